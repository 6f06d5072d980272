"""Diffusion into a slab, a cylinder or a sphere, in units of its half-width or radius.

Each is an endless series of first-order zones (Haggerty and Gorelick, Water Resour. Res. 31, 1995,
table 1). In d dimensions, mode j has the rate z² and the share 2d/z², where z is the j-th zero of
cos, J₀ or sin. A march takes the slowest modes as they are. Beyond those, a Gauss rule in ln(rate)
stands for each block of modes.
"""

import math
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.polynomial import legendre
from numpy.typing import NDArray
from scipy import special

from solver.core.arrays import Array
from solver.core.polynomials import gauss
from solver.spec.media import Shape

_DIMENSIONS = {"slab": 1, "cylinder": 2, "sphere": 3}
# Block n has the modes from 4ⁿ on. From this block on, an integral over j stands for their sum.
_GROWTH, _FIRST_INTEGRAL = 4, 5
# Over one block, each point of a Gauss rule lowers the error by e to this power.
_GAIN_OF_A_POINT = 1.9
_TABULATED_ZEROS, _POINTS_OF_AN_INTEGRAL = 63, 40
# Below the first |z| the sphere's formula cancels, and above the second SciPy's Bessel ratio fails.
_SMALL, _LARGE = 0.3, 1e5


def filled_share(shape: Shape, z: NDArray[Any]) -> NDArray[Any]:
    """Return the transform of the mean concentration inside over that outside, at z = √(s/rate)."""
    with np.errstate(all="ignore"):
        if shape == "slab":
            return np.asarray(np.tanh(z) / z)
        if shape == "cylinder":
            far = 1 - 1 / (2 * z) - 1 / (8 * z * z)
            return 2 / z * np.where(abs(z) < _LARGE, special.ive(1, z) / special.ive(0, z), far)
        # This is Lambert's continued fraction.
        near = 3 / (3 + z * z / (5 + z * z / (7 + z * z / (9 + z * z / (11 + z * z / 13)))))
        return np.where(abs(z) < _SMALL, near, 3 * (z / np.tanh(z) - 1) / (z * z))


def modes_up_to(shape: Shape, fastest: float, tolerance: float) -> tuple[Array, Array]:
    """Return rates and shares that stand for all modes up to the rate `fastest`, or some more."""
    points = 1 + math.ceil(math.log(1 / tolerance) / _GAIN_OF_A_POINT)
    count = max(math.ceil(math.log(1 + math.sqrt(fastest) / math.pi, _GROWTH)), 1)
    rates, shares = np.hstack([_block(shape, number, points) for number in range(count)])
    return rates, shares


@lru_cache(maxsize=512)
def _block(shape: Shape, number: int, points: int) -> Array:
    first, stop = float(_GROWTH**number), float(_GROWTH ** (number + 1))
    if number >= _FIRST_INTEGRAL:
        rule, width = gauss(_POINTS_OF_AN_INTEGRAL), math.log((stop - 0.5) / (first - 0.5))
        j = (first - 0.5) * np.exp(width * rule.points)
        counts = j * width * rule.weights
    elif number == _FIRST_INTEGRAL - 1:
        # Euler and Maclaurin's first correction joins the sum to the integral.
        j = np.arange(first, stop + 1)
        counts = np.append(np.ones(len(j) - 2), [23 / 24, 1 / 24])
    else:
        j = np.arange(first, stop)
        counts = np.ones(len(j))
    rates = _zeros(shape, j) ** 2
    shares = 2 * _DIMENSIONS[shape] * counts / rates
    return np.array((rates, shares) if len(j) <= points else _gauss_rule(rates, shares, points))


def _zeros(shape: Shape, j: Array) -> Array:
    if shape != "cylinder":
        return math.pi * (j - 0.5 if shape == "slab" else j)
    if j[-1] <= _TABULATED_ZEROS:
        return np.asarray(special.jn_zeros(0, _TABULATED_ZEROS)[j.astype(int) - 1])
    # This is McMahon's expansion (DLMF 10.21.19).
    a = math.pi * (j - 0.25)
    return np.asarray(a + 1 / (8 * a) - 31 / (384 * a**3) + 3779 / (15360 * a**5))


def _gauss_rule(rates: Array, shares: Array, points: int) -> tuple[Array, Array]:
    """Take the eigenvalues of the Jacobi matrix (Golub and Welsch, Math. Comp. 23, 1969)."""
    logs = np.log(rates)
    scaled = 2 * (logs - logs[0]) / np.ptp(logs) - 1
    basis = np.linalg.qr(np.sqrt(shares)[:, None] * legendre.legvander(scaled, points - 1)).Q
    nodes, vectors = np.linalg.eigh(basis.T @ (logs[:, None] * basis))
    return np.exp(nodes), shares.sum() * vectors[0] ** 2
