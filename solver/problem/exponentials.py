"""The fast history's kernel: t^(−α) as a short sum of exponentials whose rates ignore α.

They come from the trapezoidal rule on t^(−α) = ∫ r^(α−1)·exp(−r·t) dr / Γ(α), with time scaled by
T and r = 2·sinh²(s/2). Fast rates then grow by e^h from one to the next, and slow ones are as few
as a polynomial in t would need. The rule fails only at r = 0, which shows at late times, so the
slower terms' weights are corrected by least squares.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.special import exprel, rgamma

from solver.core.arrays import Array
from solver.core.errors import refusal
from solver.spec.parts import Spec

# No mesh removes the error of the history's kernel, so it must be this far below the tolerance.
_HISTORY_SHARE = 0.01
# Terms up to this rate are corrected, at times from the second number on.
_CORRECTED, _LATE = 100.0, 0.005


class Exponentials:
    """The sum is within `tolerance`, relatively, for shortest ≤ t ≤ end and 0 ≤ α ≤ 1.

    Its rates descend.
    """

    def __init__(self, end: float, shortest: float, tolerance: float) -> None:
        self.tolerance, self._end = tolerance, end
        self._h, self._correction = _step(tolerance), _correction(tolerance)
        fastest = _negligible(tolerance) * end / shortest
        self._rule = _rule(self._h, max(fastest, self._correction.fastest))
        self._count = int(np.searchsorted(self._rule[0], fastest))
        self.rates = self._rule[0, : self._count][::-1] / end

    @staticmethod
    @lru_cache(maxsize=16)
    def up_to(fastest: float, end: float, tolerance: float) -> "Exponentials":
        """Build a sum with rates up to `fastest`, or a little more."""
        left_out = max(fastest, _CORRECTED / end) * math.exp(_step(tolerance))
        return Exponentials(end, _negligible(tolerance) / left_out, tolerance)

    @staticmethod
    def for_steps(end: float, shortest: float, tolerance: float) -> "Exponentials":
        """Build a sum that is accurate in the mean over any two steps with a third between them.

        The mean divides a fast term by (rate·step)², so terms end sooner.
        """
        left_out = (math.log(1 / tolerance) + 1) / shortest
        return Exponentials(end, _negligible(tolerance) / left_out, tolerance)

    def storage(self, orders: Array) -> Array:
        """Return, for each α, what all faster terms add to the factor of u_t in D^α u."""
        rest = 1 - orders
        return np.asarray(np.sinc(rest) * self.rates[0] ** -rest / exprel(rest * self._h))

    def weights(self, orders: Array) -> Array:
        """Return, for each α, the row w with Σ w·exp(−rates·t) ≈ t^(−α)."""
        alpha, (rates, shares) = orders[:, None], self._rule
        _, t, terms, into, back = self._correction
        # exp takes about half the time of a power, and a varying α needs this for every step.
        found = rgamma(alpha) * shares * np.exp(alpha * np.log(rates))
        missing = np.exp(-alpha * np.log(t)) - found[:, : len(terms)] @ terms
        # The two factors' product would be too large to round harmlessly.
        found[:, : len(back)] += (missing @ into) @ back
        return np.asarray(found[:, : self._count][:, ::-1] * self._end**-alpha)


class _Correction(NamedTuple):
    """Holds the least-squares fit of the slow terms' weights, whose inverse is `into`·`back`.

    `terms[rate, time]` are all that count at the times `t`. Their rates are below `fastest`.
    """

    fastest: float
    t: Array
    terms: Array
    into: Array
    back: Array


@lru_cache(maxsize=16)
def _correction(tolerance: float) -> _Correction:
    fastest = 2 * _negligible(tolerance) / _LATE
    rates = _rule(_step(tolerance), fastest)[0]
    count = int(np.searchsorted(rates, _CORRECTED))
    t = _LATE ** ((1 + np.cos(np.linspace(0, np.pi, 3 * count))) / 2)
    terms = np.exp(-np.outer(rates, t))
    left, sizes, right = np.linalg.svd((terms[:count] * np.sqrt(t)).T, full_matrices=False)
    return _Correction(fastest, t, terms, np.sqrt(t)[:, None] * left / sizes, right)


def _rule(h: float, fastest: float) -> Array:
    """Return the rates below `fastest`, rising, and each one's dr/r."""
    half = h / 2 * np.arange(0.25, 2 / h * math.asinh(math.sqrt(fastest / 2)))
    return np.array([2 * np.sinh(half) ** 2, h / np.tanh(half)])


def _step(tolerance: float) -> float:
    return math.pi**2 / (math.log(1 / tolerance) + 4)


def _negligible(tolerance: float) -> float:
    """Return the rate·t from which a term is too small to count."""
    return math.log(1 / tolerance) + 5


def check_history_tolerance(spec: Spec) -> None:
    given = spec.options.history_tolerance
    if spec.tolerance and given and given > _HISTORY_SHARE * spec.tolerance * (1 + 1e-9):
        raise refusal(
            "options.history_tolerance",
            f"{given:g} leaves an error that no mesh removes; leave it out, or take at most "
            f"{_HISTORY_SHARE * spec.tolerance:g}",
        )
