"""A slot's handle on its solver process."""

import signal
import socket
import subprocess
import sys
import time
from contextlib import suppress
from multiprocessing.connection import Connection

import psutil

from worker.messages import STOP, Kind, Request, receive


class SolverDied(Exception):
    """The solver process ended by itself; the message says how."""


class SolverProcess:
    """Starts at once, so that it is warm by the time that a job comes."""

    def __init__(self) -> None:
        ours, theirs = socket.socketpair()
        with theirs:
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-m", "worker.solver_child", str(theirs.fileno())],
                stdin=subprocess.DEVNULL,
                pass_fds=[theirs.fileno()],
            )
        self._channel = Connection(ours.detach())
        self._usage = psutil.Process(self._process.pid)
        self.warm = False

    @property
    def pid(self) -> int:
        return self._process.pid

    @property
    def alive(self) -> bool:
        return self._process.poll() is None

    def memory_bytes(self) -> int:
        try:
            return int(self._usage.memory_info().rss)
        except psutil.NoSuchProcess:
            return 0

    def request(self, request: Request) -> None:
        try:
            self._channel.send_bytes(request.model_dump_json().encode())
        except OSError:
            raise self._death() from None

    def receive(self, timeout: float) -> tuple[Kind, bytes] | None:
        """The next message, or None if there is none in time."""
        try:
            if not self._channel.poll(timeout):
                return None
            kind, body = receive(self._channel)
        except (EOFError, OSError):
            raise self._death() from None
        self.warm |= kind is Kind.READY
        return kind, body

    def stop_job(self, seconds: float) -> None:
        """End the job in hand. The process stays warm if it gives the job up within `seconds`."""
        deadline = time.monotonic() + seconds
        with suppress(OSError, SolverDied):
            self._channel.send_bytes(STOP)
            while message := self.receive(max(deadline - time.monotonic(), 0)):
                if message[0] in (Kind.DONE, Kind.FAILED):
                    return
        self.kill()

    def kill(self) -> None:
        self.warm = False
        self._process.kill()
        self._process.wait()
        self._channel.close()

    def _death(self) -> SolverDied:
        self.kill()
        code = self._process.returncode
        if code >= 0:
            return SolverDied(f"the solver process exited with status {code}.")
        hint = ", as happens when a machine runs out of memory" if -code == signal.SIGKILL else ""
        return SolverDied(f"the solver process was killed by signal {-code}{hint}.")
