"""All the data of a model, each as a sum of terms."""

import math
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from solver.core.errors import Faults, SpecError
from solver.formula import Node, Symbol
from solver.formula.tree import ONE
from solver.problem import features
from solver.problem.features import Panels
from solver.problem.isotherms import held_at_the_start
from solver.problem.model import Datum, Model, solutes_in
from solver.problem.outline import outline_of
from solver.problem.side_data import side_datum
from solver.problem.typical import Region, seen
from solver.spectral.data.coefficients import Factors, Profile, factors_of, products_of
from solver.spectral.data.flanks import Flanks, contrast_in
from solver.spectral.data.interpolant import Interpolant, interpolate
from solver.spectral.data.reaction import ReactionForm, form_of

# Shares of the tolerance. A tail rests on the data's last digits; in several variables they cost.
_OF_ONE_VARIABLE, _OF_SEVERAL = 1e-5, 0.05
_FINEST = 1e-12
# On a flank, the top modes may be this many tolerances of the datum there. The error is far less.
_OF_A_FLANK = 5


class Term(NamedTuple):
    """A term is signal(t)·shape(x, y). One that does not separate is all `signal`, with shape 1."""

    field: str
    signal: Interpolant
    shape: Interpolant


class Rate(NamedTuple):
    field: str
    signal: Interpolant


@dataclass(frozen=True)
class Data:
    """Data that are plainly 0 have no terms.

    `sides` hold u where that is given, and else the flux that does not depend on u. `rates` are
    those of the releases, by number. `coefficients` are those that vary, the reaction's among them.
    With a reaction or an isotherm, `region` also has a likely range of each species. `held` is what
    each isotherm holds at the start, and under None the immobile water's own concentration.
    """

    region: Region
    coefficients: dict[Datum, Factors]
    reaction: ReactionForm | None
    isotherms: dict[Datum, ReactionForm]
    rates: dict[int, Rate]
    initial: list[Term]
    held: dict[Datum | None, list[Term]]
    source: list[Term]
    sides: dict[str, list[Term]]
    # The places of the wells along each axis, where elements must end as they do at a jump.
    wells: Panels

    @property
    def sizes(self) -> dict[str, float]:
        """These are the likely sizes of u and of the other species in the reaction."""
        return {"u": 1.0} | {n: ends[1] for n, ends in self.region.items() if solutes_in(Symbol(n))}

    @cached_property
    def at_the_start(self) -> list[Term]:
        return [*self.initial, *(term for each in self.held.values() for term in each)]

    @cached_property
    def forms(self) -> list[ReactionForm]:
        return [*filter(None, [self.reaction]), *self.isotherms.values()]

    @cached_property
    def terms(self) -> list[Term]:
        return [
            *self.at_the_start,
            *self.source,
            *(t for side in self.sides.values() for t in side),
        ]

    @cached_property
    def signals(self) -> list[Interpolant]:
        courses = [course for each in self.coefficients.values() for course in each.courses]
        return [*courses, *(e.signal for e in self.rates.values()), *(t.signal for t in self.terms)]

    @cached_property
    def signals_in_time(self) -> list[Interpolant]:
        """These have features in time, such as rows, pulses or waves."""
        return [each for each in self.signals if len(each.outline.get("t", ())) > 2]

    @cached_property
    def profiles(self) -> list[Profile]:
        """These parts of the coefficients are only read at the nodes."""
        found = {p.tree: p for each in self.coefficients.values() for p in each.profiles}
        for form in self.forms:
            if axes := form.sample.symbols - {"t", *solutes_in(form.sample)}:
                # Its features in space may all be a coefficient's, which are then checked already.
                outline = outline_of(form.sample, self.region)
                if any(_has_other_edges(outline.panels, name, found) for name in axes):
                    found[form.sample] = Profile(form.field, form.sample, outline)
        return list(found.values())

    @cached_property
    def jumps(self) -> list[Panels]:
        trees = [each.tree for each in self.coefficients] + [each.tree for each in self.forms]
        region = {name: ends for name, ends in self.region.items() if not solutes_in(Symbol(name))}
        return [
            {name: features.jumps_along(tree, name, *ends) for name, ends in region.items()}
            for tree in trees
        ] + ([self.wells] if self.wells else [])

    @cached_property
    def incomplete(self) -> list[str]:
        """These fields may have features that were not found."""
        of_terms = [t.field for t in self.terms if not (t.signal.complete and t.shape.complete)]
        of_rates = [each.field for each in self.rates.values() if not each.signal.complete]
        of_medium = [datum.field for datum, each in self.coefficients.items() if not each.complete]
        of_medium += [e.field for e in self.forms if not outline_of(e.sample, self.region).complete]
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
            rates={n: Rate(field, g.rougher or g) for n, (field, g) in self.rates.items()},
            initial=of(self.initial),
            held={key: of(terms) for key, terms in self.held.items()},
            source=of(self.source),
            sides=sides,
        )


def read_data(model: Model, tolerance: float, soonest: float) -> Data:
    """Approximate all data of a model, or raise `SpecError` for those that are not finite."""
    region, faults = model.region, Faults()
    flanks = Flanks(_OF_A_FLANK * tolerance, contrast_in(model))

    def interpolant(field: str, tree: Node) -> Interpolant:
        share = _OF_SEVERAL if len(tree.symbols) > 1 else _OF_ONE_VARIABLE
        accuracy = max(share * tolerance, _FINEST)
        return interpolate(Datum(field, tree), region, accuracy, flanks, soonest)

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
        number: Rate(each.rate.field, interpolant(each.rate.field, each.rate.tree))
        for number, each in enumerate(medium.releases)
        if each.rate
    }
    initial, source = terms(model.initial), terms(model.source)
    sides = {
        direction.sides[end].name: terms(side_datum(model, dim, end))
        for dim, direction in enumerate(model.directions)
        for end in (0, 1)
    }
    held = {key: terms(datum) for key, datum in held_at_the_start(model).items()}
    whole, reaction = region, None
    if medium.reaction or medium.isotherms:
        given = [model.initial, *(side.g for side in model.sides if side.a)]
        size = max(np.abs(seen(each.tree, region)).max(initial=0) for each in given)
        sizes = {"u": float(size) or 1.0, **model.partners}
        whole = region | {name: (0.0, size) for name, size in sizes.items()}
    if medium.reaction:
        reaction = form_of(medium.reaction, whole, is_followed)
    isotherms = {each: form_of(each, whole, is_followed) for each in medium.isotherms}
    faults.raise_any()
    places = np.transpose([each.at for each in medium.flow.wells] if medium.flow else [])
    wells = {direction.name: at for direction, at in zip(model.directions, places, strict=False)}
    return Data(
        whole, coefficients, reaction, isotherms, rates, initial, held, source, sides, wells
    )


def _has_other_edges(panels: Panels, name: str, profiles: dict[Node, Profile]) -> bool:
    known = [each.outline.panels.get(name, np.zeros(0)) for each in profiles.values()]
    return bool(np.setdiff1d(panels[name][1:-1], np.concatenate([[], *known])).size)
