"""Warnings that only the solution shows."""

import math
from collections.abc import Iterator
from itertools import islice

import numpy as np

from solver.core.errors import ResultWarning
from solver.problem.values import values_on
from solver.qsc.checks.data import spots_among
from solver.qsc.discrete import QscDiscrete
from solver.qsc.recorder import Recorder
from solver.qsc.time.laws import power_laws

# What shows in a plot, as a share of a snapshot's or a curve's peak.
_VISIBLE = 1e-3
# What has faded below this share of the run's peak is not judged by its own size.
_FADED = 1e-2
# An end's value, less the parabola through the next three; and its most, as a share of the range.
_OFF_THE_TREND = np.array([1, -15 / 8, 5 / 4, -3 / 8])
_LAYER = 0.1
_ZIGZAG = 6


def result_warnings(discrete: QscDiscrete, recorder: Recorder) -> list[ResultWarning]:
    checks = (_undershoot, _thin_layers, _ringing)
    return [warning for check in checks for warning in islice(check(discrete, recorder), 1)]


def _thin_layers(discrete: QscDiscrete, recorder: Recorder) -> Iterator[ResultWarning]:
    """Warn of a side that has reached less than a cell deep, and stands apart from its cells."""
    model, mesh = discrete.plan.model, discrete.plan.mesh
    for snapshot, u in zip(recorder.snapshots, recorder.fields.u, strict=True):
        step = mesh.locate(snapshot.t).step
        if not step:
            continue
        age = snapshot.t - mesh.times[mesh.starts[mesh.starts < step][-1]]
        memory = sum(law.beta * age ** -law.order_at(snapshot.t) for law in power_laws(model))
        rate = model.storage / age + memory + model.decay
        for dim, axis in enumerate(discrete.grid.axes):
            direction, lines = axis.direction, u.swapaxes(0, dim)
            for side, inwards in zip(direction.sides, (1, -1), strict=True):
                # An outlet's own layer is left to the cell Péclet number.
                speed = max(inwards * direction.velocity, 0)
                depth = (speed + math.sqrt(speed**2 + 4 * direction.kappa * rate)) / (2 * rate)
                if depth >= axis.h or axis.cells < 3:
                    continue
                gap = np.abs(_OFF_THE_TREND @ lines[::inwards][:4]).max()
                if gap > _LAYER * (snapshot.max - snapshot.min) + 1e-9 * abs(snapshot.max):
                    yield ResultWarning(
                        code="thin_layer",
                        message=f"At t = {snapshot.t:.6g} the condition on {side.name} has reached "
                        f"about {depth:.2g} deep, less than a cell, so u near it and the mass are "
                        f"off; shrink the domain, or take mesh.n{direction.name} of "
                        f"{math.ceil(2 * direction.length / depth):,} or more.",
                    )


def _ringing(discrete: QscDiscrete, recorder: Recorder) -> Iterator[ResultWarning]:
    """Warn of a curve that ends in a zigzag, however small. Without memory there is none."""
    last = recorder.curves[-_ZIGZAG:]
    if len(last) < _ZIGZAG or not discrete.plan.model.medium.memory:
        return
    bends = np.diff(last, 2, axis=0)
    floor = 1e-13 * max(np.abs(recorder.curves).max(initial=0), discrete.initial.max())
    zigzags = (np.sign(bends[1:]) == -np.sign(bends[:-1])).all(axis=0)
    sizes = np.abs(bends).min(axis=0) / 4
    for probe in np.flatnonzero(zigzags & (sizes > 0.01 * np.abs(last).max(axis=0) + floor)):
        yield ResultWarning(
            code="ringing",
            message=f"The curve at {discrete.plan.probes[probe].tolist()} ends in a zigzag of "
            f"±{sizes[probe]:.2g}, which is an error; {_more(discrete)}.",
        )


def _more(discrete: QscDiscrete) -> str:
    return "take more cells or steps" if discrete.plan.mesh.damped else "take the scheme auto"


def _undershoot(discrete: QscDiscrete, recorder: Recorder) -> Iterator[ResultWarning]:
    snapshots = [each for each in recorder.snapshots if each.t > 0]
    times, curves = discrete.plan.mesh.times, recorder.curves
    lows = [(each.min, each.max, f"at t = {each.t:.6g}") for each in snapshots]
    for point, curve in zip(discrete.plan.probes.tolist(), curves.T, strict=True):
        where = f"at the probe {point} at t = {times[curve.argmin()]:.6g}"
        lows.append((curve.min(), curve.max(), where))
    if all(low >= -_VISIBLE * high for low, high, _ in lows):
        return
    floor = _FADED * max(discrete.initial.max(), *(high for _, high, _ in lows), 1e-300)
    low, high, where = min(lows, key=lambda each: each[0] / max(each[1], floor))
    if low >= -_VISIBLE * max(high, floor) or not _has_no_sinks(discrete):
        return
    yield ResultWarning(
        code="undershoot",
        message=f"u falls to {low:.3g} {where}, beside a peak of {high:.3g}, though no data "
        f"are negative: the error is at least that large; {_more(discrete)}.",
    )


def _has_no_sinks(discrete: QscDiscrete) -> bool:
    """Say whether the true solution stays at or above 0, as far as a sample of the data shows."""
    model = discrete.plan.model
    along = {name: spots_among(points, 33) for name, points in discrete.grid.midpoints.items()}
    along["t"] = spots_among(discrete.plan.mesh.times[1:], 65)
    signs = [(model.source, 1.0), *((side.g, np.sign(side.a or side.b)) for side in model.sides)]
    return bool(
        discrete.initial.min() >= 0
        and all(side.a * side.b >= 0 for side in model.sides)
        and all((sign * values_on(datum, along)).min() >= 0 for datum, sign in signs)
    )
