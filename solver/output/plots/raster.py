"""A field as an image with no more pixels than the page has."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from solver.core.arrays import Array, Indices

_VALUES_AT_ONCE = 2**18


class Raster(NamedTuple):
    """`pixels[x, y]` tile the domain evenly. `low` and `high` are the field's own extremes."""

    pixels: Array
    low: float
    high: float


def rasterise(rows: Callable[[slice], Array], x: Array, y: Array, shape: tuple[int, int]) -> Raster:
    """`rows` gives the values at a slice of `x`, so that the whole field is never in memory.

    Between points the image is linear, which adds no overshoot. Where points share a pixel it
    shows the one that stands out most, since a mean would hide a spike or a ripple.
    """
    x_starts, y_starts = _starts(x, shape[0]), _starts(y, shape[1])
    lows, highs = np.empty((2, len(x_starts), len(y_starts)))
    at_once = max(1, _VALUES_AT_ONCE * len(x_starts) // (len(x) * len(y)))
    bounds = [*x_starts, len(x)]
    for first in range(0, len(x_starts), at_once):
        some = slice(first, min(first + at_once, len(x_starts)))
        values = rows(slice(bounds[some.start], bounds[some.stop]))
        for extreme, found in ((np.minimum, lows), (np.maximum, highs)):
            across = extreme.reduceat(values, y_starts, axis=1)
            found[some] = extreme.reduceat(across, x_starts[some] - bounds[first], axis=0)
    usual = np.median(lows / 2 + highs / 2)
    pixels = np.where(highs - usual >= usual - lows, highs, lows)
    pixels = _spread(_spread(pixels, x, shape[0]).T, y, shape[1]).T
    return Raster(pixels, float(lows.min()), float(highs.max()))


def _is_dense(points: Array, pixels: int) -> bool:
    """Say whether every pixel holds a point. The two ends are not of the even spacing."""
    return len(points) - 2 > pixels


def _starts(points: Array, pixels: int) -> Indices:
    """Return the first point of each group that shares a pixel."""
    if not _is_dense(points, pixels):
        return np.arange(len(points))
    return np.searchsorted(points, np.linspace(points[0], points[-1], pixels, endpoint=False))


def _spread(values: Array, points: Array, pixels: int) -> Array:
    if _is_dense(points, pixels):
        return values
    centres = np.linspace(points[0], points[-1], 2 * pixels + 1)[1::2]
    place = np.interp(centres, points, np.arange(len(points)))
    before = place.astype(int)
    share = (place - before)[:, None]
    return np.asarray(values[before] + share * (values[before + 1] - values[before]))
