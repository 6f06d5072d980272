"""From times with no dates to the problem's t: those of a clock, or of a stopwatch."""

import re
from collections.abc import Sequence

import numpy as np

from solver.core.arrays import Array
from solver.measured import dates
from solver.measured.dates import DAY, Stamp
from solver.measured.request import Request, TableError
from solver.measured.time_units import SECONDS
from solver.measured.times import Times, moment_of, needs_origin, window_of
from solver.measured.zones import Frame, zone_in

_MINUTES_AND_SECONDS = re.compile(r"(?<![a-z:])m(?:m|in)?:s", re.IGNORECASE)
_HOUR = 3600.0


def from_clocks(
    stamps: Sequence[Stamp], lines: Sequence[int], label: str, request: Request
) -> Times:
    is_stated = _MINUTES_AND_SECONDS.search(label) is not None
    is_shown = any(each.form == "minutes" for each in stamps)
    # Cells that only show minutes and seconds may still hold the time of day.
    is_time_of_day = isinstance(moment_of("origin", request.origin), Stamp) and all(
        each.form != "pair" and (each.clock or 0.0) >= _HOUR for each in stamps
    )
    if is_stated or (is_shown and not is_time_of_day):
        return _of_a_stopwatch(stamps, lines, label, request, is_stated)
    return _of_a_clock(stamps, lines, label, request)


def _of_a_stopwatch(
    stamps: Sequence[Stamp], lines: Sequence[int], label: str, request: Request, is_stated: bool
) -> Times:
    """Read minutes and seconds. A number as `origin` is in seconds."""
    seconds, doubts = dates.seconds_of(stamps, None), []
    forms = np.array([each.form for each in stamps])
    pairs, whole = forms == "pair", (forms != "pair") & (forms != "minutes")
    # A spreadsheet takes a typed 01:30 for an hour and a half, and shows 25:30 as 25:30:00.
    if is_stated and whole.any() and not (seconds[whole] % 60).any() and "minutes" not in forms:
        if pairs.any():
            pairs |= whole & (seconds >= DAY)
        elif seconds.max() >= _HOUR:
            pairs = whole
            doubts.append(
                f"{label!r} holds hours and whole minutes, as in "
                f"{dates.clock_written(seconds.max())}, which are read as minutes and seconds "
                "since its name says so; if they are hours, write h:mm:ss in the name"
            )
    seconds = np.where(pairs, seconds / 60, seconds)
    if len(back := np.flatnonzero((seconds[:-1] > 0.9 * _HOUR) & (np.diff(seconds) < -_HOUR / 2))):
        doubts += (seconds.max() < _HOUR) * [
            f"{label!r} starts again in line {lines[back[0] + 1]}, as if its hours were cut off; "
            "if so, save the times with their hours"
        ]

    def passed(moment: Stamp | float | None) -> float:
        if not isinstance(moment, Stamp):
            return moment or 0.0
        if moment.date:
            raise TableError(f"{label!r} has no dates; give `origin`, `from` and `to` as in 01:30")
        return (moment.clock or 0.0) / (60 if moment.form == "pair" else 1)

    start, unit = passed(moment_of("origin", request.origin)), request.unit or "s"
    window = window_of(request, lambda _, end: (passed(end) - start) / SECONDS[unit])
    return Times((seconds - start) / SECONDS[unit], window, unit, doubts=doubts)


def _of_a_clock(
    stamps: Sequence[Stamp], lines: Sequence[int], label: str, request: Request
) -> Times:
    seconds, doubts = dates.seconds_of(stamps, None), []
    origin = moment_of("origin", request.origin)
    is_elapsed = any(each.form == "elapsed" for each in stamps) or seconds.max() > DAY
    if origin is None and is_elapsed and _begins_at_zero(seconds):
        origin = 0.0
        doubts += bool(seconds.min()) * [
            f'{label!r} is read as the time since the start; give `origin`, or "0:00" if it is'
        ]
    origin = Stamp(None, 0.0) if origin == 0 else origin
    if not (isinstance(origin, Stamp) and origin.clock is not None and request.unit):
        raise needs_origin(label, "clock times", '"22:00", or "0:00" for hours and minutes passed')
    stated, unit = zone_in(label), SECONDS[request.unit]
    zones = [stated if each.zone is None else each.zone for each in stamps]
    frame = Frame(zones, origin.zone, label, dated=False)
    # All times are put on the clock of the first row.
    shift = seconds[0] - frame.of_rows(seconds)[0]
    seconds = frame.of_rows(seconds) + shift

    def on_its_clock(key: str, moment: Stamp) -> float:
        shown = moment.clock or 0.0
        moved = frame.of_key(key, shown, moment.zone) + shift
        return shown if moved == shown else moved % DAY

    start = on_its_clock("origin", origin)
    if origin.date and (day := dates.midnight(origin.date, "day-first")) is not None:
        # A spreadsheet shows a time of over a day as a date of 1900, and `origin` may be one.
        is_wrapped = any(each.form == "wrapped" for each in stamps)
        start += is_wrapped * (dates.serial_seconds(dates.moment_at(day)) or 0.0)
    passes_midnight = False
    if seconds.max() < DAY and not is_elapsed:
        seconds = _past_midnight(seconds, lines)
        passes_midnight = seconds.max() >= DAY
        if start < DAY and start - seconds.min() > DAY / 2:
            seconds += DAY
    if (
        (start or passes_midnight)
        and start + DAY / 2 < seconds.min()
        and start + DAY <= seconds.max()
    ):
        doubts.append(
            f"`origin` is taken to be {(seconds.min() - start) / _HOUR:.3g} h before the first "
            f'reading; if it is a day later, give it as "{dates.clock_written(start + DAY)}"'
        )

    def t_of(key: str, end: Stamp) -> float:
        passed = on_its_clock(key, end) - start
        is_next_day = passed + start < seconds.min() and passed < 0
        return (passed + DAY if is_next_day else passed) / unit

    window, shown = window_of(request, t_of), dates.clock_written(start)
    return Times((seconds - start) / unit, window, request.unit, shown, None, doubts + frame.doubts)


def _begins_at_zero(seconds: Array) -> bool:
    steps = np.diff(np.unique(seconds))
    return bool(len(steps) and seconds.min() <= 2 * np.median(steps))


def _past_midnight(seconds: Array, lines: Sequence[int]) -> Array:
    """Count the days. A fall of over half a day has passed midnight."""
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
    return np.asarray(seconds)
