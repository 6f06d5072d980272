"""What reacts in the peak of a release before the mesh or the steps hold it.

Of that share, a higher degree or a halved step finds only the part that reacts at the ages which
it adds. The error is the distance times the whole over that part, and at most the share itself.
"""

import numpy as np

from solver.core.arrays import Array
from solver.spectral.adaptivity.distance import Distance
from solver.spectral.plan import Plan
from solver.spectral.space.mesh import HpMesh

# The factor is at most this, where the added ages find nothing.
_MOST = 100


def with_unseen_loss_in_space(plan: Plan, mesh: HpMesh, measured: Distance) -> Distance:
    """An element holds depths down to its width over the degree squared."""
    found = measured
    for peak in plan.young_peaks:
        pairs = zip(mesh.edges, peak.release.at, strict=True)
        widths = [_width_beside(edges, at) for edges, at in pairs]
        lower, higher = (
            peak.reacted_by(max(peak.age_at(dim, e / degree**2) for dim, e in enumerate(widths)))
            for degree in (mesh.degree, mesh.raised().degree)
        )
        found = found.at_least(_raised(plan, measured, lower, higher))
    return found


def with_unseen_loss_in_time(plan: Plan, times: Array, measured: Distance) -> Distance:
    """`times` are those of the steps before they were halved."""
    found = measured
    for peak in plan.young_peaks:
        start = plan.moved_onto_a_start(peak.release.t)
        if peak.release.mass and (later := times[times > start]).size:
            lower, higher = (peak.reacted_by((later[0] - start) / parts) for parts in (1, 2))
            found = found.at_least(_raised(plan, measured, lower, higher))
    return found


def _raised(plan: Plan, measured: Distance, lower: float, higher: float) -> Distance:
    """The two solves miss these shares. If those are infinite, `omissions/` says so."""
    if not np.isfinite(lower):
        return measured
    factor = higher / max(lower - higher, higher / _MOST)
    bound = Distance(np.array(higher), np.array(higher / plan.tolerance))
    return measured.times(factor).at_most(bound)


def _width_beside(edges: Array, at: float) -> float:
    return float(np.diff(edges)[(edges[:-1] <= at) & (at <= edges[1:])].max())
