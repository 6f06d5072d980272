"""Where a formula jumps, and where it has a feature so narrow that samples would miss it."""

import math
from contextlib import suppress
from functools import lru_cache

import numpy as np

from solver import formula
from solver.core.arrays import Array, Mask, along, finite_or_zero, widths
from solver.core.polynomials import gauss, spaced
from solver.formula import Call, Node
from solver.formula.crossings import crossings, jumps_of_tables
from solver.formula.intervals import bounds
from solver.formula.switches import exposed, is_switch, switches
from solver.formula.tables import rows_along
from solver.formula.tree import Computed, postorder
from solver.problem.typical import Region
from solver.problem.values import spread

Panels = dict[str, Array]

# These cannot make a narrow feature of wide ones, or not one that samples miss.
_HARMLESS = {"+", "*", "neg", "where", "sin", "cos", "log", "log10", "sqrt", "abs", "gamma"}
_POINTS = 8
_MOST_VALUES = 2**19
_MOST_HALVINGS = 48
# Shares of a part's size: what its bounds may exceed its samples by, and a polynomial may miss.
_HIDDEN, _ROUGH = 0.25, 0.02
# Narrower intervals, relative to their position, are rounding.
NARROWEST = 1e-13
_INSIDE = 1e-9


@lru_cache(maxsize=64)
def jumps_along(tree: Node, name: str, low: float, high: float) -> Array:
    """Find where a switch of this one variable flips, or a table of it jumps."""
    known, own = jumps_of_tables(tree, name)
    own += [switch for switch in switches(exposed(tree)) if switch.symbols == {name}]
    found = [at for switch in own for at in crossings(switch, low, high, sharing=len(own))]
    return inner_edges(np.append(known, found), low, high)


@lru_cache(maxsize=64)
def kinks_along(tree: Node, name: str, low: float, high: float) -> Array:
    """Find where the formula's tables have their rows."""
    return inner_edges(rows_along(tree, name, low, high), low, high)


def first_panels(tree: Node, region: Region) -> Panels:
    """Return panels that end at the formula's jumps and at its tables' rows."""
    panels = {}
    for name, (low, high) in region.items():
        given = jumps_along(tree, name, low, high)
        if len(kinks := kinks_along(tree, name, low, high)):
            given = inner_edges(np.append(given, kinks), low, high)
        panels[name] = np.concatenate([[low], given, [high]])
    return panels


def has_curved_jumps(tree: Node) -> bool:
    return any(len(switch.symbols) > 1 for switch in switches(exposed(tree)))


def inner_edges(places: Array, low: float, high: float) -> Array:
    """Sort the places, and keep those inside the interval and further apart than rounding."""
    if not len(places):
        return places
    places = np.sort(places)
    inside = places[np.minimum(places - low, high - places) > NARROWEST * np.abs(places) + 1e-290]
    if len(inside) < 2:
        return inside
    return inside[np.diff(inside, prepend=-np.inf) > NARROWEST * np.abs(inside)]


def outlined(tree: Node, region: Region, panels: Panels) -> Panels:
    """Halve `panels` until samples show each bump and front that the formula is made of.

    A part is judged by its own size, so a faint spike on a large background is found too.
    """
    panels = dict(panels)
    opaque: set[Node] = set()
    for part in postorder(exposed(tree)):
        if isinstance(part, Computed) or opaque.intersection(getattr(part, "args", ())):
            opaque.add(part)
        elif isinstance(part, Call) and _may_be_narrow(part):
            own = {name: panels[name] for name in region if name in part.symbols}
            with suppress(_TooManyPanels):
                for _ in range(_MOST_HALVINGS):
                    marks = _unresolved_panels(part, own)
                    if not any(each.any() for each in marks.values()):
                        break
                    own = {name: halved(edges, marks[name]) for name, edges in own.items()}
                    panels |= own
    return panels


class _TooManyPanels(Exception):
    """The feature runs across the axes, or there are very many, and samples will see them."""


def _may_be_narrow(part: Call) -> bool:
    if is_switch(part):
        return len(part.symbols) > 1
    if part.function == "/":
        return bool(part.args[1].symbols)
    if part.function == "^" and isinstance(part.args[1], formula.Number):
        return not 0 <= part.args[1].value <= _POINTS
    return bool(part.symbols) and part.function not in _HARMLESS


def _unresolved_panels(part: Call, panels: Panels) -> dict[str, Mask]:
    counts = [len(edges) - 1 for edges in panels.values()]
    if math.prod(counts) * _POINTS ** len(counts) > _MOST_VALUES:
        raise _TooManyPanels
    values = finite_or_zero(sampled(part, panels, _POINTS))
    within = tuple(range(1, values.ndim, 2))
    least, greatest = values.min(axis=within), values.max(axis=within)
    inner = {name: spaced(e, np.array([_INSIDE, 1 - _INSIDE])) for name, e in panels.items()}
    lows, highs = (spread({name: each[:, end] for name, each in inner.items()}) for end in (0, 1))
    low, high = bounds(part, {name: (lows[name], highs[name]) for name in panels})
    size = max(-least.min(), greatest.max())
    excess = finite_or_zero(np.maximum(high - greatest, least - low))
    if is_switch(part):
        # Once a shape has been seen, its edge is no hidden feature.
        hidden = (excess > 0) & (least.min() == greatest.max())
        unresolved = [hidden] * len(counts)
    else:
        hidden = excess > _HIDDEN * size
        tails = top_modes(to_modes(values))
        unresolved = [hidden | (tail > _ROUGH * max(size, excess.max())) for tail in tails]
    return {
        name: marks_along(boxes, dim, edges)
        for dim, ((name, edges), boxes) in enumerate(zip(panels.items(), unresolved, strict=True))
    }


def sampled(tree: Node, panels: Panels, count: int) -> Array:
    """Return the values at each panel's Gauss points, as `[panel, point, panel, point, …]`."""
    return on_points(tree, {name: spaced(e, gauss(count).points) for name, e in panels.items()})


def on_points(tree: Node, points: dict[str, Array]) -> Array:
    values = formula.evaluate(tree, **spread({name: p.reshape(-1) for name, p in points.items()}))
    if values.shape != (shape := tuple([each.size for each in points.values()])):
        values = np.broadcast_to(values, shape)
    return values.reshape([count for each in points.values() for count in each.shape])


def to_modes(values: Array) -> Array:
    for dim in range(1, values.ndim, 2):
        values = along(gauss(values.shape[dim]).to_modes, values, dim)
    return values


def top_modes(modes: Array) -> list[Array]:
    """Return, for each variable and box, the larger of the two highest coefficients along it."""
    within = tuple(range(1, modes.ndim, 2))
    return [np.abs(modes.take([-2, -1], axis=dim)).max(axis=within) for dim in within]


def marks_along(boxes: Mask, dim: int, edges: Array) -> Mask:
    """Mark the panels that hold a marked box and can still be divided."""
    others = tuple(other for other in range(boxes.ndim) if other != dim)
    wide = widths(edges) > NARROWEST * np.abs(edges[1:]) + 1e-280
    return np.asarray(boxes.any(axis=others) & wide)


def halved(edges: Array, marks: Mask) -> Array:
    """Halve the marked panels. Towards 0, where powers are singular, narrow ones shrink faster."""
    starts, spans = edges[:-1][marks], widths(edges)[marks]
    steep = (starts == 0) & (spans < (edges[-1] - edges[0]) / 100)
    return np.sort(np.concatenate([edges, starts + spans * np.where(steep, 1 / 8, 1 / 2)]))
