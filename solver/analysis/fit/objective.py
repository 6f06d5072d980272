"""The residuals as a function of the search's coordinates, and one descent on them."""

from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from solver.analysis.experiment.own_values import Values
from solver.analysis.fit.scales import Scales
from solver.analysis.fit.trials import Trials
from solver.core.arrays import Array, Mask
from solver.core.errors import SolverError

# Shares of a parameter's size. They are long, since the mesh follows a moving jump in small leaps.
_SEARCH_STEP = 1e-5
_FINAL_STEP = 1e-3
# The residual for each unit by which an order leaves [0, 1], beside data of norm 1.
_PENALTY = 30.0


class Descent(NamedTuple):
    """The end of a descent. `jacobian` is by coordinate, and the last residual is the penalty."""

    point: Array
    residuals: Array
    jacobian: Array
    converged: bool

    @property
    def squares(self) -> float:
        return float(self.residuals @ self.residuals)


class Objective:
    """The residuals at points of `scales`, whose values `to_problem` turns into the problem's.

    `obstacle` says what last stopped a step.
    """

    def __init__(
        self, trials: Trials, scales: Scales, to_problem: Callable[[Values], Values] = dict
    ) -> None:
        self._trials, self._scales, self._to_problem = trials, scales, to_problem
        self.obstacle: str | None = None
        self._point = self._residuals = np.full(1, np.nan)

    def values(self, point: Array) -> Values:
        return self._to_problem(self._scales.named(point))

    def descend(self, start: Array, gain: float, most: int, held: int | None = None) -> Descent:
        """Descend until a step gains less than the share `gain` of the sum.

        One coordinate may be `held`.
        """
        from scipy.optimize import least_squares  # Slow to import, and only a fit needs it.

        free = np.arange(len(start)) != held
        low, high = (each[free] for each in self._scales.box)

        def whole(some: Array) -> Array:
            point = start.copy()
            point[free] += some - 1
            return point

        known: dict[bytes, tuple[Array, Array | None]] = {}

        def linearised(some: Array) -> tuple[Array, Array | None]:
            if (key := some.tobytes()) not in known:
                known.clear()
                known[key] = self._linearised(whole(some), free)
            return known[key]

        def residuals(some: Array) -> Array:
            return linearised(some)[0]

        def derivatives(some: Array) -> Array:
            found = linearised(some)[1]
            return self.forward_jacobian(whole(some), free) if found is None else found

        first = linearised(np.ones(free.sum()))[0]
        jacobian = np.zeros((len(first), len(start)))
        if not (free.any() and np.isfinite(first).all()):
            return Descent(start, first, jacobian, True)
        # Counted from 1, the first trust region is about one unit wherever the start is.
        shift = start[free] - 1
        found = least_squares(
            residuals,
            np.ones(len(shift)),
            jac=derivatives,
            bounds=(np.minimum(low - shift, 1), np.maximum(high - shift, 1)),
            ftol=max(gain, 1e-15),
            xtol=1e-9,
            gtol=1e-14,
            max_nfev=most,
        )
        jacobian[:, free] = np.asarray(found.jac)
        return Descent(whole(found.x), found.fun, jacobian, found.status > 0)

    def penalised(self, point: Array) -> Array:
        """Return the residuals and a penalty.

        A trial that fails gives NaN, and so a shorter step.
        """
        if np.array_equal(point, self._point):
            return self._residuals
        trials, values = self._trials, self.values(point)
        # Unlike a refusal, a penalty lets the search slide along the edge of what is valid.
        excess = trials.order_excess(values)
        if excess:
            self.obstacle = f"{next(iter(excess))}: the order would leave [0, 1]"
        try:
            residuals = np.append(
                trials.residuals(values, bool(excess)), _PENALTY * sum(excess.values())
            )
        except SolverError as error:
            self.obstacle = str(error).splitlines()[0]
            residuals = np.full(len(trials.observations.u) + 1, np.nan)
        self._point, self._residuals = point.copy(), residuals
        return residuals

    def _linearised(self, point: Array, free: Mask) -> tuple[Array, Array | None]:
        """Return the residuals and, if it comes cheap, their Jacobian.

        Most steps are accepted, and the closed form takes a point's neighbours in the same call.
        """
        trials, scales = self._trials, self._scales
        if trials.inverts and not trials.orders_may_leave:
            steps = self._steps(point, _SEARCH_STEP)[free]
            steps *= np.where(point + steps > scales.box[1], -1, 1)
            rows = scales.values(np.vstack([point, point + steps])).tolist()
            sets = [self._to_problem(dict(zip(scales.names, row, strict=True))) for row in rows]
            with suppress(SolverError):
                if (found := trials.residuals_around(sets)) is not None:
                    found = np.column_stack([found, np.zeros(len(sets))])
                    return found[0], (found[1:] - found[0]).T / steps.sum(axis=1)
        return self.penalised(point), None

    def forward_jacobian(self, point: Array, free: Mask) -> Array:
        here, columns = self.penalised(point), []
        for step in self._steps(point, _SEARCH_STEP)[free]:
            quotients = (self._quotient(point, here, step, factor) for factor in (1, -1))
            columns.append(next((each for each in quotients if each is not None), 0 * here))
        return np.transpose(columns)

    def accurate_jacobian(self, point: Array) -> Array:
        """Take differences of second order, also beside a bound, and never from a clipped order."""
        here, columns = self.penalised(point), []
        for step in self._steps(point, _FINAL_STEP):
            quotients: dict[float, Array] = {}
            for factor in (1, -1, 0.5, -0.5):
                quotient = self._quotient(point, here, step, factor) if len(quotients) < 2 else None
                if quotient is not None and quotient[-1] == 0:
                    quotients[factor] = quotient
            if len(quotients) == 2:
                (a, at_a), (b, at_b) = quotients.items()
                columns.append((a * at_b - b * at_a) / (a - b))
            else:
                columns.append(next(iter(quotients.values()), 0 * here))
        return np.reshape(columns, (len(point), len(here))).T[:-1]

    def _steps(self, point: Array, share: float) -> Array:
        return np.diag(share * self._scales.sizes(point) / self._scales.derivatives(point))

    def _quotient(self, point: Array, here: Array, step: Array, factor: float) -> Array | None:
        """Return the difference quotient over factor·step, if that is within bounds and can be
        solved.
        """
        moved, (low, high) = point + factor * step, self._scales.box
        if ((moved < low) | (moved > high))[step != 0].any():
            return None
        quotient = (self.penalised(moved) - here) / (factor * step.sum())
        return quotient if np.isfinite(quotient).all() else None

    def made_valid(self, point: Array) -> Array:
        """Go back towards the start, since the penalty leaves an order a little outside [0, 1]."""
        for share in (0, *np.geomspace(1e-9, 1, 64)):
            moved = point + share * (self._scales.start - point)
            if not self._trials.order_excess(self.values(moved)):
                return np.asarray(moved)
        return self._scales.start
