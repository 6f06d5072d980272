"""Fits of columns, whose trials take the closed form; and what a fit says of its own limits."""

from types import SimpleNamespace

import numpy as np
import pytest

from benchmarks.fits import TIMES, TRUTHS, noisy_spec
from benchmarks.steady import two_loggers
from benchmarks.survey.ground import Ground, Memory
from benchmarks.survey.line import DERIVATIVE, VALUE
from benchmarks.survey.separable import Change
from benchmarks.survey.transfer import Datum, solution
from solver import Limits, solve
from solver.analysis.experiment.closed_form import ClosedForm
from solver.analysis.fit.outcome import FitOutcome
from solver.analysis.fit.ranking import ranking_warnings
from solver.analysis.fit.tracer_test import spec_for as spec_for_a_test
from solver.spec.tracer_test import TracerTest

PULSE = [Datum("side", 0, [Change(0, jump=1), Change(1, jump=-1)])]


def curve(times, *memory, kappa=0.02, flow=1.3, length=30):
    ground = Ground([0, length], [1], [kappa], [0], memory, 0, False, 9, (VALUE, DERIVATIVE), flow)
    return solution(ground, PULSE, times, np.array([1.0]))[:, 0]


def spec_for(u, times=TIMES, bounds=None, problem=None, **fit):
    column = {"velocity": "v", "kappa": "D", "domain": {"x": [0, "inf"]}}
    column["boundary"] = {"x_min": {"value": "t < 1"}}
    noisy = u + np.random.default_rng(0).normal(0, 5e-4, len(u))
    fit["parameters"] = {"v": [0.01, 100], "D": [1e-4, 10]} | (bounds or {})
    fit["data"] = [{"at": [1], "t": times.tolist(), "u": noisy.tolist()}]
    return {"problem": column | (problem or {}), "fit": fit}


def values(fit):
    return {name: each.value for name, each in fit.parameters.items()}


def warned(summary):
    return {each.code: each.message for each in summary.warnings}


@pytest.mark.parametrize("model", ["slab", "cylinder", "sphere", "lognormal"])
def test_each_further_model_finds_its_own_values(model):
    own = {"spread": 1.5} if model == "lognormal" else {}
    term = Memory([0.8], None, 0.3, **(own or {"shape": model}))
    summary = solve(spec_for(curve(TIMES, term), models=["first-order", model])).summary
    assert [each.name for each in summary.fit.models] == [model, "first-order"]
    true = {"v": 1.3, "D": 0.02, "beta": 0.8, "rate": 0.3} | own
    for name, found in summary.fit.parameters.items():
        assert found.value == pytest.approx(true[name], abs=4 * found.stderr, rel=0)
        assert found.stderr < 0.2 * true[name]
    assert "fit_methods_disagree" not in warned(summary)


def test_the_march_finds_the_same_values(monkeypatch):
    spec = noisy_spec("first-order", 0, 0.0, ["first-order"])
    spec["problem"]["parameters"], spec["fit"]["starts"] = TRUTHS["first-order"], 1
    spec["fit"]["parameters"] |= {"beta": [0.01, 10], "rate": [0.1, 100]}
    inverted = solve(spec).summary.fit
    monkeypatch.setattr(ClosedForm, "readings", lambda *_: None)
    marched = solve(spec).summary.fit
    assert inverted.mesh_error < 1e-7 and marched.mesh_error > inverted.mesh_error
    for name, found in inverted.parameters.items():
        assert marched.parameters[name].value == pytest.approx(found.value, abs=found.stderr / 20)
        assert marched.parameters[name].interval == pytest.approx(
            found.interval, abs=found.stderr / 3
        )


def test_the_march_would_expose_a_wrong_closed_form(monkeypatch):
    right = ClosedForm.readings
    monkeypatch.setattr(ClosedForm, "readings", lambda *given: 1.002 * right(*given))
    summary = solve(spec_for(curve(TIMES), problem={"beta": 0}, starts=1)).summary
    assert "differs from that by 0.002 of the peak" in warned(summary)["fit_methods_disagree"]


def test_an_upstream_log_is_the_inlet():
    spec = two_loggers(121, noise=1e-5)
    spec["fit"] = spec["fit"] | {"models": ["tempered"]}
    spec["problem"] = spec["problem"] | {"parameters": {"alpha": 0.6, "tempering": 0.96}}
    summary = solve(spec).summary
    assert values(summary.fit) == pytest.approx({"v": 1.5, "D": 0.014, "beta": 0.93}, rel=2e-3)
    assert "fit_methods_disagree" not in warned(summary)


def test_a_poor_start_for_all_parameters_is_not_the_only_one():
    """The tracer arrives long after the start's curve has passed, so nothing leads from there."""
    times = np.linspace(6, 9, 40)
    problem = {"beta": 0, "parameters": {"v": 5, "D": 0.002}}
    spec = spec_for(curve(times, kappa=0.0003, flow=0.145), times, problem=problem)
    assert values(solve(spec).summary.fit) == pytest.approx({"v": 0.145, "D": 0.0003}, rel=0.02)
    spec["fit"]["starts"] = 1
    assert "fit_poor" in warned(solve(spec).summary)


def test_an_outlet_that_shapes_the_fit_is_named_and_its_cure_works():
    spec = spec_for(curve(TIMES, kappa=0.5), problem={"beta": 0, "domain": {"x": [0, 1.2]}})
    sides = spec["problem"]["boundary"]
    sides["x_max"] = {"derivative": 0}
    summary = solve(spec).summary
    assert values(summary.fit)["D"] != pytest.approx(0.5, rel=0.05)
    assert "end at x = 1.2" in (message := warned(summary)["fit_far_end"])
    assert 'write "inf" for that end, and remove problem.boundary.x_max' in message
    del sides["x_max"]
    spec["problem"]["domain"] = {"x": [0, "inf"]}
    summary = solve(spec).summary
    assert values(summary.fit) == pytest.approx({"v": 1.3, "D": 0.5}, rel=0.01)
    assert not summary.warnings


def test_an_outlet_far_away_is_no_reason_to_warn():
    spec = spec_for(curve(TIMES), problem={"beta": 0, "domain": {"x": [0, 2]}})
    spec["problem"]["boundary"]["x_max"] = {"derivative": 0}
    assert "fit_far_end" not in warned(solve(spec).summary)


def test_an_interval_goes_on_along_another_parameters_bound():
    """The readings are a + b·t, so the profile of b is a parabola on either side of a's bound."""
    t = np.linspace(2, 3, 12)
    u = 1 + t + 0.1 * np.array([1, -1, -1, 1] * 3)
    closed = {side: {"derivative": 0} for side in ("x_min", "x_max")}
    problem = {
        "beta": 0,
        "domain": {"x": [0, 1]},
        "boundary": closed,
        "initial": "a",
        "source": "b",
    }
    data = [{"at": [0.5], "t": t.tolist(), "u": u.tolist()}]

    def fitted(highest):
        fit = {"parameters": {"a": [-9, highest], "b": [-9, 9]}, "data": data}
        return solve({"problem": problem, "fit": fit}).summary

    free, summary = fitted(9).fit.parameters["b"], fitted(1.1)
    rise = (free.interval[1] - 1) ** 2 * ((t - t.mean()) ** 2).sum()
    # With a at 1.1, the sum of squares rises by Σ(0.1 + (b − 1)·t)².
    lowest = 1 + np.roots([t @ t, 0.2 * t.sum(), 0.01 * len(t) - rise]).min()
    held = summary.fit.parameters["b"]
    assert held.interval == pytest.approx([lowest, free.interval[1]], abs=0.004)
    assert (free.held_by, held.held_by) == (None, ["a", None])
    assert "a is on its bound at the lower end of b's" in warned(summary)["fit_interval_at_bound"]


@pytest.mark.parametrize(
    ("behind", "inflation", "codes"),
    [(3, 1, ["fit_models_alike"]), (10.4, 1, []), (10.4, 6, ["fit_ranking_doubtful"]), (40, 6, [])],
)
def test_models_are_called_alike_only_by_the_aicc_that_is_shown(behind, inflation, codes):
    def outcome(name, aicc):
        setting = SimpleNamespace(candidate=SimpleNamespace(name=name))
        trials = SimpleNamespace(setting=setting, observations=SimpleNamespace(count=100))
        return FitOutcome(trials, SimpleNamespace(aicc=aicc), [], aicc, inflation, None)

    warnings = ranking_warnings([outcome("slab", 0), outcome("sphere", behind)])
    assert [each.code for each in warnings] == codes


def test_a_background_is_found_with_no_reading_before_the_front():
    times = np.linspace(0.65, 4, 30)
    readings = {"at": [1], "t": times.tolist(), "u": (410 + 750 * curve(times)).tolist()}
    test = TracerTest(data=readings, pulse=1, models=["classical"])
    found = values(solve(spec_for_a_test(test, Limits())).summary.fit)
    assert found == pytest.approx({"v": 1.3, "D": 0.02, "scale": 750, "background": 410}, rel=1e-3)
