"""Mesh sizes around a small patch of flux, or a small source, in a plane, a box or a sphere.

One of the width w raises u beside it by flux·w/κ, or by source·w²/κ, and that fades within a few w
in every direction. A wide element misses it at any degree, which a background hides.
"""

from collections.abc import Iterator

import numpy as np

from solver.core.arrays import Array, widths
from solver.core.polynomials import located
from solver.spectral.data.interpolant import Interpolant
from solver.spectral.data.terms import Term
from solver.spectral.space.mesh import HpMesh
from solver.spectral.species_plan import SpeciesPlan
from solver.spectral.travel import depth_of

# Beside a small well, sink or supply, an element is at most this many times as wide as that.
OF_A_RADIUS = 3
# A panel counts if it raises u by this share of the tolerance, beside what its whole datum does.
_WORTH_GRADING = 0.1
# It is small below this share of the reach of dispersion. Two degrees differ on a wider one.
_SMALL = 0.02
# They may agree in an element that is over this many times too wide.
_TOO_WIDE = 30


def reaches_of(plan: SpeciesPlan, degree: int) -> list[float]:
    """Dispersion alone would allow elements so wide. In these units it is alike along all axes."""
    model, age = plan.model, np.array(plan.briefest)
    return [degree / 2 * float(depth_of(model, axis, age)) for axis in model.directions]


def missed_supplies(plan: SpeciesPlan, mesh: HpMesh) -> Iterator[tuple[int, float]]:
    """Yield each axis and place at which the budget left an element far too wide for a supply."""
    for dim, edges in enumerate(mesh.edges):
        for start, stop, width in around_small_supplies(plan, dim, reaches_of(plan, mesh.degree)):
            beside = located(edges, np.array([start - width / 2, stop + width / 2]))[0]
            if widths(edges)[beside].max() > _TOO_WIDE * width:
                yield dim, start


def around_small_supplies(
    plan: SpeciesPlan, dim: int, reaches: list[float]
) -> Iterator[tuple[float, float, float]]:
    """Between the first two numbers, no element is to be wider than the third."""
    model, axes = plan.model, plan.model.directions
    if len(axes) + model.medium.curvature < 2 or model.medium.stays_in_place:
        return
    for own, axis in enumerate(axes):
        for at, side in zip(axis.ends, axis.sides, strict=True):
            terms = plan.data.sides[side.name] if side.b else []
            for along in {*range(len(axes))} - {own} if dim == own else {dim}:
                for start, stop in _small_panels(plan, terms, along, reaches[along], power=1):
                    width = OF_A_RADIUS * (stop - start) * reaches[dim] / reaches[along]
                    yield (at, at, width) if dim == own else (start, stop, width)
    # The fields' grid has a point at a centre, and misses so small a source anywhere else.
    read = np.append(plan.watched_points[:, dim], [0.0] * bool(model.medium.curvature and not dim))
    for start, stop in _small_panels(plan, plan.data.source, dim, reaches[dim], power=2):
        if (np.abs(read - start) <= (width := OF_A_RADIUS * (stop - start))).any():
            yield start, stop, width


def _small_panels(
    plan: SpeciesPlan, terms: list[Term], dim: int, reach: float, power: int
) -> Iterator[tuple[float, float]]:
    """A panel raises u by its contrast times this power of its width."""
    name = plan.model.directions[dim].name
    for datum in (each for term in terms for each in (term.signal, term.shape)):
        if len(edges := datum.panels.get(name, np.zeros(0))) > 2:
            spans, (sizes, contrasts) = widths(edges), _sizes_and_contrasts(datum, name)
            gains = spans.clip(max=reach) ** power
            counts = contrasts * gains > _WORTH_GRADING * plan.tolerance * (sizes * gains).max()
            counts &= spans < _SMALL * reach
            yield from zip(edges[:-1][counts].tolist(), edges[1:][counts].tolist(), strict=True)


def _sizes_and_contrasts(datum: Interpolant, name: str) -> tuple[Array, Array]:
    """Return a datum's size in each panel along an axis, and how it varies in or beside that."""
    own = 2 * list(datum.panels).index(name)
    modes = np.moveaxis(datum.modes, (own, own + 1), (0, 1))
    modes = modes.reshape(*modes.shape[:2], -1)
    steps = np.pad(np.abs(np.diff(modes[:, 0], axis=0)).max(axis=1), 1)
    within = np.abs(modes[:, 1:]).max(axis=(1, 2))
    return np.abs(modes).max(axis=(1, 2)), np.max([within, steps[:-1], steps[1:]], axis=0)
