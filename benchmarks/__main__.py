"""Print the benchmarks as Markdown tables: all of them, or those named in the arguments.

Some tables can print a few rows alone, as in `mt3dms:4,5` or `aquifer:tfmid`.
"""

import sys
from collections.abc import Callable, Iterator

from benchmarks import (
    accuracy,
    aquifer,
    boxes,
    checks,
    columns,
    fits,
    media,
    peers,
    predictions,
    scaling,
    species,
    steady,
    targets,
)
from benchmarks.mt3dms import table as mt3dms
from benchmarks.mt3dms.problems import BENCHMARKS
from benchmarks.timing import Row
from solver import warm_up

TABLES: dict[str, Callable[..., Iterator[Row]]] = {
    "peers": peers.beside_peers,
    "goals": peers.goals,
    "checks": checks.share,
    "fits": fits.speed,
    "steady": steady.speed,
    "tenfold": steady.growth,
    "agreement": columns.agreement,
    "box": boxes.speed,
    "plumes": boxes.beside_adepy,
    "coverage": fits.coverage,
    "bands": predictions.coverage,
    "accuracy": accuracy.time_to_accuracy,
    "measuring": accuracy.measuring,
    "memory": accuracy.memory_by_steps,
    "media": media.against_uniform,
    "chain": species.chain,
    "freundlich": species.freundlich,
    "lengths": species.lengths,
    "aquifer": aquifer.beside_modflow,
    "mt3dms": mt3dms.rows,
    "plain": targets.same_algorithm,
    "engines": targets.engines,
    "small": targets.small_jobs,
    "steps": scaling.steps,
    "growth": scaling.growth,
    "snapshots": scaling.snapshots,
}
_ROWS = {"aquifer": aquifer.ROWS, "mt3dms": tuple(BENCHMARKS)}


def _chosen(argument: str) -> tuple[str, list[str]]:
    """Return a table's name, and the rows that are asked for, if any are."""
    name, colon, listed = argument.partition(":")
    if name not in TABLES:
        sys.exit(f"There is no benchmark {name!r}; choose from {', '.join(TABLES)}.")
    rows, known = listed.split(",") if colon else [], _ROWS.get(name, ())
    if unknown := [row for row in rows if row not in known]:
        cure = f"choose from {', '.join(known)}" if known else "it runs only as a whole"
        sys.exit(f"The benchmark {name} has no row {unknown[0]!r}; {cure}.")
    return name, rows


def main(arguments: list[str]) -> None:
    chosen = [_chosen(each) for each in arguments or TABLES]
    warm_up()
    for name, rows in chosen:
        print(f"\n{TABLES[name].__doc__}\n")
        for index, row in enumerate(TABLES[name](rows) if rows else TABLES[name]()):
            print("|", " | ".join(row), "|", flush=True)
            if index == 0:
                print("|---" + "|--:" * (len(row) - 1) + "|")


if __name__ == "__main__":
    main(sys.argv[1:])
