"""Reasons to doubt a fit."""

from collections.abc import Iterator, Sequence

import numpy as np

from solver.analysis.fit.observations import Observations
from solver.analysis.fit.scales import Scales
from solver.analysis.fit.search import MOST_STEPS, Optimum
from solver.analysis.fit.uncertainty import Uncertainty
from solver.core.arrays import Array, Mask
from solver.core.errors import ResultWarning
from solver.results.fit import FittedParameter

# Shares of a parameter's size.
_ON_BOUND = 1e-3
_LOOSE = 0.1
_UNDETERMINED = 0.5
# The others then mimic a parameter's effect with a correlation above 0.99.
_INFLATED = 7.0
_SMALL_BESIDE_RESIDUAL = 0.25


def listed(names: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def search_warnings(
    optimum: Optimum, spread: Uncertainty, on_ridge: list[str], of_a_model: list[str]
) -> Iterator[ResultWarning]:
    """`of_a_model` are the parameters whose bounds are not the user's."""
    scales = optimum.scales
    if not optimum.converged:
        yield ResultWarning(
            code="fit_not_converged",
            message=f"The search was still moving after {MOST_STEPS} steps. Start again from these "
            "values, or fit fewer parameters.",
        )
    values, sizes = scales.values(optimum.point), scales.sizes(optimum.point)
    # The search nears a bound from inside, and stops once the gap makes no difference.
    margins = np.clip(0.03 * spread.alone, _ON_BOUND * sizes, 0.01 * (scales.high - scales.low))
    for side, bounds in (("lower", scales.low), ("upper", scales.high)):
        for index in np.flatnonzero(np.abs(values - bounds) <= margins):
            if (name := scales.names[index]) in on_ridge:
                continue
            cure = "Widen the bound if the model allows it, or else fix the parameter there."
            if name in of_a_model:
                cure = "The model then acts as a simpler one: prefer that, or fix the parameter."
            yield ResultWarning(
                code="fit_at_bound",
                message=f"{name} is at or near its {side} bound {bounds[index]:g}, "
                "so the data may want a value beyond it, and the standard errors do not hold. "
                + cure,
            )
    if optimum.obstacle:
        yield ResultWarning(
            code="fit_at_bound",
            message="The fit ended at the edge of the values that can be solved, so a better one "
            "may exist, and the standard errors do not hold. Set the bounds so as to avoid this: "
            f"{optimum.obstacle}.",
        )


def parameter_warnings(
    spread: Uncertainty, scales: Scales, point: Array, on_ridge: list[str]
) -> Iterator[ResultWarning]:
    def named(chosen: Mask) -> str:
        return listed([scales.names[index] for index in np.flatnonzero(chosen)])

    relative = spread.stderr / scales.sizes(point)
    inflated = ~spread.insensitive & (spread.inflation > _INFLATED)
    loose = inflated & (relative > _LOOSE)
    partners = (np.abs(spread.correlations[loose]) > 0.9).any(axis=0)
    entangled = loose | (inflated & partners)
    if entangled.sum() == 1:
        entangled |= inflated
    if on_ridge:
        entangled |= np.isin(scales.names, on_ridge)
    elif entangled.sum() > 1:
        yield ResultWarning(
            code="fit_not_identifiable",
            message=f"The data do not determine {named(entangled)} one by one: other combinations "
            "of them fit as well, even beyond the standard errors. Fix one at a known value, or "
            "add data from another place or from the tail.",
        )
    else:
        entangled[:] = False
    if spread.insensitive.any():
        yield ResultWarning(
            code="fit_undetermined",
            message=f"Near the result, the curves do not depend on {named(spread.insensitive)}, "
            "so such a value is arbitrary. Start from values whose curves resemble the data, or do "
            "not fit it.",
        )
    if (weak := ~spread.insensitive & ~entangled & (relative > _UNDETERMINED)).any():
        yield ResultWarning(
            code="fit_undetermined",
            message=f"The data say little about {named(weak)}: the standard error is over half "
            "of the value. Fix it at a known value, or add data that depend on it.",
        )


def interval_warnings(parameters: dict[str, FittedParameter]) -> Iterator[ResultWarning]:
    ends: dict[str, list[str]] = {}
    for name, found in parameters.items():
        for side, held in zip(("lower", "upper"), found.held_by or (), strict=False):
            if held:
                ends.setdefault(held, []).append(f"the {side} end of {name}'s interval")
    for held, own in ends.items():
        yield ResultWarning(
            code="fit_interval_at_bound",
            message=f"{held} is on its bound at {listed(own)}, so with wider bounds the interval "
            f"may be wider too. Widen those of {held}, unless they are known to hold.",
        )


def residual_warnings(observations: Observations, fitted: Array) -> Iterator[ResultWarning]:
    residuals = observations.weighted(fitted)
    squares = float(residuals @ residuals)
    about_median = observations.weighted(np.full_like(fitted, np.median(observations.u)))
    neighbours = sum(each[1:] @ each[:-1] for each in observations.by_curve(residuals))
    if squares > max(0.5 * float(about_median @ about_median), 1e-6):
        noise = " Remove readings that are only noise, as before arrival: their logarithms rule."
        yield ResultWarning(
            code="fit_poor",
            message="The model explains less than half of the variation in the data, so these "
            "values mean little. Check the units, and start from values whose curves resemble the "
            f"data.{noise if observations.logarithmic else ''}",
        )
    elif squares > 1e-6 and neighbours > squares * max(0.5, 3 / np.sqrt(len(residuals))):
        yield ResultWarning(
            code="fit_systematic",
            message=f"Neighbouring residuals are correlated ({neighbours / squares:.2f}), so they "
            "are not white noise. The intervals allow for that, but the standard errors are too "
            "small. The model may lack a process, or another start may fit better.",
        )


def mesh_warnings(
    residuals: Array, error: Array | None, spread: Uncertainty, scales: Scales, adaptive: bool
) -> Iterator[ResultWarning]:
    """`error` is the mesh's part of the weighted `residuals`."""
    if error is None:
        yield ResultWarning(
            code="fit_mesh_error",
            message="No other mesh could be solved, so the error of this one is unknown. Fit "
            "again with other mesh.nx and mesh.nt, and compare.",
        )
        return
    share = np.linalg.norm(error) / max(float(np.linalg.norm(residuals)), 1e-12)
    shifts = np.abs(spread.response @ error)
    in_stderr = shifts / np.maximum(spread.stderr, 1e-300)
    if share > _SMALL_BESIDE_RESIDUAL or in_stderr.max(initial=0) > 1:
        cure = "Set a smaller tolerance" if adaptive else "Raise mesh.nx and mesh.nt"
        effect = ""
        if in_stderr.any():
            worst = int(in_stderr.argmax())
            effect = f", and moves {scales.names[worst]} by about {shifts[worst]:.2g}"
        yield ResultWarning(
            code="fit_mesh_error",
            message=f"The mesh's error is about {share:.2g} times the residual"
            f"{effect}; the standard errors leave it out. "
            f"{cure}, and start from these values.",
        )
