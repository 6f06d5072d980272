"""`tfmid serve`: the launcher and its embedded store."""

import os
import shutil
import signal
import stat
from pathlib import Path

import pytest

from tests.support.cluster import SHORT_LEASE_SECONDS, Cluster
from tests.support.processes import free_port, is_gone, run_tfmid, wait_until
from tests.support.serve import serve
from tests.support.specs import LONGER, SMALL, assert_solves
from worker.store_address import url_parts


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("serve")
    for name in ("app", "solver", "worker"):
        (folder / f"{name}.py").write_text("raise SystemExit('a module of the user was run')\n")
    (folder / "my data").mkdir(mode=0o755)
    return folder


@pytest.fixture(scope="module")
def launcher(folder):
    with serve(folder, "--data-dir", "my data", lease_seconds=SHORT_LEASE_SECONDS) as served:
        yield served


@pytest.fixture
def served(launcher):
    if not launcher.alive:
        launcher.start()
        launcher.wait_until_ready()
    return launcher


def assert_no_orphans(family):
    wait_until(lambda: all(map(is_gone, family)), "every process of the service to end")


def assert_refused(run, words):
    assert run.returncode == 1
    assert words in run.stderr
    assert "Traceback" not in run.stderr


def test_it_is_ready_when_it_says_so(served):
    assert served.log.index("The first start compiles") < served.log.index("is ready")
    assert served.api.get("/readyz").json()["workers"] == 1
    assert_solves(SMALL, served.api.fields(served.api.solve(SMALL)))
    assert "Warning" not in served.log


def test_a_quick_job_passes_a_long_one(served, gate):
    long = served.api.submit(gate.long_spec)
    gate.wait_for(1)
    served.api.solve(SMALL)
    assert served.api.post(f"/v1/jobs/{long}/cancel").json()["status"] == "cancelled"


def test_the_store_is_the_owners_alone(served, folder):
    data = folder / "my data"
    store = served.part("store")
    socket = Path(url_parts(served.part("api").environ()["TFMID_REDIS_URL"])["path"])
    assert store.net_connections("inet") == []
    for path in (data, *data.rglob("*"), socket, socket.parent):
        assert stat.S_IMODE(path.stat().st_mode) & 0o077 == 0, path


@pytest.mark.slow
def test_a_second_one_on_the_same_folder_is_told_so(served, folder):
    run = run_tfmid("serve", "--port", free_port(), "--data-dir", folder / "my data")
    assert_refused(run, "Another `tfmid serve` is using the data folder")
    served.api.solve(SMALL)


@pytest.mark.slow
def test_a_taken_port_is_named(served, tmp_path):
    run = run_tfmid("serve", "--port", served.port, "--data-dir", tmp_path)
    assert_refused(run, f"Port {served.port} is already in use")


@pytest.mark.slow
def test_parts_that_die_are_restarted(served, gate):
    api = served.api
    running = api.submit(gate.long_spec)
    gate.wait_for(1)
    queued = api.submit(SMALL | LONGER)
    parts = [served.part(name) for name in ("store", "api", "worker")]
    family = [*parts, *parts[-1].children(recursive=True)]
    for part in parts:
        part.kill()
    assert_no_orphans(family)
    gate.wait_for(2)
    gate.open()
    assert [api.succeeded(job_id)["attempts"] for job_id in (running, queued)] == [2, 1]
    for name in ("store", "API", "worker"):
        assert f"The {name} died" in served.log


@pytest.mark.slow
def test_it_leaves_no_orphans_and_starts_cleanly_after_its_own_kill(served, gate):
    done, running = served.api.solve(SMALL), served.api.submit(gate.long_spec)
    gate.wait_for(1)
    family = served.family()
    served.kill()
    assert_no_orphans(family)
    gate.open()
    served.start()
    served.wait_until_ready()
    assert served.api.succeeded(running)["attempts"] == 2
    assert_solves(SMALL, served.api.fields(done))
    assert_solves(gate.long_spec, served.api.fields(running))


@pytest.mark.slow
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_ctrl_c_stops_it_all_and_keeps_the_jobs(served, gate, number):
    running = served.api.submit(gate.long_spec)
    gate.wait_for(1)
    family = served.family()
    os.killpg(served.pid, number)
    assert served.wait() == 0
    assert all(map(is_gone, family))
    assert f"job={running} queued: its worker is shutting down" in served.log
    assert "Traceback" not in served.log


@pytest.mark.slow
def test_a_copy_of_the_data_folder_is_a_backup(served, folder, gate, tmp_path):
    done, running = served.api.solve(SMALL), served.api.submit(gate.long_spec)
    gate.wait_for(1)
    served.popen.terminate()
    served.wait()
    # So deep that the socket cannot be inside it.
    restored = tmp_path / ("long" * 30)
    shutil.copytree(folder / "my data/appendonlydir", restored / "appendonlydir")
    gate.open()
    with serve(tmp_path, "--data-dir", restored) as second:
        assert_solves(SMALL, second.api.fields(done))
        assert second.api.succeeded(running)["attempts"] == 1
        second.popen.terminate()
        assert second.wait() == 0


@pytest.mark.slow
def test_it_gives_up_on_a_part_that_cannot_start(tmp_path, monkeypatch):
    (tmp_path / "uvicorn.py").write_text("raise SystemExit('a broken installation')\n")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    run = run_tfmid("serve", "--port", 0, "--workers", 1, "--data-dir", tmp_path / "data")
    assert_refused(run, "The API cannot start")
    assert "a broken installation" in run.stderr


@pytest.mark.slow
def test_with_a_redis_url_it_starts_no_store(store_kind, tmp_path):
    with Cluster(store_kind) as cluster:
        options = ("--redis-url", cluster.url, "--data-dir", tmp_path / "unused")
        assert_refused(run_tfmid("serve", "--port", 0, *options), "Cannot reach Redis")
        cluster.start_store()
        with serve(tmp_path, *options) as served:
            job_id = served.api.solve(SMALL)
        assert cluster.store.redis.hget(f"tfmid:job:{job_id}", "status") == b"succeeded"
        assert not (tmp_path / "unused").exists()
