"""The parts of a spec that ask for a prediction, and say what is known only roughly."""

from typing import Annotated, Self

from pydantic import ConfigDict, Field, model_validator

from solver.spec.media import PointOrProbe
from solver.spec.series import Reading
from solver.spec.values import Formula, Label, Number, OwnParameters, Part

_Pair = Annotated[list[Reading], Field(min_length=2, max_length=2)]
_Time = Annotated[Number, Field(ge=0, le=1e60)]
# A lognormal's sigma is that of a logarithm, so this spans over a hundred decades.
_WIDEST = 30


class Distribution(Part):
    """What is known of a parameter: exactly one of the four kinds."""

    model_config = ConfigDict(serialize_by_alias=True)

    normal: _Pair | None = Field(None, description="`[mean, standard deviation]`.")
    lognormal: _Pair | None = Field(
        None, description="`[median, sigma]`, where sigma is the deviation of its logarithm."
    )
    uniform: _Pair | None = Field(None, description="`[low, high]`.")
    log_uniform: _Pair | None = Field(
        None, alias="log-uniform", description="`[low, high]`, with every decade as likely."
    )

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        given = [pair for _, pair in self if pair is not None]
        if len(given) != 1:
            raise ValueError("give exactly one of normal, lognormal, uniform and log-uniform")
        ((first, second),) = given
        if (self.lognormal or self.log_uniform) and first <= 0:
            raise ValueError(f"got {first:g}, which has no logarithm; give a value above 0")
        if (self.normal or self.lognormal) and second <= 0:
            raise ValueError(f"got the deviation {second:g}; give one above 0")
        if self.lognormal and second > _WIDEST:
            raise ValueError(f"got the sigma {second:g}; give that of the logarithm, such as 0.5")
        if (self.uniform or self.log_uniform) and second <= first:
            raise ValueError(f"got [{first:g}, {second:g}]; give the lower end, then a higher one")
        return self


class Scenario(Part):
    """Curves to predict, each with its 95% band."""

    name: Label | None = Field(None, description="Its label in tables and plots.")
    parameters: OwnParameters | None = Field(
        None, description="Values for this scenario alone: numbers, or formulas of the others."
    )
    probes: list[PointOrProbe] = Field(
        min_length=1, max_length=1000, description="Where and what to read, as in `output.probes`."
    )
    times: list[_Time] | None = Field(
        None, min_length=1, max_length=10_000, description="When. It runs to the last of them."
    )
    until: _Time | None = Field(
        None, description="In place of `times`: the end, up to which times are chosen to suit."
    )
    scale: Formula = Field(1.0, description="What is predicted is scale·u + background.")
    background: Formula = Field(0.0, description="Like `scale`, a formula of the parameters.")

    @model_validator(mode="after")
    def _has_an_end(self) -> Self:
        if (self.times is None) == (self.until is None):
            raise ValueError("give times, or for whole curves their end as until, but not both")
        if not self.end:
            raise ValueError("it would end at t = 0; give a later time")
        return self

    @property
    def end(self) -> float:
        return max(self.times or [self.until or 0.0])
