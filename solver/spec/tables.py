"""Named tables: data that formulas call like functions."""

from itertools import pairwise
from typing import Annotated, Self

from pydantic import Discriminator, Field, Tag, model_validator

from solver.spec.advice import is_list
from solver.spec.data_file import OF_A_FILE, OF_TIME, Column, DataFile, TimeColumns
from solver.spec.values import TAG_MARK, Number, Part

# In the order of a grid's arguments.
AXES = ("x", "y", "t")


def _depth(value: object) -> str:
    nested = is_list(value) and any(map(is_list, value[:1]))  # type: ignore[index]
    return TAG_MARK + ("grid" if nested else "list")


_Values = Annotated[
    Annotated[list[Number], Tag(TAG_MARK + "list")]
    | Annotated[list[list[Number]], Tag(TAG_MARK + "grid")],
    Discriminator(_depth),
]


class TableColumns(Part):
    """Columns by name, or by number from 1. A list gives `t` and `u`."""

    t: TimeColumns | None = Field(None, description="The time; or `[date, clock time]`.")
    x: Column | None = Field(None, description="The place along x.")
    y: Column | None = Field(None, description="The place along y.")
    u: Column | None = Field(None, description="The values.")

    @model_validator(mode="before")
    @classmethod
    def _from_list(cls, given: object) -> object:
        if isinstance(given, list | tuple) and len(given) == 2:
            return {"t": given[0], "u": given[1]}
        return given

    @model_validator(mode="after")
    def _has_axes(self) -> Self:
        if len(axes_of(self)) > 2:
            raise ValueError("name the column of t, x or y beside u; or of two, for a grid")
        return self


class NamedTable(DataFile):
    """Linear between its rows, and constant beyond them. With two axes, a grid."""

    t: list[Number] | None = Field(None, min_length=2, description="Times, in rising order.")
    x: list[Number] | None = Field(None, min_length=2, description="Places along x, rising.")
    y: list[Number] | None = Field(None, min_length=2, description="Places along y, rising.")
    values: _Values | None = Field(
        None, description="One for each row. On a grid, `values[i][j]` is at `x[i]`, `y[j]`."
    )
    columns: TableColumns | None = Field(
        None, description="Needed unless the file plainly holds times and readings."
    )

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        axes = axes_of(self)
        if self.has_file:
            if axes or self.values is not None:
                raise ValueError("give lists, or a file, but not both")
            if "t" not in self.arguments:
                self.refuse_keys(OF_TIME, "the table has no times")
        elif self.values is None or len(axes) not in (1, 2):
            raise ValueError(
                "give values along t, x or y, or along two of them for a grid; or a file as csv"
            )
        else:
            self.refuse_keys([*OF_A_FILE, *OF_TIME], "values are given, and no file")
            _require_shape({axis: len(getattr(self, axis)) for axis in axes}, self.values)
            for axis in axes:
                require_rising(axis, getattr(self, axis), may_jump=len(axes) == 1)
        return self

    @property
    def arguments(self) -> tuple[str, ...]:
        return axes_of(self.columns or self) or ("t",)


def axes_of(part: NamedTable | TableColumns) -> tuple[str, ...]:
    return tuple(axis for axis in AXES if getattr(part, axis) is not None)


def _require_shape(counts: dict[str, int], values: list[float] | list[list[float]]) -> None:
    (first, rows), *others = counts.items()
    widths = {len(row) if isinstance(row, list) else None for row in values}
    if not others and (len(values), widths) != (rows, {None}):
        raise ValueError(f"give values as a list of {rows} numbers, one for each {first}")
    if others:
        ((second, width),) = others
        if (len(values), widths) != (rows, {width}):
            raise ValueError(
                f"give values as {rows} lists, one for each {first}, of {width} numbers, one for "
                f"each {second}"
            )


def require_rising(axis: str, places: list[float], may_jump: bool) -> None:
    """Raise `ValueError` unless the places rise. One that is given twice is a jump."""
    for earlier, later in pairwise(places):
        if later < earlier:
            raise ValueError(f"{axis} = {later:g} follows {earlier:g}; sort the rows by {axis}")
        if later == earlier and not may_jump:
            raise ValueError(
                f"{axis} = {later:g} is given twice, but a grid cannot jump; join two tables "
                "with where(…)"
            )
    for first, third in zip(places, places[2:], strict=False):
        if first == third:
            raise ValueError(f"{axis} = {first:g} is given three times; a jump takes two rows")
