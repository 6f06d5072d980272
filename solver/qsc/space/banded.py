"""Band matrices, stored by rows as the kernels read them."""

from functools import cache, cached_property
from typing import Any

import numpy as np
from scipy.linalg import lapack

from solver.core.arrays import Array, Indices

# Only the first and last rows reach this far from the diagonal; the others reach 1 or 2.
REACH = 4
_OFFSETS = np.arange(-REACH, REACH + 1)
# Up to this size a dense matrix is quicker to make and to apply.
_DENSE_ROWS = 48


class Banded:
    """`rows[i, REACH + k]` is the entry (i, i + k)."""

    def __init__(self, rows: Array) -> None:
        self.rows = rows

    @classmethod
    def stretched(cls, template: Array, size: int) -> "Banded":
        """Return the small dense `template`, with its middle row repeated to make `size` rows."""
        entries, inside = _bands_of(count := len(template))
        repeats = np.ones(count, dtype=int)
        repeats[count // 2] += size - count
        return cls((template.take(entries) * inside).repeat(repeats, axis=0))

    @cached_property
    def _columns(self) -> Array:
        """LAPACK's layout: `[REACH + k, j]` is the entry (j + k, j)."""
        size = len(self.rows)
        padded = np.zeros((size + 2 * REACH, len(_OFFSETS)))
        padded[REACH:-REACH] = self.rows
        return np.array([padded[k : k + size, -1 - k] for k in range(len(_OFFSETS))])

    @cached_property
    def transposed(self) -> "Banded":
        return Banded(self._columns.T)

    @cached_property
    def _matrix(self) -> Any:
        if (size := len(self.rows)) <= _DENSE_ROWS:
            # Read in rows one entry shorter, each row slides right by one more than the last.
            padded = np.zeros((size, size + 2 * REACH + 1))
            padded[:, : len(_OFFSETS)] = self.rows
            return padded.reshape(-1)[:-size].reshape(size, -1)[:, REACH:-REACH]
        from scipy.sparse import dia_array  # Slow to import.

        return dia_array((self._columns, -_OFFSETS), shape=(len(self.rows),) * 2)

    @cached_property
    def _factors(self) -> tuple[Array, Any]:
        with_room = np.vstack([np.zeros((REACH, len(self.rows))), self._columns])
        return lapack.dgbtrf(with_room, REACH, REACH)[:2]

    def __matmul__(self, values: Array) -> Array:
        return np.asarray(self._matrix @ values)

    def solve(self, values: Array) -> Array:
        if not values.size:
            return values
        factors, pivots = self._factors
        return np.asarray(lapack.dgbtrs(factors, REACH, REACH, values, pivots)[0])


@cache
def _bands_of(count: int) -> tuple[Indices, Array]:
    """Return where each entry of `rows` is in a flat dense matrix, and whether there is one."""
    row = np.arange(count)[:, None]
    column = (row + _OFFSETS).clip(0, count - 1)
    return row * count + column, 1.0 * (column == row + _OFFSETS)
