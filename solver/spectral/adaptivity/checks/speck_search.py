"""Finds the specks of the data that the nodes smear. `specks.py` bounds their error."""

import math
from collections.abc import Iterator
from functools import reduce
from typing import NamedTuple

import numpy as np

from solver.core.arrays import Array, Indices, finite_or_zero, widths
from solver.core.polynomials import gauss
from solver.formula import evaluate
from solver.problem.typical import seen
from solver.problem.values import spread
from solver.spectral.data.interpolant import Interpolant
from solver.spectral.march import SpeciesRun
from solver.spectral.species_plan import SpeciesPlan
from solver.spectral.travel import depth_of, mobile_time

# The nodes smear what is under this share of their spacing, when dispersion has spread it.
_SMEARED = 1 / 4
# The square of a point's plume has the integral of one this many depths of dispersion wide.
DEPTHS = math.sqrt(8 * math.pi)


class Specks(NamedTuple):
    """They lie between the rows of `ends` along an axis, with these `squares` of their norms.

    They are up to `height` tall, and dispersion makes them `width` wide.
    """

    dim: int
    ends: Array
    squares: Array
    height: float
    width: float


class SpeckSearch:
    """Finds the specks that the nodes smear on this share of their `way`, or with 0 at its start.

    Their sizes are shares of u's greatest norm.
    """

    def __init__(self, plan: SpeciesPlan, run: SpeciesRun, way: float) -> None:
        self._plan, self._mesh, self._way = plan, run.mesh, way
        self._size = run.greatest_norm or 1.0

    def specks(self) -> Iterator[Specks]:
        plan = self._plan
        for term in (*plan.data.initial, *plan.data.held.get(None, ())):
            yield from self._in_boxes(term.shape, 1.0)
        for _, signal, shape in plan.data.source:
            lasting = float(mobile_time(plan.model, np.array(plan.horizon)))
            if set(signal.panels) <= {"t"}:
                yield from self._in_boxes(shape, lasting * _mean_size(signal))
            else:
                yield from self._in_boxes(signal, lasting)
        if not plan.model.medium.curvature:
            yield from self._of_releases()

    def _in_boxes(self, datum: Interpolant, factor: float) -> Iterator[Specks]:
        plan, factor = self._plan, factor / self._size
        for dim, axis in enumerate(plan.model.directions):
            if len(edges := datum.panels.get(axis.name, np.zeros(0))) <= 2:
                continue
            own, spans = list(datum.panels).index(axis.name), widths(edges)
            spacings = self._spacings(dim, edges[:-1] + spans / 2)
            if not len(narrow := np.flatnonzero(spans < spacings)):
                continue
            middles = {name: (e[1:] + e[:-1]) / 2 for name, e in datum.panels.items()}
            middles[axis.name], shape = middles[axis.name][narrow], [1] * len(middles)
            shape[own], depths = -1, self._depths(dim, spread(middles), float(plan.outputs[0]))
            if not (stays := depths < _SMEARED * spacings[narrow].reshape(shape)).any():
                continue
            shares = [widths(e) / np.ptp(e) for e in datum.panels.values()]
            shares[own], spans = shares[own][narrow], spans[narrow].reshape(shape)
            variances = factor**2 * _variances(datum, own, narrow) * stays
            squares = (
                variances * reduce(np.multiply.outer, shares) * spans / np.maximum(depths, spans)
            )
            if squares.any():
                yield Specks(
                    dim,
                    np.array([edges[narrow], edges[narrow + 1]]),
                    np.moveaxis(squares, own, 0).reshape(len(narrow), -1).sum(axis=1),
                    2 * math.sqrt(variances.max()),
                    float(np.maximum(depths + 0 * squares, spans / 3).flat[squares.argmax()]),
                )

    def _of_releases(self) -> Iterator[Specks]:
        model, outputs = self._plan.model, self._plan.outputs
        for release in model.medium.releases:
            start, at = 0.0 if release.rate else release.t, np.array(release.at)
            if not len(later := outputs[outputs > start]):
                continue
            age, mass, dims = float(later[0] - start), release.mass, range(len(at))
            there = {d.name: at[dim, ...] for dim, d in enumerate(model.directions)}
            depths = np.array([self._depths(dim, there, age) for dim in dims])
            spacings = np.concatenate([self._spacings(dim, at[[dim]]) for dim in dims])
            if not len(smeared := np.flatnonzero((depths > 0) & (depths < _SMEARED * spacings))):
                continue
            if release.rate:
                mass = np.abs(seen(release.rate.tree, model.region)).mean() * age
            amount = mass * float(mobile_time(model, np.array(age))) / age / self._size
            square = amount**2 / (model.volume * np.prod(DEPTHS * depths.clip(1e-100)))
            for dim in smeared.tolist():
                ends = at[dim] + DEPTHS * depths[dim] * np.array([[-1], [1]])
                ends = ends.clip(*model.directions[dim].ends)
                yield Specks(dim, ends, np.array([square / len(smeared)]), math.inf, depths[dim])

    def _spacings(self, dim: int, places: Array) -> Array:
        """Return the widest at each place, or on the way from it."""
        edges, travel = self._mesh.edges[dim], self._plan.travels[dim]
        back, forth = self._way * travel.back, self._way * travel.forth
        first = np.searchsorted(edges[1:-1], places - back, "left")
        last = np.searchsorted(edges[1:-1], places + forth, "right")
        widest = np.maximum.reduceat(np.append(widths(edges), 0), np.c_[first, last + 1].ravel())[
            ::2
        ]
        if 0 < self._way < 1:
            # Only a probe on that part of the way sees them so young.
            probes = np.sort(self._plan.probes[:, dim])
            widest *= np.searchsorted(probes, places + forth) > np.searchsorted(
                probes, places - back
            )
        return np.asarray(widest / self._mesh.degree)

    def _depths(self, dim: int, places: dict[str, Array], age: float) -> Array:
        """Return how far dispersion spreads a speck at these places in so long."""
        model = self._plan.model
        axis, kappa = model.directions[dim], model.medium.kappa[dim].tree
        depth = depth_of(model, axis, np.array(age)) * math.sqrt(self._way or 1)
        depth = depth * (not model.medium.stays_in_place)
        if model.medium.flow or not (kappa.symbols and kappa.symbols <= {"t", *places}):
            return np.asarray(depth)
        times = age * gauss(8).points if "t" in kappa.symbols else [np.array(0.0)]
        own = np.mean([finite_or_zero(evaluate(kappa, **places | {"t": t})) for t in times], axis=0)
        return np.asarray(depth * np.sqrt(own.clip(0) / axis.kappa))


def _mean_size(signal: Interpolant) -> float:
    if not signal.panels:
        return float(np.abs(signal.modes).max())
    return float(np.average(np.abs(signal.modes).max(axis=1), weights=widths(signal.panels["t"])))


def _variances(datum: Interpolant, own: int, narrow: Indices) -> Array:
    """Return the mean square of the speck in each box that is `narrow` along the variable `own`.

    That is what varies in it along that variable, or lifts it over both neighbours.
    """
    count, squares = len(datum.panels), datum.modes.take(narrow, 2 * own) ** 2
    squares = np.moveaxis(squares, range(1, 2 * count, 2), range(count))
    for dim in range(count):
        weights = 1 / np.arange(1.0, 2 * len(squares), 2)
        weights[0] = dim != own
        squares = np.tensordot(weights, squares, 1)
    means = datum.modes[(slice(None), 0) * count]
    before, here, after = (means.take(narrow + n, own, mode="clip") for n in (-1, 0, 1))
    lifts = (here - before) * (here - after) > 0
    return np.asarray(squares + lifts * np.minimum((here - before) ** 2, (here - after) ** 2))
