"""What lies around an optimum: the points that the profiles visited, and the noise.

Derived values and draws both start from those points, since they already follow any ridge.
"""

import math
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from solver.analysis.experiment.own_values import Values
from solver.analysis.experiment.runs import Frozen
from solver.analysis.fit.correlation import CorrelatedNoise
from solver.analysis.fit.intervals import MESH_REACH, Profiles
from solver.analysis.fit.trials import Trials
from solver.core.arrays import Array, Mask
from solver.core.errors import SolverError

# This share of a parameter's size is far above the errors of an inversion.
_STEP = 1e-4
# For white noise and many readings, the sum of squares rises by so many variances in an interval.
_VARIANCES_IN_A_RISE = 3.84


class Anchor(NamedTuple):
    """A visited point, with its `jacobian[reading, coordinate]` on a mesh that suits it."""

    point: Array
    residuals: Array
    jacobian: Array
    frozen: list[Frozen]


class Neighbourhood:
    """`points[0]` is the optimum, and `deviation` that of white noise which would allow as much.

    The noise is that of the readings `noisy`. A long step in a coordinate is its `reach`.
    """

    def __init__(
        self, trials: Trials, profiles: Profiles, noise: CorrelatedNoise, noisy: Mask
    ) -> None:
        self.trials, self.scales, self.noise, self.noisy = trials, profiles.scales, noise, noisy
        self.points = np.array([point for point, _ in profiles.visited])
        # The last residual of a descent is its penalty.
        self.residuals = np.array([residuals[:-1] for _, residuals in profiles.visited])
        rise = float(np.median(profiles.rises)) if len(profiles.rises) else 0.0
        self.deviation = math.sqrt(rise / _VARIANCES_IN_A_RISE) or 1e-100
        extent = np.abs(self.points - 1).max(axis=0)
        self.reach = np.where(self.scales.logarithmic, 1, np.maximum(extent / 2, 1))
        self._at_the_optimum = trials.frozen
        self._anchors: dict[int, Anchor] = {}

    def anchor(self, number: int) -> Anchor:
        """Return a visited point, or the optimum if that one cannot be solved after all."""
        if number not in self._anchors:
            trials, point = self.trials, self.points[number]
            trials.keep_to(self._at_the_optimum)
            if not trials.inverts and np.abs(point - 1).max(initial=0) > MESH_REACH:
                with suppress(SolverError):
                    trials.adapt_to(self.scales.named(point), quick=True)
            residuals = self.residuals_at(point[None])
            anchor = Anchor(
                point, residuals[0], self.jacobians_at(point[None], residuals)[0], trials.frozen
            )
            is_lost = number and np.isnan(residuals).any()
            self._anchors[number] = self.anchor(0) if is_lost else anchor
        return self._anchors[number]

    def sets(self, points: Array, held: list[Values] | None = None) -> list[Values]:
        """Name the values at `points`. `held` are each one's values of what is not fitted."""
        names = self.scales.names
        sets = [dict(zip(names, row, strict=True)) for row in self.scales.values(points).tolist()]
        return [own | each for own, each in zip(held, sets, strict=True)] if held else sets

    def residuals_at(self, points: Array, held: list[Values] | None = None) -> Array:
        if not len(points):
            return self.residuals[:0]
        return self.trials.residuals_apart(self.sets(points, held))

    def jacobians_at(
        self, points: Array, residuals: Array, held: list[Values] | None = None
    ) -> Array:
        """Return `[point, reading, coordinate]`, with 0 where a step cannot be solved."""
        count, size = points.shape
        steps = self.steps_at(points)
        beside = points[:, None] + steps[:, None] * np.eye(size)
        repeated = [each for each in held or () for _ in range(size)]
        found = self.residuals_at(beside.reshape(count * size, size), repeated)
        changes = found.reshape(count, size, residuals.shape[1]) - residuals[:, None]
        return np.nan_to_num(changes / steps[..., None]).swapaxes(1, 2)

    def steps_at(self, points: Array) -> Array:
        """Return the steps of differences, which stay within the bounds."""
        steps = _STEP * self.scales.sizes(points) / self.scales.derivatives(points)
        return np.where(points + steps > self.scales.box[1], -steps, steps)
