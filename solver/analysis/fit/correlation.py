"""How far the sum of squares must rise to rule a value out, if neighbouring residuals are alike.

The noise of each curve is taken to be autoregressive. A few dozen residuals say little about its
correlation, so the limit is averaged over all correlations, each by its restricted likelihood.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import stdtr, stdtrit

from solver.core.arrays import Array, Indices

LEVEL = 0.95
# Spaced as the prior that says least about a correlation weighs them.
_CORRELATIONS = np.sin(np.linspace(0, 1.47, 30))
# A longer curve is taken in blocks, whose means show a slow misfit that white noise would hide.
_MOST_BLOCKS = 100


class Thresholds(NamedTuple):
    """`rises[parameter]` bound the intervals. `inflation` is about the variance of a slow mean of
    the residuals, over what it would be for white noise."""

    rises: Array
    correlation: float
    inflation: float


def thresholds(
    residuals: Array, variances: Array, basis: Array, influence: Array, curves: Indices
) -> Thresholds:
    """Find how far the sum of squares rises at the ends of each parameter's interval.

    `influence[parameter, reading]`, of norm 1, is what each reading does to an estimate.

    `basis` spans what the parameters can do to the residuals, and `curves[reading]` rises.
    """
    deviations = np.sqrt(variances)
    freedom = max(len(residuals) - basis.shape[1], 1)
    white = stdtrit(freedom, (1 + LEVEL) / 2) ** 2 * (influence**2 @ variances)

    firsts, joined = _blocks(curves)
    counts = np.diff(firsts, append=len(curves))[:, None]
    table = np.add.reduceat(np.column_stack([basis, residuals]) / deviations[:, None], firsts)
    table, sums = table / np.sqrt(counts), np.add.reduceat((influence * deviations).T, firsts)
    sums /= np.sqrt(counts)
    freedom = len(table) - basis.shape[1]
    if freedom < 2 or not residuals.any():
        return Thresholds(white, 0.0, 1.0)

    # `carried[correlation, block]` is the share of the block before that a block repeats.
    carried = _CORRELATIONS[:, None] * joined
    innovation = np.sqrt(1 - carried**2)
    whitened = (table - carried[..., None] * np.roll(table, 1, axis=0)) / innovation[..., None]
    pivots = np.abs(np.diagonal(np.linalg.qr(whitened, mode="r"), axis1=1, axis2=2)).clip(1e-150)
    logs = -np.log(innovation).sum(axis=1) - np.log(pivots[:, :-1]).sum(axis=1)
    logs -= freedom * np.log(pivots[:, -1])
    weights = np.exp(logs - logs.max())
    weights /= weights.sum()

    spread, carried_over = np.zeros((2, len(_CORRELATIONS), len(influence)))
    for share, own in zip(carried.T, sums, strict=True):
        carried_over = share[:, None] * carried_over
        spread += own * (own + 2 * carried_over)
        carried_over += own
    scatter = pivots[:, -1] ** 2 / freedom
    rises = _limits(np.sqrt(np.maximum(spread * scatter[:, None], 1e-300)), weights, freedom) ** 2
    correlation = float(_CORRELATIONS[weights.argmax()])
    inflation = max(float(scatter[weights.argmax()]), 1) if counts.max() > 1 else 1.0
    inflation *= (1 + correlation) / (1 - correlation)
    return Thresholds(np.maximum(rises, white), correlation ** (1 / counts.max()), inflation)


def _blocks(curves: Indices) -> tuple[Indices, Array]:
    """Return where each block begins, and whether it follows one of the same curve."""
    _, starts, lengths = np.unique(curves, return_index=True, return_counts=True)
    firsts = [
        start + np.arange(count := min(length, _MOST_BLOCKS)) * length // count
        for start, length in zip(starts, lengths, strict=True)
    ]
    return np.concatenate(firsts), np.concatenate([each > each[0] for each in firsts]) * 1.0


def _limits(scales: Array, weights: Array, freedom: int) -> Array:
    """Find, for each column, the limit within which a mixture of Student's t stays."""
    quantile = stdtrit(freedom, (1 + LEVEL) / 2)
    low, high = quantile * scales.min(axis=0), quantile * scales.max(axis=0)
    for _ in range(20):
        middle = np.sqrt(low) * np.sqrt(high)
        short = weights @ stdtr(freedom, middle / scales) < (1 + LEVEL) / 2
        low, high = np.where(short, middle, low), np.where(short, high, middle)
    return np.asarray(high)
