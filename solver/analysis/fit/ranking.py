"""Orders the models by AICc, and says when the data cannot tell them apart."""

import math
from collections.abc import Iterator

from solver.analysis.fit.diagnostics import listed
from solver.analysis.fit.outcome import FitOutcome
from solver.core.errors import ResultWarning
from solver.results.fit import FittedModel, ModelCurve

# A model this far behind the best, in AICc, is about a seventh as likely.
APART = 4.0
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
            derived=each.report.derived,
            r_squared=each.report.r_squared,
            curves=[
                ModelCurve(**{key: getattr(curve, key) for key in ModelCurve.model_fields})
                for curve in each.report.curves
            ],
        )
        for each, own in zip(ranking, odds, strict=True)
    ]


def ranking_warnings(ranking: list[FitOutcome]) -> Iterator[ResultWarning]:
    best, *others = ranking
    ranked_ones = [each for each in others if _aicc(each) < math.inf]
    if alike := [each for each in ranked_ones if _aicc(each) - _aicc(best) < APART]:
        yield ResultWarning(
            code="fit_models_alike",
            message=f"The data cannot tell the {_listed([best, *alike])} models apart: their AICc "
            f"are within {APART:g}. Prefer the one with the fewest parameters, or measure further "
            "into the tail.",
        )
    behind = [each for each in ranked_ones if _aicc(each) - _aicc(best) >= APART]
    if doubtful := [each for each in behind if _lead_if_correlated(best, each) < APART]:
        yield ResultWarning(
            code="fit_ranking_doubtful",
            message="AICc takes the readings as independent, but neighbouring residuals are "
            f"correlated. So the lead of {_listed([best])} over {_listed(doubtful)} may be chance. "
            "Do not rule out either, or measure further into the tail.",
        )
    if unranked := [each for each in ranking if each.report.aicc is None]:
        yield ResultWarning(
            code="fit_model_left_out",
            message=f"There are too few readings to rank {_listed(unranked)}: AICc needs three "
            "more than the model has parameters. Add readings, or fix a parameter.",
        )


def leads(ranking: list[FitOutcome]) -> list[float]:
    """Return how far each model is behind the likeliest, in AICc, if neighbours are alike.

    A model with too few readings for an AICc counts only if all have, and then as much as any.
    """
    if _aicc(ranking[0]) == math.inf:
        return [0.0] * len(ranking)
    behind = [_lead_if_correlated(ranking[0], each) for each in ranking]
    return [each - min(behind) for each in behind]


def _lead_if_correlated(best: FitOutcome, other: FitOutcome) -> float:
    """Correlated residuals hold less than their number says, so their misfit counts for less."""
    inflation = min(best.inflation, max(best.trials.observations.count / _FEWEST_READINGS, 1))
    misfit = other.deviance - best.deviance
    return _aicc(other) - _aicc(best) - misfit + misfit / inflation


def _listed(outcomes: list[FitOutcome]) -> str:
    return listed([str(each.trials.setting.candidate.name) for each in outcomes])


def _aicc(outcome: FitOutcome) -> float:
    return math.inf if outcome.report.aicc is None else outcome.report.aicc
