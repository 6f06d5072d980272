"""The one loop that owns time."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from solver.core.arrays import Array
from solver.core.progress import Progress
from solver.problem.memory import Spectrum
from solver.results.records import Balance
from solver.spectral import costs, line
from solver.spectral.balance import Ledger
from solver.spectral.conservation import Audit
from solver.spectral.curves import Curves
from solver.spectral.discrete import Discrete
from solver.spectral.failures import OutOfTime, failure
from solver.spectral.kernels.control import Control
from solver.spectral.plan import Plan
from solver.spectral.probes import ProbeReader
from solver.spectral.reduced.bundle_steps import BundleSteps
from solver.spectral.reduced.steps import Projection, ReducedSteps
from solver.spectral.schedule import ONSET
from solver.spectral.space.grid import Grid
from solver.spectral.space.mesh import HpMesh
from solver.spectral.space.norms import norms
from solver.spectral.space.sparse import SparseSystems
from solver.spectral.step import Grown, Stepper, Stretch, steppers_of
from solver.spectral.steps import Steps

_NODES_BETWEEN_REPORTS = 20_000
# With no other allowance, a solve may do this many times the work of its steps, and some more.
_OVERRUN, _SPARE_STEPS = 100, 10_000
# Beyond its youngest peak, a plume is at most about this many times its root mean square.
_IN_A_PLUME = 100

Watch = Callable[[Stretch], None]


@dataclass(frozen=True)
class SpeciesRun:
    """Holds one species' outcome of a solve. `fields[1 + output, *node]` begin at t = 0.

    `peak` is the largest |u| at any time, and `greatest_norm` the largest root mean square. With a
    release they are the same, and `highest` is the largest |u| but for its youngest peak. A flow
    that is solved has its `head`, like the fields. `starts` are the first field at the probes.
    It `resonates` if some step passed over a lasting cycle among species.
    `misread[step, probe]` is that of `ProbeReader`, or empty.
    """

    grid: Grid
    fields: Array
    head: Array | None
    curves: Curves
    starts: Array
    balances: list[Balance]
    audit: Audit | None
    peak: float
    highest: float
    greatest_norm: float
    grown: Grown | None
    resonates: bool
    misread: Array

    @property
    def mesh(self) -> HpMesh:
        return self.grid.mesh

    @property
    def times(self) -> Array:
        return self.curves.times


@dataclass(frozen=True)
class Run:
    """`seconds` is its work, as `costs.py` counts it. `vectors` are those of a reduced basis."""

    species: list[SpeciesRun]
    spectrum: Spectrum
    zones: int
    seconds: float
    vectors: int | None

    @property
    def mesh(self) -> HpMesh:
        return self.species[0].mesh

    @property
    def times(self) -> Array:
        return self.species[0].times

    @property
    def curves(self) -> list[Curves]:
        return [each.curves for each in self.species]

    @property
    def reached(self) -> list[float]:
        return [each.highest for each in self.species]

    @property
    def steps(self) -> int:
        return len(self.times) - 1


class _Record:
    """Keeps what the accepted steps of one species show."""

    def __init__(self, stepper: Stepper, ledger: Ledger | None, watch: Watch | None) -> None:
        self._stepper, self._ledger, self._watch = stepper, ledger, watch
        plan, first = stepper.discrete.plan, stepper.discrete.initial
        self._slots = {t: slot for slot, t in enumerate(plan.outputs.tolist(), start=1)}
        self._fields = np.zeros((1 + len(plan.outputs), len(first)))
        self._peak = float(np.abs(first).max())
        # Zeros take no memory until they are written to.
        np.copyto(self._fields[0], first, where=first != 0)
        mass = stepper.discrete.grid.mass
        self._norm = float(norms(first[None], mass, self._peak)[0]) if self._peak else 0.0
        self._modes: list[Array] = []

    def add(self, stretch: Stretch) -> None:
        self._modes.append(stretch.modes)
        self._peak = max(self._peak, stretch.largest)
        plan, sizes = self._stepper.discrete.plan, stretch.sizes
        if plan.model.medium.has_releases:
            # A young peak only shows how fine the mesh is, and would make all else look faint.
            sizes = sizes * np.minimum(plan.ages(stretch.times) / (ONSET * plan.briefest), 1)
        self._norm = max(self._norm, *sizes.tolist())
        if (t := float(stretch.times[-1])) in self._slots:
            self._fields[self._slots[t]] = self._stepper.u
            if self._ledger:
                self._ledger.close(t)
        if self._watch:
            self._watch(stretch)

    def run(self, times: Array, reader: ProbeReader | None) -> SpeciesRun:
        plan, grid, ledger = self._stepper.discrete.plan, self._stepper.discrete.grid, self._ledger
        flow, (near, weights) = (
            self._stepper.discrete.transport.flow,
            self._stepper.discrete.readers,
        )
        # At a release, the largest value only shows how fine the mesh is.
        peak = self._norm if plan.model.medium.has_releases else self._peak
        return SpeciesRun(
            head=flow.heads(np.append(0, plan.outputs)).reshape(-1, *grid.shape) if flow else None,
            grid=grid,
            fields=self._fields.reshape(-1, *grid.shape),
            curves=Curves(times, np.concatenate(self._modes)),
            starts=np.vecdot(self._fields[0, near], weights),
            balances=ledger.balances if ledger else [],
            audit=ledger.audit(plan.horizon) if ledger else None,
            peak=peak,
            highest=min(self._peak, _IN_A_PLUME * peak),
            greatest_norm=self._norm,
            grown=self._stepper.grown,
            misread=np.array(reader.misread if reader else []),
            resonates=self._stepper.resonates,
        )


def march(
    plan: Plan,
    discretes: list[Discrete],
    spectrum: Spectrum,
    controls: list[Control],
    progress: Progress,
    watches: Sequence[Watch] = (),
    with_balance: bool = False,
    allowance: float | None = None,
    projection: Projection | None = None,
) -> Run:
    """Step to the horizon. The steps must end on each output, and a species' watch sees them all.

    It raises `OutOfTime` once its work, as `costs.py` counts it, is over `allowance` seconds.
    With a `projection`, the steps are taken in a reduced basis.
    """
    steppers = [projection.stepper()] if projection else steppers_of(discretes, spectrum)
    readers, ledgers = (
        _readers(plan, steppers, spectrum),
        _ledgers(steppers) if with_balance else [],
    )
    mesh, ledger = discretes[0].mesh, ledgers[0] if ledgers else None
    compiled = line.suits(plan, discretes[0], readers[0]) and (ledger is None or ledger.steady)
    prices = [
        costs.prices(e.discrete.plan, mesh, e.immobile.zone_count, compiled) for e in steppers
    ]
    steps: ReducedSteps | BundleSteps | line.LineSteps | Steps
    if projection:
        steps = ReducedSteps(projection, discretes[0], steppers[0], readers[0], ledger)
        prices = [costs.Prices(costs.reduced_step_seconds(mesh, projection.vectors), 0, 0, 0)]
    elif plan.is_bundled:
        steps = BundleSteps(steppers[0], readers[0], ledger, bool(watches))
        zones = steppers[0].immobile.zone_count
        prices = [costs.Prices(costs.step_seconds(plan, mesh, zones), 0, 0, 0)]
    elif compiled:
        steps = line.LineSteps(discretes[0], steppers[0], readers[0], ledger, bool(watches))
    else:
        steps = Steps(plan, steppers, readers, ledgers, bool(watches))
    records = [
        _Record(each, ledgers[n] if ledgers else None, watches[n] if watches else None)
        for n, each in enumerate(steppers)
    ]
    times, horizon, attempts, reported, seconds = [0.0], plan.horizon, 0, 0, 0.0
    if allowance is None:
        allowance = (_SPARE_STEPS + _OVERRUN * len(controls[0].stops)) * sum(map(sum, prices))
        allowance += _OVERRUN * costs.events_seconds(plan, mesh)
    while (t := times[-1]) < horizon:
        if attempts >= reported:
            reported = attempts + 1 + _NODES_BETWEEN_REPORTS // (mesh.nodes * len(steppers))
            progress(t / horizon)
        stretches = steps.advance(controls, t)
        attempts += (first := stretches[0]).attempts
        for price, each, discrete in zip(prices, stretches, discretes, strict=True):
            seconds += price.of(each.attempts, each.solves, each.coupled_solves, each.factorings)
            seconds, discrete.grid.samples = seconds + costs.EVALUATION * discrete.grid.samples, 0
            seconds += _seconds_of_new_factors(discrete) * (projection is None)
        if seconds > allowance:
            raise OutOfTime(t, next((f.field for e in discretes for f in e.data.forms), None))
        if first.failed is not None:
            raise failure(steppers[0], t, first.failed, 0.0)
        if len(first.times):
            times += first.times.tolist()
            for record, each in zip(records, stretches, strict=True):
                record.add(each)
    return Run(
        species=[
            e.run(np.array(times), reader) for e, reader in zip(records, readers, strict=True)
        ],
        spectrum=spectrum,
        zones=sum(each.immobile.zone_count for each in steppers),
        seconds=seconds,
        vectors=projection and projection.vectors,
    )


def _seconds_of_new_factors(discrete: Discrete) -> float:
    """Price the sparse factors that were made since the last call. A basis pays for its own."""
    if not isinstance(systems := discrete.systems, SparseSystems):
        return 0.0
    count, systems.factorings = systems.factorings, 0
    return count * costs.factoring_seconds(discrete.plan, discrete.mesh)


def _readers(plan: Plan, steppers: list[Stepper], spectrum: Spectrum) -> list[ProbeReader | None]:
    if not plan.has_probes:
        return [None] * len(steppers)
    readers = [ProbeReader(each.discrete, spectrum, each.u) for each in steppers]
    for reader, each in zip(readers, plan.species, strict=True):
        reader.descend_from([(share, readers[number]) for number, share in each.parents])
    return list(readers)


def _ledgers(steppers: list[Stepper]) -> list[Ledger]:
    ledgers = [Ledger(each) for each in steppers]
    for ledger, each in zip(ledgers, steppers, strict=True):
        ledger.parents = [(share, ledgers[number]) for number, share in each.discrete.plan.parents]
    return ledgers
