"""The spec that a command line names, with its data files."""

import sys
from collections.abc import Sequence
from pathlib import Path
from typing import BinaryIO

from solver import Spec, SpecError
from solver.examples import EXAMPLES, hint_for
from solver.spec.attaching import with_data, with_named_files
from solver.spec.decoding import decode_spec, syntax_of
from solver.spec.faults import parse_spec
from solver.spec.overrides import with_changes
from tfmid.errors import TfmidError

_LARGEST_FILE_MIB = 64


def read_spec(source: str, data_files: Sequence[Path], changes: Sequence[str] = ()) -> Spec:
    """`source` is a file, `-` for standard input, or the name of an example."""
    try:
        folder = Path(source).parent
        decoded = with_named_files(
            with_changes(_decoded(source), changes),
            lambda name, field: read_file(folder / name, f"Check {field}."),
        )
        if data_files:
            decoded = with_data(decoded, *(read_file(path, "Check --data.") for path in data_files))
        return parse_spec(decoded)
    except SpecError as error:
        raise TfmidError(str(error)) from None


def _decoded(source: str) -> object:
    if source == "-":
        return decode_spec(_bounded(sys.stdin.buffer, "Standard input"))
    path = Path(source)
    if source in EXAMPLES and not path.is_file():
        return EXAMPLES[source].spec
    if path.suffix.lower() in (".csv", ".tsv", ".xlsx", ".xls", ".ods"):
        raise TfmidError(
            f"{path} is a table, not a spec. Write `tfmid run SPEC --data {path}`, "
            f"or `tfmid fit {path}`."
        )
    cure = f"Give a JSON, TOML or YAML file, or an example. {hint_for(source)}"
    return decode_spec(read_file(path, cure), syntax_of(path))


def read_file(path: Path, cure: str) -> bytes:
    try:
        with path.open("rb") as file:
            return _bounded(file, str(path))
    except OSError as error:
        raise TfmidError(f"Cannot read {path}: {error.strerror}. {cure}") from None


def _bounded(file: BinaryIO, name: str) -> bytes:
    data = file.read(_LARGEST_FILE_MIB * 2**20 + 1)
    if len(data) > _LARGEST_FILE_MIB * 2**20:
        raise TfmidError(f"{name} is over {_LARGEST_FILE_MIB} MiB, which is too large for a spec.")
    return data
