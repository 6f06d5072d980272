"""The record of an upstream logger, as the inlet of a tracer test."""

from typing import Any, NamedTuple

import numpy as np

from solver.analysis.fit.curves import read_rows
from solver.analysis.fit.moments import Inlet, lumped
from solver.core.errors import refusal
from solver.core.limits import Limits
from solver.spec.data_file import DataFile
from solver.spec.series import Series

# Readings within this share of the record's span are taken to hold no tracer.
_QUIET = 0.05
_FEWEST_QUIET = 3


class Upstream(NamedTuple):
    """The inlet's `formula` calls the `table`, less the `background`, which may be only a guess."""

    table: dict[str, Any]
    formula: str
    background: float
    is_measured: bool
    span: float
    inlet: Inlet


def upstream_of(series: Series, field: str, limits: Limits) -> Upstream:
    """The background is the level before the tracer comes. Raises `SpecError`."""
    rows = read_rows(series.model_copy(update={"at": [0.0]}), field, "x", limits)
    order = np.argsort(rows.values["t"], kind="stable")
    t, u = rows.values["t"][order], rows.values["u"][order]
    if len(t) < 3 or not (span := float(np.ptp(u))) or t[-1] <= 0:
        raise refusal(field, "the readings show no tracer after t = 0; check the columns and times")
    rise = int((np.abs(u - np.median(u[:_FEWEST_QUIET])) > _QUIET * span).argmax())
    is_measured = rise >= _FEWEST_QUIET
    # The last readings before the rise already hold a little tracer.
    background = float(np.median(u[: rise * 3 // 4]) if is_measured else u.min())
    formula = "upstream(t) - upstream_background"
    # A table holds its last value, whose noise would feed a prediction for ever.
    if abs(np.median(u[-_FEWEST_QUIET:]) - background) < _QUIET * span:
        start = f"{t[0]:.12g} < " if t[0] > 0 else ""
        formula = f"({formula})*({start}t < {t[-1]:.12g})"
    table: dict[str, Any] = {"t": t.tolist(), "values": u.tolist()}
    if series.has_file:
        table = series.model_dump(include=set(DataFile.model_fields), exclude_none=True)
        if series.columns:
            table["columns"] = series.columns.model_dump(include={"t", "u"}, exclude_none=True)
    times = np.append(0, t[t > 0])
    rises = np.diff(np.interp(times, t, u) - background, prepend=0)
    return Upstream(table, formula, background, is_measured, span, lumped(0.0, times, rises))
