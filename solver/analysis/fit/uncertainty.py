"""Standard errors and correlations, from the model linearised at the best fit."""

from dataclasses import dataclass

import numpy as np

from solver.analysis.fit.noise import variances
from solver.analysis.fit.search import Optimum
from solver.core.arrays import Array, Mask

# Relative to the data's norm, a smaller response to a large change is the solver's noise.
_NO_RESPONSE = 1e-7
# Differences give the Jacobian to about this share, so a weaker combination may be none at all.
_NO_COMBINATION = 2e-5


@dataclass(frozen=True)
class Uncertainty:
    """The parameters' errors. `stderr` is infinite where the data say nothing about one alone.

    `alone` is its standard error if the others were known, and `inflation` the ratio of the two.
    `response[parameter, reading]` takes a change of the weighted residuals to one of the values.
    The rest is for the readings that show the noise: `noise` is the variance of each, `basis` spans
    what the parameters can do to them, and `influence` are the rows of `response`, with the norm 1.
    """

    stderr: Array
    correlations: Array
    alone: Array
    inflation: Array
    insensitive: Mask
    response: Array
    noise: Array
    basis: Array
    influence: Array


def uncertainty(
    optimum: Optimum, residuals: Array, noise_shapes: list[Array], rows: Mask
) -> Uncertainty:
    """Noise of one of the `noise_shapes` widens the errors, and never narrows them."""
    scales = optimum.scales
    jacobian = optimum.jacobian[rows] / scales.derivatives(optimum.point)
    residuals = residuals[rows]
    norms = np.linalg.norm(jacobian, axis=0)
    insensitive = norms * scales.sizes(optimum.point) < _NO_RESPONSE
    norms = np.where(insensitive, np.inf, norms)
    left, strengths, right = np.linalg.svd(jacobian / norms, full_matrices=False)
    seen = strengths > _NO_COMBINATION
    inverse = right.T / np.maximum(strengths, _NO_COMBINATION)
    # An error that comes mostly from an unseen combination would be a mere lower bound.
    from_seen, from_unseen = (np.linalg.norm(inverse[:, part], axis=1) for part in (seen, ~seen))
    unknown = insensitive | (from_unseen > 2 * from_seen)
    inflation = np.where(unknown, np.inf, np.linalg.norm(inverse, axis=1))
    scatter = np.linalg.norm(residuals) / np.sqrt(len(residuals) - seen.sum())
    noise = variances(residuals, left[:, seen], noise_shapes)
    covariance = inverse @ (left.T * noise) @ left @ inverse.T
    deviations = np.sqrt(np.diag(covariance))
    known = np.flatnonzero(~unknown)
    stderr = np.full(len(norms), np.inf)
    stderr[known] = np.maximum(deviations[known], scatter * inflation[known]) / norms[known]
    deviations[unknown] = np.inf
    response = np.zeros((len(norms), len(rows)))
    response[:, rows] = inverse[:, seen] @ left[:, seen].T / norms[:, None]
    influence = inverse @ left.T
    return Uncertainty(
        stderr=stderr,
        correlations=np.clip(covariance / deviations / deviations[:, None], -1, 1),
        alone=scatter / norms,
        inflation=inflation,
        insensitive=insensitive,
        response=response,
        noise=noise,
        basis=left[:, seen],
        influence=influence / np.linalg.norm(influence, axis=1, keepdims=True),
    )
