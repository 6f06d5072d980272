"""A given number of steps, graded from t = 0 and again from each break."""

import math

import numpy as np

from solver.core.arrays import Array, Indices
from solver.core.errors import refusal
from solver.problem.jumps import SHORTEST

# Fewer cannot even damp the jump.
_STEPS_PER_STAGE = 2


def require_steps(steps: int, breaks: list[float]) -> None:
    if breaks and steps < _STEPS_PER_STAGE * (len(breaks) + 1):
        raise refusal(
            "mesh.nt",
            f"{steps} steps are too few for the {len(breaks)} jumps and breaks in time; "
            f"take {32 * (len(breaks) + 1)} or more",
        )


def graded_times(
    end: float, steps: int, grading: float, breaks: list[float]
) -> tuple[Array, Indices]:
    """Return the times, and the index among them of 0, each break and `end`.

    In each stage, t = start + length·(n/N)^grading.
    """
    edges = np.array([0.0, *breaks, end])
    # These shares make every stage's first step equally long.
    shares = np.cumsum(np.diff(edges) ** (1 / grading))
    counts = _whole_counts(shares / shares[-1], steps)
    starts = np.concatenate([[0], np.cumsum(counts)])
    times = np.empty(steps + 1)
    for start, stop, first, count in zip(edges, edges[1:], starts, counts, strict=False):
        even = np.arange(count) / count
        blend = min(1.0, SHORTEST * start * count / (stop - start))
        graded = even if grading == 1 else (1 - blend) * even**grading + blend * even
        times[first : first + count] = start + (stop - start) * graded
    times[-1] = end
    return times, starts


def _whole_counts(cumulative_shares: Array, steps: int) -> Indices:
    """Share the steps among the stages in proportion, but leave none too few to resolve it."""
    stages = len(cumulative_shares)
    if stages == 1:
        return np.array([steps])
    least = max(1, math.floor(steps / (8 * stages)))
    wanted = np.diff(cumulative_shares, prepend=0.0) * steps
    extra = np.cumsum(np.maximum(wanted - least, 0))
    spare = steps - least * stages
    marks = np.rint(extra * (spare / extra[-1] if spare else 0)).astype(np.int64)
    return np.asarray(least + np.diff(marks, prepend=0))
