"""Piecewise polynomials, at any places."""

from solver.core.arrays import Array, Indices
from solver.core.compiling import inlined
from solver.spectral.kernels.jit import kernel


@inlined
def legendre(point: float, count: int, out: Array) -> None:
    """The first `count` polynomials, or two, at a point of [0, 1]."""
    x = 2 * point - 1
    out[0], out[1] = 1.0, x
    for n in range(2, count):
        out[n] = ((2 * n - 1) * x * out[n - 1] - (n - 1) * out[n - 2]) * (1 / n)


@inlined
def _located(edges: Array, place: float) -> tuple[int, float]:
    """The interval, and where in it. An edge counts to the interval before it."""
    low, high = 0, len(edges) - 2
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if edges[middle + 1] < place else (low, middle)
    return low, (place - edges[low]) / (edges[low + 1] - edges[low])


@kernel
def evaluate_modes(edges: Array, modes: Array, places: Array, work: Array, out: Array) -> None:
    """`out[place, column]`, from the Legendre coefficients `modes[interval, mode, column]`."""
    for place in range(len(places)):
        interval, within = _located(edges, places[place])
        legendre(within, modes.shape[1], work)
        for column in range(out.shape[1]):
            value = 0.0
            for mode in range(modes.shape[1]):
                value += work[mode] * modes[interval, mode, column]
            out[place, column] = value


@kernel
def nodal_weights(
    edges: Array, to_modes: Array, places: Array, work: Array, firsts: Indices, weights: Array
) -> None:
    """For each place, the first node of its element, and the weights of that element's nodes."""
    count = len(to_modes)
    for place in range(len(places)):
        element, within = _located(edges, places[place])
        legendre(within, count, work)
        firsts[place] = (count - 1) * element
        for node in range(count):
            weight = 0.0
            for mode in range(count):
                weight += work[mode] * to_modes[mode, node]
            weights[place, node] = weight


@kernel
def apply_weights(firsts: Indices, weights: Array, u: Array, out: Array) -> None:
    """From `u[before, node, after]` to `out[before, place, after]`."""
    lines = u.shape[2]
    for before in range(len(u)):
        for place in range(len(firsts)):
            first = firsts[place]
            if lines == 1:
                value = 0.0
                for node in range(weights.shape[1]):
                    value += weights[place, node] * u[before, first + node, 0]
                out[before, place, 0] = value
                continue
            found = out[before, place]
            found[:] = 0.0
            for node in range(weights.shape[1]):
                weight, line = weights[place, node], u[before, first + node]
                for i in range(lines):
                    found[i] += weight * line[i]
