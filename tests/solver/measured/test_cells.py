"""What only a workbook has: typed times, merged cells, hidden sheets and formulas."""

from datetime import date, datetime, time, timedelta
from pathlib import Path

import pytest
from openpyxl.utils.datetime import CALENDAR_MAC_1904

from solver import SpecError
from tests.solver.measured import files
from tests.solver.measured.files import Formatted
from tests.solver.measured.saved.make import SHEETS, arranged, timed

SAVED = Path(__file__).with_name("saved")
HOURS = {"origin": "2024-03-14 22:00", "unit": "h"}


def curve_of(level):
    return [["time", "conc"], [1, level], [2, level], [3, level]]


@pytest.mark.parametrize("suffix", ["xlsx", "xls", "ods"])
def test_workbooks_that_libreoffice_saved(suffix):
    book = (SAVED / f"libreoffice.{suffix}").read_bytes()
    for keys, t, u in [
        ({"sheet": "stopwatch", "unit": "s"}, [30, 90.5, 600], [1, 2, 3]),
        ({"sheet": 1, "origin": "00:30"}, [0, 60.5, 570], [1, 2, 3]),
        ({"sheet": "minutes", "unit": "min"}, [20, 60, 100], [1, 2, 3]),
        ({"sheet": "durations", "origin": "0:00", "unit": "h"}, [12, 24, 60.5], [1, 2, 3]),
        ({"sheet": "night", "origin": "22:00", "unit": "h"}, [1, 2, 3.5], [1, 2, 3]),
        ({"sheet": "merged", "where": {"station": "upper"}, **HOURS}, [0, 1, 3], [1, 2, 3]),
        ({"sheet": "merged", "where": {"station": "lower"}, **HOURS}, [0.5, 26, 28], [4, 5, 6]),
    ]:
        rows = files.rows(book, **keys)
        assert rows.values["t"] == pytest.approx(t), keys
        assert (rows.values["u"].tolist(), rows.doubts) == (u, ()), keys


@pytest.mark.parametrize("number_format", ["mm:ss", "[mm]:ss"])
def test_whole_minutes_are_minutes_if_their_format_says_so(number_format):
    book = files.workbook(a=timed("t (mm:ss)", [m / 1440 for m in (5, 30, 90)], number_format))
    rows = files.rows(book, unit="min")
    assert (rows.values["t"].tolist(), rows.doubts) == ([5, 30, 90], ())


def test_minutes_that_a_spreadsheet_took_for_hours_are_read_as_they_were_typed():
    book = files.workbook(a=timed("t (mm:ss)", [0.5 / 24, 1.5 / 24, 25.5 / 24], "h:mm"))
    rows = files.rows(book, unit="s")
    assert rows.values["t"].tolist() == [30, 90, 1530]
    assert "read as minutes and seconds" in rows.doubts[0]


def test_a_clock_past_midnight_where_days_count_from_1904():
    def on_a_mac(book):
        book.epoch = CALENDAR_MAC_1904

    rows = files.rows(files.workbook(on_a_mac, a=SHEETS["night"]), origin="22:00", unit="h")
    assert rows.values["t"].tolist() == [1, 2, 3.5]


@pytest.mark.parametrize("days", [(14, 15, 15), (14, 14, 14)])
def test_a_clock_past_midnight_beside_its_dates(days):
    clocks = (Formatted(hours / 24, "h:mm") for hours in (23, 24.5, 26))
    table = [[date(2024, 3, day), clock, 1] for day, clock in zip(days, clocks, strict=True)]
    book = files.workbook(a=[["date", "time", "conc"], *table])
    assert files.rows(book, **HOURS).values["t"].tolist() == [1, 2.5, 4]


def test_real_dates_of_1900_stay_dates():
    for years, t in [((1900, 1900, 1900), [90, 120, 151]), ((1900, 1901, 1902), [90, 485, 881])]:
        days = [[datetime(year, 4 + k, 1), 1] for k, year in enumerate(years)]
        book = files.workbook(a=[["date", "conc"], *days])
        rows = files.rows(book, origin="1900-01-01 00:00", unit="d")
        assert rows.values["t"].tolist() == t


def test_durations_that_begin_at_zero_need_no_origin():
    book = files.workbook(a=[["t", "c"], *([timedelta(hours=h), 1] for h in (0, 20, 40))])
    assert files.rows(book, unit="h").values["t"].tolist() == [0, 20, 40]


def test_a_merged_reading_counts_once_and_a_merged_date_in_each_row():
    def merged(book):
        for cells in ("A2:A3", "A4:A6", "C4:C5"):
            book["a"].merge_cells(cells)

    table = [[date(2024, 3, 14), time(22), 1], [None, time(23), 2]]
    table += [[date(2024, 3, 15), time(1), 3], [None, time(2)], [None, time(3), 4]]
    book = files.workbook(merged, a=[["date", "time", "conc"], *table])
    for origin in ("2024-03-14 22:00", "22:00"):
        rows = files.rows(book, origin=origin, unit="h")
        assert (rows.values["t"].tolist(), rows.values["u"].tolist()) == (
            [0, 1, 3, 5],
            [1, 2, 3, 4],
        )


def test_sheets_that_are_named_by_numbers():
    book = files.workbook(**{name: curve_of(int(name)) for name in ("2", "3", "4")})
    for sheet, level in [("3", 3), (4, 4), (1, 2), ("1", 2)]:
        assert files.rows(book, sheet=sheet).values["u"][0] == level
    with pytest.raises(SpecError, match='give the name in quotes, as in "3"'):
        files.rows(book, sheet=3)


def test_a_hidden_sheet_is_passed_over_unless_it_is_named():
    def hide(book):
        book["old"].sheet_state, book.active = "hidden", 1

    book = files.workbook(hide, old=curve_of(9), new=curve_of(1))
    for sheet, name in [(None, "new"), (1, "new"), (2, "new"), ("old", "old")]:
        assert files.rows(book, sheet=sheet).taken.sheet == name
    rows = files.rows(files.workbook(hide, old=curve_of(9), a=curve_of(1), b=curve_of(2)), sheet=2)
    assert rows.taken.sheet == "b"
    assert "hidden sheets do not count" in rows.doubts[0]
    rows = files.rows(files.workbook(hide, old=curve_of(9), notes=[["none"]]))
    assert "from the hidden sheet 'old'" in rows.doubts[0]


@pytest.mark.parametrize("columns", [None, {"u": "conc"}])
@pytest.mark.parametrize("raw", [[], [7]])
def test_formulas_with_no_saved_value(raw, columns):
    table = [["time", "conc", "mV"], *([t, f"=A{t + 1}*2", *raw] for t in (1, 2, 3))]
    with pytest.raises(SpecError, match=r"3 cells, the first in line 2 .* open and save it"):
        files.rows(files.workbook(notes=[["none"]], a=table), columns=columns)


def test_a_few_such_formulas_are_a_warning():
    book = files.workbook(arranged, **SHEETS)
    rows = files.rows(book, sheet="merged", where={"station": "upper"}, **HOURS)
    assert rows.values["u"].tolist() == [1, 2]
    assert "open and save it" in rows.doubts[0]
