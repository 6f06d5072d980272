"""A field between its nodes. `results.elements` does the same where numba is not loaded."""

import math
from collections.abc import Sequence

import numpy as np

from solver.core.arrays import Array, Indices
from solver.core.polynomials import lobatto
from solver.spectral.kernels.polynomials import apply_weights, nodal_weights


def weights_at(edges: Array, degree: int, places: Array) -> tuple[Indices, Array]:
    """For each place, the first node of its element, and the weights of that element's nodes."""
    firsts, weights = np.empty(len(places), np.int64), np.empty((len(places), degree + 1))
    places = np.ascontiguousarray(places)
    nodal_weights(edges, lobatto(degree).to_modes, places, np.empty(degree + 1), firsts, weights)
    return firsts, weights


def on_grid(edges: Sequence[Array], u: Array, grid: Sequence[Array]) -> Array:
    """`u[..., *nodes]` on a product of places. The axis that shrinks most goes first."""
    lead, u = u.ndim - len(edges), np.ascontiguousarray(u)
    for dim in sorted(range(len(edges)), key=lambda dim: len(grid[dim]) / u.shape[lead + dim]):
        before, nodes, after = u.shape[: lead + dim], u.shape[lead + dim], u.shape[lead + dim + 1 :]
        found = np.empty((*before, len(grid[dim]), *after))
        shape = (math.prod(before), -1, math.prod(after))
        if found.size:
            reader = weights_at(edges[dim], (nodes - 1) // (len(edges[dim]) - 1), grid[dim])
            apply_weights(*reader, u.reshape(shape), found.reshape(shape))
        u = found
    return u
