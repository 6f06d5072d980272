"""What `tfmid run` shows. The result goes to standard output, all else to standard error."""

import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext

from rich import box
from rich.console import Console
from rich.progress import Progress
from rich.table import Table

from solver.files import tables
from solver.result import Summary
from worker.logs import printable

_REDRAW_SECONDS = 0.1
# Rich would cut digits off to fit a narrow terminal.
_WIDEST_TABLE = 2000


def _console(stderr: bool = False) -> Console:
    return Console(stderr=stderr, markup=False, emoji=False, highlight=False, soft_wrap=True)


def note(text: str) -> None:
    _console(stderr=True).print(printable(text))


def spinner(text: str) -> AbstractContextManager[object]:
    console = _console(stderr=True)
    return console.status(text) if console.is_terminal else nullcontext()


@contextmanager
def progress_bar() -> Iterator[Callable[[float], None]]:
    console = _console(stderr=True)
    with Progress(console=console, transient=True, disable=not console.is_terminal) as bar:
        task = bar.add_task("Solving", total=1)
        next_redraw = 0.0

        def show(fraction: float) -> None:
            nonlocal next_redraw
            if (now := time.monotonic()) >= next_redraw:
                next_redraw = now + _REDRAW_SECONDS
                bar.update(task, completed=fraction)

        yield show


def print_summary(name: str | None, summary: Summary) -> None:
    console = _console()
    if name:
        console.print(printable(name), style="bold")
    for line in _headlines(summary):
        console.print(printable(line))
    _print_table(_main_table(summary))
    for warning in summary.warnings:
        console.print(printable(f"Warning: {warning.message}"), style="yellow")


def _headlines(summary: Summary) -> Iterator[str]:
    mesh, errors, estimate = summary.mesh, summary.errors, summary.estimate
    cells = " × ".join(str(count) for count in (mesh.nx, mesh.ny) if count)
    yield (
        f"{summary.scheme}, {cells} cells, {mesh.nt} steps: "
        f"{summary.timings.total:.3g} s ({summary.method.engine} engine)"
    )
    if errors:
        yield f"Error at T: L2 {errors.l2:.4e}, max {errors.max:.4e}"
    if estimate and estimate.relative_l2 is not None:
        yield f"Estimated relative L2 error: {estimate.relative_l2:.2e}"
    if summary.fit:
        yield f"RMSE of the fit: {summary.fit.rmse:.4g}"


def _main_table(summary: Summary) -> tables.Table:
    if summary.study:
        return tables.of_study(summary.study)
    if summary.sweep:
        return tables.of_sweep(summary.sweep)
    if summary.fit:
        return tables.Table(
            [tables.Column("parameter"), tables.Column("value"), tables.Column("stderr", ".2g")],
            [[name, each.value, each.stderr] for name, each in summary.fit.parameters.items()],
        )
    names = ("t", "min", "max", "mass")
    return tables.Table(
        [tables.Column(name) for name in names],
        [[getattr(snapshot, name) for name in names] for snapshot in summary.snapshots],
    )


def _print_table(table: tables.Table) -> None:
    """Columns with nothing in them are left out."""
    rows = list(table.rows)
    filled = [(n, c) for n, c in enumerate(table.columns) if any(r[n] is not None for r in rows)]
    shown = Table(*(printable(c.name) for _, c in filled), box=box.SIMPLE_HEAD, show_edge=False)
    for row in rows:
        shown.add_row(*(_cell(row[n], column.style) for n, column in filled))
    console = _console()
    console.width = _WIDEST_TABLE
    console.print(shown)


def _cell(cell: tables.Cell, style: str) -> str:
    if cell is None:
        return ""
    return printable(cell) if isinstance(cell, str) else format(cell, style)
