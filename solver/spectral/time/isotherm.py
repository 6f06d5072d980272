"""An isotherm as a step sees it, and the way back from an amount to u."""

from collections.abc import Callable

import numpy as np

from solver import formula
from solver.core.arrays import Array
from solver.core.polynomials import modes_at
from solver.formula.derivatives import derivative
from solver.problem.isotherms import TRACE
from solver.problem.model import Datum
from solver.spectral.data.between_samples import BetweenSamples
from solver.spectral.data.terms import Data
from solver.spectral.radau import TIMES
from solver.spectral.space.coefficient import Coefficient, Places

_MOST_ITERATIONS = 80
# Amounts are matched to this share of the largest, and one below the second number is nothing.
_ROUNDING, _NOTHING = 1e-14, 1e-190
# Until u is known to lie below some value, it grows by at most this factor beyond the linear guess.
_BEYOND = 4.0
# It takes u at a step's start and stages to u at many even times.
_TO_CLOSE_TIMES = modes_at((np.arange(128) + 0.5) / 128, len(TIMES.points)) @ TIMES.to_modes

# It takes u to the amounts and their slopes.
Curve = Callable[[Array], tuple[Array, Array]]


class Isotherm:
    def __init__(self, datum: Datum, data: Data, where: Places, is_kinetic: bool = False) -> None:
        form, self.field, self._where = data.isotherms[datum], datum.field, where
        self._trees = form.tree, derivative(form.tree, "u")
        self._between = BetweenSamples(form, TIMES)
        self.may_switch, self.is_kinetic = self._between.may_hide, is_kinetic
        self._varies = form.tree.symbols != {"u"}
        self._known = where.places | {
            name: Coefficient(each, data, where).over(0, 1)
            for name, each in form.coefficients.items()
        }

    def at(self, u: Array) -> tuple[Array, Array]:
        """Return the amounts and their slopes for `u[stage, node]`."""
        size = np.maximum(np.abs(u), TRACE)
        placed = self._where.at_places(size) if self._varies else size
        found = [formula.evaluate(tree, u=placed, **self._known) for tree in self._trees]
        if self._varies:
            found = [self._where.at_nodes(np.broadcast_to(each, placed.shape)) for each in found]
        chords = found[0] / size
        return chords * u, np.where(size > TRACE, found[1], chords)

    def passed_over(self, states: Array, negligible: float) -> Array | float:
        """Return, by node, what the stages miss of the amount's mean over a step."""
        if not self._between.may_hide:
            return 0.0
        u = self._where.at_places(np.abs(states)) if self._varies else np.abs(states)
        missed = self._between.missed(self._known | {"u": u}, negligible).means[None]
        return np.asarray((self._where.at_nodes(missed) if self._varies else missed)[0])

    def misread(self, states: Array) -> Array:
        """Return, by node, how far the stages' mean of the amount is off its mean along the way."""
        closely = self.at(_TO_CLOSE_TIMES @ states)[0].mean(axis=0)
        # Equal weights err on a smooth amount too, but as they do on the stages' polynomial.
        through = (_TO_CLOSE_TIMES @ self.at(states)[0]).mean(axis=0)
        return np.asarray(np.abs(closely - through) + self.passed_over(states, 0.0))


def concentrations(
    amounts: Array, linear: Array, curve: Curve, start: tuple[Array, Array, Array], slack: Array
) -> Array:
    """Solve linear·u + curve(u) = amounts, to within `slack`. `start` is some u and its curve.

    This is Newton's method on logarithmic axes, which is exact for a power of u, within a bracket.
    The `curve` is last called at the u that is returned.
    """
    signs, wanted = np.sign(amounts), np.abs(amounts)
    u, curved, slopes = start
    size, held = np.abs(u), np.abs(linear * u + curved)
    # At u = 0 the curve is a straight line.
    size, held = (
        np.where(held > 0, size, TRACE),
        np.where(held > 0, held, TRACE * (linear + slopes)),
    )
    # A formula such as log(1 + u) has no digits at a small u.
    allowed = np.maximum(slack, _ROUNDING * wanted.max()) + _NOTHING
    low, high, cap = np.zeros(size.shape), np.full(size.shape, np.inf), wanted / linear
    for _ in range(_MOST_ITERATIONS):
        low, high = np.where(held < wanted, size, low), np.where(held > wanted, size, high)
        guess = size * (wanted / held) ** (held / (size * (linear + slopes)))
        guess = np.minimum(guess, np.where(low < cap, cap, _BEYOND * low))
        if not (inside := (low <= guess) & (guess <= high)).all():
            middle = np.where(
                low > 0, np.sqrt(low * np.minimum(high, cap + _BEYOND * low)), high / 2
            )
            guess = np.where(inside, guess, middle)
        size = np.where(held == wanted, size, guess)
        curved, slopes = curve(u := signs * size)
        held = np.abs(linear * u + curved)
        if not (np.abs(held - wanted) > allowed).any():
            break
    return u
