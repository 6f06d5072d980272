"""Warnings that only the solution shows."""

import numpy as np

from solver.checks.data import spots_among, values_on
from solver.discrete import Discrete
from solver.recorder import Recorder
from solver.result import Caution

# What shows in a plot, as a share of a snapshot's or a curve's peak.
_VISIBLE = 1e-3
# What has faded below this share of the run's peak is not judged by its own size.
_FADED = 1e-2


def result_cautions(discrete: Discrete, recorder: Recorder) -> list[Caution]:
    snapshots = [each for each in recorder.snapshots if each.t > 0]
    times, curves = discrete.plan.mesh.times, recorder.curves
    lows = [(each.min, each.max, f"at t = {each.t:.6g}") for each in snapshots]
    for point, curve in zip(discrete.plan.probes.tolist(), curves.T, strict=True):
        where = f"at the probe {point} at t = {times[curve.argmin()]:.6g}"
        lows.append((curve.min(), curve.max(), where))
    if all(low >= -_VISIBLE * high for low, high, _ in lows):
        return []
    floor = _FADED * max(discrete.initial.max(), *(high for _, high, _ in lows), 1e-300)
    low, high, where = min(lows, key=lambda each: each[0] / max(each[1], floor))
    if low >= -_VISIBLE * max(high, floor) or not _has_no_sinks(discrete):
        return []
    cure = "take more cells or steps" if discrete.plan.mesh.damped else "take the scheme auto"
    return [
        Caution(
            code="undershoot",
            message=f"u falls to {low:.3g} {where}, beside a peak of {high:.3g}, though no data "
            f"are negative: the error is at least that large; {cure}.",
        )
    ]


def _has_no_sinks(discrete: Discrete) -> bool:
    """Whether the true solution stays at or above 0, as far as a sample of the data shows."""
    model = discrete.plan.model
    along = {name: spots_among(points, 33) for name, points in discrete.grid.midpoints.items()}
    along["t"] = spots_among(discrete.plan.mesh.times[1:], 65)
    signs = [(model.source, 1.0), *((side.g, np.sign(side.a or side.b)) for side in model.sides)]
    return bool(
        discrete.initial.min() >= 0
        and all(side.a * side.b >= 0 for side in model.sides)
        and all((sign * values_on(datum, along)).min() >= 0 for datum, sign in signs)
    )
