"""Every check short of solving."""

from dataclasses import replace

import numpy as np

from solver.core.errors import Faults
from solver.core.limits import Limits
from solver.core.threads import SERIAL, ThreadPool
from solver.qsc.checks.data import check_data, check_order, check_sides
from solver.qsc.checks.plan import plan_warnings
from solver.qsc.checks.roughness import roughness_warnings
from solver.qsc.checks.space_resolution import space_resolution_warnings
from solver.qsc.checks.time_resolution import time_resolution_warnings
from solver.qsc.discrete import QscDiscrete, discretise
from solver.qsc.engines.choice import choose_engine
from solver.qsc.engines.costs import cost
from solver.qsc.engines.modal import count_excited
from solver.qsc.plan import QscPlan
from solver.results.records import MeshUsed, Method, Validation
from solver.spec.schemes import Engine

# Larger meshes are checked on a coarser one, so that validating stays quick and small.
_MOST_POINTS = 2**20


def validate(plan: QscPlan, limits: Limits) -> Validation:
    """Return what would run, with its warnings and its cost. Raises `SpecError` for a bad spec."""
    engine = accept(plan, limits)
    warnings = plan_warnings(plan)
    with np.errstate(all="ignore"):
        discrete = checked(coarsened(plan, _MOST_POINTS))
        warnings += roughness_warnings(discrete)
        if discrete.plan.cells == plan.cells:
            warnings += space_resolution_warnings(discrete)
        warnings += time_resolution_warnings(discrete)
        excited = count_excited(discrete) if engine == "modes" else None
    return Validation(
        spec=plan.spec,
        method=method_of(plan, engine),
        mesh=mesh_of(plan),
        warnings=warnings,
        estimate=cost(plan, engine, excited),
    )


def accept(plan: QscPlan, limits: Limits) -> Engine:
    """Run the checks that need no field."""
    faults = Faults()
    for check in (check_order, check_sides):
        with faults.catching():
            check(plan)
    faults.raise_any()
    return choose_engine(plan, limits)


def checked(plan: QscPlan, pool: ThreadPool = SERIAL) -> QscDiscrete:
    discrete = discretise(plan, pool)
    check_data(discrete)
    return discrete


def coarsened(plan: QscPlan, most_points: int) -> QscPlan:
    if plan.points <= most_points:
        return plan
    most = round(most_points ** (1 / len(plan.cells)))
    return replace(plan, cells=tuple(min(count, most) for count in plan.cells))


def method_of(plan: QscPlan, engine: Engine) -> Method:
    return Method(
        space=plan.scheme.space,
        step=plan.step,
        history=plan.scheme.history,
        engine=engine,
        exponentials=len(plan.exponentials.rates) if plan.exponentials else 0,
        history_tolerance=plan.history_tolerance,
        source_rule=plan.spec.options.source_rule,
    )


def mesh_of(plan: QscPlan) -> MeshUsed:
    return MeshUsed(
        nx=plan.cells[0],
        ny=plan.spec.mesh.ny,
        nt=plan.mesh.steps,
        grading=plan.mesh.grading,
        damping=plan.mesh.damped,
        breaks=plan.mesh.breaks,
    )
