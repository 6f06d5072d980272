"""Small patches of flux and small sources on a background, and the mixing in many layers."""

import numpy as np
import pytest
from scipy.special import erfcx

from solver import Limits, solve

WALL = {"derivative": 0}
SPHERE = {"geometry": "spherical", "boundary": {"x_max": WALL}, "domain": {"x": [0, 10]}}
WALLS = dict.fromkeys(["x_max", "y_max"], WALL)
# Each is the steady rise beside the supply, which it reaches at once.
SUPPLIES = {
    "a small sphere": (
        SPHERE
        | {"domain": {"x": [1e-4, 10]}, "boundary": {"x_min": {"derivative": 100}, "x_max": WALL}},
        [1e-4],
        0.01 * (1 - erfcx(1e4)),
    ),
    "a ball of source": (SPHERE | {"source": "1e12*(x < 1e-6)"}, [0], 0.5),
    "a Gaussian source": (SPHERE | {"source": "1e12*exp(-(x/1e-6)^2)"}, [0], 0.5),
    "a disc of flux": (
        {"geometry": "cylindrical", "domain": {"x": [0, 10], "y": [0, 10]}}
        | {"boundary": WALLS | {"y_min": {"derivative": "100*(x < 1e-4)"}}},
        [0, 0],
        0.01,
    ),
    "a ripple of flux": (
        {"domain": {"x": [0, 0.001], "y": [0, 10]}, "periodic": ["x"]}
        | {"boundary": {"y_min": {"derivative": "20*pi*cos(2000*pi*x)"}, "y_max": WALL}},
        [0, 0],
        0.01,
    ),
}


@pytest.mark.parametrize("name", SUPPLIES)
def test_the_rise_beside_a_small_supply(name):
    problem, at, rise = SUPPLIES[name]
    output = {"probes": [at], "probe_times": [1]}
    summary = solve({"problem": problem | {"beta": 0, "initial": 1}, "output": output}).summary
    assert summary.estimate.met
    assert summary.probes.u[0][0] == pytest.approx(1 + rise, rel=1e-4)


def layered(period, low):
    problem = {"beta": 0, "velocity": 1, "T": 0.1, "domain": {"x": [0, 0.25]}}
    problem["kappa"] = f"where(mod(x, {period}) < {period / 2}, 0.1, {low})"
    problem["boundary"] = {"x_min": {"inflow": 0}, "x_max": WALL}
    return {"problem": problem | {"initial": "exp(-(x - 0.06)^2/4e-4)"}, "tolerance": 0.01}


def test_many_mixed_layers_spread_a_plume_as_tanks_in_series_do():
    """Their dispersion is v·period/8."""
    summary = solve(layered(1e-3, 1e-6)).summary
    assert summary.estimate.met
    assert summary.snapshots[-1].max == pytest.approx(np.sqrt(4 / (4 + 0.5)), rel=0.01)


@pytest.mark.slow
def test_no_mean_of_kappa_is_advised_in_a_flow():
    warnings = solve(layered(1e-6, 1e-9), limits=Limits(refinement_seconds=0.3)).summary.warnings
    assert warnings[0].code == "tolerance_not_met"
    assert "reciprocal" not in warnings[0].message


@pytest.mark.slow
def test_a_box_that_cannot_afford_a_small_source_gives_no_estimate():
    """The rise at the centre of a cube of the half-width a is 0.7576·source·a²."""
    problem = {"beta": 0, "initial": 1, "domain": dict.fromkeys("xyz", ("-inf", "inf"))}
    problem["source"] = "1e11*(abs(x) < 1e-6)*(abs(y) < 1e-6)*(abs(z) < 1e-6)"
    spec = {"problem": problem, "output": {"probes": [[0, 0, 0]], "probe_times": [1]}}
    summary = solve(spec, limits=Limits(refinement_seconds=1)).summary
    error = abs(summary.probes.u[0][0] - 1.07576)
    assert error < 3 * (summary.estimate.relative_l2 or 1)
