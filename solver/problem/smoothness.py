"""How smooth a datum is, measured on its values. Orders of convergence rest on it."""

import math

import numpy as np

from solver import formula
from solver.core.arrays import Array, finite_or_zero
from solver.problem.model import Datum, Model
from solver.problem.values import spread

SMOOTH = math.inf
# Differences below this share of the values are rounding.
NOISE = 1e-10
# Differences are taken on this many shifted grids, so that it matters little where a kink falls.
_SHIFTS = 4


def _lines(datum: Datum, model: Model, name: str, places: Array) -> Array:
    """Evaluate at `places` along `name`, the first dimension, on lines through the domain."""
    others = {
        other: np.linspace(low, high, 19)[1::2]
        for other, (low, high) in model.region.items()
        if other != name
    }
    along = {name: places, **others}
    values = formula.evaluate(datum.tree, **spread(along))
    return finite_or_zero(values).reshape(len(places), -1)


def smoothness(datum: Datum, model: Model, name: str) -> float:
    """Estimate γ if the datum is like |z|^γ along `name`, away from t = 0. A kink gives 1."""
    if name not in datum.tree.symbols:
        return SMOOTH
    low, high = model.region[name]
    if name == "t":
        low += (high - low) / 64
    differences = []
    for count in (2**9 * _SHIFTS, 2**12 * _SHIFTS):
        values = _lines(datum, model, name, low + (high - low) * (np.arange(count) + 0.5) / count)
        fourth = (np.diff(values[k::_SHIFTS], 4, axis=0) for k in range(_SHIFTS))
        differences.append(max(np.abs(each).max() for each in fourth))
    if not differences[1] > NOISE * np.abs(values).max():
        return SMOOTH
    power = float(np.log2(differences[0] / differences[1])) / 3
    return SMOOTH if power > 3.5 else power


def onset(datum: Datum, model: Model, degree: int) -> float:
    """Estimate the power of t with which a datum starts, beyond a polynomial of this degree."""
    if "t" not in datum.tree.symbols:
        return SMOOTH
    for t in model.end * np.logspace(-20, -2, 19):
        values = _lines(datum, model, "t", t * np.outer(np.arange(1, degree + 3), [1, 2]).ravel())
        near, far = (np.abs(np.diff(values[k::2], degree + 1, axis=0)).max() for k in (0, 1))
        if near > NOISE * np.abs(values).max():
            return round(float(np.log2(far / near)), 2)
    return SMOOTH
