"""A tracer test, as its experimenter would describe it."""

from typing import Annotated, Literal

from pydantic import BeforeValidator, Field

from solver.spec.fit import ALL_MODELS, MODELS, ModelName
from solver.spec.parts import Units
from solver.spec.series import Reading, Series
from solver.spec.values import Number, Part, Text, lower_case


class OtherFile(Part):
    """A further record that is fitted along with the first."""

    name: Text | None = Field(None, max_length=200, description="A label of your choice.")
    role: Annotated[
        Literal["station", "flow", "tracer", "upstream"], BeforeValidator(lower_case)
    ] = Field(
        "station",
        description="Another `station` of the same test; a test at another `flow`, or with "
        "another `tracer`, in the same medium; or the `upstream` logger, which gives the inlet.",
    )
    data: Series = Field(description="The readings, as for a fit.")
    pulse: Annotated[Number, Field(gt=0, le=1e60)] | None = Field(
        None, description="How long tracer was fed, if not as long as in the first test."
    )


class TracerTest(Part):
    """Tracer enters a long column or a stream at x = 0 and t = 0, and is read downstream."""

    name: Text | None = Field(None, max_length=200, description="A label of your choice.")
    data: Series = Field(description="The readings, as for a fit.")
    pulse: Annotated[Number, Field(ge=0, le=1e60)] | None = Field(
        None, description="How long tracer was fed: 0 for a slug, and left out if it never stopped."
    )
    concentration: Annotated[Literal["flux", "resident"], BeforeValidator(lower_case)] = Field(
        "flux", description="That of effluent or a stream, or that of a probe in the ground."
    )
    velocity: Annotated[Number, Field(ge=0, le=1e60)] | None = Field(
        None, description="Of the mobile water, if it is known."
    )
    scale: Reading | None = Field(None, description="The reading for the inlet's water, if known.")
    background: Reading | None = Field(None, description="The reading with no tracer, if known.")
    models: list[Annotated[ModelName, BeforeValidator(lower_case)]] = Field(
        list(MODELS), min_length=1, max_length=len(ALL_MODELS), description="Those to fit."
    )
    residuals: Annotated[Literal["linear", "log"], BeforeValidator(lower_case)] = Field(
        "linear", description="As for a fit."
    )
    others: list[OtherFile] = Field(
        [], max_length=11, description="Further records to fit with it."
    )
    predict_at: Annotated[Number, Field(gt=0, le=1e60)] | None = Field(
        None, description="The distance at which to predict the curve; by default that of `data`."
    )
    until: Annotated[Number, Field(gt=0, le=1e60)] | None = Field(
        None, description="The end of the prediction; by default three times that of a like test."
    )
    threshold: Reading | None = Field(
        None, description="A reading: when is the predicted curve above it?"
    )
    units: Units | None = Field(
        None, description="As in a spec. The time is by default the file's."
    )
