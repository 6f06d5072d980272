"""Start the parts in order, say when they are ready, and restart any that dies."""

import logging
import os
import signal
import socket
import sys
import time
from collections.abc import Callable
from contextlib import ExitStack, closing
from functools import partial
from pathlib import Path

import httpx
from pydantic import SecretStr

from app.listener import listen, local_url
from tfmid.launcher.disk_guard import DiskGuard
from tfmid.launcher.embedded_store import embedded_store
from tfmid.launcher.part import Part
from worker.errors import SetupError, StoreLoading, StoreUnavailable
from worker.settings import Settings
from worker.store.census import slot_prefix, take_census
from worker.store.connection import Store

_TICK_SECONDS = 0.1
_OUTSIDE_STORE_WAIT_SECONDS = 5
_MOST_FAILED_STARTS = 3
# -P keeps the current folder, with any `app.py` of the user's, off the module path.
_TFMID = [sys.executable, "-P", "-m", "tfmid"]

_log = logging.getLogger("tfmid")


def serve_all(settings: Settings) -> None:
    """Run until Ctrl-C, SIGTERM or SIGHUP."""
    os.umask(0o077)
    with ExitStack() as stack:
        _Launcher(settings, stack).run()


class _Launcher:
    def __init__(self, settings: Settings, stack: ExitStack) -> None:
        self._settings = settings
        self._stack = stack
        self._parts: list[Part] = []
        self._watches: list[Callable[[], None]] = []
        self._stopping = False
        for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
            # `nohup` must go on working.
            if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN:
                signal.signal(number, self._stop)

    def run(self) -> None:
        listener = self._stack.enter_context(listen(self._settings))
        store = self._open_store()
        if self._stopping:
            return
        _log.info("Loading the solver's kernels. The first start compiles them: allow 2 minutes.")
        worker = self._start_roles(listener)
        url = local_url(listener)
        self._supervise_until(lambda: self._is_ready(store, worker, url))
        if not self._stopping:
            print(f"tfmid is ready at {url} (open it in a browser). Ctrl-C stops it.", flush=True)
        self._supervise_until(lambda: False)
        _log.info("Stopping. Unfinished jobs stay in the queue.")

    def _stop(self, *_: object) -> None:
        self._stopping = True

    def _start(self, part: Part) -> Part:
        self._parts.append(part)
        self._stack.callback(part.stop)
        self._stack.callback(part.ask_to_stop)
        return part

    def _open_store(self) -> Store:
        settings = self._settings
        if settings.redis_url:
            deadline = time.monotonic() + _OUTSIDE_STORE_WAIT_SECONDS
            return self._connect(
                is_hopeless=lambda: time.monotonic() > deadline,
                explain=lambda error: f"Cannot reach Redis: {error.__cause__} Check --redis-url.",
            )
        embedded = self._stack.enter_context(
            embedded_store(settings.data_dir, settings.store_bytes)
        )
        self._settings = settings.model_copy(update={"redis_url": SecretStr(embedded.url)})
        guard = DiskGuard(embedded)
        part = self._start(Part("store", guard.command, descriptors=[embedded.lock]))
        _log.info("Jobs are kept in %s", embedded.log.parent)
        store = self._connect(
            is_hopeless=lambda: not part.alive,
            explain=lambda _: f"The store did not start. {_last_line(embedded.log)}",
        )
        self._watches.append(partial(guard.look, part, store))
        return store

    def _connect(
        self, is_hopeless: Callable[[], bool], explain: Callable[[Exception], str]
    ) -> Store:
        store = self._stack.enter_context(closing(Store(self._settings.store_url)))
        while not self._stopping:
            try:
                store.check_setup()
                break
            except StoreUnavailable as error:
                if is_hopeless() and not isinstance(error, StoreLoading):
                    raise SetupError(explain(error)) from None
                time.sleep(_TICK_SECONDS)
        return store

    def _start_roles(self, listener: socket.socket) -> Part:
        environment = os.environ | self._settings.as_environment()
        # The launcher holds the port, so requests wait for a restarting API and are not refused.
        descriptor = listener.fileno()
        api = [*_TFMID, "api", "--listener", str(descriptor)]
        self._start(Part("API", lambda: api, environment, [descriptor]))
        return self._start(Part("worker", lambda: [*_TFMID, "worker"], environment))

    def _is_ready(self, store: Store, worker: Part, url: str) -> bool:
        for part in self._parts:
            if part.restarts >= _MOST_FAILED_STARTS:
                raise SetupError(f"The {part.name} cannot start. The lines above say why.")
        try:
            census = take_census(store)
        except StoreUnavailable:
            return False
        slots = census.slots + census.quick_slots
        ours = sum(slot.startswith(slot_prefix(worker.pid)) for slot in slots)
        return ours >= self._settings.workers + self._settings.quick_workers and _answers(url)

    def _supervise_until(self, condition: Callable[[], bool]) -> None:
        while not (self._stopping or condition()):
            for part in self._parts:
                part.restart_if_dead()
            for watch in self._watches:
                watch()
            time.sleep(_TICK_SECONDS)


def _answers(url: str) -> bool:
    try:
        return httpx.get(f"{url}/healthz", timeout=1, trust_env=False).is_success
    except httpx.TransportError:
        return False


def _last_line(log: Path) -> str:
    lines = log.read_text(errors="replace").splitlines() if log.is_file() else []
    return f"{log} ends: {lines[-1]}" if lines else ""
