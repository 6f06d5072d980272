"""Dates and clock times that are written as plain numbers, as 20240314 and 0815 are."""

import re

import numpy as np

from solver.core.arrays import Array

_DATE = re.compile(
    r"(?:19[5-9]|20[0-9])[0-9](?:0[1-9]|1[0-2])(?:0[1-9]|[12][0-9]|3[01])"
    r"(?:(?:[01][0-9]|2[0-4])(?:[0-5][0-9]){0,2})?\.0"
)
_NAMED_AS_A_CLOCK = re.compile(r"(?<![a-z])hh?\.?mm|hour[ _]?min|hr[ _]?min", re.IGNORECASE)
# With fewer rows, a clock may look regular by chance.
_LEAST_ROWS = 8


def doubts_if_packed(values: Array, label: str) -> list[str]:
    """Such numbers leap at each full hour or month, and a fit would take the leap for time."""
    distinct = np.unique(values)
    if all(_DATE.fullmatch(repr(float(each))) for each in distinct):
        kind, cure = "dates", "2024-03-14 22:00"
    elif any(_is_a_clock(np.round(factor * distinct, 6), label) for factor in (1, 100)):
        kind, cure = "hours and minutes", "08:15"
    else:
        return []
    return [
        f"{label!r} is read as plain numbers, but ones such as {distinct[-1]:.14g} look like "
        f"{kind}; if they are, the times are wrong, so write them as in {cure}"
    ]


def _is_a_clock(numbers: Array, label: str) -> bool:
    """Say whether 815 stands for 08:15: the name says so, or only that makes the log regular."""
    hours, minutes = np.divmod(numbers, 100)
    if (numbers % 1).any() or numbers[0] < 0 or minutes.max() >= 60 or not minutes.any():
        return False
    if _NAMED_AS_A_CLOCK.search(label):
        return True
    as_written, as_a_clock = _changes_of_pace(numbers), _changes_of_pace(60 * hours + minutes)
    if not as_a_clock:
        return as_written > 0 and len(numbers) >= _LEAST_ROWS
    # A log may lose a few readings. Each leap is two changes, and a single leap may be chance.
    return as_written >= max(2 * as_a_clock, as_a_clock + 4)


def _changes_of_pace(times: Array) -> int:
    return int(np.count_nonzero(np.diff(times, 2)))
