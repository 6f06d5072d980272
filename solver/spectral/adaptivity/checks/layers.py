"""The edges that a mesh lacks for the thin layers of `spectral/layers.py`."""

import numpy as np

from solver.core.arrays import Array, widths
from solver.spectral.adaptivity.layout import GRADING, NARROWEST
from solver.spectral.layers import Layers

# An element may be this many times too wide for a layer.
_LEEWAY, _MOST_CUTS = 2, 40


def cuts_at_layers(layers: Layers, edges: Array, degree: int) -> Array:
    """Return edges that close in on each layer whose element is too wide, and its own edge.

    Where a layer moves, each element on its way that is too wide is halved.
    """
    cuts: list[float] = []
    for number in np.argsort(layers.width):
        at, way, width, swept = (each[number] for each in layers)
        allowed = degree * width
        # An edge this near will do for the layer's own, which would leave a sliver.
        near = max(allowed * GRADING, NARROWEST * abs(at))
        if swept:
            is_passed = (edges[1:] > at + near) & (edges[:-1] < at + swept - near)
            is_passed &= widths(edges) > _LEEWAY * allowed
            new = [*(edges[:-1] + widths(edges) / 2)[is_passed]]
        else:
            new = _closing_in(edges, at, way, allowed, near)
        if new:
            cuts, edges = cuts + new, np.union1d(edges, new)
    return np.array(cuts)


def _closing_in(edges: Array, at: float, way: float, allowed: float, near: float) -> list[float]:
    start, stop = edges[np.searchsorted(edges[1:-1], at + way * near) + np.arange(2)][:: int(way)]
    if abs(stop - start) <= _LEEWAY * allowed:
        return []
    offsets = max(allowed, 2 * near) / GRADING ** np.arange(_MOST_CUTS)
    offsets = offsets[offsets < abs(stop - at) / _LEEWAY]
    return [start if abs(at - start) <= near else at, *(at + way * offsets)]
