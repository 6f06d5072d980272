"""What lies between a mesh's points or steps, so that coarser meshes agree with it."""

from math import atan, erfc, pi, sqrt

import mpmath
import numpy as np
import pytest

from solver import solve
from tests.solver.support import UNIT_INTERVAL, codes

WALL = {"derivative": 0}
VESSEL = {"beta": 0, "domain": UNIT_INTERVAL, "boundary": {"x_min": WALL, "x_max": WALL}}
SPIKED = VESSEL | {"kappa": 1e-12, "initial": "1 + 100*exp(-((x - 0.4123)/1e-5)^2)"}


def assert_owned_up(summary, error):
    assert error > 0.03
    assert not summary.estimate.met
    assert summary.estimate.relative_l2 > error / 3
    assert "mesh_error" in codes(summary)


@pytest.mark.parametrize("start", [0, 0.5])
def test_a_probe_time_just_after_the_start_or_a_jump(start):
    problem = {"alpha": 0.2, "storage": 0, "kappa": 10, "domain": UNIT_INTERVAL}
    problem["source"] = f"(t > {start})*sin(pi*x)"
    output = {"probes": [[0.5]], "probe_times": [start + 1e-9, 1]}
    summary = solve({"problem": problem, "mesh": {"nx": 64}, "output": output}).summary
    true = [
        float(mpmath.invertlaplace(lambda s: 1 / s / (s**0.2 + 10 * pi**2), age))
        for age in (1e-9, 1 - start)
    ]
    gaps = np.subtract(summary.probes.u[0], true)
    assert_owned_up(summary, np.linalg.norm(gaps) / np.linalg.norm(true))


@pytest.mark.parametrize(
    ("problem", "probe", "true"),
    [
        (VESSEL | {"kappa": 1e-10, "initial": "1 + 0.5*(x < 0.5)"}, [0.50003], 1 + erfc(1.5) / 4),
        (
            VESSEL
            | {"kappa": 1e-8, "initial": 1, "boundary": {"x_min": {"value": 1.05}, "x_max": WALL}},
            [3e-4],
            1 + 0.05 * erfc(1.5),
        ),
        (
            {"beta": 0, "boundary": {"x_min": {"value": 1}, "x_max": WALL, "y_max": WALL}},
            [1e-4, 3e-5],
            2 / pi * atan(0.3),
        ),
    ],
    ids=["a front", "a layer", "a corner"],
)
def test_a_probe_right_beside_a_jump(problem, probe, true):
    summary = solve({"problem": problem, "mesh": {"nx": 64}, "output": {"probes": [probe]}}).summary
    assert_owned_up(summary, abs(summary.probes.u[0][-1] / true - 1))


@pytest.mark.parametrize(
    "method",
    [
        {"mesh": {"nx": 64}},
        {"scheme": "spectral", "mesh": {"nx": 8, "nt": 16}, "options": {"estimate": True}},
    ],
    ids=["a mesh", "spectral"],
)
def test_a_spike_on_a_background_that_all_points_miss(method):
    summary = solve({"problem": SPIKED, **method}).summary
    square = 100**2 * 1e-5 * sqrt(pi / 2)
    assert_owned_up(summary, sqrt(square / (1 + square)))


def test_a_scheme_is_refined_until_it_shows_that_spike():
    summary = solve({"problem": SPIKED, "scheme": "qsc-l1+", "tolerance": 1e-3}).summary
    assert summary.estimate.met
    assert summary.snapshots[-1].mass - 1 == pytest.approx(100 * 1e-5 * sqrt(pi), rel=0.01)
