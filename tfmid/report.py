"""What `tfmid run` shows. The result goes to standard output, all else to standard error."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from rich import box
from rich.console import Console
from rich.progress import Progress
from rich.table import Table

from worker.logs import printable

_REDRAW_SECONDS = 0.1


def _console(stderr: bool = False) -> Console:
    return Console(stderr=stderr, markup=False, emoji=False, highlight=False, soft_wrap=True)


def note(text: str) -> None:
    _console(stderr=True).print(printable(text))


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


def print_summary(name: str | None, summary: dict[str, Any]) -> None:
    console = _console()
    mesh, errors = summary["mesh"], summary["errors"]
    cells = " × ".join(str(count) for count in (mesh["nx"], mesh["ny"]) if count)
    if name:
        console.print(printable(name), style="bold")
    console.print(
        printable(
            f"{summary['scheme']}, {cells} cells, {mesh['nt']} steps: "
            f"{summary['timings']['total']:.3g} s ({summary['method']['engine']} engine)"
        )
    )
    if errors:
        console.print(f"Error at T: L2 {errors['l2']:.4e}, max {errors['max']:.4e}")
    columns = ("t", "min", "max", "mass")
    table = Table(*columns, box=box.SIMPLE_HEAD, show_edge=False)
    for snapshot in summary["snapshots"]:
        table.add_row(*(f"{snapshot[column]:.6g}" for column in columns))
    console.print(table)
    for warning in summary["warnings"]:
        console.print(printable(f"Warning: {warning['message']}"), style="yellow")
