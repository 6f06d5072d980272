"""What a result says about its error, on a mesh of the user's own."""

import math
from dataclasses import replace

from solver.core.errors import ResultWarning
from solver.results.accuracy import negligible
from solver.results.comparison import Gap, Reference, gaps, worst
from solver.results.records import Estimate, Solution, Timings, total
from solver.spec.schemes import AUTO

WARNED_ABOVE = 0.01
# The tolerance of a reference that is to show so large an error.
OF_A_REFERENCE = 1e-3
# A front may be this far off at one point, and still be a small part of the whole error.
_DISTORTED = 0.02


def beside(
    solution: Solution, reference: Reference, fixed: list[list[bool]], species: str | None = None
) -> list[Gap]:
    times = [snapshot.t for snapshot in solution.summary.snapshots]
    found = gaps(solution, times, reference, fixed, WARNED_ABOVE)
    whose = f" of {species}" if species else ""
    return [gap._replace(name=gap.name + whose, error=gap.error + reference.error) for gap in found]


def with_error(
    solution: Solution, found: list[Gap], solves: int, seconds: float, has_fronts: bool
) -> Solution:
    """`solves` more took `seconds` to find the errors; with none, nothing could tell."""
    summary, error = solution.summary, worst(found).error
    measured = solves > 0 and math.isfinite(error)
    estimate = Estimate(
        relative_l2=error if measured else None,
        space=None,
        time=None,
        tolerance=WARNED_ABOVE,
        met=measured and error <= WARNED_ABOVE,
        solves=1 + solves,
    )
    front, state = max(found, key=lambda gap: gap.at_worst, default=None), None
    if not measured:
        state = "the error could not be measured"
    elif not estimate.met:
        state = f"{worst(found).name} has a relative error of about {error:.2g}"
    elif front and front.at_worst > _DISTORTED and has_fronts:
        state = f"{front.name} is off by about {front.at_worst:.0%} of its peak in places"
    removed = "mesh" if summary.scheme == AUTO else "mesh and scheme"
    warning = ResultWarning(
        code="mesh_error",
        message=f"On this mesh {state}. Remove {removed}, so "
        "that the adaptive method chooses, or set tolerance, or take a larger mesh.nx and mesh.nt.",
    )
    faint = negligible([gap.name for gap in found if gap.faint])
    whole = {
        "estimate": estimate if summary.scheme == AUTO or solution.spec.options.estimate else None,
        "timings": total([summary.timings, Timings(setup=0, solve=seconds, total=seconds)]),
        "warnings": summary.warnings + ([warning] if state else []) + faint,
    }
    return replace(solution, summary=summary.model_copy(update=whole))
