"""The fast history's kernel: t^(−α) as a short sum of exponentials whose rates ignore α.

The trapezoidal rule with step h on t^(−α) = ∫ exp(αs − e^s·t) ds / Γ(α) has the rates 4·e^(rh).
With time scaled by T, the endless terms with r ≤ 0 are smooth in both the rate and t. A few
Chebyshev points of [0, 4] stand in for them all, and match their sum at those of [0, 1].
"""

import math
from functools import lru_cache
from itertools import count

import numpy as np
from scipy.special import exprel, rgamma

from solver.core.arrays import Array
from solver.core.errors import refusal
from solver.spec.parts import Spec

# No mesh removes the error of the history's kernel, so it must be this far below the tolerance.
_HISTORY_SHARE = 0.01
# The rate up to which terms are replaced. This one leaves the fewest in all.
_SLOW = 4.0
# Of the Taylor series of the terms with rates below 1.
_POWERS = np.arange(18)


class Exponentials:
    """Within `tolerance`, relatively, for shortest ≤ t ≤ end and 0 ≤ α ≤ 1. Rates descend."""

    def __init__(self, end: float, shortest: float, tolerance: float) -> None:
        self._end = end
        self._h = h = _step(tolerance)
        fast = math.ceil(math.log(_negligible(tolerance) * end / (_SLOW * shortest)) / h) - 1
        slow = next(k for k in count(2) if 4**k * math.factorial(k) * tolerance >= 25)
        middling = math.ceil(math.log(_SLOW) / h)
        exponents = math.log(_SLOW) + h * np.arange(fast, -middling - 1, -1)
        self._exponents, self._tail, self._fast = exponents[:-1], exponents[-1], fast
        t = (1 + np.cos((np.arange(slow) + 0.5) * np.pi / slow)) / 2
        self._stand_ins = np.exp(-_SLOW * np.outer(t, t))
        self._middling = np.exp(-np.outer(np.exp(self._exponents[fast:]), t))
        self._taylor = (-math.exp(self._tail) * t) ** _POWERS[:, None] * rgamma(1 + _POWERS)[
            :, None
        ]
        self.rates = np.concatenate([np.exp(exponents[:fast]), _SLOW * t]) / end

    @staticmethod
    @lru_cache(maxsize=16)
    def up_to(fastest: float, end: float, tolerance: float) -> "Exponentials":
        """With rates up to `fastest`, or a little more."""
        left_out = max(fastest, 10 / end) * math.exp(_step(tolerance))
        return Exponentials(end, _negligible(tolerance) / left_out, tolerance)

    def storage(self, orders: Array) -> Array:
        """For each α, what the endless terms above the rates add to the factor of u_t in D^α u."""
        rest = 1 - orders
        return np.asarray(np.sinc(rest) * self.rates[0] ** -rest / exprel(rest * self._h))

    def weights(self, orders: Array) -> Array:
        """For each α, the row w with Σ w·exp(−rates·t) ≈ t^(−α)."""
        h, alpha = self._h, orders[:, None]
        # Written with α/Γ(1 + α) for 1/Γ(α), so that all holds at α = 0.
        shares = np.hstack([np.ones_like(alpha), alpha / (alpha + _POWERS[1:])])
        moments = shares / exprel(-(alpha + _POWERS) * h) * np.exp(alpha * self._tail)
        terms = h * alpha * np.exp(alpha * self._exponents)
        replaced = moments @ self._taylor + terms[:, self._fast :] @ self._middling
        slow = np.linalg.solve(self._stand_ins, replaced.T).T
        whole = np.hstack([terms[:, : self._fast], slow])
        return np.asarray(whole * (rgamma(1 + alpha) * self._end**-alpha))


def _step(tolerance: float) -> float:
    return math.pi**2 / (math.log(1 / tolerance) + 4)


def _negligible(tolerance: float) -> float:
    """The rate·t from which a term is too small to count."""
    return math.log(1 / tolerance) + 5


def check_history_tolerance(spec: Spec) -> None:
    given = spec.options.history_tolerance
    if spec.tolerance and given and given > _HISTORY_SHARE * spec.tolerance * (1 + 1e-9):
        raise refusal(
            "options.history_tolerance",
            f"{given:g} leaves an error that no mesh removes; leave it out, or take at most "
            f"{_HISTORY_SHARE * spec.tolerance:g}",
        )
