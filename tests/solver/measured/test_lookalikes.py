"""Columns and cells that look like something else."""

import pytest

from solver import Limits, SpecError
from solver.analysis.fit.curves import read_curves
from solver.spec.series import Series

HOURS = {"origin": "2024-03-14 22:00", "unit": "h"}


def read(text, **keys):
    series = Series.model_validate({"at": [1], "csv": text.replace(" / ", "\n"), **keys})
    (curve,), warnings = read_curves(series, 0, "x", False, Limits())
    return curve, [each.code for each in warnings]


@pytest.mark.parametrize("clocks", [("0830", "0900", "0930"), ("0", "8", "16")])
@pytest.mark.parametrize("columns", [None, {"t": [1, 2]}])
def test_a_clock_with_no_colon_is_not_dropped(clocks, columns):
    rows = " / ".join(f"2024-03-15,{each},0.1" for each in clocks)
    with pytest.raises(SpecError, match="08:30"):
        read(f"date,time,conc / {rows}", columns=columns, **HOURS)


def test_nor_taken_for_the_time_since_the_start():
    text = "date,time,conc / 2024-03-15,0830,1 / 2024-03-15,0900,2"
    with pytest.raises(SpecError, match="columns"):
        read(text)
    assert list(read(text, columns={"t": 2})[0].t) == [830, 900]


def test_minutes_and_seconds():
    assert list(read("time (mm:ss),c / 01:30,1 / 03:30,2", unit="min")[0].t) == [1.5, 3.5]


def test_wells_that_are_sampled_in_turn():
    rows = " / ".join(f"{'AB'[t % 2]},{t},0.1" for t in range(1, 9))
    assert read(f"who,time,conc / {rows}")[1] == ["doubtful_data"]
    for name in ("Sampling point", "unit"):
        with pytest.raises(SpecError, match="where"):
            read(f"{name},time,conc / {rows}")


def test_a_velocity_named_u():
    assert list(read("t,u (m/s),Br (mg/L) / 1,0.3,5 / 2,0.3,6")[0].u) == [5, 6]


def test_a_sign_in_its_own_column():
    curve, _ = read("time,flag,conc / 1,<,0.01 / 2,,0.2 / 3,,0.3")
    assert list(curve.censored) == [True, False, False]


def test_nines_are_a_mark_only_if_they_stand_far_out():
    curve, codes = read("t,c / 1,0.1 / 2,9999 / 3,-99.9 / 4,0.9")
    assert (list(curve.u), codes) == ([0.1, 0.9], ["rows_left_out"])
    assert len(read("t,c / 1,8000 / 2,9999 / 3,7000")[0].u) == 3


def test_a_counter_is_no_reading_even_if_nothing_else_is():
    with pytest.raises(SpecError, match="which column holds the readings"):
        read("sample,time,Br / 1,0.5, / 2,0.7, / 3,0.9,")


def test_the_blanks_in_a_date_separate_nothing():
    text = "Sample,Collected,Br / 1,14 Mar 2024 22:30,0.1 / 2,14 Mar 2024 23:00,0.3"
    assert list(read(text, **HOURS)[0].t) == [0.5, 1]


def test_a_temperature_that_is_the_only_column_is_read_with_a_doubt():
    text = "time,Temp / 1,9.1 / 2,9.4"
    assert read(text)[1] == ["doubtful_data"]
    assert read(text, columns={"u": "Temp"})[1] == []
