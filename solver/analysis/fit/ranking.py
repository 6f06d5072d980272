"""Orders the models by AICc, and says when the data cannot tell them apart."""

import math
from collections.abc import Iterator

from solver.analysis.fit.diagnostics import listed
from solver.analysis.fit.outcome import FitOutcome
from solver.core.errors import ResultWarning
from solver.results.fit import FittedModel, ModelCurve

# A model this far behind the best, in AICc, is about a seventh as likely.
_APART = 4.0
# However alike neighbours are, the readings count as this many.
_FEWEST_READINGS = 10


def ranked(outcomes: list[FitOutcome]) -> list[FitOutcome]:
    """A model with too few readings for an AICc comes last."""
    return sorted(outcomes, key=lambda each: (_aicc(each), len(each.values)))


def rows_of(ranking: list[FitOutcome]) -> list[FittedModel]:
    least = _aicc(ranking[0])
    odds = [math.exp((least - _aicc(each)) / 2) if least < math.inf else 0 for each in ranking]
    return [
        FittedModel(
            name=str(each.trials.setting.candidate.name),
            rmse=each.report.rmse,
            aicc=each.report.aicc,
            weight=None if each.report.aicc is None else own / sum(odds),
            parameters=each.report.parameters,
            terms=each.trials.setting.candidate.terms,
            warnings=each.warnings,
            curves=[
                ModelCurve(**{key: getattr(curve, key) for key in ModelCurve.model_fields})
                for curve in each.report.curves
            ],
        )
        for each, own in zip(ranking, odds, strict=True)
    ]


def ranking_warnings(ranking: list[FitOutcome]) -> Iterator[ResultWarning]:
    best, *others = ranking
    # Correlated residuals hold less than their number says, and AICc takes them at their number.
    inflation = min(best.inflation, max(best.trials.observations.count / _FEWEST_READINGS, 1))

    def behind(other: FitOutcome) -> float:
        misfit = other.deviance - best.deviance
        return _aicc(other) - _aicc(best) - misfit + misfit / inflation

    if alike := [each for each in others if _aicc(each) < math.inf and behind(each) < _APART]:
        names = [str(each.trials.setting.candidate.name) for each in (best, *alike)]
        correlated = any(_aicc(each) - _aicc(best) >= _APART for each in alike)
        proviso = ", once the correlation of the residuals is allowed for" if correlated else ""
        yield ResultWarning(
            code="fit_models_alike",
            message=f"The data cannot tell the {listed(names)} models apart: their AICc are within "
            f"{_APART:g}{proviso}. "
            "Prefer the one with the fewest parameters, or measure further into the tail.",
        )
    if unranked := [str(e.trials.setting.candidate.name) for e in ranking if e.report.aicc is None]:
        yield ResultWarning(
            code="fit_model_left_out",
            message=f"There are too few readings to rank {listed(unranked)}: AICc needs three more "
            "than the model has parameters. Add readings, or fix a parameter.",
        )


def _aicc(outcome: FitOutcome) -> float:
    return math.inf if outcome.report.aicc is None else outcome.report.aicc
