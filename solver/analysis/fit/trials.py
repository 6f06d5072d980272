"""Solves the problem for trial values of the parameters."""

import math
from dataclasses import dataclass, replace
from time import perf_counter

import numpy as np

from solver import methods
from solver.analysis.fit import orders
from solver.analysis.fit.closed_form import Accuracy, ClosedForm
from solver.analysis.fit.models import Values
from solver.analysis.fit.setting import Setting
from solver.core.arrays import Array
from solver.core.errors import refusal
from solver.core.progress import Progress
from solver.results.records import Probes, Solution, Timings, curves_of
from solver.spec.parts import DEFAULT_TOLERANCE, Spec, changed

# A typical search takes about this many solves for each parameter, and for one more; and so do
# the intervals.
_USUAL_SOLVES = 12
# By the number of axes: the seconds that a solve may take, at values that are only being tried.
_TRIAL_SECONDS = {1: 0.3, 2: 5.0}
_REMEMBERED = 4


@dataclass
class Frozen:
    """What the trials near these `values` keep to.

    That is the `accuracy` of the closed form, if it holds here, and else the mesh and steps of the
    adaptive `solution`. That solve waits until it is needed, and may be a `quick` one.
    """

    values: Values
    quick: bool
    accuracy: Accuracy | None = None
    solution: Solution | None = None


class Trials:
    """Counts the solves, and turns them into progress.

    `tolerance` is for the next mesh, in place of the spec's; `noise` is that of a weighted reading.
    """

    def __init__(self, setting: Setting, progress: Progress | None, threads: int | None) -> None:
        self.setting, self.observations = setting, setting.observations
        self.adaptive = setting.prepared.adaptive
        self._progress, self._threads = progress, threads
        self._usual, self._done = usual_solves(setting), 0.0
        self.orders_may_leave = orders.may_leave(setting.probing.problem, setting.bounds)
        t = self.observations.t
        self._columns = np.searchsorted(np.unique(np.append(t, 0)), t)
        self._closed_form = setting.column and ClosedForm(setting, setting.column)
        self._marches: list[Timings] = []
        self.solves, self._inverting_seconds = 0, 0.0
        self.tolerance: float | None = None
        self.noise = 0.0
        self.keep_to(None)

    @property
    def timings(self) -> list[Timings]:
        seconds = self._inverting_seconds
        return [*self._marches, Timings(setup=0, solve=seconds, total=seconds)]

    @property
    def inverts(self) -> bool:
        """The trials take the closed form wherever it holds."""
        return bool(self.frozen and self.frozen.accuracy)

    def keep_to(self, frozen: Frozen | None) -> None:
        self.frozen = frozen
        # A change of a scale or a background needs no new solve.
        self._remembered: dict[tuple[float, ...], Array] = {}

    def on_other_problem(self, probing: Spec) -> "Trials":
        return Trials(
            replace(self.setting, probing=probing), lambda _: self._report(0), self._threads
        )

    def solve(self, spec: Spec, like: Solution | None = None, quick: bool = False) -> Solution:
        limits = self.setting.limits
        if quick:
            seconds = _TRIAL_SECONDS[len(self.observations.curves[0].at)]
            seconds = min(limits.refinement_seconds, seconds)
            limits = limits.model_copy(update={"refinement_seconds": seconds})
        result = methods.solve(
            spec, progress=self._report, limits=limits, threads=self._threads, like=like
        )
        self._marches.append(result.summary.timings)
        self.solves += 1
        return result

    def spec_at(self, values: Values) -> Spec:
        spec = self.setting.with_values(self.setting.probing, values)
        return changed(spec, tolerance=self.tolerance) if self.tolerance else spec

    def adapt_to(self, values: Values, quick: bool = False) -> None:
        """Let the adaptive method choose its mesh here.

        Trials keep to that mesh, since one that moved would put noise into the Jacobian.
        """
        if not self.adaptive:
            return
        frozen = Frozen(values, quick)
        if self._closed_form:
            tolerance = self.tolerance or self.setting.probing.tolerance or DEFAULT_TOLERANCE
            frozen.accuracy = self._closed_form.accuracy_at(values, tolerance)
            if (u := self._inverted([values], frozen.accuracy)) is not None:
                self.keep_to(frozen)
                self._remembered[self._key(values)] = u[0]
                return
        self.keep_to(Frozen(values, quick, None, self.solve(self.spec_at(values), quick=quick)))

    def adapted(self) -> Solution:
        """Return the adaptive solve at the values that were last adapted to."""
        frozen = self.frozen
        assert frozen
        if frozen.solution is None:
            frozen.solution = self.solve(self.spec_at(frozen.values), quick=frozen.quick)
        return frozen.solution

    def closer(self, values: Values) -> Array:
        """Return what `fitted` would be with shorter steps, or with twice the nodes."""
        assert self.frozen
        u = None
        if accuracy := self.frozen.accuracy:
            windows = accuracy.windows._replace(nodes=2 * accuracy.windows.nodes)
            u = self._inverted([values], Accuracy(accuracy.allowed, windows))
        return self.calibrated(self.marched() if u is None else u[0], values)

    def marched(self) -> Array:
        return self.at_readings(self.adapted().summary.probes)

    def _report(self, share: float) -> None:
        """No one knows how many solves a search will take, so the bar slows down as it fills."""
        solves = self.solves + share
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

    def _key(self, values: Values) -> tuple[float, ...]:
        return tuple([values[name] for name in self.setting.unknowns])

    def _inverted(self, sets: list[Values], accuracy: Accuracy) -> Array | None:
        assert self._closed_form
        started = perf_counter()
        found = self._closed_form.readings(sets, accuracy)
        self._inverting_seconds += perf_counter() - started
        self.solves += 0 if found is None else len(sets)
        self._report(0)
        return found

    def residuals_around(self, sets: list[Values]) -> Array | None:
        """Return `[set, reading]` for values near the first, if the closed form gives them all."""
        if not (self.frozen and self.frozen.accuracy):
            return None
        keys = list(map(self._key, sets))
        distinct = dict(zip(keys, sets, strict=True))
        if (u := self._inverted(list(distinct.values()), self.frozen.accuracy)) is None:
            return None
        rows = dict(zip(distinct, u, strict=True))
        fitted = [self.calibrated(rows[key], each) for key, each in zip(keys, sets, strict=True)]
        return self.observations.weighted(np.array(fitted), self.noise)

    def _marched(self, values: Values, clipped: bool) -> Array:
        spec = self.spec_at(values)
        if clipped:
            spec = changed(spec, problem=orders.clipped(spec.problem))
        if not self.frozen:
            return self.at_readings(self.solve(spec).summary.probes)
        like, started = self.adapted(), perf_counter()
        curves = methods.curves(spec, like, self.setting.limits, self._report, self._threads)
        seconds = perf_counter() - started
        self._marches.append(Timings(setup=0, solve=seconds, total=seconds))
        self.solves += 1
        columns = self._columns.clip(max=curves.shape[1] - 1)
        return self._with_flow(curves[self.setting.probes, columns])

    def u(self, values: Values, clipped: bool = False) -> Array:
        """Solve for u at the readings. With `clipped`, each order is held within [0, 1]."""
        if (key := self._key(values)) not in self._remembered:
            found = None
            if self.frozen and self.frozen.accuracy:
                # One trial may lie far off, and must not make the later ones costly.
                found = self._inverted([values], replace(self.frozen.accuracy))
            if len(self._remembered) >= _REMEMBERED:
                del self._remembered[next(iter(self._remembered))]
            self._remembered[key] = self._marched(values, clipped) if found is None else found[0]
        return self._remembered[key]

    def calibrated(self, u: Array, values: Values) -> Array:
        return self.setting.readings_of(u, self.observations.series, values)

    def fitted(self, values: Values, clipped: bool = False) -> Array:
        return self.calibrated(self.u(values, clipped), values)

    def residuals(self, values: Values, clipped: bool = False) -> Array:
        return self.observations.weighted(self.fitted(values, clipped), self.noise)

    def order_excess(self, values: Values) -> dict[str, float]:
        if not self.orders_may_leave:
            return {}
        return orders.excesses(self.spec_at(values).problem, self.setting.limits)


def usual_solves(setting: Setting) -> int:
    searches = setting.starts + (2 if setting.searches_widely else 1)
    return _USUAL_SOLVES * (len(setting.bounds) + 1) * searches
