"""`tfmid fit`: from a data file to ranked models."""

import re
from pathlib import Path
from typing import Any

from solver import SpecError, validate
from solver.analysis.fit.tracer_test import spec_for
from solver.core.errors import Fault
from solver.measured.files import as_entry
from solver.output.formats import FORMATS
from solver.output.saving import write_file
from solver.spec.faults import parse_part, parse_spec
from solver.spec.tracer_test import TracerTest
from tfmid.errors import TfmidError
from tfmid.examples import laid_out
from tfmid.folder import prepare_folder, save_into
from tfmid.run import solve_and_print
from tfmid.spec_source import read_file
from worker.settings import load_limits

_SAVED = ["plots/fit.png", "plots/fit.svg", "parameters.csv", "parameters.tex", "fit.csv"]
_SAVED += ["derived.csv", "derived.tex", "predictions.csv", "crossings.csv", "crossings.tex"]
_SAVED += ["plots/prediction.png", "plots/prediction.svg"]
_OPTIONS = {"columns": "--column", "t": "--time", "models": "--model", "units": "--length-unit"}


def fit_file(
    file: Path,
    series: dict[str, Any],
    test: dict[str, Any],
    upstream: tuple[Path, dict[str, Any]] | None,
    folder: Path | None,
    url: str | None,
    as_json: bool,
) -> None:
    """Without a folder it only prints the spec. `upstream` is a file, and its own keys."""
    try:
        data = series | as_entry(read_file(file, "Give a file of readings."), "csv")
        name = file.name[-200:].encode(errors="replace").decode()
        if upstream:
            logged = as_entry(read_file(upstream[0], "Give a file of readings."), "others[0].data")
            test = test | {"others": [{"role": "upstream", "data": upstream[1] | logged}]}
        spec = spec_for(parse_part(TracerTest, test | {"name": name, "data": data}), load_limits())
        if not url:
            validate(spec, load_limits())
    except SpecError as error:
        inlet = upstream[0] if upstream else file
        raise TfmidError("\n".join(_as_options(e, file, inlet) for e in error.faults)) from None
    text = laid_out(spec)
    if folder is None:
        print(text)
        return
    prepare_folder(folder)
    # First, so that a fit that is stopped can be changed and run again.
    write_file(folder / "spec.json", [text.encode(), b"\n"])
    result = solve_and_print(parse_spec(spec), url, as_json)
    names = ["result.json", *(name for name in _SAVED if FORMATS[name].applies_to(spec))]
    save_into(folder, lambda path: [path / "spec.json", *result.save(path, *names)])


def _as_options(fault: Fault, file: Path, upstream: Path) -> str:
    """The fault in the command's words: a key is an option here."""

    def option(key: str) -> str:
        return _OPTIONS.get(key, "--" + key.replace("_", "-"))

    def assignments(found: re.Match[str]) -> str:
        pairs = re.findall(r'"([^"]+)": "?([^",}]+)"?', found[2])
        texts = (f"{key}={value}" for key, value in pairs)
        return " ".join(f"{option(found[1])} {t if ' ' not in t else repr(t)}" for t in texts)

    message = re.sub(r"`(columns|where)`(?:, as in)? (\{[^}]*\})", assignments, fault.message)
    if "`lines`" in message:
        message = re.sub(r"\[([0-9]+), ([0-9]+)]", r"\1-\2", message)
        message = message.replace("`lines`, as in", "`lines`")
    message = re.sub(r"`([a-z_]+)`", lambda found: option(found[1]), message)
    if fault.field.startswith(("others", "problem.tables")):
        return f"{upstream}: {message.replace('--column', '--upstream-column')}"
    key = re.sub(r"^(fit\.)?data(\[0\])?\.?|\[.*", "", fault.field).partition(".")[0]
    return f"{file if key in ('', 'csv', 'workbook') else option(key)}: {message}"
