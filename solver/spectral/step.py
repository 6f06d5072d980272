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

Otherwise `newton.py` iterates (Hairer and Wanner, Solving Ordinary Differential Equations II,
section IV.8).
"""

from typing import NamedTuple

import numpy as np

from solver.core.arrays import Array, finite_or_zero
from solver.formula import evaluate, has_jumps
from solver.problem.jumps import just_after
from solver.problem.memory import Spectrum
from solver.spectral.discrete import Discrete
from solver.spectral.kernels.time import measure_step
from solver.spectral.newton import Newton
from solver.spectral.radau import (
    RADAU,
    STAGES,
    TIMES,
)
from solver.spectral.space.coefficient import Coefficient
from solver.spectral.time.memory import MemoryZones
from solver.spectral.time.storage import ChangingStorage, storage_at

_TOP_MODE = TIMES.to_modes[-1].copy()
# Coefficients at the start are read over this share of the run, so that they are past t = 0.
_INSTANT = 1e-12


class Measures(NamedTuple):
    """What the step control judges a step by.

    `top` is the norm of u's top Legendre mode in time, and `size` that of u at the end. `largest`
    is the largest |u| there, and `growth` the fastest rate at which the reaction lets u grow.
    `lasting` is the error in u's mean that a reaction keeps, where it bends or switches.
    """

    top: float
    size: float
    largest: float
    growth: float
    lasting: float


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
    coupled_solves: int
    failed: float | None


class Stepper:
    """`attempt` fills `states[time, node]` for a step's start and stages, and `accept` keeps it.

    The mass balance reads the step's `increments`, `loads`, `reacted`, `storage` and `decay`. In
    the conservative form, with a storage that changes, `stored` is the step's gain of storage·u.
    """

    def __init__(self, discrete: Discrete, spectrum: Spectrum) -> None:
        model, data, grid = discrete.plan.model, discrete.data, discrete.grid
        self._discrete, self._grid = discrete, grid
        self.newton = Newton(discrete, spectrum.tolerance)
        self._local = [
            Coefficient(d, data, grid) for d in (model.medium.storage, model.medium.decay)
        ]
        self._steady = all(each.steady for each in self._local)
        self._read(0.0, _INSTANT * model.end)
        self._changing = None
        if model.medium.conservative and not self._local[0].steady:
            # The amount at the start lasts, and a storage such as √t changes much in an instant.
            self.storage = storage_at(discrete.plan, grid, just_after(np.zeros(())))[None]
            self._changing = ChangingStorage(discrete.plan, grid, self.storage[0])
        self.memory = MemoryZones(model, data, grid, spectrum, discrete.pool)

        self.u, self.first_mobile = self._start()
        self.states = np.empty((STAGES + 1, len(self.u)))
        self.increments: Array = np.zeros((STAGES, len(self.u)))
        self.reacted: Array | None = None
        self.stored: Array | None = None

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
        # The two ends of a periodic axis are one node too, at which the initial data may jump.
        if not (clean or periodic or (layered and has_jumps(model.initial.tree, grid.places))):
            memory.start(given)
            return given.copy(), storage * given
        # A place is a node as one element sees it. `jumps` are how far each is off its node's mean.
        sides = finite_or_zero(evaluate(model.initial.tree, **grid.places))
        sides = np.broadcast_to(sides, grid.members.shape)[None]
        jumps = sides - grid.at_nodes(sides)[:, grid.members]
        by_side = self._local[0].over(0, _INSTANT * model.end)
        mobile = storage * given + grid.at_nodes(jumps * by_side)[0]
        # u is the amount that is there at once, over the capacity that shares it.
        capacity = grid.joined(storage + memory.fast[0] + np.zeros(len(given)))
        amount = mobile if clean else mobile + memory.fast[0] * given + memory.first_fast(jumps)
        without_capacity = np.zeros(len(given)) if clean else grid.joined(given)
        u = np.divide(grid.joined(amount), capacity, out=without_capacity, where=capacity > 0)
        # The slow zones keep the initial data of their own side, and so start off u by this much.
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
        if self._changing:
            of_stages, of_start = self._changing.over(start, stop, self.storage)
            symbol, losses = symbol + of_stages[..., None], losses + (of_stages + of_start) * u
        self.loads = discrete.forcing.loads(start, stop)
        known = grid.mass * losses
        np.subtract(self.loads, known, out=known)

        self.states[:] = u
        discrete.forcing.impose(start, stop, self.states)
        if not self.newton.solves_step(start, stop, symbol, known, u, self.states[1:]):
            return None
        self.increments, self.reacted = self.newton.increments, self.newton.reacted
        if len(grid.fixed):
            self.increments[:, grid.fixed] = self.states[1:, grid.fixed] - u[grid.fixed]
        if self._changing:
            self.states[0] *= self._changing.concentrating(start)
        top, size, largest = measure_step(self.states, _TOP_MODE, grid.weights)
        lasting = (
            self.newton.lasting_error(u, _TOP_MODE @ self.states) if discrete.reaction else 0.0
        )
        return Measures(top, size, largest, self.newton.growth, lasting)

    def accept(self) -> None:
        if changing := self._changing:
            self.stored = changing.after * self.states[-1] - changing.before * self.u
            changing.accept()
        self.u[:] = self.states[-1]
        self.memory.accept(self.increments)
