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
from solver.measured.readings import laid_out
from solver.measured.request import TableError
from solver.measured.taken import Taken
from solver.spec.series import Series
from solver.spec.tracer_test import TracerTest

_ROWS, _COLUMNS, _POINTS, _CURVES = 6, 40, 2000, 12


class Readings(BaseModel):
    """One station or profile. Of a long one, some 2,000 readings."""

    t: list[float] = Field(description="The times.")
    x: list[float] = Field(description="The places.")
    u: list[float] = Field(description="The readings.")
    taken: Taken | None = Field(description="What was read from the file.")


class DataPreview(BaseModel):
    """As much as could be read. With `faults` there is no `spec`."""

    columns: list[str] = Field([], description="The names of the file's columns.")
    rows: list[list[str]] = Field([], description="Its first rows of data.")
    roles: dict[str, list[int]] = Field({}, description="The columns of t, u and x, from 1.")
    curves: list[Readings] = Field([], description="The readings that were taken.")
    warnings: list[ResultWarning] = Field([], description="About those.")
    faults: list[Fault] = Field([], description="What must be said or mended.")
    spec: dict[str, Any] | None = Field(None, description="The fit, ready to post to /v1/jobs.")


def preview(test: TracerTest, limits: Limits) -> DataPreview:
    found = _of(test.data, limits)
    if found.faults and not (test.data.at or test.data.t):
        # The readings can be shown before it is known where they were taken.
        anywhere = _of(test.data.model_copy(update={"at": [1.0]}), limits)
        if "where the readings" in found.faults[0].message:
            found = anywhere
            found.faults.append(Fault(field="data.at", message="give the distance from the inlet"))
    if not found.faults:
        try:
            found.spec = spec_for(test, limits)
        except SpecError as error:
            found.faults = error.faults
    return found


def _of(series: Series, limits: Limits) -> DataPreview:
    found, request = DataPreview(), request_for(series, "x")
    with suppress(TableError):
        if series.has_file:
            layout, _ = laid_out(request, limits.workbook_bytes)
            found.columns = layout.labels[:_COLUMNS]
            places = range(len(found.columns))
            found.rows = [[printable(row.cell(k)) for k in places] for row in layout.body[:_ROWS]]
            found.roles = {n: [k + 1 for k in each] for n, each in choose(layout, request).items()}
    try:
        curves, found.warnings = read_curves(series, 0, "x", False, limits)
        found.curves = [_thinned(each) for each in curves[:_CURVES]]
    except SpecError as error:
        found.faults = error.faults
    return found


def _thinned(curve: Curve) -> Readings:
    t, x, u = (e[:: len(e) // _POINTS + 1].tolist() for e in (curve.t, curve.places[:, 0], curve.u))
    return Readings(t=t, x=x, u=u, taken=curve.taken)
