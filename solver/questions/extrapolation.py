"""A solve's error, from its distance to the solves with a half and a quarter of its cells or steps.

Each snapshot after t = 0, and each probe's curve, is an *output*, and has its own estimate.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.interpolate import PchipInterpolator
from scipy.linalg import norm

from solver.arrays import Array
from solver.result import Result
from solver.space.resample import resample

# Below these shares of the solution's peak an output is nothing: it has no size to relate to.
_NO_FIELD, _NO_CURVE = 1e-10, 1e-6
# The least that a halving is taken to gain, however slowly the solves converge.
_SLOWEST = 1.1
# Meshes that differ by this share are too coarse to show a rate of convergence.
_FAR_APART = 0.3
# The errors of space and time can cancel, but not reliably to less than this share of their sum.
_LEAST_LEFT = 0.25


class Part(NamedTuple):
    """The error of space or of time. `bound` errs on the safe side.

    `change` is the last difference between meshes, relative to the solution's peak.
    """

    likely: float
    bound: float
    change: float


@dataclass(frozen=True)
class Appraisal:
    """Errors of one output, relative to its size. `faint` means that it has next to none."""

    name: str
    likely: float
    space: Part
    time: Part
    faint: bool

    @property
    def bound(self) -> float:
        return self.space.bound + self.time.bound


class Rate(NamedTuple):
    """A halving gains at most the factor `gain`; the true error is within `margin` of ours."""

    gain: float
    margin: float


def appraise(
    solves: list[Result], rates: list[Rate], peak: float, tolerance: float
) -> list[Appraisal]:
    """`solves` are the finest, two coarser in space, and two coarser in time."""
    found = []
    for name, nothing, (finest, *coarser) in _outputs(solves):
        size = _norm(finest)
        faint = size < nothing * peak
        # Of a faint output we make sure only that it is faint.
        unit = (peak * min(1.0, nothing / tolerance) if faint else size) or 1.0
        space, in_space = _part(finest, *coarser[:2], rate=rates[0], unit=unit, peak=peak)
        time, in_time = _part(finest, *coarser[2:], rate=rates[1], unit=unit, peak=peak)
        likely = max(_norm(in_space + in_time), _LEAST_LEFT * (space.likely + time.likely))
        lost = max(space.change, time.change) * peak > tolerance * size
        found.append(Appraisal(name, likely, space, time, faint and lost))
    return found


def _part(
    finest: Array, half: Array, quarter: Array, *, rate: Rate, unit: float, peak: float
) -> tuple[Part, Array]:
    """Richardson's estimate, with the rate that is seen where that is the slower one."""
    change = (half - finest) / unit
    last, before = _norm(change), _norm(quarter - half) / unit
    gain = min(max(before / last, _SLOWEST), rate.gain) if last else rate.gain
    likely = last / (gain - 1)
    # Two meshes can agree by chance, as an edge or an output time moves within its cell.
    foreseen = before / (rate.gain * (rate.gain - 1))
    bound = max(rate.margin * max(likely, foreseen), last if before > _FAR_APART else 0.0)
    return Part(likely, bound, last * unit / (peak or 1.0)), change / (gain - 1)


def _norm(values: Array) -> float:
    return float(norm(values.reshape(-1), check_finite=False))


def _outputs(solves: list[Result]) -> Iterator[tuple[str, float, list[Array]]]:
    """Each output in every solve, weighted so that its norm is a root mean square."""
    fields = [solve.fields for solve in solves if solve.fields]
    finest, space = fields[0], solves[0].summary.method.space
    weight = finest.u[0].size ** -0.5
    for index in np.flatnonzero(finest.t).tolist():
        alone = (replace(each, u=each.u[index : index + 1]) for each in fields)
        values = [weight * resample(each, space, finest.x, finest.y) for each in alone]
        yield f"the snapshot at t = {finest.t[index]:.6g}", _NO_FIELD, values

    probes = [solve.summary.probes for solve in solves if solve.summary.probes]
    if probes:
        times = np.array(probes[-1].t)
        weights = np.sqrt(np.gradient(np.pad(times, 1, "edge"))[1:-1] / times[-1])
        for index, point in enumerate(probes[0].points):
            # With breaks the meshes share few times, and straight lines would add an error.
            values = [weights * PchipInterpolator(each.t, each.u[index])(times) for each in probes]
            yield f"the probe at {point}", _NO_CURVE, values
