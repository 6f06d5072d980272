"""How far and how fast the flow carries solute, roughly, to choose a mesh and steps by."""

from typing import NamedTuple

import numpy as np

from solver.core.arrays import Array, finite_or_zero, widths
from solver.formula import Node
from solver.problem.features import on_points
from solver.problem.model import Direction, Model
from solver.problem.outline import outline_of
from solver.problem.typical import seen

# A flow that changes is read at so many times, beside those of its own features.
_TIMES = 1009


class Travel(NamedTuple):
    """Solute goes up to `back` down an axis and `forth` up it, at the mean `speed`.

    Most of the way is covered at the speed `surge`, which is larger in a flow that comes in bursts.
    """

    back: float
    forth: float
    speed: float
    surge: float


def mobile_time(model: Model, ages: Array) -> Array:
    """Estimate the part of each time that solute spends in the mobile water."""
    return np.asarray(1 / model.symbol(1 / ages))


def depth_of(model: Model, direction: Direction, ages: Array) -> Array:
    """Return how far dispersion has carried solute in these times."""
    return np.sqrt(direction.kappa * mobile_time(model, ages))


def travel_along(model: Model, dim: int, horizon: float, only_from_the_start: bool) -> Travel:
    direction, velocity = model.directions[dim], model.medium.velocity[dim].tree
    mobile, speed = float(mobile_time(model, np.array(horizon))), abs(direction.velocity)
    if "t" not in velocity.symbols:
        reach = min(speed * mobile, direction.length)
        turns = velocity.symbols and np.ptp(np.sign(seen(velocity, model.region))) == 2
        if turns or model.medium.flow:
            return Travel(reach, reach, speed, speed)
        down, up = (0.0, reach) if direction.velocity > 0 else (reach, 0.0)
        return Travel(down, up, speed, speed)
    times = times_of([velocity], model, horizon)
    velocities = at_times(velocity, model, times)
    shares, speeds = widths(times) / horizon, np.abs(velocities).max(axis=1)
    if not (mean := float(shares @ speeds)):
        return Travel(direction.length, direction.length, speed, speed)
    paths = np.vstack([0 * velocities[:1], np.cumsum(velocities * shares[:, None], axis=0)])
    back, forth = -paths, paths
    if not only_from_the_start:
        back, forth = np.maximum.accumulate(paths) - paths, paths - np.minimum.accumulate(paths)
    down, up = (min(mobile * float(each.max()), direction.length) for each in (back, forth))
    return Travel(down, up, mean, float(shares @ speeds**2) / mean)


def times_of(trees: list[Node], model: Model, horizon: float) -> Array:
    """Return the ends of spans of time that show how these formulas change."""
    outlines = (outline_of(each, model.region).panels for each in trees if "t" in each.symbols)
    events = np.concatenate([each["t"] for each in outlines])
    return np.union1d(np.linspace(0, horizon, _TIMES), events[events < horizon])


def at_times(tree: Node, model: Model, times: Array) -> Array:
    """Return a formula in the middle of each span, as `[span, place]` at a few places."""
    points = {"t": (times[1:] + times[:-1]) / 2}
    points |= {d.name: np.linspace(d.low, d.high, 7)[1::2] for d in model.directions}
    return finite_or_zero(on_points(tree, points)).reshape(len(times) - 1, -1)
