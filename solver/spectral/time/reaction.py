"""A source that depends on u."""

import numpy as np

from solver import formula
from solver.core.arrays import Array, finite_or_zero
from solver.formula import Node
from solver.formula.derivatives import derivative
from solver.problem.model import Datum
from solver.spectral.space.coefficient import stage_times
from solver.spectral.space.grid import Grid


class Reaction:
    def __init__(self, datum: Datum, grid: Grid) -> None:
        self._tree, self._jacobian, self._grid = datum.tree, derivative(datum.tree, "u"), grid

    def at(self, start: float, stop: float, states: Array) -> Array:
        """Evaluate the reaction as `[stage, node]`."""
        return self._values(self._tree, stage_times(start, stop), states)

    def jacobian(self, t: float, u: Array) -> Array:
        """Find ∂reaction/∂u at each node, or 0 where that is not finite."""
        values = self._values(self._jacobian, np.array([t]), u[None])[0]
        return finite_or_zero(values)

    def _values(self, tree: Node, times: Array, states: Array) -> Array:
        grid = self._grid
        varies = not tree.symbols.isdisjoint(grid.places)
        u = states[:, grid.members] if varies else states
        known = {"t": times.reshape(-1, *(1,) * (u.ndim - 1)), **grid.places}
        values = formula.evaluate(tree, u=u, **known)
        # A root of u is not undone by an undershoot of the size of the error.
        if not np.isfinite(values).all():
            values = np.where(
                np.isnan(values), formula.evaluate(tree, u=u.clip(0), **known), values
            )
        values = np.broadcast_to(values, u.shape)
        return grid.at_nodes(values) if varies else values
