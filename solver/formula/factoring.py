"""exp(a(x, t) + b(y, t)) as exp(a)·exp(b): a moving Gaussian then costs one product a point."""

from solver.formula.intervals import bounds
from solver.formula.tree import Call, Node, call, joined, rewrite

_DEEPEST = 6
_FAR = 1e12
_BOX = {"t": (0.0, _FAR), "x": (-_FAR, _FAR), "y": (-_FAR, _FAR)}


def factored(root: Node) -> Node:
    return rewrite(root, _factored, _spans)


def _spans(node: Node) -> bool:
    return node.symbols == _BOX.keys()


def _factored(node: Node) -> Node:
    match node:
        case Call("exp", (exponent,)) if _spans(exponent):
            parts = _by_axis(exponent, _DEEPEST)
            # With both factors at most 1, neither can overflow where the other would tame it.
            if parts and all(bounds(part, _BOX)[1] <= 0 for part in parts):
                return call("*", *(call("exp", part) for part in parts))
    return node


def _by_axis(node: Node, depth: int) -> tuple[Node, Node] | None:
    """Split `node` into the sum of a part without y and a part without x, if it can be."""
    if not (depth and isinstance(node, Call)):
        return None
    function, args = node.function, node.args
    if function == "+":
        without_y = [arg for arg in args if "y" not in arg.symbols]
        without_x = [arg for arg in args if "y" in arg.symbols and "x" not in arg.symbols]
        if len(without_y) + len(without_x) < len(args):
            return None
        return joined("+", without_y), joined("+", without_x)
    spatial = [index for index, arg in enumerate(args) if arg.symbols - {"t"}]
    if not (spatial == [0] if function in ("/", "neg") else function == "*" and len(spatial) == 1):
        return None
    at = spatial[0]
    parts = _by_axis(args[at], depth - 1)
    if parts is None:
        return None
    first, second = (call(function, *args[:at], part, *args[at + 1 :]) for part in parts)
    return first, second
