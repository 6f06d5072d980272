"""The spline and its derivatives, as rows that act on the B-spline coefficients c₀ … c_(M+1).

Lengths are in cells. The optimal space corrects the derivatives by differences of s″, which
lifts the order from 2 to 4:

    midpoints:  u″ = s″ + u⁗/24,   u′ = s′ − u‴/24        ends:  u′ = s′ + u‴/12
"""

from dataclasses import dataclass
from functools import cache

import numpy as np

from solver.arrays import Array
from solver.schemes import Space


@dataclass(frozen=True)
class Stencils:
    """One row for each midpoint; the `end_` arrays have one for each end."""

    value: Array
    slope: Array
    curvature: Array
    third: Array
    end_value: Array
    end_outward_slope: Array


@cache
def stencils(cells: int, space: Space) -> Stencils:
    unit = np.eye(cells + 2)
    left, centre, right = unit[:-2], unit[1:-1], unit[2:]
    slope = (right - left) / 2
    curvature = left - 2 * centre + right
    third = fourth = np.zeros_like(centre)
    if space == "optimal":
        third = _extrapolated((curvature[2:] - curvature[:-2]) / 2)
        fourth = _extrapolated(np.diff(curvature, 2, axis=0))
    outer, inner = [0, -1], [1, -2]
    outward_third = np.array([[-1], [1]]) * (1.5 * third[outer] - 0.5 * third[inner])
    return Stencils(
        value=(left + 6 * centre + right) / 8,
        slope=slope - third / 24,
        curvature=curvature + fourth / 24,
        third=third,
        end_value=(unit[outer] + unit[inner]) / 2,
        end_outward_slope=unit[outer] - unit[inner] + outward_third / 12,
    )


def _extrapolated(rows: Array) -> Array:
    return np.vstack([2 * rows[0] - rows[1], rows, 2 * rows[-1] - rows[-2]])
