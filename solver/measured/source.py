"""The one table of a file that a request means."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property

from solver.measured import names
from solver.measured.dates import stamp_of
from solver.measured.delimited import Row, holds_values, split_rows
from solver.measured.layout import Layout, is_header
from solver.measured.request import Request, TableError
from solver.measured.tables import Table, tables_in
from solver.measured.workbooks import Sheet, chosen_sheet, sheets_of


@dataclass
class Source:
    """A file, read in stages. Each raises `TableError`, and the ones before it still answer."""

    request: Request
    workbook_bytes: int

    def __post_init__(self) -> None:
        self.doubts: list[str] = []
        # A row of data has this many values or more.
        self._least = 2 if self.request.interval is None else 1

    @cached_property
    def sheets(self) -> list[Sheet]:
        workbook = self.request.workbook
        return [] if workbook is None else sheets_of(workbook, self.workbook_bytes)

    @cached_property
    def sheet(self) -> Sheet | None:
        if self.request.workbook is None:
            return None
        sheet, doubts = chosen_sheet(self.sheets, self.request.sheet, self._least)
        self.doubts += doubts
        return sheet

    @cached_property
    def _split(self) -> tuple[list[Row], str]:
        """The rows that hold anything, and the separator of those that `lines` takes."""
        if self.sheet:
            return self.sheet.rows, ""
        return split_rows(self.request.csv or "", self._least, self.request.lines)

    @cached_property
    def tables(self) -> list[Table]:
        """All tables of the sheet or the text, whatever `lines` says."""
        return tables_in(self._split[0], self._least)

    @cached_property
    def layout(self) -> Layout:
        rows = [row for row in self._split[0] if self._is_wanted(row.line)]
        with self.blaming_formulas():
            if self.request.lines and not any(holds_values(row, self._least) for row in rows):
                there = ", ".join(str(each.lines) for each in self.tables[:6]) or "no lines"
                raise TableError(
                    f"`lines` is {list(self.request.lines)}, where no row holds a reading; the "
                    f"tables are in {there}"
                )
            layout = self._laid_out(rows)
        if self.request.lines and not any(map(is_header, layout.headers)):
            # The header may stand above the lines that were asked for.
            borrowed = self._header_above(rows[0].line)
            if borrowed and (not layout.headers or borrowed[-1].line + 1 == rows[0].line):
                layout = self._laid_out(rows := borrowed + rows)
        if columns := self._given_once(layout):
            layout = self._laid_out(_filled_down(rows, layout, columns))
            self.doubts += [
                f"{layout.label(column)!r} is empty in most rows, which take the value above them; "
                "fill it in if that is wrong"
                for column in columns
            ]
        self.doubts += layout.doubts
        return layout

    def _laid_out(self, rows: list[Row]) -> Layout:
        return Layout(rows, self._split[1], self._least)

    def _is_wanted(self, line: int) -> bool:
        return not self.request.lines or self.request.lines[0] <= line <= self.request.lines[1]

    def _header_above(self, line: int) -> list[Row]:
        """Return the nearest heading that names a time; or else the table's own."""
        headings = [[row for row in each.heading if row.line < line] for each in self.tables]
        own = [
            h for h, t in zip(headings, self.tables, strict=True) if t.lines[0] <= line <= t.last
        ]
        if own and any(len(row.cells) > 1 for row in own[0][-1:]) and not self._split[1].isspace():
            return own[0]
        named = [each for each in headings if any(map(is_header, each))]
        return (named or own or [[]])[-1]

    def _given_once(self, layout: Layout) -> list[int]:
        """Find the stations and dates that stand only in the first of their rows.

        Merged cells end up so in a text file.
        """
        named = layout.named(names.STATION) + layout.named(names.PLACES["x"])
        has_clock = any((s := stamp_of(cell)) and not s.date for cell in layout.body[0].cells)
        found = []
        for column, first in enumerate(layout.body[0].cells):
            stamp = stamp_of(first)
            is_date = has_clock and stamp and stamp.date and not stamp.clock
            if first and (is_date or column in named):
                cells = [cell for row in layout.body if (cell := row.cell(column))]
                if len(set(cells)) > 1 and 2 * len(cells) <= len(layout.body):
                    found.append(column)
        return found

    @cached_property
    def unsaved(self) -> list[tuple[int, int]]:
        """The line and the column of each formula that has no value."""
        places = self.sheet.unsaved if self.sheet else []
        return [place for place in places if self._is_wanted(place[0])]

    @property
    def unsaved_cure(self) -> str:
        line, column = self.unsaved[0]
        return (
            f"{len(self.unsaved)} cells, the first in line {line} and column {column + 1}, hold "
            "formulas with no saved value; open and save it in a spreadsheet program"
        )

    @contextmanager
    def blaming_formulas(self) -> Iterator[None]:
        """Where readings cannot be found, formulas with no value are the likely cause."""
        try:
            yield
        except TableError:
            if len(self.unsaved) < 2:
                raise
            raise TableError(self.unsaved_cure) from None


def _filled_down(rows: list[Row], layout: Layout, columns: list[int]) -> list[Row]:
    filled, above = {}, layout.body[0]
    for row in layout.body:
        if holds_values(row, 1):
            empty = {column: above.cell(column) for column in columns if not row.cell(column)}
            above = filled[row.line] = row.with_copies(empty)
    return [filled.get(row.line, row) for row in rows]
