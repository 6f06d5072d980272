"""Celery's part: a ticket calls one free worker to claim the next queued job, or part of one.

A ticket names no job. So a duplicate finds nothing to claim and is dropped, and a lost one shows
as fewer tickets than queued jobs, which the upkeep makes good. Celery's own redelivery is off:
it runs a long job several times, or a dead worker's job an hour late.
"""

import logging
import threading
from contextlib import suppress
from typing import Any

import redis
from celery import Celery
from kombu.entity import Exchange, Queue
from kombu.exceptions import KombuError

from worker.store.connection import TICKETS
from worker.store_address import broker_url

TASK = "tfmid.solve_next"

_log = logging.getLogger("tfmid")


class Tickets:
    def __init__(self, store_url: str) -> None:
        broker = broker_url(store_url)
        self.celery: Any = Celery("tfmid", set_as_current=False, fixups=[])
        self.celery.conf.update(
            # These two outrank a CELERY_BROKER_URL that was meant for another program.
            broker_read_url=broker,
            broker_write_url=broker,
            broker_transport_options={
                "ack_emulation": False,
                "priority_steps": [0],
                "max_retries": 0,
                "socket_timeout": 5,
                "socket_connect_timeout": 5,
            },
            task_default_queue=TICKETS,
            # Declaring the queue is a write, which a store over its capacity would refuse.
            task_queues=[Queue(TICKETS, Exchange(""), TICKETS, no_declare=True)],  # type: ignore[no-untyped-call]
            task_serializer="json",
            accept_content=["json"],
            task_ignore_result=True,
            task_publish_retry=False,
        )
        self._lock, self._is_failing = threading.Lock(), False
        self._connection: Any = None

    def send(self, count: int = 1) -> None:
        """Call `count` workers. A failure is only logged: the next upkeep sends what is missing."""
        if count <= 0:
            return
        with self._lock:
            # The second try has a new connection, which after a failover is to the new primary.
            failure = self._failure_to_send(count) and self._failure_to_send(count)
            if failure and not self._is_failing:
                _log.warning("Could not call a worker, and will keep trying: %s", failure)
            self._is_failing = bool(failure)

    def _failure_to_send(self, count: int) -> Exception | None:
        try:
            self._connection = connection = self._connection or self.celery.connection_for_write()
            for _ in range(count):
                self.celery.send_task(TASK, ignore_result=True, connection=connection)
        except (KombuError, redis.RedisError, OSError) as error:
            self._disconnect()
            return error
        return None

    def _disconnect(self) -> None:
        with suppress(KombuError, redis.RedisError, OSError):
            if self._connection:
                self._connection.collect()
        self._connection = None

    def close(self) -> None:
        self._disconnect()
        self.celery.close()
