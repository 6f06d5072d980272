"""The files that a result can be saved as. One entry here adds a download and a saved file."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from solver.errors import SolverError
from solver.files import tables, writers
from solver.result import Fields, Source


class NotInResult(SolverError):
    """This result has nothing to put in that file."""


@dataclass(frozen=True)
class FileFormat:
    """`write` reads its source, or raises `NotInResult`, before it returns the pieces.

    `applies_to` tells from a spec, as plain data, whether its result will have this file.
    """

    media_type: str
    description: str
    write: Callable[[Source], Iterator[bytes]]
    applies_to: Callable[[Mapping[str, Any]], bool] = lambda _: True


def _fields(source: Source) -> Fields:
    if source.summary.sweep or source.fields is None:
        raise NotInResult("A sweep keeps no fields. Solve the combination that you want alone.")
    return source.fields


def _has_fields(spec: Mapping[str, Any]) -> bool:
    return not spec.get("sweep")


def _probes_csv(source: Source) -> Iterator[bytes]:
    sweep = source.summary.sweep
    if sweep and any(row.probes for row in sweep.rows):
        return tables.to_csv(tables.of_curves(sweep))
    if source.summary.probes is None:
        raise NotInResult("This job recorded no probes. List their points in output.probes.")
    return writers.probes_csv(source.summary.probes)


def _table(source: Source) -> tables.Table:
    if source.summary.study:
        return tables.of_study(source.summary.study)
    if source.summary.sweep:
        return tables.of_sweep(source.summary.sweep)
    raise NotInResult("This job made no table. Add a study or a sweep to the spec.")


def _has_table(spec: Mapping[str, Any]) -> bool:
    return any(spec.get(kind) is not None for kind in ("study", "sweep"))


FORMATS = {
    "fields.npz": FileFormat(
        "application/octet-stream",
        "The arrays `x`, `y` (not in 1-D), `t` and `u[time, x, y]`, for `numpy.load`.",
        lambda source: writers.fields_npz(_fields(source)),
        applies_to=_has_fields,
    ),
    "fields.json": FileFormat(
        "application/json",
        "The arrays `x`, `y` (not in 1-D), `t` and `u[time][x][y]`, as JSON.",
        lambda source: writers.fields_json(_fields(source)),
        applies_to=_has_fields,
    ),
    "probes.csv": FileFormat(
        "text/csv",
        "The time, and u at each probe, after every step.",
        _probes_csv,
        applies_to=lambda spec: bool(spec.get("output", {}).get("probes")),
    ),
    "table.csv": FileFormat(
        "text/csv",
        "A study's errors and orders, or a sweep's results at each output time.",
        lambda source: tables.to_csv(_table(source)),
        applies_to=_has_table,
    ),
    "table.tex": FileFormat(
        "application/x-tex",
        "The same table as a LaTeX `tabular`, which needs no package.",
        lambda source: tables.to_latex(_table(source)),
        applies_to=_has_table,
    ),
}
