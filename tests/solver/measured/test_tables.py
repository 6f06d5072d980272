"""Instruments' headers, several tables in one file, and what the preview offers of them."""

import pytest

from solver import Limits, SpecError
from solver.analysis.fit.preview import preview
from solver.spec.tracer_test import TracerTest
from tests.solver.measured import files

PEAK = [0, 0.1, 2, 9, 5, 2, 0.5, 0.1]
HOURS = {"origin": "2022-07-15 18:00", "unit": "h"}


def lines(row, **more):
    return [
        row.format(k=k, n=k + 1, u=u, day=15 + (18 + k) // 24, hour=(18 + k) % 24, **more)
        for k, u in enumerate(PEAK)
    ]


def text(*parts):
    return "\n".join(line for p in parts for line in ([p] if isinstance(p, str) else p)) + "\n"


def previewed(data, residuals="linear", **keys):
    given = files.series(data, **keys)
    return preview(TracerTest(name="wells", data=given, pulse=1, residuals=residuals), Limits())


FLUOROMETER = text(
    "        Field fluorometer 12 - mV",
    "   #  Time             R  Tracer 1  Tracer 2 Turbidity Battery V",
    lines("{n:4} 22/07/{day}-{hour:02}:00:00 0    1.50  {u:8.2f}     30.00     12.90"),
)
LEVEL_LOGGER = text(
    ["[Channel 1]", "  Identification   =LEVEL", "[Channel 2]", "  Identification   =Spec. cond."],
    ["[Data]", "8"],
    lines("2022/07/{day} {hour:02}:00:00.0      1.30{k}    {u}"),
    "END OF DATA FILE",
)
INSTRUMENTS = {
    "a fluorometer": (FLUOROMETER, "Tracer 2", HOURS),
    "a level logger": (LEVEL_LOGGER, "Spec. cond.", HOURS),
    "wide gaps": (text("Well no  Elapsed time  Dye a", lines("7 {k} {u}")), "Dye a", {}),
    "numbered names": (text("time Dye 1 Dye 2", lines("{k} 7 {u}")), "Dye 2", {}),
    "one name for date and clock": (
        text("Timestamp Cl Br", lines("2022-07-{day} {hour:02}:00 7 {u}")),
        "Br",
        HOURS,
    ),
    "as many words by chance": (
        text("Time              Dye 1   Temp", lines("2022-07-{day} {hour:02}:00  {u:5}   11.0")),
        "Dye 1",
        HOURS,
    ),
    "aligned names": (text("Elapsed time Tracer conc", lines("{k:12} {u:11}")), "Tracer conc", {}),
    "no name of a time": (text("Sample vol  Br conc", lines("{k} {u}")), "Br conc", {}),
    "counts of rows and columns": (text("8 2", lines("{k} {u}")), 2, {}),
    "a count below the header": (text("t Br", "8", lines("{k} {u}")), "Br", {}),
    "a count above it": (text("8", "t,Br", lines("{k},{u}")), "Br", {}),
    "names that are numbers": (text("time,10,20", lines("{k},7,{u}")), 20, {}),
}


@pytest.mark.parametrize(("data", "name", "keys"), INSTRUMENTS.values(), ids=INSTRUMENTS)
def test_columns_keep_their_names(data, name, keys):
    (curve,), warnings = files.curves(data, columns={"u": name}, **keys)
    assert (curve.t.tolist(), curve.u.tolist(), warnings) == (list(range(8)), PEAK, [])


def test_a_count_shows_that_a_file_is_cut_short():
    rows = files.rows(LEVEL_LOGGER.replace("\n8\n", "\n80\n"), columns={"u": 4}, **HOURS)
    assert "count 80 rows, but 8 follow" in rows.doubts[0]


def test_a_number_that_is_also_the_name_of_another_column():
    rows = files.rows(text("time,1,2", lines("{k},7,{u}")), columns={"u": 2})
    assert "for the column that is named 2, give 3" in rows.doubts[0]


@pytest.mark.parametrize(
    ("data", "hint"),
    [
        (FLUOROMETER, '{"u": 5}'),
        (LEVEL_LOGGER, '{"u": 4}'),
        (text("time,seq,a,b", lines("{k},{n},7,{u}")), '{"u": 4}'),
        (text(lines("{n},{k}.5,7,{u}")), '{"t": 2, "u": 4}'),
    ],
)
def test_the_hint_names_a_column_that_could_be_the_reading(data, hint):
    with pytest.raises(SpecError) as caught:
        files.rows(data)
    assert hint in str(caught.value)


@pytest.mark.parametrize(
    ("name", "value"),
    [("Depth (m)", "1.5"), ("depth", "1.5{k}"), ("Depth", "0.{n}"), ("distance", "2.0{k}")],
)
def test_a_depth_that_drifts_is_not_the_distance(name, value):
    data = text(f"time,{name},conc", lines(f"{{k}},{value},{{u}}"))
    with pytest.raises(SpecError, match="give the distance from the inlet as `at`"):
        files.rows(data, at=None)
    assert [each.field for each in previewed(data, at=None).faults] == ["data.at"]
    assert files.rows(data, at=None, columns={"x": 2}).taken.columns["x"] == name


def test_nor_is_that_of_a_logger_which_is_lifted_out():
    rows = [f"{k},{1.5 if 0 < k < 7 else 0},{u}" for k, u in enumerate(PEAK)]
    with pytest.raises(SpecError, match="as `at`"):
        files.rows(text("time,Depth,conc", rows), at=None)


def test_the_depths_of_ports_are_distances():
    data = text("time,depth,conc", lines("{k},20,{u}"), lines("{k}.5,21,{u}"))
    assert [each.at for each in files.curves(data, at=None)[0]] == [[20], [21]]
    assert files.curves(data, at=None, where={"depth": 21})[0][0].at == [21]
    assert files.curves(text("time,x,conc", lines("{k},3,{u}")), at=None)[0][0].at == [3]


RUNS = text(
    ["Run A", "time (min),conc"],
    lines("{k},1"),
    ["", "Run B", "time (min),conc"],
    lines("{k},{u}"),
)


@pytest.mark.parametrize("as_workbook", [False, True])
def test_one_of_several_runs_is_taken_by_its_lines(as_workbook):
    cells = [line.split(",") for line in RUNS.splitlines()]
    data = files.workbook(runs=cells) if as_workbook else RUNS
    found = previewed(data)
    assert "take one with `lines`, as in [1, 10] or [12, 21]" in found.faults[0].message
    tables = [(each.lines, each.title, each.rows) for each in found.tables]
    assert tables == [([1, 10], "Run A", 8), ([12, 21], "Run B", 8)]
    for wanted in ([12, 21], [13, 21], [14, 99]):
        (curve,), warnings = files.curves(data, lines=wanted, unit="s")
        assert (curve.t[-1], curve.u.tolist(), warnings) == (420, PEAK, [])
        assert curve.taken.lines == [14, 21]


def test_runs_below_one_header_share_it():
    data = text("conc,time (h)", lines("1,{k}"), "Second run", lines("{u},{k}"))
    assert [each.lines for each in previewed(data).tables] == [[1, 9], [10, 18]]
    rows = files.rows(data, lines=[10, 18])
    assert (rows.values["u"].tolist(), rows.taken.units) == (PEAK, {"t": "h"})


def test_tables_that_are_pooled_or_passed_over_are_told():
    pooled = text("t,c", lines("{k},{u}"), "t,c", lines("1{k},{u}"))
    assert "[1, 9] or [10, 18]" in files.rows(pooled).doubts[0]
    shorter = text("t,c", lines("{k},{u}"), "t,Cl", lines("{k},{u}")[:3])
    assert "[1, 9] or [10, 13]" in files.rows(shorter).doubts[0]


@pytest.mark.parametrize(
    ("wanted", "cure"),
    [
        ([30, 40], r"tables are in \[1, 10], \[12, 21]"),
        ([9, 2], "first and the last"),
        (3, "as in"),
    ],
)
def test_lines_that_hold_no_table(wanted, cure):
    with pytest.raises(SpecError, match=cure):
        files.rows(RUNS, lines=wanted)


def test_a_station_or_a_date_that_heads_its_rows_in_a_text_file():
    def headed(name):
        rows = lines("{hour:02}:00,{u}")
        heads = {0: f"{name},2022-07-15,", 6: ",2022-07-16,"}
        return [heads.get(k, ",,") + row for k, row in enumerate(rows)]

    data = text("site,date,time,conc", headed("a"), headed("b"))
    rows = files.rows(data, where={"site": "b"}, **HOURS)
    assert (rows.values["t"].tolist(), rows.taken.lines) == (list(range(8)), [10, 17])
    assert "'site' is empty in most rows" in rows.doubts[0]


@pytest.mark.parametrize("name", ["station", "tag"])
def test_the_preview_offers_sheets_and_stations_and_names_the_job_for_them(name):
    table = [[name, "time (h)", "Temp", "conc"]]
    table += [[where, k, 9 + k // 4, u] for where in ("upper", "lower") for k, u in enumerate(PEAK)]
    book = files.workbook(**{"2": table, "3": table})
    found = previewed(book)
    assert (found.sheets, found.sheet, found.spec) == (["2", "3"], None, None)
    for where in (None, {name: "LOWER"}):
        found = previewed(book, sheet="3", where=where)
        offered = [each.model_dump() for each in found.stations]
        assert offered == [{"column": 1, "name": name, "values": ["upper", "lower"]}]
    assert found.spec["name"] == f"wells (sheet 3, {name} = lower, t in h)"
    assert f"8 rows with {name} = lower in lines 10–17 of the sheet '3'" in str(
        found.curves[0].taken
    )


def test_a_long_name_makes_room_for_what_was_taken():
    name = files.rows(RUNS, lines=[12, 21]).taken.labelled("w" * 200, [12, 21])
    assert (len(name), name[-26:]) == (200, "w… (lines 12–21, t in min)")


def test_the_preview_leaves_out_what_has_no_logarithm():
    found = previewed(text("t,c", lines("{k},{u}")), residuals="log")
    assert found.curves[0].u == PEAK[1:]
    assert "no logarithm" in found.warnings[0].message
