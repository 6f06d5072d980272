"""Divides the elements that the error comes from."""

import math

import numpy as np

from solver.core.arrays import Array, widths
from solver.problem.features import inner_edges
from solver.spectral.adaptivity.layout import GRADING, NARROWEST
from solver.spectral.plan import Plan
from solver.spectral.space.mesh import HpMesh
from solver.spectral.travel import depth_of

# It aims this far below the error that is allowed, within these gains in one round.
_MARGIN, _LEAST_GAIN, _MOST_GAIN = 3, 4, 1e4
# In a box, an element too many costs more than another round does.
_IN_A_BOX = (1.5, 2.5, 20)
# An indicator is in units of the error that is allowed, and as a rule too large.
_HARMLESS = 0.1
# Modes that fall no faster than this power of their degree show a singular point.
_SLOW_DECAY = 4.5
# What one more graded element is taken to gain, and how many a round may add at a point.
_GAIN_OF_A_LEVEL, _MOST_LEVELS = 6, 4
# A new edge gives way to a cut within this share of the elements beside it.
_SLIVER = 1e-3


def refined(
    plan: Plan, mesh: HpMesh, indicators: list[list[Array]], excesses: Array, cuts: list[Array]
) -> HpMesh:
    """Divide elements so that each output's error falls by its excess, and at the `cuts`.

    Each species' indicators say only where the error comes from, and not how large it is.
    """
    wanted = [_needs(plan, own, excesses[plan.outputs_of(n)]) for n, own in enumerate(indicators)]
    axes = enumerate(np.max(each, axis=0) for each in zip(*wanted, strict=True))
    divided = (_divided(plan, mesh, dim, needs) for dim, needs in axes)
    return HpMesh(tuple(map(_with_cuts, mesh.edges, divided, cuts)), mesh.degree)


def _with_cuts(before: Array, edges: Array, cuts: Array) -> Array:
    """Two rules often ask for one place but for rounding, and a sliver there would ruin u."""
    inner, spans, cuts = edges[1:-1], widths(edges), inner_edges(cuts, edges[0], edges[-1])
    reach = _SLIVER * np.minimum(spans[:-1], spans[1:])
    is_clear = np.searchsorted(cuts, inner - reach) == np.searchsorted(cuts, inner + reach)
    return np.unique(np.concatenate([before, inner[is_clear], cuts]))


def _needs(plan: Plan, indicators: list[Array], excesses: Array) -> list[Array]:
    """Return by how much each element's two pairs of top modes must fall, along each axis."""
    excesses = np.append(excesses, excesses[: len(plan.outputs)])
    worst = np.max([each[:, 0].max(axis=1) for each in indicators], axis=0)
    margin, least_gain, most_gain = _IN_A_BOX if plan.is_box else (_MARGIN, _LEAST_GAIN, _MOST_GAIN)
    enough = worst / np.clip(margin * excesses, least_gain, most_gain)
    enough = np.maximum(enough, np.minimum(_HARMLESS, worst / 10))
    # An output that barely passes might fail on the next mesh, at the cost of another round.
    enough[(excesses <= 1 / margin) | (worst == 0)] = np.inf
    return [(each / enough[:, None, None]).max(axis=0) for each in indicators]


def _divided(plan: Plan, mesh: HpMesh, dim: int, needs: Array) -> Array:
    (top, lower), edges, degree = needs, mesh.edges[dim], mesh.degree
    slow = top > lower * (max(degree - 3, 1) / (degree - 1)) ** _SLOW_DECAY
    singular, cuts = np.isin(edges, plan.anchors[dim]), [edges]
    depths = (depth_of(each, each.directions[dim], np.array(plan.briefest)) for each in plan.models)
    depth = min(*map(float, depths), float(np.ptp(edges)))
    most_levels = _MOST_LEVELS - 1 if plan.is_sparse else _MOST_LEVELS
    for element in np.flatnonzero(top > 1):
        start, stop = edges[element : element + 2]
        at_start, at_stop = singular[element : element + 2] & slow[element]
        if at_start or at_stop:
            levels = min(math.ceil(math.log(top[element], _GAIN_OF_A_LEVEL)), most_levels)
            near = GRADING ** np.arange(1, 1 + levels)
            if levels > 2:  # so far off, the rest of the element is too wide as well
                near = 2 * near
            shares = np.concatenate([near if at_start else [], 1 - near if at_stop else []])
        else:
            parts = math.ceil(top[element] ** (1 / degree))
            shares = np.arange(1, parts) / parts
        narrowest = NARROWEST * max(depth, -start, stop)
        wide = np.minimum(shares, 1 - shares) * (stop - start) > narrowest
        cuts.append(start + (stop - start) * shares[wide])
    return np.unique(np.concatenate(cuts))
