"""What the probes read."""

from typing import NamedTuple

import numpy as np

from solver import formula
from solver.core.arrays import Array, Indices, Mask
from solver.core.polynomials import located
from solver.formula import has_jumps
from solver.formula.derivatives import derivative
from solver.problem.content import first_immobile_amount
from solver.problem.isotherms import held_at_the_start
from solver.problem.jumps import just_after, just_before
from solver.problem.memory import Spectrum
from solver.problem.model import Datum
from solver.problem.pauses import Pauses
from solver.spectral.discrete import Discrete
from solver.spectral.radau import STAGES, TIMES
from solver.spectral.space.aquifer import dispersion
from solver.spectral.space.grid import Grid
from solver.spectral.species_plan import SpeciesPlan
from solver.spectral.time.immobile import ImmobileWater
from solver.spectral.time.isotherm import Isotherm
from solver.spectral.travel import mobile_time

# Water that moves by less than this share of the domain in the whole run stands still.
_STILL = 1e-9
_WITH_STORAGE = ("total", "content")
_OF_THE_ZONES = {"immobile", *_WITH_STORAGE}


def just_inside(edges: Array, places: Array) -> Array:
    """Move places back by more than rounding blurs a border, but keep them in their elements."""
    element = located(edges, places)[0]
    start, stop = edges[element], edges[element + 1]
    blur = 1e-12 * np.maximum(np.abs(places), edges[-1] - edges[0])
    offset = np.minimum(blur, np.maximum(1e-6 * (stop - start), 8 * np.spacing(np.abs(places))))
    return np.asarray(np.maximum(places - offset, start + offset))


class _Points:
    """Reads coefficients just before each probe, in the element that the probe is read from."""

    def __init__(self, plan: SpeciesPlan, points: Array, grid: Grid | None = None) -> None:
        self.points_in_time, self.samples = grid.points_in_time if grid else STAGES, 0
        whole = (np.array([d.low, d.high]) for d in plan.model.directions)
        edges = grid.mesh.edges if grid else tuple(whole)
        self._medium, self.places = plan.model.medium, {}
        self.inflows = []
        for d, at, own in zip(plan.model.directions, points.T, edges, strict=True):
            if not self._medium.flow:
                ends = zip(d.sides, (d.low, d.high), strict=True)
                self.inflows += [(at == end, s) for s, end in ends if s.kind in ("inflow", "open")]
            self.places[d.name] = just_inside(own, at)
        self.pauses = Pauses(plan.model, self.places, plan.probe_times)
        self.solved_velocity = [np.full((1, len(points)), np.nan)] * len(edges)

    def read(self, tree: formula.Node) -> Array:
        return formula.evaluate(tree, **self.places)

    def at_nodes(self, values: Array) -> Array:
        return values

    def at_places(self, values: Array) -> Array:
        return values

    def of(self, datum: Datum, times: Array) -> Array:
        return formula.evaluate(datum.tree, t=times[:, None], **self.places)

    def flux(self, times: Array, u: Array, gradient: list[Array], with_sides: bool = True) -> Array:
        """Return the flux concentration, u − v·κ∇u/(v·v), which fades to u in a pause."""
        medium = self._medium
        kappa, velocity = (
            [self.of(e, times) for e in own] for own in (medium.kappa, medium.velocity)
        )
        cross = self.of(medium.cross, times) if medium.cross else np.zeros(())
        if flow := medium.flow:
            velocity = self.solved_velocity
            if flow.dispersivity:
                added, across = dispersion(velocity, [self.of(e, times) for e in flow.dispersivity])
                kappa, cross = list(map(np.add, kappa, added)), cross + across
        fluxes = list(map(np.multiply, kappa, gradient))
        if cross.any():
            fluxes = [f + cross * g for f, g in zip(fluxes, gradient[::-1], strict=True)]
        along = sum(v * flux for v, flux in zip(velocity, fluxes, strict=True))
        squared = np.asarray(sum(v * v for v in velocity))
        found = u - along / squared
        if flow:
            return np.where(squared == 0, u, found)
        # At t = 0 the initial data need not meet the sides' conditions.
        for on_it, side in self.inflows if with_sides else []:
            given = self.of(side.g, times)
            if side.kind == "open":
                given = np.where(self.of(medium.entering[side.name], times) > 0, given, u)
            # Where the flow meets such a side squarely, the flux concentration is given.
            others = (
                v for name, v in zip(self.places, velocity, strict=True) if name != side.name[0]
            )
            found = np.where(on_it & (sum(map(np.abs, others)) == 0), given, found)
        share = self.pauses.share(np.sqrt(squared))
        return np.where(share > 0, share * found + (1 - share) * u, u)


def _velocity_of(slopes: Array, plan: SpeciesPlan, points: _Points, places: Array) -> list[Array]:
    """Return a solved flow at the probes. It is 0 where a flux probe is to read u itself."""
    model, flow = plan.model, plan.model.medium.flow
    assert flow
    pairs = zip(flow.conductivity, slopes, strict=True)
    velocity = np.array([-points.read(own.tree) * slope for own, slope in pairs])
    travel = np.abs(velocity).max(axis=0) * mobile_time(model, np.array(plan.horizon))
    moves = travel > _STILL * min(each.length for each in model.directions)
    # On a well, the water that passes has u itself.
    is_off_wells = [all(tuple(at) != each.at for each in flow.wells) for at in places.tolist()]
    return list(velocity * (moves & is_off_wells))


class ProbeReader:
    """A probe has zones of its own, since the immobile amount may jump within a node's reach.

    Zones that pair up are kept at every species' probes, as a daughter's need its parents'.
    `misread` holds, for each step, what their zones may have missed of an isotherm's switch.
    """

    def __init__(self, discrete: Discrete, spectrum: Spectrum, u: Array) -> None:
        plan, grid, data, model = discrete.plan, discrete.grid, discrete.data, discrete.plan.model
        self._plan, (places, quantities) = plan, plan.asked
        self._own: Indices | slice = plan.curves
        self._near, self._weights = discrete.readers
        if any(term.paired for term in model.medium.memory) and _OF_THE_ZONES & set(quantities):
            self._near, self._weights = discrete.readers_at(places)
        else:
            places, quantities, self._own = plan.probes, plan.quantities, slice(None)
        self._kinds = kinds = np.array(quantities)
        self._points = points = _Points(plan, places, grid) if set(quantities) - {"u"} else None
        self._gradient_weights = []
        if "flux" in plan.quantities:
            self._gradient_weights = [grid.readers(places, d)[1] for d in range(len(grid.axes))]
            if points and (field := discrete.transport.field):
                near = field.rise[0, self._near]
                slopes = np.vecdot(near - near[:, :1], np.array(self._gradient_weights))
                points.solved_velocity = _velocity_of(slopes, plan, points, places)
        self.immobile, self._sorption = None, None
        self.misread: list[Array] = []
        self._parents: list[tuple[float, ProbeReader]] = []
        if points and _OF_THE_ZONES & set(quantities):
            self.immobile = ImmobileWater(model, data, points, spectrum, discrete.pool)
            self._sorption = model.medium.sorption and Isotherm(model.medium.sorption, data, points)
            self.u, self.gained = np.vecdot(u[self._near], self._weights), np.zeros(len(kinds))
            starts = held_at_the_start(model)
            # Where the initial data jump, the zones on the probe's side start off the node's u.
            may_jump = has_jumps(model.initial.tree, points.places)
            is_uneven = may_jump or any(each.periodic for each in model.directions)
            for each in self.immobile.compartments:
                level = held = each.level_at(self.u)
                if model.medium.immobile_start or is_uneven:
                    held = points.read(starts.get(each.datum, model.initial).tree)
                each.start(self.u, (level - held)[None])
                self.gained += each.zones.fast[0] * (level - held)
                self.gained += np.where(kinds == "content", each.zones.first_capacity * held, 0)

    def descend_from(self, parents: list[tuple[float, "ProbeReader"]]) -> None:
        """Each parent comes with its yield."""
        feeding = [(share, each.immobile, each) for share, each in parents if each._feeds_zones]
        if self.immobile:
            self.immobile.descend_from([(share, water) for share, water, _ in feeding if water])
            self._parents = [(share * water.decay, each) for share, water, each in feeding if water]

    @property
    def _feeds_zones(self) -> bool:
        medium = self._plan.model.medium
        return bool(medium.immobile_decay and medium.memory)

    @property
    def takes_a_datum(self) -> bool:
        """A probe takes a datum if it reads the flux on a side where that is given."""
        inflows = self._points.inflows if self._points else []
        return any((on_it & (self._kinds == "flux")).any() for on_it, _ in inflows)

    def as_linear(self) -> tuple[Indices, Array, Array, Array]:
        """Return the first four fields of `LineProbes`, for a line in a steady medium."""
        kinds, fluxes, medium = self._kinds, 0 * self._weights, self._plan.model.medium
        quantities = self._plan.quantities
        mobile = [each != "immobile" for each in quantities]
        shares = np.array([mobile, [each in _OF_THE_ZONES for each in quantities]], float)
        if self._points:
            storage, kappa, velocity = (
                self._points.of(datum, np.zeros(1)).reshape(-1)
                for datum in (medium.storage, *medium.kappa, *medium.velocity)
            )
            shares[0] *= np.where(np.isin(kinds, _WITH_STORAGE), storage, 1)
            for weights in self._gradient_weights:
                fluxes = weights * np.where(kinds == "flux", kappa / velocity, 0)[:, None]
        return self._near, self._weights, fluxes, shares

    def over(self, start: float, stop: float, states: Array) -> Array:
        """Return the readings `[time, probe]` at a step's start and stages."""
        return self.of_nodes(start, stop, states.take(self._near, axis=1))

    def of_nodes(self, start: float, stop: float, near: Array) -> Array:
        """Do the same from `near[time, probe, node]`, at the nodes of each probe's element."""
        values: Array = np.vecdot(near, self._weights)
        if not self._points:
            return values
        u, kinds, times = values, self._kinds, start + (stop - start) * TIMES.points
        times[0], times[-1] = just_after(times[0]), just_before(times[-1])
        if self._gradient_weights:
            gradient = [np.vecdot(near - near[..., :1], each) for each in self._gradient_weights]
            fluxes = self._points.flux(times, u, gradient)
            values = np.where(kinds == "flux", fluxes, values)
        if immobile := self.immobile:
            immobile.prepare(start, stop, self.u)
            self._increments = u[1:] - self.u
            immobile.follow(self.u, self._increments)
            immobile.returns()
            self._last = stop - start, u
            made = sum(rate * each._gained_by_stage for rate, each in self._parents)
            self._gained_by_stage: Array = immobile.zones.gained(
                self.gained, immobile.uptake() + made
            )
            gained = np.vstack([self.gained, self._gained_by_stage])
            mobile = self._points.of(self._plan.model.medium.storage, times) * u
            mobile = mobile + self._sorption.at(u)[0] if self._sorption else mobile
            values = np.where(kinds == "immobile", gained, values)
            values = np.where(np.isin(kinds, _WITH_STORAGE), mobile + gained, values)
        return values[:, self._own]

    def accept(self) -> None:
        if self.immobile:
            tau, u = self._last
            amounts = [
                tau * np.abs(each.zones.symbol[..., -1]).max(axis=0) * each.isotherm.misread(u)
                for each in self.immobile.compartments
                if each.isotherm and each.isotherm.may_switch
            ]
            if amounts:
                reads_zones = np.isin(self._kinds, [*_OF_THE_ZONES])
                self.misread.append((np.sum(amounts, axis=0) * reads_zones)[self._own])
            self.immobile.accept()
            self.u, self.gained = self.u + self._increments[-1], self._gained_by_stage[-1]


def read_by_probes(plan: SpeciesPlan) -> tuple[list[Datum], list[str]]:
    """List the coefficients that enter a reading as they are, and the sides whose data do."""
    medium, kinds = plan.model.medium, np.array(plan.quantities)
    coefficients = [medium.storage] if np.isin(kinds, _WITH_STORAGE).any() else []
    coefficients += medium.of_transport if "flux" in kinds else []
    sides = [
        side.name
        for direction, at in zip(plan.model.directions, plan.probes.T, strict=True)
        for side, end in zip(direction.sides, (direction.low, direction.high), strict=True)
        if ((at == end) & ((kinds == "flux") | (side.b == 0))).any()
    ]
    return coefficients, sides


class Stillness(NamedTuple):
    """These masks `[time, probe]` say where a flux concentration needs care.

    Water that is `still` has none. Where it is `slow`, the curve does not follow it. At `restarts`
    it is read just after the time.
    """

    still: Mask
    slow: Mask
    restarts: Mask


def stillness(plan: SpeciesPlan, times: Array) -> Stillness:
    fluxes = np.array(plan.quantities) == "flux"
    if not fluxes.any() or not any("t" in v.tree.symbols for v in plan.model.medium.velocity):
        return Stillness(*np.zeros((3, len(times), len(fluxes)), bool))
    pauses = _Points(plan, plan.probes).pauses
    speeds, restarts = pauses.speeds_read(times)
    slow = (speeds > 0) & (speeds < pauses.slowest)
    return Stillness(fluxes & (speeds == 0), fluxes & slow, fluxes & restarts)


def at_the_start(plan: SpeciesPlan) -> Array:
    """Return what each probe reads from the initial data. It need not be finite."""
    model, kinds, start = plan.model, np.array(plan.quantities), np.array([1e-300])
    places = {d.name: at for d, at in zip(model.directions, plan.probes.T, strict=True)}
    u = formula.evaluate(model.initial.tree, **places) + np.zeros(len(kinds))
    if set(plan.quantities) <= {"u"}:
        return u
    points = _Points(plan, plan.probes)
    gradient = [formula.evaluate(derivative(model.initial.tree, n), **places) for n in places]
    total = points.of(model.medium.storage, start) * u
    if sorption := model.medium.sorption:
        total = total + points.read(held_at_the_start(model)[sorption].tree)
    others = {
        "flux": points.flux(start, u, gradient, with_sides=False),
        "immobile": 0 * u,
        "total": total,
        "content": total + first_immobile_amount(model, points.places),
    }
    for kind, values in others.items():
        u = np.where(kinds == kind, values.reshape(-1), u)
    return u
