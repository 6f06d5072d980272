"""Norms that hold in any units."""

import numpy as np

from solver.core.arrays import Array


def norms(values: Array, weights: Array, scale: float) -> Array:
    """Return the weighted L2 norm of each row. `scale` keeps the squares from overflowing."""
    rows = values.reshape(len(values), len(weights)) / scale
    return np.asarray(scale * np.sqrt(rows**2 @ weights))
