"""The rows of a workbook's sheet."""

import base64
import io
import json
import re
import subprocess
import sys
import zipfile
from functools import lru_cache
from pathlib import Path

from solver.core.limits import size
from solver.formula.errors import printable
from solver.measured.delimited import Row, holds_values, trimmed
from solver.measured.files import COMPOUND, FILE_NAME, ZIP
from solver.measured.numerals import plain
from solver.measured.request import Column, TableError

_SECONDS = 30
# Of the reader, and of the sheets with their empty cells, for each byte of the limit.
_MEMORY, _LEAST_MEMORY, _CELLS = 12, 2**28, 1 / 8
_CURE = "save the sheet with the readings alone, as CSV or XLSX"


def sheet_rows(
    workbook: str, wanted: Column | None, least: int, most_bytes: int
) -> tuple[list[Row], str]:
    """Return the rows that hold anything, and the sheet's name.

    A row of data has `least` values.
    """
    sheets = _sheets(workbook, most_bytes)
    names = list(sheets)
    if wanted is None:
        counts = {n: sum(holds_values(row, least) for row in sheets[n][:2000]) for n in names}
        found = [n for n in names if counts[n] >= min(3, max(counts.values()))]
    elif isinstance(wanted, int):
        found = names[wanted - 1 : wanted]
    else:
        found = [n for n in names if n.strip().casefold() == wanted.strip().casefold()]
    if len(found) == 1:
        return sheets[found[0]], printable(found[0], 80)
    listing = ", ".join(f"{k} {printable(name)!r}" for k, name in enumerate(names[:20], 1))
    cause = "it is not clear which sheet" if wanted is None else "there is no such sheet that"
    raise TableError(f"{cause} holds the readings; name one in `sheet`: the sheets are {listing}")


@lru_cache(maxsize=1)
def _sheets(workbook: str, most_bytes: int) -> dict[str, list[Row]]:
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
    return {name: _rows(cells) for name, cells in json.loads(done.stdout).items()}


def _rows(sheet: list[list[str]]) -> list[Row]:
    cleaned = (trimmed([plain(cell).replace("\n", " ") for cell in row]) for row in sheet)
    return [Row(number, cells) for number, cells in enumerate(cleaned, 1) if cells]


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
