"""Collocation along one axis.

The boundary conditions fix the two outer spline coefficients. With c the M others, U the values
at the midpoints and g the data of the two conditions, that leaves

    U = Θ·c + (terms in g),        κu″ − vu′ − decay·u = A·Θ⁻¹·U + lifts·g.

So boundary data act as a source, and every engine marches a problem with zero boundary data.
A *line* is the M + 2 numbers (g_low, U, g_high), which determine the spline.
"""

from functools import cached_property

import numpy as np

from solver.core.arrays import Array
from solver.problem.model import Direction
from solver.qsc.space.banded import Banded
from solver.qsc.space.stencils import end_weights, quadrature, stencils
from solver.spec.schemes import Space

# Enough cells that the middle row knows nothing of the ends.
_TEMPLATE_CELLS = 12
_NEAR_END = 5
# Cells at an end whose weight may differ from 1.
_UNEVEN = 4


class SplineAxis:
    """`mass` is Θ and `operator` is A."""

    def __init__(self, direction: Direction, cells: int, space: Space, decay: float) -> None:
        self.direction = direction
        self.cells = cells
        self.space = space
        self.decay = decay
        self.h = h = direction.length / cells
        self.midpoints = direction.low + h * (np.arange(cells) + 0.5)
        self.points = np.concatenate([[direction.low], self.midpoints, [direction.high]])
        self.widths = np.concatenate([[0.0], np.full(cells, h), [0.0]])
        self.weights = h * quadrature(cells, space, [side.b == 0 for side in direction.sides])

        self._stencils = rows = stencils(min(cells, _TEMPLATE_CELLS), space)
        a, b = np.array([(side.a, side.b) for side in direction.sides]).T[:, :, None]
        # This much of a·u is the solute that the water carries across the side.
        inwards = direction.velocity * np.array([[1], [-1]])
        carried = (b * inwards / direction.kappa).clip(np.minimum(a, 0), np.maximum(a, 0))
        conditions = (a - carried) * rows.end_value + carried * rows.flux_value
        conditions += b / h * rows.flux_outward_slope
        # The outer coefficients are _from_inner·c + _from_data·g.
        self._from_data = 1 / conditions[[0, 1], [0, -1]]
        self._from_inner = -conditions[:, 1:-1] * self._from_data[:, None]
        self._operator = (
            direction.kappa / h**2 * rows.curvature
            - direction.velocity / h * rows.slope
            - decay * rows.value
        )
        self.mass = self._without_outer(rows.value)
        self.operator = self._without_outer(self._operator)

    def _without_outer(self, rows: Array) -> Banded:
        return Banded.stretched(
            rows[:, 1:-1] + rows[:, :: rows.shape[1] - 1] @ self._from_inner, self.cells
        )

    def _spread(self, near_ends: Array) -> Array:
        """Return two rows of the template, one about each end, at the axis's full length."""
        rows = np.zeros((2, self.cells))
        rows[0, :_NEAR_END] = near_ends[0, :_NEAR_END]
        rows[1, -_NEAR_END:] = near_ends[1, -_NEAR_END:]
        return rows

    def _data_part(self, rows: Array) -> Array:
        return self._spread(rows[:, [0, -1]].T * self._from_data[:, None])

    def keep_mass(self, averages: Array) -> None:
        """Adjust cell averages along the first dimension, so that `weights` sums them rightly.

        The weights near an end presume smooth values. A jump among them would gain or lose up to
        an eighth of a cell's mass, for good. The cells there make up for it, each by its size.
        """
        if self.space == "standard":
            return
        ends = [(averages[::way][:_UNEVEN], self.weights[::way][:_UNEVEN]) for way in (1, -1)]
        excesses = [
            self.h * end_weights(side.b == 0) @ near
            for side, (near, _) in zip(self.direction.sides, ends, strict=True)
        ]
        for (near, weights), excess in zip(ends, excesses, strict=True):
            slope, bend = (np.abs(np.diff(near, n, axis=0)).max(axis=0) for n in (1, 2))
            jumps = bend > slope / 2
            sizes = np.abs(near[:, jumps])
            sizes /= sizes.max(axis=0)  # or a faint tail would underflow below
            near[:, jumps] -= excess[jumps] * sizes / (weights @ sizes)

    def apply(self, values: Array) -> Array:
        """Return L·values with zero boundary data, along the first dimension."""
        return self.operator @ self.mass.solve(values)

    @cached_property
    def lifts(self) -> Array:
        """What a unit datum at each end adds to L·U."""
        through_mass = self.apply(self._data_part(self._stencils.value).T).T
        return _trimmed(self._data_part(self._operator) - through_mass)

    def _on_lines(self, on_coefficients: Array) -> Array:
        """Rewrite rows that act on the spline's coefficients, so that they act on a line."""
        outer = on_coefficients[:, [0, -1]]
        inner = on_coefficients[:, 1:-1] + outer @ self._spread(self._from_inner)
        values = _trimmed(self.mass.transposed.solve(inner.T).T)
        data = outer * self._from_data - values @ self._data_part(self._stencils.value).T
        return np.hstack([data[:, :1], values, data[:, 1:]])

    def readers(self, positions: Array) -> Array:
        """Return, for each position, the row that takes a line to u there."""
        rows = np.zeros((len(positions), self.cells + 2))
        if not len(positions):
            return rows
        third = self._stencils.third
        for row, place in zip(rows, (positions - self.direction.low) / self.h, strict=True):
            cell = min(int(place), self.cells - 1)
            s = place - cell - 0.5
            row[cell : cell + 3] = (0.5 - s) ** 2 / 2, 0.75 - s**2, (0.5 + s) ** 2 / 2
            # Away from midpoints and knots the spline misses u by this cubic.
            shift = min(max(cell - len(third) // 2, 0), self.cells - len(third))
            row[shift : shift + len(third) + 2] += s * (s**2 - 0.25) / 6 * third[cell - shift]
        return self._on_lines(rows)

    @cached_property
    def end_readers(self) -> Array:
        return self.readers(self.points[[0, -1]])

    @cached_property
    def conditions(self) -> Array:
        """The rows that take a function's values at `points` to a·u + b·∂u/∂n at each end."""
        count = min(_NEAR_END, self.cells + 1)
        depths = np.concatenate([[0.0], np.arange(count - 1) + 0.5])
        inward_slope = np.linalg.inv(np.vander(depths, increasing=True))[1] / self.h
        rows = np.zeros((2, self.cells + 2))
        for row, side in zip((rows[0], rows[1, ::-1]), self.direction.sides, strict=True):
            row[:count] = -side.b * inward_slope
            row[0] += side.a
        return rows


def _trimmed(rows: Array) -> Array:
    """Θ⁻¹ fades sixfold with each cell; cut it off before it turns subnormal, and slow."""
    size = np.abs(rows)
    return np.where(size > 1e-20 * size.max(axis=1, keepdims=True), rows, 0.0)
