"""Solutions for a constant order, by Laplace inversion. Nothing here comes from the solver.

With p = s + β·s^α the transformed equation is (p − L)·û = (p/s)·u₀.
"""

from functools import cache

import mpmath
import numpy as np


def invert(transform, t):
    with mpmath.workdps(30):
        return float(mpmath.invertlaplace(transform, t, method="talbot"))


# The transform of the mean concentration inside a body, over that outside, for z = √(s/rate).
SHAPES = {
    "slab": lambda z: mpmath.tanh(z) / z,
    "cylinder": lambda z: 2 * mpmath.besseli(1, z) / (z * mpmath.besseli(0, z)),
    "sphere": lambda z: 3 * (z * mpmath.coth(z) - 1) / z**2,
}


@cache
def _lognormal_zones(rate, spread):
    step = min(0.4, 0.36 / spread) if spread else 0.4
    deviates = np.arange(-8, 8 + spread, step)
    shares = np.exp(-(deviates**2) / 2) * step / np.sqrt(2 * np.pi)
    return [
        (mpmath.mpf(r), mpmath.mpf(r * b))
        for r, b in zip(rate * np.exp(spread * deviates), shares, strict=True)
    ]


def lognormal(s, rate, spread):
    """s·E[r/(s + r)], by a trapezoidal rule in ln r that is good to eleven digits."""
    return s * mpmath.fsum(weight / (s + r) for r, weight in _lognormal_zones(rate, spread))


def mode(rate, t, alpha, beta=1.0):
    """The amplitude of an eigenfunction with L·u = −rate·u that starts at 1, by mpmath."""
    return invert(lambda s: (1 + beta * s ** (alpha - 1)) / (s + beta * s**alpha + rate), t)


def modes(rates, t, alpha, beta=1.0):
    """`mode` for an array of rates, on Talbot's contour in double precision (ten digits)."""
    count = 40
    angle = np.pi * np.arange(1 - count, count, 2) / count
    cot = 1 / np.tan(angle)
    radius = count / (5 * t)
    total = 0
    for s, bend in zip(radius * angle * (cot + 1j), angle + (angle * cot - 1) * cot, strict=True):
        p = s + beta * s**alpha
        total = total + (1 + 1j * bend) * np.exp(s * t) * p / s / (p + rates)
    total *= radius / count
    return total if np.iscomplexobj(rates) else total.real


def box(edges, points, t, alpha, beta=1.0, kappa=1.0):
    """u₀ = 1 in a box, and u = 0 around the unit interval or square.

    `edges` holds (low, high), and `points` the coordinates, for each axis.
    """
    waves = np.pi * np.arange(1, 8192 if len(edges) == 1 else 512)
    factors = [
        np.sin(np.outer(along, waves)) * 2 * (np.cos(waves * low) - np.cos(waves * high)) / waves
        for (low, high), along in zip(edges, points, strict=True)
    ]
    if len(edges) == 1:
        return factors[0] @ modes(kappa * waves**2, t, alpha, beta)
    rates = kappa * (waves[:, None] ** 2 + waves**2)
    return factors[0] @ modes(rates, t, alpha, beta) @ factors[1].T


def column(x, times, *, alpha, beta, velocity, kappa, length, inlet, pulse=np.inf, decay=0.0):
    """u(x, t) in a clean column with a free outlet, fed 1 until t = `pulse`.

    `inlet` is "value" or "inflow".
    """

    def step_response(s):
        root = mpmath.sqrt(velocity**2 + 4 * kappa * (s + beta * s**alpha + decay))
        falling, rising = (velocity - root) / (2 * kappa), (velocity + root) / (2 * kappa)
        echo = -falling / rising * mpmath.exp((falling - rising) * length)
        lag = kappa / velocity if inlet == "inflow" else 0
        at_inlet = 1 - lag * falling + echo * (1 - lag * rising)
        return (mpmath.exp(falling * x) + echo * mpmath.exp(rising * x)) / (s * at_inlet)

    def step(t):
        return invert(step_response, t) if t > 0 else 0.0

    return np.array([step(t) - step(t - pulse) for t in times])
