"""The coupled step, in a basis across the lines that makes the operator there triangular, T.

Each line is then a 1-D problem, driven by the later lines at the step's weighted mean:

    ((1 − g·Tᵢᵢ)·Θ − g·A) dᵢ = (τ/b)·[A·Cᵢ + Θ·(Tᵢᵢ·Cᵢ + Σₖ Tᵢₖ·(Cₖ + θ·dₖ) − β·Hᵢ) + fᵢ]

Two lines that share a complex pair of eigenvalues are solved as one complex line.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from solver.core.arrays import Array, Indices
from solver.core.packs import WIDTH, load, store
from solver.qsc.blocks import GROUP
from solver.qsc.kernels.banded import factor, multiply, solve
from solver.qsc.kernels.jit import kernel
from solver.qsc.kernels.layout import Bands, LineState, Span
from solver.qsc.kernels.lines import read_probes
from solver.qsc.kernels.memory import add_multiple, add_product, begin_group, history_sum, row_of

# Points whose rows in a bundle all fit the first-level cache.
STRIP = 64


class CoupledScratch(NamedTuple):
    """One thread's own arrays."""

    drive: Array
    changes: Array
    lu: Array
    complex_change: NDArray[np.complex128]
    complex_lu: NDArray[np.complex128]
    readings: Array


class Bundle(NamedTuple):
    """A range of lines, and how later ones drive them; see `engines/cascade.py`.

    The last rows of an array hold the bundle before this one, and then its skeleton. `swaps` bring
    the new skeleton to their end, `fold` adds the others to it, and `drive` takes it to the lines.
    """

    lines: tuple[int, int]
    swaps: Indices
    fold: Array
    drive: Array


@kernel
def drive_bundle(rows: Array, bundle: Bundle) -> None:
    """Put the lines' drive in the rows before their skeleton."""
    first, none = len(rows) - len(bundle.fold), rows[0, :0]
    held, skeleton = rows[first - bundle.fold.shape[1] :], rows[first:]
    folded, own = held[: bundle.fold.shape[1]], rows[first - len(bundle.drive) : first]
    for low in range(0, rows.shape[1], STRIP):
        strip = low, min(low + STRIP, rows.shape[1])
        for swap in range(len(bundle.swaps)):
            early, late = bundle.swaps[swap, 0], bundle.swaps[swap, 1]
            for j in range(strip[0], strip[1], WIDTH):
                pack = load(held, (early, j))
                store(held, (early, j), load(held, (late, j)))
                store(held, (late, j), pack)
        add_product(skeleton, none, bundle.fold, folded, strip)
        own[:, strip[0] : strip[1]] = 0
        add_product(own, none, bundle.drive, skeleton, strip)


@kernel
def run_lines(
    lines: LineState,
    along: Bands,
    near: Array,
    span: Span,
    remainder: Array,
    scratch: CoupledScratch,
    steps: tuple[int, int],
    means: Array,
    which: tuple[int, int],
) -> None:
    """Take a range of lines, last to first, through a range of the span's steps.

    `near[i, k]` is T[i, i − 1 + k]. `means` has a row for each of these lines, with one step after
    another. It comes in as the drive from later lines, and goes out as C + θ·d. It is empty when T
    is diagonal.
    """
    stop, length = which[1], lines.state.shape[1]
    while stop > which[0]:
        start = stop - 2 if near[stop - 1, 0] != 0 else stop - 1
        for step in range(steps[0], steps[1]):
            at = (step - steps[0]) * length
            for line in range(start, stop):
                if step % GROUP == 0:
                    begin_group(lines.memory[line], lines.shapes[line], span, step)
                drive = scratch.drive[:length]
                history_sum(scratch.drive, lines.memory[line], span.weights, step)
                for k in range(start, stop):
                    add_multiple(drive, near[line, k - line + 1], lines.state[k])
                if len(means):
                    add_multiple(drive, 1.0, means[line - which[0], at:])
                    for k in range(stop, which[1]):
                        add_multiple(drive, near[line, k - line + 1], means[k - which[0], at:])
                multiply(scratch.changes[line - start], along, drive, lines.state[line])
                if len(remainder):
                    add_multiple(scratch.changes[line - start], 1.0, remainder[step, line])
            _solve(along, near, span.theta[step] * span.scale[step], scratch, start, stop)
            for line in range(start, stop):
                mean = means[line - which[0], at : at + length] if len(means) else scratch.drive[:0]
                _update(lines, mean, span, step, line, scratch.changes[line - start])
                read_probes(scratch.readings[step], lines, line, 0, length)
        stop = start


@kernel
def _solve(
    along: Bands, near: Array, g: float, scratch: CoupledScratch, start: int, stop: int
) -> None:
    first, second = scratch.changes[0], scratch.changes[1]
    if stop - start == 1:
        factor(scratch.lu, along, 1 - g * near[start, 1], g)
        solve(scratch.lu, first)
        return
    # T's block is [[a, b], [c, a]] with b·c < 0: first + i·σ·second has the eigenvalue a + i·σ·c.
    below = near[start + 1, 0]
    sigma = math.sqrt(-near[start, 2] / below)
    both = scratch.complex_change
    for j in range(len(both)):
        both[j] = complex(first[j], sigma * second[j])
    factor(scratch.complex_lu, along, 1 - g * complex(near[start, 1], sigma * below), g)
    solve(scratch.complex_lu, both)
    for j in range(len(both)):
        first[j], second[j] = both[j].real, both[j].imag / sigma


@kernel
def _update(lines: LineState, mean: Array, span: Span, step: int, line: int, solved: Array) -> None:
    state, change = lines.state[line], lines.memory[line, row_of(span.weights, step)]
    scale, weight = span.scale[step], span.theta[step] * span.scale[step]
    for j in range(len(mean)):
        mean[j] = state[j] + weight * solved[j]
    for j in range(len(state)):
        change[j] = scale * solved[j]
        state[j] += scale * solved[j]
