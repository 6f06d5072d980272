"""One number for a coefficient that varies, to guess at meshes and costs with."""

import math

import numpy as np

from solver.core.arrays import Array
from solver.formula import Node, Number, evaluate

Region = dict[str, tuple[float, float]]

_FRACTIONS = (np.arange(17) + 0.5 + 0.4 * np.sin(np.arange(17) ** 2 + 1)) / 17


def seen(tree: Node, region: Region) -> Array:
    """Return a formula's finite values on a coarse lattice."""
    spots = np.ix_(*(low + (high - low) * _FRACTIONS for low, high in region.values()))
    values = evaluate(tree, **dict(zip(region, spots, strict=True)))
    return np.asarray(values[np.isfinite(values)])


def typical(tree: Node, region: Region) -> float:
    """Return the value of median size among those that are not 0. A constant is itself."""
    if isinstance(tree, Number):
        return tree.value
    values = seen(tree, region)
    if not values.any():
        return 0.0 if values.size else math.nan
    values = values[values != 0]
    return float(values[np.argsort(np.abs(values))[len(values) // 2]])
