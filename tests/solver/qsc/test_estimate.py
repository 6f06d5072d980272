"""The error that is measured on a mesh of the user's own."""

import math

import numpy as np
import pytest

from solver import solve
from solver.results.resample import resample
from tests.solver.known import KNOWN, true_error
from tests.solver.support import codes, relative_error

pytestmark = pytest.mark.slow

MESHES = [{"nx": 10, "nt": 12}, {"nx": 24, "nt": 200}, {"nx": 150, "nt": 33}]


def error_between_the_points(case, result):
    """Compare the last snapshot's spline with the truth, at the middles of 60 cells an axis."""
    fields, middles = result.fields, (np.arange(60) + 0.5) / 60
    places = [axis[0] + np.ptp(axis) * middles for axis in fields.axes]
    found = resample(fields, result.summary.method.space, *places)[-1]
    return relative_error(found, case.truth(fields.t[-1], *places))


@pytest.mark.parametrize("name", KNOWN)
def test_the_estimate_is_near_the_error_and_warns_above_a_hundredth(name):
    case = KNOWN[name]
    for mesh in MESHES:
        spec = {key: case.spec[key] for key in ("problem", "output") if key in case.spec}
        result = solve(spec | {"mesh": mesh})
        estimate, error = result.summary.estimate, true_error(case, result)
        if mesh == MESHES[0] and (between := error_between_the_points(case, result)) > 0.01:
            error = max(error, between)
        # It errs on the high side, where the coarser meshes miss what this one resolves.
        assert error / 4 < estimate.relative_l2 < 20 * error, mesh
        assert estimate.met == (estimate.relative_l2 <= 0.01)
        assert estimate.met or "mesh_error" in codes(result.summary)


def test_a_named_scheme_that_rings_at_a_side_that_exchanges_is_warned_of():
    """By then the true u on that side is 0.5007."""
    sides = {"x_min": {"robin": {"a": 40, "b": 1, "g": 20}}, "x_max": {"derivative": 0}}
    problem = {"alpha": 0.5, "T": 100, "initial": 1, "domain": {"x": [0, 1]}, "boundary": sides}
    result = solve({"problem": problem, "scheme": "qsc-l1+"})
    assert result.fields.u[-1, 0] > 0.6
    assert "mesh_error" in codes(result.summary)


def test_coarser_meshes_that_ring_alike_do_not_vouch_for_a_mesh():
    """A strong memory makes every undamped step ring, and the adaptive method's steps do not."""
    problem = {"alpha": 0.5, "beta": 30, "decay": 100, "T": 100, "domain": {"x": [0, 1]}}
    problem["boundary"] = {"x_min": {"value": 1}, "x_max": {"derivative": 0}}
    spec = {"problem": problem, "output": {"times": [77]}, "mesh": {"nx": 24, "nt": 64}}
    result = solve(spec | {"scheme": "optimal-adi-qsc-fl1+", "options": {"estimate": True}})
    # The memory still takes up 30/√(77π), beside the decay.
    true = np.exp(-math.sqrt(100 + 30 / math.sqrt(77 * math.pi)) * result.fields.x)
    error = np.linalg.norm(result.fields.u[-1] - true) / np.linalg.norm(true)
    assert error > 0.03
    assert result.summary.estimate.relative_l2 > error / 3


def test_damped_steps_are_measured_on_a_snapshot_that_has_faded():
    problem = {"beta": 0, "T": 6, "domain": {"x": [0, 1]}}
    problem["boundary"] = {"x_min": {"value": "t < 1"}, "x_max": {"derivative": 0}}
    result = solve(
        {"problem": problem, "scheme": "qsc-l1+", "mesh": {"grading": 2, "damping": True}}
    )
    rate = math.pi**2 / 4
    true = 4 / math.pi * (math.exp(-5 * rate) - math.exp(-6 * rate))
    assert abs(result.fields.u[-1, -1] / true - 1) > 0.02
    assert "mesh_error" in codes(result.summary)
