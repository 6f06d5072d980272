"""Puts the bytes of data files into a spec."""

from collections.abc import Callable
from typing import Any

from solver.core.errors import refusal
from solver.measured.files import FILE_NAME, as_entry

_FILES = ("csv", "workbook")
_PARTS = {"columns", "where", "sheet", "lines"}


def with_data(spec: object, *files: bytes) -> dict[str, Any]:
    """Return a copy of a decoded spec, with the files in its series. Raises `SpecError`.

    The files go, in order, to the series that have no readings, or else replace those of all
    series. A single file serves several series that each name their own part of it.
    """
    fit = spec.get("fit") if isinstance(spec, dict) else None
    if not isinstance(spec, dict) or not isinstance(fit, dict):
        raise refusal(
            "fit",
            "a data file is for a fit, and this spec has none; add one, such as "
            '{"parameters": {"order": [0, 1]}, "data": [{"at": [1]}]}',
        )
    series = fit.get("data")
    if not (isinstance(series, list) and series and all(isinstance(s, dict) for s in series)):
        raise refusal("fit.data", 'say where the data were measured, as in [{"at": [1]}]')
    empty = [k for k, each in enumerate(series) if not any(map(each.get, ("u", *_FILES)))]
    targets = empty or list(range(len(series)))
    if len(files) == 1 and all(series[k].keys() & _PARTS for k in targets):
        files *= len(targets)
    if len(files) != len(targets):
        raise refusal(
            "fit.data",
            f"{len(targets)} series take data, and the number of files is {len(files)}; give one "
            "file for each series, or one file in all and `columns`, `where`, `sheet` or `lines` "
            "in each series",
        )
    filled = list(series)
    for index, data in zip(targets, files, strict=True):
        # The one time of a profile stays.
        times, had_lists = series[index].get("t"), series[index].get("u")
        replaced = ["u", *_FILES] + (["t"] if had_lists and isinstance(times, list) else [])
        others = {key: value for key, value in series[index].items() if key not in replaced}
        filled[index] = others | as_entry(data, f"fit.data[{index}].csv")
    return {**spec, "fit": {**fit, "data": filled}}


def with_named_files(spec: object, read: Callable[[str, str], bytes]) -> object:
    """Return a decoded spec, with each file that a table or a series names. Raises `SpecError`.

    `read` takes the file's name and the field. Only the user's own command may offer one.
    """

    def filled(part: object, field: str) -> object:
        for key in _FILES:
            name = part.get(key) if isinstance(part, dict) else None
            if isinstance(part, dict) and isinstance(name, str) and FILE_NAME.fullmatch(name):
                entry = as_entry(read(name, f"{field}.{key}"), f"{field}.{key}")
                part = {k: value for k, value in part.items() if k != key} | entry
        return part

    if not isinstance(spec, dict):
        return spec
    problem, fit = spec.get("problem"), spec.get("fit")
    if isinstance(problem, dict) and isinstance(tables := problem.get("tables"), dict):
        tables = {n: filled(each, f"problem.tables.{n[:80]}") for n, each in tables.items()}
        spec = {**spec, "problem": {**problem, "tables": tables}}
    if isinstance(fit, dict) and isinstance(series := fit.get("data"), list):
        series = [filled(each, f"fit.data[{k}]") for k, each in enumerate(series)]
        spec = {**spec, "fit": {**fit, "data": series}}
    return spec
