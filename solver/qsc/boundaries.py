"""Boundary data: how they drive the interior, and how they complete a field to a spline.

A *trace* holds a side's data g at the points along it, both corners included (one number in 1-D).
A *frame* is a field with the traces around it; each of its rows and columns is an axis's line.
"""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from solver import formula
from solver.core.arrays import Array
from solver.formula import Node
from solver.formula.tree import ZERO
from solver.problem.values import require_finite
from solver.qsc.space.grid import SplineGrid


class GridBoundary:
    """The side at `end` (0 or −1) of the axis `dim`."""

    def __init__(self, grid: SplineGrid, dim: int, end: int) -> None:
        self.dim, self.end = dim, end
        self._grid, self._axis = grid, grid.axes[dim]
        self._along = grid.axes[1 - dim] if len(grid.axes) == 2 else None
        self.side = self._axis.direction.sides[end]
        self.is_homogeneous = self.side.g.tree == ZERO
        self.points = {self._along.direction.name: self._along.points} if self._along else {}
        self.inner = slice(1, -1) if self._along else slice(None)

    def traces(self, times: Array, tree: Node | None = None) -> Array:
        """Evaluate the side's data, or the part `tree` of them, as `[time, point]`."""
        tree = tree or self.side.g.tree
        values = np.zeros((len(times), len(self._along.points) if self._along else 1))
        if tree == ZERO:
            return values
        if self._along and formula.has_jumps(tree, self.points):
            widths = dict.fromkeys(self.points, self._along.widths)
            steady = "t" not in tree.symbols
            sampled = times[:1] if steady else times
            values[:] = [formula.sample(tree, self.points, widths, t=t) for t in sampled]
            if self.side.b:  # the data are a flux
                self._along.keep_mass(values.T[1:-1])
        else:
            values[:] = formula.evaluate(tree, t=times[:, None], **self.points)
        require_finite(self.side.g.field, values, {"t": times, **self.points})
        return values

    def corners(self, traces: Array) -> Array:
        """Return this side's half of the frame's two corners: both conditions, applied in turn to
        u.
        """
        assert self._along
        return traces @ self._along.conditions.T / 2

    def curvature(self, traces: Array) -> Array:
        """Apply L along the side. Lifted, that is what Lx·Ly misses by taking the data as 0."""
        assert self._along
        return self._along.apply(traces[:, 1:-1].T).T + self.corners(traces) @ self._along.lifts

    def add_lift(self, fields: Array, values: Array) -> None:
        """Add to `fields[time]` what `values[time]` at the side's midpoints add to L·U."""
        lift = self._axis.lifts[self.end]
        near = self._lift_reach
        fields.swapaxes(1, 1 + self.dim)[:, near] += lift[near, None] * values[:, None, :]

    @cached_property
    def _lift_reach(self) -> slice:
        reached = np.flatnonzero(self._axis.lifts[self.end])
        return slice(reached[0], reached[-1] + 1) if len(reached) else slice(0)

    def reading(self, times: Array, readers: list[Array]) -> Array:
        """Return the side's part of what `readers` read from the frame, as `[time, probe]`."""
        traces = self.traces(times)
        if self._along:
            traces[:, [0, -1]] = self.corners(traces)
            traces = traces @ readers[1 - self.dim].T
        return np.asarray(traces * readers[self.dim][:, self.end])


def boundaries(grid: SplineGrid) -> Iterator[GridBoundary]:
    return (GridBoundary(grid, dim, end) for dim in range(len(grid.axes)) for end in (0, -1))


def complete(grid: SplineGrid, field: Array, time: float, out: Array) -> None:
    """Write u at the midpoints and the ends into `out`."""
    sides = [(boundary, boundary.traces(np.array([time]))) for boundary in boundaries(grid)]
    if len(grid.axes) == 1:
        out[1:-1] = field[:, 0]
    else:
        out[1:-1, 1:-1] = field
        out[:: len(out) - 1, :: out.shape[1] - 1] = 0
    for boundary, trace in sides:
        edge = _edge(out, boundary)
        edge[boundary.inner] = trace[0, boundary.inner]
        if boundary.points and not boundary.is_homogeneous:
            edge[[0, -1]] += boundary.corners(trace)[0]

    for dim, axis in enumerate(grid.axes):
        if any(side.b for side in axis.direction.sides):
            lines = out.swapaxes(0, dim)
            near = np.flatnonzero(axis.end_readers.any(axis=0))
            lines[[0, -1]] = axis.end_readers[:, near] @ lines[near]
    # Given values are returned as given, free of rounding. Where two meet, y's side has the say.
    for boundary, trace in sides:
        if boundary.side.b == 0:
            _edge(out, boundary)[:] = trace[0] / boundary.side.a


def _edge(frame: Array, boundary: GridBoundary) -> Array:
    return np.asarray(frame.reshape(len(frame), -1).swapaxes(0, boundary.dim)[boundary.end])
