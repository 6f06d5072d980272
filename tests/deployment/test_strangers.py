"""As another user, on files that it may not write, and among a cluster's variables."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from solver import Limits
from solver.core import resources
from solver.core.threads import thread_pool
from tests.support.cgroups import container
from tests.support.containers import instructions
from tests.support.processes import free_port
from tfmid.launcher.embedded_store import embedded_store
from worker.settings import load_settings, misspelt_variables

# Root may write anywhere, so folders refuse as they would on a read-only mount.
_READ_ONLY = """
import errno, os, sys
def refuse(event, arguments):
    writes = event == "open" and arguments[2] & (os.O_WRONLY | os.O_RDWR)
    if sys.argv[1] == "read-only" and (writes or event in ("os.mkdir", "tempfile.mkstemp")):
        raise OSError(errno.EROFS, "Read-only file system")
sys.addaudithook(refuse)
import numpy as np
from solver.qsc.kernels.memory import add_multiple
add_multiple(out := np.ones(1), 2.0, np.ones(1))
print(out[0], len(add_multiple.stats.cache_hits))
"""


@pytest.mark.slow
def test_kernels_load_where_nothing_can_be_written(tmp_path):
    def run(mode, cache):
        env = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / cache)}
        command = [sys.executable, "-B", "-c", _READ_ONLY, mode]
        return subprocess.run(command, env=env, capture_output=True, text=True).stdout.split()

    assert run("read-only", "missing")[0] == "3.0"
    assert run("writable", "image") == ["3.0", "0"]
    assert run("read-only", "image") == ["3.0", "1"]


def test_a_volume_that_is_ours_only_through_its_group(tmp_path, monkeypatch):
    def refuse(*_):
        raise PermissionError(1, "Operation not permitted")

    monkeypatch.setattr(Path, "chmod", refuse)
    with embedded_store(tmp_path, None) as store:
        assert store.log.parent == tmp_path


def test_the_variables_of_a_kubernetes_service_are_no_settings(monkeypatch):
    injected = {"PORT": "tcp://10.0.0.1:80", "API_PORT": "tcp://10.0.0.2:80"}
    injected |= {"SERVICE_HOST": "10.0.0.1", "SERVICE_PORT_HTTP": "80", "PORT_80_TCP_PROTO": "tcp"}
    for name, value in injected.items():
        monkeypatch.setenv(f"TFMID_{name}", value)
    assert (load_settings().port, load_settings(port=1).port, misspelt_variables()) == (8000, 1, [])


def test_a_containers_share_sets_threads_workers_memory_and_capacity(tmp_path, monkeypatch):
    monkeypatch.setattr(resources, "PROCESS", container(tmp_path / "cgroup", 1, 2**28))
    settings = load_settings()
    with thread_pool(None) as pool, embedded_store(tmp_path / "data", None) as store:
        found = settings.cores, settings.workers, pool.size, Limits().memory_bytes, store.capacity
    assert found == (1, 2, 1, 2**28, 2**26)


def test_the_image_has_an_init_process_and_a_volume_for_its_data():
    assert instructions("ENTRYPOINT")[0][0] == "[tini,"
    assert f"TFMID_DATA_DIR={instructions('VOLUME')[0][0]}" in instructions("ENV")[-1]


@pytest.mark.parametrize("is_up", [True, False])
def test_the_images_health_check(api, is_up):
    port = api.url.rpartition(":")[2] if is_up else str(free_port())
    code = instructions("HEALTHCHECK")[0][-1].removesuffix("]")
    env = os.environ | {"TFMID_PORT": port}
    run = subprocess.run([sys.executable, "-c", code], env=env, capture_output=True)
    assert (run.returncode == 0) == is_up
