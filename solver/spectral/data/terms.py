"""All the data of a model, each as a sum of terms."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

from solver import formula
from solver.core.errors import Faults
from solver.formula import Node
from solver.formula.derivatives import product
from solver.formula.tree import ONE, ZERO
from solver.problem import features
from solver.problem.features import Panels
from solver.problem.model import Datum, Model
from solver.problem.typical import Region
from solver.spectral.data.interpolant import Interpolant, interpolate

# Shares of the tolerance. A tail rests on the data's last digits; in several variables they cost.
_OF_ONE_VARIABLE, _OF_SEVERAL = 1e-5, 0.05
_FINEST = 1e-12


class Term(NamedTuple):
    """A term is signal(t)·shape(x, y). One that does not separate is all `signal`, with shape 1."""

    field: str
    signal: Interpolant
    shape: Interpolant


@dataclass(frozen=True)
class Data:
    """Data that are plainly 0 have no terms.

    `sides` hold u where that is given, and else the flux that does not depend on u. `courses` are
    the coefficients of time alone, and `rates` those of the releases, by number. The other
    coefficients are only sampled: `outlines` show their features, and `jumps` their jumps.
    """

    courses: dict[Node, Interpolant]
    rates: dict[int, Interpolant]
    outlines: list[Panels]
    jumps: list[Panels]
    initial: list[Term]
    source: list[Term]
    sides: dict[str, list[Term]]

    @cached_property
    def terms(self) -> list[Term]:
        return [*self.initial, *self.source, *(t for side in self.sides.values() for t in side)]

    @cached_property
    def signals(self) -> list[Interpolant]:
        return [*self.courses.values(), *self.rates.values(), *(term.signal for term in self.terms)]

    @cached_property
    def interpolants(self) -> list[Interpolant]:
        return [*self.signals, *(term.shape for term in self.terms)]

    @cached_property
    def columns(self) -> int:
        """All signals together have this many values at one time."""
        return sum(math.prod(each.modes.shape[2:]) for each in self.signals)

    @cached_property
    def rougher(self) -> "Data | None":
        """If some data could not be followed closely, these are other polynomials for them."""
        if not any(each.rougher for each in self.interpolants):
            return None

        def of(terms: list[Term]) -> list[Term]:
            return [Term(field, g.rougher or g, h.rougher or h) for field, g, h in terms]

        sides = {name: of(terms) for name, terms in self.sides.items()}
        return replace(
            self,
            courses={tree: each.rougher or each for tree, each in self.courses.items()},
            rates={number: each.rougher or each for number, each in self.rates.items()},
            initial=of(self.initial),
            source=of(self.source),
            sides=sides,
        )


def read_data(model: Model, tolerance: float, soonest: float) -> Data:
    """Approximate all data of a model, or raise `SpecError` for those that are not finite."""
    region, faults = model.region, Faults()

    def interpolant(field: str, tree: Node) -> Interpolant:
        share = _OF_SEVERAL if len(tree.symbols) > 1 else _OF_ONE_VARIABLE
        return interpolate(Datum(field, tree), region, max(share * tolerance, _FINEST), soonest)

    def terms(datum: Datum) -> list[Term]:
        with faults.catching():
            return [
                Term(datum.field, interpolant(datum.field, g), interpolant(datum.field, h))
                for g, h in _products(datum.tree)
                if not _is_zero(h)
            ]
        return []

    medium = model.medium
    varying = [d for d in (*medium.coefficients, medium.reaction) if d and d.tree.symbols - {"u"}]
    sampled = dict.fromkeys(d.tree for d in varying if d.tree.symbols != {"t"})
    data = Data(
        courses={d.tree: interpolant(d.field, d.tree) for d in varying if d.tree not in sampled},
        rates={
            number: interpolant(each.rate.field, each.rate.tree)
            for number, each in enumerate(medium.releases)
            if each.rate
        },
        outlines=[_outline(tree, region) for tree in sampled],
        jumps=[{n: features.jumps_along(tree, n, *region[n]) for n in region} for tree in sampled],
        initial=terms(model.initial),
        source=terms(model.source),
        sides={
            direction.sides[end].name: terms(_of_side(model, dim, end))
            for dim, direction in enumerate(model.directions)
            for end in (0, 1)
        },
    )
    faults.raise_any()
    return data


def _is_zero(tree: Node) -> bool:
    return isinstance(tree, formula.Call) and tree.function == "*" and ZERO in tree.args


def _outline(tree: Node, region: Region) -> Panels:
    # Any u will show where a reaction's other factors have their features.
    tree = formula.bind(tree, {"u": 0.37})
    own = {name: ends for name, ends in region.items() if name in tree.symbols}
    return features.outlined(tree, own, features.first_panels(tree, own))


def _of_side(model: Model, dim: int, end: int) -> Datum:
    direction, inwards = model.directions[dim], 1 - 2 * end
    side, medium = direction.sides[end], model.medium
    if side.g.tree == ZERO:
        return side.g
    if side.b == 0:
        factor: Node = formula.Number(1 / side.a)
    elif side.kind == "inflow":
        factor = product(formula.Number(inwards), medium.velocity[dim].tree)
    else:
        factor = product(formula.Number(1 / side.b), medium.kappa[dim].tree)
    at = (direction.low, direction.high)[end]
    inside = at + inwards * max(1e-12 * abs(at), 1e-18 * direction.length)
    tree = product(formula.bind(factor, {direction.name: inside}), side.g.tree)
    return Datum(side.g.field, formula.bind(tree, {}))


def _products(tree: Node) -> Iterator[tuple[Node, Node]]:
    if "t" not in tree.symbols:
        if tree != ZERO:
            yield ONE, tree
    elif tree.symbols == {"t"}:
        yield tree, ONE
    else:
        products, remainder = formula.separate(tree)
        yield from products
        if remainder:
            yield remainder, ONE
