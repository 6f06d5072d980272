"""Refine space and time, each as far as it needs, until the error is below `tolerance`.

The error is the distance from a more accurate solve by another method. Coarser meshes only show
whether space or time has the larger part of it.
"""

import math
from typing import NamedTuple

from solver.core.limits import Limits
from solver.core.progress import Progress
from solver.problem.exponentials import check_history_tolerance
from solver.qsc import validation
from solver.qsc.plan import make_plan
from solver.qsc.refinement.hierarchy import FIRST, SPACE_AND_TIME, Hierarchy, MeshLevel, Refined
from solver.qsc.theory import space_order
from solver.results import accuracy
from solver.results.accuracy import RAISE_THE_LIMIT, Obstacle
from solver.results.comparison import Gap, Reference, as_reference, gaps, worst
from solver.results.records import Cost, Estimate, Solution, Validation, total
from solver.spec.parts import Spec, changed

# It aims at this share of the tolerance, which leaves room for the values between the points.
_AIM = 0.5
# An error below this share of the peak, which so many halvings have not halved, is rounding.
_ROUNDING, _STAGNANT_HALVINGS = 1e-9, 4
_NO_MEMORY = Obstacle("A finer one ran out of memory", "Ask for fewer output times")


def validate(spec: Spec, limits: Limits) -> Validation:
    """The mesh and the cost are the first round's: only solving tells how many more follow."""
    check_history_tolerance(spec)
    hierarchy = Hierarchy(spec, limits)
    first = validation.validate(make_plan(hierarchy.spec(FIRST), limits), limits)
    seconds = sum(hierarchy.cost(level).seconds for level in FIRST.compared())
    # The snapshots of the two coarser solves are held meanwhile.
    coarser = sum(math.prod(hierarchy.cells(level)) for level in FIRST.compared() - {FIRST})
    memory = first.estimate.memory_bytes + 8 * coarser * len(hierarchy.plan.times)
    return first.model_copy(
        update={
            "spec": changed(hierarchy.plan.spec, tolerance=spec.tolerance),
            "estimate": Cost(memory_bytes=memory, seconds=seconds),
        }
    )


class _Attempt(NamedTuple):
    """`parts` are what space and time seem to add to the worst output's error."""

    level: MeshLevel
    result: Solution
    gaps: list[Gap]
    parts: dict[Refined, float]

    @property
    def error(self) -> float:
        return worst(self.gaps).error


class Halving:
    """Halves whichever of space and time has the larger error, one round after another."""

    def __init__(
        self,
        hierarchy: Hierarchy,
        tolerance: float,
        reference: Reference,
        progress: Progress,
        threads: int | None,
    ) -> None:
        self._hierarchy, self._tolerance, self._reference = hierarchy, tolerance, reference
        self._progress, self._threads = progress, threads
        self._gains = {"space": 2 ** (space_order(hierarchy.plan) or 1), "time": 4}
        self._done = 0.0
        self._past: list[tuple[MeshLevel, float]] = []

    def finish(self) -> Solution:
        now, doubt = self._attempt(FIRST, share=0.1), self._reference.error
        while now.error > max(_AIM * self._tolerance - doubt, doubt):
            step = self._next(now)
            if isinstance(step, Obstacle):
                return self._answer(now, step)
            # The further the error is over the tolerance, the more is still to come.
            excess = max(now.error / self._tolerance, 4.0)
            try:
                now = self._attempt(step, share=(4 / excess) ** 0.75 / 2)
            except MemoryError:
                return self._answer(now, _NO_MEMORY)
        return self._answer(now, Obstacle("Rounding or the data hide a smaller error"))

    def _attempt(self, level: MeshLevel, share: float) -> _Attempt:
        """Solve on a level and measure its error, in `share` of the progress that is left."""
        hierarchy, start, length = self._hierarchy, self._done, share * (1 - self._done)
        self._done += length
        solves = hierarchy.solves(
            level.compared(), lambda done: self._progress(start + length * done), self._threads
        )
        found = self._gaps(solves[level], self._reference)
        own = as_reference(solves[level], self._reference.peak)
        parts = {}
        for direction in SPACE_AND_TIME:
            changes = self._gaps(solves[level.moved(direction, -1)], own)
            change = changes[found.index(worst(found))].error if found else 0.0
            parts[direction] = change / (self._gains[direction] - 1)
        return _Attempt(level, solves[level], found, parts)

    def _gaps(self, solution: Solution, reference: Reference) -> list[Gap]:
        plan = self._hierarchy.plan
        return gaps(solution, plan.times, reference, plan.model.fixed_ends, self._tolerance)

    def _next(self, now: _Attempt) -> MeshLevel | Obstacle:
        """Return the next level, or what stands in the way, with its cure."""
        past = self._past
        stagnated = len(past) >= _STAGNANT_HALVINGS and now.error > past[-_STAGNANT_HALVINGS][1] / 2
        if stagnated and worst(now.gaps).of_peak < _ROUNDING:
            return Obstacle("Rounding now outweighs the error")
        wanted = sorted(SPACE_AND_TIME, key=lambda each: -now.parts[each])
        if past and now.error > 0.9 * past[-1][1]:
            # Ringing looks like an error in space, and a feature that slips through like none.
            wanted.sort(key=lambda each: getattr(now.level, each) > getattr(past[-1][0], each))
        elif now.parts[wanted[1]] < now.parts[wanted[0]] / 4:
            wanted.pop()
        past.append((now.level, now.error))
        obstacles = {each: self._hierarchy.obstacle(now.level.moved(each, 1)) for each in wanted}
        if obstacles[wanted[0]] and len(past) > 1 and now.error > 0.9 * past[-2][1]:
            wanted = wanted[:1]
        for direction in wanted:
            if not obstacles[direction]:
                return now.level.moved(direction, 1)
        return Obstacle(f"On a mesh finer in {wanted[0]}, {obstacles[wanted[0]]}", RAISE_THE_LIMIT)

    def _answer(self, now: _Attempt, obstacle: Obstacle) -> Solution:
        error, seen = now.error + self._reference.error, sum(now.parts.values())
        shares = {each: error * part / seen if seen else 0.0 for each, part in now.parts.items()}
        known = math.isfinite(error)
        estimate = Estimate(
            relative_l2=error if known else None,
            space=shares["space"] if known else None,
            time=shares["time"] if known else None,
            tolerance=self._tolerance,
            met=error <= self._tolerance,
            solves=len(self._hierarchy.timings),
        )
        state = f"{worst(now.gaps).name} has a relative error of about {error:.2g}"
        if not known:
            state = "the error is unknown, since the data have more detail than could be followed"
        warnings = [] if estimate.met else [accuracy.not_met(self._tolerance, state, obstacle)]
        warnings += accuracy.negligible([gap.name for gap in now.gaps if gap.faint])
        summary = now.result.summary
        whole = {
            "estimate": estimate,
            "timings": total(self._hierarchy.timings),
            "warnings": warnings + summary.warnings,
        }
        return Solution(summary.model_copy(update=whole), now.result.fields, now.result.spec)
