"""A speck of a datum that is far narrower than the nodes' spacing, and that stays so.

Its projection keeps its amount, but spreads it over the spacing. Both degrees then show a low hump,
and differ by far less than either errs. So the speck's own norm is taken as the error. One that a
flow carries needs fine nodes all along its way, and a probe there reads its full height.
"""

import math

import numpy as np

from solver.core.arrays import Array, widths
from solver.core.polynomials import located
from solver.spectral.adaptivity.checks.speck_search import DEPTHS, Specks, SpeckSearch
from solver.spectral.adaptivity.distance import Distance, joined
from solver.spectral.adaptivity.goals import Goals
from solver.spectral.march import Run, SpeciesRun
from solver.spectral.plan import Plan
from solver.spectral.species_plan import SpeciesPlan
from solver.spectral.travel import depth_of

# An element is cut around its specks if they are over this share of the tolerance.
_WORTH_CUTTING = 0.1
# What is over this share of u's norm has no background to hide on, wherever it goes.
_CONSPICUOUS = 0.1
_MOST_PIECES = 2000
# A speck is narrower at a probe that lies within these shares of its way.
_WAYS = (1, 1 / 4, 1 / 16, 1 / 64, 1 / 256)


def smeared_specks(plan: Plan, goals: list[Goals], run: Run) -> tuple[Distance, list[Array]]:
    """Bound that error, and list for each axis the further edges that would lower it."""
    distances, cuts = [], [np.zeros(0) for _ in plan.cells]
    for own, goal, found in zip(plan.species, goals, run.species, strict=True):
        squares, of_curves = 0.0, np.zeros(len(own.probes))
        for specks in SpeckSearch(own, found, way=0).specks():
            squares += specks.squares.sum()
            cuts[specks.dim] = np.append(cuts[specks.dim], _around(specks, found, plan.tolerance))
        of_fields = math.sqrt(squares)
        for way in _WAYS[: None if len(own.probes) else 1] if own.model.has_flow else ():
            for specks in SpeckSearch(own, found, way).specks():
                if (norm := math.sqrt(specks.squares.sum())) > _CONSPICUOUS:
                    continue
                height = min(specks.height, norm * _height_of_a_unit_norm(own, way))
                heights = height * found.greatest_norm / goal.curve_peaks
                # The shorter ways matter only to the probes that lie on them.
                in_fields = norm if way == 1 else 0.0
                of_fields, of_curves = max(of_fields, in_fields), np.maximum(of_curves, heights)
                if heights.max(initial=in_fields) > _WORTH_CUTTING * plan.tolerance:
                    edges = _on_the_way(specks, own, found, way)
                    cuts[specks.dim] = np.append(cuts[specks.dim], edges)
        distances.append(Distance.in_norm(own, of_fields, of_curves.clip(of_fields)))
    return joined(distances), cuts


def as_probes_read(plan: Plan, goals: list[Goals], run: Run, losses: list[float]) -> Distance:
    """The steps may have wiped out a speck with this share of each species' greatest norm.

    On a curve that has no background, halving them shows that.
    """
    distances = []
    for own, goal, found, loss in zip(plan.species, goals, run.species, losses, strict=True):
        of_curves = np.zeros(len(own.probes))
        if loss and len(own.probes) and own.model.has_flow:
            peaks = goal.curve_peaks
            has_background = np.abs(found.curves.modes[:, 0]).min(axis=0) > _CONSPICUOUS * peaks
            level = max(peaks.max(), found.greatest_norm, np.abs(found.fields[1:]).max())
            height = loss * _height_of_a_unit_norm(own) * found.greatest_norm
            of_curves = height / np.where(has_background, peaks, level)
        distances.append(Distance.in_norm(own, 0.0, of_curves))
    return joined(distances)


def _height_of_a_unit_norm(plan: SpeciesPlan, way: float = 1.0) -> float:
    """Return how tall a change with a root mean square of 1 can be, after a share of the way."""
    model, age = plan.model, np.array(way * min(plan.horizon, plan.flow_times.crossing_time))
    shares = (each.length / float(DEPTHS * depth_of(model, each, age)) for each in model.directions)
    return math.sqrt(math.prod(max(each, 1) for each in shares))


def _around(specks: Specks, run: SpeciesRun, tolerance: float) -> list[float]:
    elements, found = located(run.mesh.edges[specks.dim], specks.ends.mean(axis=0))[0], []
    by_element = np.bincount(elements, specks.squares)
    for element in np.flatnonzero(by_element > (_WORTH_CUTTING * tolerance) ** 2):
        inside = specks.squares * (elements == element)
        chief = specks.ends[:, inside > _WORTH_CUTTING * inside.max()]
        found += [chief.min(), chief.max()]
    return found


def _on_the_way(specks: Specks, plan: SpeciesPlan, run: SpeciesRun, way: float) -> Array:
    edges, travel = run.mesh.edges[specks.dim], plan.travels[specks.dim]
    chief = specks.ends[:, specks.squares > _WORTH_CUTTING * specks.squares.max()]
    margin = DEPTHS * specks.width
    low, high = np.clip(
        [chief.min() - way * travel.back - margin, chief.max() + way * travel.forth + margin],
        *edges[[0, -1]],
    )
    count = math.ceil(np.clip((high - low) / (2 * run.mesh.degree * specks.width), 1, _MOST_PIECES))
    places = np.linspace(low, high, count + 1)
    elements, within = located(edges, places)
    # A cut too near an edge would leave a sliver.
    room = np.minimum(within, 1 - within) * widths(edges)[elements]
    return np.asarray(places[room > (high - low) / count / 3])
