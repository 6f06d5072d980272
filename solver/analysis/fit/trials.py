"""Solves all experiments of a fit for trial values of the parameters."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from solver.analysis.experiment.closed_form import OF_A_MARCH
from solver.analysis.experiment.definition import Experiment
from solver.analysis.experiment.own_values import Values
from solver.analysis.experiment.runs import Frozen, Runs
from solver.analysis.fit import orders
from solver.analysis.fit.setting import Setting
from solver.core.arrays import Array
from solver.core.errors import SpecError, refusal
from solver.core.progress import Progress
from solver.results.records import Estimate, Timings
from solver.spec.parts import DEFAULT_TOLERANCE, changed

# A typical search takes about this many solves for each parameter, and for one more; and so do
# the intervals.
_USUAL_SOLVES = 12


class Trials:
    """Counts the solves, and turns them into progress.

    `tolerance` is for the next mesh, in place of the spec's; `noise` is that of a weighted reading.
    """

    def __init__(self, setting: Setting, progress: Progress | None, threads: int | None) -> None:
        self.setting, self.observations = setting, setting.observations
        self.adaptive = setting.prepared.adaptive
        self._progress, self._threads = progress, threads
        self._usual, self._done = usual_solves(setting), 0.0
        self.runs = [Runs(each, self._report, threads) for each in setting.experiments]
        self.orders_may_leave = any(
            orders.may_leave(e, setting.bounds) for e in setting.experiments
        )
        self.noise = 0.0
        self.frozen: list[Frozen] = []

    @property
    def solves(self) -> int:
        return sum(each.solves for each in self.runs)

    @property
    def timings(self) -> list[Timings]:
        return [timings for each in self.runs for timings in each.timings]

    @property
    def inverts(self) -> bool:
        """The trials take the closed form wherever it holds."""
        return all(each.inverts for each in self.runs)

    @property
    def tolerance(self) -> float | None:
        return self.runs[0].tolerance

    @tolerance.setter
    def tolerance(self, tolerance: float | None) -> None:
        for each in self.runs:
            each.tolerance = tolerance

    def keep_to(self, frozen: list[Frozen]) -> None:
        self.frozen = frozen
        for runs, own in zip(self.runs, frozen, strict=False):
            runs.keep_to(own)

    def on_other_problems(self, experiments: list[Experiment]) -> "Trials":
        setting = replace(self.setting, experiments=experiments, observations=self.observations)
        other = Trials(setting, lambda _: self._report(0), self._threads)
        other.noise, other.tolerance = self.noise, self.tolerance
        return other

    def adapt_to(self, values: Values, quick: bool = False) -> None:
        """Let the adaptive method choose its mesh here.

        Trials keep to that mesh, since one that moved would put noise into the Jacobian.
        """
        if self.adaptive:
            allowed, pairs = self._allowed(values), zip(self.runs, self.setting.rows, strict=True)
            self.keep_to([runs.frozen_at(values, allowed[rows], quick) for runs, rows in pairs])

    def _allowed(self, values: Values) -> Array:
        """Return what each reading of a closed form may err by.

        The readings themselves say how large u is, where a poor trial would not.
        """
        setting, observations = self.setting, self.observations
        tolerance = self.tolerance or setting.prepared.spec.tolerance or DEFAULT_TOLERANCE
        series, sizes = observations.series, np.zeros(len(observations.u))
        with suppress(SpecError):
            none, one = (setting.readings_of(sizes + u, series, values) for u in (0, 1))
            np.divide(np.abs(observations.u - none), np.abs(one - none), sizes, where=one != none)
        peaks = np.zeros(series.max() + 1)
        np.maximum.at(peaks, series, sizes)
        allowed = OF_A_MARCH * tolerance * peaks[series]
        # Each reading of a tail is held to the march's own tolerance.
        return np.minimum(allowed, tolerance * sizes) if observations.logarithmic else allowed

    def estimate(self) -> Estimate:
        """Return the worst of the adaptive solves' estimates, at the values last adapted to."""
        found = [runs.adapted().summary.estimate for runs in self.runs]
        return max(
            filter(None, found),
            key=lambda each: (not each.met, each.relative_l2 is None, each.relative_l2),
        )

    def closer(self, values: Values) -> Array:
        """Return what `fitted` would be with shorter steps, or with twice the nodes."""
        return self.calibrated(self.joined([runs.closer(values) for runs in self.runs]), values)

    def converged(self, values: Values) -> Array:
        return self.calibrated(self.joined([runs.converged(values) for runs in self.runs]), values)

    def marched(self) -> Array:
        return self.joined([runs.read(runs.adapted().summary.probes) for runs in self.runs])

    def _report(self, share: float) -> None:
        """No one knows how many solves a search will take, so the bar slows down as it fills."""
        solves = self.solves + share
        self._done = max(self._done, 0.99 * -math.expm1(-2 * solves / self._usual))
        if self._progress:
            self._progress(self._done)

    def joined(self, parts: Sequence[Array]) -> Array:
        """Put the u of all experiments in the order of the readings, which must all have one."""
        u = self._in_order(parts)
        if np.isnan(u).any():
            first = np.isnan(u).argmax()
            raise refusal(
                f"fit.data[{self.observations.series[first]}]",
                f"no water flows at t = {self.observations.t[first]:g}, so there is no flux "
                "concentration to fit; remove the readings of that pause, or check their times",
            )
        return u

    def _in_order(self, parts: Sequence[Array]) -> Array:
        if len(parts) == 1:
            return parts[0]
        u = np.empty((*parts[0].shape[:-1], len(self.observations.u)))
        for part, rows in zip(parts, self.setting.rows, strict=True):
            u[..., rows] = part
        return u

    def residuals_around(self, sets: list[Values]) -> Array | None:
        """Return `[set, reading]` for values near the first, if the closed form gives them all."""
        parts = []
        for runs in self.runs:
            if (u := runs.curves_near(sets)) is None:
                return None
            parts.append(u)
        found = self._weighted(parts, sets)
        return None if np.isnan(found).any() else found

    def residuals_apart(self, sets: list[Values]) -> Array:
        """Return `[set, reading]` for any values, with NaN for those that cannot be solved."""
        return self._weighted([runs.curves(sets) for runs in self.runs], sets)

    def _weighted(self, parts: list[Array], sets: list[Values]) -> Array:
        setting, observations = self.setting, self.observations
        by_series = np.split(self._in_order(parts), observations.starts_of_series[1:], axis=1)
        pairs = zip(setting.calibrations, by_series, strict=True)
        fitted = np.hstack([each.applied(u, sets, setting.constants) for each, u in pairs])
        return observations.weighted(fitted, self.noise)

    def u(self, values: Values, clipped: bool = False) -> Array:
        """Solve for u at the readings. With `clipped`, each order is held within [0, 1]."""
        parts = []
        for runs in self.runs:
            spec = None
            if clipped:
                spec = runs.spec_at(values)
                spec = changed(spec, problem=orders.clipped(spec.problem))
            parts.append(runs.curve(values, spec))
        return self.joined(parts)

    def calibrated(self, u: Array, values: Values) -> Array:
        return self.setting.readings_of(u, self.observations.series, values)

    def fitted(self, values: Values, clipped: bool = False) -> Array:
        return self.calibrated(self.u(values, clipped), values)

    def residuals(self, values: Values, clipped: bool = False) -> Array:
        return self.observations.weighted(self.fitted(values, clipped), self.noise)

    def order_excess(self, values: Values) -> dict[str, float]:
        found: dict[str, float] = {}
        for each in self.setting.experiments if self.orders_may_leave else ():
            for field, excess in orders.excesses(each.spec_at(values).problem, each.limits).items():
                found[field] = found.get(field, 0) + excess
        return found


def usual_solves(setting: Setting) -> int:
    searches = setting.starts + (2 if setting.searches_widely else 1)
    return _USUAL_SOLVES * (len(setting.bounds) + 1) * searches * len(setting.experiments)
