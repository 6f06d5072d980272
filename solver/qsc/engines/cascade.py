"""How lines drive earlier lines through a Schur form T.

Whatever the mesh, all later lines act on all earlier ones through a few dozen combinations, up to
the rounding that T has anyway. So lines go in panels, from last to first, and each panel hands
only those combinations on. A line's work then does not grow with the number of lines.
"""

from collections.abc import Callable
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from solver.core.arrays import Array
from solver.core.threads import ThreadPool, share
from solver.qsc.blocks import BLOCK

# Lines that one kernel call couples, or one more to keep a complex pair together.
NEAR = 8
_GROUPS_IN_A_PANEL = 4
# Relative to T's largest entry. LAPACK's Schur form errs by a few times this.
_ROUNDING = 1e-14

Range = tuple[int, int]
# Takes steps, rows and lines, and turns the lines' drive in those rows into their means.
Solve = Callable[[Range, Array, Range], None]


class Panel(NamedTuple):
    """Its *rows* are its lines' means, and then the combinations that it is handed.

    Each group is a range of lines, and the matrix from the rows after them to their drive.
    `onward` takes all rows to the combinations that are handed on.
    """

    low: int
    groups: list[tuple[int, int, Array]]
    onward: Array


def panels_of(form: Array) -> list[Panel]:
    """From the last lines to the first."""
    count, noise = len(form), _ROUNDING * np.abs(form).max()
    cuts = sorted({count, 0, *(i + int(form[i, i - 1] != 0) for i in range(NEAR, count, NEAR))})
    groups = list(pairwise(cuts))
    panels, handed = [], np.empty((count, 0))
    for first in reversed(range(0, len(groups), _GROUPS_IN_A_PANEL)):
        own = groups[first : first + _GROUPS_IN_A_PANEL]
        low, high = own[0][0], own[-1][1]
        on_rows = np.hstack([form[:high, low:high], handed[:high]])
        left, sizes, right = np.linalg.svd(on_rows[:low], full_matrices=False)
        kept = sizes > noise
        handed = left[:, kept] * sizes[kept]
        drives = [(a, b, on_rows[a:b, b - low :].copy()) for a, b in reversed(own)]
        panels.append(Panel(low, drives, right[kept]))
    return panels


def cascade(
    panels: list[Panel], steps: int, length: int, solvers: list[Solve], pool: ThreadPool
) -> None:
    """Take some steps, on a thread for each solver. Each runs a block behind the one before it."""
    parts = len(solvers)
    blocks = [(first, min(first + BLOCK, steps)) for first in range(0, steps, BLOCK)]
    handed = [np.empty((0, (last - first) * length)) for first, last in blocks]

    def work(turn: int, part: int) -> None:
        if 0 <= (index := turn - part) < len(blocks):
            own = panels[slice(*share(len(panels), part, parts))]
            handed[index] = _through(own, handed[index], partial(solvers[part], blocks[index]))

    for turn in range(len(blocks) + parts - 1):
        pool.run(partial(work, turn), parts)


def _through(panels: list[Panel], handed: Array, solve: Callable[[Array, Range], None]) -> Array:
    rows = np.empty((max(panel.onward.shape[1] for panel in panels), handed.shape[1]))
    for low, groups, onward in panels:
        count = onward.shape[1]
        rows[count - len(handed) : count] = handed
        for first, last, drive in groups:
            own = rows[first - low : last - low]
            np.matmul(drive, rows[last - low : count], out=own)
            solve(own, (first, last))
        handed = onward @ rows[:count]
    return handed
