"""Solves one experiment for many values: in closed form where that holds, and else by a march."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from time import perf_counter

import numpy as np

from solver import methods
from solver.analysis.experiment.closed_form import Accuracy, ClosedForm
from solver.analysis.experiment.definition import Experiment
from solver.analysis.experiment.own_values import Values
from solver.core.arrays import Array
from solver.core.errors import SolverError, refusal
from solver.core.progress import Progress
from solver.results.records import Probes, Solution, Timings, curves_of
from solver.spec.parts import MIN_TOLERANCE, Spec, changed

# By the number of axes: the seconds that a solve may take, at values that are only being tried.
_TRIAL_SECONDS = {1: 0.3, 2: 5.0, 3: 15.0}
_REMEMBERED = 4
# A solve at a tolerance this many times smaller shows the error of another, in so many seconds.
_TIGHTER, _CHECKING_SECONDS = 10, 5.0


@dataclass
class Frozen:
    """What the runs near these `values` keep to.

    That is the `accuracy` of the closed form, if it holds here and gives `u`, and else the mesh and
    steps of the adaptive `solution`. That solve waits until it is needed, and may be a `quick` one.
    """

    values: Values
    quick: bool
    accuracy: Accuracy | None = None
    solution: Solution | None = None
    u: Array | None = None


class Runs:
    """`report` gets the share of the solve in hand. `tolerance` is in place of the spec's.

    A march keeps to the frozen mesh, so that differences are smooth. `failures` say why sets had no
    curves, and `unmet` counts missed tolerances.
    """

    def __init__(self, experiment: Experiment, report: Progress, threads: int | None) -> None:
        self.experiment, self._report, self._threads = experiment, report, threads
        self._closed_form = experiment.column and ClosedForm(experiment, experiment.column)
        self._steps = np.searchsorted(np.unique(np.append(experiment.t, 0)), experiment.t)
        self.marches: list[Timings] = []
        self.solves, self.unmet, self._inverting_seconds = 0, 0, 0.0
        self.failures: list[str] = []
        self.tolerance: float | None = None
        self.keep_to(None)

    @property
    def timings(self) -> list[Timings]:
        seconds = self._inverting_seconds
        return [*self.marches, Timings(setup=0, solve=seconds, total=seconds)]

    @property
    def inverts(self) -> bool:
        """The runs take the closed form wherever it holds."""
        return bool(self.frozen and self.frozen.accuracy)

    def curves(self, sets: Sequence[Values]) -> Array:
        """Return u as `[set, reading]`, for any values. A set that cannot be solved gives NaN."""
        keys = list(map(self.key, sets))
        distinct = dict(zip(keys, sets, strict=True))
        u = np.full((len(distinct), len(self.experiment.t)), np.nan)
        if self._closed_form and self.frozen and self.frozen.accuracy:
            started, unknowns = perf_counter(), list(map(self._unknowns, distinct))
            u = self._closed_form.readings_apart(unknowns, self.frozen.accuracy)
            self.count_inverted(int(np.isfinite(u[:, 0]).sum()), started)
        for row, values in zip(u, distinct.values(), strict=True):
            if np.isnan(row[0]):
                try:
                    row[:] = self.marched(self.spec_at(values))
                except SolverError as error:
                    self.failures.append(str(error).splitlines()[0])
                # Here a caller's wish to stop cannot pass for the failure of one set.
                self._report(0)
        numbers = {key: number for number, key in enumerate(distinct)}
        return u[[numbers[key] for key in keys]]

    def curves_near(self, sets: Sequence[Values]) -> Array | None:
        """Return `[set, reading]` for values near the first, if the closed form gives them all."""
        if not (self.frozen and self.frozen.accuracy):
            return None
        keys = list(map(self.key, sets))
        numbers = {key: number for number, key in enumerate(dict.fromkeys(keys))}
        u = self._inverted(list(numbers), self.frozen.accuracy)
        return None if u is None else u[[numbers[key] for key in keys]]

    def curve(self, values: Values, spec: Spec | None = None) -> Array:
        """Return u for one set, or raise `SolverError`. A march takes `spec`, if that is given."""
        # A change of a scale, or of another experiment's values, needs no new solve.
        if (key := self.key(values)) not in self._remembered:
            found = None
            if self.frozen and self.frozen.accuracy:
                # One set may lie far off, and must not make the later ones costly.
                found = self._inverted([key], replace(self.frozen.accuracy))
            u = self.marched(spec or self.spec_at(values)) if found is None else found[0]
            if len(self._remembered) >= _REMEMBERED:
                del self._remembered[next(iter(self._remembered))]
            self._remembered[key] = u
        return self._remembered[key]

    def frozen_at(self, values: Values, allowed: Array, quick: bool = False) -> Frozen:
        """Find the windows that keep each reading within `allowed`, or else a mesh."""
        if self._closed_form:
            accuracy = Accuracy(allowed, self._closed_form.coarsest)
            if (u := self._inverted([self.key(values)], accuracy)) is not None:
                return Frozen(values, quick, accuracy, u=u[0])
        return Frozen(values, quick, solution=self._adapted_to(values, quick))

    def keep_to(self, frozen: Frozen | None) -> None:
        self.frozen = frozen
        self._remembered: dict[tuple[float, ...], Array] = {}
        if frozen and frozen.u is not None:
            self._remembered[self.key(frozen.values)] = frozen.u

    def adapted(self) -> Solution:
        """Return the adaptive solve at the frozen values."""
        frozen = self.frozen
        assert frozen
        if frozen.solution is None:
            frozen.solution = self._adapted_to(frozen.values, frozen.quick)
        return frozen.solution

    def _adapted_to(self, values: Values, quick: bool) -> Solution:
        seconds = _TRIAL_SECONDS[len(self.experiment.models[0].directions)]
        return self.solve(self.spec_at(values), seconds=seconds if quick else math.inf)

    def closer(self, values: Values) -> Array:
        """Return what u would be with shorter steps, or with twice the nodes."""
        assert self.frozen
        u = None
        if accuracy := self.frozen.accuracy:
            windows = accuracy.windows._replace(nodes=2 * accuracy.windows.nodes)
            u = self._inverted([self.key(values)], Accuracy(accuracy.allowed, windows))
        return self.read(self.adapted().summary.probes) if u is None else u[0]

    def converged(self, values: Values) -> Array:
        """Return what u would be on a finer mesh too, which `closer` keeps as it is."""
        estimate = None if self.inverts else self.adapted().summary.estimate
        if estimate and estimate.met:
            tolerance = max(estimate.tolerance / _TIGHTER, MIN_TOLERANCE)
            with suppress(SolverError):
                spec = changed(self.spec_at(values), tolerance=tolerance)
                finer = self.solve(spec, seconds=_CHECKING_SECONDS)
                if (own := finer.summary.estimate) and (own.relative_l2 or 1) < estimate.tolerance:
                    return self.read(finer.summary.probes)
        return self.closer(values)

    def spec_at(self, values: Values) -> Spec:
        spec = self.experiment.spec_at(values)
        return changed(spec, tolerance=self.tolerance) if self.tolerance else spec

    def solve(
        self, spec: Spec, like: Solution | None = None, seconds: float = math.inf
    ) -> Solution:
        limits = self.experiment.limits
        if seconds < limits.refinement_seconds:
            limits = limits.model_copy(update={"refinement_seconds": seconds})
        result = methods.solve(
            spec, progress=self._report, limits=limits, threads=self._threads, like=like
        )
        self.marches.append(result.summary.timings)
        self.solves += 1
        self.unmet += bool(result.summary.estimate and not result.summary.estimate.met)
        return result

    def marched(self, spec: Spec) -> Array:
        if not self.frozen:
            return self.read(self.solve(spec).summary.probes)
        like, started, experiment = self.adapted(), perf_counter(), self.experiment
        curves = methods.curves(spec, like, experiment.limits, self._report, self._threads)
        seconds = perf_counter() - started
        self.marches.append(Timings(setup=0, solve=seconds, total=seconds))
        self.solves += 1
        return np.asarray(curves[experiment.probes, self._steps.clip(max=curves.shape[1] - 1)])

    def read(self, probes: Probes | None) -> Array:
        """Read u off the curves of a solve. A flux concentration with no flow is NaN."""
        assert probes
        t, numbers = self.experiment.t, self.experiment.probes
        if t.max() > probes.t[-1] * (1 + 1e-12):
            raise refusal("problem.T", f"{probes.t[-1]:g} is before the last reading")
        u = np.empty(len(t))
        for number, curve in enumerate(curves_of(probes)):
            rows = numbers == number
            u[rows] = np.interp(t[rows], probes.t, curve)
        return u

    def key(self, values: Values) -> tuple[float, ...]:
        """Sets with the same key have the same u."""
        return tuple(self.experiment.unknowns_at(values).values())

    def _unknowns(self, key: tuple[float, ...]) -> Values:
        return dict(zip(self.experiment.unknowns, key, strict=True))

    def _inverted(self, keys: list[tuple[float, ...]], accuracy: Accuracy) -> Array | None:
        assert self._closed_form
        started = perf_counter()
        found = self._closed_form.readings(list(map(self._unknowns, keys)), accuracy)
        self.count_inverted(0 if found is None else len(keys), started)
        return found

    def count_inverted(self, count: int, started: float) -> None:
        self._inverting_seconds += perf_counter() - started
        self.solves += count
        self._report(0)
