"""The folder that `--out` names."""

import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from tfmid.errors import TfmidError
from tfmid.terminal import note, spinner


def prepare_folder(folder: Path) -> None:
    with _writing(folder):
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()


def save_into(folder: Path, save: Callable[[Path], list[Path]]) -> None:
    with _writing(folder), spinner("Saving"):
        paths = save(folder)
    suffixes: dict[str, list[str]] = {}
    for path in paths:
        stem = path.relative_to(folder).with_suffix("").as_posix()
        suffixes.setdefault(stem, []).append(path.suffix[1:])
    names = (
        f"{stem}.{each[0]}" if len(each) == 1 else f"{stem}.{{{','.join(each)}}}"
        for stem, each in suffixes.items()
    )
    note(f"Saved in {folder.resolve()}: {', '.join(names)}")


@contextmanager
def _writing(folder: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise TfmidError(
            f"Cannot write in {folder}: {error.strerror or error}. Check --out."
        ) from None
