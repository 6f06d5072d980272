"""Wakes the requests that wait for a job, as soon as the store announces its end."""

import asyncio
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager, suppress

import redis.asyncio

from worker.store.connection import ENDED_CHANNEL, Store

_RECONNECT_SECONDS = 0.5
_HEALTH_CHECK_SECONDS = 15


class Endings:
    """One subscription serves all waiting requests, so each costs no thread or connection."""

    def __init__(self, store: Store) -> None:
        self._store = store
        self._watchers: defaultdict[str, set[asyncio.Event]] = defaultdict(set)
        self.closed = False

    @contextmanager
    def watching(self, job_id: str) -> Iterator[asyncio.Event]:
        """An event that is set whenever the job is worth reading again."""
        event = asyncio.Event()
        self._watchers[job_id].add(event)
        try:
            yield event
        finally:
            self._watchers[job_id].remove(event)
            if not self._watchers[job_id]:
                del self._watchers[job_id]

    async def listen(self) -> None:
        while True:
            with suppress(redis.RedisError, OSError):
                await self._relay()
            await asyncio.sleep(_RECONNECT_SECONDS)

    def close(self) -> None:
        """Let every waiting request answer now: the server is stopping."""
        self.closed = True
        self._wake(*self._watchers)

    async def _relay(self) -> None:
        demotions = self._store.demotions
        client = redis.asyncio.Redis.from_url(
            self._store.url, protocol=2, health_check_interval=_HEALTH_CHECK_SECONDS
        )
        async with client, client.pubsub() as subscription:
            await subscription.subscribe(ENDED_CHANNEL)
            # A primary that has been demoted would keep the subscription, and hear of no job.
            while self._store.demotions == demotions:
                match await subscription.get_message(timeout=_RECONNECT_SECONDS):
                    case {"type": "message", "data": job_id}:
                        self._wake(job_id.decode(errors="replace"))
                    case {"type": "subscribe"}:
                        # Any job may have ended while we were not listening.
                        self._wake(*self._watchers)

    def _wake(self, *job_ids: str) -> None:
        for job_id in job_ids:
            for event in self._watchers.get(job_id, ()):
                event.set()
