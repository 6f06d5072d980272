"""Several experiments in one fit, derived values, and units. The curves are Ogata and Banks's."""

import numpy as np
import pytest
from scipy.special import erfc, erfcx

from solver import Limits, SpecError, solve, validate
from solver.analysis.fit import tracer_test
from solver.spec.tracer_test import TracerTest

TIMES = np.linspace(0.2, 5, 40)
COLUMN = {"beta": 0, "storage": "R", "velocity": "v", "kappa": "D", "domain": {"x": [0, "inf"]}}
COLUMN["boundary"] = {"x_min": {"value": 1}}
BOUNDS = {"v": [0.1, 30], "D": [1e-3, 3]}


def step(v, D, R=1.0, t=TIMES, x=1.0):
    ahead, behind = ((R * x + way * v * t) / (2 * np.sqrt(D * R * t)) for way in (-1, 1))
    return (erfc(ahead) + np.exp(-(ahead**2)) * erfcx(behind)) / 2


def series(u, seed=0, noise=0.003, **more):
    noisy = u + np.random.default_rng(seed).normal(0, noise, len(u))
    return {"at": [1], "t": TIMES.tolist(), "u": noisy.tolist(), **more}


def spec_for(*data, bounds=BOUNDS, fixed=None, **fit):
    problem = COLUMN | {"parameters": {"R": 1} if fixed is None else fixed}
    return {"problem": problem, "fit": {"parameters": bounds, "data": list(data), **fit}}


def holds(found, truth):
    low, high = found.interval
    return low < truth < high and high - low < 0.25 * truth


@pytest.mark.slow
def test_two_flows_resolve_what_either_leaves_as_a_ridge():
    # One curve gives only the sum of diffusion and dispersion.
    bounds = {"a": [1e-4, 1], "Dm": [1e-4, 1], "R": [1, 10]}
    slow, fast = (
        series(step(v, 0.03 * v + 0.02, 1.5), seed, parameters={"v": v, "D": "a*v + Dm"})
        for seed, v in enumerate((0.6, 2.4))
    )
    for alone in (slow, fast):
        warnings = solve(spec_for(alone, bounds=bounds, fixed={})).summary.warnings
        assert "fit_not_identifiable" in {each.code for each in warnings}
    result = solve(spec_for(slow, fast | {"name": "=fast $"}, bounds=bounds, fixed={}))
    fit = result.summary.fit
    assert result.summary.warnings == []
    assert all(holds(fit.parameters[n], x) for n, x in {"a": 0.03, "Dm": 0.02, "R": 1.5}.items())
    assert fit.curves[1].parameters == pytest.approx({"v": 2.4, "D": 0.092}, rel=0.05)
    assert result.to_dataframe("fit")["name"].iloc[-1] == "=fast $"
    assert result.plot("fit").as_bytes("svg")


def test_each_series_has_its_own_noise_if_asked():
    fine = series(step(1, 0.05), 0, 0.001)
    rough = series(1000 * step(1, 0.05, 2), 1, 30, scale=1000, parameters={"R": "R2"})
    spec = spec_for(fine, rough, bounds=BOUNDS | {"R2": [1, 10]}, noise="by-series")
    found = solve(spec).summary.fit.parameters
    fine["weights"], rough["weights"], spec["fit"]["noise"] = [0.001**-2], [30**-2], "shared"
    for name, known in solve(spec).summary.fit.parameters.items():
        assert found[name].value == pytest.approx(known.value, abs=0.3 * known.stderr)
        assert found[name].stderr == pytest.approx(known.stderr, rel=0.35)


def test_a_model_drops_the_values_of_a_series_that_it_has_no_use_for():
    other = series(step(1, 0.05), 1, parameters={"beta": "beta2"})
    spec = spec_for(series(step(1, 0.05)), other, models=["classical", "first-order"], starts=1)
    spec["fit"]["parameters"] = BOUNDS | {"beta2": [1e-3, 10]}
    names = {each.name: set(each.parameters) for each in solve(spec).summary.fit.models}
    assert names == {"classical": {"v", "D"}, "first-order": {"v", "D", "beta", "beta2", "rate"}}


def test_a_tracer_test_takes_another_station_and_another_tracer():
    others = [
        {"data": series(step(1, 0.05, x=2), 1) | {"at": [2]}},
        {"data": series(40 * step(1, 0.05, 1.8), 2, 0.1), "role": "tracer"},
    ]
    test = {"data": series(step(1, 0.05)), "others": others, "models": ["classical"]}
    found = solve(tracer_test.spec_for(TracerTest(**test), Limits())).summary.fit.parameters
    true = {"v": 1, "D": 0.05, "scale_2": 1, "scale_3": 40, "R_3": 1.8}
    assert {name: found[name].value for name in true} == pytest.approx(true, rel=0.03)


def test_a_derived_interval_is_that_of_the_same_quantity_as_a_parameter():
    data = series(step(1, 0.05), noise=0.02)
    fit = solve(spec_for(data, derived={"a": "D/v", "two": "2*R"})).summary.fit
    direct = spec_for(data | {"parameters": {"D": "a*v"}}, bounds={"v": [0.1, 30], "a": [1e-3, 1]})
    low, high = solve(direct).summary.fit.parameters["a"].interval
    assert fit.derived["a"].interval == pytest.approx([low, high], abs=0.04 * (high - low))
    assert fit.derived["two"].interval == [2, 2]
    u = np.array(data["u"])
    assert fit.r_squared == pytest.approx(1 - fit.rmse**2 / u.var())


def test_on_a_ridge_a_ratio_is_known_and_a_product_is_open():
    derived = {"ratio": "v/R", "product": "v*R"}
    spec = spec_for(series(step(1, 0.05)), bounds=BOUNDS | {"R": [0.3, 10]}, derived=derived)
    found = solve(spec).summary.fit.derived
    assert holds(found["ratio"], 1)
    assert found["product"].interval == [None, None]


def in_a_file(header, factor):
    rows = [f"{factor * t},{u}" for t, u in zip(TIMES, series(step(1, 0.05))["u"], strict=True)]
    return {"at": [1], "csv": "\n".join([header, *rows])}


@pytest.mark.parametrize(("header", "factor"), [("time (min),c (mg/l)", 60), ("time,c", 1)])
def test_times_are_converted_if_the_file_names_their_unit_and_files_are_labelled(header, factor):
    units = {"length": "cm", "time": "h", "concentration": "mg/L"}
    spec = spec_for(in_a_file(header, factor)) | {"units": units, "description": "Säule B"}
    result = solve(spec)
    assert holds(result.summary.fit.parameters["v"], 1)
    assert result.summary.warnings == []
    assert {"t (h)", "x (cm)"} <= set(result.to_dataframe("fit"))
    data = result.to_xarray()
    assert (data.t.units, data.u.units, data.description) == ("h", "mg/L", "Säule B")
    assert result.plot("field").axes[0].get_xlabel() == "$x$ (cm)"


CURVE = series(step(1, 0.05))


@pytest.mark.parametrize(
    ("spec", "field"),
    [
        (spec_for(CURVE | {"parameters": {"RR": 2}}), "fit.data[0].parameters.RR"),
        (spec_for(CURVE | {"parameters": {"R": "2*Q"}}), "fit.data[0].parameters.R"),
        (spec_for(CURVE, CURVE | {"parameters": {"R": -1}}), "fit.data[1].parameters"),
        (spec_for(CURVE, CURVE | {"parameters": {"R": "v", "v": "R"}}), "fit.data[1].parameters"),
        (spec_for(CURVE | {"parameters": {"R": 2}}, CURVE, fixed={}), "fit.data[1].parameters"),
        (spec_for(CURVE | {"parameters": {"v": 1}}), "fit.parameters.v"),
        (spec_for(CURVE, derived={"a": "D/w"}), "fit.derived.a"),
        (spec_for(CURVE, {"at": [1], "t": [1], "u": [1]}, noise="by-series"), "fit.data[1]"),
        (spec_for(in_a_file("pore volumes,c", 1)) | {"units": {"time": "h"}}, "units.time"),
        (
            spec_for(in_a_file("t,c (µg/L)", 1)) | {"units": {"concentration": "mg/L"}},
            "units.concentration",
        ),
    ],
)
def test_faults_are_refused_by_their_field(spec, field):
    with pytest.raises(SpecError) as caught:
        validate(spec)
    assert [each.field for each in caught.value.faults] == [field]
