"""The round that keeps the promise. Every API and every worker slot makes it, in a thread."""

import logging
import threading
from collections.abc import Callable
from typing import Literal

from worker.errors import ServiceError, StoreUnavailable
from worker.logs import log_job
from worker.settings import Settings
from worker.store.connection import Store
from worker.tickets import Tickets

_MOST_TICKETS_IN_A_ROUND = 200

# A slot that is `ready` takes any job, and one that is `quick` those of the quick lane.
SlotState = Literal["starting", "ready", "quick"]

_log = logging.getLogger("tfmid")


class Upkeep:
    """Requeues the jobs of dead workers, replaces lost tickets and forgets expired jobs.

    `slot` gives the name and the state of the worker slot to report, if there is one.
    """

    def __init__(
        self,
        store: Store,
        tickets: Tickets,
        settings: Settings,
        slot: Callable[[], tuple[str, SlotState] | None] = lambda: None,
    ) -> None:
        self._store = store
        self._tickets = tickets
        self._settings = settings
        self._slot = slot
        self._stopped = threading.Event()

    def start(self) -> None:
        threading.Thread(target=self._repeat, name="upkeep", daemon=True).start()

    def stop(self) -> None:
        self._stopped.set()

    def make_round(self) -> None:
        slot, state = self._slot() or (None, None)
        lapsed, missing_tickets = self._store.run(
            "upkeep", duration=round(self._settings.lease_seconds * 1000), slot=slot, state=state
        )
        for job_id, status in lapsed:
            log_job(job_id.decode(), f"{status.decode()}: its lease lapsed", logging.WARNING)
        self._tickets.send(min(missing_tickets, _MOST_TICKETS_IN_A_ROUND))

    def _repeat(self) -> None:
        """Each trouble is told when it begins, and not again while it lasts."""
        told: list[str] = []
        while not self._stopped.is_set():
            if troubles := self._troubles_of_a_round():
                for text in (each for each in troubles if each not in told):
                    _log.warning(text)
            elif told:
                _log.info("The job store is back in order.")
            told = troubles
            self._stopped.wait(self._settings.upkeep_seconds)

    def _troubles_of_a_round(self) -> list[str]:
        troubles = []
        # Jobs that were accepted go on, whatever is wrong with the setup.
        for step in (self._store.check_setup, self.make_round):
            try:
                troubles += step() or []
            except ServiceError as error:
                cause = error.__cause__ if isinstance(error, StoreUnavailable) else None
                troubles.append(f"{error} ({cause})" if cause else str(error))
            except Exception:
                _log.exception("The upkeep failed, and will be tried again.")
        return list(dict.fromkeys(troubles))
