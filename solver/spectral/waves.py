"""How long a wave lasts in the flow. Long steps wipe out a quick one, and their halves do too."""

import math
from typing import NamedTuple

import numpy as np

from solver.core.arrays import finite_or_zero, widths
from solver.problem.growth import secants_in_u
from solver.problem.model import Model
from solver.problem.sizes import size_of_data
from solver.problem.typical import typical
from solver.spectral.travel import Travel, at_times, times_of

# These frequencies are tried, in units of one over the run's length.
_FREQUENCIES = np.geomspace(1, 1e6, 25)
# A memory that damps a wave by more than this in each radian ends it within a cycle or two.
_DAMPING = 0.35


class FlowTimes(NamedTuple):
    """`mixing_time` is dispersion over the square of the velocity, κ/v².

    The flow crosses the domain in `crossing_time`. Both are infinite if it carries no waves.
    """

    mixing_time: float
    crossing_time: float


def times_of_the_flow(model: Model, travels: list[Travel], horizon: float) -> FlowTimes:
    # Where κ changes too, it mostly rises with the flow, and its typical value belongs to that.
    axes = zip(model.directions, model.medium.kappa, travels, strict=True)
    speeds = [(d, abs(d.velocity) if "t" in k.tree.symbols else each.surge) for d, k, each in axes]
    flowing = [(direction, speed) for direction, speed in speeds if speed]
    if not flowing:
        return FlowTimes(math.inf, math.inf)
    held = model.storage or _in_place_of_storage(model, horizon)
    usual = FlowTimes(
        held * min(d.kappa / v / v for d, v in flowing),
        held * min(d.length / v for d, v in flowing),
    )
    in_bursts = (_in_bursts(model, dim, held, horizon) for dim in range(len(travels)))
    return FlowTimes(*np.min([usual, *in_bursts], axis=0).tolist())


def _in_bursts(model: Model, dim: int, held: float, horizon: float) -> FlowTimes:
    """Where the medium changes with the flow, each time counts by how far solute moves in it."""
    medium, direction = model.medium, model.directions[dim]
    if medium.flow and (speed := medium.flow.surge * abs(direction.velocity)):
        still = typical(medium.kappa[dim].tree, model.region)
        in_a_flood = still + medium.flow.surge * (direction.kappa - still)
        return FlowTimes(held * in_a_flood / speed**2, held * direction.length / speed)
    trees = [medium.storage.tree, medium.kappa[dim].tree, medium.velocity[dim].tree]
    if not (direction.velocity and any("t" in each.symbols for each in trees[:2])):
        return FlowTimes(math.inf, math.inf)
    times = times_of(trees, model, horizon)
    storage, kappa, velocity = (at_times(each, model, times) for each in trees)
    # A memory or an isotherm may hold what the storage does not.
    capacity = np.where(storage > 0, storage, held) if medium.memory or medium.sorption else storage
    with np.errstate(all="ignore"):
        speeds = finite_or_zero(np.abs(velocity) / capacity)
        rates = finite_or_zero(speeds * np.abs(velocity) / kappa)
        ways = widths(times)[:, None] * speeds
        found = ways.sum() / np.array([(ways * rates).sum(), (ways * speeds).sum()])
    return FlowTimes(*np.nan_to_num(found * [1, direction.length], nan=math.inf, posinf=math.inf))


def _in_place_of_storage(model: Model, horizon: float) -> float:
    """Find the least capacity with which sorption, quick exchange or an order near 1 holds a wave.

    It is infinite if the memory spreads every front far more than it moves it.
    """
    if model.medium.isotherms:
        u = (size_of_data(model, model.region) or 1.0) * np.array([0.5, 1.0])
        slopes = (secants_in_u(each.tree, model.region, u) for each in model.medium.isotherms)
        return min((float(each.min()) for each in slopes if each.min() > 0), default=math.inf)
    frequencies = _FREQUENCIES / horizon
    symbols = (model.symbol(1j * frequencies) - model.decay) / frequencies
    return float(symbols.imag.min(initial=math.inf, where=symbols.real < _DAMPING * symbols.imag))
