"""Where a table's header and data are."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise

from solver.formula.errors import printable
from solver.measured import headers, names
from solver.measured.dates import stamp_of
from solver.measured.delimited import Row, holds_values, is_value
from solver.measured.files import FILE_NAME
from solver.measured.numerals import is_missing, is_number
from solver.measured.request import Column, TableError
from solver.measured.tables import choice_among, rough_times, tables_in

_HEADER_ROWS = 3
_MOST_COLUMNS = 1000
_COUNT = re.compile(
    r"([0-9]{1,9})(?: (?:rows|lines|records|points|samples|readings|values))?", re.I
)
_SUMMARY = re.compile(r"(?:(?:grand )?totals?|summe?|mean|average|median|min|max):?", re.IGNORECASE)


class Layout:
    """`body` holds the rows of data, and the notes between them; `skipped` what else has numbers,
    or stands below. `valued` are the columns of numbers and dates, and `dated` those of dates.

    A row of data has `least` values or more. A workbook has no `separator`.
    """

    def __init__(self, rows: list[Row], separator: str, least: int) -> None:
        self.separator, self._least = separator, least
        self.doubts: list[str] = []
        if any(len(row.cells) > _MOST_COLUMNS for row in rows):
            raise TableError(f"it has over {_MOST_COLUMNS} columns; put one reading in each row")
        data, others = self._main_table([row for row in rows if not row.is_comment])
        before = [row for row in others if row.line < data[0].line]
        # A line or two of numbers above the header are part of a title.
        self.skipped = others[len(before) :] if len(before) < 3 else others
        self.valued = self._valued_columns(data)
        full = [index for index, row in enumerate(data) if self._is_data(row)]
        if not full and len(rows) > 2 * len(data):
            raise TableError("its lines begin with #, % or //, which marks comments; remove that")
        if not full:
            raise TableError(_no_data(data))
        first, last = full[0], full[-1]
        self.sample = [data[index] for index in full[:: len(full) // 400 + 1]]
        self.dated = [k for k in self.valued if any(stamp_of(row.cell(k)) for row in self.sample)]
        # Faulty rows at either end are still data, and must not pass for a header or a footer.
        while last + 1 < len(data) and self._is_faulty_data(data[last + 1]):
            last += 1
        count = None
        if first + 2 < last and self._is_shape(data[first], data[first + 1 : last + 1]):
            count, first = data[first], first + 1
        while first and not count and self._is_faulty_data(data[first - 1]):
            if self._is_count(data[first - 1], last + 1 - first):
                count = data[first - 1]
                break
            first -= 1
        self.body = data[first : last + 1]
        self.skipped += [row for row in rows if row.is_comment and self._is_data(row)]
        self.skipped += [r for r in data[last + 1 :] if not " ".join(r.cells).startswith("END OF")]
        self.width = Counter(len(data[index].cells) for index in full).most_common(1)[0][0]
        start = max((row.line for row in before), default=0)
        above = [r for r in rows if start < r.line < self.body[0].line and not self._is_data(r)]
        above = [self._over_row_names(row) for row in above[::-1] if row is not count]
        above = above[:_HEADER_ROWS]
        self.headers = self._headers(above, [row for row in rows if row.line < self.body[0].line])
        if self.separator == ",":
            self._refuse_decimal_commas(above)

    def _is_count(self, row: Row, following: int) -> bool:
        """Say whether a row above the data only gives the number of their rows."""
        if not (found := _COUNT.fullmatch(" ".join(row.cells))):
            return False
        if int(found[1]) != following and self.valued[0] in self.dated:
            self.doubts.append(
                f"line {row.line} seems to count {found[1]} rows, but {following} follow; check "
                "that the file is whole"
            )
        return int(found[1]) == following or self.valued[0] in self.dated

    def _is_shape(self, row: Row, following: list[Row]) -> bool:
        """Say whether a row gives the numbers of the rows and of the columns that follow."""
        if row.cells != [str(len(following)), str(len(following[0].cells))]:
            return False
        first, second = rough_times(following[:2], [0])
        return bool(first < min(second, len(following)))  # As a time, it would be out of order.

    def _headers(self, nearest: list[Row], preamble: list[Row]) -> list[Row]:
        """Return the rows that name the columns, from the data upwards."""
        if self.separator != " ":
            return [row for row in nearest if len(row.cells) > self.valued[-1]]
        whole = [row for row in self.sample if len(row.cells) == self.width] or self.sample
        if channels := headers.of_channels(preamble, whole[0]):
            return [channels]
        found: list[Row] = []
        for row in nearest:
            if len(row.cells) == self.width:
                found.append(headers.regrouped(row, whole))
            elif not any(map(is_header, found)) and (header := headers.fitted(row, whole)):
                found.append(header)
        return found

    def _main_table(self, rows: list[Row]) -> tuple[list[Row], list[Row]]:
        """Part the main table's rows from those of small ones, such as a meter's calibration."""
        heads = [index for index, row in enumerate(rows) if is_header(row)]
        parts: dict[tuple[str, ...], list[Row]] = {}
        for start, stop in pairwise([0, *heads, len(rows)]):
            key = tuple(rows[start].cells) if start in heads and stop > start else ()
            parts.setdefault(key, []).extend(rows[start:stop])
        if len(parts) < 2:
            return rows, []
        counted = {
            k: [r for r in each if holds_values(r, self._least)] for k, each in parts.items()
        }
        main = max(counted, key=lambda key: len(counted[key]))
        others = [row for key, each in counted.items() if key != main for row in each]
        if not others:
            return rows, []
        if 2 * len(others) > len(counted[main]):
            line = max(others[0].line, counted[main][0].line)
            cure = choice_among(tables_in(rows, self._least))
            raise TableError(f"a second table has its data from line {line} on; {cure}")
        return parts[main], others

    def _valued_columns(self, rows: Sequence[Row]) -> list[int]:
        """Find the columns in which values outweigh text, in rows that hold enough values."""
        balance: Counter[int] = Counter()
        filled: Counter[int] = Counter()
        for row in rows[:: len(rows) // 4000 * 2 + 1]:
            values = [k for k, cell in enumerate(row.cells) if is_value(cell)]
            filled.update(values)
            if holds_values(row, self._least):
                balance.update(values * 2)
                balance.subtract(k for k, cell in enumerate(row.cells) if not is_missing(cell))
        # A number or two beside the table, or in its title, make no column.
        least = min(max(filled.values(), default=0) / 4, 3)
        return sorted(k for k, count in balance.items() if count > 0 and filled[k] >= least)

    def _is_data(self, row: Row) -> bool:
        cells = [row.cell(column) for column in self.valued]
        values = 0 if any(map(_SUMMARY.fullmatch, row.cells)) else sum(map(is_value, cells))
        return values >= self._least and values + sum(map(is_missing, cells)) == len(cells)

    def _is_faulty_data(self, row: Row) -> bool:
        if any(map(_SUMMARY.fullmatch, row.cells)):
            return False
        if all(map(is_missing, row.cells)):
            return set(row.cells) != {"-"}  # Dashes are the units of pure numbers.
        # "Length,30" and "time,10,20" are no data, but "ca. 0.5,30" is.
        cells = [row.cell(column) for column in self.valued]
        labelled = not is_missing(cells[0]) and not re.search(r"[0-9]|^[-+]?inf", cells[0].lower())
        return not labelled and any(map(is_value, cells))

    def _over_row_names(self, row: Row) -> Row:
        """R writes no name above its quoted row names."""
        if len(row.cells) == self.width - 1 and row.starts_quoted and self.is_counter(0):
            return row._replace(cells=["", *row.cells]) if self.body[0].starts_quoted else row
        return row

    def is_counter(self, column: int) -> bool:
        cells = [row.cell(column) for row in self.body if self._is_data(row)][:400]
        if not all(cell.isdecimal() for cell in cells):
            return False
        return {int(b) - int(a) for a, b in pairwise(cells)} in ({1}, {-1})

    def _refuse_decimal_commas(self, above: list[Row]) -> None:
        """0,5,0,25 holds two numbers or four. Only points, or the header, can tell."""
        if any("." in cell and is_number(cell) for row in self.body for cell in row.cells):
            most = max([self.width, *(len(row.cells) for row in self.headers)])
        else:
            most = max([len(r.cells) for r in above] or [min(len(r.cells) for r in self.sample)])
        for row in self.body:
            if any(is_number(cell) for cell in row.cells[max(most, 2) :]):
                raise TableError(
                    f"line {row.line} has {len(row.cells)} cells, more than the table has columns, "
                    "as if a comma stood inside a number; write decimal points, or separate the "
                    "columns with semicolons"
                )

    @property
    def data(self) -> list[Row]:
        return [row for row in self.body if self._is_data(row)]

    @property
    def labels(self) -> list[str]:
        count = max(self.width, *(len(row.cells) for row in [*self.headers, self.body[0]]))
        return [self.label(column) for column in range(count)]

    def label(self, column: int) -> str:
        """Return the column's name, for people."""
        found = [row.cell(column) for row in self.headers[::-1] if row.cell(column)]
        return printable(" ".join(found), 80) or f"column {column + 1}"

    def label_of(self, columns: Sequence[int]) -> str:
        """A date and its clock time may have one name for both."""
        named = [k for k in columns if any(row.cell(k) for row in self.headers)]
        return " ".join(map(self.label, named or columns))

    def named(self, pattern: re.Pattern[str]) -> list[int]:
        for row in self.headers:
            cells = enumerate(row.cells)
            if found := [k for k, cell in cells if pattern.fullmatch(names.name(cell))]:
                return found
        return []

    def find(self, wanted: Column) -> int:
        """Return the column of this name, or of this number counted from 1."""
        if isinstance(wanted, int):
            if wanted <= max(len(row.cells) for row in self.body):
                return wanted - 1
            if any(str(wanted) in row.cells for row in self.headers):
                return self.find(str(wanted))
            raise TableError(f"there is no column {wanted}; {self.listing()}")
        for simplify in (str.strip, names.words, names.name):
            for cells in [*(row.cells for row in self.headers), self.labels]:
                key = simplify(wanted)
                found = [k for k, cell in enumerate(cells) if key and simplify(cell) == key]
                if len(found) == 1:
                    return found[0]
                if found:
                    raise TableError(
                        f"several columns are named {printable(wanted)!r}; give the number of "
                        f"one: {self.listing()}"
                    )
        raise TableError(f"no column is named {printable(wanted)!r}; {self.listing()}")

    def listing(self) -> str:
        labels = self.labels
        if not self.headers:
            return f"the table has {len(labels)} columns, and no header that fits them"
        shown = [f"{k} {label!r}" for k, label in enumerate(labels[:20], 1)]
        return "the columns are " + ", ".join(shown) + (", …" if len(labels) > 20 else "")


def is_header(row: Row) -> bool:
    if len(row.cells) < 2 or any(map(is_value, row.cells)):
        return False
    return any(map(names.is_of_time, row.cells))


def _no_data(rows: Sequence[Row]) -> str:
    if not rows:
        return "it is empty; give a table of times and readings"
    row = rows[len(rows) // 2]
    if len(rows) == 1 and FILE_NAME.fullmatch(row.cells[-1]):
        return (
            "it takes a table's text, not a file's name; use `tfmid run SPEC --data FILE`, or in "
            "Python give a pathlib.Path"
        )
    return (
        f"no row holds two numbers, a time and a reading (line {row.line} is "
        f"{printable(' '.join(row.cells), 60)!r}); give numbers with no units or, for readings "
        "with no times, the time between them as `interval`"
    )
