"""Outputs that rest on a datum where it is tiny beside its peak."""

import math

import numpy as np
import pytest
from scipy.integrate import quad

from solver import solve

CLOSED = {
    "beta": 0,
    "domain": {"x": [0, 1]},
    "boundary": {side: {"derivative": 0} for side in ("x_min", "x_max")},
}


def met(problem, tolerance, probe=None):
    output = {"probes": [probe], "probe_times": [1]} if probe else {}
    result = solve({"problem": {"beta": 0} | problem, "output": output, "tolerance": tolerance})
    assert result.summary.estimate.met
    assert not result.summary.warnings
    return result.summary.probes.u[0][0] if probe else result.fields.u[-1]


@pytest.mark.parametrize(("half", "at", "tolerance"), [(14, 3.7, 1e-3), (5, 3.7, 1e-4)])
def test_a_probe_on_the_rim_of_a_spill(half, at, tolerance):
    problem = {"kappa": 1e-4, "initial": "exp(-(x^2 + y^2))"}
    problem["domain"] = {axis: [-half, half] for axis in "xy"}
    true = math.exp(-(at**2) / 1.0004) / 1.0004
    assert met(problem, tolerance, [at, 0]) == pytest.approx(true, rel=tolerance, abs=0)


@pytest.mark.parametrize(("width", "at", "tolerance"), [(0.2, -0.65, 1e-3), (0.31, -1.01, 1e-2)])
def test_a_probe_behind_a_source_that_moves_away(width, at, tolerance):
    def arriving(t):
        spread = width**2 + 4e-6 * (1 - t)
        return math.exp(-((at - t) ** 2) / spread) * width / math.sqrt(spread)

    problem = {"kappa": 1e-6, "domain": {"x": [-3, 4]}, "source": f"exp(-((x - t)/{width})^2)"}
    true = quad(arriving, 0, 1, epsabs=0)[0]
    assert met(problem, tolerance, [at]) == pytest.approx(true, rel=tolerance, abs=0)


@pytest.mark.parametrize("rate", ["1e10*exp(-((x - 0.3)/0.05)^2)", "1e14*exp(-60*x)"])
def test_a_great_rate_holds_u_at_its_value(rate):
    problem = CLOSED | {"kappa": 1e-3, "initial": 1, "source": rate, "decay": rate}
    assert np.linalg.norm(met(problem, 1e-4) - 1) < 1e-4 * math.sqrt(66)


def test_a_source_fills_ground_that_holds_next_to_nothing():
    problem = {"storage": "exp(-40*x)", "kappa": "1e-4*exp(-40*x)", "source": "exp(-40*x)"}
    assert met(CLOSED | problem, 1e-4) == pytest.approx(1, rel=1e-4)


def test_a_storage_that_all_but_dries_out_keeps_its_solute():
    problem = CLOSED | {"storage": "1 - t + 1e-11", "conservative": True, "initial": 1}
    assert met(problem, 1e-4) == pytest.approx(1e11, rel=1e-4)


@pytest.mark.parametrize(("power", "is_in_reach"), [(0.4, True), (0.7, False), (0.9, False)])
@pytest.mark.parametrize("age", ["t", "1 - t"])
def test_a_source_fills_a_storage_that_vanishes_as_a_power(age, power, is_in_reach):
    problem = CLOSED | {"storage": f"({age})^{power}", "conservative": False, "source": 1 - power}
    summary = solve({"problem": problem, "output": {"probes": [[0.5]], "probe_times": [1]}}).summary
    assert summary.estimate.met or not is_in_reach
    if summary.estimate.relative_l2 is not None:
        assert abs(summary.probes.u[0][0] - 1) < max(1e-4, 3 * summary.estimate.relative_l2)


def test_a_storage_that_rises_steeply_from_a_little_is_followed():
    problem = CLOSED | {"storage": "1e-5 + t", "conservative": False, "source": 1}
    assert met(problem, 1e-4) == pytest.approx(math.log1p(1e5), rel=1e-4)


@pytest.mark.parametrize(
    ("changes", "distance", "true"),
    [
        ({"conservative": False, "releases": [{"at": [0.5], "mass": 1}]}, "t", 1),
        ({"conservative": True, "initial": 1}, "abs(t - 1)", 1.2),
    ],
    ids=["at a release", "at a snapshot"],
)
def test_a_cusp_of_the_storage_is_not_met_until_it_is_flattened(changes, distance, true):
    def solved(written):
        problem = CLOSED | changes | {"kappa": 10, "storage": f"1 + 0.2*{written}^0.1"}
        return solve({"problem": problem, "tolerance": 1e-3})

    assert "at its value of that instant" in solved(distance).summary.warnings[0].message
    flattened = solved(f"where({distance} < 0.01, 0, {distance})")
    assert flattened.summary.estimate.met
    assert flattened.fields.u[-1] == pytest.approx(true, rel=1e-3)
