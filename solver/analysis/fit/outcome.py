"""One model's fit, from its setting to its report."""

import math
from dataclasses import dataclass

import numpy as np

from solver.analysis.experiment.own_values import Values
from solver.analysis.fit import diagnostics
from solver.analysis.fit.correlation import CorrelatedNoise
from solver.analysis.fit.cross_checks import disagreement_warnings, far_end_warnings, march_warnings
from solver.analysis.fit.derived import derived_value
from solver.analysis.fit.dimensions import units_of_fit
from solver.analysis.fit.drawing import fitted_curves
from solver.analysis.fit.inlet_noise import inlet_noise_warnings
from solver.analysis.fit.intervals import Profiles
from solver.analysis.fit.neighbourhood import Neighbourhood, surroundings_of
from solver.analysis.fit.noise import is_silent
from solver.analysis.fit.ridges import opened_if_level, ridge_of
from solver.analysis.fit.rivals import rival_warnings
from solver.analysis.fit.search import Optimum, search
from solver.analysis.fit.starts import best_starts
from solver.analysis.fit.trials import Trials
from solver.analysis.fit.uncertainty import Uncertainty, uncertainty
from solver.core.arrays import Array, Mask
from solver.core.errors import ResultWarning, SolverError
from solver.formula import Node
from solver.results.fit import FitReport, FittedParameter
from solver.spec.parts import changed

_MOST_SEARCHES = 3


@dataclass(frozen=True)
class FitOutcome:
    """One model's fit.

    `deviance` is −2·log-likelihood, less a constant; `CorrelatedNoise` explains `inflation`.
    """

    trials: Trials
    report: FitReport
    warnings: list[ResultWarning]
    deviance: float
    inflation: float
    around: Neighbourhood

    @property
    def values(self) -> Values:
        return {name: each.value for name, each in self.report.parameters.items()}


def fit_one(trials: Trials, hints: list[Values], derived: dict[str, Node]) -> FitOutcome:
    """Fit one model. `hints` are the optima of simpler models. Raises `SolverError`."""
    setting = trials.setting
    needs_start = setting.searches_widely and setting.bounds
    start, *others = best_starts(trials, hints) if needs_start else [setting.given]
    for _ in range(_MOST_SEARCHES):
        optimum = search(trials, start)
        values = optimum.values
        fitted = trials.fitted(values)
        spread, noise, noisy = _spread(trials, optimum, fitted)
        profiles = Profiles(trials, optimum, noise.rises(spread.influence))
        # A search from the user's one start keeps to what that leads to.
        if not (profiles.better and setting.searches_widely):
            break
        start = profiles.better

    observations = trials.observations
    residuals = observations.weighted(fitted, trials.noise)
    converged = _without_mesh_error(trials, values, fitted)
    error = None
    if converged is not None:
        error = observations.weighted(converged, trials.noise) - residuals
    count, deviance = observations.count, observations.deviance(residuals)
    # Each noise is one more.
    unknowns = len(values) + (len(observations.counts) if observations.by_series else 1)
    spare = count - unknowns - 1
    levelled = {name: opened_if_level(both) for name, both in profiles.ends.items()}
    ridge = ridge_of(setting, levelled)
    on_ridge = ridge.names if ridge else []
    ends = profiles.ends | {name: levelled[name] for name in on_ridge}
    units, derived_units = units_of_fit(setting, values, derived)
    report = FitReport(
        parameters={
            name: FittedParameter(
                value=value,
                stderr=stderr if math.isfinite(stderr) else None,
                interval=[end.value for end in ends[name]],
                held_by=held if any(held := [end.held for end in ends[name]]) else None,
                unit=units[name],
            )
            for (name, value), stderr in zip(values.items(), spread.stderr.tolist(), strict=True)
        },
        correlations=_correlations(spread, list(values)),
        rmse=_rms(observations.linear_residuals(fitted)),
        mesh_error=None if converged is None else _rms(converged - fitted),
        residuals="log" if observations.logarithmic else "linear",
        converged=optimum.converged,
        solves=trials.solves,
        curves=fitted_curves(trials, values, fitted),
        aicc=deviance + 2 * unknowns * count / spare if spare > 0 else None,
        autocorrelation=noise.correlation,
        r_squared=observations.r_squared(fitted),
    )
    warnings = [
        *([ridge.warning] if ridge else rival_warnings(trials, profiles, others)),
        *diagnostics.residual_warnings(observations, fitted),
        *diagnostics.search_warnings(optimum, spread, on_ridge, list(setting.candidate.likely)),
        *diagnostics.parameter_warnings(spread, optimum.scales, optimum.point, on_ridge),
        *diagnostics.interval_warnings(report.parameters),
        *diagnostics.mesh_warnings(residuals, error, spread, optimum.scales, trials.adaptive),
        *march_warnings(trials),
        *disagreement_warnings(trials, values, report.curves),
        *far_end_warnings(trials, values, spread),
        *inlet_noise_warnings(setting, report.curves),
    ]
    around = Neighbourhood(trials, surroundings_of(trials, profiles, noise, noisy))
    response = spread.response[:, noisy]
    found = {
        name: derived_value(tree, around, response, ends).model_copy(
            update={"unit": derived_units[name]}
        )
        for name, tree in derived.items()
    }
    report = report.model_copy(update={"derived": found})
    return FitOutcome(trials, report, warnings, deviance, noise.inflation, around)


def _spread(
    trials: Trials, optimum: Optimum, fitted: Array
) -> tuple[Uncertainty, CorrelatedNoise, Mask]:
    observations = trials.observations
    # A censored reading that the model stays below says nothing of the noise.
    rows = ~observations.censored | (fitted > observations.u)
    residuals = observations.weighted(fitted, trials.noise)
    rows &= ~is_silent(residuals, optimum.jacobian)
    shapes = [each[rows] for each in observations.noise_shapes(fitted)]
    spread = uncertainty(optimum, residuals, shapes, rows)
    lengths = [len(curve.t) for curve in observations.curves]
    curves = np.repeat(np.arange(len(lengths)), lengths)[rows]
    return spread, CorrelatedNoise(residuals[rows], spread.noise, spread.basis, curves), rows


def _without_mesh_error(trials: Trials, values: Values, fitted: Array) -> Array | None:
    """Extrapolate the fitted values from a mesh twice as fine or, at a limit, half as fine.

    Adaptive trials have a closer answer of their own.
    """
    if trials.frozen:
        return trials.converged(values)
    given = trials.setting.experiments[0].spec.mesh
    counts = {name: count for name in ("nx", "ny", "nz", "nt") if (count := getattr(given, name))}
    for factor in (2, 0.5):
        mesh = {name: math.ceil(factor * count) for name, count in counts.items()}
        try:
            solved = [(r, r.solve(changed(r.spec_at(values), mesh=mesh))) for r in trials.runs]
            u = trials.joined([runs.read(each.summary.probes) for runs, each in solved])
        except SolverError:
            continue
        return np.asarray(fitted + (trials.calibrated(u, values) - fitted) / (1 - factor**-2))
    return None


def _correlations(spread: Uncertainty, names: list[str]) -> dict[str, dict[str, float | None]]:
    known = np.isfinite(spread.stderr)
    return {
        one: {
            other: round(float(spread.correlations[i, k]), 12) if known[i] and known[k] else None
            for k, other in enumerate(names)
        }
        for i, one in enumerate(names)
    }


def _rms(values: Array) -> float:
    return float(np.sqrt(np.mean(values**2)))
