"""Dates and clock times, as seconds. Nothing here depends on today's date."""

import re
from collections.abc import Sequence
from datetime import datetime, timedelta
from functools import lru_cache
from typing import Literal, NamedTuple, Self

import numpy as np

from solver.core.arrays import Array
from solver.measured.request import DateOrder
from solver.measured.zones import ZONE, Zone, zone_of

DAY = 86400.0
EPOCH = datetime(1970, 1, 1)
# With no other year to go by, 69 to 99 are of the 1900s and 00 to 68 of the 2000s, as in POSIX.
_MIDDLE_YEAR = 2019

_MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]{0,6}\.?"
_YEAR = r"(?:[0-9]{4}|[0-9]{2})"
_MOMENT = re.compile(
    r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]{0,6},? )?"
    rf"(?P<date>[0-9]{{4}}[-/.](?:[0-9]{{1,2}}|{_MONTH})[-/.][0-9]{{1,2}}"
    rf"|[0-9]{{1,2}}(?:-[0-9]{{1,2}}-|/[0-9]{{1,2}}/|\. ?[0-9]{{1,2}}\. ?){_YEAR}"
    rf"|[0-9]{{1,2}}[-/. ]{{0,2}}{_MONTH}[-/, ]{{0,2}}{_YEAR}"
    rf"|{_MONTH} [0-9]{{1,2}},? [0-9]{{4}})?"
    r"(?:(?(date)(?:[-T_]|,? +| - ))(?P<h>[0-9]{1,4}):(?P<m>[0-5][0-9])"
    r"(?::(?P<s>[0-6][0-9](?:[.,][0-9]+)?))? ?(?P<half>[ap]\.?m\.?)?"
    rf" ?(?P<zone>{ZONE})?)?",
    re.IGNORECASE,
)
_STOPWATCH = re.compile(r"([0-9]{1,4}):([0-5][0-9])[.,]([0-9]+)")

# How a time is given. A `pair` such as 01:30 may also be minutes and seconds, which `minutes` are
# for certain. A workbook also has `elapsed` times, and clocks that have `wrapped` past midnight.
Form = Literal["clock", "pair", "minutes", "elapsed", "wrapped"]


class Stamp(NamedTuple):
    """A date, a time or both. `clock` is in seconds since midnight, and may exceed a day."""

    date: str | None
    clock: float | None
    zone: Zone | None = None
    form: Form = "clock"


class TimeCell(str):
    """A workbook's cell of a time. Its text is only for people, and is never parsed."""

    stamp: Stamp

    def __new__(cls, seconds: float, form: Form) -> Self:
        cell = super().__new__(cls, clock_written(seconds))
        cell.stamp = Stamp(None, seconds, None, form)
        return cell


def stamp_of(cell: str) -> Stamp | None:
    return cell.stamp if isinstance(cell, TimeCell) else _parsed(cell)


def joined(cells: Sequence[str]) -> Stamp:
    """Return the one moment of a date and a clock time that stand in cells of their own."""
    stamps = [stamp for cell in cells if (stamp := stamp_of(cell))] or [Stamp(None, None)]
    date = next((each.date for each in stamps if each.date), None)
    return next((each for each in stamps if not each.date), stamps[-1])._replace(date=date)


@lru_cache(maxsize=4096)
def _parsed(cell: str) -> Stamp | None:
    if ":" in cell and (watch := _STOPWATCH.fullmatch(cell)):
        return Stamp(None, 60 * int(watch[1]) + float(f"{watch[2]}.{watch[3]}"), None, "minutes")
    if not 4 <= len(cell) <= 80 or not (found := _MOMENT.fullmatch(cell)):
        return None
    if not found["h"]:
        return Stamp(found["date"], None) if found["date"] else None
    hours = int(found["h"])
    if half := found["half"]:
        if hours > 12:
            return None
        hours = hours % 12 + (12 if half[0] in "pP" else 0)
    seconds = 3600 * hours + 60 * int(found["m"]) + float((found["s"] or "0").replace(",", "."))
    form: Form = "clock" if found["s"] or half else "pair"
    return Stamp(found["date"], seconds, zone_of(found["zone"]) if found["zone"] else None, form)


def _fields(date: str) -> list[str]:
    return re.findall(r"[0-9]+|[a-z]+", date.lower())


def has_whole_year(date: str) -> bool:
    return re.search("[0-9]{4}", date) is not None


@lru_cache(maxsize=4096)
def orders_for(date: str) -> tuple[DateOrder, ...]:
    """Return the orders that a date's form leaves to choose from; none if it shows its own."""
    first, middle, last = _fields(date)
    if len(first) == 4 or first.isalpha():
        return ()
    if middle.isalpha():
        return ("day-first", "year-first") if len(first) == len(last) == 2 else ()
    if len(first) == len(last) == 2:
        return ("day-first", "month-first", "year-first")
    return ("day-first", "month-first")


@lru_cache(maxsize=4096)
def midnight(date: str, order: DateOrder | None, near: int | None = None) -> float | None:
    """Return a day's start in seconds since 1970, or None if in this order it is no day.

    A year of two digits is the one nearest to the year `near`.
    """
    from dateutil.parser import parserinfo  # Most runs read no dates.

    first, middle, last = _fields(date)
    if len(first) == 4 or (order == "year-first" and orders_for(date)):
        year, month, day = first, middle, last
    elif first.isalpha() or (order != "day-first" and middle.isdecimal()):
        month, day, year = first, middle, last
    else:
        day, month, year = first, middle, last
    earliest = (near or _MIDDLE_YEAR) - 50
    whole = int(year) if len(year) == 4 else earliest + (int(year) - earliest) % 100
    number = int(month) if month.isdecimal() else parserinfo().month(month) or 0
    try:
        return (datetime(whole, number, int(day)) - EPOCH).total_seconds()
    except ValueError:
        return None


def year_among(stamps: Sequence[Stamp], order: DateOrder | None) -> int | None:
    """Return the year that settles the century of the others: if possible, one written in full."""
    days = [each.date for each in stamps if each.date]
    day = next(filter(has_whole_year, days), days[0] if days else None)
    if day and (whole := re.search("[0-9]{4}", day)):
        return int(whole[0])
    seconds = midnight(day, order) if day else None
    return None if seconds is None else moment_at(seconds).year


def seconds_of(stamps: Sequence[Stamp], order: DateOrder | None, near: int | None = None) -> Array:
    """Return seconds as the clock shows them, in any zone, and NaN where there is no such day."""
    days = [midnight(each.date, order, near) if each.date else 0.0 for each in stamps]
    return np.asarray(np.array(days, float) + [each.clock or 0.0 for each in stamps])


def serial_seconds(moment: datetime) -> float | None:
    """Return the time that a spreadsheet shows as this date, if it is in its first two months.

    Its days count from 1900, or else from 1904.
    """
    start = {1900: datetime(1899, 12, 31), 1904: datetime(1904, 1, 1)}.get(moment.year)
    return (moment - start).total_seconds() if start and moment.month < 3 else None


def moment_at(seconds: float) -> datetime:
    """Return the date, held within the years that the calendar has."""
    least, most = ((datetime(year, 1, 3) - EPOCH).total_seconds() for year in (1, 9999))
    return EPOCH + timedelta(seconds=round(min(max(seconds, least), most), 3))


def written(seconds: float) -> str:
    return moment_at(seconds).isoformat(" ")


def clock_written(seconds: float) -> str:
    minutes, rest = divmod(round(abs(seconds), 3), 60)
    text = f"{minutes // 60:02.0f}:{minutes % 60:02.0f}:{rest:06.3f}".rstrip("0").rstrip(".")
    return f"-{text}" if seconds < 0 else text
