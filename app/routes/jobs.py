"""Submit, follow, list, cancel and delete jobs."""

from contextlib import suppress
from typing import Annotated

from anyio import to_thread
from fastapi import APIRouter, Header, Path, Query, Response

from app.problems import documented
from app.replies import Job, JobPage
from app.service import TheService
from app.spec_body import SPEC_BODY, Body
from worker.errors import ServiceError
from worker.logs import log_job
from worker.store.records import Kind, Status

router = APIRouter(prefix="/v1/jobs", tags=["jobs"], responses=documented(422, 503))

JobId = Annotated[str, Path(description="The job's id.")]
Wait = Annotated[
    float,
    Query(ge=0, le=3600, description="Hold the reply until the job ends, for up to these seconds."),
]
WithSpec = Annotated[
    bool,
    Query(alias="spec", description="False leaves the spec, which may be long, out of the reply."),
]


@router.post("", status_code=202, openapi_extra=SPEC_BODY, responses=documented(400, 413, 429, 507))
async def submit_job(
    body: Body,
    service: TheService,
    response: Response,
    wait: Wait = 0,
    with_spec: WithSpec = True,
    transient: Annotated[
        bool,
        Query(
            description="For a preview: the job is not listed, fails if it has neither started "
            "nor been asked for within a minute, "
            "and is removed a minute after its end."
        ),
    ] = False,
    idempotency_key: Annotated[
        str,
        Header(
            alias="Idempotency-Key",
            max_length=255,
            description="Any unique text. A repeat of the request returns the same job.",
        ),
    ] = "",
) -> Job:
    """Check a spec and queue it. A job that gets its 202 is never lost."""
    checked = await service.checkers.check_job(body, transient)
    job = await to_thread.run_sync(
        lambda: service.submit(
            checked, idempotency_key or None, transient=transient, outline=not with_spec
        )
    )
    if wait and not job.ended:
        # The job is accepted, so the client must learn its id whatever happens now.
        with suppress(ServiceError):
            job = await service.wait_for(job.id, wait, outline=not with_spec)
    reply = Job.of(job, with_spec=with_spec)
    response.headers["Location"] = reply.links["self"]
    return reply


@router.get("")
def list_jobs(
    service: TheService,
    status: Annotated[Status | None, Query(description="Only jobs with this status.")] = None,
    limit: Annotated[int, Query(ge=1, le=1000, description="The most jobs in a page.")] = 50,
    cursor: Annotated[
        str | None, Query(pattern="^[0-9]{1,15}$", description="The `next` of the page before.")
    ] = None,
    with_spec: WithSpec = True,
    kind: Annotated[Kind | None, Query(description="Only jobs of this kind.")] = None,
    search: Annotated[
        str,
        Query(
            max_length=200,
            description="Only jobs whose name holds each of these words, in any case. "
            "Six or more characters may also begin the id.",
        ),
    ] = "",
) -> JobPage:
    """Jobs, newest first. Transient ones are left out. Only a `next` of null ends the list."""
    jobs, following = service.jobs.search(
        status, limit, cursor, kind=kind, words=search, outline=not with_spec
    )
    return JobPage(jobs=[Job.of(job, with_spec=with_spec) for job in jobs], next=following)


@router.get("/{id}", responses=documented(404))
async def get_job(
    id: JobId, service: TheService, wait: Wait = 0, with_spec: WithSpec = True
) -> Job:
    """A job's status and progress."""
    job = await service.wait_for(id, wait, outline=not with_spec, keep=True)
    return Job.of(job, with_spec=with_spec)


@router.post("/{id}/cancel", responses=documented(404))
def cancel_job(id: JobId, service: TheService, with_spec: WithSpec = True) -> Job:
    """Stop a job. One that has already ended stays as it is."""
    job = service.jobs.cancel(id, outline=not with_spec)
    log_job(job.id, f"asked to cancel; it is {job.status}")
    return Job.of(job, with_spec=with_spec)


@router.delete("/{id}", status_code=204, response_class=Response, responses=documented(404))
def delete_job(id: JobId, service: TheService) -> None:
    """Stop a job, and remove it with its result."""
    service.jobs.delete(id)
    log_job(id, "deleted")
