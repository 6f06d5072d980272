"""Every check short of solving, and what a result says about the method."""

from collections.abc import Collection, Iterator

import numpy as np

from solver.core.errors import ResultWarning
from solver.formula.tree import ZERO
from solver.problem.mismatches import forgotten_sides
from solver.problem.side_warnings import crossing_warnings, outlet_warnings
from solver.problem.warnings import no_effect, problem_warnings
from solver.results.records import Cost, MeshUsed, Method
from solver.spec.parts import Mesh, Options
from solver.spectral import costs
from solver.spectral.adaptivity.budget import Budget, patience_for
from solver.spectral.given import Discretisation
from solver.spectral.plan import Plan
from solver.spectral.spectrum import spectrum_for

# Rounds of a typical solve, and its steps for each digit: in all, and after each jump.
_ROUNDS, _STEPS, _STEPS_AFTER_A_JUMP = 2, 6, 2


def expected(plan: Plan, budget: Budget) -> tuple[Discretisation, float]:
    """Return the adaptive method's first mesh, with a guess at its steps and its total seconds."""
    mesh, digits = budget.first_mesh, -np.log10(plan.tolerance)
    spectrum = spectrum_for(plan.model, plan.tolerance / 10, plan.briefest, plan.briefest / 100)
    jumps = len(plan.breaks) if len(budget.stops) > len(plan.outputs) + 2 else 0
    steps = len(budget.stops) + round(digits * (_STEPS + _STEPS_AFTER_A_JUMP * jumps))
    seconds = _ROUNDS ** len(plan.cells) * budget.seconds(mesh, spectrum, steps)
    times = np.linspace(0, plan.horizon, 2 * steps + 1)
    seconds = min(seconds, patience_for(plan) or seconds)
    return Discretisation(mesh.raised(), times, spectrum), seconds


def cost_of(plan: Plan, given: Discretisation, seconds: float | None = None) -> Cost:
    """Estimate the memory and time of a solve, or raise `SpecError` if it is over a limit."""
    mesh, zones = given.mesh, costs.zones(plan, given.spectrum)
    memory = costs.memory_bytes(plan, mesh, zones)
    field, cure = "mesh", "take fewer elements, or a lower options.degree"
    if plan.adaptive:
        field, cure = "output.times", "ask for fewer, or take a coarser mesh for the fields"
    else:
        plan.limits.enforce("result_bytes", costs.snapshot_bytes(plan, mesh), field, cure)
    plan.limits.enforce("memory_bytes", memory, field, cure)
    stepping = (len(given.times) - 1) * costs.step_seconds(plan, mesh, zones)
    return Cost(memory_bytes=memory, seconds=seconds or costs.setup_seconds(plan, mesh) + stepping)


def warnings_of(plan: Plan, reached: Collection[str] = ()) -> list[ResultWarning]:
    """After a solve, `reached` names the sides through which solute has left."""
    model = plan.model
    return [
        *problem_warnings(model),
        *crossing_warnings(model),
        *outlet_warnings(model, plan.probes, reached),
        *forgotten_sides(model),
        *_vanishing(plan),
        *_ignored(plan),
        *_without_memory(plan),
    ]


def _vanishing(plan: Plan) -> Iterator[ResultWarning]:
    if plan.model.exact:
        return
    empty = (t.field for t in plan.data.terms if t.shape.panels and not t.shape.modes.any())
    for field in dict.fromkeys(empty):
        yield ResultWarning(
            code="narrow_feature",
            message=f"{field}, or a term of it, is 0 everywhere; check that it lies inside the "
            "domain.",
        )


def _without_memory(plan: Plan) -> list[ResultWarning]:
    medium = plan.model.medium
    given = {"immobile_decay": medium.immobile_decay, "immobile_start": medium.clean_start}
    given["tempering"] = plan.spec.problem.tempering != 0
    fields = [f"problem.{name}" for name, value in given.items() if value and not medium.memory]
    if not medium.memory:
        fields += [f"output.probes[{n}]" for n, q in enumerate(plan.quantities) if q == "immobile"]
    found = no_effect(fields, "there is no memory term, and so no immobile water")
    if medium.clean_start and medium.storage.tree == ZERO != plan.model.initial.tree:
        found += no_effect(
            ["problem.initial"], "no storage holds it and the immobile start is clean"
        )
    return found


def _ignored(plan: Plan) -> list[ResultWarning]:
    spec = plan.spec
    of_mesh = ["nt", "grading", "damping"] if plan.adaptive else ["damping"]
    fields = [f"mesh.{n}" for n in of_mesh if getattr(spec.mesh, n) != getattr(Mesh(), n)]
    for name in ("engine", "source_rule"):
        if getattr(spec.options, name) != getattr(Options(), name):
            fields.append(f"options.{name}")
    if plan.adaptive and spec.options.estimate is False:
        fields.append("options.estimate")
    runs = "the adaptive method" if plan.adaptive else "spectral"
    return no_effect(fields, f"{runs} runs, and not one of the paper's schemes")


def method_of(plan: Plan, used: Discretisation, vectors: int | None = None) -> Method:
    return Method(
        space="spectral",
        step="coupled",
        history="fast",
        engine="lines",
        exponentials=costs.zones(plan, used.spectrum),
        history_tolerance=used.spectrum.tolerance,
        source_rule="projection",
        elements=used.mesh.elements,
        degree=used.mesh.degree,
        steps=len(used.times) - 1,
        reduced_basis=vectors,
    )


def mesh_of(plan: Plan, cells: tuple[int, ...], steps: int) -> MeshUsed:
    return MeshUsed(
        nx=cells[0],
        ny=cells[1] if cells[1:] else None,
        nt=steps,
        grading=1.0 if plan.adaptive else plan.spec.mesh.grading or 1.0,
        damping=False,
        breaks=plan.breaks,
    )
