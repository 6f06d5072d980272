"""Solves the problem for trial values of the parameters."""

import math
from functools import lru_cache
from time import perf_counter
from typing import NamedTuple

import numpy as np

from solver import methods
from solver.analysis.fit import orders
from solver.analysis.fit.models import Values
from solver.analysis.fit.setting import Setting
from solver.core.arrays import Array
from solver.core.errors import refusal
from solver.core.progress import Progress
from solver.results.records import Probes, Solution, Timings, curves_of
from solver.spec.parts import Spec, changed

# A typical search takes about this many solves for each parameter, and for one more; and so do
# the intervals.
_USUAL_SOLVES = 12
# By the number of axes: the seconds that a solve may take, at values that are only being tried.
_TRIAL_SECONDS = {1: 0.3, 2: 5.0}


class Frozen(NamedTuple):
    """An adaptive solve, whose mesh and steps the trials keep to."""

    solution: Solution
    values: Values


class Trials:
    """Counts the solves, and turns them into progress.

    `tolerance` is for the next mesh, in place of the spec's; `noise` is that of a weighted reading.
    """

    def __init__(self, setting: Setting, progress: Progress | None, threads: int | None) -> None:
        self.setting, self.observations = setting, setting.observations
        self.adaptive = setting.prepared.adaptive
        self._progress, self._threads = progress, threads
        self._usual, self._done = usual_solves(setting), 0.0
        self._orders_may_leave = orders.may_leave(setting.probing.problem, setting.bounds)
        t = self.observations.t
        self._columns = np.searchsorted(np.unique(np.append(t, 0)), t)
        self.timings: list[Timings] = []
        self.tolerance: float | None = None
        self.noise = 0.0
        self.keep_to(None)

    def keep_to(self, frozen: Frozen | None) -> None:
        self.frozen = frozen
        # A change of a scale or a background needs no new solve.
        self._remembered = lru_cache(maxsize=4)(self._solved)

    def solve(self, spec: Spec, like: Solution | None = None, quick: bool = False) -> Solution:
        limits = self.setting.limits
        if quick:
            seconds = _TRIAL_SECONDS[len(self.observations.curves[0].at)]
            seconds = min(limits.refinement_seconds, seconds)
            limits = limits.model_copy(update={"refinement_seconds": seconds})
        result = methods.solve(
            spec, progress=self._report, limits=limits, threads=self._threads, like=like
        )
        self.timings.append(result.summary.timings)
        return result

    def spec_at(self, values: Values) -> Spec:
        spec = self.setting.with_values(self.setting.probing, values)
        return changed(spec, tolerance=self.tolerance) if self.tolerance else spec

    def adapt_to(self, values: Values, quick: bool = False) -> None:
        """Let the adaptive method choose its mesh here.

        Trials keep to that mesh, since one that moved would put noise into the Jacobian.
        """
        if self.adaptive:
            self.keep_to(Frozen(self.solve(self.spec_at(values), quick=quick), values))

    def _report(self, share: float) -> None:
        """No one knows how many solves a search will take, so the bar slows down as it fills."""
        solves = len(self.timings) + share
        self._done = max(self._done, 0.99 * -math.expm1(-2 * solves / self._usual))
        if self._progress:
            self._progress(self._done)

    def at_readings(self, probes: Probes | None) -> Array:
        """Read u, before any calibration, off the probe curves of a solve."""
        assert probes
        t, numbers = self.observations.t, self.setting.probes
        if t.max() > probes.t[-1] * (1 + 1e-12):
            raise refusal("problem.T", f"{probes.t[-1]:g} is before the last reading")
        u = np.empty(len(t))
        for number, curve in enumerate(curves_of(probes)):
            u[numbers == number] = np.interp(t[numbers == number], probes.t, curve)
        return self._with_flow(u)

    def _with_flow(self, u: Array) -> Array:
        if np.isnan(u).any():
            first = np.isnan(u).argmax()
            raise refusal(
                f"fit.data[{self.observations.series[first]}]",
                f"no water flows at t = {self.observations.t[first]:g}, so there is no flux "
                "concentration to fit; remove the readings of that pause, or check their times",
            )
        return u

    def _solved(self, values: tuple[tuple[str, float], ...], clipped: bool) -> Array:
        spec = self.spec_at(dict(values))
        if clipped:
            spec = changed(spec, problem=orders.clipped(spec.problem))
        if not self.frozen:
            return self.at_readings(self.solve(spec).summary.probes)
        started = perf_counter()
        like, limits = self.frozen.solution, self.setting.limits
        curves = methods.curves(spec, like, limits, self._report, self._threads)
        seconds = perf_counter() - started
        self.timings.append(Timings(setup=0, solve=seconds, total=seconds))
        columns = self._columns.clip(max=curves.shape[1] - 1)
        return self._with_flow(curves[self.setting.probes, columns])

    def u(self, values: Values, clipped: bool = False) -> Array:
        """Solve for u at the readings. With `clipped`, each order is held within [0, 1]."""
        known = self.setting.probing.problem.parameters
        return self._remembered(tuple(p for p in values.items() if p[0] in known), clipped)

    def calibrated(self, u: Array, values: Values) -> Array:
        return self.setting.readings_of(u, self.observations.series, values)

    def fitted(self, values: Values, clipped: bool = False) -> Array:
        return self.calibrated(self.u(values, clipped), values)

    def residuals(self, values: Values, clipped: bool = False) -> Array:
        return self.observations.weighted(self.fitted(values, clipped), self.noise)

    def order_excess(self, values: Values) -> dict[str, float]:
        if not self._orders_may_leave:
            return {}
        return orders.excesses(self.spec_at(values).problem, self.setting.limits)


def usual_solves(setting: Setting) -> int:
    searches = setting.starts + (2 if setting.searches_widely else 1)
    return _USUAL_SOLVES * (len(setting.bounds) + 1) * searches
