"""Solves the equations of one step, M·(symbol·Z − reaction(U)) + K·U = known, as in `step.py`.

Simplified Newton comes first: its three systems hold the coefficients' means over the step and the
reaction's Jacobian at its start, and the residual holds the true ones. That fails where a reaction
stops abruptly within the step, as at the edge of a dead zone. Then each stage gets its own Jacobian
at each iteration, and all five are solved for at once. For a reaction of straight pieces that is
the active set method of Hintermüller, Ito and Kunisch (SIAM J. Optim. 13, 2002).
"""

import math

import numpy as np

from solver.core.arrays import Array, Complexes
from solver.spectral.discrete import Discrete
from solver.spectral.radau import (
    MIXING,
    RADAU,
    TO_THE_START,
    applied,
    as_matrix,
    mean_of_stages,
    split,
)
from solver.spectral.time.reaction import Reaction

_MOST_ITERATIONS = 30
# The iteration may err by this share of the memory kernel's tolerance, but rounding sets a floor.
_OF_THE_KERNEL, _ROUNDING = 0.01, 3e-14
# In the first few iterations a correction may still grow. Later it must contract.
_FIRST_ITERATIONS, _FIRST_GROWTH, _CONTRACTION = 3, 2, 0.9
# Corrections that stop falling below this share of u are rounding, and no failure.
_NOISE = 1e-11
# Once a reaction has taken u below this share of its greatest mean, its own digits do not count.
_FAINTEST = 1e-12
# A Jacobian that is too steep makes corrections too small. Up to this factor they are trusted.
_TOO_STEEP = 4
# A reaction's width is the kernel's tolerance to this power, as a share of u: 1e-8 by default, and
# 40 times less in the checking solve. Narrower ramps than the second would drown in rounding.
_WIDTH_POWER, _NARROWEST = 1.6, 1e-13
# A symbol that hardly grows with s is taken as this power of it, which keeps 1/power finite.
_LEAST_POWER = 0.02
# A longer step, in units of a reaction's time to grow by e, would damp that growth and so hide it.
_LONGEST = 1.5
# The error from a switch is taken as this many times what its defect shows, for a margin.
_OF_A_DEFECT = 10
# The top mode overstates the error that a bent reaction keeps, so this share of it is taken.
_OF_A_BEND = 0.1


class Newton:
    """A solved step leaves its `increments`, the reaction's values and its fastest `growth`.

    `solves` and `coupled_solves` count the iterations of either kind.
    """

    def __init__(self, discrete: Discrete, tolerance: float) -> None:
        self._discrete, self._mass = discrete, discrete.grid.mass
        self.accuracy = max(_OF_THE_KERNEL * tolerance, _ROUNDING)
        has_ramps = discrete.data.reaction is not None and bool(discrete.data.reaction.levels)
        self._of_u = max(tolerance**_WIDTH_POWER, _NARROWEST if has_ramps else 0)
        self._greatest_norm, self._strongest, self._was_abrupt = 0.0, 0.0, False
        self.increments: Array = np.zeros(0)
        self.reacted: Array | None = None
        self.growth, self.solves, self.coupled_solves = 0.0, 0, 0

    def solves_step(
        self, start: float, stop: float, symbol: Complexes, known: Array, u: Array, stages: Array
    ) -> bool:
        """Iterate `stages`, which start from u and its given values, and say whether they settle.

        `symbol[stage, node, system]` has one stage or node for all, where they are alike.
        """
        discrete, reaction, tau = self._discrete, self._discrete.reaction, stop - start
        self._symbol, self._known, self._stages, jacobian = symbol, known, stages, None
        first = stages.copy() if reaction or len(discrete.tries) > 1 else stages
        if reaction:
            self._greatest_norm = max(self._greatest_norm, float(self._mass @ np.abs(u)))
            reaction.prepare(start, stop)
            self._set_width(reaction)
            jacobian = mean_of_stages(reaction.jacobian(u[None]))
            self.growth = _growth(jacobian, mean_of_stages(symbol)) / tau
            if self.growth * tau > _LONGEST:
                return False
        # Sparse factors of an earlier step are tried first, and then new ones.
        for afresh in () if self._was_abrupt else discrete.tries:
            if self._simplified(tau, jacobian, afresh):
                return True
            stages[:] = first
        if reaction is None or jacobian is None:
            return False
        rate = float(symbol[..., -1].real.min())
        if self._was_abrupt or reaction.is_abrupt(rate) or -jacobian.min() > rate:
            return self._coupled(reaction)
        return False

    def lasting_error(self, u: Array, top_mode: Array) -> float:
        """Estimate the error in u's mean that the reaction keeps, after a step that began at u."""
        reaction = self._discrete.reaction
        if reaction is None or reaction.is_linear:
            return 0.0
        rate, weights = np.abs(self._symbol[..., -1]).min(axis=0), self._discrete.grid.weights
        at_start = np.broadcast_to(u, self._stages.shape)
        reacted = reaction.at(self._stages)
        # The coefficients' own change over the step drops out of these differences.
        change, moved = reacted - reaction.at(at_start), self._stages - u
        first, later = reaction.jacobian(at_start), reaction.jacobian(self._stages)
        # An error with no low moments in time fades only in a linear equation. What lasts of it
        # grows with the change of the reaction's slope, which a secant shows as well.
        secants = np.divide(change, moved, first.copy(), where=np.abs(moved) > _NOISE * np.abs(u))
        bend = np.maximum(np.abs(later - first), np.abs(secants - first)).max(axis=0)
        of_bends = float(weights @ (np.abs(top_mode) * np.minimum(bend / rate, 1)))
        steepest = np.minimum(later[-1], first[0])
        return _OF_A_BEND * of_bends + self._of_switches(reaction, u, reacted, change, steepest)

    def _of_switches(
        self, reaction: Reaction, u: Array, reacted: Array, change: Array, steepest: Array
    ) -> float:
        """Estimate the error in u's mean, if the reaction switched in the step.

        Before the first stage, a switch shows neither in the step's polynomial nor, as a rule, in
        that of its first half. So the stages' reactions are extrapolated to the start, and compared
        with the true one, as in the error estimate of Hairer and Wanner's RADAU5. A narrow band in
        u may lie between all stages, so it is looked for along the way that u took.
        """
        rate, weights = np.abs(self._symbol[..., -1]).min(axis=0), self._discrete.grid.weights
        of_bands = float(np.sum(weights * np.abs(reaction.passed_over(u, self._stages[-1])) / rate))
        if not reaction.has_kinks:
            return _OF_A_DEFECT * of_bands
        defect = TO_THE_START @ change
        # A switch that moves with time drops out of that. It counts as the strongest reaction yet.
        self._strongest = max(self._strongest, float(np.abs(reacted).max()))
        defect += self._strongest * reaction.crossed_in_time(self._stages)
        # Where a steep reaction holds u in place at either end, the defect cannot move it.
        moved = defect / (rate - steepest.clip(max=0))
        return _OF_A_DEFECT * (abs(float(weights @ moved)) + of_bands)

    def _size(self) -> float:
        return max(float(np.abs(self._stages).max()), _FAINTEST * self._greatest_norm)

    def _set_width(self, reaction: Reaction) -> None:
        """A width is a share of u's largest value now, or of its largest mean so far."""
        size = max(self._greatest_norm, float(np.abs(self._stages).max()))
        reaction.set_width(max(self._of_u * size, 1e-200))

    def _simplified(self, tau: float, jacobian: Array | None, afresh: bool) -> bool:
        discrete, symbol, stages = self._discrete, self._symbol, self._stages
        transport, systems, reaction = discrete.transport, discrete.systems, discrete.reaction
        # The systems are `frozen` if they hold a mean or a Jacobian, and not the true matrix.
        # `mixing` takes the stages to the systems, and back.
        shifts, mixing, frozen = mean_of_stages(symbol), MIXING, len(symbol) > 1
        if frozen and symbol.shape[1] == 1 and discrete.takes_any_shifts:
            # A symbol that varies with time alone is one 5 × 5 matrix, with its own eigenvectors.
            splitting = split(as_matrix(symbol))
            shifts, mixing, frozen = splitting.values[None], splitting.mixing, False
        if jacobian is not None:
            shifts, frozen = shifts - jacobian[:, None], True
        systems.prepare(tau, shifts, afresh)
        direct = systems.exact and not frozen
        # Beside a tiny element the elimination errs by about rounding/shift, with any shift.
        # A further solve restores those digits.
        once_will_do = direct and discrete.rounding < self.accuracy * abs(shifts[0, 0])

        given = stages[:, discrete.grid.fixed]
        alike = transport.steady and (given == given[0]).all()
        residual, before = self._known - transport(stages[:1] if alike else stages), math.inf
        for iteration in range(_MOST_ITERATIONS):
            if reaction:
                self._set_width(reaction)
                reacted = reaction.at(stages)
                residual += self._mass * reacted
            change = systems.solve(*mixing, residual)
            self.increments = self.increments + change if iteration else change
            self.solves += 1
            stages += change
            if once_will_do:
                return True
            size, moved = self._size(), np.abs(change).max()
            factor = _FIRST_GROWTH if iteration < _FIRST_ITERATIONS else _CONTRACTION
            stalled = not moved < factor * before
            if moved <= (max(self.accuracy, _NOISE) if stalled else self.accuracy) * size:
                if reaction is None or jacobian is None:
                    return True
                self.reacted = reacted + jacobian * change
                return self._was_steep_rightly(reaction, jacobian)
            if stalled:
                break
            residual, before = self._residual(), moved
        # With the step's own matrix, what further solves cannot remove is rounding.
        return direct

    def _coupled(self, reaction: Reaction) -> bool:
        system, stages, symbol = self._discrete.coupled, self._stages, self._symbol
        matrices = ((RADAU.vectors[:, None] * symbol) @ RADAU.inverse).real
        system.prepare(matrices.swapaxes(0, 1))
        self.increments, around, self._was_abrupt = np.zeros(stages.shape), stages.copy(), False
        for iteration in range(_MOST_ITERATIONS):
            self._set_width(reaction)
            jacobian = reaction.jacobian(around)
            reacted = reaction.at(around) + jacobian * (stages - around)
            change = system.solve(jacobian, self._residual() + self._mass * reacted)
            self.coupled_solves += 1
            self.increments += change
            stages += change
            if not np.isfinite(moved := np.abs(stages - around).max()):
                return False
            settled = moved <= max(self.accuracy, _NOISE) * self._size()
            if settled and self._was_steep_rightly(reaction, jacobian):
                # If two iterations were enough, the next step may well do without this.
                self.reacted, self._was_abrupt = reacted + jacobian * change, iteration > 1
                return True
            around = reaction.onto_ramps(around, stages.copy())
        return False

    def _residual(self) -> Array:
        """Return what the equations leave over, but for the reaction."""
        taken = self._mass * applied(self._symbol, self.increments)
        return np.asarray(self._known - self._discrete.transport(self._stages) - taken)

    def _was_steep_rightly(self, reaction: Reaction, jacobian: Array) -> bool:
        """A small correction proves little if the reaction is far less steep at the new values."""
        rate = np.abs(self._symbol[..., -1])
        if not (-jacobian > (_TOO_STEEP - 1) * rate).any():
            return True
        now = reaction.jacobian(self._stages).clip(max=0)
        too_steep = rate - jacobian > _TOO_STEEP * (rate - now)
        return not (too_steep & (self._discrete.grid.weights > 0)).any()


def _growth(jacobian: Array, symbol: Complexes) -> float:
    """Find the greatest τ·s for which a reaction with this Jacobian lets u grow as exp(s·t).

    That s solves symbol(s) = jacobian. The symbol is known at s = 1/(τλ) for A's eigenvalues λ. Its
    angle at a complex one shows which power of s it is like, and the real one gives its size.
    """
    power = (np.angle(symbol[:, 0]) / -np.angle(RADAU.values[0])).clip(_LEAST_POWER, 1)
    share = np.maximum(jacobian, 0) / symbol[:, -1].real
    return float((share ** (1 / power)).max() / RADAU.values[-1].real)
