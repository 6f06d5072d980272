"""Refine space and time until the estimated error is below `tolerance`."""

from solver.errors import refusal
from solver.limits import Limits
from solver.result import Result, Validation
from solver.run import Progress
from solver.spec import Spec


def validate(spec: Spec, limits: Limits) -> Validation:
    raise refusal("tolerance", "it is not available; remove it")


def solve(spec: Spec, *, progress: Progress | None, limits: Limits, threads: int | None) -> Result:
    raise refusal("tolerance", "it is not available; remove it")
