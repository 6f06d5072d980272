"""How far two solves are apart, in what the user gets."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from solver.core.arrays import Array, widths
from solver.core.polynomials import gauss, spaced
from solver.problem.outputs import is_singular
from solver.results.elements import on_grid
from solver.spectral.adaptivity.goals import Goals
from solver.spectral.adaptivity.seeds import unresolved_seeds
from solver.spectral.curves import envelope
from solver.spectral.march import Run, SpeciesRun
from solver.spectral.plan import Plan
from solver.spectral.radau import STAGES
from solver.spectral.singular import ON_A_POLE, measured_weights
from solver.spectral.space.norms import norms
from solver.spectral.species_plan import SpeciesPlan

_VALUES_AT_ONCE = 2**19
# An error of the head below this share of its level is rounding.
_OF_A_LEVEL = 1e-13


class Distance(NamedTuple):
    """`errors` are relative L2 errors: of each snapshot, then of each curve, as `Plan` lists them.

    `pointwise[probe]` is a curve's largest error in units of what it may have at one time.
    """

    errors: Array
    pointwise: Array

    @classmethod
    def in_norm(cls, plan: SpeciesPlan, fields: Array | float, curves: Array | float) -> "Distance":
        """Take a bound on one species' L2 errors, which says nothing about single times."""
        errors = np.append(np.full(len(plan.outputs), fields), np.full(len(plan.probes), curves))
        return cls(errors, np.zeros(len(plan.probes)))

    def excesses(self, allowed: Array | float) -> Array:
        """Return the ratio of each output's error to what is allowed."""
        of_snapshots = np.zeros(len(self.errors) - len(self.pointwise))
        return np.maximum(self.errors / allowed, np.append(of_snapshots, self.pointwise))

    def at_least(self, other: "Distance") -> "Distance":
        return Distance(*map(np.maximum, self, other))

    def times(self, factor: float) -> "Distance":
        return Distance(factor * self.errors, factor * self.pointwise)

    def at_most(self, other: "Distance") -> "Distance":
        return Distance(*map(np.minimum, self, other))


def joined(species: Iterable[Distance]) -> Distance:
    """List the distances of all species as one."""
    parts = [
        (*np.split(e.errors, [len(e.errors) - len(e.pointwise)]), e.pointwise) for e in species
    ]
    snapshots, curves, pointwise = zip(*parts, strict=True)
    return Distance(np.concatenate([*snapshots, *curves]), np.concatenate(pointwise))


def distance(plan: Plan, goals: list[Goals], coarse: Run, fine: Run) -> Distance:
    """Compare two runs on the same elements. Each step of `fine` lies within one of `coarse`."""
    species = list(zip(plan.species, goals, coarse.species, fine.species, strict=True))
    of_curves, pointwise = zip(*(_between_curves(*each) for each in species), strict=True)
    of_fields = (
        _between_fields(own, goal, *runs).clip(unresolved_seeds(own, *runs))
        for own, goal, *runs in species
    )
    return Distance(np.concatenate([*of_fields, *of_curves]), np.concatenate(pointwise))


def _between_fields(plan: SpeciesPlan, goals: Goals, coarse: SpeciesRun, fine: SpeciesRun) -> Array:
    """Return each snapshot's error over the domain, or on the fields' grid if that is more."""
    edges, nodes = fine.mesh.edges, [axis.nodes for axis in fine.grid.axes]
    # Values that are given are returned as given.
    points = [
        each[int(axis.fixed[0]) : len(each) - axis.fixed[1]]
        for each, axis in zip(plan.grid(goals.cells).values(), fine.grid.axes, strict=True)
    ]
    count, found = math.prod(len(each) for each in points), []
    poles = [each.at for each in plan.model.medium.releases if is_singular(each, plan.model)]
    evenly = _even_weights(plan, points, poles)
    at_once = max(1, _VALUES_AT_ONCE // max(count, fine.mesh.nodes))
    for first in range(0, len(plan.outputs), at_once):
        some = slice(1 + first, 1 + first + at_once)
        units, rough = goals.snapshots[first : first + at_once], coarse.fields[some]
        if coarse.mesh.degree != fine.mesh.degree:
            rough = on_grid(edges, rough, nodes)
        gaps = fine.fields[some] - rough
        both = on_grid(edges, np.concatenate([fine.fields[some], gaps]), points)
        shown, gaps_shown = norms(both, evenly.reshape(-1), goals.peak).reshape(2, -1)
        overall = norms(gaps, measured_weights(plan, fine.grid), goals.peak) / units
        found.append(np.maximum(overall, gaps_shown / np.maximum(shown, units)))
    if coarse.head is None or fine.head is None:
        return np.concatenate(found)
    return np.asarray(np.maximum(np.concatenate(found), _between_heads(plan, goals, coarse, fine)))


def _between_heads(plan: SpeciesPlan, goals: Goals, coarse: SpeciesRun, fine: SpeciesRun) -> Array:
    """A small well's face has almost no volume, but is a point of the fields' grid."""
    flow, edges = plan.model.medium.flow, fine.mesh.edges
    assert flow and coarse.head is not None and fine.head is not None
    some = slice(1, 2 if flow.is_steady else None)
    nodes, points = [axis.nodes for axis in fine.grid.axes], [*plan.grid(goals.cells).values()]
    gaps = fine.head[some] - on_grid(edges, coarse.head[some], nodes)
    sizes = sizes_of_head(fine, plan.tolerance)
    has_poles = len(edges) + plan.model.medium.curvature > 1
    evenly = _even_weights(plan, points, [each.at for each in flow.wells if has_poles]).reshape(-1)
    shown = [norms(on_grid(edges, each[None], points), evenly, 1.0)[0] for each in gaps]
    return np.asarray(np.maximum(norms(gaps, fine.grid.mass, 1.0), shown) / sizes)


def _even_weights(plan: SpeciesPlan, points: list[Array], poles: list[tuple[float, ...]]) -> Array:
    """Weigh a product of points alike, but for those on a pole, where the field is infinite."""
    shape = [len(each) for each in points]
    weights = np.full(shape, 1 / math.prod(shape))
    for pole in poles:
        scales = (ON_A_POLE * each.length for each in plan.model.directions)
        near = (np.abs(p - at) <= s for p, at, s in zip(points, pole, scales, strict=True))
        weights[np.ix_(*near)] = 0
    return weights


def sizes_of_head(run: SpeciesRun, tolerance: float) -> Array:
    """A head's error is relative to its spread about its mean, unless that is mere rounding."""
    assert run.head is not None
    heads, mass = run.head[1:].reshape(len(run.head) - 1, -1), run.grid.mass
    spreads = norms(heads - (heads @ mass)[:, None], mass, 1.0)
    return spreads.clip(_OF_A_LEVEL / tolerance * float(np.abs(heads).max()) + 1e-300)


def _between_curves(
    plan: SpeciesPlan, goals: Goals, coarse: SpeciesRun, fine: SpeciesRun
) -> tuple[Array, Array]:
    if not len(plan.probes):
        return np.zeros(0), np.zeros(0)
    rule = gauss(STAGES + 1)
    times = spaced(fine.times, rule.points).reshape(-1)
    weights = ((widths(fine.times) / plan.horizon)[:, None] * rule.weights).reshape(-1)
    values, ages = fine.curves.at(times), plan.ages(times)[:, None]
    gaps = (values - coarse.curves.at(times)) * (ages > plan.onsets)
    errors = norms(gaps.T, weights, goals.peak) / goals.curves
    levels = envelope(values)
    if plan.probe_times is None or not len(asked := plan.probe_times[plan.probe_times > 0]):
        return errors, (np.abs(gaps) / goals.at_a_time(ages, levels)).max(axis=0)
    # The tail is held to its own size only where it is read.
    pointwise = (np.abs(gaps) / goals.at_a_time(ages, np.inf)).max(axis=0)
    levels = levels[np.searchsorted(times[:-1], asked)]
    evenly, values = np.full(len(asked), 1 / len(asked)), fine.curves.at(asked)
    size = np.maximum(norms(values.T, evenly, goals.peak), goals.curves)
    gaps = values - coarse.curves.at(asked)
    errors = np.maximum(errors, norms(gaps.T, evenly, goals.peak) / size)
    peaks = np.maximum(np.abs(values).max(axis=0), goals.curve_peaks)
    levels = np.maximum(levels, np.abs(values))
    allowed = np.minimum(plan.tolerance * peaks, goals.in_a_tail(levels))
    return errors, np.maximum(pointwise, (np.abs(gaps) / allowed).max(axis=0))
