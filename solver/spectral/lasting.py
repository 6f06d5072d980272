"""The error in time that a nonlinear equation keeps.

An error with no low moments in time fades only in a linear equation. What lasts of it grows with
the change of the reaction's slope, or of an isotherm's.
"""

import numpy as np

from solver.core.arrays import Array
from solver.spectral.equations import Equations
from solver.spectral.newton import NOISE
from solver.spectral.radau import RADAU, TO_THE_START
from solver.spectral.time.reaction import Reaction

# The error from a switch is taken as this many times what its defect shows, for a margin.
_OF_A_DEFECT = 10
# The top mode overstates the error that a bent reaction keeps, so this share of it is taken.
_OF_A_BEND = 0.1
# What would move u by less than this many times the iteration's error is not looked for.
_NEGLIGIBLE = 10
# The storage over a step's length is this share of the real system's symbol.
_OF_A_RATE = float(RADAU.values[-1].real)


class LastingError:
    def __init__(self, equations: Equations) -> None:
        self._own, self._weights = equations, equations.discrete.grid.weights
        self._strongest = 0.0

    def of_step(self) -> float:
        """Estimate the error in u's mean, once the step is solved."""
        own, found = self._own, 0.0
        if own.sorbing:
            found = _OF_A_BEND * float(self._weights @ (own.top_mode * own.bend_of_sorption()))
        if own.reaction and not own.reaction.is_linear:
            found += self._of_reaction(own.reaction)
        return found + _OF_A_DEFECT * (self._between_stages() + self._of_kinetic_switches())

    def _of_kinetic_switches(self) -> float:
        """Zones take up an isotherm's mean over a step, which a switch early in it misstates."""
        own, found = self._own, 0.0
        for each in own.sorbing:
            if each.isotherm.may_switch and each.isotherm.is_kinetic:
                amounts = each.isotherm.at(own.states)[0]
                uptake = np.abs(each.symbol[..., -1]).max(axis=0)
                defect = uptake * (TO_THE_START @ amounts[1:] - amounts[0])
                slopes = uptake * each.isotherm.at(own.states[[0, -1]])[1].min(axis=0).clip(0)
                found += abs(float(self._weights @ (defect / (own.least_rate + slopes))))
        return found

    def _between_stages(self) -> float:
        """A narrow feature may lie between all stages, so it is looked for along the whole way."""
        own = self._own
        if not (own.reaction or own.sorbing):
            return 0.0
        rate, missed = own.least_rate, np.zeros(())
        negligible = _NEGLIGIBLE * own.accuracy * own.size * float(rate.min())
        if own.reaction:
            states = {name: each.states for name, each in {"u": own, **own.partners}.items()}
            missed = missed + own.reaction.passed_over(states, negligible, rate * _OF_A_RATE)
        for each in own.sorbing:
            if uptake := float(np.abs(each.symbol[..., -1]).max()):
                missed = missed + uptake * each.isotherm.passed_over(
                    own.states, negligible / uptake
                )
        return float(np.sum(self._weights * missed / rate)) if missed.any() else 0.0

    def _of_reaction(self, reaction: Reaction) -> float:
        own, rate = self._own, self._own.least_rate
        species = {"u": own, **own.partners}
        (at_start, first), (reacted, later) = (self._read(reaction, at) for at in (True, False))
        # The coefficients' own change over the step drops out of these differences.
        change = reacted - at_start
        moved = {name: each.stages - each.u for name, each in species.items()}
        of_bends = 0.0
        for name, each in species.items():
            bend = np.abs(later[name] - first[name]).max(axis=0)
            if reaction.named == [name]:
                # A secant shows a bend between the ends as well.
                has_moved = np.abs(moved[name]) > NOISE * np.abs(each.u)
                secants = np.divide(change, moved[name], first[name].copy(), where=has_moved)
                bend = np.maximum(bend, np.abs(secants - first[name]).max(axis=0))
            # An error in a species that reacts quickly is soon used up.
            slopes = bend if each is own else each.slopes_of_reaction(each)
            damping = np.maximum(rate, np.abs(np.atleast_2d(slopes)).max(axis=0))
            of_bends += float(self._weights @ (each.top_mode * bend / damping))
        of_switches = 0.0
        if reaction.may_switch:
            steepest = np.minimum(later["u"][-1], first["u"][0])
            of_switches = self._of_switches(reaction, reacted, change, rate - steepest.clip(max=0))
        return _OF_A_BEND * of_bends + _OF_A_DEFECT * of_switches

    def _read(self, reaction: Reaction, at_start: bool) -> tuple[Array, dict[str, Array]]:
        """Return the reaction and its derivatives, with all species at the start or the stages."""
        own = self._own
        for each in (own, *own.partners.values()):
            each.around = np.broadcast_to(each.u, each.stages.shape) if at_start else each.stages
        if own.partners:
            own.read_around()
        return reaction.at(own.around), {
            n: reaction.jacobian(own.around, n) for n in reaction.solutes
        }

    def _of_switches(self, reaction: Reaction, reacted: Array, change: Array, rate: Array) -> float:
        """Estimate the error in u's mean, if the reaction switched in the step.

        Before the first stage, a switch shows neither in the step's polynomial nor, as a rule, in
        that of its first half. So the stages' reactions are extrapolated to the start, and compared
        with the true one, as in the error estimate of Hairer and Wanner's RADAU5. Where a steep
        reaction holds u in place at either end, the `rate` is large and the defect cannot move it.
        """
        defect = TO_THE_START @ change
        # A switch that moves with time drops out of that. It counts as the strongest reaction yet.
        self._strongest = max(self._strongest, float(np.abs(reacted).max()))
        defect += self._strongest * reaction.crossed_in_time(self._own.stages)
        return abs(float(self._weights @ (defect / rate)))
