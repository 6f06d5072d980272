"""From a tracer test to the spec that fits it, with bounds from the curve's own moments."""

import math
from typing import Any

import numpy as np

from solver.analysis.fit.curves import Curve, read_curves
from solver.analysis.fit.moments import Arrival, Inlet, arrival_of, pulse_at
from solver.core.errors import refusal
from solver.core.limits import Limits
from solver.spec.tracer_test import TracerTest

# Readings that never fall below this share of their span may stand on a background.
_HIGH_LEVEL = 0.2
_FIELD = "fit.data[0]"


def spec_for(test: TracerTest, limits: Limits) -> dict[str, Any]:
    """Write the spec that fits a tracer test. Raises `SpecError`."""
    curves, _ = read_curves(test.data, 0, "x", False, limits)
    curve = max(curves, key=lambda each: each.places.max())
    reach, end = float(curve.places.max()), max(float(each.t.max()) for each in curves)
    if reach <= 0 or min(each.places.min() for each in curves) < 0:
        raise refusal(f"{_FIELD}.at", "give the distance from the inlet, which is above 0")
    if end <= 0:
        raise refusal(_FIELD, "all readings are at t = 0; check the times")
    arrival = _of_profile(curve, test) if curve.is_profile else _of_curve(curve, test)
    speed, low = reach / arrival.time, min(float(each.u.min()) for each in curves)
    span = max(float(each.u.max()) for each in curves) - low

    fixed: dict[str, float] = {}
    bounds = {"v": _around(speed, 1e-2, 1e3)}
    bounds["D"] = _around(speed * reach / arrival.peclet, 1e-3, 1e3)
    bounds["scale"] = _around(arrival.scale, 0.03, 30)
    bounds["background"] = [_rounded(arrival.background + each * span, 9) for each in (-1, 1)]
    known = {"v": test.velocity, "scale": test.scale, "background": test.background}
    if test.background is None and not _has_background(curve, arrival):
        known["background"] = 0.0
    for key, value in known.items():
        if value is not None:
            fixed[key] = value
            del bounds[key]

    flows = test.velocity != 0
    series = test.data.model_dump(exclude_unset=True, exclude_none=True)
    series |= {"scale": "scale", "background": "background"}
    problem: dict[str, Any] = {
        "parameters": fixed,
        "velocity": "v",
        "kappa": "D",
        "T": end,
        "domain": {"x": [0, "inf"]},
    }
    # The flux concentration obeys the same equation, with the inlet's value as its condition.
    kind = "inflow" if flows and test.concentration == "resident" else "value"
    inlet: dict[str, object] = {kind: 1}
    if test.pulse == 0:
        inlet = {"inflow" if flows else "derivative": 0}
        problem["releases"] = [{"at": [0], "mass": "v" if flows else 1}]
        series["quantity"] = "flux" if flows and test.concentration == "flux" else "u"
    elif test.pulse:
        inlet, fixed["pulse"] = {kind: "t < pulse"}, test.pulse
    problem["boundary"] = {"x_min": inlet}
    fit = {"models": test.models, "parameters": bounds, "residuals": test.residuals}
    name = curve.taken.labelled(test.name, test.data.lines) if curve.taken else test.name
    return {"name": name, "problem": problem, "fit": fit | {"data": [series]}}


def _of_curve(curve: Curve, test: TracerTest) -> Arrival:
    end = float(curve.t[-1])
    inlet = Inlet(0.0, np.zeros(1), np.ones(1))
    if test.pulse is not None:
        length = test.pulse or 1e-6 * end
        inlet = pulse_at(0.0, 0.0, length, 1.0 if test.pulse else 1 / length)
    arrival = arrival_of(curve.t, curve.u, inlet)
    if arrival is None:
        raise refusal(_FIELD, "the readings show no breakthrough; check the columns and the times")
    if test.pulse is None:
        slug = arrival_of(curve.t, curve.u, pulse_at(0.0, 0.0, 1e-6 * end))
        rise, fall = np.abs(curve.u[[0, -1]] - curve.u[np.abs(curve.u - curve.u[0]).argmax()])
        if slug and fall > 0.3 * rise:
            raise refusal(
                "pulse",
                "the readings rise and fall again; give how long tracer was fed, in the unit of t, "
                "or 0 for a slug",
            )
    return arrival


def _of_profile(curve: Curve, test: TracerTest) -> Arrival:
    """A profile has reached about as far as it was sampled, by flow or by dispersion."""
    x, u = curve.places[:, 0], curve.u
    scale = float(np.ptp(u)) or 1.0
    if test.pulse == 0:
        time_per_length = curve.t[0] / x.max() if test.velocity != 0 else 1
        scale = float(np.trapezoid(u - u.min(), x)) * time_per_length
    return Arrival(float(curve.t[0]), 3.0, scale, float(u[-1]), 0.0)


def _has_background(curve: Curve, arrival: Arrival) -> bool:
    """Say whether the readings are clearly not 0 where no tracer has arrived."""
    u = curve.u[::-1] if curve.is_profile else curve.u
    span, first = float(np.ptp(u)), u[~curve.censored][: max(3, len(u) // 25)]
    if curve.censored.any():
        return False
    is_level = np.ptp(first) < 0.02 * span + (0 if curve.is_profile else 4 * arrival.misfit)
    is_clear = abs(first.mean()) > max(3 * first.std(ddof=min(1, len(first) - 1)), 0.003 * span)
    # With no reading before the front, a curve that comes back to a high level shows it too.
    returns = not curve.is_profile and min(arrival.background, u.min()) > _HIGH_LEVEL * span
    return bool((is_level and is_clear) or returns or np.abs(u).min() > span)


def _around(value: float, below: float, above: float) -> list[float]:
    return sorted(_rounded(value * each) for each in (below, above))


def _rounded(value: float, digits: int = 2) -> float:
    return float(f"{value:.{digits}g}") if math.isfinite(value) else value
