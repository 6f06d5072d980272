"""Finds where to start: a seeded spread over the bounds, and descents from its best points."""

import math
from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from solver.analysis.fit.models import Values
from solver.analysis.fit.moments import arrival_of, inlet_of
from solver.analysis.fit.objective import Objective
from solver.analysis.fit.scales import Scales, from_unit_cube
from solver.analysis.fit.trials import Trials
from solver.core.arrays import Array
from solver.core.errors import SolverError
from solver.problem.reading import read_model

_LOOSE = 1e-3
_POINTS_A_START = 8
_STEPS, _GAIN = 40, 2e-3
_OF_THE_MEDIUM = ("alpha", "beta", "rate", "tempering", "storage", "kappa", "velocity", "decay")
# Where a bound is 0, these descents stop this share of the other bound short of it.
_NEARLY_ZERO = 1e-12


def best_start(trials: Trials, hints: list[Values]) -> Values:
    """`hints` are the optima of simpler models. Raises `SolverError` if nothing can be solved."""
    kept, trials.tolerance = trials.tolerance, _LOOSE if trials.adaptive else None
    try:
        return _Starts(trials, hints).best()
    finally:
        trials.tolerance = kept


class _Starts:
    """Its values are as `Candidate.searched` has them."""

    def __init__(self, trials: Trials, hints: list[Values]) -> None:
        self._trials, self._setting = trials, (setting := trials.setting)
        self._candidate = candidate = setting.candidate
        self._meaning, self._orders = candidate.from_searched, setting.orders
        self._bounds = {
            name: [low or _NEARLY_ZERO * high * (name not in self._orders), high]
            for name, (low, high) in (setting.bounds | candidate.searched).items()
        }
        self._hints = [{n: v for n, v in each.items() if n in self._bounds} for each in hints]
        self._of_flow = setting.used_in("velocity", "kappa", "storage")
        medium = setting.used_in(*_OF_THE_MEDIUM, "domain", "T")
        self._amplitudes = [name for name in self._bounds if name not in medium]
        self._arrival = self._observed_arrival()

    def best(self) -> Values:
        setting, trials = self._setting, self._trials
        feasible = self._candidate.to_searched(setting.feasible)
        points = list(self._spread())
        for values in [*points[:4], feasible]:
            with suppress(SolverError):
                trials.adapt_to(self._meaning(values), hasty=True)
                break
        if trials.adaptive and not trials.frozen:
            trials.adapt_to(setting.feasible)
        points.sort(key=self._unlikeness)
        given = [feasible] * (len(setting.given) == len(setting.bounds))
        ends = [self._descended(each, _STEPS) for each in [*given, *points][: setting.starts]]
        # A model is never worse than the one that it holds as a special case.
        least = {name: low for name, (low, _) in self._bounds.items()}
        ends += [self._descended(each, 1) for each in self._as_special_cases(least)]
        squares, values = min(ends, key=lambda each: each[0])
        return self._meaning(values) if squares < math.inf else setting.feasible

    def _as_special_cases(self, own: Values) -> Iterator[Values]:
        """The hints, with `own` for what their models lack."""
        for hint in self._hints:
            lacking = {name: own[name] for name in self._bounds if name not in hint}
            beta = self._candidate.own.get("beta")
            values = self._candidate.to_searched(hint | lacking) if beta in hint else hint | lacking
            yield {name: values[name] for name in self._bounds}

    def _spread(self) -> Iterator[Values]:
        from scipy.stats import qmc  # Slow to import, and only this search needs it.

        setting, likely = self._setting, self._candidate.likely
        ranges = setting.bounds | likely
        known = self._candidate.to_searched(setting.feasible) if setting.given else {}
        known = {name: known[name] for name in setting.given}
        if self._hints:
            known = {n: v for n, v in self._hints[0].items() if n not in likely} | known
        middle = from_unit_cube(ranges, np.full(len(ranges), 0.5), self._orders)
        yield self._matched(middle | known, 1.0)
        yield from self._as_special_cases(
            middle | {n: likely[n][0] for n in likely if n not in self._orders}
        )
        # Without an arrival to go by, the spread alone must come near.
        count = _POINTS_A_START * max(setting.starts, 4) * (1 if self._arrival else 2)
        cube = qmc.Sobol(len(ranges), rng=0).random_base2(math.ceil(math.log2(count)))
        for number, shares in enumerate(cube):
            values = from_unit_cube(ranges, shares, self._orders)
            values |= known if number % 4 in (0, 3) else {}
            # Memory spreads a curve too, and then dispersion has less to do.
            yield self._matched(values, 2 ** (number % 3)) if number % 4 < 3 else values

    def _observed_arrival(self) -> tuple[float, float, float] | None:
        """The distance from the inlet, the travel time and the Péclet number of the best curve."""
        curves = [each for each in self._trials.observations.curves if not each.is_profile]
        model = self._setting.prepared.model
        if not (self._of_flow and curves and model.has_flow and (inlet := inlet_of(model))):
            return None
        curve = max(curves, key=lambda each: len(each.t) * (each.at[0] != inlet.place))
        arrival, distance = arrival_of(curve.t, curve.u, inlet), abs(curve.at[0] - inlet.place)
        return (distance, arrival.time, arrival.peclet) if arrival and distance else None

    def _matched(self, values: Values, sharper: float) -> Values:
        """With the flow and the dispersion that bring the model's arrival to the observed one."""
        if not self._arrival:
            return values
        distance, time, peclet = self._arrival
        setting = self._setting
        scales = Scales({name: self._bounds[name] for name in self._of_flow}, values)

        def gaps(point: Array) -> Array:
            spec = setting.with_values(setting.probing, self._meaning(values | scales.named(point)))
            model = read_model(spec.problem, setting.limits)
            speed, kappa = abs(model.directions[0].velocity), model.directions[0].kappa
            retardation = np.diff(model.symbol(np.array([2, 2.02]) / time))[0] * time / 0.02
            own = np.array([distance * retardation / time, sharper * peclet * kappa / distance])
            return np.asarray(np.log(own / speed))

        point = scales.start
        with suppress(SolverError, np.linalg.LinAlgError), np.errstate(all="ignore"):
            for _ in range(4):
                if not np.abs(here := gaps(point)).max() > 0.02:
                    break
                steps = 1e-4 * np.where(point + 1e-4 < scales.box[1], 1, -1)
                slopes = [(gaps(point + step) - here) / step.sum() for step in np.diag(steps)]
                if not np.isfinite(slopes).all():
                    break
                point = np.clip(point - np.linalg.lstsq(np.transpose(slopes), here)[0], *scales.box)
        return values | scales.named(point)

    def _unlikeness(self, values: Values) -> float:
        """The sum of squares. Where an amplitude is unknown, that of the curves' shapes alone."""
        trials, observations = self._trials, self._trials.observations
        try:
            u = trials.u(self._meaning(values))
            fitted = trials.gauged(u, self._meaning(values))
        except SolverError:
            return math.inf
        for number, gauge in enumerate(self._setting.gauges if self._amplitudes else ()):
            rows, factors = observations.series == number, observations.factors
            if observations.logarithmic:
                factors = factors / observations.u
            shifts = not gauge.background.symbols.isdisjoint(self._bounds)
            base = trials.gauged(0 * u, self._meaning(values))[rows] * (not shifts)
            shapes = np.column_stack([u[rows], np.full(rows.sum(), float(shifts))])
            shapes /= np.maximum(np.abs(shapes).max(axis=0), 1e-300)
            target = (observations.u[rows] - base) * factors[rows]
            fitted[rows] = base + shapes @ np.linalg.lstsq(shapes * factors[rows, None], target)[0]
        residuals = observations.weighted(fitted)
        return float(np.nan_to_num(residuals @ residuals, nan=math.inf))

    def _descended(self, values: Values, steps: int) -> tuple[float, Values]:
        """Its sum of squares is taken on a mesh of its own, since a descent exploits a poor one."""
        trials = self._trials
        try:
            trials.adapt_to(self._meaning(values), hasty=True)
            values = self._levelled(values) if steps > 1 else values
            for _ in range(3 * (steps > 1)):
                scales = Scales(self._bounds, values, even=self._orders)
                objective = Objective(trials, scales, self._meaning)
                found = objective.descend(scales.start, _GAIN, steps)
                values = scales.named(objective.made_valid(found.point))
                trials.adapt_to(self._meaning(values), hasty=True)
                residuals = trials.residuals(self._meaning(values))
                if abs(residuals @ residuals - found.squares) < 0.05 * found.squares + _LOOSE**2:
                    break
            residuals = trials.residuals(self._meaning(values))
        except SolverError:
            return math.inf, values
        return float(residuals @ residuals), values

    def _levelled(self, values: Values) -> Values:
        """Amplitudes act linearly as a rule, so a step or two in their values finds any size."""
        from scipy.optimize import lsq_linear

        trials, observations, names = self._trials, self._trials.observations, self._amplitudes
        factors = observations.factors / (observations.u if observations.logarithmic else 1)

        def gaps(amplitudes: Array) -> Array:
            trial = self._meaning(values | dict(zip(names, amplitudes.tolist(), strict=True)))
            return factors * (trials.fitted(trial) - observations.u)

        point = np.array([values[name] for name in names])
        low, high = np.reshape([self._bounds[name] for name in names], (-1, 2)).T
        with suppress(SolverError):
            for _ in range(2 * bool(names)):
                here, steps = gaps(point), 1e-3 * np.maximum(np.abs(point), 1e-6 * (high - low))
                steps = np.where(point + steps > high, -1, 1) * np.minimum(steps, (high - low) / 2)
                slopes = np.transpose([(gaps(point + s) - here) / s.sum() for s in np.diag(steps)])
                sizes = np.maximum(np.linalg.norm(slopes, axis=0), 1e-30 / (high - low))
                room = (low - point) * sizes, (high - point) * sizes
                moved = point + lsq_linear(slopes / sizes, -here, room, "bvls").x / sizes
                moved = np.clip(moved, low, high)
                if not np.linalg.norm(gaps(moved)) < np.linalg.norm(here):
                    break
                point = moved
        return values | dict(zip(names, point.tolist(), strict=True))
