"""A coefficient at some places, as a step sees it."""

from typing import Protocol

import numpy as np

from solver import formula
from solver.core.arrays import Array
from solver.core.errors import refusal
from solver.problem.jumps import just_before
from solver.problem.model import Datum
from solver.problem.values import describe
from solver.spectral.data.signal import Signal
from solver.spectral.data.terms import Data
from solver.spectral.radau import TIMES


class Places(Protocol):
    """Says where coefficients are read, and how those values are brought to the nodes."""

    places: dict[str, Array]

    def at_nodes(self, values: Array) -> Array: ...


class Coefficient:
    """A coefficient of time alone is projected, so that a noisy log needs no step for each row."""

    def __init__(self, datum: Datum, data: Data, where: Places) -> None:
        self._datum, self._places = datum, where.places
        self._rank = 1 + next(iter(where.places.values())).ndim
        self.steady = "t" not in datum.tree.symbols
        self._signal = None
        if course := data.courses.get(datum.tree):
            self._signal, self._range = Signal(course), course.range
        self._values = self._sampled(None) if self.steady else None

    def over(self, start: float, stop: float) -> Array:
        """Return `[stage, *place]`, with a length of 1 along whatever it does not vary with."""
        if self._values is not None:
            return self._values
        if self._signal:
            values = self._signal.over(start, stop)[1:].clip(*self._range)
            return values.reshape(-1, *(1,) * (self._rank - 1))
        return self._sampled(stage_times(start, stop).reshape(-1, *(1,) * (self._rank - 1)))

    def _sampled(self, times: Array | None) -> Array:
        tree = self._datum.tree
        if isinstance(tree, formula.Number):
            return np.full((1,) * self._rank, tree.value)
        places = self._places if times is None else self._places | {"t": times}
        values = np.array(formula.evaluate(tree, **places), copy=None, ndmin=self._rank)
        if not np.isfinite(values).all():
            worst = np.isfinite(values).argmin()
            at = {
                n: float(np.broadcast_to(places[n], values.shape).flat[worst]) for n in tree.symbols
            }
            raise refusal(self._datum.field, f"it is not finite at {describe(at)}; make it so")
        return values


def stage_times(start: float, stop: float) -> Array:
    return just_before(start + (stop - start) * TIMES.points[1:])
