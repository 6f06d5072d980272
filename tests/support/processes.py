"""Processes that a test starts, and ends by their ids."""

import os
import random
import socket
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import psutil

# Only a failing test waits this long, but a busy machine takes minutes to compile the kernels.
DEADLINE_SECONDS = 480
TFMID = [sys.executable, "-P", "-m", "tfmid"]
ROOT = Path(__file__).parents[2]

_FAULTS = Path(__file__).with_name("faults")


def wait_until(condition, what):
    deadline = time.monotonic() + DEADLINE_SECONDS
    while not (value := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.03)
    return value


def free_port():
    """Below the range that the system hands out, so that it stays free across a restart."""
    while True:
        port = random.SystemRandom().randrange(15_000, 32_000)
        with suppress(OSError), socket.create_server(("127.0.0.1", port)):
            return port


def environment(**settings):
    """Ours, with only these `TFMID_*` settings, and with faults on demand."""
    inherited = {name: value for name, value in os.environ.items() if not name.startswith("TFMID_")}
    path = os.pathsep.join(filter(None, [str(_FAULTS), os.environ.get("PYTHONPATH")]))
    # However busy the machine is, a check comes to its end unless a test wants otherwise.
    settings = {"max_check_seconds": DEADLINE_SECONDS} | settings
    ours = {f"TFMID_{name.upper()}": str(value) for name, value in settings.items()}
    return inherited | ours | {"PYTHONPATH": path}


def run_tfmid(*arguments, cwd=None, input=None, **settings):
    return subprocess.run(
        [*TFMID, *map(str, arguments)],
        env=environment(**settings),
        cwd=cwd,
        input=input,
        capture_output=True,
        encoding="utf-8",
        timeout=DEADLINE_SECONDS,
    )


def is_gone(process):
    try:
        return not process.is_running() or process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def is_solver(process):
    with suppress(psutil.NoSuchProcess):
        return "worker.solver_child" in process.cmdline()
    return False


def kill_all(processes):
    for process in processes:
        with suppress(psutil.NoSuchProcess):
            process.kill()
    wait_until(lambda: all(map(is_gone, processes)), "killed processes to go")


class Process:
    """Starts at once. Its output, across restarts, is in `log`."""

    def __init__(self, command, log_path, env=None, cwd=None):
        self._command, self._log_path, self._env, self._cwd = command, log_path, env, cwd
        self.start()

    def start(self):
        with self._log_path.open("ab") as log:
            self.popen = subprocess.Popen(
                self._command,
                env=self._env,
                cwd=self._cwd,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                start_new_session=True,
            )
        self.handle = psutil.Process(self.popen.pid)

    @property
    def pid(self):
        return self.popen.pid

    @property
    def alive(self):
        return self.popen.poll() is None

    @property
    def log(self):
        return self._log_path.read_text(errors="replace")

    def family(self):
        """The process and its descendants."""
        try:
            return [self.handle, *self.handle.children(recursive=True)]
        except psutil.NoSuchProcess:
            return []

    def wait_for(self, condition, what):
        def holds():
            assert self.alive, f"it ended while we waited for {what}:\n{self.log}"
            return condition()

        return wait_until(holds, what)

    def wait(self):
        return self.popen.wait(DEADLINE_SECONDS)

    def kill(self):
        """`kill -9` of this process alone."""
        self.popen.kill()
        self.wait()

    def kill_family(self):
        kill_all(self.family())
        self.wait()
