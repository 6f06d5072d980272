"""Takes values to one case's curves, and to the crossings of each set's own whole curves."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from time import perf_counter
from typing import NamedTuple

import numpy as np
from pydantic import BaseModel

from solver.analysis.experiment.closed_form import OF_A_MARCH, Accuracy, WholeClosedForm
from solver.analysis.experiment.own_values import Values
from solver.analysis.experiment.runs import Runs
from solver.analysis.packed import Packed
from solver.analysis.prediction.scenarios import Case
from solver.core.arrays import Array
from solver.core.errors import SolverError, SpecError
from solver.core.progress import Progress
from solver.methods import Continuous
from solver.results.accuracy import AT_ANY_TIME, NO_CURVE, unit_of
from solver.results.breakthrough import crossings_of
from solver.results.records import Solution, curves_of
from solver.results.thresholds import is_grazed, is_passed_by_a_wiggle
from solver.spec.parts import changed
from solver.transform.curves import Batch
from solver.transform.inversion import Windows

_NUMBERS_AT_ONCE = 2**21


class Grid(BaseModel, frozen=True):
    """Curves are shown at `times`. `peaks` are each probe's largest u.

    A closed form is searched for crossings from the age `youngest` after each event. It begins with
    these `windows`, and with None it is not tried.
    """

    times: Packed
    youngest: float | None
    windows: Windows | None
    peaks: Packed
    tolerance: float


class Traced(NamedTuple):
    """`u[…, probe, time]` is at the times `t`, which miss nothing, and `shown` at the grid's."""

    t: Array
    u: Array
    shown: Array


class CaseRuns:
    """It counts as `doubtful` the marched sets whose own error may decide a crossing."""

    def __init__(self, case: Case, grid: Grid, report: Progress, threads: int | None) -> None:
        self._case, self._grid, self._report = case, grid, report
        self.runs = Runs(experiment := case.read_once(), report, threads)
        self.doubtful = 0
        self._closed_form = experiment.column and WholeClosedForm(
            experiment, experiment.column, grid.times, grid.youngest
        )

    def inverted(self) -> tuple[Windows, Traced] | None:
        """Return the closed form at the case's own values, and its windows, if it is in reach."""
        batches = self._batches([{}])
        return next(((each.windows, self._with_shown(each)) for each in batches), None)

    def solved(self, sets: Sequence[Values | None]) -> tuple[Array, Array]:
        """Return `[set, probe, time]` and the crossings. A set that fails is NaN in both."""
        shape = len(sets), len(self._case.probes)
        curves, crossings = (np.full((*shape, n), np.nan) for n in (len(self._grid.times), 2))
        known = {row: each for row, each in enumerate(sets) if each is not None}
        for rows, traced in self._traced(known):
            curves[rows], crossings[rows] = self.reduced([known[row] for row in rows], traced)
        return curves, crossings

    def reduced(self, sets: Sequence[Values], traced: Traced) -> tuple[Array, Array]:
        """Take each set's u to what is read, and to its crossings."""
        case, shape = self._case, (len(sets), len(self._case.probes), -1)

        def read(u: Array) -> Array:
            flat = u.reshape(len(sets), -1)
            return case.calibration.applied(flat, sets, case.experiment.shared).reshape(shape)

        whole, crossings = read(traced.u), np.zeros((*shape[:2], 2))
        for number, probe in enumerate(case.probes):
            if probe.threshold is not None:
                crossings[:, number] = crossings_of(traced.t, whole[:, number], probe.threshold)
        crossings[np.isnan(whole).all(axis=(1, 2))] = np.nan
        return read(traced.shown), crossings

    def read(self, solution: Solution) -> Traced:
        """The scenario's own times take a solve of their own if any is too early for this one."""
        assert solution.summary.probes and isinstance(solution, Continuous)
        times, probes = self._grid.times, solution.summary.probes
        shown = solution.curves_at(times)
        if self._case.scenario.times and not solution.are_held(times).all():
            again = self.runs.solve(changed(solution.spec, output={"probe_times": times.tolist()}))
            assert again.summary.probes
            shown = curves_of(again.summary.probes)
        return Traced(np.array(probes.t), curves_of(probes), shown)

    def _traced(self, sets: dict[int, Values]) -> Iterator[tuple[list[int], Traced]]:
        """Yield rows with their u. Those that differ only in a scale share one solve."""
        runs, by_key = self.runs, dict[tuple[float, ...], list[int]]()
        for row, values in sets.items():
            by_key.setdefault(runs.key(values), []).append(row)
        waiting = dict(enumerate(by_key.values()))
        started = perf_counter()
        for batch in self._batches([sets[rows[0]] for rows in waiting.values()]):
            runs.count_inverted(len(batch.sets), started)
            groups = [waiting.pop(number) for number in batch.sets.tolist()]
            yield from self._in_parts(groups, self._with_shown(batch))
            started = perf_counter()
        for rows in waiting.values():
            try:
                t, u, shown = self.read(solution := runs.solve(runs.spec_at(sets[rows[0]])))
            except SolverError as error:
                runs.failures.append(str(error).splitlines()[0])
            else:
                self.doubtful += sum(self._is_doubtful(sets[row], solution, u) for row in rows)
                yield from self._in_parts([rows], Traced(t, u[None], shown[None]))
            # Here a caller's wish to stop cannot pass for the failure of one set.
            self._report(0)

    def _is_doubtful(self, values: Values, solution: Solution, u: Array) -> bool:
        assert isinstance(solution, Continuous)
        case, tolerance = self._case, self._grid.tolerance
        with suppress(SpecError):
            scale, background = case.calibration.at(case.experiment.shared | values)
            for probe, curve, peak in zip(
                case.probes, np.nan_to_num(u), solution.peaks, strict=True
            ):
                if probe.threshold is not None:
                    unit = unit_of(float(np.abs(curve).max()), NO_CURVE, peak, tolerance)
                    bound = AT_ANY_TIME * tolerance * abs(scale) * unit
                    judged = scale * curve, probe.threshold - background, bound
                    if is_passed_by_a_wiggle(*judged) or is_grazed(*judged):
                        return True
        return False

    @staticmethod
    def _in_parts(groups: list[list[int]], traced: Traced) -> Iterator[tuple[list[int], Traced]]:
        """Repeat each set's u for the rows of its group, but not for too many at once."""
        rows, owners = np.array([(row, n) for n, own in enumerate(groups) for row in own]).T
        at_once = max(1, _NUMBERS_AT_ONCE // traced.u[0].size)
        for first in range(0, len(rows), at_once):
            some = owners[part := slice(first, first + at_once)]
            yield rows[part].tolist(), Traced(traced.t, traced.u[some], traced.shown[some])

    def _batches(self, sets: list[Values]) -> Iterator[Batch]:
        if self._closed_form and (windows := (grid := self._grid).windows):
            accuracy = Accuracy(OF_A_MARCH * grid.tolerance * grid.peaks, windows)
            unknowns = list(map(self.runs.experiment.unknowns_at, sets))
            yield from self._closed_form.batches(unknowns, accuracy)

    def _with_shown(self, batch: Batch) -> Traced:
        shown = np.searchsorted(batch.times, self._grid.times)
        return Traced(batch.times, batch.u, batch.u[..., shown])
