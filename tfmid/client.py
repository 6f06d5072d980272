"""The Python client. docs/python.md describes it."""

import math
import os
import time
import uuid
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self, TypeAlias

from tfmid.connection import PATIENCE, Connection, route
from tfmid.encoding import to_json
from tfmid.errors import JobFailed, JobUnfinished, TfmidError
from tfmid.progress import progress_bar
from tfmid.records import Job, Record
from tfmid.result import Result, save_file

if TYPE_CHECKING:
    from solver import Spec

SpecLike: TypeAlias = "Mapping[str, Any] | Spec | str"
Progress: TypeAlias = bool | Callable[[float], object] | None

DEFAULT_URL = "http://localhost:8000"

_POLL_SECONDS = 0.5
_PAGE_SIZE = 50
_JSON = {"Content-Type": "application/json"}


class Client:
    """A tfmid server. A spec is a dict or an example's name; a job is a `Job` or its id.

    `url` defaults to TFMID_URL, or else http://localhost:8000, and `api_key` to TFMID_API_KEY.
    An outage or a full queue is waited out for up to `patience` seconds.
    """

    def __init__(
        self, url: str | None = None, api_key: str | None = None, *, patience: float = PATIENCE
    ) -> None:
        self._server = Connection(
            url or os.environ.get("TFMID_URL") or DEFAULT_URL,
            os.environ.get("TFMID_API_KEY") if api_key is None else api_key,
            patience,
        )

    @property
    def url(self) -> str:
        """The server's address, without any password."""
        return self._server.address

    def solve(self, spec: SpecLike, *, progress: Progress = True) -> Result:
        """Submit and wait. Ctrl-C, or an exception from `progress`, cancels the job."""
        job = self.submit(spec)
        try:
            return self.wait(job, progress=progress)
        except TfmidError as error:
            error.add_note(f"The job's id is {job.id}.")
            raise
        except BaseException:
            # The caller never learnt the id, so nobody else could stop it.
            with suppress(TfmidError):
                self._server.json("POST", _route(job, "cancel"), patience=0)
            raise

    def submit(self, spec: SpecLike, *, idempotency_key: str | None = None) -> Job:
        """Queue a job, exactly once. The same key gives the same job, also to another script."""
        key = idempotency_key or str(uuid.uuid4())
        if not (key.isascii() and key.isprintable() and key == key.strip()):
            raise TfmidError("An idempotency key takes ASCII text, with no blank at either end.")
        headers = {**_JSON, "Idempotency-Key": key}
        body = self._body(spec)
        return Job(self._server.json("POST", route("jobs"), content=body, headers=headers))

    def wait(
        self, job: Job | str, *, timeout: float | None = None, progress: Progress = True
    ) -> Result:
        """The job's result. Raises `JobFailed`, or after `timeout` seconds `JobUnfinished`.

        `progress` is true for a bar on a terminal, or a function of the share that is done.
        """
        deadline = time.monotonic() + (math.inf if timeout is None else timeout)
        # It can be megabytes, and never changes.
        spec = None if isinstance(job, str) else job.get("spec")
        with progress_bar(shown=progress is True) as bar:
            while True:
                hold = max(0, min(_POLL_SECONDS, deadline - time.monotonic()))
                query = {"wait": f"{hold:.3f}", "spec": "false" if spec else "true"}
                reply = self._server.json("GET", _route(job), params=query)
                job = Job(reply, spec=(spec := spec or reply["spec"]))
                bar(job.progress, "Queued" if job.status == "queued" else "Solving")
                if callable(progress):
                    progress(job.progress)
                if job.finished:
                    break
                if time.monotonic() >= deadline:
                    raise JobUnfinished(job)
        if job.status != "succeeded":
            raise JobFailed(job)
        return Result(self._server, job)

    def validate(self, spec: SpecLike) -> Record:
        """The spec with its defaults, its warnings and its cost. Raises `Invalid`.

        If the server's time for checking ran out, `method`, `mesh` and `estimate` are None.
        """
        body = self._body(spec)
        return Record(self._server.json("POST", route("validate"), content=body, headers=_JSON))

    def job(self, job: Job | str) -> Job:
        """The job as it is now."""
        return Job(self._server.json("GET", _route(job)))

    def jobs(
        self,
        status: str | None = None,
        *,
        spec: bool = True,
        kind: str | None = None,
        search: str | None = None,
    ) -> Iterator[Job]:
        """All jobs, newest first, or those with this status, kind and words in their name.

        Pages are fetched as you iterate. Without `spec` the jobs come sooner, and lack that key.
        """
        filters = {"status": status, "kind": kind, "search": search}
        query: dict[str, object] = {name: value for name, value in filters.items() if value}
        query |= {"limit": _PAGE_SIZE} | ({} if spec else {"spec": "false"})
        while True:
            page = self._server.json("GET", route("jobs"), params=query)
            yield from map(Job, page["jobs"])
            if page["next"] is None:
                return
            query["cursor"] = page["next"]

    def cancel(self, job: Job | str) -> Job:
        """Stop the job. One that has ended stays as it is."""
        return Job(self._server.json("POST", _route(job, "cancel")))

    def delete(self, job: Job | str) -> None:
        """Stop the job, and remove it with its result."""
        self._server.delete(_route(job))

    def download(
        self, job: Job | str, name: str, path: str | Path | None = None, **options: object
    ) -> Path:
        """Stream one of `job.files` to the file or into the folder `path`, by default this one.

        `options` are those of its route, as in `download(job, "fields.nc", t=0.5)`.
        """
        target = Path(path or ".")
        if target.is_dir() or str(path).endswith(("/", os.sep)):
            target /= name.rpartition("/")[2]
        return save_file(self._server, _id(job), name, target, options)

    def examples(self) -> dict[str, str]:
        """What each of the server's examples shows, by name."""
        return {each.name: each.description for each in self._server.json("GET", route("examples"))}

    def example(self, name: str) -> Record:
        """An example's spec, to change and to solve."""
        return Record(self._server.json("GET", route("examples", name)))

    def close(self) -> None:
        """Close the idle connections now, and not when the client is collected."""
        self._server.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"Client({self.url!r})"

    def _body(self, spec: SpecLike) -> bytes:
        return to_json(self.example(spec) if isinstance(spec, str) else spec)


def _id(job: Job | str) -> str:
    return job if isinstance(job, str) else job.id


def _route(job: Job | str, *names: str) -> str:
    return route("jobs", _id(job), *names)
