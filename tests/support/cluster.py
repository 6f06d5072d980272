"""A store, APIs and workers as separate processes, which a test may kill and start again."""

import shutil
import tempfile
from contextlib import ExitStack, closing
from pathlib import Path

from tests.support.api import Api
from tests.support.processes import TFMID, Process, environment, free_port
from tfmid.launcher.embedded_store import store_command, valkey_binary
from worker.errors import StoreUnavailable
from worker.store.census import slot_prefix, take_census
from worker.store.connection import Store

# Short enough to wait for, and long enough that a busy machine does not lose one by itself.
SHORT_LEASE_SECONDS = 3


class Cluster(ExitStack):
    """`settings` go to every role. The system's Redis is reached by TCP, with a password."""

    def __init__(self, store_kind="embedded", capacity=2**30, **settings):
        super().__init__()
        # Not under pytest's own folder, whose path is too long for a socket.
        self.folder = Path(self.enter_context(tempfile.TemporaryDirectory(dir="/tmp")))
        socket = self.folder / "store.sock"
        if store_kind == "embedded":
            self.store_command = store_command(valkey_binary(), self.folder, socket, capacity)
            self.url, self.database = f"unix://{socket}", 0
        else:
            binary, port = shutil.which(store_kind), free_port()
            assert binary, f"{store_kind} is not installed"
            self.store_command = store_command(binary, self.folder, socket, capacity)
            self.store_command += ["--port", str(port), "--bind", "127.0.0.1"]
            self.store_command += ["--requirepass", "p@ss/word"]
            self.url, self.database = f"redis://:p%40ss%2Fword@127.0.0.1:{port}/2", 2
        self.settings = {"redis_url": self.url, **settings}
        self.store = self.enter_context(closing(Store(self.url)))
        self._started = 0

    def start_all(self, **worker_settings):
        self.start_store()
        self.worker = self.start_worker(wait=False, **worker_settings)
        self.api = self.start_api()
        self.wait_for_worker(self.worker)
        return self

    def start_store(self):
        self.store_process = self._start("store", self.store_command)
        self.wait_for_store()
        return self

    def start_api(self, **settings):
        port = free_port()
        process = self._start_role("api", port=port, **settings)
        api = self.enter_context(Api(f"http://127.0.0.1:{port}"))
        api.process = process
        self.wait_for_api(api)
        return api

    def start_worker(self, workers=1, wait=True, quick_workers=0, **settings):
        """With no quick lane unless it is asked for, so that a small job can hold a solver."""
        worker = self._start_role(
            "worker", workers=workers, quick_workers=quick_workers, cores=1, **settings
        )
        worker.slots = workers + quick_workers
        if wait:
            self.wait_for_worker(worker)
        return worker

    def restart_dead(self):
        for process in (self.store_process, self.worker, self.api.process):
            if not process.alive:
                process.start()
        self.wait_for_store()
        self.wait_for_api(self.api)
        self.wait_for_worker(self.worker)

    def wait_for_store(self):
        self.store_process.wait_for(self._census, "the store")

    def wait_for_api(self, api):
        api.process.wait_for(lambda: api.status_of("/healthz") == 200, "the API")

    def wait_for_worker(self, worker):
        def is_warm():
            census = self._census()
            ours = slot_prefix(worker.pid)
            slots = census.slots + census.quick_slots if census else []
            return sum(slot.startswith(ours) for slot in slots) >= worker.slots

        worker.wait_for(is_warm, "the worker")

    def _census(self):
        try:
            return take_census(self.store)
        except StoreUnavailable:
            return None

    def _start_role(self, role, **settings):
        return self._start(role, [*TFMID, role], environment(**self.settings | settings))

    def _start(self, name, command, env=None):
        self._started += 1
        process = Process(command, self.folder / f"{name}-{self._started}.out", env)
        self.callback(process.kill_family)
        return process
