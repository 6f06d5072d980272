"""What users do with jobs: submit, read, list, cancel and delete."""

import hashlib
import json
import math
import secrets
from dataclasses import dataclass
from typing import Any

from solver.spec.parts import Spec
from worker.errors import KeyReused, NoSuchJob, QueueFull, StoreFull
from worker.settings import Settings
from worker.store.connection import Store
from worker.store.fitness import evicting
from worker.store.records import JobRecord, Status

_TRANSIENT_SECONDS = 60
_OUTLINE_FROM_CHARACTERS = 4096
# The longest name.
_OUTLINED_TEXT = 200


@dataclass(frozen=True)
class Submission:
    job: JobRecord
    is_new: bool
    needs_ticket: bool


class Jobs:
    """With `outline`, a record's spec need only be an outline, and a long one is not read."""

    def __init__(self, store: Store, settings: Settings) -> None:
        self._store = store
        self._settings = settings

    def submit(
        self,
        spec: dict[str, Any],
        *,
        idempotency_key: str | None = None,
        result_bytes: int = 0,
        transient: bool = False,
        outline: bool = False,
    ) -> Submission:
        """Queue a validated spec, if there is room for it and for `result_bytes` more."""
        self._store.require_fit()
        texts = [json.dumps(spec, allow_nan=False)]
        if len(texts[0]) > _OUTLINE_FROM_CHARACTERS:
            texts.append(json.dumps(_outline_of(spec)))
        retention = self._settings.retention_days * 86_400
        outcome, *accepted = self._store.run(
            "submit",
            *texts,
            id=secrets.token_hex(16),
            idempotency=idempotency_key and hashlib.sha256(idempotency_key.encode()).hexdigest(),
            result_bytes=result_bytes,
            max_queue=self._settings.max_queue,
            retention=math.ceil(
                1000 * (min(retention, _TRANSIENT_SECONDS) if transient else retention)
            ),
            transient=transient,
            outline=outline,
        )
        if outcome == b"evicting":
            raise evicting(accepted[0].decode())
        if outcome == b"store_full":
            raise StoreFull(
                "The job store has no room for this job's result. Delete jobs that you no longer "
                "need, free space on its disk, or raise TFMID_STORE_BYTES (maxmemory, for a Redis "
                "of your own)."
            )
        if outcome == b"queue_full":
            raise QueueFull(
                f"The queue is at its limit of {self._settings.max_queue:,} jobs "
                "(TFMID_MAX_QUEUE). Try again when some have run."
            )
        record, missing_tickets, *earlier_spec = accepted
        job = JobRecord.from_reply(record)
        if any(text and not _is_the_same(json.loads(text), spec) for text in earlier_spec):
            raise KeyReused("this key was used for another spec; give each job a key of its own")
        if job.transient != transient:
            raise KeyReused(
                f"this key was used with transient={str(job.transient).lower()}; "
                "give each job a key of its own"
            )
        return Submission(job, outcome == b"accepted", missing_tickets > 0)

    def get(self, job_id: str, *, outline: bool = False) -> JobRecord:
        return JobRecord.from_reply(self._store.run("read", id=job_id, outline=outline))

    def page(
        self, status: Status | None, limit: int, cursor: str | None, *, outline: bool = False
    ) -> tuple[list[JobRecord], str | None]:
        """Jobs that are not transient, newest first, and the cursor of the next page."""
        records, last = self._store.run(
            "page", status=status, limit=limit, before=cursor, outline=outline
        )
        return [JobRecord.from_reply(record) for record in records], str(last) if last else None

    def cancel(self, job_id: str, *, outline: bool = False) -> JobRecord:
        """Stop a job. One that has ended stays as it is."""
        return JobRecord.from_reply(self._store.run("cancel", id=job_id, outline=outline))

    def delete(self, job_id: str) -> None:
        if not self._store.run("delete", id=job_id):
            raise NoSuchJob


def _outline_of(part: Any) -> Any:
    """A spec with its data cut short. It still shows which files the result has, and its name."""
    match part:
        case dict():
            return {name: _outline_of(value) for name, value in part.items()}
        case [dict(), *_]:
            return [_outline_of(each) for each in part]
        case [first, *_]:
            return [_outline_of(first)]
        case str():
            return part[:_OUTLINED_TEXT]
    return part


def _is_the_same(stored: dict[str, Any], spec: dict[str, Any]) -> bool:
    """An earlier release did not write out the defaults of fields that it lacked."""
    return bool(Spec.model_validate(stored) == Spec.model_validate(spec))
