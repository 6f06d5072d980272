"""The adaptive method: solve, measure the error, and refine, until the tolerance is met.

It is the cycle solve → estimate → mark → refine of hp-adaptive elements (Demkowicz, Computing with
hp-Adaptive Finite Elements, volume 1), around a whole march in time. As there, an error is measured
by a richer solve; as in Richardson's step doubling, the same goes for time.

1. Scout: one rough solve shows how large the outputs are, which errors are relative to (`Goals`).
2. A round: solve at the degree p with steps that the control chooses, then at p + 2 with the same
   steps. Their distance is the error in space. If it is too large, divide the elements that it
   comes from, and repeat.
3. Check: solve at p + 2 with every step halved. That distance is the error in time. If it is too
   large, make the control stricter, and go back to 2.

`rounds.py` runs these. The last solve is the answer, so both distances overstate its error. An
*excess* is an error over what is allowed, for each output: the snapshots, then the probes' curves.
When the budget forbids another round, or rounds stop gaining, the answer comes with an `Obstacle`.

What both solves of a pair miss would cancel in their distance. So every mesh is first made to show
the coefficients, the distance in time is raised by what the steps leave out of the inputs, and a
negative concentration counts as an error (`checks/`). `verdict.py` has the last word.
"""

from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from solver.core.arrays import Array
from solver.core.errors import SolveError
from solver.core.progress import Progress
from solver.core.threads import ThreadPool
from solver.problem.jumps import with_outputs
from solver.results.accuracy import Obstacle
from solver.spectral.adaptivity.budget import Budget
from solver.spectral.adaptivity.checks.nodes import across_moving_jumps, missed_layers, resolving
from solver.spectral.adaptivity.fleeting import around_young_peaks
from solver.spectral.adaptivity.goals import Goals, goals_of
from solver.spectral.adaptivity.refinement import refined
from solver.spectral.adaptivity.rounds import (
    SCOUTING,
    Answer,
    Round,
    Rounds,
    StepRule,
    halved,
    steps_at,
)
from solver.spectral.failures import BlowUp, OutOfTime
from solver.spectral.march import Run
from solver.spectral.plan import Plan
from solver.spectral.space.mesh import HpMesh

# In a plane, the first rounds have steps of this tolerance.
_ROUGH = 1e-3
# They go on until the excess in space is below this.
_NEARLY = 8
# Below this tolerance a plane takes so many steps that rough rounds pay even without probes.
_TIGHT = 3e-7
# Space may have this share of the tolerance, or the second in a reduced basis, whose steps are
# cheap. Time has what is left.
_OF_SPACE, _OF_SPACE_IF_REDUCED = 0.7, 0.85
# An error in time up to this many times that in space is not worth lowering.
_TIME_BESIDE_SPACE = 3
# The next round is expected to take this many times the steps.
_MORE_STEPS = 1.3
# A stop at an event is expected to add this many steps.
_STEPS_AN_EVENT = 2
# Events that add over this share to the steps may be all that is wanting.
_MANY_EVENTS = 0.2
# The control is made this many times stricter than the excess asks, up to the most.
_TIME_MARGIN, _MOST_TIGHTENING = 4, 1e3
# An earlier round is the answer if its error was this many times smaller than the last one's.
_CLEARLY_BETTER = 4
# Two meshes agree on a blow-up if its times are within this share of each other.
_SAME_TIME = 0.01
# The second of them takes at least this many steps to it.
_STEPS_TO_A_BLOW_UP = 128
# Beyond this degree, rounding in the elements outweighs what is gained.
_HIGHEST_DEGREE = 14
_MOST_ROUNDS = 24
# After this many rounds in a row that do not halve the error, more would not help.
_MOST_STAGNANT = 4
STAGNATED = Obstacle("Finer meshes no longer lower the error")
_TOO_DETAILED = "An input has more detail in time than the steps allowed can follow"


@dataclass
class _State:
    """What the loop carries from one round to the next.

    `in_space` and `in_time` list the worst excess of each round that fell short.
    """

    steps: StepRule
    in_space: list[float] = field(default_factory=list)
    in_time: list[float] = field(default_factory=list)


class Adaptation:
    def __init__(self, plan: Plan, budget: Budget, pool: ThreadPool, progress: Progress) -> None:
        self._plan, self._budget, self._rounds = plan, budget, Rounds(plan, budget, pool, progress)
        self._state = _State(StepRule(budget.stops, plan.tolerance))
        # Data that polynomials could not follow closely take half of the tolerance.
        is_rough = any(each.data.rougher for each in plan.species)
        self._tolerance = plan.tolerance / (2 if is_rough else 1)

    def finish(self) -> Answer:
        return self._rounds.with_error_of_data(self._unless_it_blows_up())

    def _unless_it_blows_up(self) -> Answer:
        """An error can blow up where u would not, so finer cells and steps must find that time."""
        mesh = self._budget.first_mesh
        try:
            return self._adapted(mesh)
        except BlowUp as blow_up:
            first = blow_up.t
        rule, before = self._state.steps, first * np.arange(1, _STEPS_TO_A_BLOW_UP)
        rule.stops = with_outputs(before / _STEPS_TO_A_BLOW_UP, rule.stops)
        try:
            return self._adapted(_halved(mesh))
        except BlowUp as blow_up:
            if abs(blow_up.t - first) <= _SAME_TIME * first:
                raise
            raise SolveError(
                f"u seems to blow up near t = {blow_up.t:.3g}, but at {first:.3g} on another mesh: "
                f"{blow_up.field} may be growing errors from an unstable state, as ahead of a "
                "front. Write max(u, 0) for u in it, or take a shorter problem.T"
            ) from None

    def _adapted(self, mesh: HpMesh) -> Answer:
        now, obstacle = self._refined_in_space(self._first_round(mesh))
        answer = self._rounds.checked_in_time(now, obstacle)
        while True:
            left = np.maximum(
                self._tolerance - now.space.errors, self._tolerance - self._of_space(now)
            )
            excesses = answer.time.excesses(left)
            enough = _TIME_BESIDE_SPACE * self._excesses(now).max() if obstacle else 1
            if excesses.max() <= max(enough, 1):
                return answer
            if obstacle := self._tighten(now, answer, excesses):
                return replace(answer, obstacle=obstacle)
            try:
                now, obstacle = self._refined_in_space(self._round(now.mesh, answer.run, now.goals))
                answer = self._rounds.checked_in_time(now, obstacle)
            except OutOfTime:
                return replace(answer, obstacle=self._budget.out_of_time("With shorter steps"))

    def _round(
        self, mesh: HpMesh, before: Run, goals: list[Goals], roughness: float = 0.0
    ) -> Round:
        return self._rounds.round(mesh, before, goals, self._state.steps, roughness)

    def _first_round(self, mesh: HpMesh) -> Round:
        plan = self._plan
        before = self._rounds.scout(mesh, self._state.steps.stops)
        if missed_layers(plan, mesh, before.reached):
            mesh = resolving(plan, mesh, self._budget.most_nodes, mesh.degree, before.reached)
        goals, is_plane = goals_of(plan, before, plan.cells), len(mesh.edges) > 1
        # Where steps are many, or costly as with sparse LU, a few show most of what the mesh lacks.
        many_steps = plan.has_probes or self._tolerance < _TIGHT
        while plan.is_sparse or (is_plane and many_steps and not plan.is_bundled):
            # In a reduced basis all steps are cheap. To be safe, they count from the scout's.
            if self._budget.prefers_a_basis(
                mesh, before.spectrum, steps_at(before, self._tolerance)
            ):
                break
            rough = self._round(mesh, before, goals, SCOUTING if plan.is_sparse else _ROUGH)
            before, goals, excess = rough.run, rough.goals, self._excesses(rough).max()
            steps = steps_at(before, self._tolerance)
            if excess <= 1 or isinstance(finer := self._finer(rough, steps), Obstacle):
                break
            mesh = finer
            if excess < _NEARLY:
                break
        self._state.in_space.clear()
        return self._round(mesh, before, goals)

    def _refined_in_space(self, now: Round) -> tuple[Round, Obstacle | None]:
        best = now
        while self._excesses(now).max() > 1:
            finer = self._finer(now, round(_MORE_STEPS * now.run.steps))
            best = min(best, now, key=lambda each: each.space.errors.max())
            if isinstance(finer, Obstacle):
                # Finer elements can only have added rounding, if an earlier round was better.
                was_better = best.space.errors.max() < now.space.errors.max() / _CLEARLY_BETTER
                return (best if was_better else now), finer
            try:
                now = self._round(finer, now.run, now.goals)
            except OutOfTime:
                return now, self._budget.out_of_time("On a finer mesh")
        return now, None

    def _excesses(self, now: Round) -> Array:
        return now.space.excesses(self._of_space(now))

    def _of_space(self, now: Round) -> float:
        return self._tolerance * (_OF_SPACE if now.run.vectors is None else _OF_SPACE_IF_REDUCED)

    def _finer(self, now: Round, steps: int) -> HpMesh | Obstacle:
        """Find the next mesh, if a round of so many steps on it can be afforded and may help."""
        mesh, excesses = now.mesh, self._excesses(now)
        self._state.in_space.append(excess := float(excesses.max()))
        if (stagnant := stagnant_rounds(self._state.in_space)) >= _MOST_STAGNANT:
            return STAGNATED
        if stagnant and len(self._plan.species) > 1:
            # One species' error may come from another that passes by itself.
            excesses = np.maximum(excesses, 1.0)
        # If all that is needed is over the budget, the worst outputs are taken as barely failing.
        modest = np.where(excesses > excess / 2, 1.0, 0.0)
        cuts = list(map(np.union1d, now.cuts, around_young_peaks(self._plan, mesh)))
        if stagnant:
            cuts = list(map(np.union1d, cuts, across_moving_jumps(self._plan, mesh)))
        if stagnant and now.run.vectors is not None and excess < _NEARLY:
            # What is left may be the error of a basis that has stalled, which no mesh lowers.
            self._budget.vectors = 0
        indicators = [each.by_axis() for each in now.indicators]
        for to_remove in (excesses, modest):
            finer = refined(self._plan, mesh, indicators, to_remove, cuts)
            dividing_fails = stagnant > 1 or finer.nodes == mesh.nodes
            if dividing_fails and mesh.raised().degree <= _HIGHEST_DEGREE:
                finer = finer.raised()
            elif finer.nodes == mesh.nodes:
                # No element is to blame, as for a probe's tail, and the degree can rise no more.
                finer = _halved(mesh)
            most_nodes = max(self._budget.most_nodes, 2 * finer.nodes)
            finer = resolving(self._plan, finer, most_nodes, finer.degree, now.run.reached)
            obstacle = self._budget.obstacle("On a finer mesh", finer, now.run.spectrum, steps)
            if not obstacle:
                return finer if finer.nodes > mesh.nodes else STAGNATED
        assert obstacle
        return obstacle

    def _tighten(self, now: Round, answer: Answer, excesses: Array) -> Obstacle | None:
        """Ask for shorter steps in the next round, or say what stands in the way."""
        plan, rule, doubled = self._plan, self._state.steps, answer.run
        self._state.in_time.append(excess := float(excesses.max()))
        obstacle = partial(self._budget.obstacle, "With shorter steps", now.mesh, doubled.spectrum)
        events = np.setdiff1d(answer.events[answer.events < plan.horizon], rule.stops)
        too_many = obstacle(now.run.steps + _STEPS_AN_EVENT * len(events)) if len(events) else None
        if (stagnant := stagnant_rounds(self._state.in_time)) >= _MOST_STAGNANT:
            if not too_many:
                return STAGNATED
            return STAGNATED._replace(cure=f"{_TOO_DETAILED}. {too_many.reason}. {too_many.cure}")
        if len(events) and not too_many:
            rule.stops = with_outputs(events, rule.stops)
            if len(events) > _MANY_EVENTS * now.run.steps:
                return None
        steps = doubled.steps if stagnant or now.rationed else round(_MORE_STEPS * now.run.steps)
        if forbidden := obstacle(steps):
            return forbidden
        rule.tolerance /= min(_TIME_MARGIN * excess, _MOST_TIGHTENING)
        if stagnant:
            # Where the control does not see the error, halving every step still lowers it.
            rule.stops = with_outputs(rule.stops, doubled.times)
        return None


def _halved(mesh: HpMesh) -> HpMesh:
    return HpMesh(tuple(map(halved, mesh.edges)), mesh.degree)


def stagnant_rounds(excesses: list[float]) -> int:
    """Count the last rounds in a row that did not halve the least excess before them."""
    if len(excesses) > _MOST_ROUNDS:
        return _MOST_STAGNANT
    gains = [each < min(excesses[:n], default=np.inf) / 2 for n, each in enumerate(excesses)]
    return gains[::-1].index(True) if any(gains) else len(gains)
