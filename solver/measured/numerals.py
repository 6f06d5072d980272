"""Numbers with either decimal mark, and the ways to write "no reading" and "below the limit"."""

import re
import unicodedata
from collections.abc import Sequence
from functools import partial
from itertools import pairwise

from solver.formula.errors import printable
from solver.measured.request import Decimal, TableError

_NUMBER = re.compile(r"[-+]?(?:[0-9]+(?:[.,][0-9]+|\.)?|[.,][0-9]+)(?:[eEdD][-+]?[0-9]+)?")
_GROUPED = re.compile(r"[-+]?[1-9][0-9]{0,2}(?:[.,'’ ][0-9]{3})+(?:[.,][0-9]+)?")
_NO_READING = re.compile(r"|-+|[.?*]|#.*|n[./]?a\.?|-?nan|null|none|missing", re.IGNORECASE)
_UNDETECTED = re.compile(
    r"n[./]? ?[dn]\.?|b\.?d\.?l?\.?|(?:<|b|below )\s*(?:lod|loq|m?dl|d\.l\.|rl|bg|ng)"
    r"|(?:not |un|non-?)detect(?:ed)?",
    re.IGNORECASE,
)
_BELOW = re.compile(r"(?:<=?|≤)\s*")
_DASHES = str.maketrans(dict.fromkeys("−–—", "-"))
# What loggers and databases write for a lost reading.
MARKS = (-999, -999.9, -999.99, -9999, -9999.9, -9999.99, -99999, -999999, -32768, -888.88)
MARKS_IF_FAR_OUT = (-99, -99.9, -99.99, 999.9, 9999, 9999.9, 99999, 999999)


def plain(cell: str) -> str:
    """Return the cell without padding, and with ASCII for full-width digits and typeset minus
    signs.
    """
    if not cell.isascii():
        # NFKC would also turn 10² into 102.
        cell = "".join(
            c if unicodedata.category(c) == "No" else unicodedata.normalize("NFKC", c) for c in cell
        ).translate(_DASHES)
    return cell.strip()


def is_number(cell: str) -> bool:
    return _NUMBER.fullmatch(cell) is not None


def is_numeral(cell: str) -> bool:
    """Accept a number, one with separators for thousands, or a detection limit such as <0.005."""
    return is_number(cell) or may_be_grouped(bare := without_less(cell)) or is_number(bare)


def is_missing(cell: str) -> bool:
    """Say whether a cell is empty, NA or its kin, an error such as #DIV/0!, or "not detected"."""
    return _NO_READING.fullmatch(cell) is not None or is_undetected(cell)


def is_undetected(cell: str) -> bool:
    return _UNDETECTED.fullmatch(cell) is not None


def without_less(cell: str) -> str:
    return cell[less.end() :] if (less := _BELOW.match(cell)) else cell


def may_be_grouped(cell: str) -> bool:
    """Say whether its marks could separate thousands, as in 1,250 or 1.250,5."""
    return _GROUPED.fullmatch(cell) is not None


def value_of(number: str) -> float:
    return float(number.lower().replace(",", ".").replace("d", "e"))


def values_of(
    columns: Sequence[Sequence[str]], lines: Sequence[int], decimal: Decimal | None, separator: str
) -> list[list[float]]:
    """1,250 is 1.25 or 1250. `decimal`, or another number such as 0,5, must show which."""
    numbered = [pair for cells in columns for pair in zip(lines, cells, strict=True)]
    if decimal:
        return [list(map(partial(_with_mark, decimal), lines, cells)) for cells in columns]
    cure = 'set `decimal` to "." or ",", whichever is the decimal mark'
    for line, cell in numbered:
        if not is_number(cell):
            raise TableError(f"line {line} has {cell!r}, with separators for thousands; {cure}")
    commas, points = ([each for each in numbered if mark in each[1]] for mark in ",.")
    if commas and points:
        raise TableError(
            f"line {commas[0][0]} has {printable(commas[0][1])!r} and line {points[0][0]} has "
            f"{printable(points[0][1])!r}; use one decimal mark, or {cure}"
        )
    marked = commas or points
    doubtful = marked and all(may_be_grouped(cell) for _, cell in marked)
    # Beside semicolons the decimal mark is as a rule a comma.
    rounded = separator == ";" and all(cell.endswith("0") for _, cell in marked)
    if doubtful and (commas or rounded or _among_hundreds(columns, separator)):
        line, cell = marked[0]
        raise TableError(
            f"line {line} has {cell!r}, which may be {cell.replace(',', '.')} or "
            f"{re.sub('[.,]', '', cell)}; {cure}"
        )
    return [[value_of(cell) for cell in cells] for cells in columns]


def _among_hundreds(columns: Sequence[Sequence[str]], separator: str) -> bool:
    """Say whether a number with a point follows a whole one far above it, as 1.200 does 900."""
    return bool(separator) and any(
        "." not in before and "." in cell and value_of(before) > 30 * value_of(cell) > 0
        for cells in columns
        for before, cell in pairwise(cells)
    )


def _with_mark(decimal: Decimal, line: int, cell: str) -> float:
    whole, _, fraction = cell.partition(decimal)
    digits = re.sub(r"[.,'’ ]", "", whole)
    grouped = re.fullmatch(r"[-+]?[1-9][0-9]{0,2}(?:[.,'’ ][0-9]{3})+", whole)
    number = f"{digits}.{fraction}" if fraction else digits
    if (digits != whole and not grouped) or not is_number(number):
        raise TableError(
            f"line {line} has {printable(cell)!r}, which is no number with the decimal mark "
            f"{decimal!r}; check `decimal`"
        )
    return value_of(number)
