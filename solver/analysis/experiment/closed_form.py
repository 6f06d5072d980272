"""Curves by the inverted transform of a column, each reading to an accuracy that suits it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from solver.analysis.experiment.definition import Experiment
from solver.analysis.experiment.own_values import Values
from solver.core.arrays import Array, Mask
from solver.transform.column import Column, OutOfReach
from solver.transform.curves import Batch, ColumnCurves
from solver.transform.inversion import Windows
from solver.transform.whole_curves import WholeCurves

# An inversion may err by this share of what a march may. Its digits come cheap, and differences of
# its curves must not be noisy.
OF_A_MARCH = 1e-3
# The filter itself leaves an error of up to this share of a species' peak.
_FINEST = 3e-9


@dataclass
class Accuracy:
    """Each reading may err by `allowed`. These `windows` were fine enough for that last time."""

    allowed: Array
    windows: Windows


class ClosedForm:
    def __init__(self, experiment: Experiment, column: Column) -> None:
        self._curves = ColumnCurves(column, experiment.probes, experiment.t)
        self.coarsest = self._curves.coarsest
        self._by_species = experiment.by_species

    def readings(self, sets: Sequence[Values], accuracy: Accuracy) -> Array | None:
        """Return u as `[set, reading]`, for values near the first; or None if only a march can.

        `accuracy` keeps the windows that this took.
        """
        try:
            reachable = partial(_reachable, self._by_species, accuracy.allowed)
            u, accuracy.windows = self._curves.readings(sets, accuracy.windows, reachable)
        except OutOfReach:
            return None
        return u

    def readings_apart(self, sets: Sequence[Values], accuracy: Accuracy) -> Array:
        """Return u for values that may lie far apart, with NaN for those that need a march."""
        reachable = partial(_reachable, self._by_species, accuracy.allowed)
        return self._curves.readings_apart(sets, accuracy.windows, reachable)


class WholeClosedForm:
    """The experiment reads each probe once. The other arguments are those of `WholeCurves`."""

    def __init__(
        self, experiment: Experiment, column: Column, times: Array, youngest: float | None
    ) -> None:
        self._count, self._by_species = len(experiment.probes), experiment.by_species
        self._curves = WholeCurves(column, self._count, times, youngest)

    def batches(self, sets: Sequence[Values], accuracy: Accuracy) -> Iterator[Batch]:
        """Here `accuracy` is by probe, and each batch's u is `[set, probe, time]`."""

        def allowed(u: Array) -> Array:
            peaks = np.abs(u).reshape(len(u), self._count, -1).max(axis=2)
            by_probe = _reachable(self._by_species, accuracy.allowed, peaks)
            return np.repeat(by_probe, u.shape[1] // self._count, axis=1)

        for each in self._curves.batches(sets, accuracy.windows, allowed):
            u = each.u.reshape(len(each.u), self._count, -1)
            yield each._replace(times=each.times[: u.shape[2]], u=u)


def _reachable(by_species: list[Mask], allowed: Array, u: Array) -> Array:
    peaks = np.abs(u)
    for rows in by_species:
        peaks[..., rows] = peaks[..., rows].max(axis=-1, keepdims=True)
    return np.maximum(allowed, _FINEST * peaks)
