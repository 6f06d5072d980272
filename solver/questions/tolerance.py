"""Refine space and time, each as far as it needs, until the error is below `tolerance`."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from solver import validation
from solver.errors import SpecError, refusal
from solver.limits import Limits
from solver.questions.blind_spots import BlindSpots
from solver.questions.extrapolation import Appraisal, Part, Rate, appraise
from solver.questions.ladder import FIRST, Ladder, Rung
from solver.questions.members import changed, total
from solver.questions.theory import space_order
from solver.result import Caution, Cost, Estimate, Result, Validation
from solver.run import Progress
from solver.spec import Spec

# No mesh removes the error of the history's kernel, so it must be this far below the tolerance.
_HISTORY_SHARE = 0.01
# Meshes that stop converging when they agree to this share of the peak have met rounding.
_ROUNDING = 1e-9
_VAIN_HALVINGS = 3


def check(spec: Spec) -> None:
    given = spec.options.history_tolerance
    if spec.tolerance and given and given > _HISTORY_SHARE * spec.tolerance * (1 + 1e-9):
        raise refusal(
            "options.history_tolerance",
            f"{given:g} leaves an error that no mesh removes; leave it out, or take at most "
            f"{_HISTORY_SHARE * spec.tolerance:g}",
        )


def validate(spec: Spec, limits: Limits) -> Validation:
    """The mesh and the cost are the first round's: only solving tells how many more follow."""
    check(spec)
    ladder = Ladder(spec, limits)
    first = validation.validate(ladder.spec(FIRST), limits)
    seconds = sum(ladder.cost(rung).seconds for rung in FIRST.compared())
    return first.model_copy(
        update={
            "spec": changed(ladder.plan.spec, tolerance=spec.tolerance),
            "estimate": Cost(memory_bytes=first.estimate.memory_bytes, seconds=seconds),
        }
    )


def solve(spec: Spec, *, progress: Progress | None, limits: Limits, threads: int | None) -> Result:
    assert spec.tolerance
    check(spec)
    report = progress or (lambda _: None)
    with np.errstate(all="ignore"):
        result = _Climb(Ladder(spec, limits), spec.tolerance, report, threads).finish()
    report(1.0)
    return result


class _Climb:
    """Halves whichever of space and time has the larger error, one round after another."""

    def __init__(
        self, ladder: Ladder, tolerance: float, progress: Progress, threads: int | None
    ) -> None:
        self._ladder, self._tolerance = ladder, tolerance
        self._progress, self._threads = progress, threads
        ladder.cost(FIRST)
        self._peak = ladder.peak(Rung(0, FIRST.time), threads)
        self._blind_spots = BlindSpots(ladder.plan, tolerance)
        order = space_order(ladder.plan) or 2.0
        full = order == (4 if ladder.plan.scheme.space == "optimal" else 2)
        self._rates = [Rate(2**order, 2.0 if full else 3.0), Rate(4.0, 2.0)]
        self._done = 0.0
        # Each direction's part of the error, whenever it was about to be halved.
        self._halved: dict[str, list[Part]] = {"space": [], "time": []}

    def finish(self) -> Result:
        rung, excess = FIRST, 10.0
        while True:
            result, outputs = self._round(rung, self._share_of_progress(excess))
            blind = self._blind(rung)
            excess = max((each.bound for each in outputs), default=0.0) / self._tolerance
            if excess <= 1 and not blind:
                return self._answer(result, outputs, blind, None)
            obstacles = []
            for direction, part in self._wanted(outputs, blind):
                if not (obstacle := self._obstacle(rung, direction, part)):
                    rung = rung.finer(direction)
                    break
                obstacles.append(obstacle)
            else:
                return self._answer(result, outputs, blind, obstacles[0])

    def _share_of_progress(self, excess: float) -> Callable[[float], None]:
        """The further the error is over the tolerance, the less of what is left a round is."""
        start = self._done
        length = (1 - start) * 0.9 / max(excess / 4, 1.0) ** 0.75
        self._done += length
        return lambda share: self._progress(start + length * share)

    def _round(self, rung: Rung, progress: Progress) -> tuple[Result, list[Appraisal]]:
        solves = self._ladder.solves(rung, progress, self._threads)
        sizes = [max(each.max, -each.min) for each in solves[0].summary.snapshots]
        return solves[0], appraise(solves, self._rates, max(self._peak, *sizes), self._tolerance)

    def _blind(self, rung: Rung) -> list[str]:
        """The directions in which the mesh misses a part of the data."""
        ladder, compared = self._ladder, rung.compared()
        missed = {
            "space": self._blind_spots.in_space([ladder.cells(each) for each in compared[:3]]),
            "time": self._blind_spots.in_time(
                [ladder.steps(each) for each in (rung, *compared[3:])]
            ),
        }
        return [direction for direction, is_missed in missed.items() if is_missed]

    def _wanted(self, outputs: list[Appraisal], blind: list[str]) -> list[tuple[str, Part | None]]:
        """The directions that are worth halving, the most urgent first."""
        if blind:
            return [(direction, None) for direction in blind]
        worst = max(outputs, key=lambda each: each.bound)
        parts = sorted([("space", worst.space), ("time", worst.time)], key=lambda p: -p[1].bound)
        return [pair for pair in parts if pair[1].bound >= parts[0][1].bound / 4]

    def _obstacle(self, rung: Rung, direction: str, part: Part | None) -> str | None:
        try:
            self._ladder.admit(rung.finer(direction))
        except SpecError as error:
            limit = error.faults[0].message.partition("; ")[0]
            return f"On a mesh that is finer in {direction}, {limit}. Raise that limit"
        if part:
            history = self._halved[direction]
            history.append(part)
            recent = history[-_VAIN_HALVINGS - 1 :]
            stalled = len(recent) > _VAIN_HALVINGS and part.change > recent[0].change / 2
            if stalled and part.change < _ROUNDING:
                return f"Rounding now outweighs the error in {direction}. Ask for fewer digits"
        return None

    def _answer(
        self, result: Result, outputs: list[Appraisal], blind: list[str], obstacle: str | None
    ) -> Result:
        def largest(errors: list[float]) -> float | None:
            return None if blind else max(errors, default=0.0)

        estimate = Estimate(
            relative_l2=largest([each.likely for each in outputs]),
            space=largest([each.space.likely for each in outputs]),
            time=largest([each.time.likely for each in outputs]),
            tolerance=self._tolerance,
            met=obstacle is None,
            solves=len(self._ladder.timings),
        )
        warnings = [_not_met(self._tolerance, outputs, blind, obstacle)] if obstacle else []
        if faint := [each.name for each in outputs if each.faint]:
            warnings.append(_faint(faint))
        whole = {
            "estimate": estimate,
            "timings": total(self._ladder.timings),
            "warnings": warnings + result.summary.warnings,
        }
        return replace(result, summary=result.summary.model_copy(update=whole))


def _not_met(tolerance: float, outputs: list[Appraisal], blind: list[str], why: str) -> Caution:
    if blind:
        state = f"the data have detail in {' and '.join(blind)} that this mesh does not see at all"
    else:
        worst = max(outputs, key=lambda each: each.bound)
        state = (
            f"{worst.name} has a relative error of about {worst.likely:.2g}, "
            f"and it may be {worst.bound:.2g}"
        )
    return Caution(
        code="tolerance_not_met",
        message=f"The tolerance {tolerance:g} was not met: {state}. {why}, or take a larger "
        "tolerance. This is the result of the finest mesh that was solved.",
    )


def _faint(names: list[str]) -> Caution:
    others = f" and {len(names) - 1} more" if names[1:] else ""
    return Caution(
        code="negligible_output",
        message=f"Beside the solution's peak, {names[0]}{others} is next to nothing, so the "
        "tolerance does not hold relative to its own size. Read it as zero.",
    )
