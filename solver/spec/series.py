"""One measured curve of a fit."""

from pathlib import Path
from typing import Annotated, Self

from pydantic import BeforeValidator, Field, model_validator

from solver.measured.curves import text_of_file
from solver.spec.media import Quantity
from solver.spec.values import Formula, Number, Part, Text, lower_case


def _column(value: object) -> object:
    if not (isinstance(value, str) or (type(value) is int and value >= 1)):
        raise ValueError("give a column's name, or its number counted from 1")
    return value


def _listed(value: object) -> object:
    return [value] if isinstance(value, int | float) else value


def _table_text(value: object) -> object:
    """No JSON, TOML or YAML decodes to a `Path`, so only the user's own script can name a file."""
    return text_of_file(value) if isinstance(value, Path) else value


Column = Annotated[int | Text, BeforeValidator(_column)]
Weight = Annotated[Number, Field(gt=0, le=1e100)]
Reading = Annotated[Number, Field(ge=-1e100, le=1e100)]


class Columns(Part):
    """Columns by name, or by number from 1. A list gives them in this order."""

    t: Column = Field(description="The time since the start.")
    u: Column = Field(description="The reading.")
    weights: Column | None = Field(None, description="The weight of each row.")

    @model_validator(mode="before")
    @classmethod
    def _from_list(cls, given: object) -> object:
        if isinstance(given, list | tuple) and len(given) <= len(cls.model_fields):
            return dict(zip(cls.model_fields, given, strict=False))
        return given


class Series(Part):
    """One measured curve: `t` and `u`, or the text of a table."""

    at: list[Number] = Field(
        min_length=1, max_length=2, description="Where it was measured: `[x]`, or `[x, y]`."
    )
    t: list[Number] | None = Field(None, min_length=1, description="The times, in any order.")
    u: list[Reading] | None = Field(None, min_length=1, description="The reading at each time.")
    csv: Annotated[Text | None, BeforeValidator(_table_text)] = Field(
        None, description="A table's text, in place of `t` and `u`."
    )
    columns: Columns | None = Field(None, description="Needed if `csv` leaves any doubt.")
    weights: Annotated[list[Weight] | None, BeforeValidator(_listed)] = Field(
        None,
        min_length=1,
        description="Factors of the squared residuals, 1/σ²: one in all, or one for each time.",
    )

    quantity: Annotated[Quantity, BeforeValidator(lower_case)] = Field(
        "u", description="What was measured, as for a probe."
    )
    scale: Formula = Field(1.0, description="A reading is scale·u + background.")
    background: Formula = Field(0.0, description="Like `scale`, a formula of the parameters.")

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if self.csv is not None:
            if self.t or self.u:
                raise ValueError("give t and u, or csv, but not both")
            if self.weights and (self.weights[1:] or (self.columns and self.columns.weights)):
                raise ValueError("with csv, give one weight in all, or else columns.weights")
        elif not (self.t and self.u):
            raise ValueError("give t and u, or csv, or a file by `tfmid run SPEC --data FILE`")
        elif self.columns:
            raise ValueError("columns chooses from csv; remove it, since t and u are given")
        elif len(self.t) != len(self.u):
            raise ValueError(
                f"t has {len(self.t)} entries and u {len(self.u)}; give one u for each"
            )
        elif self.weights and len(self.weights) not in (1, len(self.t)):
            raise ValueError(f"give one weight in all, or one for each of the {len(self.t)} times")
        return self
