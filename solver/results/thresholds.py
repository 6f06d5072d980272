"""When a curve's own error could move a crossing far, or decide whether there is one."""

from collections.abc import Iterator

import numpy as np

from solver.core.arrays import Array
from solver.core.errors import ResultWarning

# Between two of its points, a curve may peak by this share more.
_BETWEEN_POINTS = 2e-3
CODE = "threshold_within_error"


def is_passed_by_a_wiggle(u: Array, threshold: float, bound: float) -> bool:
    """Say whether the curve's first stay above the threshold keeps within its `bound` of error."""
    is_above = u > threshold
    first = int(is_above.argmax())
    stay = u[first : first + int(is_above[first:].argmin())]
    return bool(len(stay) and stay.max() - threshold < bound < u.max() - threshold)


def is_grazed(u: Array, threshold: float, margin: float) -> bool:
    """Say whether the curve's first or last approach ends within `margin` of the threshold."""
    is_near = u > threshold - margin
    approaches = np.cumsum(~is_near)
    clear = approaches[u > threshold + margin]
    return bool(is_near.any() and not np.isin(approaches[is_near][[0, -1]], clear).all())


def threshold_warnings(
    field: str, u: Array, threshold: float, noise: float, bound: float
) -> Iterator[ResultWarning]:
    """The curve errs by about `noise`, and by `bound` at most. Both count from its background."""
    if (wiggles := is_passed_by_a_wiggle(u, threshold, bound)) or abs(threshold) < noise:
        yield ResultWarning(
            code=CODE,
            message=f"The threshold of {field} is within the curve's own error of about "
            f"{bound if wiggles else noise:.1g}, so its crossings may be wrong; set a smaller "
            "tolerance, or raise it.",
        )
    elif threshold and is_grazed(u, threshold, max(noise, _BETWEEN_POINTS * abs(threshold))):
        yield ResultWarning(
            code=CODE,
            message=f"The curve of {field} peaks so near its threshold that it may or may not "
            "pass it then. Take it as just reached, and lower the threshold a little to find when.",
        )
