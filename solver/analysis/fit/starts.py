"""Finds where to start: a seeded spread over the bounds, and descents from its best points."""

import math
from collections.abc import Iterator
from contextlib import suppress
from itertools import combinations
from typing import NamedTuple

import numpy as np

from solver.analysis.experiment.definition import Experiment
from solver.analysis.experiment.own_values import Values
from solver.analysis.fit.moments import arrival_of, inlet_of
from solver.analysis.fit.objective import Objective
from solver.analysis.fit.scales import Scales, from_unit_cube
from solver.analysis.fit.trials import Trials
from solver.core.arrays import Array
from solver.core.errors import SolverError
from solver.problem.model import Model
from solver.problem.parametric import ParametricMedium
from solver.problem.species import problem_of
from solver.spec.values import AXES

# Starts are compared on meshes of this tolerance.
_LOOSE = 1e-3
_POINTS_A_START = 8
# A descent has so many rounds, each on a new mesh, of so many steps, which must gain this share.
_ROUNDS, _STEPS, _GAIN = 3, 40, 2e-3
_OF_A_TERM = ("alpha", "beta", "rate", "tempering", "spread")
_OF_THE_MEDIUM = (*_OF_A_TERM, "storage", "sorption", "isotherm", "kappa", "velocity", "decay")
# The optimum that the user's own start leads to is kept, unless another's sum is this share of it.
_CLEARLY_BETTER = 0.98
# An end whose sum is within this factor of the least may prove as good, once it is refined.
_NEAR_THE_BEST = 4
# Where a bound is 0, these descents stop this share of the other bound short of it.
_NEARLY_ZERO = 1e-12


def best_starts(trials: Trials, hints: list[Values]) -> list[Values]:
    """Choose where the search starts, and list after that the other ends that come near it.

    `hints` are the optima of simpler models. Raises `SolverError` if nothing can be solved.
    """
    kept, trials.tolerance = trials.tolerance, _LOOSE if trials.adaptive else None
    try:
        return _Starts(trials, hints).best()
    finally:
        trials.tolerance = kept


class _Arrival(NamedTuple):
    """An experiment's best curve came so far in this time. `halfway` is a place and a time."""

    experiment: Experiment
    medium: ParametricMedium
    halfway: Values
    distance: float
    time: float
    peclet: float

    def gaps(self, sets: list[Values], sharper: float) -> Array:
        """Return `[set, 2]`: how far off the speed and the dispersion are."""
        own = list(map(self.experiment.unknowns_at, sets))
        numbers = {name: np.array([[each[name]] for each in own]) for name in own[0]}
        medium, s = self.medium.at(numbers | self.halfway), np.array([2, 2.02]) / self.time
        symbol = medium.storage * s + medium.uptake(s) + np.zeros((len(sets), 1))
        by_time = self.distance * np.diff(symbol) / np.diff(s) / self.time
        by_spread = sharper * self.peclet * medium.kappa / self.distance
        speeds = np.hstack(np.broadcast_arrays(by_time, by_spread))
        return np.asarray(np.log(speeds / np.abs(medium.velocity)))


class _Starts:
    """The search for a start. It takes β as a pure number, as `Candidate.searched` does."""

    def __init__(self, trials: Trials, hints: list[Values]) -> None:
        self._trials, self._setting = trials, (setting := trials.setting)
        self._candidate = candidate = setting.candidate
        self._to_problem, self._even = candidate.from_searched, setting.even
        self._bounds = {
            name: [low if low or name in self._even else _NEARLY_ZERO * high, high]
            for name, (low, high) in (setting.bounds | candidate.searched).items()
        }
        self._hints = [{n: v for n, v in each.items() if n in self._bounds} for each in hints]
        self._of_flow = setting.used_in("velocity", "kappa", "storage", "sorption")
        medium = setting.used_in(*_OF_THE_MEDIUM, "domain", "T")
        self._amplitudes = [name for name in self._bounds if name not in medium]
        self._arrivals = [
            arrival
            for number, experiment in enumerate(setting.experiments)
            for model in experiment.models
            if (arrival := self._observed(number, model))
        ]
        observations = trials.observations
        # These weigh a difference in u as the residuals do, to first order.
        self._factors = observations.factors / (observations.u if observations.logarithmic else 1)

    def best(self) -> list[Values]:
        setting, trials = self._setting, self._trials
        feasible = self._candidate.to_searched(setting.feasible)
        points = list(self._sampled())
        for values in [*points[:4], feasible]:
            with suppress(SolverError):
                trials.adapt_to(self._to_problem(values), quick=True)
                break
        if trials.adaptive and not trials.frozen:
            trials.adapt_to(setting.feasible)
        points.sort(key=self._misfit)
        given = [feasible] if len(setting.given) == len(setting.bounds) else []
        ends = [self._descended(each, _ROUNDS) for each in [*given, *points][: setting.starts]]
        # A model is never worse than the one that it holds as a special case.
        least = {name: low for name, (low, _) in self._bounds.items()}
        ends += [self._descended(each, 0) for each in self._as_special_cases(least)]
        if given:
            ends[0] = _CLEARLY_BETTER * ends[0][0], ends[0][1]
        squares, values = min(ends, key=lambda each: each[0])
        if squares == math.inf:
            return [setting.feasible]
        ends += [self._descended(each, _ROUNDS) for each in self._with_rates_swapped(values)]
        # Swapped rates must win no tie by rounding.
        ends.sort(key=lambda each: each[0] * (_CLEARLY_BETTER if each[1] is values else 1))
        most = _NEAR_THE_BEST * squares + _LOOSE**2
        return [self._to_problem(own) for its_squares, own in ends if its_squares <= most]

    def _with_rates_swapped(self, values: Values) -> Iterator[Values]:
        """A daughter's curve has the same shape if it and its parent trade their rates."""
        if len(self._setting.models) == 1:
            return
        for one, other in combinations(self._setting.used_in("decay"), 2):
            swapped = {one: values[other], other: values[one]}
            if all(self._bounds[n][0] <= v <= self._bounds[n][1] for n, v in swapped.items()):
                yield values | swapped

    def _as_special_cases(self, own: Values) -> Iterator[Values]:
        """Yield the hints, with `own` for what their models lack."""
        for hint in self._hints:
            lacking = {name: own[name] for name in self._bounds if name not in hint}
            beta = self._candidate.own.get("beta")
            values = self._candidate.to_searched(hint | lacking) if beta in hint else hint | lacking
            yield {name: values[name] for name in self._bounds}

    def _sampled(self) -> Iterator[Values]:
        from scipy.stats import qmc  # Slow to import, and only this search needs it.

        setting, likely = self._setting, self._candidate.likely
        ranges = setting.bounds | likely
        known = self._candidate.to_searched(setting.feasible) if setting.given else {}
        # Values for all are one start by themselves, and the others must look elsewhere.
        known = {name: known[name] for name in setting.given if len(setting.given) < len(ranges)}
        if self._hints:
            known = {n: v for n, v in self._hints[0].items() if n not in likely} | known
        middle = from_unit_cube(ranges, np.full(len(ranges), 0.5), self._even)
        yield self._matched(middle | known, 1.0)
        yield from self._as_special_cases(
            middle | {n: likely[n][0] for n in likely if n not in self._even}
        )
        # Without an arrival to go by, the spread alone must come near.
        count = _POINTS_A_START * max(setting.starts, 4) * (1 if self._arrivals else 2)
        cube = qmc.Sobol(len(ranges), rng=0).random_base2(math.ceil(math.log2(count)))
        for number, shares in enumerate(cube):
            values = from_unit_cube(ranges, shares, self._even)
            values |= known if number % 4 in (0, 3) else {}
            # Memory spreads a curve too, and then dispersion has less to do.
            yield self._matched(values, 2 ** (number % 3)) if number % 4 < 3 else values

    def _observed(self, number: int, model: Model) -> _Arrival | None:
        """A species that is only born along the way has no inlet, and so no arrival."""
        setting, experiment = self._setting, self._setting.experiments[number]
        curves = [each for each in setting.curves_of(number) if not each.is_profile]
        curves = [each for each in curves if setting.species_of(each) == model.name]
        if not (self._of_flow and curves and model.has_flow and (inlet := inlet_of(model))):
            return None
        curve = max(curves, key=lambda each: 0 if each.at[0] == inlet.place else len(each.t))
        arrival, distance = arrival_of(curve.t, curve.u, inlet), abs(curve.at[0] - inlet.place)
        if not (arrival and distance):
            return None
        halfway = dict(zip(AXES, curve.at, strict=False), x=(curve.at[0] + inlet.place) / 2)
        halfway["t"] = float(inlet.times[0]) + arrival.time / 2
        problem = problem_of(experiment.spec.problem, model.name)
        # The velocity or the dispersion is then not what its own field says.
        if problem.flow or problem.dispersivity:
            return None
        medium = ParametricMedium(problem, experiment.unknowns, experiment.limits)
        # With an isotherm that is not linear, the speed of a front depends on its height.
        if not medium.is_linear:
            return None
        return _Arrival(experiment, medium, halfway, distance, arrival.time, arrival.peclet)

    def _matched(self, values: Values, sharper: float) -> Values:
        """Adjust the flow and the dispersion, so that the model's curve arrives as observed."""
        if not self._arrivals:
            return values
        scales = Scales({name: self._bounds[name] for name in self._of_flow}, values)

        def gaps(points: Array) -> Array:
            sets = [self._to_problem(values | scales.named(point)) for point in points]
            return np.hstack([each.gaps(sets, sharper) for each in self._arrivals])

        point = scales.start
        with suppress(SolverError, np.linalg.LinAlgError), np.errstate(all="ignore"):
            for _ in range(4):
                steps = 1e-4 * np.where(point + 1e-4 < scales.box[1], 1, -1)
                here, *beside = gaps(np.vstack([point, point + np.diag(steps)]))
                columns = (np.array(beside) - here) / steps[:, None]
                if not (np.abs(here).max() > 0.02 and np.isfinite(columns).all()):
                    break
                newton_step = np.linalg.lstsq(np.transpose(columns), here)[0]
                point = np.clip(point - newton_step, *scales.box)
        return values | scales.named(point)

    def _misfit(self, values: Values) -> float:
        """Return the sum of squares; with an unknown amplitude, that of the shapes alone."""
        trials, observations = self._trials, self._trials.observations
        try:
            u = trials.u(self._to_problem(values))
            fitted = trials.calibrated(u, self._to_problem(values))
        except SolverError:
            return math.inf
        if self._amplitudes:
            self._rescale(fitted, u, values)
        residuals = observations.weighted(fitted)
        return float(np.nan_to_num(residuals @ residuals, nan=math.inf))

    def _rescale(self, fitted: Array, u: Array, values: Values) -> None:
        """Put into `fitted` each series' best multiple of u, with a background if that is free."""
        trials, observations, factors = self._trials, self._trials.observations, self._factors
        for number, calibration in enumerate(self._setting.calibrations):
            rows = observations.series == number
            shifts = not calibration.background.symbols.isdisjoint(self._bounds)
            base = 0.0 if shifts else trials.calibrated(0 * u, self._to_problem(values))[rows]
            shapes = np.column_stack([u[rows], np.full(rows.sum(), float(shifts))])
            shapes /= np.maximum(np.abs(shapes).max(axis=0), 1e-300)
            target = (observations.u[rows] - base) * factors[rows]
            fitted[rows] = base + shapes @ np.linalg.lstsq(shapes * factors[rows, None], target)[0]

    def _descended(self, values: Values, rounds: int) -> tuple[float, Values]:
        """Descend from `values`, and return the sum of squares and the values at the end.

        The sum is taken on a new mesh, since a descent exploits a poor one.
        """
        trials = self._trials
        try:
            trials.adapt_to(self._to_problem(values), quick=True)
            values = self._with_fitted_amplitudes(values) if rounds else values
            for _ in range(rounds):
                scales = Scales(self._bounds, values, even=self._even)
                objective = Objective(trials, scales, self._to_problem)
                found = objective.descend(scales.start, _GAIN, _STEPS)
                values = scales.named(objective.made_valid(found.point))
                trials.adapt_to(self._to_problem(values), quick=True)
                residuals = trials.residuals(self._to_problem(values))
                if abs(residuals @ residuals - found.squares) < 0.05 * found.squares + _LOOSE**2:
                    break
            residuals = trials.residuals(self._to_problem(values))
        except SolverError:
            return math.inf, values
        return float(residuals @ residuals), values

    def _with_fitted_amplitudes(self, values: Values) -> Values:
        """Amplitudes act linearly as a rule, so a step or two in their values finds any size."""
        from scipy.optimize import lsq_linear

        trials, observations, names = self._trials, self._trials.observations, self._amplitudes
        if not names:
            return values

        def gaps(amplitudes: Array) -> Array:
            trial = self._to_problem(values | dict(zip(names, amplitudes.tolist(), strict=True)))
            return self._factors * (trials.fitted(trial) - observations.u)

        point = np.array([values[name] for name in names])
        low, high = np.reshape([self._bounds[name] for name in names], (-1, 2)).T
        with suppress(SolverError):
            for _ in range(2):
                here, steps = gaps(point), 1e-3 * np.maximum(np.abs(point), 1e-6 * (high - low))
                steps = np.where(point + steps > high, -1, 1) * np.minimum(steps, (high - low) / 2)
                columns = np.transpose([(gaps(point + s) - here) / s.sum() for s in np.diag(steps)])
                sizes = np.maximum(np.linalg.norm(columns, axis=0), 1e-30 / (high - low))
                room = (low - point) * sizes, (high - point) * sizes
                moved = point + lsq_linear(columns / sizes, -here, room, "bvls").x / sizes
                moved = np.clip(moved, low, high)
                if not np.linalg.norm(gaps(moved)) < np.linalg.norm(here):
                    break
                point = moved
        return values | dict(zip(names, point.tolist(), strict=True))
