"""The operator along an axis, and the systems of its lines."""

from typing import Any

from solver.core.arrays import Array, Complexes
from solver.core.compiling import inlined
from solver.core.packs import WIDTH, load, splat, store
from solver.spectral.kernels.jit import kernel

# The real and the imaginary parts of a pack of numbers.
Pair = tuple[Any, Any]


@kernel
def add_transport(
    differentiation: Array,
    diffusion: Array,
    advection: Array,
    uptake: Array,
    u: Array,
    out: Array,
    work: Array,
) -> None:
    """Add K·u to `out`, along the third dimension of `u[stage, before, node, after]`.

    Gradients are taken from differences of u, since a tiny element has huge entries.
    """
    count, last, lines = len(differentiation), u.shape[2] - 1, u.shape[3]
    for stage in range(len(u)):
        for before in range(u.shape[1]):
            kappa = diffusion[min(stage, len(diffusion) - 1), before]
            speed = advection[min(stage, len(advection) - 1), before]
            taken = uptake[min(stage, len(uptake) - 1), before]
            line, found = u[stage, before], out[stage, before]
            for element in range(len(kappa)):
                first = (count - 1) * element
                if lines == 1:
                    for point in range(count):
                        gradient, row = 0.0, differentiation[point]
                        for node in range(1, count):
                            gradient += row[node] * (line[first + node, 0] - line[first, 0])
                        found[first + point, 0] += speed[element, point, 0] * gradient
                        work[point, 0] = kappa[element, point, 0] * gradient
                    for node in range(count):
                        flux = 0.0
                        for point in range(count):
                            flux += differentiation[point, node] * work[point, 0]
                        found[first + node, 0] += flux
                    continue
                for point in range(count):
                    work[point, :lines] = 0.0
                    for node in range(1, count):
                        entry = differentiation[point, node]
                        for i in range(lines):
                            work[point, i] += entry * (line[first + node, i] - line[first, i])
                    for i in range(lines):
                        found[first + point, i] += speed[element, point, i] * work[point, i]
                        work[point, i] *= kappa[element, point, i]
                for node in range(count):
                    for point in range(count):
                        entry = differentiation[point, node]
                        for i in range(lines):
                            found[first + node, i] += entry * work[point, i]
            for i in range(lines):
                found[0, i] += taken[0, i] * line[0, i]
                found[last, i] += taken[1, i] * line[last, i]


@kernel
def solve_lines(
    stiffness: Array,
    uptake: Array,
    fixed: tuple[bool, bool],
    diagonal: tuple[Array, Complexes, Array, Complexes],
    systems: Complexes,
    span: tuple[int, int],
    work: Array,
) -> None:
    """Solve (D + K)·ζ = systems[:, k] in place, for a span of k, a pack at a time.

    k counts the values and, faster, the shifts. D is `mass·shifts[node] + profile·value`.

    It eliminates element by element. The real part of the matrix is positive, so no pivots are
    sought. `work[row, column, part, lane]` holds the real and imaginary parts of a row: its
    element's nodes, the right side, and D.
    """
    mass, shifts, profile, values = diagonal
    degree, count = stiffness.shape[1] - 1, len(mass)
    # The scale keeps the squares of the pivots in range, whatever the units.
    side, scale = degree + 1, 1 / (abs(shifts[0, 0]) + abs(stiffness[0, 0, 0]))
    for start in range(span[0], span[1], WIDTH):
        lanes = min(WIDTH, span[1] - start)
        # Spare lanes solve a harmless system.
        if lanes < WIDTH:
            for node in range(count):
                _put(work, node, side, (splat(0.0), splat(0.0)))
                _put(work, node, side + 1, (splat(1.0), splat(0.0)))
        for lane in range(lanes):
            k = start + lane
            value, kind = scale * values[k // shifts.shape[1]], k % shifts.shape[1]
            for node in range(count):
                shift = shifts[min(node, len(shifts) - 1), kind]
                weight = scale * mass[node]
                work[node, side + 1, 0, lane] = weight * shift.real + profile[node] * value.real
                work[node, side + 1, 1, lane] = weight * shift.imag + profile[node] * value.imag
                work[node, side, 0, lane] = scale * systems[node, k].real
                work[node, side, 1, lane] = scale * systems[node, k].imag
        carried = (splat(scale * uptake[0]), splat(0.0))
        for element in range(len(stiffness)):
            first = degree * element
            for row in range(degree + 1):
                for column in range(degree + 1):
                    real = splat(scale * stiffness[element, row, column])
                    _put(work, first + row, column, (real, splat(0.0)))
            _add(work, first, 0, carried, 1.0)
            for pivot in range(degree):
                node = first + pivot
                _add(work, node, pivot, _get(work, node, side + 1), 1.0)
                _divide_row(work, node, pivot, node == 0 and fixed[0])
                for row in range(node + 1, first + degree + 1):
                    factor = _get(work, row, pivot)
                    for column in range(pivot + 1, side + 1):
                        entry = _get(work, row, column)
                        _put(work, row, column, _less(entry, factor, _get(work, node, column)))
            carried = _get(work, first + degree, degree)
        _add(work, count - 1, degree, _get(work, count - 1, side + 1), 1.0)
        _add(work, count - 1, degree, (splat(uptake[1]), splat(0.0)), scale)
        _divide_row(work, count - 1, degree, fixed[1])
        first = count - 1
        for node in range(count - 2, -1, -1):
            if node < first:
                first -= degree
            left = _get(work, node, side)
            for column in range(degree, node - first, -1):
                left = _less(left, _get(work, node, column), _get(work, first + column, side))
            _put(work, node, side, left)
        for node in range(count):
            for lane in range(lanes):
                found = complex(work[node, side, 0, lane], work[node, side, 1, lane])
                systems[node, start + lane] = found


@inlined
def _divide_row(work: Array, row: int, pivot: int, fixed: bool) -> None:
    """Divide a row by its pivot. The row of a given value becomes ζ = 0."""
    re, im = _get(work, row, pivot)
    size = (0.0 if fixed else 1.0) / (re * re + im * im)
    inverse = (re * size, -1.0 * im * size)
    for column in range(pivot + 1, work.shape[1] - 1):
        _put(work, row, column, _times(inverse, _get(work, row, column)))


@inlined
def _get(work: Array, row: int, column: int) -> Pair:
    return load(work, (row, column, 0, 0)), load(work, (row, column, 1, 0))


@inlined
def _put(work: Array, row: int, column: int, value: Pair) -> None:
    store(work, (row, column, 0, 0), value[0])
    store(work, (row, column, 1, 0), value[1])


@inlined
def _add(work: Array, row: int, column: int, value: Pair, factor: float) -> None:
    re, im = _get(work, row, column)
    _put(work, row, column, (re + factor * value[0], im + factor * value[1]))


@inlined
def _times(a: Pair, b: Pair) -> Pair:
    return a[0] * b[0] - a[1] * b[1], a[0] * b[1] + a[1] * b[0]


@inlined
def _less(c: Pair, a: Pair, b: Pair) -> Pair:
    """Return c − a·b, in four fused operations."""
    return c[0] - a[0] * b[0] + a[1] * b[1], c[1] - a[0] * b[1] - a[1] * b[0]
