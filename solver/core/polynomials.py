"""Legendre polynomials and their quadrature rules, on [0, 1]."""

from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre

from solver.core.arrays import Array, Indices

# For so few, one call for all degrees is quicker than the recurrence.
_FEW_POINTS = 100


class Rule(NamedTuple):
    """`to_modes` turns values at the points into the Legendre coefficients of their polynomial."""

    points: Array
    weights: Array
    to_modes: Array


def modes_at(points: Array, count: int) -> Array:
    """Evaluate the first `count` Legendre polynomials, as `[*point, mode]`."""
    if points.size > _FEW_POINTS:
        return np.asarray(legendre.legvander(2 * points - 1, count - 1))
    from scipy.special import eval_legendre  # Slow to import.

    return np.asarray(eval_legendre(np.arange(count), 2 * points[..., None] - 1))


def rule_on(points: Array) -> Rule:
    to_modes = np.asarray(np.linalg.inv(modes_at(points, len(points))), float)
    return Rule(points, to_modes[0], to_modes)


@cache
def gauss(count: int) -> Rule:
    return rule_on((legendre.leggauss(count)[0] + 1) / 2)


@cache
def lobatto(degree: int) -> Rule:
    inner = np.real(legendre.Legendre.basis(degree).deriv().roots())
    return rule_on(np.concatenate([[0], (inner - inner[::-1]) / 4 + 0.5, [1]]))


@cache
def radau(count: int) -> Rule:
    """Return the Gauss–Radau rule whose last point is 1."""
    roots = np.real(legendre.legroots([0] * (count - 1) + [-1, 1]))
    return rule_on(np.append((roots[:-1] + 1) / 2, 1))


@cache
def differentiation_matrix(degree: int) -> Array:
    """Return the matrix that takes values at the Lobatto points to the derivative there."""
    rule = lobatto(degree)
    return np.asarray(2 * modes_at(rule.points, degree) @ legendre.legder(rule.to_modes))


def spaced(edges: Array, points: Array) -> Array:
    """Map points of [0, 1] into each interval between `edges`, as `[interval, point]`."""
    return edges[:-1, None] + (edges[1:] - edges[:-1])[:, None] * points


def located(edges: Array, places: Array) -> tuple[Indices, Array]:
    """Find each place's interval, and where in it. An edge counts to the interval before it."""
    interval = np.searchsorted(edges[1:-1], places)
    start = edges[interval]
    return interval, (places - start) / (edges[interval + 1] - start)
