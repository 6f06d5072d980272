"""What would be taken from a data file, and the spec that would fit it, to show before a fit."""

from contextlib import suppress
from typing import Any

from pydantic import BaseModel, Field

from solver.analysis.fit.curves import Curve, read_curves, request_for
from solver.analysis.fit.tracer_test import spec_for
from solver.core.errors import Fault, ResultWarning, SpecError
from solver.core.limits import Limits
from solver.formula.errors import printable
from solver.measured.columns import choose
from solver.measured.request import TableError
from solver.measured.source import Source
from solver.measured.stations import stations_in
from solver.measured.taken import Taken
from solver.spec.series import Series
from solver.spec.tracer_test import TracerTest

_ROWS, _COLUMNS, _POINTS, _CURVES, _TABLES = 6, 40, 2000, 12, 100
# `where` takes no longer value.
_LONGEST_VALUE = 200


class Readings(BaseModel):
    """One station or profile. Of a long one, some 2,000 readings."""

    t: list[float] = Field(description="The times.")
    x: list[float] = Field(description="The places.")
    u: list[float] = Field(description="The readings.")
    taken: Taken | None = Field(description="What was read from the file.")


class TableInFile(BaseModel):
    """One of several tables below each other."""

    lines: list[int] = Field(description="Its first and last line, for `lines`.")
    title: str = Field(description="The text above it, if there is any.")
    rows: int = Field(description="How many rows of data it has.")


class StationColumn(BaseModel):
    """A column that seems to part the rows into several curves."""

    column: int = Field(description="Its number, from 1.")
    name: str = Field(description="Its name, for `where`.")
    values: list[str] = Field(description="All that it holds, in the order of the file.")


class DataPreview(BaseModel):
    """As much as could be read. With `faults` there is no `spec`."""

    sheets: list[str] = Field([], description="The names of a workbook's visible sheets.")
    sheet: str | None = Field(None, description="The one that was taken.")
    tables: list[TableInFile] = Field([], description="Its tables, if it has several.")
    stations: list[StationColumn] = Field([], description="Whatever `where` keeps of them.")
    columns: list[str] = Field([], description="The names of the file's columns.")
    rows: list[list[str]] = Field([], description="Its first rows of data.")
    roles: dict[str, list[int]] = Field({}, description="The columns of t, u and x, from 1.")
    curves: list[Readings] = Field([], description="The readings that were taken.")
    warnings: list[ResultWarning] = Field([], description="About those.")
    faults: list[Fault] = Field([], description="What must be said or mended.")
    spec: dict[str, Any] | None = Field(None, description="The fit, ready to post to /v1/jobs.")


def preview(test: TracerTest, limits: Limits) -> DataPreview:
    logarithmic = test.residuals == "log"
    found = _of(test.data, logarithmic, limits)
    if found.faults and not (test.data.at or test.data.t):
        # The readings can be shown before it is known where they were taken.
        anywhere = _of(test.data.model_copy(update={"at": [1.0]}), logarithmic, limits)
        if "where the readings" in found.faults[0].message:
            found = anywhere
            found.faults.append(Fault(field="data.at", message="give the distance from the inlet"))
    if not found.faults:
        try:
            found.spec = spec_for(test, limits)
        except SpecError as error:
            found.faults = error.faults
    return found


def _of(series: Series, logarithmic: bool, limits: Limits) -> DataPreview:
    found = DataPreview()
    if series.has_file:
        with suppress(TableError):
            _describe(Source(request_for(series, "x"), limits.workbook_bytes), found)
    try:
        curves, found.warnings = read_curves(series, 0, "x", logarithmic, limits)
        found.curves = [_thinned(each) for each in curves[:_CURVES]]
    except SpecError as error:
        found.faults = error.faults
    return found


def _describe(file: Source, found: DataPreview) -> None:
    """Fill in what there is to choose from, until a `TableError` ends the reading."""
    found.sheets = [each.name for each in file.sheets if not each.is_hidden]
    found.sheet = file.sheet.name if file.sheet else None
    if len(file.tables) > 1:
        found.tables = [
            TableInFile(lines=each.lines, title=each.title, rows=len(each.data))
            for each in file.tables[:_TABLES]
        ]
    layout, roles = file.layout, {}
    found.columns = layout.labels[:_COLUMNS]
    places = range(len(found.columns))
    found.rows = [[printable(row.cell(k)) for k in places] for row in layout.body[:_ROWS]]
    with suppress(TableError):
        roles = choose(layout, file.request)
    found.roles = {role: [k + 1 for k in each] for role, each in roles.items()}
    found.stations = [
        StationColumn(column=column + 1, name=layout.label(column), values=values)
        for column, values in stations_in(layout, roles).items()
        if max(map(len, values)) <= _LONGEST_VALUE
    ]


def _thinned(curve: Curve) -> Readings:
    t, x, u = (e[:: len(e) // _POINTS + 1].tolist() for e in (curve.t, curve.places[:, 0], curve.u))
    return Readings(t=t, x=x, u=u, taken=curve.taken)
