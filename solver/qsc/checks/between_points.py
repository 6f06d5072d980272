"""Finds data that could lie between the points of a mesh, or of those that measure it."""

import numpy as np

from solver.core.arrays import Array, widths
from solver.problem.features import jumps_along
from solver.problem.model import Datum
from solver.problem.outline import outline_of
from solver.qsc.plan import QscPlan
from solver.qsc.time.laws import orders_of
from solver.qsc.time.mesh import TimeMesh

# The coarsest solve that measures a mesh joins four of its cells or steps. The rest is rounding.
_JOINED = 3.999


def may_hide_data(plan: QscPlan) -> bool:
    """Say whether a datum has a feature of under four cells or steps, or a probe reads one."""
    model, exact = plan.model, plan.manufactured_from
    cells = {d.name: d.length / n for d, n in zip(model.directions, plan.cells, strict=True)}
    data = [exact] if exact else [model.initial, model.source, *(side.g for side in model.sides)]
    for datum in (each for each in (*data, *orders_of(model)) if each.tree.symbols):
        panels, complete = outline_of(datum.tree, model.region)
        if not complete or ("t" in panels and _is_brief(panels["t"], plan.mesh)):
            return True
        if any(widths(panels[n]).min() < _JOINED * h for n, h in cells.items() if n in panels):
            return True
    return any(_reads_a_jump(plan, dim, data) for dim in range(len(cells)) if len(plan.probes))


def _reads_a_jump(plan: QscPlan, dim: int, data: list[Datum]) -> bool:
    """Within a cell of a jump, or of a side with its layer, all meshes may read the same mean."""
    axis = plan.model.directions[dim]
    jumps = [jumps_along(each.tree, axis.name, *axis.ends) for each in data]
    distances = np.abs(plan.probes[:, dim, None] - np.concatenate([axis.ends, *jumps]))
    return bool(((distances > 0) & (distances < axis.length / plan.cells[dim])).any())


def _is_brief(edges: Array, mesh: TimeMesh) -> bool:
    spans = widths(edges)
    middles = edges[:-1] + spans / 2
    for _, times in mesh.stretches():
        own = slice(*np.searchsorted(middles, times[[0, -1]], side="right"))
        steps = widths(times)[np.searchsorted(times, middles[own]) - 1]
        if (spans[own] < _JOINED * steps).any():
            return True
    return False
