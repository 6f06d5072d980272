"""The meshes that a tolerance climbs through, and their solves."""

import math
from typing import NamedTuple

import numpy as np

from solver import run, validation
from solver.engines.costs import cost
from solver.errors import SpecError, refusal
from solver.limits import Limits
from solver.questions.members import changed
from solver.result import Cost, Result, Timings
from solver.run import Progress
from solver.schemes import FEWEST_CELLS
from solver.spec import Spec

_FEWEST_STEPS_PER_STAGE = 4
_PEAK_SNAPSHOTS = 16


class Rung(NamedTuple):
    """How often the coarsest mesh has been halved."""

    space: int
    time: int

    def finer(self, direction: str) -> "Rung":
        return Rung(self.space + (direction == "space"), self.time + (direction == "time"))

    def compared(self) -> list["Rung"]:
        """This rung, the two below it in space, and the two below it in time."""
        return [
            self,
            *(Rung(self.space - down, self.time) for down in (1, 2)),
            *(Rung(self.space, self.time - down) for down in (1, 2)),
        ]


# The spec's own mesh, rounded up so that it can be halved twice.
FIRST = Rung(2, 2)


class Ladder:
    def __init__(self, spec: Spec, limits: Limits) -> None:
        self.plan = plan = validation.accept(changed(spec, tolerance=None), limits)[0]
        self.timings: list[Timings] = []
        self._limits = limits
        self._solved: dict[Rung, Result] = {}
        stages = len(plan.mesh.breaks) + 1
        self._steps = max(math.ceil(plan.mesh.steps / 4), _FEWEST_STEPS_PER_STAGE * stages)
        fewest = FEWEST_CELLS[plan.scheme.space]
        for coarsening in (4, 2, 1):
            self._cells = [max(math.ceil(count / coarsening), fewest) for count in plan.cells]
            try:
                self.cost(Rung(0, 0))
            except SpecError:  # some boundary conditions need a least number of cells
                continue
            break

    def cells(self, rung: Rung) -> tuple[int, ...]:
        return tuple(count << rung.space for count in self._cells)

    def steps(self, rung: Rung) -> int:
        return self._steps << rung.time

    def spec(self, rung: Rung) -> Spec:
        mesh = self.plan.mesh
        sizes = dict(zip(("nx", "ny"), self.cells(rung), strict=False), nt=self.steps(rung))
        return changed(
            self.plan.spec, mesh={**sizes, "grading": mesh.grading, "breaks": mesh.breaks}
        )

    def cost(self, rung: Rung) -> Cost:
        """Raises `SpecError` over a limit."""
        return cost(*validation.accept(self.spec(rung), self._limits))

    def admit(self, rung: Rung) -> None:
        """Raises `SpecError` if the limits forbid a climb to `rung`."""
        seconds, most = self.cost(rung).seconds, self._limits.refinement_seconds
        if seconds > most:
            raise refusal(
                "tolerance",
                f"about {seconds:.3g} s for one solve are over the limit of {most:g} s "
                "(TFMID_MAX_REFINEMENT_SECONDS)",
            )

    def solves(self, rung: Rung, progress: Progress, threads: int | None) -> list[Result]:
        """Those of `rung.compared()`. No others are kept."""
        wanted = rung.compared()
        self._solved = {each: self._solved[each] for each in wanted if each in self._solved}
        missing = {
            each: math.prod(self.cells(each)) * self.steps(each)
            for each in reversed(wanted)
            if each not in self._solved
        }
        done, whole = 0, sum(missing.values())
        for each, work in missing.items():

            def report(share: float, done: int = done, work: int = work) -> None:
                progress((done + share * work) / whole)

            self._solved[each] = self._solve(self.spec(each), report, threads)
            done += work
        return [self._solved[each] for each in wanted]

    def peak(self, rung: Rung, threads: int | None) -> float:
        """The largest |u| at any time, roughly. The outputs may all come after it has gone."""
        end, breaks = self.plan.model.end, self.plan.mesh.breaks
        count = min(_PEAK_SNAPSHOTS, self._limits.snapshots)
        times = [*breaks[: count // 2], *(end * np.linspace(0, 1, count) ** 2).tolist()][:count]
        spec = changed(self.spec(rung), output={"times": times, "probes": []})
        snapshots = self._solve(spec, None, threads).summary.snapshots
        return max(max(each.max, -each.min) for each in snapshots)

    def _solve(self, spec: Spec, progress: Progress | None, threads: int | None) -> Result:
        result = run.solve(spec, progress=progress, limits=self._limits, threads=threads)
        self.timings.append(result.summary.timings)
        return result
