"""Whether a column that is named like a place gives the distance, or only a logger's depth."""

from collections.abc import Sequence

import numpy as np

from solver.measured import names
from solver.measured.columns import Roles
from solver.measured.delimited import Row
from solver.measured.layout import Layout
from solver.measured.request import Request, TableError
from solver.measured.tables import rough_times

# Places of measurement lie further apart than this share of their distance.
_APART = 0.1


def check_distance(layout: Layout, request: Request, roles: Roles, rows: Sequence[Row]) -> None:
    """Raise `TableError` if the x that was found by its name only drifts through a time series."""
    if "x" not in roles or "x" in dict(request.columns) or not request.timed:
        return
    (column,) = roles["x"]
    label = layout.label(column)
    is_depth = column in layout.named(names.DEPTH) and not names.name(label).startswith("z")
    x = rough_times(rows, [column])
    t = rough_times(rows, roles["t"]) if "t" in roles else np.arange(len(rows), dtype=float)
    changes = np.abs(np.diff(x))
    if not changes.any():
        # One depth of several, which `where` has chosen, is a place.
        drifts = is_depth and len({row.cell(column) for row in layout.sample}) == 1
    elif _is_one_series(t, changes > 0):
        size = _APART * np.abs(x).max()
        # A probe that is moved between ports jumps often, and comes back to each.
        jumps = (changes >= size).mean() > 0.3 and 2 * len(np.unique(x)) <= len(x)
        drifts = bool(np.ptp(x) < size) or (is_depth and not jumps)
    else:
        drifts = False
    if drifts:
        raise TableError(
            f"it is not clear where the readings were taken, since {label!r} hardly changes from "
            "one time to the next, as a logger's depth in the water would; give the distance from "
            f'the inlet as `at`, or if that column is it, name it in `columns`, as in {{"x": '
            f"{column + 1}}}"
        )


def _is_one_series(t: np.ndarray, moves: np.ndarray) -> bool:
    """Stations share their times, or start them again. A clock's turn at midnight does neither."""
    steps = np.diff(t) * (1 if np.median(np.diff(t)) >= 0 else -1)
    is_midnight = (t.max() < 86400) & (steps < -43200)
    starts_again = moves & (steps < -np.ptp(t) / 4) & ~is_midnight
    return not starts_again.any() and (moves & (steps == 0)).sum() < moves.sum() / 4
