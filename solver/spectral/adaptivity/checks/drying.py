"""A capacity that falls to next to nothing within a step.

u changes as 1/capacity. Of a storage like t^0.9, a tenth of ∫ dt/storage up to 1 comes before
t = 1e-10. Steps of any length miss most of that alike.
"""

import math

import numpy as np

from solver.core.arrays import Array, Indices, finite_or_zero, widths
from solver.core.polynomials import modes_at
from solver.formula import Node, evaluate
from solver.formula.derivatives import total
from solver.problem.jumps import SHORTEST
from solver.spectral.species_plan import SpeciesPlan

# A step does not follow a capacity that changes by this factor in it.
_UNFOLLOWED = 100
# Nor does a panel in which it changes by the first factor, and whose top modes are the second
# share of its value at an end.
_IN_A_PANEL, _ROUGH = 1.5, 1e-3
# It is read at these shares of a step from either end, and at so many places along each axis.
_TO_AN_END: Array = np.geomspace(1e-30, 0.5, 100)
_PLACES = 5
# Steps are cut at these shares from an end.
_CUTS: Array = np.geomspace(1e-10, 0.1, 10)


def unfollowed_drying(plan: SpeciesPlan, times: Array) -> tuple[float, Array]:
    """Return the share of ∫ dt/capacity that is not followed, and times that would cut the steps.

    However short the steps are, they see no more than the polynomials of its courses do.
    """
    medium = plan.model.medium
    parts = [medium.storage, *(term.beta for term in medium.memory)]
    capacity = total(*(each.tree for each in parts))
    if "t" not in capacity.symbols or medium.sorption:
        return 0.0, np.zeros(0)
    share, cuts = _in_steep_steps(plan, capacity, times, _UNFOLLOWED)
    for factors in filter(None, map(plan.data.coefficients.get, parts)):
        for course in () if factors.inverted else factors.courses:
            panels, modes = course.panels["t"], course.modes
            least = np.abs(modes @ modes_at(np.array([0.0, 1.0]), modes.shape[1]).T).min(axis=1)
            is_rough = np.abs(modes[:, 2:][:, -2:]).sum(axis=1) > _ROUGH * least
            allowed = np.where(is_rough & (panels[:-1] < times[-1]), _IN_A_PANEL, np.inf)
            share = max(share, _in_steep_steps(plan, capacity, panels, allowed)[0])
    return share, cuts


def _in_steep_steps(
    plan: SpeciesPlan, capacity: Node, times: Array, allowed: Array | float
) -> tuple[float, Array]:
    axes = [each for each in plan.model.directions if each.name in capacity.symbols]
    lattice = np.meshgrid(*(np.linspace(e.low, e.high, 2 * _PLACES + 1)[1::2] for e in axes))
    places = {e.name: at.reshape(-1, 1, 1, 1) for e, at in zip(axes, lattice, strict=True)}
    ends, ways = np.array([times[:-1], times[1:]]), np.array([[1], [-1]]) * widths(times)

    def read(steps: Indices, shares: Array) -> tuple[Array, Array]:
        """Return distances from the ends, and 1/capacity there as `[place, end, step, share]`."""
        at, spans = ends[:, steps, None], ways[:, steps, None]
        gaps = np.maximum(np.abs(spans) * shares, np.minimum(SHORTEST * at, np.abs(spans) / 2))
        values = 1 / evaluate(capacity, t=at + np.sign(spans) * gaps, **places)
        return gaps, finite_or_zero(values).reshape(math.prod(values.shape[:-3]), *gaps.shape)

    _, rough = read(np.arange(len(times) - 1), _TO_AN_END[[0, -1]])
    is_steep = rough[..., 0] / allowed > rough[..., 1]
    if not len(steep := np.flatnonzero(is_steep.any(axis=(0, 1)))):
        return 0.0, np.zeros(0)
    gaps, values = read(steep, _TO_AN_END)
    # Whatever lies nearer to an end than rounding can tell is taken as ten times the last reading.
    held = np.trapezoid(values, gaps) + 10 * values[..., 0] * gaps[..., 0]
    held = (held * is_steep[..., steep]).sum(axis=(1, 2))
    share = held / (held + rough[:, 0, :, 1] @ widths(times) + 1e-300)
    chosen = is_steep.any(axis=0)
    return float(share.max()), (ends[chosen, None] + ways[chosen, None] * _CUTS).reshape(-1)
