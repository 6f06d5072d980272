"""Thin layers that a wide element hides from both degrees alike.

The node at an element's end holds a share 1/(p·(p + 1)) of it. If dispersion reaches far less deep
than that, the node takes up far too much. At the border of a tight zone it then pins u near 0, and
at a side it keeps u as it was. Neither shows as a distance between two solves.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from solver.core.arrays import Array, finite_or_zero, widths
from solver.formula import Node, bind, evaluate
from solver.formula.intervals import bounds
from solver.problem import features
from solver.problem.model import Model, Side
from solver.problem.typical import typical
from solver.problem.values import spread
from solver.spectral.species_plan import SpeciesPlan

# Dispersion reaches this many times less deep into a tight zone than into its neighbour.
_TIGHT = 10
# For each degree, an element may span the first share of that depth. Or it may span the second
# multiple of the width that takes up as much as the neighbour supplies, and then pins nothing.
_OF_A_DEPTH, _OF_A_SUPPLY = 0.5, 2
# A datum is there at a side if it has this share of the tolerance times its greatest size.
_THERE = 1e-3
_MOST_BOXES, _TIMES = 2**17, 8


class Layers(NamedTuple):
    """They reach from `at` along an axis, the `way` of ±1, and allow a `width` for each degree."""

    at: Array
    way: Array
    width: Array


class _Boxes(NamedTuple):
    """The medium in the boxes between `edges` along one axis, as `[box, line]`.

    `uptake` is the Laplace symbol of all that holds or removes solute, at the rate of one output.
    It is no less than `least_uptake`, as a reaction may have run out.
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
    # In a uniform medium, the first mesh is fine enough at the sides that have data.
    ends = [
        end
        for end, side in enumerate(axis.sides)
        if side.real and side.b
        if (not is_uniform if plan.data.sides[side.name] else _drains(model, species, dim, end))
    ]
    for age in {plan.briefest, plan.horizon} if ends or not is_uniform else ():
        boxes = _boxes(plan, dim, age)
        yield from _at_borders(boxes, axis.periodic)
        for end in ends:
            speed = boxes.speed[-end].clip(max=abs(axis.velocity))
            reach = float((boxes.depth[-end] + speed / boxes.uptake[-end]).min())
            yield Layers(*np.array([[axis.ends[end]], [1 - 2 * end], [_OF_A_DEPTH * reach]]))


def _at_borders(boxes: _Boxes, is_periodic: bool) -> Iterator[Layers]:
    for way in (1, -1):
        own = _Boxes(*(each[::way] for each in boxes))
        if is_periodic:
            before = own.edges[0] + own.edges[-2] - own.edges[-1]
            wrapped = (np.concatenate([each[-1:], each]) for each in own[1:])
            own = _Boxes(np.append(before, own.edges), *wrapped)
        edges, depth = own.edges, own.depth
        ratios = depth[:-1] / depth[1:]
        if not (is_tight := ratios > _TIGHT).any():
            continue
        # The neighbour reaches back to the border before, and a thin one supplies little.
        is_border = np.vstack([np.ones_like(is_tight[:1]), is_tight | (ratios < 1 / _TIGHT)])
        starts = np.maximum.accumulate(is_border * np.arange(len(depth))[:, None])[:-1]
        thickness = np.abs(edges[1:-1, None] - edges[starts])
        supply = np.minimum(
            np.sqrt(own.kappa * own.least_uptake)[:-1], own.least_uptake[:-1] * thickness
        )
        supply = supply + np.minimum(own.speed[:-1], own.speed[1:])
        allowed = np.maximum(_OF_A_DEPTH * depth[1:], _OF_A_SUPPLY * supply / own.uptake[1:])
        least, some = allowed.min(axis=1, initial=np.inf, where=is_tight), is_tight.any(axis=1)
        yield Layers(edges[1:-1][some], np.full(some.sum(), way), least[some])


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
    name, panels = model.directions[dim].name, {}
    for axis in sorted(model.directions, key=lambda each: each.name != name):
        outlines = (each.outline.panels.get(axis.name, np.zeros(0)) for each in data.profiles)
        jumps = (each[axis.name] for each in data.jumps)
        panels[axis.name] = np.unique(np.concatenate([axis.ends, *outlines, *jumps]))
    changes = any("t" in each.tree.symbols for each in data.coefficients)
    panels["t"] = np.linspace(0, plan.horizon, 1 + (_TIMES if changes else 1))
    panels = features.thinned(panels, 1, _MOST_BOXES)
    places = spread({n: edges[:-1] + widths(edges) / 2 for n, edges in panels.items()})
    shape = [len(edges) - 1 for edges in panels.values()]
    size = np.array(data.region["u"][1] if "u" in data.region else 1.0)
    known = places | {n: np.array(each) for n, each in model.partners.items()} | {"u": size}

    def read(tree: Node) -> Array:
        return finite_or_zero(evaluate(tree, **known))

    uptake = read(medium.storage.tree) / age + read(medium.decay.tree)
    if medium.sorption:
        uptake = uptake + read(medium.sorption.tree) / size / age
    for term in medium.memory:
        order = typical(term.alpha.tree, model.region) if term.alpha else 0
        symbol = term.kind.symbol(np.array(1 / age + medium.immobile_decay), order)
        slope = read(term.isotherm.tree) / size if term.isotherm else 1
        uptake = uptake + read(term.beta.tree) * np.abs(symbol * slope)
    kappa, speed = read(medium.kappa[dim].tree), np.abs(read(medium.velocity[dim].tree))
    if medium.flow:
        # Water is taken to move, and to disperse, in proportion to the conductivity.
        conductivity, axis = read(medium.flow.conductivity[dim].tree), model.directions[dim]
        share = conductivity / conductivity.max()
        kappa = kappa + share * axis.kappa * bool(medium.flow.dispersivity)
        speed = share * abs(axis.velocity)
    reacting = np.abs(read(medium.reaction.tree)) / size if medium.reaction else 0
    parts = kappa, uptake + reacting, uptake, speed
    by_box = (np.broadcast_to(each, shape).reshape(shape[0], -1) for each in parts)
    return _Boxes(panels[name], *(each.clip(1e-150) for each in by_box))
