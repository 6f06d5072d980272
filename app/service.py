"""What the routes work with."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress
from typing import Annotated

from anyio import CapacityLimiter, to_thread
from fastapi import Depends, Request

from app.endings import Endings
from solver import Limits, validate
from solver.analysis.fit.preview import DataPreview, preview
from solver.results.records import Validation
from solver.spec.decoding import decode_spec
from solver.spec.faults import parse_part, parse_spec
from solver.spec.tracer_test import TracerTest
from worker.logs import log_job
from worker.settings import Settings
from worker.store.connection import Store
from worker.store.jobs import Jobs
from worker.store.records import JobRecord
from worker.store.room import room_needed
from worker.tickets import Tickets
from worker.upkeep import Upkeep

_VALIDATIONS_AT_ONCE = 4
_BATCH_VALIDATIONS_AT_ONCE = 2
_FILES_AT_ONCE = 3


class Service:
    def __init__(self, settings: Settings, limits: Limits) -> None:
        self.settings = settings
        self.store = Store(settings.store_url)
        self.jobs = Jobs(self.store, settings)
        self.endings = Endings(self.store)
        self._limits = limits
        self._tickets = Tickets(settings.store_url)
        # Threads of their own, so that heavy specs cannot hold up reading jobs.
        self._validators = CapacityLimiter(_VALIDATIONS_AT_ONCE)
        # Checking every member of a study or sweep takes seconds, which other specs must not wait.
        self._batch_validators = CapacityLimiter(_BATCH_VALIDATIONS_AT_ONCE)
        self.file_makers = CapacityLimiter(_FILES_AT_ONCE)
        # Matplotlib draws one figure at a time, and those that wait should hold no thread.
        self.plotter = CapacityLimiter(1)

    @asynccontextmanager
    async def running(self, _app: object) -> AsyncIterator[None]:
        upkeep = Upkeep(self.store, self._tickets, self.settings)
        upkeep.start()
        listener = asyncio.create_task(self.endings.listen())
        try:
            yield
        finally:
            listener.cancel()
            upkeep.stop()

    async def validate(self, body: bytes) -> Validation:
        spec = await to_thread.run_sync(
            lambda: parse_spec(decode_spec(body)), limiter=self._validators
        )
        limiter = (
            self._batch_validators if spec.study or spec.sweep or spec.fit else self._validators
        )
        return await to_thread.run_sync(validate, spec, self._limits, limiter=limiter)

    async def preview(self, body: bytes) -> DataPreview:
        return await to_thread.run_sync(
            lambda: preview(parse_part(TracerTest, decode_spec(body)), self._limits),
            limiter=self._batch_validators,
        )

    def submit(
        self, accepted: Validation, idempotency_key: str | None, *, transient: bool, outline: bool
    ) -> JobRecord:
        submission = self.jobs.submit(
            accepted.spec.model_dump(mode="json", exclude_none=True),
            idempotency_key=idempotency_key,
            result_bytes=room_needed(accepted),
            transient=transient,
            outline=outline,
        )
        if submission.needs_ticket:
            self._tickets.send()
        if submission.is_new:
            log_job(submission.job.id, "queued")
        return submission.job

    async def wait_for(self, job_id: str, seconds: float, *, outline: bool) -> JobRecord:
        """The job once it has ended, or as it is after `seconds`."""
        clock = asyncio.get_running_loop().time
        deadline = clock() + seconds
        with self.endings.watching(job_id) as news:
            while True:
                job = await to_thread.run_sync(lambda: self.jobs.get(job_id, outline=outline))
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
