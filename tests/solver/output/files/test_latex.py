"""Tables fit the page of a plain article, as measured in Matplotlib's copy of Computer Modern."""

import re
from functools import cache
from pathlib import Path

import matplotlib
import pytest
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path

from solver.output.files.latex import to_latex
from solver.output.files.tables import SCHEME, Column, Tabular

# Of an article at 10 pt: the line less a paragraph's indent, and the lines on a page.
LINE_POINTS, PAGE_LINES = 345 - 15, 45
POINTS = {"": 10, "small": 9.25, "footnotesize": 8.5}
ROMAN = Path(matplotlib.get_data_path()) / "fonts/ttf/cmr10.ttf"


def numbers(keys, others, rows, name="k"):
    """No two cells are alike."""
    columns = [Column(f"{name}{n}", ".12g", is_key=True) for n in range(keys)]
    columns += [Column(f"peak(x={n} y=0.25)", ".3e") for n in range(others)]
    width = keys + others
    return Tabular(
        columns, [[-(1 + row * width + n) / 1024 for n in range(width)] for row in range(rows)]
    )


STUDY = Tabular(
    [SCHEME, *(Column(name, "d") for name in "MN"), *(Column("Max error", ".2e"),) * 3],
    [["adi-qsc-fl1+", 1024, 4096, 1e-10, 2e-10, 3e-10]],
)
TABLES = {
    "a study": STUDY,
    "a sweep": numbers(2, 9, 6),
    "many rows": numbers(1, 5, 100),
    "many parameters": numbers(12, 2, 3),
    "long names": numbers(2, 2, 3, name="W" * 60),
    "many warnings": Tabular([Column("t"), Column("Warnings")], [[1, "rough_data " * 20]] * 9),
}


def written(table):
    return b"".join(to_latex(table)).decode()


def tabulars(text):
    """The rows of cells of each."""
    return [
        [line.removesuffix(r" \\").split(" & ") for line in body.splitlines() if "&" in line]
        for body in re.findall(r"begin\{tabular}(.*?)end\{tabular}", text, re.DOTALL)
    ]


def lines_of(cell):
    return re.sub(r"^\\shortstack\[.]\{(.*)}$", r"\1", cell).split(r"\\")


@cache
def width_of(line, points):
    font = FontProperties(fname=ROMAN, size=points, math_fontfamily="cm")
    text = line.replace(r"\_", "-")
    return text_to_path.get_text_width_height_descent(text, font, ismath="$" in text)[0]


@pytest.mark.parametrize("table", TABLES.values(), ids=TABLES)
def test_no_table_is_wider_or_longer_than_the_page(table):
    text = written(table)
    size = re.match(r"\{\\(\w+)\\setlength\{\\tabcolsep}\{(\d)pt}", text)
    points, gap = (POINTS[size[1]], int(size[2])) if size else (10, 6)
    assert tabulars(text)
    for rows in tabulars(text):
        # All digits are equally wide, so few texts need measuring.
        alike = [[lines_of(re.sub(r"\d", "0", cell)) for cell in row] for row in rows]
        widths = [
            max(width_of(line, points) for cell in column for line in cell)
            for column in zip(*alike, strict=True)
        ]
        assert sum(widths) + 2 * gap * len(widths) <= LINE_POINTS
        assert sum(max(map(len, row)) for row in alike) <= PAGE_LINES


def test_a_table_that_smaller_type_can_fit_stays_whole():
    assert len(tabulars(written(STUDY))) == 1


@pytest.mark.parametrize(("keys", "key_heading"), [(1, "k0"), (12, "Row")])
def test_the_parts_of_a_table_hold_every_cell_beside_its_key(keys, key_heading):
    table = numbers(keys, 7, 50)
    found = {}
    for headings, *rows in tabulars(written(table)):
        assert headings[0] == key_heading
        for key, *cells in rows:
            found.setdefault(key, []).extend(cells)

    def value(cell):
        return float(re.sub(r" \\times 10\^\{(.*)}", r"e\1", cell.strip("$")))

    read = [[value(cell) for cell in [key, *cells]][keys > 1 :] for key, cells in found.items()]
    assert read == [pytest.approx(row, rel=1e-3) for row in table.rows]
