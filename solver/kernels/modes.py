"""The step of one mode, with the eigenvalues λx and λy. The coupled step takes λx·λy as 0.

d = [(τ/b)·((λx + λy)·U + f − β·H) + g²·λx·λy·p] / (1 − g·(λx + λy) + g²·λx·λy)
"""

from typing import NamedTuple

from solver.arrays import Array
from solver.kernels.jit import kernel
from solver.kernels.layout import Span
from solver.kernels.memory import add_multiple, begin_block, history_sum, row_of
from solver.time.blocks import BLOCK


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
    tiles: Tiles, span: Span, rest: Array, drive: Array, readings: Array, which: tuple[int, int]
) -> None:
    """Take each of a range of tiles through the span."""
    for tile in range(which[0], which[1]):
        sums, products = tiles.sums[tile], tiles.products[tile]
        state, memory = tiles.state[tile], tiles.memory[tile]
        for step in range(len(span.scale)):
            if step % BLOCK == 0:
                begin_block(memory, span.weights, step // BLOCK)
            history_sum(drive, memory, span.weights, step)
            for term in range(tiles.shapes.shape[1]):
                add_multiple(drive, span.amplitudes[step, term], tiles.shapes[tile, term])
            if len(rest):
                add_multiple(drive, 1.0, rest[step, tile])
            scale = span.scale[step]
            g = span.theta[step] * scale
            of_change, of_state = span.guess_change[step], span.guess_state[step]
            row = row_of(span.weights, step)
            previous, change = memory[row - 1], memory[row]
            for j in range(len(state)):
                cross = g * g * products[j]
                guess = of_change * previous[j] + of_state * state[j]
                change[j] = (scale * (sums[j] * state[j] + drive[j]) + cross * guess) / (
                    1 - g * sums[j] + cross
                )
            add_multiple(state, 1.0, change)
            for probe in range(readings.shape[1]):
                readings[step, probe] += _dot(tiles.readers[tile, probe], state)


@kernel
def _dot(u: Array, v: Array) -> float:
    """In four chains, as one would wait for each addition. The length is a multiple of 4."""
    a = b = c = d = 0.0
    for quarter in range(len(u) // 4):
        j = 4 * quarter
        a, b = a + u[j] * v[j], b + u[j + 1] * v[j + 1]
        c, d = c + u[j + 2] * v[j + 2], d + u[j + 3] * v[j + 3]
    return (a + b) + (c + d)
