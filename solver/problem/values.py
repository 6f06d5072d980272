"""The data's values on a product of points, and the refusal of those that are not finite."""

import numpy as np

from solver import formula
from solver.core.arrays import Array
from solver.core.errors import SpecError, refusal
from solver.problem.model import Datum


def values_on(datum: Datum, along: dict[str, Array]) -> Array:
    return np.array(formula.evaluate(datum.tree, **spread(along)), copy=None, ndmin=len(along))


def spread(coordinates: dict[str, Array]) -> dict[str, Array]:
    """Shape the coordinates to broadcast against each other."""
    last = len(coordinates) - 1
    return {
        name: np.asarray(points).reshape((1,) * dim + (len(points),) + (1,) * (last - dim))
        for dim, (name, points) in enumerate(coordinates.items())
    }


def require_finite(field: str, values: Array, along: dict[str, Array], **fixed: float) -> None:
    """Refuse `field` unless all `values`, whose dimensions run `along`, are finite."""
    if not np.isfinite(values).all():
        raise not_finite(field, values, along, **fixed)


def not_finite(field: str, values: Array, along: dict[str, Array], **fixed: float) -> SpecError:
    index = np.unravel_index(np.argmin(np.isfinite(values)), values.shape)
    place = {name: points[i] for (name, points), i in zip(along.items(), index, strict=False)}
    return refusal(
        field,
        f"it is {values[index]} at {describe({**fixed, **place})}; make it finite there "
        "(look for a division by zero, an overflow, a root or logarithm of a negative number, or "
        "an order of mittag_leffler that is out of range), or guard it with where(…)",
    )


def describe(place: dict[str, float]) -> str:
    return ", ".join(f"{name} = {value:.6g}" for name, value in sorted(place.items()))
