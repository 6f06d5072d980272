"""The order of convergence that theory predicts."""

from solver.plan import Plan
from solver.spec import Study


def expected_order(plan: Plan, study: Study) -> float | None:
    return None
