"""What each function and operator computes. All take `out`, which may be one of the operands."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from solver.formula.mittag_leffler import mittag_leffler
from solver.formula.tree import Array, Call, Computed, Tabulated

Operation = Callable[..., Any]

COMPARISONS: dict[str, Operation] = {
    "<": np.less,
    "<=": np.less_equal,
    ">": np.greater,
    ">=": np.greater_equal,
    "==": np.equal,
    "!=": np.not_equal,
}
_EXP_IS_ZERO_BELOW = -746.0


def _stored(result: Any, out: Array | None) -> Any:
    if out is None:
        return np.asarray(result, dtype=np.float64)
    out[...] = result
    return out


def _undefined_where_nan(result: Any, *operands: Any) -> Any:
    for operand in operands:
        undefined = np.isnan(operand)
        if undefined.any():
            result = np.where(undefined, np.nan, result)
    return result


def _compare(comparison: Operation, a: Any, b: Any, out: Array | None = None) -> Any:
    return _stored(_undefined_where_nan(comparison(a, b), a, b), out)


def _where(condition: Any, a: Any, b: Any, out: Array | None = None) -> Any:
    return _stored(_undefined_where_nan(np.where(condition != 0, a, b), condition), out)


def _heaviside(z: Any, out: Array | None = None) -> Any:
    return np.heaviside(z, 0.5, out=out)


def _mod(a: Any, b: Any, out: Array | None = None) -> Any:
    """Avoid `np.mod`, which can wrap a float away from its switch, the step of floor(a/b)."""
    remainder = a - b * np.floor(np.divide(a, b))
    return _stored(np.clip(remainder, np.minimum(b, 0.0), np.maximum(b, 0.0)), out)


def _exp(z: Any, out: Array | None = None) -> Any:
    """NumPy's exp is several times slower where it underflows, so those points are skipped."""
    if np.size(z) < 1024 or not z.min() < _EXP_IS_ZERO_BELOW:
        return np.exp(z, out=out)
    needed = z > _EXP_IS_ZERO_BELOW  # No NaN is here: the minimum would have been NaN.
    out = np.empty_like(z) if out is None else out
    np.exp(z, out=out, where=needed)
    np.copyto(out, 0.0, where=~needed)
    return out


def _sech2(z: Any, out: Array | None = None) -> Any:
    """Return the derivative of tanh. As 1 − tanh² it would be rounding noise far from a front."""
    return np.power(np.cosh(z), -2.0, out=out)


def _special(name: str, z: Any, out: Array | None = None) -> Any:
    import scipy.special  # Slow to import, and most formulas do without it.

    return getattr(scipy.special, name)(z, out=out)


def _mittag_leffler(a: Any, b: Any, z: Any, derivative: Any, out: Array | None = None) -> Any:
    return _stored(mittag_leffler(a, b, z, int(derivative)), out)


def interpolate(table: Tabulated, z: Any, out: Array | None = None) -> Any:
    return _stored(np.interp(z, table.rows[0], table.rows[1]), out)


OPERATIONS: dict[str, Operation] = {
    "+": np.add,
    "-": np.subtract,
    "*": np.multiply,
    "/": np.divide,
    "^": np.power,
    "neg": np.negative,
    "square": np.square,
    "sin": np.sin,
    "cos": np.cos,
    "tan": np.tan,
    "asin": np.arcsin,
    "acos": np.arccos,
    "atan": np.arctan,
    "sinh": np.sinh,
    "cosh": np.cosh,
    "tanh": np.tanh,
    "sech2": _sech2,
    "exp": _exp,
    "log": np.log,
    "log10": np.log10,
    "sqrt": np.sqrt,
    "abs": np.abs,
    "min": np.minimum,
    "max": np.maximum,
    "heaviside": _heaviside,
    "floor": np.floor,
    "mod": _mod,
    "where": _where,
    "mittag_leffler": _mittag_leffler,
    **{name: partial(_special, name) for name in ("gamma", "erf", "erfc")},
    **{name: partial(_compare, comparison) for name, comparison in COMPARISONS.items()},
}
N_ARY = frozenset({"+", "*", "min", "max"})


def operation_of(node: Call | Tabulated | Computed) -> Operation:
    if isinstance(node, Call):
        return OPERATIONS[node.function]
    if isinstance(node, Tabulated):
        return partial(interpolate, node)
    return lambda *operands, out=None: _stored(node.function(*operands), out)
