"""Radau IIA with five stages: collocation of order 9 that damps all stiff modes."""

from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial import legendre
from numpy.typing import NDArray

from solver.core.arrays import Array, Complexes
from solver.core.polynomials import modes_at, radau, rule_on

STAGES = 5


class Splitting(NamedTuple):
    """Writes a real matrix as Re(vectors·diag(values)·inverse), with one of each conjugate pair."""

    values: Complexes
    vectors: Complexes
    inverse: Complexes

    @property
    def mixing(self) -> tuple[Array, Array]:
        """These real matrices take the stages to the systems' two parts, and back."""
        into = np.ascontiguousarray(self.inverse.T).view(float)
        return into, self.vectors.conj().view(float)


def split(matrix: Array) -> Splitting:
    values, vectors = (each.astype(complex) for each in np.linalg.eig(matrix))
    kept = np.argsort(-values.imag)[: (values.imag >= 0).sum()]
    doubled = vectors[:, kept] * (1 + (values[kept].imag > 0))
    return Splitting(values[kept], np.ascontiguousarray(doubled), np.linalg.inv(vectors)[kept])


# A step's polynomial goes through its start and its stages.
TIMES = rule_on(np.append(0, radau(STAGES).points))
_differentiation = 2 * modes_at(TIMES.points, STAGES) @ legendre.legder(TIMES.to_modes)
DERIVATIVE = _differentiation[1:, 1:]
MATRIX = np.asarray(np.linalg.inv(DERIVATIVE), float)
WEIGHTS = MATRIX[-1]
RADAU = split(MATRIX)
MIXING = RADAU.mixing
# From a datum's Legendre moments over a step to its projection at those times.
PROJECTED = modes_at(TIMES.points, STAGES) * (2 * np.arange(STAGES) + 1)
# From values at the stages to that of their polynomial at the step's start.
TO_THE_START = modes_at(np.zeros(()), STAGES) @ rule_on(TIMES.points[1:]).to_modes


def impulse_over(start: float, stop: float, t: float) -> Array:
    """Project a unit impulse at t on a step, as `[time, 1]` at its start and stages."""
    if not start <= t < stop:
        return np.zeros((STAGES + 1, 1))
    moments = modes_at(np.array([(t - start) / (stop - start)]), STAGES).T
    return np.asarray(PROJECTED @ moments / (stop - start))


def mean_of_stages(values: NDArray[Any]) -> NDArray[Any]:
    """Average `values[stage, …]` over a step. They may have one stage for all."""
    return np.asarray(values[0] if len(values) == 1 else np.tensordot(WEIGHTS, values, 1))


def applied(symbol: Complexes, increments: Array) -> Array:
    """Apply `symbol[stage, node, system]` to the increments, and return `[stage, node]`."""
    if symbol.shape[1] == 1:
        return np.asarray(as_matrix(symbol) @ increments)
    systems = (increments.T @ MIXING[0]).view(complex)
    return np.asarray(((symbol * systems) @ RADAU.vectors[:, :, None])[..., 0].real)


def as_matrix(symbol: Complexes) -> Array:
    return np.asarray(((RADAU.vectors * symbol[:, 0]) @ RADAU.inverse).real)
