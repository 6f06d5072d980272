"""What users do with jobs: submit, read, list, cancel and delete."""

import hashlib
import json
import math
import secrets
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from solver.spec.parts import Spec
from worker.errors import KeyReused, NoSuchJob, QueueFull, StoreFull
from worker.settings import Settings
from worker.store.connection import Store
from worker.store.fitness import evicting
from worker.store.records import JobRecord, Kind, Status, stored_texts

_TRANSIENT_SECONDS = 60
# A search reads so many jobs in one script, during which the store does nothing else.
_SEARCHED_AT_ONCE = 500
_SEARCH_SECONDS = 3.0
_SHORTEST_ID = 6
# A page ends after this much of specs, as in `lua/page.lua`.
_MOST_SPEC_BYTES = 16 * 2**20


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
        quick_seconds: float | None = None,
        unchecked: bool = False,
        sent: dict[str, Any] | None = None,
    ) -> Submission:
        """Queue a spec, if there is room for it and for `result_bytes` more.

        With `quick_seconds`, its estimated time, the quick lane may take it. A worker first checks
        and fills in one that is `unchecked`. `sent` is the spec before it was filled in.
        """
        self._store.require_fit()
        retention = self._settings.retention_days * 86_400
        outcome, *accepted = self._store.run(
            "submit",
            *stored_texts(spec),
            id=secrets.token_hex(16),
            idempotency=idempotency_key and _digest(idempotency_key),
            sent=_digest(json.dumps(sent, sort_keys=True)) if idempotency_key and sent else None,
            quick_seconds=quick_seconds,
            unchecked=unchecked,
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

    def search(
        self,
        status: Status | None,
        limit: int,
        cursor: str | None,
        *,
        kind: Kind | None,
        words: str,
        outline: bool = False,
    ) -> tuple[list[JobRecord], str | None]:
        """Return a page of the jobs of this kind whose name has all the words, or whose id does.

        The page is short if the time is up, and its cursor then says where to go on.
        """
        if not (kind or words.strip()):
            return self.page(status, limit, cursor, outline=outline)
        matches, deadline = _matcher(kind, words), time.monotonic() + _SEARCH_SECONDS
        found: list[JobRecord] = []
        spec_bytes = 0
        while True:
            briefs, last = self._store.run(
                "page",
                status=status,
                limit=_SEARCHED_AT_ONCE,
                before=cursor,
                outline=True,
                brief=True,
            )
            for number, job_id, spec in briefs:
                if matches(job_id.decode(), json.loads(spec)):
                    if len(found) == limit or spec_bytes > _MOST_SPEC_BYTES:
                        return found, cursor
                    # It may have been deleted or have moved on, since it was listed.
                    with suppress(NoSuchJob):
                        job = self.get(job_id.decode(), outline=outline)
                        if status in (None, job.status):
                            found.append(job)
                            spec_bytes += len(json.dumps(job.spec))
                cursor = number.decode()
            if not last:
                return found, None
            if time.monotonic() > deadline:
                return found, cursor

    def keep_queued(self, job_id: str) -> None:
        """Give a transient job its full time to start once more."""
        self._store.run("keep_queued", id=job_id)

    def cancel(self, job_id: str, *, outline: bool = False) -> JobRecord:
        """Stop a job. One that has ended stays as it is."""
        return JobRecord.from_reply(self._store.run("cancel", id=job_id, outline=outline))

    def delete(self, job_id: str) -> None:
        if not self._store.run("delete", id=job_id):
            raise NoSuchJob


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()


def _matcher(kind: Kind | None, text: str) -> Callable[[str, dict[str, Any]], bool]:
    words = text.casefold().split()

    def matches(job_id: str, spec: dict[str, Any]) -> bool:
        name = (spec.get("name") or "").casefold()
        # A shorter word, such as the 2 in "well 2", would begin the ids of unrelated jobs.
        has_words = all(
            word in name or (len(word) >= _SHORTEST_ID and job_id.startswith(word))
            for word in words
        )
        return has_words and kind in (None, Kind.of(spec))

    return matches


def _is_the_same(stored: dict[str, Any], spec: dict[str, Any]) -> bool:
    """An earlier release did not write out the defaults of fields that it lacked."""
    return bool(Spec.model_validate(stored) == Spec.model_validate(spec))
