"""Stores as operators set them up: evicting, loading, full, behind an ACL, or demoted."""

import os
import re
import shutil
import socket
import threading
from contextlib import closing, suppress

import pytest

from tests.support.api import problem
from tests.support.cluster import Cluster
from tests.support.processes import ROOT, free_port, run_tfmid, wait_until
from tests.support.specs import SMALL
from worker.errors import StoreLoading, StoreUnavailable
from worker.store.connection import Store

pytestmark = pytest.mark.slow


def rounds_pass(cluster, count):
    for _ in range(count):
        last = cluster.store.redis.get("tfmid:upkeep")
        wait_until(lambda last=last: cluster.store.redis.get("tfmid:upkeep") != last, "an upkeep")


def test_a_store_that_comes_up_evicting_gets_no_job_until_it_is_mended(store_kind):
    with Cluster(store_kind, lease_seconds=1) as cluster:
        api = cluster.start_api()
        cluster.store_command += ["--maxmemory-policy", "allkeys-lru"]
        cluster.start_store()
        for _ in range(2):
            for refused in (api.post("/v1/jobs", json=SMALL), api.get("/readyz")):
                assert "allkeys-lru" in problem(refused, 503)["detail"]
            assert api.get("/v1/jobs").json()["jobs"] == []
            rounds_pass(cluster, 3)
            cluster.store.redis.config_set("maxmemory-policy", "noeviction")
            api.delete(f"/v1/jobs/{api.submit(SMALL)}")
            rounds_pass(cluster, 2)
            cluster.store.redis.config_set("maxmemory-policy", "allkeys-lru")
        assert 2 <= api.process.log.count("allkeys-lru") <= 3


def test_a_store_that_is_loading_is_waited_for_and_not_judged(store_kind):
    with Cluster(store_kind) as cluster:
        store = cluster.start_store().store
        # It answers once for each KiB that it loads, and a login alone takes several answers.
        store.redis.mset(dict.fromkeys(map(str, range(300)), os.urandom(1024)))
        store.redis.bgrewriteaof()
        wait_until(lambda: store.redis.info()["aof_base_size"] > 300_000, "the rewrite")
        cluster.store_process.kill()
        cluster.store_command += ["--key-load-delay", "5000"]
        cluster.store_command += ["--loading-process-events-interval-bytes", "1024"]
        cluster.store_process.start()
        seen = set()

        def is_loaded():
            try:
                seen.update(store.check_setup())
            except StoreUnavailable as error:
                seen.add(type(error))
                return False
            return True

        wait_until(is_loaded, "the store")
        assert seen - {StoreUnavailable} == {StoreLoading}


def test_a_worker_on_a_store_over_its_capacity_says_so_once_and_waits(store_kind):
    with Cluster(store_kind, lease_seconds=1) as cluster:
        api = cluster.start_store().start_api()
        job = api.submit(SMALL)
        cluster.store.redis.delete("tfmid.tickets")
        cluster.store.redis.config_set("maxmemory", 2**19)
        worker = cluster.start_worker()
        rounds_pass(cluster, 20)
        for log in (worker.log, api.process.log):
            assert "Traceback" not in log
            assert log.count("over its capacity") == 1
            assert log.count("WARNING") <= 2
        cluster.store.redis.config_set("maxmemory", 2**30)
        api.succeeded(job)


def with_user(cluster, *rules):
    documented = re.search(r"ACL SETUSER [^`]*", (ROOT / "docs/deployment.md").read_text())[0]
    cluster.store.redis.execute_command(*documented.split(), *rules)
    address = re.sub("//(.*@)?", "//tfmid:PASSWORD@", cluster.url, count=1)
    cluster.settings["redis_url"] = address
    return address


def test_the_documented_acl_is_enough(store_kind):
    with Cluster(store_kind, lease_seconds=3) as cluster:
        with_user(cluster.start_store())
        cluster.start_worker(quick_workers=1)
        api = cluster.start_api()
        sweep = {"problem": {"alpha": "a"}, "mesh": SMALL["mesh"], "sweep": {"a": [0.1, 0.2]}}
        job = api.solve(sweep)
        for path in ("/readyz", "/metrics", "/v1/jobs", f"/v1/jobs/{job}/table.csv"):
            assert api.status_of(path) == 200
        api.succeeded(api.submit(SMALL, transient=True))
        assert api.delete(f"/v1/jobs/{job}").status_code == 204
        denied = {each["object"] for each in cluster.store.redis.acl_log()}
        assert {each for each in denied if not each.startswith("client")} == set()


@pytest.mark.parametrize(
    ("rule", "named"),
    [("resetchannels", "PUBLISH on tfmid:ended"), ("-brpop", "BRPOP"), ("-info", "info")],
)
def test_an_acl_that_forbids_something_is_named(cluster, rule, named):
    run = run_tfmid("worker", redis_url=with_user(cluster, rule))
    assert (run.returncode, "Traceback" in run.stderr) == (1, False)
    assert named in run.stderr
    assert "ACL" in run.stderr


class Address:
    """One port that leads to whichever server is the primary, as a name or a virtual IP does."""

    def __init__(self, path):
        self.path, self.listener = path, socket.create_server(("127.0.0.1", free_port()))
        self._sockets = []
        self._acceptor = threading.Thread(target=self._accept, daemon=True)
        self._acceptor.start()

    def _accept(self):
        with suppress(OSError):
            while True:
                near, far = self.listener.accept()[0], socket.socket(socket.AF_UNIX)
                self._sockets += [near, far]
                far.connect(str(self.path))
                for pair in ((near, far), (far, near)):
                    threading.Thread(target=self._copy, args=pair, daemon=True).start()

    def _copy(self, source, target):
        with suppress(OSError):
            while data := source.recv(2**16):
                target.sendall(data)
        with suppress(OSError):
            target.shutdown(socket.SHUT_RDWR)

    def close(self):
        self.listener.shutdown(socket.SHUT_RDWR)
        self._acceptor.join()
        for each in (self.listener, *self._sockets):
            each.close()


def test_all_roles_follow_a_failover(gate):
    with Cluster(lease_seconds=3) as old, Cluster() as new:
        address = old.enter_context(closing(Address(old.start_store().folder / "store.sock")))
        old.settings["redis_url"] = f"redis://127.0.0.1:{address.listener.getsockname()[1]}"
        worker = old.start_worker(quick_workers=1)
        api = old.start_api()
        before = api.solve(SMALL)
        shutil.copytree(old.folder / "appendonlydir", new.folder / "appendonlydir")
        address.path = new.start_store().folder / "store.sock"
        old.store.redis.replicaof("127.0.0.1", free_port())

        after = api.post("/v1/jobs?wait=200", json=SMALL).json()
        assert (after["status"], api.job(before)["status"]) == ("succeeded",) * 2
        assert new.store.redis.exists(f"tfmid:result:{after['id']}")
        wait_until(lambda: new.store.redis.pubsub_numsub("tfmid:ended")[0][1], "the subscription")
        api.submit(gate.long_spec)
        gate.wait_for(1)
        api.solve(SMALL)
        assert "met a bug" not in worker.log
        with closing(Store(old.url)) as demoted, pytest.raises(StoreUnavailable, match="replica"):
            demoted.check_setup()
