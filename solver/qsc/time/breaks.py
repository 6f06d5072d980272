"""The times at which the data jump, and the mesh starts again."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from solver import formula
from solver.core.arrays import Array
from solver.formula.lines import straight
from solver.formula.tree import postorder
from solver.problem.grading import require_steps
from solver.problem.jumps import distinct, jumps, restarts
from solver.problem.model import Model


class _Ramp(NamedTuple):
    start: float
    end: float
    ends_pulse: bool


def find_breaks(model: Model, given: list[float], steps: int) -> list[float]:
    found = restarts(model, given)
    ramps = [t for ramp in _steep_ramps(model) for t in (ramp.start, ramp.end)]
    # A noisy record is steep all over, and restarts would not help it.
    if len(ramps) <= min(20, steps // 8):
        found += ramps
    breaks = distinct(found, model.end)
    require_steps(steps, breaks)
    return breaks


def briefest_pulse(model: Model, breaks: list[float]) -> float:
    """Return the least ratio of a stage to the next one.

    A ramp counts as a jump, not as a stage, unless it ends a pulse that has no flat top.
    """
    if not breaks:
        return 1.0
    ramp_ends = {ramp.end for ramp in _steep_ramps(model) if not ramp.ends_pulse}
    ramp_ends -= set(jumps(model))
    stages = np.diff([0, *(t for t in breaks if t not in ramp_ends), model.end])
    return float((stages[:-1] / stages[1:]).min(initial=1))


def _steep_ramps(model: Model) -> Iterator[_Ramp]:
    """Yield each pair of rows by which a table stands in for a jump, such as t = 3, 3.001."""
    for datum in model.drivers:
        for times, values in _tables_in_time(datum.tree):
            large = np.abs(np.diff(values)) > np.ptp(values) / 4
            steep = large & (np.diff(times) <= model.end / 100)
            # Data that start above 0 have just risen.
            follows_rise = np.append(times[0] <= 0 and values[0] != 0, steep[:-1])
            for row in np.flatnonzero(steep):
                yield _Ramp(float(times[row]), float(times[row + 1]), bool(follows_rise[row]))


def _tables_in_time(tree: formula.Node) -> Iterator[tuple[Array, Array]]:
    """Yield the times and values of the table that a datum is, or of those that it calls."""
    for part in postorder(tree):
        if isinstance(part, formula.Tabulated) and (part.name or part is tree):
            line = straight(part.arg)
            if line and line[0] > 0 and part.symbols == {"t"}:
                yield (part.rows[0] - line[1]) / line[0], part.rows[1]
