"""Steps that end soon after solute reaches a probe right beside where it enters.

A far longer first step passes over that delay, and so do its halves, by nearly as much.
"""

import numpy as np

from solver.core.arrays import Array
from solver.spectral.species_plan import SpeciesPlan
from solver.spectral.travel import depth_of

# An arrival is looked for at these multiples of the age from which a curve is held. A later one
# makes the steps short by itself.
_AGES = np.geomspace(1, 256, 9)


def arrival_stops(plan: SpeciesPlan) -> Array:
    """List the times, after the start and each jump, at which dispersion is as deep as a probe."""
    if not len(plan.probes):
        return np.zeros(0)
    model, ages = plan.model, plan.young * _AGES
    found: list[float] = []
    for dim, axis in enumerate(model.directions):
        ends = zip(axis.ends, axis.sides, strict=True)
        entries = [at for at, side in ends if plan.data.sides[side.name]]
        entries += [each.at[dim] for each in model.medium.releases]
        distances = np.abs(plan.probes[:, dim, None] - entries).reshape(-1)
        later = np.searchsorted(depth_of(model, axis, ages), distances)
        found += [*ages[later[(later > 0) & (later < len(ages))]]]
    return np.asarray(np.add.outer(plan.starts, np.unique(found)[:1]).reshape(-1))
