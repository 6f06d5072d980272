"""Tests of whether boxes may hide a feature of a formula's part. `outline.py` halves them."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from solver import formula
from solver.core.arrays import Array, Mask, finite_or_zero, widths
from solver.core.polynomials import gauss, spaced
from solver.formula import Call, Node, Symbol, Tabulated
from solver.formula.derivatives import derivative
from solver.formula.intervals import bounds
from solver.formula.lines import straight
from solver.formula.switches import is_switch, switches
from solver.formula.tables import lookups
from solver.formula.tree import call, children
from solver.problem import features
from solver.problem.features import Panels

# These cannot make a narrow feature of wide ones, or not one that samples miss.
_HARMLESS = {"+", "*", "neg", "where", "log", "log10", "sqrt", "abs", "gamma"}
# A sine whose phase changes by more than this has waves that a step or an element could pass over.
_MANY_WAVES = 8 * np.pi
POINTS = 8
# Shares of a part's size: what its bounds may exceed its samples by, and a polynomial may miss.
_HIDDEN, _ROUGH = 0.25, 0.02
# A flank is unshown if it rises by the first multiple of what a box's samples show of it. It counts
# down to the second share of its part's size, or in several variables to the root of that.
_UNSHOWN, _FAINTEST_FLANK = 30, 1e-12
# A shape is seen once it holds this share of a box's points, so that other points meet it too.
_OF_A_BOX = 1 / 4
# Below this share of its size, what a `min` or a `max` may hide is put down to loose bounds.
_FAINTEST_KINK = 3e-3


class Doubts(NamedTuple):
    """These boxes may hide a feature, show one, or are too wide along each variable."""

    hiding: Mask
    showing: Mask
    too_wide: list[Mask]


Test = Callable[[Panels, int], Doubts]


def tests_of(part: Node, panels: Panels) -> Iterator[Test]:
    if isinstance(part, Call) and is_switch(part):
        # The flips of a switch of one variable are edges already, and `==` holds on no area.
        if len(part.symbols) > 1 and part.function not in ("==", "!="):
            yield partial(shapes, part, None)
    elif isinstance(part, Call) and may_be_narrow(part, panels):
        if part.function in ("sin", "cos"):
            yield partial(_waves, part.args[0])
        yield partial(bumps, part, True)
        if part.function in ("min", "max") and len(part.symbols) > 1:
            for bend in features.bends(part):
                if len(bend.symbols) > 1 and set(bend.args) <= set(part.args):
                    yield partial(shapes, bend, part)
    elif not all(_rows_are_edges(each.arg, panels) for each in lookups(part)):
        yield partial(bumps, part, True)
        if isinstance(part, Tabulated):
            # A spike may stay within the range of the values around it, but its slope does not.
            slope = derivative(replace(part, arg=Symbol("z")), "z")
            yield partial(bumps, formula.bind(slope, {"z": part.arg}), False)


def _rows_are_edges(arg: Node, panels: Panels) -> bool:
    """Rows are found along one variable, unless the argument passes over too many."""
    if len(arg.symbols) != 1:
        return not arg.symbols
    return straight(arg) is not None or len(panels[next(iter(arg.symbols))]) > 2


def may_be_narrow(part: Call, panels: Panels) -> bool:
    if part.function in ("sin", "cos"):
        low, high = bounds(part.args[0], {name: (e[0], e[-1]) for name, e in panels.items()})
        return bool(high - low > _MANY_WAVES)
    if part.function == "/":
        return bool(part.args[1].symbols)
    if part.function == "^" and isinstance(part.args[1], formula.Number):
        return not 0 <= part.args[1].value <= POINTS
    return part.function not in _HARMLESS


def _waves(phase: Node, panels: Panels, count: int) -> Doubts:
    """The samples of many waves can look smooth by chance, but their phases count them."""
    values = finite_or_zero(features.sampled(phase, panels, count))
    within = _within(values)
    turns = [np.ptp(values, axis=dim, keepdims=True).max(axis=within) for dim in within]
    none = np.zeros(turns[0].shape, bool)
    return Doubts(none, none, [(each > _MANY_WAVES / 2) & (count == POINTS) for each in turns])


def bumps(part: Node, is_continuous: bool, panels: Panels, count: int) -> Doubts:
    samples = features.sampled(part, panels, count)
    values = finite_or_zero(samples)
    size, beyond = np.abs(values).max(), features.unsampled(part, panels, samples)
    hiding = beyond > _HIDDEN * size
    showing = (spreads := np.ptp(values, axis=_within(values))) > _ROUGH * size
    too_wide = _across(
        hiding,
        panels,
        lambda held: features.unsampled(part, panels, samples, held) > _HIDDEN * size,
    )
    if count == POINTS and is_continuous:
        tails = features.top_modes(features.to_modes(values))
        rough = _ROUGH * max(size, finite_or_zero(beyond).max())
        too_wide = [boxes | (tail > rough) for boxes, tail in zip(too_wide, tails, strict=True)]
    least = size * (_FAINTEST_FLANK if len(panels) == 1 else math.sqrt(_FAINTEST_FLANK))
    unshown = np.maximum(_UNSHOWN * spreads.clip(max=1e300), least)
    # Loose bounds only rule a flank out, and no halving would part one from a curve.
    if (~hiding & (beyond > unshown)).any() and not _has_curves(part):
        flanks = (each > unshown for each in _rises_at_the_ends(part, panels, values))
        too_wide = list(map(np.logical_or, too_wide, flanks))
    return Doubts(hiding, showing, too_wide)


def _has_curves(part: Node) -> bool:
    return any(len(each.symbols) > 1 for each in (*switches(part), *features.bends(part)))


def _rises_at_the_ends(part: Node, panels: Panels, values: Array) -> Iterator[Array]:
    """Yield, for each variable, how far beyond its samples a box's ends lie.

    An edge may cut off the rest of a pulse, which is too low beside its peak to count as hidden.
    """
    within, count = _within(values), values.shape[1]
    low, high = values.min(axis=within), values.max(axis=within)
    points = {name: spaced(edges, gauss(count).points) for name, edges in panels.items()}
    for name, edges in panels.items():
        # A jump on an edge belongs to neither box, however its place was rounded.
        inset = np.clip(features.NARROWEST * np.abs(edges[1:]) / widths(edges), 1e-9, 0.1)
        ends = edges[:-1, None] + widths(edges)[:, None] * np.column_stack([inset, 1 - inset])
        there = features.on_points(part, points | {name: ends})
        is_finite = np.isfinite(there)
        above = there.max(axis=within, initial=-np.inf, where=is_finite) - high
        below = low - there.min(axis=within, initial=np.inf, where=is_finite)
        yield np.maximum(above, below)


def shapes(switch: Node, extreme: Node | None, panels: Panels, count: int) -> Doubts:
    """Boxes where a switch may flip hide a shape, unless they adjoin one that shows it well.

    With `extreme`, the switch says which argument that `min` or `max` takes.
    """

    def may_flip_with(held: str) -> Mask:
        return np.asarray(np.not_equal(*features.bounds_on(switch, panels, held)))

    may_flip = may_flip_with("")
    if extreme and may_flip.any():
        values = finite_or_zero(features.sampled(extreme, panels, count))
        gap = features.bounds_on(
            call("+", children(switch)[0], call("neg", children(switch)[1])), panels
        )
        may_flip &= np.minimum(-gap[0], gap[1]) > _FAINTEST_KINK * np.abs(values).max()
    if not may_flip.any():
        return Doubts(may_flip, may_flip, [may_flip] * len(panels))
    from scipy import ndimage  # Slow to import.

    states: Array = finite_or_zero(features.sampled(switch, panels, count))
    within = _within(states)
    above = (states > states.min(axis=within, keepdims=True)).mean(axis=within)
    # A shape that fills a box shows well too, though its edge may run between two boxes.
    means = states.mean(axis=within)
    contrast = ndimage.maximum_filter(means, 3) - ndimage.minimum_filter(means, 3)
    shown = (np.minimum(above, 1 - above) >= _OF_A_BOX) | (
        contrast > (1 - _OF_A_BOX) * np.ptp(states)
    )
    groups, _ = ndimage.label(may_flip, np.ones((3,) * may_flip.ndim))
    hiding = may_flip & ~np.isin(groups, groups[shown])
    return Doubts(hiding, above > 0, _across(hiding, panels, may_flip_with))


def _across(hiding: Mask, panels: Panels, hides_with: Callable[[str], Mask]) -> list[Mask]:
    """Say along which variables to halve boxes, given what they hide with one held at its middle.

    A ridge that runs along a variable is still there, and halving along it would not help.
    """
    if len(panels) == 1 or not hiding.any():
        return [hiding] * len(panels)
    needed = [~hides_with(name) for name in panels]
    return [hiding & (each | ~np.any(needed, axis=0)) for each in needed]


def _within(values: Array) -> tuple[int, ...]:
    return tuple(range(1, values.ndim, 2))
