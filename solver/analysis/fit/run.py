"""Validates and answers a spec with `fit`."""

import numpy as np

from solver.analysis.fit import ranking
from solver.analysis.fit.checks import check_bounds
from solver.analysis.fit.models import Candidate, Values, candidates
from solver.analysis.fit.observations import Observations, observe
from solver.analysis.fit.outcome import FitOutcome, fit_one
from solver.analysis.fit.setting import Setting, accept
from solver.analysis.fit.trials import Trials, usual_solves
from solver.core.errors import ResultWarning, SolverError
from solver.core.limits import Limits
from solver.core.progress import Progress, part_of
from solver.results.fit import FittedModel
from solver.results.records import Solution, Validation, total
from solver.spec.parts import Spec, changed
from solver.spec.schemes import AUTO

# An adaptive solve takes as long as so many trials: on a frozen mesh, and in closed form.
_ON_A_FROZEN_MESH, _OF_A_CLOSED_FORM = 4, 50


def validate(spec: Spec, limits: Limits) -> Validation:
    spec, settings, left_out = _accept(spec, limits)
    first = settings[0]
    single = first.prepared.validate()
    cost = single.estimate
    solves = sum(map(usual_solves, settings)) + 2 ** (len(first.prepared.model.directions) + 1)
    if first.prepared.adaptive:
        solves //= _OF_A_CLOSED_FORM if first.column else _ON_A_FROZEN_MESH
    own = {"problem": spec.problem, "fit": spec.fit, "output": spec.output}
    whole = {
        "spec": single.spec.model_copy(update=own),
        "warnings": first.warnings + [row.warnings[0] for row in left_out] + single.warnings,
        "estimate": cost.model_copy(update={"seconds": solves * cost.seconds}),
    }
    return single.model_copy(update=whole)


def solve(
    spec: Spec, *, progress: Progress | None, limits: Limits, threads: int | None
) -> Solution:
    """The result is that of a solve with the best model and parameters, and holds the fit."""
    spec, settings, left_out = _accept(spec, limits)
    assert spec.fit
    shares = np.cumsum([0, *map(usual_solves, settings)]) / sum(map(usual_solves, settings))
    outcomes: list[FitOutcome] = []
    optima: dict[str | None, Values] = {}
    work, errors = [], []
    for setting, start, stop in zip(settings, shares, shares[1:], strict=False):
        name = setting.candidate.name
        trials = Trials(setting, part_of(progress, start, stop - start), threads)
        work.append(trials)
        try:
            hints = [optima[each] for each in setting.candidate.simpler if each in optima]
            outcomes.append(fit_one(trials, hints))
            optima[name] = outcomes[-1].values
        except SolverError as error:
            errors.append(error)
            left_out.append(_left_out(setting.candidate, error))
    if not outcomes:
        raise errors[0]

    best = (outcomes := ranking.ranked(outcomes))[0]
    setting = best.trials.setting
    final = setting.with_values(setting.probing, best.values)
    last = Trials(setting, progress and (lambda _: progress(0.999)), threads)
    result = last.solve(changed(final, output=spec.output, options=spec.options))
    work.append(last)
    timings = [each for trials in work for each in trials.timings]
    models = ranking.rows_of(outcomes) + left_out if spec.fit.models else None
    warnings = [
        *setting.warnings,
        *(ranking.ranking_warnings(outcomes) if models else ()),
        *(row.warnings[0] for row in left_out),
        *best.warnings,
        *result.summary.warnings,
    ]
    report = best.report.model_copy(
        update={"models": models, "solves": sum(each.solves for each in work)}
    )
    whole = {"fit": report, "warnings": warnings, "timings": total(timings)}
    if progress:
        progress(1.0)
    return Solution(result.summary.model_copy(update=whole), result.fields, spec)


def _accept(spec: Spec, limits: Limits) -> tuple[Spec, list[Setting], list[FittedModel]]:
    """Return the completed spec, a setting for each model, and the models that are left out."""
    assert spec.fit
    check_bounds(spec.fit, spec)
    observations = observe(spec.fit, "x" if spec.problem.domain.y is None else "xy", limits)
    spec = _completed(spec, observations)
    settings, left_out, errors = [], [], []
    for candidate in candidates(spec, _typical_time(observations)):
        try:
            settings.append(accept(candidate, observations, limits))
        except SolverError as error:
            errors.append(error)
            left_out.append(_left_out(candidate, error))
    if not settings:
        raise errors[0]
    return spec, settings, left_out


def _completed(spec: Spec, observations: Observations) -> Spec:
    assert spec.fit
    beyond_the_paper = spec.fit.models or any(each.quantity != "u" for each in spec.fit.data)
    if "T" not in spec.problem.model_fields_set and (last := float(observations.t.max())) > 1:
        spec = changed(spec, problem={"T": last})
    if beyond_the_paper and spec.scheme == AUTO and spec.options.adaptive is None:
        spec = changed(spec, options={"adaptive": True})
    return spec


def _typical_time(observations: Observations) -> float:
    """Return the mean of the times at which the readings change."""
    t, u = observations.t, observations.u
    changes = np.abs(np.diff(u)) * (np.diff(t) > 0)
    return float(np.average(t[1:], weights=changes) if changes.any() else t.max() or 1.0)


def _left_out(candidate: Candidate, error: SolverError) -> FittedModel:
    message = f"The {candidate.name} model is left out. {str(error).splitlines()[0]}."
    warning = ResultWarning(code="fit_model_left_out", message=message)
    return FittedModel(name=str(candidate.name), terms=candidate.terms, warnings=[warning])
