"""Functions that are written in terms of others, so that nothing else needs rules for them."""

from solver.formula.tree import ONE, ZERO, Call, Node, Number, call


def expanded(function: str, args: tuple[Node, ...]) -> Node:
    """Return the tree of a call, with a shorthand written in terms of other functions."""
    match function, args:
        case "ceil", (z,):
            return call("neg", call("floor", call("neg", z)))
        case "sign", (z,):
            return sign(z)
        case "heaviside", (z, at_zero):
            return call("where", call("==", z, ZERO), at_zero, call("heaviside", z))
        # In a tree, its last argument counts the derivatives in z.
        case "mittag_leffler", (a, z):
            return call(function, a, ONE, z, ZERO)
        case "mittag_leffler", (a, b, z):
            return call(function, a, b, z, ZERO)
    return Call(function, args)


def sign(z: Node) -> Node:
    return call("+", call("*", Number(2), call("heaviside", z)), Number(-1))
