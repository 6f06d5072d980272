"""Coordinates along one axis, in which an engine marches.

The history sum acts on each point alone, so it is the same in any coordinates.
"""

from functools import lru_cache
from typing import Literal, Protocol

import numpy as np
from scipy import fft, linalg

from solver.core.arrays import Array
from solver.formula.tree import ZERO
from solver.problem.model import Datum, Direction, Side
from solver.qsc.space.axis import SplineAxis
from solver.spec.schemes import Space

_GENTLE_PECLET = 20


class Basis(Protocol):
    """Each method acts along the dimension `dim` of a 2-D array."""

    def load(self, values: Array, dim: int) -> Array:
        """Return a source's values, as the right-hand side of the equations."""

    def state(self, values: Array, dim: int) -> Array:
        """Return the coordinates of the values at the midpoints."""

    def values(self, state: Array, dim: int) -> Array:
        """Return the inverse of `state`."""

    def reader(self, rows: Array) -> Array:
        """Rewrite rows that act on values, so that they act on coordinates."""


class Dense:
    """L = vectors·form·inverse. `form` is the eigenvalues, or an upper quasi-triangular matrix."""

    def __init__(self, vectors: Array, form: Array, inverse: Array) -> None:
        self._vectors, self.form, self._inverse = vectors, form, inverse

    def state(self, values: Array, dim: int) -> Array:
        return values @ self._inverse.T if dim else self._inverse @ values

    load = state

    def values(self, state: Array, dim: int) -> Array:
        return state @ self._vectors.T if dim else self._vectors @ state

    def reader(self, rows: Array) -> Array:
        return rows @ self._vectors


class Waves:
    """Sines or cosines: the standard space's eigenvectors when each end fixes u or ∂u/∂n."""

    def __init__(self, axis: SplineAxis) -> None:
        odd = [side.b == 0 for side in axis.direction.sides]
        self._forward, self._back = (fft.dst, fft.idst) if odd[0] else (fft.dct, fft.idct)
        self._type: Literal[2, 4] = 2 if odd[0] == odd[1] else 4
        sigma = np.sin((np.arange(axis.cells) + sum(odd) / 2) * np.pi / (2 * axis.cells)) ** 2
        self.form = -4 * axis.direction.kappa * sigma / (axis.h**2 * (1 - sigma / 2)) - axis.decay

    def state(self, values: Array, dim: int) -> Array:
        return np.asarray(self._forward(values, self._type, axis=dim, norm="ortho"))

    load = state

    def values(self, state: Array, dim: int) -> Array:
        return np.asarray(self._back(state, self._type, axis=dim, norm="ortho"))

    def reader(self, rows: Array) -> Array:
        return self.state(rows, 1)


# The missing second axis of a 1-D problem.
POINT = Dense(np.ones((1, 1)), np.zeros(1), np.ones((1, 1)))


def has_modes(direction: Direction) -> bool:
    """Say whether the eigenvalues are real and at most 0, with well-conditioned eigenvectors."""
    return not direction.velocity and all(side.a * side.b >= 0 for side in direction.sides)


def has_waves(direction: Direction, space: Space) -> bool:
    plain_ends = all(side.a * side.b == 0 for side in direction.sides)
    return space == "standard" and not direction.velocity and plain_ends


def modes(axis: SplineAxis) -> Dense | Waves:
    """Return the eigenvectors of an axis that `has_modes`, from the slowest to the fastest."""
    if has_waves(axis.direction, axis.space):
        return Waves(axis)
    vectors, eigenvalues, inverse = _eigenvectors(_with_unit_cells(axis), axis.space)
    return Dense(vectors, eigenvalues * (axis.direction.kappa / axis.h**2) - axis.decay, inverse)


def has_gentle_flow(direction: Direction, cells: int) -> bool:
    """Eigenvectors magnify rounding by e^(Péclet/2), and are real if a cell's Péclet is small."""
    peclet = abs(direction.velocity) * direction.length / direction.kappa
    return peclet <= min(_GENTLE_PECLET, cells / 2)


def with_flow(axis: SplineAxis) -> Dense:
    """Return a basis for any axis: eigenvectors where they are sound, and else Schur vectors."""
    operator, direction = axis.apply(np.eye(axis.cells)), axis.direction
    if has_gentle_flow(direction, axis.cells):
        # Without this envelope the operator is nearly symmetric.
        drift = direction.velocity / (2 * direction.kappa)
        envelope = np.exp(drift * axis.h * np.arange(axis.cells))
        level = operator * envelope / envelope[:, None]
        vectors, eigenvalues, inverse = _decomposed(level)
        if np.abs((vectors * eigenvalues) @ inverse - level).max() < 1e-12 * np.abs(level).max():
            return Dense(envelope[:, None] * vectors, eigenvalues, inverse / envelope)
    form, vectors = linalg.schur(operator)[:2]
    return Dense(np.real(vectors), np.real(form), np.real(vectors).T)


def _with_unit_cells(axis: SplineAxis) -> Direction:
    """Take away κ/h² and the data, so that axes that differ only in them share a basis.

    The basis is made from this alone. Its last digits would else depend on which axis came first.
    """
    ends = [(s.a * axis.h / s.b, 1.0) if s.b else (1.0, 0.0) for s in axis.direction.sides]
    low, high = (Side("", "robin", a, b, Datum("", ZERO), given=True) for a, b in ends)
    return Direction("", 0, axis.cells, kappa=1, velocity=0, sides=(low, high))


@lru_cache(maxsize=2)
def _eigenvectors(unit: Direction, space: Space) -> tuple[Array, Array, Array]:
    cells = round(unit.length)
    operator = SplineAxis(unit, cells, space, decay=0.0).apply(np.eye(cells))
    decompose = _by_halves if is_mirrored(unit, cells) else _decomposed
    vectors, eigenvalues, inverse = decompose(operator)
    order = np.argsort(-eigenvalues)
    eigenvalues = np.minimum(eigenvalues[order], 0)
    if not any(side.a for side in unit.sides):
        eigenvalues[0] = 0  # closed walls keep their mass, however long the run
    return vectors[:, order], eigenvalues, inverse[order]


def is_mirrored(direction: Direction, cells: int) -> bool:
    low, high = direction.sides
    return cells % 2 == 0 and low.a * high.b == high.a * low.b


def _decomposed(operator: Array) -> tuple[Array, Array, Array]:
    eigenvalues, vectors = np.linalg.eig(operator)
    # Two modes at opposite ends can be so alike that rounding makes them a conjugate pair.
    vectors = np.where(eigenvalues.imag < 0, vectors.imag, vectors.real)
    vectors /= np.linalg.norm(vectors, axis=0)
    return vectors, eigenvalues.real, np.linalg.inv(vectors)


def _by_halves(operator: Array) -> tuple[Array, Array, Array]:
    """Between like ends each mode is even or odd, and two half problems cost a quarter."""
    half = len(operator) // 2
    near, far = operator[:half, :half], operator[:half, : half - 1 : -1]
    (even, of_even, to_even), (odd, of_odd, to_odd) = map(_decomposed, (near + far, near - far))
    vectors = np.block([[even, odd], [even[::-1], -odd[::-1]]])
    inverse = np.block([[to_even, to_even[:, ::-1]], [to_odd, -to_odd[:, ::-1]]])
    return vectors / np.sqrt(2), np.concatenate([of_even, of_odd]), inverse / np.sqrt(2)
