"""`tfmid serve`, as a user starts it."""

import re
from contextlib import contextmanager

from tests.support.api import Api
from tests.support.processes import TFMID, Process, environment, free_port


class Served(Process):
    def __init__(self, folder, arguments, tfmid, env):
        self.port = free_port()
        self.api = Api(f"http://127.0.0.1:{self.port}")
        self._starts = 0
        command = [*tfmid, "serve", "--port", str(self.port), "--workers", "1"]
        super().__init__([*command, *map(str, arguments)], folder / "serve.out", env, folder)

    def start(self):
        self._starts += 1
        super().start()

    def wait_until_ready(self):
        ready = re.compile(f"tfmid is ready at {self.api.url} ")
        self.wait_for(lambda: len(ready.findall(self.log)) == self._starts, "tfmid serve")

    def part(self, name):
        """The process of the `store`, the `api` or the `worker`."""
        word = "valkey" if name == "store" else f"tfmid {name}"
        (found,) = (child for child in self.handle.children() if word in " ".join(child.cmdline()))
        return found


@contextmanager
def serve(folder, *arguments, tfmid=TFMID, env=None, **settings):
    served = Served(folder, arguments, tfmid, env or environment(**settings))
    try:
        served.wait_until_ready()
        yield served
    finally:
        served.kill_family()
        served.api.close()
