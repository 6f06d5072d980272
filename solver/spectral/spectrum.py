"""The rates of the immobile zones that stand for the memory terms."""

from typing import NamedTuple

import numpy as np

from solver.core.arrays import Array
from solver.problem.exponentials import Exponentials
from solver.problem.model import MemoryTerm, Model

_FINEST = 1e-13
# A tempered kernel is followed for this many times 1/λ. The slow zones, which are packed into a
# few, are then far below λ, where the tempered weights are smooth.
_TEMPERED_SPAN = 30


class Spectrum(NamedTuple):
    """`tolerance` is the kernel's relative error. Zones above the rate `fastest` are storage."""

    tolerance: float
    fastest: float


class Family(NamedTuple):
    """These terms share their zones: power laws of one tempering, or exchanges at one rate."""

    terms: list[MemoryTerm]
    rates: Array
    exponentials: Exponentials | None


def spectrum_for(model: Model, tolerance: float, briefest: float, shortest_step: float) -> Spectrum:
    """A zone taken as storage errs by (s/rate)^(2 − α), and the outputs feel s ≈ 10/briefest."""
    medium = model.medium
    shift = medium.immobile_decay + max((term.tempering for term in medium.memory), default=0.0)
    felt = (10 / briefest + shift) * tolerance ** (-1 / (2 - model.greatest_order))
    return Spectrum(max(tolerance, _FINEST), max(felt, 100 / shortest_step))


def families(model: Model, spectrum: Spectrum) -> list[Family]:
    groups: dict[tuple[float, float], list[MemoryTerm]] = {}
    for term in model.medium.memory:
        groups.setdefault((term.rate, term.tempering), []).append(term)
    found = []
    for (rate, tempering), terms in groups.items():
        if rate:
            found.append(Family(terms, np.array([rate]), None))
        else:
            span = _TEMPERED_SPAN / tempering if tempering else model.end
            exponentials = Exponentials.up_to(spectrum.fastest, span, spectrum.tolerance)
            found.append(Family(terms, exponentials.rates + tempering, exponentials))
    return found
