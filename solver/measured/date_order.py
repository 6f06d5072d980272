"""Whether the day, the month or the year comes first in dates such as 03/04/24."""

from collections.abc import Sequence
from typing import get_args

import numpy as np

from solver.core.arrays import Array
from solver.formula.errors import printable
from solver.measured.dates import DAY, Stamp, has_whole_year, orders_for, seconds_of, year_among
from solver.measured.request import DateOrder, TableError

# In a wrong order, days that follow each other are at least a month apart, or else a year.
_MONTH, _YEAR = 26 * DAY, 300 * DAY


def order_of(stamps: Sequence[Stamp], origin: Stamp | None) -> tuple[DateOrder | None, list[str]]:
    """Return the order of the dates, and any doubt about it. Raises `TableError`.

    Custom decides unless the dates clearly speak against it. Where there is no custom, it asks.
    """
    days = [each.date for each in [*stamps, origin] if each and each.date and orders_for(each.date)]
    if not days:
        return None, []
    offered = {order for day in set(days) for order in orders_for(day)}
    readings = {o: _Reading(stamps, origin, o) for o in get_args(DateOrder) if o in offered}
    usual = _customary(readings, days)
    possible = {order: each for order, each in readings.items() if not each.lost}
    if usual and usual not in possible:
        # One mistyped date must not turn all the others round.
        mostly = 2 * readings[usual].lost >= len(stamps)
        possible = {o: e for o, e in possible.items() if mostly or e.gap <= readings[usual].gap}
        if not possible:
            return usual, []
    left = [o for o, e in possible.items() if not any(b.rules_out(e) for b in possible.values())]
    example = printable(days[0])
    if usual not in left and len(left) > 1:
        raise TableError(
            f"dates such as {example!r} may have the "
            f"{' or the '.join(order.removesuffix('-first') for order in left)} first; "
            f"set `date_order` to {_listed(left)}"
        )
    order = usual if usual and usual in left else left[0]
    rivals = [o for o in left if possible[order].is_in_doubt_beside(possible[o])]
    doubt = (
        f"dates such as {example!r} are read {order}, but could be {' or '.join(rivals)}; "
        f"set `date_order` to {_listed([order, *rivals])}"
    )
    return order, [doubt] if rivals else []


def seconds_of_key(stamp: Stamp, order: DateOrder | None, near: int | None) -> float:
    """Read `origin`, `from` or `to`, which need not be written as the file's dates are."""
    if stamp.date and (order is None or order not in orders_for(stamp.date)):
        order = order_of([stamp], None)[0]
    return float(seconds_of([stamp], order, near)[0])


class _Reading:
    """The dates in one order. `gap` is the longest wait, and `lost` counts impossible dates."""

    def __init__(self, stamps: Sequence[Stamp], origin: Stamp | None, order: DateOrder) -> None:
        near = year_among([origin, *stamps] if origin else stamps, order)
        rows = seconds_of(stamps, order, near)
        try:
            start = [seconds_of_key(origin, order, near)] if origin else []
        except TableError:
            start = [np.nan]
        self.course: Array = np.concatenate([start, rows])
        known = self.course[~np.isnan(self.course)]
        self.lost = len(self.course) - len(known)
        self.gap = float(np.diff(np.sort(known)).max(initial=0))
        self.is_dense = len({each.date for each in stamps}) <= len(stamps) / 2
        # How far the origin is from the readings, if a year written in full makes that telling.
        is_telling = origin and any(has_whole_year(e.date or "") for e in (origin, stamps[0]))
        self.distance = float(np.abs(rows - start[0]).min()) if is_telling else 0.0

    def rules_out(self, other: "_Reading") -> bool:
        """An unbroken log, or one that begins at its origin, is no coincidence."""
        is_unbroken = self.is_dense and self.gap <= DAY / 2 and other.gap >= _MONTH
        # Yearly samples on one day of the year look like daily ones with the year first.
        far = _YEAR if self.is_dense else 3 * _YEAR
        return is_unbroken or (other.distance >= far and 10 * self.distance < other.distance)

    def is_likelier_than(self, other: "_Reading") -> bool:
        by_days = self.is_dense and self.gap <= 2 * DAY and other.gap >= _MONTH
        return by_days or (other.gap >= _YEAR and other.gap >= 3 * self.gap)

    def is_in_doubt_beside(self, other: "_Reading") -> bool:
        return bool(np.ptp(self.course - other.course)) and not self.is_likelier_than(other)


def _customary(readings: dict[DateOrder, _Reading], days: list[str]) -> DateOrder | None:
    """Dates with points have the day first. For others, the dates must tell it from the month."""
    if "month-first" not in readings or all("." in day for day in days):
        return "day-first"
    day, month = readings["day-first"], readings["month-first"]
    if day.lost or month.lost:
        return "month-first" if month.lost < day.lost else "day-first"
    if month.is_likelier_than(day):
        return "month-first"
    return None if day.is_in_doubt_beside(month) else "day-first"


def _listed(orders: Sequence[str]) -> str:
    return " or ".join(f'"{order}"' for order in orders)
