"""What ∂(storage·u)/∂t has beyond storage·u_t, in the conservative form.

Radau IIA is the discontinuous Galerkin method in time, with Radau's quadrature (Lasaint and
Raviart, 1974). In that view the rest is storage_t·u at the stages, and an impulse at the step's
start, which hands over the amount that the step before ended with. Both are taken weakly, so each
step changes storage·u by exactly what the other terms bring, across a jump of storage too.
"""

import numpy as np

from solver import formula
from solver.core.arrays import Array
from solver.problem.jumps import just_after, just_before
from solver.spectral.radau import DERIVATIVE, WEIGHTS
from solver.spectral.space.grid import Grid
from solver.spectral.species_plan import SpeciesPlan

# An impulse at a step's start is this load at its stages, times the step's length.
_IMPULSE = DERIVATIVE.sum(axis=1)[:, None]


def storage_at(plan: SpeciesPlan, grid: Grid, t: Array) -> Array:
    """Return the storage at the nodes, with one node if all are alike."""
    values = grid.read(formula.bind(plan.model.medium.storage.tree, {"t": float(t)}))
    return np.asarray(grid.at_nodes(np.array(values, ndmin=1 + 2 * len(grid.axes)))[0])


def storage_until(plan: SpeciesPlan, grid: Grid, t: float) -> Array:
    """Return its limit from before t. Where it all but dries out, an instant changes it much."""
    near = just_before(np.array(t))
    last, earlier = (storage_at(plan, grid, each) for each in (near, 2 * near - t))
    return np.asarray(np.clip(2 * last - earlier, last / 2, 2 * last))


class ChangingStorage:
    """`before` and `after` are the storage at the end of the last step, and of the one in hand."""

    def __init__(self, plan: SpeciesPlan, grid: Grid, first: Array) -> None:
        self._plan, self._grid, self.before, self.after = plan, grid, first, first
        self._jumps = set(plan.starts[1:].tolist())

    def over(self, start: float, stop: float, stages: Array) -> tuple[Array, Array]:
        """Return the factors `[stage, node]` of u at the stages and of u at the start."""
        self.after = storage_until(self._plan, self._grid, stop)
        tested = DERIVATIVE.T @ (WEIGHTS[:, None] * stages)
        changes = np.zeros(self.after.shape) - tested
        changes[-1] += self.after
        tau = stop - start
        return changes / (tau * WEIGHTS[:, None]), _IMPULSE * (tested.sum(0) - self.before) / tau

    def concentrating(self, start: float) -> Array | float:
        """Return the factor by which a jump of storage at a step's start multiplies u."""
        if start not in self._jumps:
            return 1.0
        now = storage_at(self._plan, self._grid, just_after(np.array(start)))
        return np.where((now > 0) & (self._grid.weights > 0), self.before / now, 1.0)

    def accept(self) -> None:
        self.before = self.after
