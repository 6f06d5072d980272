"""The readings of a fit, and the residuals of a model against them."""

from dataclasses import dataclass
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


@dataclass(frozen=True)
class Observations:
    """All curves. Their readings, and the model's values for them, lie end to end in one array."""

    curves: list[Curve]
    logarithmic: bool
    warnings: list[ResultWarning]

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
        return np.asarray(roots / roots.max())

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
    return observations
