import random
from types import SimpleNamespace

import pytest

from solver import SpecError
from solver.spec.attaching import with_data
from tests.solver.measured import files

ROWS = [("0.5", "0.001"), ("1", "-0.002"), ("2.25", "0.75"), ("1200", "0.125"), ("2400.5", "0")]
CLEAN = [[0.5, 1, 2.25, 1200, 2400.5], [0.001, -0.002, 0.75, 0.125, 0]]


def table(header="time,conc", row="{t},{u}"):
    lines = [header] * bool(header) + [row.format(t=t, u=u) for t, u in ROWS]
    return "\n".join(lines) + "\n"


def read(data, columns=None):
    rows = files.rows(data, columns=columns)
    return SimpleNamespace(
        values=[rows.values[role].tolist() for role in "tu"],
        labels=list(rows.taken.columns.values()),
        left_out=sorted(line for lines in rows.left_out.values() for line in lines),
    )


GERMAN = table("Zeit (h);Konzentration (µg/L)", "{t};{u}").replace(".", ",")
SAME = {
    "plain": table(),
    "no header": table(""),
    "other names": table("a,b"),
    "semicolons and decimal commas": GERMAN,
    "tabs and decimal commas": GERMAN.replace(";", "\t"),
    "blanks and decimal commas": GERMAN.replace(";", " "),
    "quoted decimal commas": table("t;u", '"{t}";"{u}"').replace(".", ",").replace(";", ","),
    "aligned blanks": table("  time [h]   conc [mg/L]", "{t:>8} {u:>12}"),
    "blanks, names of two words": table("pore volumes relative concentration", "{t} {u}"),
    "blanks and a title with numbers": "Column 3 run 2\n" + table("t c", "{t} {u}"),
    "padded": table("time , conc", " {t} ,\t{u} "),
    "markdown": table("| t | u |\n|---|---|", "| {t} | {u} |"),
    "fenced": f"```csv\n{table()}```",
    "utf-8 mark": GERMAN.encode("utf-8-sig"),
    "utf-16": GERMAN.encode("utf-16"),
    "utf-16 unmarked": GERMAN.encode("utf-16-be"),
    "western code page": GERMAN.replace("\n", "\r\n").encode("cp1252") + b"\x1a",
    "cyrillic code page": table("время,концентрация").encode("cp1251"),
    "old mac": table().replace("\n", "\r"),
    "ctrl-z": table() + "\x1a",
    "title": "Run 7, column B\n\nLength,30\nFlow,1.5,Porosity,0.4\n" + table(),
    "title and no header": "Run 7\n" + table(""),
    "comments": table("# run 1, day 2\n# conc,time", "{u},{t}\n# checked"),
    "excel's sep line": "sep=;\n" + GERMAN,
    "units row": table("conc,time\nmg/L,h", "{u},{t}"),
    "dashes for units": table("time,conc\n-,-"),
    "line break in a name": table('"conc\n(mg/L)","time\n(h)"', "{u},{t}"),
    "extra columns": table("id,Temp,Time (h),C/C0,note", '7,20.5,{t},{u},"a, b"'),
    "text columns": table("sample,hours,bromide", "A1,{t},{u}"),
    "a temperature": table("time,Br,°C", "{t},{u},20"),
    "a reading's spread": table("time,Br,Conc SD,conc_error", "{t},{u},0.1,0.2"),
    "index column": table(",t,u", "0,{t},{u}"),
    "empty rows and columns": table(",time,,conc,", ",{t},,{u},\n,,,,\n  "),
    "a number beside the table": table("t;y;", "{t};{u}").replace("0.75", "0.75;3.5"),
    "typeset": table().replace("-", "−").replace("1200", "１２００"),
    "exponents": table().replace("0.001", "1E-03").replace("1200", "1.2D+3"),
}


@pytest.mark.parametrize("data", SAME.values(), ids=SAME)
def test_tables_as_people_save_them_give_the_clean_result(data):
    found = read(data)
    assert (found.values, found.left_out) == (CLEAN, [])


@pytest.mark.parametrize("gap", ["", "NA", "n/a", "NaN", "-", "#N/A", "#DIV/0!", "n.d."])
def test_rows_with_no_reading_are_left_out_and_listed(gap):
    lines = table().splitlines()
    lines[1:1] = [f"{gap},0.5"]
    found = read("\n".join([*lines[:4], f"1.5,{gap}", *lines[4:], f"3000,{gap}"]))
    assert (found.values, found.left_out) == (CLEAN, [2, 5, 9])


def test_totals_and_notes_below_the_table_are_left_out_and_listed():
    found = read(table("id,t,u", "A,{t},{u}") + "Total,3604.25,0.874\nMeasured by hand")
    assert (found.values, found.left_out) == (CLEAN, [7, 8])


def test_a_row_that_is_commented_out_is_listed():
    found = read(table("time,conc\n#0.25,9"))
    assert (found.values, found.labels, found.left_out) == (CLEAN, ["time", "conc"], [2])


@pytest.mark.parametrize(
    "columns", [["Zeit (h)", "Br (µg/L)"], ["zeit", "BR"], [1, 3], ["Zeit", "br_µg_l"]]
)
def test_columns_are_chosen_by_name_or_number(columns):
    found = read(table("Zeit (h),Cl (µg/L),Br (µg/L)", "{t},NA,{u}").encode("cp1252"), columns)
    assert found.values == CLEAN
    assert found.labels[0] == "Zeit (h)"


def test_columns_may_be_named_by_their_depth():
    assert read(table("time,10,20", "{t},7,{u}"), ["time", "20"]).values == CLEAN


REFUSED = [
    ("", None, "it is empty"),
    ("time,conc\n", None, "no row holds two numbers"),
    (b"PK\x03\x04\x14\x00", None, "damaged or cut short"),
    (table().encode("utf-16")[:-1], None, "not text"),
    (table().replace(".", ","), None, "a comma stood inside a number"),
    ("t,u\n1,0,5\n2,0,25\n", ["t", "u"], "a comma stood inside a number"),
    (table("").replace(".", ","), [1, 2], "a comma stood inside a number"),
    (table().replace("1200", "1,200"), None, "line 5 has 3 cells"),
    (table().replace("2400.5", '"2,400.5"'), None, "separators for thousands"),
    ("t;u\n1,250;3\n2,500;4\n", None, "may be 1.250 or 1250"),
    (GERMAN.replace("1200", "1.200"), None, "use one decimal mark"),
    (table().replace("0.001", ">10"), None, "above the instrument's range"),
    (table().replace("0.5,", "about 0.5,", 1), None, "line 2 has 'about 0.5'"),
    (table().replace("0.75", "0.75 mg"), None, "line 4 has '0.75 mg' under 'conc'"),
    (table().replace("0.75", "1e999"), None, "finite"),
    (table().replace("0.75", "10²"), None, "not a number"),
    (table(row="#{t},{u}"), None, "marks comments"),
    (table() + table(), None, "start again in line 8"),
    ("time,conc\n10:30,0.5\n11:00,0.7\n", None, "clock times"),
    (
        table("date,well,Br", "2024-05-01,{t},{u}"),
        None,
        "'date' holds dates",
    ),
    (table("time,Br,Cl", "{t},{u},1"), None, "the columns are 1 'time', 2 'Br', 3 'Cl'"),
    (table("time,conc,temp", "{t},,20"), None, "no row has numbers in all"),
    (table("", "{u},{t}"), None, "not clear which columns"),
    (table("t a b", "{t} {u} 1").replace("0.75 ", ""), ["t", "a"], "line 4 has 2 cells"),
    (table(), ["time", "bromide"], "no column is named 'bromide'"),
    (table(), [1, 3], "no column 3"),
    (table(), [1, "time"], "one column twice"),
    (table("t,c (a),c (b)", "{t},{u},1"), ["t", "c"], "several columns"),
]


@pytest.mark.parametrize(("data", "columns", "cause"), REFUSED, ids=[each[2] for each in REFUSED])
def test_what_could_be_misread_is_refused_with_the_cause(data, columns, cause):
    with pytest.raises(SpecError) as caught:
        read(data, columns)
    assert cause in str(caught.value)


def test_thousands_of_rows():
    found = read("t;u\n" + "".join(f"{k};{k},5\n" for k in range(20_000)))
    assert found.values == [list(range(20_000)), [k + 0.5 for k in range(20_000)]]


@pytest.mark.slow
def test_damaged_files_are_read_or_cleanly_refused():
    generator, refused = random.Random(6), 0
    for _ in range(1500):
        data = generator.choice(list(SAME.values()))
        data = bytearray(data if isinstance(data, bytes) else data.encode())
        for _ in range(generator.randint(1, 4)):
            start = generator.randrange(len(data) + 1)
            piece = bytes([generator.choice(b',;\t\n "#.-e1\xff')])
            data[start : start + generator.choice([0, 1, 1, 40])] = piece
        try:
            times, readings = read(bytes(data)).values
            assert len(times) == len(readings) > 0
        except SpecError:
            refused += 1
    assert 100 < refused < 1400


def fit_of(*series):
    return {"problem": {"alpha": 0.5}, "fit": {"parameters": {}, "data": list(series)}}


def test_files_go_to_the_series_that_lack_readings():
    given = {"at": [1], "t": [1], "u": [2]}
    spec = fit_of({"at": [2]}, given, {"at": [3]})
    merged = with_data(spec, "µ".encode("cp1252"), "b".encode("utf-16"))
    assert merged == fit_of({"at": [2], "csv": "µ"}, given, {"at": [3], "csv": "b"})
    assert spec == fit_of({"at": [2]}, given, {"at": [3]})
    assert with_data(fit_of(given), b"a") == fit_of({"at": [1], "csv": "a"})


def test_one_file_serves_several_series_only_if_they_name_their_columns():
    named = [{"at": [k], "columns": [1, k]} for k in (2, 3)]
    assert with_data(fit_of(*named), b"a") == fit_of(*({**each, "csv": "a"} for each in named))
    with pytest.raises(SpecError, match="one file for each series"):
        with_data(fit_of({"at": [1]}, {"at": [2]}), b"a")


@pytest.mark.parametrize(("spec", "field"), [([], "fit"), ({}, "fit"), (fit_of(), "fit.data")])
def test_a_file_needs_a_fit_and_a_place(spec, field):
    with pytest.raises(SpecError) as caught:
        with_data(spec, b"1,2")
    assert caught.value.faults[0].field == field
