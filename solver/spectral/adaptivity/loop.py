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

The last solve is the answer, so both distances overstate its error. An *excess* is an error over
what is allowed, for each output: the snapshots, then the probes' curves. When the budget forbids
another round, or rounds stop gaining, the answer comes with that `Obstacle`.

What both solves of a pair miss would cancel in their distance. So every mesh is first made to show
the coefficients, the distance in time is raised by what the steps leave out of the inputs, and a
negative concentration counts as an error (`checks/`). `checks/verdict.py` has the last word.
"""

from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from solver.core.arrays import Array, widths
from solver.core.errors import SolveError
from solver.core.progress import Progress
from solver.core.threads import ThreadPool
from solver.problem.features import has_curved_jumps
from solver.problem.jumps import with_outputs
from solver.results.accuracy import Obstacle
from solver.spectral import costs
from solver.spectral.adaptivity.budget import Budget
from solver.spectral.adaptivity.control import given_steps, step_control
from solver.spectral.adaptivity.distance import Distance, distance
from solver.spectral.adaptivity.goals import Goals
from solver.spectral.adaptivity.indicators import Indicators
from solver.spectral.adaptivity.refinement import refined
from solver.spectral.adaptivity.showing import cells_of
from solver.spectral.checks.nodes import resolving
from solver.spectral.checks.sign import undershoot
from solver.spectral.checks.steps import details
from solver.spectral.discrete import Discrete
from solver.spectral.kernels.control import Control
from solver.spectral.march import BlowUp, OutOfTime, Run, march
from solver.spectral.plan import Plan
from solver.spectral.space.mesh import HpMesh
from solver.spectral.spectrum import Spectrum, spectrum_for

# The scout's steps have this tolerance, and this share of the steps that a round can afford.
_SCOUTING, _SCOUT_SHARE = 1e-2, 3
# In a plane the first rounds have steps this rough, until the excess in space is below the second.
_ROUGH, _NEARLY = 1e-3, 8
# Below this tolerance a plane takes so many steps that rough rounds pay even without probes.
_TIGHT = 3e-7
# The sum of exponentials for the memory's kernel errs by this share of the steps' tolerance, and
# in a full round by no more than the second, since a long tail rests on it.
_OF_THE_KERNEL, _LOOSEST_KERNEL = 0.1, 1e-5
# Steps shorter than this share of the briefest stage only lead into a singularity.
_ONSET = 1e-9
# The averages over cut cells may lose this much of a curved shape, with either polynomial.
_CUBATURE = 1e-5
# Space may have this share of the tolerance. Time has what is left.
_OF_SPACE = 0.7
# An error in time up to this many times that in space is not worth lowering.
_TIME_BESIDE_SPACE = 3
# The next round is expected to take this many times the steps.
_MORE_STEPS = 1.3
# The control is made this many times stricter than the excess asks, but at most by the second.
_TIME_MARGIN, _MOST_TIGHTENING = 4, 1e3
# An earlier round is the answer if its error was this many times smaller than the last one's.
_CLEARLY_BETTER = 4
# Two meshes agree on a blow-up if its times are within this share of each other.
_SAME_TIME = 0.01
# Extra stops before a snapshot lie at these shares of the last step.
_CLOSING_IN = (1 / 2, 1 / 8, 1 / 32)
_UNDERSHOOT_IN_SPACE = 10
# A stop at an event is expected to add this many steps.
_STEPS_AN_EVENT = 2
_MOST_ROUNDS, _HIGHEST_DEGREE = 24, 14
# After this many rounds in a row that do not halve the error, more would not help.
_MOST_STAGNANT = 4
_STAGNATED = Obstacle("Finer meshes no longer lower the error")


@dataclass(frozen=True)
class Answer:
    """`run` has the steps of `checked` halved, and both are two degrees above `mesh`.

    With an `obstacle`, it may miss the tolerance. Steps that ended at `events` would see more.
    """

    mesh: HpMesh
    run: Run
    checked: Run
    goals: Goals
    space: Distance
    time: Distance
    solves: int
    obstacle: Obstacle | None
    events: Array

    @property
    def stagnated(self) -> bool:
        return self.obstacle == _STAGNATED


@dataclass(frozen=True)
class _Round:
    """`run` is two degrees above `mesh`, and `space` is its distance from the solve on `mesh`.

    `indicators` show which elements that comes from. If `rationed`, the budget set some steps.
    """

    mesh: HpMesh
    run: Run
    goals: Goals
    space: Distance
    indicators: Indicators
    rationed: bool


@dataclass
class _State:
    """What the loop carries from one round to the next.

    Steps must end on `stops`, and their tolerance is divided by `strictness`. `in_space` and
    `in_time` list the worst excess of each round that fell short. `done` is the progress shown.
    Once it `has_a_round`, a later one that runs out of time can be given up.
    """

    stops: Array
    strictness: float = 1.0
    in_space: list[float] = field(default_factory=list)
    in_time: list[float] = field(default_factory=list)
    has_a_round: bool = False
    solves: int = 0
    done: float = 0.0


class Adaptation:
    def __init__(self, plan: Plan, budget: Budget, pool: ThreadPool, progress: Progress) -> None:
        self._plan, self._budget, self._pool, self._progress = plan, budget, pool, progress
        self._state = _State(budget.stops)
        self._discrete: Discrete | None = None
        # Data that could not be followed closely take half of the tolerance.
        self._tolerance = plan.tolerance / (2 if plan.data.rougher else 1)

    def finish(self) -> Answer:
        """Adapt, and add the error of the data's polynomials, by a solve with rougher ones."""
        answer, plan = self._unless_it_blows_up(), self._plan
        if (rougher := plan.data.rougher) is None:
            return answer
        run, self._state.has_a_round = answer.checked, False
        self._discrete = Discrete(plan, run.mesh, self._pool, rougher)
        other = self._march(run.mesh, run.spectrum, given_steps(plan, run.times))
        of_data = distance(plan, answer.goals, other, run).errors
        if any(has_curved_jumps(each.tree) for each in (plan.model.initial, *plan.model.drivers)):
            of_data += _CUBATURE
        space = answer.space._replace(errors=answer.space.errors + of_data)
        return replace(answer, space=space, solves=self._state.solves)

    def _unless_it_blows_up(self) -> Answer:
        """An error can blow up where u would not, so a finer mesh must find the same time."""
        mesh = self._budget.first_mesh
        try:
            return self._adapted(mesh)
        except BlowUp as blow_up:
            first = blow_up.t
        try:
            return self._adapted(HpMesh(tuple(map(_halved, mesh.edges)), mesh.degree))
        except BlowUp as blow_up:
            if abs(blow_up.t - first) <= _SAME_TIME * first:
                raise
            raise SolveError(
                f"u seems to blow up near t = {blow_up.t:.3g}, but at {first:.3g} on another mesh: "
                "problem.reaction may be growing errors from an unstable state, as ahead of a "
                "front. Write max(u, 0) for u in it, or take a shorter problem.T"
            ) from None

    def _adapted(self, mesh: HpMesh) -> Answer:
        now, obstacle = self._refined_in_space(self._first_round(mesh))
        answer = self._checked_in_time(now, obstacle)
        while True:
            left = np.maximum(self._tolerance - now.space.errors, (1 - _OF_SPACE) * self._tolerance)
            excesses = answer.time.excesses(left)
            enough = _TIME_BESIDE_SPACE * self._excesses(now).max() if obstacle else 1
            if excesses.max() <= max(enough, 1):
                return answer
            if obstacle := self._tighten(now, answer, excesses):
                return replace(answer, obstacle=obstacle)
            try:
                now, obstacle = self._refined_in_space(self._round(now.mesh, answer.run, now.goals))
                answer = self._checked_in_time(now, obstacle)
            except OutOfTime:
                return replace(answer, obstacle=self._budget.out_of_time("With shorter steps"))

    def _first_round(self, mesh: HpMesh) -> _Round:
        plan = self._plan
        before = self._scout(mesh)
        goals = Goals(plan, before, plan.cells)
        # Where steps are costly and many, a few long ones show most of what the mesh lacks.
        many_steps = len(plan.probes) > 0 or self._tolerance < _TIGHT
        while plan.is_sparse or (len(plan.cells) > 1 and many_steps):
            rough = self._round(mesh, before, goals, _SCOUTING if plan.is_sparse else _ROUGH)
            before, goals, excess = rough.run, rough.goals, self._excesses(rough).max()
            # The count of steps grows as the fifth root of the accuracy.
            steps = round(before.steps * (_SCOUTING / self._tolerance) ** (1 / 5))
            if excess <= 1 or isinstance(finer := self._finer(rough, steps), Obstacle):
                break
            mesh = finer
            if excess < _NEARLY:
                break
        self._state.in_space.clear()
        first = self._round(mesh, before, goals)
        self._state.has_a_round = True
        return first

    def _refined_in_space(self, now: _Round) -> tuple[_Round, Obstacle | None]:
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

    def _excesses(self, now: _Round) -> Array:
        return now.space.excesses(_OF_SPACE * self._tolerance)

    def _scout(self, mesh: HpMesh) -> Run:
        plan, kernel = self._plan, _SCOUTING * _OF_THE_KERNEL
        spectrum = spectrum_for(plan.model, kernel, plan.briefest, plan.briefest)
        most = self._budget.steps(mesh, spectrum) // _SCOUT_SHARE
        control = step_control(plan, None, _SCOUTING, most, self._state.stops)
        return self._march(mesh, spectrum, control)

    def _round(self, mesh: HpMesh, before: Run, goals: Goals, roughness: float = 0.0) -> _Round:
        """Solve at both degrees. The steps' tolerance is no less than `roughness`."""
        plan = self._plan
        tolerance = plan.tolerance / self._state.strictness
        asked = plan.spec.options.history_tolerance or _LOOSEST_KERNEL
        kernel = min(tolerance * _OF_THE_KERNEL, asked, _LOOSEST_KERNEL)
        kernel = max(kernel, roughness * _OF_THE_KERNEL)
        shortest = max(widths(before.times).min(), _ONSET * plan.freshest)
        spectrum = spectrum_for(plan.model, kernel, plan.freshest, shortest)
        if len(plan.probes):
            # Longer steps than the scout's would miss a tail's 1%, and cost another round.
            tolerance = min(tolerance, _SCOUTING)
        most = self._budget.steps(mesh, spectrum)
        control = step_control(plan, goals, max(tolerance, roughness), most, self._state.stops)
        indicators = Indicators(plan, mesh, goals)
        coarse = self._march(mesh, spectrum, control, indicators)
        fine = self._march(mesh.raised(), spectrum, given_steps(plan, coarse.times))
        goals = Goals(plan, fine, cells_of(plan, fine))
        space = distance(plan, goals, coarse, fine)
        if any(has_curved_jumps(each.tree) for each in plan.model.medium.of_transport):
            # Across such a jump the error falls only as 1/degree, so most of it is in both solves.
            space = space.times(mesh.degree / 2)
        # An undershoot far beyond the distance in space comes from the steps.
        negative = undershoot(plan, goals, fine)
        space = space.at_least(negative.at_most(space.times(_UNDERSHOOT_IN_SPACE)))
        return _Round(mesh, fine, goals, space, indicators, bool(control.state["rationed"][0]))

    def _finer(self, now: _Round, steps: int) -> HpMesh | Obstacle:
        """Find the next mesh, if a round of so many steps on it can be afforded and may help."""
        mesh, excesses = now.mesh, self._excesses(now)
        self._state.in_space.append(excess := float(excesses.max()))
        if (stagnant := stagnant_rounds(self._state.in_space)) >= _MOST_STAGNANT:
            return _STAGNATED
        # If all that is needed is over the budget, a little for the worst outputs may not be.
        for wanted in (excesses, (excesses > excess / 2).astype(float)):
            finer = refined(self._plan, mesh, now.indicators.by_axis(), wanted)
            dividing_fails = stagnant > 1 or finer.nodes == mesh.nodes
            if dividing_fails and mesh.raised().degree <= _HIGHEST_DEGREE:
                finer = finer.raised()
            finer = resolving(self._plan, finer, max(self._budget.most_nodes, 2 * finer.nodes))
            obstacle = self._budget.obstacle("On a finer mesh", finer, now.run.spectrum, steps)
            if not obstacle:
                return finer if finer.nodes > mesh.nodes else _STAGNATED
        assert obstacle
        return obstacle

    def _checked_in_time(self, now: _Round, obstacle: Obstacle | None) -> Answer:
        """Halve the steps. The kernel is ten times finer too, so that its error shows."""
        spectrum = Spectrum(now.run.spectrum.tolerance / 10, 10 * now.run.spectrum.fastest)
        steps = given_steps(self._plan, _halved(now.run.times))
        run = self._march(now.run.mesh, spectrum, steps, with_balance=True)
        time = measured = distance(self._plan, now.goals, now.run, run)
        found = details(self._plan, now.run.times, run.times)
        for ratio, share, _ in found:
            bound = Distance(np.array(share), np.array(share / self._plan.tolerance))
            time = time.at_least(measured.times(ratio).at_most(bound))
        negative = undershoot(self._plan, now.goals, run)
        time = time.at_least(negative._replace(errors=negative.errors - now.space.errors))
        events, solves = np.concatenate([[], *(each.cuts for each in found)]), self._state.solves
        return Answer(now.mesh, run, now.run, now.goals, now.space, time, solves, obstacle, events)

    def _tighten(self, now: _Round, answer: Answer, excesses: Array) -> Obstacle | None:
        """Ask for shorter steps in the next round, or say what stands in the way."""
        plan, state, halved = self._plan, self._state, answer.run
        state.in_time.append(excess := float(excesses.max()))
        if (stagnant := stagnant_rounds(state.in_time)) >= _MOST_STAGNANT:
            return _STAGNATED
        steps = halved.steps if stagnant or now.rationed else round(_MORE_STEPS * now.run.steps)
        obstacle = partial(self._budget.obstacle, "With shorter steps", now.mesh, halved.spectrum)
        events = np.setdiff1d(answer.events[answer.events < plan.horizon], state.stops)
        if len(events) > 0 and not obstacle(now.run.steps + _STEPS_AN_EVENT * len(events)):
            state.stops = with_outputs(events, state.stops)
            return None
        if forbidden := obstacle(steps):
            return forbidden
        state.strictness *= min(_TIME_MARGIN * excess, _MOST_TIGHTENING)
        if stagnant:
            # Where the control does not see the error, halving every step still lowers it.
            state.stops = halved.times
        elif any(len(each.panels.get("t", ())) > halved.steps for each in plan.data.signals):
            # A step sees only a long table's smooth part, and a snapshot feels its last rows too.
            ends = plan.outputs[excesses[: len(plan.outputs)] > 1]
            last = ends - now.run.times[np.searchsorted(now.run.times, ends) - 1]
            state.stops = np.union1d(state.stops, ends - np.outer(_CLOSING_IN, last))
        return None

    def _march(
        self,
        mesh: HpMesh,
        spectrum: Spectrum,
        control: Control,
        indicators: Indicators | None = None,
        with_balance: bool = False,
    ) -> Run:
        """Solve once, and charge the budget for it."""
        state = self._state
        # No one knows how many solves are to come, so each shows as 5 to 30% of what is left.
        start, length = state.done, (1 - state.done) * min(0.05 * (1 + state.solves), 0.3)
        state.done, state.solves = start + length, state.solves + 1
        if self._discrete is None or self._discrete.mesh is not mesh:
            self._budget.spend(costs.setup_seconds(self._plan, mesh))
            self._discrete = None  # Its memory is free before the next one's is taken.
            self._discrete = Discrete(self._plan, mesh, self._pool)
        is_needed = with_balance or not state.has_a_round
        allowance = self._budget.allowance(mesh, spectrum, is_needed)
        try:
            run = march(
                self._discrete,
                spectrum,
                control,
                lambda share: self._progress(start + length * share),
                indicators.watch if indicators else None,
                with_balance,
                allowance,
            )
        except OutOfTime:
            self._budget.spend(allowance)
            raise
        self._budget.charge(mesh, run.zones, run.steps, run.seconds)
        return run


def stagnant_rounds(excesses: list[float]) -> int:
    """Count the last rounds in a row that did not halve the least excess before them."""
    if len(excesses) > _MOST_ROUNDS:
        return _MOST_STAGNANT
    gains = [each < min(excesses[:n], default=np.inf) / 2 for n, each in enumerate(excesses)]
    return gains[::-1].index(True) if any(gains) else len(gains)


def _halved(edges: Array) -> Array:
    return np.union1d(edges, (edges[:-1] + edges[1:]) / 2)
