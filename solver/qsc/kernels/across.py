"""The banded solve across lines, where each thread has made a run of them.

A thread eliminates its lines while they are in its cache, as if none came before them. What they
then lack is a multiple of the last lines before the run, and is added on the way back. These
multiples are the *spikes* of a partitioned banded solve.
"""

from typing import NamedTuple

from solver.core.arrays import Array, Indices
from solver.core.compiling import inlined
from solver.core.packs import WIDTH, load, prefetch, store
from solver.qsc.kernels.banded import columns
from solver.qsc.kernels.jit import kernel
from solver.qsc.kernels.layout import LineState
from solver.qsc.kernels.memory import add_multiple
from solver.qsc.space.banded import REACH

# A smaller multiple is lost in rounding, and would soon be subnormal and slow.
_FADED = 1e-30


class Borders(NamedTuple):
    """A line is solved in its step's row of the memory, over the history's sum.

    Where two threads read that sum, the line waits in `rows[places[line]]`; other places are −1.
    """

    places: Indices
    rows: Array


class Factors(NamedTuple):
    """`spikes[line, back]` is the multiple of the line `back` + 1 before its run."""

    lu: Array
    spikes: Array


@inlined
def room(lines: LineState, borders: Borders, row: int, line: int) -> Array:
    place, length = borders.places[line], lines.state.shape[1]
    found: Array = lines.memory[line, row, :length] if place < 0 else borders.rows[place]
    return found


@kernel
def eliminate(
    lines: LineState,
    borders: Borders,
    factors: Factors,
    row: int,
    scale: float,
    first: int,
    line: int,
) -> None:
    """Scale a line, and eliminate from it those of its run, which starts at `first`."""
    lu, (count, reach) = factors.lu, factors.spikes.shape
    out, inverse = room(lines, borders, row, line), lu[line, REACH] * scale
    if line > first:
        near, before = lu[line, REACH - 1], room(lines, borders, row, line - 1)
    else:
        near, before = 0.0, lines.state[line]
    for j in range(len(out)):
        out[j] = inverse * out[j] - near * before[j]
    for k in range(max(first, columns(line, count, reach)[0]), line - 1):
        add_multiple(out, -lu[line, REACH + k - line], room(lines, borders, row, k))


@kernel
def substitute(
    memory: Array, borders: Borders, factors: Factors, row: int, runs: int, points: tuple[int, int]
) -> None:
    """Finish the solve, for a range of each line's points that starts with a whole pack."""
    lu, spikes = factors.lu, factors.spikes
    (count, reach), (low, high) = spikes.shape, points
    for line in range(count):
        place = borders.places[line]
        if place >= 0:
            memory[line, row, low:high] = 0
            add_multiple(memory[line, row, low:high], 1.0, borders.rows[place, low:])
    for run in range(1, runs):
        first, last = count * run // runs, count * (run + 1) // runs
        _find_spikes(factors, first, last)
        # The next run needs these whole.
        for line in range(last - reach, last):
            for back in range(reach):
                earlier = memory[first - 1 - back, row, low:]
                add_multiple(memory[line, row, low:high], spikes[line, back], earlier)
                spikes[line, back] = 0
    for run in range(runs - 1, -1, -1):
        first = count * run // runs
        for line in range(count * (run + 1) // runs - 1, first - 1, -1):
            stop = columns(line, count, reach)[1]
            for j in range(low, high, WIDTH):
                prefetch(memory, (line - 2, row, j))
                total = load(memory, (line, row, j))
                for back in range(reach if run else 0):
                    total += spikes[line, back] * load(memory, (first - 1 - back, row, j))
                for k in range(line + 1, stop):
                    total -= lu[line, REACH + k - line] * load(memory, (k, row, j))
                store(memory, (line, row, j), total)


@kernel
def _find_spikes(factors: Factors, first: int, last: int) -> None:
    lu, spikes, (count, reach) = factors.lu, factors.spikes, factors.spikes.shape
    for line in range(first, last):
        for back in range(reach):
            total = 0.0
            for k in range(columns(line, count, reach)[0], line):
                held = spikes[k, back] if k >= first else (1.0 if k == first - 1 - back else 0.0)
                total -= lu[line, REACH + k - line] * held
            spikes[line, back] = total if abs(total) > _FADED else 0.0
