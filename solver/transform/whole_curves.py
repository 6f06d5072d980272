"""A column's curves at times so close that nothing happens between two of them.

A series of N nodes has no detail that a grid of its own would miss. So the times follow the
windows that each set of values needs, and start afresh at each event, wherever that set puts it.
"""

import numpy as np

from solver.core.arrays import Array, Indices
from solver.transform.column import Column
from solver.transform.curves import ColumnCurves
from solver.transform.inversion import Windows

# Events that are less than this share of the whole time apart are one.
_ROUNDING = 1e-9
# The youngest age is at most this share of the time between two events.
_OF_A_GAP = 1 / 4


class WholeCurves(ColumnCurves):
    """Reads `count` probes one after another, at these rising `times` and between them.

    The times between begin at the age `youngest`, since no series follows the instant of a jump.
    With None there are none.
    """

    def __init__(self, column: Column, count: int, times: Array, youngest: float | None) -> None:
        super().__init__(column, np.arange(count), times)
        self._youngest = youngest

    def _readings_for(self, moving: tuple[float, ...], windows: Windows) -> tuple[Indices, Array]:
        times = self._times
        if self._youngest:
            starts = [each.starts for own in self._layout(moving).events for each in own]
            times = np.union1d(times, _between(np.hstack([0.0, *starts]), windows, self._youngest))
        return np.repeat(self._probes, len(times)), np.tile(times, len(self._probes))


def _between(starts: Array, windows: Windows, youngest: float) -> Array:
    end, ages = windows.longest, windows.telling_ages()
    starts = np.unique(starts[starts < end])
    gaps = np.diff(starts)
    youngest = min(youngest, _OF_A_GAP * gaps.min(initial=np.inf, where=gaps > _ROUNDING * end))
    # Of the events of a dense log, one in each of the shortest intervals will do.
    starts = starts[np.diff(starts // ages[0], append=np.inf) > 0]
    ages = np.append(youngest, ages[ages > youngest])
    counts = np.searchsorted(ages, np.diff(starts, append=end))
    return np.hstack([starts, *(t + ages[:n] for t, n in zip(starts, counts, strict=True))])
