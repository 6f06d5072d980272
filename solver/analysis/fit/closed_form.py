"""Trials by the inverted transform of a column, each to an accuracy that suits the readings."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from solver.analysis.fit.models import Values
from solver.analysis.fit.setting import Setting
from solver.core.arrays import Array
from solver.core.errors import SpecError
from solver.transform.column import Column, OutOfReach
from solver.transform.curves import ColumnCurves
from solver.transform.inversion import Windows

# An inversion may err by this share of what a march may. Its digits come cheap, and differences of
# its curves must not be noisy. Each reading of a tail is held to the march's own tolerance.
_OF_A_MARCH = 1e-3
# The filter itself leaves an error of up to this share of the curves' peak.
_FINEST = 3e-9


@dataclass
class Accuracy:
    """Each reading may err by `allowed`. These `windows` were fine enough for that last time."""

    allowed: Array
    windows: Windows


class ClosedForm:
    def __init__(self, setting: Setting, column: Column) -> None:
        self._setting = setting
        self._curves = ColumnCurves(column, setting.probes, setting.observations.t)

    def accuracy_at(self, values: Values, tolerance: float) -> Accuracy:
        """The readings themselves say how large u is, where a poor trial would not."""
        setting, observations = self._setting, self._setting.observations
        series, sizes = observations.series, np.zeros(len(observations.u))
        with suppress(SpecError):
            none, one = (setting.readings_of(sizes + u, series, values) for u in (0, 1))
            np.divide(np.abs(observations.u - none), np.abs(one - none), sizes, where=one != none)
        peaks = np.zeros(series.max() + 1)
        np.maximum.at(peaks, series, sizes)
        allowed = _OF_A_MARCH * tolerance * peaks[series]
        if observations.logarithmic:
            allowed = np.minimum(allowed, tolerance * sizes)
        return Accuracy(allowed, self._curves.coarsest)

    def readings(self, sets: Sequence[Values], accuracy: Accuracy) -> Array | None:
        """Return u as `[set, reading]`, for values near the first; or None if only a march can.

        `accuracy` keeps the windows that this took.
        """

        def allowed(u: Array) -> Array:
            return np.maximum(accuracy.allowed, _FINEST * np.abs(u).max())

        try:
            u, accuracy.windows = self._curves.readings(sets, accuracy.windows, allowed)
        except OutOfReach:
            return None
        return u
