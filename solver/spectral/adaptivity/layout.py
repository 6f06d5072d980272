"""The first mesh: its degree, and its edges at the jumps and by the widths of `mesh_sizes.py`."""

import math

import numpy as np

from solver.core.arrays import Array
from solver.problem.features import inner_edges
from solver.spectral.adaptivity.mesh_sizes import mesh_sizes
from solver.spectral.plan import Plan
from solver.spectral.space.mesh import HpMesh

# Away from a feature, an element may be this many times as wide as it is far.
_GROWTH = 3.0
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
    starts, ends, spans = sizes
    # An element may be wider by `growth` times its distance ahead of a stretch, or past it.
    places = np.array([starts - spans.clip(max=fixed[-1] - fixed[0]), ends])
    growth = np.array([[_GROWTH / (1 + _GROWTH)], [-_GROWTH]])
    edges = [float(fixed[0])]
    for stop in fixed[1:]:
        first = len(edges) - 1
        while (at := edges[-1]) < stop and len(edges) <= most + 1:
            width = float((spans + (growth * (places - at)).max(axis=0, initial=0)).min())
            edges.append(stop if at + 1.2 * width >= stop else at + width)
        # The last two share what is left, so that neither is a sliver.
        if len(edges) - first > 2 and edges[-1] - edges[-2] < (edges[-2] - edges[-3]) / 8:
            edges[-2] = edges[-1] - (edges[-1] - edges[-3]) * GRADING
    return np.array(edges)
