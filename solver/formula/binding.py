"""Substitution of symbols, and folding of constants."""

import math
from collections.abc import Mapping
from functools import reduce

import numpy as np

from solver.formula.operations import N_ARY, OPERATIONS, interpolate
from solver.formula.tree import (
    LEAVES,
    ONE,
    Call,
    Computed,
    Node,
    Number,
    Symbol,
    Tabulated,
    joined,
    rewrite,
)

_NEUTRAL = {"+": 0.0, "*": 1.0}


def bind(node: Node, values: Mapping[str, Node | float]) -> Node:
    """Replace symbols, all at once, and fold constants. What is constant becomes a `Number`."""
    is_folded = isinstance(node, LEAVES) or "_folded" in node.__dict__
    if is_folded and node.symbols.isdisjoint(values):
        return node
    with np.errstate(all="ignore"):
        replacements = {
            name: bind(value, {}) if isinstance(value, Node) else Number(value)
            for name, value in values.items()
            if name in node.symbols
        }

        def substituted(part: Node) -> Node:
            return replacements.get(part.name, part) if isinstance(part, Symbol) else _folded(part)

        def changes(part: Node) -> bool:
            return not part.symbols.isdisjoint(replacements)

        found = rewrite(node, substituted, changes if is_folded else None)
    found.__dict__["_folded"] = True
    return found


def _folded(node: Node) -> Node:
    if isinstance(node, Tabulated) and isinstance(node.arg, Number):
        return Number(interpolate(node, node.arg.value))
    if isinstance(node, Computed) and not node.symbols:
        return Number(float(node.function(*[a.value for a in node.args if isinstance(a, Number)])))
    if not isinstance(node, Call):
        return node
    function, args = node.function, node.args
    numbers = [arg.value for arg in args if isinstance(arg, Number)]
    if not numbers:
        return node
    if function in N_ARY:
        constant = reduce(OPERATIONS[function], numbers)
        # A zero factor stays: dropping the others would hide that they are not finite.
        neutral = constant == _NEUTRAL.get(function)
        if len(numbers) == 1 < len(args) and isinstance(args[0], Number) and not neutral:
            return node
        others: list[Node] = [arg for arg in args if not isinstance(arg, Number)]
        return joined(function, others if neutral else [Number(constant), *others])
    if len(numbers) == len(args):
        return Number(OPERATIONS[function](*numbers))
    if function == "where" and isinstance(args[0], Number):
        return args[0] if math.isnan(args[0].value) else args[1 if args[0].value else 2]
    if function in ("/", "^") and args[1] == ONE:
        return args[0]
    return node
