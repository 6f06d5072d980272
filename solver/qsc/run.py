"""One solve on the plan's mesh."""

from time import perf_counter

import numpy as np

from solver.core.errors import ResultWarning, SolveError
from solver.core.limits import Limits
from solver.core.progress import Progress
from solver.core.threads import ThreadPool, thread_pool
from solver.core.version import __version__
from solver.problem.mismatches import exact_warnings
from solver.qsc.checks.plan import plan_warnings
from solver.qsc.checks.roughness import roughness_warnings
from solver.qsc.checks.solution import result_warnings
from solver.qsc.checks.space_resolution import space_resolution_warnings
from solver.qsc.checks.time_resolution import time_resolution_warnings
from solver.qsc.discrete import QscDiscrete, discretise
from solver.qsc.engines.choice import choose_engine
from solver.qsc.plan import QscPlan
from solver.qsc.recorder import Recorder
from solver.qsc.validation import accept, checked, mesh_of, method_of
from solver.results.records import Solution, Summary, Timings, largest
from solver.spec.schemes import Engine


def solve(
    plan: QscPlan,
    *,
    progress: Progress | None,
    limits: Limits,
    threads: int | None,
    with_warnings: bool = True,
) -> Solution:
    started = perf_counter()
    engine = accept(plan, limits)
    # What overflows is reported by its field, time and place, which NumPy's warnings would not.
    with thread_pool(threads) as pool, np.errstate(all="ignore"):
        discrete = checked(plan, pool) if with_warnings else discretise(plan, pool)
        warnings = _warnings_before(discrete) if with_warnings else []
        prepared = perf_counter()
        recorder, engine = recorded(discrete, engine, pool, progress, limits)
        probes = recorder.probes()
        warnings += _warnings_after(discrete, recorder) if with_warnings else []
    finished = perf_counter()
    timings = Timings(setup=prepared - started, solve=finished - prepared, total=finished - started)
    summary = Summary(
        scheme=plan.scheme.name,
        method=method_of(plan, engine),
        mesh=mesh_of(plan),
        version=__version__,
        errors=recorder.final_errors,
        timings=timings,
        snapshots=recorder.snapshots,
        probes=probes,
        warnings=warnings,
    )
    if progress:
        progress(1.0)
    return Solution(summary, recorder.fields, plan.spec)


def _warnings_before(discrete: QscDiscrete) -> list[ResultWarning]:
    checks = (roughness_warnings, space_resolution_warnings, time_resolution_warnings)
    return plan_warnings(discrete.plan) + [each for check in checks for each in check(discrete)]


def _warnings_after(discrete: QscDiscrete, recorder: Recorder) -> list[ResultWarning]:
    plan, warnings = discrete.plan, result_warnings(discrete, recorder)
    if recorder.final_errors and not plan.manufactured_from:
        size = largest(recorder.snapshots)
        warnings += exact_warnings(plan.model, recorder.final_errors.max, size)
    return warnings


def recorded(
    discrete: QscDiscrete,
    engine: Engine,
    pool: ThreadPool,
    progress: Progress | None,
    limits: Limits,
) -> tuple[Recorder, Engine]:
    """Run an engine, or another if it gives up. Return the one that ran too."""
    recorder = _record(discrete, engine, pool, progress)
    if recorder is None:
        if discrete.plan.spec.options.engine != "auto":
            raise SolveError(
                "the response engine cannot reach full accuracy here, as the solution decays "
                "or cancels to nearly nothing; set options.engine to auto"
            )
        engine = choose_engine(discrete.plan, limits, among=("lines", "modes"))
        recorder = _record(discrete, engine, pool, progress)
        assert recorder
    return recorder, engine


def _record(
    discrete: QscDiscrete, engine: Engine, pool: ThreadPool, progress: Progress | None
) -> Recorder | None:
    """Run an engine. None means that the response engine gave up."""
    # Imported here so that validating, and all that only imports `solver`, never loads numba.
    from solver.qsc.engines import lines, modes, response
    from solver.qsc.engines.march import Reached

    run = {"lines": lines.run, "modes": modes.run, "response": response.run}[engine]
    recorder = Recorder(discrete)
    try:
        for event in run(discrete, pool, recorder.room_for):
            if isinstance(event, Reached):
                recorder.add_field(event.index, event.state)
            else:
                recorder.add_readings(event.first, event.readings)
                if progress:
                    progress(event.done)
    except response.UnresolvedError:
        return None
    return recorder
