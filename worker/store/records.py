"""A job, as the store has it."""

import json
from dataclasses import dataclass
from datetime import UTC, datetime
from enum import StrEnum
from typing import Any, Self

from worker.errors import NoSuchJob
from worker.store.connection import as_dict

_OUTLINE_FROM_CHARACTERS = 4096
# The longest name.
_OUTLINED_TEXT = 200


class Status(StrEnum):
    """Where a job is. The last three are final."""

    QUEUED = "queued"
    RUNNING = "running"
    SUCCEEDED = "succeeded"
    FAILED = "failed"
    CANCELLED = "cancelled"


class Kind(StrEnum):
    """What a job asks for."""

    SOLVE = "solve"
    STUDY = "study"
    SWEEP = "sweep"
    FIT = "fit"

    @classmethod
    def of(cls, spec: dict[str, Any]) -> "Kind":
        return next((kind for kind in cls if spec.get(kind) is not None), cls.SOLVE)


@dataclass(frozen=True)
class JobRecord:
    """`spec` may be only an outline, if no more was asked for.

    `waiting` is the reason why no solver works on it, and `ahead` counts the jobs before it.
    """

    id: str
    status: Status
    progress: float
    attempts: int
    error: str | None
    spec: dict[str, Any]
    created: datetime | None
    started: datetime | None
    finished: datetime | None
    expires: datetime | None
    layout: str | None
    transient: bool
    waiting: str | None
    ahead: int | None

    @property
    def ended(self) -> bool:
        return self.status not in (Status.QUEUED, Status.RUNNING)

    @classmethod
    def from_reply(cls, pairs: list[bytes]) -> Self:
        if not pairs:
            raise NoSuchJob
        stored = as_dict(pairs)

        def time(name: str) -> datetime | None:
            return datetime.fromtimestamp(int(stored[name]) / 1000, UTC) if name in stored else None

        return cls(
            id=stored["id"],
            status=Status(stored["status"]),
            progress=round(float(stored["progress"]), 6),
            attempts=int(stored["attempts"]),
            error=stored.get("error"),
            spec=json.loads(stored["spec"]),
            created=time("created"),
            started=time("started"),
            finished=time("finished"),
            expires=time("expires"),
            layout=stored.get("layout"),
            transient="transient" in stored,
            waiting=stored.get("waiting"),
            ahead=int(stored["ahead"]) if "ahead" in stored else None,
        )


def stored_texts(spec: dict[str, Any]) -> list[str]:
    """The spec as JSON and, if that is long, its outline."""
    text = json.dumps(spec, allow_nan=False)
    is_long = len(text) > _OUTLINE_FROM_CHARACTERS
    return [text, json.dumps(_outline_of(spec))] if is_long else [text]


def _outline_of(part: Any) -> Any:
    """A spec with its data cut short. It still shows which files the result has, and its name."""
    match part:
        case dict():
            return {name: _outline_of(value) for name, value in part.items()}
        case [dict() | list(), *_] if any(isinstance(each, dict) for each in part):
            return [_outline_of(each) for each in part]
        case [first, *_]:
            return [_outline_of(first)]
        case str():
            return part[:_OUTLINED_TEXT]
    return part
