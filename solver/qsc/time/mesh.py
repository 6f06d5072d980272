"""The time mesh: graded and damped from t = 0, and again from each break."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from solver.core.arrays import Array, Indices
from solver.problem.grading import graded_times
from solver.problem.jumps import INSIDE
from solver.problem.model import Side

# Past this many fading lengths, θ is 1/2.
_FADED = 4


class MeshTime(NamedTuple):
    """A time that lies the share `back` of a step before the mesh point `step`."""

    step: int
    back: float


@dataclass(frozen=True)
class TimeMesh:
    """`starts` holds the index of t = 0, of each break, and of the end."""

    times: Array
    starts: Indices
    grading: float
    damped: bool

    @property
    def steps(self) -> int:
        return len(self.times) - 1

    @property
    def breaks(self) -> list[float]:
        return [float(t) for t in self.times[self.starts[1:-1]]]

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
        ends = self.times[step + 1]
        growth = (ends - self.times[step]) / (ends - self.times[self.starts[stage]])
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


def time_mesh(
    end: float, steps: int, grading: float, damped: bool, breaks: list[float]
) -> TimeMesh:
    return TimeMesh(*graded_times(end, steps, grading, breaks), grading, damped)
