"""The peak of a release, followed back to ages that no mesh or step holds.

It is taken as a Gaussian that has lost nothing yet. A reaction of an order above 1 is fastest then.
"""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from solver.core.arrays import Array, finite_or_zero
from solver.formula import Node, Symbol, bind, evaluate
from solver.problem.growth import over_u
from solver.problem.model import PARTNER, Model, PointSource
from solver.problem.sizes import likely_sizes
from solver.problem.typical import typical
from solver.spectral.travel import mobile_time

# These are shares of the time to the first output.
_AGES = np.geomspace(1e-24, 1, 193)
_LOG_STEP = math.log(_AGES[1] / _AGES[0])
# What falls by less than this share from one of those ages to the one before has no finite sum.
_LEAST_FALL = 1.5e-3
# A peak, and its rate of reaction, count if they were once this many times what they are later.
_STEEP = 2
# A bend counts if what reacts in a factor e of age is over this share of the tolerance.
_FAINT = 0.02
# No bend is sought before this share of the time to the first output, or of the release's own time.
_YOUNGEST, _SOONEST = 1e-12, 1e-9

UNBOUNDED = "grows so fast that it is infinite in the peak of a release at a point"
TRUE_WIDTH = (
    "Give the release its true width, as a Gaussian in source whose integral over space and a "
    "brief time is its mass. In initial it would fill the storage and the immobile water too"
)


class YoungPeak(NamedTuple):
    """By the `ages`, it has spread to `depths[axis]`, and `field` has done so much of its work.

    `shares` are by the logarithm of the age. For a loss they are of the released mass, and for
    another species' reaction of all that the peak makes it do by the first output.
    """

    field: str
    release: PointSource
    ages: Array
    depths: Array
    shares: Array

    @property
    def is_unbounded(self) -> bool:
        return bool(np.isinf(_summed(self.shares)[0]))

    def reacted_by(self, age: float) -> float:
        return _on_log_axes(age, self.ages, _summed(self.shares).clip(1e-300))

    def age_at(self, dim: int, depth: float) -> float:
        return _on_log_axes(depth, self.depths[dim], self.ages)

    def depth_at(self, dim: int, age: float) -> float:
        return _on_log_axes(age, self.ages, self.depths[dim])

    def bend(self, tolerance: float) -> float | None:
        """Return the age at which the reaction does the most, if that is not the last one.

        So it is when only the young peak of a release at once exceeds a limit of solubility.
        """
        younger, older = self.shares[:-1], self.shares[1:]
        rises = (younger > 1.01 * older) & (younger > _FAINT * tolerance)
        ages = self.ages[:-1][rises & (_AGES[:-1] >= _YOUNGEST)]
        if not (self.release.mass and ages.size):
            return None
        return max(float(ages[0]), _SOONEST * self.release.t)


def young_peaks(models: Sequence[Model], briefest: float) -> Iterator[YoungPeak]:
    """Yield each release, with each field that acts on its young peak more than linearly."""
    if not any(each.medium.reaction or each.medium.isotherms for each in models):
        return
    ages = briefest * _AGES
    for model in models:
        for release in (each for each in model.medium.releases if not each.is_well):
            u, depths, capacities = _gaussian_peak(model, release, ages)
            if not u[0] > _STEEP * u[-1]:
                continue
            widest, exposures = np.maximum.accumulate(depths, axis=1), ages / capacities
            for field, rates in _rates_of_loss(models, model, release, ages, u):
                if (shares := finite_or_zero(rates * exposures)).any():
                    yield YoungPeak(field, release, ages, widest, shares)
            for field, rates in _rates_in_others(models, model, u):
                made = finite_or_zero(rates * exposures * (_AGES if release.rate else 1))
                if made.any():
                    yield YoungPeak(field, release, ages, widest, made / made.sum() / _LOG_STEP)


def _gaussian_peak(model: Model, release: PointSource, ages: Array) -> tuple[Array, Array, Array]:
    """Return u at the peak, its depths by axis, and the capacity that holds it, at these ages."""
    mobile, depths = mobile_time(model, ages), []
    place = {d.name: at for d, at in zip(model.directions, release.at, strict=True)}
    for direction, datum in zip(model.directions, model.medium.kappa, strict=True):
        kappa = np.array(direction.kappa)
        if "t" in datum.tree.symbols:
            own = finite_or_zero(evaluate(datum.tree, t=release.t + ages / 2, **place))
            kappa = np.where(own > 0, own, kappa)
        depths.append(np.sqrt(kappa * mobile))
    spans = [
        np.minimum(2 * math.sqrt(math.pi) * e, d.length)
        for e, d in zip(depths, model.directions, strict=True)
    ]
    around = 2 * math.pi * (release.at[0] + spans[0] / 2)
    volume = (1, around / 2, around**2 / math.pi)[model.medium.curvature] * math.prod(spans)
    mass = typical(release.rate.tree, model.region) * ages if release.rate else release.mass
    return mass / (ages / mobile * volume), np.array(depths), ages / mobile


def _rates_of_loss(
    models: Sequence[Model], model: Model, release: PointSource, ages: Array, u: Array
) -> Iterator[tuple[str, Array]]:
    """Yield each field that takes solute from the peak, with its rates, unless it is linear."""
    if reaction := model.medium.reaction:
        # Species that are released together have their peaks together.
        together = {
            f"{PARTNER}{each.name}": Symbol("u")
            for each in models
            if any((own.at, own.t) == (release.at, release.t) for own in each.medium.releases)
        }
        trees = [*model.reactions_alone, bind(reaction.tree, {**model.partners, **together})]
        if _is_steep(rates := np.max([_over_the_peak(each, model, u) for each in trees], axis=0)):
            yield reaction.field, rates
    for term in model.medium.memory:
        if term.isotherm and _is_steep(slopes := _over_the_peak(term.isotherm.tree, model, u)):
            alpha = typical(term.alpha.tree, model.region) if term.alpha else 1.0
            uptake = typical(term.beta.tree, model.region) * term.kind.symbol(1 / ages, alpha)
            yield term.isotherm.field, slopes * np.abs(uptake)


def _rates_in_others(
    models: Sequence[Model], model: Model, u: Array
) -> Iterator[tuple[str, Array]]:
    """Yield each other species' reaction that the peak drives, with its rates over the peak's u.

    A product is held to its own size, so a share of the peak too small to miss may be all of it.
    """
    symbol, sizes = f"{PARTNER}{model.name}", likely_sizes(models)
    for other in models:
        if (reaction := other.medium.reaction) and symbol in other.partners:
            for own in (0.0, sizes[f"{PARTNER}{other.name}"]):
                driven = bind(reaction.tree, {**other.partners, symbol: Symbol("u"), "u": own})
                if _is_steep(rates := _over_the_peak(driven, model, u)):
                    yield reaction.field, rates


def _over_the_peak(tree: Node, model: Model, u: Array) -> Array:
    """Return the most that a formula is anywhere, over u."""
    ratios = finite_or_zero(np.abs(over_u(tree, model.region, u) / u))
    return np.asarray(ratios.reshape(-1, len(u)).max(axis=0))


def _is_steep(rates: Array) -> bool:
    return bool(rates.max() > _STEEP * rates[-1])


def _summed(shares: Array) -> Array:
    """Integrate over the logarithm of the age. Before the first, the shares fall as a power."""
    before = 0.0
    if shares[0] and shares[1]:
        ratio = shares[0] / shares[1]
        before = shares[0] * ratio / (1 - ratio) if ratio < 1 - _LEAST_FALL else math.inf
    return np.asarray(_LOG_STEP * (before + np.cumsum(shares)))


def _on_log_axes(at: float, points: Array, values: Array) -> float:
    return float(np.exp(np.interp(np.log(at), np.log(points), np.log(values))))
