"""Cuts a round of draws into portions, and solves one: first any refits, then each scenario."""

import math
from collections.abc import Mapping, Sequence
from itertools import islice

import numpy as np

from solver.analysis.experiment.own_values import Values
from solver.analysis.experiment.runs import Runs
from solver.analysis.fit.neighbourhood import Neighbourhood
from solver.analysis.fit.refits import Refits
from solver.analysis.fit.setting import Setting
from solver.analysis.prediction.case_runs import CaseRuns
from solver.analysis.prediction.draws import Drawn, rounds
from solver.analysis.prediction.plan import DrawnCurves, Plan, Portion, SolvedPortion
from solver.analysis.prediction.scenarios import Case
from solver.core.progress import Progress
from solver.results.records import Timings, total
from solver.spec.prediction import Distribution

# A worker takes so many slow draws at once, which then share its setting up.
_SLOW_AT_ONCE = 4
# A refit takes about so many solves.
_SOLVES_OF_A_REFIT = 4


class Portions:
    """`cases[model][scenario]` are at each model's best values. `settings` are those of a fit."""

    def __init__(
        self,
        plan: Plan,
        cases: Sequence[Sequence[Case]],
        settings: Sequence[Setting],
        uncertain: Mapping[str, Distribution],
        threads: int | None,
    ) -> None:
        self.plan, self.cases, self._threads = plan, cases, threads
        weights = [each.weight for each in plan.models]
        self._rounds, self._drawn = rounds(uncertain, weights, plan.effort), list[Drawn]()
        self._report: Progress = lambda _: None
        self._arounds = [
            Neighbourhood.restored(
                settings[each.setting], each.surroundings, lambda _: self._report(0), threads
            )
            for each in plan.models
            if each.surroundings
        ]

    def drawn(self, number: int) -> Drawn:
        self._drawn += islice(self._rounds, max(number + 1 - len(self._drawn), 0))
        return self._drawn[number]

    def of_round(self, number: int) -> list[Portion]:
        drawn, found = self.drawn(number), []
        for model, weighed in enumerate(self.plan.models):
            rows = np.flatnonzero(drawn.models == model)
            if self._arounds and self.plan.is_slow and len(rows):
                # Refits from one point share its mesh and its Jacobian.
                starts = Refits(self._arounds[model], [model, number], len(rows)).starts()
                rows = rows[np.argsort(starts, kind="stable")]
            found += self._cut(model, number, rows.tolist())
            # Refits pile up where a model turns into a simpler one, and may miss what its profiles
            # allow.
            if self._arounds and weighed.is_alike and not number:
                found += self._cut(model, None, list(range(len(self._arounds[model].points))))
        return found

    def _cut(self, model: int, number: int | None, rows: list[int]) -> list[Portion]:
        size = _SLOW_AT_ONCE if self.plan.is_slow else max(len(rows), 1)
        return [
            Portion(model=model, round=number, rows=rows[first : first + size])
            for first in range(0, len(rows), size)
        ]

    def solved(self, portion: Portion, progress: Progress) -> SolvedPortion:
        of_fit = self._arounds[portion.model].trials.runs if self._arounds else []
        solves_before, spent_before = _solves(of_fit), _spent(of_fit)
        usual = len(portion.rows) * (len(self.plan.outlines) + _SOLVES_OF_A_REFIT * len(of_fit))
        every, done = list(of_fit), 0.0

        def report(share: float) -> None:
            nonlocal done
            solves = _solves(every) - solves_before + share
            progress(done := max(done, -math.expm1(-2 * solves / usual)))

        self._report = report
        sets, contradicted = self._sets(portion)
        scenarios = []
        for case, outline in zip(self.cases[portion.model], self.plan.outlines, strict=True):
            own = CaseRuns(case, outline.grid, report, self._threads)
            every.append(runs := own.runs)
            curves, crossings = own.solved(sets)
            scenarios.append(
                DrawnCurves(
                    curves=curves,
                    crossings=crossings,
                    failures=runs.failures,
                    unmet=runs.unmet,
                    doubtful=own.doubtful,
                )
            )
        spent = _spent(every)
        setup, solve = spent.setup - spent_before.setup, spent.solve - spent_before.solve
        return SolvedPortion(
            scenarios=scenarios,
            contradicted=contradicted,
            marches=sum(len(runs.marches) for runs in every[len(of_fit) :]),
            timings=Timings(setup=setup, solve=solve, total=setup + solve),
        )

    def _sets(self, portion: Portion) -> tuple[Sequence[Values | None], int]:
        """Return the values of each row, and how many of them contradict the readings."""
        around = self._arounds[portion.model] if self._arounds else None
        if portion.round is None:
            assert around
            return around.sets(around.points[portion.rows]), 0
        drawn = self.drawn(portion.round)
        held = [drawn.held[row] for row in portion.rows]
        if not around:
            return held, 0
        own = np.flatnonzero(drawn.models == portion.model)
        refits = Refits(around, [portion.model, portion.round], len(own))
        return refits.draw(np.searchsorted(own, portion.rows), held), refits.contradicted


def _solves(runs: Sequence[Runs]) -> int:
    return sum(each.solves for each in runs)


def _spent(runs: Sequence[Runs]) -> Timings:
    return total([timings for each in runs for timings in each.timings])
