"""Confidence intervals by profile likelihood.

The profile S(θ) of a parameter is the least sum of squares with that parameter held at θ and all
others refitted. The interval is where S(θ) − S_best stays below a threshold, the `rise`, which
`correlation.py` takes from the noise. The *height*

    h(θ) = √((S(θ) − S_best) / rise)

is 0 at the optimum and 1 at an end of the interval. For a linear model it is linear in θ, so
secants find h = 1 in few steps. It is, but for its scale, the profile t function of Bates and
Watts, Nonlinear Regression Analysis and Its Applications (Wiley, 1988), section 6.1.

Each end is found by a walk away from the optimum, in the coordinates of `scales.py`: the optimum is
at 1, and one unit is a factor of e, or about a value's own size.

1. Take the first direction and step from the Jacobian at the optimum.
2. Predict the other parameters along that direction, refit them, and measure the height.
3. Below h = 1, extrapolate the secant through the last two points. Once a point lies above it,
   interpolate between the nearest points on either side. Repeat from 2 until h is near 1.

An end is *open* if the walk meets the parameter's own bound, or runs out of points, below h = 1.
The data then set no limit. If another parameter meets its bound, the walk goes on along that, and
the end names it. But the end stays open if the profile was level for a long way up to that bound,
as on a ridge; and if the bound is one that a named model brings along, which stands for none.
"""

import math
from contextlib import suppress
from itertools import product
from typing import NamedTuple

import numpy as np

from solver.analysis.experiment.own_values import Values
from solver.analysis.fit.objective import Descent, Objective
from solver.analysis.fit.search import Optimum
from solver.analysis.fit.trials import Trials
from solver.core.arrays import Array
from solver.core.errors import SolverError

# A walk has at most this many points, and each refit this many steps, as all of them cost solves.
_MOST_POINTS, _MOST_REFIT_STEPS = 12, 12
# A walk ends at a height this near to 1, or once its bracket is this share of the offset. The
# secant then gives the end, unless it reaches beyond this multiple of the farthest offset.
_HEIGHT_TOLERANCE, _BRACKET_TOLERANCE, _MOST_EXTRAPOLATION = 0.07, 0.05, 1.2
# On a flat profile a secant leads far away, so the first step and the offset's growth are limited.
_LONGEST_FIRST_STEP, _MOST_GROWTH = 0.7, 2.5
# A step aims a little past the end, so as to bracket it. Within a bracket it keeps this share away
# from either side, so that the bracket shrinks.
_OVERSHOOT, _BRACKET_MARGIN = 1.02, 0.15
# A step from below the first height to above the second is a cliff. The refit may only have missed
# a bent valley, so the far point is tried again from nearer by, this often.
_FLAT, _STEEP, _CLIFF_RETRIES = 0.15, 5.0, 2
# Along a ridge the fit stays about as good as the best: below this height, for over this offset.
LEVEL_HEIGHT, _LONG = 0.25, 0.4
# This damping of the first direction, in heights for each unit, keeps a parameter that hardly acts
# from being sent far away.
_DAMPING = 0.3
# A mesh that was adapted this far away, in any coordinate, no longer suits the solution.
MESH_REACH = 0.7
# A predicted point needs no refit if its residuals are this near to linear, in heights, and a step
# would gain less than this share of the rise. A refit stops at a gain of the third share.
_NEARLY_LINEAR, _NEGLIGIBLE_GAIN, _REFIT_GAIN = 0.15, 0.03, 0.01
# A point that beats the optimum by this share of the rise shows that the search stopped too soon.
_CLEARLY_BETTER = 0.05
# A coordinate this near to a bound is on it: at the optimum, and after a refit, which is rougher.
_ON_BOUND, _NEAR_BOUND = 1e-3, 0.02
# Bounds are to blame for a height if relaxing them by this many units would leave less than this
# share of it. Below the third number a height is too small to judge.
_RELAXATION, _LEFT_IF_RELAXED, _LEAST_JUDGED = 1.5, 0.7, 0.3
# Another parameter's open walk opens an end too, if it passed the end by this share of its value.
_FAR_BEYOND = 0.3
# This stands in for a divisor of 0, as with data that have no noise.
_TINY = 1e-300


class End(NamedTuple):
    """One end of an interval, whose `value` is None if it is open.

    `along` holds all parameters at the last point within the interval, and `height` is theirs.
    If the end lies on another parameter's bound, `held` names that one, and the height would be
    `unbounded` without it.
    """

    value: float | None
    along: Values
    height: float
    held: str | None = None
    unbounded: float = math.inf


class _Point(NamedTuple):
    """A point of a profile, `offset` units from the optimum. `End` explains the last two."""

    offset: float
    height: float
    fit: Descent
    held: str | None = None
    unbounded: float = math.inf


class Profiles:
    """Walks every parameter's profile both ways, and keeps the lower and upper end in `ends`.

    `better` holds values that fit clearly better than the optimum, if a walk came upon any.
    `visited` are the optimum and the walks' points within their intervals, with their residuals.
    """

    def __init__(self, trials: Trials, optimum: Optimum, rises: Array) -> None:
        self._trials, self.rises = trials, rises
        self.scales = scales = optimum.scales.moved_to(optimum.point)
        self._is_order = np.isin(scales.names, trials.setting.orders)
        residuals = Objective(trials, scales).penalised(scales.start)
        # The last row is that of the penalty for an order α outside [0, 1], which is 0 here.
        jacobian = np.vstack([optimum.jacobian, np.zeros(len(rises))])
        self._best = Descent(scales.start, residuals, jacobian, converged=True)
        self._least_squares = self._best.squares
        self.better: Values | None = None
        self.visited = [(scales.start, residuals)]
        self.ends: dict[str, list[End]] = {name: [] for name in scales.names}
        mesh_at_optimum = trials.frozen
        for (index, name), sign in product(enumerate(scales.names), (-1, 1)):
            self.ends[name].append(self._walk(index, sign))
            trials.keep_to(mesh_at_optimum)
        self._widen()

    def _walk(self, index: int, sign: int) -> End:
        """Find the lower (`sign` is −1) or the upper end for the parameter `index`."""
        scales = self.scales
        room = float(abs(scales.box[sign > 0][index] - 1))
        direction = self._first_direction(index, sign)
        slope = np.linalg.norm(self._best.jacobian @ direction) / math.sqrt(self._rise(index))
        offset = min(1 / max(slope, _TINY), _LONGEST_FIRST_STEP / np.abs(direction).max(), room)
        # `inside` is the farthest point below the height 1, and `outside` the nearest above it.
        previous = inside = _Point(0.0, 0.0, self._best)
        outside: _Point | None = None
        retries, of_the_model = _CLIFF_RETRIES, self._trials.setting.candidate.likely
        was_level = False
        if room <= 1e-9:
            return self._end(None, inside)
        for _ in range(_MOST_POINTS):
            guess = np.clip(inside.fit.point + (offset - inside.offset) * direction, *scales.box)
            guess[index] = 1 + sign * offset
            point = self._measured(offset, self._refitted(guess, inside.fit, index), index)
            if not math.isfinite(point.height):  # The solve failed, so this is as good as a bound.
                room, offset = offset, (inside.offset + offset) / 2
                continue
            if point.height < 1:
                direction = (point.fit.point - inside.fit.point) / (offset - inside.offset)
                previous, inside = inside, point
                was_level |= offset > _LONG and point.height < LEVEL_HEIGHT
            else:
                outside = point
            # A leap from flat to steep may be a refit that lost the valley, so it is tried again.
            if outside and retries and _is_cliff(point, outside) and not outside.held:
                offset, outside, retries = outside.offset, None, retries - 1
                continue
            is_to_blame = point.unbounded < min(_LEFT_IF_RELAXED * point.height, 1)
            is_level = was_level and point.unbounded < LEVEL_HEIGHT
            if is_to_blame and (is_level or point.held in of_the_model):
                return self._end(None, inside._replace(height=min(point.unbounded, inside.height)))
            near, far = (inside, outside) if outside else (previous, inside)
            crossing, width = _crossing(near, far), far.offset - near.offset
            is_narrow = outside and width < _BRACKET_TOLERANCE * far.offset
            is_close = is_narrow or abs(point.height - 1) < _HEIGHT_TOLERANCE
            if is_close and crossing <= min(room, _MOST_EXTRAPOLATION * far.offset):
                # A point this close to the height 1 closes the end, from either side.
                offset, outside = crossing, outside or point
                break
            if outside and _is_cliff(inside, outside):
                offset = near.offset + width / 2
            elif outside:
                margin = _BRACKET_MARGIN * width
                offset = min(max(crossing, near.offset + margin), far.offset - margin)
            elif offset >= room:
                break
            else:
                offset = min(_OVERSHOOT * crossing, _MOST_GROWTH * offset, room)
        if not outside:
            return self._end(None, inside)
        # A flat valley that ends where another parameter meets its bound says nothing of the data.
        if outside.held and (
            was_level or (outside.held in of_the_model and _is_cliff(inside, outside))
        ):
            return self._end(None, inside._replace(height=0.0) if was_level else inside)
        value = scales.values(np.full_like(scales.start, 1 + sign * offset))[index]
        last = min(inside, outside, key=lambda each: abs(each.height - 1))
        held = last.held or (outside.held if outside.unbounded < 1 else None)
        unbounded = min(inside.unbounded, outside.unbounded)
        return self._end(float(value), inside)._replace(held=held, unbounded=unbounded)

    def _end(self, value: float | None, inside: _Point) -> End:
        return End(value, self.scales.named(inside.fit.point), inside.height)

    def _rise(self, index: int) -> float:
        return self.rises[index] or _TINY

    def _measured(self, offset: float, fit: Descent, index: int) -> _Point:
        """Give a refit its height, and note it in `better` if it beats all before it."""
        if fit.squares < self._least_squares - _CLEARLY_BETTER * self.rises[index]:
            self._least_squares, self.better = fit.squares, self.scales.named(fit.point)
        excess = max(fit.squares - self._best.squares, 0)
        point = _Point(offset, math.sqrt(excess / self._rise(index)), fit)
        if point.height < 1 + _HEIGHT_TOLERANCE:
            self.visited.append((fit.point, fit.residuals))
        return self._with_bounds(point, index) if _LEAST_JUDGED < point.height < math.inf else point

    def _first_direction(self, index: int, sign: int) -> Array:
        """Return how all coordinates move for a unit of this one, in the linearised model.

        The others make up for it by damped least squares. One that would cross its bound stays.
        """
        jacobian, (low, high) = self._best.jacobian, self.scales.box
        free = np.arange(len(low)) != index
        damping = _DAMPING * math.sqrt(self.rises[index])
        while True:
            direction = np.zeros(len(low))
            matrix = np.vstack([jacobian[:, free], damping * np.eye(free.sum())])
            target = np.append(-sign * jacobian[:, index], np.zeros(free.sum()))
            direction[free], direction[index] = np.linalg.lstsq(matrix, target)[0], sign
            blocked = free & np.where(direction < 0, low > 1 - _ON_BOUND, high < 1 + _ON_BOUND)
            if not blocked.any():
                return direction
            free &= ~blocked

    def _refitted(self, guess: Array, near: Descent, index: int) -> Descent:
        """Refit all parameters but `index`, from `guess`. `near` is the last point inside."""
        trials, scales, rise = self._trials, self.scales, self.rises[index]
        # Trials share the `frozen` mesh. Far from its values a new one is better, but not needed.
        if trials.frozen:
            frozen_at = trials.frozen[0].values
            adapted = scales.coordinates(np.array([frozen_at[n] for n in scales.names]))
            if np.abs(guess - adapted).max() > MESH_REACH:
                with suppress(SolverError):
                    trials.adapt_to(scales.named(guess), quick=True)
        objective = Objective(trials, scales)
        residuals = objective.penalised(guess)
        bend = np.linalg.norm(residuals - near.residuals - near.jacobian @ (guess - near.point))
        # A refit leaves the held parameter's column 0, so only the optimum's Jacobian can serve.
        if near.jacobian[:, index].any() and bend < _NEARLY_LINEAR * math.sqrt(rise):
            predicted = Descent(guess, residuals, near.jacobian, converged=True)
            if self._gain(predicted, index, 0.0) < _NEGLIGIBLE_GAIN * rise:
                return predicted
        share_of_sum = min(_REFIT_GAIN * rise / max(self._best.squares, _TINY), _REFIT_GAIN)
        return objective.descend(guess, share_of_sum, _MOST_REFIT_STEPS, held=index)

    def _gain(self, at: Descent, held: int | None, relaxation: Array | float) -> float:
        """Return what one Gauss–Newton step would take off the sum of squares.

        Each coordinate but `held` may move by a unit within its bounds, plus its `relaxation`.
        """
        from scipy.optimize import lsq_linear

        free = np.arange(len(at.point)) != held
        if not free.any():
            return 0.0
        low, high = (np.clip(each - at.point, -1, 1) for each in self.scales.box)
        # SciPy needs each lower limit to be strictly below the upper one.
        room = (low - relaxation - 1e-12)[free], (high + relaxation + 1e-12)[free]
        size = math.sqrt(at.squares) or 1.0
        step = lsq_linear(at.jacobian[:, free] / size, -at.residuals / size, room, "bvls")
        return float(at.squares - 2 * step.cost * size**2)

    def _with_bounds(self, point: _Point, index: int) -> _Point:
        """Note a parameter that is on a bound, and estimate the height if all could pass theirs."""
        scales, at = self.scales, point.fit
        at_low, at_high = (np.abs(each - at.point) < _NEAR_BOUND for each in scales.box)
        # A power law's order α ends at 0 and 1, and a rate at 0, whatever the user's bounds.
        is_natural = np.where(at_low, scales.low == 0, self._is_order & (scales.high >= 1))
        relaxed = (at_low | at_high) & ~is_natural & (np.arange(len(at_low)) != index)
        if not relaxed.any():
            return point
        # Wider bounds may improve the optimum too, and only the difference counts.
        relaxation = np.where(relaxed, _RELAXATION, 0.0)
        gain = self._gain(at, index, relaxation) - self._gain(self._best, None, relaxation)
        unbounded = math.sqrt(max(at.squares - gain - self._best.squares, 0) / self._rise(index))
        # Of several, the one that presses hardest against its bound is named.
        pressure = np.abs(at.residuals @ at.jacobian)
        held = scales.names[int(np.where(relaxed, pressure, -1).argmax())]
        return point._replace(held=held, unbounded=unbounded)

    def _widen(self) -> None:
        """Extend each interval to the points of other walks that fit well enough to be in it.

        A walk follows one valley, and that of another parameter may have led further.
        """
        rises = dict(zip(self.ends, self.rises, strict=True))
        walked = [(n, end) for n, both in self.ends.items() for end in both]
        for name, ends in self.ends.items():
            for (side, sign), (walker, other) in product(enumerate((-1, 1)), walked):
                end, there = ends[side].value, other.along[name]
                height = other.height * math.sqrt(rises[walker] / (rises[name] or _TINY))
                if end is None or height >= 1 or sign * (there - end) <= 0:
                    continue
                if other.value is not None:
                    ends[side] = End(there, other.along, height, other.held)
                elif abs(there - end) > _FAR_BEYOND * abs(end):
                    ends[side] = End(None, other.along, height)
                else:
                    ends[side] = ends[side]._replace(value=there, along=other.along, height=height)


def _is_cliff(inside: _Point, outside: _Point) -> bool:
    return inside.height < _FLAT and outside.height > _STEEP


def _crossing(near: _Point, far: _Point) -> float:
    """Return the offset at which the secant through two points has the height 1, if it rises."""
    if far.height <= near.height:
        return math.inf
    return near.offset + (far.offset - near.offset) * (1 - near.height) / (far.height - near.height)
