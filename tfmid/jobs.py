"""The commands for jobs on a server."""

from collections.abc import Callable, Sequence
from datetime import datetime
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, cast

from tfmid.client import Client
from tfmid.errors import JobFailed, NotFound, TfmidError
from tfmid.folder import prepare_folder, save_into
from tfmid.records import Job
from tfmid.result import Result
from tfmid.terminal import note, print_json, print_table, say

if TYPE_CHECKING:
    from solver.results.records import Summary
    from solver.spec.parts import Spec


def list_jobs(client: Client, status: str | None, limit: int, as_json: bool) -> None:
    jobs = list(islice(client.jobs(status, spec=as_json), limit + 1))
    shown = jobs[:limit]
    if as_json:
        print_json(shown)
    elif shown:
        rows = ([job.id, _state(job), _local(job.created), job.name or ""] for job in shown)
        print_table(["id", "status", "created", "name"], rows)
    else:
        note(f"There are no {status} jobs." if status else "There are no jobs.")
    if len(jobs) > limit:
        note(f"These are the newest {limit}. Raise --limit for more.")


def show_job(client: Client, job_id: str, wait: bool, as_json: bool) -> None:
    job = client.job(job_id)
    if wait:
        job = wait_for(client, job).job
    result = client.wait(job, progress=False) if job.status == "succeeded" else None
    if as_json:
        print_json({**job, "result": result.summary if result else None})
        return
    times = {"created": job.created, "finished": job.finished, "expires": job.expires}
    say(f"Job {job.id}: {_state(job)}" + (f", attempt {job.attempts}" * (job.attempts > 1)))
    say(", ".join(f"{event} {_local(time)}" for event, time in times.items() if time).capitalize())
    if waiting := job.get("waiting"):
        say(waiting.message)
    if result:
        say(f"Files: {', '.join(job.files)}")
        say()
        print_result(result, as_json=False)
    elif job.name:
        say(job.name, style="bold")
    for line in (job.error or "").splitlines():
        say(line, style="red")


def download_files(
    client: Client, job_id: str, names: Sequence[str], out: Path, options: dict[str, str]
) -> None:
    job = client.job(job_id)
    if not job.finished:
        raise TfmidError(f"The job is still {job.status}. Wait for it: tfmid show {job.id} --wait")
    if job.status != "succeeded":
        raise JobFailed(job)
    prepare_folder(out)
    result = client.wait(job, progress=False)
    save_into(out, lambda folder: result.save(folder, *names, **options))


def cancel_jobs(client: Client, job_ids: Sequence[str]) -> None:
    def cancel(job_id: str) -> str:
        status = client.cancel(job_id).status
        return status if status == "cancelled" else f"had already {status}"

    _for_each(job_ids, cancel)


def delete_jobs(client: Client, job_ids: Sequence[str]) -> None:
    def delete(job_id: str) -> str:
        client.delete(job_id)
        return "deleted"

    _for_each(job_ids, delete)


def wait_for(client: Client, job: Job) -> Result:
    try:
        return client.wait(job)
    except KeyboardInterrupt:
        note(f"The job goes on. To stop it: tfmid cancel {job.id} --url {client.url}")
        raise


def print_result(result: Result, as_json: bool) -> None:
    if as_json:
        print_json(result.summary)
    else:
        from tfmid.report import print_summary

        # They have the same attributes, and unlike the models can hold a later server's values.
        print_summary(cast("Spec", result.spec), cast("Summary", result.summary))


def _for_each(job_ids: Sequence[str], act: Callable[[str], str]) -> None:
    """A job that is gone does not keep the others from their turn."""
    missing = []
    for job_id in job_ids:
        try:
            say(f"{job_id} {act(job_id)}")
        except NotFound as error:
            missing.append(f"{job_id}: {error}")
    if missing:
        raise NotFound("\n".join(missing))


def _state(job: Job) -> str:
    return f"running {job.progress:.0%}" if job.status == "running" else job.status


def _local(time: datetime) -> str:
    return f"{time.astimezone():%Y-%m-%d %H:%M}"
