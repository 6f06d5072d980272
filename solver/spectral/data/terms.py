"""All the data of a model, each as a sum of terms."""

import math
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from solver.core.errors import Faults, SpecError
from solver.formula import Node
from solver.formula.tree import ONE
from solver.problem import features
from solver.problem.features import Panels
from solver.problem.model import Datum, Model
from solver.problem.outline import outline_of
from solver.problem.side_data import side_datum
from solver.problem.typical import Region, seen
from solver.spectral.data.coefficients import Factors, Profile, factors_of, products_of
from solver.spectral.data.interpolant import Interpolant, interpolate
from solver.spectral.data.reaction import ReactionForm, form_of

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

    `sides` hold u where that is given, and else the flux that does not depend on u. `rates` are
    those of the releases, by number. `coefficients` are those that vary, the reaction's among them.
    With a reaction, `region` also has a likely range of u.
    """

    region: Region
    coefficients: dict[Datum, Factors]
    reaction: ReactionForm | None
    rates: dict[int, Interpolant]
    initial: list[Term]
    source: list[Term]
    sides: dict[str, list[Term]]

    @cached_property
    def terms(self) -> list[Term]:
        return [*self.initial, *self.source, *(t for side in self.sides.values() for t in side)]

    @cached_property
    def signals(self) -> list[Interpolant]:
        courses = [course for each in self.coefficients.values() for course in each.courses]
        return [*courses, *self.rates.values(), *(term.signal for term in self.terms)]

    @cached_property
    def signals_in_time(self) -> list[Interpolant]:
        """These have features in time, such as rows, pulses or waves."""
        return [each for each in self.signals if len(each.outline.get("t", ())) > 2]

    @cached_property
    def profiles(self) -> list[Profile]:
        """These parts of the coefficients are only read at the nodes."""
        found = {p.tree: p for each in self.coefficients.values() for p in each.profiles}
        if self.reaction and (tree := self.reaction.sample).symbols - {"t", "u"}:
            # Its features in space may all be a coefficient's, which are then checked already.
            outline = outline_of(tree, self.region)
            if any(
                _has_other_edges(outline.panels, name, found) for name in tree.symbols - {"t", "u"}
            ):
                found[tree] = Profile("problem.reaction", tree, outline)
        return list(found.values())

    @cached_property
    def jumps(self) -> list[Panels]:
        trees = [each.tree for each in self.coefficients]
        return [
            {n: features.jumps_along(tree, n, *ends) for n, ends in self.region.items() if n != "u"}
            for tree in (*trees, *([self.reaction.tree] if self.reaction else []))
        ]

    @cached_property
    def incomplete(self) -> list[str]:
        """These fields may have features that were not found."""
        of_terms = [t.field for t in self.terms if not (t.signal.complete and t.shape.complete)]
        of_rates = [f"problem.releases[{n}].rate" for n, e in self.rates.items() if not e.complete]
        of_medium = [datum.field for datum, each in self.coefficients.items() if not each.complete]
        if self.reaction and not outline_of(self.reaction.sample, self.region).complete:
            of_medium.append("problem.reaction")
        return list(dict.fromkeys([*of_terms, *of_rates, *of_medium]))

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
            coefficients={datum: each.rougher() for datum, each in self.coefficients.items()},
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
        products, rest = products_of(datum.tree)
        with faults.catching():
            return [
                Term(datum.field, interpolant(datum.field, g), interpolant(datum.field, h))
                for g, h in (*products, *([(rest, ONE)] if rest else []))
            ]
        return []

    def factors(datum: Datum) -> Factors:
        return factors_of(datum, model, partial(interpolant, datum.field))

    medium = model.medium
    coefficients = {d: factors(d) for d in medium.coefficients if d.tree.symbols}

    def is_followed(part: Datum) -> bool:
        with suppress(SpecError):
            coefficients[part] = factors(part)
        return part in coefficients

    rates = {
        number: interpolant(each.rate.field, each.rate.tree)
        for number, each in enumerate(medium.releases)
        if each.rate
    }
    initial, source = terms(model.initial), terms(model.source)
    sides = {
        direction.sides[end].name: terms(side_datum(model, dim, end))
        for dim, direction in enumerate(model.directions)
        for end in (0, 1)
    }
    whole, reaction = region, None
    if medium.reaction:
        given = [model.initial, *(side.g for side in model.sides if side.a)]
        size = max(np.abs(seen(each.tree, region)).max(initial=0) for each in given)
        whole = region | {"u": (0.0, float(size) or 1.0)}
        reaction = form_of(medium.reaction, whole, is_followed)
    faults.raise_any()
    return Data(whole, coefficients, reaction, rates, initial, source, sides)


def _has_other_edges(panels: Panels, name: str, profiles: dict[Node, Profile]) -> bool:
    known = [each.outline.panels.get(name, np.zeros(0)) for each in profiles.values()]
    return bool(np.setdiff1d(panels[name][1:-1], np.concatenate([[], *known])).size)
