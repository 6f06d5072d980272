import numpy as np
import pytest

from solver import Limits, SpecError, solve, validate
from solver.analysis.fit import search
from tests.solver.analysis.fit.slab import (
    TIMES,
    curve,
    fitted,
    noisy,
    readings,
    spec,
    values,
    warnings,
)

D = {"D": (1, 0.01, 2)}


@pytest.mark.parametrize(
    ("bounds", "side", "value"), [((1, 0.4, 2), "lower", 0.4), ((0.2, 0.1, 0.2), "upper", 0.2)]
)
def test_a_parameter_on_its_bound(bounds, side, value):
    summary = fitted({"D": bounds}, noisy(), kappa="D")
    assert values(summary)["D"] == pytest.approx(value, rel=1e-4)
    assert f"D is at or near its {side} bound" in warnings(summary)["fit_at_bound"]


def test_a_rate_that_wants_to_be_negative_sits_on_zero():
    summary = fitted({"k": (0.5, 0, 2)}, noisy(), kappa=0.31, decay="k")
    assert "k is at or near its lower bound 0" in warnings(summary)["fit_at_bound"]


@pytest.mark.slow
@pytest.mark.parametrize("data", [noisy(), readings(curve())], ids=["noisy", "clean"])
def test_parameters_that_act_only_together_have_no_standard_errors(data):
    unknowns = {"D": (0.1, 0.01, 1), "k": (1, 0, 5), "order": (0.4, 0, 1)}
    summary = fitted(unknowns, data, kappa="D", decay="k", alpha="order")
    found, parameters = values(summary), summary.fit.parameters
    assert found["D"] + found["k"] / np.pi**2 == pytest.approx(0.3, rel=0.02)
    assert "determine D and k one by one" in warnings(summary)["fit_not_identifiable"]
    assert parameters["D"].stderr is parameters["k"].stderr is None
    assert summary.fit.correlations["order"]["k"] is None
    alone = fitted({"D": unknowns["D"], "order": unknowns["order"]}, data, kappa="D", alpha="order")
    assert parameters["order"].stderr == pytest.approx(alone.fit.parameters["order"].stderr, 0.1)


@pytest.mark.slow
def test_parameters_that_noise_keeps_from_being_told_apart():
    unknowns = {"order": (0.5, 0, 1), "capacity": (1, 0, 20), "D": (0.2, 0, 5)}
    summary = fitted(unknowns, noisy(sigma=0.01), alpha="order", beta="capacity", kappa="D")
    assert "capacity and D" in warnings(summary)["fit_not_identifiable"]


def test_a_parameter_with_no_effect_or_little():
    idle = fitted({**D, "late": (3, 2.5, 4)}, noisy(), kappa="D", source="t > late")
    assert "do not depend on late" in warnings(idle)["fit_undetermined"]
    assert idle.fit.parameters["late"].stderr is None
    assert values(idle)["D"] == pytest.approx(0.3, rel=0.02)
    weak = fitted({"s": (1, -1e3, 1e3)}, noisy(), source="s*1e-3")
    assert "say little about s" in warnings(weak)["fit_undetermined"]


def test_a_start_at_which_nothing_reaches_the_probe():
    summary = fitted({"late": (3, 0, 4)}, noisy(), initial=0, source="t > late")
    assert {"fit_poor", "fit_undetermined"} <= set(warnings(summary))


def test_a_model_that_lacks_a_process():
    assert "fit_systematic" in warnings(fitted(D, noisy(), kappa="D", beta=0.3))


@pytest.mark.parametrize("limits", [Limits(), Limits(steps=32)], ids=["finer", "coarser"])
def test_a_coarse_mesh_is_told_with_its_error(limits):
    given = spec(D, noisy(sigma=1e-4), kappa="D", mesh={"nx": 16, "nt": 32})
    summary = solve(given, limits=limits).summary
    error = summary.fit.curves[0].fitted - curve(kappa=values(summary)["D"])
    assert summary.fit.mesh_error == pytest.approx(np.sqrt(np.mean(error**2)), rel=0.35)
    assert "moves D by" in warnings(summary)["fit_mesh_error"]


def test_a_search_that_runs_out_of_steps(monkeypatch):
    monkeypatch.setattr(search, "MOST_STEPS", 2)
    summary = fitted(D, kappa="D")
    assert not summary.fit.converged
    assert "fit_not_converged" in warnings(summary)


def test_trials_that_cannot_be_solved_end_in_a_warning():
    summary = fitted({"k": (1, -5, 5)}, noisy(), kappa=0.4, decay="k")
    assert values(summary)["k"] == pytest.approx(0, abs=1e-3)
    assert "problem.decay" in warnings(summary)["fit_at_bound"]


def test_a_messy_table_gives_the_clean_fit_and_counts_what_is_left_out():
    clean = noisy()
    rows = [f"{t};{u};2".replace(".", ",") for t, u in zip(clean["t"], clean["u"], strict=True)]
    text = "\n".join(["Zeit;Br;w", "-1;0,5;2", "0,7;NA;2", *rows[::-1], "1;-0,001;2", "1;0;2"])
    table = {"at": [0.5], "csv": text, "columns": ["zeit", "br", "w"]}
    messy, plain = (fitted(D, each, kappa="D", residuals="log") for each in (table, clean))
    assert messy.fit.parameters == plain.fit.parameters
    assert messy.fit.curves[0].columns == ["Zeit", "Br", "w"]
    message = warnings(messy)["rows_left_out"]
    for part in ("4 of 28 rows", "(line 3)", "1 before t = 0", "2 with a reading of 0 or less"):
        assert part in message
    assert validate(spec(D, table, kappa="D")).warnings[0].code == "rows_left_out"


def test_repeated_times_and_negative_readings_all_count():
    twice = readings([*(curve() + 0.2), *(curve() - 0.2)], [*TIMES, *TIMES])
    assert min(twice["u"]) < 0
    summary = fitted(D, twice, kappa="D")
    assert values(summary)["D"] == pytest.approx(0.3, rel=1e-3)
    assert summary.fit.rmse == pytest.approx(0.2, rel=1e-6)


def test_validating_keeps_the_fit_and_counts_its_solves():
    given = spec(D, kappa="D")
    accepted, single = validate(given), validate({**given, "fit": None})
    assert accepted.spec.fit.parameters == {"D": [0.01, 2]}
    assert accepted.estimate.seconds > 10 * single.estimate.seconds


def with_series(**series):
    return spec(D, {"at": [0.5], **series}, kappa="D")


TWO = {"t": [1, 2], "u": [0.2, 0.1]}
PULSE = spec({"end": (1, 0.5, 1.5)}, source="t < end")
REFUSED = [
    (spec({"D": (1, 2, 0)}, kappa="D"), "fit.parameters.D", "lower bound, then"),
    (spec({"D": (3, 0, 2)}, kappa="D"), "fit.parameters.D", "outside [0, 2]"),
    (spec(D, parameters={}), "fit.parameters.D", "no formula uses"),
    (spec({"beta": (1, 0, 2)}), "fit.parameters.beta", '"beta": "beta"'),
    ({**PULSE, "scheme": "qsc-l1+"}, "fit.parameters.end", "scheme auto"),
    (spec({"a": (2, 0, 3)}, alpha="a"), "problem.alpha", "outside [0, 1]"),
    ({**PULSE, "tolerance": 1e-3, "scheme": "qsc-l1+"}, "tolerance", "cannot go with fit"),
    ({**PULSE, "sweep": {"end": [1]}}, "sweep", "cannot go with fit"),
    ({**PULSE, "study": {}}, "study", "cannot go with fit"),
    (with_series(), "fit.data[0]", "--data FILE"),
    (with_series(**TWO, csv="1,2"), "fit.data[0]", "not both"),
    (with_series(**TWO, columns=[1, 2]), "fit.data[0]", "remove it"),
    (with_series(t=[1, 2], u=[1]), "fit.data[0]", "one u for each"),
    (with_series(**TWO, weights=[1, 2, 3]), "fit.data[0]", "one weight in all"),
    (with_series(**TWO, weights=[1, 0]), "fit.data[0].weights[1]", "greater than 0"),
    (with_series(csv="1,2\n2,3", weights=[1, 2]), "fit.data[0]", "columns.weights"),
    (with_series(csv="1,2,0\n2,3,1", columns=[1, 2, 3]), "fit.data[0].csv", "weights above 0"),
    (with_series(csv="1,2", columns=[0, 1]), "fit.data[0].columns.t", "counted from 1"),
    (with_series(csv="data.csv"), "fit.data[0].csv", "--data"),
    (with_series(**TWO, at=[2]), "fit.data[0].at", "domain [0, 1]"),
    (with_series(**TWO, at=[0.5, 0.5]), "fit.data[0].at", "a point [x]"),
    (with_series(t=[1, 3], u=[1, 1]), "fit.data[0]", "beyond problem.T = 2"),
    (with_series(t=[-2, -1], u=[1, 1]), "fit.data[0]", "2 before t = 0"),
    (with_series(t=[1], u=[1]), "fit.data", "too few"),
    (with_series(t=[1, 2], u=[0, 0]), "fit.data", "every reading is 0"),
    (with_series(**TWO, weight=1), "fit.data[0].weight", "did you mean 'weights'"),
]


@pytest.mark.parametrize(("given", "field", "cure"), REFUSED, ids=[each[2] for each in REFUSED])
def test_a_bad_fit_is_refused_before_it_starts(given, field, cure):
    with pytest.raises(SpecError) as caught:
        validate(given)
    (fault,) = caught.value.faults
    assert fault.field == field
    assert cure in fault.message


def test_the_number_of_readings_is_limited():
    with pytest.raises(SpecError, match="TFMID_MAX_READINGS"):
        validate(spec(D, kappa="D"), Limits(readings=23))
