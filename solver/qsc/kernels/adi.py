"""The ADI step on spline coefficients C, with lines along y:

(Θx − g·Ax)(Θy − g·Ay) d = (τ/b)·[Θx·(Ay·C − β·Θy·H) + Ax·(Θy·C + θ·g·Ay·p) + f]
"""

from typing import NamedTuple

from solver.core.arrays import Array, Indices
from solver.core.compiling import inlined
from solver.qsc.blocks import GROUP
from solver.qsc.kernels.banded import columns, factor, multiply, solve, solve_four
from solver.qsc.kernels.jit import kernel
from solver.qsc.kernels.layout import Bands, Lines, Span
from solver.qsc.kernels.lines import read_probes
from solver.qsc.kernels.memory import add_multiple, begin_group, history_sum, row_of
from solver.qsc.space.banded import REACH

# A step's phases. Threads share each one out, and must all finish it before the next.
# BEGIN starts a group on the lines that other threads read too; the rest wait until they are used.
BEGIN, ALONG, ACROSS = range(3)
PHASES = 3
# The y parts of the last few lines are kept, for the stencil along x.
RING = 8


class Borders(NamedTuple):
    """A line is solved in its step's row of the memory, over the history's sum.

    Where two threads read that sum, the line waits in `rows[places[line]]`; other places are −1.
    """

    places: Indices
    rows: Array


class Scratch(NamedTuple):
    """One thread's own arrays."""

    rows: Array
    ring: Array
    lu_across: Array
    lu_along: Array
    readings: Array


@kernel
def run_phases(
    lines: Lines,
    across: Bands,
    along: Bands,
    borders: Borders,
    span: Span,
    remainder: Array,
    scratch: Scratch,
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
            factor(scratch.lu_along, along, 1.0, g)
            _sweep_along(lines, across, along, borders, span, remainder, scratch, step, first, last)
        elif phase == ACROSS:
            factor(scratch.lu_across, across, 1.0, g)
            low, high = length * part // parts, length * (part + 1) // parts
            _sweep_across(lines, across.reach, borders, span, scratch, step, low, high)


@kernel
def _sweep_along(
    lines: Lines,
    across: Bands,
    along: Bands,
    borders: Borders,
    span: Span,
    remainder: Array,
    scratch: Scratch,
    step: int,
    first: int,
    last: int,
) -> None:
    """Form the right-hand side of each line, short of τ/b, and solve along it."""
    count, row = len(lines.state), row_of(span.weights, step)
    ready = columns(first, count, across.reach)[0]
    for line in range(first, last):
        low, high = columns(line, count, across.reach)
        while ready < high:
            if step % GROUP == 0 and borders.places[ready] < 0:
                begin_group(lines.memory[ready], lines.shapes[ready], span, step)
            _apply_along(lines, along, span, scratch, step, ready)
            ready += 1
        out = _room(lines, borders, row, line)
        _apply_across(out, across, scratch.ring, line, low, high)
        if len(remainder):
            add_multiple(out, 1.0, remainder[step, line])
        if (line - first) % 4 == 3:
            a, b = _room(lines, borders, row, line - 3), _room(lines, borders, row, line - 2)
            solve_four(scratch.lu_along, a, b, _room(lines, borders, row, line - 1), out)
    for line in range(last - (last - first) % 4, last):
        solve(scratch.lu_along, _room(lines, borders, row, line))


@inlined
def _room(lines: Lines, borders: Borders, row: int, line: int) -> Array:
    place, length = borders.places[line], lines.state.shape[1]
    found: Array = lines.memory[line, row, :length] if place < 0 else borders.rows[place]
    return found


@kernel
def _apply_along(
    lines: Lines, along: Bands, span: Span, scratch: Scratch, step: int, line: int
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
    """Θx and Ax on the y parts of the lines low … high − 1. The nearest three take one pass."""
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
def _sweep_across(
    lines: Lines,
    reach: int,
    borders: Borders,
    span: Span,
    scratch: Scratch,
    step: int,
    low: int,
    high: int,
) -> None:
    """Solve across the lines, for the points low … high − 1 of each at once, and update."""
    lu, count, row = scratch.lu_across, len(lines.state), row_of(span.weights, step)
    memory = lines.memory
    for line in range(count):
        out, inverse = memory[line, row, low:high], lu[line, REACH] * span.scale[step]
        if borders.places[line] >= 0:
            out[:] = 0
            add_multiple(out, 1.0, borders.rows[borders.places[line], low:high])
        if line:
            near, before = lu[line, REACH - 1], memory[line - 1, row, low:high]
        else:
            near, before = 0.0, lines.state[0, low:high]
        for j in range(len(out)):
            out[j] = inverse * out[j] - near * before[j]
        for k in range(columns(line, count, reach)[0], line - 1):
            add_multiple(out, -lu[line, REACH + k - line], memory[k, row, low:high])
    for line in range(count - 1, -1, -1):
        out, state = memory[line, row, low:high], lines.state[line, low:high]
        for k in range(line + 2, columns(line, count, reach)[1]):
            add_multiple(out, -lu[line, REACH + k - line], memory[k, row, low:high])
        if line == count - 1:
            add_multiple(state, 1.0, out)
        else:
            near, after = lu[line, REACH + 1], memory[line + 1, row, low:high]
            for j in range(len(out)):
                out[j] -= near * after[j]
                state[j] += out[j]
        read_probes(scratch.readings[step], lines, line, low, high)
