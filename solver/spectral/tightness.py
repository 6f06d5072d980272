"""How deep solute reaches into each part of a medium, from which `layers.py` finds tight zones."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from itertools import pairwise, product
from typing import NamedTuple

import numpy as np

from solver.core.arrays import Array, finite_or_zero, widths
from solver.core.polynomials import spaced
from solver.formula import Node, bind, evaluate
from solver.problem import features
from solver.problem.model import Direction, Model
from solver.problem.values import spread
from solver.spectral.species_plan import SpeciesPlan

# Each box is read at these shares of its width, and a reaction between these shares of u's size.
_PLACES, _LEVELS = np.array([1e-4, 0.5, 1 - 1e-4]), np.array([0, 0.01, 0.1, 0.4, 1])
_MOST_BOXES, _TIMES = 2**16, 8
# A medium that moves is read at these shares of the run, which no cycle is likely to follow.
_WHILE_MOVING = np.append(np.arange(1, 14) * (np.sqrt(5) - 1) / 2 % 1, _PLACES[::2])


class Boxes(NamedTuple):
    """The medium in the boxes between `edges` along one axis, as `[box, place, line]`.

    `uptake` is the Laplace symbol of all that holds or removes solute, at the rate of one output.
    It is no less than `least_uptake`, without a reaction or transport along the other axes.
    The lines run through so many `times` in turn, which is 1 unless the medium moves.
    """

    edges: Array
    times: int
    kappa: Array
    uptake: Array
    least_uptake: Array
    speed: Array

    @property
    def depth(self) -> Array:
        return np.asarray(np.sqrt(self.kappa / self.uptake))


def boxes_of(plan: SpeciesPlan, dim: int, age: float, sizes: Mapping[str, float]) -> Boxes:
    """`sizes` are those of u, which may be negative, and of the other species in the reaction."""
    model = replace(plan.model, partners={name: sizes[name] for name in plan.model.partners})
    medium, name, times = model.medium, model.directions[dim].name, _telling_times(plan)
    if moving := [each.tree for each in plan.data.profiles if {name, "t"} <= each.tree.symbols]:
        times = np.union1d(times, plan.horizon * _WHILE_MOVING)
    passing = [_jumps_at(times, each, model.directions[dim]) for each in moving]
    panels = _panels(plan, name, np.concatenate([[], *passing]), _MOST_BOXES // len(times))
    points = {n: edges[:-1] + widths(edges) / 2 for n, edges in panels.items()} | {"t": times}
    points[name] = spaced(panels[name], _PLACES).reshape(-1)
    shape = [len(each) for each in points.values()]
    size = np.array(sizes["u"])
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
    removal = _reacting(model, read) / abs(size)
    for other, (kappa, speed) in zip(model.directions, transport, strict=True):
        if other.name != name:
            removal = removal + speed / other.length + kappa * (np.pi / other.length) ** 2
    parts = transport[dim][0], uptake + removal, uptake, transport[dim][1]
    by_box = (
        np.broadcast_to(e, shape).reshape(len(panels[name]) - 1, len(_PLACES), -1) for e in parts
    )
    return Boxes(panels[name], len(times) if moving else 1, *(e.clip(1e-150) for e in by_box))


def _jumps_at(times: Array, tree: Node, axis: Direction) -> Array:
    """List where the jumps that move along an axis are at these times."""
    moving = [e for e in features.curved_switches(tree) if e.symbols == {axis.name, "t"}]
    frozen = (bind(each, {"t": t}) for each, t in product(moving, times.tolist()))
    return np.concatenate([[], *(features.jumps_along(e, axis.name, *axis.ends) for e in frozen)])


def _panels(plan: SpeciesPlan, first: str, passing: Array, most: int) -> features.Panels:
    """Divide the medium into about `most` boxes at most, of which jumps take precedence.

    Some are `passing` along the `first` axis.
    """
    jumps, outlines = {}, {}
    for axis in sorted(plan.model.directions, key=lambda each: each.name != first):
        name, none = axis.name, np.zeros(0)
        own = [*(each[name] for each in plan.data.jumps), passing if name == first else none]
        jumps[name] = np.unique(np.concatenate([axis.ends, *own]))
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
