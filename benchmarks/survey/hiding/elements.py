"""Functions that are given at the Gauss–Lobatto nodes of elements."""

import numpy as np
from numpy.polynomial import legendre
from scipy.sparse import csr_array

from solver.core.arrays import Array


def lobatto(degree: int) -> Array:
    return np.array([-1, *legendre.Legendre.basis(degree).deriv().roots(), 1])


def interpolation(edges: Array, degree: int, x: Array) -> csr_array:
    """The matrix from the values at the nodes to those at x."""
    element = np.searchsorted(edges[1:-1], x)
    local = 2 * (x - edges[element]) / np.diff(edges)[element] - 1
    basis = np.linalg.inv(legendre.legvander(lobatto(degree), degree))
    columns = degree * element[:, None] + np.arange(degree + 1)
    rows = np.repeat(np.arange(len(x)), degree + 1)
    values = legendre.legvander(local, degree) @ basis
    shape = len(x), degree * (len(edges) - 1) + 1
    return csr_array((values.ravel(), (rows, columns.ravel())), shape=shape)


def quadrature(edges: Array, count: int) -> tuple[Array, Array]:
    """Gauss points in each element, with weights that sum to 1."""
    points, weights = legendre.leggauss(count)
    halves = np.diff(edges)[:, None] / 2
    x = edges[:-1, None] + halves * (points + 1)
    return x.ravel(), np.ravel(halves * weights) / (edges[-1] - edges[0])
