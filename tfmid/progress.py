"""The progress bar. It is drawn on standard error, and only if that is a terminal."""

import time
from collections.abc import Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TimeElapsedColumn

_UPDATE_SECONDS = 0.1


class Bar:
    def __init__(self, display: Progress) -> None:
        self._display = display
        self._task = display.add_task("Solving", total=1)
        self._next_update = 0.0

    def __call__(self, fraction: float, doing: str = "Solving") -> None:
        # A local solve reports far more often than anybody can read.
        if (now := time.monotonic()) >= self._next_update:
            self._next_update = now + _UPDATE_SECONDS
            self._display.update(self._task, completed=fraction, description=doing)


@contextmanager
def progress_bar(shown: bool = True) -> Iterator[Bar]:
    console = Console(stderr=True)
    display = Progress(
        "{task.description}",
        BarColumn(),
        TaskProgressColumn(),
        TimeElapsedColumn(),
        console=console,
        transient=True,
        # The streams belong to the user's program, whose threads may each draw a bar.
        redirect_stdout=False,
        redirect_stderr=False,
        disable=not (shown and console.is_terminal),
    )
    bar = Bar(display)
    # Not `with`: Ctrl-C during the first frame would leave the cursor hidden.
    try:
        display.start()
        yield bar
    finally:
        display.stop()
