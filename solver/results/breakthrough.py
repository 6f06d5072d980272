"""What a hydrologist reads off a breakthrough curve."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from solver.core.arrays import Array, Indices

_BISECTIONS = 30


class Features(NamedTuple):
    """The moments are of the curve as far as it goes. One with no area has no mean time.

    Times at which a curve has no value add nothing to them.
    """

    peak: float | None
    peak_time: float | None
    area: float
    mean_time: float | None
    variance: float | None


def features_of(times: Sequence[float], values: Sequence[float | None]) -> Features:
    t, u = np.array(times), np.array(values, float)
    if np.isnan(u).all():
        return Features(None, None, 0.0, None, None)
    top = int(np.nanargmax(u))
    peak, when = u[top], t[top]
    if 0 < top < len(u) - 1:
        # The parabola through the highest points, unless they turn a corner, as at a pulse's end.
        near = slice(top - 1, top + 2)
        rise, fall = np.diff(u[near]) / np.diff(t[near])
        bend = (fall - rise) / (t[top + 1] - t[top - 1])
        slope = rise + bend * (t[top] - t[top - 1])
        if bend < 0 and slope**2 < -4e-3 * bend * abs(peak):
            peak, when = peak - slope**2 / (4 * bend), when - slope / (2 * bend)
    # Two Gauss points are exact for a straight line times t².
    shares = (1 + np.array([[-1], [1]]) / np.sqrt(3)) / 2
    nodes, masses = t[:-1] + shares * np.diff(t), (u[:-1] + shares * np.diff(u)) * np.diff(t) / 2
    masses[np.isnan(masses)] = 0
    area = float(masses.sum())
    if abs(area) <= np.abs(masses).sum() / 2:
        return Features(float(peak), float(when), area, None, None)
    mean = float((masses / area * nodes).sum())
    variance = float((masses / area * (nodes - mean) ** 2).sum())
    return Features(float(peak), float(when), area, mean, variance)


def crossings_of(t: Array, curves: Array, threshold: float) -> Array:
    """Return `[curve, 2]`: when each first rises above the threshold, and last falls below it.

    What has not happened by the end is at infinity, and a curve that never rises fell at minus
    infinity, so that the times of many curves can be ranked. A gap keeps the value before it.
    """
    rows, steps = np.arange(len(curves)), np.arange(len(t))
    known = np.maximum.accumulate(np.where(np.isnan(curves), 0, steps), axis=1)
    excess = curves[rows[:, None], known] - threshold
    is_above = excess > 0

    def passing(before: Indices) -> Array:
        before, after = before.clip(0), (before + 1).clip(max=len(t) - 1)
        with np.errstate(all="ignore"):
            share = excess[rows, before] / (excess[rows, before] - excess[rows, after])
            share = _along_a_cubic(t, excess, before, after, share)
        share = np.where(np.isfinite(share), share, 1)
        return np.asarray(t[before] + share * (t[after] - t[before]))

    first = passing(is_above.argmax(axis=1) - 1)
    last = np.where(is_above[:, -1], np.inf, passing(len(t) - 1 - is_above[:, ::-1].argmax(axis=1)))
    return np.where(is_above.any(axis=1, keepdims=True), np.c_[first, last], [np.inf, -np.inf])


def _along_a_cubic(t: Array, excess: Array, before: Indices, after: Indices, share: Array) -> Array:
    """Correct the `share` of its step at which each curve's straight line passes 0.

    A front bends to one side, so straight lines would all be early, by more than a narrow interval
    allows. The cubic's slopes are limited so that it is monotone (Fritsch and Carlson, 1980).
    """
    rows, step = np.arange(len(excess)), t[after] - t[before]
    secant = (excess[rows, after] - excess[rows, before]) / step
    # A neighbour that is very near would give a slope that is mostly rounding.
    earlier = (np.searchsorted(t, t[before] - step / 2) - 1).clip(0)
    later = np.searchsorted(t, t[after] + step / 2).clip(max=len(t) - 1)
    slopes = []
    for end, beyond in ((before, earlier), (after, later)):
        gap = t[beyond] - t[end]
        outer = (excess[rows, beyond] - excess[rows, end]) / gap / secant
        slope = (outer * step + np.abs(gap)) / (step + np.abs(gap))
        slopes.append(np.where(np.isfinite(slope), slope, 1).clip(0, 3))
    (first, second), low, high = slopes, np.zeros(len(rows)), np.ones(len(rows))
    for _ in range(_BISECTIONS):
        s = (low + high) / 2
        is_short = s + s * (1 - s) * ((first - 1) * (1 - s) - (second - 1) * s) < share
        low, high = np.where(is_short, s, low), np.where(is_short, high, s)
    return np.where((share > 0) & (share < 1), (low + high) / 2, share)


def finite_or_none(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None
