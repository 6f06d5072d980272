"""Units, zones, daylight saving and the order of dates."""

from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest

from solver import SpecError
from tests.solver.measured import files


def read(times, header="time", **keys):
    text = f"{header}\tconc\n" + "".join(f"{each}\t0.5\n" for each in times)
    rows = files.rows(text, columns=[1, 2], **keys)
    return rows.values["t"].tolist(), " ".join(rows.doubts), rows.taken


@pytest.mark.parametrize(
    ("header", "seconds"),
    [
        ("Fraction of the day", 86400),
        ("Day fraction since midnight", 86400),
        ("time of day", 86400),
        ("hour of day", 3600),
        ("Hours since first day", 3600),
        ("t [min] corrected", 60),
        ("Minutes elapsed", 60),
        ("Zeit in Tagen", 86400),
        ("time (ms)", 1e-3),
        ("weeks", 604800),
        ("t/s", 1),
    ],
)
def test_a_unit_that_the_file_gives_is_converted(header, seconds):
    t, doubts, taken = read([0.5, 0.75], header, origin=0.25, unit="s")
    assert t == pytest.approx([0.25 * seconds, 0.5 * seconds])
    assert (doubts, taken.units["t"]) == ("", "s")


@pytest.mark.parametrize(
    "header", ["time", "Day 1 time", "t (1000 s)", "t (0.1 s)", "t [1e-3 d]", "time of day"]
)
def test_an_unknown_unit_is_not_relabelled(header):
    t, doubts, taken = read([8.5, 9], header, unit="h")
    assert t == [8.5, 9]
    assert "not converted to h" in doubts
    assert taken.units.get("t") != "h"


def test_serial_dates_are_days_and_pore_volumes_are_no_time():
    assert read([45000.5, 45001], "Date", origin=45000.25, unit="h")[0] == [6, 18]
    with pytest.raises(SpecError, match="remove `unit`"):
        read([1, 2], "Pore volumes", unit="h")


@pytest.mark.parametrize(
    ("header", "times", "t"),
    [
        ("time", ["00:30", "01:30.5", "62:00.0"], [30, 90.5, 3720]),
        ("time", ["00:30,0", "01:30,5"], [30, 90.5]),
        ("t (mm:ss)", ["00:00:30", "00:01:30"], [30, 90]),
        ("t (mm:ss)", ["55:00", "1:00:00", "1:05:00"], [3300, 3600, 3900]),
        ("t (mm:ss)", ["23:30", "25:30:00"], [1410, 1530]),
    ],
)
def test_a_stopwatch(header, times, t):
    assert read(times, header, unit="s")[:2] == (t, "")


@pytest.mark.parametrize("day", ["2024-03-14 ", ""])
@pytest.mark.parametrize(
    ("header", "zone", "origin"),
    [
        ("time", "Z", "22:00 CET"),
        ("time", " UTC", "17:00 EDT"),
        ("time", " CET", "20:00Z"),
        ("time", " PST", "06:00+01:00"),
        ("time", " XYZT", "21:00 XYZT"),
        ("time (UTC)", "", "22:00 CET"),
        ("time (+02:00)", "", "19:00Z"),
        ("time [Z]", "", "22:00 CET"),
        ("Date Time, GMT-05:00", "", "22:00 EDT"),
    ],
)
def test_zones_are_honoured(day, header, zone, origin):
    start = day.replace("14", "15") if zone == " PST" else day
    times = [f"{day}21:00{zone}", f"{day}22:30{zone}"]
    assert read(times, header, origin=start + origin, unit="h")[:2] == ([0, 1.5], "")


def test_a_zone_in_a_column_of_its_own_and_in_a_window():
    text = "datetime,tz_cd,conc\n2024-03-10 01:30,EST,1\n2024-03-10 03:00,EDT,2\n"
    keys = {"origin": "2024-03-10 06:00Z", "unit": "h"}
    assert files.rows(text, **keys).values["t"].tolist() == [0.5, 1]
    assert files.rows(text, **keys, to="2024-03-10 07:45 CET").values["t"].tolist() == [0.5]


@pytest.mark.parametrize("day", ["2024-03-14 ", ""])
@pytest.mark.parametrize(
    ("zone", "origin"), [("Z", "CST"), (" IST", "UTC"), ("Z", "Europe/Atlantis")]
)
def test_a_zone_that_is_not_certain_is_refused(day, zone, origin):
    with pytest.raises(SpecError, match=r"offsets? such as \+01:00"):
        read([f"{day}21:00{zone}", f"{day}22:00{zone}"], origin=f"{day}20:00 {origin}", unit="h")


def test_a_header_may_name_a_region_or_a_zone_that_is_not_certain():
    times, keys = ["2024-07-14 22:00", "2024-07-14 23:00"], {"unit": "h"}
    berlin = "time (Europe/Berlin)"
    assert read(times, berlin, origin="2024-07-14 20:00Z", **keys)[:2] == ([0, 1], "")
    assert read(times, "time (CST)", origin=times[0], **keys)[:2] == ([0, 1], "")
    with pytest.raises(SpecError, match="'CST' from UTC is not certain"):
        read(times, "time (CST)", origin="2024-07-14 20:00Z", **keys)
    night = ["2024-03-31 01:00", "2024-03-31 01:30", "2024-03-31 03:00", "2024-03-31 03:30"]
    night += ["2024-03-31 04:00", "2024-03-31 04:30"]
    assert read(night, berlin, origin=night[0], **keys)[:2] == ([0, 0.5, 1, 1.5, 2, 2.5], "")


@pytest.mark.parametrize(
    ("form", "minutes", "kind"),
    [
        ("%H%M", 15, "hours and minutes"),
        ("%H.%M", 5, "hours and minutes"),
        ("%Y%m%d", 1440, "dates"),
        ("%Y%m%d%H%M", 30, "dates"),
    ],
)
def test_dates_and_clocks_that_are_written_as_numbers_raise_a_doubt(form, minutes, kind):
    moments = (datetime(2024, 3, 14, 8) + timedelta(minutes=minutes * k) for k in range(24))
    assert f"look like {kind}" in read([each.strftime(form) for each in moments])[1]


@pytest.mark.parametrize(
    "times",
    [
        [0.25 * k for k in range(30)],
        [0.5 * k for k in range(30)],
        [5, 10, 15, 20, 25, 30, 35, 40, 45, 50, 55, 100, 200, 300],
        [0.1, 0.2, 0.3, 0.4, 0.5, 1, 1.5, 2, 3, 4],
        [10, 20, 30, 40, 50, 100, 150, 200, 250, 300],
    ],
)
def test_ordinary_numbers_are_not_taken_for_a_clock(times):
    assert read(times)[1] == ""


def test_a_record_that_begins_long_after_its_origin_raises_a_doubt():
    log = [f"2024-06-03 {hour:02}:00" for hour in range(8, 18)]
    assert "check that `origin`" in read(log, origin="2024-03-06 08:00", unit="h")[1]
    assert read(log, origin="2024-06-01 08:00", unit="h")[1] == ""
    serials = [45446 + k / 32 for k in range(10)]
    assert "begins only at t = 45446" in read(serials)[1]
    assert read(serials, origin=45446)[1] == ""


def local_log(region, start, minutes):
    moments = (start.replace(tzinfo=UTC) + timedelta(minutes=minutes * k) for k in range(30))
    return [f"{each.astimezone(ZoneInfo(region)):%F %R}" for each in moments]


@pytest.mark.parametrize("minutes", [15, 60, 360])
@pytest.mark.parametrize(
    ("region", "start"),
    [
        ("Europe/Berlin", datetime(2024, 3, 30, 22)),
        ("Europe/Berlin", datetime(2024, 10, 26, 22)),
        ("America/Denver", datetime(2023, 11, 5, 3)),
        ("Australia/Sydney", datetime(2024, 10, 5, 12)),
    ],
)
def test_a_change_of_daylight_saving_is_noticed_and_its_cure_works(region, start, minutes):
    log = local_log(region, start, minutes)
    for rows in (log, log[::-1]):
        assert "daylight saving" in read(rows, origin=log[0], unit="min")[1]
        t, doubts, _ = read(rows, origin=f"{log[0]} {region}", unit="min")
        assert (t if rows is log else t[::-1], doubts) == ([minutes * k for k in range(30)], "")


def test_a_clock_that_does_not_change_and_a_gap_in_summer_raise_no_doubt():
    steady = local_log("UTC", datetime(2024, 3, 30, 22), 60)
    assert read(steady, origin=steady[0], unit="h")[1] == ""
    with pytest.raises(SpecError, match="skipped 2024-03-31 02:00"):
        read(steady, origin=f"{steady[0]} Europe/Berlin", unit="h")
    summer = local_log("UTC", datetime(2024, 6, 29, 22), 60)
    assert read(summer[:4] + summer[5:], origin=summer[0], unit="h")[1] == ""


def test_an_origin_that_may_be_after_midnight():
    clocks = ["23:00", "00:00", "01:00", "02:00"]
    assert '"24:30:00"' in read(clocks, origin="00:30", unit="h")[1]
    assert read(clocks, origin="24:30:00", unit="h")[:2] == ([-1.5, -0.5, 0.5, 1.5], "")


@pytest.mark.parametrize(
    ("form", "order"),
    [
        ("%y-%m-%d %R", "year-first"),
        ("%y/%m/%d-%T", "year-first"),
        ("%y.%m.%d %R", "year-first"),
        ("%y-%b-%d %R", "year-first"),
        ("%d-%m-%y %R", "day-first"),
        ("%d.%m.%Y %R", "day-first"),
        ("%m.%d.%Y %R", "month-first"),
        ("%m/%d/%y %R", "month-first"),
    ],
)
@pytest.mark.parametrize("start", [datetime(2024, 3, 4, 20), datetime(2019, 5, 21, 20)])
def test_an_unbroken_log_shows_its_order(form, order, start):
    log = [(start + timedelta(hours=2 * k)).strftime(form) for k in range(8)]
    for keys in ({"origin": start}, {"origin": log[0]}, {"origin": start, "date_order": order}):
        t, doubts, taken = read(log, unit="h", **keys)
        assert (t, doubts, taken.date_order) == (list(range(0, 16, 2)), "", order)


@pytest.mark.parametrize(
    ("days", "origin", "t", "order", "other"),
    [
        (["03.04.2024", "03.05.2024"], "03.03.2024", [31, 61], "month-first", [1, 2]),
        (["24-03-14", "24-03-15"], "24-03-13", [365, 730], "year-first", [1, 2]),
    ],
)
def test_dates_that_could_be_either_are_read_by_custom_with_a_doubt(days, origin, t, order, other):
    found, doubts, _ = read(days, origin=origin, unit="d")
    assert found == t
    assert f'set `date_order` to "day-first" or "{order}"' in doubts
    assert read(days, origin=origin, unit="d", date_order=order)[:2] == (other, "")


def test_one_mistyped_date_does_not_turn_the_others_round():
    with pytest.raises(SpecError, match=r"line 4 has '30\.02\.24'"):
        read(["27.02.24", "28.02.24", "30.02.24", "01.03.24"], origin="26.02.24", unit="d")


@pytest.mark.parametrize("year", [1950, 1968, 1974, 1999, 2074])
def test_a_year_of_two_digits_is_of_the_century_of_the_origin(year):
    days = [f"31.12.{year % 100:02}", f"13.01.{(year + 1) % 100:02}"]
    for origin in (f"{year}-12-30", f"30.12.{year % 100:02}"):
        assert read(days, origin=origin, unit="d")[:2] == ([1, 14], "")


def test_a_century_that_the_origin_does_not_settle():
    assert "years in full" in read(["14.03.74", "15.03.74"], origin="2030-01-01", unit="d")[1]


def test_names_with_blanks_end_with_their_units():
    rows = "".join(f"{k} 12.{k} 0.{k}\n" for k in range(1, 6))
    found = files.rows("Elapsed time (min) Water temp (C) Br conc (mg/L)\n" + rows, unit="s")
    assert found.taken.columns == {"t": "Elapsed time (min)", "u": "Br conc (mg/L)"}
    assert found.values["t"].tolist() == [60, 120, 180, 240, 300]
