"""The flips of switches whose argument is a straight line, which need no search."""

import math

import numpy as np

from solver.formula.switches import level, switches
from solver.formula.tree import Array, Call, Node, Number, Symbol, postorder


def closed_form(switch: Call) -> list[float] | None:
    """Return the flips of a switch on a line `a·z + b`, or on `a·|line| + b`."""
    outer = _line(level(switch))
    if outer is None:
        return None
    slope, offset, inner = outer
    if isinstance(inner, Symbol):
        roots = [-offset / slope]
    elif isinstance(inner, Call) and inner.function == "abs":
        line, reach = _line(inner.args[0]), -offset / slope
        if line is None or not isinstance(line[2], Symbol):
            return None
        roots = [(side - line[1]) / line[0] for side in (-reach, reach) if reach > 0]
    else:
        return None
    return [] if switch.function in ("==", "!=") else roots


def floor_steps(node: Node, start: float, stop: float, most: int) -> Array:
    """Find, to rounding, the first `most` steps in the range of the floors of lines `a·z + b`."""
    steps = [np.empty(0)]
    for switch in switches(node):
        line = _line(switch.args[0]) if switch.function == "floor" else None
        if line and isinstance(line[2], Symbol):
            slope, offset = (line[0], line[1]) if line[0] > 0 else (-line[0], -line[1])
            first, last = slope * start + offset, slope * stop + offset
            if math.isfinite(last - first):
                whole = np.ceil(first) + np.arange(min(math.ceil(last - first) + 1, most))
                steps.append((whole[whole <= last] - offset) / slope)
    return np.unique(np.concatenate(steps))[:most]


def straight(node: Node) -> tuple[float, float] | None:
    """Return the slope and the offset, if the formula is a straight line in one variable."""
    line = _line(node)
    return line[:2] if line and isinstance(line[2], Symbol) else None


def _line(root: Node) -> tuple[float, float, Node] | None:
    """Return slope, offset and z, if the formula is `slope·z + offset` for one subtree z."""
    lines: dict[Node, tuple[float, float]] = {}
    inner: list[Node] = []
    for node in postorder(root, _is_linear_step):
        if isinstance(node, Number):
            lines[node] = 0.0, node.value
        elif isinstance(node, Call) and _is_linear_step(node):
            parts = [lines[arg] for arg in node.args]
            if node.function == "+":
                lines[node] = sum(part[0] for part in parts), sum(part[1] for part in parts)
            elif node.function == "neg":
                lines[node] = -parts[0][0], -parts[0][1]
            elif node.function == "*":
                lines[node] = parts[0][1] * parts[1][0], parts[0][1] * parts[1][1]
            else:
                lines[node] = parts[0][0] / parts[1][1], parts[0][1] / parts[1][1]
        else:
            lines[node] = 1.0, 0.0
            inner.append(node)
    slope, offset = lines[root]
    return (slope, offset, inner[0]) if len(inner) == 1 and slope else None


def _is_linear_step(node: Node) -> bool:
    match node:
        case Call("+" | "neg") | Call("*", (Number(), _)):
            return True
        case Call("/", (_, Number(divisor))):
            return divisor != 0
    return False
