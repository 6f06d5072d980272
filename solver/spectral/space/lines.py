"""Solves (g·M + K)·ζ = r for a few complex g at once, in a medium that varies along one axis.

That axis keeps its nodes, and is solved line by line. Each other axis is made diagonal or, if it
has flow, triangular.
"""

from functools import reduce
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


class LineSystems:
    """Unless `exact`, it solves with a K that is only near the true one."""

    def __init__(
        self, grid: Grid, transport: Transport, lines: Lines, slowest_rate: float, pool: ThreadPool
    ) -> None:
        self._shape, self._transport, self._pool = grid.shape, transport, pool
        self._dim, self.exact = lines.dim, lines.sure and transport.steady
        self._line = line = grid.axes[lines.dim]
        others = [dim for dim in range(len(grid.axes)) if dim != lines.dim]
        self._others = sorted(others, key=lambda dim: bool(grid.axes[dim].direction.velocity))
        self._order = (0, lines.dim + 1, *(dim + 1 for dim in self._others))
        modes = [_Modes(grid.axes[d], *transport.marginal(d), slowest_rate) for d in self._others]
        self._triangular = modes.pop() if modes and modes[-1].coupling is not None else None
        self._diagonal = modes
        assert all(each.coupling is None for each in modes), "only two axes may have flow"
        values = reduce(np.add.outer, [each.values for each in modes], np.zeros((), complex))
        self._values = values.reshape(-1)
        self._work = aligned_zeros(pool.size, len(line.mass), line.degree + 3, 2, WIDTH)
        self._whole_profile = self._profile_now().sum()
        self._read_transport()

    def _profile_now(self) -> Array:
        """Return how strongly the other axes' operator acts at each node of the line."""
        if not self._others:
            return self._line.mass
        across = self._transport.parts[self._others[0]].frozen().diffusion.sum(axis=(1, 2))
        return np.asarray(across.reshape(-1))

    def _read_transport(self) -> None:
        self._stiffness, self._uptake = self._transport.marginal(self._dim)
        self._profile = self._profile_now() / self._whole_profile

    def prepare(self, tau: float, shifts: Complexes, afresh: bool) -> None:
        """Set up a step's systems. `shifts[node, system]` may have one node for all."""
        if not self._transport.steady:
            self._read_transport()
        if len(shifts) > 1 and self._others:
            shifts = shifts.reshape(*self._shape, -1).mean(axis=tuple(self._others))
        self._shifts = np.ascontiguousarray(shifts)

    def solve(self, into: Array, back: Array, loads: Array) -> Array:
        """Return the increments for `loads[stage, node]`. They are 0 where u is given.

        `into[stage, 2·system]` mixes the stages into each system's real and imaginary parts.
        """
        if not self._others:
            mixed = loads.T @ into
            self._solve_lines(self._values, mixed.view(complex))
            return np.asarray(back @ mixed.T)
        stages = loads.reshape(-1, *self._shape).transpose(self._order)
        for dim, modes in enumerate(self._diagonal, start=2):
            stages = self._transformed(modes.into, stages, dim)
        mixed = stages.reshape(len(loads), -1).T @ into
        systems = mixed.view(complex).reshape(len(self._line.mass), -1)
        if self._triangular:
            self._substitute(systems, self._triangular)
        else:
            parts = self._pool.parts(_NANOSECONDS_A_NODE * len(mixed), systems.shape[1])
            self._pool.run(
                lambda part: self._solve_lines(self._values, systems, part, parts), parts
            )
        stages = (back @ mixed.T).reshape(stages.shape)
        for dim, modes in enumerate(self._diagonal, start=2):
            stages = self._transformed(modes.back, stages, dim)
        return stages.transpose(np.argsort(self._order)).reshape(loads.shape)

    def _solve_lines(
        self, values: Complexes, systems: Complexes, part: int = 0, parts: int = 1
    ) -> None:
        solve_lines(
            self._stiffness,
            self._uptake,
            self._line.fixed,
            (self._line.mass, self._shifts, self._profile, values),
            systems,
            share(systems.shape[1], part, parts),
            self._work[part],
        )

    def _substitute(self, systems: Complexes, modes: _Modes) -> None:
        """Substitute backwards along the triangular axis."""
        assert modes.coupling is not None
        whole = systems.reshape(len(systems), len(self._values), len(modes.back), -1)
        lines = np.ascontiguousarray(np.moveaxis(along(modes.into, whole, 2), 2, 0))
        flat, profile = lines.reshape(len(lines), -1), self._profile[:, None, None]
        for mode in reversed(range(len(lines))):
            later = modes.coupling[mode, mode + 1 :] @ flat[mode + 1 :]
            lines[mode] -= profile * later.reshape(lines.shape[1:])
            self._solve_lines(
                self._values + modes.values[mode], lines[mode].reshape(len(systems), -1)
            )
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
