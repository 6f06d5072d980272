"""One Radau step of the whole field."""

import math
from typing import NamedTuple

import numpy as np

from solver.core.arrays import Array, Complexes, finite_or_zero
from solver.formula import evaluate, has_jumps
from solver.spectral.discrete import Discrete
from solver.spectral.kernels.time import measure_step
from solver.spectral.radau import (
    MIXING,
    RADAU,
    STAGES,
    TIMES,
    applied,
    as_matrix,
    mean_of_stages,
    split,
)
from solver.spectral.space.coefficient import Coefficient
from solver.spectral.spectrum import Spectrum
from solver.spectral.time.memory import Memory

_TOP = TIMES.to_modes[-1].copy()
_MOST_ITERATIONS = 30
# The iteration's error, as a share of the kernel's, and the least that rounding allows.
_OF_THE_KERNEL, _ROUNDING = 0.01, 3e-14
# A longer step, in units of a reaction's time to grow by e, would damp that growth and so hide it.
_LONGEST = 1.5


class Measures(NamedTuple):
    """The norms of u's top mode in time and of u at the end, its largest value, and its growth."""

    top: float
    size: float
    largest: float
    growth: float


class Stretch(NamedTuple):
    """Some steps, by their ends. `modes[step, mode, probe]` are the curves' Legendre coefficients.

    If they are watched, `allowed[step, probe]` is what each could err by, and `fields` holds u.
    `largest` is that of |u|. A step that ends at `failed` could not be taken.
    """

    times: Array
    sizes: Array
    modes: Array
    allowed: Array
    fields: Array
    largest: float
    attempts: int
    solves: int
    failed: float | None


class Stepper:
    """`attempt` fills `states[time, node]` for a step's start and stages, and `accept` keeps it.

    It leaves the step's `increments`, `loads`, `reacted`, `storage` and `decay` for a balance.
    """

    def __init__(self, discrete: Discrete, spectrum: Spectrum) -> None:
        model, data, grid = discrete.plan.model, discrete.data, discrete.grid
        self._discrete, self._grid = discrete, grid
        self.accuracy = max(_OF_THE_KERNEL * spectrum.tolerance, _ROUNDING)
        self._local = [
            Coefficient(d, data, grid) for d in (model.medium.storage, model.medium.decay)
        ]
        self._steady = all(each.steady for each in self._local)
        self._read(0.0, 1e-12 * model.end)
        self.memory = Memory(model, data, grid, spectrum, discrete.pool)

        self.u, self.first_mobile = self._start()
        self.states = np.empty((STAGES + 1, len(self.u)))
        self.increments: Array = self.states[1:]
        self.reacted: Array | None = None
        self.solves = 0

    def _start(self) -> tuple[Array, Array]:
        """u just after t = 0, and the mobile amount just before.

        Where u jumps at the border of two layers, the shared node's storage and zones each start
        from their own mean of both sides.
        """
        model, memory, grid = self._discrete.plan.model, self.memory, self._grid
        given, storage, clean = self._discrete.initial, self.storage[0], model.medium.clean_start
        layered = any(datum.tree.symbols - {"t"} for datum in model.medium.local)
        periodic = any(direction.periodic for direction in model.directions)
        if not (clean or periodic or (layered and has_jumps(model.initial.tree, grid.places))):
            memory.start(given)
            return given.copy(), storage * given
        sides = finite_or_zero(evaluate(model.initial.tree, **grid.places))
        sides = np.broadcast_to(sides, grid.members.shape)[None]
        jumps = sides - grid.at_nodes(sides)[:, grid.members]
        mobile = (
            storage * given + grid.at_nodes(jumps * self._local[0].over(0, 1e-12 * model.end))[0]
        )
        of_fast = memory.first_fast(jumps)
        whole = grid.joined(storage + memory.fast[0] + np.zeros(len(given)))
        amount = mobile if clean else mobile + memory.fast[0] * given + of_fast
        u = np.divide(
            grid.joined(amount), whole, out=grid.joined(given) * (not clean), where=whole > 0
        )
        memory.start(u, None if clean else (u - given)[None, grid.members] - jumps)
        return u, mobile

    def _read(self, start: float, stop: float) -> None:
        self.storage, self.decay = (self._grid.at_nodes(c.over(start, stop)) for c in self._local)
        self._decays = bool(self.decay.any())

    def attempt(self, start: float, stop: float) -> Measures | None:
        """None if the step is too long for its equations to be solved."""
        discrete, grid, u, tau = self._discrete, self._grid, self.u, stop - start
        if not self._steady:
            self._read(start, stop)
        discrete.transport.prepare(start, stop)
        self.memory.prepare(start, stop, u)
        symbol = self.memory.symbol + self.storage[..., None] / (tau * RADAU.values)
        losses = self.memory.drive
        if self._decays:
            symbol, losses = symbol + self.decay[..., None], losses + self.decay * u
        self.loads = discrete.forcing.loads(start, stop)
        known = grid.mass * losses
        np.subtract(self.loads, known, out=known)

        slope, growth = None, 0.0
        if discrete.reaction:
            slope = discrete.reaction.slope(start + tau / 2, u)
            growth = _growth(slope, mean_of_stages(symbol))
            if growth > _LONGEST:
                return None
        if not any(
            self._solved(start, stop, symbol, known, slope, afresh) for afresh in discrete.tries
        ):
            return None
        if len(grid.fixed):
            self.increments[:, grid.fixed] = self.states[1:, grid.fixed] - u[grid.fixed]
        return Measures(*measure_step(self.states, _TOP, grid.weights), growth / tau)

    def _solved(
        self,
        start: float,
        stop: float,
        symbol: Complexes,
        known: Array,
        slope: Array | None,
        afresh: bool,
    ) -> bool:
        """By simplified Newton, with frozen coefficients. Where none vary, one solve is exact."""
        discrete, grid, states = self._discrete, self._grid, self.states
        transport, systems, stages = discrete.transport, discrete.systems, states[1:]
        mixing, exact = MIXING, slope is None and len(symbol) == 1
        if len(symbol) > 1 and symbol.shape[1] == 1 and discrete.takes_any_shifts:
            splitting = split(as_matrix(symbol))
            shifts, mixing, exact = splitting.values[None], splitting.mixing, slope is None
        else:
            shifts = mean_of_stages(symbol)
        if slope is not None:
            shifts = shifts - slope[:, None]
        systems.prepare(stop - start, shifts, afresh)
        # Beside a tiny element the elimination loses digits, which a further solve restores.
        linear = exact and systems.exact
        exact = linear and discrete.rounding < self.accuracy * abs(shifts[0, 0])

        states[:] = self.u
        discrete.forcing.impose(start, stop, states)
        given = stages[:, grid.fixed]
        alike = transport.steady and (given == given[0]).all()
        residual, before = known - transport(stages[:1] if alike else stages), math.inf
        for iteration in range(_MOST_ITERATIONS):
            if discrete.reaction:
                self.reacted = discrete.reaction.at(start, stop, stages)
                residual += grid.mass * self.reacted
            change = systems.solve(*mixing, residual)
            self.increments = self.increments + change if iteration else change
            self.solves += 1
            stages += change
            if exact:
                return True
            size, moved = np.abs(stages).max(), np.abs(change).max()
            if moved <= self.accuracy * size:
                return True
            if not moved < before * (2 if iteration < 3 else 0.9):
                return linear or bool(moved <= 1e-11 * size)
            residual = known - transport(stages) - grid.mass * applied(symbol, self.increments)
            before = moved
        return linear

    def accept(self) -> None:
        self.u[:] = self.states[-1]
        self.memory.accept(self.increments)


def _growth(slope: Array, symbol: Complexes) -> float:
    """The greatest τ·s for which a reaction of this slope lets u grow as exp(s·t).

    The symbol is known at a real and a complex s, and its angle shows which power of s it is like.
    """
    power = (np.angle(symbol[:, 0]) / -np.angle(RADAU.values[0])).clip(0.02, 1)
    share = np.maximum(slope, 0) / symbol[:, -1].real
    return float((share ** (1 / power)).max() / RADAU.values[-1].real)
