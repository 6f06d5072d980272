"""The tensor product of the axes, and formulas sampled on it.

A *field* holds u at the midpoints, with the shape (nx, ny), or (nx, 1) in 1-D.
"""

import math
from collections.abc import Sequence

import numpy as np

from solver import formula
from solver.core.arrays import Array
from solver.core.threads import SERIAL, ThreadPool, share
from solver.problem.model import Datum, Model
from solver.problem.values import require_finite, spread
from solver.qsc.space.axis import SplineAxis
from solver.spec.schemes import Space

# Points that are evaluated at once, so that a formula's temporaries stay in the cache.
_SLAB = 2**16


class SplineGrid:
    def __init__(
        self, model: Model, cells: Sequence[int], space: Space, pool: ThreadPool = SERIAL
    ) -> None:
        self._pool = pool
        self.axes = [
            SplineAxis(direction, count, space, model.decay / len(cells))
            for direction, count in zip(model.directions, cells, strict=True)
        ]
        self.shape = (cells[0], math.prod(cells[1:]))
        self.cell_volume = math.prod(axis.h for axis in self.axes)
        self.midpoints = {axis.direction.name: axis.midpoints for axis in self.axes}
        self.points = {axis.direction.name: axis.points for axis in self.axes}

    def sample(self, datum: Datum, **fixed: float) -> Array:
        """Return the field of a formula: its midpoint values, or cell averages where it jumps."""
        if jumps := formula.has_jumps(datum.tree, self.midpoints):
            widths = {axis.direction.name: axis.h for axis in self.axes}
            values = formula.sample(datum.tree, self.midpoints, widths, **fixed)
        else:
            values = self._evaluate(datum, self.midpoints, fixed)
        require_finite(datum.field, values, self.midpoints, **fixed)
        field = np.ascontiguousarray(values).reshape(self.shape)
        if jumps:
            for dim, axis in enumerate(self.axes):
                axis.keep_mass(field.swapaxes(0, dim))
        return field

    def integral(self, field: Array) -> float:
        for axis in self.axes:
            field = axis.weights @ field
        return float(field.sum())

    def at_points(self, datum: Datum, **fixed: float) -> Array:
        """Return a formula's values at the midpoints and the ends."""
        values = self._evaluate(datum, self.points, fixed)
        require_finite(datum.field, values, self.points, **fixed)
        return values

    def _evaluate(self, datum: Datum, along: dict[str, Array], fixed: dict[str, float]) -> Array:
        values = np.empty([len(points) for points in along.values()])
        slabs = min(-(-values.size // _SLAB), len(values))
        parts = self._pool.parts(5 * values.size, slabs)

        def work(part: int) -> None:
            for slab in range(*share(slabs, part, parts)):
                rows = slice(*share(len(values), slab, slabs))
                some = spread(along | {"x": along["x"][rows]})
                values[rows] = formula.evaluate(datum.tree, **some, **fixed)

        self._pool.run(work, parts)
        return values
