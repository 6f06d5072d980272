"""The ADI step on spline coefficients C, with lines along y:

(Θx − g·Ax)(Θy − g·Ay) d = (τ/b)·[Θx·(Ay·C − β·Θy·H) + Ax·(Θy·C + θ·g·Ay·p) + f]

Fields outgrow the cache, so a step passes over them only twice: to solve along each line and
eliminate across them, and to substitute back. d joins C when the next step comes to read it.
"""

from typing import NamedTuple

from solver.core.arrays import Array
from solver.core.packs import WIDTH
from solver.qsc.blocks import GROUP
from solver.qsc.kernels.across import Borders, Factors, eliminate, room, substitute
from solver.qsc.kernels.banded import columns, factor, multiply, solve, solve_four
from solver.qsc.kernels.jit import kernel
from solver.qsc.kernels.layout import Bands, LineState, Span
from solver.qsc.kernels.lines import read_probes
from solver.qsc.kernels.memory import add_multiple, begin_group, history_sum, row_of
from solver.qsc.space.banded import REACH

# A step's phases. Threads share each one out, and must all finish it before the next.
# BEGIN starts a group on the lines that other threads read too; the rest wait until they are used.
BEGIN, ALONG, ACROSS = range(3)
PHASES = 3
# The y parts of the last few lines are kept, for the stencil along x.
RING = 8


class AdiScratch(NamedTuple):
    """One thread's own arrays."""

    rows: Array
    ring: Array
    across: Factors
    lu_along: Array
    readings: Array


@kernel
def run_phases(
    lines: LineState,
    across: Bands,
    along: Bands,
    borders: Borders,
    span: Span,
    remainder: Array,
    scratch: AdiScratch,
    phases: tuple[int, int],
    share: tuple[int, int],
) -> None:
    """Do this thread's `share` (part, parts) of a range of phases, counted through the span."""
    (part, parts), (count, length) = share, lines.state.shape
    first, last = count * part // parts, count * (part + 1) // parts
    for index in range(phases[0], phases[1]):
        step, phase = divmod(index, PHASES)
        g = span.theta[step] * span.scale[step]
        if phase == BEGIN and step % GROUP == 0:
            for line in range(first, last):
                if borders.places[line] >= 0:
                    begin_group(lines.memory[line], lines.shapes[line], span, step)
        elif phase == ALONG:
            factor(scratch.across.lu, across, 1.0, g)
            factor(scratch.lu_along, along, 1.0, g)
            _sweep_along(lines, across, along, borders, span, remainder, scratch, step, first, last)
        elif phase == ACROSS:
            packs = -(-length // WIDTH)
            low, high = WIDTH * (packs * part // parts), WIDTH * (packs * (part + 1) // parts)
            points, row = (low, min(high, length)), row_of(span.weights, step)
            substitute(lines.memory, borders, scratch.across, row, parts, points)
            for line in range(count):
                if borders.places[line] >= 0 or step == len(span.scale) - 1:
                    _update(lines, span, scratch, step, line, points)


@kernel
def _sweep_along(
    lines: LineState,
    across: Bands,
    along: Bands,
    borders: Borders,
    span: Span,
    remainder: Array,
    scratch: AdiScratch,
    step: int,
    first: int,
    last: int,
) -> None:
    """Form the right-hand side of each line, solve along it, and eliminate across."""
    (count, length), row = lines.state.shape, row_of(span.weights, step)
    ready, solved = columns(first, count, across.reach)[0], first
    for line in range(first, last):
        low, high = columns(line, count, across.reach)
        while ready < high:
            if borders.places[ready] < 0:
                if step:
                    _update(lines, span, scratch, step - 1, ready, (0, length))
                if step % GROUP == 0:
                    begin_group(lines.memory[ready], lines.shapes[ready], span, step)
            _apply_along(lines, along, span, scratch, step, ready)
            ready += 1
        out = room(lines, borders, row, line)
        _apply_across(out, across, scratch.ring, line, low, high)
        if len(remainder):
            add_multiple(out, 1.0, remainder[step, line])
        if line == solved + 3:
            a, b = room(lines, borders, row, line - 3), room(lines, borders, row, line - 2)
            c = room(lines, borders, row, line - 1)
            solve_four(scratch.lu_along, along.reach, a, b, c, out)
        elif solved + 3 >= last:
            solve(scratch.lu_along, out)
        else:
            continue
        for each in range(solved, line + 1):
            eliminate(lines, borders, scratch.across, row, span.scale[step], first, each)
        solved = line + 1


@kernel
def _apply_along(
    lines: LineState, along: Bands, span: Span, scratch: AdiScratch, step: int, line: int
) -> None:
    state, history, guess = lines.state[line], scratch.rows[0], scratch.rows[1]
    history_sum(history, lines.memory[line], span.weights, step)
    multiply(scratch.ring[line % RING, 0], along, history, state)
    weight = span.theta[step] ** 2 * span.scale[step]
    of_change, of_state = weight * span.guess_change[step], weight * span.guess_state[step]
    change = lines.memory[line, row_of(span.weights, step) - 1]
    guess = guess[: len(state) if of_change or of_state else 0]
    for j in range(len(guess)):
        guess[j] = of_change * change[j] + of_state * state[j]
    multiply(scratch.ring[line % RING, 1], along, state, guess)


@kernel
def _apply_across(out: Array, across: Bands, ring: Array, line: int, low: int, high: int) -> None:
    """Apply Θx and Ax to the y parts of lines low … high − 1. The nearest three take one pass."""
    m, a = across.mass[line, REACH + low - line :], across.operator[line, REACH + low - line :]
    done = 3 if high - low >= 3 else 0
    if done:
        u0, u1, u2 = ring[low % RING, 0], ring[(low + 1) % RING, 0], ring[(low + 2) % RING, 0]
        v0, v1, v2 = ring[low % RING, 1], ring[(low + 1) % RING, 1], ring[(low + 2) % RING, 1]
        m0, m1, m2, a0, a1, a2 = m[0], m[1], m[2], a[0], a[1], a[2]
        for j in range(len(out)):
            out[j] = m0 * u0[j] + m1 * u1[j] + m2 * u2[j] + a0 * v0[j] + a1 * v1[j] + a2 * v2[j]
    else:
        out[:] = 0
    for k in range(done, high - low):
        add_multiple(out, m[k], ring[(low + k) % RING, 0])
        add_multiple(out, a[k], ring[(low + k) % RING, 1])


@kernel
def _update(
    lines: LineState, span: Span, scratch: AdiScratch, step: int, line: int, points: tuple[int, int]
) -> None:
    low, high = points
    change = lines.memory[line, row_of(span.weights, step), low:high]
    add_multiple(lines.state[line, low:high], 1.0, change)
    read_probes(scratch.readings[step], lines, line, low, high)
