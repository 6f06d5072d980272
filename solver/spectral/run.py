"""One solve by the adaptive method, or by its parts on a given mesh. Importing this loads numba."""

from contextlib import nullcontext
from dataclasses import dataclass
from time import perf_counter

import numpy as np

from solver.core.arrays import Array, Mask
from solver.core.errors import ResultWarning
from solver.core.progress import Progress
from solver.core.threads import SERIAL, thread_pool
from solver.core.version import __version__
from solver.problem.jumps import with_outputs
from solver.problem.mismatches import exact_warnings
from solver.problem.species import problem_of
from solver.results import accuracy
from solver.results.comparison import Reference
from solver.results.elements import on_grid
from solver.results.fields import Elements
from solver.results.records import Solution, SpeciesSummary, Summary, Timings, largest
from solver.results.worst import asks_for_worst, handed_in
from solver.spec.derivation import asks_to_derive
from solver.spectral import report, validation
from solver.spectral.adaptivity.budget import Budget
from solver.spectral.adaptivity.control import given_steps
from solver.spectral.adaptivity.goals import Goals
from solver.spectral.adaptivity.loop import Adaptation
from solver.spectral.conservation import mass_warnings
from solver.spectral.curves import Curves
from solver.spectral.discrete import discretised
from solver.spectral.given import Discretisation
from solver.spectral.march import Run, SpeciesRun, march
from solver.spectral.plan import Plan
from solver.spectral.species_plan import SpeciesPlan
from solver.spectral.verdict import verdict_on


@dataclass(frozen=True)
class Adapted(Solution):
    """With the mesh and steps that were found to meet the tolerance, for use on like problems."""

    plan: Plan
    found: Discretisation
    curves: list[Curves]
    peaks: Array

    def curves_at(self, times: Array) -> Array:
        with np.errstate(all="ignore"):
            return report.curves_at(self.plan, self.curves, times).T

    def ages(self, times: Array) -> Array:
        return self.plan.ages(times)

    def are_held(self, times: Array) -> Mask:
        return np.asarray((times == 0) | (self.ages(times) >= self.plan.young))


def solve(
    plan: Plan, given: Discretisation | Budget, progress: Progress | None, threads: int | None
) -> Solution:
    started, tell = perf_counter(), progress or (lambda _: None)
    cells, estimate, watch = plan.cells, None, None
    doubts: list[ResultWarning] = []
    with thread_pool(threads) as pool:
        prepared = perf_counter()
        if isinstance(given, Budget):
            answer = Adaptation(plan, given, pool, tell).finish()
            run, checked = answer.run, answer.checked
            cells = answer.goals[0].cells
            given = Discretisation(checked.mesh, checked.times, checked.spectrum)
            _, _, estimate, doubts = verdict_on(plan, answer)
        else:
            steps = given_steps(plan, with_outputs(given.times, plan.outputs))
            watch = report.StepErrors(plan, given.mesh) if asks_for_worst(plan.spec) else None
            discretes, watches = discretised(plan, given.mesh, pool), watch.watches if watch else ()
            run = march(plan, discretes, given.spectrum, steps, tell, watches, with_balance=True)
        species = list(zip(plan.species, run.species, strict=True))
        fields = [report.fields_of(*each, cells) for each in species]
        summaries = [
            SpeciesSummary(
                snapshots=report.snapshots_of(each, own, shown),
                errors=report.errors_of(each, own, own.fields[-1], plan.end, cells),
            )
            for (each, own), shown in zip(species, fields, strict=True)
        ]
        probes = report.probes_of(plan, run, given.times)
    warnings = [*doubts, *_warnings(plan, run, summaries)]
    steps_shown = len(probes.t) - 1 if probes and plan.adaptive else len(given.times) - 1
    finished = perf_counter()
    summary = Summary(
        scheme=plan.spec.scheme,
        method=validation.method_of(
            plan, Discretisation(run.mesh, run.times, run.spectrum), run.vectors
        ),
        mesh=validation.mesh_of(
            plan, cells, steps_shown if probes or not plan.adaptive else run.steps
        ),
        version=__version__,
        errors=summaries[0].errors,
        timings=Timings(
            setup=prepared - started, solve=finished - prepared, total=finished - started
        ),
        snapshots=summaries[0].snapshots,
        species=dict(zip(plan.spec.problem.species or (), summaries, strict=False)) or None,
        probes=probes,
        warnings=warnings,
        estimate=estimate,
    )
    if watch:
        summary = handed_in(summary, plan.spec, watch.worst)
    tell(1.0)
    peaks = np.zeros(len(plan.first.asked.points))
    for each, own in species:
        peaks[each.curves] = own.peak
    shown = report.together(plan, fields)
    return Adapted(summary, shown, plan.spec, plan, given, run.curves, peaks)


def _warnings(plan: Plan, run: Run, summaries: list[SpeciesSummary]) -> list[ResultWarning]:
    of_mass, of_exact, reached = [], [], set()
    for each, own, summary in zip(plan.species, run.species, summaries, strict=True):
        assert own.audit
        of_mass.append(list(mass_warnings(each, own.audit)))
        reached.update(own.audit.reached)
        is_derived = asks_to_derive(problem_of(plan.spec.problem, each.model.name).source)
        errors, size = None if is_derived else summary.errors, largest(summary.snapshots)
        of_exact.append(exact_warnings(each.model, errors.max, size, plan.models) if errors else [])
    return [
        *validation.by_species(plan, of_mass),
        *validation.warnings_of(plan, reached),
        *validation.by_species(plan, of_exact),
    ]


def curves(plan: Plan, given: Discretisation, progress: Progress, threads: int | None) -> Array:
    """`[probe, time]` at the plan's `probe_times`, and nothing else."""
    with thread_pool(threads) if len(plan.cells) > 1 else nullcontext(SERIAL) as pool:
        steps = given_steps(plan, with_outputs(given.times, plan.outputs))
        run = march(plan, discretised(plan, given.mesh, pool), given.spectrum, steps, progress)
    assert plan.probe_times is not None
    return report.curves_at(plan, run.curves, plan.probe_times).T


def references(
    plan: Plan, budget: Budget, progress: Progress, threads: int | None
) -> list[Reference]:
    """Return one for each species."""
    with thread_pool(threads) as pool:
        answer = Adaptation(plan, budget, pool, progress).finish()
    errors, blind, _, _ = verdict_on(plan, answer)
    species = enumerate(zip(plan.species, answer.run.species, answer.goals, strict=True))
    return [_reference(*each, errors[plan.outputs_of(n)], blind) for n, each in species]


def _reference(
    plan: SpeciesPlan, run: SpeciesRun, goals: Goals, errors: Array, blind: bool
) -> Reference:
    # A snapshot that rounding has nearly drowned is known less well than was asked of it.
    sizes = goals.snapshot_sizes
    errors[: len(sizes)] *= np.where(
        sizes > accuracy.NO_FIELD * run.peak, goals.snapshots / sizes, 1
    )

    def field(t: float, grid: list[Array]) -> Array:
        return on_grid(run.mesh.edges, run.fields[1 + np.searchsorted(plan.outputs, t)], grid)

    elements = Elements(run.mesh.edges, run.fields[1:])
    error = np.inf if blind else float(errors.max())
    assert run.audit
    return Reference(
        field, run.curves.at, run.peak, error, elements, tuple(mass_warnings(plan, run.audit))
    )
