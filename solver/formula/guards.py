"""The parts of a formula that a `where` or a factor switches off in places."""

from collections.abc import Callable, Iterator
from functools import reduce

from solver.formula.switches import is_switch
from solver.formula.tree import ZERO, Call, Node, Number, Tabulated, call, children, postorder

_Guards = frozenset[Node]


def guarded_parts(tree: Node, is_wanted: Callable[[Call], bool]) -> Iterator[tuple[Node, Node]]:
    """Yield each wanted part that has guards, and the same with 0 where it does not act."""
    waiting: list[tuple[Node, _Guards]] = [(tree, frozenset())]
    seen = set(waiting)
    while waiting:
        part, guards = waiting.pop()
        own = sorted(
            (each for each in guards if each.symbols & part.symbols), key=lambda each: each.digest
        )
        if own and isinstance(part, Call) and not is_switch(part) and is_wanted(part):
            yield part, reduce(lambda inner, guard: call("where", guard, inner, ZERO), own, part)
        for child, more in _with_guards(part):
            if child.symbols and (state := (child, guards | more)) not in seen:
                seen.add(state)
                waiting.append(state)


def _with_guards(part: Node) -> list[tuple[Node, _Guards]]:
    """List the children, each with the conditions under which this part lets it act."""
    match part:
        case Call("where", (condition, a, b)):
            unless = call("<", condition, Number(0.5))
            return [(a, frozenset([condition])), (b, frozenset([unless]))]
        case Call("*", factors):
            gates = {e: call(">", call("abs", e), ZERO) for e in factors if _may_vanish(e)}
            return [(e, frozenset(g for other, g in gates.items() if other != e)) for e in factors]
    return [(each, frozenset()) for each in children(part)]


def _may_vanish(factor: Node) -> bool:
    """Only a switch, a kink or a table can make a factor 0 all through a stretch."""
    return any(
        is_switch(each)
        or isinstance(each, Tabulated)
        or (isinstance(each, Call) and each.function in ("min", "max", "abs"))
        for each in postorder(factor)
    )
