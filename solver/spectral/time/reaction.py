"""A source that depends on u, as a step sees it.

Within a small `width` its jumps in u are ramps. If u cannot be negative, it is also a straight line
below that width: a root or a logarithm then has a finite slope at 0, and Monod's u/(K + u) has no
second branch beyond −K. The checking solve takes a smaller width, so its cost is measured.
"""

import numpy as np

from solver import formula
from solver.core.arrays import Array, finite_or_zero
from solver.core.polynomials import gauss
from solver.formula import Node
from solver.formula.derivatives import derivative
from solver.spectral.data.reaction import WIDTH
from solver.spectral.data.terms import Data
from solver.spectral.radau import STAGES, TO_THE_START
from solver.spectral.space.coefficient import Coefficient, stage_times
from solver.spectral.space.grid import Grid

# At 0 itself a reaction such as u·log(u) is undefined.
_TINY = np.array(1e-300)
# Where there are more bands than this, the stages meet a fair sample of them.
_MOST_LEVELS = 100


class Reaction:
    """Values and Jacobians are `[stage, node]`, for the step that was last prepared."""

    def __init__(self, data: Data, grid: Grid, never_negative: bool) -> None:
        assert data.reaction
        self._form, self._grid, self._never_negative = data.reaction, grid, never_negative
        self._jacobian = derivative(self._form.ramped, "u")
        self._coefficients = {
            name: Coefficient(datum, data, grid, finite=False)
            for name, datum in self._form.coefficients.items()
        }
        trees = [self._form.tree, *(each.tree for each in self._form.coefficients.values())]
        self._varies = any(not tree.symbols.isdisjoint(grid.places) for tree in trees)
        self._known: dict[str, Array] = dict(grid.places)
        self._steady = not any("t" in tree.symbols for tree in trees)
        self.width, self.has_kinks = 0.0, self._form.has_kinks
        self.is_linear = self._form.is_linear

    def prepare(self, start: float, stop: float) -> None:
        rank = 1 + 2 * len(self._grid.axes) if self._varies else 2
        self._known["t"] = stage_times(start, stop).reshape(-1, *(1,) * (rank - 1))
        for name, coefficient in self._coefficients.items():
            values = coefficient.over(start, stop)
            self._known[name] = values if self._varies else values.reshape(-1, 1)
        if not self._steady:
            self.width = 0.0

    def set_width(self, width: float) -> None:
        """Set the width, unless it is nearly that already."""
        if self.width / 4 <= width <= 2 * self.width:
            return
        self.width, self._known[WIDTH] = width, np.array(width)
        if self._never_negative:
            at_zero = self._evaluated(self._form.ramped, np.zeros(()))
            at_zero = np.where(
                np.isnan(at_zero), self._evaluated(self._form.ramped, _TINY), at_zero
            )
            self._at_zero = at_zero.clip(0)
            self._chord = (
                self._evaluated(self._form.ramped, np.array(width)) - self._at_zero
            ) / width

    def is_abrupt(self, rate: float) -> bool:
        """Say whether it has a jump in u, or takes a small u away faster than this rate."""
        return bool(self._form.levels) or (self._never_negative and -self._chord.min() > rate)

    def at(self, stages: Array) -> Array:
        u = self._at_places(stages)
        values = self._evaluated(self._form.ramped, u)
        if self._never_negative and u.min() < self.width:
            values = np.where(u < self.width, self._at_zero + self._slopes_near_zero(u) * u, values)
        if not np.isfinite(values).all():
            # A ramp may reach beyond where its branch is defined, and an undershoot beyond a root.
            for nearby in (u, u.clip(0)):
                values = np.where(
                    np.isnan(values), self._evaluated(self._form.tree, nearby), values
                )
        return self._at_nodes(values, u)

    def jacobian(self, stages: Array) -> Array:
        """Find ∂reaction/∂u, or 0 where that is not finite."""
        u = self._at_places(stages)
        values = self._evaluated(self._jacobian, u)
        if self._never_negative and u.min() < self.width:
            values = np.where(u < self.width, self._slopes_near_zero(u), values)
        return self._at_nodes(finite_or_zero(values), u)

    def onto_ramps(self, before: Array, after: Array) -> Array:
        """Return `after`, but the middle of a ramp where a value has leapt over one.

        Newton's method would else leap back and forth, as it sees no slope on either side.
        """
        for level in self._form.levels:
            first, last = (
                self._at_nodes(self._evaluated(level, u), u) - 1 / 2
                for u in map(self._at_places, (before, after))
            )
            leaps = (first * last < 0) & (np.minimum(np.abs(first), np.abs(last)) > 1 / 2)
            if leaps.any():
                leaps &= (self.at(after) - self.at(before)) * (after - before) < 0
                after = np.where(leaps, before + first / (first - last) * (after - before), after)
        return after

    def crossed_in_time(self, stages: Array) -> Array:
        """Return 1 at the nodes where a switch that moves with time has flipped in the step."""
        crossed, u = np.zeros(stages.shape[1]), self._at_places(stages)
        for level in self._form.moving_levels:
            sides = self._at_nodes(self._evaluated(level, u), u) - 1 / 2
            sides = np.vstack([TO_THE_START @ sides, sides])
            crossed[(sides.min(axis=0) < 0) & (sides.max(axis=0) > 0)] = 1
        return crossed

    def passed_over(self, before: Array, after: Array) -> Array | float:
        """Return, by node, what a few samples miss of the reaction's mean between two values of u.

        That is 0 unless it has a narrow feature in u, such as a band in which it is weaker.
        """
        low, high = np.minimum(before, after), np.maximum(before, after)
        levels = self._form.levels_within(float(max(-low.min(), high.max())))
        levels = levels[(levels > low.min()) & (levels < high.max())]
        if not 2 <= len(levels) <= _MOST_LEVELS:
            return 0.0
        edges = np.vstack([low, levels[:, None].clip(low, high), high])
        found = self._integral(edges) - self._integral(edges[[0, -1]])
        return np.asarray(found / (high - low).clip(1e-300))

    def _integral(self, edges: Array) -> Array:
        """Integrate over u between `edges[piece, node]`, with the last stage's coefficients."""
        rule, spans = gauss(STAGES), np.diff(edges, axis=0)
        points = edges[:-1, None] + spans[:, None] * rule.points[:, None]
        u = self._at_places(points.reshape(-1, edges.shape[1]))
        known = {n: v[-1:] if v.ndim == u.ndim else v for n, v in self._known.items()}
        values = finite_or_zero(formula.evaluate(self._form.tree, u=u, **known))
        return np.asarray(
            (rule.weights @ self._at_nodes(values, u).reshape(points.shape) * spans).sum(0)
        )

    def _slopes_near_zero(self, u: Array) -> Array:
        """Below 0 nothing grows, since only an error can take u there."""
        return np.asarray(np.where(u < 0, self._chord.clip(max=0), self._chord))

    def _evaluated(self, tree: Node, u: Array) -> Array:
        return formula.evaluate(tree, u=u, **self._known)

    def _at_places(self, stages: Array) -> Array:
        return stages[:, self._grid.members] if self._varies else stages

    def _at_nodes(self, values: Array, u: Array) -> Array:
        values = np.broadcast_to(values, np.broadcast_shapes(values.shape, u.shape))
        return self._grid.at_nodes(values) if self._varies else values
