"""Solve, measure the error, and refine space or time, until the tolerance is met."""

from dataclasses import dataclass, replace

import numpy as np

from solver.core.arrays import Array, widths
from solver.core.errors import SolveError
from solver.core.progress import Progress
from solver.core.threads import ThreadPool
from solver.problem.features import has_curved_jumps
from solver.spectral import costs
from solver.spectral.adaptivity.budget import Budget
from solver.spectral.adaptivity.control import given_steps, step_control
from solver.spectral.adaptivity.distance import Distance, distance
from solver.spectral.adaptivity.goals import Goals
from solver.spectral.adaptivity.indicators import Indicators
from solver.spectral.adaptivity.refinement import refined
from solver.spectral.adaptivity.showing import cells_of
from solver.spectral.discrete import Discrete
from solver.spectral.kernels.control import Control
from solver.spectral.march import BlowUp, Run, march
from solver.spectral.plan import Plan
from solver.spectral.space.mesh import Mesh
from solver.spectral.spectrum import Spectrum, spectrum_for

# A first solve this rough shows how large the outputs are.
_SCOUTING = 1e-2
# The steps of the first rounds in a plane, until the error in space is this near to its share.
_ROUGH, _NEARLY = 1e-3, 8
# The error of the memory's kernel in those, as a share of the steps'.
_ROUGH_KERNEL = 0.1
# Steps shorter than this share of the briefest stage only lead into a singularity.
_ONSET = 1e-9
# What the averages over cut cells may lose of a curved shape, with either polynomial.
_CUBATURE = 1e-5
# The share of the tolerance that space may have. Time has what is left.
_OF_SPACE = 0.7
_SAME_TIME = 0.01
_CLOSING_IN = (1 / 2, 1 / 8, 1 / 32)
_TIGHT = 3e-7
_MOST_ROUNDS = 24
_HIGHEST_DEGREE = 14
# After this many rounds in a row that do not halve the error, more would not help.
_VAIN_ROUNDS = 4
_STALLED = "Finer meshes no longer lower the error. Take"


@dataclass(frozen=True)
class Answer:
    """`run` has the steps of `checked` halved. `obstacle` is why it falls short, with the cure."""

    run: Run
    checked: Run
    goals: Goals
    space: Distance
    time: Distance
    solves: int
    obstacle: str | None


@dataclass(frozen=True)
class _Round:
    """A solve, and its distance from that of two degrees less."""

    run: Run
    goals: Goals
    space: Distance
    indicators: Indicators
    rationed: bool


class Adaptation:
    def __init__(self, plan: Plan, budget: Budget, pool: ThreadPool, progress: Progress) -> None:
        self._plan, self._budget, self._pool, self._progress = plan, budget, pool, progress
        self._solves, self._done = 0, 0.0
        self._discrete: Discrete | None = None
        self._strictness, self._stops = 1.0, budget.stops
        self._excesses: dict[str, list[float]] = {"space": [], "time": []}

    def finish(self) -> Answer:
        answer, plan = self._unless_it_blows_up(), self._plan
        if (rougher := plan.data.rougher) is None:
            return answer
        run = answer.checked
        curved = any(has_curved_jumps(d.tree) for d in (plan.model.initial, *plan.model.drivers))
        self._discrete = Discrete(plan, run.mesh, self._pool, rougher)
        other = self._march(run.mesh, run.spectrum, given_steps(self._plan, run.times))
        of_data = distance(plan, answer.goals, other, run).errors + _CUBATURE * curved
        space = answer.space._replace(errors=answer.space.errors + of_data)
        return replace(answer, space=space, solves=self._solves)

    def _unless_it_blows_up(self) -> Answer:
        """An error can blow up where u would not, so a finer mesh must find the same time."""
        mesh = self._budget.first_mesh
        try:
            return self._adapted(mesh)
        except BlowUp as blow_up:
            first = blow_up.t
        try:
            return self._adapted(Mesh(tuple(map(_halved, mesh.edges)), mesh.degree))
        except BlowUp as blow_up:
            if abs(blow_up.t - first) <= _SAME_TIME * first:
                raise
            raise SolveError(
                f"u seems to blow up near t = {blow_up.t:.3g}, but at {first:.3g} on another mesh: "
                "problem.reaction may be growing errors from an unstable state, as ahead of a "
                "front. Write max(u, 0) for u in it, or take a shorter problem.T"
            ) from None

    def _adapted(self, mesh: Mesh) -> Answer:
        plan = self._plan
        # Data that could not be followed closely take their share too.
        tolerance = plan.tolerance / (2 if plan.data.rougher else 1)
        before = self._scout(mesh)
        goals = Goals(plan, before, plan.cells)
        # Where steps are costly and many, a few long ones show most of what the mesh lacks.
        while plan.is_sparse or (len(plan.cells) > 1 and (len(plan.probes) or tolerance < _TIGHT)):
            rough = self._round(mesh, before, goals, _SCOUTING if plan.is_sparse else _ROUGH)
            before, goals = rough.run, rough.goals
            in_space = rough.space.excesses(_OF_SPACE * tolerance)
            steps = round(before.steps * (_SCOUTING / tolerance) ** 0.2)
            finer = self._finer(rough, mesh, in_space, steps) if in_space.max() > 1 else None
            mesh = finer if isinstance(finer, Mesh) else mesh
            if mesh is not finer or in_space.max() < _NEARLY:
                break
        self._excesses["space"].clear()
        now = self._round(mesh, before, goals)
        best: _Round | None = None
        while True:
            obstacle = None
            if (in_space := now.space.excesses(_OF_SPACE * tolerance)).max() > 1:
                finer = self._finer(now, mesh, in_space, round(1.3 * now.run.steps))
                if isinstance(finer, Mesh):
                    if best is None or now.space.errors.max() < best.space.errors.max():
                        best = now
                    mesh, now = finer, self._round(finer, now.run, now.goals)
                    continue
                # Finer elements can only have added rounding, if an earlier round was better.
                obstacle = finer
                if best is not None and best.space.errors.max() < now.space.errors.max() / 4:
                    now, mesh = best, Mesh(best.run.mesh.edges, best.run.mesh.degree - 2)
            answer = self._check(now, obstacle)
            left = np.maximum(tolerance - now.space.errors, (1 - _OF_SPACE) * tolerance)
            in_time = answer.time.excesses(left)
            excess = float(in_time.max())
            if excess <= 1 or (obstacle and excess <= 3 * in_space.max()):
                return answer
            if obstacle := self._tighten(now, answer.run, in_time):
                return replace(answer, obstacle=obstacle)
            now, best = self._round(mesh, answer.run, now.goals), None

    def _scout(self, mesh: Mesh) -> Run:
        plan = self._plan
        spectrum = spectrum_for(plan.model, _SCOUTING * _ROUGH_KERNEL, plan.briefest, plan.briefest)
        most = self._budget.steps(mesh, spectrum) // 3
        return self._march(mesh, spectrum, step_control(plan, None, _SCOUTING, most, self._stops))

    def _round(self, mesh: Mesh, before: Run, goals: Goals, in_time: float = 0.0) -> _Round:
        plan = self._plan
        tolerance = plan.tolerance / self._strictness
        kernel = min(tolerance / 10, plan.spec.options.history_tolerance or 1, 1e-5)
        kernel = max(kernel, in_time * _ROUGH_KERNEL)
        spectrum = spectrum_for(
            plan.model,
            kernel,
            plan.briefest,
            max(widths(before.times).min(), _ONSET * plan.briefest),
        )
        most = self._budget.steps(mesh, spectrum)
        # Longer steps than the scout's would miss a tail's 1%, and cost another round.
        in_time = max(min(tolerance, _SCOUTING) if len(plan.probes) else tolerance, in_time)
        control = step_control(plan, goals, in_time, most, self._stops)
        indicators = Indicators(plan, mesh, goals)
        coarse = self._march(mesh, spectrum, control, indicators)
        fine = self._march(mesh.raised(), spectrum, given_steps(self._plan, coarse.times))
        goals = Goals(plan, fine, cells_of(plan, fine))
        space = distance(plan, goals, coarse, fine)
        return _Round(fine, goals, space, indicators, bool(control.state["rationed"][0]))

    def _finer(self, now: _Round, mesh: Mesh, excesses: Array, steps: int) -> Mesh | str:
        """The next mesh, or what stands in the way."""
        excess = float(excesses.max())
        vain = self._vain_rounds("space", excess)
        if vain >= _VAIN_ROUNDS:
            return _STALLED
        # A smaller stride may still be within the budget.
        for wanted in (excesses, (excesses > excess / 2).astype(float)):
            finer = refined(self._plan, mesh, now.indicators.by_axis(), wanted)
            if (vain > 1 or finer.nodes == mesh.nodes) and mesh.degree + 2 <= _HIGHEST_DEGREE:
                finer = finer.raised()
            obstacle = self._budget.obstacle(finer, now.run.spectrum, steps)
            if not obstacle:
                return finer if finer.nodes > mesh.nodes else _STALLED
        return f"On a finer mesh, {obstacle}"

    def _check(self, now: _Round, obstacle: str | None) -> Answer:
        """With a tighter kernel too, so that the exponentials' error shows."""
        times, (kernel, fastest) = now.run.times, now.run.spectrum
        halved = _halved(times)
        run = self._march(
            now.run.mesh,
            Spectrum(kernel / 10, 10 * fastest),
            given_steps(self._plan, halved),
            with_balance=True,
        )
        time = distance(self._plan, now.goals, now.run, run)
        return Answer(run, now.run, now.goals, now.space, time, self._solves, obstacle)

    def _tighten(self, now: _Round, halved: Run, excesses: Array) -> str | None:
        """Ask for shorter steps, or say what stands in the way."""
        plan, excess = self._plan, float(excesses.max())
        vain = self._vain_rounds("time", excess)
        if vain >= _VAIN_ROUNDS:
            return _STALLED
        mesh = Mesh(halved.mesh.edges, halved.mesh.degree - 2)
        steps = halved.steps if vain or now.rationed else round(now.run.steps * 1.3)
        if obstacle := self._budget.obstacle(mesh, halved.spectrum, steps):
            return f"With shorter steps, {obstacle}"
        self._strictness *= min(4 * excess, 1e3)
        # Where the control does not see the error, halving every step still lowers it.
        if vain:
            self._stops = halved.times
        elif any(len(each.panels.get("t", ())) > halved.steps for each in plan.data.signals):
            # A step sees only a long table's smooth part, and a snapshot feels its last rows too.
            ends = plan.outputs[excesses[: len(plan.outputs)] > 1]
            last = ends - now.run.times[np.searchsorted(now.run.times, ends) - 1]
            self._stops = np.union1d(self._stops, ends - np.outer(_CLOSING_IN, last))
        return None

    def _vain_rounds(self, kind: str, excess: float) -> int:
        past = self._excesses[kind]
        past.append(excess)
        if len(past) > _MOST_ROUNDS:
            return _VAIN_ROUNDS
        gains = [each < min(past[:n], default=np.inf) / 2 for n, each in enumerate(past)]
        return gains[::-1].index(True) if any(gains) else len(gains)

    def _march(
        self,
        mesh: Mesh,
        spectrum: Spectrum,
        control: Control,
        indicators: Indicators | None = None,
        with_balance: bool = False,
    ) -> Run:
        """No one knows how many solves are to come, so each takes a share of what is left."""
        start, length = self._done, (1 - self._done) * min(0.05 * (1 + self._solves), 0.3)
        self._done, self._solves = start + length, self._solves + 1
        if self._discrete is None or self._discrete.mesh is not mesh:
            self._budget.spend(costs.setup_seconds(self._plan, mesh))
            self._discrete = None  # its memory is free before the next one's is taken
            self._discrete = Discrete(self._plan, mesh, self._pool)
        run = march(
            self._discrete,
            spectrum,
            control,
            lambda share: self._progress(start + length * share),
            indicators.watch if indicators else None,
            with_balance,
        )
        step = costs.step_seconds(self._plan, mesh, run.zones, run.solves / run.attempts)
        self._budget.spend(run.attempts * step)
        return run


def _halved(edges: Array) -> Array:
    return np.union1d(edges, (edges[:-1] + edges[1:]) / 2)
