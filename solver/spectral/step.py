"""One step in time of the whole field, by Radau IIA with five stages.

On a mesh, with the diagonal mass matrix M and the transport matrix K, the equation is

    M·(storage·u′ + memory + decay·u − reaction(u)) + K·u = loads.

A step of length τ asks for that at its five stages. The unknowns are the increments Z = U − u of
the stages U over the start u, and u′ there is (τA)⁻¹·Z, with Radau's matrix A. The memory is linear
in Z too, once its zones are eliminated (`time/memory.py`). So

    M·(symbol·Z − reaction(U)) + K·U = known,

where `known` is the loads, less the decay of u and the memory's history. The `symbol` is a function
of τA: for storage alone it is storage·(τA)⁻¹. In A's eigenvectors it is diagonal, and the stages
part into one real and two complex systems, (shift·M + K)·z = residual, each with one value of the
symbol as its shift. For a linear medium that is steady in time, that solves the step.

Otherwise it is one iteration of simplified Newton: the systems hold the coefficients' means over
the step and the reaction's Jacobian at its start, and the residual holds the true ones (Hairer and
Wanner, Solving Ordinary Differential Equations II, section IV.8).
"""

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
from solver.spectral.time.memory import MemoryZones

_TOP_MODE = TIMES.to_modes[-1].copy()
_MOST_ITERATIONS = 30
# The iteration may err by this share of the memory kernel's tolerance, but rounding sets a floor.
_OF_THE_KERNEL, _ROUNDING = 0.01, 3e-14
# In the first few iterations a correction may grow by the second number. Later it must contract.
_FIRST_ITERATIONS, _FIRST_GROWTH, _CONTRACTION = 3, 2, 0.9
# Corrections that stop falling below this share of u are rounding, and no failure.
_NOISE = 1e-11
# Coefficients at the start are read over this share of the run, so that they are past t = 0.
_INSTANT = 1e-12
# A symbol that hardly grows with s is taken as this power of it, which keeps 1/power finite.
_LEAST_POWER = 0.02
# A longer step, in units of a reaction's time to grow by e, would damp that growth and so hide it.
_LONGEST = 1.5


class Measures(NamedTuple):
    """What the step control judges a step by.

    `top` is the norm of u's top Legendre mode in time, and `size` that of u at the end. `largest`
    is the largest |u| there, and `growth` the fastest rate at which the reaction lets u grow.
    """

    top: float
    size: float
    largest: float
    growth: float


class Stretch(NamedTuple):
    """Some accepted steps in a row, with the `times` at which they end and u's norms, `sizes`.

    `modes[step, mode, probe]` are the curves' Legendre coefficients. If the steps are watched,
    `allowed[step, probe]` is what each could err by, and `fields` holds u. `largest` is the largest
    |u|. If there is a time `failed`, the step that ends then could not be taken.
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
    `solves` counts the iterations of all attempts.
    """

    def __init__(self, discrete: Discrete, spectrum: Spectrum) -> None:
        model, data, grid = discrete.plan.model, discrete.data, discrete.grid
        self._discrete, self._grid = discrete, grid
        self.accuracy = max(_OF_THE_KERNEL * spectrum.tolerance, _ROUNDING)
        self._local = [
            Coefficient(d, data, grid) for d in (model.medium.storage, model.medium.decay)
        ]
        self._steady = all(each.steady for each in self._local)
        self._read(0.0, _INSTANT * model.end)
        self.memory = MemoryZones(model, data, grid, spectrum, discrete.pool)

        self.u, self.first_mobile = self._start()
        self.states = np.empty((STAGES + 1, len(self.u)))
        self.increments: Array = self.states[1:]
        self.reacted: Array | None = None
        self.solves = 0

    def _start(self) -> tuple[Array, Array]:
        """Start the memory, and return u just after t = 0 and the mobile amount just before.

        The fast zones, which exchange too quickly to follow, act as more storage. If they start
        clean, they take their share of the solute at once. Where u jumps at the border of two
        layers, the shared node's storage and zones each start from their own mean of both sides.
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
        by_side = self._local[0].over(0, _INSTANT * model.end)
        mobile = storage * given + grid.at_nodes(jumps * by_side)[0]
        capacity = grid.joined(storage + memory.fast[0] + np.zeros(len(given)))
        amount = mobile if clean else mobile + memory.fast[0] * given + memory.first_fast(jumps)
        without_capacity = np.zeros(len(given)) if clean else grid.joined(given)
        u = np.divide(grid.joined(amount), capacity, out=without_capacity, where=capacity > 0)
        memory.start(u, None if clean else (u - given)[None, grid.members] - jumps)
        return u, mobile

    def _read(self, start: float, stop: float) -> None:
        self.storage, self.decay = (self._grid.at_nodes(c.over(start, stop)) for c in self._local)
        self._decays = bool(self.decay.any())

    def attempt(self, start: float, stop: float) -> Measures | None:
        """Solve a step's equations, or return None if it is too long for that."""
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

        jacobian, growth = None, 0.0
        if discrete.reaction:
            jacobian = discrete.reaction.jacobian(start + tau / 2, u)
            growth = _growth(jacobian, mean_of_stages(symbol))
            if growth > _LONGEST:
                return None
        # Sparse factors of an earlier step are tried first, and then new ones.
        if not any(
            self._solved(start, stop, symbol, known, jacobian, afresh) for afresh in discrete.tries
        ):
            return None
        if len(grid.fixed):
            self.increments[:, grid.fixed] = self.states[1:, grid.fixed] - u[grid.fixed]
        return Measures(*measure_step(self.states, _TOP_MODE, grid.weights), growth / tau)

    def _solved(
        self,
        start: float,
        stop: float,
        symbol: Complexes,
        known: Array,
        jacobian: Array | None,
        afresh: bool,
    ) -> bool:
        """Iterate until the stages settle, and say whether they did.

        `symbol[stage, node, system]` has one stage or node for all, where they are alike.
        """
        discrete, grid, states = self._discrete, self._grid, self.states
        transport, systems, stages = discrete.transport, discrete.systems, states[1:]
        shifts, mixing, frozen = mean_of_stages(symbol), MIXING, len(symbol) > 1
        if frozen and symbol.shape[1] == 1 and discrete.takes_any_shifts:
            # A symbol that varies with time alone is one 5 × 5 matrix, with its own eigenvectors.
            splitting = split(as_matrix(symbol))
            shifts, mixing, frozen = splitting.values[None], splitting.mixing, False
        if jacobian is not None:
            shifts, frozen = shifts - jacobian[:, None], True
        systems.prepare(stop - start, shifts, afresh)
        direct = systems.exact and not frozen
        # Beside a tiny element the elimination loses digits, which a further solve restores.
        once_will_do = direct and discrete.rounding < self.accuracy * abs(shifts[0, 0])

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
            if once_will_do:
                return True
            size, moved = np.abs(stages).max(), np.abs(change).max()
            if moved <= self.accuracy * size:
                return True
            factor = _FIRST_GROWTH if iteration < _FIRST_ITERATIONS else _CONTRACTION
            if not moved < factor * before:
                return direct or bool(moved <= _NOISE * size)
            residual = known - transport(stages) - grid.mass * applied(symbol, self.increments)
            before = moved
        return direct

    def accept(self) -> None:
        self.u[:] = self.states[-1]
        self.memory.accept(self.increments)


def _growth(jacobian: Array, symbol: Complexes) -> float:
    """Find the greatest τ·s for which a reaction with this Jacobian lets u grow as exp(s·t).

    That s solves symbol(s) = jacobian. The symbol is known at s = 1/(τλ) for A's eigenvalues λ. Its
    angle at a complex one shows which power of s it is like, and the real one gives its size.
    """
    power = (np.angle(symbol[:, 0]) / -np.angle(RADAU.values[0])).clip(_LEAST_POWER, 1)
    share = np.maximum(jacobian, 0) / symbol[:, -1].real
    return float((share ** (1 / power)).max() / RADAU.values[-1].real)
