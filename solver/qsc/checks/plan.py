"""Warnings that the plan alone shows."""

from collections.abc import Iterator

import numpy as np

from solver.core.errors import ResultWarning
from solver.problem.jumps import jumps
from solver.problem.warnings import problem_warnings
from solver.qsc.checks.flow import flow_warnings
from solver.qsc.plan import QscPlan


def plan_warnings(plan: QscPlan) -> list[ResultWarning]:
    checks = (_undamped_jumps, _changed_step, _rounding, flow_warnings)
    of_the_mesh = [warning for check in checks for warning in check(plan)]
    return [*problem_warnings(plan.model), *of_the_mesh]


def _undamped_jumps(plan: QscPlan) -> Iterator[ResultWarning]:
    if not plan.mesh.damped and (found := jumps(plan.model)):
        yield ResultWarning(
            code="rough_data",
            message=f"The data jump at t = {found[0]:g}. Undamped steps ring after a jump, and "
            "lose their order; take the scheme auto, or set mesh.grading to 2 and mesh.damping "
            "to true.",
        )


def _rounding(plan: QscPlan) -> Iterator[ResultWarning]:
    """A banded solve errs by ε·κ·τ/h², and between closed walls nothing damps that."""
    if not (plan.spec.options.engine == "lines" or plan.model.has_flow or len(plan.cells) == 1):
        return
    _, longest = plan.mesh.extreme_steps
    if plan.model.storage != 1:
        longest = float(1 / (plan.model.symbol(np.array(1 / longest)) - plan.model.decay))
    for direction, cells in zip(plan.model.directions, plan.cells, strict=True):
        stiffness = direction.kappa * longest * (cells / direction.length) ** 2
        if stiffness > 1e11 and not any(side.a for side in direction.sides):
            yield ResultWarning(
                code="rounding",
                message=f"A step is {stiffness:.0e} times as long as mixing across a cell takes "
                f"along {direction.name}, so rounding may lose mass; take a smaller "
                f"mesh.n{direction.name} or a larger mesh.nt, or drop an axis that is well mixed.",
            )


def _changed_step(plan: QscPlan) -> Iterator[ResultWarning]:
    if plan.step != plan.scheme.step:
        cause, cure = "steps this long", "Raise mesh.nt to keep the ADI step"
        if not plan.model.storage:
            cause, cure = "no storage", "The scheme auto needs no guess"
        yield ResultWarning(
            code="adi_guess",
            message=f"With flow along both axes and {cause}, no guess keeps the ADI step stable, "
            f"so the coupled step, which it approximates, is taken instead. {cure}.",
        )
    elif plan.splits and not plan.extrapolates:
        cause, cure = "with flow", "the scheme auto needs no guess"
        if not plan.model.has_flow:
            cause, cure = "on an uneven, undamped mesh", "set mesh.damping to true to keep it"
        order = "is still of order 2" if plan.model.storage else "lowers the order to 1 + α"
        yield ResultWarning(
            code="adi_guess",
            message=f"The paper's ADI guess is unstable {cause}, so each step starts from a "
            f"change of 0, which {order}; {cure}.",
        )
