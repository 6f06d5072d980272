"""Derivatives of a tree.

No algebra system is used: the result must keep the user's products and shared subtrees as they
are, and its size must stay in proportion to the formula's.
"""

import math
from collections.abc import Callable

import numpy as np

from solver.formula.binding import bind
from solver.formula.surfaces import Surface
from solver.formula.switches import is_switch
from solver.formula.tree import (
    ONE,
    ZERO,
    Array,
    Call,
    Computed,
    Node,
    Number,
    Tabulated,
    call,
    children,
    joined,
    postorder,
)

# A central difference of order 10. The Mittag-Leffler function is entire in b, and varies over
# about 1, so that this step leaves some twelve digits.
_CENTRAL_WEIGHTS = (5 / 6, -5 / 21, 5 / 84, -5 / 504, 1 / 1260)
_STEP_IN_B = 1 / 32


def derivative(root: Node, name: str) -> Node:
    """Differentiate where the formula is smooth. A jump adds nothing; at a kink one side holds."""
    found: dict[Node, Node] = {}
    for node in postorder(root, lambda part: name in part.symbols):
        if name not in node.symbols or is_switch(node):
            found[node] = ZERO
        elif isinstance(node, Call):
            found[node] = _of_call(node, [found[arg] for arg in node.args])
        elif isinstance(node, Computed) and isinstance(grid := node.function, Surface):
            terms = (
                product(grid.partial(k, *node.args), found[z]) for k, z in enumerate(node.args)
            )
            found[node] = total(*terms)
        elif isinstance(node, Tabulated | Computed):
            found[node] = product(_outer_derivative(node), found[children(node)[0]])
        else:
            found[node] = ONE
    return bind(found[root], {})


def total(*terms: Node) -> Node:
    return joined("+", [term for term in terms if term != ZERO])


def product(*factors: Node) -> Node:
    return ZERO if ZERO in factors else joined("*", [f for f in factors if f != ONE])


def negative(node: Node) -> Node:
    return product(Number(-1), node)


def _power(base: Node, exponent: float) -> Node:
    return call("^", base, Number(exponent)) if exponent else ONE


def _choice(condition: Node, a: Node, b: Node) -> Node:
    return a if a == b else call("where", condition, a, b)


def _bell(z: Node) -> Node:
    return product(Number(2 / math.sqrt(math.pi)), call("exp", negative(_power(z, 2))))


def _arc(z: Node) -> Node:
    return _power(total(ONE, negative(_power(z, 2))), -0.5)


def _polygamma(order: int, z: Node) -> Computed:
    def values(z: Array, order: float) -> Array:
        from scipy.special import polygamma, psi  # Slow to import, and seldom needed.

        return np.asarray(polygamma(int(order), z) if order else psi(z))

    return Computed(values, b"polygamma", (z, Number(order)))


_DERIVATIVES: dict[str, Callable[[Node], Node]] = {
    "neg": lambda z: Number(-1),
    "sin": lambda z: call("cos", z),
    "cos": lambda z: negative(call("sin", z)),
    "tan": lambda z: _power(call("cos", z), -2),
    "asin": _arc,
    "acos": lambda z: negative(_arc(z)),
    "atan": lambda z: _power(total(ONE, _power(z, 2)), -1),
    "sinh": lambda z: call("cosh", z),
    "cosh": lambda z: call("sinh", z),
    "tanh": lambda z: call("sech2", z),
    "sech2": lambda z: product(Number(-2), call("sech2", z), call("tanh", z)),
    "exp": lambda z: call("exp", z),
    "log": lambda z: _power(z, -1),
    "log10": lambda z: product(Number(1 / math.log(10)), _power(z, -1)),
    "sqrt": lambda z: product(Number(0.5), _power(z, -0.5)),
    "abs": lambda z: _choice(call("<", z, ZERO), Number(-1), ONE),
    "gamma": lambda z: product(call("gamma", z), _polygamma(0, z)),
    "erf": _bell,
    "erfc": lambda z: negative(_bell(z)),
}


def _outer_derivative(node: Tabulated | Computed) -> Node:
    match node:
        case Computed(_, b"polygamma", (z, Number(order))):
            return _polygamma(int(order) + 1, z)
        case Tabulated():
            times, values = node.rows
            widths = np.diff(times)
            slopes = np.divide(np.diff(values), widths, out=np.zeros_like(widths), where=widths > 0)
            steps = np.concatenate([[0], np.repeat(slopes, 2), [0]])
            return Tabulated(tuple(np.repeat(times, 2).tolist()), tuple(steps.tolist()), node.arg)
    raise TypeError("an integral has no derivative here")


def _of_call(node: Call, derivatives: list[Node]) -> Node:
    match node:
        case Call("+"):
            return total(*derivatives)
        case Call("*", factors):
            return _of_product(list(factors), derivatives)
        case Call("/", (_, divisor)):
            change = total(derivatives[0], negative(product(node, derivatives[1])))
            return ZERO if change == ZERO else call("/", change, divisor)
        case Call("^", (base, exponent)):
            less_one = bind(total(exponent, Number(-1)), {})
            lowered = ONE if less_one == ZERO else call("^", base, less_one)
            return total(
                _chained(product(exponent, lowered), base, derivatives[0]),
                product(node, call("log", base), derivatives[1]),
            )
        case Call("mod", (a, b)):
            periods = call("floor", call("/", a, b))
            return total(derivatives[0], negative(product(periods, derivatives[1])))
        case Call("mittag_leffler"):
            return _of_mittag_leffler(node, *derivatives[:3])
        case Call("where", (condition, _, _)):
            return _choice(condition, derivatives[1], derivatives[2])
        case Call("min" | "max", args):
            result = derivatives[0]
            for arg, of_arg in zip(args[1:], derivatives[1:], strict=True):
                # Not `==`: this shows the search for jumps on which side the slope changes.
                reached = call("<=" if node.function == "min" else ">=", arg, _others(node, arg))
                result = _choice(reached, of_arg, result)
            return result
    return _chained(_DERIVATIVES[node.function](node.args[0]), node.args[0], derivatives[0])


def _of_mittag_leffler(node: Call, of_a: Node, of_b: Node, of_z: Node) -> Node:
    """The series shows that ∂/∂a is z·∂²/∂z∂b. For ∂/∂b there is no closed form."""
    a, b, z, count = node.args
    assert isinstance(count, Number)
    further = Number(count.value + 1)

    def along_b(order: Node) -> Node:
        terms = []
        for steps, weight in enumerate(_CENTRAL_WEIGHTS, start=1):
            for step in (_STEP_IN_B, -_STEP_IN_B):
                shifted = call(node.function, a, total(b, Number(steps * step)), z, order)
                terms.append(product(Number(weight / step), shifted))
        return total(*terms)

    along_a = total(product(z, along_b(further)), product(count, along_b(count)))
    return total(
        _chained(call(node.function, a, b, z, further), z, of_z),
        product(along_a, of_a),
        product(along_b(count), of_b),
    )


def _others(extreme: Call, arg: Node) -> Node:
    return joined(extreme.function, [other for other in extreme.args if other != arg] or [arg])


def _chained(outer: Node, inner: Node, of_inner: Node) -> Node:
    """Apply the chain rule, but not where the inner function is constant, as in sqrt(max(t, 0))."""
    match inner, of_inner:
        case Call("min" | "max" | "where"), Call("where", (condition, a, b)):
            return _choice(condition, product(outer, a), product(outer, b))
    return product(outer, of_inner)


def _of_product(factors: list[Node], derivatives: list[Node]) -> Node:
    """Factors that do not vary stay in front; the others are halved, to keep the result short."""
    varying = [pair for pair in zip(factors, derivatives, strict=True) if pair[1] != ZERO]
    fixed = [factor for factor, d in zip(factors, derivatives, strict=True) if d == ZERO]
    if len(varying) < 2:
        return product(*fixed, varying[0][1] if varying else ZERO)
    halves = varying[: len(varying) // 2], varying[len(varying) // 2 :]
    a, b = ([factor for factor, _ in half] for half in halves)
    da, db = (_of_product([f for f, _ in half], [s for _, s in half]) for half in halves)
    return product(*fixed, total(product(da, product(*b)), product(product(*a), db)))
