"""A scenario's best curves, and the times at which every draw of it is shown."""

from collections.abc import Iterator, Sequence

import numpy as np
from pydantic import BaseModel

from solver.analysis.experiment.runs import Runs
from solver.analysis.packed import Packed
from solver.analysis.prediction.case_runs import CaseRuns, Grid
from solver.analysis.prediction.scenarios import Case
from solver.core.arrays import Array
from solver.core.errors import ResultWarning
from solver.core.progress import Progress
from solver.methods import Continuous
from solver.results.accuracy import AT_ANY_TIME, curve_name, negligible, snapshot_name
from solver.results.breakthrough import crossings_of
from solver.results.records import Estimate, Summary, Timings, curves_of, largest, total
from solver.results.thresholds import threshold_warnings
from solver.spec.parts import DEFAULT_TOLERANCE
from solver.transform.inversion import Windows

# With `until`, curves are shown at so many times of the best curve's own, so many even ones, and
# for draws that arrive at quite other times, so many over the last decades of the time.
_TRACED, _EVEN, _GEOMETRIC, _DECADES = 100, 34, 100, 3
# And at so many more of the best curve's own on either side of each of its crossings.
_BESIDE_A_CROSSING = 2
# A draw is searched from this share of the age at which the best curve first peaks or crosses.
_FAR_SOONER = 0.01
# A probe that hardly anything reaches is held to this share of its species' largest u.
_UNREACHED = 1e-3
# An inversion errs by at most this share of the tolerance.
_OF_A_CLOSED_FORM = 0.01


class Outline(BaseModel, frozen=True):
    """`best[model, probe, time]` and `crossings[model, probe, first or last]` are as they are read.

    The `estimate` and the `warnings` are those of an adaptive solve under the best model. The
    closed form differs from that solve by the share `disagreement` of the peak. `doubts` are of
    the best curves' crossings.
    """

    grid: Grid
    best: Packed
    crossings: Packed
    scale: float
    background: float
    inverts: bool
    estimate: Estimate
    warnings: list[ResultWarning]
    doubts: list[ResultWarning]
    disagreement: float
    timings: Timings

    @property
    def t(self) -> Array:
        return np.asarray(self.grid.times)

    @property
    def peaks(self) -> Array:
        return np.asarray(abs(self.scale) * self.grid.peaks)


def shown_numbers(case: Case) -> int:
    """Return at most how many numbers one curve for each probe has."""
    beside = 4 * _BESIDE_A_CROSSING * sum(each.threshold is not None for each in case.probes)
    chosen = _TRACED + _EVEN + _GEOMETRIC + beside
    return len(case.probes) * (len(case.scenario.times or ()) or chosen)


def outline_of(cases: Sequence[Case], report: Progress, threads: int | None) -> Outline:
    """`cases` are one scenario under each model, the best first."""
    first = cases[0]
    alone = Runs(first.read_once(), report, threads).solve(first.experiment.spec)
    pilot, end = alone.summary, first.scenario.end
    assert pilot.probes and pilot.estimate and isinstance(alone, Continuous)
    traced, marched = np.array(pilot.probes.t), np.nan_to_num(curves_of(pilot.probes))
    scale, background = first.calibration.at(first.experiment.shared)
    landmarks = _landmarks(first, traced, scale * marched + background)
    ages = alone.ages(landmarks[np.isfinite(landmarks) & (landmarks > 0)])
    youngest = min(end / 10**_DECADES, _FAR_SOONER * ages.min(initial=np.inf))
    peaks = np.abs(marched).max(axis=1)
    grid = Grid(
        times=np.unique(first.scenario.times or _suiting(traced, landmarks[:, :2], end)),
        youngest=youngest if len(landmarks) else None,
        windows=Windows(end),
        peaks=peaks.clip(_UNREACHED * _largest_of_its_species(pilot, peaks)),
        tolerance=first.experiment.spec.tolerance or DEFAULT_TOLERANCE,
    )

    top, *others = models = [CaseRuns(case, grid, report, threads) for case in cases]
    windows, own = top.inverted() or (None, top.read(alone))
    t, u = own.t, own.u.reshape(len(peaks), -1)
    grid = grid.model_copy(update={"windows": windows})
    found = [top.reduced([{}], own), *(each.solved([{}]) for each in others)]
    best, crossings = (np.concatenate(each) for each in zip(*found, strict=True))
    # The closed form and the march share nothing but the spec, so each checks the other.
    gaps = np.abs(np.nan_to_num(u - alone.curves_at(t)))
    gaps = gaps.max(axis=1, initial=0, where=alone.are_held(t))
    # No one asked for the field at the end, which is next to nothing once the ground is clean.
    idle = negligible([snapshot_name(end)])
    return Outline(
        grid=grid,
        best=best,
        crossings=crossings,
        scale=scale,
        background=background,
        inverts=bool(windows) and not any(each.runs.marches for each in others),
        estimate=pilot.estimate,
        warnings=[each for each in pilot.warnings if each not in idle],
        doubts=list(_doubts(first, grid, scale * np.nan_to_num(u), scale, background)),
        disagreement=float((gaps / grid.peaks.clip(1e-300)).max()),
        timings=total([pilot.timings, *(t for each in models for t in each.runs.timings)]),
    )


def _doubts(
    case: Case, grid: Grid, excesses: Array, scale: float, background: float
) -> Iterator[ResultWarning]:
    """`excesses` are the best curves above their background."""
    noises = abs(scale) * grid.tolerance * grid.peaks
    noises *= _OF_A_CLOSED_FORM if grid.windows else AT_ANY_TIME
    for number, (probe, u, noise) in enumerate(zip(case.probes, excesses, noises, strict=True)):
        if probe.threshold is not None:
            field = f"{case.field}.probes[{number}]"
            if probe.species:
                field = f"{curve_name(probe.at, probe.species)} in {case.field}"
            yield from threshold_warnings(field, u, probe.threshold - background, noise, noise)


def _landmarks(case: Case, t: Array, curves: Array) -> Array:
    """Return, for each probe with a threshold, the times of its crossings and of its peak."""
    found = [
        [*crossings_of(t, curve[None], probe.threshold)[0], t[curve.argmax()]]
        for probe, curve in zip(case.probes, curves, strict=True)
        if probe.threshold is not None
    ]
    return np.reshape(found, (-1, 3))


def _suiting(traced: Array, crossings: Array, end: float) -> Array:
    """A sharp front may pass a threshold between two of the thinned times."""
    places = np.searchsorted(traced, crossings.reshape(-1))
    around = [traced[max(n - _BESIDE_A_CROSSING, 0) : n + _BESIDE_A_CROSSING] for n in places]
    spread = np.linspace(0, end, _EVEN), np.geomspace(end / 10**_DECADES, end, _GEOMETRIC)
    return np.concatenate([traced[:: -(-len(traced) // _TRACED)], *spread, *around])


def _largest_of_its_species(pilot: Summary, peaks: Array) -> Array:
    """Return, for each curve, the largest value that its species has in any curve or snapshot."""
    assert pilot.probes
    if not (pilot.species and pilot.probes.species):
        return np.full(len(peaks), max(peaks.max(), largest(pilot.snapshots)))
    names = np.array(pilot.probes.species)
    sizes = {
        name: peaks[names == name].max(initial=largest(each.snapshots))
        for name, each in pilot.species.items()
    }
    return np.array([sizes[name] for name in pilot.probes.species])
