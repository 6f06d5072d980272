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
section IV.8), on the `equations.py` of each species. A chain is triangular: parents are solved
first, and what they lose is a load of their daughters.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from solver.core.arrays import Array
from solver.core.polynomials import radau
from solver.problem.jumps import just_after
from solver.problem.memory import Spectrum
from solver.problem.model import PARTNER
from solver.spectral.discrete import Discrete
from solver.spectral.equations import Equations, Sorbing
from solver.spectral.growth import Modes
from solver.spectral.kernels.time import measure_step
from solver.spectral.lasting import LastingError
from solver.spectral.radau import RADAU, STAGES, TIMES
from solver.spectral.space.coefficient import Coefficient
from solver.spectral.start import started
from solver.spectral.time.immobile import ImmobileWater
from solver.spectral.time.isotherm import Isotherm
from solver.spectral.time.storage import ChangingStorage, storage_at

_TOP_MODE, _WEIGHTS = TIMES.to_modes[-1].copy(), radau(STAGES).weights
# Coefficients at the start are read over this share of the run, so that they are past t = 0.
_INSTANT = 1e-12


class Measures(NamedTuple):
    """What the step control judges a step by.

    `top` is the norm of u's top Legendre mode in time, and `size` that of u at the end. `largest`
    is the largest |u| there, and `modes` say how reactions let u grow or cycle.
    `lasting` is the error in u's mean that a reaction keeps, where it bends or switches.
    """

    top: float
    size: float
    largest: float
    modes: Modes
    lasting: float


class Grown(NamedTuple):
    """At each node a seed has grown for so many `folds` of e, and |u| has `reached` this size."""

    folds: Array
    reached: Array


class Stretch(NamedTuple):
    """Some accepted steps in a row, with the `times` at which they end and u's norms, `sizes`.

    `modes[step, mode, probe]` are the curves' Legendre coefficients. If the steps are watched,
    `allowed[step, probe]` is what each could err by, and `fields` holds u, in a bundle of the last
    step alone. `largest` is the largest |u|.
    If there is a time `failed`, the step that ends then could not be taken.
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
    factorings: int = 0


class Stepper:
    """One species' steps. They fill `states[time, node]`, at the start and the stages.

    The mass balance reads the step's `increments`, `loads`, `gains`, `storage` and `decay`. In the
    conservative form, with a storage that changes, `stored` is the step's gain of storage·u.
    `sorbed` is the amount that is in equilibrium with u. Each of the `parents` has its yield.
    It has `grown` only if a seed can.
    """

    def __init__(self, discrete: Discrete, spectrum: Spectrum, has_ramps: bool = False) -> None:
        model, data, grid = discrete.plan.model, discrete.data, discrete.grid
        self.discrete, self._grid, medium = discrete, grid, model.medium
        self.equations = Equations(discrete, spectrum.tolerance, has_ramps)
        self._lasting = LastingError(self.equations)
        self._local = [Coefficient(d, data, grid) for d in (medium.storage, medium.decay)]
        self._steady = all(each.steady for each in self._local)
        self._read(0.0, _INSTANT * model.end)
        self._changing = None
        if medium.conservative and not self._local[0].steady:
            # The amount at the start lasts, and a storage such as √t changes much in an instant.
            self.storage = storage_at(discrete.plan, grid, just_after(np.zeros(())))[None]
            self._changing = ChangingStorage(discrete.plan, grid, self.storage[0])
        self.immobile = ImmobileWater(model, data, grid, spectrum, discrete.pool)
        self._sorption = Isotherm(medium.sorption, data, grid) if medium.sorption else None

        by_side = self._local[0].over(0, _INSTANT * model.end)
        self.u, self.first_mobile = started(
            discrete, self.storage[0], by_side, self._sorption, self.immobile
        )
        self.sorbed = self._sorbed_now()
        self.states = np.empty((STAGES + 1, len(self.u)))
        self.increments: Array = np.zeros((STAGES, len(self.u)))
        self.parents: list[tuple[float, Stepper]] = []
        self.stored: Array | None = None
        self.grown: Grown | None = None
        self.resonates = False

    def descend_from(self, parents: list[tuple[float, "Stepper"]]) -> None:
        self.parents = parents
        self.equations.parents = [(share, each.equations) for share, each in parents]
        self.immobile.descend_from([(share, each.immobile) for share, each in parents])

    def _sorbed_now(self) -> Array:
        return self._sorption.at(self.u[None])[0][0] if self._sorption else np.zeros(())

    def _read(self, start: float, stop: float) -> None:
        self.storage, self.decay = (self._grid.at_nodes(c.over(start, stop)) for c in self._local)
        self._decays, self.equations.decay = bool(self.decay.any()), self.decay

    def prepare(self, start: float, stop: float, group: Sequence["Stepper"]) -> None:
        """Set up a step's equations. The species before its `group` must have been solved."""
        discrete, grid, u = self.discrete, self._grid, self.u
        self._tau = tau = stop - start
        if not self._steady:
            self._read(start, stop)
        discrete.transport.prepare(start, stop)
        if discrete.reaction:
            discrete.reaction.prepare(start, stop)
        self.immobile.prepare(start, stop, u)
        symbol, sorbing = self.storage[..., None] / (tau * RADAU.values), []
        losses = np.zeros(())
        for each in self.immobile.compartments:
            losses = losses + each.zones.drive
            if each.isotherm:
                sorbing.append(Sorbing(each.isotherm, each.zones.symbol, each.level))
            else:
                symbol = symbol + each.zones.symbol
        if self._sorption:
            sorbing.insert(
                0, Sorbing(self._sorption, 1 / (tau * RADAU.values[None, None]), self.sorbed)
            )
        if self._decays:
            symbol, losses = symbol + self.decay[..., None], losses + self.decay * u
        if self._changing:
            of_stages, of_start = self._changing.over(start, stop, self.storage)
            symbol, losses = symbol + of_stages[..., None], losses + (of_stages + of_start) * u
        is_open = any(parent in group for _, parent in self.parents)
        if self.parents and not is_open:
            losses = losses - self._gains()
        self.loads = discrete.forcing.loads(start, stop)
        known = grid.mass * losses
        np.subtract(self.loads, known, out=known)

        self.states[:] = u
        discrete.forcing.impose(start, stop, self.states)
        gains = self._gains_so_far if is_open else None
        self.equations.begin(symbol, known, u, self.states, sorbing, gains)

    def _gains(self) -> Array:
        """Return what the parents' decay adds, in the mobile water and by way of the zones."""
        parts = (share * each.decay * each.states[1:] for share, each in self.parents)
        self.gains = sum(parts, np.zeros(()))
        return np.asarray(self.gains + self.immobile.returns())

    def _gains_so_far(self) -> Array:
        for _, each in self.parents:
            each.immobile.follow(each.u, each.states[1:] - each.u)
        return self._gains()

    def finish(self, start: float) -> None:
        """Take the solved step's increments."""
        fixed, self.increments = self._grid.fixed, self.equations.increments
        self.equations.around = self.equations.stages
        if len(fixed):
            self.increments[:, fixed] = self.states[1:, fixed] - self.u[fixed]
        self.immobile.follow(self.u, self.increments)
        if self._changing:
            self.states[0] *= self._changing.concentrating(start)

    def measures(self, modes: Modes) -> Measures:
        top, size, largest = measure_step(self.states, _TOP_MODE, self._grid.weights)
        return Measures(top, size, largest, modes, self._lasting.of_step())

    def accept(self) -> None:
        if changing := self._changing:
            self.stored = changing.after * self.states[-1] - changing.before * self.u
            changing.accept()
        reaction = self.discrete.reaction
        if reaction and (rates := reaction.growth_of_a_seed(self.states[1:])) is not None:
            folds, reached = self.grown or (0.0, 0.0)
            self.grown = Grown(
                folds + self._tau * _WEIGHTS @ (rates - self.decay).clip(0),
                np.maximum(reached, np.abs(self.states[-1])),
            )
        self.u[:] = self.states[-1]
        self.sorbed = self._sorbed_now()
        self.immobile.accept()


def steppers_of(discretes: list[Discrete], spectrum: Spectrum) -> list[Stepper]:
    """Make each species' stepper, and tie them together."""
    has_ramps = any(each.data.reaction and each.data.reaction.levels for each in discretes)
    steppers = [Stepper(each, spectrum, has_ramps) for each in discretes]
    by_symbol = {f"{PARTNER}{e.discrete.plan.model.name}": e.equations for e in steppers}
    for each in steppers:
        plan = each.discrete.plan
        each.descend_from([(share, steppers[number]) for number, share in plan.parents])
        each.equations.partners = {name: by_symbol[name] for name in plan.model.partners}
    return steppers
