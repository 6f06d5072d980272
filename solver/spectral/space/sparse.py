"""Solves (g·M + K)·ζ = r for a few complex g at once, in any medium, by sparse LU."""

import math
from typing import Literal

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import SuperLU, splu

from solver.core.arrays import Array, Complexes, Indices
from solver.core.threads import ThreadPool
from solver.spectral.space.grid import Grid
from solver.spectral.space.transport import Transport
from solver.spectral.structure import KEPT_FACTORS

_NANOSECONDS_A_NODE = 300


class SparseSystems:
    """Factors are kept by the step's length. Unless `exact`, they are those of an earlier step."""

    def __init__(self, grid: Grid, transport: Transport, pool: ThreadPool) -> None:
        self._mass, self._transport, self._pool = grid.mass, transport, pool
        counts = [int(axis.unknowns.max()) + 1 for axis in grid.axes]
        borders = [axis.unknowns[axis.degree : -1 : axis.degree].tolist() for axis in grid.axes]
        order = _dissected(np.arange(math.prod(counts)).reshape(counts), borders)
        self._expand = sparse.csr_array(grid.expansion()[:, order])
        # A periodic axis joins what the dissection holds apart.
        periodic = any(axis.direction.periodic for axis in grid.axes)
        self._ordering: Literal["MMD_AT_PLUS_A", "NATURAL"] = (
            "MMD_AT_PLUS_A" if periodic else "NATURAL"
        )
        self._gather = sparse.csr_array(self._expand.T)
        self._matrix = self._assembled()
        self._kept: dict[float, tuple[Complexes, list[SuperLU]]] = {}
        self.exact = True

    def _assembled(self) -> sparse.csc_array:
        return sparse.csc_array(self._gather @ self._transport.matrix() @ self._expand)

    def prepare(self, tau: float, shifts: Complexes, afresh: bool) -> None:
        """Find or make a step's factors. `shifts[node, system]` may have one node for all."""
        key, steady = round(math.log2(tau), 6), self._transport.steady
        kept = self._kept.pop(key, None)
        off = math.inf
        if kept and kept[0].shape == shifts.shape and not afresh:
            off = np.abs(kept[0] / shifts - 1).max()
        if kept is None or off > 0.1:
            if not steady:
                self._matrix = self._assembled()
            kept, off = (shifts, self._factored(shifts)), 0.0
        self._kept[key], self._factors = kept, kept[1]
        self._real = [not each.imag.any() for each in kept[0].T]
        self.exact = steady and off < 1e-12
        while len(self._kept) > 1 and len(self._kept) * sum(f.nnz for f in kept[1]) > KEPT_FACTORS:
            del self._kept[next(iter(self._kept))]

    def _factored(self, shifts: Complexes) -> list[SuperLU]:
        diagonals = np.asarray(self._gather @ (self._mass[:, None] * shifts)).T
        factors: dict[int, SuperLU] = {}
        # The real system is the quickest, so it comes last.
        order = np.argsort(-np.abs(shifts[0].imag))

        def factor(part: int) -> None:
            for kind in order[part::parts].tolist():
                diagonal = diagonals[kind] if shifts[:, kind].imag.any() else diagonals[kind].real
                # The real part is positive, so the diagonal will do for pivots.
                factors[kind] = splu(
                    sparse.csc_array(self._matrix + sparse.diags_array(diagonal)),
                    permc_spec=self._ordering,
                    diag_pivot_thresh=0.0,
                    panel_size=8,
                    options={"SymmetricMode": True},
                )

        parts = self._pool.parts(10 * _NANOSECONDS_A_NODE * len(self._mass), len(order))
        self._pool.run(factor, parts)
        return [factors[kind] for kind in range(len(order))]

    def solve(self, into: Array, back: Array, loads: Array) -> Array:
        """Return the increments for `loads[stage, node]`. They are 0 where u is given."""
        mixed = np.ascontiguousarray(self._gather @ (loads.T @ into))
        systems = mixed.view(complex)

        def solve(part: int) -> None:
            for kind in range(part, len(self._factors), parts):
                side = systems[:, kind]
                systems[:, kind] = self._factors[kind].solve(
                    side.real if self._real[kind] else side
                )

        parts = self._pool.parts(_NANOSECONDS_A_NODE * len(self._mass), len(self._factors))
        self._pool.run(solve, parts)
        return np.asarray(back @ (self._expand @ mixed).T)


def _dissected(numbers: Indices, borders: list[list[int]]) -> Indices:
    """Order by nested dissection along the elements' borders: each half, then their separator."""
    dim = max(range(numbers.ndim), key=lambda each: len(borders[each]))
    if not (own := borders[dim]):
        return numbers.reshape(-1)
    middle = len(own) // 2
    first, parting, second = np.split(numbers, [own[middle], own[middle] + 1], axis=dim)
    halves = ((first, own[:middle]), (second, [at - own[middle] - 1 for at in own[middle + 1 :]]))
    parts = [_dissected(half, [*borders[:dim], cuts, *borders[dim + 1 :]]) for half, cuts in halves]
    return np.concatenate([*parts, parting.reshape(-1)])
