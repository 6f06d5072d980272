"""Interval arithmetic: bounds on a formula over boxes, which no narrow feature slips through.

The bounds hold up to rounding, wherever the formula is defined. They may be too wide.
"""

from collections.abc import Callable, Mapping
from functools import lru_cache, partial, reduce
from typing import Any

import numpy as np

from solver.formula.mittag_leffler import in_range
from solver.formula.operations import OPERATIONS, interpolate
from solver.formula.program import Step, compiled
from solver.formula.surfaces import Surface
from solver.formula.tree import Call, Computed, Node, Tabulated

Interval = tuple[Any, Any]

_DOMAINS = {
    "sqrt": (0.0, np.inf),
    "log": (0.0, np.inf),
    "log10": (0.0, np.inf),
    "asin": (-1.0, 1.0),
    "acos": (-1.0, 1.0),
}
_GAMMA_IS_LEAST_AT = 1.4616321449683623


def bounds(node: Node, box: Mapping[str, Interval]) -> Interval:
    """Return the least and the greatest value over `box`, whose ends are broadcastable arrays."""
    steps, slots = _loaded(node, box)
    with np.errstate(all="ignore"):
        for step in steps:
            slots[step.slot] = _bound(step, slots)
            for operand in step.spent:
                slots[operand] = None
    result: Interval = slots[-1]
    return result


def bounds_of_each(nodes: tuple[Node, ...], box: Mapping[str, Interval]) -> list[Interval]:
    """Return the `bounds` of several formulas. What they share is bounded once."""
    steps, slots = _loaded(_gathered(nodes), box)
    with np.errstate(all="ignore"):
        for step in steps[:-1]:
            slots[step.slot] = _bound(step, slots)
    return [slots[each] for each in steps[-1].operands]


@lru_cache(maxsize=64)
def _gathered(nodes: tuple[Node, ...]) -> Node:
    return Computed(lambda *each: np.stack(each), b"together", nodes)


def surely_finite(node: Node, box: Mapping[str, Interval]) -> bool:
    """Tell whether every part of the formula is defined and finite throughout one box."""
    steps, slots = _loaded(node, box)
    with np.errstate(all="ignore"):
        for step in steps:
            slots[step.slot] = _bound(step, slots)
            function = step.node.function if isinstance(step.node, Call) else ""
            like = "sqrt" if function == "^" else function
            least, greatest = _DOMAINS.get(like, (-np.inf, np.inf))
            low, high = slots[step.operands[0]]
            if low < least or high > greatest:
                return False
    return bool(np.isfinite(np.array(slots, dtype=np.float64)).all())


def _loaded(node: Node, box: Mapping[str, Interval]) -> tuple[list[Step], list[Any]]:
    program = compiled(node)
    slots = [(s, s) if isinstance(s, np.float64) else s for s in program.load(box)]
    return program.steps, slots


def _bound(step: Step, slots: list[Any]) -> Interval:
    operands = [slots[operand] for operand in step.operands]
    if isinstance(step.node, Tabulated):
        low, high = _table(step.node, *operands)
    elif isinstance(step.node, Computed) and isinstance(step.node.function, Surface):
        low, high = step.node.function.bounds(*operands)
    elif isinstance(step.node, Computed):
        low, high = -np.inf, np.inf
    elif rule := _RULES.get(step.node.function):
        low, high = rule(*operands)
    else:
        low, high = _monotone(step.node.function, *operands)
    # NaN, as from inf - inf, means that nothing is known.
    return np.fmax(low, -np.inf), np.fmin(high, np.inf)


def _hull(*values: Any) -> Interval:
    return reduce(np.minimum, values), reduce(np.maximum, values)


def _unbounded_where(condition: Any, z: Interval) -> Interval:
    if not np.any(condition):
        return z
    return np.where(condition, -np.inf, z[0]), np.where(condition, np.inf, z[1])


def _monotone(function: str, z: Interval) -> Interval:
    if function in _DOMAINS:
        z = np.clip(z[0], *_DOMAINS[function]), np.clip(z[1], *_DOMAINS[function])
    return _hull(OPERATIONS[function](z[0]), OPERATIONS[function](z[1]))


def _rising(function: str, a: Interval, b: Interval) -> Interval:
    return OPERATIONS[function](a[0], b[0]), OPERATIONS[function](a[1], b[1])


def _corners(function: str, a: Interval, b: Interval) -> Interval:
    a_ends, b_ends = (z[:1] if z[0] is z[1] else z for z in (a, b))
    return _hull(*[OPERATIONS[function](p, q) for p in a_ends for q in b_ends])


def _even(function: str, z: Interval) -> Interval:
    nearest, farthest = np.maximum(np.maximum(z[0], -z[1]), 0.0), np.maximum(-z[0], z[1])
    return OPERATIONS[function](nearest), OPERATIONS[function](farthest)


def _quotient(a: Interval, b: Interval) -> Interval:
    return _unbounded_where((b[0] <= 0) & (b[1] >= 0), _corners("/", a, b))


def _mod(a: Interval, b: Interval) -> Interval:
    whole = _corners("*", b, _monotone("floor", _quotient(a, b)))
    least, greatest = np.minimum(b[0], 0.0), np.maximum(b[1], 0.0)
    low = np.fmin(np.fmax(a[0] - whole[1], least), greatest)
    high = np.fmax(np.fmin(a[1] - whole[0], greatest), least)
    return _unbounded_where((b[0] <= 0) & (b[1] >= 0), (low, high))


def _power(a: Interval, b: Interval) -> Interval:
    may_be_whole = np.floor(b[1]) >= b[0]
    defined = np.maximum(a[0], 0.0), np.maximum(a[1], 0.0)
    return _unbounded_where((a[0] < 0) & may_be_whole, _corners("^", defined, b))


def _holds_phase(z: Interval, phase: float, period: float) -> Any:
    return np.floor((z[1] - phase) / period) >= (z[0] - phase) / period


def _wave(function: str, crest: float, z: Interval) -> Interval:
    low, high = _monotone(function, z)
    return (
        np.where(_holds_phase(z, crest + np.pi, 2 * np.pi), -1.0, low),
        np.where(_holds_phase(z, crest, 2 * np.pi), 1.0, high),
    )


def _tan(z: Interval) -> Interval:
    return _unbounded_where(_holds_phase(z, np.pi / 2, np.pi), _monotone("tan", z))


def _gamma(z: Interval) -> Interval:
    points = (*z, np.clip(_GAMMA_IS_LEAST_AT, *z))
    return _unbounded_where(z[0] <= 0, _hull(*map(OPERATIONS["gamma"], points)))


def _mittag_leffler(a: Interval, b: Interval, z: Interval, count: Interval) -> Interval:
    """Bound the function, or its derivative of the order `count`, where a and b do not vary."""
    low, high = _hull(*(OPERATIONS["mittag_leffler"](a[0], b[0], end, count[0]) for end in z))
    # It rises where it is a mean of exp(r·z) over r > 0, and where its series has no negative term.
    rises = ((a[0] <= 1) & (b[0] >= a[0])) | ((z[0] >= 0) & (b[0] >= 0))
    if not np.all(is_tight := rises | (z[0] == z[1])):
        size, curvature = (_mittag_leffler_size(a[0], b[0], z, count[0] + k) for k in (0, 2))
        slack = curvature * (z[1] - z[0]) ** 2 / 8
        low = np.where(is_tight, low, np.maximum(low - slack, -size))
        high = np.where(is_tight, high, np.minimum(high + slack, size))
    return _unbounded_where((a[0] != a[1]) | (b[0] != b[1]), (low, high))


def _mittag_leffler_size(a: Any, b: Any, z: Interval, count: float) -> Any:
    """Bound the size of a derivative.

    For b ≥ a/2 the function is a mean of cosh(r·√z) over r > 0, and so no derivative is larger
    than at max(z, 0). A lower b is raised, by E_{a,b} = a·z·E′_{a,b+1} + b·E_{a,b+1}.
    """
    if not np.any(in_range(a, b) & (b < a / 2)):
        return OPERATIONS["mittag_leffler"](a, b, np.maximum(z[1], 0.0), count)
    same, further = (_mittag_leffler_size(a, b + 1, z, count + k) for k in (0, 1))
    return a * np.maximum(-z[0], z[1]) * further + np.abs(b + a * count) * same


def _less(comparison: np.ufunc, a: Interval, b: Interval) -> Interval:
    return 1.0 * comparison(a[1], b[0]), 1.0 * comparison(a[0], b[1])


def _equal(a: Interval, b: Interval) -> Interval:
    return 1.0 * ((a[0] >= b[1]) & (a[1] <= b[0])), 1.0 * ((a[0] <= b[1]) & (a[1] >= b[0]))


def _unequal(a: Interval, b: Interval) -> Interval:
    surely, possibly = _equal(a, b)
    return 1.0 - possibly, 1.0 - surely


def _where(condition: Interval, a: Interval, b: Interval) -> Interval:
    never = (condition[0] == 0) & (condition[1] == 0)
    always = (condition[0] > 0) | (condition[1] < 0)
    return (
        np.where(always, a[0], np.where(never, b[0], np.minimum(a[0], b[0]))),
        np.where(always, a[1], np.where(never, b[1], np.maximum(a[1], b[1]))),
    )


def _table(table: Tabulated, z: Interval) -> Interval:
    start, stop = np.broadcast_arrays(*z)
    low, high = _hull(interpolate(table, start), interpolate(table, stop))
    first = np.searchsorted(table.rows[0], start, "right")
    last = np.searchsorted(table.rows[0], stop, "right")
    ranges = np.stack([first, last], axis=-1).ravel()
    values = np.append(table.rows[1], 0.0)
    least = np.minimum.reduceat(values, ranges)[::2].reshape(start.shape)
    greatest = np.maximum.reduceat(values, ranges)[::2].reshape(start.shape)
    return (
        np.where(last > first, np.minimum(low, least), low),
        np.where(last > first, np.maximum(high, greatest), high),
    )


# Every function that is not listed is monotone.
_RULES: dict[str, Callable[..., Interval]] = {
    **{function: partial(_rising, function) for function in ("+", "min", "max")},
    **{function: partial(_even, function) for function in ("abs", "square", "cosh")},
    "-": lambda a, b: (a[0] - b[1], a[1] - b[0]),
    "*": partial(_corners, "*"),
    "/": _quotient,
    "^": _power,
    "mod": _mod,
    "sin": partial(_wave, "sin", np.pi / 2),
    "cos": partial(_wave, "cos", 0.0),
    "tan": _tan,
    "sech2": lambda z: _even("sech2", z)[::-1],
    "gamma": _gamma,
    "mittag_leffler": _mittag_leffler,
    "<": partial(_less, np.less),
    "<=": partial(_less, np.less_equal),
    ">": lambda a, b: _less(np.less, b, a),
    ">=": lambda a, b: _less(np.less_equal, b, a),
    "==": _equal,
    "!=": _unequal,
    "where": _where,
}
