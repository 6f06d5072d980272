"""The meshes that are halved to meet a tolerance, and their solves."""

import math
from typing import Literal, NamedTuple

from solver.core.errors import SpecError
from solver.core.limits import Limits
from solver.core.progress import Progress, part_of
from solver.qsc import run, validation
from solver.qsc.engines.costs import cost
from solver.qsc.plan import make_plan
from solver.results.records import Cost, Solution, Timings
from solver.spec.parts import Spec, changed
from solver.spec.schemes import FEWEST_CELLS

Refined = Literal["space", "time"]
SPACE_AND_TIME: tuple[Refined, ...] = ("space", "time")

_FEWEST_STEPS_PER_STAGE = 8


class MeshLevel(NamedTuple):
    """How often the coarsest mesh has been halved."""

    space: int
    time: int

    def moved(self, direction: Refined, by: int) -> "MeshLevel":
        return self._replace(**{direction: getattr(self, direction) + by})

    def compared(self) -> set["MeshLevel"]:
        return {self, *(self.moved(direction, -1) for direction in SPACE_AND_TIME)}


# The spec's own mesh, rounded up so that it can be halved.
FIRST = MeshLevel(1, 1)


class Hierarchy:
    def __init__(self, spec: Spec, limits: Limits) -> None:
        self.plan = plan = make_plan(changed(spec, tolerance=None), limits)
        validation.accept(plan, limits)
        self.timings: list[Timings] = []
        self._limits = limits
        self._solved: dict[MeshLevel, Solution] = {}
        stages = len(plan.mesh.breaks) + 1
        self._steps = max(math.ceil(plan.mesh.steps / 2), _FEWEST_STEPS_PER_STAGE * stages)
        fewest = FEWEST_CELLS[plan.scheme.space]
        for coarsening in (2, 1):
            self._cells = [max(math.ceil(count / coarsening), fewest) for count in plan.cells]
            try:
                self.cost(MeshLevel(0, 0))
            except SpecError:  # some boundary conditions need a least number of cells
                continue
            break
        self.cost(FIRST)

    def cells(self, level: MeshLevel) -> tuple[int, ...]:
        return tuple(count << level.space for count in self._cells)

    def steps(self, level: MeshLevel) -> int:
        return self._steps << level.time

    def spec(self, level: MeshLevel) -> Spec:
        mesh = self.plan.mesh
        sizes = dict(zip(("nx", "ny"), self.cells(level), strict=False), nt=self.steps(level))
        return changed(
            self.plan.spec, mesh={**sizes, "grading": mesh.grading, "breaks": mesh.breaks}
        )

    def cost(self, level: MeshLevel) -> Cost:
        """Estimate the cost of a level. Raises `SpecError` over a limit."""
        plan = make_plan(self.spec(level), self._limits)
        return cost(plan, validation.accept(plan, self._limits))

    def obstacle(self, level: MeshLevel) -> str | None:
        """Return the limit that forbids `level`."""
        try:
            seconds = self.cost(level).seconds
        except SpecError as error:
            # The refusal's own cure, a coarser mesh, is none here.
            return error.faults[0].message.partition("; ")[0]
        if seconds <= self._limits.refinement_seconds:
            return None
        return (
            f"about {seconds:.3g} s for one solve are over the limit of "
            f"{self._limits.refinement_seconds:g} s (TFMID_MAX_REFINEMENT_SECONDS)"
        )

    def solves(
        self, wanted: set[MeshLevel], progress: Progress, threads: int | None
    ) -> dict[MeshLevel, Solution]:
        """Solve the wanted levels that are not solved yet, and forget all others."""
        self._solved = {each: self._solved[each] for each in wanted if each in self._solved}
        missing = {
            each: math.prod(self.cells(each)) * self.steps(each)
            for each in sorted(wanted)
            if each not in self._solved
        }
        done, whole = 0, sum(missing.values())
        for each, work in missing.items():
            report = part_of(progress, done / whole, work / whole)
            self._solved[each] = self._solve(self.spec(each), report, threads)
            done += work
        return dict(self._solved)

    def _solve(self, spec: Spec, progress: Progress | None, threads: int | None) -> Solution:
        plan = make_plan(spec, self._limits)
        result = run.solve(plan, progress=progress, limits=self._limits, threads=threads)
        self.timings.append(result.summary.timings)
        return result
