"""What a hydrologist reads off a breakthrough curve."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np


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
