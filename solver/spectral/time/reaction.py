"""A source that depends on u, as a step sees it.

Within a small `width` its jumps in u are ramps. If u cannot be negative, it is also a straight line
below that width: a root or a logarithm then has a finite slope at 0, and Monod's u/(K + u) has no
second branch beyond −K. The checking solve takes a smaller width, so its cost is measured.

Every reaction treats a species alike in this, so that what one takes the other gives.
"""

from collections.abc import Collection, Mapping
from functools import lru_cache

import numpy as np

from solver import formula
from solver.core.arrays import Array, finite_or_zero
from solver.formula import Node, Symbol, bind
from solver.formula.derivatives import derivative, negative, product, total
from solver.formula.intervals import bounds
from solver.formula.tree import ZERO, call
from solver.problem.model import solutes_in
from solver.spectral.data.between_samples import BetweenSamples
from solver.spectral.data.reaction import WIDTH
from solver.spectral.data.terms import Data
from solver.spectral.radau import STAGES, TIMES, TO_THE_START
from solver.spectral.space.coefficient import Coefficient, stage_times
from solver.spectral.space.grid import Grid

# At 0 itself a reaction such as u·log(u) is undefined.
_TINY = np.array(1e-300)
# No concentration is larger.
_ANY = 1e100
# Each species that is continued doubles the formula, so any beyond this many just stop at 0.
_MOST_CONTINUED = 3


class Reaction:
    """Values and Jacobians are `[stage, node]`, for the step that was last prepared.

    The species `named` in it, and u, are its `solutes`. Those that are `signed` are never negative.
    Only an error takes such a u below 0, so nothing grows there. But it may have wiped out a true
    seed. To show that, the solve that `is_lower` in degree lets it grow, up to about u's size.
    """

    def __init__(self, data: Data, grid: Grid, signed: Collection[str], is_lower: bool) -> None:
        assert data.reaction
        self._may_grow = _lets_a_trace_grow(data, signed)
        self._least_size = data.region["u"][1] if is_lower and self._may_grow else None
        self._form, self._grid, self._never_negative = data.reaction, grid, "u" in signed
        self.named = solutes_in(self._form.tree)
        self.solutes = sorted({"u", *self.named})
        self._tree = _continued(
            self._form.ramped, tuple(n for n in self.solutes[1:] if n in signed)
        )
        self._jacobians = {name: derivative(self._tree, name) for name in self.solutes}
        self._coefficients = {
            name: Coefficient(datum, data, grid, finite=False)
            for name, datum in self._form.coefficients.items()
        }
        trees = [self._form.tree, *(each.tree for each in self._form.coefficients.values())]
        self._varies = any(not tree.symbols.isdisjoint(grid.places) for tree in trees)
        self._known: dict[str, Array] = dict(grid.places)
        self._steady = not any("t" in tree.symbols for tree in trees)
        self.width, self.is_linear = 0.0, self._form.is_linear
        self._between = BetweenSamples(self._form, TIMES)
        # To a long step, a steep tanh is as good as a jump.
        self.may_switch = self._form.has_kinks or self._between.may_hide

    def prepare(self, start: float, stop: float) -> None:
        rank = 1 + 2 * len(self._grid.axes) if self._varies else 2
        self._known["t"] = stage_times(start, stop).reshape(-1, *(1,) * (rank - 1))
        for name, coefficient in self._coefficients.items():
            values = coefficient.over(start, stop)
            self._known[name] = values if self._varies else values.reshape(-1, 1)
        if not self._steady:
            self.width = 0.0

    def set_partner(self, name: str, values: Array, width: float) -> None:
        """Take another species' stages. `set_width` must follow."""
        self._known[name], self._known[WIDTH + name] = self._at_places(values), np.array(width)
        self.width = 0.0

    def set_width(self, width: float) -> None:
        if width == self.width:
            return
        self.width, self._known[WIDTH + "u"] = width, np.array(width)
        if self._never_negative:
            at_zero = self._evaluated(self._tree, np.zeros(()))
            at_zero = np.where(np.isnan(at_zero), self._evaluated(self._tree, _TINY), at_zero)
            # What another species' undershoot takes from this one, it gains itself.
            self._at_zero = at_zero if self.solutes[1:] else at_zero.clip(0)
            self._chord = (self._evaluated(self._tree, np.array(width)) - self._at_zero) / width

    def is_abrupt(self, rate: float) -> bool:
        """Say whether it has a jump in u, or takes a small u away faster than this rate."""
        return bool(self._form.levels) or (self._never_negative and -self._chord.min() > rate)

    def at(self, stages: Array) -> Array:
        u = self._at_places(stages)
        values = self._evaluated(self._tree, u)
        if self._never_negative and u.min() < self.width:
            near = self._at_zero + self._near_zero(u, self._growth_below_zero(u)) * u
            values = np.where(u < self.width, near, values)
        if not np.isfinite(values).all():
            # A ramp may reach beyond where its branch is defined, and an undershoot beyond a root.
            for nearby in (u, u.clip(0)):
                values = np.where(
                    np.isnan(values), self._evaluated(self._form.tree, nearby), values
                )
        return self._at_nodes(values, u)

    def growth_of_a_seed(self, stages: Array) -> Array | None:
        """Return what a unit of u adds to itself: as much as a trace does, until u is crowded.

        It is None where no trace grows, or u may be negative.
        """
        if not (self._never_negative and self._may_grow) or self._chord.max() <= 0:
            return None
        u = self._at_places(stages).clip(self.width)
        secants = finite_or_zero((self._evaluated(self._tree, u) - self._at_zero) / u)
        return self._at_nodes(np.minimum(secants, self._chord), u)

    def jacobian(self, stages: Array, name: str = "u") -> Array:
        """Find the reaction's derivative by a species, or 0 where that is not finite."""
        u, tree = self._at_places(stages), self._jacobians[name]
        values = self._evaluated(tree, u)
        if self._never_negative and u.min() < self.width:
            share = self._growth_below_zero(u)
            if name == "u":
                near = self._near_zero(u, share * (2 * share - 1))
            else:
                first, last = (self._evaluated(tree, np.array(e)) for e in (_TINY, self.width))
                share = np.where((u < 0) & (self._chord > 0), share, 1.0)
                near = first + share * (last - first) * (u / self.width)
            values = np.where(u < self.width, near, values)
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

    def passed_over(
        self, states: Mapping[str, Array], negligible: float, inertia: Array
    ) -> Array | float:
        """Return, by node, what the stages miss of its mean. `states` begin at the step's start."""
        if not self._between.may_hide:
            return 0.0
        known = self._known | {name: self._at_places(each) for name, each in states.items()}
        for name in self._form.timed:
            if len(stages := known[name]) == STAGES:
                known[name] = np.concatenate([np.tensordot([TO_THE_START], stages, 1), stages])
        inertia = self._at_places(np.broadcast_to(inertia, states["u"][:1].shape))[0]
        missed = self._between.missed(known, negligible, inertia).means[None]
        return np.asarray(self._at_nodes(missed, missed)[0])

    def _near_zero(self, u: Array, share: Array | float) -> Array:
        """Return the chord, but below 0 only this share of one that makes u grow."""
        return np.asarray(np.where((u < 0) & (self._chord > 0), share, 1.0) * self._chord)

    def _growth_below_zero(self, u: Array) -> Array | float:
        if self._least_size is None or self._chord.max() <= 0:
            return 0.0
        return np.asarray(1 / (1 + (u / max(self._least_size, u.max())) ** 2))

    def _evaluated(self, tree: Node, u: Array) -> Array:
        return formula.evaluate(tree, u=u, **self._known)

    def _at_places(self, stages: Array) -> Array:
        return self._grid.at_places(stages) if self._varies else stages

    def _at_nodes(self, values: Array, u: Array) -> Array:
        values = np.broadcast_to(values, np.broadcast_shapes(values.shape, u.shape))
        return self._grid.at_nodes(values) if self._varies else values


def _lets_a_trace_grow(data: Data, signed: Collection[str]) -> bool:
    """What grows only by another species' undershoot, as under −A·B, has no seed to forget."""
    assert data.reaction
    tree = bind(data.reaction.tree, {n: e.tree for n, e in data.reaction.coefficients.items()})
    levels = {name: (0.0 if name in signed else -_ANY, _ANY) for name in solutes_in(tree)}
    return not bounds(derivative(tree, "u"), data.region | levels)[1] <= 0


@lru_cache(maxsize=64)
def _continued(tree: Node, names: tuple[str, ...]) -> Node:
    """Make a reaction a straight line in each of these species, below that one's width."""
    curved = [name for name in names if name in derivative(tree, name).symbols]
    tree = bind(tree, {n: call("max", Symbol(n), ZERO) for n in curved[_MOST_CONTINUED:]})
    for name in curved[:_MOST_CONTINUED]:
        own, width = Symbol(name), Symbol(WIDTH + name)
        above, at_zero = (
            bind(tree, {name: call("max", own, width)}),
            bind(tree, {name: float(_TINY)}),
        )
        line = total(at_zero, product(total(above, negative(at_zero)), call("/", own, width)))
        tree = call("where", call("<", own, width), line, above)
    return tree
