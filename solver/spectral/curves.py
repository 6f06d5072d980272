"""The probes' curves, as a polynomial in each step."""

from dataclasses import dataclass

import numpy as np

from solver.core.arrays import Array, Mask
from solver.spectral.kernels.polynomials import evaluate_modes

# A curve is followed down to this share of its peak.
DEEPEST_TAIL = 1e-6
# What a straight line may be off by at these shares of its length: half of what is promised.
_STRAIGHT = 5e-4
_SHARES = np.array([[0.25], [0.5], [0.75]])
_FEWEST_INTERVALS = 128


@dataclass(frozen=True)
class Curves:
    """`modes[step, mode, probe]` are Legendre coefficients between `times`."""

    times: Array
    modes: Array

    def at(self, times: Array) -> Array:
        """Evaluate the curves, as `[time, probe]`. At a jump, take the value just before it."""
        found, work = np.empty((len(times), self.modes.shape[2])), np.empty(self.modes.shape[1])
        evaluate_modes(self.times, self.modes, np.ascontiguousarray(times), work, found)
        return found

    def traced(self, first: Array, noise: float, shortest: float, most: int) -> Array:
        """Find times between which straight lines follow the curves, on linear and log-log axes.

        `first` are the values at t = 0. Before its peak, a curve is known only to the share
        `noise` of that. No interval is divided below `shortest`, and there are `most` at most.
        """
        times = self.times
        values = np.vstack([first, self.at(times[1:])])
        fresh = np.arange(len(times) - 1)
        while len(fresh) and len(times) < most:
            floor = np.maximum(noise * envelope(values), DEEPEST_TAIL * np.abs(values).max(axis=0))
            starts, stops = times[fresh], times[fresh + 1]
            curved = self._is_curved(
                starts, stops, values[fresh], values[fresh + 1], floor[fresh + 1]
            )
            curved &= stops - starts > np.maximum(shortest, 1e-12 * stops)
            divided = fresh[curved | (stops - starts > times[-1] / _FEWEST_INTERVALS)]
            if len(times) + len(divided) > most:
                break
            middles = (times[divided] + times[divided + 1]) / 2
            times = np.concatenate([times, middles])
            order = times.argsort(kind="stable")
            times, values = times[order], np.concatenate([values, self.at(middles)])[order]
            fresh = np.add.outer(divided + np.arange(len(divided)), [0, 1]).reshape(-1)
        return times

    def _is_curved(
        self, starts: Array, stops: Array, before: Array, after: Array, floor: Array
    ) -> Mask:
        true = self.at((starts + _SHARES * (stops - starts)).reshape(-1))
        true = true.reshape(len(_SHARES), *before.shape)
        allowed = _STRAIGHT * np.maximum(np.abs(true), floor)
        off = np.abs(before + _SHARES[..., None] * (after - before) - true) > allowed
        powers = (np.log1p(_SHARES * (stops / starts - 1)) / np.log(stops / starts))[..., None]
        visible = np.minimum(before, after) > floor
        off |= visible & (np.abs(before * (after / before) ** powers - true) > allowed)
        return np.asarray(off.any(axis=(0, 2)))


def envelope(values: Array) -> Array:
    """Return, for each time, the largest magnitude that is still to come."""
    return np.maximum.accumulate(np.abs(values)[::-1])[::-1]
