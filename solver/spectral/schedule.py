"""When things happen in a solve, which is the same for all species."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from solver.core.arrays import Array
from solver.core.limits import Limits
from solver.problem.jumps import SHORTEST
from solver.spec.parts import DEFAULT_TOLERANCE, Spec
from solver.spec.values import AXES

# In this first share of the briefest stage, u may be singular.
ONSET = 1e-4
# What serves a stage serves a time this much sooner, and u is then that much older than `young`.
_FAR_SOONER = 20
# The first step after a jump ends at this share of the way to an early reading.
_FIRST_STEP = 1 / 4
# No step can end before a reading that follows a jump by less than this share of its time, or of T.
_UNRESOLVED, _SOONEST = 1e-10, 1e-100
# One that follows it by less than this share is that jump, but for rounding.
_ROUNDED = 1e-14
# On a given mesh, the data and the memory's kernel must hide no order of convergence.
_GIVEN_MESH_TOLERANCE = 1e-11
BOX_BYTES = 2**30


@dataclass(frozen=True)
class Schedule:
    """`cells` are those of the fields' grid. `breaks` are the times at which the data jump.

    A side lets u grow at the rate `growth`.
    """

    spec: Spec
    limits: Limits
    adaptive: bool
    cells: tuple[int, ...]
    end: float
    times: list[float]
    probe_times: Array | None
    breaks: list[float]
    growth: float
    has_exact: bool
    has_probes: bool

    @property
    def tolerance(self) -> float:
        return self.spec.tolerance or (
            DEFAULT_TOLERANCE if self.adaptive else _GIVEN_MESH_TOLERANCE
        )

    @property
    def is_box(self) -> bool:
        return len(self.cells) == len(AXES)

    @property
    def most_bytes(self) -> int:
        """This is the limit on memory, or less for a box whose spec has no tolerance."""
        is_modest = self.is_box and self.adaptive and not self.spec.tolerance
        return min(self.limits.memory_bytes, BOX_BYTES) if is_modest else self.limits.memory_bytes

    @cached_property
    def outputs(self) -> Array:
        """The field is kept at these times after 0. They include T if its errors are wanted."""
        times = {t for t in self.times if t > 0}
        if self.has_exact or not times:
            times.add(self.end)
        return np.array(sorted(times))

    @cached_property
    def horizon(self) -> float:
        """Nothing that is asked for depends on what comes later."""
        return self.end if self.has_probes or not self.adaptive else float(self.outputs[-1])

    @cached_property
    def starts(self) -> Array:
        """Stages start at 0 and at the breaks. One within rounding of an output moves onto it."""
        starts = np.array([0.0, *self.breaks])
        nearest = self.outputs[np.searchsorted(self.outputs[:-1], starts * (1 - SHORTEST))]
        starts = np.where(np.abs(nearest - starts) <= SHORTEST * starts, nearest, starts)
        return np.unique(starts[starts < self.horizon])

    @cached_property
    def stops(self) -> Array:
        """Steps end on these times, from 0 to the horizon."""
        return np.array(sorted({*self.starts.tolist(), *self.outputs.tolist(), self.horizon}))

    def moved_onto_a_start(self, t: float) -> float:
        nearest = float(self.starts[np.abs(self.starts - t).argmin()])
        return nearest if abs(nearest - t) <= 2 * SHORTEST * t else t

    def ages(self, times: Array) -> Array:
        """Return how long before each time the data last jumped."""
        return np.asarray(times - self.starts[np.searchsorted(self.starts[1:], times)])

    @cached_property
    def briefest(self) -> float:
        """Everything that is asked for has had at least this long to develop."""
        watched = [*self.outputs, *(self.stops[1:] if self.has_probes else [])]
        return float(self.ages(np.array(watched)).min())

    @cached_property
    def _early_readings(self) -> Array:
        """These `probe_times` follow a jump far sooner than anything else that is asked for."""
        times = np.zeros(0) if self.probe_times is None else self.probe_times
        ages = self.ages(times)
        is_later = ages > _UNRESOLVED * times + _SOONEST * self.horizon
        return times[is_later & (ages < self.briefest / _FAR_SOONER)]

    @cached_property
    def unresolved_readings(self) -> Array:
        """These `probe_times` follow a jump, but too soon for a step to end between them."""
        times = np.zeros(0) if self.probe_times is None else self.probe_times
        ages = self.ages(times)
        is_sooner = ages <= _UNRESOLVED * times + _SOONEST * self.horizon
        return times[is_sooner & (ages > _ROUNDED * times)]

    @cached_property
    def soonest_reading(self) -> float:
        """It is the least age of the early readings, or infinite if there are none."""
        return float(self.ages(self._early_readings).min(initial=np.inf))

    @cached_property
    def freshest(self) -> float:
        """It is `briefest`, or less if there are early readings."""
        return min(self.briefest, _FAR_SOONER * self.soonest_reading)

    @cached_property
    def early_stops(self) -> Array:
        """Steps that end here keep early readings out of the first step, in which u is singular."""
        times = self._early_readings
        _, firsts = np.unique(np.searchsorted(self.starts, times), return_index=True)
        return np.asarray(times[firsts] - (1 - _FIRST_STEP) * self.ages(times[firsts]))

    @property
    def young(self) -> float:
        """Until this long after a jump, u may be singular and its curves are held more loosely."""
        return min(ONSET * self.briefest, self.freshest / _FAR_SOONER**2)
