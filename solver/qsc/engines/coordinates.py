"""A basis for each axis, and the source's remainder in it."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from solver.core.arrays import Array
from solver.core.threads import ThreadPool, share
from solver.qsc.discrete import QscDiscrete
from solver.qsc.space.bases import Basis
from solver.qsc.time.steps import StepTable

NO_REMAINDER = np.empty((0, 0, 0))
# Values in a piece of the remainder that is made at once.
_PIECE = 2**16


@dataclass(frozen=True)
class Coordinates:
    """An engine's arrays run across by their first index, and along by their second."""

    across: Basis
    along: Basis
    transposed: bool = False

    def load(self, field: Array) -> Array:
        return self.across.load(self.along.load(self._turn(field), 1), 0)

    def state(self, field: Array) -> Array:
        return self.across.state(self.along.state(self._turn(field), 1), 0)

    def field(self, state: Array) -> Array:
        return self._turn(self.along.values(self.across.values(state, 0), 1))

    def readers(self, discrete: QscDiscrete) -> tuple[Array, Array]:
        """Return rows `across` and `along` for each probe, which reads across·state·along."""
        x, y = discrete.field_readers
        across, along = (y, x) if self.transposed else (x, y)
        return (self.across.reader(across), self.along.reader(along)) if len(x) else (across, along)

    def _turn(self, field: Array) -> Array:
        return field.T if self.transposed else field


class Remainder:
    """The forcing's remainder for a span, each step's in the `shape` that `load` fills."""

    def __init__(
        self,
        discrete: QscDiscrete,
        pool: ThreadPool,
        shape: tuple[int, ...],
        load: Callable[[Array], Array] | None,
    ) -> None:
        self._discrete, self._pool, self._load = discrete, pool, load
        self._buffer = np.zeros((0, *shape))

    def during(self, steps: StepTable) -> Array:
        plan, count = self._discrete.plan, len(steps.tau)
        if not plan.has_remainder:
            return NO_REMAINDER
        if len(self._buffer) < count:
            self._buffer = np.zeros((count, *self._buffer.shape[1:]))
        parts = self._pool.parts(2 * count * plan.points, count)
        self._pool.run(lambda part: self._fill(steps, *share(count, part, parts)), parts)
        return self._buffer[:count]

    def _fill(self, steps: StepTable, start: int, stop: int) -> None:
        discrete = self._discrete
        piece = max(1, _PIECE // discrete.plan.points)
        for first in range(start, stop, piece):
            out = self._buffer[first : min(first + piece, stop)]
            some = steps.part(first, first + len(out))
            if self._load is None:
                discrete.forcing.fill_remainder(out, some)
                continue
            fields = np.empty((len(out), *discrete.grid.shape))
            discrete.forcing.fill_remainder(fields, some)
            for target, field in zip(out, fields, strict=True):
                target.reshape(-1)[: field.size] = self._load(field).reshape(-1)
