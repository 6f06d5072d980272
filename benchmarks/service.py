"""A `tfmid serve` of a benchmark's own, on loopback, with a store that is thrown away."""

import os
import re
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

SMALL_JOB: dict[str, Any] = {
    "problem": {"alpha": "0.8 - 0.5*(1 - t)", "initial": "x*(1 - x)*sin(pi*y)"},
    "mesh": {"nx": 16, "nt": 16},
}


@dataclass(frozen=True)
class Service:
    url: str
    pid: int


@contextmanager
def running_service(workers: int) -> Iterator[Service]:
    """With the default settings, whatever the environment says."""
    environment = {name: text for name, text in os.environ.items() if not name.startswith("TFMID_")}
    with tempfile.TemporaryDirectory() as folder, tempfile.TemporaryFile("w+") as log:
        options = ["--port", "0", "--workers", str(workers), "--data-dir", folder]
        with subprocess.Popen(
            [sys.executable, "-P", "-m", "tfmid", "serve", *options],
            env=environment,
            stdout=subprocess.PIPE,
            stderr=log,
            text=True,
        ) as launcher:
            try:
                assert launcher.stdout
                ready = re.search(r"ready at (\S+)", launcher.stdout.readline())
                if not ready:
                    log.seek(0)
                    raise RuntimeError(f"The service did not start:\n{log.read()}")
                yield Service(ready[1], launcher.pid)
            finally:
                launcher.terminate()
