"""A thin feature of a datum that moves past a probe, with its front.

However long dispersion acts, the motion keeps that front sharp. An element smears it, and two more
degrees change little, and nothing at its middle, where a curve may be read. The front is the
datum's integral over time, whose Legendre modes show how much both degrees leave out.
"""

import numpy as np

from solver.core.arrays import Array, widths
from solver.core.polynomials import gauss, located, modes_at
from solver.results.accuracy import AT_ANY_TIME
from solver.spectral.adaptivity.distance import Distance
from solver.spectral.data.interpolant import Interpolant
from solver.spectral.plan import Plan
from solver.spectral.space.mesh import HpMesh

# The front is expanded to this many times the mesh's degree, and the margin allows for the rest.
_RICHER, _MARGIN = 4, 2
# Modes below this share of the tolerance may be the error of the datum's polynomials.
_NOISE = 1e-2


def with_passing_fronts(plan: Plan, mesh: HpMesh, space: Distance) -> Distance:
    """Raise the distance at single times. One species hands its fronts on to the others."""
    signals = [term.signal for each in plan.species for term in each.data.terms]
    if not (moving := [each for each in signals if "t" in each.panels and len(each.panels) > 1]):
        return space
    ratios = [
        max(_understatement(plan, mesh, each, probe) for each in moving)
        for own in plan.species
        for probe in own.probes
    ]
    # The largest gap of the whole curve must then stand for that at a time which is asked for.
    factor = _MARGIN * (1 if plan.probe_times is None else AT_ANY_TIME)
    return space._replace(pointwise=space.pointwise * (factor * np.array(ratios)).clip(1))


def _understatement(plan: Plan, mesh: HpMesh, signal: Interpolant, probe: Array) -> float:
    """Return what both degrees leave out of the front at a probe, over what they differ by."""
    names = [axis.name for axis in plan.first.model.directions]
    rule, degree, found = gauss(_RICHER * mesh.degree), mesh.degree, 0.0
    there = {name: probe[[dim]] for dim, name in enumerate(names)}
    for name, edges, at in zip(names, mesh.edges, probe, strict=True):
        beside = {np.searchsorted(edges[1:-1], at, side) for side in ("left", "right")}
        for element in beside if name in signal.panels else ():
            points = edges[element] + widths(edges)[element] * rule.points
            fronts = _integrals(signal, there | {name: points}) @ rule.to_modes.T
            sizes = np.abs(fronts).max(axis=0) / np.sqrt(np.arange(1, 2 * len(points), 2))
            apart = sizes[degree + 1 : degree + 3].sum() + _NOISE * plan.tolerance * sizes.max()
            found = max(found, float(sizes[degree + 3 :].sum() / (apart or 1.0)))
    return found


def _integrals(signal: Interpolant, points: dict[str, Array]) -> Array:
    """Integrate up to the end of each panel of time, as `[panel, point]`."""
    values = signal.modes[:, 0]
    for name, edges in list(signal.panels.items())[1:]:
        panel, within = located(edges, points[name])
        basis = modes_at(within, values.shape[2])
        values = np.einsum("tpm...,pm->t...p", values[:, panel], basis)
    return np.cumsum(values.reshape(len(values), -1) * widths(signal.panels["t"])[:, None], axis=0)
