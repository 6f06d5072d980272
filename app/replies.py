"""The shapes of the API's own replies."""

from datetime import datetime
from typing import Any, Literal, Self

from pydantic import BaseModel, Field
from pydantic.json_schema import SkipJsonSchema

from solver.output.formats import names_for
from worker.store.records import JobRecord, Status


class Job(BaseModel):
    """A spec that was accepted, and how far it has come."""

    id: str = Field(description="128 random bits, in hexadecimal.")
    name: str | None = Field(description="The spec's label.")
    status: Status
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
        shown = {"name": job.spec.get("name"), "spec": job.spec if with_spec else None}
        return cls.model_validate({**vars(job), **shown, "links": links})


class JobPage(BaseModel):
    """Jobs, newest first."""

    jobs: list[Job]
    next: str | None = Field(description="The `cursor` of the next page; null on the last.")


class Health(BaseModel):
    """The process answers."""

    status: Literal["ok"] = "ok"


class Readiness(Health):
    """The store answers, and a worker has its kernels loaded."""

    workers: int = Field(description="Solver processes that take jobs, on all machines.")
