"""The keys that say how to read a data file, for a series and for a table alike."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from datetime import date, time
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, ConfigDict, Field, model_validator

from solver.measured.files import entry_of
from solver.measured.request import DateOrder, Decimal, Request, Unit
from solver.spec.values import Number, Part, Text, lower_case

_UNITS = {"sec": "s", "second": "s", "minute": "min", "hr": "h", "hour": "h", "day": "d"}
_UNITS |= {"week": "weeks", "year": "years"}


def _column(value: object) -> object:
    if not (isinstance(value, str) or (type(value) is int and value >= 1)):
        raise ValueError("give a column's name, or its number counted from 1")
    return value


def _time_columns(value: object) -> object:
    if isinstance(value, list | tuple) and len(value) == 2:
        return [_column(each) for each in value]
    return _column(value)


def _moment(value: object) -> object:
    if isinstance(value, date | time):
        return value.isoformat()
    if isinstance(value, bool) or not isinstance(value, int | float | str):
        raise ValueError('give a number, or a date in quotes such as "2024-03-14 22:00"')
    return value


def _wanted(value: object) -> object:
    for each in value if isinstance(value, list) else [value]:
        if isinstance(each, bool) or not isinstance(each, int | float | str):
            raise ValueError("give the text or the number that the rows hold, or a list of those")
    return value


def _lines(value: object) -> object:
    is_pair = isinstance(value, list | tuple) and [type(each) for each in value] == [int, int]
    if not (isinstance(value, list | tuple) and is_pair and 1 <= value[0] <= value[1]):
        raise ValueError("give the first and the last line, counted from 1, as in [16, 29]")
    return value


def _unread(value: object) -> object:
    return entry_of(value) if isinstance(value, Path | bytes) else value


def _unit(value: object) -> object:
    name = lower_case(value)
    return _UNITS.get(name.removesuffix("s"), name) if isinstance(name, str) else name


Column = Annotated[int | Text, BeforeValidator(_column)]
TimeColumns = Annotated[int | Text | list[int | Text], BeforeValidator(_time_columns)]
_File = Annotated[Text, BeforeValidator(_unread)]
_Short = Annotated[Text, Field(max_length=200)]
_Moment = Annotated[float | _Short, BeforeValidator(_moment)]
_Wanted = Annotated[
    float | _Short | Annotated[list[float | _Short], Field(min_length=1, max_length=100)],
    BeforeValidator(_wanted),
]


class DataFile(Part):
    """A table's text or a workbook, and what to take from it."""

    model_config = ConfigDict(serialize_by_alias=True)

    csv: _File | None = Field(None, description="A table's text, in place of the lists.")
    workbook: _File | None = Field(None, description="An XLSX, XLS or ODS file, in base64.")
    sheet: Column | None = Field(
        None, description="Its sheet, by name, or by number from 1 among the visible ones."
    )
    lines: Annotated[list[int], BeforeValidator(_lines)] | None = Field(
        None, description="`[first, last]`, for one of several tables below each other."
    )
    where: dict[_Short, _Wanted] | None = Field(
        None,
        max_length=20,
        title="Rows to keep",
        description='The rows to keep, as in `{"station": "lower"}`.',
    )
    origin: _Moment | None = Field(
        None, title="Start of the test", description="The date and time, or the number, at t = 0."
    )
    unit: Annotated[Unit, BeforeValidator(_unit)] | None = Field(
        None, title="Unit of time", description="The unit of t, for dates and clock times."
    )
    start: _Moment | None = Field(None, alias="from", description="The first time or date kept.")
    end: _Moment | None = Field(None, alias="to", description="The last time or date kept.")
    interval: Annotated[Number, Field(gt=0, le=1e60)] | None = Field(
        None,
        title="Time between rows",
        description="The time between the rows of a file that has no time column.",
    )
    date_order: DateOrder | None = Field(
        None, title="Order of a date", description="For dates such as 03/04/2024."
    )
    decimal: Decimal | None = Field(
        None, title="Decimal mark", description="The decimal mark, for numbers like 1.200."
    )

    @model_validator(mode="before")
    @classmethod
    def _with_files_read(cls, given: object) -> object:
        """No JSON, TOML or YAML decodes to a `Path`, so only the user's own script names a file."""
        for key in ("csv", "workbook"):
            if isinstance(given, Mapping) and isinstance(file := given.get(key), Path | bytes):
                # A file that cannot be read stays, to be refused under its own key.
                with suppress(ValueError):
                    given = {k: value for k, value in given.items() if k != key} | entry_of(file)
        return given

    @model_validator(mode="after")
    def _one_file(self) -> Self:
        if self.csv is not None and self.workbook is not None:
            raise ValueError("give csv or workbook, but not both")
        if self.sheet is not None and self.workbook is None:
            raise ValueError("sheet chooses from a workbook; remove it, or give one")
        return self

    @property
    def has_file(self) -> bool:
        return self.csv is not None or self.workbook is not None

    def refuse_keys(self, names: Iterable[str], reason: str) -> None:
        """Raise `ValueError` if one of these keys is given."""
        for name in names:
            if getattr(self, name) is not None:
                key = type(self).model_fields[name].alias or name
                raise ValueError(f"{key} has no effect; remove it, since {reason}")

    def request(self, columns: Part | None, **more: Any) -> Request:
        def listed(value: Any) -> tuple[Any, ...]:
            if value is None:
                return ()
            return tuple(value) if isinstance(value, list) else (value,)

        keys = {name: getattr(self, name) for name in DataFile.model_fields}
        keys["where"] = tuple((key, listed(each)) for key, each in (self.where or {}).items())
        keys["lines"] = listed(self.lines) or None
        named = tuple((role, each) for role, given in columns or () for each in listed(given))
        return Request(**keys, columns=named, **more)


OF_A_FILE = ("columns", "lines", "where", "origin", "unit", "interval", "date_order", "decimal")
OF_TIME = ("origin", "unit", "start", "end", "interval", "date_order")
