"""The error on a mesh of the user's own, from its distance to coarser ones."""

import math
from collections.abc import Callable
from contextlib import suppress
from time import perf_counter

import numpy as np

from solver.core.errors import SolverError
from solver.core.limits import Limits
from solver.core.progress import Progress, part_of
from solver.formula import Number
from solver.qsc import run
from solver.qsc.checks.between_points import may_hide_data
from solver.qsc.engines.choice import choose_engine
from solver.qsc.engines.costs import cost, curve_numbers
from solver.qsc.plan import QscPlan, make_plan
from solver.results.comparison import Gap, Reference, as_reference, gaps
from solver.results.mesh_error import WARNED_ABOVE, beside, with_error
from solver.results.records import Cost, Solution, largest
from solver.spec.parts import changed
from solver.spec.schemes import AUTO, FEWEST_CELLS

# What these warn of, coarser meshes miss as well, and so they agree with this one.
_UNRESOLVED = {"narrow_feature", "brief_feature", "thin_layer", "rough_data", "ringing"}
# What a halving is taken to divide the error by: as a rule, and at least and at most.
_USUAL_GAIN, _GAINS = 3.0, (1.5, 5.0)
# With so few cells, or with solves that are far apart, a second halving shows the true gain.
_FEW_CELLS = 48
# An output that comes within so many steps of the start or a jump is too early for halving.
_FEW_STEPS = 16
# Space and time can cancel in one halving, but leave this much of the halving before.
_UNCANCELLED = 1 / 100
# The outputs may all come after the peak has gone, so the coarsest solve looks at these times too.
_PEAK_TIMES = np.linspace(0, 1, 6) ** 2
# A split step this long, against the slowest mode's time, is in doubt even with smooth data.
_LONG_STEP = 0.25
# With fewer points a coarser solve takes so little memory that planning it would tell nothing.
_MANY_POINTS = 2**15


def is_wanted(plan: QscPlan) -> bool:
    """A named scheme is measured only to warn, where it can be smooth, plausible and wrong."""
    asked = plan.spec.options.estimate
    if asked is not None:
        return asked
    if plan.scheme.name == AUTO or not plan.model.storage:
        return True
    # Damping hides rough data, and a side that exchanges quickly can ring unlike a given value.
    if plan.mesh.damped or any(side.a and side.b for side in plan.model.sides):
        return True
    return plan.model.has_flow or _splitting_in_doubt(plan) or may_hide_data(plan)


def _splitting_in_doubt(plan: QscPlan) -> bool:
    if not plan.splits:
        return False
    if plan.mesh.grading > 2 or any(side.g.tree != Number(0.0) for side in plan.model.sides):
        return True
    slowest = max(math.pi**2 * each.kappa / each.length**2 for each in plan.model.directions)
    return bool(slowest * plan.mesh.extreme_steps[1] / 2 > _LONG_STEP * plan.model.storage)


def extra_work(plan: QscPlan) -> float:
    """Return the work of measuring the error, as a share of the solve's."""
    return 0.5 ** (1 + len(plan.cells)) if is_wanted(plan) else 0.0


def peak_memory(plan: QscPlan, bare: Cost, limits: Limits) -> int:
    """The coarser solves, and the comparing of one snapshot, come on top of the result."""
    if not is_wanted(plan):
        return bare.memory_bytes
    share, snapshots = 0.5 ** len(plan.cells), 8 * plan.points * len(plan.times)
    half = share * bare.memory_bytes
    if plan.points >= _MANY_POINTS:
        # With fewer cells another engine may be the fastest, and take far more for each.
        with suppress(SolverError):
            coarser = _coarser_plan(plan, 2, plan.times, limits)
            half = cost(coarser, choose_engine(coarser, limits)).memory_bytes
    # The curves are not JSON yet, which is half of their memory.
    held = snapshots + 8 * curve_numbers(plan) / 2
    return int(max(bare.memory_bytes, held + half + share**2 * snapshots + 32 * plan.points))


def measured(
    plan: QscPlan,
    solution: Solution,
    reference: Callable[[], Reference],
    progress: Progress,
    limits: Limits,
    threads: int | None,
) -> Solution:
    """`reference` serves where coarser meshes cannot tell."""
    started, summary = perf_counter(), solution.summary
    found: list[Gap] = []
    solves = 0
    is_warned = any(warning.code in _UNRESOLVED for warning in summary.warnings)
    if not (is_warned or may_hide_data(plan)):
        with suppress(SolverError):
            found, solves = _from_coarser(plan, solution, progress, limits, threads)
    # Solves that are far apart may all be much further from the truth.
    if not solves or any(gap.error > WARNED_ABOVE for gap in found):
        with suppress(SolverError):
            found, solves = beside(solution, reference(), plan.model.fixed_ends), solves + 1
    return with_error(solution, found, solves, perf_counter() - started, plan.model.has_flow)


def _from_coarser(
    plan: QscPlan, solution: Solution, progress: Progress, limits: Limits, threads: int | None
) -> tuple[list[Gap], int]:
    """Return the errors, and how many solves that took. There are none if the mesh is too small."""
    fixed, peak = plan.model.fixed_ends, largest(solution.summary.snapshots)
    too_few_cells = math.ceil(min(plan.cells) / 4) < FEWEST_CELLS[plan.scheme.space]
    if too_few_cells or plan.mesh.steps < 8 * len(plan.mesh.starts) or _is_read_early(plan):
        return [], 0
    half = _coarser(plan, 2, plan.times, part_of(progress, 0, 0.8), limits, threads)
    last = gaps(half, plan.times, as_reference(solution, peak), fixed, WARNED_ABOVE)
    if max(plan.cells) > _FEW_CELLS and all(gap.at_worst < WARNED_ABOVE for gap in last):
        return [gap._replace(error=gap.error / (_USUAL_GAIN - 1)) for gap in last], 1

    times = [*plan.times, *(plan.model.end * _PEAK_TIMES).tolist()]
    quarter = _coarser(plan, 4, times, part_of(progress, 0.8, 0.2), limits, threads)
    peak = max(peak, largest(quarter.summary.snapshots))
    last, before = (
        gaps(coarse, plan.times, as_reference(fine, peak), fixed, WARNED_ABOVE)
        for coarse, fine in ((half, solution), (quarter, half))
    )
    return [
        gap._replace(
            error=_remaining_error(gap.error, earlier.error),
            at_worst=_remaining_error(gap.at_worst, earlier.at_worst),
        )
        for gap, earlier in zip(last, before, strict=True)
    ], 2


def _is_read_early(plan: QscPlan) -> bool:
    """Coarser meshes would read a snapshot, or one of the probe times, within their first steps."""
    mesh, times = plan.mesh, [*plan.times, *(plan.spec.output.probe_times or ())]
    steps = np.array([mesh.locate(t).step for t in filter(None, times)])
    return bool((steps - mesh.starts[np.searchsorted(mesh.starts, steps) - 1] < _FEW_STEPS).any())


def _coarser(
    plan: QscPlan,
    factor: int,
    times: list[float],
    progress: Progress,
    limits: Limits,
    threads: int | None,
) -> Solution:
    own = _coarser_plan(plan, factor, times, limits)
    return run.solve(own, progress=progress, limits=limits, threads=threads, with_warnings=False)


def _coarser_plan(plan: QscPlan, factor: int, times: list[float], limits: Limits) -> QscPlan:
    mesh = plan.mesh
    counts = zip(("nt", "nx", "ny"), (mesh.steps, *plan.cells), strict=False)
    sizes = {name: math.ceil(count / factor) for name, count in counts}
    spec = changed(
        plan.spec,
        mesh={**sizes, "grading": mesh.grading, "breaks": mesh.breaks},
        options={"engine": "auto"},
        output={"times": times},
    )
    return make_plan(spec, limits.model_copy(update={"snapshots": len(times)}), plan.model)


def _remaining_error(last: float, before: float) -> float:
    """Return the error after two halvings that changed an output by so much."""
    gain = min(max(before / (last or 1.0), _GAINS[0]), _GAINS[1])
    return max(last / (gain - 1), _UNCANCELLED * before)
