"""What the relative error of an output means, and what is said when it is too large."""

from typing import NamedTuple

from solver.core.errors import ResultWarning

# Below these shares of the solution's peak an output is nothing: it has no size to relate to.
NO_FIELD, NO_CURVE = 1e-10, 1e-6
# At any one time a curve may err by this many tolerances of its peak.
AT_ANY_TIME = 4


class Obstacle(NamedTuple):
    """Why a refinement stopped short, and what would help other than a larger tolerance."""

    reason: str
    cure: str | None = None
    tolerance_helps: bool = True


RAISE_THE_LIMIT = "Raise that limit"


def unit_of(size: float, nothing: float, peak: float, tolerance: float) -> float:
    """What an output's error is relative to. Of a faint one we make sure only that it is faint."""
    return (peak * min(1.0, nothing / tolerance) if size < nothing * peak else size) or 1.0


def snapshot_name(t: float, species: str | None = None) -> str:
    return f"the snapshot {f'of {species} ' if species else ''}at t = {t:.6g}"


def curve_name(point: list[float], species: str | None = None) -> str:
    return f"the probe {f'of {species} ' if species else ''}at {point}"


def not_met(tolerance: float, state: str, obstacle: Obstacle) -> ResultWarning:
    advice = obstacle.cure or "Take a larger tolerance"
    if obstacle.cure and obstacle.tolerance_helps:
        advice += ", or take a larger tolerance"
    return ResultWarning(
        code="tolerance_not_met",
        message=f"The tolerance {tolerance:g} was not met: {state}. This is the result of the "
        f"finest mesh that could be solved. {obstacle.reason}. {advice}.",
    )


def negligible(names: list[str]) -> list[ResultWarning]:
    if not names:
        return []
    others = f" and {len(names) - 1} more" if names[1:] else ""
    return [
        ResultWarning(
            code="negligible_output",
            message=f"Beside the solution's peak, {names[0]}{others} is next to nothing, so the "
            "tolerance does not hold relative to its own size. Read it as zero, unless that "
            "peak is a brief spike in the data; then widen the spike, at the same integral.",
        )
    ]
