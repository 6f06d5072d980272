"""The spline and its derivatives, as rows that act on the B-spline coefficients c₀ … c_(M+1).

Lengths are in cells. The optimal space corrects the derivatives by differences of s″, which
lifts the order from 2 to 4:

    u″ = s″ + u⁗/24,        u′ = s′ − u‴/24

A condition that holds ∂u/∂n takes the flux κu′ − vu at the end from the quadrature of these
rows, and so sets it exactly. Any other choice makes or loses mass, without bound in a long run.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np

from solver.core.arrays import Array
from solver.spec.schemes import Space

# What lifts the midpoint rule to order 4, and to order 5, on the first cells from an end.
_END_WEIGHTS = np.array([1 / 12, -1 / 8, 1 / 24])
_FINER_END_WEIGHTS = np.array([703, -1389, 909, -223]) / 5760


@dataclass(frozen=True)
class Stencils:
    """One row for each midpoint; the `end_` and `flux_` arrays have one for each end."""

    value: Array
    slope: Array
    curvature: Array
    third: Array
    end_value: Array
    flux_value: Array
    flux_outward_slope: Array


def end_weights(holds_value: bool) -> Array:
    """Return what the optimal space adds to the weights of the four cells at an end."""
    return _FINER_END_WEIGHTS if holds_value else np.append(_END_WEIGHTS, 0)


def quadrature(cells: int, space: Space, ends_hold_values: list[bool]) -> Array:
    """Return the weights of the midpoints in an integral.

    Between closed walls it is kept exactly.
    """
    weights = np.ones(cells)
    if space == "optimal":
        for inwards, holds_value in zip((weights, weights[::-1]), ends_hold_values, strict=True):
            extra = end_weights(holds_value)
            inwards[: len(extra)] += extra
    return weights


@cache
def stencils(cells: int, space: Space) -> Stencils:
    unit = np.eye(cells + 2)
    left, centre, right = unit[:-2], unit[1:-1], unit[2:]
    slope = (right - left) / 2
    curvature = left - 2 * centre + right
    third = np.zeros_like(centre)
    end_value = value_there = (unit[0] + unit[1]) / 2
    slope_there = unit[1] - unit[0]
    if space == "optimal":
        # The inner rows are differences of these, which lie on the border of cells 3 and 4.
        value_within = (unit[3] + unit[4]) / 2 - (curvature[2] + curvature[3]) / 48
        slope_within = unit[4] - unit[3] + (curvature[3] - curvature[2]) / 24
        third = _extrapolated((curvature[2:] - curvature[:-2]) / 2)
        slope = slope - third / 24
        curvature = curvature + _extrapolated(np.diff(curvature, 2, axis=0)) / 24
        value_there = value_within - (1 + _END_WEIGHTS) @ slope[:3]
        slope_there = slope_within - (1 + _END_WEIGHTS) @ curvature[:3]
    return Stencils(
        value=(left + 6 * centre + right) / 8,
        slope=slope,
        curvature=curvature,
        third=third,
        end_value=_at_both_ends(end_value),
        flux_value=_at_both_ends(value_there),
        flux_outward_slope=_at_both_ends(-slope_there),
    )


def _extrapolated(rows: Array) -> Array:
    return np.vstack([2 * rows[0] - rows[1], rows, 2 * rows[-1] - rows[-2]])


def _at_both_ends(row: Array) -> Array:
    return np.array([row, row[::-1]])
