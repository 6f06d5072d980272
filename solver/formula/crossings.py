"""Locates the places where a switch of one variable flips."""

import numpy as np

from solver.formula.intervals import bounds
from solver.formula.lines import closed_form, floor_steps, straight
from solver.formula.program import compiled, evaluate
from solver.formula.switches import (
    exposed,
    has_jumps,
    is_switch,
    jumping_tables,
    level,
    switches,
    table_jumps,
)
from solver.formula.tree import Array, Call, Node, Number, call, postorder

MAX_CROSSINGS = 10_001
# Points times operations in one round of the search, shared by a formula's switches.
_WORK = 2**22
# Uneven, so that the points do not fall in step with a periodic switch.
_FRACTIONS = np.array([0.0, *((k + 0.4 * np.sin(k * k)) / 16 for k in range(1, 16)), 1.0])
# Narrower pulses, relative to their position, cannot be told from rounding noise.
_NARROWEST = 1e-11
# Rounding can move a floor's step at an end this far inside, as in mod(t + 5, 10) > 5 at 0.
_BLURRED_END = 1e-13
# Two switches can put one jump this far apart, relative to its time.
_SAME_JUMP = 1e-14
_MAX_ROUNDS = 32
_FOLLOWED_WHEN_OVER_BUDGET = 64


def jump_times(node: Node, end: float) -> list[float]:
    """Find the sorted times inside (0, end) at which a switch of t alone flips or a table jumps.

    The search stops at 10,001 of them, and these need not be the earliest.
    """
    if not has_jumps(node, ["t"]):
        return []
    node = exposed(node)
    found: set[float] = set()
    # A floor that only another switch reads, as in abs(mod(t, 10) - 5) < 1, is no jump itself.
    outermost = set(postorder(node, lambda part: not (is_switch(part) and part.symbols == {"t"})))
    timed = [
        switch
        for switch in switches(node)
        if switch.symbols == {"t"} and (switch.function != "floor" or switch in outermost)
    ]
    known, searched = jumps_of_tables(node, "t")
    found.update(known[(known > 0) & (known < end)].tolist())
    timed += searched
    for switch in timed:
        if len(found) >= MAX_CROSSINGS:
            break
        found.update(crossings(switch, 0.0, end, sharing=len(timed)))
    return _each_once(sorted(found))[:MAX_CROSSINGS]


def jumps_of_tables(node: Node, name: str) -> tuple[Array, list[Call]]:
    """Return the jumps of the tables of this variable alone: as places, or switches to search."""
    known, searched = [np.empty(0)], []
    for table in jumping_tables(node):
        if table.symbols == {name}:
            if line := straight(table.arg):
                known.append((table_jumps(table) - line[1]) / line[0])
            else:
                searched += [call("<", table.arg, Number(jump)) for jump in table_jumps(table)]
    return np.concatenate(known), searched


def _each_once(times: list[float]) -> list[float]:
    distinct: list[float] = []
    for time in times:
        if not distinct or time - distinct[-1] > _SAME_JUMP * time:
            distinct.append(time)
    return distinct


def crossings(switch: Call, start: float, stop: float, sharing: int = 1) -> list[float]:
    """Find where the switch flips inside (start, stop). `sharing` searches divide the budget."""
    roots = closed_form(switch)
    if roots is None:
        # A flip within rounding of an end, as of `sin(t) > 0` at 0, belongs to that end.
        has_floor = any(part.function == "floor" for part in switches(switch))
        least = (_BLURRED_END if has_floor else 1e-18) * (stop - start)
        margins = [max(8 * np.spacing(abs(end)), least) for end in (start, stop)]
        budget = _WORK // (sharing * (len(compiled(switch).steps) + 4))
        brackets = _brackets(switch, start + margins[0], stop - margins[1], max(budget, 2048))
        roots = _located(switch, brackets)
    return [root for root in roots if start < root < stop]


def _at(node: Node, points: Array) -> Array:
    return evaluate(node, **dict.fromkeys(node.symbols, points))


def _states(switch: Call, points: Array) -> Array:
    values = _at(switch, points)
    return np.where(np.isnan(values), -0.5, values)  # Undefined is a state too.


def _divided(spans: Array) -> Array:
    """Return points through each of the spans, whose shape is (n, 2), keeping the ends exactly."""
    points: Array = spans[:, :1] + (spans[:, 1:] - spans[:, :1]) * _FRACTIONS
    points[:, -1] = spans[:, 1]
    return points


def _first_points(switch: Call, start: float, stop: float, budget: int) -> Array:
    """Return a row of points. With one on each side of every known step, long trains fit."""
    points = _divided(np.array([[start, stop]]))
    steps = floor_steps(switch, start, stop, min(budget // 2, MAX_CROSSINGS))
    if not len(steps):
        return points
    reach = np.maximum(_NARROWEST / 4 * np.abs(steps), _BLURRED_END * (stop - start))
    sides = np.clip([steps - reach, steps + reach], start, stop)
    return np.union1d(points, sides)[None]


def _brackets(switch: Call, start: float, stop: float, budget: int) -> Array:
    """Find spans whose ends differ, by dividing those in which interval bounds allow a flip."""
    (name,) = switch.symbols
    points = _first_points(switch, start, stop, budget)
    settled = []
    for _ in range(_MAX_ROUNDS):
        states = _states(switch, points)
        flips = (states[:, :-1] != states[:, 1:]).ravel()
        spans = np.stack([points[:, :-1].ravel(), points[:, 1:].ravel()], axis=1)
        low, high = bounds(switch, {name: (spans[:, 0], spans[:, 1])})
        wide = spans[:, 1] - spans[:, 0] > _NARROWEST * np.abs(spans[:, 0])
        follow = ((low != high) | flips) & wide
        if flips.sum() >= 2 * MAX_CROSSINGS:
            follow[:] = False
        elif follow.sum() * len(_FRACTIONS) > budget:
            unflipped = np.flatnonzero(follow & ~flips)
            distance = np.abs(_at(level(switch), spans[unflipped])).min(axis=1)
            follow[:] = False
            follow[unflipped[np.argsort(distance)[:_FOLLOWED_WHEN_OVER_BUDGET]]] = True
        settled.append(spans[flips & ~follow])
        spans, flips = spans[follow], flips[follow]
        if not len(spans):
            break
        points = _divided(spans)
    brackets = np.concatenate([*settled, spans[flips]])
    return brackets[np.argsort(brackets[:, 0])[: 2 * MAX_CROSSINGS]]


def _located(switch: Call, brackets: Array) -> list[float]:
    """Narrow sorted brackets to neighbouring floats, and pick one float for each true flip."""
    rows = np.arange(len(brackets))[:, None]
    for _ in range(_MAX_ROUNDS):
        if (np.nextafter(brackets[:, 0], np.inf) >= brackets[:, 1]).all():
            break
        points = _divided(brackets)
        states = _states(switch, points)
        first_flipped = (states != states[:, :1]).argmax(axis=1)
        brackets = points[rows, first_flipped[:, None] + [-1, 0]]
    if not len(brackets):
        return []
    # A value held at a single point, as by `heaviside` at 0 or by `t^2 > 0`, is no flip of its own.
    apart = brackets[1:, 0] - brackets[:-1, 1] > 8 * np.spacing(np.abs(brackets[1:, 0]))
    spans = np.stack([brackets[np.r_[True, apart], 0], brackets[np.r_[apart, True], 1]], axis=1)
    states = _states(switch, spans)
    spans = spans[states[:, 0] != states[:, 1]]
    distance = np.abs(_at(level(switch), spans))
    roots = np.where(distance[:, 0] < distance[:, 1], spans[:, 0], spans[:, 1])
    roots[(spans[:, 0] <= 0) & (spans[:, 1] >= 0)] = 0.0  # Floats are too dense there to narrow.
    rounded = np.array([float(f"{root:.12g}") for root in roots.tolist()])
    located: list[float] = np.where(
        np.abs(rounded - roots) <= 2 * np.spacing(np.abs(roots)), rounded, roots
    ).tolist()
    return located
