"""One scenario under all models: its best curves, and the curves of the draws so far."""

from collections.abc import Iterable, Sequence

import numpy as np

from solver.analysis.experiment.closed_form import OF_A_MARCH
from solver.analysis.experiment.own_values import Values
from solver.analysis.experiment.runs import Runs
from solver.analysis.members import Outcome
from solver.analysis.prediction.bands import band_of, relative_error
from solver.analysis.prediction.scenarios import Case
from solver.core.arrays import Array, Indices, Mask
from solver.core.errors import SolveError
from solver.core.progress import Progress
from solver.results.breakthrough import crossings_of
from solver.results.records import Summary, curves_of, largest
from solver.spec.parts import DEFAULT_TOLERANCE

# Crossings are found on a grid: so many times of the best curve's own, so many even ones, and for
# draws that arrive at quite other times, so many over the last decades of the time.
_TRACED, _EVEN, _GEOMETRIC, _DECADES = 300, 100, 300, 3
# With `until`, one in so many times of the grid is shown.
_THINNING = 3
# A probe that hardly anything reaches is held to this share of the largest u.
_UNREACHED = 1e-3
_NUMBERS_AT_ONCE = 2**21


def shown_numbers(case: Case) -> int:
    """Return at most how many numbers one curve for each probe has."""
    chosen = (_TRACED + _EVEN + _GEOMETRIC) // _THINNING + 2
    return len(case.probes) * (len(case.scenario.times or ()) or chosen)


class Forecast:
    """`cases[0]` is under the best model, whose adaptive solve is the `pilot`.

    Curves are `[draw, probe, time]` at the times `t`, and crossings `[draw, probe, first or last]`.
    A draw that failed is NaN in both. `best` and `best_crossings` have a row for each model.
    """

    def __init__(self, cases: Sequence[Case], report: Progress, threads: int | None) -> None:
        self.cases, first = cases, cases[0]
        alone = Runs(first.read_at(np.zeros(1)), report, threads, own_meshes=True)
        self.pilot: Summary = alone.solve(first.experiment.spec).summary
        assert self.pilot.probes
        traced, end = np.array(self.pilot.probes.t), first.scenario.end
        every = -(-len(traced) // _TRACED)
        own = [np.linspace(0, end, _EVEN), np.geomspace(end / 10**_DECADES, end, _GEOMETRIC)]
        self._grid = np.unique(np.concatenate([traced[::every], *own, first.scenario.times or []]))
        self.t = np.unique(first.scenario.times or [*self._grid[::_THINNING], end])
        self._shown = np.searchsorted(self._grid, self.t)

        self.tolerance = first.experiment.spec.tolerance or DEFAULT_TOLERANCE
        marched = np.nan_to_num(curves_of(self.pilot.probes))
        peaks = np.abs(marched).max(axis=1)
        peaks = peaks.clip(_UNREACHED * max(peaks.max(), largest(self.pilot.snapshots)))
        allowed = np.repeat(OF_A_MARCH * self.tolerance * peaks, len(self._grid))
        self.runs = [Runs(c.read_at(self._grid), report, threads, own_meshes=True) for c in cases]
        for runs in self.runs:
            runs.keep_to(runs.frozen_at({}, allowed))
        top = self.runs[0]
        top.count(self.pilot)
        best = [top.curve({}) if top.inverts else top.read(self.pilot.probes)]
        best += [runs.curves([{}])[0] for runs in self.runs[1:]]
        reduced = [self._reduced(model, [{}], u[None]) for model, u in enumerate(best)]
        self.best, self.best_crossings = (
            np.concatenate(each) for each in zip(*reduced, strict=True)
        )
        # The closed form and the march share nothing but the spec, so each checks the other.
        gaps = best[0].reshape(len(peaks), -1)[:, np.searchsorted(self._grid, traced[::every])]
        gaps = np.abs(np.nan_to_num(gaps) - marched[:, ::every]).max(axis=1)
        self.disagreement = float((gaps / peaks.clip(1e-300)).max())
        scale, self.background = first.calibration.at(first.experiment.shared)
        self.peaks: Array = abs(scale) * peaks
        self.curves, self.crossings = self.best[:0], self.best_crossings[:0]
        self.held, self.held_crossings = self.best[:1], self.best_crossings[:1]

    @property
    def inverts(self) -> bool:
        return all(runs.inverts for runs in self.runs)

    @property
    def is_solved(self) -> Mask:
        return np.asarray(~np.isnan(self.crossings[:, 0, 0]))

    def hold(self, model: int, sets: Sequence[Values]) -> None:
        """Have the band hold the curves of these values, however its draws may fall."""
        runs = self.runs[model]
        known = len(runs.failures)
        curves, crossings = self._reduced(model, sets, runs.curves(sets))
        del runs.failures[known:]  # They are no draws, and one that fails only holds nothing.
        self.held = np.concatenate([self.held, curves])
        self.held_crossings = np.concatenate([self.held_crossings, crossings])

    def add(
        self,
        models: Indices,
        sets: Sequence[Values | None],
        solved: Iterable[Outcome] | None = None,
    ) -> None:
        """Add a draw of `models[draw]` for each set. Any `solved` elsewhere are only read."""
        curves = np.full((len(sets), *self.best.shape[1:]), np.nan)
        crossings = np.full((len(sets), *self.best_crossings.shape[1:]), np.nan)
        outcomes = None if solved is None else iter(solved)
        for model, runs in enumerate(self.runs):
            own = [
                (n, each) for n, each in enumerate(sets) if models[n] == model and each is not None
            ]
            at_once = max(1, _NUMBERS_AT_ONCE // len(runs.experiment.t))
            for first in range(0, len(own), at_once):
                rows, some = map(list, zip(*own[first : first + at_once], strict=True))
                if outcomes is None:
                    u = runs.curves(some)
                else:
                    u = np.array([_read(runs, next(outcomes)) for _ in some])
                curves[rows], crossings[rows] = self._reduced(model, some, u)
        self.curves = np.concatenate([self.curves, curves])
        self.crossings = np.concatenate([self.crossings, crossings])
        if not self.is_solved.any():
            reasons = [reason for runs in self.runs for reason in runs.failures]
            reason = reasons[0] if reasons else "their curves are not finite"
            raise SolveError(f"no draw for {self.cases[0].field} could be solved: {reason}")

    def sampling_error(self) -> float:
        """Return the largest error of a band or of a crossing's interval, over its width."""
        of_curves = relative_error(band_of(self.curves), self.tolerance * self.peaks)
        # The time at which a tail falls is spread by factors.
        with np.errstate(divide="ignore", invalid="ignore"):
            logarithms = np.log(self.crossings.clip(0))[..., None]
        return max(of_curves, relative_error(band_of(logarithms), self.tolerance))

    def _reduced(self, model: int, sets: Sequence[Values], u: Array) -> tuple[Array, Array]:
        """Take u on the whole grid to the curves as they are shown, and their crossings."""
        case = self.cases[model]
        read = case.calibration.applied(u, sets, case.experiment.shared)
        read = read.reshape(len(sets), len(case.probes), -1)
        crossings = np.zeros((len(sets), len(case.probes), 2))
        for number, probe in enumerate(case.probes):
            if probe.threshold is not None:
                crossings[:, number] = crossings_of(self._grid, read[:, number], probe.threshold)
        crossings[np.isnan(read).all(axis=(1, 2))] = np.nan
        return read[..., self._shown], crossings


def _read(runs: Runs, outcome: Outcome) -> Array:
    if isinstance(outcome, str):
        runs.failures.append(outcome.splitlines()[0])
        return np.full(len(runs.experiment.t), np.nan)
    runs.count(outcome.summary)
    return runs.read(outcome.summary.probes)
