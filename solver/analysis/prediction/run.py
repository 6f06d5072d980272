"""Validates and answers a spec with `predict`."""

import math
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from solver import methods
from solver.analysis.experiment.own_values import Values, names_in
from solver.analysis.fit import ranking
from solver.analysis.fit import run as fitting
from solver.analysis.fit.outcome import FitOutcome
from solver.analysis.fit.refits import Refits
from solver.analysis.fit.setting import Setting
from solver.analysis.members import Member, Outcome
from solver.analysis.prediction.distributions import with_medians
from solver.analysis.prediction.draws import Effort, draw, effort_for, rounds
from solver.analysis.prediction.forecast import Forecast
from solver.analysis.prediction.report import Weighed, prediction_of, warnings_of
from solver.analysis.prediction.scenarios import Case, Hypothesis, cases_of, check_distributions
from solver.core.errors import ResultWarning, refusal
from solver.core.limits import Limits
from solver.core.progress import Progress, part_of
from solver.problem.reading import read_model
from solver.results.records import Solution, Summary, Validation, total
from solver.spec.parts import Spec, changed
from solver.spec.prediction import Scenario

# A model with less weight would hardly get one draw.
_LEAST_WEIGHT = 1e-3
# Up to this share of draws may contradict the readings, as chance has it.
_CONTRADICTED = 0.05


class _Accepted(NamedTuple):
    """`cases` are under the first model that can be fitted, at values that are only valid."""

    spec: Spec
    fit: fitting.Accepted | None
    cases: list[Case]
    effort: Effort


def validate(spec: Spec, limits: Limits) -> Validation:
    spec, fit, cases, effort = _accept(spec, limits)
    found = fitting.validation_of(fit) if fit else methods.validate(_plain(spec, limits), limits)
    seconds, memory = found.estimate.seconds, found.estimate.memory_bytes
    warnings = list(found.warnings)
    for case in cases:
        cost, doubts = case.preview
        share = 1 / fitting.OF_A_CLOSED_FORM**2 if case.experiment.column else 1
        seconds += cost.seconds * (1 + share * effort.first)
        memory = max(memory, cost.memory_bytes)
        warnings += [
            w.model_copy(update={"message": f"For {case.field}: {w.message}"}) for w in doubts
        ]
    whole = {
        "spec": found.spec.model_copy(update={"problem": spec.problem}),
        "warnings": warnings,
        "estimate": found.estimate.model_copy(update={"seconds": seconds, "memory_bytes": memory}),
    }
    return found.model_copy(update=whole)


def split(spec: Spec, limits: Limits) -> list[Member]:
    """Return the first round's marches, which can be solved anywhere. A fit's wait for the fit."""
    if spec.fit or not spec.predict:
        return []
    spec, _, cases, effort = _accept(spec, limits)
    marching = [case for case in cases if not case.experiment.column]
    held = next(rounds(spec.uncertain or {}, [1], effort)).held if marching else []
    whole = len(held) * sum(case.preview.cost.seconds for case in marching)
    return [
        Member(case.experiment.spec_at(values), f"draw {n}", case.preview.cost.seconds / whole)
        for case in marching
        for n, values in enumerate(held, 1)
    ]


def gather(spec: Spec, outcomes: Iterable[Outcome], limits: Limits) -> Solution:
    """Return the answer, from one outcome for each member. Any further draws are solved here."""
    return _answer(_accept(spec, limits), None, limits, None, iter(outcomes))


def solve(
    spec: Spec, *, progress: Progress | None, limits: Limits, threads: int | None
) -> Solution:
    """The result is that of the fit, or of one solve at the best values, with the predictions."""
    result = _answer(_accept(spec, limits), progress, limits, threads)
    if progress:
        progress(1.0)
    return result


def _accept(spec: Spec, limits: Limits) -> _Accepted:
    if not spec.predict:
        raise refusal(
            "uncertain",
            'it gives the bands of scenarios, and there is none; add predict, such as [{"probes": '
            '[[1]], "until": 10}]',
        )
    if not (spec.fit or spec.uncertain):
        raise refusal(
            "predict",
            "a band comes from fit or from uncertain; add one of them, or for one curve alone use "
            "output.probes",
        )
    spec = with_medians(spec)
    fit = fitting.accepted(spec, limits) if spec.fit else None
    if fit:
        spec, hypotheses = fit.spec, [_hypothesis(each, each.feasible) for each in fit.settings]
    else:
        methods.prepare(_plain(spec, limits), limits).preview()
        hypotheses = [Hypothesis(spec, spec.problem.parameters, set(spec.uncertain or ()))]
    by_model = [cases_of(each, limits) for each in hypotheses]
    everything = [case for cases in by_model for case in cases]
    check_distributions(spec, everything)
    experiments = [case.experiment for case in everything]
    experiments += [e for setting in (fit.settings if fit else ()) for e in setting.experiments]
    marches = not all(each.column for each in experiments)
    effort = effort_for(by_model[0], len(by_model), bool(fit), marches, limits)
    return _Accepted(spec, fit, by_model[0], effort)


def _hypothesis(setting: Setting, values: Values) -> Hypothesis:
    spec, foreign = setting.candidate.spec, setting.candidate.foreign
    free = {*setting.bounds, *(spec.uncertain or ())}
    return Hypothesis(spec, setting.constants | values, free, foreign)


def _plain(spec: Spec, limits: Limits) -> Spec:
    """Leave out the parameters that only scenarios use, of which the problem would warn."""
    idle = names_in([each.model_dump() for each in spec.predict or ()])
    idle &= set(read_model(spec.problem, limits).unused_parameters)
    values = {name: value for name, value in spec.problem.parameters.items() if name not in idle}
    return changed(spec, problem={"parameters": values})


def _answer(
    accepted: _Accepted,
    progress: Progress | None,
    limits: Limits,
    threads: int | None,
    solved: Iterator[Outcome] | None = None,
) -> Solution:
    spec, fit, cases, effort = accepted
    bar = _Bar(progress, 0.5 if fit else 0.02, effort.first * len(cases))
    models, by_model = [Weighed(None, 1.0, True)], [cases]
    outcomes: list[FitOutcome] = []
    if fit:
        result, outcomes = fitting.fitted(fit, bar.before, threads)
        models, outcomes = _weighed(outcomes)
        by_model = [cases_of(_hypothesis(e.trials.setting, e.values), limits) for e in outcomes]
    else:
        plain = _plain(spec, limits)
        result = methods.solve(plain, progress=bar.before, limits=limits, threads=threads)
    spent = total([timings for each in outcomes for timings in each.trials.timings])
    for own in zip(*by_model, strict=True):
        bar.forecasts.append(Forecast(own, bar.report, threads))
    # Refits pile up where a model turns into a simpler one, and may miss what its profiles allow.
    for number, (model, outcome) in enumerate(zip(models, outcomes, strict=False)):
        for forecast in bar.forecasts if model.is_alike else ():
            forecast.hold(number, outcome.around.sets(outcome.around.points))
    refits = [Refits(each.around, seed) for seed, each in enumerate(outcomes)]
    planned = rounds(spec.uncertain or {}, [each.weight for each in models], effort)
    drawn = draw(bar.forecasts, planned, refits, effort, solved)

    summary = result.summary
    predictions, warnings = [], list(summary.warnings)
    for number, forecast in enumerate(bar.forecasts, 1):
        scenario = forecast.cases[0].scenario
        name, unit = scenario.name or f"scenario {number}", _unit(scenario, spec, summary)
        predictions.append(found := prediction_of(forecast, name, unit, models, drawn))
        warnings += warnings_of(forecast, found, models, drawn, effort.goal)
    if (count := sum(each.contradicted for each in refits)) > _CONTRADICTED * len(drawn.held):
        warnings.append(
            ResultWarning(
                code="uncertain_contradicts_data",
                message=f"In {count} of {len(drawn.held)} draws, no fit explains the readings "
                "with the values of uncertain, so the band is too wide. Fit those; or, if "
                "they differ in the field, give them other names in the scenario's parameters.",
            )
        )
    timings = [t for each in bar.forecasts for runs in each.runs for t in runs.timings]
    timings += [t for each in outcomes for t in each.trials.timings]
    # The fit's own trials are in the result already.
    timings.append(spent.model_copy(update={"setup": -spent.setup, "solve": -spent.solve}))
    whole = {
        "predictions": predictions,
        "warnings": warnings,
        "timings": total([summary.timings, *timings]),
    }
    own_spec = result.spec.model_copy(update={"problem": spec.problem})
    return Solution(summary.model_copy(update=whole), result.fields, own_spec)


def _weighed(ranked: list[FitOutcome]) -> tuple[list[Weighed], list[FitOutcome]]:
    """Keep the best model, and all others that have any weight."""
    kept = [
        (each, lead, odds)
        for each, lead in zip(ranked, ranking.leads(ranked), strict=True)
        if (odds := math.exp(-lead / 2)) >= _LEAST_WEIGHT or each is ranked[0]
    ]
    whole = sum(odds for *_, odds in kept)
    models = [
        Weighed(
            each.trials.setting.candidate.name,
            odds / whole,
            lead < ranking.APART or each is ranked[0],
        )
        for each, lead, odds in kept
    ]
    return models, [each for each, *_ in kept]


def _unit(scenario: Scenario, spec: Spec, summary: Summary) -> str | None:
    """A scenario with a series' scale is in the unit of that series' readings."""
    if scenario.scale == 1 and spec.units and spec.units.concentration:
        return spec.units.concentration
    for curve in summary.fit.curves if summary.fit and spec.fit else ():
        assert spec.fit and curve.series is not None
        if curve.taken and spec.fit.data[curve.series].scale == scenario.scale:
            return curve.taken.units.get("u")
    return None


class _Bar:
    """The progress, which never goes back. The number of draws is open, so it slows as it fills."""

    def __init__(self, progress: Progress | None, start: float, usual: int) -> None:
        self._progress, self._start, self._usual, self._done = progress, start, usual, 0.0
        self.before = part_of(self._move, 0, start)
        self.forecasts: list[Forecast] = []

    def report(self, share: float) -> None:
        solves = share + sum(runs.solves for each in self.forecasts for runs in each.runs)
        self._move(self._start - (0.99 - self._start) * math.expm1(-1.5 * solves / self._usual))

    def _move(self, share: float) -> None:
        self._done = max(self._done, share)
        if self._progress:
            self._progress(self._done)
