"""What a formula of the species does between a step's stages or an element's nodes.

A band of u, a window that two species open and close, or a peak that just passes a threshold may
lie between two samples of every solve. So the formula's smooth parts are followed as polynomials,
whose Bernstein coefficients enclose them on any piece of the way (Farouki, Comput. Aided Geom.
Design 29, 2012). Its other parts are bounded from those by intervals. Pieces on which one of them
may go far beyond its values at the samples are divided, until what was missed is known.
"""

import math
from collections.abc import Mapping
from functools import lru_cache
from itertools import combinations
from typing import NamedTuple

import numpy as np

from solver.core.arrays import Array, Indices, finite_or_zero
from solver.core.polynomials import Rule
from solver.formula import Call, Node, Number, Symbol, evaluate
from solver.formula.derivatives import derivative, negative, total
from solver.formula.intervals import bounds_of_each
from solver.formula.tree import Tabulated, call, children, postorder, rewrite
from solver.problem.model import solutes_in
from solver.spectral.data.reaction import ReactionForm

_PIECES, _DIVISIONS = 16, 6
# No more pieces are divided at once than there are ways, or else than this.
_MOST_PIECES = 512
# A higher power of a species rises so steeply that two of them can make a band.
_GENTLE_POWER = 4
# A formula whose top modes have some size is taken to be that many times as uncertain.
_OF_THE_TOP_MODES = 2
# Samples have a kink if their top modes are over this share of their range.
_KINKED = 0.03
_ROUNDING = 1e-12


class Missed(NamedTuple):
    """`means[*way]` is what the samples miss of the formula's mean along each way.

    Each piece on which they do so lies on one of the flattened `ways`, and `spans[end, piece]`
    are its ends there, between 0 and 1.
    """

    means: Array
    ways: Indices
    spans: Array


class _Skeleton(NamedTuple):
    """The `sharp` parts are formulas of the `smooth` ones, by name. The last is the whole."""

    smooth: dict[str, Node]
    sharp: tuple[Node, ...]


class BetweenSamples:
    """The samples lie at the points of a `rule`. Unless it `may_hide`, there is nothing to find."""

    def __init__(self, form: ReactionForm, rule: Rule) -> None:
        self._smooth, self._sharp = _skeleton(form.ramped, form.tree)
        self._levels, self._top_modes = form.levels, rule.to_modes[-2:]
        self.may_hide = bool(self._sharp)
        self._to_bernstein, self._divided = _bernstein_matrices(tuple(rule.points))

    def missed(
        self, known: Mapping[str, Array], negligible: float, inertia: Array | float = 0.0
    ) -> Missed:
        """`known` values broadcast to that of u, which is `[sample, *way]`.

        If the formula drives u along the way, it takes `inertia` of it to move u by 1.
        """
        shape = known["u"].shape

        def sampled(tree: Node) -> Array:
            return np.broadcast_to(evaluate(tree, **known), shape).reshape(shape[0], -1)

        values = finite_or_zero(np.array([sampled(each) for each in self._smooth.values()]))
        seen = self._bounds(values, values)[0]
        least, most = seen.min(axis=1), seen.max(axis=1)
        margins = most - least + _ROUNDING * np.abs(most)
        least, most = least - margins, most + margins
        # What the samples show to be unresolved, other measures have counted.
        doubt = _OF_THE_TOP_MODES * np.abs(self._top_modes @ seen[-1]).sum(axis=0)
        # A polynomial overshoots at a kink, as where a species comes onto a ramp that holds it.
        is_bent = np.abs(self._top_modes @ values).sum(axis=1) > _KINKED * np.ptp(values, axis=1)
        for level in map(sampled, self._levels):
            is_held = np.abs(level - 1 / 2) <= 1
            is_bent |= is_held.any(axis=0) & ~is_held.all(axis=0)
        floors = np.where(is_bent, values.min(axis=1), -np.inf)
        ceilings = np.where(is_bent, values.max(axis=1), np.inf)

        course = (known["u"] * inertia).reshape(shape[0], -1)
        pieces = self._to_bernstein @ np.concatenate([values, seen[-1:], course[None]])
        ways, starts, length = np.arange(len(doubt)), np.zeros(len(doubt)), 1.0
        settled = []
        for division in range(_DIVISIONS + 1):
            lower, upper = pieces[:-1].min(axis=1), pieces[:-1].max(axis=1)
            ends = np.clip([lower[:-1], upper[:-1]], floors[:, ways], ceilings[:, ways])
            low, high = self._bounds(*ends)
            hides = ((low < least[:, ways]) | (high > most[:, ways])).any(axis=0)
            at_most = np.maximum(high[-1] - lower[-1], upper[-1] - low[-1]) - doubt[ways]
            falls = pieces[-1, -1] < pieces[-1, 0]
            against = np.where(falls, high[-1] - upper[-1], lower[-1] - low[-1]) - doubt[ways]
            held = _held_back(against, pieces[-1], course[:, ways], length)
            divides = hides & (np.maximum(at_most * length, held) > negligible)
            divides &= division < _DIVISIONS and divides.sum() <= max(len(doubt), _MOST_PIECES)
            beyond = np.maximum(high[-1] - upper[-1], lower[-1] - low[-1]) - doubt[ways]
            counts = hides & ~divides & np.isfinite(beyond) & (beyond > 0)
            amounts = np.maximum(beyond[counts] * length, held[counts])
            settled.append((ways[counts], amounts, starts[counts] + [[0], [length]]))
            if not divides.any():
                break
            pieces = np.tensordot(pieces[..., divides], self._divided, (1, 2)).swapaxes(1, 2)
            pieces, length = pieces.reshape(*pieces.shape[:2], -1), length / _PIECES
            ways = np.repeat(ways[divides], _PIECES)
            starts = np.add.outer(starts[divides], length * np.arange(_PIECES)).reshape(-1)
        ways, amounts, spans = map(np.hstack, zip(*settled, strict=True))
        means = np.asarray(np.bincount(ways, amounts, len(doubt)), float)
        return Missed(means.reshape(shape[1:]), ways, spans)

    def _bounds(self, lower: Array, upper: Array) -> tuple[Array, Array]:
        """Bound the sharp parts, as `[part, …]`, between these values of the smooth ones."""
        box = dict(zip(self._smooth, zip(lower, upper, strict=True), strict=True))
        low, high = zip(*bounds_of_each(self._sharp, box), strict=True)
        return np.array(low), np.array(high)


def _held_back(against: Array, piece: Array, course: Array, length: float) -> Array:
    """A band that works `against` u keeps it on that piece of its course for longer, or for ever.

    Where u has fallen, the same share of its first size is returned, since steps are judged by it.
    """
    pace, sizes = np.abs(piece[-1] - piece[0]) / length, np.abs([course[0], piece[0], course[-1]])
    with np.errstate(all="ignore"):
        delayed = np.where(against < pace, against * length / (1 - against / pace), np.inf)
        delayed *= np.fmax(sizes[0] / sizes[1:].max(axis=0), 1)
    return np.where(against > 0, np.minimum(delayed, np.ptp(course, axis=0)), 0.0)


@lru_cache
def _bernstein_matrices(points: tuple[float, ...]) -> tuple[Array, Array]:
    """One takes samples to coefficients. One divides, as `[coefficient, piece, coefficient]`."""
    degree, orders = len(points) - 1, np.arange(len(points))
    counts = [math.comb(degree, order) for order in range(degree + 1)]

    def basis(at: Array) -> Array:
        return np.asarray(counts * at[..., None] ** orders * (1 - at[..., None]) ** orders[::-1])

    inverse = np.asarray(np.linalg.inv(basis(np.array(points))), float)
    in_pieces = np.add.outer(np.arange(_PIECES), points) / _PIECES
    return inverse, np.swapaxes(inverse @ basis(in_pieces), 0, 1)


@lru_cache(maxsize=64)
def _skeleton(tree: Node, written: Node) -> _Skeleton:
    turns = [turn for part in postorder(written) if solutes_in(part) for turn in _turns_of(part)]
    together = call("together", *turns, tree)
    sharp: dict[Node, None] = {}
    for part in postorder(together)[:-1]:
        if any(each in sharp for each in children(part)) or _may_be_sharp(part):
            sharp[part] = None
    if tree not in sharp:
        return _Skeleton({}, ())
    leaves = (each for part in sharp for each in children(part) if each not in sharp)
    smooth = {f"#smooth {n}": e for n, e in enumerate(dict.fromkeys(leaves)) if e.symbols}
    names = {part: Symbol(name) for name, part in smooth.items()}
    parts = call("together", *(each for each in sharp if each != tree), tree)
    named = rewrite(parts, lambda part: names.get(part, part), lambda part: part not in names)
    return _Skeleton(smooth, children(named))


def _turns_of(part: Node) -> list[Node]:
    """A notch in a steep slope keeps within the values around it, but these formulas show it."""
    match part:
        case Call("min" | "max", args):
            return [call("heaviside", total(a, negative(b))) for a, b in combinations(args, 2)]
        case Tabulated(times, values, arg):
            slope = derivative(Tabulated(times, values, Symbol("u")), "u")
            return [rewrite(slope, lambda each: arg if each == Symbol("u") else each)]
    return []


def _may_be_sharp(part: Node) -> bool:
    """Features at 0, as of a root or of Monod's term, are no bands that u could pass over."""
    match part:
        case Symbol() | Call("+" | "*" | "neg"):
            return False
        case Call("/", (_, inner)) | Call("sqrt" | "log" | "log10", (inner,)):
            return _subtracts(inner)
        case Call("^", (inner, Number(power))) if abs(power) <= _GENTLE_POWER:
            return _subtracts(inner)
    return bool(solutes_in(part))


def _subtracts(tree: Node) -> bool:
    """It may then vanish where the species are positive. Any coefficient may be negative."""
    return bool(solutes_in(tree)) and any(
        (isinstance(part, Call) and part.function == "neg")
        or (isinstance(part, Number) and part.value < 0)
        or (isinstance(part, Symbol) and not solutes_in(part))
        for part in postorder(tree)
    )
