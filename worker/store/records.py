"""A job, as the store has it."""

import json
from dataclasses import dataclass
from datetime import UTC, datetime
from enum import StrEnum
from typing import Any, Self

from worker.errors import NoSuchJob
from worker.store.connection import as_dict


class Status(StrEnum):
    """Where a job is. The last three are final."""

    QUEUED = "queued"
    RUNNING = "running"
    SUCCEEDED = "succeeded"
    FAILED = "failed"
    CANCELLED = "cancelled"


@dataclass(frozen=True)
class JobRecord:
    """`spec` may be only an outline, if no more was asked for."""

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
        )
