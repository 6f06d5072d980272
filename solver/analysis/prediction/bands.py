"""What a sample of draws says: its 95% range, the error of that, and what drives it."""

import math
from typing import NamedTuple

import numpy as np

from solver.core.arrays import Array

_TAIL = 0.025
# Curves that differ by less than this share of their size are the same.
_ROUNDING = 1e-11
# Groups are divided in four, down to this many draws. Smaller ones must gain so many deviations.
_SMALLEST_GROUP, _DEVIATIONS = 4, 3


class Band(NamedTuple):
    """`error` is the standard error of an edge, as a mean of both."""

    low: Array
    high: Array
    error: Array


def band_of(draws: Array) -> Band:
    """Take the quantiles along the first axis. NaN does not count, and infinity does.

    The number of draws below a quantile is binomial, which gives its error. Sobol's points and
    mirrored noise only make that smaller.
    """
    ordered, counts = np.sort(draws, axis=0), (~np.isnan(draws)).sum(axis=0)

    def quantile(share: float) -> Array:
        place = (share * counts - 0.5).clip(0, np.maximum(counts - 1, 0))
        below, above = (
            np.take_along_axis(ordered, rounded(place).astype(int)[None], axis=0)[0]
            for rounded in (np.floor, np.ceil)
        )
        between = below + place % 1 * (above - below)
        return np.asarray(np.select([np.isinf(below), np.isinf(above)], [below, above], between))

    step = math.sqrt(_TAIL * (1 - _TAIL) / len(draws))
    with np.errstate(invalid="ignore"):
        spans = [quantile(each + step) - quantile(each - step) for each in (_TAIL, 1 - _TAIL)]
        return Band(quantile(_TAIL), quantile(1 - _TAIL), (spans[0] + spans[1]) / 4)


def relative_error(band: Band, floor: Array | float = 0.0) -> float:
    """Return the error over the width, each summed along the last axis; the worst of those.

    A band that is on average narrower than `floor` is as good as none.
    """
    with np.errstate(invalid="ignore"):
        widths = band.high - band.low
        is_known = np.isfinite(widths) & np.isfinite(band.error)
    errors, widths = (np.where(is_known, each, 0).mean(axis=-1) for each in (band.error, widths))
    return float((errors / np.maximum(widths, np.maximum(floor, 1e-300))).max(initial=0))


def explained_share(values: Array, curves: Array) -> float:
    """Return the share of the variance of `curves[draw, probe, time]` that one parameter explains.

    This is Sobol's first-order index, from a straight line through each group of draws with like
    values. A narrow pulse that moves needs small groups, and those are taken if they clearly
    explain more. The variances are summed over time, and each probe that varies counts alike.
    """
    count = len(values)
    groups = max(2, math.isqrt(count) // 2)
    order, curves = np.argsort(values), np.nan_to_num(curves)
    whole = curves.var(axis=0, ddof=1).sum(axis=-1) if count > 2 * groups else np.zeros(1)
    varies = whole > _ROUNDING**2 * (curves[0] ** 2).sum(axis=-1)
    if not varies.any():
        return 0.0
    values, curves = values[order], curves[order][:, varies]
    left, size = _unexplained(values, curves, groups), count // groups
    while size > _SMALLEST_GROUP:
        groups = count // (size := max(size // 4, _SMALLEST_GROUP))
        finer, deviation = _unexplained(values, curves, groups), 2 / math.sqrt(count * (size - 2))
        left = np.where(finer * (1 + _DEVIATIONS * deviation) < left, finer, left)
    return float((1 - left / whole[varies]).mean().clip(0, 1))


def _unexplained(values: Array, curves: Array, groups: int) -> Array:
    """Return, by probe, the variance about a line through each group of these rising values."""
    members = np.arange(len(values)) * groups // len(values)
    firsts, sizes = np.searchsorted(members, np.arange(groups)), np.bincount(members)
    offsets = values - (np.add.reduceat(values, firsts) / sizes)[members]
    own = curves - (np.add.reduceat(curves, firsts) / sizes[:, None, None])[members]
    offsets /= np.sqrt(np.add.reduceat(offsets**2, firsts)).clip(1e-300)[members]
    along = np.add.reduceat(offsets[:, None, None] * own, firsts)
    squares = (own**2).sum(axis=(0, 2)) - (along**2).sum(axis=(0, 2))
    return np.asarray(squares / (len(values) - 2 * groups))
