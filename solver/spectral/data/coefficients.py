"""A coefficient, as courses in time that multiply profiles in space.

Courses are projected on each step, as the data are. Profiles are read at the nodes, so each comes
with samples that show all its features, by which `checks/nodes.py` checks a mesh.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from solver import formula
from solver.core.arrays import Array, finite_or_zero
from solver.core.polynomials import gauss, spaced
from solver.formula import Node
from solver.formula.derivatives import total
from solver.formula.tree import ONE, ZERO, call, children, joined
from solver.problem import features
from solver.problem.doubts import POINTS
from solver.problem.features import Panels
from solver.problem.model import Datum, Model
from solver.problem.outline import Outline, outline_of
from solver.problem.typical import typical
from solver.spectral.data.interpolant import Interpolant

# A profile is sampled at fewer points than its outline was, if it would have more values than this.
_USUAL_VALUES = 2**17
_MOST_VALUES = 2**22
# Beside a well, water moves about this many times as fast as is typical.
_BESIDE_A_WELL = 100


@dataclass(frozen=True)
class Profile:
    """A formula of position, and perhaps of time, with the panels that show its features."""

    field: str
    tree: Node
    outline: Outline

    @property
    def complete(self) -> bool:
        return self.outline.complete and features.size_of(self.outline.panels, 2) <= _MOST_VALUES

    @cached_property
    def panels(self) -> Panels:
        return features.thinned(self.outline.panels, 2, _MOST_VALUES)

    @cached_property
    def count(self) -> int:
        """There are so many samples in a panel, along each variable."""
        fitting = (n for n in (POINTS, 4) if features.size_of(self.panels, n) <= _USUAL_VALUES)
        return next(fitting, 2)

    @cached_property
    def points(self) -> dict[str, Array]:
        rule = gauss(self.count)
        return {name: spaced(e, rule.points).reshape(-1) for name, e in self.panels.items()}

    @cached_property
    def values(self) -> Array:
        return finite_or_zero(features.on_points(self.tree, self.points))

    @cached_property
    def in_time(self) -> Interpolant:
        """The samples of one that changes in time are a signal, with a column for each place."""
        modes = features.to_modes(self.values.reshape(-1, self.count, self.values[0].size, 1))
        panels = {"t": self.panels["t"]}
        return Interpolant(panels, modes[..., 0], {}, panels)


@dataclass(frozen=True)
class Factors:
    """The formula is Σ courses[k](t)·shapes[k] + steady + rest, or 1 over that if `inverted`.

    The `rest` is no such product. It is smooth between the times `events`.
    """

    courses: list[Interpolant]
    shapes: list[Node]
    steady: Node | None
    rest: Node | None
    events: Array
    inverted: bool
    profiles: list[Profile]

    @property
    def complete(self) -> bool:
        return all(each.complete for each in self.courses) and all(
            each.complete for each in self.profiles
        )

    def rougher(self) -> "Factors":
        return replace(self, courses=[each.rougher or each for each in self.courses])


def factors_of(datum: Datum, model: Model, interpolate: Callable[[Node], Interpolant]) -> Factors:
    region, tree = model.region, datum.tree
    inverted = datum is model.medium.storage and _dips_in_time(tree, model)
    products, rest = products_of(call("/", ONE, tree) if inverted else tree)
    timed = [(g, h) for g, h in products if g.symbols]
    steady = [h if g == ONE else call("*", g, h) for g, h in products if not g.symbols]
    parts = [*steady, *(h for _, h in timed), *([rest] if rest else [])]
    if datum in model.medium.conductances:
        # A thin seam is all resistance.
        conducting = total(tree, formula.Number(_diffusion_beside(datum, model)))
        parts.append(call("/", ONE, formula.bind(conducting, {"t": model.end / 2})))
    trees = dict.fromkeys(part for part in parts if part.symbols)
    return Factors(
        courses=[interpolate(g) for g, _ in timed],
        shapes=[h for _, h in timed],
        steady=joined("+", steady) if steady else None,
        rest=rest,
        events=outline_of(rest, region).panels["t"] if rest else np.zeros(0),
        inverted=inverted,
        profiles=[Profile(datum.field, each, outline_of(each, region)) for each in trees],
    )


def _diffusion_beside(datum: Datum, model: Model) -> float:
    """Where a dispersivity vanishes, κ still conducts as one of about this length would."""
    flow, speed = model.medium.flow, math.hypot(*(each.velocity for each in model.directions))
    if not (flow and datum in flow.dispersivity and speed):
        return 0.0
    return typical(model.medium.kappa[0].tree, model.region) / (_BESIDE_A_WELL * speed)


def products_of(tree: Node) -> tuple[list[tuple[Node, Node]], Node | None]:
    """Write a formula as products of a factor with t and one without, and a rest or None."""
    products: list[tuple[Node, Node]]
    if "t" not in tree.symbols:
        products, rest = [(ONE, tree)], None
    elif tree.symbols == {"t"}:
        products, rest = [(tree, ONE)], None
    else:
        products, rest = formula.separate(tree)
    return [(g, h) for g, h in products if not _is_zero(h)], rest


def _is_zero(tree: Node) -> bool:
    is_product = isinstance(tree, formula.Call) and tree.function == "*"
    return tree == ZERO or (is_product and ZERO in children(tree))


def _dips_in_time(storage: Node, model: Model) -> bool:
    """u changes as 1/storage, so that is what a step must average if storage has brief features."""
    if "t" not in storage.symbols or len(outline_of(storage, model.region).panels["t"]) <= 2:
        return False
    panels = features.thinned(outline_of(storage, model.region).panels, 1, _USUAL_VALUES)
    return bool(features.bounds_on(storage, panels)[0].min() > 0)
