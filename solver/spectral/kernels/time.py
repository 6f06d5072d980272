"""A step's zones, its data, and its measures."""

import math

from solver.core.arrays import Array, Complexes
from solver.core.compiling import inlined
from solver.core.packs import WIDTH, load, prefetch, splat, store
from solver.spectral.kernels.jit import kernel
from solver.spectral.kernels.polynomials import legendre

# Nodes whose zones are renewed together, while their increments stay in the cache.
_BLOCK = 512


@kernel
def resolve_zones(
    tau: float,
    rates: Array,
    radau: tuple[Complexes, Complexes, Complexes],
    resolvents: Complexes,
    rows: Array,
    renewal: Array,
) -> None:
    """Compute a step's factors for each zone, from Radau's eigenvalues and eigenvectors.

    A zone's stages are `rows[stage, zone]`·z, and `resolvents[zone, system]` times each system's
    increment. It ends as `renewal[zone]`·(z, *increments).
    """
    values, vectors, inverse = radau
    stages = len(vectors)
    rows[:] = 0.0
    renewal[:] = 0.0
    for k in range(len(values)):
        of_ones = 0j
        for stage in range(stages):
            of_ones += inverse[k, stage]
        for zone in range(len(rates)):
            resolvent = resolvents[zone, k] = 1 / (1 + tau * rates[zone] * values[k])
            last = vectors[stages - 1, k] * resolvent
            renewal[zone, 0] += (last * of_ones).real
            for stage in range(stages):
                rows[stage, zone] += (vectors[stage, k] * resolvent * of_ones).real
                renewal[zone, 1 + stage] += (last * inverse[k, stage]).real


@kernel
def renew_zones(renewal: Array, increments: Array, zones: Array, span: tuple[int, int]) -> None:
    for start in range(span[0], span[1], _BLOCK):
        stop = min(start + _BLOCK, span[1])
        a, b = increments[0, start:stop], increments[1, start:stop]
        c, d, e = increments[2, start:stop], increments[3, start:stop], increments[4, start:stop]
        for zone in range(len(zones)):
            z, (kept, of_a, of_b, of_c, of_d, of_e) = zones[zone, start:stop], renewal[zone]
            for i in range(stop - start):
                z[i] = (
                    kept * z[i]
                    + of_a * a[i]
                    + of_b * b[i]
                    + of_c * c[i]
                    + of_d * d[i]
                    + of_e * e[i]
                )


@kernel
def sum_zones(rows: Array, zones: Array, out: Array, span: tuple[int, int]) -> None:
    """Set `out[stage, node]` to `rows[stage, zone]`·`zones[zone, node]`, which BLAS is slow at."""
    whole = span[0] + (span[1] - span[0]) // WIDTH * WIDTH
    for node in range(span[0], whole, WIDTH):
        a = b = c = d = e = splat(0.0)
        for zone in range(len(zones)):
            z = load(zones, (zone, node))
            prefetch(zones, (zone, node + 4 * WIDTH))
            a, b, c = a + rows[0, zone] * z, b + rows[1, zone] * z, c + rows[2, zone] * z
            d, e = d + rows[3, zone] * z, e + rows[4, zone] * z
        store(out, (0, node), a)
        store(out, (1, node), b)
        store(out, (2, node), c)
        store(out, (3, node), d)
        store(out, (4, node), e)
    for node in range(whole, span[1]):
        for stage in range(len(out)):
            value = 0.0
            for zone in range(len(zones)):
                value += rows[stage, zone] * zones[zone, node]
            out[stage, node] = value


@kernel
def measure_step(states: Array, top: Array, weights: Array) -> tuple[float, float, float]:
    """Return the norms of u's top mode in time and of u at the step's end, and the largest |u|."""
    end, largest = states[len(states) - 1], 0.0
    for node in range(len(end)):
        largest = max(largest, abs(end[node]))
    unit = largest
    for node in range(len(end)):
        unit = max(unit, abs(states[0, node]))
    scale, of_top, of_end = 1 / max(unit, 1e-300), 0.0, 0.0
    for node in range(len(end)):
        mode = 0.0
        for stage in range(len(states)):
            mode += top[stage] * (states[stage, node] * scale)
        of_top += weights[node] * mode * mode
        of_end += weights[node] * (end[node] * scale) ** 2
    return unit * math.sqrt(of_top), unit * math.sqrt(of_end), largest


@kernel
def project_signal(
    edges: Array,
    modes: Array,
    span: tuple[float, float],
    rule: tuple[Array, Array],
    tests: Array,
    work: Array,
    out: Array,
) -> None:
    """Fill `out[stage, column]` with the L2 projection over a step of `modes[panel, mode, column]`.

    `tests[stage, mode]` gives the projection's value from the moments.
    """
    (start, stop), (points, weights) = span, rule
    orders, count = tests.shape[1], modes.shape[1]
    of_step, of_panel, moments = work[0], work[1], work[2:]
    low, high = 0, len(modes) - 1
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if edges[middle + 1] <= start else (low, middle)
    if stop <= edges[low + 1] and _is_constant(modes[low]):
        for stage in range(len(out)):
            for column in range(out.shape[1]):
                out[stage, column] = modes[low, 0, column]
        return
    out[:] = 0.0
    for panel in range(low, len(modes)):
        if edges[panel] >= stop:
            break
        first = max(edges[panel], start)
        length = min(edges[panel + 1], stop) - first
        moments[:] = 0.0
        for point in range(len(points)):
            into = length * points[point]
            legendre((first - start + into) / (stop - start), orders, of_step)
            width = edges[panel + 1] - edges[panel]
            legendre((first - edges[panel] + into) / width, count, of_panel)
            for order in range(orders):
                weight = weights[point] * length / (stop - start) * of_step[order]
                for mode in range(count):
                    moments[order, mode] += weight * of_panel[mode]
        for stage in range(len(out)):
            for mode in range(count):
                factor = 0.0
                for order in range(orders):
                    factor += tests[stage, order] * moments[order, mode]
                for column in range(out.shape[1]):
                    out[stage, column] += factor * modes[panel, mode, column]


@inlined
def _is_constant(modes: Array) -> bool:
    """Tell whether a panel is constant to rounding, as a pulse is between its jumps."""
    for column in range(modes.shape[1]):
        for mode in range(1, len(modes)):
            if abs(modes[mode, column]) > 4e-15 * abs(modes[0, column]):
                return False
    return True
