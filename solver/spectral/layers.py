"""Thin layers that a wide element hides from both degrees alike.

The node at an element's end holds a share 1/(p·(p + 1)) of it. If dispersion reaches far less deep
than that, the node takes up far too much. At the border of a tight zone it then pins u near 0, and
at a side it keeps u as it was. Neither shows as a distance between two solves.
"""

from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise, product
from typing import NamedTuple

import numpy as np

from solver.core.arrays import Array, widths
from solver.formula import Node, bind
from solver.formula.intervals import bounds
from solver.problem.model import Model, Side
from solver.spectral.species_plan import SpeciesPlan
from solver.spectral.tightness import Boxes, boxes_of

# Dispersion reaches this many times less deep into a tight zone than into its neighbour.
_TIGHT = 10
# For each degree, an element may span the first share of that depth. Or it may span the second
# multiple of the width that takes up as much as the neighbour supplies, and then pins nothing.
_OF_A_DEPTH, _OF_A_SUPPLY = 0.5, 2
# A datum is there at a side if it has this share of the tolerance times its greatest size.
_THERE = 1e-3
# Nothing gets through a box of so many depths.
_OPAQUE = 50
# Between two times, a border may have gone this share of its way beyond where it was at either.
_OVERSHOOT = 0.25
# With fewer zones in a row, the ripples that a wide element leaves show its error.
_MANY_ZONES = 4


class Layers(NamedTuple):
    """They reach from `at` along an axis, the `way` of ±1, and allow a `width` for each degree.

    One that moves may be anywhere up to `swept` above `at`.
    """

    at: Array
    way: Array
    width: Array
    swept: Array


def layers_of(
    species: Sequence[SpeciesPlan], dim: int, sizes: Sequence[Sequence[Mapping[str, float]]]
) -> Layers:
    """Each species' medium is read at each of its `sizes`, as `boxes_of` takes them."""
    pairs = zip(species, sizes, strict=True)
    found = [each for plan, own in pairs for each in _layers(plan, species, dim, own)]
    return Layers(
        *(np.concatenate([[], *(e[n] for e in found)]) for n in range(len(Layers._fields)))
    )


def _layers(
    plan: SpeciesPlan,
    species: Sequence[SpeciesPlan],
    dim: int,
    sizes: Sequence[Mapping[str, float]],
) -> Iterator[Layers]:
    model, axis = plan.model, plan.model.directions[dim]
    if model.medium.stays_in_place:
        return
    is_uniform = not plan.data.profiles and not any(len(e[axis.name]) for e in plan.data.jumps)
    # In a uniform and linear medium, the first mesh is fine enough at the sides that have data.
    is_plain = is_uniform and not plan.data.forms
    ends = [
        end
        for end, side in enumerate(axis.sides)
        if side.real and side.b
        if (not is_plain if plan.data.sides[side.name] else _drains(model, species, dim, end))
    ]
    ages = {plan.briefest, plan.horizon} if ends or not is_uniform else set()
    for boxes in (boxes_of(plan, dim, *each) for each in product(ages, sizes)):
        for way in () if is_uniform else (1, -1):
            yield from _at_borders(boxes, way, axis.periodic, plan.tolerance)
            if len(plan.cells) == 1 and (
                plan.travels[0].back if way > 0 else plan.travels[0].forth
            ):
                yield from _before_mixed_zones(boxes, way)
        for end in ends:
            speed = boxes.speed[-end, -end].clip(max=abs(axis.velocity))
            reach = float((boxes.depth[-end, -end] + speed / boxes.uptake[-end, -end]).min())
            yield Layers(*np.array([[axis.ends[end]], [1 - 2 * end], [_OF_A_DEPTH * reach], [0]]))


def _at_borders(boxes: Boxes, way: int, is_periodic: bool, tolerance: float) -> Iterator[Layers]:
    """Find where solute that goes this way along the axis enters a far tighter box."""
    boxes = Boxes(boxes.edges[::way], boxes.times, *(each[::way, ::way] for each in boxes[2:]))
    if is_periodic:
        before = boxes.edges[0] + boxes.edges[-2] - boxes.edges[-1]
        wrapped = (np.concatenate([each[-1:], each]) for each in boxes[2:])
        boxes = Boxes(np.append(before, boxes.edges), boxes.times, *wrapped)
    edges, depth, numbers = boxes.edges, boxes.depth[:, 1], np.arange(len(boxes.kappa))[:, None]
    entered, uptake = boxes.depth[1:, :2].min(axis=1), boxes.uptake[1:, :2].max(axis=1)
    # An open box also feeds those beyond its neighbour, less one e-fold for each depth on the way.
    folds = np.cumsum((np.abs(widths(edges))[:, None] / depth).clip(max=_OPAQUE), axis=0)
    openness = np.maximum.accumulate(own := np.log(depth) + folds)
    is_tight = (openness - folds)[:-1] > np.log(_TIGHT * entered)
    feeders = np.maximum.accumulate((own == openness) * numbers)
    # An open zone reaches back to the border before, and a thin one supplies little.
    is_border = np.abs(np.diff(np.log(depth), axis=0, prepend=np.inf)) > np.log(_TIGHT)
    thickness = np.abs(edges[1:, None] - edges[np.maximum.accumulate(is_border * numbers)])
    holding, speed = boxes.least_uptake[:, 1], boxes.speed[:, 1]
    if_thick = np.sqrt(boxes.kappa[:, 1] * holding)
    supply = np.take_along_axis(np.minimum(if_thick, holding * thickness), feeders, axis=0)
    supply = np.minimum(supply, if_thick)[:-1] + np.minimum(speed[:-1], speed[1:])
    allowed = np.maximum(_OF_A_DEPTH * entered, _OF_A_SUPPLY * supply / uptake)
    if not (some := is_tight.any(axis=1)).any():
        return
    places, least = edges[1:-1][some], allowed.min(axis=1, initial=np.inf, where=is_tight)[some]
    yield Layers(places, np.full(len(places), way), least, np.zeros(len(places)))
    if boxes.times == 1:
        return
    # A border that moves lies inside an element, whose tight nodes the open κ then feeds. What
    # they take up, at any degree, must be within the tolerance of the supply.
    kappa, holds = (
        np.take_along_axis(e[:, 1], feeders, 0)[:-1] for e in (boxes.kappa, boxes.uptake)
    )
    is_fed = (kappa > _TIGHT * boxes.kappa[1:, 1]) & (uptake > _TIGHT * holds)
    if_fed = tolerance * np.maximum(supply / uptake, entered**2 * uptake / supply)
    is_first = np.diff(is_tight.astype(int), axis=0, prepend=0) > 0
    allowed = np.where(is_first, np.where(is_fed, np.minimum(allowed, if_fed), allowed), np.inf)
    by_time = allowed[some].reshape(len(places), -1, boxes.times).min(axis=1)
    for before, after in pairwise(by_time.T):
        yield from _swept(places, before, after, np.sort(edges[[0, -1]]))


def _before_mixed_zones(boxes: Boxes, way: int) -> Iterator[Layers]:
    """Water that leaves a tight zone meets the next one's u within κ/v, upstream of it this way.

    All the mixing happens in that layer. What a wide element loses of it adds up over many zones.
    """
    kappa, speed = boxes.kappa[::way, ::way], boxes.speed[::way, ::way]
    is_border = kappa[:-1, -1] > _TIGHT * kappa[1:, 0]
    if (some := is_border.any(axis=1)).sum() >= _MANY_ZONES:
        width = (kappa / speed)[1:, 0].min(axis=1, initial=np.inf, where=is_border)[some]
        places = boxes.edges[::way][1:-1][some]
        yield Layers(places, np.full(len(places), way), width, np.zeros(len(places)))


def _swept(places: Array, before: Array, after: Array, ends: Array) -> Iterator[Layers]:
    """A border that has left some places and reached others has passed all that lies between.

    It allows the widths `before` and `after` at each place, which are infinite where it is not.
    """
    left, reached = np.isfinite(before) & np.isinf(after), np.isinf(before) & np.isfinite(after)
    if left.any() and reached.any():
        passed, width = places[left | reached], max(before[left].min(), after[reached].min())
        beyond = _OVERSHOOT * np.ptp(passed)
        low, high = np.clip([passed.min() - beyond, passed.max() + beyond], *ends)
        rows = [(low, 1, width, high - low)]
        rows += [(at, way, width, 0) for at, way in ((low, -1), (high, 1)) if at not in ends]
        yield Layers(*np.transpose(rows))


def _drains(model: Model, species: Sequence[SpeciesPlan], dim: int, end: int) -> bool:
    """Say whether a side with no data takes solute away, or brings clean water, where some is."""
    axis = model.directions[dim]
    side, there = axis.sides[end], model.region | {axis.name: (axis.ends[end],) * 2}

    def is_there(tree: Node) -> bool:
        near, anywhere = (np.abs(bounds(tree, each)).max() for each in (there, model.region))
        return not near <= _THERE * species[0].tolerance * min(anywhere, 1e300)

    if side.kind == "open" and not _is_entered(side, model):
        return False
    return bool(side.a or side.kind == "open") and any(
        is_there(tree) for each in species for tree in _fillings(each)
    )


def _is_entered(side: Side, model: Model) -> bool:
    if flow := model.medium.flow:
        return side.name in flow.inlets
    return not bounds(model.medium.entering[side.name].tree, model.region)[1] <= 0


def _fillings(plan: SpeciesPlan) -> Iterator[Node]:
    """Yield what puts solute into the domain without a side or a release."""
    model, medium = plan.model, plan.model.medium
    if plan.data.at_the_start or plan.data.source:
        data = (model.initial, model.source, medium.immobile_start)
        yield from (each.tree for each in data if each)
    if medium.reaction:
        yield bind(medium.reaction.tree, dict.fromkeys(["u", *model.partners], 0.0))
