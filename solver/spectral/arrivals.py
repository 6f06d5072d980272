"""Steps that end soon after solute reaches a probe right beside where it enters.

A far longer first step passes over that delay, and so do its halves, by nearly as much.
"""

from collections.abc import Sequence

import numpy as np

from solver.core.arrays import Array
from solver.spectral.species_plan import SpeciesPlan
from solver.spectral.travel import depth_of

# An arrival is looked for at these multiples of the age from which a curve is held. A later one
# makes the steps short by itself.
_AGES = np.geomspace(1, 256, 9)


def arrival_stops(species: Sequence[SpeciesPlan]) -> Array:
    """List the times, after the start and each jump, at which dispersion is as deep as a probe.

    One species may enter as another, and steps that end at the soonest arrival stay short after it.
    """
    first, found = species[0], list[float]()
    probes, ages = first.asked.points, first.young * _AGES
    for dim in range(len(first.cells)) if len(probes) else ():
        entries = np.unique(np.concatenate([_entries(each, dim) for each in species]))
        distances = np.abs(probes[:, dim, None] - entries).reshape(-1)
        for model in (each.model for each in species):
            depths = depth_of(model, model.directions[dim], ages)
            later = np.unique(np.searchsorted(depths, distances))
            found += [*ages[later[(later > 0) & (later < len(ages))]]]
    return np.asarray(np.add.outer(first.starts, np.unique(found)[:1]).reshape(-1))


def _entries(plan: SpeciesPlan, dim: int) -> Array:
    """List the places of sides with data, releases, and the features of a source or a reaction."""
    data, axis = plan.data, plan.model.directions[dim]
    places = [at for at, side in zip(axis.ends, axis.sides, strict=True) if data.sides[side.name]]
    places += [each.at[dim] for each in plan.model.medium.releases]
    outlines = [each.outline for term in data.source for each in (term.signal, term.shape)]
    outlines += [each.outline.panels for each in data.profiles if data.reaction]
    return np.concatenate([places, *(e[axis.name][1:-1] for e in outlines if axis.name in e)])
