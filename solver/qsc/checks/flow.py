"""Warnings about a flow that is too strong for the cells."""

import math
from collections.abc import Iterator

from solver.core.errors import ResultWarning
from solver.problem.model import Direction
from solver.problem.side_warnings import crossing_warnings, outlet_warnings
from solver.qsc.plan import QscPlan


def flow_warnings(plan: QscPlan) -> Iterator[ResultWarning]:
    axes = zip(plan.model.directions, plan.cells, strict=True)
    flowing = [(direction, cells) for direction, cells in axes if direction.velocity]
    for direction, cells in flowing:
        yield from _wide_cells(direction, cells)
    yield from crossing_warnings(plan.model)
    yield from outlet_warnings(plan.model, plan.probes)


def _wide_cells(direction: Direction, cells: int) -> Iterator[ResultWarning]:
    peclet = abs(direction.velocity) * direction.length / (cells * direction.kappa)
    if peclet <= 2 * (1 + 1e-9):
        return
    outlet = direction.outlet
    also = "" if outlet.b else f', and for a free outlet give {outlet.name} {{"derivative": 0}}'
    units = " That is very many: check the units of κ and v." if cells * peclet > 2e6 else ""
    yield ResultWarning(
        code="cell_peclet",
        message=f"The cell Péclet number |v|·h/κ along {direction.name} is {peclet:.3g}. Above 2, "
        "fronts and outlets leave wiggles, which can grow; "
        f"take mesh.n{direction.name} of {math.ceil(cells * peclet / 2):,} or more{also}.{units}",
    )
