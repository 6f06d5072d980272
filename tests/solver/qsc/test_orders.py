"""Orders of convergence on a manufactured solution with flow and moving boundary data."""

import numpy as np
import pytest

from tests.solver.manufactured import FLOW, STILL, WALLS, manufactured
from tests.solver.support import PAPER_SCHEMES, fitted_order, run

SETTINGS = [
    *((walls, FLOW) for walls in WALLS),
    ("mixed", {"x": 1.1, "y": 0}),
    *((walls, STILL) for walls in ("values", "derivatives", "robin")),
]
STEPS = ["auto", "qsc-l1+", "adi-qsc-fl1+", "optimal-adi-qsc-fl1+"]
# Half are slow, like the squares of a chessboard.
CASES = [
    pytest.param(*setting, scheme, marks=pytest.mark.slow if (row + column) % 2 else ())
    for row, setting in enumerate(SETTINGS)
    for column, scheme in enumerate(STEPS)
]


def field(problem, scheme, nx, nt, **options):
    mesh = {"nx": nx, "nt": nt} | ({"ny": nx * 3 // 4} if "y" in problem["domain"] else {})
    result = run(problem, mesh, scheme=scheme, options=options | {"estimate": False})
    x, y = result.fields.x, result.fields.y
    x, y = (x, 0) if y is None else (x[:, None], y)
    exact = 2 * np.exp(0.5 * x - 0.3 * y) + np.sin(2 * x + y + 0.3)
    assert np.abs(result.fields.u[0] - exact).max() == pytest.approx(result.summary.errors.max)
    return result.fields.u[0] - exact


def size(error):
    return np.sqrt(np.mean(error**2))


def order_in_time(problem, scheme, **options):
    """The error in space is the same at every level, so differences of levels are free of it."""
    counts = [64, 128, 256, 512]
    errors = [field(problem, scheme, 24, nt, **options) for nt in counts]
    assert size(errors[-1]) < 1e-3
    return fitted_order(counts[:-1], [size(each) for each in np.diff(errors, axis=0)])


def order_in_space(problem, scheme):
    """Extrapolation in time leaves the error in space."""
    counts, nt = ([24, 48], 512) if "y" in problem["domain"] else ([24, 48, 96], 2048)
    errors = [
        size(4 * field(problem, scheme, nx, 2 * nt) - field(problem, scheme, nx, nt)) / 3
        for nx in counts
    ]
    cell_in_radians = 2 * 1.5 / counts[-1]
    assert errors[-1] < cell_in_radians ** space_order(scheme) / 10
    return fitted_order(counts, errors)


def space_order(scheme):
    return 4 if scheme == "auto" or "optimal" in scheme else 2


@pytest.mark.parametrize(("walls", "velocity", "scheme"), CASES)
def test_second_order_in_time(walls, velocity, scheme):
    problem = manufactured(WALLS[walls], velocity)
    assert order_in_time(problem, scheme) == pytest.approx(2, abs=0.1)


@pytest.mark.parametrize(("walls", "velocity", "scheme"), CASES)
def test_order_in_space(walls, velocity, scheme):
    problem = manufactured(WALLS[walls], velocity)
    assert order_in_space(problem, scheme) == pytest.approx(space_order(scheme), abs=0.1)


@pytest.mark.slow
@pytest.mark.parametrize("scheme", ["auto", *PAPER_SCHEMES])
def test_orders_in_one_dimension(scheme):
    problem = manufactured(WALLS["mixed"], FLOW, flat=True)
    assert order_in_time(problem, scheme) == pytest.approx(2, abs=0.1)
    assert order_in_space(problem, scheme) == pytest.approx(space_order(scheme), abs=0.1)


@pytest.mark.parametrize("scheme", PAPER_SCHEMES)
def test_the_source_at_both_ends_is_second_order_too(scheme):
    problem = manufactured(WALLS["values"], STILL)
    assert order_in_time(problem, scheme, source_rule="endpoints") == pytest.approx(2, abs=0.1)


def test_auto_is_second_order_where_the_solution_is_singular_at_the_start():
    problem = manufactured(WALLS["mixed"], FLOW, powers=(1.3, 1.5))
    assert order_in_time(problem, "auto") == pytest.approx(2, abs=0.1)
