"""Where u is singular, and how a box is graded there, at a whole plane of nodes an element."""

from collections.abc import Iterator, Sequence
from itertools import combinations, product
from typing import NamedTuple

import numpy as np

from solver.core.arrays import Array, Mask
from solver.formula import Number, bind
from solver.formula.derivatives import negative, total
from solver.formula.tree import call
from solver.problem.outputs import is_singular
from solver.problem.typical import seen
from solver.spectral.plan import Plan
from solver.spectral.space.grid import Grid
from solver.spectral.space.mesh import HpMesh
from solver.spectral.species_plan import SpeciesPlan
from solver.spectral.travel import mobile_time

# At an edge where a given value jumps, the L2 error is in proportion to the elements' width. They
# start at this many tolerances of the distance that dispersion has carried solute.
_AT_AN_EDGE = 28
# Behind a slit, u is large within this many times its width.
_OF_A_SLIT = 3
# Two sides disagree where they meet if they differ by this share of their values. Such edges are
# long, and take the second share of the width.
_NOTABLE, _OF_A_WHOLE_SIDE = 0.05, 0.2
# Around a continuous release, errors do not count within this share of that distance.
_CORE = 0.03
# Layers end at these multiples of the finest width. At an edge the innermost hold so little of
# the error that they may grow fastest.
_FROM_AN_EDGE: Array = np.cumprod([1, 12, 7, 4.5, *[3.5] * 20], dtype=np.float64)
_FROM_A_RELEASE: Array = np.cumprod([1, *[2.9] * 23], dtype=np.float64)
_WORTH_CUTTING = 2
# A point of the fields' grid lies on a pole if it is within this share of each axis.
ON_A_POLE = 1e-9


class Rim(NamedTuple):
    """It lies `at` places on two axes. u is large over a `share` of a depth, small at a slit."""

    at: dict[int, float]
    share: float


class _Place(NamedTuple):
    at: float
    finest: float
    layers: Array


def graded(plan: Plan, mesh: HpMesh, most_nodes: float) -> HpMesh:
    """Grade a box's mesh towards those places, as deeply as `most_nodes` allow."""
    places = [
        [place for each in plan.species for place in _places(each, dim)]
        for dim in range(len(mesh.edges))
    ]
    coarseness = 1
    while True:
        edges = tuple(_cut(*each, coarseness) for each in zip(mesh.edges, places, strict=True))
        if (finer := HpMesh(edges, mesh.degree)).nodes <= max(most_nodes, mesh.nodes):
            return finer
        coarseness *= 2


def _places(plan: SpeciesPlan, dim: int) -> Iterator[_Place]:
    depth = depths_of(plan)[dim]
    for at, share in (rim for rim in rims_of(plan) if dim in rim.at):
        yield _Place(at[dim], _AT_AN_EDGE * plan.tolerance * share * depth, _FROM_AN_EDGE)
    for release in _continuous(plan):
        yield _Place(release[dim], _CORE * depth / 2, _FROM_A_RELEASE)


def _cut(edges: Array, places: list[_Place], coarseness: float) -> Array:
    """Divide the elements that end on the places. The layers are squeezed to fit each."""
    cuts = [edges]
    for at, finest, layers in {e.at: e for e in sorted(places, key=lambda e: -e.finest)}.values():
        finest, borders = finest * coarseness, np.union1d(edges, (edges[1:] + edges[:-1]) / 2)
        for number in np.flatnonzero(edges == at):
            for way in (way for way in (-1, 1) if 0 <= number + way < len(edges)):
                # An element between two such places gives each a half.
                is_shared = any(each.at == edges[number + way] for each in places)
                reach = abs(borders[2 * number + (way if is_shared else 2 * way)] - at) / finest
                if reach > _WORTH_CUTTING:
                    count = min(int(np.searchsorted(layers, reach)), len(layers) - 1)
                    shares = reach ** (np.log(layers[:count]) / np.log(layers[count]))
                    cuts.append(at + way * finest * shares)
    return np.unique(np.concatenate(cuts))


def outside_cores(plan: SpeciesPlan, points: Sequence[Array]) -> Mask:
    """Mark the points of a product that are not next to a continuous release in a box.

    u grows as 1/r there, so its L2 error falls only as the root of the elements' width.
    """
    if not (releases := _continuous(plan)):
        return np.ones((1,) * len(points), bool)
    outside = np.ones([len(each) for each in points], bool)
    for release in releases:
        axes = zip(points, release, depths_of(plan), strict=True)
        outside[np.ix_(*(np.abs(own - at) < _CORE * depth for own, at, depth in axes))] = False
    return outside


def measured_weights(plan: SpeciesPlan, grid: Grid) -> Array:
    """Return the nodes' weights in a snapshot's error."""
    if not _continuous(plan):
        return grid.weights
    return grid.weights * outside_cores(plan, [axis.nodes for axis in grid.axes]).reshape(-1)


def _continuous(plan: SpeciesPlan) -> list[tuple[float, ...]]:
    releases = plan.model.medium.releases if plan.is_box else ()
    return [each.at for each in releases if is_singular(each, plan.model)]


def depths_of(plan: SpeciesPlan) -> list[float]:
    """Return how far dispersion carries solute along each axis, by the soonest output."""
    mobile = float(mobile_time(plan.model, np.array(plan.briefest)))
    return [min((each.kappa * mobile) ** 0.5, each.length) for each in plan.model.directions]


def rims_of(plan: SpeciesPlan) -> Iterator[Rim]:
    """Yield the rims at which a given value jumps: along a side, or from one side to the next."""
    model, depths = plan.model, depths_of(plan)
    given = [
        (own, at, side)
        for own, direction in enumerate(model.directions)
        for side, at in zip(direction.sides, (direction.low, direction.high), strict=True)
        if side.b == 0
    ]
    for own, at, side in given:
        for term, across in product(plan.data.sides[side.name], range(len(depths))):
            name = model.directions[across].name
            jumps = np.union1d(*(e.jumps.get(name, np.zeros(0)) for e in (term.signal, term.shape)))
            share = float((_OF_A_SLIT * np.diff(jumps) / depths[across]).min(initial=1))
            yield from (Rim({own: at, across: each}, share) for each in jumps.tolist())
    for (own, at, side), (other, there, neighbour) in combinations(given, 2):
        if own != other:
            edge = {model.directions[own].name: at, model.directions[other].name: there}
            values = [call("/", each.g.tree, Number(each.a)) for each in (side, neighbour)]
            gaps = seen(bind(total(values[0], negative(values[1])), edge), model.region)
            size = max(np.abs(seen(each, model.region)).max(initial=0) for each in values)
            if np.abs(gaps).max(initial=0) > _NOTABLE * size:
                yield Rim({own: at, other: there}, _OF_A_WHOLE_SIDE)


def unfollowed_places(plan: SpeciesPlan) -> list[dict[int, float]]:
    """List, as places by axis, the points and lines at which u jumps or is infinite."""
    model = plan.model
    if len(model.directions) + model.medium.curvature < 2:
        return []
    poles = (e.at for e in model.medium.releases if is_singular(e, model) and not e.is_well)
    return [*(dict(enumerate(at)) for at in poles), *(each.at for each in rims_of(plan))]
