"""Files as loggers, laboratories and statistics programs write them."""

from datetime import datetime, timedelta

import pytest

from solver import SpecError, validate
from solver.spec.decoding import decode_spec
from solver.spec.faults import parse_spec
from tests.solver.measured import files

T = [0.6, 0.9, 1.2, 1.5, 1.8, 2.1, 2.4, 3, 4]
U = [0.0116, 0.3574, 0.7176, 0.8338, 0.6869, 0.2672, 0.1079, 0.0394, 0.016]
ORIGIN = datetime(2024, 3, 14, 22)
HOURS = {"origin": "2024-03-14 22:00", "unit": "h"}


def table(header, *rows, origin=ORIGIN, step=1):
    lines = [
        row.format(n=n, t=t, u=u, at=origin + timedelta(hours=t), warm=11 + n / 10, half=u / 2)
        for n, (t, u) in enumerate(zip(T, U, strict=True), 1)
        for row in rows
    ]
    return "\n".join([header, *lines[::step]]) + "\n"


def with_line(text, number, line):
    lines = text.splitlines()
    return "\n".join([*lines[: number - 1], line, *lines[number - 1 :]])


def serial(text):
    return "Date,Br\n" + "".join(
        f"{45365 + (22 + t) / 24:.8f},{u}\n" for t, u in zip(T, U, strict=True)
    )


ISO = table("when,Br", "{at},{u}")
PLAIN = table("time,conc", "{t},{u}")
STATIONS = table(
    "station,installed,read at,value",
    "lower,2024-03-14,{at},{u}",
    "upper,2024-03-14,{at},{half}",
    step=-1,
)
READ = {
    "ISO": (ISO, HOURS),
    "sample numbers": (table("Sample,Collected,Br", "{n},{at:%Y-%m-%d %H:%M},{u}"), HOURS),
    "a temperature named T": (table("Date,T,conc", "{at},{warm},{u}"), HOURS),
    "dates, and t in step with them": (table("Date,T,conc", "{at},{t},{u}"), {}),
    "dates beside hours": (table("Date,hours,conc", "{at},{t},{u}"), {}),
    "day first, two columns": (
        table(
            "Logger;A-17\nStarted;14/03/2024 22:00:00\n\n;;;;°C;mS/cm\nNo;;Date;Time;Temp;Cond",
            "{n};;{at:%d/%m/%Y;%H:%M:%S};8.4;{u};",
        )
        .replace(".", ",")
        .encode("cp1252"),
        HOURS,
    ),
    "the clock before the date": (table("Time,Date,EC", "{at:%H:%M,%d.%m.%y},{u}"), HOURS),
    "one half named": (table("a,b,c,d", "{at:%F,%T},1,{u}"), HOURS | {"columns": ["b", "d"]}),
    "both named": (table("a,b,c", "{at:%F,%T},{u}"), HOURS | {"columns": {"t": ["a", "b"]}}),
    "month first, AM and PM": (
        table(
            '"Plot Title: 1"\n"#","Date Time, GMT-05:00","Low Range, μS/cm","Temp, °C"',
            "{n},{at:%m/%d/%y %I:%M:%S %p},{u},{warm}",
        ),
        HOURS,
    ),
    "blanks": (table("Date Time Br", "{at:%m/%d/%Y %I:%M %p} {u}"), HOURS),
    "month names": (table("date\tBr", "{at:%d-%b-%Y %H:%M}\t{u}"), HOURS),
    "an origin in the file's own form": (
        table("t;u", "{at:%d/%m/%Y %H:%M};{u}"),
        {"origin": "14/03/2024 22:00", "unit": "hours"},
    ),
    "days that follow each other": (
        table("t,u", "{at:%d/%m/%Y %H:%M},{u}", origin=datetime(2024, 3, 4, 22)),
        {"origin": datetime(2024, 3, 4, 22), "unit": "h"},
    ),
    "a zone": (table("t,u", "{at:%FT%T}Z,{u}"), HOURS),
    "another zone": (
        table("t,u", "{at:%FT%T}+00:00,{u}"),
        {"origin": "2024-03-14T23:00+01:00", "unit": "h"},
    ),
    "a change of zone": (
        table("t,u", "{at:%FT%T}+01:00,{u}").replace("02:00:00+01", "03:00:00+02"),
        {"origin": "2024-03-14T21:00Z", "unit": "h"},
    ),
    "clock times past midnight": (
        table("time,u", "{at:%H:%M},{u}"),
        {"origin": "22:00", "unit": "h"},
    ),
    "those, newest first": (
        table("time,u", "{at:%H:%M},{u}", step=-1),
        {"origin": "22:00", "unit": "h"},
    ),
    "hours and minutes passed": (
        table("time,u", "{at:%H:%M},{u}", origin=datetime(2024, 1, 1)),
        {"origin": 0, "unit": "h"},
    ),
    "a spreadsheet's days": (serial(ISO), HOURS),
    "minutes into hours": (
        "t (min),u\n" + "".join(f"{60 * t:g},{u}\n" for t, u in zip(T, U, strict=True)),
        {"unit": "h"},
    ),
    "stations": (STATIONS, HOURS | {"where": {"station": "Lower"}}),
    "stations by number": (table("x,time,c", "1.0,{t},{u}", "0.8,{t},{half}"), {"where": {"x": 1}}),
    "pandas' index": (table(",time,Br", "{n},{t},{u}"), {}),
    "R's row names": (table('"time" "Br"', '"{n}" {t} {u}'), {}),
    "short names": (table("TIME,CONCEN,MASSFLUX", "{t},{u},{half}"), {}),
    "only the reading named": (
        table("time,conc_in,Br_out", "{t},1,{u}"),
        {"columns": {"u": "Br_out"}},
    ),
    "events": (
        with_line(with_line(ISO, 4, "Battery low at 3.1 V"), 7, "2024-03-14 23:40,Cleaned"),
        HOURS,
    ),
    "a header that repeats": (with_line(PLAIN, 6, "time,conc"), {}),
    "a calibration above": ("Standard,1.0,0.98\n" + table("id,time,conc", "a,{t},{u}"), {}),
    "a lost reading": (PLAIN + "3.5,-9999", {}),
    "a water level": (table("time,depth,conc", "{t},{warm},{u}"), {}),
}


@pytest.mark.parametrize(("data", "keys"), READ.values(), ids=READ)
def test_each_file_gives_the_same_curve(data, keys):
    (curve,), _ = files.curves(data, **keys)
    assert curve.t == pytest.approx(T, abs=1e-6)
    assert curve.u.tolist() == U


REFUSED = {
    "`origin`": (ISO, {}),
    "`unit`": (ISO, {"origin": "2024-03-14 22:00"}),
    "holds dates": (table("Date,T,conc", "{at},{warm},{u}"), {}),
    "'Date' holds dates": (serial(ISO), {}),
    "`date_order`": ("t,u\n01/02/2024,1\n01/03/2024,2\n", {"origin": "2024-01-01", "unit": "d"}),
    "no date when read month-first": (
        table("t,u", "{at:%d/%m/%Y},{u}"),
        HOURS | {"date_order": "month-first"},
    ),
    "several zones": (table("t,u", "{at} CET,{u}").replace("02:00:00 CET", "03:00:00 CEST"), HOURS),
    "column holds the time": (table("start,end,u", "{at},{at},{u}"), HOURS),
    "plain numbers": (PLAIN, HOURS),
    "2 'conc_in', 3 'Br_out'": (table("time,conc_in,Br_out", "{t},1,{u}"), {}),
    '{"station": "upper"}': (STATIONS, HOURS),
    "'station' holds 'upper', 'lower'": (STATIONS, HOURS | {"where": {"station": "middle"}}),
    '{"x": "x"}': (table("x,time,c", "1,{t},{u}", "0.8,{t},{half}"), {}),
    "'tag' parts the rows": (table("tag,time,c", "a,{t},{u}", "b,{t},{half}"), {}),
    "for a profile give its time": (table("depth,conc", "{t},{u}"), {}),
    "`interval`": (table("Sample,Br", "{n},{u}"), {}),
    "may be 1.200 or 1200": ("Zeit;Konz\n600;12\n900;357\n1.200;718\n1.525;834\n", {}),
    "may stand for a lost reading": ("EC\n1\n2\n\n4\n5\n", {"interval": 1}),
    "second table": (PLAIN + table("time,Cl", "{t},{u}"), {}),
    "clock in line 4 goes back": (
        "t,u\n10:00,1\n11:00,2\n09:00,3\n12:00,3\n",
        {"origin": "8:00", "unit": "h"},
    ),
    "where the readings were taken": (PLAIN, {"at": None}),
    "no row can be used: 9 outside": (PLAIN, {"from": 5}),
}


@pytest.mark.parametrize(("cure", "given"), REFUSED.items(), ids=REFUSED)
def test_a_file_that_could_be_misread_names_the_key_that_settles_it(cure, given):
    with pytest.raises(SpecError) as caught:
        files.curves(given[0], **given[1])
    assert cure in str(caught.value)


@pytest.mark.parametrize(("order", "t"), [("day-first", [31, 60]), ("month-first", [1, 2])])
def test_the_order_of_day_and_month_can_be_given(order, t):
    keys = {"origin": "2024-01-01", "unit": "d", "date_order": order}
    assert files.rows("t,u\n01/02/2024,1\n01/03/2024,2\n", **keys).values["t"].tolist() == t


@pytest.mark.parametrize(("mark", "t"), [(",", [900, 1200]), (".", [900, 1.2])])
def test_the_decimal_mark_can_be_given(mark, t):
    assert files.rows("t;u\n900;3\n1.200;7\n", decimal=mark).values["t"].tolist() == t


@pytest.mark.parametrize("window", [(1.2, 2.4), ("2024-03-14 23:12", "15.03.2024 00:24")])
def test_a_window_holds_both_its_ends_and_the_result_says_what_was_taken(window):
    text = table("Date,Time,EC (mS/cm)", "{at:%d/%m/%Y,%H:%M},{u}")
    (curve,), warnings = files.curves(text, **HOURS, **{"from": window[0], "to": window[1]})
    assert (curve.u.tolist(), warnings) == (U[2:7], [])
    assert curve.taken.model_dump() == {
        "columns": {"t": "Date Time", "u": "EC (mS/cm)"},
        "units": {"t": "h", "u": "mS/cm"},
        "sheet": None,
        "origin": "2024-03-14 22:00:00",
        "date_order": "day-first",
        "rows": 5,
        "lines": [4, 8],
        "left_out": {"outside `from` and `to`": 4},
    }


@pytest.mark.parametrize("text", ["EC\n0,5\nNA\n1,5\n2\n", "No,EC\n1,0.5\n2,\n3,1.5\n4,2\n"])
def test_rows_with_no_time_keep_their_place_in_the_sequence(text):
    (curve,), _ = files.curves(text, interval=10)
    assert (curve.t.tolist(), curve.u.tolist()) == ([0, 20, 30], [0.5, 1.5, 2])


def test_a_laboratory_marks_what_is_below_its_limit_and_what_is_lost():
    text = "time,conc\n0.2,<0.005\n0.4,n.d.\n0.6,0.0116\n0.7,-9999\n0.9,0.3574\n"
    (curve,), (warning,) = files.curves(text)
    assert curve.u.tolist() == [0.005, 0.005, 0.0116, 0.3574]
    assert curve.censored.tolist() == [True, True, False, False]
    assert "1 with -9999, the mark of a missing value (line 5)" in warning.message
    (curve,), _ = files.curves(text, detection_limit=0.02)
    assert (curve.u.tolist(), curve.censored.sum()) == ([0.02, 0.02, 0.02, 0.3574], 3)


def test_stations_and_profiles_keep_each_reading_at_its_own_place():
    (near, far), _ = files.curves(table("x,time,c", "1,{t},{u}", "0.8,{t},{half}"), at=None)
    assert (near.at, far.at, far.u.tolist(), far.is_profile) == ([0.8], [1], U, False)
    (profile,), _ = files.curves(table("depth,conc", "{t},{u}", step=-1), at=None, t=2)
    assert (profile.places[:, 0].tolist(), profile.u.tolist(), set(profile.t)) == (T, U, {2})


def test_replicates_are_pooled_and_an_unexplained_second_run_is_told():
    (curve,), warnings = files.curves(table("rep,time,c", "1,{t},{u}", "2,{t},{half}"))
    assert (len(curve.t), warnings) == (18, [])
    _, (warning,) = files.curves(PLAIN + PLAIN.partition("\n")[2])
    assert "start again in line 11" in warning.message


def test_the_keys_survive_a_stored_spec_and_toml_has_dates_of_its_own():
    text = """[problem]\nalpha = 0.5\nsource = "up(t)"\nT = 4\n[problem.tables.up]
        origin = 2024-03-14T22:00:00\nunit = "h"\nfrom = 2024-03-14T23:00:00\n"""
    given = decode_spec(f'{text}csv = """{ISO}"""'.encode(), "toml")
    stored = parse_spec(validate(given).spec.model_dump(mode="json"))
    assert stored.problem.tables["up"].start == "2024-03-14T23:00:00"
    assert "covers 1.2 to 4" in validate(stored).warnings[0].message
