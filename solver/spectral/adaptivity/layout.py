"""The first mesh: its degree, and its edges at the jumps and by the widths of `mesh_sizes.py`."""

import heapq
import math

import numpy as np

from solver.core.arrays import Array
from solver.problem.features import inner_edges
from solver.spectral.adaptivity.mesh_sizes import mesh_sizes
from solver.spectral.plan import Plan
from solver.spectral.space.mesh import HpMesh

# Away from a feature, an element may be this many times as wide as it is far.
_GROWTH = 3.0
# Ahead of a feature, that distance counts from the element's far end.
_GROWTH_AHEAD = _GROWTH / (1 + _GROWTH)
# Towards a singular point, each element is this share of the one before.
GRADING = 0.25
NARROWEST = 1e-10
# On a line, up to this many elements cost less than another round does.
_FEW_ELEMENTS = 40
_FINEST_OUTLINE = 1e-6
_OF_AN_EVEN_SHARE = 8


def first_mesh(plan: Plan, most_nodes: int) -> HpMesh:
    directions = plan.first.model.directions
    digits = round(-math.log10(plan.tolerance))
    # A bundle's steps cost as a line's do.
    axes = 1 if plan.is_bundled else len(directions)
    degree = plan.spec.options.degree or min(max(3 + digits - axes, 5), 10)
    degree = max(degree, 2)
    most = max(int(most_nodes ** (1 / len(directions))) // degree, 2)
    # One axis of a box may take what the others do not need.
    most *= _OF_AN_EVEN_SHARE if plan.is_box else 1
    while True:
        edges = tuple(_first_edges(plan, dim, degree, most) for dim in range(len(directions)))
        mesh = HpMesh(edges, degree)
        if not plan.is_box or mesh.nodes <= most_nodes or most <= 2:
            return mesh
        most = int(0.9 * min(most, max(mesh.elements)))


def _first_edges(plan: Plan, dim: int, degree: int, most: int) -> Array:
    direction, fixed = plan.first.model.directions[dim], plan.anchors[dim]
    sizes = mesh_sizes(plan, dim, degree, fixed[1:-1])
    jumps = [each for own in plan.species for each in own.data.jumps]
    profiles = [each for own in plan.species for each in own.data.profiles]
    # Data are projected, and need no ends of their own. A coefficient's jump or kink does.
    name, ends = direction.name, fixed[[0, -1]]
    layers = inner_edges(np.concatenate([[], *(each[name] for each in jumps)]), *ends)
    outlines = (each.outline.panels.get(name, np.zeros(0)) for each in profiles)
    outline = np.unique(np.concatenate([[], *outlines]))
    # Panels close in on any pole of a formula's parts. `checks/nodes.py` finds those that matter.
    outline = outline[np.diff(outline, prepend=-np.inf) > _FINEST_OUTLINE * direction.length]
    if len(fixed) > most // 2:
        fixed = np.union1d(ends, layers)
    if len(outline) and len(outline) + len(fixed) <= most // 2:
        fixed = np.union1d(ends, inner_edges(np.append(fixed, outline), *ends))
    most = max(most, 2 * len(fixed))
    sizes[2] = np.maximum(sizes[2], NARROWEST * np.abs(sizes[:2]).max(axis=0))
    if len(plan.cells) == 1:
        few = min(most, _FEW_ELEMENTS)
        if len(edges := _edges_for(sizes * [[1], [1], [0.5]], fixed, few)) <= few + 1:
            return edges
    while len(edges := _edges_for(sizes, fixed, most)) > most + 1:
        sizes[2] *= 1.5
    return edges


def _edges_for(sizes: Array, fixed: Array, most: int) -> Array:
    """Place edges by the mesh sizes, among them `fixed`. Give up after `most` elements."""
    edges, allowed = [float(fixed[0])], _AllowedWidths(sizes, fixed[-1] - fixed[0])
    for stop in fixed[1:].tolist():
        first = len(edges) - 1
        while (at := edges[-1]) < stop and len(edges) <= most + 1:
            width = allowed.starting_at(at)
            edges.append(stop if at + 1.2 * width >= stop else at + width)
        # The last two share what is left, so that neither is a sliver.
        if len(edges) - first > 2 and edges[-1] - edges[-2] < (edges[-2] - edges[-3]) / 8:
            edges[-2] = edges[-1] - (edges[-1] - edges[-3]) * GRADING
    return np.array(edges)


class _AllowedWidths:
    """Sweeps the mesh sizes along an axis, so that many thousands of them cost little."""

    def __init__(self, sizes: Array, length: float) -> None:
        starts, ends, spans = sizes
        starts = starts - spans.clip(max=length)
        # Each stretch ahead is listed with the strictest of itself and all those beyond it.
        order = np.argsort(-starts)
        strictness = (spans + _GROWTH_AHEAD * starts)[order]
        is_record = strictness == np.minimum.accumulate(strictness)
        strictest = order[np.maximum.accumulate(is_record * np.arange(len(order)))]
        columns = starts[order], ends[order], spans[order], starts[strictest], spans[strictest]
        self._ahead: list[list[float]] = np.transpose(columns).tolist()
        self._begun: list[tuple[float, float]] = []
        self._passed = (math.inf, 0.0)

    def starting_at(self, at: float) -> float:
        """The places must be asked for in ascending order."""
        while self._ahead and self._ahead[-1][0] <= at:
            _, end, span, _, _ = self._ahead.pop()
            heapq.heappush(self._begun, (span, end))

        def grown(stretch: tuple[float, float]) -> float:
            return stretch[0] + _GROWTH * (at - stretch[1])

        while self._begun and self._begun[0][1] < at:
            self._passed = min(self._passed, heapq.heappop(self._begun), key=grown)
        width = min(grown(self._passed), self._begun[0][0] if self._begun else math.inf)
        if self._ahead:
            start, span = self._ahead[-1][3:]
            width = min(width, span + _GROWTH_AHEAD * (start - at))
        return width
