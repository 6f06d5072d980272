"""Has LibreOffice save one workbook as XLSX, XLS and ODS, so that the tests do not need it.

Run `python -m tests.solver.measured.saved.make`.
"""

import subprocess
import tempfile
from datetime import date, time
from pathlib import Path

from tests.solver.measured import files

HOUR = 1 / 24


def timed(header, days, number_format):
    rows = ([files.Formatted(each, number_format), k] for k, each in enumerate(days, 1))
    return [[header, "conc"], *rows]


SHEETS = {
    "standards": [["time", "conc"], [1, 9], [2, 9], [3, 9]],
    "stopwatch": timed("time (mm:ss)", [s * HOUR / 3600 for s in (30, 90.5, 600)], "mm:ss.0"),
    "minutes": timed("time (mm:ss)", [m * HOUR / 60 for m in (20, 60, 100)], "[mm]:ss"),
    "durations": timed("time", [h * HOUR for h in (12, 24, 60.5)], "[h]:mm"),
    "night": timed("time", [h * HOUR for h in (23, 24, 25.5)], "h:mm"),
    "merged": [
        ["station", "date", "time", "conc"],
        ["upper", date(2024, 3, 14), time(22), 1],
        [None, None, time(23), 2],
        [None, date(2024, 3, 15), time(1), "=D3+1"],
        ["lower", date(2024, 3, 14), time(22, 30), 4],
        [None, date(2024, 3, 16), time(0), 5],
        [None, None, time(2), "=D6+1"],
    ],
}


def arranged(book):
    book["standards"].sheet_state, book.active = "hidden", 1
    for cells in ("A2:A4", "A5:A7", "B2:B3", "B6:B7"):
        book["merged"].merge_cells(cells)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        (source := Path(folder, "libreoffice.xlsx")).write_bytes(files.workbook(arranged, **SHEETS))
        office = ["soffice", f"-env:UserInstallation={Path(folder).as_uri()}/profile", "--headless"]
        for suffix in ("xlsx", "xls", "ods"):
            target = ["--convert-to", suffix, "--outdir", Path(__file__).parent]
            subprocess.run([*office, *target, source], check=True)
