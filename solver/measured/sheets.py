"""A program of its own: a workbook on standard input becomes its sheets' cells, as JSON.

A few bytes can claim a sheet of billions of cells, which the reader would abort on. So it runs
apart from the solver, with a ceiling on its memory, and imports nothing of it.

A cell is its text, or `[form, value]` for a date or a time. Rows and columns count from 0.
"""

import io
import json
import posixpath
import re
import sys
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date, datetime, time, timedelta
from typing import Any
from xml.etree.ElementTree import Element, fromstring, iterparse
from zipfile import ZipFile

_Place = tuple[int, int]
_DURATION = re.compile(r"(-?)P(?:([0-9]+)D)?T([0-9]+)H([0-9]+)M([0-9]+(?:\.[0-9]+)?)S")
# The built-in formats mm:ss and mm:ss.0 of XLSX.
_MINUTES_FORMATS = {"45", "47"}
# In XLS, the record of a style with one of those, or that of a format which begins with minutes.
_XLS_MINUTES = re.compile(
    rb"\xe0\x00\x14\x00..[\x2d\x2f]\x00|\x1e\x04.{6}[\0\1](?:\[\0?)?(?:[mM]\0?){1,2}(?:]\0?)?:",
    re.DOTALL,
)


@dataclass
class _Markup:
    """What the reader of cells does not tell about a sheet, and its XML does."""

    merged: list[tuple[_Place, _Place]] = field(default_factory=list)
    unsaved: list[_Place] = field(default_factory=list)
    in_minutes: set[int] = field(default_factory=set)


def _local(name: str) -> str:
    return name.rpartition("}")[2]


def _attributes(element: Element) -> dict[str, str]:
    return {_local(key): value for key, value in element.attrib.items()}


def _rows_of(archive: ZipFile, path: str, tags: set[str]) -> Iterator[Element]:
    """Yield these elements as each ends, and then let go of its content."""
    with archive.open(path) as file:
        for _, element in iterparse(file):
            if _local(element.tag) in tags:
                yield element
                element.clear()


def _of_xlsx(archive: ZipFile) -> dict[str, _Markup]:
    book, links = (
        fromstring(archive.read(f"xl/{name}"))
        for name in ("workbook.xml", "_rels/workbook.xml.rels")
    )
    targets = {each.get("Id"): each.get("Target", "") for each in links}
    is_stale = any(each.get("fullCalcOnLoad") for each in book.iterfind("{*}calcPr"))
    styles, found = _styles_in_minutes(archive), {}
    for sheet in map(_attributes, book.iterfind("{*}sheets/{*}sheet")):
        path = posixpath.normpath(posixpath.join("/xl", targets.get(sheet.get("id"), "")))[1:]
        if path in archive.namelist():
            found[sheet["name"]] = _of_xlsx_sheet(
                _rows_of(archive, path, {"row"}), styles, is_stale
            )
    return found


def _styles_in_minutes(archive: ZipFile) -> set[str]:
    if "xl/styles.xml" not in archive.namelist():
        return set()
    styles, formats = fromstring(archive.read("xl/styles.xml")), set(_MINUTES_FORMATS)
    for each in styles.iterfind("{*}numFmts/{*}numFmt"):
        if re.match(r"(?:\[\$[^]]*])?\[?mm?]?\\?:s", each.get("formatCode", ""), re.IGNORECASE):
            formats.add(each.get("numFmtId", ""))
    listed = enumerate(styles.iterfind("{*}cellXfs/{*}xf"))
    return {str(number) for number, each in listed if each.get("numFmtId") in formats}


def _of_xlsx_sheet(rows: Iterator[Element], styles: set[str], is_stale: bool) -> _Markup:
    found, results, row = _Markup(), {}, -1
    for element in rows:
        row, column = int(element.get("r", row + 2)) - 1, -1
        for cell in element:
            column = _column_of(name) if (name := cell.get("r")) else column + 1
            parts = {_local(each.tag): each.text for each in cell}
            if cell.get("s") in styles and parts.get("v"):
                found.in_minutes.add(column)
            if "f" in parts and cell.get("t", "n") == "n":
                results[row, column] = parts.get("v")
    # Some programs write 0 for every formula, and ask the spreadsheet to work them out.
    are_dummies = is_stale and set(results.values()) == {"0"}
    found.unsaved = [place for place, value in results.items() if not value or are_dummies]
    return found


def _column_of(name: str) -> int:
    column = 0
    for letter in name.rstrip("0123456789").upper():
        column = 26 * column + ord(letter) - ord("A") + 1
    return column - 1


def _of_ods(archive: ZipFile) -> dict[str, _Markup]:
    found, markup, row = {}, _Markup(), 0
    for element in _rows_of(archive, "content.xml", {"table", "table-row"}):
        given = _attributes(element)
        if _local(element.tag) == "table":
            found[given.get("name", "")], markup, row = markup, _Markup(), 0
            continue
        column = 0
        for cell in element:
            own = _attributes(cell)
            if (span := int(own.get("number-rows-spanned", 1))) > 1:
                markup.merged.append(((row, column), (row + span - 1, column)))
            if "formula" in own and "value-type" not in own and not len(cell):
                markup.unsaved.append((row, column))
            if _shows_minutes("".join(cell.itertext()), own.get("time-value", "")):
                markup.in_minutes.add(column)
            column += int(own.get("number-columns-repeated", 1))
        row += int(given.get("number-rows-repeated", 1))
    return found


def _shows_minutes(shown: str, value: str) -> bool:
    pair, seconds = re.fullmatch(r"([0-9]+):([0-9]{2})(?:[.,][0-9]+)?", shown), _seconds_in(value)
    if not (pair and seconds):
        return False
    passed = 60 * int(pair[1]) + int(pair[2])
    return passed > 0 and min(abs(passed - seconds), abs(passed - seconds % 3600)) <= 1


def _seconds_in(duration: str) -> float | None:
    if not (found := _DURATION.fullmatch(duration)):
        return None
    sign, days, hours, minutes, seconds = found.groups("0")
    total = 60 * (60 * (24 * float(days) + float(hours)) + float(minutes)) + float(seconds)
    return -total if sign == "-" else total


def _cell(value: object, in_minutes: bool) -> str | list[object]:
    if isinstance(value, float):
        return str(int(value)) if value.is_integer() and abs(value) < 1e15 else repr(value)
    if isinstance(value, date):
        return ["date", str(value)]
    if isinstance(value, time):
        passed = datetime.combine(date.min, value) - datetime.min
        return ["minutes" if in_minutes else "clock", round(passed.total_seconds(), 3)]
    # The reader leaves a duration of ODS as its text, if it is a day or more.
    seconds = value.total_seconds() if isinstance(value, timedelta) else _seconds_in(str(value))
    if seconds is None or abs(seconds) > 1e12:
        return str(value)
    return ["minutes" if in_minutes else "elapsed", round(seconds, 3)]


def _sheet(sheet: Any, markup: _Markup, uses_minutes: bool) -> dict[str, object]:
    """If an XLS file `uses_minutes` anywhere, it is taken to do so in the columns named mm:ss."""
    rows = sheet.to_python(skip_empty_area=False)
    if uses_minutes:
        texts = ((k, v) for row in rows for k, v in enumerate(row) if isinstance(v, str))
        markup.in_minutes |= {k for k, v in texts if re.search(r"(?i)(?<![a-z:])m(m|in)?:s", v)}
    covered = {
        (row, column): top
        for (top, column), (bottom, _) in [*(sheet.merged_cell_ranges or ()), *markup.merged]
        for row in range(top + 1, min(bottom + 1, len(rows)))
        if column < len(rows[row]) and rows[row][column] == "" != rows[top][column]
    }
    return {
        "rows": [[_cell(v, k in markup.in_minutes) for k, v in enumerate(row)] for row in rows],
        "covered": [[*place, top] for place, top in covered.items()],
        "unsaved": markup.unsaved,
    }


def _main(memory: int, most_cells: int) -> None:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    with suppress(ImportError, ValueError, OSError):  # not every system has such a ceiling
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_DATA, (memory, memory))
    data = sys.stdin.buffer.read()
    book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    markups: dict[str, _Markup] = defaultdict(_Markup)
    uses_minutes = not data.startswith(b"PK") and _XLS_MINUTES.search(data) is not None
    if data.startswith(b"PK"):
        archive = ZipFile(io.BytesIO(data))
        for name, read in (("xl/workbook.xml", _of_xlsx), ("content.xml", _of_ods)):
            markups.update(read(archive) if name in archive.namelist() else {})
    sheets = {}
    for each in book.sheets_metadata:
        if each.typ == SheetTypeEnum.WorkSheet:
            sheet = book.get_sheet_by_name(each.name)
            last_row, last_column = sheet.end or (0, 0)
            if (most_cells := most_cells - (last_row + 1) * (last_column + 1)) < 0:
                raise MemoryError
            sheets[each.name] = _sheet(sheet, markups[each.name], uses_minutes)
            sheets[each.name]["hidden"] = each.visible != SheetVisibleEnum.Visible
    json.dump(sheets, sys.stdout)


if __name__ == "__main__":
    _main(*map(int, sys.argv[1:]))
