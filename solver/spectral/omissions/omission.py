"""The reason why an answer's error is unknown."""

from typing import NamedTuple

from solver.results.accuracy import Obstacle


class Omission(NamedTuple):
    state: str
    obstacle: Obstacle


def since(cause: str, reason: str, cure: str) -> Omission:
    obstacle = Obstacle(reason, cure, tolerance_helps=False)
    return Omission(f"the error is unknown, since {cause}", obstacle)
