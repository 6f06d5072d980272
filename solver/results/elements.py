"""u anywhere, from its values at the nodes of spectral elements."""

from collections.abc import Sequence
from functools import reduce
from typing import TYPE_CHECKING

import numpy as np

from solver.core.arrays import Array, Indices, along
from solver.core.polynomials import gauss, lobatto, located, spaced

if TYPE_CHECKING:
    from scipy.sparse import csr_array

# Up to this size a dense matrix is quicker to make and to apply.
_DENSE_ENTRIES = 2**17
# A place on a node is moved by this much, so that nothing is divided by zero.
_OFF_A_NODE = 1e-100


def nodes(edges: Array, degree: int) -> Array:
    return np.concatenate([spaced(edges, lobatto(degree).points[:-1]).reshape(-1), edges[-1:]])


def quadrature(edges: Sequence[Array], count: int) -> tuple[list[Array], Array]:
    """Return each axis's Gauss points, `count` in an element, and the weights of their product."""
    rule = gauss(count)
    weights = [np.outer(np.diff(each), rule.weights).reshape(-1) for each in edges]
    points = [spaced(each, rule.points).reshape(-1) for each in edges]
    return points, reduce(np.multiply.outer, weights)


def basis_at(edges: Array, degree: int, places: Array) -> tuple[Indices, Array]:
    """Return each place's element, and `[place, node]`, the values of that element's basis.

    This is the barycentric formula (Berrut and Trefethen, SIAM Review 46, 2004). Its weights are
    in proportion to the top Legendre coefficients of the basis.
    """
    element, within = located(edges, places)
    rule = lobatto(degree)
    terms = rule.to_modes[-1] / (within[:, None] - rule.points + _OFF_A_NODE)
    return element, terms / terms.sum(axis=1, keepdims=True)


def _interpolation_matrix(edges: Array, degree: int, places: Array) -> "Array | csr_array":
    """Return the matrix `[place, node]` that takes nodal values to those at `places`."""
    element, weights = basis_at(edges, degree, places)
    columns = degree * element[:, None] + np.arange(degree + 1)
    shape = (len(places), degree * (len(edges) - 1) + 1)
    if shape[0] * shape[1] <= _DENSE_ENTRIES:
        matrix = np.zeros(shape)
        matrix[np.arange(len(places))[:, None], columns] = weights
        return matrix
    from scipy.sparse import csr_array  # Slow to import.

    starts = (degree + 1) * np.arange(len(places) + 1)
    return csr_array((weights.reshape(-1), columns.reshape(-1), starts), shape)


def on_grid(edges: Sequence[Array], u: Array, grid: Sequence[Array]) -> Array:
    """Interpolate `u[..., *nodes]` to a product of places. The axis that shrinks most is first."""
    lead = u.ndim - len(edges)
    for dim in sorted(range(len(edges)), key=lambda dim: len(grid[dim]) / u.shape[lead + dim]):
        degree = (u.shape[lead + dim] - 1) // (len(edges[dim]) - 1)
        u = along(_interpolation_matrix(edges[dim], degree, grid[dim]), u, lead + dim)
    return u
