"""The adaptive method's pairs of solves, and the errors that they show. `loop.py` chooses them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from solver.core.arrays import Array, widths
from solver.core.progress import Progress
from solver.core.threads import ThreadPool
from solver.problem.features import has_curved_jumps
from solver.problem.memory import Spectrum
from solver.results.accuracy import Obstacle
from solver.spectral.adaptivity.budget import Budget
from solver.spectral.adaptivity.checks.corners import understatement_at_corners
from solver.spectral.adaptivity.checks.fronts import misplaced_fronts
from solver.spectral.adaptivity.checks.nodes import understatement
from solver.spectral.adaptivity.checks.passing import with_passing_fronts
from solver.spectral.adaptivity.checks.powers import (
    understatement_at_a_pole,
    understatement_at_a_root,
)
from solver.spectral.adaptivity.checks.releases import (
    with_unseen_loss_in_space,
    with_unseen_loss_in_time,
)
from solver.spectral.adaptivity.checks.sign import undershoot
from solver.spectral.adaptivity.checks.specks import as_probes_read, smeared_specks
from solver.spectral.adaptivity.checks.steps import details
from solver.spectral.adaptivity.checks.switches import misplaced_switches
from solver.spectral.adaptivity.checks.uptake import misread_uptake
from solver.spectral.adaptivity.control import given_steps, step_controls, watch_the_unseen
from solver.spectral.adaptivity.distance import Distance, distance, sizes_of_head
from solver.spectral.adaptivity.goals import Goals, goals_of
from solver.spectral.adaptivity.indicators import Indicators
from solver.spectral.adaptivity.showing import cells_of
from solver.spectral.adaptivity.solves import Solves, Steering
from solver.spectral.march import Run
from solver.spectral.plan import Plan
from solver.spectral.space.mesh import HpMesh
from solver.spectral.spectrum import spectrum_for

# The scout's steps have this tolerance.
SCOUTING = 1e-2
# It may take this share of the steps that a round can afford.
_SCOUT_SHARE = 1 / 3
# A round is expected to take about so many steps, before anything is known.
_USUAL_STEPS = 24
# The sum of exponentials for the memory's kernel errs by this share of the steps' tolerance.
_OF_THE_KERNEL = 0.1
# A long tail rests on that kernel, so in a full round it errs by no more than this.
_LOOSEST_KERNEL = 1e-5
# Steps shorter than this share of the soonest output's age only lead into a singularity.
_ONSET = 1e-9
# Averaging a curved shape over cells loses up to this share of it, in every solve alike.
_CUBATURE, _OF_A_SOLID = 1e-5, 1e-4
# An undershoot of over this many times the distance in space is put down to the steps.
_UNDERSHOOT_IN_SPACE = 10


@dataclass
class StepRule:
    """Steps must end on `stops`, and the control holds them to `tolerance`."""

    stops: Array
    tolerance: float


@dataclass(frozen=True)
class Round:
    """`run` is two degrees above `mesh`, and `space` is its distance from the solve on `mesh`.

    `indicators` show which elements that comes from, and `cuts` are edges that a check asks for
    along each axis. If `rationed`, the budget set some steps.
    """

    mesh: HpMesh
    run: Run
    goals: list[Goals]
    space: Distance
    indicators: Sequence[Indicators]
    cuts: list[Array]
    rationed: bool


@dataclass(frozen=True)
class Answer:
    """`run` has the steps of `checked` halved, and both are two degrees above `mesh`.

    Steps that ended at `events` would see more of the inputs. With an `obstacle`, it may miss the
    tolerance.
    """

    mesh: HpMesh
    run: Run
    checked: Run
    goals: list[Goals]
    space: Distance
    time: Distance
    events: Array
    solves: int
    obstacle: Obstacle | None


class Rounds:
    """Each method may raise `OutOfTime`."""

    def __init__(self, plan: Plan, budget: Budget, pool: ThreadPool, progress: Progress) -> None:
        self._plan, self._budget = plan, budget
        self._solves = Solves(plan, budget, pool, progress)

    def scout(self, mesh: HpMesh, stops: Array) -> Run:
        plan, kernel = self._plan, SCOUTING * _OF_THE_KERNEL
        spectrum = spectrum_for(plan.models, kernel, plan.briefest, shortest_step=plan.briefest)
        most = int(_SCOUT_SHARE * self._budget.steps(mesh, spectrum))
        control = partial(step_controls, plan, None, SCOUTING, most, stops)
        # Sparse factors for all the scout's steps would cost more than the first round's basis.
        prefers_a_basis = self._budget.prefers_a_basis(mesh, spectrum, _USUAL_STEPS)
        self._solves.reduces = plan.is_sparse and prefers_a_basis
        even = np.linspace(0, plan.horizon, _USUAL_STEPS + 1)
        like = np.union1d(even, [plan.briefest / _USUAL_STEPS])
        return self._solves.roughly(mesh, spectrum, control, like)

    def round(
        self, mesh: HpMesh, before: Run, goals: list[Goals], steps: StepRule, roughness: float = 0.0
    ) -> Round:
        """Solve at both degrees. An earlier solve, `before`, shows how short steps may get.

        The steps' tolerance is no less than `roughness`.
        """
        plan, tolerance = self._plan, steps.tolerance
        asked = plan.spec.options.history_tolerance or _LOOSEST_KERNEL
        kernel = min(tolerance * _OF_THE_KERNEL, asked, _LOOSEST_KERNEL)
        kernel = max(kernel, roughness * _OF_THE_KERNEL)
        shortest = max(widths(before.times).min(), _ONSET * plan.freshest)
        spectrum = spectrum_for(plan.models, kernel, plan.freshest, shortest)
        if plan.has_probes:
            # Longer steps than the scout's would miss a tail's 1%, and cost another round.
            tolerance = min(tolerance, SCOUTING)
        solves, accuracy = self._solves, min(steps.tolerance, plan.tolerance)
        expected = before.steps if solves.can_fall_back else steps_at(before, tolerance)
        solves.reduces = not roughness and self._budget.prefers_a_basis(mesh, spectrum, expected)

        def controlled() -> Steering:
            most = self._budget.steps(mesh, spectrum, solves.reduces)
            controls = step_controls(plan, goals, max(tolerance, roughness), most, steps.stops)
            species = zip(plan.species, goals, strict=True)
            return Steering(controls, [Indicators(each, mesh, own) for each, own in species])

        coarse = solves.solve(
            mesh, spectrum, controlled, before.times, goals, accuracy, is_lower=True
        )
        controls, indicators, _ = solves.steering
        for own, each in zip(indicators, coarse.species, strict=True):
            if each.head is not None:
                own.watch_head((each.head[1:].T / sizes_of_head(each, plan.tolerance)).T)
        alike = self._on_the_steps_of(coarse)
        fine = solves.solve(mesh.raised(), spectrum, alike, coarse.times, goals, accuracy)
        solves.can_fall_back |= not roughness
        goals = goals_of(plan, fine, cells_of(plan, fine))
        space = distance(plan, goals, coarse, fine)
        factor = max(understatement(plan, mesh), understatement_at_corners(plan, mesh))
        space = space.times(factor).at_least(with_unseen_loss_in_space(plan, mesh, space))
        space = with_passing_fronts(plan, mesh, space)
        of_specks, cuts = smeared_specks(plan, goals, fine)
        space, cuts = (
            space.at_least(of_specks),
            list(map(np.union1d, cuts, solves.cuts_at_divides())),
        )
        reacts = any(each.data.reaction for each in plan.species)
        for check in (misplaced_fronts, misplaced_switches) if reacts else ():
            bound, wanted = check(plan, goals, fine)
            # On a coarse mesh every end looks like a front, and a box cannot afford to cut all.
            if not plan.is_box or bound.errors.max() > space.errors.max():
                cuts = list(map(np.union1d, cuts, wanted))
            space = space.at_least(bound)
        if _UNDERSHOOT_IN_SPACE * space.errors.max() > plan.tolerance / 2:
            negative = undershoot(plan, goals, fine)
            space = space.at_least(negative.at_most(space.times(_UNDERSHOOT_IN_SPACE)))
        rationed = any(each.state["rationed"][0] for each in controls)
        return Round(mesh, fine, goals, space, indicators, cuts, rationed)

    def checked_in_time(self, now: Round, obstacle: Obstacle | None) -> Answer:
        """Halve the steps. The kernel is ten times finer too, so that its error shows."""
        plan, spectrum = self._plan, now.run.spectrum
        finer = Spectrum(spectrum.tolerance / 10, 10 * spectrum.fastest)
        solves, times = self._solves, halved(now.run.times)

        def in_halves() -> Steering:
            controls = given_steps(plan, times)
            for each in zip(controls, plan.species, now.goals, strict=True):
                watch_the_unseen(*each)
            return Steering(controls, with_balance=True)

        solves.reduces = now.run.vectors is not None
        run = solves.solve(now.run.mesh, finer, in_halves, times, now.goals, plan.tolerance)
        measured = distance(plan, now.goals, now.run, run)
        time = measured.times(max(understatement_at_a_pole(plan), understatement_at_a_root(plan)))
        time = time.at_least(with_unseen_loss_in_time(plan, now.run.times, measured))
        time = solves.with_error_of_basis(time)
        found = details(plan, now.run.times, run)
        for ratio, share, undamped, _ in found:
            bound = Distance(np.array(share), np.array(share / plan.tolerance))
            time = time.at_least(measured.times(ratio).at_most(bound))
            time = time._replace(errors=time.errors.clip(undamped))
        unseen = [float(each.state["unseen"][0]) for each in solves.steering.controls]
        time = time._replace(errors=time.errors.clip(max(unseen)))
        time = time.at_least(as_probes_read(plan, now.goals, run, unseen))
        negative = undershoot(plan, now.goals, run)
        time = time.at_least(negative._replace(errors=negative.errors - now.space.errors))
        of_uptake, cuts = misread_uptake(plan, now.goals, run)
        time = time.at_least(of_uptake)
        events = np.concatenate([cuts, *(each.cuts for each in found)])
        return Answer(
            now.mesh, run, now.run, now.goals, now.space, time, events, solves.count, obstacle
        )

    def with_error_of_data(self, answer: Answer) -> Answer:
        """Where polynomials could not follow the data, add what a rougher set of them changes."""
        plan, run = self._plan, answer.checked
        if not (rough := [each for each in plan.species if each.data.rougher]):
            return answer
        solves, alike = self._solves, self._on_the_steps_of(run)
        solves.can_fall_back, solves.reduces = False, run.vectors is not None
        other = solves.solve(
            run.mesh,
            run.spectrum,
            alike,
            run.times,
            answer.goals,
            plan.tolerance,
            rougher=True,
        )
        of_data, at_single_times = distance(plan, answer.goals, other, run)
        models = [each.model for each in rough]
        data = [each for m in models for each in (m.initial, m.medium.immobile_start, *m.drivers)]
        interpolants = [each for own in rough for each in own.data.interpolants if each.rougher]
        if any(each and has_curved_jumps(each.tree) for each in data):
            of_data += _OF_A_SOLID if any(len(e.panels) > 2 for e in interpolants) else _CUBATURE
        of_data += max(each.lost for each in interpolants)
        space = Distance(
            answer.space.errors + of_data, answer.space.pointwise.clip(at_single_times)
        )
        return replace(answer, space=space, solves=solves.count)

    def _on_the_steps_of(self, run: Run) -> Callable[[], Steering]:
        return lambda: Steering(given_steps(self._plan, run.times))


def steps_at(scout: Run, tolerance: float) -> int:
    """Steps grow as the fifth root of the accuracy."""
    return round(scout.steps * float((SCOUTING / tolerance) ** (1 / 5)))


def halved(edges: Array) -> Array:
    return np.union1d(edges, (edges[:-1] + edges[1:]) / 2)
