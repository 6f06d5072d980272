"""A worker's hold on one job. Every write proves the hold, so a job ends exactly once."""

import secrets
import socket
from dataclasses import dataclass
from itertools import chain
from typing import Any, Literal

from worker.errors import LeaseLost, StoreFull
from worker.store.connection import Store
from worker.store.records import Status

Outcome = Literal["failed", "crashed", "handed_back"]


@dataclass(frozen=True)
class Lease:
    """Each method raises `LeaseLost` once the job is no longer this worker's."""

    store: Store
    # Not the attempt's number, which comes again after a job was handed back.
    token: str
    seconds: float
    job_id: str
    spec: str
    attempt: int
    running_on_host: int
    waiting: int

    def renew(self, progress: float) -> None:
        self._write("renew", progress=progress)

    def write_result(self, chunks: dict[str, bytes], layout: str | None = None) -> None:
        """Store chunks out of sight. The `layout` completes the result, and the job succeeds."""
        pairs: chain[str | bytes] = chain.from_iterable(chunks.items())
        if self._write("write_result", *pairs, layout=layout) == b"store_full":
            raise StoreFull(
                "The job store had no room for the result. Delete jobs that you no longer need, "
                "or ask for fewer output times, and submit it again."
            )

    def release(self, outcome: Outcome, reason: str | None = None) -> Status:
        """End the attempt with no result. `crashed` uses it up; `handed_back` does not."""
        return Status(self._write("release", outcome=outcome, reason=reason).decode())

    def _write(self, script: str, *payload: str | bytes, **arguments: object) -> Any:
        reply = self.store.run(
            script,
            *payload,
            id=self.job_id,
            lease=self.token,
            duration=round(self.seconds * 1000),
            **arguments,
        )
        if reply is None:
            raise LeaseLost
        return reply


def claim_next(store: Store, seconds: float) -> Lease | None:
    """Lease the job that has waited longest, if there is one."""
    token = secrets.token_hex(8)
    reply = store.run(
        "claim", lease=token, host=socket.gethostname(), duration=round(seconds * 1000)
    )
    if reply is None:
        return None
    job_id, spec, attempt, running_on_host, waiting = reply
    return Lease(
        store, token, seconds, job_id.decode(), spec.decode(), attempt, running_on_host, waiting
    )
