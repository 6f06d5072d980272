"""A column's readings at given times, from its transform."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from solver.core.arrays import Array, Indices
from solver.transform.column import Column, Layout, OutOfReach
from solver.transform.inversion import Windows, lone_weights, superposition

# Beyond so many pairs of a reading and an event, a march is quicker: if the events are always the
# same, and if the parameters move them. The third number bounds the entries of a matrix.
_MOST_PAIRS, _MOST_MOVING_PAIRS, _MOST_ENTRIES = 3e7, 2e4, 2e7
_ENTRIES_OF_A_PAIR = 10
# Sets are taken so few at a time that their grids stay in the processor's cache.
_POINTS_AT_ONCE = 2**15
# What lies above the last node is at most about this share of the error of a single event.
_OF_A_LONE_ERROR = 0.01


class Batch(NamedTuple):
    """The sets of these numbers have `u[set, reading]` at these `times`, by these `windows`."""

    sets: Indices
    times: Array
    u: Array
    windows: Windows


class _Errors(NamedTuple):
    """`at_readings[set, reading]` come from `pairs` of matrices and grids, in the last rows.

    `lone[set, probe, point]` are those of single events, and `probes` those of the readings.
    """

    at_readings: Array
    pairs: list[tuple[Any, Array]]
    lone: Array
    probes: Indices

    @property
    def sizes(self) -> Array:
        lone: Array = self.lone.max(axis=2)
        return np.maximum(np.abs(self.at_readings), lone[:, self.probes])

    def refined(self, windows: Windows, number: int, reading: int) -> Windows | None:
        """Refine where the error of that set adds most to a reading."""
        lone, row = self.lone[number, self.probes[reading]], number - len(self.at_readings)
        if lone.max() > abs(self.at_readings[number, reading]):
            return windows.refined(lone)
        parts = [np.abs(_row(matrix, reading) * grid[row]) for matrix, grid in self.pairs]
        return windows.refined(np.reshape(parts, (-1, windows.points)).max(axis=0))


class ColumnCurves:
    """Reading number n is that of the column's probe `probes[n]` at `times[n]`."""

    def __init__(self, column: Column, probes: Indices, times: Array) -> None:
        self._column, self._probes, self._times = column, probes, times
        self.coarsest = Windows(float(times.max()) or 1.0)
        self._layout = lru_cache(maxsize=4)(self._laid_out)
        self._readings = lru_cache(maxsize=6)(self._readings_for)
        self._matrices = lru_cache(maxsize=6)(self._superpositions)
        self._lone_weights = lru_cache(maxsize=6)(self._of_lone_events)

    def readings(
        self,
        sets: Sequence[Mapping[str, float]],
        windows: Windows,
        allowed: Callable[[Array], Array],
    ) -> tuple[Array, Windows]:
        """Return u as `[set, reading]`, and the first windows from these on that are fine enough.

        The sets must lie so near the first, as in a difference quotient, that its error is theirs.
        `allowed(u)` is the error that each of its readings may have. Raises `OutOfReach`.
        """
        u = np.empty((len(sets), len(self._times)))
        with np.errstate(all="ignore"):
            for group in self._by_layout(sets):
                u[group], windows = self._of_one_layout([sets[n] for n in group], windows, allowed)
        return u, windows

    def readings_apart(
        self,
        sets: Sequence[Mapping[str, float]],
        windows: Windows,
        allowed: Callable[[Array], Array],
    ) -> Array:
        """Return u for sets that may lie far apart, with NaN for those that are out of reach."""
        u = np.full((len(sets), len(self._times)), np.nan)
        for batch in self.batches(sets, windows, allowed):
            u[batch.sets] = batch.u
        return u

    def batches(
        self,
        sets: Sequence[Mapping[str, float]],
        windows: Windows,
        allowed: Callable[[Array], Array],
    ) -> Iterator[Batch]:
        """Yield the sets within reach. Each is refined for as long as its own error needs."""
        at_once = max(1, _POINTS_AT_ONCE // (windows.points * (int(self._probes.max()) + 1)))
        for group in self._by_layout(sets):
            for first in range(0, len(group), at_once):
                with np.errstate(all="ignore"):
                    some = np.array(group[first : first + at_once])
                    found = list(self._each_checked(sets, some, windows, allowed))
                yield from found

    def _by_layout(self, sets: Sequence[Mapping[str, float]]) -> list[list[int]]:
        alike: dict[tuple[float, ...], list[int]] = {}
        for number, values in enumerate(sets):
            alike.setdefault(self._moving(values), []).append(number)
        return list(alike.values())

    def _of_one_layout(
        self,
        sets: Sequence[Mapping[str, float]],
        windows: Windows,
        allowed: Callable[[Array], Array],
    ) -> tuple[Array, Windows]:
        finer: Windows | None = windows
        while finer:
            u, errors = self._inverted(sets, finer, 1)
            excesses = errors.sizes[0] - allowed(u[0])
            if not (np.isfinite(u).all() and np.isfinite(excesses).all()):
                break
            if excesses.max() <= 0:
                return u, finer
            finer = errors.refined(finer, 0, int(excesses.argmax()))
        raise OutOfReach

    def _each_checked(
        self,
        sets: Sequence[Mapping[str, float]],
        waiting: Indices,
        windows: Windows,
        allowed: Callable[[Array], Array],
    ) -> Iterator[Batch]:
        finer: Windows | None = windows
        while finer:
            count, some = len(waiting), [sets[n] for n in waiting.tolist()]
            try:
                found, errors = self._inverted(some, finer, count)
            except OutOfReach:
                # One set may be to blame, and must not take the others with it.
                for half in np.array_split(waiting, 2) if count > 1 else ():
                    yield from self._each_checked(sets, half, finer, allowed)
                break
            excesses = errors.sizes - allowed(found)
            worst = np.where(np.isfinite(found).all(axis=1), excesses.max(axis=1), np.nan)
            if (is_fine := worst <= 0).any():
                times = self._readings(self._moving(some[0]), finer)[1]
                yield Batch(waiting[is_fine], times, found[is_fine], finer)
            if not len(rough := np.flatnonzero(worst > 0)):
                break
            finer = errors.refined(finer, rough[0], int(excesses[rough[0]].argmax()))
            waiting = waiting[rough]

    def _inverted(
        self, sets: Sequence[Mapping[str, float]], windows: Windows, checked: int
    ) -> tuple[Array, _Errors]:
        """Return u, and the errors of the first `checked` sets."""
        moving, count = self._moving(sets[0]), len(sets)
        table = np.array([[each[name] for each in sets] for name in sets[0]], float)
        layout, numbers = self._layout(moving), dict(zip(sets[0], table[..., None], strict=True))
        starts, transforms = self._column.transforms(layout, numbers, count, windows.s())
        grids = [
            windows.summed(transform * windows.s(-events.order), checked)
            for transform, of_input in zip(transforms, layout.events, strict=True)
            for events in of_input
        ]
        pairs = list(zip(self._matrices(moving, windows), grids, strict=True))
        probes = self._readings(moving, windows)[0]
        found = np.zeros((len(probes), count + checked))
        for matrix, grid in pairs:
            found += matrix @ grid.T
        lone = np.zeros((checked, starts.shape[1], 1))
        for weights, grid in zip(self._lone_weights(moving, windows), grids, strict=True):
            if weights is not None:
                lone = lone + weights * np.abs(grid[count:].reshape(checked, -1, len(weights)))
        errors = _Errors(found.T[count:], pairs, _OF_A_LONE_ERROR * lone, probes)
        return found.T[:count] + starts[:, probes], errors

    def _moving(self, values: Mapping[str, float]) -> tuple[float, ...]:
        return tuple(values[name] for name in self._column.moving)

    def _laid_out(self, moving: tuple[float, ...]) -> Layout:
        values = dict(zip(self._column.moving, moving, strict=True))
        return self._column.layout(values, self.coarsest.longest)

    def _readings_for(self, moving: tuple[float, ...], windows: Windows) -> tuple[Indices, Array]:
        return self._probes, self._times

    def _superpositions(self, moving: tuple[float, ...], windows: Windows) -> list[Any]:
        events = [each for of_input in self._layout(moving).events for each in of_input]
        probes, times = self._readings(moving, windows)
        readings, count = len(times), sum(len(each.starts) for each in events)
        entries = readings * min(_ENTRIES_OF_A_PAIR * count, windows.points)
        if (
            readings * count > (_MOST_MOVING_PAIRS if moving else _MOST_PAIRS)
            or entries > _MOST_ENTRIES
        ):
            raise OutOfReach
        return [superposition(windows, times, probes, *each[1:]) for each in events]

    def _of_lone_events(self, moving: tuple[float, ...], windows: Windows) -> list[Array | None]:
        return [lone_weights(windows, *each) for own in self._layout(moving).events for each in own]


def _row(matrix: Any, number: int) -> Array:
    return np.asarray(
        matrix[number] if isinstance(matrix, np.ndarray) else matrix[[number]].toarray()[0]
    )
