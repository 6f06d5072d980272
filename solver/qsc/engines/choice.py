"""Which engines can solve a plan, and which is the fastest."""

from solver.core.errors import refusal
from solver.core.limits import Limits
from solver.qsc.engines.costs import cost
from solver.qsc.plan import QscPlan
from solver.qsc.space.bases import has_modes
from solver.spec.schemes import Engine

ENGINES: tuple[Engine, ...] = ("lines", "modes", "response")


def obstacle(plan: QscPlan, engine: Engine) -> str | None:
    """Say why `engine` cannot solve `plan`."""
    if engine == "lines":
        return None
    if plan.model.has_flow:
        return "with flow the operator has no usable eigenvectors"
    if not all(map(has_modes, plan.model.directions)):
        return "a Robin condition whose a and b differ in sign has growing modes"
    if engine == "response" and plan.splits:
        return f"it needs the coupled step, and {plan.scheme.name} splits the step by axis"
    if engine == "response" and plan.has_remainder:
        field = next(field for field, parts in plan.parts.items() if parts.remainder)
        return f"{field} is not a sum of products g(t)·h(x, y)"
    return None


def choose_engine(plan: QscPlan, limits: Limits, among: tuple[Engine, ...] = ENGINES) -> Engine:
    usable = [engine for engine in among if not obstacle(plan, engine)]
    forced = plan.spec.options.engine
    if forced != "auto" and forced not in usable:
        raise refusal(
            "options.engine",
            f"{forced} cannot solve this problem: {obstacle(plan, forced)}; "
            f"take auto or {' or '.join(usable)}",
        )
    costs = {each: cost(plan, each) for each in (usable if forced == "auto" else [forced])}
    engine = min(
        costs,
        key=lambda each: (max(costs[each].memory_bytes, limits.memory_bytes), costs[each].seconds),
    )
    cure = "take fewer cells"
    if plan.sums_directly:
        cure = f"{plan.scheme.name} keeps every step: take auto or a scheme with fl1+, or {cure}"
    limits.enforce("memory_bytes", costs[engine].memory_bytes, "mesh", cure)
    return engine
