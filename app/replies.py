"""The shapes of the API's own replies."""

from datetime import datetime
from typing import Any, Literal, Self

from pydantic import BaseModel, Field
from pydantic.json_schema import SkipJsonSchema

from solver.core.errors import ResultWarning
from solver.output.formats import names_for
from worker.store.records import JobRecord, Kind, Status

STARTING = (
    "The solver is loading its kernels. At the first start it compiles them, which takes a minute "
    "or two."
)
NO_WORKER = "Jobs wait until a worker starts. If none does, run `tfmid worker`."


class Waiting(BaseModel):
    """Why no solver works on an unfinished job. It goes on by itself."""

    reason: str = Field(description="`queue`, `slow`, `starting` or `no_worker`.")
    ahead: int | None = Field(description="Queued jobs before it; null once it has been split.")
    message: str = Field(description="The same, for people.")

    @classmethod
    def of(cls, reason: str, ahead: int | None) -> Self:
        behind = f", behind {ahead:,} other job{'s' * (ahead > 1)}" if ahead else ""
        message = {
            "queue": f"It waits for a free solver{behind}.",
            "slow": f"It proved too slow for the quick lane, and waits for a free solver{behind}.",
            "starting": STARTING,
            "no_worker": NO_WORKER,
        }[reason]
        return cls(reason=reason, ahead=ahead, message=message)


class Job(BaseModel):
    """A spec that was accepted, and how far it has come."""

    id: str = Field(description="128 random bits, in hexadecimal.")
    name: str | None = Field(description="The spec's label.")
    kind: Kind
    status: Status
    waiting: Waiting | None = Field(description="Null while it is solved, and once it has ended.")
    progress: float = Field(description="From 0 to 1.")
    attempts: int = Field(description="Starts that count towards the limit of three.")
    error: str | None = Field(description="Why it failed.")
    created: datetime = Field(description="When it was accepted.")
    started: datetime | None = Field(description="When its latest attempt began.")
    finished: datetime | None = Field(description="When it ended.")
    expires: datetime | None = Field(description="When it is removed; null until it has ended.")
    links: dict[str, str] = Field(
        description="Paths: `self`, `cancel`, `result`, and on success each file and plot."
    )
    transient: bool = Field(description="Whether it is unlisted, and kept for a minute only.")
    spec: dict[str, Any] | SkipJsonSchema[None] = Field(
        None,
        exclude_if=lambda spec: spec is None,
        description="The spec, with its defaults filled in. Left out with `spec=false`.",
    )

    @classmethod
    def of(cls, job: JobRecord, *, with_spec: bool) -> Self:
        path = f"/v1/jobs/{job.id}"
        files = names_for(job.spec) if job.status is Status.SUCCEEDED else []
        links = {"self": path} | {name: f"{path}/{name}" for name in ("cancel", "result", *files)}
        shown = {
            "name": job.spec.get("name"),
            "kind": Kind.of(job.spec),
            "waiting": Waiting.of(job.waiting, job.ahead) if job.waiting else None,
            "spec": job.spec if with_spec else None,
        }
        return cls.model_validate({**vars(job), **shown, "links": links})


class JobPage(BaseModel):
    """Jobs, newest first."""

    jobs: list[Job]
    next: str | None = Field(description="The `cursor` of the next page; null on the last.")


class Unchecked(BaseModel):
    """A spec of the right form, whose further checks did not end in time. It can be submitted."""

    spec: dict[str, Any] = Field(description="The spec, as it was sent.")
    method: None = None
    mesh: None = None
    warnings: list[ResultWarning] = Field(description="One, with the code `unchecked`.")
    estimate: None = None


class Health(BaseModel):
    """The process answers."""

    status: Literal["ok"] = "ok"


class Readiness(Health):
    """The store answers, and a worker has its kernels loaded."""

    workers: int = Field(description="Solver processes that take jobs, on all machines.")
