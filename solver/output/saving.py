"""A result's files, in a folder."""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

from solver.core.errors import refusal
from solver.output.formats import FORMATS, names_for
from solver.results.records import Source

SUMMARY, SPEC = "result.json", "spec.json"


def save(
    source: Source, folder: Path, names: Sequence[str], options: Mapping[str, object]
) -> list[Path]:
    if options and (not names or {SUMMARY, SPEC} & set(names)):
        raise refusal(
            next(iter(options)),
            'name only files that take it, as in save(folder, "fields.nc", t=1)',
        )
    held = [SUMMARY, *names_for(source.spec.model_dump()), SPEC]
    for name in names:
        if name not in (SUMMARY, SPEC, *FORMATS):
            raise refusal("name", f"there is no {name!r}; this result has {', '.join(held)}")
    paths = {name: folder / name for name in names or held}
    if not names and _is_someones_own(paths[SPEC]):
        paths[SPEC] = folder / "spec-as-run.json"
    for name, path in paths.items():
        if name in (SUMMARY, SPEC):
            record = source.summary if name == SUMMARY else source.spec
            text = record.model_dump_json(indent=2, exclude_none=name == SPEC)
            write_file(path, [text.encode(), b"\n"])
        else:
            write_file(path, FORMATS[name].write(source, **options))
    return [paths[name] for name in names or held]


def _is_someones_own(spec: Path) -> bool:
    """A spec that was written by hand must not be lost. A saved one spells out all defaults."""
    defaults = (b'"immobile_start": ', b'"periodic": ', b'"source_rule": ', b'"breaks": ')
    return spec.is_file() and not all(key in spec.read_bytes() for key in defaults)


def write_file(path: Path, pieces: Iterable[bytes]) -> None:
    """Write under another name first, so that a file with this name is whole."""
    path.parent.mkdir(parents=True, exist_ok=True)
    unfinished = path.with_name(path.name + ".part")
    try:
        with unfinished.open("wb") as file:
            file.writelines(pieces)
        unfinished.replace(path)
    finally:
        unfinished.unlink(missing_ok=True)
