"""Elements and steps that are not chosen by the error: the spec's, or those of an earlier solve."""

from typing import NamedTuple

import numpy as np

from solver.core.arrays import Array
from solver.problem.features import inner_edges
from solver.problem.grading import graded_times, require_steps
from solver.problem.jumps import with_outputs
from solver.problem.memory import Spectrum
from solver.problem.model import Direction
from solver.spectral.plan import Plan
from solver.spectral.space.mesh import HpMesh
from solver.spectral.spectrum import spectrum_for

DEFAULT_DEGREE = 4


class Discretisation(NamedTuple):
    mesh: HpMesh
    times: Array
    spectrum: Spectrum


def as_in_the_spec(plan: Plan) -> Discretisation:
    """Build the elements and steps that the spec asks for, or raise `SpecError`."""
    spec, model = plan.spec, plan.first.model
    require_steps(spec.mesh.nt, plan.breaks)
    times, _ = graded_times(model.end, spec.mesh.nt, spec.mesh.grading or 1.0, plan.breaks)
    edges = tuple(_even(plan, *each) for each in zip(model.directions, plan.cells, strict=True))
    kernel, shortest = spec.options.history_tolerance or 1e-13, float(np.diff(times).min())
    spectrum = spectrum_for(plan.models, kernel, plan.briefest, shortest)
    return Discretisation(HpMesh(edges, spec.options.degree or DEFAULT_DEGREE), times, spectrum)


def _even(plan: Plan, direction: Direction, count: int) -> Array:
    """Return even edges, stretched a little so that one lies on each coefficient's jump."""
    ends = direction.low, direction.high
    of_all = (each[direction.name] for own in plan.species for each in own.data.jumps)
    jumps = np.concatenate([[], *of_all])
    jumps = inner_edges(jumps, *ends)
    nearest = np.rint((jumps - direction.low) / direction.length * count).clip(1, count - 1)
    numbers, kept = np.unique(nearest if count > 1 else nearest[:0], return_index=True)
    places = [ends[0], *jumps[kept], ends[1]]
    return np.asarray(np.interp(np.arange(count + 1), [0, *numbers, count], places))


def carried_over(old: Plan, found: Discretisation, plan: Plan) -> Discretisation:
    """Stretch an earlier solve's mesh and steps so that what lay on a jump still does.

    The answer is then smooth in the parameters.
    """
    edges = tuple(
        _stretched(each, old.anchors[dim], plan.anchors[dim])
        for dim, each in enumerate(found.mesh.edges)
    )
    times = _stretched(found.times, old.stops, plan.stops)
    return Discretisation(HpMesh(edges, found.mesh.degree), times, found.spectrum)


def _stretched(points: Array, before: Array, now: Array) -> Array:
    if len(before) == len(now):
        return np.unique(np.interp(points, before, now))
    return with_outputs(np.interp(points, before[[0, -1]], now[[0, -1]]), now)
