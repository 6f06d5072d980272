"""The history sum on one tile of points. `tile[row, point]`: see `solver.time.history`."""

from solver.arrays import Array
from solver.kernels.blas import multiply_into
from solver.kernels.jit import kernel
from solver.kernels.layout import Weights
from solver.time.blocks import BLOCK


@kernel
def add_multiple(out: Array, factor: float, values: Array) -> None:
    if factor != 0:
        for j in range(len(out)):
            out[j] += factor * values[j]


@kernel
def begin_block(tile: Array, weights: Weights, block: int) -> None:
    """Put the older steps' part of each of the block's sums in the row of its step."""
    base, reads, absorbs = weights.base[block], weights.reads[block], weights.absorbs[block]
    if absorbs:
        states, changes = tile[base - reads : base - 1], tile[base - 1 : base - 1 + absorbs]
        for term in range(len(states)):
            state, fading = states[term], weights.fading[block, term]
            for j in range(len(state)):
                state[j] *= fading
        multiply_into(states, 1.0, weights.gain[block], changes)
        last, newest = tile[base - 1], tile[base - 1 + absorbs]
        for j in range(len(last)):
            last[j] = newest[j]
    count = min(BLOCK, len(weights.recent) - block * BLOCK)
    multiply_into(tile[base : base + count], 0.0, weights.older[block], tile[base - reads : base])


@kernel
def history_sum(out: Array, tile: Array, weights: Weights, step: int) -> None:
    """out = −β·H for one step of a block that has begun."""
    block, slot = divmod(step, BLOCK)
    rows, recent = tile[weights.base[block] :], weights.recent[step]
    # Four rows at a time, as a pass over `out` costs more than its arithmetic.
    odd = slot % 4
    own, a, b, c = rows[slot], rows[0], rows[min(1, slot)], rows[min(2, slot)]
    wa, wb, wc = recent[0] * (odd > 0), recent[1] * (odd > 1), recent[2] * (odd > 2)
    for j in range(len(out)):
        out[j] = own[j] + wa * a[j] + wb * b[j] + wc * c[j]
    for k in range(odd, slot, 4):
        a, b, c, d = rows[k], rows[k + 1], rows[k + 2], rows[k + 3]
        wa, wb, wc, wd = recent[k], recent[k + 1], recent[k + 2], recent[k + 3]
        for j in range(len(out)):
            out[j] = out[j] + wa * a[j] + wb * b[j] + wc * c[j] + wd * d[j]


@kernel
def row_of(weights: Weights, step: int) -> int:
    """The memory's row for a step's change. The row before it holds the previous change."""
    return int(weights.base[step // BLOCK] + step % BLOCK)
