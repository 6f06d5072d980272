"""Solves (g·M + K)·ζ = r for a few complex g at once, in a medium that varies along one axis.

That axis keeps its nodes, and is solved line by line. Each other axis is made diagonal or, if it
has flow, triangular. That is the fast diagonalisation of Lynch, Rice and Thomas (Numer. Math. 6,
1964). Each other axis's operator may have its own profile along the lines.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import linalg

from solver.core.arrays import Array, Complexes, aligned_zeros, along
from solver.core.packs import WIDTH
from solver.core.threads import ThreadPool, share
from solver.spectral.kernels.space import solve_lines
from solver.spectral.space.axis import Axis
from solver.spectral.space.grid import Grid
from solver.spectral.space.transport import Transport
from solver.spectral.structure import Lines

_NANOSECONDS_A_NODE, _NANOSECONDS_A_PRODUCT = 100, 0.05
_MODES_AT_ONCE = 16


class _Modes:
    """`into` takes loads to the modes, and `back` takes modes to nodal values.

    The operator is then `values` on the diagonal, plus `coupling` above it if there is flow.
    """

    def __init__(self, axis: Axis, stiffness: Array, uptake: Array, slowest_rate: float) -> None:
        # The last row and column gather what belongs to given values.
        numbers, members = axis.unknowns, axis.unknowns[axis.members]
        whole, mass = np.zeros((numbers.max() + 2,) * 2), np.zeros(numbers.max() + 2)
        np.add.at(whole, (members[:, :, None], members[:, None, :]), stiffness)
        np.add.at(whole, (numbers[[0, -1]],) * 2, uptake)
        np.add.at(mass, numbers, axis.mass)
        root, direction = np.sqrt(mass[:-1]), axis.direction
        operator = whole[:-1, :-1] / root / root[:, None]
        # Decomposing the operator would lose its low eigenvalues beside those of a tiny element.
        # Its shifted inverse keeps them, and the shift keeps the high ones above rounding.
        mixing = direction.kappa / direction.length**2
        shift = max(slowest_rate, 1e-12 * operator.diagonal().max(initial=0)) + mixing
        shift += 4 * min(uptake.min(), 0) ** 2 / mixing + abs(direction.velocity) / direction.length
        inverse = np.linalg.inv(operator + shift * np.eye(len(root)))
        self.coupling: Complexes | None = None
        if direction.velocity:
            triangle, vectors = linalg.rsf2csf(*linalg.schur(inverse))
            self.coupling = linalg.solve_triangular(triangle, np.eye(len(root)))
            self.values = self.coupling.diagonal() - shift
        else:
            inverses, vectors = np.linalg.eigh((inverse + inverse.T) / 2)
            self.values = 1 / inverses - shift
        self.back: NDArray[Any] = np.vstack([vectors / root[:, None], 0 * root])[numbers]
        self.into: NDArray[Any] = self.back.conj().T.copy()
        if not direction.velocity and len(root):
            # Across a thin sheet the lowest eigenvalue is far below the rounding of the shift.
            # Rayleigh's quotient keeps it, if the constant that has no stiffness is taken out.
            lowest = self.back[:, -1]
            uneven = lowest[axis.members] - lowest[axis.members[:, :1]]
            self.values[-1] = np.einsum("ei,eij,ej", uneven, stiffness, uneven)
            self.values[-1] += uptake @ lowest[[0, -1]] ** 2


class LineSystems:
    """Unless `exact`, it solves with a K that is only near the true one.

    Its lines run along the axis `dim`, and `diagonal` are the modes of the others without flow.
    """

    def __init__(
        self, grid: Grid, transport: Transport, lines: Lines, slowest_rate: float, pool: ThreadPool
    ) -> None:
        self._shape, self._transport, self._pool = grid.shape, transport, pool
        self.dim, self.exact = lines.dim, lines.sure and transport.steady
        self._line = line = grid.axes[lines.dim]
        others = [dim for dim in range(len(grid.axes)) if dim != lines.dim]
        self._others = sorted(others, key=lambda dim: bool(grid.axes[dim].direction.velocity))
        self._order = (0, lines.dim + 1, *(dim + 1 for dim in self._others))
        modes = [_Modes(grid.axes[d], *transport.marginal(d), slowest_rate) for d in self._others]
        self._triangular = modes.pop() if modes and modes[-1].coupling is not None else None
        self.diagonal = modes
        assert all(each.coupling is None for each in modes), "only two axes may have flow"
        # The kernel takes the first diagonal axis's values. Those of a further one join the shifts.
        self._values = (modes[0].values if modes else np.zeros(1)).astype(complex)
        self._work = aligned_zeros(pool.size, len(line.mass), line.degree + 3, 2, WIDTH)
        self._whole_profiles = self._profiles_now().sum(axis=1, keepdims=True)
        self._read_transport()

    def _profiles_now(self) -> Array:
        """Return how strongly each other axis's operator acts, as `[axis, node of the line]`."""
        found = []
        for other in self._others:
            across = self._transport.parts[other].frozen().diffusion.sum(axis=(1, 2))
            across = across.reshape(self._shape[:other] + self._shape[other + 1 :])
            lines = np.moveaxis(across, self.dim - (other < self.dim), 0)
            found.append(lines.reshape(len(lines), -1).sum(axis=1))
        return np.array(found or [self._line.mass])

    def _read_transport(self) -> None:
        self._stiffness, self._uptake = self._transport.marginal(self.dim)
        self._profiles = self._profiles_now() / self._whole_profiles.clip(1e-300)

    def prepare(self, tau: float, shifts: Complexes, afresh: bool) -> None:
        """Set up a step's systems. `shifts[node, system]` may have one node for all."""
        if not self._transport.steady:
            self._read_transport()
        if len(shifts) > 1 and self._others:
            shifts = shifts.reshape(*self._shape, -1).mean(axis=tuple(self._others))
        self._shifts = np.ascontiguousarray(shifts)

    def _shifts_with(self, values: NDArray[Any]) -> Complexes:
        """Add eigenvalues of the last axis to the shifts, as `[value, node, system]`."""
        return np.asarray(
            self._shifts + np.outer(values, self._profiles[-1] / self._line.mass)[..., None]
        )

    def solve(self, into: Array, back: Array, loads: Array) -> Array:
        """Return the increments for `loads[stage, node]`. They are 0 where u is given.

        `into[stage, 2·system]` mixes the stages into each system's real and imaginary parts.
        """
        if not self._others:
            mixed = loads.T @ into
            self.solve_with(self._values, self._shifts, mixed.view(complex))
            return np.asarray(back @ mixed.T)
        stages = loads.reshape(-1, *self._shape).transpose(self._order)
        for dim, modes in enumerate(self.diagonal, start=2):
            stages = self._transformed(modes.into, stages, dim)
        mixed = stages.reshape(len(loads), -1).T @ into
        systems = mixed.view(complex).reshape(len(self._line.mass), -1)
        if self._triangular:
            self._substitute(systems, self._triangular)
        else:
            shifts = self._shifts
            if self.diagonal[1:]:
                shifts = np.concatenate(self._shifts_with(self.diagonal[1].values), axis=1)
            parts = self._pool.parts(_NANOSECONDS_A_NODE * len(mixed), systems.shape[1])
            self._pool.run(
                lambda part: self.solve_with(self._values, shifts, systems, part, parts), parts
            )
        stages = (back @ mixed.T).reshape(stages.shape)
        for dim, modes in enumerate(self.diagonal, start=2):
            stages = self._transformed(modes.back, stages, dim)
        return stages.transpose(np.argsort(self._order)).reshape(loads.shape)

    def solve_with(
        self,
        values: Complexes,
        shifts: Complexes,
        systems: Complexes,
        part: int = 0,
        parts: int = 1,
    ) -> None:
        """Solve `systems[node, value·system]` in place, with these eigenvalues across the lines."""
        solve_lines(
            self._stiffness,
            self._uptake,
            self._line.fixed,
            (self._line.mass, np.ascontiguousarray(shifts), self._profiles[0], values),
            systems,
            share(systems.shape[1], part, parts),
            self._work[part],
        )

    def _substitute(self, systems: Complexes, modes: _Modes) -> None:
        """Substitute backwards along the triangular axis."""
        assert modes.coupling is not None
        whole = systems.reshape(len(systems), len(self._values), len(modes.back), -1)
        lines = np.ascontiguousarray(np.moveaxis(along(modes.into, whole, 2), 2, 0))
        flat, profile = lines.reshape(len(lines), -1), self._profiles[-1, :, None, None]
        shifts = self._shifts_with(modes.values)
        for stop in range(len(lines), 0, -_MODES_AT_ONCE):
            # What a block of modes owes to all the later ones is one product of matrices.
            block = slice(start := max(stop - _MODES_AT_ONCE, 0), stop)
            owed = modes.coupling[block, stop:] @ flat[stop:]
            for mode in reversed(range(start, stop)):
                near = slice(mode + 1, stop)
                later = owed[mode - start] + modes.coupling[mode, near] @ flat[near]
                lines[mode] -= profile * later.reshape(lines.shape[1:])
                self.solve_with(self._values, shifts[mode], lines[mode].reshape(len(systems), -1))
        whole[:] = np.moveaxis(along(modes.back, lines, 0), 0, 2)

    def _transformed(self, matrix: Array, values: Array, dim: int) -> Array:
        """Apply a matrix as `along` does, but in threads, and with no copy if `dim` is last."""
        lines = np.ascontiguousarray(values.swapaxes(dim, -1))
        flat = lines.reshape(-1, lines.shape[-1])
        found = np.empty((len(flat), len(matrix)))
        parts = self._pool.parts(_NANOSECONDS_A_PRODUCT * len(flat) * matrix.size, len(flat))

        def multiply(part: int) -> None:
            some = slice(*share(len(flat), part, parts))
            np.matmul(flat[some], matrix.T, out=found[some])

        self._pool.run(multiply, parts)
        return found.reshape(*lines.shape[:-1], -1).swapaxes(dim, -1)
