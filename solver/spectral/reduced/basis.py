"""Grows a rational Krylov basis for the transformed equation on one mesh,

    (K + σ(s, x)·M)·û = load.

For each load in turn, at one frequency s after another, the equation is solved within the basis.
Its residual, solved with the mesh's own systems, is the next vector. With one σ everywhere that is
Ruhe's rational Arnoldi method (Linear Algebra Appl. 58, 1984). With several it is the same with a
preconditioner. Systems by lines take the complex σ(s) itself. Sparse factors are costly, so a few
real ones serve all frequencies.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from solver.core.arrays import Array
from solver.spectral.discrete import Discrete
from solver.spectral.reduced.medium import ProfiledMedium

# A cycle visits so many frequencies, which each cycle shifts by the golden ratio of their spacing.
FREQUENCIES = 5
_GOLDEN = (math.sqrt(5) - 1) / 2
# The frequencies lie at this angle from the real axis, near those at which a flow carries waves.
_ANGLE = 1.2
# The first real factor is at this multiple of the lowest frequency, and the next ones this far on.
_FIRST_FACTOR, _BETWEEN_FACTORS, MOST_FACTORS = 10, 8, 3
# A vector is rounding if the basis already holds all but this share of it, or of its load.
_NOTHING_NEW, _SOLVED = 1e-9, 1e-13


class Basis:
    """`vectors[number, node]` begin with `given` ones, whose coordinates are known at all times.

    Those carry the values on the sides, and the last of them the initial values there. The others
    are orthonormal in M, and 0 where u is given. The first of those is the rest of the initial
    values, if there is any. `sizes` lists the count after each cycle.
    """

    def __init__(self, discrete: Discrete, band: tuple[float, float], most: int) -> None:
        self._discrete, self._band, self._most = discrete, band, most
        self._mass, self._weights = discrete.grid.mass, discrete.grid.weights
        self.sizes: list[int] = []
        self.given = self.solves = 0
        self._count = 0
        # Pages that are never written to take no memory.
        self._vectors, self._transported = np.empty((2, most, len(self._mass)))
        self._stiffness = np.zeros((most, most))

    def suit(self, medium: ProfiledMedium, first: Array) -> None:
        """Take the medium of the next march, which starts from the values `first`."""
        self.medium, self._first = medium, first
        self._weighed = self._mass * medium.profiles
        self._masses = np.zeros((len(medium.profiles), self._most, self._most))
        count, vectors = self._count, self._vectors[: self._count]
        for own, weighed in zip(self._masses, self._weighed, strict=True):
            own[:count, :count] = (vectors * weighed) @ vectors.T
        if not count:
            self._begin()

    def parts(self, count: int) -> tuple[Array, Array, Array]:
        """Return the first vectors, and K and each profile's M as they act on those."""
        some = slice(count)
        return self._vectors[some], self._stiffness[some, some], self._masses[:, some, some]

    @property
    def is_full(self) -> bool:
        return self._count + 2 * FREQUENCIES * len(self._loads) > self._most

    def _begin(self) -> None:
        products = self._discrete.forcing.products
        values = [row for each in products if each.is_value for row in each.shapes]
        for shape in values:
            # A smooth continuation inwards keeps the huge entries of a tiny element out of K.
            residual = -self._discrete.transport(shape[None])
            self._append(shape + self._solved(self._band[1], residual)[:1])
        self._append((self._first * (self._weights == 0))[None])
        self.given = self._count
        self._add(self._first[None] * (self._weights > 0))
        # A load is a vector, the number of a given one, or None for the initial values.
        self._loads: list[Array | int | None] = [*range(len(values))]
        self._loads += [row for each in products if not each.is_value for row in each.shapes]
        self._loads += [shape for _, shape in self._discrete.forcing.impulses]
        self._loads += [None] if self._first.any() or self.medium.held is not None else []

    def grow(self) -> None:
        """Add a cycle of vectors."""
        low, high = self._band
        shares = (np.arange(FREQUENCIES) + len(self.sizes) * _GOLDEN % 1) / FREQUENCIES
        for size in (low * (high / low) ** shares).tolist():
            s = size * complex(math.cos(_ANGLE), math.sin(_ANGLE))
            for load in self._loads:
                if len(residual := self._residual(s, load)):
                    self._add(self._solved(s, residual))
        self.sizes.append(self._count)

    def _residual(self, s: complex, load: Array | int | None) -> Array:
        """Return the real and the imaginary part, or none if the basis solves the equation."""
        count, symbols = self._count, self.medium.symbols(s)
        vectors, stiffness, masses = self.parts(count)
        free, y = slice(self.given, count), np.zeros(count, complex)
        side: NDArray[Any] = np.zeros(len(self._mass))
        if isinstance(load, int):
            y[load] = 1
        else:
            side = self._mass * self.medium.load_of_the_start(s) if load is None else load
        matrix = stiffness + np.tensordot(symbols, masses, 1)
        projected = _complex(_parts(side) @ vectors.T) - matrix @ y
        y[free] = np.linalg.solve(matrix[free, free], projected[free])
        stored = (symbols @ self._weighed) * _complex(_parts(y) @ vectors)
        residual = _parts(side - stored) - _parts(y) @ self._transported[:count]
        residual *= self._weights > 0
        is_solved = np.abs(residual).sum() <= _SOLVED * np.abs(stored).sum()
        return residual[:0] if is_solved else residual / np.abs(residual).max()

    def _solved(self, s: complex, residuals: Array) -> Array:
        discrete, medium = self._discrete, self.medium
        if discrete.takes_any_shifts:
            shifts = (medium.symbols(s) @ medium.profiles).astype(complex)
            discrete.systems.prepare(1 / abs(s), shifts[:, None], afresh=False)
            self.solves += 1
            return discrete.systems.solve(np.eye(2)[: len(residuals)], np.eye(2), residuals)
        first = _FIRST_FACTOR * self._band[0]
        between = max(_BETWEEN_FACTORS, (self._band[1] / first) ** (1 / MOST_FACTORS))
        level = min(max(round(math.log(abs(s) / first, between)), 0), MOST_FACTORS - 1)
        real = first * between**level
        shifts = (medium.symbols(real) @ medium.profiles).astype(complex)
        discrete.systems.prepare(1 / real, shifts[:, None], afresh=False)
        # With one σ everywhere the two parts are parallel, and one solve does for both.
        strengths, directions = np.linalg.eigh(residuals @ residuals.T)
        distinct = directions.T[strengths > _NOTHING_NEW * strengths.max()] @ residuals
        self.solves += len(distinct)
        one = np.eye(2)[:1]
        return np.vstack([discrete.systems.solve(one, one, each[None]) for each in distinct[::-1]])

    def _add(self, new: Array) -> None:
        """Orthogonalise twice, which is enough (Giraud, Langou and Rozložník, 2005)."""
        free, mass = self._vectors[self.given : self._count], self._mass
        new = new / (np.abs(new).max() or 1.0)
        size, kept = math.sqrt((new**2 @ mass).sum()), np.empty((0, len(mass)))
        for _ in range(2):
            new = new - ((new * mass) @ free.T) @ free
        for each in new:
            for _ in range(2):
                each = each - (kept @ (each * mass)) @ kept
            if (norm := math.sqrt(each**2 @ mass)) > _NOTHING_NEW * size:
                kept = np.vstack([kept, each / norm])
        if len(kept):
            self._append(kept)

    def _append(self, new: Array) -> None:
        added, self._count = slice(self._count, self._count + len(new)), self._count + len(new)
        self._vectors[added], self._transported[added] = new, self._discrete.transport(new)
        vectors, stiffness, masses = self.parts(self._count)
        tests = np.concatenate([self._transported[None, added], self._weighed[:, None] * new])
        columns = (tests.reshape(-1, new.shape[1]) @ vectors.T).reshape(len(tests), len(new), -1)
        stiffness[added] = new @ self._transported[: self._count].T
        stiffness[:, added] = columns[0].T
        masses[:, added], masses[:, :, added] = columns[1:], columns[1:].swapaxes(1, 2)


def _parts(values: NDArray[Any]) -> Array:
    return np.array([values.real, values.imag])


def _complex(parts: Array) -> NDArray[Any]:
    return np.asarray(parts[0] + 1j * parts[1])
