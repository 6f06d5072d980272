"""How the members of a sweep are named and told apart in a plot."""

import textwrap

import numpy as np
from matplotlib.typing import ColorType

from solver.output.plots import curves
from solver.output.plots.sheet import assignments
from solver.results.records import SweepRow, SweepTable

_FAILURES_NAMED = 3
_DASHES = ["-", "--", ":", "-."]


def solved(sweep: SweepTable) -> tuple[list[SweepRow], list[str], str]:
    """Return the rows that were solved, their labels, and a note on the others."""
    # A long label is cut short, so what tells the rows apart comes first.
    names = sorted(
        sweep.rows[0].parameters,
        key=lambda name: len({row.parameters[name] for row in sweep.rows}) == 1,
    )
    labels = assignments(names, [[row.parameters[name] for name in names] for row in sweep.rows])
    pairs = list(zip(sweep.rows, labels, strict=True))
    failed = [label for row, label in pairs if row.failure]
    named = "; ".join(textwrap.shorten(label, 100) for label in failed[:_FAILURES_NAMED])
    more = f"; and {len(failed) - _FAILURES_NAMED} more" if failed[_FAILURES_NAMED:] else ""
    return (
        [row for row, _ in pairs if not row.failure],
        [label for row, label in pairs if not row.failure],
        f"Failed, and not shown: {named}{more}." if failed else "",
    )


def looks(rows: list[SweepRow]) -> tuple[list[ColorType], list[str]]:
    """Let one of two parameters set the colour and the other the dashes, if a legend fits."""
    values = np.array([list(row.parameters.values()) for row in rows]).T
    ranks = sorted((np.unique(each, return_inverse=True)[1] for each in values), key=max)
    ranks = [each for each in ranks if each.any()]
    if len(ranks) != 2 or len(rows) > curves.MOST_IN_LEGEND or ranks[0].max() >= len(_DASHES):
        return curves.colours(len(rows)), ["-"] * len(rows)
    shades = curves.colours(ranks[1].max() + 1)
    return [shades[rank] for rank in ranks[1]], [_DASHES[rank] for rank in ranks[0]]
