"""Where the elements end, and their degree."""

import math
from typing import NamedTuple

from solver.core.arrays import Array


class HpMesh(NamedTuple):
    edges: tuple[Array, ...]
    degree: int

    @property
    def elements(self) -> list[int]:
        return [len(edges) - 1 for edges in self.edges]

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple([self.degree * (len(edges) - 1) + 1 for edges in self.edges])

    @property
    def nodes(self) -> int:
        return math.prod(self.shape)

    def raised(self) -> "HpMesh":
        """Raise the degree by two, since a symmetric solution gains nothing from one."""
        return HpMesh(self.edges, self.degree + 2)
