"""The tables that stand below each other in one sheet or text."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import get_args

import numpy as np

from solver.core.arrays import Array
from solver.formula.errors import printable
from solver.measured import dates
from solver.measured.delimited import Row, holds_values, is_value
from solver.measured.numerals import is_missing, is_number, value_of
from solver.measured.request import DateOrder

# Fewer rows of numbers than this belong to a title.
_LEAST_ROWS = 3
# These bound the work for a file that has a gap after every few rows.
_ROWS_COMPARED, _GAPS_TRIED, _HEADING_ROWS = 30, 1000, 5


@dataclass
class Table:
    """`heading` has the title and the header above `data`, and `last` is the last line."""

    heading: list[Row]
    data: list[Row]
    last: int

    @property
    def lines(self) -> list[int]:
        return [(self.heading or self.data)[0].line, self.last]

    @property
    def title(self) -> str:
        titles = [row for row in self.heading if not _is_like_a_header(row, self.data[0])]
        titles = [row for row in titles if not holds_values(row, 2)] or self.heading[:-1][:1]
        return printable(" ".join(filter(None, titles[-1].cells)), 80) if titles else ""


def tables_in(rows: Sequence[Row], least: int) -> list[Table]:
    """A new table begins after a gap that holds a header, or after which the times start again."""
    tables: list[Table] = []
    heading: list[Row] = []
    tried = 0
    for block, is_data in _blocks(rows, least):
        last = tables[-1] if tables else None
        goes_on = is_data and not any(
            _is_like_a_header(row, block[0]) for row in heading[-_HEADING_ROWS:]
        )
        if goes_on and last and len(block) >= _LEAST_ROWS and block[0].line > last.last + 1:
            tried += 1
            goes_on = tried > _GAPS_TRIED or not _starts_again(last.data, block)
        if goes_on and last and (len(block) >= _LEAST_ROWS or not _is_title(block[0], last)):
            last.data += block
            last.last, heading = block[-1].line, []
        elif is_data and len(block) >= _LEAST_ROWS:
            tables.append(Table(heading, block, block[-1].line))
            heading = []
        elif last and not heading and _lacks_its_reading(block[0]):
            last.last = block[-1].line
        else:
            heading += block
    return tables


def choice_among(tables: Sequence[Table]) -> str:
    """Return the cure for several tables."""
    shown = " or ".join(str(each.lines) for each in tables[:6]) if len(tables) > 1 else "[1, 20]"
    return f"take one with `lines`, as in {shown}" + (", …" if len(tables) > 6 else "")


def _blocks(rows: Sequence[Row], least: int) -> list[tuple[list[Row], bool]]:
    """Return each run of rows of data, and each other row on its own."""
    blocks: list[tuple[list[Row], bool]] = []
    for row in rows:
        is_data = not row.is_comment and holds_values(row, least)
        if is_data and blocks and blocks[-1][1] and blocks[-1][0][-1].line + 1 == row.line:
            blocks[-1][0].append(row)
        else:
            blocks.append(([row], is_data))
    return blocks


def _is_title(row: Row, table: Table) -> bool:
    """A title may hold numbers, but has words where the table has values."""
    cells = [row.cell(k) for k, cell in enumerate(table.data[-1].cells) if is_value(cell)]
    return not all(is_value(cell) or is_missing(cell) for cell in cells)


def _lacks_its_reading(row: Row) -> bool:
    return any(map(is_value, row.cells)) and any(map(is_missing, [*row.cells, row.cell(1)]))


def _is_like_a_header(row: Row, data: Row) -> bool:
    above = [row.cell(k) for k, cell in enumerate(data.cells) if is_value(cell)]
    return len(above) > 1 and not any(is_missing(cell) or is_value(cell) for cell in above)


def _starts_again(before: list[Row], after: list[Row]) -> bool:
    """Judge by the dates, or else by the first column that keeps one direction and is no count."""
    rows = [*before[-_ROWS_COMPARED:], *after[:1]]
    stamped = [k for k, cell in enumerate(rows[0].cells) if dates.stamp_of(cell)]
    verdicts = []
    for columns in [stamped] * bool(stamped) + [[k] for k in range(len(rows[0].cells))]:
        steps = np.diff(rough_times(rows, columns))
        own = steps[:-1]
        if own.any() and ((own >= 0).all() or (own <= 0).all()):
            verdicts.append(bool(steps[-1] * own.sum() < 0))
            if verdicts[-1] or (own != 1).any() or len(rows[0].cells) < 3:
                break
    return any(verdicts)


def rough_times(rows: Sequence[Row], columns: Sequence[int]) -> Array:
    """Return times that are good for putting rows in order, and NaN for a row that has none.

    They need no origin and no unit. Dates are read in the order that makes them most even.
    """
    stamps = [dates.joined([row.cell(column) for column in columns]) for row in rows]
    known = np.array([each.date is not None or each.clock is not None for each in stamps])
    if not known.any():
        cells = (row.cell(columns[0]) for row in rows)
        numbers = np.array([value_of(cell) if is_number(cell) else np.nan for cell in cells])
        return np.where(np.abs(numbers) < 1e100, numbers, np.nan)
    courses = [np.where(known, dates.seconds_of(stamps, o), np.nan) for o in get_args(DateOrder)]
    return min(courses, key=lambda each: (np.isnan(each).sum(), np.nansum(np.abs(np.diff(each)))))
