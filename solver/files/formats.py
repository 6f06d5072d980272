"""The files that a result can be saved as. One entry here adds a download and a saved file."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, Protocol

from solver.errors import SolverError
from solver.files import writers
from solver.result import Fields, Summary


class Source(Protocol):
    """A `Result`, or something that fetches its parts when they are read."""

    @property
    def summary(self) -> Summary: ...

    @property
    def fields(self) -> Fields: ...


class NotInResult(SolverError):
    """This result has nothing to put in that file."""


@dataclass(frozen=True)
class FileFormat:
    """`write` reads its source, or raises `NotInResult`, before it returns the pieces.

    `applies_to` tells from a spec, as plain data, whether its result will have this file.
    """

    media_type: str
    description: str
    write: Callable[[Source], Iterator[bytes]]
    applies_to: Callable[[Mapping[str, Any]], bool] = lambda _: True


def _probes_csv(source: Source) -> Iterator[bytes]:
    if source.summary.probes is None:
        raise NotInResult("This job recorded no probes. List their points in output.probes.")
    return writers.probes_csv(source.summary.probes)


FORMATS = {
    "fields.npz": FileFormat(
        "application/octet-stream",
        "The arrays `x`, `y` (not in 1-D), `t` and `u[time, x, y]`, for `numpy.load`.",
        lambda source: writers.fields_npz(source.fields),
    ),
    "fields.json": FileFormat(
        "application/json",
        "The arrays `x`, `y` (not in 1-D), `t` and `u[time][x][y]`, as JSON.",
        lambda source: writers.fields_json(source.fields),
    ),
    "probes.csv": FileFormat(
        "text/csv",
        "The time, and u at each probe, after every step.",
        _probes_csv,
        applies_to=lambda spec: bool(spec.get("output", {}).get("probes")),
    ),
}
