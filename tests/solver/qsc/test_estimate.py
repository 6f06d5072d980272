"""The error that is measured on a mesh of the user's own."""

import pytest

from solver import solve
from tests.solver.known import KNOWN, true_error
from tests.solver.support import codes

pytestmark = pytest.mark.slow

MESHES = [{"nx": 10, "nt": 12}, {"nx": 24, "nt": 200}, {"nx": 150, "nt": 33}]


@pytest.mark.parametrize("name", KNOWN)
def test_the_estimate_is_near_the_error_and_warns_above_a_hundredth(name):
    case = KNOWN[name]
    for mesh in MESHES:
        spec = {key: case.spec[key] for key in ("problem", "output") if key in case.spec}
        result = solve(spec | {"mesh": mesh})
        estimate, error = result.summary.estimate, true_error(case, result)
        # It errs on the high side, where the coarser meshes miss what this one resolves.
        assert error / 4 < estimate.relative_l2 < 20 * error, mesh
        assert estimate.met == (estimate.relative_l2 <= 0.01)
        assert estimate.met or "mesh_error" in codes(result.summary)
