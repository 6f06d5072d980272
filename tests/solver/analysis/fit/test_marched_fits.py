"""A fit says when its own solves are not good enough at the readings."""

import numpy as np
import pytest
from scipy.stats import ncx2

from solver import Limits, solve


def fit_of(problem, series, limits=None, tolerance=None, **more):
    fit = {"parameters": {"D": [0.1, 10]}, "starts": 1, "data": [series], **more}
    problem = {"beta": 0, "kappa": "D", "parameters": {"D": 1.2}} | problem
    summary = solve({"problem": problem, "fit": fit, "tolerance": tolerance}, limits=limits).summary
    return summary.fit, " ".join(each.message for each in summary.warnings)


def logarithmic_profile(places, **more):
    u = np.exp(-(places**2) / 4.04) / np.sqrt(101)
    u *= np.exp(np.random.default_rng(0).normal(0, 0.02, len(places)))
    problem = {"domain": {"x": [-30, 30]}, "initial": "exp(-x^2/0.04)"}
    series = {"x": places.tolist(), "t": [1], "u": u.tolist()}
    return fit_of(problem, series, residuals="log", **more)


def test_readings_too_faint_for_their_logarithms_are_named_and_can_be_removed():
    places = np.linspace(0.2, 11, 8)
    assert "At 3 of the readings the model is below 1e-06" in logarithmic_profile(places)[1]
    fit, said = logarithmic_profile(places[:5])
    assert not said
    assert fit.parameters["D"].value == pytest.approx(1, abs=5e-3)


def test_the_mesh_error_holds_the_error_in_space():
    t = np.array([0.02, 0.05, 0.1, 0.2])
    problem = {"domain": {"x": [-3, 3]}, "T": 0.2, "initial": "exp(-x^2/0.04)"}

    def exact(kappa):
        return np.exp(-0.25 / (0.04 + 4 * kappa * t)) / np.sqrt(1 + 100 * kappa * t)

    series = {
        "at": [0.5],
        "t": t.tolist(),
        "u": (exact(1) + np.array([1, -1, 1, -1]) / 200).tolist(),
    }
    fit, _ = fit_of(problem, series, tolerance=0.01)
    error = np.sqrt(np.mean((fit.curves[0].fitted - exact(fit.parameters["D"].value)) ** 2))
    assert fit.mesh_error == pytest.approx(error, rel=0.3)


def test_a_tolerance_that_is_missed_only_at_the_readings_is_reported():
    t = np.array([1e-6, 1e-5, 1e-3, 3e-2])
    problem = {"domain": dict.fromkeys("xy", (-1.5, 1.5)), "T": 0.03, "initial": "x^2 + y^2 < 0.04"}
    u = ncx2.cdf(0.02 / t, 2, 0.0409 / (2 * t))
    series = {"at": [0.1775, 0.0969], "t": t.tolist(), "u": u.tolist()}
    _, said = fit_of(problem, series, Limits(refinement_seconds=0.1))
    assert "At the fit's readings: The tolerance 0.0001 was not met" in said


def test_a_fit_in_a_box():
    t = np.array([0.01, 0.02, 0.03, 0.05])
    problem = {"domain": dict.fromkeys("xyz", (0, 1)), "T": 0.05}
    problem["initial"] = "sin(pi*x)*sin(pi*y)*sin(pi*z)"
    u = np.exp(-3 * np.pi**2 * t) + np.array([1, -1, 1, 0]) / 1000
    fit, said = fit_of(problem, {"at": [0.5] * 3, "t": t.tolist(), "u": u.tolist()})
    assert not said
    assert fit.parameters["D"].value == pytest.approx(1, abs=2e-3)
