"""A reaction's switch that lies between an element's end and the next node.

The end node then takes a part of the reaction, and u is held at the switch's value there, a little
off its true place. Both solves do so alike, since they share that node. The switch shows as a jump
of u's curvature across the end, and moving it by the node's reach w changes u by that jump·w²/2.
"""

import numpy as np
from numpy.typing import NDArray

from solver.core.arrays import Array
from solver.core.polynomials import differentiation_matrix, lobatto
from solver.formula.intervals import bounds
from solver.formula.switches import exposed, switches
from solver.spectral.adaptivity.distance import Distance, joined
from solver.spectral.adaptivity.goals import Goals
from solver.spectral.march import Run, SpeciesRun
from solver.spectral.plan import Plan
from solver.spectral.space.norms import norms
from solver.spectral.species_plan import SpeciesPlan

# Where the bound is over this share of the tolerance, both elements are cut this near to the end.
_WORTH_CUTTING, _NEAR = 0.5, 1 / 8


def misplaced_fronts(plan: Plan, goals: list[Goals], run: Run) -> tuple[Distance, list[Array]]:
    """Bound that error, and list for each axis the further edges that would lower it."""
    fixed = plan.anchors
    species = zip(plan.species, goals, run.species, strict=True)
    distances, cuts = zip(*(_misplaced(*each, fixed) for each in species), strict=True)
    return joined(distances), [np.concatenate(each) for each in zip(*cuts, strict=True)]


def _misplaced(
    plan: SpeciesPlan, goals: Goals, run: SpeciesRun, fixed: list[Array]
) -> tuple[Distance, list[Array]]:
    cuts = []
    degree, shifts = run.mesh.degree, np.zeros(len(plan.outputs))
    at_ends = np.linalg.matrix_power(differentiation_matrix(degree), 2)[[0, -1]].T
    for dim, axis in enumerate(run.grid.axes):
        # In a species that stays in place, a node that is held holds nothing around it.
        if len(axis.edges) == 2 or not plan.data.reaction or plan.model.medium.stays_in_place:
            cuts.append(np.zeros(0))
            continue
        lines, spans = np.moveaxis(run.fields[1:], 1 + dim, -1), axis.widths[:, 0]
        curvatures = lines[..., axis.members] @ at_ends / axis.widths**2
        jumps = np.abs(curvatures[..., 1:, 0] - curvatures[..., :-1, 1])
        # Where a datum or a coefficient jumps, so does the curvature, and rightly at an end.
        is_anchor = np.isin(axis.edges[1:-1], fixed[dim])
        around = lines[..., axis.members[1:, :1] + np.arange(-1, 2)]
        jumps *= ~is_anchor | _may_switch(plan, around)
        reach = lobatto(degree).weights[0] * np.maximum(spans[1:], spans[:-1])
        moved = (jumps * reach**2 / 2).reshape(len(shifts), -1, len(reach))
        errors = (moved.max(axis=1) / goals.snapshots[:, None]).max(axis=0)
        ends = 1 + np.flatnonzero(errors > _WORTH_CUTTING * plan.tolerance)
        below, above = -_NEAR * spans[ends - 1], _NEAR * spans[ends]
        cuts.append(np.concatenate([axis.edges[ends] + below, axis.edges[ends] + above]))
        by_line = moved.max(axis=-1)
        evenly = np.full(by_line.shape[1], 1 / by_line.shape[1])
        shifts = np.maximum(shifts, norms(by_line, evenly, goals.peak))
    of_fields = shifts / goals.snapshots
    # A probe may lie on either side of a front, so it is taken to be off by no more than a field.
    of_curves = np.minimum(shifts.max() / goals.curves, of_fields.max())
    return Distance.in_norm(plan, of_fields, of_curves), cuts


def _may_switch(plan: SpeciesPlan, u: Array) -> NDArray[np.bool_]:
    """Say whether the reaction may switch near the values along the last axis.

    At 0 any may, since a root or Monod's term acts like a switch there.
    """
    assert plan.model.medium.reaction
    spread = np.ptp(u, axis=-1)
    low, high = u.min(axis=-1) - spread, u.max(axis=-1) + spread
    found = (low <= 0) & (high >= 0)
    for switch in switches(exposed(plan.model.medium.reaction.tree)):
        if switch.symbols & plan.model.partners.keys():
            found[:] = True
        elif "u" in switch.symbols:
            found |= np.not_equal(*bounds(switch, {**plan.model.region, "u": (low, high)}))
    return np.asarray(found)
