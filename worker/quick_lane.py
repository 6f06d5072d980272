"""The quick lane: slots that take only jobs of a moment, so that these never wait for long ones.

`store/lua/quick_lane.lua` holds its queue. Celery cannot call one process of its pool rather than
another, so these slots wait on the store themselves, each in a thread of the first pool process.
"""

import logging
import threading
import time

from solver.results.records import Validation
from worker.attempt import Attempt, ProvedSlow
from worker.errors import ServiceError
from worker.slot import Slot
from worker.store.leases import claim_next
from worker.store.records import Status

# The longest estimates that count as quick. Kept jobs come in thousands, and nobody watches them.
_TRANSIENT_SECONDS, _KEPT_SECONDS = 3.0, 0.5
# A solve repeats the work of its check, and cannot be stopped meanwhile without a kill.
_CHECKING_SECONDS = 0.5
# How long a job may hold the lane: while another waits for it, and at all.
_TURN_SECONDS, _LONGEST_SECONDS = 1.0, 5.0
# A solver that is killed takes seconds to replace, so it gets this long to give a job up.
_STOP_SECONDS = 1.0
_IDLE_SECONDS = 1.0

_log = logging.getLogger("tfmid")


def quick_seconds(accepted: Validation, checking_seconds: float, transient: bool) -> float | None:
    """Return the job's estimated time if it is quick."""
    is_checked = all(warning.code != "members_unchecked" for warning in accepted.warnings)
    if not is_checked or checking_seconds > _CHECKING_SECONDS:
        return None
    seconds = accepted.estimate.seconds
    return seconds if seconds < (_TRANSIENT_SECONDS if transient else _KEPT_SECONDS) else None


class QuickSlot(Slot):
    _WHEN_WARM = "quick"

    def start(self) -> None:
        threading.Thread(target=self._serve, name="quick", daemon=True).start()

    def finish(self) -> None:
        """Wait until any job is handed back, once the worker is stopping."""
        with self._solver_in_use:
            pass

    def _serve(self) -> None:
        while not self._is_stopping():
            try:
                if not self._solve_quick_job():
                    self._store.wait_for_quick_job(_IDLE_SECONDS)
            except ServiceError:
                time.sleep(_IDLE_SECONDS)  # The upkeep reports the trouble.
            except Exception:
                _log.exception("The quick lane met a bug, and goes on.")
                time.sleep(_IDLE_SECONDS)

    def _solve_quick_job(self) -> bool:
        """Return False if there was none."""
        with self._solver_in_use:
            if not self._wait_until_warm():
                return False
            lease = claim_next(self._store, self._settings.lease_seconds, quick=True)
            if lease is None:
                return False
            attempt = _QuickAttempt(
                lease, self._solver, self._settings, self._limits, self._is_stopping
            )
            if attempt.run() is Status.QUEUED:
                self._call_workers()
            return True


class _QuickAttempt(Attempt):
    # A renewal is also how a job learns that another one waits.
    _RENEW_SECONDS = 0.1

    def _threads(self) -> int:
        """The cores are busy when the lane matters, and threads would wait for each other."""
        return 1

    def _stop_solver(self) -> None:
        self._solver.stop_job(_STOP_SECONDS)

    def _enforce_limits(self, seconds: float, memory_bytes: int) -> None:
        super()._enforce_limits(seconds, memory_bytes)
        if seconds > (_TURN_SECONDS if self._quick_job_waits else _LONGEST_SECONDS):
            raise ProvedSlow(f"it leaves the quick lane after {seconds:.1f} s")
