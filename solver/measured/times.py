"""From a file's numbers or dates to the problem's t. `clocks` does so for times with no dates."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np

from solver.core.arrays import Array
from solver.formula.errors import printable
from solver.measured import dates
from solver.measured.date_order import order_of, seconds_of_key
from solver.measured.dates import DAY, Stamp, stamp_of
from solver.measured.numerals import is_number, plain, value_of
from solver.measured.packed import doubts_if_packed
from solver.measured.request import DateOrder, Moment, Request, TableError
from solver.measured.time_units import SECONDS, unit_in
from solver.measured.zones import Frame, Zone, clock_change, is_region, zone_in

# A spreadsheet counts days from 1899, and a computer seconds from 1970 in UTC. For each unit, these
# are the least and the most that are dates of the years 1954 to 2096, and the start in seconds.
_SERIALS = {"d": (2e4, 7.2e4, -25569 * DAY), "s": (5e8, 4e9, 0.0)}
# Further from the origin than this, the century of a year of two digits is a guess.
_CERTAIN_CENTURY = 25 * SECONDS["years"]
# A curve of this many times, which begins this many of its own lengths after t = 0, is a spike that
# transport hardly makes: it would take a Péclet number of tens of thousands.
_LEAST_TIMES, _LATE = 8, 20


@dataclass
class Times:
    """`window` has both ends in t. `unit` is None unless it is known. `doubts` are for warnings."""

    t: Array
    window: tuple[float, float]
    unit: str | None
    origin: str | None = None
    order: DateOrder | None = None
    doubts: list[str] = field(default_factory=list)


def doubts_if_late(t: Array, label: str) -> list[str]:
    """A mistyped or missing origin still gives a good fit, with a velocity that is far too low."""
    if len(np.unique(t)) < _LEAST_TIMES or t.min() <= _LATE * np.ptp(t):
        return []
    return [
        f"{label!r} begins only at t = {t.min():.6g}, and lasts for {np.ptp(t):.3g}; check that "
        "`origin` gives the moment at which the test began"
    ]


def from_numbers(values: Array, label: str, is_date: bool, request: Request) -> Times:
    """`is_date` says that the column's name promises dates."""
    origin, own = moment_of("origin", request.origin), unit_in(label, values.max())
    if is_date or isinstance(origin, Stamp):
        for unit, (least, most, start) in _SERIALS.items():
            if least < values.min() and values.max() < most:
                if not isinstance(origin, float):
                    seconds = np.round(start + SECONDS[unit] * values, 3)
                    zone = 0.0 if unit == "s" else zone_in(label)
                    return _since(_Dated(seconds, [None] * len(values), zone, label), request)
                own = own or unit
    if isinstance(origin, Stamp):
        raise TableError(
            f"`origin` is a date or a clock time, but {label!r} holds plain numbers; give origin "
            "as one of those, or name the dates in `columns`"
        )
    found = in_unit(values - (origin or 0.0), own, label, request)
    found.doubts += doubts_if_packed(values, label)
    return found


def in_unit(values: Array, own: str | None, label: str, request: Request) -> Times:
    """Convert from the file's `own` unit. Numbers in an unknown one stay, with no label."""

    def refuse(key: str, _: Stamp) -> float:
        raise TableError(f"`{key}` is a date, but {label!r} holds plain numbers; give a number")

    window, wanted = window_of(request, refuse), request.unit
    if not wanted:
        return Times(values, window, own if own in SECONDS else None)
    if own is None:
        doubt = (
            f"{label!r} names no unit of time, so its numbers are taken as they stand, and are not "
            f'converted to {wanted}; put their unit in the header, as in "time (min)", or remove '
            "`unit`"
        )
        return Times(values, window, None, doubts=[doubt])
    if own not in SECONDS:
        raise TableError(f"{label!r} is in {own}, which have no fixed length; remove `unit`")
    return Times(values * (SECONDS[own] / SECONDS[wanted]), window, wanted)


def window_of(request: Request, t_of: Callable[[str, Stamp], float]) -> tuple[float, float]:
    """Return `from` and `to` as t. `t_of` converts one that is a date or a clock time."""

    def end(key: str, given: Moment | None, default: float) -> float:
        if isinstance(moment := moment_of(key, given), Stamp):
            return t_of(key, moment)
        return default if moment is None else moment

    return end("from", request.start, -math.inf), end("to", request.end, math.inf)


@dataclass
class _Dated:
    """What the clocks showed, with each row's zone, and the zone that the header names."""

    shown: Array
    zones: Sequence[Zone | None]
    stated: Zone | None
    label: str
    order: DateOrder | None = None
    near: int | None = None


def from_dates(
    stamps: Sequence[Stamp], lines: Sequence[int], label: str, request: Request
) -> Times:
    if undated := [line for line, each in zip(lines, stamps, strict=True) if not each.date]:
        raise TableError(f"line {undated[0]} has a clock time with no date; add its date")
    # What is missing is asked for first, since the origin may settle the order.
    origin = _dated_origin(label, request)
    order, doubts = (request.date_order, []) if request.date_order else order_of(stamps, origin)
    near = dates.year_among([origin, *stamps], order)
    shown = dates.seconds_of(stamps, order, near)
    if np.isnan(shown).any():
        row = int(np.isnan(shown).argmax())
        cause = f"line {lines[row]} has {stamps[row].date!r}, which is no date"
        cause += f" when read {order}" if order else ""
        raise TableError(f"{cause}; mend it, or check `date_order`")
    shown -= _days_counted_twice(stamps, shown)
    zones = [each.zone for each in stamps]
    found = _since(_Dated(shown, zones, zone_in(label), label, order, near), request)
    furthest = int(np.abs(found.t).argmax())
    is_far = abs(found.t[furthest]) * SECONDS[str(found.unit)] > _CERTAIN_CENTURY
    if is_far and not all(dates.has_whole_year(str(e.date)) for e in (origin, stamps[furthest])):
        doubts.append(
            f"{stamps[furthest].date!r} is read as {dates.written(shown[furthest])[:10]}, and "
            f"`origin` as {found.origin}; write the years in full if that is wrong"
        )
    found.doubts += doubts
    return found


def _days_counted_twice(stamps: Sequence[Stamp], shown: Array) -> Array:
    """A spreadsheet's clock hides the days that it has passed, which the dates beside it count."""
    clocks = np.array([each.clock or 0.0 for each in stamps])
    hidden = clocks // DAY * DAY
    in_step = np.ptp(hidden) > 0 and np.ptp(np.round(shown - clocks - hidden)) == 0
    is_idle = not np.ptp(hidden) and all(each.form == "wrapped" for each in stamps)
    return hidden if in_step or is_idle else np.zeros(len(clocks))


def _dated_origin(label: str, request: Request) -> Stamp:
    origin = moment_of("origin", request.origin)
    if not (isinstance(origin, Stamp) and origin.date and request.unit):
        raise needs_origin(label, "dates", '"2024-03-14 22:00"')
    return origin


def _since(rows: _Dated, request: Request) -> Times:
    origin, unit = _dated_origin(rows.label, request), SECONDS[str(request.unit)]

    def shown(key: str, stamp: Stamp) -> float:
        if math.isnan(value := seconds_of_key(stamp, rows.order, rows.near)) or not stamp.date:
            raise TableError(f'`{key}` is no date; write it as in "2024-03-14 22:00"')
        # A day with no clock time is meant whole.
        return value + (DAY - 1e-3 if key == "to" and stamp.clock is None else 0.0)

    start = shown("origin", origin)
    low, high = window_of(request, lambda key, end: (shown(key, end) - start) / unit)
    counts = (rows.shown >= start + max(low, 0) * unit) & (rows.shown <= start + high * unit)
    zones, default = rows.zones, origin.zone
    is_bare = set(zones) == {None}
    change = clock_change(rows.shown) if is_bare and rows.stated != 0 else None
    if is_bare and not (change is not None and is_region(default)):
        zones = [rows.stated] * len(zones)
    elif default is None:
        # A long record may change its zone where nothing is taken from it.
        counting = {zone for zone, count in zip(zones, counts, strict=True) if count}
        default = counting.pop() if len(counting) == 1 else None
    frame = Frame(zones, default, rows.label, dated=True)
    zero = frame.of_key("origin", start, origin.zone)
    window = window_of(request, lambda k, e: (frame.of_key(k, shown(k, e), e.zone) - zero) / unit)
    t = (frame.of_rows(rows.shown) - zero) / unit
    doubts = frame.doubts
    if change is not None and not is_region(origin.zone) and not is_region(rows.stated):
        # It matters if it lies between the origin and a reading that counts.
        span = np.append(rows.shown[counts], start)
        if span.min() <= rows.shown[change] + 3600 and rows.shown[change] <= span.max():
            doubts.append(
                f"{rows.label!r} is regular, but an hour off from "
                f"{dates.written(rows.shown[change])} on, as if its clock changed for daylight "
                "saving, and that hour is not corrected; if it did, end `origin` with the place's "
                f'zone, as in "{dates.written(start)} Europe/Berlin"'
            )
    is_zoned = (origin.zone is not None and zones[0] is not None) or not is_bare
    in_utc = is_region(origin.zone) or is_region(rows.stated)
    in_utc |= is_zoned and isinstance(zones[0], float)
    since = f"{dates.written(zero)} UTC" if in_utc else dates.written(start)
    return Times(t, window, request.unit, since, rows.order, doubts)


def needs_origin(label: str, kind: str, example: str) -> TableError:
    return TableError(
        f"{label!r} holds {kind}; give `origin`, the moment of t = 0, such as {example}, and "
        '`unit`, the unit of t: "s", "min", "h" or "d"'
    )


def moment_of(key: str, given: Moment | None) -> Stamp | float | None:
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
