"""The `fit` part of a spec."""

from typing import Annotated, Literal, Self, get_args

from pydantic import BeforeValidator, Discriminator, Field, Tag, model_validator

from solver.spec.series import Reading, Series
from solver.spec.values import TAG_MARK, Count, Formula, Label, Part, Text, lower_case, shape_of

Bounds = Annotated[list[Reading], Field(min_length=2, max_length=2)]
ModelName = Literal[
    "classical", "first-order", "power-law", "tempered", "slab", "cylinder", "sphere", "lognormal"
]
# Each comes after those that it holds as a special case. A tracer test takes the first four.
ALL_MODELS: tuple[ModelName, ...] = get_args(ModelName)
MODELS = ALL_MODELS[:4]
_Derived = Annotated[
    Annotated[Formula, Tag(TAG_MARK + "formula")]
    | Annotated[dict[ModelName, Formula], Tag(TAG_MARK + "object")],
    Discriminator(shape_of),
]


class Fit(Part):
    """Find the parameters, and the model, that explain measured curves."""

    parameters: dict[Text, Bounds] = Field(
        default_factory=dict,
        max_length=20,
        description="`[low, high]` for each parameter to be fitted. A value in "
        "`problem.parameters` is its start.",
    )
    data: list[Series] = Field(
        min_length=1, max_length=10_000, description="The curves, all fitted at once."
    )
    residuals: Annotated[Literal["linear", "log"], BeforeValidator(lower_case)] = Field(
        "linear", description="Compare u itself, or its logarithm, which lets a tail count."
    )
    models: list[Annotated[ModelName, BeforeValidator(lower_case)]] | None = Field(
        None,
        min_length=1,
        max_length=len(ALL_MODELS),
        description="Memory terms to fit and rank. The problem then gives none of its own.",
    )
    starts: Annotated[Count, Field(le=64)] | None = Field(
        None, description="How many starts to search from, by default 4. Given values are one."
    )
    noise: Annotated[Literal["shared", "by-series"], BeforeValidator(lower_case)] = Field(
        "shared", description="Whether all series scatter alike, or each by an amount of its own."
    )
    derived: dict[Label, _Derived] | None = Field(
        None,
        max_length=50,
        description='Formulas of the parameters to report, as in `{"dispersivity": "D/v"}`. In '
        "place of a formula, one for each of some `models`.",
    )

    @model_validator(mode="after")
    def _something_to_fit(self) -> Self:
        if not (self.parameters or self.models):
            raise ValueError('name at least one parameter, as in "parameters": {"D": [0.001, 1]}')
        if self.models and len(set(self.models)) < len(self.models):
            raise ValueError("models names one twice; remove the duplicate")
        return self
