"""Products `scale·g(t)·h(x, y)`, in a form that shows when two share their g or their h."""

from typing import NamedTuple

from solver.formula.intervals import surely_finite
from solver.formula.tree import ONE, Call, Node, Number, call, joined, postorder

_LONGEST_FLATTENED = 8
_STEEP = frozenset({"exp", "sinh", "cosh", "erfc", "mittag_leffler"})
_STEEP_POWER = 16
_FAR = 1e12


class UnsafeError(Exception):
    """Regrouping could overflow, or bring out a value that the formula never takes."""


class Product(NamedTuple):
    scale: float
    g: Node
    h: Node

    def times(self, other: "Product") -> "Product":
        g, h = _regrouped("*", self.g, other.g), _regrouped("*", self.h, other.h)
        return _rescaled(self.scale * other.scale, g, h, zero=0 in (self.scale, other.scale))

    def over(self, other: "Product") -> "Product":
        if other.scale == 0:
            raise UnsafeError
        g, h = _regrouped("/", self.g, other.g), _regrouped("/", self.h, other.h)
        return _rescaled(self.scale / other.scale, g, h, zero=self.scale == 0)


def term_of(node: Node) -> Product:
    """Write a formula of time alone, or of space alone, as a product."""
    scale, remainder = 1.0, node
    match node:
        case Number(value):
            scale, remainder = value, ONE
        case Call("neg", (operand,)):
            scale, remainder = -1.0, operand
        case Call("*", (Number(value), *factors)):
            scale, remainder = value, _product(factors)
        case Call("*", factors_only):
            remainder = _product(list(factors_only))
    return Product(scale, remainder, ONE) if "t" in node.symbols else Product(scale, ONE, remainder)


def scaled(scale: float, node: Node) -> Node:
    if node == ONE:
        return Number(scale)
    return node if scale == 1 else call("*", Number(scale), node)


def merged(terms: list[Product]) -> list[Product]:
    """Write the same sum in fewer terms."""
    both_ways = [_flipped(_by_h(_flipped(_by_h(terms)))), _by_h(_flipped(_by_h(_flipped(terms))))]
    return min(both_ways, key=len)


def finite_everywhere(node: Node) -> bool:
    """Tell whether a formula is surely finite at any time and place that a problem may have."""
    box = {name: (0.0 if name == "t" else -_FAR, _FAR) for name in node.symbols}
    return surely_finite(node, box)


def _flipped(terms: list[Product]) -> list[Product]:
    return [Product(scale, h, g) for scale, g, h in terms]


def _by_h(terms: list[Product]) -> list[Product]:
    groups: dict[Node, list[Product]] = {}
    for term in terms:
        groups.setdefault(term.h, []).append(term)
    return [
        group[0]
        if len(group) == 1
        else Product(1.0, joined("+", [scaled(term.scale, term.g) for term in group]), h)
        for h, group in groups.items()
    ]


def _rescaled(scale: float, g: Node, h: Node, *, zero: bool) -> Product:
    if not zero and not 1e-150 < abs(scale) < 1e150:
        raise UnsafeError
    return Product(scale, g, h)


def _product(parts: list[Node]) -> Node:
    factors: list[Node] = []
    for part in parts:
        if isinstance(part, Call) and part.function == "*" and len(part.args) <= _LONGEST_FLATTENED:
            factors += part.args
        else:
            factors.append(part)
    return joined("*", sorted(factors, key=lambda factor: factor.digest))


def _regrouped(operator: str, a: Node, b: Node) -> Node:
    if b == ONE:
        return a
    if a == ONE and operator == "*":
        return b
    result = _product([a, b]) if operator == "*" else call("/", a, b)
    # Each may have been held in range by a factor of the other variables.
    if _is_steep(b) and (operator == "/" or _is_steep(a)) and not finite_everywhere(result):
        raise UnsafeError
    return result


def _is_steep(node: Node) -> bool:
    """Tell whether a formula may be exponentially large or small."""
    for part in postorder(node):
        match part:
            case Call(function) if function in _STEEP:
                return True
            case Call("^", (Number(), _)):
                return True
            case Call("^", (_, Number(exponent))) if abs(exponent) > _STEEP_POWER:
                return True
    return False
