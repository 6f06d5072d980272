"""Takes one step at a time of all species, in any medium."""

import math
from collections.abc import Sequence

import numpy as np

from solver.core.arrays import Array
from solver.spectral.balance import Ledger
from solver.spectral.failures import failure
from solver.spectral.kernels.control import ALLOWED, Control, accepts, next_stop, shorten
from solver.spectral.newton import Newton
from solver.spectral.plan import Plan
from solver.spectral.probes import ProbeReader
from solver.spectral.radau import TIMES
from solver.spectral.step import Measures, Stepper, Stretch

# A step that cannot be solved at this share of t cannot be solved at all.
_SHORTEST = 1e-10
# Both solves may round u onto an equilibrium that then turns unstable. So where a reaction lets it
# grow, each step of the lower solve errs on purpose, by this share of u.
_NUDGE = 1e-15
_NONE, _NO_CURVES = np.zeros(0), np.zeros((len(TIMES.points), 0))


class Steps:
    """Each species has a control, by its own size. A step is the shortest that they ask for."""

    def __init__(
        self,
        plan: Plan,
        steppers: list[Stepper],
        readers: Sequence[ProbeReader | None],
        ledgers: list[Ledger],
        watched: bool,
    ) -> None:
        self._plan, self._steppers, self._watched = plan, steppers, watched
        self._readers, self._ledgers = readers, ledgers
        self._newtons = [Newton([steppers[n].equations for n in group]) for group in plan.groups]
        self._newton_of = {n: e for g, e in zip(plan.groups, self._newtons, strict=True) for n in g}

    def advance(self, controls: list[Control], t: float) -> list[Stretch]:
        """Raises `SolveError` if no step can be taken."""
        stop, count = min(next_stop(each, t) for each in controls), len(controls)
        modes, is_accepted = [_NO_CURVES] * count, False
        if measures := self._attempt(t, stop):
            for number in self._plan.order:
                if reader := self._readers[number]:
                    values = reader.over(t, stop, self._steppers[number].states)
                    modes[number] = TIMES.to_modes @ values
            is_accepted = _all_accept(controls, (t, stop), measures, modes)
        else:
            for each in controls:
                shorten(each, t, stop)
        if is_accepted:
            self._accept(stop - t)
        found = []
        for number, stepper in enumerate(self._steppers):
            times = sizes = allowed = u = _NONE
            largest, newton = 0.0, self._newton_of[number]
            if is_accepted:
                own = measures[number]
                times, sizes, largest = np.array([stop]), np.array([own.size]), own.largest
                if self._watched:
                    allowed, u = np.array([controls[number].curves[ALLOWED]]), np.array([stepper.u])
            work = 1, newton.solves, newton.coupled_solves, None, newton.factorings
            found.append(Stretch(times, sizes, modes[number][None], allowed, u, largest, *work))
        return found

    def _attempt(self, start: float, stop: float) -> list[Measures]:
        """Solve a step's equations. The list is empty if the step is too long for that."""
        for newton in self._newtons:
            newton.solves = newton.coupled_solves = newton.factorings = 0
        measures: dict[int, Measures] = {}
        for numbers, newton in zip(self._plan.groups, self._newtons, strict=True):
            group = [self._steppers[number] for number in numbers]
            for each in group:
                each.prepare(start, stop, group)
            try:
                is_solved = newton.solves_step(stop - start)
            except np.linalg.LinAlgError:
                # A coefficient has overflowed, as at a pole.
                raise failure(group[0], start, stop, 0.0) from None
            if is_solved:
                for each in group:
                    each.finish(start)
                measures |= {
                    n: e.measures(newton.modes) for n, e in zip(numbers, group, strict=True)
                }
            if is_solved and all(
                math.isfinite(measures[n].top + measures[n].size) for n in numbers
            ):
                continue
            culprit = max(group, key=lambda each: len(each.discrete.data.forms))
            is_shortest = stop - start < _SHORTEST * max(start, 1e-6 * self._plan.horizon)
            if is_shortest or (is_solved and not culprit.discrete.data.forms):
                raise failure(culprit, start, stop, newton.modes.growth)
            return []
        return [measures[number] for number in range(len(measures))]

    def _accept(self, tau: float) -> None:
        for number, (stepper, reader) in enumerate(zip(self._steppers, self._readers, strict=True)):
            if stepper.discrete.is_lower and self._newton_of[number].modes.growth:
                stepper.states[-1] *= 1 - _NUDGE * (1 + number)
            stepper.resonates |= self._newton_of[number].modes.resonates
            stepper.accept()
            if reader:
                reader.accept()
        for number in self._plan.order if self._ledgers else ():
            self._ledgers[number].add(tau)


def _all_accept(
    controls: list[Control], span: tuple[float, float], measures: list[Measures], modes: list[Array]
) -> bool:
    """If one rejects the step, the others forget that they accepted it."""
    before = [each.state.copy() for each in controls] if len(controls) > 1 else []
    judged = [(e.top, e.size, e.modes.growth, e.modes.ringing, e.lasting) for e in measures]
    verdicts = [
        accepts(control, span, own, curves)
        for control, own, curves in zip(controls, judged, modes, strict=True)
    ]
    for control, state, has_accepted in zip(controls, before, verdicts, strict=False):
        if has_accepted and not all(verdicts):
            state["attempts"] += 1
            control.state[:] = state
    return all(verdicts)
