"""`tfmid run`: solve one spec, here or on a server."""

import json
import os
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from solver import SolverError, solve, validate, warm_up
from solver.examples import EXAMPLES
from solver.files.formats import FORMATS
from solver.files.spec_file import decode_spec, syntax_of
from solver.result import Summary
from solver.spec_faults import parse_spec
from tfmid.client import Client
from tfmid.errors import TfmidError
from tfmid.report import note, print_summary, progress_bar, spinner
from worker.settings import load_limits

Json = dict[str, Any]
Download = Callable[[str], Iterable[bytes]]

_LARGEST_SPEC_BYTES = 2**26


def run_spec(source: str, url: str | None, out: Path | None, as_json: bool) -> None:
    try:
        spec = parse_spec(_read(source)).model_dump(mode="json", exclude_none=True)
        if out:
            # Before the solve, so that an hour's work is not lost to a mistyped folder.
            with _writing(out):
                out.mkdir(parents=True, exist_ok=True)
        with _solved_on(url, spec) if url else _solved_here(spec) as (summary, download):
            text = json.dumps(summary, indent=2) + "\n"
            if as_json:
                sys.stdout.write(text)
            else:
                print_summary(spec.get("name"), Summary.model_validate(summary))
            if out:
                names = [name for name, file in FORMATS.items() if file.applies_to(spec)]
                _save(out / "result.json", [text.encode()])
                for name in names:
                    _save(out / name, download(name))
                note(f"Saved result.json, {', '.join(names)} in {out}")
    except SolverError as error:
        raise TfmidError(str(error)) from None
    except MemoryError:
        raise TfmidError("Out of memory. Use fewer cells or output times.") from None


def _read(source: str) -> object:
    if source == "-":
        return decode_spec(sys.stdin.buffer.read(_LARGEST_SPEC_BYTES))
    path = Path(source)
    if source in EXAMPLES and not path.is_file():
        return EXAMPLES[source].spec
    try:
        with path.open("rb") as file:
            data = file.read(_LARGEST_SPEC_BYTES + 1)
    except OSError as error:
        raise TfmidError(
            f"Cannot read {source}: {error.strerror}. Give a JSON, TOML or YAML file, "
            f"or one of the examples: {', '.join(EXAMPLES)}."
        ) from None
    if len(data) > _LARGEST_SPEC_BYTES:
        raise TfmidError(f"{source} is over 64 MiB, which is too large for a spec.")
    return decode_spec(data, syntax_of(path))


@contextmanager
def _solved_here(spec: Json) -> Iterator[tuple[Json, Download]]:
    limits = load_limits()
    # A bad spec need not wait for the kernels, and the result's timings must not include them.
    validate(spec, limits)
    with spinner("Loading the solver's kernels. The first run compiles them: allow a minute."):
        warm_up()
    with progress_bar() as progress:
        result = solve(spec, progress=progress, limits=limits)
    yield result.summary.model_dump(mode="json"), lambda name: FORMATS[name].write(result)


@contextmanager
def _solved_on(url: str, spec: Json) -> Iterator[tuple[Json, Download]]:
    with Client(url, os.environ.get("TFMID_API_KEY")) as client:
        job_id = client.submit(spec)["id"]
        note(f"Submitted as job {job_id}")
        try:
            with progress_bar() as progress:
                client.wait(job_id, progress)
        except KeyboardInterrupt:
            note(f"The job goes on. To stop it: POST /v1/jobs/{job_id}/cancel")
            raise
        yield client.result(job_id), lambda name: client.download(job_id, name)


def _save(path: Path, pieces: Iterable[bytes]) -> None:
    """Write under another name first, so that a file with this name is whole."""
    unfinished = path.with_name(path.name + ".part")
    with _writing(path):
        try:
            with unfinished.open("wb") as file:
                file.writelines(pieces)
            unfinished.replace(path)
        finally:
            unfinished.unlink(missing_ok=True)


@contextmanager
def _writing(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise TfmidError(f"Cannot write {path}: {error.strerror}. Check --out.") from None
