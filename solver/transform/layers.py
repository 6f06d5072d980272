"""The transform of u in a column of uniform layers, in closed form.

In a layer from x = 0 to h, with the symbol σ and a uniform load σ·p,

    û = p + A·exp(−a·x/κ) + B·exp(−b·(h − x)/κ),     b − a = v,     a + b = √(v² + 4κσ).

Each exponential is anchored at the end where it is largest, so nothing overflows. u and κ·u′ are
continuous between layers, but for a release. A sweep from the last layer to the first carries the
far side's condition along, and a sweep back gives A and B. This is the method of invariant
imbedding (Bellman and Wing, An Introduction to Invariant Imbedding, 1975).
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from solver.core.arrays import Array
from solver.problem.memory import Transform

Operand = Transform | float


class Relation(NamedTuple):
    """of_u·u + of_flux·κ·∂u/∂n = given, with n pointing outwards."""

    of_u: Operand
    of_flux: Operand
    given: Operand


class Layer:
    """Its arrays broadcast to `[set, node]`. Either end may be infinite."""

    def __init__(
        self, ends: tuple[float, float], kappa: Array, velocity: Array, symbol: Transform
    ) -> None:
        self.low, self.high = ends
        # The smaller root comes from their product, since the difference would cancel.
        large = (np.abs(velocity) + np.sqrt(velocity**2 + 4 * kappa * symbol)) / 2
        small = kappa * symbol / large
        self.a, self.b = small, large
        if not (forwards := velocity >= 0).all():
            self.a, self.b = np.where(forwards, small, large), np.where(forwards, large, small)
        self._kappa = kappa
        is_finite = math.isfinite(self.high - self.low)
        self.falls = self.falling(self.high) if is_finite else 0.0
        self.rises = self.rising(self.low) if is_finite else 0.0

    def falling(self, x: Array | float) -> Operand:
        if math.isinf(self.low):
            return 0.0
        return np.asarray(np.exp(self.a * ((self.low - x) / self._kappa)))

    def rising(self, x: Array | float) -> Operand:
        if math.isinf(self.high):
            return 0.0
        return np.asarray(np.exp(self.b * ((x - self.high) / self._kappa)))


def amplitudes(
    layers: Sequence[Layer],
    sides: tuple[Relation, Relation],
    levels: Sequence[Operand],
    releases: Sequence[Operand],
) -> list[tuple[Transform, Transform]]:
    """Return A and B for each layer. `levels` are their p, and `releases` lie on their edges.

    A side at infinity may have any condition, since its exponential vanishes.
    """
    of_u, of_flux, given = sides[1]
    swept: list[tuple[Operand, Operand, Operand, Operand]] = []
    for layer, level, release in zip(layers[::-1], levels[::-1], releases[:0:-1], strict=True):
        given = given + of_flux * release
        if math.isinf(layer.high):
            of_u, of_flux, given = layer.a, 1.0, layer.a * level
            swept.append((0.0, 0.0, 1.0, level))
            continue
        # In this layer B = offset + echo·A, and at its lower end u = gain·A + rest.
        response = of_u + of_flux * layer.b
        echo = (of_flux * layer.a - of_u) * layer.falls / response
        offset = (given - of_u * level) / response
        back, beyond = layer.rises * echo, layer.rises * offset
        of_u, of_flux = layer.a - layer.b * back, 1 + back
        given = of_u * (beyond + level) + of_flux * layer.b * beyond
        swept.append((echo, offset, of_flux, beyond + level))

    # The lower side's condition and the one that was carried there give u at the first edge.
    side = sides[0]
    own = side.given + side.of_flux * releases[0]
    u = (own * of_flux + side.of_flux * given) / (side.of_u * of_flux + side.of_flux * of_u)
    found = []
    for layer, level, (echo, offset, gain, rest) in zip(layers, levels, swept[::-1], strict=True):
        first = (u - rest) / gain
        found.append((first, second := offset + echo * first))
        u = level + first * layer.falls + second
    return found
