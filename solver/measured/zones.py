"""Time zones, and clocks that change for daylight saving."""

import re
from collections.abc import Sequence
from datetime import datetime, timedelta
from itertools import groupby
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

import numpy as np

from solver.core.arrays import Array
from solver.formula.errors import printable
from solver.measured.request import TableError

# An offset from UTC in seconds; or a name, of a region such as Europe/Berlin or of an unknown zone.
Zone = float | str

ZONE = (
    r"Z|(?:UTC|GMT)?[-+][0-9]{1,2}(?::?[0-9]{2})?"
    r"|(?-i:[A-Z]{2,4}[TCZ]|[A-Z][A-Za-z]{1,12}(?:/[A-Z][-A-Za-z_]{1,30}){1,2})"
)
_OFFSET = re.compile(r"(?:Z|UTC|GMT)?(?:([-+])([0-9]{1,2}?):?([0-9]{2})?)?", re.IGNORECASE)
# In hours. CST, IST and AST are left out, since each names several zones.
_NAMED = {
    **{"WET": 0, "WEST": 1, "BST": 1, "CET": 1, "CEST": 2, "MEZ": 1, "MESZ": 2, "EET": 2},
    **{"EEST": 3, "EST": -5, "EDT": -4, "CDT": -5, "MST": -7, "MDT": -6, "PST": -8, "PDT": -7},
    **{"AKST": -9, "AKDT": -8, "HST": -10, "SAST": 2, "JST": 9, "KST": 9, "AWST": 8},
    **{"ACST": 9.5, "ACDT": 10.5, "AEST": 10, "AEDT": 11, "NZST": 12, "NZDT": 13},
}
_IN_WORDS = re.compile(
    r"(?<![A-Za-z])(?:(?:UTC|GMT)(?: ?[-+] ?[0-9]{1,2}(?::?[0-9]{2})?)?|"
    + "|".join(_NAMED)
    + r")(?![A-Za-z])"
)
# These could be other things, such as a unit or a well, unless they stand alone in brackets.
_IN_BRACKETS = re.compile(
    r"[(\[] ?([-+][0-9]{2}:?[0-9]{2}|Z|[CIA]ST"
    r"|(?:Africa|America|Antarctica|Asia|Atlantic|Australia|Europe|Indian|Pacific|US|Canada)"
    r"(?:/[A-Z][-A-Za-z_]{1,30}){1,2}) ?[)\]]"
)
_HOUR, _DAY = 3600.0, 86400.0


def zone_of(text: str) -> Zone:
    if offset := _OFFSET.fullmatch(text):
        sign, hours, minutes = offset.groups("0")
        return (_HOUR * int(hours) + 60 * int(minutes)) * (-1 if sign == "-" else 1)
    return _HOUR * _NAMED[text] if text in _NAMED else text


def zone_in(text: str) -> Zone | None:
    """Return the one zone that a header or a cell names, as "Date Time, GMT-05:00" does."""
    found = _IN_WORDS.findall(text.replace("utc", "UTC")) or _IN_BRACKETS.findall(text)
    return zone_of(found[0].replace(" ", "")) if len(found) == 1 else None


def is_region(zone: Zone | None) -> bool:
    return isinstance(zone, str) and "/" in zone


class Frame:
    """Puts a file's times, and the moments that the keys give, on one clock.

    `zones` are the rows', and `default` is that of a key that gives none. Without dates, the offset
    of a region is not known.
    """

    def __init__(
        self, zones: Sequence[Zone | None], default: Zone | None, label: str, dated: bool
    ) -> None:
        self._zones, self._label, self._dated = zones, label, dated
        self._own = default if zones[0] is None else zones[0]
        self._default = self._own if default is None else default
        self.doubts: list[str] = []
        if len(set(zones)) > 1 and not all(map(self._is_known, {default, *zones})):
            raise TableError(
                f"{label!r} has times in several zones; write each with its offset, and `origin` "
                'too, as in "2024-03-14T22:00+01:00"'
            )

    def _is_known(self, zone: Zone | None) -> bool:
        return isinstance(zone, float) or (self._dated and is_region(zone))

    def of_rows(self, shown: Array) -> Array:
        """Return the rows' times, from what their clocks showed."""
        if not self._is_known(self._own):
            return shown
        zones = [self._own if zone is None else zone for zone in self._zones]
        parts, start = [], 0
        for zone, run in groupby(zones):
            own = shown[start : (start := start + len(list(run)))]
            parts.append(own - (zone if isinstance(zone, float) else self._offsets(str(zone), own)))
        return np.concatenate(parts)

    def of_key(self, key: str, shown: float, zone: Zone | None) -> float:
        """Return the time of `origin`, `from` or `to`."""
        if zone is not None and self._zones[0] is None and not self._is_region(self._own):
            whose = "`origin`" if self._own is not None else f"`{key}`"
            doubt = (
                f"{self._label!r} gives no offset from UTC, so it is read in the zone of {whose}"
            )
            self.doubts += [doubt] * (doubt not in self.doubts)
        zone = self._default if zone is None else zone
        if self._own is None or (zone == self._own and not self._is_known(zone)):
            return shown
        if unknown := [each for each in (zone, self._own) if not self._is_known(each)]:
            raise TableError(
                f"`{key}` and {self._label!r} are in different zones, and the offset of "
                f"{printable(str(unknown[0]))!r} from UTC is not certain; give `{key}` in the "
                "file's own zone, or write both with offsets such as +01:00"
            )
        if isinstance(zone, float):
            return shown - zone
        return shown - float(self._offsets(str(zone), np.array([shown]))[0])

    def _is_region(self, zone: Zone | None) -> bool:
        return self._dated and is_region(zone)

    def _offsets(self, name: str, shown: Array) -> Array:
        """Return a region's offsets. The order of the rows places an hour that comes twice."""
        try:
            region = ZoneInfo(name)
            moments = [datetime(1970, 1, 1) + timedelta(seconds=each) for each in shown.tolist()]
        except (ZoneInfoNotFoundError, ValueError, OSError, OverflowError):
            raise TableError(
                f"the zone {printable(name)!r} is not known; write one such as Europe/Berlin, or "
                "an offset such as +01:00"
            ) from None
        first, second = (
            np.array([region.utcoffset(each.replace(fold=fold)) for each in moments], "m8[s]")
            .astype(float)
            for fold in (0, 1)
        )  # fmt: skip
        if (first < second).any():
            raise TableError(
                f"clocks in {name} skipped {moments[int((first < second).argmax())]}; for a clock "
                "that did not change, give `origin` as it showed it, with no zone"
            )
        rising = np.arange(len(shown))[:: 1 if shown[0] <= shown[-1] else -1]
        twice = np.flatnonzero((first > second)[rising])
        for run in np.split(twice, np.flatnonzero(np.diff(twice) > 1) + 1) if len(twice) else ():
            rows = rising[run]
            back = np.flatnonzero(np.diff(shown[rows]) < 0)
            if len(back) == 1 or (len(rows) == 2 and not np.ptp(shown[rows])):
                later = rows[int(back[0]) + 1 if len(back) else 1 :]
                first[later] = second[later]
            else:
                self.doubts.append(
                    f"clocks in {name} showed {moments[rows[0]]} twice, and it is read as the "
                    "first time; write it with its offset if it was the second"
                )
        return first


def clock_change(shown: Array) -> int | None:
    """Return the row before which a regular log gains or loses an hour, as clocks do, or None."""
    order = np.arange(len(shown))[:: 1 if shown[0] <= shown[-1] else -1]
    repeats = np.diff(shown[order]) == 0
    if repeats.mean() > 0.4 if len(repeats) else False:
        order = order[np.concatenate([[True], ~repeats])]  # Several stations share each time.
    times = shown[order]
    steps = np.diff(times)
    if len(steps) < 3:
        return None
    # The step at either end is compared with the two next to it.
    before = np.concatenate([steps[2:3], steps[:-1]])
    after = np.concatenate([steps[1:], steps[-3:-2]])
    slack = np.minimum(0.1 * before, 120)
    is_regular = (before > 0) & (np.abs(before - after) <= slack)
    # Sorting turns the hour that comes twice into times that repeat.
    is_off = (np.abs(np.abs(steps - before) - _HOUR) <= slack) | ((steps == 0) & (before <= _HOUR))
    for k in np.flatnonzero(is_regular & is_off):
        if _spans_a_night_of_change(times[k], times[k] + before[k]):
            return int(order[k + 1])
    return None


def _spans_a_night_of_change(start: float, end: float) -> bool:
    """Clocks change in spring and autumn, by four in the morning, from Friday to Sunday."""
    first = int(np.ceil((start - 4 * _HOUR) / _DAY))
    days = np.arange(first, min(int((end + _HOUR) // _DAY), first + 7) + 1)
    months = days.astype("M8[D]").astype("M8[M]").astype(int) % 12 + 1
    weekdays = (days + 3) % 7  # 1970 began on a Thursday.
    return bool((np.isin(months, (3, 4, 9, 10, 11)) & (weekdays >= 4)).any())
