"""Finds the switches of a formula: the comparisons and steps at which it can jump.

A switch is piecewise constant. `floor` takes any whole value, and the others 0, ½ or 1.
"""

from collections.abc import Collection
from functools import lru_cache

import numpy as np

from solver.formula.binding import bind
from solver.formula.operations import COMPARISONS
from solver.formula.shorthands import sign
from solver.formula.tree import (
    ZERO,
    Array,
    Call,
    Node,
    Number,
    Tabulated,
    call,
    joined,
    postorder,
    rewrite,
)

_MIRRORED = {"<": ">", "<=": ">=", ">": "<", ">=": "<="}
_SWITCHES = frozenset({*COMPARISONS, "heaviside", "floor"})
_MOST_COMPARED = 256


def has_jumps(node: Node, variables: Collection[str]) -> bool:
    """Tell whether a switch of the formula, or a table with a jump, uses any of `variables`."""
    return bool(node.symbols) and not _jumping_variables(node).isdisjoint(variables)


@lru_cache(maxsize=128)
def _jumping_variables(node: Node) -> frozenset[str]:
    parts: list[Node] = [*switches(exposed(node)), *jumping_tables(exposed(node))]
    return frozenset().union(*[part.symbols for part in parts])


@lru_cache(maxsize=128)
def switches(node: Node) -> tuple[Call, ...]:
    return tuple(part for part in postorder(node) if isinstance(part, Call) and is_switch(part))


@lru_cache(maxsize=128)
def jumping_tables(node: Node) -> tuple[Tabulated, ...]:
    tables = [part for part in postorder(node) if isinstance(part, Tabulated)]
    return tuple(table for table in tables if table_jumps(table).size)


def table_jumps(table: Tabulated) -> Array:
    """Return the repeated times whose first and last values differ."""
    times, values = table.rows
    distinct, first, count = np.unique(times, return_index=True, return_counts=True)
    jumps: Array = distinct[values[first] != values[first + count - 1]]
    return jumps


def level(switch: Call) -> Node:
    """Return a function that changes sign where the switch flips."""
    if switch.function == "floor":
        return call("sin", call("*", Number(np.pi), switch.args[0]))
    if switch.function == "heaviside":
        return switch.args[0]
    return call("+", switch.args[0], call("neg", switch.args[1]))


@lru_cache(maxsize=128)
def exposed(node: Node) -> Node:
    """Rewrite a formula's hidden jumps as switches of as few variables as possible."""
    return rewrite(bind(node, {}), _exposed)


def is_switch(node: Node) -> bool:
    return isinstance(node, Call) and node.function in _SWITCHES


def _exposed(node: Node) -> Node:
    match node:
        case Call("where", (condition, a, b)) if not _is_logical(condition):
            return call("where", call("!=", condition, ZERO), a, b)
        case Call("mod", (a, b)):
            return call("+", a, call("neg", call("*", b, call("floor", call("/", a, b)))))
        case Call("/", (numerator, denominator)):
            return _with_sign(_factors(numerator), _factors(denominator)) or node
        case Call(operator, (a, b)) if operator in _MIRRORED:
            return _by_parts(operator, a, b) or _by_parts(_MIRRORED[operator], b, a) or node
        case Tabulated() if node.symbols - {"t"} and (jumps := table_jumps(node)).size:
            return call("+", node, call("*", ZERO, _jumps_passed(node.arg, jumps)))
    return node


def _jumps_passed(z: Node, jumps: Array) -> Node:
    """Comparisons are found exactly, but very many of them cost too much."""
    if len(jumps) <= _MOST_COMPARED:
        return joined("+", [call(">=", z, Number(at)) for at in jumps])
    places = (2 * jumps[0] - jumps[1], *jumps.tolist(), 2 * jumps[-1] - jumps[-2])
    return call("floor", Tabulated(places, (-0.5, *range(len(jumps)), len(jumps) - 0.5), z))


def _is_logical(node: Node) -> bool:
    """Tell whether a formula is built from switches and numbers alone."""
    parts = postorder(node, lambda part: isinstance(part, Call) and not is_switch(part))
    return all(isinstance(part, Call | Number) for part in parts)


def _factors(node: Node) -> list[Node]:
    return list(node.args) if isinstance(node, Call) and node.function == "*" else [node]


def _with_sign(above: list[Node], below: list[Node]) -> Node | None:
    """Return the quotient with `abs(z)/z` or `z/abs(z)` written as a step, if it holds one."""
    for one, other in ((above, below), (below, above)):
        candidates = set(other)
        for factor in one:
            match factor:
                case Call("abs", (z,)) if z in candidates:
                    one.remove(factor)
                    other.remove(z)
                    return call("/", joined("*", [sign(z), *above]), joined("*", below))
    return None


def _by_parts(operator: str, extreme: Node, limit: Node) -> Node | None:
    """Write `max(a(x), b(y)) < c` as two comparisons, so that a square's edges show as straight."""
    match extreme:
        case Call("min" | "max" as function, parts) if len(extreme.symbols) > 1:
            needs_all = (function == "max") == operator.startswith("<")
            comparisons = tuple(call(operator, part, limit) for part in parts)
            return Call("min" if needs_all else "max", comparisons)
    return None
