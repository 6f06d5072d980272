"""A given number of steps, graded from t = 0 and again from each break."""

import math

import numpy as np

from solver.core.arrays import Array, Indices
from solver.core.errors import refusal
from solver.problem.jumps import SHORTEST

# Fewer cannot even damp the jump.
_STEPS_PER_STAGE = 2
_TIMES_AT_ONCE = 2**14


def require_steps(steps: int, breaks: list[float]) -> None:
    if breaks and steps < _STEPS_PER_STAGE * (len(breaks) + 1):
        raise refusal(
            "mesh.nt",
            f"{steps} steps are too few for the {len(breaks)} jumps and breaks in time; "
            f"take {32 * (len(breaks) + 1)} or more",
        )


class GradedTimes:
    """In each stage, t = start + length·(n/N)^grading.

    `starts` holds the index among the times of 0, each break and `end`. The times are computed when
    they are asked for, since millions of steps can be checked without holding them all.
    """

    def __init__(self, end: float, steps: int, grading: float, breaks: list[float]) -> None:
        self.edges, self.steps, self.grading = np.array([0.0, *breaks, end]), steps, grading
        # These shares make every stage's first step equally long.
        shares = np.cumsum(np.diff(self.edges) ** (1 / grading))
        counts = _whole_counts(shares / shares[-1], steps)
        self.starts: Indices = np.concatenate([[0], np.cumsum(counts)])

    def between(self, first: int, last: int) -> Array:
        """Return the times with the indices first … last."""
        edges, starts, times = self.edges, self.starts, np.empty(last + 1 - first)
        times[-1] = edges[-1]
        earliest, latest = np.searchsorted(starts[:-1], [first, last], side="right") - 1
        for stage in range(earliest, latest + 1):
            (start, stop), (low, high) = edges[stage : stage + 2], starts[stage : stage + 2]
            blend = min(1.0, SHORTEST * start * (high - low) / (stop - start))
            for begin in range(max(low, first), min(high, last + 1), _TIMES_AT_ONCE):
                index = np.arange(begin, min(begin + _TIMES_AT_ONCE, high, last + 1))
                even = (index - low) / (high - low)
                graded = (1 - blend) * even**self.grading + blend * even
                share = even if self.grading == 1 else graded
                times[begin - first :][: len(index)] = start + (stop - start) * share
        return times


def graded_times(
    end: float, steps: int, grading: float, breaks: list[float]
) -> tuple[Array, Indices]:
    """Return all the times, and the index among them of 0, each break and `end`."""
    graded = GradedTimes(end, steps, grading, breaks)
    return graded.between(0, steps), graded.starts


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
