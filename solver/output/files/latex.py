"""Tables as LaTeX that needs no package, and that fits the page of a plain `article`."""

import re
import textwrap
from collections.abc import Iterator
from typing import NamedTuple

from solver.output.files.tables import FAILURE, MODEL, SCHEME, Cell, Column, Tabular, one_line

_GREEK_NAMES = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma "
    "tau upsilon phi chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Phi Psi Omega"
)
_GREEK = dict(zip("αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΦΨΩ", _GREEK_NAMES.split(), strict=True))
_LATEX = str.maketrans(
    {sign: "\\" + sign for sign in "#$%&_{}"}
    | {letter: f"$\\{name}$" for letter, name in _GREEK.items()}
    | {sign: f"${sign}$" for sign in "<>|"}
    # After the end of a row, a bare [ or * would be read as part of \\.
    | {sign: "{" + sign + "}" for sign in "[*"}
    | {"\\": r"\textbackslash{}", "^": r"\textasciicircum{}", "~": r"\textasciitilde{}"}
)

# In points. The line has 345, of which an indent takes 15; the rest is for larger type.
_LINE_WIDTH = 325.0
_LINES_ON_A_PAGE = 40
_LETTERS_IN_A_CELL = 22
# The widths of Computer Modern at 10 pt, each for the widest of its class.
_LETTER_WIDTHS = (
    (re.compile(r"[il.,:;'!\[\]|]"), 2.8),
    (re.compile(r"[ fjrstI()-]"), 4.0),
    (re.compile(r"[\dacegovxyz_]"), 5.2),
    (re.compile(r"[bdhknpqu]"), 5.6),
    (re.compile(r"[A-LN-VX-Zw=+]"), 7.8),
)
_WIDEST_LETTER = 10.3
_DIGIT, _POINT, _MINUS, _TIMES_TEN, _RAISED_DIGIT, _RAISED_MINUS = 5.0, 2.8, 7.8, 22.8, 4.0, 6.3


class _Size(NamedTuple):
    """`scale` is the width of its letters against the usual, and `gap` lies beside each column."""

    command: str
    scale: float
    gap: float


_SIZES = (_Size("", 1.0, 6), _Size(r"\small", 0.925, 4), _Size(r"\footnotesize", 0.85, 3))


class _Box(NamedTuple):
    """One cell, with its width in points."""

    code: str
    width: float
    lines: int = 1


class _Typeset(NamedTuple):
    """One column. Its `boxes` start with the heading."""

    column: Column
    side: str
    boxes: list[_Box]

    def width(self, size: _Size) -> float:
        return size.scale * max(box.width for box in self.boxes) + 2 * size.gap


def to_latex(table: Tabular) -> Iterator[bytes]:
    """Take smaller type if that makes the table fit, and else break it into several.

    Columns with nothing in them are left out.
    """
    columns = [
        _typeset(column, cells)
        for column, cells in zip(table.columns, zip(*table.rows, strict=True), strict=True)
        if any(cell is not None for cell in cells)
    ]
    size = next((each for each in _SIZES if _width(columns, each) <= _LINE_WIDTH), _SIZES[1])
    tabulars = [_tabular(part, rows) for part in _parts(columns, size) for rows in _pages(part)]
    text = "\\par\\medskip\n".join(tabulars)
    if size.command:
        text = f"{{{size.command}\\setlength{{\\tabcolsep}}{{{size.gap}pt}}%\n{text}}}\n"
    yield text.encode()


def _width(columns: list[_Typeset], size: _Size) -> float:
    return sum(each.width(size) for each in columns)


def _parts(columns: list[_Typeset], size: _Size) -> list[list[_Typeset]]:
    """Share the columns out among tables that fit, and that all say which row is which."""
    if _width(columns, size) <= _LINE_WIDTH:
        return [columns]
    keys = [each for each in columns if each.column.is_key]
    others = [each for each in columns if not each.column.is_key]
    if _width(keys, size) + max(each.width(size) for each in others) > _LINE_WIDTH:
        numbers = tuple(range(1, len(columns[0].boxes)))
        keys, others = [_typeset(Column("Row", "d"), numbers)], columns
    parts = [list(keys)]
    for each in others:
        if _width([*parts[-1], each], size) > _LINE_WIDTH:
            parts.append(list(keys))
        parts[-1].append(each)
    return parts


def _pages(columns: list[_Typeset]) -> list[list[int]]:
    """Return the rows of each table, since a `tabular` cannot go on to the next page."""
    heading, *heights = (
        max(box.lines for box in row) for row in zip(*(each.boxes for each in columns), strict=True)
    )
    pages: list[list[int]] = [[]]
    lines = heading
    for row, height in enumerate(heights, 1):
        if pages[-1] and lines + height > _LINES_ON_A_PAGE:
            pages.append([])
            lines = heading
        pages[-1].append(row)
        lines += height
    return pages


def _tabular(columns: list[_Typeset], rows: list[int]) -> str:
    """What the rows of a scheme or a model share is written once, and a rule parts two of them."""
    is_grouped = columns[0].column in (SCHEME, MODEL)
    shared = [
        is_grouped and (each is columns[0] or each.column.name in ("rmse", "aicc"))
        for each in columns
    ]
    lines = [" & ".join(each.boxes[0].code for each in columns) + r" \\", r"\hline"]
    for row in rows:
        cells = [each.boxes[row].code for each in columns]
        if is_grouped and row != rows[0]:
            if cells[0] == columns[0].boxes[row - 1].code:
                cells = ["" if blank else cell for cell, blank in zip(cells, shared, strict=True)]
            else:
                lines.append(r"\hline")
        lines.append(" & ".join(cells) + r" \\")
    sides, body = "".join(each.side for each in columns), "\n".join(lines)
    return f"\\begin{{tabular}}{{{sides}}}\n\\hline\n{body}\n\\hline\n\\end{{tabular}}\n"


def _typeset(column: Column, cells: tuple[Cell, ...]) -> _Typeset:
    side = "l" if any(isinstance(cell, str) for cell in cells) else "r"
    heading = _text(column.name, side)
    if column.heading:
        heading = _Box(column.heading, _width_of(re.sub(r"[$_\\]", "", column.heading)))
    if column.unit:
        unit = _text(f"({column.unit})", side)
        heading = _Box(
            f"{heading.code} {unit.code}", heading.width + _DIGIT + unit.width, unit.lines
        )
    return _Typeset(column, side, [heading, *(_cell(cell, column) for cell in cells)])


def _cell(cell: Cell, column: Column) -> _Box:
    if cell is None:
        return _Box("--", _DIGIT)
    if isinstance(cell, str):
        # Why a row failed is too long for a page.
        return _text("failed" if column is FAILURE else cell, "l")
    digits, _, power = format(cell, column.style).partition("e")
    width = sum({".": _POINT, "-": _MINUS}.get(each, _DIGIT) for each in digits)
    if not power:
        return _Box(f"${digits}$", width)
    power = str(int(power))
    width += _TIMES_TEN + sum(_RAISED_MINUS if each == "-" else _RAISED_DIGIT for each in power)
    return _Box(f"${digits} \\times 10^{{{power}}}$", width)


def _text(text: str, side: str) -> _Box:
    """Long text takes several lines."""
    text = one_line(text)
    lines = textwrap.wrap(text, _LETTERS_IN_A_CELL) if len(text) > _LETTERS_IN_A_CELL else []
    lines = lines or [text]
    code = r"\\".join(line.translate(_LATEX) for line in lines)
    code = f"\\shortstack[{side}]{{{code}}}" if lines[1:] else code
    return _Box(code, max(map(_width_of, lines)), len(lines))


def _width_of(text: str) -> float:
    return sum(
        next((width for letters, width in _LETTER_WIDTHS if letters.match(each)), _WIDEST_LETTER)
        for each in text
    )
