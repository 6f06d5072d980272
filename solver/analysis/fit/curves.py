"""The readings of one series, from its lists or its file."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from solver.core.arrays import Array
from solver.core.errors import ResultWarning, refusal
from solver.measured.curves import read_measured
from solver.measured.taken import Taken
from solver.spec.series import Series

_MARKS_FOR_NO_READING = (-999, -999.9, -999.99, -9999, -9999.9, -99999, -32768)


@dataclass(frozen=True)
class Curve:
    """Readings at one place, sorted by time; or a profile at one time, sorted by place.

    `places[reading, axis]` is where each was taken. Where `censored`, `u` is the detection limit.
    """

    places: Array
    t: Array
    u: Array
    weights: Array
    censored: NDArray[np.bool_]
    columns: list[str] | None
    taken: Taken | None

    @property
    def at(self) -> list[float]:
        return list(self.places[0].tolist())

    @property
    def is_profile(self) -> bool:
        return bool(np.ptp(self.places, axis=0).any())


def read_curves(
    series: Series, field: str, logarithmic: bool, warnings: list[ResultWarning]
) -> list[Curve]:
    """One for each station, or one for each time of a profile. Raises `SpecError`."""
    (t, u, weights), labels, gaps = _columns(series, field)
    marks = np.isin(u, _MARKS_FOR_NO_READING)
    if marks.any() and (u[~marks] > -99).all():
        raise refusal(
            field,
            f"the reading {u[marks][0]:g} at t = {t[marks][0]:g} looks like a mark for a missing "
            "value; remove such rows, or write NA in a table",
        )
    early = t < 0
    not_positive = ~early & (u <= 0) & logarithmic
    lines = ", ".join(map(str, gaps[:10])) + ", …" * (len(gaps) > 10)
    reasons = {
        f"that hold no reading (line {lines})": len(gaps),
        "before t = 0": int(early.sum()),
        "with a reading of 0 or less, which has no logarithm": int(not_positive.sum()),
    }
    counts = "; ".join(f"{count} {reason}" for reason, count in reasons.items() if count)
    kept = np.flatnonzero(~early & ~not_positive)
    if not len(kept):
        raise refusal(field, f"no row can be used: {counts}; check the data")
    if counts:
        message = (
            f"{field}: {sum(reasons.values())} of {len(t) + len(gaps)} rows are left out: "
            f"{counts}. Check that none of them should count."
        )
        warnings.append(ResultWarning(code="rows_left_out", message=message))
    kept = kept[np.argsort(t[kept], kind="stable")]
    places = np.tile(series.at, (len(kept), 1))
    return [Curve(places, t[kept], u[kept], weights[kept], np.zeros(len(kept), bool), labels, None)]


def _columns(series: Series, field: str) -> tuple[Array, list[str] | None, list[int]]:
    """The times, readings and weights; their names in a table; its lines that had no reading."""
    weights = series.weights or [1.0]
    if series.csv is None:
        return np.array(np.broadcast_arrays(series.t or [], series.u or [], weights)), None, []
    wanted = [column for _, column in series.columns or () if column is not None]
    values, labels, gaps = read_measured(series.csv, wanted, f"{field}.csv")
    table = np.array(np.broadcast_arrays(*[*values, weights][:3]))
    if table[2].min() <= 0:
        raise refusal(
            f"{field}.csv",
            f"{labels[2]!r} holds the weight {table[2].min():g}; give weights above 0, or NA",
        )
    if np.abs(table).max() > 1e100:
        raise refusal(f"{field}.csv", "it holds a number above 1e100; write NA for a lost reading")
    return table, labels, gaps
