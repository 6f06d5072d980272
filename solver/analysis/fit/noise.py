"""How the noise varies from reading to reading, as far as a fit's residuals show it."""

from collections.abc import Iterable

import numpy as np

from solver.core.arrays import Array, Mask

# The ratios of an uneven part of the variance, at its largest, to the even part.
_RATIOS = np.logspace(0, 6, 13)
# Twice the gain in log-likelihood. Even noise gives as much in about one fit of twenty.
_SIGNIFICANT = 2.7
# A residual or a response is none if it is below this share of the largest.
_NONE = 1e-3
# Noise that is even leaves far less than this share of the readings with no residual.
_MANY = 0.05


def is_silent(residuals: Array, jacobian: Array) -> Mask:
    """Find the readings of a clean baseline, such as the zeros before a pulse arrives.

    They bear on no parameter and show no noise, so they would only dilute that of the others.
    """
    table = np.abs(np.column_stack([residuals, jacobian]))
    found: Mask = (table <= _NONE * table.max(axis=0)).all(axis=1)
    counts = max(_MANY * len(found), 2) < int(found.sum()) < len(found) - table.shape[1]
    return found if counts else np.zeros_like(found)


def variances(residuals: Array, basis: Array, shapes: Iterable[Array]) -> Array:
    """Fit the residuals' variances, s²·(1 + ratio·shape), by restricted maximum likelihood.

    The orthonormal columns of `basis` span what the parameters can do to the residuals.
    """
    even = np.ones_like(residuals)
    least, scale = _deviance(residuals, basis, even)
    least, best = least - _SIGNIFICANT, scale * even
    for shape in filter(np.ptp, shapes):  # A constant shape is even noise again.
        for ratio in _RATIOS:
            relative = 1 + ratio * shape / shape.max()
            deviance, scale = _deviance(residuals, basis, relative)
            if deviance < least:
                least, best = deviance, scale * relative
    return best


def _deviance(residuals: Array, basis: Array, relative: Array) -> tuple[float, float]:
    """Return −2·log-likelihood, less a constant, and the s² that goes with it."""
    weighted = basis.T / relative
    gram = weighted @ basis
    unexplained = residuals - basis @ np.linalg.solve(gram, weighted @ residuals)
    freedom = len(residuals) - basis.shape[1]
    scale = max(float(unexplained @ (unexplained / relative)) / freedom, 1e-300)
    return np.log(relative).sum() + np.linalg.slogdet(gram)[1] + freedom * np.log(scale), scale
