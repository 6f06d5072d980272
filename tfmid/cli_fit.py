"""The arguments of `tfmid fit`. `tfmid.fitting` does its work."""

import re
from pathlib import Path
from typing import Annotated, Any

import typer

from tfmid.cli_jobs import AsJson

_TEST, _FILE, _PREDICTION = "The test", "The file", "A prediction"


def _of_test(text: str, *names: str) -> Any:
    return typer.Option(*names, help=text, rich_help_panel=_TEST, show_default=False)


def _of_file(text: str, *names: str, metavar: str | None = None) -> Any:
    return typer.Option(*names, help=text, rich_help_panel=_FILE, metavar=metavar)


def _of_prediction(text: str) -> Any:
    return typer.Option(help=text, rich_help_panel=_PREDICTION, show_default=False)


def fit(
    file: Annotated[Path, typer.Argument(help="The readings: CSV, text, XLSX, XLS or ODS.")],
    at: Annotated[float | None, _of_test("The distance from the inlet.")] = None,
    pulse: Annotated[
        float | None, _of_test("How long tracer was fed: 0 for a slug. Leave it out for a step.")
    ] = None,
    resident: Annotated[
        bool, _of_test("A probe in the ground took the readings, not effluent.", "--resident")
    ] = False,
    velocity: Annotated[float | None, _of_test("Fix the velocity of the mobile water.")] = None,
    scale: Annotated[float | None, _of_test("Fix the reading of the inlet: 1 for C/C0.")] = None,
    background: Annotated[float | None, _of_test("Fix the reading with no tracer.")] = None,
    models: Annotated[
        list[str] | None,
        _of_test(
            "By default classical, first-order, power-law and tempered. There are also slab, "
            "cylinder, sphere and lognormal.",
            "--model",
        ),
    ] = None,
    log: Annotated[bool, _of_test("Fit logarithms, which lets a tail count.", "--log")] = False,
    upstream: Annotated[
        Path | None, _of_test("The file of an upstream logger, whose curve is the inlet.")
    ] = None,
    upstream_columns: Annotated[
        list[str] | None,
        _of_file("As --column, for the upstream file.", "--upstream-column", metavar="ROLE=NAME"),
    ] = None,
    length_unit: Annotated[str | None, _of_test("That of --at, to label tables and plots.")] = None,
    predict_at: Annotated[float | None, _of_prediction("Predict the curve this far on.")] = None,
    until: Annotated[float | None, _of_prediction("Predict up to this time.")] = None,
    threshold: Annotated[
        float | None, _of_prediction("Say when the predicted curve is above this reading.")
    ] = None,
    columns: Annotated[
        list[str] | None,
        _of_file("A column of t, u, x or weights, as in u=Br.", "--column", metavar="ROLE=NAME"),
    ] = None,
    where: Annotated[
        list[str] | None, _of_file("Rows to keep, as in station=lower.", metavar="COLUMN=VALUE")
    ] = None,
    sheet: Annotated[
        str | None, _of_file("A workbook's sheet: its name, or else its number.")
    ] = None,
    lines: Annotated[
        str | None, _of_file("One of several tables, as in 16-29.", metavar="FIRST-LAST")
    ] = None,
    origin: Annotated[str | None, _of_file("The moment of t = 0: '2024-03-14 22:00'.")] = None,
    unit: Annotated[str | None, _of_file("The unit of t: s, min, h or d.")] = None,
    start: Annotated[str | None, _of_file("The first time or date to keep.", "--from")] = None,
    end: Annotated[str | None, _of_file("The last time or date to keep.", "--to")] = None,
    interval: Annotated[float | None, _of_file("The time between rows that have none.")] = None,
    time: Annotated[float | None, _of_file("The time of a profile in depth.")] = None,
    detection_limit: Annotated[float | None, _of_file("Readings below it say only that.")] = None,
    date_order: Annotated[str | None, _of_file("day-first, month-first or year-first.")] = None,
    decimal: Annotated[str | None, _of_file("The decimal mark: . or ,")] = None,
    out: Annotated[
        Path | None,
        typer.Option(help="The folder for the spec, plot and tables.", show_default="FILE-fit"),
    ] = None,
    print_spec: Annotated[
        bool, typer.Option("--spec", help="Only print the spec, to change and to run.")
    ] = False,
    url: Annotated[
        str | None, typer.Option(envvar="TFMID_URL", help="Fit on this server, and not here.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Rank the models for a measured curve. Try: tfmid fit FILE --at 30 --pulse 2"""
    from tfmid.fitting import fit_file

    named = {role: _column(name) for role, name in _pairs(columns, "--column", "u=Br")}
    kept: dict[str, list[str]] = {}
    for column, value in _pairs(where, "--where", "station=lower"):
        kept.setdefault(column, []).append(value)
    series = {
        **{"at": None if at is None else [at], "t": time, "columns": named or None},
        **{"where": kept or None, "sheet": sheet, "lines": _lines(lines), "origin": origin},
        **{"unit": unit, "from": start, "to": end, "interval": interval, "decimal": decimal},
        **{"detection_limit": detection_limit, "date_order": date_order},
    }
    test = {
        **{"pulse": pulse, "velocity": velocity, "scale": scale, "background": background},
        "concentration": "resident" if resident else "flux",
        "models": [name for each in models or () for name in each.split(",")] or None,
        "residuals": "log" if log else "linear",
        **{"predict_at": predict_at, "until": until, "threshold": threshold},
        "units": None if length_unit is None else {"length": length_unit},
    }
    of_inlet = {r: _column(n) for r, n in _pairs(upstream_columns, "--upstream-column", "u=Br")}
    if of_inlet and not upstream:
        raise typer.BadParameter("it goes with --upstream FILE", param_hint="--upstream-column")
    keys = _given({"columns": of_inlet or None, "decimal": decimal})
    inlet = (upstream, keys) if upstream else None
    folder = None if print_spec else out or Path(f"{file.stem}-fit")
    fit_file(file, _given(series), _given(test), inlet, folder, url, as_json)


def _pairs(texts: list[str] | None, option: str, example: str) -> list[tuple[str, str]]:
    parts = [text.partition("=") for text in texts or ()]
    if not all(key and value for key, _, value in parts):
        raise typer.BadParameter(f"write it as in {example}", param_hint=option)
    return [(key, value) for key, _, value in parts]


def _lines(text: str | None) -> list[int] | None:
    if text is None:
        return None
    if not (found := re.fullmatch(r"\[?([0-9]{1,9})(?:[-–:, ]+|\.\.)([0-9]{1,9})]?", text)):
        raise typer.BadParameter("write it as in 16-29", param_hint="--lines")
    return [int(found[1]), int(found[2])]


def _column(name: str) -> str | int:
    return int(name) if name.isdecimal() and len(name) < 4 else name


def _given(values: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in values.items() if value is not None}
