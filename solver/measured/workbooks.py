"""The sheets of a workbook, and which of them is meant."""

import base64
import io
import json
import re
import subprocess
import sys
import zipfile
from collections import defaultdict
from dataclasses import dataclass
from datetime import datetime
from functools import lru_cache
from pathlib import Path
from typing import Any

from solver.core.limits import size
from solver.formula.errors import printable
from solver.measured.dates import TimeCell, serial_seconds
from solver.measured.delimited import Row, holds_values, is_value, trimmed
from solver.measured.files import COMPOUND, FILE_NAME, ZIP
from solver.measured.numerals import plain
from solver.measured.request import Column, TableError

_SECONDS = 30
# Of the reader, and of the sheets with their empty cells, for each byte of the limit.
_MEMORY, _LEAST_MEMORY, _CELLS = 12, 2**28, 1 / 8
_CURE = "save the sheet with the readings alone, as CSV or XLSX"


@dataclass(frozen=True)
class Sheet:
    """`rows` hold anything. `unsaved` has the line and the column of formulas with no value."""

    name: str
    is_hidden: bool
    rows: list[Row]
    unsaved: list[tuple[int, int]]


def chosen_sheet(sheets: list[Sheet], wanted: Column | None, least: int) -> tuple[Sheet, list[str]]:
    """Return the sheet, and any doubt about it. A row of data has `least` values.

    Text is a name, or else a number. Numbers count the visible sheets.
    """
    visible = [each for each in sheets if not each.is_hidden]
    listing = "the sheets are " + ", ".join(
        f"{k} {printable(each.name)!r}" for k, each in enumerate(visible[:20], 1)
    )
    if wanted is None:
        found = _with_readings(visible, least, 3) or _with_readings(sheets, least, 1) or visible
        if len(found) != 1:
            cause = "it is not clear which sheet holds the readings"
            raise TableError(f"{cause}; name one in `sheet`: {listing}")
        doubt = f"the readings are from the hidden sheet {printable(found[0].name)!r}; check that"
        return found[0], [f"{doubt}, and name it in `sheet`"] if found[0].is_hidden else []
    key = str(wanted).strip()
    named = [each for each in sheets if each.name == wanted] or [
        each for each in sheets if each.name.strip().casefold() == key.casefold()
    ]
    if len(named) == 1 and isinstance(wanted, str):
        return named[0], []
    number = int(key) if key.isdecimal() and len(key) < 6 else 0
    among_all = [each for each in sheets[number - 1 : number] if not each.is_hidden]
    counted = visible[number - 1 : number]
    if named and counted and named[0] is not counted[0] and not named[0].is_hidden:
        raise TableError(
            f"`sheet` {number} may be the sheet named {key!r}, or number {number}, which is named "
            f'{printable(counted[0].name)!r}; give the name in quotes, as in "{key}"'
        )
    if not (found := counted or named or among_all):
        raise TableError(f"there is no such sheet; name one in `sheet`: {listing}")
    if among_all and among_all[0] is not found[0]:
        return found[0], [
            f"`sheet` {number} is {printable(found[0].name)!r}, since hidden sheets do not count; "
            "give its name to be sure"
        ]
    return found[0], []


def _with_readings(sheets: list[Sheet], least: int, fewest: int) -> list[Sheet]:
    def count(sheet: Sheet) -> int:
        return sum(holds_values(row, least) for row in sheet.rows[:2000])

    counts = [count(each) for each in sheets]
    if max(counts, default=0) < 3:
        counts = [n + len(each.unsaved) for n, each in zip(counts, sheets, strict=True)]
    enough = max(min(3, max(counts, default=0)), fewest)
    return [each for each, n in zip(sheets, counts, strict=True) if n >= enough]


@lru_cache(maxsize=1)
def sheets_of(workbook: str, most_bytes: int) -> list[Sheet]:
    data = _decoded(workbook)
    limit = f"the limit of {size(most_bytes)} (TFMID_MAX_WORKBOOK_BYTES); {_CURE}"
    if (unpacked := _unpacked_size(data)) > most_bytes:
        raise TableError(f"it unpacks to {size(unpacked)}, over {limit}")
    ceilings = max(_MEMORY * most_bytes, _LEAST_MEMORY), int(_CELLS * most_bytes)
    program = str(Path(__file__).with_name("sheets.py"))
    command = [sys.executable, "-P", program, *map(str, ceilings)]
    try:
        done = subprocess.run(command, input=data, capture_output=True, timeout=_SECONDS)
    except subprocess.TimeoutExpired:
        raise TableError(f"it takes over {_SECONDS} s to read; {_CURE}") from None
    if done.returncode < 0 or re.search(rb"(?i)memory|cell limit", done.stderr):
        raise TableError(f"its sheets, with their empty cells, are over {limit}")
    if done.returncode:
        raise TableError(f"it is damaged, has a password, or is no workbook; {_CURE}")
    return [_sheet(name, **each) for name, each in json.loads(done.stdout).items()]


def _sheet(
    name: str, hidden: bool, rows: list[list[Any]], covered: list[list[int]], unsaved: list[Any]
) -> Sheet:
    """Build a sheet from what the program `sheets` wrote."""
    # Times that have passed midnight look like days of 1900, but share no column with other days.
    of_dates = {
        column
        for row in rows
        for column, cell in enumerate(row)
        if not isinstance(cell, str) and cell[0] == "date" and _as_time(cell[1]) is None
    }

    def read(column: int, cell: Any) -> str:
        if isinstance(cell, str):
            return plain(cell).replace("\n", " ")
        form, value = cell
        if form != "date":
            return TimeCell(value, form)
        seconds = None if column in of_dates else _as_time(value)
        return str(value) if seconds is None else TimeCell(round(seconds, 3), "wrapped")

    cells = [[read(*each) for each in enumerate(row)] for row in rows]
    copies: dict[int, dict[int, str]] = defaultdict(dict)
    for index, column, top in covered:
        copies[index][column] = cells[top][column]
    found = []
    for index, own in enumerate(cells):
        if own := trimmed(own):
            line = Row(index + 1, own)
            # A cell that is merged over several rows is in each of them, but for a header's.
            is_covered = index in copies and any(map(is_value, own))
            found.append(line.with_copies(copies[index]) if is_covered else line)
    return Sheet(name, hidden, found, [(index + 1, column) for index, column in unsaved])


def _as_time(date: str) -> float | None:
    return serial_seconds(datetime.fromisoformat(date))


def _decoded(workbook: str) -> bytes:
    if FILE_NAME.fullmatch(workbook):
        raise TableError(
            "it takes a file's bytes in base64, not a file's name; use `tfmid run` or `tfmid fit`, "
            "which read the file, or in Python give a pathlib.Path"
        )
    try:
        data = base64.b64decode("".join(workbook.split()), validate=True)
    except ValueError:
        data = b""
    if not data.startswith((ZIP, COMPOUND)):
        raise TableError("it is no XLSX, XLS or ODS file in base64; for a table's text, use `csv`")
    return data


def _unpacked_size(data: bytes) -> int:
    """Return the size that the archive states. The ceiling on memory holds if that is a lie."""
    if not data.startswith(ZIP):
        return len(data)
    try:
        return sum(each.file_size for each in zipfile.ZipFile(io.BytesIO(data)).infolist())
    except (zipfile.BadZipFile, ValueError, NotImplementedError):
        raise TableError(f"it is damaged or cut short; {_CURE}") from None
