"""The `fit` part of a spec."""

from typing import Annotated, Literal

from pydantic import BeforeValidator, Field

from solver.spec.series import Reading, Series
from solver.spec.values import Part, Text, lower_case

Bounds = Annotated[list[Reading], Field(min_length=2, max_length=2)]


class Fit(Part):
    """Find the parameters that explain measured curves, starting from `problem.parameters`."""

    parameters: dict[Text, Bounds] = Field(
        min_length=1, max_length=20, description="`[low, high]` for each parameter to be fitted."
    )
    data: list[Series] = Field(min_length=1, description="The curves, all fitted at once.")
    residuals: Annotated[Literal["linear", "log"], BeforeValidator(lower_case)] = Field(
        "linear", description="Compare u itself, or its logarithm, which lets a tail count."
    )
