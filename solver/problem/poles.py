"""Finds a coefficient that is infinite at some time, to explain a step that cannot be solved."""

import numpy as np

from solver.core.errors import SolveError
from solver.formula.intervals import bounds
from solver.problem.model import Datum, Model

# A pole counts if it is within this share of the run from the time in question.
_NEAR = 1e-8


def failure_at_a_pole(model: Model, t: float) -> SolveError | None:
    """Blame a coefficient that is unbounded around `t`, but not a little later.

    To shift or cap the pole would be no cure: t^(−0.95) has a quarter of its integral up to 1
    before t = 1e-12.
    """
    reach = _NEAR * model.end

    def is_bounded(datum: Datum, start: float, stop: float) -> bool:
        return bool(np.isfinite(bounds(datum.tree, model.region | {"t": (start, stop)})).all())

    for datum in model.medium.coefficients:
        around = is_bounded(datum, max(t - reach, 0), t + reach)
        if not around and is_bounded(datum, t + 2 * reach, t + 3 * reach):
            return SolveError(
                f"{datum.field} has a pole near t = {t if t > reach else 0:.6g} that is too strong "
                "to be followed; for a brief time there, write its mean over that time in its "
                "place, as where(t < 1e-6, 1e-6^-p/(1 - p), t^-p) does for t^-p with p below 1. "
                "See that the square of that time, as a share of problem.T, gives the same answer. "
                "Do not shift or cap the pole, which may hold much of the integral"
            )
    return None
