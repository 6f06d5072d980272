"""How the members of a sweep are named in a plot."""

import textwrap

from solver.plots.sheet import assignments
from solver.result import SweepRow, SweepTable

_FAILURES_NAMED = 3


def solved(sweep: SweepTable) -> tuple[list[SweepRow], list[str], str]:
    """The rows that were solved, their labels, and a note on the others."""
    names = list(sweep.rows[0].parameters)
    labels = assignments(names, [list(row.parameters.values()) for row in sweep.rows])
    pairs = list(zip(sweep.rows, labels, strict=True))
    failed = [label for row, label in pairs if row.failure]
    named = "; ".join(textwrap.shorten(label, 100) for label in failed[:_FAILURES_NAMED])
    more = f"; and {len(failed) - _FAILURES_NAMED} more" if failed[_FAILURES_NAMED:] else ""
    return (
        [row for row, _ in pairs if not row.failure],
        [label for row, label in pairs if not row.failure],
        f"Failed, and not shown: {named}{more}." if failed else "",
    )
