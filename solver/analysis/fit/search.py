"""The search for the least sum of squares from one start, and the Jacobian where it ends."""

from typing import NamedTuple

import numpy as np

from solver.analysis.experiment.own_values import Values
from solver.analysis.fit.objective import Objective
from solver.analysis.fit.scales import Scales
from solver.analysis.fit.trials import Trials
from solver.core.arrays import Array

MOST_STEPS = 200
_MOST_ROUNDS = 6
# The search ends once a step gains less than this share of one reading's part of the sum.
_GAIN = 1e-3
# The mesh's error may be this share of the residuals, and by the number of axes no tolerance
# below these is taken for its sake.
_OF_THE_NOISE = 0.02
_TIGHTEST = {1: 1e-7, 2: 1e-4, 3: 1e-4}


class Optimum(NamedTuple):
    """`jacobian[reading, parameter]` is by coordinate. `obstacle` says why a step beyond fails."""

    scales: Scales
    point: Array
    jacobian: Array
    converged: bool
    obstacle: str | None

    @property
    def values(self) -> Values:
        return self.scales.named(self.point)


def search(trials: Trials, start: Values) -> Optimum:
    """Find the optimum from one start, and leave `trials` on a mesh that suits it.

    Where each series has its own noise, their weights and the optimum are found in turn.
    """
    optimum = _at_these_weights(trials, start)
    for _ in range(_MOST_ROUNDS if trials.observations.by_series else 0):
        basis, strengths, _ = np.linalg.svd(optimum.jacobian, full_matrices=False)
        leverages = (basis[:, strengths > 1e-8 * strengths.max(initial=0)] ** 2).sum(axis=1)
        balanced = trials.observations.rebalanced(trials.residuals(optimum.values), leverages)
        if balanced is None:
            break
        trials.observations = balanced
        optimum = _at_these_weights(trials, optimum.values)
    return optimum


def _at_these_weights(trials: Trials, start: Values) -> Optimum:
    scales, observations = Scales(trials.setting.bounds, start), trials.observations
    trials.adapt_to(scales.named(scales.start))
    trials.residuals(scales.named(scales.start))  # Here, unlike later, a refusal is the user's.
    for rounds in range(1, _MOST_ROUNDS + 1):
        objective = Objective(trials, scales)
        found = objective.descend(scales.start, _GAIN / len(observations.u), MOST_STEPS)
        point = objective.made_valid(found.point)
        rescaled = scales.rescaled(point, np.linalg.norm(found.jacobian[:-1], axis=0))
        moved = _settle(trials, scales.named(point))
        if (rescaled is None and not moved) or rounds == _MOST_ROUNDS:
            break
        scales = rescaled or scales.moved_to(point)
    objective = Objective(trials, scales)
    jacobian = objective.accurate_jacobian(point)
    return Optimum(scales, point, jacobian, found.converged, objective.obstacle)


def _settle(trials: Trials, values: Values) -> bool:
    """Take the mesh and the noise that suit these values, and say whether that changes the sum."""
    observations, before = trials.observations, trials.residuals(values)
    trials.noise = float(np.sqrt(np.mean(before[~observations.censored] ** 2)))
    allowed = _OF_THE_NOISE * float(np.linalg.norm(before))
    trials.adapt_to(values)
    while trials.frozen and not (trials.inverts or trials.setting.prepared.spec.tolerance):
        estimate = trials.estimate()
        error = np.linalg.norm(mesh_error(trials, values))
        tightest = _TIGHTEST[len(observations.curves[0].at)]
        if error <= allowed or estimate.tolerance <= 1.01 * tightest or not estimate.met:
            break
        trials.tolerance = max(estimate.tolerance * min(allowed / error / 3, 0.1), tightest)
        trials.adapt_to(values)
    return bool(np.linalg.norm(trials.residuals(values) - before) > max(allowed, 1e-9))


def mesh_error(trials: Trials, values: Values) -> Array:
    """Estimate the mesh's part of the residuals, from the adaptive answer's shorter steps."""
    better = trials.observations.weighted(trials.closer(values), trials.noise)
    return better - trials.residuals(values)
