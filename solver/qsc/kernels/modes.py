"""The step of one mode, with the eigenvalues λx and λy. The coupled step takes λx·λy as 0.

d = [(λx + λy)·U + f − β·H + θ·g·λx·λy·p] / (b/τ − θ·(λx + λy) + θ·g·λx·λy)
"""

from typing import NamedTuple

from solver.core.arrays import Array
from solver.core.packs import WIDTH, load, store
from solver.qsc.blocks import BLOCK, GROUP
from solver.qsc.kernels.jit import kernel
from solver.qsc.kernels.layout import Span
from solver.qsc.kernels.memory import absorb, add_multiple, drive_group


class Tiles(NamedTuple):
    """The modes, in tiles that fit the cache. Each array is indexed by tile first, mode last."""

    sums: Array
    products: Array
    state: Array
    memory: Array
    shapes: Array
    readers: Array


@kernel
def run_tiles(
    tiles: Tiles, span: Span, remainder: Array, readings: Array, which: tuple[int, int]
) -> None:
    """Take each of a range of tiles through the span. `readings[step, probe]` is a pack of sums."""
    weights, count = span.weights, len(span.scale)
    for tile in range(which[0], which[1]):
        sums, products, shapes = tiles.sums[tile], tiles.products[tile], tiles.shapes[tile]
        state, memory, readers = tiles.state[tile], tiles.memory[tile], tiles.readers[tile]
        for step in range(count):
            block, slot = divmod(step, BLOCK)
            row, earlier = weights.base[block] + slot, step % GROUP
            if slot == 0:
                absorb(memory, weights, block, (0, len(state)))
            if earlier == 0:
                drive_group(memory, shapes, span, step, slot, (0, len(state)))
            if len(remainder):
                add_multiple(memory[row], 1.0, remainder[step, tile])
            stored, theta = 1 / span.scale[step], span.theta[step]
            cross = theta * theta * span.scale[step]
            of_last, of_state = cross * span.guess_change[step], cross * span.guess_state[step]
            recent = weights.recent[step, slot - earlier :]
            w1 = recent[earlier - 1] if earlier > 0 else 0.0
            w2 = recent[earlier - 2] if earlier > 1 else 0.0
            w3 = recent[earlier - 3] if earlier > 2 else 0.0
            for j in range(0, len(state), WIDTH):
                u, rate, product = load(state, j), load(sums, j), load(products, j)
                last = load(memory, (row - 1, j))
                drive = load(memory, (row, j)) + (w1 + of_last * product) * last + rate * u
                if earlier > 1:
                    drive += w2 * load(memory, (row - 2, j)) + w3 * load(memory, (row - 3, j))
                if of_state:
                    drive += of_state * product * u
                change = drive / (stored - theta * rate + cross * product)
                store(memory, (row, j), change)
                store(state, j, u + change)
            for probe in range(len(readers)):
                total = load(readings, (step, probe, 0))
                for j in range(0, len(state), WIDTH):
                    total += load(readers, (probe, j)) * load(state, j)
                store(readings, (step, probe, 0), total)
