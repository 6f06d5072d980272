"""From a file's times, dates or clock times to the problem's t."""

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np

from solver.core.arrays import Array
from solver.formula.errors import printable
from solver.measured import dates
from solver.measured.dates import DAY, Stamp, stamp_of
from solver.measured.numerals import is_number, plain, value_of
from solver.measured.request import SECONDS, DateOrder, Moment, Request, TableError

# A spreadsheet counts days from this one, and a computer seconds from 1970.
_SERIAL_DAY = -25569 * DAY
_UNITS = {
    "s": r"s|secs?|seconds?|sek\w*",
    "min": r"mins?|minute[ns]?",
    "h": r"h|hrs?|hours?|std|stunden",
    "d": r"d|days?|tage",
}


@dataclass
class Times:
    """`window` has both ends in t. `doubts` are for a warning."""

    t: Array
    window: tuple[float, float]
    unit: str | None
    origin: str | None = None
    order: DateOrder | None = None
    doubts: list[str] = field(default_factory=list)


def unit_in(label: str) -> str | None:
    """Return the unit of time that a column's name ends with."""
    last = (re.findall(r"[^\W_]+", label.casefold()) or [""])[-1]
    return next((unit for unit, words in _UNITS.items() if re.fullmatch(words, last)), None)


def from_numbers(values: Array, label: str, is_date: bool, request: Request) -> Times:
    """`is_date` says that the column's name promises dates."""
    origin, own = _given("origin", request.origin), unit_in(label)
    serial = _as_serial_dates(values) if is_date or isinstance(origin, Stamp) else None
    if serial is not None and not isinstance(origin, float):
        return _since(serial, [None], None, label, request)
    if isinstance(origin, Stamp):
        raise TableError(
            f"`origin` is a date or a clock time, but {label!r} holds plain numbers; give origin "
            "as one of those, or name the dates in `columns`"
        )
    factor = SECONDS[own] / SECONDS[request.unit] if own and request.unit else 1.0

    def refuse(key: str, _: Stamp) -> float:
        raise TableError(f"`{key}` is a date, but {label!r} holds plain numbers; give a number")

    return Times((values - (origin or 0.0)) * factor, _window(request, refuse), request.unit or own)


def _window(request: Request, t_of: Callable[[str, Stamp], float]) -> tuple[float, float]:
    """Return `from` and `to` as t. `t_of` converts one that is a date or a clock time."""

    def end(key: str, given: Moment | None, default: float) -> float:
        if isinstance(moment := _given(key, given), Stamp):
            return t_of(key, moment)
        return default if moment is None else moment

    return end("from", request.start, -math.inf), end("to", request.end, math.inf)


def _as_serial_dates(values: Array) -> Array | None:
    """Return seconds since 1970, if the numbers can be dates of the years 1954 to 2096."""
    for least, most, start, step in ((2e4, 7.2e4, _SERIAL_DAY, DAY), (5e8, 4e9, 0, 1)):
        if least < values.min() and values.max() < most:
            return np.round(start + step * values, 3)
    return None


def from_stamps(
    stamps: Sequence[Stamp], lines: Sequence[int], label: str, request: Request
) -> Times:
    dated = [each.date is not None for each in stamps]
    if any(dated) and not all(dated):
        raise TableError(
            f"line {lines[dated.index(False)]} has a clock time with no date; add its date"
        )
    origin = _given("origin", request.origin)
    start = origin if isinstance(origin, Stamp) and origin.date else None
    # What is missing is asked for first, since the origin may settle the order.
    order = request.date_order or (dates.order_of(stamps, start) if origin else None)
    seconds = dates.seconds_of(stamps, order)
    if origin and np.isnan(seconds).any():
        row = int(np.isnan(seconds).argmax())
        cause = f"line {lines[row]} has {stamps[row].date!r}, which is no date"
        cause += f" when read {order}" if order else ""
        raise TableError(f"{cause}; mend it, or check `date_order`")
    if not any(dated) and re.search(r"(?<![a-z:])m(?:m|in)?:s", label, re.IGNORECASE):
        return from_numbers(seconds / 60, "seconds", False, request)
    if not any(dated):
        return _of_one_clock(seconds, lines, label, request)
    return _since(seconds, [each.zone for each in stamps], order, label, request)


def _since(
    seconds: Array,
    zones: Sequence[float | str | None],
    order: DateOrder | None,
    label: str,
    request: Request,
) -> Times:
    origin, doubts = _given("origin", request.origin), []
    if not (isinstance(origin, Stamp) and origin.date and request.unit):
        raise _needs_origin(label, "dates", '"2024-03-14 22:00"')
    offsets = [zone for zone in zones if isinstance(zone, float)]
    if len(set(zones)) > 1 and not (len(offsets) == len(zones) and isinstance(origin.zone, float)):
        raise TableError(
            f"{label!r} has times in several zones; write each with its offset, and `origin` too, "
            'as in "2024-03-14T22:00+01:00"'
        )
    if origin.zone is not None and not offsets and origin.zone != zones[0]:
        doubts.append(f"{label!r} gives no offset from UTC, so it is read in the zone of `origin`")

    def absolute(key: str, stamp: Stamp) -> float:
        own = order or dates.order_of([stamp], None)
        if math.isnan(value := dates.seconds_of([stamp], own)[0]) or not stamp.date:
            raise TableError(f'`{key}` is no date; write it as in "2024-03-14 22:00"')
        zone = next((z for z in (stamp.zone, origin.zone, *offsets) if isinstance(z, float)), 0.0)
        return float(value - zone if offsets else value)

    def t_of(key: str, end: Stamp) -> float:
        # A day with no clock time is meant whole.
        whole = DAY - 1e-3 if key == "to" and end.clock is None else 0.0
        return (absolute(key, end) + whole - zero) / unit

    zero, unit = absolute("origin", origin), SECONDS[request.unit]
    t = (seconds - (np.array(offsets) if offsets else 0.0) - zero) / unit
    shown = dates.written(zero) + (" UTC" if offsets else "")
    return Times(t, _window(request, t_of), request.unit, shown, order, doubts)


def _of_one_clock(seconds: Array, lines: Sequence[int], label: str, request: Request) -> Times:
    """Read clock times with no dates. A fall of over half a day has passed midnight."""
    origin = _given("origin", request.origin)
    origin = Stamp(None, 0.0, None) if origin == 0 else origin
    if not (isinstance(origin, Stamp) and origin.clock is not None and request.unit):
        raise _needs_origin(label, "clock times", '"22:00", or "0:00" for hours and minutes passed')
    start, unit = origin.clock, SECONDS[request.unit]
    if seconds.max() < DAY:
        steps = np.diff(seconds)
        turns = -np.round(steps / DAY) * (np.abs(steps) > DAY / 2)
        rising = (steps > 0).sum() >= (steps < 0).sum()
        # A long wait, as through a night, is no turn against the order of the rows.
        turns *= (turns > 0) == rising
        days = np.concatenate([[0], np.cumsum(turns)])
        seconds = seconds + DAY * (days - days.min())
        if (back := np.diff(seconds) * (1 if rising else -1) < 0).any():
            raise TableError(
                f"the clock in line {lines[back.argmax() + 1]} goes back, and no date says which "
                "day it is; add the dates, or sort the rows"
            )
        if start - seconds.min() > DAY / 2:
            seconds += DAY

    def t_of(_: str, end: Stamp) -> float:
        passed = (end.clock or 0.0) - start
        is_next_day = passed + start < seconds.min() and passed < 0
        return (passed + DAY if is_next_day else passed) / unit

    shown = f"{start // 3600:02.0f}:{start % 3600 // 60:02.0f}:{start % 60:02.0f}"
    return Times((seconds - start) / unit, _window(request, t_of), request.unit, shown)


def _needs_origin(label: str, kind: str, example: str) -> TableError:
    return TableError(
        f"{label!r} holds {kind}; give `origin`, the moment of t = 0, such as {example}, and "
        '`unit`, the unit of t: "s", "min", "h" or "d"'
    )


def _given(key: str, given: Moment | None) -> Stamp | float | None:
    if not isinstance(given, str):
        return None if given is None else float(given)
    text = plain(given)
    if is_number(text):
        return value_of(text)
    if stamp := stamp_of(text):
        return stamp
    raise TableError(
        f'`{key}` is {printable(given)!r}; give a number, or a date as in "2024-03-14 22:00"'
    )
