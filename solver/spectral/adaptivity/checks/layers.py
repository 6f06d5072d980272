"""The edges that a mesh lacks for the thin layers of `spectral/layers.py`."""

from bisect import bisect_left

import numpy as np

from solver.core.arrays import Array, widths
from solver.spectral.adaptivity.layout import GRADING, NARROWEST
from solver.spectral.layers import Layers

# An element may be this many times too wide for a layer.
_LEEWAY, _MOST_CUTS = 2, 40
# Any further layers wait for the next pass, if the budget allows one.
_AT_ONCE = 2**14


def cuts_at_layers(layers: Layers, edges: Array, degree: int) -> Array:
    """Return edges that close in on each layer whose element is too wide, and its own edge.

    Where a layer moves, each element on its way that is too wide is halved.
    """
    cuts, placed = list[float](), edges.tolist()
    for at, way, width, swept in np.transpose(layers)[np.argsort(layers.width)].tolist():
        allowed = degree * width
        # An edge this near will do for the layer's own, which would leave a sliver.
        near = max(allowed * GRADING, NARROWEST * abs(at))
        if swept:
            edges = np.array(placed)
            is_passed = (edges[1:] > at + near) & (edges[:-1] < at + swept - near)
            is_passed &= widths(edges) > _LEEWAY * allowed
            new = [*(edges[:-1] + widths(edges) / 2)[is_passed]]
        else:
            new = _closing_in(placed, at, way, allowed, near)
        cuts += new
        if len(cuts) > _AT_ONCE:
            break
        for each in new:
            if each not in placed[(index := bisect_left(placed, each)) : index + 1]:
                placed.insert(index, each)
    return np.array(cuts)


def _closing_in(
    edges: list[float], at: float, way: float, allowed: float, near: float
) -> list[float]:
    after = bisect_left(edges, at + way * near, 1, len(edges) - 1)
    start, stop = edges[after - 1 : after + 1][:: int(way)]
    if abs(stop - start) <= _LEEWAY * allowed:
        return []
    offsets = max(allowed, 2 * near) / GRADING ** np.arange(_MOST_CUTS)
    offsets = offsets[offsets < abs(stop - at) / _LEEWAY]
    return [start if abs(at - start) <= near else at, *(at + way * offsets).tolist()]
