"""One supervised process, with all that it starts."""

import logging
import subprocess
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress

# Leads the part's process group, and kills the group when its input closes. The input is a pipe
# from the launcher, so even `kill -9` of the launcher leaves no orphans.
_TETHER = ["/bin/sh", "-c", "trap '' TERM INT HUP; read _; kill -s KILL 0"]
_STOP_SECONDS = 10
_SHORTEST_LIFE_SECONDS = 1

_log = logging.getLogger("tfmid")


class Part:
    """Starts at once. `descriptors` stay open in the process."""

    def __init__(
        self,
        name: str,
        command: Callable[[], Sequence[str]],
        environment: Mapping[str, str] | None = None,
        descriptors: Sequence[int] = (),
    ) -> None:
        self.name = name
        self._command = command
        self._environment = environment
        self._descriptors = descriptors
        self.restarts = 0
        self._start()

    @property
    def pid(self) -> int:
        return self._process.pid

    @property
    def alive(self) -> bool:
        return self._process.poll() is None

    def restart_if_dead(self) -> None:
        if not self.alive and time.monotonic() - self._started > _SHORTEST_LIFE_SECONDS:
            _log.warning("The %s died (status %s). Restarting it.", self.name, self._process.poll())
            self.restarts += 1
            self._kill_group()
            self._start()

    def ask_to_stop(self) -> None:
        self._process.terminate()

    def stop(self) -> None:
        """Give the process time to do as it was asked, then kill what is left."""
        with suppress(subprocess.TimeoutExpired):
            self._process.wait(_STOP_SECONDS)
        self._kill_group()

    def _start(self) -> None:
        self._started = time.monotonic()
        self._tether = subprocess.Popen(_TETHER, stdin=subprocess.PIPE, process_group=0)
        self._process = subprocess.Popen(
            self._command(),
            stdin=subprocess.DEVNULL,
            env=self._environment,
            pass_fds=self._descriptors,
            process_group=self._tether.pid,
            # SIGXFSZ stays ignored, so that a write beyond a limit fails as on a full disk.
            restore_signals=False,
        )

    def _kill_group(self) -> None:
        self._tether.communicate()
        self._process.kill()
        self._process.wait()
