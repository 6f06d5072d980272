"""Splits text into rows of cells, by whichever separator it uses."""

import csv
import re
from collections.abc import Iterator
from typing import NamedTuple

from solver.measured.dates import stamp_of
from solver.measured.numerals import is_numeral, plain

# A comma comes last, since beside any of the others it is a decimal mark.
_SEPARATORS = ("\t", ";", "|", " ", ",")
# A cell that a comma or a semicolon should have ended: at its end, or after a clock time.
_TORN = re.compile(r"[,;]$|^[0-9]{1,2}:[0-9]{2}(?:[,;]|:[0-9]{2}[,;](?![0-9]+$))")
_LINES_TRIED = 400
_LINE_END = re.compile(r"\r\n?|\n")
# A line goes on through the line breaks of a cell in quotes.
_LINE = re.compile(r"""(?:(?<![^,;\t\n])"(?![,;\t\n])(?:[^"]|""){0,500}"(?![^,;\t\n])|[^\n])+""")
# A unit in brackets, AM and PM belong to the word before them, and < to the one after it.
WORD = re.compile(r'"([^"]*)"|((?:< )?\S+(?: [(\[][^)\]]{0,40}[)\]]|(?<=\d) [AP]M\b)?)')
COMMENT = re.compile(r"\s*(?:#(?![A-Z][A-Z/0]+[!?]|N/A)|%|//)+ *")
_DECORATION = re.compile(r"```.*|sep=.|(?=.*[-=]{3})[-=|:+ ]+")


class Row(NamedTuple):
    """`cells` has no empty ones at its end. Those in the columns `copied` are from a row above.

    `text` is the line itself, if blanks part its cells.
    """

    line: int
    cells: list[str]
    is_comment: bool = False
    starts_quoted: bool = False
    text: str = ""
    copied: tuple[int, ...] = ()

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""

    def with_copies(self, copies: dict[int, str]) -> "Row":
        width = max([len(self.cells), *(column + 1 for column in copies)])
        cells = [copies.get(column, self.cell(column)) for column in range(width)]
        return self._replace(cells=cells, copied=(*self.copied, *copies))


def is_value(cell: str) -> bool:
    return is_numeral(cell) or stamp_of(cell) is not None


def holds_values(row: Row, least: int) -> bool:
    return sum(map(is_value, row.cells)) >= least and any(map(is_numeral, row.cells))


def split_rows(text: str, least: int, wanted: tuple[int, int] | None) -> tuple[list[Row], str]:
    """Return the rows that hold anything, and their separator; a space stands for any run of
    blanks.

    A row of data has `least` values or more. The `wanted` lines decide on the separator.
    """
    lines = [
        (number, line)
        for number, line in _lines(_LINE_END.sub("\n", text.strip("\ufeff\x1a")))
        if line.strip() and not _DECORATION.fullmatch(line.strip())
    ]
    tried = [each for each in lines if not wanted or wanted[0] <= each[0] <= wanted[1]] or lines
    tried = tried[:: len(tried) // _LINES_TRIED + 1]
    separator, score = _separator(tried, 2)
    # One column of numbers with decimal commas has a name with no comma.
    alone = tried and "," not in tried[0][1] and not re.search("[0-9]$", tried[0][1].strip())
    if least == 1 and (2 * score < len(tried) - 1 or (separator == "," and alone)):
        single, count = _separator(tried, 1)
        separator = single if count >= score else separator
    rows = (_row(*line, separator) for line in lines)
    return [row for row in rows if row.cells], separator


def _lines(text: str) -> Iterator[tuple[int, str]]:
    number, position = 1, 0
    for match in _LINE.finditer(text):
        number += text.count("\n", position, match.start())
        position = match.start()
        yield number, match[0].replace("\n", " ")


def _separator(lines: list[tuple[int, str]], least: int) -> tuple[str, int]:
    def is_data(row: Row, separator: str) -> bool:
        # Between tabs, 01:30,5 is a stopwatch's time.
        cells = [each for each in row.cells if separator == " " or not stamp_of(each)]
        torn = separator in " \t" and any(map(_TORN.search, cells))
        return not (row.is_comment or torn) and holds_values(row, least)

    scores = {s: sum(is_data(_row(*line, s), s) for line in lines) for s in _SEPARATORS}
    return next(pair for pair in scores.items() if 2 * pair[1] >= max(scores.values()))


def _row(number: int, text: str, separator: str) -> Row:
    comment = COMMENT.match(text)
    line = text[comment.end() :] if comment else text
    if separator == " ":
        cells = [quoted or word for quoted, word in WORD.findall(line)]
    elif '"' in line and len(line) < csv.field_size_limit():
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    else:
        cells = line.split(separator)
    cells = trimmed(list(map(plain, cells)))
    kept = text.expandtabs() if separator == " " else ""
    return Row(number, cells, comment is not None, line.startswith('"'), kept)


def trimmed(cells: list[str]) -> list[str]:
    """Drop the empty cells at the end, in place."""
    while cells and not cells[-1]:
        cells.pop()
    return cells
