"""The ordinary solves that a study or a sweep is made of."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

from solver.core.errors import ResultWarning
from solver.results.records import Source
from solver.spec.parts import Spec

# A member's result, or the reason why it has none.
Outcome = Source | str


class Variant(NamedTuple):
    """The spec of one solve, and how messages tell it from the others.

    It has no `sweep`, and keeps its `study` only to be told to measure every step.
    """

    spec: Spec
    label: str


@dataclass(frozen=True)
class Member:
    """A checked spec for `api.solve_member`. The weights of a batch's members add up to 1."""

    spec: Spec
    label: str
    weight: float


def merged(warnings: Iterable[tuple[str, ResultWarning]], members: int) -> list[ResultWarning]:
    """Keep one warning for each code: that of the first member to raise it, with a count."""
    by_code: dict[str, dict[str, ResultWarning]] = {}
    for label, warning in warnings:
        by_code.setdefault(warning.code, {}).setdefault(label, warning)
    found = []
    for code, raised in by_code.items():
        label, first = next(iter(raised.items()))
        where = f"In {len(raised)} of {members} solves, first with {label}"
        found.append(ResultWarning(code=code, message=f"{where}: {first.message}"))
    return found


def failure_warning(reason: str) -> ResultWarning:
    return ResultWarning(code="member_failed", message=f"there is no result. {reason}")
