"""Piecewise polynomials, at any places."""

from solver.core.arrays import Array
from solver.core.compiling import inlined
from solver.spectral.kernels.jit import kernel


@inlined
def legendre(point: float, count: int, out: Array) -> None:
    """Evaluate the first `count` Legendre polynomials, and at least two, at a point of [0, 1]."""
    x = 2 * point - 1
    out[0], out[1] = 1.0, x
    for n in range(2, count):
        out[n] = ((2 * n - 1) * x * out[n - 1] - (n - 1) * out[n - 2]) * (1 / n)


@inlined
def _located(edges: Array, place: float) -> tuple[int, float]:
    """Find the place's interval, and where in it. An edge counts to the interval before it."""
    low, high = 0, len(edges) - 2
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if edges[middle + 1] < place else (low, middle)
    return low, (place - edges[low]) / (edges[low + 1] - edges[low])


@kernel
def evaluate_modes(edges: Array, modes: Array, places: Array, work: Array, out: Array) -> None:
    """Fill `out[place, column]` from the Legendre coefficients `modes[interval, mode, column]`."""
    for place in range(len(places)):
        interval, within = _located(edges, places[place])
        legendre(within, modes.shape[1], work)
        for column in range(out.shape[1]):
            value = 0.0
            for mode in range(modes.shape[1]):
                value += work[mode] * modes[interval, mode, column]
            out[place, column] = value
