"""The rates of the immobile zones that stand for the memory terms."""

from typing import NamedTuple

from solver.problem.memory import FirstOrder, MemoryKind, PowerLaw, Spectrum, Zones
from solver.problem.model import MemoryTerm, Model

_FINEST = 1e-13


class Family(NamedTuple):
    """These terms are of one kind, and share their zones."""

    terms: list[MemoryTerm]
    zones: Zones


def spectrum_for(model: Model, tolerance: float, briefest: float, shortest_step: float) -> Spectrum:
    """A zone taken as storage errs by (s/rate)^(2 − α), and the outputs feel s ≈ 10/briefest.

    A spread of rates may have all its capacity in such zones, as a power law of order 1 has.
    """
    medium, kinds = model.medium, [term.kind for term in model.medium.memory]
    temperings = [kind.tempering for kind in kinds if isinstance(kind, PowerLaw)]
    spreads = not all(isinstance(kind, PowerLaw | FirstOrder) for kind in kinds)
    shift = medium.immobile_decay + max(temperings, default=0.0)
    order = 1.0 if spreads else model.greatest_order
    felt = (10 / briefest + shift) * tolerance ** (-1 / (2 - order))
    return Spectrum(max(tolerance, _FINEST), max(felt, 100 / shortest_step))


def families(model: Model, spectrum: Spectrum) -> list[Family]:
    groups: dict[MemoryKind, list[MemoryTerm]] = {}
    for term in model.medium.memory:
        groups.setdefault(term.kind, []).append(term)
    return [Family(terms, kind.zones(model.end, spectrum)) for kind, terms in groups.items()]
