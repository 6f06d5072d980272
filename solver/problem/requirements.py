"""What the data's values must be, whatever solves the problem. Each raises `SpecError`."""

import numpy as np

from solver import formula
from solver.core.arrays import Array
from solver.core.errors import refusal
from solver.formula.tables import rows_along
from solver.problem.model import Datum, Model
from solver.problem.values import not_finite, require_finite, values_on

_ROUNDING = 1e-12


def require_order(model: Model) -> None:
    """Require α(t) to lie in [0, 1], at many times and at a table's rows."""
    alpha, end = model.alpha, model.end
    if alpha.tree.symbols - {"t"}:
        return  # it was seen to with the other coefficients
    if isinstance(alpha.tree, formula.Number):
        if not -_ROUNDING <= alpha.tree.value <= 1 + _ROUNDING:
            raise refusal(alpha.field, _outside(0.0, alpha.tree.value))
        return
    rows = rows_along(alpha.tree, "t", 0, end)
    require_order_at(alpha, np.union1d(np.linspace(0, end, 2001), np.clip(rows, 0, end)))


def require_order_at(alpha: Datum, times: Array) -> None:
    values = np.broadcast_to(formula.evaluate(alpha.tree, t=times), times.shape)
    excess = np.abs(values - 0.5) - 0.5
    if not excess.max() <= _ROUNDING:
        worst, first = excess.argmax(), np.argmin(excess <= _ROUNDING)
        since = f" (from about t = {times[max(int(first) - 1, 0)]:.4g})" if first < worst else ""
        raise refusal(alpha.field, _outside(times[worst], values[worst], since))


def _outside(t: float, value: float, since: str = "") -> str:
    return (
        f"alpha({t:.6g}) = {value:.12g} is outside [0, 1]{since}; "
        "keep the order between 0 and 1 for all t up to T"
    )


def require_finite_on(datum: Datum, along: dict[str, Array]) -> None:
    require_finite(datum.field, values_on(datum, along), along)


def require_finite_over(datum: Datum, times: Array, spots: dict[str, Array]) -> None:
    """Require a datum to be finite between these times, with no pole on any but the first."""
    require_finite_on(datum, {"t": (times[:-1] + times[1:]) / 2, **spots})
    along = {"t": times[1:], **spots}
    values = values_on(datum, along)
    require_finite(datum.field, np.where(np.isinf(values), values, 0.0), along)


def require_start(datum: Datum, spots: dict[str, Array]) -> None:
    """Require a value or a limit at t = 0: sin(t)/t has one, and 1/sqrt(t) has none."""
    along = {"t": np.array([0, 1e-300, 1e-150]), **spots}
    values = values_on(datum, along)
    if (
        "t" in datum.tree.symbols
        and not (np.isfinite(values[0]) | (np.abs(values[1]) <= 1.01 * np.abs(values[2]))).all()
    ):
        raise not_finite(datum.field, values, along)
