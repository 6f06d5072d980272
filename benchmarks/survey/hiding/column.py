"""Answers for a column whose coefficients are any functions of x, by Laplace inversion.

The transform comes from Keller's box scheme for u and its flux, which unlike a scheme for u alone
loses no digits on thin cells, and from Richardson's extrapolation.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.interpolate import CubicHermiteSpline
from scipy.linalg import solve_banded

from benchmarks.survey.inversion import Complex, parabola
from solver.core.arrays import Array

Profile = Callable[[Array], Array]
# The answer holds from this share of `end` on.
EARLIEST = 0.25


def constant(value: float) -> Profile:
    return lambda x: np.full_like(x, value)


@dataclass(frozen=True)
class Column:
    """u is `inlet` at x = 0. At the far end it is 0 if `drained`, and otherwise its slope is.

    The coefficients are smooth between `rows`.
    """

    rows: Array
    end: float
    kappa: Profile
    storage: Profile = np.ones_like
    beta: Profile = np.zeros_like
    decay: Profile = np.zeros_like
    source: Profile = np.zeros_like
    initial: Profile = np.zeros_like
    alpha: float = 0.5
    velocity: float = 0.0
    inlet: float = 0.0
    drained: bool = False

    def __call__(self, times: Array, x: Array) -> Array:
        nodes, s, weights, transforms = self._transforms
        assert times.min() >= 0.999 * EARLIEST * self.end
        weights = weights * np.exp(np.outer(times - self.end, s))
        u, flux = (weights @ transforms).real
        return np.asarray(CubicHermiteSpline(nodes, u, flux / self.kappa(nodes), axis=1)(x))

    @cached_property
    def _transforms(self) -> tuple[Array, Complex, Complex, Complex]:
        """The nodes, the rule for the time `end`, and [u or κ·u′, s, node]."""
        nodes = self.rows
        while True:
            h, x = np.diff(nodes), _middles(nodes)
            rate = self.decay(x) + self.storage(x) / self.end + self.beta(x) / self.end**self.alpha
            steep = abs(np.diff(np.log(self.kappa(nodes)))) > 0.1
            split = steep | (h > nodes[-1] / 600) | (rate * h**2 > 3e-4 * self.kappa(x))
            if not split.any():
                break
            nodes = np.union1d(nodes, x[split])
        s, weights = parabola(self.end * np.array([EARLIEST, 1]), 0)
        fine = self._box(np.union1d(nodes, _middles(nodes)), s)
        return nodes, s, weights[1], (4 * fine[..., ::2] - self._box(nodes, s)) / 3

    def _box(self, nodes: Array, points: Complex) -> Complex:
        h, x = np.diff(nodes), _middles(nodes)
        gauss, shares = np.polynomial.legendre.leggauss(4)
        resistance = h * (shares @ (0.5 / self.kappa(x + np.outer(gauss, h / 2))))
        storage, beta, decay, source, initial = (
            h * each(x) for each in (self.storage, self.beta, self.decay, self.source, self.initial)
        )
        # The unknowns are u and κ·u′ in turn. Each cell has a row for its slope and its balance.
        bands = np.zeros((5, 2 * len(nodes)), complex)
        bands[2, 0] = 1
        bands[(3, -2) if self.drained else (2, -1)] = 1
        bands[3, :-2:2], bands[1, 2::2] = -1, 1
        bands[2, 1:-2:2] = bands[0, 3::2] = -resistance / 2
        bands[3, 1:-2:2], bands[1, 3::2] = 1, -1
        load, found = np.zeros(2 * len(nodes), complex), []
        for s in points:
            held = storage * s + beta * s**self.alpha
            bands[4, :-2:2] = (held + decay) / 2 - self.velocity
            bands[2, 2::2] = (held + decay) / 2 + self.velocity
            load[0], load[2::2] = self.inlet / s, (source + held * initial / h) / s
            found.append(solve_banded((2, 2), bands, load, check_finite=False).reshape(-1, 2))
        return np.asarray(np.moveaxis(np.array(found), 2, 0), complex)


def _middles(nodes: Array) -> Array:
    return (nodes[:-1] + nodes[1:]) / 2
