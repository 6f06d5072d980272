"""Readings, from tables as people save them. What could be misread is refused."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from solver.core.arrays import Array, Indices, Mask
from solver.core.errors import ResultWarning, refusal
from solver.formula.errors import printable
from solver.measured import names, numerals
from solver.measured.columns import Roles, choose
from solver.measured.dates import stamp_of
from solver.measured.delimited import Row, is_value
from solver.measured.layout import Layout
from solver.measured.numerals import is_missing, is_number, is_numeral, value_of
from solver.measured.places import check_distance
from solver.measured.request import Request, TableError
from solver.measured.source import Source
from solver.measured.stations import check_stations
from solver.measured.taken import Taken
from solver.measured.times import doubts_if_late
from solver.measured.timing import times_of

# Rows that the spec itself leaves out need no warning.
_ELSEWHERE, OUTSIDE = "that `where` leaves out", "outside `from` and `to`"
_EMPTY, _NOTE = "that hold no reading", "with a note or an event"


@dataclass(frozen=True)
class Measured:
    """`values[role][row]`, and the `lines` that they stand in. `left_out` has lines by reason.

    Where `below`, u is a detection limit; NaN if the row does not give it. Lists have no `source`.
    """

    values: dict[str, Array]
    below: Mask
    lines: Indices
    left_out: dict[str, list[int]]
    source: Taken | None = None
    doubts: tuple[str, ...] = ()

    def only(self, rows: Mask | Indices) -> "Measured":
        values = {role: each[rows] for role, each in self.values.items()}
        return replace(self, values=values, below=self.below[rows], lines=self.lines[rows])

    def without(self, rows: Mask, reason: str) -> "Measured":
        if not rows.any():
            return self
        lines = sorted([*self.left_out.get(reason, []), *self.lines[rows].tolist()])
        return replace(self.only(~rows), left_out=self.left_out | {reason: lines})

    def without_marks(self) -> "Measured":
        marks = np.isin(u := self.values["u"], numerals.MARKS)
        likely = np.isin(u, numerals.MARKS_IF_FAR_OUT)
        if (others := np.abs(u[~marks & ~likely & ~np.isnan(u)])).any():
            marks |= likely & (np.abs(u) > 10 * others.max())
        if not marks.any() or (u[~marks] <= -99).any():
            return self
        return self.without(marks, f"with {u[marks][0]:g}, the mark of a missing value")

    def with_limits(self, limit: float | None) -> "Measured":
        """`limit` censors what is under it. "n.d." takes it, or else the file's own."""
        u, below = self.values["u"], self.below
        stated = u[below & ~np.isnan(u)]
        if limit is not None:
            below, u = below | (u < limit), np.fmax(u, limit)
        elif len(stated):
            u = np.where(np.isnan(u), stated.max(), u)
        found = replace(self, values=self.values | {"u": u}, below=below)
        return found.without(np.isnan(u), "below a limit that no `detection_limit` gives")

    @property
    def taken(self) -> Taken | None:
        counts = {reason: len(lines) for reason, lines in self.left_out.items()}
        lines = [int(self.lines.min()), int(self.lines.max())]
        rows = {"rows": len(self.lines), "lines": lines, "left_out": counts}
        return self.source and self.source.model_copy(update=rows)

    def account(self, reasons: Sequence[str]) -> str:
        def of(lines: list[int]) -> str:
            shown = ", ".join(map(str, lines[:10])) + (", …" if len(lines) > 10 else "")
            return f" (line {shown})" if self.source else ""

        return "; ".join(f"{len(self.left_out[r])} {r}{of(self.left_out[r])}" for r in reasons)

    def require_rows(self, field: str) -> None:
        if not len(self.lines):
            account = self.account(list(self.left_out))
            raise refusal(field, f"no row can be used: {account}; check the data")

    def warnings(self, field: str) -> Iterator[ResultWarning]:
        if reasons := [each for each in self.left_out if each not in (_ELSEWHERE, OUTSIDE)]:
            count = sum(len(self.left_out[each]) for each in reasons)
            yield ResultWarning(
                code="rows_left_out",
                message=f"{field}: {count} of {count + len(self.lines)} rows are left out: "
                f"{self.account(reasons)}. Check that none of them should count.",
            )
        for doubt in self.doubts:
            yield ResultWarning(code="doubtful_data", message=f"{field}: {doubt}.")


# A sweep or a fit reads its problem anew for every solve.
@lru_cache(maxsize=16)
def read_measured(request: Request, field: str, workbook_bytes: int) -> Measured:
    """`field` is the series or the table. Raises `SpecError`."""
    field += ".csv" if request.workbook is None else ".workbook"
    try:
        return _read(Source(request, workbook_bytes))
    except TableError as error:
        raise refusal(field, str(error)) from None


def _read(file: Source) -> Measured:
    layout, request = file.layout, file.request
    with file.blaming_formulas():
        roles = choose(layout, request)
        labels = {role: layout.label_of(each) for role, each in roles.items()}
        rows, counts, left_out = _sorted_out(layout, request, roles)
        if not rows:
            named = list(labels.values())
            raise TableError(f"no row has numbers in all of {named}; check `columns`")
    check_distance(layout, request, roles, rows)
    lines = [row.line for row in rows]
    readings = [row.cell(roles["u"][0]) for row in rows]
    unstated = np.array([numerals.is_undetected(cell) for cell in readings])
    below = unstated | np.array([numerals.without_less(cell) != cell for cell in readings])
    # Laboratories also put the sign in a column of its own.
    below |= np.array(["<" in row.cells for row in rows])

    cells = {
        role: [numerals.without_less(row.cell(each[0])) for row in rows]
        for role, each in roles.items()
        if each[0] not in layout.dated or role != "t"
    }
    cells["u"] = ["0" if lacks else cell for cell, lacks in zip(cells["u"], unstated, strict=True)]
    numbers = numerals.values_of(list(cells.values()), lines, request.decimal, layout.separator)
    values = dict(zip(cells, map(np.array, numbers), strict=True))
    values["u"][unstated] = np.nan

    units = {role: unit for role, label in labels.items() if (unit := names.unit(label))}
    doubts = file.doubts + _doubts_about_columns(file, roles)
    when = times_of(layout, request, roles, rows, counts, values.get("t"))
    if when:
        values["t"] = when.t
        labels = {"t": labels.get("t", "the row's number")} | labels
        units |= {"t": when.unit} if when.unit else {}
        doubts += when.doubts + check_stations(layout, request, roles, rows, when.t, file.tables)
        doubts += doubts_if_late(when.t, labels["t"])
    source = Taken(
        columns=labels,
        units=units,
        sheet=printable(file.sheet.name, 80) if file.sheet else None,
        where=_kept_by_where(layout, request, rows),
        origin=when and when.origin,
        date_order=when and when.order,
        rows=0,
        lines=[],
        left_out={},
    )
    found = Measured(values, below, np.array(lines), left_out, source, tuple(doubts))
    if when:
        found = found.without(outside(when.t, *when.window), OUTSIDE)
    return found.without_marks()


def _doubts_about_columns(file: Source, roles: Roles) -> list[str]:
    layout, request, doubts = file.layout, file.request, []
    for _, wanted in request.columns:
        named = [row.cells.index(str(wanted)) for row in layout.headers if str(wanted) in row.cells]
        if isinstance(wanted, int) and named and (taken := layout.find(wanted)) != named[0]:
            doubts.append(
                f"{wanted} in `columns` counts to {layout.label(taken)!r}; for the column that is "
                f"named {wanted}, give {named[0] + 1}"
            )
    label = layout.label(roles["u"][0])
    is_found = "u" not in dict(request.columns)
    if is_found and (names.is_auxiliary(label) or roles["u"][0] in layout.named(names.DEPTH)):
        doubts.append(
            f"{label!r} is taken as the reading for want of another, though its name is not that "
            "of a tracer; name it in `columns` if it is meant"
        )
    # A column of formulas with no values may be the one that should have been found.
    used = {column for each in roles.values() for column in each}
    first, last = layout.body[0].line, layout.body[-1].line
    if any(k in used or (is_found and first <= line <= last) for line, k in file.unsaved):
        if not _has_own_values(file, used):
            raise TableError(file.unsaved_cure)
        doubts.append(file.unsaved_cure)
    return doubts


def _has_own_values(file: Source, columns: set[int]) -> bool:
    """Say whether most rows of these columns hold more than a formula with no value."""
    lines = {line for line, column in file.unsaved if column in columns}
    return 2 * len(lines) < len(file.layout.body)


def _kept_by_where(layout: Layout, request: Request, rows: list[Row]) -> dict[str, list[str]]:
    columns = [layout.find(key) for key, _ in request.where]
    return {
        layout.label(column): list(dict.fromkeys(printable(row.cell(column)) for row in rows))
        for column in columns
    }


def outside(t: Array, start: float, end: float) -> Mask:
    """Mark the times outside a window. Both ends belong to it, also after rounding."""
    return (t < start - 1e-12 * abs(start)) | (t > end + 1e-12 * abs(end))


def _sorted_out(
    layout: Layout, request: Request, roles: Roles
) -> tuple[list[Row], list[int], dict[str, list[int]]]:
    """Return the rows with a reading, the count of data rows before each, and the others' lines."""
    columns = [(role, column) for role, each in roles.items() for column in each]
    filters = [(layout.find(key), wanted) for key, wanted in request.where]
    kept, counts, count = [], [], 0
    left_out: dict[str, list[int]] = {_EMPTY: [], _NOTE: [], _ELSEWHERE: []}
    for row in layout.body:
        wrong = [(role, k) for role, k in columns if not _suits(role, row.cell(k), k, layout)]
        if wrong and all(_is_note(row.cell(column)) for _, column in wrong):
            left_out[_NOTE].append(row.line)
        elif not all(_matches(row.cell(column), wanted) for column, wanted in filters):
            left_out[_ELSEWHERE].append(row.line)
        elif wrong:
            column = wrong[0][1]
            raise TableError(f"line {row.line} has {_unread(row.cell(column), column, layout)}")
        else:
            if layout.separator == " " and len(row.cells) > 1:
                _require_whole(row, layout)
            # A reading that is merged over several rows is still one reading.
            if roles["u"][0] in row.copied or any(_is_lacking(r, row.cell(k)) for r, k in columns):
                left_out[_EMPTY].append(row.line)
            else:
                kept.append(row)
                counts.append(count)
            count += 1
    if filters and not kept:
        column = filters[0][0]
        there = list(dict.fromkeys(printable(row.cell(column)) for row in layout.sample))
        raise TableError(
            f"no row with a reading matches `where`; {layout.label(column)!r} holds "
            + ", ".join(map(repr, there[:10]))
        )
    left_out[_EMPTY] = sorted(left_out[_EMPTY] + [row.line for row in layout.skipped])
    return kept, counts, {reason: lines for reason, lines in left_out.items() if lines}


def _suits(role: str, cell: str, column: int, layout: Layout) -> bool:
    if role == "t" and column in layout.dated:
        return is_missing(cell) or stamp_of(cell) is not None
    if is_number(cell):
        return math.isfinite(value_of(cell))
    return is_missing(cell) or (is_numeral(cell) if role == "u" else numerals.may_be_grouped(cell))


def _is_lacking(role: str, cell: str) -> bool:
    return is_missing(cell) and not (role == "u" and numerals.is_undetected(cell))


def _is_note(cell: str) -> bool:
    """Tell words, such as "Battery low at 3.1 V", from a disguised number, such as "ca. 0.5"."""
    disguised = re.match(r"(?:about|approx|ca|circa|c)?[\W_]*(?:[0-9]|inf)", cell, re.IGNORECASE)
    return stamp_of(cell) is not None or not (disguised or is_value(cell))


def _matches(cell: str, wanted: tuple[str | float, ...]) -> bool:
    def same(one: str) -> bool:
        if is_number(cell) and is_number(one):
            return value_of(cell) == value_of(one)
        return cell.casefold() == one.casefold()

    return any(same(numerals.plain(str(each))) for each in wanted)


def _unread(cell: str, column: int, layout: Layout) -> str:
    kind, cure = "a number", "write a plain, finite number, or NA to leave the row out"
    if column in layout.dated:
        kind, cure = "a date or a clock time", "write it as in 2024-03-14 22:36"
    elif cell.startswith(">"):
        cure = "write NA for a reading above the instrument's range"
    return f"{printable(cell)!r} under {layout.label(column)!r}, which is not {kind}; {cure}"


def _require_whole(row: Row, layout: Layout) -> None:
    """Between blanks, an empty cell cannot be seen, and would shift those after it."""
    extra = row.cells[layout.width :]
    if len(row.cells) <= layout.valued[-1] or (extra and is_number(extra[0])):
        raise TableError(
            f"line {row.line} has {len(row.cells)} cells where most have {layout.width}, and "
            "blanks do not show which is which; write NA in empty cells, or separate with commas"
        )
