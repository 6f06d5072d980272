"""The readings of a fit, and the residuals of a model against them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from solver.analysis.fit.curves import Curve, read_curves
from solver.core.arrays import Array
from solver.core.errors import Faults, ResultWarning, refusal
from solver.core.limits import Limits
from solver.problem.model import Model
from solver.problem.outputs import check_point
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
    def _factors(self) -> Array:
        """Scaled, so that the search's tolerances do not depend on the units of u."""
        roots = np.sqrt(np.concatenate([curve.weights for curve in self.curves]))
        roots /= roots.max()
        return np.asarray(roots / np.linalg.norm(roots if self.logarithmic else roots * self.u))

    def residuals(self, fitted: Array) -> Array:
        if not self.logarithmic:
            return self.u - fitted
        # A trial may well be 0, or slightly below, ahead of a front.
        return np.asarray(np.arcsinh(1 / _LOG_FLOOR) - np.arcsinh(fitted / self.u / _LOG_FLOOR))

    def weighted(self, fitted: Array) -> Array:
        return self._factors * self.residuals(fitted)

    def noise_shapes(self, fitted: Array) -> list[Array]:
        """The variance of `weighted`, if the noise is in proportion to u, and if it is constant."""
        size = np.maximum(np.abs(fitted), _LOG_FLOOR * np.abs(self.u))
        deviations = (1.0, size.min() / size) if self.logarithmic else (size, 1.0)
        return [(self._factors * each) ** 2 for each in deviations]

    def by_curve(self, values: Array) -> list[Array]:
        return np.split(values, np.cumsum([len(curve.t) for curve in self.curves])[:-1])


def observe(fit: Fit, model: Model, limits: Limits) -> Observations:
    limits.enforce("probes", len(fit.data), "fit.data", "fit fewer curves")
    faults, curves, logarithmic = Faults(), [], fit.residuals == "log"
    warnings: list[ResultWarning] = []
    for index, series in enumerate(fit.data):
        with faults.catching():
            check_point(series.at, model, f"fit.data[{index}].at")
            field, end = f"fit.data[{index}]", model.end
            curves += read_curves(series, field, logarithmic, warnings)
            t = curves[-1].t
            if t.max() > end * (1 + 1e-12):
                raise refusal(
                    field,
                    f"its times reach {t.max():.12g}, beyond problem.T = {end:g}; raise problem.T, and "
                    "check their units",
                )
    faults.raise_any()
    observations = Observations(curves, logarithmic, warnings)
    count = len(observations.u)
    limits.enforce("readings", count, "fit.data", "thin the curves out, or average them")
    if count <= len(fit.parameters):
        raise refusal(
            "fit.data",
            f"{count} usable readings are too few for {len(fit.parameters)} parameters; "
            "give more readings than parameters",
        )
    if np.abs(observations.u).max() < 1e-100:
        raise refusal("fit.data", "every reading is 0; check that the right column is read")
    return observations
