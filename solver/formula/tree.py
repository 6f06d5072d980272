"""The tree of a formula.

Subtrees are shared, so a tree can be far larger than the memory it takes. Each node therefore
carries a digest of its value, for hashing and comparing, and `postorder` visits it only once.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from hashlib import blake2b

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]


class _Value:
    digest: bytes
    symbols: frozenset[str]

    def _identify(self, content: bytes, symbols: frozenset[str]) -> None:
        self.__dict__.update(digest=blake2b(content, digest_size=16).digest(), symbols=symbols)

    def __hash__(self) -> int:
        return hash(self.digest)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Value) and self.digest == other.digest


@dataclass(frozen=True, eq=False)
class Number(_Value):
    value: float

    def __post_init__(self) -> None:
        # Adding zero turns -0.0 into 0.0, which it equals.
        object.__setattr__(self, "value", float(self.value) + 0.0)
        self._identify(b"N" + self.value.hex().encode(), frozenset())


@dataclass(frozen=True, eq=False)
class Symbol(_Value):
    name: str

    def __post_init__(self) -> None:
        self._identify(b"S" + self.name.encode(), frozenset({self.name}))


@dataclass(frozen=True, eq=False)
class Call(_Value):
    """Applies a function or an operator: `+` and `*` (n-ary), `neg`, `/`, `^`, or a comparison."""

    function: str
    args: tuple[Node, ...]

    def __post_init__(self) -> None:
        content = f"C{self.function}(".encode() + b"".join([arg.digest for arg in self.args])
        self._identify(content, frozenset().union(*[arg.symbols for arg in self.args]))


@dataclass(frozen=True, eq=False)
class Tabulated(_Value):
    """A table is linear between rows and constant outside. A repeated time takes the later row."""

    times: tuple[float, ...]
    values: tuple[float, ...]
    arg: Node
    name: str = ""

    def __post_init__(self) -> None:
        rows = np.array([self.times, self.values], dtype=np.float64) + 0.0
        self.__dict__["_rows"] = rows
        content = f"T{self.name}(".encode() + self.arg.digest + rows.tobytes()
        self._identify(content, self.arg.symbols)

    @property
    def rows(self) -> Array:
        """The rows are the times and the values, as an array of shape (2, n)."""
        rows: Array = self.__dict__["_rows"]
        return rows


@dataclass(frozen=True, eq=False)
class Computed(_Value):
    """Applies a function that no formula gives, such as an integral. Equal ones share a `key`."""

    function: Callable[..., Array]
    key: bytes
    args: tuple[Node, ...]

    def __post_init__(self) -> None:
        content = b"F" + self.key + b"".join([arg.digest for arg in self.args])
        self._identify(content, frozenset().union(*[arg.symbols for arg in self.args]))


Node = Number | Symbol | Call | Tabulated | Computed

LEAVES = (Number, Symbol)
ZERO = Number(0.0)
ONE = Number(1.0)
E = Number(math.e)
_MOST_KEPT = 2000


def call(function: str, *args: Node) -> Call:
    return Call(function, args)


def joined(operator: str, parts: list[Node]) -> Node:
    """Return the sum or the product of any number of parts."""
    if not parts:
        return ZERO if operator == "+" else ONE
    return parts[0] if len(parts) == 1 else Call(operator, tuple(parts))


def children(node: Node) -> tuple[Node, ...]:
    return (node.arg,) if isinstance(node, Tabulated) else getattr(node, "args", ())


def postorder(root: Node, descend: Callable[[Node], bool] | None = None) -> list[Node]:
    """List each distinct subtree once, children first, looking only inside those that `descend`."""
    if isinstance(root, LEAVES):
        return [root]
    # A tree never changes, and many checks walk it. With its root the list would be a cycle.
    if descend is None and "_below" in root.__dict__:
        return [*root.__dict__["_below"], root]
    order: list[Node] = []
    seen: set[bytes] = set()
    stack: list[tuple[Node, bool]] = [(root, False)]
    while stack:
        node, expanded = stack.pop()
        if expanded:
            order.append(node)
        elif node.digest not in seen:
            seen.add(node.digest)
            stack.append((node, True))
            if descend is None or descend(node):
                stack.extend([(child, False) for child in reversed(children(node))])
    if descend is None and len(order) <= _MOST_KEPT:
        root.__dict__["_below"] = order[:-1]
    return order


def rewrite(
    root: Node, rule: Callable[[Node], Node], descend: Callable[[Node], bool] | None = None
) -> Node:
    """Apply `rule` to every subtree, whose children have been rewritten already."""
    done: dict[bytes, Node] = {}
    for node in postorder(root, descend):
        old = children(node) if descend is None or descend(node) else ()
        new = tuple([done[child.digest] for child in old]) if old else old
        done[node.digest] = rule(node if new == old else _with_children(node, new))
    return done[root.digest]


def _with_children(node: Node, new: tuple[Node, ...]) -> Node:
    if isinstance(node, Call):
        return Call(node.function, new)
    if isinstance(node, Tabulated):
        return Tabulated(node.times, node.values, new[0], node.name)
    assert isinstance(node, Computed)
    return Computed(node.function, node.key, new)
