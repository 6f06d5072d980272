"""The problems and tables of Ye, Liu, Zhang, Fu and Liu, arXiv:2310.02775, section 6."""

from collections.abc import Iterator
from typing import Any, NamedTuple

# The paper's four orders α₀ to α₃.
PAPER_ORDERS = (
    "0.45 - 0.3*t",
    "0.4 + 0.5*(1 - t) - sin(2*pi*(1 - t))/(4*pi)",
    "0.8 - 0.5*(1 - t)",
    "abs(3*(t - 0.5)^2 - 0.2) + 0.3",
)
DECAYING_SINE = {"initial": "sin(pi*x)*sin(pi*y)"}
GROWING_SINE = {
    **DECAYING_SINE,
    "source": "(3*t^2 + 6*t^(3-alpha)/gamma(4-alpha) + 2*pi^2*(1+t^3))*sin(pi*x)*sin(pi*y)",
    "exact": "(1 + t^3)*sin(pi*x)*sin(pi*y)",
}

_BASIC = ["qsc-l1+"]
_STANDARD = ["qsc-l1+", "adi-qsc-l1+", "adi-qsc-fl1+"]
_OPTIMAL = ["optimal-adi-qsc-l1+", "optimal-adi-qsc-fl1+"]


class _Entry(NamedTuple):
    """`nx` and `nt` are the first row's. `part` names the rows, if they are not one study."""

    number: int
    shows: str
    schemes: list[str]
    refine: str
    nx: int
    nt: int
    levels: int = 4
    at: str = "final"
    part: str = ""
    history_tolerance: float | None = None


_OF_EXAMPLE_6_1 = [
    _Entry(1, "the order after the first step", _BASIC, "time", 4096, 512, 3, at="first-step"),
    _Entry(2, "the order in time", _BASIC, "time", 2048, 16),
    _Entry(3, "the order in space; the paper prints half the error", _BASIC, "space", 16, 2048),
]
_OF_EXAMPLE_6_2 = [
    _Entry(4, "the order in space", _STANDARD, "space", 16, 2048),
    _Entry(5, "the order in time", _STANDARD, "time", 2048, 16),
    _Entry(
        6,
        "order 4 in space; a fast history at 1e-13 stands in for the direct one",
        _OPTIMAL[1:],
        "space",
        16,
        2**17,
        history_tolerance=1e-13,
    ),
    _Entry(7, "the optimal scheme's order in time", _OPTIMAL[:1], "time", 32, 16),
    _Entry(8, "errors and seconds; the paper prints the max error", _STANDARD, "both", 256, 256),
    _Entry(9, "the optimal schemes, rows 1 and 2", _OPTIMAL, "both", 16, 256, 2, part="-coarse"),
    _Entry(9, "the optimal schemes, rows 3 and 4", _OPTIMAL, "both", 32, 1024, 2, part="-fine"),
]


def table_studies() -> Iterator[tuple[str, str, dict[str, Any]]]:
    """Yield the name, description and spec of a study for each table and each of its orders."""
    for tables, problem, orders in (
        (_OF_EXAMPLE_6_1, DECAYING_SINE, (0, 1, 3)),
        (_OF_EXAMPLE_6_2, GROWING_SINE, (1, 2, 3)),
    ):
        for table in tables:
            for order in orders:
                yield (
                    f"table-{table.number}-alpha{order}{table.part}",
                    f"The paper's Table {table.number} for α{'₀₁₂₃'[order]}: {table.shows}.",
                    _spec(table, {"alpha": PAPER_ORDERS[order], **problem}),
                )


def _spec(table: _Entry, problem: dict[str, str]) -> dict[str, Any]:
    study = {name: getattr(table, name) for name in ("refine", "levels", "schemes", "at")}
    spec = {"problem": problem, "mesh": {"nx": table.nx, "nt": table.nt}, "study": study}
    if table.history_tolerance:
        spec["options"] = {"history_tolerance": table.history_tolerance}
    return spec
