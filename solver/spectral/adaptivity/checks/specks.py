"""A speck of a datum that is far narrower than the nodes' spacing, and that stays so.

Its projection keeps its amount, but spreads it over the spacing. Both degrees then show a low hump,
and differ by far less than either errs. So the speck's own norm is taken as the error.
"""

import math
from collections.abc import Iterator
from functools import reduce

import numpy as np

from solver.core.arrays import Array, Indices, finite_or_zero, widths
from solver.core.polynomials import located
from solver.formula import evaluate
from solver.problem.typical import seen
from solver.problem.values import spread
from solver.spectral.adaptivity.distance import Distance, joined
from solver.spectral.data.interpolant import Interpolant
from solver.spectral.march import Run, SpeciesRun
from solver.spectral.plan import Plan
from solver.spectral.species_plan import SpeciesPlan
from solver.spectral.travel import depth_of, mobile_time

# The nodes smear what is under this share of their spacing, when dispersion has spread it.
_SMEARED = 1 / 4
# An element is cut around its specks if they are over this share of the tolerance.
_WORTH_CUTTING = 0.1
# The square of a point's plume has the integral of one this many depths of dispersion wide.
_DEPTHS = math.sqrt(8 * math.pi)

# Along an axis, specks with these squared norms lie between these two rows of places.
_Specks = tuple[int, Array, Array]


def smeared_specks(plan: Plan, run: Run) -> tuple[Distance, list[Array]]:
    """Bound that error, and list for each axis the further edges that would lower it."""
    distances, cuts = [], [np.zeros(0) for _ in plan.cells]
    for own, found in zip(plan.species, run.species, strict=True):
        whole, size = 0.0, found.greatest_norm or 1.0
        for dim, squares, ends in (*_of_data(own, found, size), *_of_releases(own, found, size)):
            whole, elements = whole + squares.sum(), located(run.mesh.edges[dim], ends.mean(0))[0]
            least = (_WORTH_CUTTING * plan.tolerance) ** 2
            for element in np.flatnonzero(np.bincount(elements, squares) > least):
                inside = squares * (elements == element)
                chief = ends[:, inside > _WORTH_CUTTING * inside.max()]
                cuts[dim] = np.append(cuts[dim], [chief.min(), chief.max()])
        errors = np.full(len(own.outputs) + len(own.probes), math.sqrt(whole))
        distances.append(Distance(errors, np.zeros(len(own.probes))))
    return joined(distances), cuts


def _of_data(plan: SpeciesPlan, run: SpeciesRun, size: float) -> Iterator[_Specks]:
    for term in (*plan.data.initial, *plan.data.held.get(None, ())):
        yield from _in_boxes(plan, run, term.shape, 1 / size)
    for _, signal, shape in plan.data.source:
        lasting = float(mobile_time(plan.model, np.array(plan.horizon))) / size
        if set(signal.panels) <= {"t"}:
            yield from _in_boxes(plan, run, shape, lasting * _mean_size(signal))
        else:
            yield from _in_boxes(plan, run, signal, lasting)


def _mean_size(signal: Interpolant) -> float:
    if not signal.panels:
        return float(np.abs(signal.modes).max())
    return float(np.average(np.abs(signal.modes).max(axis=1), weights=widths(signal.panels["t"])))


def _in_boxes(
    plan: SpeciesPlan, run: SpeciesRun, datum: Interpolant, factor: float
) -> Iterator[_Specks]:
    """A box's speck is what varies in it along a narrow side, or lifts it over both neighbours."""
    for dim, axis in enumerate(plan.model.directions):
        if len(edges := datum.panels.get(axis.name, np.zeros(0))) <= 2:
            continue
        own, spans = list(datum.panels).index(axis.name), widths(edges)
        spacings = _spacings(run, dim, edges[:-1] + spans / 2)
        if not len(narrow := np.flatnonzero(spans < spacings)):
            continue
        middles = {name: (e[1:] + e[:-1]) / 2 for name, e in datum.panels.items()}
        middles[axis.name], shape = middles[axis.name][narrow], [1] * len(middles)
        shape[own], depths = -1, _depths(plan, dim, spread(middles), float(plan.outputs[0]))
        if not (stays := depths < _SMEARED * spacings[narrow].reshape(shape)).any():
            continue
        shares = [widths(e) / np.ptp(e) for e in datum.panels.values()]
        shares[own] = shares[own][narrow]
        squares = _variances(datum, own, narrow) * reduce(np.multiply.outer, shares) * stays
        squares *= spans[narrow].reshape(shape) / np.maximum(depths, spans[narrow].reshape(shape))
        by_panel = np.moveaxis(squares, own, 0).reshape(len(narrow), -1).sum(axis=1)
        yield dim, factor**2 * by_panel, np.array([edges[narrow], edges[narrow + 1]])


def _variances(datum: Interpolant, own: int, narrow: Indices) -> Array:
    """Return the mean square of the speck in each box that is `narrow` along the variable `own`."""
    count = len(datum.panels)
    squares = np.moveaxis(
        datum.modes.take(narrow, 2 * own) ** 2, range(1, 2 * count, 2), range(count)
    )
    for dim in range(count):
        weights = 1 / np.arange(1.0, 2 * len(squares), 2)
        weights[0] = dim != own
        squares = np.tensordot(weights, squares, 1)
    means = datum.modes[(slice(None), 0) * count]
    before, here, after = (means.take(narrow + n, own, mode="clip") for n in (-1, 0, 1))
    lifts = (here - before) * (here - after) > 0
    return np.asarray(squares + lifts * np.minimum((here - before) ** 2, (here - after) ** 2))


def _of_releases(plan: SpeciesPlan, run: SpeciesRun, size: float) -> Iterator[_Specks]:
    model = plan.model
    for release in model.medium.releases:
        start = 0.0 if release.rate else release.t
        if not len(later := plan.outputs[plan.outputs > start]) or model.medium.curvature:
            continue
        age, dims = float(later[0] - start), range(len(release.at))
        there = {d.name: np.array(at) for d, at in zip(model.directions, release.at, strict=True)}
        depths = np.array([_depths(plan, dim, there, age) for dim in dims])
        spacings = np.array([_spacings(run, dim, np.array([release.at[dim]]))[0] for dim in dims])
        if not len(smeared := np.flatnonzero((depths > 0) & (depths < _SMEARED * spacings))):
            continue
        mass = (
            np.abs(seen(release.rate.tree, model.region)).mean() * age
            if release.rate
            else release.mass
        )
        level = mass * float(mobile_time(model, np.array(age))) / age / size
        square = level**2 / (model.volume * np.prod(_DEPTHS * depths.clip(1e-100)))
        for dim in smeared.tolist():
            axis, reach = model.directions[dim], _DEPTHS * depths[dim] * np.array([[-1], [1]])
            yield dim, np.array([square / len(smeared)]), (release.at[dim] + reach).clip(*axis.ends)


def _spacings(run: SpeciesRun, dim: int, places: Array) -> Array:
    """On an edge, the wider element counts."""
    edges = run.mesh.edges[dim]
    beside = [np.searchsorted(edges[1:-1], places, side) for side in ("left", "right")]
    return np.asarray(widths(edges)[beside].max(axis=0) / run.mesh.degree)


def _depths(plan: SpeciesPlan, dim: int, places: dict[str, Array], age: float) -> Array:
    """Return how far dispersion spreads a speck at these places in so long."""
    model, axis = plan.model, plan.model.directions[dim]
    depth = depth_of(model, axis, np.array(age)) * (not model.medium.stays_in_place)
    kappa = model.medium.kappa[dim].tree
    if model.medium.flow or not (kappa.symbols and kappa.symbols <= places.keys() - {"t"}):
        return np.asarray(depth)
    return np.asarray(
        depth * np.sqrt(finite_or_zero(evaluate(kappa, **places)).clip(0) / axis.kappa)
    )
