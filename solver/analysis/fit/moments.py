"""When a curve arrives and how far it is spread, without a solve.

Plain moments fail on a curve that is cut short or sits on a background. So the mean travel time
and the Péclet number are those of the classical response to the inlet that is most like the curve.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from solver import formula
from solver.core.arrays import Array, finite_or_zero
from solver.problem.jumps import jumps
from solver.problem.model import Model

_MOST_READINGS, _MOST_CHANGES = 150, 24
_ZOOMS = 4


class Inlet(NamedTuple):
    """The concentration at `place` rises by `rises` at `times`."""

    place: float
    times: Array
    rises: Array


class Arrival(NamedTuple):
    """The curve is about `scale` times the response, plus `background`, with the RMSE `misfit`."""

    time: float
    peclet: float
    scale: float
    background: float
    misfit: float


def pulse_at(place: float, start: float, length: float, height: float = 1.0) -> Inlet:
    return Inlet(place, np.array([start, start + length]), np.array([height, -height]))


def inlet_of(model: Model) -> Inlet | None:
    """Return the side that the water comes in by, or else the first release."""
    direction = model.directions[0]
    side, place = direction.sides[direction.velocity < 0], (direction.low, direction.high)
    courses = [(place[direction.velocity < 0], side.g.tree)]
    for release in model.medium.releases[:1]:
        if not release.rate:
            return pulse_at(release.at[0], release.t, brief := 1e-6 * model.end, 1 / brief)
        courses.append((release.at[0], release.rate.tree))
    middle = {d.name: (d.low + d.high) / 2 for d in model.directions}
    edges = np.union1d(np.linspace(0, model.end, 257), jumps(model))
    before = formula.evaluate(model.initial.tree, **middle)
    for at, tree in courses:
        values = formula.evaluate(tree, t=(edges[:-1] + edges[1:]) / 2, **middle) + 0 * edges[1:]
        rises = finite_or_zero(np.diff(values, prepend=before))
        if rises.any():
            return lumped(at, edges[:-1], rises)
    return None


def lumped(place: float, times: Array, rises: Array) -> Inlet:
    """Take changes that follow each other closely together."""
    lump = (
        (np.cumsum(np.abs(rises)) / np.abs(rises).sum() * _MOST_CHANGES - 1e-9).astype(int).clip(0)
    )
    sizes = np.bincount(lump, np.abs(rises))
    means = np.bincount(lump, np.abs(rises) * times)[sizes > 0] / sizes[sizes > 0]
    return Inlet(place, means, np.bincount(lump, rises)[sizes > 0].astype(float))


def arrival_of(t: Array, u: Array, inlet: Inlet) -> Arrival | None:
    """Fit the classical response to a curve, on ever finer grids. `t` must be sorted."""
    if len(t) > _MOST_READINGS:
        # As many readings by their change as by their number, so that a brief peak keeps its own.
        change = np.cumsum(np.abs(u - np.median(u)) ** 2)
        along = np.arange(len(t)) / len(t) + change / max(change[-1], 1e-300)
        kept = np.unique(np.searchsorted(along, np.linspace(0, along[-1], _MOST_READINGS)))
        t, u = t[kept], u[kept]
    if len(t) < 3 or not np.ptp(u) or t[-1] <= inlet.times[0]:
        return None
    ages = np.maximum(t[:, None] - inlet.times, 1e-100 * t[-1])
    seen = np.log(ages[t > inlet.times[0], 0])
    times = np.union1d(np.linspace(seen[0] - 2, seen[-1] + 1, 30), seen[:: len(seen) // 40 + 1])
    peclets = np.linspace(np.log(0.3), np.log(3000), 9)
    for zoom in range(_ZOOMS + 1):
        time, peclet = (np.exp(each).reshape(-1, 1, 1) for each in np.meshgrid(times, peclets))
        shapes = ndtr((ages - time) / np.sqrt(2 * time * ages / peclet)) @ inlet.rises
        centred = shapes - shapes.mean(axis=1, keepdims=True)
        sizes = np.linalg.norm(centred, axis=1)
        explained = centred @ u / np.where(sizes > 1e-6 * sizes.max(), sizes, np.inf)
        # A dilution test reads less where there is more, but a tracer is the likelier.
        best = int(np.maximum(explained, -0.98 * explained).argmax())
        nearby = np.linspace(-1, 1, 7) / 2.5**zoom
        times, peclets = np.log(time[best, 0]) + 0.2 * nearby, np.log(peclet[best, 0]) + nearby
    if not explained[best]:
        return None
    scale = explained[best] / sizes[best]
    left = u - scale * shapes[best]
    return Arrival(time[best].item(), peclet[best].item(), scale, left.mean(), left.std())
