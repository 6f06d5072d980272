"""Intervals that would be far too narrow, unless the fit looks beyond its own optimum and noise."""

import numpy as np
import pytest
from scipy.special import erfc, erfcx

from solver import SolveError, solve
from solver.analysis.fit import rivals
from tests.solver.support import codes

NO_END = {"x": [0, "inf"]}
WELLS, WIDE = np.linspace(10, 230, 12), [1e-4, 0.1]


def after_a_step(x, t, v, kappa, decay):
    w, depth = np.sqrt(v**2 + 4 * decay * kappa), 2 * np.sqrt(kappa * np.maximum(t, 1e-9))
    ahead, behind = (x - w * t) / depth, np.abs(x + w * t) / depth
    first = np.exp((v - w) * x / (2 * kappa)) * erfc(ahead)
    return (first + np.exp((v + w) * x / (2 * kappa) - behind**2) * erfcx(behind)) / 2


def fit_of_a_daughter(noise, of_the_parent=WIDE, **more):
    """The parent enters at 10 and decays at 0.003, and its daughter at 0.015."""
    parent, daughter = (after_a_step(WELLS, 1200, 0.4, 0.8, each) for each in (0.003, 0.015))
    u = 10 * 0.003 / 0.012 * (parent - daughter) + np.random.default_rng(1).normal(0, noise, 12)
    first = {"decay": "k1", "yields": {"B": 1}, "boundary": {"x_min": {"value": "C"}}}
    problem = {"beta": 0, "velocity": 0.4, "kappa": 0.8, "T": 1200, "domain": NO_END}
    problem["species"] = {"A": first, "B": {"decay": "k2"}}
    data = [{"species": "B", "x": WELLS.tolist(), "t": [1200] * 12, "u": u.tolist()}]
    fit = {"parameters": {"k1": of_the_parent, "k2": WIDE, "C": [0.1, 1000]}, "data": data}
    return solve({"problem": problem, "fit": fit | more}).summary


@pytest.mark.parametrize(("noise", "starts"), [(0.02, 1), (0.02, 8), (0, 4)])
def test_a_daughter_alone_does_not_say_whose_rate_is_whose(noise, starts):
    summary = fit_of_a_daughter(noise, starts=starts)
    (message,) = [e.message for e in summary.warnings if e.code == "fit_not_identifiable"]
    named = float(message.split("k1 = ")[1].split(",")[0])
    both = sorted([named, summary.fit.parameters["k1"].value])
    assert both == pytest.approx([0.003, 0.015], rel=0.15)


def test_a_second_optimum_that_cannot_be_solved_is_named(monkeypatch):
    def fail(*_):
        raise SolveError("it took too long")

    monkeypatch.setattr(rivals, "_refined", fail)
    (warning,) = fit_of_a_daughter(0.02).warnings
    assert "could not be solved, and may fit as well" in warning.message


def test_narrower_bounds_cure_a_second_optimum():
    summary = fit_of_a_daughter(0.02, of_the_parent=[1e-4, 0.007])
    assert not codes(summary)
    assert summary.fit.parameters["C"].value == pytest.approx(10, rel=0.1)


def test_a_long_clean_baseline_does_not_narrow_the_errors():
    """The true errors are those of least squares on the closed form, linearised at the truth."""
    t, true = np.linspace(0.1, 24, 240), np.array([1, 0.03, 0.2])

    def pulse(values):
        return after_a_step(1, t, *values) - (t > 0.5) * after_a_step(1, np.abs(t - 0.5), *values)

    steps = 1e-6 * np.eye(3)
    response = np.linalg.pinv(np.transpose([(pulse(true + s) - pulse(true)) / 1e-6 for s in steps]))
    deviations = np.linalg.norm(response * 0.05 * pulse(true), axis=1)
    problem = {"beta": 0, "velocity": "v", "kappa": "D", "decay": "k", "T": 24, "domain": NO_END}
    problem["boundary"] = {"x_min": {"value": "t < 0.5"}}
    ratios = []
    for seed in range(4):
        u = pulse(true) * np.random.default_rng(seed).normal(1, 0.05, len(t))
        fit = {"parameters": {"v": [0.1, 10], "D": [1e-3, 1], "k": [0.01, 2]}}
        fit["data"] = [{"at": [1], "t": t.tolist(), "u": u.tolist()}]
        found = solve({"problem": problem, "fit": fit}).summary.fit.parameters.values()
        ratios.append([(e.stderr, np.ptp(e.interval) / 3.92) for e in found] / deviations[:, None])
    assert np.mean(ratios, axis=0) == pytest.approx(1, abs=0.3)
