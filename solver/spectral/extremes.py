"""The least and the greatest value of a snapshot, wherever between the nodes they lie."""

from collections.abc import Callable, Sequence
from typing import SupportsIndex

import numpy as np

from solver.core.arrays import Array, Mask, finite_or_zero
from solver.core.polynomials import gauss, spaced
from solver.problem.given_values import impose_given
from solver.problem.values import values_on
from solver.results.elements import on_grid
from solver.spectral.march import SpeciesRun
from solver.spectral.species_plan import SpeciesPlan

Points = dict[str, Array]

_ZOOMS, _SHARES = 3, np.linspace(0, 1, 25)
# Up to so many peaks are looked at, of those whose nodes are within this share of the range.
_MOST_PEAKS, _NEAR_THE_TOP = 64, 0.25


def extremes(plan: SpeciesPlan, run: SpeciesRun, nodal: Array, t: float) -> tuple[float, float]:
    nodes = {axis.direction.name: axis.nodes for axis in run.grid.axes}

    def initial(points: Points) -> Array:
        return np.broadcast_to(values_on(plan.model.initial, points), [*map(len, points.values())])

    def later(points: Points) -> Array:
        return on_grid(run.mesh.edges, nodal, list(points.values()))

    if t == 0:
        # The elements need not resolve what is gone by the first output.
        for term in plan.data.initial:
            for name, edges in term.shape.outline.items():
                nodes[name] = np.union1d(spaced(edges, gauss(4).points), edges)
        values, free = initial(nodes), np.ones(1, bool)
    else:
        values, free = nodal.copy(), run.grid.weights.reshape(nodal.shape) > 0
        impose_given(plan.model, t, nodes, values)
    # An extreme that is 0 within the tolerance gains nothing from a closer look.
    sizes = np.abs(values)
    free = free & (sizes > plan.tolerance * sizes.max(initial=0, where=np.isfinite(sizes)))
    at, slight = later if t else initial, plan.tolerance * sizes.max(initial=0, where=free)
    low, high = (sign * _greatest(sign, nodes, values, free, at, slight) for sign in (-1, 1))
    return low, high


def _greatest(
    sign: int,
    points: Points,
    values: Array,
    free: Mask,
    at: Callable[[Points], Array],
    slight: float,
) -> float:
    """Find the maximum of sign·u, around each node that may hide over `slight` more than it."""
    values = _finite(sign * values)
    top = np.unravel_index(values.argmax(), values.shape)
    # Beside a jump in a given value the polynomial overshoots, which u does not.
    best = _zoomed(sign, points, top, at) if free[top] else -np.inf
    best = max(best, float(values[top]))
    for bound, index in _peaks(points, values, free):
        if bound > best + slight and index != top:
            best = max(best, _zoomed(sign, points, index, at))
    return best


def _peaks(points: Points, values: Array, free: Mask) -> list[tuple[float, tuple[int, ...]]]:
    """List the inner nodes that are above their neighbours, each with a bound on its peak."""
    least = values.min(initial=np.inf, where=values > -np.inf)
    is_high = free & (values > values.max() - _NEAR_THE_TOP * (values.max() - least))
    indices = np.array(np.nonzero(is_high))
    own = values[*indices]
    lifts, is_peak = np.zeros(len(own)), np.ones(len(own), bool)
    for dim, places in enumerate(points.values()):
        beside = np.array([indices, indices])
        beside[:, dim] = (indices[dim] + np.array([[-1], [1]])).clip(0, len(places) - 1)
        falls = own - np.array([values[*each] for each in beside])
        gaps = np.abs(places[beside[:, dim]] - places[indices[dim]])
        is_peak &= (falls >= 0).all(axis=0)
        # A parabola through the three peaks by at most a quarter of this above the middle one.
        bends = finite_or_zero(falls / gaps).sum(axis=0) / gaps.sum(axis=0)
        lifts += finite_or_zero(bends * gaps.max(axis=0) ** 2)
    bounds, indices = (own + lifts)[is_peak], indices[:, is_peak]
    return [(bounds[n], tuple(indices[:, n])) for n in np.argsort(-bounds)[:_MOST_PEAKS]]


def _zoomed(
    sign: int, points: Points, index: Sequence[SupportsIndex], at: Callable[[Points], Array]
) -> float:
    best = -np.inf
    for _ in range(_ZOOMS):
        points = {
            name: each[max(i - 1, 0)] * _SHARES[::-1] + each[min(i + 1, len(each) - 1)] * _SHARES
            for (name, each), i in zip(points.items(), map(int, index), strict=True)
        }
        near = _finite(sign * at(points))
        index, best = np.unravel_index(near.argmax(), near.shape), max(best, float(near.max()))
    return best


def _finite(values: Array) -> Array:
    return np.where(values < np.inf, values, -np.inf)
