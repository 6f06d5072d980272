"""The least order of convergence on a given mesh. None is no promise at all."""

from solver.problem.smoothness import SMOOTH, onset, smoothness
from solver.spec.parts import Study
from solver.spectral.given import DEFAULT_DEGREE
from solver.spectral.plan import Plan

# Radau IIA has order 9, but data that drive stiff modes leave only that of their projection.
_IN_TIME = 5.0


def expected_order(plan: Plan, study: Study) -> float | None:
    """Return the order in what the study refines. Only a known solution shows how smooth u is."""
    model = plan.model
    if not model.exact or study.at != "final" or plan.breaks:
        return None
    orders = []
    if study.refine != "time":
        if any(smoothness(model.exact, model, d.name) < SMOOTH for d in model.directions):
            return None
        orders.append((plan.spec.options.degree or DEFAULT_DEGREE) + 1.0)
    if study.refine != "space":
        if any(smoothness(each, model, "t") < SMOOTH for each in (model.exact, model.alpha)):
            return None
        powers = [onset(model.exact, model, degree) for degree in (0, 1, 2)]
        if any(power < SMOOTH and abs(power - round(power)) > 0.02 for power in powers):
            return None
        orders.append(_IN_TIME)
    return min(orders)
