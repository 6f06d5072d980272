"""Turns an engine's events into snapshots and probe curves."""

import math

import numpy as np
from scipy.linalg import norm

from solver import formula
from solver.core.arrays import Array
from solver.core.errors import SolveError
from solver.problem.jumps import just_before
from solver.problem.values import describe
from solver.qsc.boundaries import boundaries, complete
from solver.qsc.discrete import QscDiscrete
from solver.results.records import Errors, Fields, Probes, Snapshot
from solver.results.worst import Worst

_TIMES_AT_ONCE = 1024


class Recorder:
    def __init__(self, discrete: QscDiscrete) -> None:
        self._discrete = discrete
        plan, points = discrete.plan, discrete.grid.points
        self.snapshots: list[Snapshot] = []
        self.final_errors: Errors | None = None
        self.worst = Worst()
        u = np.empty((len(plan.times), *(len(along) for along in points.values())))
        self.fields = Fields(points["x"], points.get("y"), np.array(plan.times), u)
        self.curves = np.zeros((plan.mesh.steps + 1, len(plan.probes)))

    def room_for(self, index: int, shape: tuple[int, ...]) -> Array:
        """Lend zeros to keep a state in, until `add_field` puts that snapshot there."""
        if index >= len(self.fields.u):
            return np.zeros(shape)
        room: Array = self.fields.u[index].reshape(-1)[: math.prod(shape)].reshape(shape)
        room[:] = 0
        return room

    def add_readings(self, first: int, readings: Array) -> None:
        if readings.size:
            self.curves[first + 1 : first + 1 + len(readings)] += readings

    def add_field(self, index: int, field: Array) -> None:
        discrete, kept = self._discrete, self.fields.u
        t = discrete.times[index]
        u = kept[index] if index < len(kept) else np.empty(kept.shape[1:])
        if t:
            complete(discrete.grid, field, float(just_before(np.array(t))), u)
        else:  # the boundary conditions have yet to act
            u[:] = discrete.grid.at_points(discrete.plan.model.initial)
            inner = (slice(1, -1),) * u.ndim
            u[inner] = field.reshape(u[inner].shape)
        mass = discrete.grid.integral(field)
        low, high = float(u.min()), float(u.max())
        errors = self._errors(u, t)
        if not math.isfinite(low + high + mass + (errors[0] if errors else 0)):
            worst = np.unravel_index(np.argmax(np.abs(u)), u.shape)
            along = discrete.grid.points.items()
            place = {name: points[i] for (name, points), i in zip(along, worst, strict=True)}
            raise SolveError(f"u overflowed at {describe({'t': t, **place})}; scale the data down")
        self.final_errors = errors and Errors(l2=errors[0], max=errors[1])
        if self.final_errors:
            self.worst = self.worst.including(t, self.final_errors)
        if index < len(kept):
            self.snapshots.append(
                Snapshot(t=t, min=low, max=high, mass=mass, errors=self.final_errors)
            )

    def _errors(self, u: Array, t: float) -> tuple[float, float] | None:
        grid, exact = self._discrete.grid, self._discrete.plan.model.exact
        if exact is None:
            return None
        # A solution such as the heat kernel has a limit at t = 0, but no value.
        difference = u - grid.at_points(exact, t=max(t, 1e-300))
        l2 = math.sqrt(grid.cell_volume) * norm(difference.reshape(-1), check_finite=False)
        return float(l2), float(max(difference.max(), -difference.min()))

    def probes(self) -> Probes | None:
        """Complete the curves with t = 0 and with the boundary data. Call it once."""
        discrete, curves = self._discrete, self.curves
        times = discrete.plan.mesh.times
        if not curves.size:
            return None
        for boundary in boundaries(discrete.grid):
            is_read = discrete.readers[boundary.dim][:, boundary.end].any()
            if is_read and not boundary.is_homogeneous:
                for first in range(0, len(times), _TIMES_AT_ONCE):
                    some = slice(first, first + _TIMES_AT_ONCE)
                    curves[some] += boundary.reading(just_before(times[some]), discrete.readers)
        places = dict(zip(discrete.grid.points, discrete.plan.probes.T, strict=True))
        at_start = formula.evaluate(discrete.plan.model.initial.tree, **places)
        # Initial data such as sin(x)/x have no value at a point, and the first step stands in.
        curves[0] = np.where(np.isfinite(at_start), at_start, curves[1])
        if not np.isfinite(curves).all():
            step, probe = np.argwhere(~np.isfinite(curves))[0]
            raise SolveError(
                f"u overflowed at t = {times[step]:.6g}, at the probe "
                f"{discrete.plan.probes[probe].tolist()}; scale the data down"
            )
        return Probes(t=times.tolist(), points=discrete.plan.probes.tolist(), u=curves.T.tolist())
