"""Refusals that take a look at the data's values."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from solver.core.arrays import Array
from solver.core.errors import Faults, refusal
from solver.problem.jumps import just_before
from solver.problem.model import Datum
from solver.problem.requirements import (
    require_finite_on,
    require_finite_over,
    require_order,
    require_order_at,
    require_start,
)
from solver.qsc.boundaries import boundaries
from solver.qsc.discrete import QscDiscrete
from solver.qsc.plan import QscPlan
from solver.qsc.time.laws import orders_of

# Points along each axis at which a formula is tried for every time.
_SPOTS = 5


def check_order(plan: QscPlan) -> None:
    """Refuse an α(t) that leaves [0, 1], between the mesh's points too."""
    model, mesh = plan.model, plan.mesh
    require_order(model)
    for alpha in (each for each in orders_of(model) if each.tree.symbols == {"t"}):
        for _, times in mesh.stretches():
            require_order_at(alpha, (times[:-1] + times[1:]) / 2)


def check_sides(plan: QscPlan) -> None:
    """A condition with a·b < 0 holds a layer of width |b/a|, and is singular on wider cells."""
    for direction, cells in zip(plan.model.directions, plan.cells, strict=True):
        for side in direction.sides:
            needed = -side.a / side.b * direction.length if side.b else 0
            if cells < needed:
                raise refusal(
                    f"problem.boundary.{side.name}.{side.kind}",
                    f"this condition piles u up in a layer {abs(side.b / side.a):.3g} wide, "
                    f'thinner than a cell; at an outlet use {{"derivative": 0}}, and mind that '
                    f"∂u/∂n points outwards, or take mesh.n{direction.name} above {needed:.0f}",
                )


def check_data(discrete: QscDiscrete) -> None:
    """Refuse data that are not finite, by a look at a few places and all times."""
    plan, grid, model = discrete.plan, discrete.grid, discrete.plan.model
    spots = {name: spots_among(points) for name, points in grid.midpoints.items()}
    faults = Faults()
    with faults.catching():
        for name, points in grid.points.items():
            require_finite_on(model.initial, {**grid.points, name: points[[0, -1]]})
    with faults.catching():
        endpoints = plan.spec.options.source_rule == "endpoints"
        _check_in_time(plan, model.source, spots, at_start=endpoints)
    for boundary in (each for each in boundaries(grid) if not each.is_homogeneous):
        with faults.catching():
            along = {name: spots_among(points) for name, points in boundary.points.items()}
            _check_in_time(plan, boundary.side.g, along, at_start=True)
    if model.exact:
        with faults.catching():
            some = {name: spots_among(points, 33) for name, points in grid.points.items()}
            require_finite_on(model.exact, {"t": just_before(np.array(discrete.times)), **some})
    faults.raise_any()


def spots_among(points: NDArray[Any], count: int = _SPOTS) -> NDArray[Any]:
    return points[(len(points) - 1) * np.arange(count) // (count - 1)]


def _check_in_time(plan: QscPlan, datum: Datum, spots: dict[str, Array], at_start: bool) -> None:
    if "t" not in datum.tree.symbols:
        return
    for _, times in plan.mesh.stretches():
        require_finite_over(datum, times, spots)
    if at_start:
        require_start(datum, spots)
