"""Formulas of the parameters, with intervals by profile likelihood.

An end of an interval is the formula's extreme among all values whose sum of squares is within the
rise of `intervals.py`. The search starts from the most extreme point that the profiles visited.
Each step goes to the extreme of the linearised problem, whose allowed values are an ellipsoid.
"""

import math

import numpy as np

from solver.analysis.experiment.own_values import Values, names_in, read_formula
from solver.analysis.fit.intervals import End
from solver.analysis.fit.models import Candidate
from solver.analysis.fit.neighbourhood import Neighbourhood
from solver.core.arrays import Array
from solver.core.errors import Faults
from solver.core.limits import Limits
from solver.formula import Node, bind
from solver.formula.intervals import bounds
from solver.problem.parametric import value_of
from solver.results.fit import DerivedValue
from solver.spec.fit import Fit

_MOST_STEPS = 10
# A step of one reach costs as much as this share of the rise, which keeps steps on a ridge short.
_DAMPING = 1.0
# A point may pass the rise by this share, and a step that adds this share to an end is the last.
_LEEWAY, _CONVERGED = 0.05, 0.01
# Towards an open end, a formula that changes as at least this power of the parameter is open too.
_FOLLOWS = 0.3
# A kink or a pole is looked for at these shares of a step that passes the rise by at most so much.
_ALONG_A_LINE, _OF_A_STEP = np.linspace(0, 1, 1025), 0.5


def read_derived(fit: Fit, candidates: list[Candidate], limits: Limits) -> list[dict[str, Node]]:
    """Return the formulas that each model has all parameters for. Raises `SpecError`."""
    found: list[dict[str, Node]] = [{} for _ in candidates]
    known = [
        {*c.spec.problem.parameters, *getattr(c.spec.fit, "parameters", ())} for c in candidates
    ]
    faults, of_any = Faults(), set().union(*known)
    for name, given in (fit.derived or {}).items():
        field = f"fit.derived.{name[:80]}"
        with faults.catching():
            if not isinstance(given, dict):
                tree = read_formula(field, given, of_any, limits)
                having = [k for k, names in enumerate(known) if tree.symbols <= names]
                if not having:
                    used = ", ".join(sorted(names_in(given) & of_any))
                    faults.add(field, f"no one model has all of {used}; give a formula for each")
                for number in having:
                    found[number][name] = tree
                continue
            for candidate, names, own in zip(candidates, known, found, strict=True):
                if (its := candidate.name) and its in given:
                    own[name] = read_formula(f"{field}.{its}", given[its], names, limits)
    faults.raise_any()
    return found


def derived_value(
    tree: Node, around: Neighbourhood, response: Array, ends: dict[str, list[End]]
) -> DerivedValue:
    """`response[parameter, reading]` is what each reading does to an estimate."""
    formula = _Formula(tree, around)
    best = around.points[0]
    if not math.isfinite(value := float(formula.at(best[None])[0])):
        return DerivedValue(value=None, interval=[None, None])
    if tree.symbols.isdisjoint(around.scales.names):
        return DerivedValue(value=value, interval=[value, value])
    influence = (formula.gradient(best) / around.scales.derivatives(best)) @ response
    size = float(np.linalg.norm(influence))
    rise = float(around.noise.rises(influence[None] / size)[0]) if size else 0.0
    rise = rise or (2 * around.deviation) ** 2
    opened = _open_sides(formula, ends)
    interval = [None if sign in opened else _end(formula, around, rise, sign) for sign in (-1, 1)]
    return DerivedValue(value=value, interval=interval)


class _Formula:
    def __init__(self, tree: Node, around: Neighbourhood) -> None:
        self.tree, self._around = tree, around
        self._constants = around.trials.setting.constants

    def of(self, values: Values) -> float:
        with np.errstate(all="ignore"):
            return float(value_of(self.tree, self._constants | values))

    def at(self, points: Array) -> Array:
        scales = self._around.scales
        numbers = dict(zip(scales.names, scales.values(points).T, strict=True))
        with np.errstate(all="ignore"):
            return value_of(self.tree, {**self._constants, **numbers}) + np.zeros(len(points))

    def greatest_between(self, first: Array, last: Array, sign: int) -> float:
        """Return the peak of sign·formula inside a line, as at a kink, or −∞ if it has none."""
        found = sign * self.at(first + _ALONG_A_LINE[:, None] * (last - first))
        found[np.isnan(found)] = -math.inf
        return float(found.max()) if found.max() > found[[0, -1]].max() else -math.inf

    def has_a_pole(self, points: Array, sign: int) -> bool:
        """Say whether sign·formula is unbounded on a line from the first point to another."""
        scales = self._around.scales
        fixed = {name: each for name, each in self._constants.items() if name not in scales.names}
        tree = bind(self.tree, fixed)

        def is_unbounded(corners: Array) -> bool:
            values = scales.values(corners.reshape(-1, corners.shape[-1])).reshape(corners.shape)
            ends = zip(values.min(axis=0).T, values.max(axis=0).T, strict=True)
            found = bounds(tree, dict(zip(scales.names, ends, strict=True)))
            return bool(np.isposinf(sign * np.array(found)).any())

        if not is_unbounded(points[:, None]):
            return False
        lines = points[0] + _ALONG_A_LINE[:, None, None] * (points - points[0])
        return is_unbounded(np.array([lines[:-1], lines[1:]]))

    def gradient(self, point: Array) -> Array:
        steps = self._around.steps_at(point)
        here, *beside = self.at(np.vstack([point, point + np.diag(steps)]))
        with np.errstate(all="ignore"):
            slopes: Array = (np.array(beside) - here) / steps
        return np.nan_to_num(slopes, posinf=0, neginf=0)


def _open_sides(formula: _Formula, ends: dict[str, list[End]]) -> set[int]:
    """Return the signs of the ends that go along with an open end of a parameter."""

    def decades(first: float, second: float) -> float:
        low, high = sorted([abs(first), abs(second)])
        if first * second < 0 or low <= 1e-12 * high:
            return 12.0 if high else 0.0
        return math.log10(high / low)

    opened = set()
    for name in formula.tree.symbols & ends.keys():
        for end, other in (ends[name], ends[name][::-1]):
            there, here = formula.of(end.along), formula.of(other.along)
            if end.value is not None or there == here:
                continue
            if math.isnan(there - here):
                return {-1, 1}
            moved = decades(end.along[name], other.along[name])
            if end.along[name] * other.along[name] < 0 or decades(there, here) > _FOLLOWS * moved:
                opened.add(1 if there > here else -1)
    return opened


def _end(formula: _Formula, around: Neighbourhood, rise: float, sign: int) -> float | None:
    squares = (around.residuals**2).sum(axis=1)
    values = sign * formula.at(around.points)
    is_allowed = squares - squares[0] <= (1 + _LEEWAY) * rise
    values[~is_allowed | np.isnan(values)] = -np.inf
    if formula.has_a_pole(around.points[is_allowed], sign):
        return None
    extreme = float(values.max())
    point, residuals, jacobian, frozen = around.anchor(int(values.argmax()))
    around.trials.keep_to(frozen)
    damping = _DAMPING / around.reach**2
    for _ in range(_MOST_STEPS):
        excess = (residuals @ residuals - squares[0]) / rise
        gram = jacobian.T @ jacobian / rise
        gram += np.diag(damping + 1e-12 * np.diag(gram))
        slope, gradient = jacobian.T @ residuals / rise, sign * formula.gradient(point)
        room = [each - point for each in around.scales.box]
        step = _step(gram, slope, gradient, 1 - excess, *room)
        if excess < 1 + _LEEWAY and gradient @ step <= _CONVERGED * (extreme - values[0]):
            break
        tried = around.residuals_at((point + step)[None])
        if np.isnan(tried).any():
            damping = 16 * damping + np.diag(gram)
            continue
        if max(excess, (tried[0] @ tried[0] - squares[0]) / rise) < 1 + _OF_A_STEP:
            extreme = max(extreme, formula.greatest_between(point, point + step, sign))
        point, residuals = point + step, tried[0]
        jacobian = around.jacobians_at(point[None], tried)[0]
        excess = (residuals @ residuals - squares[0]) / rise
        gain = sign * formula.at(point[None])[0] - values[0]
        # A point beyond the rise still shows how far the interval reaches at least.
        if excess < 2 and not math.isnan(gain):
            extreme = max(extreme, values[0] + gain / math.sqrt(max(excess, 1)))
    return sign * float(extreme) if math.isfinite(extreme) else None


def _step(
    gram: Array, slope: Array, gradient: Array, left: float, low: Array, high: Array
) -> Array:
    """Maximise gradient·δ where δ·gram·δ + 2·slope·δ ≤ left. What meets a bound stays on it."""
    step, free = np.zeros(len(slope)), np.ones(len(slope), bool)
    while free.any():
        fixed = step * ~free
        pull = (slope + gram @ fixed)[free]
        centre, ascent = np.linalg.solve(gram[free][:, free], np.c_[-pull, gradient[free]]).T
        slack = max(left - fixed @ (gram @ fixed + 2 * slope) - pull @ centre, 0)
        rate = gradient[free] @ ascent
        step[free] = centre + (math.sqrt(slack / rate) * ascent if rate > 0 else 0)
        beyond = (step < low) | (step > high)
        step, free = step.clip(low, high), free & ~beyond
        if not beyond.any():
            break
    return step
