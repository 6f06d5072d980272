"""Solves at the best values that show whether a fit rests on its method, or on its domain."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from solver.analysis.experiment.own_values import Values
from solver.analysis.fit.curves import Curve
from solver.analysis.fit.trials import Trials
from solver.analysis.fit.uncertainty import Uncertainty
from solver.core.errors import ResultWarning, SolverError
from solver.formula.tree import ZERO
from solver.methods import Continuous
from solver.problem.model import Model
from solver.results.accuracy import NO_CURVE
from solver.results.fit import FittedCurve
from solver.spec.parts import Spec, changed

# A march keeps each reading within its tolerance times the curve's peak. It may be so many off.
_LEEWAY = 3
# To see what an end does, it is moved until the domain is this many times as long.
_LONGER = 3


def march_warnings(trials: Trials) -> Iterator[ResultWarning]:
    """The solve that is handed in lacks the readings' probes, and so their warnings."""
    observations, faint = trials.observations, 0
    for runs, rows in zip(trials.runs, trials.setting.rows, strict=True):
        if not runs.frozen or runs.inverts:
            continue
        adapted, experiment = runs.adapted(), runs.experiment
        assert isinstance(adapted, Continuous)
        for each in (w for w in adapted.summary.warnings if w.code == "tolerance_not_met"):
            yield each.model_copy(update={"message": f"At the fit's readings: {each.message}"})
        u, peaks = np.abs(runs.read(adapted.summary.probes)), adapted.peaks[experiment.probes]
        faint += ((u < NO_CURVE * peaks) & (experiment.t > 0) & ~observations.censored[rows]).sum()
    if faint and observations.logarithmic:
        yield ResultWarning(
            code="fit_mesh_error",
            message=f"At {faint} of the readings the model is below {NO_CURVE:g} of its peak. The "
            "solve does not hold their logarithms, so they may mislead the fit. Remove them.",
        )


def disagreement_warnings(
    trials: Trials, values: Values, curves: list[FittedCurve]
) -> Iterator[ResultWarning]:
    """The closed form and the march share nothing but the spec, so each checks the other."""
    if not any(runs.inverts for runs in trials.runs):
        return
    estimate, observations = trials.estimate(), trials.observations
    if estimate.relative_l2 is None:
        yield ResultWarning(
            code="fit_methods_disagree",
            message="The adaptive method could not measure its error at the best values, so it "
            "cannot confirm the fit's closed form. Set a tolerance, to allow it more time.",
        )
        return
    gaps = np.abs(trials.calibrated(trials.marched(), values) - trials.fitted(values))
    for curve, own in zip(curves, observations.by_curve(gaps), strict=True):
        peak = np.abs(np.subtract([*curve.model_u, *curve.u], curve.background)).max()
        if own.max() > _LEEWAY * max(estimate.tolerance, estimate.relative_l2) * peak:
            place = f"{curve.at} for {curve.species}" if curve.species else curve.at
            yield ResultWarning(
                code="fit_methods_disagree",
                message="The fit took the closed form in the Laplace domain, but the adaptive "
                f"method differs from that by {own.max() / peak:.2g} of the peak, at {place} "
                f"and t = {curve.t[own.argmax()]:g}. Do not rely on these values; fit again with "
                "the scheme spectral and a mesh, which takes no closed form.",
            )
            return


def far_end_warnings(
    trials: Trials, values: Values, spread: Uncertainty
) -> Iterator[ResultWarning]:
    """The end of a domain often only stands for ground that goes on."""
    setting, names = trials.setting, list(values)
    having: dict[tuple[int, int], list[int]] = {}
    for number, each in enumerate(setting.experiments):
        of_species = [set(_far_ends(model, setting.curves_of(number))) for model in each.models]
        for far_end in sorted(set.intersection(*of_species)):
            having.setdefault(far_end, []).append(number)
    for (dim, end), numbers in having.items():
        model = setting.experiments[numbers[0]].models[0]
        # A problem whose formulas do not hold beyond an end does end there.
        with suppress(SolverError):
            longer = trials.on_other_problems(
                [
                    replace(each, spec=_longer(each.spec, each.models[0], dim, end))
                    if number in numbers
                    else each
                    for number, each in enumerate(setting.experiments)
                ]
            )
            longer.adapt_to(values, quick=True)
            shifts = -spread.response @ (longer.residuals(values) - trials.residuals(values))
            in_stderr = np.abs(shifts) / np.maximum(spread.stderr, 1e-300)
            if in_stderr.max(initial=0) > 1:
                worst, axis = int(in_stderr.argmax()), model.directions[dim]
                side, infinity = axis.sides[end].name, ("-inf", "inf")[end]
                side += ", and that side of each species" * bool(model.name)
                yield ResultWarning(
                    code="fit_far_end",
                    message=f"The fit depends on the domain's end at {axis.name} = "
                    f"{axis.ends[end]:g}: without it, {names[worst]} would change by about "
                    f"{shifts[worst]:+.2g}, which is {in_stderr[worst]:.2g} standard errors. If "
                    f'the medium goes on beyond, write "{infinity}" for that end, and remove '
                    f"problem.boundary.{side}. If it does end there, the fit is right as it is.",
                )


def _far_ends(model: Model, curves: list[Curve]) -> Iterator[tuple[int, int]]:
    """Yield the outlet or, with no flow, the ends of a clean column through which nothing is fed.

    An end at which something is read or released is meant, and so are those of a solved flow.
    """
    if model.medium.flow:
        return
    dim = int(np.argmax([abs(each.velocity) for each in model.directions]))
    axis = model.directions[dim]
    is_clean = model.initial.tree == model.source.tree == ZERO and len(model.directions) == 1
    places = [curve.places[:, dim] for curve in curves]
    places += [np.array(release.at[dim : dim + 1]) for release in model.medium.releases]
    for end, side in enumerate(axis.sides):
        is_far = side is axis.outlet if axis.velocity else is_clean
        is_idle = side.real and not side.endless and side.g.tree == ZERO
        if is_far and is_idle and axis.ends[end] not in np.concatenate(places):
            yield dim, end


def _longer(spec: Spec, model: Model, dim: int, end: int) -> Spec:
    """A mesh of the user's own keeps the size of its cells."""
    axis, domain = model.directions[dim], spec.problem.domain
    ends = list(getattr(domain, axis.name))
    ends[end] = axis.ends[end] + (2 * end - 1) * (_LONGER - 1) * axis.length
    cells = {(name := f"n{axis.name}"): _LONGER * getattr(spec.mesh, name)}
    return changed(
        spec, problem={"domain": domain.model_copy(update={axis.name: ends})}, mesh=cells
    )
