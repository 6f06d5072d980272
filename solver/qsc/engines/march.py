"""The one time loop. An engine supplies a stepper, and turns the events into fields."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from solver.core.arrays import Array
from solver.core.errors import SolveError
from solver.qsc.blocks import BLOCK
from solver.qsc.discrete import QscDiscrete
from solver.qsc.engines.sizes import span_length
from solver.qsc.kernels.layout import Span
from solver.qsc.plan import QscPlan
from solver.qsc.time.history import DirectHistory, FastHistory, HistorySum
from solver.qsc.time.laws import power_laws
from solver.qsc.time.steps import StepTable


@dataclass(frozen=True)
class Advanced:
    """The work is `done` (0 to 1). `readings[step, probe]` add to the curves from step `first`."""

    done: float
    first: int
    readings: Array


@dataclass(frozen=True)
class Reached:
    """The state at `QscDiscrete.times[index]`. What an engine passes on is the field."""

    index: int
    state: Array


Event = Advanced | Reached
# `Recorder.room_for`.
Room = Callable[[int, tuple[int, ...]], Array]


class SpanStepper(Protocol):
    """`memory[:, row]` is one of the history's rows, in the shape of `state`."""

    @property
    def state(self) -> Array: ...

    @property
    def memory(self) -> Array: ...

    def advance(self, steps: StepTable, span: Span) -> Array:
        """Take the steps, and return `readings[step, probe]`."""


def history_of(plan: QscPlan) -> HistorySum:
    betas = [law.beta for law in power_laws(plan.model)]
    if plan.sums_directly:
        return DirectHistory(plan.mesh, betas)
    return FastHistory(plan.mesh, betas, plan.exponentials)


def march(discrete: QscDiscrete, make_stepper: Callable[[int], SpanStepper]) -> Iterator[Event]:
    """`make_stepper` gets the number of rows that its memory needs."""
    plan = discrete.plan
    history = history_of(plan)
    stepper = make_stepper(history.rows)
    longest = span_length(plan, stepper.state.size)
    moments = [plan.mesh.locate(t) for t in discrete.times]
    done, previous_block, newest_row = 0, 0, 0

    for index, moment in enumerate([*moments, None]):
        stop = moment.step if moment else plan.mesh.steps
        while done < stop:
            steps = plan.steps(done, min(done + longest, stop))
            span = Span(
                steps.scale,
                steps.theta,
                steps.guess_change,
                steps.guess_state,
                discrete.forcing.amplitudes(steps),
                history.weights(steps, previous_block),
            )
            readings = stepper.advance(steps, span)
            _require_bounded(stepper.state, steps)
            done = steps.last
            previous_block = (len(steps.tau) - 1) % BLOCK + 1
            newest_row = int(span.weights.base[-1]) + previous_block - 1
            yield Advanced(done / plan.mesh.steps, steps.first, readings)
        if moment:
            yield Reached(index, stepper.state - moment.back * stepper.memory[:, newest_row])


def _require_bounded(state: Array, steps: StepTable) -> None:
    if not np.isfinite(state.sum()):
        start, end = steps.middles[0] - steps.tau[0] / 2, steps.ends[-1]
        raise SolveError(
            f"u overflowed, throughout the domain, between t = {start:.6g} and t = {end:.6g}; "
            "scale the data down, and check that the boundary conditions do not feed growth"
        )
