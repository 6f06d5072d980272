"""The time of each row: from its count, its number, its date or its clock."""

from dataclasses import replace

import numpy as np

from solver.core.arrays import Array
from solver.measured import dates, names
from solver.measured.clocks import from_clocks
from solver.measured.columns import Roles
from solver.measured.dates import DAY, Stamp
from solver.measured.delimited import Row
from solver.measured.layout import Layout
from solver.measured.request import Request, TableError
from solver.measured.tables import rough_times
from solver.measured.times import Times, from_dates, from_numbers, moment_of
from solver.measured.zones import zone_in


def times_of(
    layout: Layout,
    request: Request,
    roles: Roles,
    rows: list[Row],
    counts: list[int],
    numbers: Array | None,
) -> Times | None:
    """`counts` has the rows of data before each, and `numbers` the times if they are plain."""
    if request.interval is not None:
        steps = np.diff([row.line for row in layout.body])
        if layout.width == 1 and len(set(steps.tolist())) > 1:
            raise TableError(
                f"line {layout.body[int(steps.argmax())].line + 1} is empty or a comment, and may "
                "stand for a lost reading; write NA there, or remove it"
            )
        # The interval is given in `unit`.
        label = f"t ({request.unit})" if request.unit else "t"
        return from_numbers(request.interval * np.array(counts), label, False, request)
    if "t" not in roles:
        return None
    columns = roles["t"]
    label = layout.label_of(columns)
    if len(columns) > 1 and not set(columns) <= set(layout.dated):
        raise TableError(
            f"{label!r} are no date and clock time; write the clock as in 08:30, or name one "
            "column for t"
        )
    if numbers is not None:
        return from_numbers(numbers, label, columns[0] in layout.named(names.DATE), request)
    stamps, lines = _stamps(layout, rows, columns), [row.line for row in rows]
    if not any(each.date for each in stamps):
        return from_clocks(stamps, lines, label, request)
    if len(columns) > 1 and any(columns[0] in row.copied for row in rows):
        request = _with_a_day(request, rough_times(rows, columns).min())
    return from_dates(stamps, lines, label, request)


def _stamps(layout: Layout, rows: list[Row], columns: list[int]) -> list[Stamp]:
    """Join the date, the clock time and, if the next column holds one, the zone."""
    stamps = [dates.joined([row.cell(column) for column in columns]) for row in rows]
    if max(columns) + 1 in layout.named(names.STATION):
        return stamps  # A well may be named WEST.
    beside = [row.cell(max(columns) + 1) for row in rows]
    zones = {cell: zone_in(cell) for cell in set(beside) if len(cell) <= 9 and cell[:3].isalpha()}
    if any(zones.get(cell) is None for cell in beside) or any(e.zone is not None for e in stamps):
        return stamps
    return [each._replace(zone=zones[cell]) for each, cell in zip(stamps, beside, strict=True)]


def _with_a_day(request: Request, first: float) -> Request:
    """Beside dates that only head their days, `origin` may be a clock time of the first day."""
    origin = moment_of("origin", request.origin)
    if not isinstance(origin, Stamp) or origin.date or np.isnan(first):
        return request
    start = first // DAY * DAY - (DAY if (origin.clock or 0.0) - first % DAY > DAY / 2 else 0)
    return replace(request, origin=f"{dates.written(start)[:10]} {request.origin}")
