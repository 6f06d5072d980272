"""Solves for all five stages at once, when each has a Jacobian of its own at each node."""

import numpy as np
from scipy import sparse
from scipy.linalg.lapack import dgbsv
from scipy.sparse.linalg import splu

from solver.core.arrays import Array
from solver.spectral.radau import STAGES
from solver.spectral.space.grid import Grid
from solver.spectral.space.transport import Transport


class CoupledSystem:
    """The matrix is K for each stage, plus a 5 × 5 block at each node. On a line it is banded."""

    def __init__(self, grid: Grid, transport: Transport) -> None:
        self._transport, self._mass = transport, grid.mass
        self._expand = grid.expansion()
        self._gather = sparse.csr_array(self._expand.T)
        self._count = self._expand.shape[1]
        is_line = len(grid.axes) == 1 and not grid.axes[0].direction.periodic
        self._band = STAGES * grid.mesh.degree if is_line else 0
        firsts = STAGES * np.arange(self._count)[:, None, None]
        rows, columns = np.broadcast_arrays(*(firsts + each for each in np.indices((STAGES,) * 2)))
        self._block_places = rows.reshape(-1), columns.reshape(-1)
        self._stiffness: sparse.coo_array | None = None

    def prepare(self, matrices: Array) -> None:
        """Take the step's symbol as `matrices[node, stage, stage]`, with one node for all."""
        if self._stiffness is None or not self._transport.steady:
            one = self._gather @ self._transport.matrix() @ self._expand
            self._stiffness = sparse.coo_array(sparse.kron(one, sparse.eye_array(STAGES), "coo"))
        blocks = self._mass[:, None] * matrices.reshape(len(matrices), -1)
        self._blocks = np.asarray(self._gather @ blocks).reshape(-1, STAGES, STAGES)

    def solve(self, jacobian: Array, loads: Array) -> Array:
        """Return `[stage, node]`, which is 0 where u is given, or NaN for a singular matrix."""
        assert self._stiffness is not None
        blocks = self._blocks.copy()
        blocks[:, range(STAGES), range(STAGES)] -= self._gather @ (self._mass * jacobian).T
        side, stiffness = (self._gather @ loads.T).reshape(-1), self._stiffness
        if band := self._band:
            # LAPACK keeps the diagonals as rows, below as many spare ones for its pivoting.
            diagonals = np.zeros((3 * band + 1, len(side)), order="F")
            diagonals[2 * band + stiffness.row - stiffness.col, stiffness.col] = stiffness.data
            rows, columns = self._block_places
            diagonals[2 * band + rows - columns, columns] += blocks.reshape(-1)
            *_, found, failed = dgbsv(band, band, diagonals, side, overwrite_ab=True)
        else:
            local = sparse.coo_array((blocks.reshape(-1), self._block_places), stiffness.shape)
            try:
                whole = sparse.csc_array(stiffness + local)
                found, failed = splu(whole, "MMD_AT_PLUS_A", diag_pivot_thresh=0.01).solve(side), 0
            except RuntimeError:
                found, failed = side, 1
        return np.asarray(
            self._expand @ (found * np.nan if failed else found).reshape(-1, STAGES)
        ).T
