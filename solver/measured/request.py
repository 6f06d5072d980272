"""What to take from a data file."""

from dataclasses import dataclass
from typing import Literal

Column = str | int
Moment = str | float
Unit = Literal["s", "min", "h", "d", "weeks", "years"]
DateOrder = Literal["day-first", "month-first", "year-first"]
Decimal = Literal[".", ","]


class TableError(ValueError):
    """The file is no table of measurements, or could be read in two ways."""


@dataclass(frozen=True)
class Request:
    """The keys of a series or a table. `columns` holds (role, column), and may have t twice.

    `placed` are the axes whose coordinate the spec gives. Unless `timed`, the rows have no time.
    """

    csv: str | None = None
    workbook: str | None = None
    sheet: Column | None = None
    lines: tuple[int, int] | None = None
    columns: tuple[tuple[str, Column], ...] = ()
    where: tuple[tuple[str, tuple[str | float, ...]], ...] = ()
    origin: Moment | None = None
    unit: Unit | None = None
    start: Moment | None = None
    end: Moment | None = None
    interval: float | None = None
    date_order: DateOrder | None = None
    decimal: Decimal | None = None
    placed: tuple[str, ...] = ("x", "y")
    timed: bool = True
