"""Thin layers that a wide element hides from both degrees alike.

The node at an element's end holds a share 1/(p·(p + 1)) of it. If dispersion reaches far less deep
than that, the node takes up far too much. At the border of a tight zone it then pins u near 0, and
at a side it keeps u as it was. Neither shows as a distance between two solves.
"""

from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise, product
from typing import NamedTuple

import numpy as np

from solver.core.arrays import Array, finite_or_zero, widths
from solver.core.polynomials import spaced
from solver.formula import Node, bind, evaluate
from solver.formula.intervals import bounds
from solver.problem import features
from solver.problem.model import Model, Side
from solver.problem.values import spread
from solver.spectral.species_plan import SpeciesPlan

# Dispersion reaches this many times less deep into a tight zone than into its neighbour.
_TIGHT = 10
# For each degree, an element may span the first share of that depth. Or it may span the second
# multiple of the width that takes up as much as the neighbour supplies, and then pins nothing.
_OF_A_DEPTH, _OF_A_SUPPLY = 0.5, 2
# An element may be this many times too wide for a layer. Those that close in on one grow by the
# second factor, from no less than the third share of its coordinate.
_LEEWAY, _GROWTH, _NARROWEST, _MOST_CUTS = 2, 4.0, 1e-10, 40
# A datum is there at a side if it has this share of the tolerance times its greatest size.
_THERE = 1e-3
# Each box is read at these shares of its width, and a reaction between these shares of u's size.
_PLACES, _LEVELS = np.array([1e-4, 0.5, 1 - 1e-4]), np.array([0, 0.01, 0.1, 0.4, 1])
# Nothing gets through a box of so many depths.
_OPAQUE = 50
_MOST_BOXES, _TIMES = 2**16, 8


class Layers(NamedTuple):
    """They reach from `at` along an axis, the `way` of ±1, and allow a `width` for each degree."""

    at: Array
    way: Array
    width: Array

    def cuts(self, edges: Array, degree: int) -> Array:
        """Return edges that close in on each layer whose element is too wide, and its own edge."""
        cuts: list[float] = []
        for number in np.argsort(self.width):
            at, way, allowed = self.at[number], self.way[number], degree * self.width[number]
            # An edge this near will do for the layer's own, which would leave a sliver.
            near = max(allowed / _GROWTH, _NARROWEST * abs(at))
            start, stop = edges[np.searchsorted(edges[1:-1], at + way * near) + np.arange(2)][
                :: int(way)
            ]
            if abs(stop - start) > _LEEWAY * allowed:
                offsets = max(allowed, 2 * near) * _GROWTH ** np.arange(_MOST_CUTS)
                cuts += [start if abs(at - start) <= near else at]
                cuts += [*(at + way * offsets[offsets < abs(stop - at) / _LEEWAY])]
                edges = np.union1d(edges, cuts)
        return np.array(cuts)


class _Boxes(NamedTuple):
    """The medium in the boxes between `edges` along one axis, as `[box, place, line]`.

    `uptake` is the Laplace symbol of all that holds or removes solute, at the rate of one output.
    It is no less than `least_uptake`, without a reaction or transport along the other axes.
    """

    edges: Array
    kappa: Array
    uptake: Array
    least_uptake: Array
    speed: Array

    @property
    def depth(self) -> Array:
        return np.asarray(np.sqrt(self.kappa / self.uptake))


def layers_of(species: Sequence[SpeciesPlan], dim: int) -> Layers:
    found = [each for plan in species for each in _layers(plan, species, dim)]
    return Layers(*(np.concatenate([[], *(each[n] for each in found)]) for n in range(3)))


def _layers(plan: SpeciesPlan, species: Sequence[SpeciesPlan], dim: int) -> Iterator[Layers]:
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
    for age in {plan.briefest, plan.horizon} if ends or not is_uniform else ():
        boxes = _boxes(plan, dim, age)
        yield from (_at_borders(boxes, way, axis.periodic) for way in (1, -1) if not is_uniform)
        for end in ends:
            speed = boxes.speed[-end, -end].clip(max=abs(axis.velocity))
            reach = float((boxes.depth[-end, -end] + speed / boxes.uptake[-end, -end]).min())
            yield Layers(*np.array([[axis.ends[end]], [1 - 2 * end], [_OF_A_DEPTH * reach]]))


def _at_borders(boxes: _Boxes, way: int, is_periodic: bool) -> Layers:
    """Find where solute that goes this way along the axis enters a far tighter box."""
    boxes = _Boxes(boxes.edges[::way], *(each[::way, ::way] for each in boxes[1:]))
    if is_periodic:
        before = boxes.edges[0] + boxes.edges[-2] - boxes.edges[-1]
        wrapped = (np.concatenate([each[-1:], each]) for each in boxes[1:])
        boxes = _Boxes(np.append(before, boxes.edges), *wrapped)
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
    least, some = allowed.min(axis=1, initial=np.inf, where=is_tight), is_tight.any(axis=1)
    return Layers(edges[1:-1][some], np.full(some.sum(), way), least[some])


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


def _boxes(plan: SpeciesPlan, dim: int, age: float) -> _Boxes:
    model, medium, data = plan.model, plan.model.medium, plan.data
    name, times = model.directions[dim].name, _telling_times(plan)
    panels = _panels(plan, name, _MOST_BOXES // len(times))
    points = {n: edges[:-1] + widths(edges) / 2 for n, edges in panels.items()} | {"t": times}
    points[name] = spaced(panels[name], _PLACES).reshape(-1)
    shape = [len(each) for each in points.values()]
    size = np.array(data.region["u"][1] if "u" in data.region else 1.0)
    known = spread(points)

    def read(tree: Node, share: float = 1) -> Array:
        return finite_or_zero(evaluate(tree, **known | {"u": share * size}))

    uptake = read(medium.storage.tree) / age + read(medium.decay.tree)
    if medium.sorption:
        uptake = uptake + read(medium.sorption.tree) / size / age
    for term in medium.memory:
        order = read(term.alpha.tree) if term.alpha else 0
        symbol = term.kind.symbol(np.array(1 / age + medium.immobile_decay), order)
        slope = read(term.isotherm.tree) / size if term.isotherm else 1
        uptake = uptake + read(term.beta.tree) * np.abs(symbol * slope)
    transport = [_transport(model, each, read) for each in range(len(model.directions))]
    removal = _reacting(model, read) / size
    for other, (kappa, speed) in zip(model.directions, transport, strict=True):
        if other.name != name:
            removal = removal + speed / other.length + kappa * (np.pi / other.length) ** 2
    parts = transport[dim][0], uptake + removal, uptake, transport[dim][1]
    by_box = (
        np.broadcast_to(e, shape).reshape(len(panels[name]) - 1, len(_PLACES), -1) for e in parts
    )
    return _Boxes(panels[name], *(each.clip(1e-150) for each in by_box))


def _panels(plan: SpeciesPlan, first: str, most: int) -> features.Panels:
    """Divide the medium into about `most` boxes at most, of which jumps take precedence."""
    jumps, outlines = {}, {}
    for axis in sorted(plan.model.directions, key=lambda each: each.name != first):
        name, none = axis.name, np.zeros(0)
        jumps[name] = np.unique(np.concatenate([axis.ends, *(e[name] for e in plan.data.jumps)]))
        edges = (each.outline.panels.get(name, none) for each in plan.data.profiles)
        outlines[name] = np.unique(np.concatenate([jumps[name], *edges]))
    jumps, outlines = (features.thinned(each, 1, most) for each in (jumps, outlines))
    return {name: np.union1d(jumps[name], outlines[name]) for name in jumps}


def _reacting(model: Model, read: Callable[[Node, float], Array]) -> Array:
    """Return the reaction's steepest secant, by the share of u's size."""
    steepest = np.zeros(())
    for tree, (low, high) in product(model.reactions_alone, pairwise(_LEVELS)):
        steepest = np.maximum(steepest, np.abs(read(tree, high) - read(tree, low)) / (high - low))
    return steepest


def _transport(model: Model, dim: int, read: Callable[[Node], Array]) -> tuple[Array, Array]:
    """Return κ and the speed along an axis."""
    medium, axis = model.medium, model.directions[dim]
    kappa = read(medium.kappa[dim].tree)
    if not medium.flow:
        return kappa, np.abs(read(medium.velocity[dim].tree))
    # Water is taken to move, and to disperse, in proportion to the conductivity.
    conductivity = read(medium.flow.conductivity[dim].tree)
    share = conductivity / conductivity.max()
    return kappa + share * axis.kappa * bool(medium.flow.dispersivity), share * abs(axis.velocity)


def _telling_times(plan: SpeciesPlan) -> Array:
    """Return the times of the coefficients' extremes, or a few if they move through the domain."""
    data, found = plan.data, [np.array([plan.horizon / 2])]
    for course in (each for factors in data.coefficients.values() for each in factors.courses):
        edges, means = course.panels["t"], course.modes[:, 0]
        found.append((edges[:-1] + widths(edges) / 2)[[means.argmin(), means.argmax()]])
    for edges in (e.outline.panels["t"] for e in data.profiles if "t" in e.outline.panels):
        few = features.thinned({"t": edges}, 1, _TIMES)["t"]
        found.append(spaced(few, _PLACES[::2]).reshape(-1))
    return np.unique(np.concatenate(found))
