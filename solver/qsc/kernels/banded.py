"""Band matrices along a line: five diagonals, and wider rows at both ends.

The factors are scaled by their pivot: a row holds L's entries, 1/pivot, and U's entries.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from solver.core.arrays import Array
from solver.core.compiling import inlined
from solver.qsc.kernels.jit import kernel
from solver.qsc.kernels.layout import Bands
from solver.qsc.space.banded import REACH

RealOrComplex = NDArray[Any]


@kernel
def columns(row: int, size: int, reach: int) -> tuple[int, int]:
    """Return the range of columns that a row, or its factors, can fill."""
    return max(0, min(row - reach, size - 1 - 2 * reach)), min(size, max(row, reach) + reach + 1)


@kernel
def multiply(out: Array, bands: Bands, u: Array, v: Array) -> None:
    """Set out = Θ·u + A·v. An empty v is 0."""
    size = len(out)
    m, a = bands.mass[size // 2, REACH - 1 :], bands.operator[size // 2, REACH - 2 :]
    m0, m1, m2, a0, a1, a2, a3, a4 = m[0], m[1], m[2], a[0], a[1], a[2], a[3], a[4]
    for j in range(size - 4):
        total = m0 * u[j + 1] + m1 * u[j + 2] + m2 * u[j + 3]
        if len(v):
            total = total + a1 * v[j + 1] + a2 * v[j + 2] + a3 * v[j + 3]
            if bands.reach > 1:
                total = total + a0 * v[j] + a4 * v[j + 4]
        out[j + 2] = total
    for i in (0, 1, size - 2, size - 1):
        total = 0.0
        low, high = columns(i, size, 2)
        for k in range(low, high):
            total += bands.mass[i, REACH + k - i] * u[k]
            if len(v):
                total += bands.operator[i, REACH + k - i] * v[k]
        out[i] = total


@kernel
def _size(z: complex) -> float:
    return abs(z.real) + abs(z.imag)


@kernel
def _inverse(pivot: Any, neighbours: float) -> Any:
    """Return 1/pivot, with a vanishing pivot moved off zero, as rows are never exchanged.

    That takes flow far too strong for the cells, and costs an error of 1e-8.
    """
    least = 1e-8 * neighbours
    return 1 / (pivot + 2 * least * (_size(pivot) < least))


@kernel
def _factor_row(lu: RealOrComplex, bands: Bands, shift: Any, g: float, i: int) -> None:
    size, row = len(lu), lu[i]
    for k in range(2 * REACH + 1):
        row[k] = shift * bands.mass[i, k] - g * bands.operator[i, k]
    for k in range(columns(i, size, 2)[0], i):
        for j in range(k + 1, columns(k, size, 2)[1]):
            row[REACH + j - i] -= row[REACH + k - i] * lu[k, REACH + j - k]
    inverse = _inverse(row[REACH], _size(row[REACH + 1]))
    for k in range(2 * REACH + 1):
        row[k] *= inverse
    row[REACH] = inverse


@kernel
def factor(lu: RealOrComplex, bands: Bands, shift: Any, g: float) -> None:
    """Factor shift·Θ − g·A."""
    size = len(lu)
    head = min(4, size)
    for i in range(head):
        _factor_row(lu, bands, shift, g, i)
    if size > 6:
        m, a = bands.mass[4, REACH - 2 :], bands.operator[4, REACH - 2 :]
        far_left, far_right = -g * a[0], -g * a[4]
        left, right = shift * m[1] - g * a[1], shift * m[3] - g * a[3]
        centre = shift * m[2] - g * a[2]
        older1, older2 = lu[2, REACH + 1], lu[2, REACH + 2]
        old1, old2 = lu[3, REACH + 1], lu[3, REACH + 2]
        lower, inverse = left, centre
        settled = False
        for i in range(4, size - 2):
            # The inner rows are alike, so their factors soon repeat and need no more divisions.
            if not settled:
                lower = left - far_left * older1
                inverse = _inverse(centre - far_left * older2 - lower * old1, _size(right))
                new1, new2 = (right - lower * old2) * inverse, far_right * inverse
                moved = _size(new1 - old1) + _size(old1 - older1) + _size(new2 - old2)
                settled = moved < 3e-16 * (_size(new1) + _size(new2))
                older1, older2, old1, old2 = old1, old2, new1, new2
            lu[i, REACH - 2], lu[i, REACH - 1] = far_left * inverse, lower * inverse
            lu[i, REACH], lu[i, REACH + 1], lu[i, REACH + 2] = inverse, old1, old2
    for i in range(max(head, size - 2), size):
        _factor_row(lu, bands, shift, g, i)


@kernel
def _eliminate(lu: RealOrComplex, x: RealOrComplex, first: int, last: int) -> None:
    for i in range(first, last):
        x[i] *= lu[i, REACH]
        for k in range(columns(i, len(x), 2)[0], i):
            x[i] -= lu[i, REACH + k - i] * x[k]


@kernel
def _substitute(lu: RealOrComplex, x: RealOrComplex, first: int, last: int) -> None:
    for i in range(last - 1, first - 1, -1):
        for k in range(i + 1, columns(i, len(x), 2)[1]):
            x[i] -= lu[i, REACH + k - i] * x[k]


@kernel
def solve(lu: RealOrComplex, x: RealOrComplex) -> None:
    """Solve one line in place."""
    tail = max(2, len(x) - 2)
    _eliminate(lu, x, 0, 2)
    older, old = x[0], x[1]
    for i in range(2, tail):
        older, old = old, lu[i, REACH] * x[i] - lu[i, REACH - 2] * older - lu[i, REACH - 1] * old
        x[i] = old
    _eliminate(lu, x, tail, len(x))
    _substitute(lu, x, tail, len(x))
    older, old = x[-1], x[-2]
    for i in range(tail - 1, 1, -1):
        older, old = old, x[i] - lu[i, REACH + 2] * older - lu[i, REACH + 1] * old
        x[i] = old
    _substitute(lu, x, 0, 2)


@inlined
def _less(value: float, wide: bool, far: float, older: float) -> float:
    """LLVM compiles the loop around this twice, so three diagonals pay nothing for five."""
    return value - far * older if wide else value


@kernel
def solve_four(lu: Array, reach: int, a: Array, b: Array, c: Array, d: Array) -> None:
    """Solve four lines side by side: alone, each point waits for the one before it."""
    tail, wide = max(2, len(a) - 2), reach > 1
    for x in (a, b, c, d):
        _eliminate(lu, x, 0, 2)
    a2, a1, b2, b1, c2, c1, d2, d1 = a[0], a[1], b[0], b[1], c[0], c[1], d[0], d[1]
    for i in range(2, tail):
        own, far, near = lu[i, REACH], lu[i, REACH - 2], lu[i, REACH - 1]
        a2, a1 = a1, _less(own * a[i], wide, far, a2) - near * a1
        b2, b1 = b1, _less(own * b[i], wide, far, b2) - near * b1
        c2, c1 = c1, _less(own * c[i], wide, far, c2) - near * c1
        d2, d1 = d1, _less(own * d[i], wide, far, d2) - near * d1
        a[i], b[i], c[i], d[i] = a1, b1, c1, d1
    for x in (a, b, c, d):
        _eliminate(lu, x, tail, len(x))
        _substitute(lu, x, tail, len(x))
    a2, a1, b2, b1, c2, c1, d2, d1 = a[-1], a[-2], b[-1], b[-2], c[-1], c[-2], d[-1], d[-2]
    for back in range(tail - 2):
        j = np.uint64(tail - 1 - back)  # unsigned, so that numba tests for no negative index
        far, near = lu[j, REACH + 2], lu[j, REACH + 1]
        a2, a1 = a1, _less(a[j], wide, far, a2) - near * a1
        b2, b1 = b1, _less(b[j], wide, far, b2) - near * b1
        c2, c1 = c1, _less(c[j], wide, far, c2) - near * c1
        d2, d1 = d1, _less(d[j], wide, far, d2) - near * d1
        a[j], b[j], c[j], d[j] = a1, b1, c1, d1
    for x in (a, b, c, d):
        _substitute(lu, x, 0, 2)


@kernel
def solve_mass(lu: Array, bands: Bands, lines: Array) -> None:
    """Solve with Θ along each of the `lines`, in place. LAPACK takes many times as long."""
    factor(lu, bands, 1.0, 0.0)
    odd = len(lines) % 4
    for line in range(odd):
        solve(lu, lines[line])
    for line in range(odd, len(lines), 4):
        solve_four(lu, bands.reach, lines[line], lines[line + 1], lines[line + 2], lines[line + 3])
