"""A slot: one of Celery's pool processes, with the solver process that it keeps warm."""

import logging
import os
import threading
import time
from collections.abc import Callable
from contextlib import suppress

from solver.core.limits import Limits
from worker.attempt import Attempt
from worker.errors import ServiceError
from worker.settings import Settings
from worker.solver_process import SolverDied, SolverProcess
from worker.store.census import slot_prefix
from worker.store.connection import Store
from worker.store.leases import claim_next
from worker.store.records import Status
from worker.tickets import Tickets
from worker.upkeep import SlotState, Upkeep

_TEND_SECONDS = 0.1
# The slot has work to get on with, and whoever answers calls more in turn.
_MOST_TICKETS_AT_ONCE = 2

_log = logging.getLogger("tfmid")


class Slot:
    """`label` tells it from other slots in the same process."""

    _WHEN_WARM: SlotState = "ready"

    def __init__(
        self,
        settings: Settings,
        limits: Limits,
        tickets: Tickets,
        is_stopping: Callable[[], bool],
        label: str = "",
    ) -> None:
        self._settings = settings
        self._limits = limits
        self._tickets = tickets
        self._is_stopping = is_stopping
        self._store = Store(settings.store_url)
        self._worker_pid = os.getppid()
        self._name = f"{slot_prefix(self._worker_pid)}{os.getpid()}{label}"
        self._solver = SolverProcess()
        self._solver_in_use = threading.Lock()
        self._has_been_warm = False
        self._upkeep = Upkeep(self._store, tickets, settings, self._report)
        self._upkeep.start()
        threading.Thread(target=self._tend, name="tend", daemon=True).start()

    def solve_next(self) -> None:
        """Claim the next job, or part of one, if there is one, and see it through."""
        with self._solver_in_use:
            self._keep_warm(timeout=0)
            if not self._solver.warm:
                self._tickets.send()  # Another slot may be ready sooner.
            if not self._wait_until_warm():
                return
            try:
                lease = claim_next(self._store, self._settings.lease_seconds)
            except ServiceError:
                return  # The upkeep reports the trouble, and replaces the ticket afterwards.
            if lease is None:
                return
            if lease.task == "member":
                self._call_workers()  # The claim has queued the next member.
            attempt = Attempt(lease, self._solver, self._settings, self._limits, self._is_stopping)
            if attempt.run() in (Status.QUEUED, Status.RUNNING):
                self._tickets.send()
            elif lease.task == "member":
                self._call_workers()  # The last one to end queues the gather.

    def _call_workers(self) -> None:
        with suppress(ServiceError):  # The upkeep will, when the store is back.
            self._tickets.send(min(self._store.run("missing_tickets"), _MOST_TICKETS_AT_ONCE))

    def _report(self) -> tuple[str, SlotState] | None:
        self._has_been_warm |= self._solver.warm
        if self._is_stopping():
            return None
        return self._name, self._WHEN_WARM if self._has_been_warm else "starting"

    def _wait_until_warm(self) -> bool:
        """False if the worker is stopping.

        A job that was claimed sooner would be kept from a worker that is ready, and would lose
        an attempt to each death of a process that had not begun to solve it.
        """
        self._keep_warm(timeout=0)
        while not (self._solver.warm or self._is_stopping()):
            self._keep_warm(_TEND_SECONDS)
        return not self._is_stopping()

    def _keep_warm(self, timeout: float) -> None:
        """Replace a dead solver process, and listen for its word that it is ready."""
        try:
            if not self._solver.alive:
                self._solver.kill()
                self._solver = SolverProcess()
            self._solver.receive(timeout)
        except (SolverDied, OSError) as trouble:
            _log.warning("While idle, %s", trouble)
            time.sleep(_TEND_SECONDS)

    def _tend(self) -> None:
        """Between jobs, keep a solver process warm. Die with the worker, on any system."""
        while os.getppid() == self._worker_pid:
            if not self._is_stopping() and self._solver_in_use.acquire(blocking=False):
                try:
                    self._keep_warm(timeout=0)
                finally:
                    self._solver_in_use.release()
            if self._solver.warm and not self._has_been_warm:
                with suppress(ServiceError):
                    self._upkeep.make_round()
            time.sleep(_TEND_SECONDS)
        os._exit(1)
