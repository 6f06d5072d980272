"""The Caputo derivative of a tree: in closed form for powers of t, and else by quadrature."""

from solver.formula import Call, Node, Number, Symbol, has_jumps
from solver.formula.derivatives import negative, product, total
from solver.formula.tree import ONE, ZERO, Computed, call
from solver.problem.manufactured.quadrature import Quadrature

_TIME = Symbol("t")
# Above this, Γ overflows.
_HIGHEST_POWER = 150


def caputo(tree: Node, alpha: Node, end: float) -> Node:
    """Return D^alpha of a formula continuous on [0, end], with the order at the current time."""
    if "t" not in tree.symbols:
        return ZERO
    if (power := _power_of_time(tree)) and 0 < power <= _HIGHEST_POWER:
        lowered = total(Number(power), negative(alpha))
        above = product(call("gamma", Number(power + 1)), call("^", _TIME, lowered))
        return call("/", above, call("gamma", total(Number(power + 1), negative(alpha))))
    match tree:
        # The terms of a continuous sum may jump one by one.
        case Call("+", terms) if not has_jumps(tree, ["t"]):
            return total(*(caputo(term, alpha, end) for term in terms))
        case Call("neg", (operand,)):
            return negative(caputo(operand, alpha, end))
        case Call("/", (above, below)) if "t" not in below.symbols:
            return call("/", caputo(above, alpha, end), below)
        case Call("*", factors) if steady := [f for f in factors if "t" not in f.symbols]:
            timed = product(*(f for f in factors if "t" in f.symbols))
            return product(*steady, caputo(timed, alpha, end))
        # Term by term, D^α E_a(λ·t^a) = λ·t^(a − α)·E_{a, a + 1 − α}(λ·t^a).
        case Call("mittag_leffler", (Number(a), Number(1), z, Number(0))) if rate := _rate(z, a):
            lowered = total(Number(a), negative(alpha))
            rest = call("mittag_leffler", Number(a), total(lowered, ONE), z, ZERO)
            return product(rate, call("^", _TIME, lowered), rest)
    quadrature = Quadrature(tree, end)
    key = b"caputo" + tree.digest + Number(end).digest
    return Computed(quadrature, key, (alpha, *map(Symbol, quadrature.names)))


def _rate(tree: Node, power: float) -> Node | None:
    """Return λ if the formula is λ·t^power."""
    match tree:
        case _ if _power_of_time(tree) == power:
            return ONE
        case Call("neg", (operand,)) if rate := _rate(operand, power):
            return negative(rate)
        case Call("/", (above, below)) if "t" not in below.symbols:
            return (rate := _rate(above, power)) and call("/", rate, below)
        case Call("*", factors) if steady := [f for f in factors if "t" not in f.symbols]:
            rate = _rate(product(*(f for f in factors if "t" in f.symbols)), power)
            return rate and product(*steady, rate)
    return None


def _power_of_time(tree: Node) -> float | None:
    """Return p if the formula is t^p."""
    match tree:
        case Symbol("t"):
            return 1.0
        case Call("sqrt", (base,)) if power := _power_of_time(base):
            return power / 2
        case Call("^", (base, Number(exponent))) if power := _power_of_time(base):
            return power * exponent
        case Call("*", factors) if all(powers := [_power_of_time(f) for f in factors]):
            return sum(filter(None, powers))
    return None
