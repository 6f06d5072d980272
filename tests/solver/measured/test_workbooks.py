import base64
import io
import zipfile
from datetime import date, datetime, time

import pytest

from solver import Limits, SpecError, solve, validate
from tests.solver.measured import files

HOURS = {"origin": "2024-03-14 22:00", "unit": "h"}
LOG = [
    ["Meter 7"],
    [],
    [None, "Date", "Time", "Br (mg/L)"],
    [None, date(2024, 3, 14), time(23, 30), 1.234],
    [None, date(2024, 3, 15), time(0, 0), "<0.5"],
    [None, date(2024, 3, 15), time(1, 15), 900],
]
BOOK = files.workbook(Notes=[["Column B"]], Readings=LOG)


def repacked(book, change):
    saved = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(book)) as old, zipfile.ZipFile(saved, "w", 8) as new:
        for name in old.namelist():
            new.writestr(name, change(old.read(name)) if "sheet2" in name else old.read(name))
    return saved.getvalue()


def test_the_one_sheet_with_readings_is_read_with_its_own_dates():
    rows = files.rows(BOOK, **HOURS)
    assert rows.values["t"].tolist() == [1.5, 2, 3.25]
    assert (rows.values["u"].tolist(), rows.below.sum()) == ([1.234, 0.5, 900], 1)
    assert (rows.taken.sheet, rows.taken.lines) == ("Readings", [4, 6])


def test_of_two_sheets_with_readings_one_must_be_named():
    other = [["t", "u"], *([datetime(2024, 3, 15, hour), hour] for hour in range(3))]
    book = files.workbook(A=LOG, B=other)
    with pytest.raises(SpecError, match="`sheet`: the sheets are 1 'A', 2 'B'"):
        files.rows(book, **HOURS)
    assert files.rows(book, **HOURS, sheet="b").values["t"].tolist() == [2, 3, 4]


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda xml: xml + b" " * 2**21, "unpacks to 2.0"),
        (lambda xml: xml.replace(b'r="D6"', b'r="XFD1048576"'), "with their empty cells"),
        (lambda xml: xml[:400], "damaged"),
    ],
)
def test_a_workbook_that_is_too_large_or_damaged_is_refused(change, cause):
    with pytest.raises(SpecError, match=cause):
        files.rows(repacked(BOOK, change), Limits(workbook_bytes=2**20), **HOURS)


def feeding(**table):
    column = {"beta": 0, "T": 3.25, "domain": {"x": [0, 1]}, "tables": {"up": table | HOURS}}
    sides = {"x_min": {"value": "up(t)"}}
    return {
        "problem": column | {"boundary": sides},
        "output": {"probes": [[0]], "probe_times": [3]},
    }


def test_a_workbook_feeds_a_table_and_its_name_is_never_opened(tmp_path):
    (path := tmp_path / "upstream.xlsx").write_bytes(BOOK)
    for given in (path, base64.b64encode(BOOK).decode()):
        summary = solve(feeding(workbook=given)).summary
        assert summary.probes.u == [[pytest.approx(0.25 + 0.8 * (900 - 0.25))]]
        assert summary.tables["up"].columns == {"t": "Date Time", "u": "Br (mg/L)"}
        assert "taken as half" in summary.warnings[0].message
    with pytest.raises(SpecError, match="not a file's name"):
        validate(feeding(workbook=str(path)))
