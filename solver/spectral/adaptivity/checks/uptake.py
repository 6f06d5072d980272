"""What a probe's zones take up of a kinetic isotherm whose threshold u only just passes.

It may be next to nothing beside u, so no check of the field sees it, and yet all that is read.
"""

import numpy as np

from solver.core.arrays import Array, widths
from solver.spectral.adaptivity.distance import Distance, joined
from solver.spectral.adaptivity.goals import Goals
from solver.spectral.march import Run
from solver.spectral.plan import Plan

# A step that misses this share of the tolerance is cut at these shares of its length.
_WORTH_CUTTING, _CUTS = 0.1, np.linspace(0, 1, 9)


def misread_uptake(plan: Plan, goals: list[Goals], run: Run) -> tuple[Distance, Array]:
    """Bound that error of the curves, and list the times that would lower it."""
    distances, is_due = [], np.zeros(run.steps, bool)
    for own, found, each in zip(plan.species, run.species, goals, strict=True):
        of_curves = np.zeros(len(own.probes))
        if found.misread.size:
            shares = found.misread / each.curve_peaks
            of_curves = np.linalg.norm(shares, axis=0)
            is_due |= shares.max(axis=1) > _WORTH_CUTTING * plan.tolerance
        distances.append(Distance.in_norm(own, 0.0, of_curves))
    cuts = run.times[:-1][is_due, None] + widths(run.times)[is_due, None] * _CUTS
    return joined(distances), cuts.reshape(-1)
