"""When the water stands still at some points, so that they have no flux concentration.

That concentration is a flux over the velocity, so it has a pole where the flow turns round. A
curve therefore follows it only down to the slowest speed at which it is read, and fades to u below.
"""

from functools import cached_property

import numpy as np

from solver.core.arrays import Array, Mask, finite_or_zero, widths
from solver.core.polynomials import spaced
from solver.formula import evaluate
from solver.problem.jumps import just_before
from solver.problem.model import Model
from solver.problem.outline import outline_of

_EVEN_TIMES = 2001
_WITHIN = np.array([0.1, 0.5, 0.9])
# A curve with no times of its own passes over the slowest flow, for this share of the time.
_PASSED_OVER = 0.002
# A sample has a zero beside it if it is below these shares of a neighbour and of the mean speed.
_OF_A_NEIGHBOUR, _OF_THE_MEAN = 0.4, 0.01
# A speed is 0 but for rounding if it is below this share of the greatest, and has halved in this
# share of the time.
_ROUNDING, _A_MOMENT = 1e-9, 1e-11
# The fading is exp(−(this·speed/slowest)²), which is 1e-11 at the slowest speed.
_SHARPNESS = 5


class Pauses:
    """`places` holds the points' coordinates by axis, and `asked` the times that are read."""

    def __init__(self, model: Model, places: dict[str, Array], asked: Array | None = None) -> None:
        self._model, self._places, self._asked = model, places, asked
        self._count = len(places["x"])

    def _velocities(self, times: Array) -> Array:
        """Return `[axis, time, point]`."""
        trees, zeros = self._model.medium.velocity, np.zeros((len(times), self._count))
        found = [evaluate(each.tree, t=times[:, None], **self._places) + zeros for each in trees]
        return finite_or_zero(np.array(found))

    def _speeds(self, times: Array) -> Array:
        return np.asarray(np.linalg.norm(self._velocities(times), axis=0))

    @cached_property
    def _times(self) -> Array:
        """These times show every feature of the flow."""
        model = self._model
        timed = [each.tree for each in model.medium.velocity if "t" in each.tree.symbols]
        if not timed:
            return np.array([0, model.end])
        inner = [spaced(outline_of(tree, model.region).panels["t"], _WITHIN) for tree in timed]
        even = np.linspace(0, model.end, _EVEN_TIMES)
        return np.unique(np.concatenate([even, *(each.reshape(-1) for each in inner)]))

    @cached_property
    def fastest(self) -> Array:
        return np.asarray(self._speeds(self._times).max(axis=0))

    @cached_property
    def slowest(self) -> Array:
        """Each curve must be right down to this speed. It is 0 if the flow there never stops."""
        velocities = self._velocities(self._times)
        speeds, spans = np.linalg.norm(velocities, axis=0), widths(self._times)
        turns = ((velocities[:, 1:] * velocities[:, :-1]).sum(axis=0) <= 0).any(axis=0)
        lower, upper = np.sort([speeds[1:], speeds[:-1]], axis=0)
        mean = np.average(upper, axis=0, weights=spans)
        dips = (lower < np.minimum(_OF_A_NEIGHBOUR * upper, _OF_THE_MEAN * mean)).any(axis=0)
        if not (stops := turns | dips).any():
            return np.zeros(self._count)
        if self._asked is not None:
            read = self.speeds_read(self._asked)[0]
            least = np.where(read > 0, read, self.fastest).min(axis=0)
        else:
            flowing = spans[:, None] * ((upper > 0) | (self.fastest == 0))
            least = np.quantile(upper, _PASSED_OVER, 0, weights=flowing, method="inverted_cdf")
        return np.where(stops, least, 0.0)

    def speeds_read(self, times: Array) -> tuple[Array, Mask]:
        """Return the speeds `[time, point]` that readings have, and which of them are restarts.

        A jump is read just before it, unless the flow starts with it.
        """
        before, at = self._speeds(just_before(times)), self._speeds(times)
        sooner = self._speeds(times * (1 - _A_MOMENT))
        floor = _ROUNDING * self.fastest
        before[(before <= floor) & ((before <= sooner / 2) | (times == 0)[:, None])] = 0
        restarts = (before == 0) & (at > floor) & (times < self._model.end)[:, None]
        return np.where(restarts, at, before), restarts

    def share(self, speeds: Array) -> Array:
        """Return how much of the difference between flux concentration and u a curve keeps."""
        if not self.slowest.any():
            return np.asarray(speeds > 0, float)
        faded = np.exp(-((_SHARPNESS * speeds / self.slowest) ** 2))
        return np.where(speeds > 0, 1 - faded, 0.0)
