"""Regenerate the paper's tables at full size: `make paper`, or `make paper ARGS="2 8"` for some."""

import argparse
import sys
from time import perf_counter

import solver
from benchmarks.printed import AGREEMENT, COLUMNS, Cell, cells
from solver.examples import EXAMPLES

_LINE = "{:<21}{:>5}{:>7}{:>11}{:>10}{:>8}{:>7}{:>7}{:>9}{:>9}  {}"
_HEADING = _LINE.format(
    "scheme", "nx", "nt", "error", "printed", "off by", "order", "theory", "seconds", "paper's", ""
)


def main() -> int:
    numbers = {name: int(name.split("-")[1]) for name in COLUMNS}
    parser = argparse.ArgumentParser(prog="make paper", description=__doc__)
    parser.add_argument("tables", nargs="*", type=int, help="their numbers; all by default")
    wanted = set(parser.parse_args().tables or numbers.values())
    if not wanted <= set(numbers.values()):
        parser.error(f"the tables are numbered from 1 to {max(numbers.values())}")

    solver.warm_up()
    started = perf_counter()
    found = [cell for name in COLUMNS if numbers[name] in wanted for cell in _regenerate(name)]
    off = [cell for cell in found if abs(cell.deviation) > AGREEMENT]
    print(
        f"\n{len(found) - len(off)} of {len(found)} cells are within {AGREEMENT:.0%}; the furthest "
        f"is {max(abs(cell.deviation) for cell in found):.2%} off. It took "
        f"{perf_counter() - started:.0f} s. The paper's seconds are from other hardware."
    )
    return 1 if off else 0


def _regenerate(name: str) -> list[Cell]:
    example = EXAMPLES[name]
    print(f"\n{name}: {example.description}\n{_HEADING}".rstrip(), flush=True)
    study = solver.solve(example.spec).summary.study
    assert study
    found = list(cells(name, study))
    for cell in found:
        print(_line(cell), flush=True)
    return found


def _line(cell: Cell) -> str:
    def shown(value: float | None, style: str) -> str:
        return "" if value is None else format(value, style)

    row = cell.row
    return _LINE.format(
        row.scheme,
        row.nx,
        row.nt,
        f"{cell.found:.3e}",
        f"{cell.printed:.2e}",
        f"{cell.deviation:+.1%}",
        shown(row.order, ".2f"),
        shown(row.expected_order, ".2f"),
        shown(row.seconds, ".2f"),
        shown(cell.printed_seconds, "g"),
        ("OFF " if abs(cell.deviation) > AGREEMENT else "") + cell.reading,
    ).rstrip()


if __name__ == "__main__":
    sys.exit(main())
