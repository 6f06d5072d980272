"""How lines drive earlier lines through a Schur form T.

Whatever the mesh, all later lines act on all earlier ones as a few dozen of them would, up to the
rounding that T has anyway. So lines go in bundles, from last to first, and after each bundle the
lines that add nothing new are folded into that skeleton. A line's work then does not grow with the
number of lines.
"""

from collections.abc import Callable
from threading import Semaphore

import numpy as np
from scipy import linalg

from solver.core.arrays import Array, Indices, aligned_zeros
from solver.core.threads import ThreadPool
from solver.qsc.blocks import BLOCK
from solver.qsc.engines.sizes import padded
from solver.qsc.kernels.coupled import Bundle, drive_bundle

# The most lines that one kernel call couples.
NEAR = 8
# Relative to T's largest entry. LAPACK's Schur form errs by a few times this.
_ROUNDING = 1e-14

Range = tuple[int, int]
# Takes steps, rows and lines, and turns the lines' drive in those rows into their means.
Solve = Callable[[Range, Array, Range], None]


def bundles_of(form: Array) -> list[Bundle]:
    """Bundle the lines, from the last to the first. A complex pair stays together."""
    high, noise = len(form), _ROUNDING * np.abs(form).max()
    bundles, held = [], np.arange(0)
    while high:
        low = max(0, high - NEAR)
        if low and form[low, low - 1]:
            low += 1
        triangle, order = linalg.qr(form[:high, held], mode="r", pivoting=True, check_finite=False)
        rank = np.count_nonzero(np.abs(triangle.diagonal()) > noise)
        shares = np.zeros((len(held), len(held)))
        shares[np.ix_(order[:rank], order[rank:])] = linalg.solve_triangular(
            triangle[:rank, :rank], triangle[:rank, rank:], check_finite=False
        )
        swaps, places = _to_the_end(order[:rank].astype(np.int64), len(held))
        folded, kept = np.split(places, [len(held) - rank])
        fold, drive = shares[np.ix_(kept, folded)], form[low:high, held[kept]]
        bundles.append(Bundle((low, high), swaps, *map(np.ascontiguousarray, (fold, drive))))
        high, held = low, np.concatenate([np.arange(low, high), held[kept]])
    return bundles


def _to_the_end(chosen: Indices, count: int) -> tuple[Indices, Indices]:
    """Return the fewest swaps that bring the chosen places to the end, and what each then holds."""
    places, front = np.arange(count), count - len(chosen)
    early, late = chosen[chosen < front], np.setdiff1d(places[front:], chosen)
    places[early], places[late] = late, early
    return np.column_stack([early, late]), places


def cascade(
    bundles: list[Bundle], steps: int, length: int, solvers: list[Solve], pool: ThreadPool
) -> None:
    """Take some steps, on a thread for each solver. Each takes a block, just behind another."""
    parts = len(solvers)
    blocks = [(first, min(first + BLOCK, steps)) for first in range(0, steps, BLOCK)]
    height = max(sum(bundle.drive.shape) for bundle in bundles)
    # Counts the bundles that a thread may take, because the block before is done with them.
    ready = [Semaphore(0 if part else len(bundles)) for part in range(parts)]

    def work(part: int) -> None:
        follower = ready[(part + 1) % parts]
        try:
            rows = aligned_zeros(height, padded(min(BLOCK, steps) * length))
            for block in blocks[part::parts]:
                for bundle in bundles:
                    drive_bundle(rows, bundle)
                    ready[part].acquire()
                    solvers[part](block, rows[height - sum(bundle.drive.shape) :], bundle.lines)
                    follower.release()
        finally:
            # Or an interrupt would leave the follower waiting for ever.
            follower.release(len(blocks) * len(bundles))

    pool.run(work, parts)
