"""Turns a tree into a straight list of array operations, and runs it."""

from collections.abc import Mapping
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from solver.formula.binding import bind
from solver.formula.operations import N_ARY, Operation, operation_of
from solver.formula.tree import (
    ONE,
    Array,
    Call,
    Computed,
    E,
    Node,
    Number,
    Symbol,
    Tabulated,
    call,
    children,
    postorder,
    rewrite,
)

_LARGEST_MULTIPLIED_POWER = 64


class Step(NamedTuple):
    """Computes `node` into slot `slot`; the slots `spent` are not read again after it."""

    slot: int
    node: Call | Tabulated | Computed
    operation: Operation
    operands: tuple[int, ...]
    spent: tuple[int, ...] = ()


class Program(NamedTuple):
    """A program has one slot for each distinct subtree. The last is the result."""

    constants: tuple[np.float64 | None, ...]
    inputs: dict[str, int]
    steps: list[Step]

    def load(self, arrays: Mapping[str, Any]) -> list[Any]:
        slots: list[Any] = list(self.constants)
        for name, slot in self.inputs.items():
            slots[slot] = arrays[name]
        return slots


def evaluate(node: Node, **arrays: ArrayLike) -> Array:
    """Return the values in a new array, with the broadcast shape of the variables that are used.

    Values that are not finite come back as they are, with no warning.
    """
    if isinstance(node, Number):
        return np.array(node.value)
    used = {name: np.asarray(arrays[name], dtype=np.float64) for name in node.symbols}
    program = compiled(node)
    slots = program.load(used)
    with np.errstate(all="ignore"):
        run(program.steps, slots)
    if program.steps and len(program.inputs) == len(used):
        return np.asarray(slots[-1])
    shape = np.broadcast_shapes(*(array.shape for array in used.values()))
    return np.full(shape, slots[-1], dtype=np.float64)


def run(steps: list[Step], slots: list[Any]) -> None:
    for slot, _, operation, operands, spent in steps:
        slots[slot] = operation(*[slots[operand] for operand in operands])
        for operand in spent:
            slots[operand] = None


@lru_cache(maxsize=128)
def compiled(node: Node) -> Program:
    nodes = postorder(rewrite(bind(node, {}), _lowered))
    slot_of = {part.digest: slot for slot, part in enumerate(nodes)}
    steps = [
        Step(
            slot,
            part,
            operation_of(part),
            tuple([slot_of[child.digest] for child in children(part)]),
        )
        for slot, part in enumerate(nodes)
        if isinstance(part, Call | Tabulated | Computed)
    ]
    return Program(
        tuple([np.float64(part.value) if isinstance(part, Number) else None for part in nodes]),
        {part.name: slot for slot, part in enumerate(nodes) if isinstance(part, Symbol)},
        releasing(steps, keep=set()),
    )


def releasing(steps: list[Step], keep: set[int]) -> list[Step]:
    """Mark each step with the slots that it is the last to read, except those in `keep`."""
    needed = set(keep)
    marked = []
    for step in reversed(steps):
        marked.append(Step(*step[:4], spent=tuple(set(step.operands) - needed)))
        needed.update(step.operands)
    return marked[::-1]


def _lowered(node: Node) -> Node:
    """Rewrite a node in cheap operations of one or two operands."""
    match node:
        case Call(function, args) if function in N_ARY:
            groups: dict[frozenset[str], Node] = {}
            for arg in args:
                group = groups.get(arg.symbols)
                groups[arg.symbols] = arg if group is None else _pair(function, group, arg)
            # Fewest variables first, so that the full grid is reached as late as possible.
            result, *others = [groups[key] for key in sorted(groups, key=_by_dimension)]
            for other in others:
                result = _pair(function, result, other)
            return result
        case Call("^", (base, exponent)) if base == E:
            return call("exp", exponent)
        case Call("^", (base, Number(0.5))):
            return call("sqrt", base)
        case Call("^", (base, Number(n))) if (
            n.is_integer() and 0 < abs(n) <= _LARGEST_MULTIPLIED_POWER
        ):
            power = _multiplied(base, abs(int(n)))
            return power if n > 0 else call("/", ONE, power)
        case Call("/", (Call("neg", (numerator,)), Number(divisor))):
            return call("/", numerator, Number(-divisor)) if divisor else node
    return node


def _by_dimension(symbols: frozenset[str]) -> tuple[int, list[str]]:
    return len(symbols), sorted(symbols)


def _pair(function: str, a: Node, b: Node) -> Node:
    if function == "+" and isinstance(b, Call) and b.function == "neg":
        return call("-", a, b.args[0])
    return call("square", a) if function == "*" and a == b else call(function, a, b)


def _multiplied(base: Node, n: int) -> Node:
    if n == 1:
        return base
    square = call("square", _multiplied(base, n // 2))
    return call("*", square, base) if n % 2 else square
