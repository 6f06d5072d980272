"""Grows a rational Krylov basis for the transformed equation on one mesh,

    (K + σ(s, x)·M)·û = load.

For each load, at a few frequencies s, the equation is solved within the basis. The residuals,
solved with the mesh's own systems, are the next vectors. With one σ everywhere that is Ruhe's
rational Arnoldi method (Linear Algebra Appl. 58, 1984). With several it is the same with a
preconditioner. Systems by lines take the complex σ(s) itself. Sparse factors are costly, so a few
real ones serve all frequencies.
"""

import cmath
import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from solver.core.arrays import Array, Complexes, widths
from solver.spectral.discrete import Discrete
from solver.spectral.radau import RADAU
from solver.spectral.reduced.medium import ProfiledMedium

# A cycle visits so many frequencies, which each cycle shifts by the golden ratio of their spacing.
# The lowest is the second number over T.
_FREQUENCIES, _LOWEST = 5, 2.0
# All but one lie below the frequency of the steps at such a quantile of their lengths.
_SHORT_STEPS, _WITH_A_RELEASE = 0.4, 0.1
_GOLDEN = (math.sqrt(5) - 1) / 2
# The frequencies lie in this direction, near the axis on which a flow carries waves.
_DIRECTION = cmath.exp(1.2j)
# A step of length τ samples frequencies up to this number over τ.
_OF_A_STEP = float(1 / np.abs(RADAU.values).min())
# Sparse factors are made at those of these frequencies that are needed, in units of 1/T.
_FACTORED = 6 * np.append(4.0 ** np.arange(3), 8.0 ** np.arange(2, 10))
# A vector is left out if the basis holds all but the first share of it, or if the other residuals
# of its cycle hold all but the second. A residual below the third share of its load is rounding.
_NOTHING_NEW, _REPEATED, _SOLVED = 1e-10, 0.1, 1e-13

# A load is a vector, the number of a given one, or None for the initial values.
_Load = Array | int | None


class Basis:
    """Its vectors begin with `given` ones, whose coordinates are known at all times.

    Those carry the values on the sides, and the last of them the initial values there. The others
    are orthonormal in M, and 0 where u is given. They begin with the rest of the initial
    values, and the shapes of the releases at once. `sizes` lists the count after each cycle.
    """

    def __init__(self, discrete: Discrete, most: int) -> None:
        self._discrete, self._most, self._horizon = discrete, most, discrete.plan.horizon
        self._mass, self._is_free = discrete.grid.mass, discrete.grid.weights > 0
        self.sizes: list[int] = []
        self.given = self.count = 0
        # Pages that are never written to take no memory.
        self._vectors, self._transported = np.empty((2, most, len(self._mass)))
        self._stiffness = np.zeros((most, most))

    def suit(self, medium: ProfiledMedium) -> None:
        """Take the medium of the next marches, whose zones may differ from the last ones'."""
        self.medium, self._weighed = medium, self._mass * medium.profiles
        self._masses = np.zeros((len(medium.profiles), self._most, self._most))
        count, vectors = self.count, self._vectors[: self.count]
        for own, weighed in zip(self._masses, self._weighed, strict=True):
            own[:count, :count] = (vectors * weighed) @ vectors.T
        if not count:
            self._begin()

    def parts(self, count: int) -> tuple[Array, Array, Array]:
        """Return the first vectors, and K and each profile's M as they act on those."""
        some = slice(count)
        return self._vectors[some], self._stiffness[some, some], self._masses[:, some, some]

    @property
    def is_loaded(self) -> bool:
        """Data that prove to be 0 at all free nodes would leave the basis empty."""
        products = self._discrete.forcing.products
        shapes = (
            each.shapes if each.is_value else each.shapes * self._is_free for each in products
        )
        return self.count > self.given or any(each.any() for each in shapes)

    @property
    def is_full(self) -> bool:
        return self.count + 2 * _FREQUENCIES * len(self._loads) > self._most

    def _begin(self) -> None:
        forcing, first = self._discrete.forcing, self.medium.first
        values = [row for each in forcing.products if each.is_value for row in each.shapes]
        for shape in values:
            # A smooth continuation inwards keeps the huge entries of a tiny element out of K.
            residual = -self._discrete.transport(shape[None])
            self._append(shape + self._solved(_FACTORED[2] / self._horizon, residual)[:1])
        self._append((first * ~self._is_free)[None])
        self.given = self.count
        at_once = [load / self._mass for _, load in forcing.impulses]
        self._add(np.array([first, *at_once]) * self._is_free)
        self._loads: list[_Load] = [*range(len(values))]
        self._loads += [row for e in forcing.products if not e.is_value for row in e.shapes]
        self._loads += [shape for _, shape in forcing.impulses]
        self._loads += [None] if first.any() or self.medium.held is not None else []

    def grow(self, times: Array) -> None:
        """Add a cycle of vectors, for steps like those between the `times`."""
        # Just after a release at once, a distant probe would read a trace of its huge peak.
        share = _WITH_A_RELEASE if self._discrete.forcing.impulses else _SHORT_STEPS
        usual, highest = _OF_A_STEP / np.quantile(widths(times), [share, 0])
        rungs = np.log([*np.geomspace(_LOWEST / self._horizon, usual, _FREQUENCIES), 2 * highest])
        sizes = np.exp(rungs[:-1] + np.diff(rungs) * (len(self.sizes) * _GOLDEN % 1))
        frequencies = sizes * _DIRECTION
        by_system: dict[complex, list[Array]] = {}
        for s, residuals in zip(frequencies, self._residuals(frequencies), strict=True):
            if len(residuals):
                by_system.setdefault(self._nearest_system(s), []).append(residuals)
        # Cycles run up and down in turn, and so begin with the factors that there was room to keep.
        systems = list(by_system)[:: -1 if len(self.sizes) % 2 else 1]
        new = [self._solved(s, np.concatenate(by_system[s])) for s in systems]
        if new:
            self._add(np.concatenate(new))
        self.sizes.append(self.count)

    def _residuals(self, frequencies: Complexes) -> list[NDArray[Any]]:
        """Return `[load, node]` for each frequency, without the loads that the basis solves."""
        vectors, stiffness, masses = self.parts(self.count)
        free, shape = slice(self.given, None), (len(frequencies), len(self._loads))
        sides = np.zeros((*shape, len(self._mass)), complex)
        y = np.zeros((*shape, self.count), complex)
        for number, load in enumerate(self._loads):
            if isinstance(load, int):
                y[:, number, load] = 1
            elif load is None:
                sides[:, number] = [
                    self._mass * self.medium.load_of_the_start(s) for s in frequencies
                ]
            else:
                sides[:, number] = load
        symbols = np.array([self.medium.symbols(s) for s in frequencies])
        matrices = stiffness + np.tensordot(symbols, masses, 1)
        projected = _times(sides, vectors.T).swapaxes(1, 2) - matrices @ y.swapaxes(1, 2)
        y[..., free] = np.linalg.solve(matrices[:, free, free], projected[:, free]).swapaxes(1, 2)
        stored = _times(symbols, self._weighed)[:, None] * _times(y, vectors)
        residuals = (sides - stored - _times(y, self._transported[: self.count])) * self._is_free
        residuals = self._joined(residuals, self._mass)
        sizes = np.abs(residuals).sum(axis=-1)
        is_open = sizes > _SOLVED * np.abs(stored).sum(axis=-1)
        return [
            r[own] / size[own, None] for r, size, own in zip(residuals, sizes, is_open, strict=True)
        ]

    def _joined(self, values: NDArray[Any], unit: Array | float = 1.0) -> NDArray[Any]:
        """Join the ends of each periodic axis. Loads are values in the `unit` of the masses."""
        if not any(each.periodic for each in self._discrete.plan.model.directions):
            return values
        return np.asarray(unit * self._discrete.grid.joined(values / unit))

    def _nearest_system(self, s: complex) -> complex:
        if self._discrete.takes_any_shifts:
            return s
        factored = _FACTORED / self._horizon
        return float(factored[np.abs(np.log(factored / abs(s))).argmin()])

    def _solved(self, s: complex, residuals: NDArray[Any]) -> Array:
        """Solve the system of this frequency, for real vectors that span the solutions."""
        systems, shifts = self._discrete.systems, self.medium.symbols(s) @ self.medium.profiles
        systems.prepare(1 / abs(s), shifts[:, None].astype(complex), afresh=False)
        if s.imag:
            both = np.eye(2)
            return np.vstack(
                [systems.solve(both, both, np.array([r.real, r.imag])) for r in residuals]
            )
        if np.iscomplexobj(residuals):
            # With one σ everywhere, all residuals of a load are parallel.
            parts = np.concatenate([residuals.real, residuals.imag])
            strengths, mixtures = np.linalg.eigh(parts @ parts.T)
            residuals = mixtures.T[strengths > _REPEATED**2 * strengths.max()] @ parts
        real = np.eye(2)[:1]
        return np.vstack([systems.solve(real, real, each[None]) for each in residuals])

    def _add(self, new: Array) -> None:
        """Orthonormalise by blocks. A second pass removes what rounding left of the first."""
        free, root = self._vectors[self.given : self.count], np.sqrt(self._mass)
        new = new[new.any(axis=1)]
        new /= np.abs(new).max(axis=1, keepdims=True)
        new /= np.sqrt(new**2 @ self._mass)[:, None]
        for least in (_NOTHING_NEW, 0.5):
            # Each cycle would magnify what rounding puts between the ends of a periodic axis.
            new = self._joined(new - ((new * self._mass) @ free.T) @ free)
            triangle = np.linalg.qr((new * root).T, mode="r")
            _, strengths, mixtures = np.linalg.svd(triangle, full_matrices=False)
            kept = strengths > least
            new = (mixtures[kept] / strengths[kept, None]) @ new
        if len(new):
            self._append(new)

    def _append(self, new: Array) -> None:
        added, self.count = slice(self.count, self.count + len(new)), self.count + len(new)
        self._vectors[added], self._transported[added] = new, self._discrete.transport(new)
        vectors, stiffness, masses = self.parts(self.count)
        tests = np.concatenate([self._transported[None, added], self._weighed[:, None] * new])
        columns = (tests.reshape(-1, new.shape[1]) @ vectors.T).reshape(len(tests), len(new), -1)
        stiffness[added] = new @ self._transported[: self.count].T
        stiffness[:, added] = columns[0].T
        masses[:, added], masses[:, :, added] = columns[1:], columns[1:].swapaxes(1, 2)


def _times(rows: Complexes, matrix: Array) -> Complexes:
    """Multiply by a large real matrix in one pass, without making a complex copy of it."""
    flat = rows.reshape(-1, rows.shape[-1])
    real, imaginary = np.split(np.concatenate([flat.real, flat.imag]) @ matrix, 2)
    return np.asarray((real + 1j * imaginary).reshape(*rows.shape[:-1], -1))
