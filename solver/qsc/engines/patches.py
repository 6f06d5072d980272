"""Rectangles of neighbouring modes, and the Chebyshev nodes that stand for them."""

from dataclasses import dataclass, replace
from functools import cache, cached_property
from itertools import product
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from solver.core.arrays import Array, Mask
from solver.qsc.engines import sizes

# A half keeps at least one in this many modes, so that halving soon ends.
_UNEVEN = 8


class _Nodes(NamedTuple):
    """From values at the nodes, `to_modes` interpolates and `to_tail` gives the last two terms."""

    eigenvalues: Array
    to_modes: Array
    to_tail: Array


@cache
def _chebyshev(count: int) -> tuple[Array, Array]:
    """Return Chebyshev points with both ends, and the matrix from their values to a series."""
    points = chebyshev.chebpts2(count)
    return points, np.asarray(np.linalg.inv(chebyshev.chebvander(points, count - 1)))


@dataclass(frozen=True)
class ModeRange:
    """The modes of one axis from `start` on. Their `eigenvalues` descend.

    `horizon` is T over the storage: a mode fades by about exp(λ·horizon).
    """

    eigenvalues: Array
    horizon: float
    start: int = 0

    @property
    def modes(self) -> slice:
        return slice(self.start, self.start + len(self.eigenvalues))

    @cached_property
    def _places(self) -> Array:
        """A logarithm of the rate, but for rates too slow to show by the end."""
        return np.asarray(np.arcsinh(-self.eigenvalues * self.horizon))

    @cached_property
    def nodes(self) -> _Nodes:
        count, (low, high) = len(self.eigenvalues), self._places[[0, -1]]
        if count <= sizes.PATCH_NODES:
            return _Nodes(self.eigenvalues, np.eye(count), np.zeros((2, count)))
        points, to_series = _chebyshev(sizes.PATCH_NODES)
        # Beside a strong decay, all the eigenvalues may round to the same.
        places = 2 * (self._places - low) / ((high - low) or 1) - 1
        return _Nodes(
            -np.sinh(low + (high - low) * (points + 1) / 2) / self.horizon,
            chebyshev.chebvander(places, len(points) - 1) @ to_series,
            to_series[-2:],
        )

    def halves(self) -> list["ModeRange"]:
        """Halve the range in the logarithm, as far as each half keeps a share of the modes."""
        count, centre = len(self.eigenvalues), self._places[[0, -1]].mean()
        fewest = count // _UNEVEN
        middle = int(np.clip(np.searchsorted(self._places, centre), fewest, count - fewest))
        return [
            replace(self, eigenvalues=self.eigenvalues[:middle]),
            replace(self, eigenvalues=self.eigenvalues[middle:], start=self.start + middle),
        ]


class Patch(NamedTuple):
    """A rectangle of modes. Its methods take and give arrays that end in [across, along]."""

    across: ModeRange
    along: ModeRange

    @property
    def modes(self) -> tuple[slice, slice]:
        return self.across.modes, self.along.modes

    @property
    def node_shape(self) -> tuple[int, int]:
        return len(self.across.nodes.eigenvalues), len(self.along.nodes.eigenvalues)

    def spread(self, at_nodes: Array) -> Array:
        return self.across.nodes.to_modes @ at_nodes @ self.along.nodes.to_modes.T

    def gathered(self, across: Array, datum: Array, along: Array) -> Array:
        """Return the patch's part of a probe, as weights on the datum's responses."""
        left, right = (
            span.nodes.to_modes.T * reader[span.modes]
            for span, reader in zip(self, (across, along), strict=True)
        )
        return np.asarray(left @ datum @ right.T)

    def tails(self, at_nodes: Array) -> Array:
        """Return, for each axis, the most that the last terms of its series add."""
        last = self.across.nodes.to_tail @ at_nodes, self.along.nodes.to_tail @ at_nodes.T
        return np.array([np.abs(each).sum(axis=0).max() for each in last])

    def tail_reader(self, dim: int, random: np.random.Generator) -> Array:
        """Return weights on the nodes that read a random blend of one axis's last terms."""
        blend = random.normal(size=(2, self.node_shape[1 - dim]))
        return np.asarray((self[dim].nodes.to_tail.T @ blend).swapaxes(0, dim))

    def split(self, is_unresolved: Mask) -> list["Patch"]:
        """Halve the patch along the unresolved axes. The slowest modes come first."""
        sides = (
            span.halves() if halve else [span]
            for span, halve in zip(self, is_unresolved, strict=True)
        )
        return [Patch(*pair) for pair in product(*sides)]
