"""All that commands print. Answers go to standard output, and notes to standard error.

Text from a spec or a server is never read as markup, and its control characters are spelt out.
"""

import json
import os
import signal
import sys
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext

from rich import box
from rich.console import Console
from rich.table import Column, Table

from worker.logs import printable

# Rich would cut digits off to fit a narrow terminal.
_WIDEST_TABLE = 20_000
_CLEAR_LINE_AND_SHOW_CURSOR = b"\r\x1b[2K\x1b[?25h"


def _console(stderr: bool = False) -> Console:
    return Console(stderr=stderr, markup=False, emoji=False, highlight=False, soft_wrap=True)


def say(text: str = "", style: str | None = None) -> None:
    _console().print(printable(text), style=style)


def note(text: str) -> None:
    _console(stderr=True).print(printable(text))


def spinner(text: str) -> AbstractContextManager[object]:
    console = _console(stderr=True)
    return console.status(text) if console.is_terminal else nullcontext()


@contextmanager
def ending_at_ctrl_c() -> Iterator[None]:
    """End the process on the spot, for work that has nothing to tidy up.

    numba's callbacks and compiled imports would swallow a KeyboardInterrupt, or turn it into
    another error with a traceback.
    """

    def end(*_: object) -> None:
        os.write(2, _CLEAR_LINE_AND_SHOW_CURSOR * os.isatty(2) + b"Stopped.\n")
        os._exit(128 + signal.SIGINT)

    before = signal.getsignal(signal.SIGINT)
    if before is not signal.SIG_IGN:
        signal.signal(signal.SIGINT, end)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, before)


def print_json(data: object) -> None:
    sys.stdout.write(json.dumps(data, indent=2) + "\n")


def print_table(
    headings: Sequence[str], rows: Iterable[Sequence[str]], numbers: Collection[str] = ()
) -> None:
    """The columns named in `numbers` are set flush right."""
    table = Table(
        *(Column(printable(h), justify="right" if h in numbers else "left") for h in headings),
        box=box.SIMPLE_HEAD,
        show_edge=False,
        pad_edge=False,
        collapse_padding=True,
    )
    for row in rows:
        table.add_row(*map(printable, row))
    console = _console()
    console.width = _WIDEST_TABLE
    with console.capture() as captured:
        console.print(table)
    # Blanks that pad a row to the longest one would wrap it on a narrow terminal.
    sys.stdout.writelines(f"{line.rstrip()}\n" for line in captured.get().splitlines())


def print_wrapped(entries: dict[str, str]) -> None:
    """Names, and beside each a text that is wrapped to the terminal."""
    table = Table.grid(Column(style="bold", no_wrap=True), Column(overflow="fold"), padding=(0, 2))
    for name, text in entries.items():
        table.add_row(printable(name), printable(text))
    _console().print(table, soft_wrap=False)
