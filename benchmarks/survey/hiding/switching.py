"""Answers for a still column in which one zone's coefficients switch on and off.

Between two switches, u is a sum of the modes of elements of high degree, each with its exact decay.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.polynomial import legendre
from scipy.linalg import eigh

from benchmarks.survey.hiding.elements import interpolation, lobatto
from solver.core.arrays import Array

_DEGREE = 10


@dataclass(frozen=True)
class Switching:
    """u starts at 1 − slope·x/length, and keeps its values at both ends.

    From every other one of `switches` to the next, the zone has the `kappa` or `decay`
    of `event`. Otherwise those are `kappa` and 0.
    """

    length: float
    kappa: float
    slope: float
    zone: tuple[float, float]
    event: Mapping[str, float]
    switches: Array

    def __call__(self, times: Array, x: Array) -> Array:
        starts = np.append(0, self.switches)
        phases = np.searchsorted(self.switches, times)
        states = [
            self._advance(self._states[n], n, t - starts[n])
            for n, t in zip(phases, times, strict=True)
        ]
        return np.asarray((interpolation(self.edges, _DEGREE, x) @ np.transpose(states)).T)

    @cached_property
    def edges(self) -> Array:
        """Graded towards both borders of the zone, from both sides."""
        low, high = self.zone
        reach = self.length * np.geomspace(2e-6, 0.04, 14)
        inside = reach[reach < (high - low) / 3]
        graded = [*low - reach, low, *low + inside, *high - inside, high, *high + reach]
        even = np.linspace(0, self.length, 21)
        far = (even < min(graded) - self.length / 100) | (even > max(graded) + self.length / 100)
        return np.sort([*graded, *even[far]])

    @cached_property
    def _states(self) -> list[Array]:
        """u at the start and at each switch."""
        inner = self.edges[:-1, None] + np.outer(np.diff(self.edges), lobatto(_DEGREE)[:-1] + 1) / 2
        states = [1 - self.slope * np.append(inner, self.length) / self.length]
        for phase, span in enumerate(np.diff(self.switches, prepend=0)):
            states.append(self._advance(states[-1], phase, span))
        return states

    def _advance(self, u: Array, phase: int, span: float) -> Array:
        steady, rates, modes, projection = self._modes[phase % 2]
        # As a change of u, the rounding of the projection does not add up over many switches.
        return np.asarray(u + modes @ (np.expm1(-rates * span) * (projection @ (u - steady))))

    @cached_property
    def _modes(self) -> list[tuple[Array, Array, Array, Array]]:
        found = []
        for event in ({}, self.event):
            mass, stiffness = self._matrices(event)
            steady = np.zeros(len(mass))
            steady[[0, -1]] = 1, 1 - self.slope
            inner = stiffness[1:-1, 1:-1]
            steady[1:-1] = np.linalg.solve(inner, -stiffness[1:-1] @ steady)
            # Posed for the reciprocals of the rates, the slow modes keep all their digits.
            lives, modes = eigh(mass[1:-1, 1:-1], inner)
            modes = np.pad(modes, ((1, 1), (0, 0)))
            projection = np.pad(modes[1:-1].T @ inner, ((0, 0), (1, 1)))
            found.append((steady, 1 / np.maximum(lives, 1e-100), modes, projection))
        return found

    def _matrices(self, event: Mapping[str, float]) -> tuple[Array, Array]:
        points, weights = legendre.leggauss(_DEGREE + 1)
        basis = np.linalg.inv(legendre.legvander(lobatto(_DEGREE), _DEGREE))
        values, slopes = (legendre.legval(points, legendre.legder(basis, m)) for m in (0, 1))
        overlap, bending = values * weights @ values.T, slopes * weights @ slopes.T
        size = _DEGREE * (len(self.edges) - 1) + 1
        mass, stiffness = np.zeros((2, size, size))
        for index, half in enumerate(np.diff(self.edges) / 2):
            own = event if self.zone[0] < self.edges[index] + half < self.zone[1] else {}
            block = (slice(index * _DEGREE, (index + 1) * _DEGREE + 1),) * 2
            mass[block] += half * overlap
            stiffness[block] += own.get("kappa", self.kappa) / half * bending
            stiffness[block] += own.get("decay", 0) * half * overlap
        return mass, stiffness
