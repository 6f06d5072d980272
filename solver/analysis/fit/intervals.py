"""Profile likelihood: a parameter moves, and the others are refitted, until the fit is worse."""

import math
from contextlib import suppress
from itertools import product
from typing import NamedTuple

import numpy as np

from solver.analysis.fit.models import Values
from solver.analysis.fit.objective import Descent, Objective
from solver.analysis.fit.search import Optimum
from solver.analysis.fit.trials import Trials
from solver.core.arrays import Array
from solver.core.errors import SolverError

# A height is the root of the sum's rise over its limit: 1 at an interval's end, and nearly linear.
_NEAR = 0.07
_MOST_POINTS, _STEPS = 10, 12
# In coordinates, of which one is a factor of e or a value's own size.
_FIRST_STRIDE, _GROWTH, _SAME_MESH, _BEYOND_A_BOUND = 0.7, 2.5, 0.7, 1.5
# Residuals this near to their straight line, in heights, need no new slopes.
_STRAIGHT = 0.15
# A step from below the first height to above the second may only have missed a bent valley.
_FLAT, _CLIFF, _RETRIES = 0.15, 5.0, 2


class End(NamedTuple):
    """`value` is None if the data leave it open.

    `along` are the values at the last point within the interval, and `height` is theirs.
    """

    value: float | None
    along: Values
    height: float


class Profiles:
    """`better` holds values that fit clearly better than the optimum, if a walk came upon any."""

    def __init__(self, trials: Trials, optimum: Optimum, rises: Array) -> None:
        self._trials, self._rises = trials, rises
        self._scales = scales = optimum.scales.moved_to(optimum.point)
        residuals = Objective(trials, scales).penalised(scales.start)
        slopes = np.vstack([optimum.slopes, np.zeros(len(rises))])
        self._best = Descent(scales.start, residuals, slopes, True)
        self._least = self._best.squares
        self.better: Values | None = None
        mesh, self.ends = trials.frozen, {}
        for index, name in enumerate(scales.names):
            sides = []
            for sign in (-1, 1):
                sides.append(self._end(index, sign))
                trials.keep_to(mesh)
            self.ends[name] = (sides[0], sides[1])
        self._widen()

    def _widen(self) -> None:
        """A walk follows one valley. That of another parameter may have led further."""
        rises = dict(zip(self.ends, self._rises, strict=True))
        walked = [(end, end.height**2 * rises[n]) for n, both in self.ends.items() for end in both]
        for name, both in self.ends.items():
            sides = list(both)
            for (side, sign), (other, rise) in product(enumerate((-1, 1)), walked):
                end, there = sides[side].value, other.along[name]
                if end is not None and rise < rises[name] and sign * (there - end) > 0:
                    far = other.value is None and abs(there - end) > 0.3 * abs(end)
                    height = math.sqrt(rise / rises[name])
                    sides[side] = End(None if far else there, other.along, height)
            self.ends[name] = (sides[0], sides[1])

    def _end(self, index: int, sign: int) -> End:
        best, scales, rise = self._best, self._scales, self._rises[index]
        room = float(abs(scales.box[sign > 0][index] - 1))
        direction = self._first_direction(index, sign)
        steepness = float(np.linalg.norm(best.slopes @ direction)) / math.sqrt(rise or 1e-300)
        offset = min(1 / max(steepness, 1e-300), _FIRST_STRIDE / np.abs(direction).max(), room)
        inside, inner = (0.0, 0.0), best
        outside: tuple[float, float] | None = None
        retries, is_held = _RETRIES, False
        for _ in range(_MOST_POINTS if room > 1e-9 else 0):
            guess = np.clip(inner.point + (offset - inside[0]) * direction, *scales.box)
            guess[index] = 1 + sign * offset
            last = self._refitted(guess, inner, index)
            height = math.sqrt(max(last.squares - best.squares, 0) / (rise or 1e-300))
            if last.squares < self._least - 0.05 * rise:
                self._least, self.better = last.squares, scales.named(last.point)
            if height < 1:
                direction = (last.point - inner.point) / (offset - inside[0])
                before, inside, inner = inside, (offset, height), last
            elif not math.isfinite(height):
                room, offset = offset, (inside[0] + offset) / 2
                continue
            else:
                outside = (offset, height)
                is_held = math.isfinite(self._height_without_bounds(last, index))
            if outside and retries and height < _FLAT and outside[1] > _CLIFF and not is_held:
                offset, outside, retries = outside[0], None, retries - 1
                continue
            if height > 0.3 and (free := self._height_without_bounds(last, index)) < min(
                0.7 * height, 1
            ):
                return End(None, scales.named(inner.point), min(free, inside[1]))
            (a, at_a), (b, at_b) = (inside, outside) if outside else (before, inside)
            crossing = a + (b - a) * (1 - at_a) / (at_b - at_a) if at_b > at_a else math.inf
            if crossing <= min(room, 1.2 * b) and (
                abs(height - 1) < _NEAR or (outside and b - a < 0.05 * b)
            ):
                offset = crossing
                outside = outside or (offset, height)
                break
            if outside:
                offset = min(max(crossing, a + 0.15 * (b - a)), b - 0.15 * (b - a))
            elif offset >= room:
                break
            else:
                offset = min(1.02 * crossing, _GROWTH * offset, room)
        # A flat valley that ends where another parameter meets its bound says nothing of the data.
        if outside and not (is_held and inside[1] < _FLAT and outside[1] > _CLIFF):
            return self._at(offset, index, sign, inner, inside[1])
        return End(None, scales.named(inner.point), inside[1])

    def _at(self, offset: float, index: int, sign: int, inner: Descent, height: float) -> End:
        value = self._scales.values(np.full_like(inner.point, 1 + sign * offset))[index]
        return End(float(value), self._scales.named(inner.point), height)

    def _first_direction(self, index: int, sign: int) -> Array:
        """How all coordinates move with this one, by the slopes. One on a bound stays there."""
        slopes, (low, high) = self._best.slopes, self._scales.box
        free = np.arange(len(low)) != index
        # A parameter that hardly acts would be sent far away, to no purpose.
        damping = 0.3 * math.sqrt(self._rises[index])
        while True:
            direction = np.zeros(len(low))
            matrix = np.vstack([slopes[:, free], damping * np.eye(free.sum())])
            target = np.append(-sign * slopes[:, index], np.zeros(free.sum()))
            direction[free], direction[index] = np.linalg.lstsq(matrix, target)[0], sign
            blocked = free & np.where(direction < 0, low > 1 - 1e-3, high < 1 + 1e-3)
            if not blocked.any():
                return direction
            free &= ~blocked

    def _refitted(self, guess: Array, near: Descent, index: int) -> Descent:
        trials, scales, rise = self._trials, self._scales, self._rises[index]
        if trials.frozen:
            own = scales.coordinates(np.array([trials.frozen.values[n] for n in scales.names]))
            if np.abs(guess - own).max() > _SAME_MESH:
                with suppress(SolverError):
                    trials.adapt_to(scales.named(guess), hasty=True)
        objective = Objective(trials, scales)
        residuals = objective.penalised(guess)
        bend = residuals - near.residuals - near.slopes @ (guess - near.point)
        if near.slopes[:, index].any() and np.linalg.norm(bend) < _STRAIGHT * math.sqrt(rise):
            here = Descent(guess, residuals, near.slopes, True)
            if self._gain(here, index, 0.0) < 0.03 * rise:
                return here
        squares = max(self._best.squares, 1e-300)
        return objective.descend(guess, min(0.01 * rise / squares, 0.01), _STEPS, held=index)

    def _gain(self, at: Descent, index: int, beyond: Array | float) -> float:
        """What a short step of the others would take off the sum, by the slopes."""
        from scipy.optimize import lsq_linear

        free = np.arange(len(at.point)) != index
        if not free.any():
            return 0.0
        low, high = self._scales.box
        low, high = (np.clip(each - at.point, -1, 1) for each in (low, high))
        room = (low - beyond - 1e-12)[free], (high + beyond + 1e-12)[free]
        size = math.sqrt(at.squares) or 1.0
        step = lsq_linear(at.slopes[:, free] / size, -at.residuals / size, room, "bvls")
        return float(at.squares - 2 * step.cost * size**2)

    def _height_without_bounds(self, at: Descent, index: int) -> float:
        """The fit may be worse only because another parameter can go no further."""
        scales = self._scales
        near = np.minimum(*(np.abs(each - at.point) for each in scales.box)) < 0.02
        # An order ends at 0 and 1, and a rate at 0, whatever the bounds.
        below = np.abs(scales.box[0] - at.point) < 0.02
        orders = np.isin(scales.names, self._trials.setting.orders)
        natural = np.where(below, scales.low == 0, orders & (scales.high >= 1))
        beyond = _BEYOND_A_BOUND * (near & ~natural & (np.arange(len(near)) != index))
        if not beyond.any():
            return math.inf
        gain = self._gain(at, index, beyond) - self._gain(self._best, -1, beyond)
        return math.sqrt(max(at.squares - gain - self._best.squares, 0) / self._rises[index])
