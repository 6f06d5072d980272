"""A column's readings at given times, from its transform."""

from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache
from typing import Any

import numpy as np
from scipy import sparse

from solver.core.arrays import Array, Indices
from solver.transform.column import Column, Layout, OutOfReach
from solver.transform.inversion import Windows, superposition

# Beyond so many pairs of a reading and an event, a march is quicker: if the events are always the
# same, and if the parameters move them. The third number bounds the entries of a matrix.
_MOST_PAIRS, _MOST_MOVING_PAIRS, _MOST_ENTRIES = 3e7, 2e4, 2e7
_ENTRIES_OF_A_PAIR = 10


class ColumnCurves:
    """Reading number n is that of the column's probe `probes[n]` at `times[n]`."""

    def __init__(self, column: Column, probes: Indices, times: Array) -> None:
        self._column, self._probes, self._times = column, probes, times
        self.coarsest = Windows(float(times.max()) or 1.0)
        self._layout = lru_cache(maxsize=4)(self._laid_out)
        self._matrices = lru_cache(maxsize=6)(self._superpositions)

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
        alike: dict[tuple[float, ...], list[int]] = {}
        for number, values in enumerate(sets):
            alike.setdefault(self._moving(values), []).append(number)
        u = np.empty((len(sets), len(self._times)))
        with np.errstate(all="ignore"):
            for group in alike.values():
                u[group], windows = self._of_one_layout([sets[n] for n in group], windows, allowed)
        return u, windows

    def _of_one_layout(
        self,
        sets: Sequence[Mapping[str, float]],
        windows: Windows,
        allowed: Callable[[Array], Array],
    ) -> tuple[Array, Windows]:
        moving, count = self._moving(sets[0]), len(sets)
        table = np.array([[each[name] for each in sets] for name in sets[0]], float)
        layout, numbers = self._layout(moving), dict(zip(sets[0], table[..., None], strict=True))
        finer: Windows | None = windows
        while finer:
            windows = finer
            starts, transforms = self._column.transforms(layout, numbers, count, windows.s())
            grids = [
                windows.summed(transform * windows.s(-events.order))
                for transform, of_input in zip(transforms, layout.events, strict=True)
                for events in of_input
            ]
            pairs = list(zip(self._matrices(moving, windows), grids, strict=True))
            found = np.zeros((len(self._times), count + 1))
            for matrix, grid in pairs:
                found += matrix @ grid.T
            if not np.isfinite(found).all():
                break
            u = found.T[:-1] + starts[:, self._probes]
            excesses = np.abs(found[:, -1]) - allowed(u[0])
            if excesses[worst := int(excesses.argmax())] <= 0:
                return u, windows
            parts = [np.abs(_row(matrix, worst) * grid[-1]) for matrix, grid in pairs]
            finer = windows.refined(np.reshape(parts, (-1, windows.points)).max(axis=0))
        raise OutOfReach

    def _moving(self, values: Mapping[str, float]) -> tuple[float, ...]:
        return tuple(values[name] for name in self._column.moving)

    def _laid_out(self, moving: tuple[float, ...]) -> Layout:
        values = dict(zip(self._column.moving, moving, strict=True))
        return self._column.layout(values, self.coarsest.longest)

    def _superpositions(self, moving: tuple[float, ...], windows: Windows) -> list[Any]:
        events = [each for of_input in self._layout(moving).events for each in of_input]
        readings, count = len(self._times), sum(len(each.starts) for each in events)
        entries = readings * min(_ENTRIES_OF_A_PAIR * count, windows.points)
        if (
            readings * count > (_MOST_MOVING_PAIRS if moving else _MOST_PAIRS)
            or entries > _MOST_ENTRIES
        ):
            raise OutOfReach
        return [superposition(windows, self._times, self._probes, *each[1:]) for each in events]


def _row(matrix: Any, number: int) -> Array:
    return np.asarray(matrix[[number]].toarray()[0] if sparse.issparse(matrix) else matrix[number])
