"""The order of convergence that theory predicts, in the L2 norm. None is no promise at all."""

import math

import numpy as np

from solver import formula
from solver.problem.jumps import jumps
from solver.problem.model import Datum, Model
from solver.problem.smoothness import SMOOTH, onset, smoothness
from solver.qsc import regularity
from solver.qsc.plan import QscPlan
from solver.qsc.time.laws import power_laws
from solver.spec.parts import Study

# A kink measures about 1, depending on where it falls between the samples; a square root 0.5.
_KINK = 0.75
_FIRST_AND_LAST = ("first-step", "final")


def expected_order(plan: QscPlan, study: Study) -> float | None:
    """Return the order for each halving of what the study refines, the rest being exact."""
    if study.at == "worst":
        return _worst_order(plan, study)
    with np.errstate(all="ignore"):
        in_space = space_order(plan) if study.refine != "time" else math.inf
        if study.refine == "space":
            return in_space
        in_time = time_order(plan) if study.at == "final" else _first_step_order(plan)
    if in_space is None or in_time is None:
        return None
    if study.at == "first-step":
        in_space += plan.mesh.grading  # the error has had only that one step to build up in
    return round(min(in_space, in_time), 2)


def _worst_order(plan: QscPlan, study: Study) -> float | None:
    """Return the lesser of the orders at T and after the first step.

    Errors of the start fade like a power of t, so that between those times none is of lower order.
    That fails where a layer forms at t = 0, and where the data start again after a jump.
    """
    model = plan.model
    with np.errstate(all="ignore"):
        smooth = model.exact and _in_space(model.exact, model) == SMOOTH
        if jumps(model) or plan.mesh.breaks or not (smooth or regularity.stays_compatible(model)):
            return None
    orders = [expected_order(plan, study.model_copy(update={"at": at})) for at in _FIRST_AND_LAST]
    return None if None in orders else min(filter(None, orders))


def space_order(plan: QscPlan) -> float | None:
    model = plan.model
    full = 4.0 if plan.scheme.space == "optimal" else 2.0
    if model.exact and _in_space(model.exact, model) == SMOOTH:
        return full
    if any(_in_space(side.g, model) < SMOOTH for side in model.sides):
        return None
    axes = [direction.name for direction in model.directions]
    for datum in (model.initial, model.source):
        # Cell averages keep a jump at order 2.
        found = 1.0 if formula.has_jumps(datum.tree, axes) else _in_space(datum, model)
        if found < _KINK:
            return None
        if found < SMOOTH:
            full = 2.0
    return min(full, regularity.corner_order(model))


def _in_space(datum: Datum, model: Model) -> float:
    return min(smoothness(datum, model, direction.name) for direction in model.directions)


def time_order(plan: QscPlan) -> float | None:
    """Return 2, as t^(2−α) in u spoils only the first steps; for data like t^γ, r·(1 + γ)."""
    model, mesh = plan.model, plan.mesh
    if not all(np.isclose(mesh.times, t, rtol=1e-9, atol=0).any() for t in jumps(model)):
        return None
    steady = (datum for datum in model.drivers if not formula.has_jumps(datum.tree, ["t"]))
    if any(smoothness(datum, model, "t") < _KINK for datum in steady):
        return None
    if _rings(plan) or not (model.storage or _is_gentle_without_storage(plan)):
        return None
    order = min(2.0, mesh.grading * (1 + _onset_of_data(model)))
    if mesh.damped:
        # Boundary data are weighted by θ, which is of order 1 throughout the damped steps.
        weighted = [side.g for side in model.sides if not mesh.weighs_evenly(side)]
        power = min((onset(g, model, degree=1) for g in weighted), default=SMOOTH)
        fading = min(1 - 1 / mesh.grading, 0.5)
        order = min(order, mesh.grading * (1 - fading) * (1 + power) + fading)
    return order if order > 0 else None


def _is_gentle_without_storage(plan: QscPlan) -> bool:
    """Say whether order 2 holds with no storage.

    As a rule u then starts as t^α, and ADI's splitting errs by more than τ².
    """
    model = plan.model
    if not model.exact or plan.splits or plan.mesh.damped:
        return False
    return onset(model.exact, model, degree=1) >= 2 and smoothness(model.exact, model, "t") > 2


def _rings(plan: QscPlan) -> bool:
    """Say whether rough data excite stiff modes, which undamped steps carry along."""
    model = plan.model
    return not plan.mesh.damped and (
        _in_space(model.initial, model) < 1.5
        or not regularity.starts_compatible(model)
        or any(formula.has_jumps(side.g.tree, ["t"]) for side in model.sides)
    )


def _onset_of_data(model: Model) -> float:
    return min(onset(datum, model, degree=1) for datum in model.drivers)


def _first_step_order(plan: QscPlan) -> float | None:
    """Return the local error. L1⁺ misses a term t^σ of u by τ^(σ+1−α), and as a rule σ = 2 − α."""
    model, laws = plan.model, power_laws(plan.model)
    if not model.storage or any(onset(law.alpha, model, degree=0) < _KINK for law in laws):
        return None
    # The highest order leads, but one of 1 is mere storage.
    alpha = max((order for law in laws if (order := law.order_at(1e-300)) < 1), default=0.0)
    if model.exact and _in_space(model.exact, model) == SMOOTH:
        moves, bends = onset(model.exact, model, degree=0), onset(model.exact, model, degree=1)
    elif not regularity.stays_compatible(model):
        return None
    elif regularity.starts_at_rest(model):
        moves = bends = 1 + onset(model.source, model, degree=0)
    else:
        moves, bends = 1.0, 2 - alpha
    order = min(3.0, 1 + onset(model.source, model, degree=1))
    if alpha > 0:
        order = min(order, bends + 1 - alpha)
    if plan.mesh.damped:
        order = min(order, 2.0 if plan.splits else 1 + moves)
    return plan.mesh.grading * order if order > 0 else None
