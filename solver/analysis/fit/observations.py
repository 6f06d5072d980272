"""The readings of a fit, and the residuals of a model against them."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.special import log_ndtr

from solver.analysis.fit.curves import Curve, read_curves
from solver.core.arrays import Array, Indices, Mask
from solver.core.errors import Faults, ResultWarning, refusal
from solver.core.limits import Limits
from solver.spec.fit import Fit

# Below this share of a reading, the logarithm of the model goes over into a line through 0.
_LOG_FLOOR = 1e-4
# A series needs so many readings to show a noise of its own.
_FEWEST_FOR_A_NOISE = 5
# The series are balanced once their noises are within the first factor of each other. No round
# changes a weight by more than the second, since a series may have no noise at all.
_BALANCED, _MOST_REBALANCING = 1.02, 30.0


@dataclass(frozen=True)
class Observations:
    """All curves. Their readings, and the model's values for them, lie end to end in one array.

    If each series has a noise of its own, `balance[series]` is one over that, but for a factor.
    """

    curves: list[Curve]
    logarithmic: bool
    warnings: list[ResultWarning]
    balance: Array | None = None

    @property
    def by_series(self) -> bool:
        return self.balance is not None

    @cached_property
    def starts_of_series(self) -> Indices:
        return np.flatnonzero(np.diff(self.series, prepend=-1))

    @cached_property
    def counts(self) -> Array:
        """These are each series' part of `count`."""
        return np.bincount(self.series, ~self.censored).astype(float)

    @cached_property
    def u(self) -> Array:
        return np.concatenate([curve.u for curve in self.curves])

    @cached_property
    def t(self) -> Array:
        return np.concatenate([curve.t for curve in self.curves])

    @cached_property
    def censored(self) -> Mask:
        return np.concatenate([curve.censored for curve in self.curves])

    @cached_property
    def series(self) -> Indices:
        return np.concatenate([np.full(len(curve.t), curve.series) for curve in self.curves])

    @property
    def count(self) -> int:
        """The number of readings that give a value, and not only a detection limit."""
        return int((~self.censored).sum())

    @cached_property
    def _root_weights(self) -> Array:
        roots = np.sqrt(np.concatenate([curve.weights for curve in self.curves]))
        balance = 1.0 if self.balance is None else self.balance[self.series]
        return np.asarray(roots / roots.max() * balance)

    @cached_property
    def size(self) -> float:
        """The unit of `weighted`, so that the search's tolerances do not depend on that of u."""
        return float(np.linalg.norm(self._root_weights * (1 if self.logarithmic else self.u)))

    @cached_property
    def factors(self) -> Array:
        return self._root_weights / self.size

    def _gaps(self, fitted: Array) -> Array:
        if not self.logarithmic:
            return self.u - fitted
        # A trial may well be 0, or slightly below, ahead of a front.
        return np.asarray(np.arcsinh(1 / _LOG_FLOOR) - np.arcsinh(fitted / self.u / _LOG_FLOOR))

    def residuals(self, fitted: Array) -> Array:
        """Below a detection limit, the model is only wrong where it is above that."""
        gaps = self._gaps(fitted)
        return np.where(self.censored, np.minimum(gaps, 0), gaps)

    def linear_residuals(self, fitted: Array) -> Array:
        """Return the residuals in the units of u, even where their logarithms are fitted."""
        return np.where(self.censored, np.minimum(self.u - fitted, 0), self.u - fitted)

    def weighted(self, fitted: Array, noise: float = 0.0) -> Array:
        """A censored reading's square is −2·log of the chance that `noise` leaves it below."""
        found = self.factors * self.residuals(fitted)
        if noise and (rows := self.censored).any():
            # A detection limit is three deviations of a blank, so that bounds the noise there.
            limits = self.factors[rows] * (1 if self.logarithmic else np.abs(self.u[rows]))
            spread = np.clip(limits / 3, 1e-6 * noise, noise)
            room = (self.factors * self._gaps(fitted))[..., rows] / spread
            found[..., rows] = -spread * np.sqrt(-2 * log_ndtr(room))
        return found

    def noise_shapes(self, fitted: Array) -> list[Array]:
        """Return the variance of `weighted`, if the noise is in proportion to u, and if it is
        constant.
        """
        size = np.maximum(np.abs(fitted), _LOG_FLOOR * np.abs(self.u))
        deviations = (1.0, size.min() / size) if self.logarithmic else (size, 1.0)
        return [(self.factors * each) ** 2 for each in deviations]

    def rebalanced(self, weighted: Array, leverages: Array) -> "Observations | None":
        """Weigh each series by the noise in its residuals, unless that is already so.

        `leverages` are the degrees of freedom that the fit has taken from each reading.
        """
        assert self.balance is not None
        freedom = (self.counts - np.bincount(self.series, leverages)).clip(0.5)
        noises = np.sqrt(np.bincount(self.series, weighted**2) / freedom)
        if noises.max() <= _BALANCED * noises.min():
            return None
        factors = (noises / noises.max()).clip(1 / _MOST_REBALANCING)
        return replace(self, balance=self.balance / factors)

    def deviance(self, weighted: Array) -> float:
        """Return −2·log-likelihood, less a constant, with the noise at its likeliest size."""
        if self.balance is None:
            squares = float(weighted @ weighted) * self.size**2
            return self.count * math.log(max(squares / self.count, 1e-300))
        sums = np.bincount(self.series, weighted**2) * (self.size / self.balance) ** 2
        return float(self.counts @ np.log((sums / self.counts).clip(1e-300)))

    def r_squared(self, fitted: Array) -> float | None:
        """Series of different kinds each count by their number of readings, whatever their unit."""
        lengths = np.bincount(self.series)
        means = np.bincount(self.series, self.u) / lengths
        whole = np.bincount(self.series, (self.u - means[self.series]) ** 2)
        left = np.bincount(self.series, self.linear_residuals(fitted) ** 2)
        if self.by_series:
            return float(1 - np.average(left / whole, weights=lengths)) if whole.all() else None
        return float(1 - left.sum() / whole.sum()) if whole.any() else None

    def by_curve(self, values: Array) -> list[Array]:
        return np.split(values, np.cumsum([len(curve.t) for curve in self.curves])[:-1])


def observe(fit: Fit, axes: str, limits: Limits) -> Observations:
    """Read all series of a fit. Raises `SpecError`."""
    limits.enforce("probes", len(fit.data), "fit.data", "fit fewer curves")
    faults, curves, warnings, logarithmic = Faults(), [], [], fit.residuals == "log"
    for index, series in enumerate(fit.data):
        with faults.catching():
            own, doubts = read_curves(series, index, axes, logarithmic, limits)
            curves += own
            warnings += doubts
    faults.raise_any()
    limits.enforce("probes", len(curves), "fit.data", "fit fewer stations or profiles")
    observations = Observations(curves, logarithmic, warnings)
    limits.enforce(
        "readings", len(observations.u), "fit.data", "thin the curves out, or average them"
    )
    if np.abs(observations.u).max() < 1e-100:
        raise refusal("fit.data", "every reading is 0; check that the right column is read")
    return _with_own_noises(observations) if fit.noise == "by-series" else observations


def _with_own_noises(observations: Observations) -> Observations:
    """Until there are residuals, each series' noise is taken to go with its size."""
    faults = Faults()
    for index in np.flatnonzero(observations.counts < _FEWEST_FOR_A_NOISE):
        faults.add(
            f"fit.data[{index}]",
            f"{observations.counts[index]:g} usable readings cannot show a noise of their own; "
            f"give {_FEWEST_FOR_A_NOISE} or more, or set fit.noise to shared and give weights",
        )
    faults.raise_any()
    weighted = observations.factors * (1 if observations.logarithmic else observations.u)
    sizes = np.sqrt(np.bincount(observations.series, weighted**2) / observations.counts)
    return replace(observations, balance=sizes.max() / np.where(sizes > 0, sizes, sizes.max()))
