"""The Celery worker."""

import logging
import mmap
import os
import time
import warnings
from contextlib import closing
from typing import Any

from celery import signals
from celery.exceptions import CPendingDeprecationWarning, SecurityWarning
from celery.utils.log import current_process_index
from celery.worker.consumer import Consumer
from celery.worker.state import maybe_shutdown

from solver.core.limits import Limits
from worker.errors import ServiceError
from worker.quick_lane import QuickSlot
from worker.settings import Settings
from worker.slot import Slot
from worker.store.connection import Store
from worker.tickets import TASK, Tickets

_log = logging.getLogger("tfmid")


class PromptConsumer(Consumer):  # type: ignore[misc]
    """Tries to reconnect every second, where Celery would come to wait for 30."""

    def ensure_connected(self, conn: Any) -> Any:
        # Celery would restart its pool, with tracebacks, for as long as the store refuses it.
        with closing(Store(self.app.conf.tfmid_store_url)) as store:
            while not _can_serve(store):
                maybe_shutdown()
                time.sleep(1)
        return conn.ensure_connection(
            interval_start=1, interval_step=0, interval_max=1, callback=maybe_shutdown
        )


def _can_serve(store: Store) -> bool:
    """The slots' upkeep says why not."""
    try:
        store.check_setup()
    except ServiceError:
        return False
    return True


def run_worker(settings: Settings, limits: Limits) -> int:
    """Solve jobs until SIGTERM or Ctrl-C, then hand back those that are running."""
    # Celery imports from the current folder, which may hold a user's own `worker.py`.
    os.chdir("/")
    warnings.simplefilter("ignore", CPendingDeprecationWarning)
    # Its warning to root is about pickles, which are refused, and names an option that we lack.
    warnings.simplefilter("ignore", SecurityWarning)
    tickets = Tickets(settings.store_url)
    tickets.celery.conf.update(
        tfmid_store_url=settings.store_url,
        broker_connection_retry_on_startup=True,
        broker_channel_error_retry=True,
        worker_consumer=PromptConsumer,
        worker_disable_prefetch=True,
        worker_prefetch_multiplier=1,
        worker_enable_prefetch_count_reduction=False,
        worker_enable_remote_control=False,
        worker_lost_wait=1,
        worker_pool_start_method="fork",
        worker_proc_alive_timeout=60,
    )
    stopping = mmap.mmap(-1, 1)  # A byte that the forked slots share.
    slot: Slot | None = None
    quick_slots: list[QuickSlot] = []
    is_exiting = False

    def is_stopping() -> bool:
        return is_exiting or stopping[0] == 1

    def open_slot(**_: object) -> None:
        nonlocal slot
        slot = Slot(settings, limits, tickets, is_stopping)
        # Celery gives the process that replaces a dead one the same index.
        if current_process_index(base=0) == 0:
            for number in range(settings.quick_workers):
                quick_slots.append(QuickSlot(settings, limits, tickets, is_stopping, f".{number}"))
                quick_slots[-1].start()

    def close_quick_slots(**_: object) -> None:
        nonlocal is_exiting
        is_exiting = True
        for each in quick_slots:
            each.finish()

    def solve_next() -> None:
        assert slot is not None
        slot.solve_next()

    def stop(**_: object) -> None:
        stopping[0] = 1

    def keep_our_logging(**_: object) -> None:
        """Celery sets up no logging of its own when this signal has a receiver."""

    tickets.celery.task(solve_next, name=TASK, shared=False)
    signals.worker_process_init.connect(open_slot)
    signals.worker_process_shutdown.connect(close_quick_slots)
    signals.worker_shutting_down.connect(stop)
    signals.setup_logging.connect(keep_our_logging)

    _log.info(
        "Starting %d solver processes, and %d for quick jobs.",
        settings.workers,
        settings.quick_workers,
    )
    worker = tickets.celery.Worker(
        pool_cls="prefork",
        concurrency=settings.workers,
        quiet=True,
        redirect_stdouts=False,
        without_gossip=True,
        without_heartbeat=True,
        without_mingle=True,
    )
    worker.start()
    # Celery takes Ctrl-C for a failure.
    return 0 if stopping[0] else int(worker.exitcode or 0)
