"""The stepper of the modes and response engines: a scalar recurrence for each mode."""

from collections.abc import Sequence

import numpy as np

from solver.core.arrays import Array, aligned_zeros
from solver.core.packs import WIDTH
from solver.core.threads import ThreadPool, share
from solver.qsc.discrete import QscDiscrete
from solver.qsc.engines.coordinates import Remainder
from solver.qsc.engines.modal import ModalProblem
from solver.qsc.engines.sizes import TILE, padded
from solver.qsc.kernels.layout import Span
from solver.qsc.kernels.modes import Tiles, run_tiles
from solver.qsc.time.steps import StepTable

_PIECES = 32


class Recurrences:
    """A stepper for a list of modes, which is the last dimension of each argument."""

    def __init__(
        self,
        discrete: QscDiscrete,
        pool: ThreadPool,
        rows: int,
        *,
        sums: Array,
        products: Array,
        initial: Array,
        shapes: Sequence[Array] | Array,
        readers: Array,
        modal: ModalProblem,
    ) -> None:
        width = min(TILE, padded(-(-len(sums) // pool.size)))
        count = -(-len(sums) // width)

        def tiled(table: Sequence[Array] | Array) -> Array:
            tiles = aligned_zeros(count, len(table), width)
            for index, values in enumerate(table):
                whole = np.zeros(count * width)
                whole[: len(values)] = values
                tiles[:, index] = whole.reshape(count, width)
            return tiles

        self.state = tiled([initial])[:, 0]
        self.memory = aligned_zeros(count, rows, width)
        self._tiles = Tiles(
            tiled([sums])[:, 0],
            tiled([products])[:, 0],
            self.state,
            self.memory,
            tiled(shapes),
            tiled(readers),
        )
        self._pool = pool
        self._remainder = Remainder(discrete, pool, self.state.shape, modal.coordinates.load)

    def advance(self, steps: StepTable, span: Span) -> Array:
        count, tiles = len(steps.tau), len(self.state)
        remainder = self._remainder.during(steps)
        work_per_mode = 1 + span.weights.reads[-1] / 20
        parts = self._pool.parts(count * self.state.size * work_per_mode, tiles)
        probes = self._tiles.readers.shape[1]
        # Without probes a piece needs no sums of its own, and small ones keep all threads busy.
        pieces = parts if probes or parts == 1 else min(tiles, _PIECES * parts)
        readings = aligned_zeros(pieces, count, probes, WIDTH)

        def work(piece: int) -> None:
            run_tiles(self._tiles, span, remainder, readings[piece], share(tiles, piece, pieces))

        self._pool.deal(work, pieces, parts)
        return np.asarray(readings.sum(axis=(0, -1)))
