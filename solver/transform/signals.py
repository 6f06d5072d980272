"""A datum that is straight between its jumps and kinks, as a sum of steps and ramps."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from solver.core.arrays import Array
from solver.formula import Call, Node, Symbol, Tabulated, evaluate
from solver.formula.switches import is_switch
from solver.formula.tree import children, postorder
from solver.problem.features import first_panels

# A panel's line goes through the first two shares of it, and must meet the formula at the third.
_SHARES = np.array([[0.2], [0.8], [0.4371]])
# A smaller share of the datum's size is rounding.
_ROUNDING = 1e-11
_AS_THEIR_ARGUMENTS = {"+", "neg", "abs", "min", "max"}


class Events(NamedTuple):
    """The transform of a datum is Σ size·exp(−s·start)/s^order: impulses, steps or ramps."""

    order: int
    starts: Array
    sizes: Array


def degree_in(tree: Node, name: str) -> float:
    """Return a formula's degree as a polynomial between its jumps and kinks, or infinity."""
    found: dict[Node, float] = {}
    for part in postorder(tree):
        own = [found[each] for each in children(part)]
        match part:
            case _ if name not in part.symbols or is_switch(part):
                found[part] = 0
            case Symbol():
                found[part] = 1
            case Tabulated():
                times, values = part.rows
                found[part] = own[0] if (np.diff(times) * np.diff(values)).any() else 0
            case Call(function) if function in _AS_THEIR_ARGUMENTS:
                found[part] = max(own)
            case Call("where"):
                found[part] = max(own[1:])
            case Call("*"):
                found[part] = sum(own)
            case Call("/" | "mod") if not own[1]:
                found[part] = own[0]
            case _:
                found[part] = math.inf if any(own) else 0
    return found[tree]


@lru_cache(maxsize=16)
def events_of(tree: Node, end: float) -> list[Events] | None:
    """Return the steps and the ramps of a formula of t up to `end`, or None if it has more."""
    edges = first_panels(tree, {"t": (0.0, end)})["t"]
    starts, lengths = edges[:-1], np.diff(edges)
    times = starts + _SHARES * lengths
    early, late, between = evaluate(tree, t=times) + 0 * times
    slopes = (late - early) / (times[1] - times[0])
    size = np.abs([early, late]).max()
    if not np.abs(early + slopes * (times[2] - times[0]) - between).max() <= _ROUNDING * size:
        return None
    firsts = early - slopes * (times[0] - starts)
    steps = firsts - np.append(0, (firsts + slopes * lengths)[:-1])
    steps[np.abs(steps) < _ROUNDING * size] = 0
    found = [(1, steps), (2, np.diff(slopes, prepend=0))]
    return [
        Events(order, starts[each != 0], each[each != 0]) for order, each in found if each.any()
    ]
