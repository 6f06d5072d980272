"""Whether a problem's data agree where they meet. Orders of convergence rest on it."""

import numpy as np

from solver import formula
from solver.core.arrays import Array
from solver.problem.jumps import just_after
from solver.problem.model import Datum, Model
from solver.problem.smoothness import NOISE, SMOOTH
from solver.problem.values import spread
from solver.qsc.boundaries import GridBoundary, boundaries
from solver.qsc.space.grid import SplineGrid

# Conditions agree if they differ by less than this share, which one-sided differences can show.
_AGREEMENT = 1e-4
_CELLS = 256


def _grid(model: Model, cells: int = _CELLS) -> SplineGrid:
    return SplineGrid(model, [cells] * len(model.directions), "standard")


def _values(grid: SplineGrid, datum: Datum, t: float) -> Array:
    values = formula.evaluate(datum.tree, t=t, **spread(grid.points))
    return np.broadcast_to(values, [len(points) for points in grid.points.values()])


def _times(model: Model) -> Array:
    return just_after(model.end * np.array([0, 0.07, 0.38, 0.71, 0.99]))


def _reach(boundary: GridBoundary, grid: SplineGrid) -> float:
    """Return the size of a·u + b·∂u/∂n for a gentle u of size 1."""
    return abs(boundary.side.a) + abs(boundary.side.b) / grid.axes[boundary.dim].direction.length


def starts_at_rest(model: Model) -> bool:
    """Say whether u and its rate of change are zero at t = 0."""
    return not any(_values(_grid(model), d, 0.0).any() for d in (model.initial, model.source))


def starts_compatible(model: Model) -> bool:
    """Say whether the initial data meet the boundary conditions."""
    grid = _grid(model)
    initial = _values(grid, model.initial, 0.0)
    for boundary in boundaries(grid):
        found = np.tensordot(
            grid.axes[boundary.dim].conditions[boundary.end], initial, (0, boundary.dim)
        )
        gap = np.abs(found - boundary.traces(_times(model)[:1])[0]).max()
        if not gap <= _AGREEMENT * _reach(boundary, grid) * np.abs(initial).max() + 1e-100:
            return False
    return True


def stays_compatible(model: Model) -> bool:
    """Say whether no layer forms at t = 0: the data, and L and L² of them, meet zero conditions."""
    if not all(boundary.is_homogeneous for boundary in boundaries(_grid(model))):
        return False
    for datum, t, power in ((model.initial, 0, 3), *((model.source, t, 2) for t in _times(model))):
        sizes = []
        for grid in (_grid(model, 32), _grid(model, 64)):
            field = grid.sample(datum, t=t)
            for _ in range(power):
                parts = (axis.apply(field.swapaxes(0, dim)) for dim, axis in enumerate(grid.axes))
                field = np.sum([part.swapaxes(0, dim) for dim, part in enumerate(parts)], axis=0)
            sizes.append(np.sqrt(np.mean(field**2)))
        if not sizes[1] <= 1.25 * sizes[0]:
            return False
    return True


def corner_order(model: Model) -> float:
    """Return the order in L2 that the corners allow, where u is like r⁰, r·log r or r²·log r."""
    if len(model.directions) == 1:
        return SMOOTH
    grid, times = _grid(model), _times(model)
    sides = list(boundaries(grid))
    inside = np.abs([_values(grid, d, t) for d in (model.initial, model.source) for t in times[1:]])
    order = SMOOTH
    for first in sides[:2]:
        for second in sides[2:]:
            ours, theirs = first.traces(times), second.traces(times)
            gap = first.corners(ours)[:, second.end] - second.corners(theirs)[:, first.end]
            size = np.abs(ours).max() * _reach(second, grid)
            size += np.abs(theirs).max() * _reach(first, grid)
            both_values = first.side.b == second.side.b == 0
            if np.abs(gap).max() > _AGREEMENT * size:
                order = min(order, 1 if both_values else 2)
            elif size or (inside[:, first.end, second.end] > NOISE * inside.max((1, 2))).any():
                order = min(order, 3)
    return order
