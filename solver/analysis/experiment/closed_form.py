"""Curves by the inverted transform of a column, each reading to an accuracy that suits it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from solver.analysis.experiment.definition import Experiment
from solver.analysis.experiment.own_values import Values
from solver.core.arrays import Array
from solver.transform.column import Column, OutOfReach
from solver.transform.curves import ColumnCurves
from solver.transform.inversion import Windows

# An inversion may err by this share of what a march may. Its digits come cheap, and differences of
# its curves must not be noisy.
OF_A_MARCH = 1e-3
# The filter itself leaves an error of up to this share of the curves' peak.
_FINEST = 3e-9


@dataclass
class Accuracy:
    """Each reading may err by `allowed`. These `windows` were fine enough for that last time."""

    allowed: Array
    windows: Windows

    def reachable(self, u: Array) -> Array:
        peaks: Array = np.abs(u).max(axis=-1, keepdims=True)
        return np.maximum(self.allowed, _FINEST * peaks)


class ClosedForm:
    def __init__(self, experiment: Experiment, column: Column) -> None:
        self._curves = ColumnCurves(column, experiment.probes, experiment.t)
        self.coarsest = self._curves.coarsest

    def readings(self, sets: Sequence[Values], accuracy: Accuracy) -> Array | None:
        """Return u as `[set, reading]`, for values near the first; or None if only a march can.

        `accuracy` keeps the windows that this took.
        """
        try:
            u, accuracy.windows = self._curves.readings(sets, accuracy.windows, accuracy.reachable)
        except OutOfReach:
            return None
        return u

    def readings_apart(self, sets: Sequence[Values], accuracy: Accuracy) -> Array:
        """Return u for values that may lie far apart, with NaN for those that need a march."""
        return self._curves.readings_apart(sets, accuracy.windows, accuracy.reachable)
