"""A scenario's result, and the reasons to doubt it."""

import math
from collections.abc import Iterator

import numpy as np

from solver.analysis.experiment.closed_form import OF_A_MARCH
from solver.analysis.fit.diagnostics import listed
from solver.analysis.prediction.bands import band_of, explained_share
from solver.analysis.prediction.draws import Drawn
from solver.analysis.prediction.forecast import Forecast
from solver.analysis.prediction.outline import Outline
from solver.analysis.prediction.plan import Weighed
from solver.core.arrays import Array
from solver.core.errors import ResultWarning
from solver.results import thresholds
from solver.results.breakthrough import finite_or_none
from solver.results.prediction import (
    Crossing,
    Curves,
    PredictedCrossings,
    PredictingModel,
    Prediction,
)

# Models part ways where one leaves the other's own band, and differs by this share of the value.
_PARTS_WAYS = 0.1
# A model needs so many draws to show a band of its own.
_FEWEST_DRAWS = 16
# A march may be so many of its tolerances off.
_LEEWAY = 3
# So small a share of the draws hardly moves an end of an interval.
_FEW_DOUBTS = 0.02


def prediction_of(
    forecast: Forecast, name: str, unit: str | None, models: list[Weighed], drawn: Drawn
) -> Prediction:
    case, outline, solved = forecast.case, forecast.outline, forecast.is_solved
    bests, low, high = _above_the_noise(outline, *_edges(forecast.curves, forecast.held))
    early, late = _edges(forecast.crossings, forecast.held_crossings)
    crossings: list[PredictedCrossings | None] = []
    for number, probe in enumerate(case.probes):
        if probe.threshold is None:
            crossings.append(None)
            continue
        first, last = (
            Crossing(value=finite_or_none(value), interval=list(map(finite_or_none, ends)))
            for value, *ends in zip(
                outline.crossings[0, number], early[number], late[number], strict=True
            )
        )
        chance = float(np.isfinite(forecast.crossings[solved, number, 0]).mean())
        crossings.append(
            PredictedCrossings(threshold=probe.threshold, first=first, last=last, chance=chance)
        )
    shares = {
        key: explained_share(
            np.array([each[key] for each in drawn.held])[solved], forecast.curves[solved]
        )
        for key in drawn.held[0]
    }
    return Prediction(
        name=name,
        t=outline.t.tolist(),
        points=[probe.at for probe in case.probes],
        quantities=[probe.quantity for probe in case.probes],
        species=[probe.species for probe in case.probes if probe.species] or None,
        unit=unit,
        background=outline.background,
        best=_plain(bests[0]),
        low=_plain(low),
        high=_plain(high),
        crossings=crossings,
        models=[
            PredictingModel(name=each.name, weight=each.weight, best=_plain(best))
            for each, best in zip(models, bests, strict=True)
            if each.name
        ]
        or None,
        sensitivity=dict(sorted(shares.items(), key=lambda pair: -pair[1])) or None,
        draws=len(solved),
        failed=int((~solved).sum()),
        sampling_error=forecast.sampling_error(),
    )


def _edges(draws: Array, held: Array) -> tuple[Array, Array]:
    low, high, _ = band_of(draws)
    return np.fmin.reduce([low, *held]), np.fmax.reduce([high, *held])


def _above_the_noise(outline: Outline, low: Array, high: Array) -> tuple[Array, Array, Array]:
    """Return the best curves and the edges, without what is only an inversion's error.

    Before a front and after a tail, all draws have about the same error, and their band would be a
    sliver beside the truth. There it reaches from no tracer to the least that can be resolved.
    """
    noise = OF_A_MARCH * outline.grid.tolerance * outline.peaks[:, None]
    none = np.full_like(noise, outline.background)
    floor, ceiling = np.sort([none, none + math.copysign(1, outline.scale) * noise], axis=0)
    best, low, high = (
        np.where(np.abs(each - none) < noise, resolved, each)
        for each, resolved in (
            (outline.best, outline.best.clip(floor, ceiling)),
            (low, floor),
            (high, ceiling),
        )
    )
    return best, low, high


def _plain(curves: Array) -> Curves:
    return [list(map(finite_or_none, each)) for each in curves.tolist()]


def warnings_of(
    forecast: Forecast, found: Prediction, models: list[Weighed], drawn: Drawn, goal: float
) -> Iterator[ResultWarning]:
    """`goal` is the sampling error that was aimed at."""
    case, outline, estimate = forecast.case, forecast.outline, forecast.outline.estimate

    def warning(code: str, message: str) -> ResultWarning:
        return ResultWarning(code=code, message=f"For {case.field}: {message}")

    yield from (warning(each.code, each.message) for each in outline.warnings)
    if others := _parting(forecast, models, drawn):
        yield warning(
            "prediction_model_matters",
            f"The choice of model is what matters: {listed([str(models[0].name), *others])} fit "
            "about as well, but predict different curves, and the band covers them all. To narrow "
            "it, measure further into the tail.",
        )
    if found.failed:
        reasons = forecast.failures
        yield warning(
            "draws_failed",
            f"{found.failed} of {found.draws} draws could not be solved. The band is that of the "
            "others, and may be too narrow; keep the distributions and bounds to values that can "
            f"be solved. The first reason: {reasons[0] if reasons else 'the refit failed'}",
        )
    if unmet := forecast.unmet:
        yield warning(
            "draws_inaccurate",
            f"{unmet} of the band's solves missed the tolerance, so it may be off too. Set "
            "a tolerance, to allow them more time.",
        )
    if found.sampling_error > 2 * goal:
        yield warning(
            "band_imprecise",
            f"After {found.draws} draws, an edge of the band or of a crossing's interval is still "
            f"uncertain by {found.sampling_error:.0%} of its width. Take it as rough.",
        )
    if outline.disagreement > _LEEWAY * max(estimate.tolerance, estimate.relative_l2 or 0):
        yield warning(
            "prediction_methods_disagree",
            "The band took the closed form in the Laplace domain, but the adaptive method differs "
            f"from that by {outline.disagreement:.2g} of the peak. Do not rely on it. End the "
            "scenario sooner, or set a tolerance, to allow the adaptive method more time.",
        )
    yield from outline.doubts
    if forecast.doubtful > _FEW_DOUBTS * found.draws:
        yield warning(
            thresholds.CODE,
            f"In {forecast.doubtful} of the band's solves, the curve's own error may decide "
            "whether it passes a threshold, so the chance and the intervals may be wrong. Set a "
            "smaller tolerance, or raise the threshold.",
        )


def _parting(forecast: Forecast, models: list[Weighed], drawn: Drawn) -> list[str]:
    """Name the models that fit alike, and whose curves the best one's own band would miss."""
    outline, own = forecast.outline, forecast.is_solved & (drawn.models == 0)
    if own.sum() < _FEWEST_DRAWS:
        own = forecast.is_solved & (drawn.models == np.bincount(drawn.models).argmax())
    if not own.any():
        return []

    def leaves(draws: Array, best: Array, other: Array, floor: Array | float) -> bool:
        low, high, _ = band_of(draws[own])
        with np.errstate(invalid="ignore"):
            gap, least = np.abs(other - best), np.minimum(np.abs(other), np.abs(best))
            is_far = gap > np.maximum(_PARTS_WAYS * least, floor)
        return bool((((other < low) | (other > high)) & is_far).any())

    curves, best = forecast.curves - outline.background, outline.best - outline.background
    floor, times = outline.grid.tolerance * outline.peaks[:, None], outline.crossings
    return [
        str(each.name)
        for number, each in enumerate(models)
        if number
        and each.is_alike
        and not math.isnan(times[number, 0, 0])
        and (
            leaves(curves, best[0], best[number], floor)
            or leaves(forecast.crossings, times[0], times[number], 0.0)
        )
    ]
