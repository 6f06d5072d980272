"""Marches again, to measure every step against `exact` without keeping the fields.

The lines engine hands over each field as it reaches it. The others hold all that are asked for
until their march ends, so they march once for each batch of steps.
"""

import math
from dataclasses import dataclass, replace
from time import perf_counter
from typing import NamedTuple

import numpy as np

from solver.core.limits import Limits
from solver.core.progress import Progress, part_of
from solver.core.threads import thread_pool
from solver.qsc.discrete import QscDiscrete, discretise
from solver.qsc.engines.choice import choose_engine
from solver.qsc.engines.costs import cost
from solver.qsc.plan import QscPlan
from solver.qsc.run import recorded
from solver.results.records import Cost, Solution, Timings, total
from solver.results.worst import Worst, handed_in
from solver.spec.schemes import Engine

_BYTES_HELD = 2**26
# The Python objects that stand for one time.
_BYTES_OF_A_TIME = 250
# To stop the march at a step, and to transform and compare one point.
_SECONDS_OF_A_STOP, _SECONDS_OF_A_POINT = 6e-4, 5e-8


class _Marches(NamedTuple):
    """Each march of `engine` measures `batch` steps. `cost` is that of them all."""

    engine: Engine
    batch: int
    cost: Cost


@dataclass(frozen=True)
class _AtSteps(QscDiscrete):
    ends: list[float]

    @property
    def times(self) -> list[float]:
        return self.ends


def extra_cost(plan: QscPlan, limits: Limits) -> Cost:
    """Return the cost of measuring. Raises `SpecError` if it does not fit."""
    return _marches(plan, limits).cost


def _marches(plan: QscPlan, limits: Limits) -> _Marches:
    """Choose between the solve's own engine and lines."""
    engine = choose_engine(plan, limits)
    engines: list[Engine] = [engine, "lines"] if plan.spec.options.engine == "auto" else [engine]
    chosen = min(
        (_marches_of(plan, each, limits) for each in engines),
        key=lambda each: (max(each.cost.memory_bytes, limits.memory_bytes), each.cost.seconds),
    )
    cure = "take fewer cells or steps, or measure at final"
    limits.enforce("memory_bytes", chosen.cost.memory_bytes, "study.at", cure)
    return chosen


def _marches_of(plan: QscPlan, engine: Engine, limits: Limits) -> _Marches:
    one, steps = cost(plan, engine), plan.mesh.steps
    batch, each = steps, _BYTES_OF_A_TIME
    if engine != "lines":
        each += 8 * plan.points
        batch = min(steps, max(1, min(_BYTES_HELD, limits.memory_bytes - one.memory_bytes) // each))
    seconds = math.ceil(steps / batch) * one.seconds
    seconds += steps * (_SECONDS_OF_A_STOP + _SECONDS_OF_A_POINT * plan.points)
    return _Marches(
        engine, batch, Cost(memory_bytes=one.memory_bytes + batch * each, seconds=seconds)
    )


def measured(
    plan: QscPlan, solution: Solution, progress: Progress, limits: Limits, threads: int | None
) -> Solution:
    """Return `solution` with its largest errors."""
    started, worst, ends = perf_counter(), Worst(), plan.mesh.times[1:]
    engine, batch, _ = _marches(plan, limits)
    with thread_pool(threads) as pool, np.errstate(all="ignore"):
        discrete = discretise(replace(plan, times=[]), pool)
        for first in range(0, len(ends), batch):
            some = ends[first : first + batch].tolist()
            report = part_of(progress, first / len(ends), len(some) / len(ends))
            at_steps = _AtSteps(**vars(discrete), ends=some)
            recorder, engine = recorded(at_steps, engine, pool, report, limits)
            worst = worst.including(recorder.worst.t, recorder.worst)
    seconds = perf_counter() - started
    timings = total([solution.summary.timings, Timings(setup=0, solve=seconds, total=seconds)])
    summary = handed_in(solution.summary, plan.spec, worst).model_copy(update={"timings": timings})
    return replace(solution, summary=summary)
