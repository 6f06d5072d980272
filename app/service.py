"""What the routes work with."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress
from typing import Annotated

from anyio import CapacityLimiter, to_thread
from fastapi import Depends, Request

from app.checking.checkers import Checkers
from app.checking.tasks import CheckedJob
from app.endings import Endings
from solver import Limits
from worker.logs import log_job
from worker.settings import Settings
from worker.store.connection import Store
from worker.store.jobs import Jobs
from worker.store.records import JobRecord, Status
from worker.tickets import Tickets
from worker.upkeep import Upkeep

_FILES_AT_ONCE = 3


class Service:
    def __init__(self, settings: Settings, limits: Limits) -> None:
        self.settings = settings
        self.store = Store(settings.store_url)
        self.jobs = Jobs(self.store, settings)
        self.endings = Endings(self.store)
        self.checkers = Checkers(limits, settings.max_check_seconds)
        self._tickets = Tickets(settings.store_url)
        self.file_makers = CapacityLimiter(_FILES_AT_ONCE)
        # Matplotlib draws one figure at a time, and those that wait should hold no thread.
        self.plotter = CapacityLimiter(1)

    @asynccontextmanager
    async def running(self, _app: object) -> AsyncIterator[None]:
        await self.checkers.start()
        upkeep = Upkeep(self.store, self._tickets, self.settings)
        upkeep.start()
        listener = asyncio.create_task(self.endings.listen())
        try:
            yield
        finally:
            listener.cancel()
            upkeep.stop()
            self.checkers.close()

    def submit(
        self, job: CheckedJob, idempotency_key: str | None, *, transient: bool, outline: bool
    ) -> JobRecord:
        submission = self.jobs.submit(
            job.spec or job.sent,
            idempotency_key=idempotency_key,
            result_bytes=job.result_bytes,
            transient=transient,
            outline=outline,
            quick_seconds=job.quick_seconds,
            unchecked=job.spec is None,
            sent=job.sent,
        )
        if submission.needs_ticket:
            self._tickets.send()
        if submission.is_new:
            log_job(submission.job.id, "queued")
        return submission.job

    async def wait_for(
        self, job_id: str, seconds: float, *, outline: bool, keep: bool = False
    ) -> JobRecord:
        """The job once it has ended, or as it is after `seconds`.

        With `keep`, a transient job that is still queued gets its full time to start again.
        """
        clock = asyncio.get_running_loop().time
        deadline = clock() + seconds
        with self.endings.watching(job_id) as news:
            while True:
                job = await to_thread.run_sync(lambda: self.jobs.get(job_id, outline=outline))
                if keep and job.transient and job.status is Status.QUEUED:
                    await to_thread.run_sync(self.jobs.keep_queued, job_id)
                if job.ended or self.endings.closed or clock() >= deadline:
                    return job
                with suppress(TimeoutError):
                    async with asyncio.timeout_at(deadline):
                        await news.wait()
                news.clear()


async def _service(request: Request) -> Service:
    service: Service = request.app.state.service
    return service


TheService = Annotated[Service, Depends(_service)]
