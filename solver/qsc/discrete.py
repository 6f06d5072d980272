"""A plan with its data on the grid: what an engine takes."""

from dataclasses import dataclass

import numpy as np

from solver.core.arrays import Array
from solver.core.errors import Faults
from solver.core.threads import ThreadPool
from solver.qsc.forcing import SeparatedForcing
from solver.qsc.plan import QscPlan
from solver.qsc.space.grid import SplineGrid


@dataclass(frozen=True)
class QscDiscrete:
    """`readers[axis][probe]` takes that axis's lines to the probe's position."""

    plan: QscPlan
    grid: SplineGrid
    initial: Array
    forcing: SeparatedForcing
    readers: list[Array]

    @property
    def field_readers(self) -> tuple[Array, Array]:
        """Rows x and y for each probe, which reads x·field·y beside the boundary data."""
        x, *y = (rows[:, 1:-1] for rows in self.readers)
        return x, y[0] if y else np.ones((len(x), 1))

    @property
    def times(self) -> list[float]:
        """When an engine hands over the field: at the snapshots, and at T for the errors."""
        plan = self.plan
        return sorted({*plan.times, plan.model.end}) if plan.model.exact else plan.times


def discretise(plan: QscPlan, pool: ThreadPool) -> QscDiscrete:
    grid = SplineGrid(plan.model, plan.cells, plan.scheme.space, pool)
    faults = Faults()
    with faults.catching():
        initial = grid.sample(plan.model.initial)
    with faults.catching():
        forcing = SeparatedForcing(plan, grid)
    faults.raise_any()
    readers = [axis.readers(at) for axis, at in zip(grid.axes, plan.probes.T, strict=True)]
    return QscDiscrete(plan, grid, initial, forcing, readers)
