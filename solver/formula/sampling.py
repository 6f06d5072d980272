"""Values of a formula on cells: at the centre, or the average where a jump cuts the cell.

Cells are first divided exactly at the jumps that depend on one variable. Boxes that a curved
jump may cross are then halved along both axes, again and again, within a budget.
"""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from solver.formula.binding import bind
from solver.formula.crossings import MAX_CROSSINGS, crossings
from solver.formula.cubature import Boxes, CellAverages, refined
from solver.formula.intervals import bounds
from solver.formula.program import evaluate
from solver.formula.switches import exposed, has_jumps, switches
from solver.formula.tree import Array, Node, joined

# An edge this close to a cell's border, as a share of the cell, lies on it.
_ON_BORDER = 1e-9


class _Pieces(NamedTuple):
    """Holds the cells of one axis, divided at straight jumps. `share` is a piece's part of one."""

    cell: NDArray[np.intp]
    centre: Array
    width: Array
    share: Array


def sample(
    node: Node, points: Mapping[str, ArrayLike], widths: Mapping[str, ArrayLike], **fixed: float
) -> Array:
    """Sample a formula on the tensor grid of the cell centres `points`, in the mapping's order.

    `widths` are the cell sizes; nothing is averaged along an axis where the width is 0.
    """
    centres = {name: np.asarray(axis, dtype=np.float64) for name, axis in points.items()}
    shape = tuple(len(axis) for axis in centres.values())
    values = evaluate(node, **dict(zip(centres, np.ix_(*centres.values()), strict=True)), **fixed)
    if values.shape != shape:
        values = np.full(shape, values)
    if not values.size or not has_jumps(node, centres):
        return values

    node = bind(exposed(node), fixed)
    found = switches(node)
    curved: list[Node] = [switch for switch in found if len(switch.symbols) > 1]
    axes = []
    for name, centre in centres.items():
        width = np.abs(np.broadcast_to(np.asarray(widths[name], dtype=np.float64), centre.shape))
        start, stop = float((centre - width / 2).min()), float((centre + width / 2).max())
        edges: set[float] = set()
        for switch in found:
            if switch.symbols == {name} and start < stop:
                flips = crossings(switch, start, stop, sharing=len(found))
                if len(edges) + len(flips) < MAX_CROSSINGS:
                    edges.update(flips)
                else:
                    curved.append(switch)
        axes.append(_divided(centre, width, np.array(sorted(edges))))

    averages = CellAverages(node, centres)
    curves = joined("+", curved)
    for boxes, crossed in _suspects(curves, dict(zip(centres, axes, strict=True)), shape):
        if crossed:
            for leaves, on_curve in refined(curves, list(centres), boxes):
                averages.add(leaves, small=True, crossed=on_curve)
        else:
            averages.add(boxes, small=False)
    averages.write_cut_cells(values)
    return values


def _divided(centre: Array, width: Array, edges: Array) -> _Pieces:
    low, high = centre - width / 2, centre + width / 2
    margin = _ON_BORDER * width + 4 * np.spacing(np.abs(centre))
    first = np.searchsorted(edges, low + margin, "right")
    inside = np.maximum(np.searchsorted(edges, high - margin, "left") - first, 0)
    cell = np.repeat(np.arange(len(centre)), inside + 1)
    pieces = _Pieces(cell, centre[cell], width[cell], np.ones(len(cell)))
    for index in np.flatnonzero(inside):
        cuts = edges[first[index] : first[index] + inside[index]]
        ends = np.concatenate([[low[index]], cuts, [high[index]]])
        own = slice(*np.searchsorted(cell, [index, index + 1]))
        pieces.centre[own] = (ends[1:] + ends[:-1]) / 2
        pieces.width[own] = np.diff(ends)
        pieces.share[own] = pieces.width[own] / (ends[-1] - ends[0])
    return pieces


def _suspects(
    curves: Node, axes: dict[str, _Pieces], shape: tuple[int, ...]
) -> Iterator[tuple[Boxes, bool]]:
    """Yield all boxes of the cells that may be cut, and whether a curved jump may cross them."""
    pieces = list(axes.values())
    divided = np.zeros([len(axis.cell) for axis in pieces], dtype=bool)
    for dimension, axis in enumerate(pieces):
        divided[(slice(None),) * dimension + (axis.share < 1,)] = True
    groups = [(divided, False)]
    if curves.symbols:
        lows = np.ix_(*[axis.centre - (0.5 - _ON_BORDER) * axis.width for axis in pieces])
        highs = np.ix_(*[axis.centre + (0.5 - _ON_BORDER) * axis.width for axis in pieces])
        low, high = bounds(curves, dict(zip(axes, zip(lows, highs, strict=True), strict=True)))
        crossed = np.broadcast_to(low != high, divided.shape)
        groups = [(divided & ~crossed, False), (crossed, True)]
    for mask, is_crossed in groups:
        chosen = list(zip(pieces, np.unravel_index(np.flatnonzero(mask), mask.shape), strict=True))
        boxes = Boxes(
            np.ravel_multi_index([axis.cell[index] for axis, index in chosen], shape),
            np.array([axis.centre[index] for axis, index in chosen]),
            np.array([axis.width[index] for axis, index in chosen]),
            np.prod([axis.share[index] for axis, index in chosen], axis=0),
        )
        yield boxes, is_crossed
