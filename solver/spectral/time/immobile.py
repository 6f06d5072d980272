"""All the immobile water of one species, with what its parents' decay leaves there.

A parent's zone k, with the amount a and the decay μ, adds yield·μ·a to the matching zone. That
part q of the daughter's zone leaves at its rate r and decays at its μ. With p = r·q,

    p′ = −(r + μ)·p + yield·μ_parent·(r/r_parent)·(r_parent·a),

and the mobile water gains Σ p. In that form nothing is infinite, though a power law's amounts are.
"""

from collections.abc import Sequence

import numpy as np

from solver.core.arrays import Array
from solver.core.threads import ThreadPool
from solver.problem.memory import Spectrum
from solver.problem.model import Datum, MemoryTerm, Model
from solver.spectral.data.terms import Data
from solver.spectral.radau import MATRIX
from solver.spectral.space.coefficient import Places
from solver.spectral.time.isotherm import Isotherm
from solver.spectral.time.memory import MemoryZones


class Compartment:
    """These zones tend to one `level`: u, or an isotherm of it. A step changes it by `increments`.

    Each of the `parents` comes with its yield times its immobile decay.
    """

    def __init__(self, zones: MemoryZones, datum: Datum | None, isotherm: Isotherm | None) -> None:
        self.zones, self.datum, self.isotherm = zones, datum, isotherm
        self.parents: list[tuple[float, Compartment]] = []
        self.level = self.increments = self._received = np.zeros(0)
        self._received_by_stage: Array | float = 0.0

    def start(self, u: Array, offsets: Array | None = None) -> None:
        """`offsets[*place]` are the level less the zones."""
        self.level = self.level_at(u)
        self.zones.start(self.level, offsets)
        self._received = np.zeros((len(self.zones.rates), 1, 1))

    def level_at(self, u: Array) -> Array:
        return self.isotherm.at(u[None])[0][0] if self.isotherm else u

    def returns(self, tau: float) -> Array:
        """Return what the mobile water gains from the parents' zones, as `[stage, node]`."""
        made = at_once = np.zeros(())
        for rate, parent in self.parents:
            outflows = parent.zones.outflows(parent.level, parent.increments)
            ratios = self.zones.exchange_rates / parent.zones.exchange_rates
            made = made + (rate * ratios)[:, None, None] * (outflows + parent._received_by_stage)
            at_once = at_once + rate * parent.zones.fast * (parent.level + parent.increments)
        found = self.zones.resolvents @ (self._received + tau * MATRIX @ made)
        self._received_by_stage = found
        return np.asarray(found.sum(axis=0) + at_once)

    def accept(self) -> None:
        self.zones.accept(self.increments)
        if self.isotherm:
            self.level = self.level + self.increments[-1]
        if isinstance(self._received_by_stage, np.ndarray):
            self._received = self._received_by_stage[:, -1:]


class ImmobileWater:
    """Each term that pairs up with another species' has a compartment of its own.

    The others have one for each isotherm. So a plain problem has a single one, which is the first.
    """

    def __init__(
        self, model: Model, data: Data, where: Places, spectrum: Spectrum, pool: ThreadPool
    ) -> None:
        by_key: dict[Datum | int | None, list[MemoryTerm]] = {}
        for number, term in enumerate(model.medium.memory):
            by_key.setdefault(number if term.paired else term.isotherm, []).append(term)
        self.compartments = []
        for terms in by_key.values() or [[]]:
            datum = terms[0].isotherm if terms else None
            zones = MemoryZones(model, terms, data, where, spectrum, pool)
            isotherm = Isotherm(datum, data, where, is_kinetic=True) if datum else None
            self.compartments.append(Compartment(zones, datum, isotherm))
        self.decay = model.medium.immobile_decay
        self.zone_count = sum(len(each.zones.rates) for each in self.compartments)
        self._has_memory, self._returned = bool(model.medium.memory), np.zeros(())

    @property
    def zones(self) -> MemoryZones:
        """A plain problem has no others."""
        return self.compartments[0].zones

    def descend_from(self, parents: Sequence[tuple[float, "ImmobileWater"]]) -> None:
        """Each parent comes with its yield."""
        for share, parent in parents:
            if parent.decay and parent._has_memory:
                for own, other in zip(self.compartments, parent.compartments, strict=False):
                    own.parents.append((share * parent.decay, other))

    def prepare(self, start: float, stop: float, u: Array) -> None:
        self._tau = stop - start
        for each in self.compartments:
            if not each.isotherm:
                each.level = u
            each.zones.prepare(start, stop, each.level)

    def follow(self, u: Array, increments: Array) -> None:
        """Take the increments of u in the step in hand."""
        for each in self.compartments:
            each.increments = increments
            if each.isotherm:
                each.increments = each.isotherm.at(u + increments)[0] - each.level

    def returns(self) -> Array:
        """Return what the mobile water gains from the parents' zones, once those have followed."""
        parts = (each.returns(self._tau) for each in self.compartments if each.parents)
        self._returned = sum(parts, np.zeros(()))
        return self._returned

    def uptake(self) -> Array:
        """Return the sum of the memory terms less the last `returns`, as `[stage, node]`."""
        parts = (each.zones.uptake(each.increments) for each in self.compartments)
        return sum(parts, -self._returned)

    def accept(self) -> None:
        for each in self.compartments:
            each.accept()
