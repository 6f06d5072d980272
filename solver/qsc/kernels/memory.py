"""The history sum on one tile of points. `tile[row, point]`: see `solver.qsc.time.history`.

A tile's rows hold a whole number of packs.
"""

from typing import Any

import numpy as np

from solver.core.arrays import Array
from solver.core.compiling import inlined
from solver.core.packs import WIDTH, load, splat, store
from solver.qsc.blocks import BLOCK, GROUP
from solver.qsc.kernels.jit import kernel
from solver.qsc.kernels.layout import Span, Weights

# Points whose rows all fit the second-level cache. In shorter runs memory is read more slowly.
_STRIP = 1280
Four = tuple[int, int, int, int]


@kernel
def add_multiple(out: Array, factor: float, values: Array) -> None:
    if factor != 0:
        for j in range(len(out)):
            out[j] += factor * values[j]


@kernel
def begin_group(tile: Array, shapes: Array, span: Span, step: int) -> None:
    """Do as `drive_group` for a tile that leaves the cache between steps.

    All of a block's groups get their part of the older steps at its start, in one pass.
    """
    weights, (block, slot) = span.weights, divmod(step, BLOCK)
    base, count = weights.base[block], min(BLOCK, len(weights.recent) - block * BLOCK)
    if slot:
        known, group = tile[base : base + slot], tile[base + slot : base + min(slot + GROUP, count)]
        add_product(group, tile[0, :0], weights.recent[step:], known, (0, tile.shape[1]))
        return
    for low in range(0, tile.shape[1], _STRIP):
        strip = low, min(low + _STRIP, tile.shape[1])
        absorb(tile, weights, block, strip)
        for first in range(step, step + count, GROUP):
            drive_group(tile, shapes, span, first, 0, strip)


@inlined
def drive_group(
    tile: Array, shapes: Array, span: Span, first: int, known: int, strip: tuple[int, int]
) -> None:
    """Put f − β·H in the rows of a group's steps, as far as the block's `known` first changes."""
    weights, count = span.weights, len(span.scale)
    block, slot = divmod(first, BLOCK)
    base, of_older = weights.base[block], weights.older[block]
    older, recent = tile[base - weights.reads[block] : base], tile[base : base + known]
    steps, slots = group_from(first, count), group_from(slot, count - block * BLOCK)
    skipped = leading_zeros(of_older, slots, len(older))
    for j in range(strip[0], strip[1], WIDTH):
        drives = splat(0.0), splat(0.0), splat(0.0), splat(0.0)
        drives = plus_products(drives, span.amplitudes, steps, shapes, 0, j)
        drives = plus_products(drives, weights.recent, steps, recent, 0, j)
        drives = plus_products(drives, of_older, slots, older, skipped, j)
        for k in range(GROUP):
            store(tile, (base + slots[k], j), drives[k])


@kernel
def absorb(tile: Array, weights: Weights, block: int, strip: tuple[int, int]) -> None:
    """Take the changes before a block into the exponentials, but for the last."""
    last, count = weights.base[block] - 1, weights.absorbs[block]
    if count:
        states, changes = tile[last + 1 - weights.reads[block] : last], tile[last : last + count]
        add_product(states, weights.fading[block], weights.gain[block], changes, strip)
        for j in range(strip[0], strip[1], WIDTH):
            store(tile, (last, j), load(tile, (last + count, j)))


@kernel
def add_product(out: Array, keep: Array, left: Array, right: Array, strip: tuple[int, int]) -> None:
    """Set out = keep·out + left @ right on a strip. An empty `keep` is 1."""
    # A group that is not full comes first, where the fastest terms have most zeros.
    for row in range((len(out) - 1) % GROUP + 1 - GROUP, len(out), GROUP):
        i, i1, i2, i3 = rows = group_from(row, len(out))
        ka, kb, kc, kd = (
            (keep[i], keep[i1], keep[i2], keep[i3]) if len(keep) else (1.0, 1.0, 1.0, 1.0)
        )
        first = leading_zeros(left, rows, len(right))
        for j in range(strip[0], strip[1], WIDTH):
            a, b = ka * load(out, (i, j)), kb * load(out, (i1, j))
            c, d = kc * load(out, (i2, j)), kd * load(out, (i3, j))
            a, b, c, d = plus_products((a, b, c, d), left, rows, right, first, j)
            store(out, (i, j), a)
            store(out, (i1, j), b)
            store(out, (i2, j), c)
            store(out, (i3, j), d)


@inlined
def group_from(row: int, count: int) -> Four:
    """Four rows at a time keep the arithmetic units busy. At either end a row is repeated."""
    last = count - 1
    return max(row, 0), min(max(row + 1, 0), last), min(max(row + 2, 0), last), min(row + 3, last)


@inlined
def leading_zeros(left: Array, rows: Four, columns: int) -> int:
    a, b, c, d = left[rows[0]], left[rows[1]], left[rows[2]], left[rows[3]]
    k = 0
    while k < columns and a[k] == 0 and b[k] == 0 and c[k] == 0 and d[k] == 0:
        k += 1
    return k


@inlined
def plus_products(sums: Any, left: Array, rows: Four, right: Array, first: int, j: int) -> Any:
    """Add left[rows, first:] × right[first:], on the pack at j, to four packs."""
    a, b, c, d = sums
    # Unsigned, so that numba tests for no negative index.
    i, i1, i2, i3 = np.uint64(rows[0]), np.uint64(rows[1]), np.uint64(rows[2]), np.uint64(rows[3])
    for k in range(np.uint64(first), np.uint64(len(right))):
        pack = load(right, (np.int64(k), j))
        a, b = a + left[i, k] * pack, b + left[i1, k] * pack
        c, d = c + left[i2, k] * pack, d + left[i3, k] * pack
    return a, b, c, d


@kernel
def history_sum(out: Array, tile: Array, weights: Weights, step: int) -> None:
    """Set out = f − β·H, for a step of a group that has begun.

    `out` is as long as the tile's rows.
    """
    block, slot = divmod(step, BLOCK)
    own, earlier = weights.base[block] + slot, slot % GROUP
    recent = weights.recent[step, slot - earlier : slot]
    for j in range(0, len(out), WIDTH):
        total = load(tile, (own, j))
        for k in range(earlier):
            total += recent[k] * load(tile, (own - earlier + k, j))
        store(out, j, total)


@kernel
def row_of(weights: Weights, step: int) -> int:
    """Return the memory's row for a step's change. The row before it holds the previous change."""
    return int(weights.base[step // BLOCK] + step % BLOCK)
