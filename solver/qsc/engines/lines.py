"""The lines engine solves banded systems along grid lines. It takes any problem."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from solver.core.arrays import Array, aligned_zeros
from solver.core.threads import ThreadPool, share
from solver.qsc.blocks import BLOCK, GROUP
from solver.qsc.discrete import QscDiscrete
from solver.qsc.engines.cascade import NEAR, Solve, bundles_of, cascade
from solver.qsc.engines.coordinates import Coordinates, Remainder
from solver.qsc.engines.march import Event, Reached, Room, SpanStepper, march
from solver.qsc.engines.sizes import across_axis, padded
from solver.qsc.engines.splines import Splines, bands_of
from solver.qsc.kernels import adi, coupled
from solver.qsc.kernels.across import Borders, Factors
from solver.qsc.kernels.layout import LineState, Span
from solver.qsc.space import bases
from solver.qsc.space.axis import SplineAxis
from solver.qsc.space.banded import REACH
from solver.qsc.time.steps import StepTable


def run(discrete: QscDiscrete, pool: ThreadPool, room: Room) -> Iterator[Event]:
    axes = discrete.grid.axes
    stepper: Callable[[int], SpanStepper]
    if discrete.plan.splits:
        coordinates = Coordinates(Splines(axes[0]), Splines(axes[1]))
        stepper = partial(_AdiStepper, discrete, pool, coordinates)
    else:
        dim = across_axis(discrete.plan)
        across, along = _basis_across(axes[dim]) if axes[1:] else bases.POINT, axes[1 - dim]
        coordinates = Coordinates(across, Splines(along), transposed=dim == 1)
        stepper = partial(_CoupledStepper, discrete, pool, coordinates, across.form, along)
    for event in march(discrete, stepper):
        if isinstance(event, Reached):
            event = Reached(event.index, coordinates.field(event.state))
        yield event


def _basis_across(axis: SplineAxis) -> bases.Dense | bases.Waves:
    return bases.modes(axis) if bases.has_modes(axis.direction) else bases.with_flow(axis)


def _lines(discrete: QscDiscrete, coordinates: Coordinates, rows: int) -> LineState:
    initial = coordinates.state(discrete.initial)
    count, length = initial.shape
    state = aligned_zeros(count, length)
    state[:] = initial
    shapes = aligned_zeros(count, len(discrete.forcing.terms), padded(length))
    for index, term in enumerate(discrete.forcing.terms):
        shapes[:, index, :length] = coordinates.state(term.shape)
    across, along = (_without_noise(rows) for rows in coordinates.readers(discrete))
    windows = [(row.argmax(), length - row[::-1].argmax()) for row in along != 0]
    return LineState(
        state=state,
        memory=aligned_zeros(count, rows, padded(length)),
        shapes=shapes,
        across_readers=np.ascontiguousarray(across.T),
        along_readers=np.ascontiguousarray(along),
        along_windows=np.array(windows, np.int64).reshape(-1, 2),
    )


def _without_noise(readers: Array) -> Array:
    """A probe reads only the few spline coefficients around it."""
    return np.where(np.abs(readers) > 1e-15, readers, 0.0)


class _AdiStepper:
    def __init__(
        self, discrete: QscDiscrete, pool: ThreadPool, coordinates: Coordinates, rows: int
    ) -> None:
        self._pool = pool
        self._lines = lines = _lines(discrete, coordinates, rows)
        self.state, self.memory = lines.state, lines.memory[..., : lines.state.shape[1]]
        self._across, self._along = map(bands_of, discrete.grid.axes)
        self._remainder = Remainder(discrete, pool, self.state.shape, load=None)
        self._parts = pool.parts(3 * self.state.size, min(self.state.shape) // 16)
        count, length = self.state.shape
        cuts = [share(count, part, self._parts)[0] for part in range(1, self._parts)]
        shared = [line for cut in cuts for line in range(cut - REACH, cut + REACH)]
        self._borders = Borders(np.full(count, -1), aligned_zeros(len(shared), length))
        self._borders.places[shared] = range(len(shared))

    def advance(self, steps: StepTable, span: Span) -> Array:
        count, length, parts = len(steps.tau), self.state.shape[1], self._parts
        across = self._across
        readings = np.zeros((parts, count, len(self._lines.along_readers)))
        scratch = [
            adi.AdiScratch(
                aligned_zeros(2, padded(length)),
                aligned_zeros(adi.RING, 2, length),
                Factors(np.zeros_like(across.mass), np.zeros((len(self.state), across.reach))),
                np.zeros_like(self._along.mass),
                own,
            )
            for own in readings
        ]
        remainder = self._remainder.during(steps)
        fixed = (self._lines, across, self._along, self._borders, span, remainder)

        def work(phases: tuple[int, int], part: int) -> None:
            adi.run_phases(*fixed, scratch[part], phases, (part, parts))

        if parts == 1:
            work((0, count * adi.PHASES), 0)
        else:
            for index in range(count * adi.PHASES):
                step, phase = divmod(index, adi.PHASES)
                if phase != adi.BEGIN or step % GROUP == 0:
                    self._pool.run(partial(work, (index, index + 1)), parts)
        return np.asarray(readings.sum(axis=0))


class _CoupledStepper:
    """`form` is the operator across the lines: its eigenvalues, or its Schur form."""

    def __init__(
        self,
        discrete: QscDiscrete,
        pool: ThreadPool,
        coordinates: Coordinates,
        form: Array,
        along: SplineAxis,
        rows: int,
    ) -> None:
        self._pool, self._along = pool, bands_of(along)
        self._lines = lines = _lines(discrete, coordinates, rows)
        self.state, self.memory = lines.state, lines.memory[..., : lines.state.shape[1]]
        self._remainder = Remainder(discrete, pool, self.state.shape, coordinates.load)
        self._bundles = bundles_of(form) if form.ndim == 2 else []
        count = len(form)
        self._near = near = np.zeros((count, NEAR + 1))
        if self._bundles:
            near[1:, 0] = form.diagonal(-1)
            for offset in range(min(NEAR, count)):
                near[: count - offset, offset + 1] = form.diagonal(offset)
        else:
            near[:, 1] = form

    def advance(self, steps: StepTable, span: Span) -> Array:
        count, (lines, length) = len(steps.tau), self.state.shape
        if self._bundles:
            # Threads meet after each bundle, which must be worth that.
            work = 50 * BLOCK * NEAR * length
            parts = self._pool.parts(work, min(len(self._bundles), -(-count // BLOCK)))
        else:
            parts = self._pool.parts(8 * count * self.state.size, lines)
        readings = np.zeros((parts, count, len(self._lines.along_readers)))
        scratch = [
            coupled.CoupledScratch(
                aligned_zeros(padded(length)),
                np.empty((2, length)),
                np.zeros_like(self._along.mass),
                np.empty(length, np.complex128),
                np.zeros(self._along.mass.shape, np.complex128),
                own,
            )
            for own in readings
        ]
        fixed = (self._lines, self._along, self._near, span, self._remainder.during(steps))

        solvers: list[Solve] = [partial(coupled.run_lines, *fixed, own) for own in scratch]

        def uncoupled(part: int) -> None:
            solvers[part]((0, count), np.empty((0, 0)), share(lines, part, parts))

        if self._bundles:
            cascade(self._bundles, count, length, solvers, self._pool)
        else:
            self._pool.run(uncoupled, parts)
        return np.asarray(readings.sum(axis=0))
