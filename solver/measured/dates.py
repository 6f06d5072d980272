"""Dates and clock times, as seconds."""

import re
from collections.abc import Sequence
from datetime import datetime, timedelta
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from solver.core.arrays import Array
from solver.formula.errors import printable
from solver.measured.request import DateOrder, TableError

DAY = 86400.0
EPOCH = datetime(1970, 1, 1)

_MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]{0,6}\.?"
_YEAR = r"(?:[0-9]{4}|[0-9]{2})"
_IN_EITHER_ORDER = re.compile(rf"([0-9]{{1,2}})([-/.]) ?([0-9]{{1,2}})\2 ?{_YEAR}")
_MOMENT = re.compile(
    r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]{0,6},? )?"
    rf"(?P<date>[0-9]{{4}}[-/.](?:[0-9]{{1,2}}|{_MONTH})[-/.][0-9]{{1,2}}"
    rf"|[0-9]{{1,2}}(?:-[0-9]{{1,2}}-|/[0-9]{{1,2}}/|\. ?[0-9]{{1,2}}\. ?){_YEAR}"
    rf"|[0-9]{{1,2}}[-/. ]{{0,2}}{_MONTH}[-/, ]{{0,2}}{_YEAR}"
    rf"|{_MONTH} [0-9]{{1,2}},? [0-9]{{4}})?"
    r"(?:(?(date)(?:[T_]|,? +))(?P<h>[0-9]{1,4}):(?P<m>[0-5][0-9])"
    r"(?::(?P<s>[0-6][0-9](?:[.,][0-9]+)?))? ?(?P<half>[ap]\.?m\.?)?"
    r" ?(?P<zone>Z|(?:UTC|GMT)?[-+][0-9]{1,2}(?::?[0-9]{2})?|(?-i:[A-Z]{2,4}[TCZ]))?)?",
    re.IGNORECASE,
)
_OFFSET = re.compile(r"(?:Z|UTC|GMT)?(?:([-+])([0-9]{1,2}?):?([0-9]{2})?)?", re.IGNORECASE)
_ORDERS: tuple[DateOrder, ...] = ("day-first", "month-first")


class Stamp(NamedTuple):
    """`clock` is in seconds since midnight. `zone` is an offset in seconds, or else a name."""

    date: str | None
    clock: float | None
    zone: float | str | None


@lru_cache(maxsize=4096)
def stamp_of(cell: str) -> Stamp | None:
    if not 4 <= len(cell) <= 60 or not (found := _MOMENT.fullmatch(cell)):
        return None
    if not found["h"]:
        return Stamp(found["date"], None, None) if found["date"] else None
    hours = int(found["h"])
    if half := found["half"]:
        if hours > 12:
            return None
        hours = hours % 12 + (12 if half[0] in "pP" else 0)
    seconds = 3600 * hours + 60 * int(found["m"]) + float((found["s"] or "0").replace(",", "."))
    zone = found["zone"]
    if zone and (offset := _OFFSET.fullmatch(zone)):
        sign, whole, minutes = offset.groups("0")
        zone = (3600.0 * int(whole) + 60 * int(minutes)) * (-1 if sign == "-" else 1)
    return Stamp(found["date"], seconds, zone)


@lru_cache(maxsize=4096)
def midnight(date: str, order: DateOrder | None) -> float | None:
    """Return a day's start in seconds since 1970, or None if in this order it is no day."""
    from dateutil import parser  # Most runs read no dates.

    either = _IN_EITHER_ORDER.fullmatch(date)
    try:
        day = parser.parse(date, dayfirst=bool(either) and order == "day-first")
    except (ValueError, OverflowError):
        return None
    # The parser falls back on other orders.
    if either and day.day != int(either[1 if order == "day-first" else 3]):
        return None
    return (day - EPOCH).total_seconds()


def seconds_of(stamps: Sequence[Stamp], order: DateOrder | None) -> Array:
    """Return seconds as the clock shows them, in any zone, and NaN where there is no such day."""
    days = [midnight(each.date, order) if each.date else 0.0 for each in stamps]
    return np.asarray(np.array(days, float) + [each.clock or 0.0 for each in stamps])


def order_of(stamps: Sequence[Stamp], origin: Stamp | None) -> DateOrder | None:
    """Say whether the day or the month comes first, where the dates leave no doubt."""
    dated = [each for each in stamps if each.date and _IN_EITHER_ORDER.fullmatch(each.date)]
    if not dated:
        return None
    if all("." in str(each.date) for each in dated):
        return "day-first"
    read = {order: seconds_of(dated, order) for order in _ORDERS}
    starts = {order: seconds_of([origin] if origin else [], order) for order in _ORDERS}
    lost = {order: np.isnan(read[order]).sum() + np.isnan(starts[order]).sum() for order in read}
    if len(set(lost.values())) > 1 or any(lost.values()):
        return min(lost, key=lost.__getitem__)
    courses = {order: np.concatenate([starts[order], read[order]]) for order in _ORDERS}
    # Days that follow each other are a month apart in the wrong order.
    gaps = {order: np.diff(np.sort(each)).max(initial=0) for order, each in courses.items()}
    hourly = len({each.date for each in dated}) <= len(dated) / 2
    likelier = min(gaps, key=gaps.__getitem__)
    if hourly and gaps[likelier] <= 2 * DAY and max(gaps.values()) >= 26 * DAY:
        return likelier
    if np.ptp(np.subtract(*courses.values())) == 0:
        return "day-first"
    raise TableError(
        f"dates such as {printable(str(dated[-1].date))!r} may have the day or the month first; "
        'set `date_order` to "day-first" or "month-first"'
    )


def written(seconds: float) -> str:
    return (EPOCH + timedelta(seconds=round(seconds, 3))).isoformat(" ")
