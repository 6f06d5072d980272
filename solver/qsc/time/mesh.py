"""The time mesh: graded and damped from t = 0, and again from each break."""

from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from solver.core.arrays import Array
from solver.problem.grading import GradedTimes
from solver.problem.jumps import INSIDE
from solver.problem.model import Side

# Past this many fading lengths, θ is 1/2.
_FADED = 4
_STEPS_AT_ONCE = 2**13


class MeshTime(NamedTuple):
    """A time that lies the share `back` of a step before the mesh point `step`."""

    step: int
    back: float


class TimeMesh(GradedTimes):
    """Only a solve reads `times`. A check goes through the `stretches`, which take no memory."""

    def __init__(
        self, end: float, steps: int, grading: float, damped: bool, breaks: list[float]
    ) -> None:
        super().__init__(end, steps, grading, breaks)
        self.damped = damped

    @cached_property
    def times(self) -> Array:
        return self.between(0, self.steps)

    def stretches(self) -> Iterator[tuple[int, Array]]:
        """Yield each run of steps: the number of its first, and its times with both ends."""
        for first in range(0, self.steps, _STEPS_AT_ONCE):
            yield first, self.between(first, min(first + _STEPS_AT_ONCE, self.steps))

    @cached_property
    def extreme_steps(self) -> tuple[float, float]:
        """The lengths of the shortest step and of the longest."""
        lengths = (np.diff(times) for _, times in self.stretches())
        shortest, longest = zip(*((each.min(), each.max()) for each in lengths), strict=True)
        return min(shortest), max(longest)

    @property
    def breaks(self) -> list[float]:
        return [float(t) for t in self.edges[1:-1]]

    def theta(self, first: int, last: int, for_tails: bool = True) -> Array:
        """Return the implicit weight of the steps first … last − 1, counted from 0.

        Damping starts at θ = 1 and fades to 1/2 over about √N steps (2 without grading). A sudden
        switch would itself set stiff modes ringing, which swamps a tail that decays as a power.
        A steeper grading than 2 is for such tails, and keeps θ − 1/2 = τ/2t: that is still of
        order 2, and makes what rings fade as 1/t², faster than any tail.
        """
        if not self.damped:
            return np.full(last - first, 0.5)
        step = np.arange(first, last)
        stage = np.searchsorted(self.starts, step, side="right") - 1
        length = np.maximum(np.diff(self.starts) ** min(1 - 1 / self.grading, 0.5), 2)
        age = (step - self.starts[stage]) / length[stage]
        start = np.where(age < _FADED, np.exp(-(age**2)), 0.0)
        times = self.between(first, last)
        growth = np.diff(times) / (times[1:] - self.edges[stage])
        lasting = min(max(self.grading - 2, 0), 1) * growth if for_tails else 0.0
        return np.asarray(0.5 + 0.5 * (start + (1 - start) * lasting))

    def weighs_evenly(self, side: Side) -> bool:
        """Say whether a step takes the plain mean of this side's data, and not the one weighted by
        θ.

        A flux does, or damped steps would lose much of a brief pulse's mass. That needs graded
        steps, whose damping fades too gently for the mismatch to ring.
        """
        return side.b != 0 and self.grading >= 2

    def locate(self, time: float) -> MeshTime:
        step = min(int(np.searchsorted(self.times, time * (1 - INSIDE))), self.steps)
        if step == 0:
            return MeshTime(0, 0.0)
        start, end = self.times[step - 1 : step + 1]
        return MeshTime(step, max(0.0, (end - time) / (end - start)))
