"""The basis of the lines engine: B-spline coefficients, in which the operator is banded."""

import numpy as np

from solver.core.arrays import Array
from solver.qsc.kernels.banded import solve_mass
from solver.qsc.kernels.layout import Bands
from solver.qsc.space.axis import SplineAxis


def bands_of(axis: SplineAxis) -> Bands:
    return Bands(axis.mass.rows, axis.operator.rows, 2 if axis.space == "optimal" else 1)


class Splines:
    def __init__(self, axis: SplineAxis) -> None:
        self._mass, self._bands = axis.mass, bands_of(axis)

    def load(self, values: Array, dim: int) -> Array:
        return values

    def state(self, values: Array, dim: int) -> Array:
        lines = np.array(values.swapaxes(1, dim), order="C")
        solve_mass(np.zeros_like(self._bands.mass), self._bands, lines)
        return lines.swapaxes(1, dim)

    def values(self, state: Array, dim: int) -> Array:
        return (self._mass @ state.swapaxes(0, dim)).swapaxes(0, dim)

    def reader(self, rows: Array) -> Array:
        return (self._mass.transposed @ rows.T).T
