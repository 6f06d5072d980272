"""What a report takes from a fit: units, and the parameters of CXTFIT for a pair of tracers."""

import numpy as np
import pytest

from solver import Limits, solve
from solver.analysis.fit import tracer_test
from solver.output.formats import FORMATS
from solver.spec.tracer_test import TracerTest
from tests.solver.analysis.fit.test_experiments import CURVE, spec_for

UNITS = {"length": "cm", "time": "h"}


def cxtfit(t, R, beta, omega, pulse):
    """Its flux concentration at L = 30 for v = 30 and D = 15, along Bromwich's line."""
    s = 0.15 + 1j * np.pi * (np.arange(3000) + 0.5) / 60
    uptake = beta * R * s + omega * (1 - beta) * R * s / ((1 - beta) * R * s + omega)
    transform = np.exp(30 * (1 - np.sqrt(1 + uptake / 15))) * -np.expm1(-s * pulse) / s
    u = (np.exp(np.outer(t, s)) @ transform).real / 60
    u += np.random.default_rng(int(pulse)).normal(0, 5e-4, len(t))
    return {"at": [30], "t": t.tolist(), "u": u.tolist(), "scale": 1}


def test_a_sorbing_tracer_has_its_own_exchange_and_all_values_have_units():
    # These are about the values of tritium and boron in a clay loam.
    tritium = cxtfit(np.linspace(0.3, 7.5, 40), 1, 0.82, 0.87, 3)
    boron = cxtfit(np.linspace(1, 20, 40), 3.9, 0.58, 0.7, 6) | {"name": "boron"}
    others = [{"role": "tracer", "data": boron, "pulse": 6}]
    test = TracerTest(data=tritium, pulse=3, others=others, models=["first-order"], units=UNITS)
    result = solve(tracer_test.spec_for(test, Limits()))
    fit = result.summary.fit
    assert not {"scale", "scale_2"} & fit.parameters.keys() and fit.curves[1].name == "boron"
    true = {
        "dispersivity": (0.5, "cm"),
        "mobile_share": (0.82, None),
        "mean_time_in_storage": (0.18 / 0.87, "h"),
        "cxtfit_v": (30, "cm/h"),
        "cxtfit_D": (15, "cm²/h"),
        "cxtfit_beta": (0.82, None),
        "cxtfit_omega": (0.87, None),
        "otis_alpha": (0.87 / 0.82, "1/h"),
        "otis_area_ratio": (0.18 / 0.82, None),
    }
    assert {name: (each.value, each.unit) for name, each in fit.derived.items()} == {
        name: (pytest.approx(value, rel=0.02), unit) for name, (value, unit) in true.items()
    }
    own = {
        "R": 0.58 * 3.9 / 0.82,
        "beta": 0.42 * 3.9 / 0.82,
        "rate": 0.7 / (0.42 * 3.9),
        "pulse": 6,
    }
    assert fit.curves[1].parameters == pytest.approx(own, rel=0.02)
    assert [fit.parameters[n].unit for n in ("v", "D", "rate", "beta")] == [
        "cm/h",
        "cm²/h",
        "1/h",
        None,
    ]
    assert result.to_dataframe("derived")["unit"][0] == "cm"
    assert b"cm/h" in b"".join(FORMATS["derived.tex"].write(result))
    assert "cm²/h" in result._repr_html_()


@pytest.mark.parametrize(
    ("storage", "units", "expected"),
    [
        (1, UNITS, ["cm/h", "cm", "h", "h/cm", None, None]),
        (1, {"length": "cm"}, [None, "cm", None, None, None, None]),
        # The storage may be an area, and the velocity a discharge.
        (2, UNITS, [None, "cm", "h", None, None, None]),
    ],
)
def test_only_a_unit_that_is_certain_is_given(storage, units, expected):
    derived = {"a": "D/v", "b": "R*D/v^2", "slowness": "1/v", "travel": "30/v", "sum": "v + D"}
    spec = spec_for(CURVE, fixed={"R": storage}, derived=derived) | {"units": units}
    fit = solve(spec).summary.fit
    assert [each.unit for each in (fit.parameters["v"], *fit.derived.values())] == expected


def test_the_unit_of_a_power_law_follows_its_order():
    spec = spec_for(CURVE, bounds={"b": [1e-4, 1]}, fixed={"R": 1, "v": 1.1, "D": 0.05})
    spec["problem"] |= {"alpha": 0.75, "beta": "b"}
    assert solve(spec | {"units": UNITS}).summary.fit.parameters["b"].unit == "h^-0.25"


def test_a_threshold_just_above_the_background_is_taken():
    # The long tail raises the background that the curve's moments suggest.
    t = np.linspace(0.1, 12, 60)
    u = 400 + 900 * np.array(cxtfit(t, 1, 0.6, 0.5, 2)["u"])
    data = {"at": [30], "t": t.tolist(), "u": u.tolist()}
    test = TracerTest(data=data, pulse=2, threshold=405, models=["first-order"])
    last = solve(tracer_test.spec_for(test, Limits())).summary.predictions[0].crossings[0].last
    assert last.value == pytest.approx(np.interp(-405, -u[20:], t[20:]), rel=0.03)


def test_a_derived_interval_holds_a_kink_and_is_open_at_a_pole():
    t = np.linspace(0.1, 2, 20)
    u = np.exp(-1.001 * t) + 0.01 * (-1) ** np.arange(20)
    problem = {"beta": 0, "domain": {"x": [0, 1]}, "initial": 1, "decay": "k"}
    problem["boundary"] = {side: {"derivative": 0} for side in ("x_min", "x_max")}
    derived = {"kink": "abs(k - 1)", "pole": "1/(k - 1)", "edge": "log(k - 0.995)"}
    data = [{"at": [0.5], "t": t.tolist(), "u": u.tolist()}]
    fit = {"parameters": {"k": [0.5, 5]}, "data": data, "derived": derived}
    found = solve({"problem": problem, "fit": fit}).summary.fit
    low, high = found.parameters["k"].interval
    assert low < 0.995 < 1 < high
    assert found.derived["kink"].interval == pytest.approx([0, max(high - 1, 1 - low)], abs=5e-4)
    assert found.derived["pole"].interval == [None, None]
    assert found.derived["edge"].interval == [None, pytest.approx(np.log(high - 0.995), abs=0.03)]
