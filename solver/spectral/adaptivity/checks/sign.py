"""A negative value of what cannot be negative is an error of at least its size."""

import numpy as np

from solver.core.polynomials import gauss, spaced
from solver.spectral.adaptivity.distance import Distance, joined
from solver.spectral.adaptivity.goals import Goals
from solver.spectral.march import Run, SpeciesRun
from solver.spectral.plan import Plan
from solver.spectral.radau import STAGES
from solver.spectral.singular import measured_weights
from solver.spectral.space.norms import norms
from solver.spectral.species_plan import SpeciesPlan

# Smaller undershoots, as a share of the tolerance, are not worth asking whether u has a sign.
_FAINT = 0.5


def undershoot(plan: Plan, goals: list[Goals], run: Run) -> Distance:
    """Return the distance of each output from the nearest that is nowhere negative."""
    found = [_undershoot(*each) for each in zip(plan.species, goals, run.species, strict=True)]
    for number, (errors, _) in enumerate(found):
        if errors.max() <= _FAINT * plan.tolerance or not plan.never_negative[number]:
            errors[:] = 0
    return joined(found)


def _undershoot(plan: SpeciesPlan, goals: Goals, run: SpeciesRun) -> Distance:
    below = np.minimum(run.fields[1:].reshape(len(plan.outputs), -1), 0)
    of_fields = norms(below, measured_weights(plan, run.grid), goals.peak) / goals.snapshots
    # In a plane or a box, u overshoots at a corner between two given values on any mesh.
    if len(plan.cells) == 1:
        highest = np.maximum(run.fields[1:].max(axis=1), goals.peak)
        of_fields = np.maximum(of_fields, -(below * (run.grid.weights > 0)).min(axis=1) / highest)
    of_curves = np.zeros(len(plan.probes))
    if "u" in plan.quantities:
        times = plan.probe_times
        if times is None:
            times = spaced(run.times, gauss(STAGES + 1).points).reshape(-1)
        lowest = run.curves.at(times[plan.ages(times) > plan.young]).min(axis=0, initial=0)
        of_curves = -lowest / goals.curve_peaks * [each == "u" for each in plan.quantities]
    return Distance.in_norm(plan, of_fields, of_curves)
