"""Array types, and arrays for the kernels."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Indices = NDArray[np.int64]
Mask = NDArray[np.bool_]
Complexes = NDArray[np.complex128]


def aligned_zeros(*shape: int) -> Array:
    """Make zeros that start on a cache line, as a vector load across two lines costs double."""
    size = math.prod(shape)
    room = np.zeros(size + 8)
    start = -room.__array_interface__["data"][0] % 64 // 8
    return room[start : start + size].reshape(shape)


def widths(edges: Array) -> Array:
    """Do as `np.diff`, in a fifth of its time on the short arrays of small solves."""
    return edges[1:] - edges[:-1]


def finite_or_zero(values: Array) -> Array:
    return np.where(np.isfinite(values), values, 0.0)


def along(matrix: Any, values: NDArray[Any], dim: int) -> NDArray[Any]:
    """Apply a matrix, dense or sparse, along one dimension."""
    lines = values.swapaxes(0, dim)
    found = matrix @ lines.reshape(len(lines), -1)
    return np.asarray(found).reshape(-1, *lines.shape[1:]).swapaxes(0, dim)
