"""The store goes away, and comes back."""

import time

import pytest

from tests.support.api import problem
from tests.support.cluster import SHORT_LEASE_SECONDS, Cluster
from tests.support.processes import wait_until
from tests.support.specs import SMALL, Gate, assert_solves

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def cluster(store_kind):
    with Cluster(store_kind, lease_seconds=SHORT_LEASE_SECONDS) as cluster:
        yield cluster.start_all(workers=2)


def assert_unavailable(response):
    problem(response, 503)
    assert int(response.headers["retry-after"]) > 0


# The longer one outlasts the 5 s after which the clients of the store time out.
@pytest.mark.parametrize("seconds", [SHORT_LEASE_SECONDS, 8])
def test_jobs_outlive_an_outage_longer_than_their_leases(cluster, gate, tmp_path_factory, seconds):
    api, early_gate = cluster.api, Gate(tmp_path_factory.mktemp("early"))
    ends_after, ends_during = api.submit(gate.spec), api.submit(early_gate.spec)
    gate.wait_for(1)
    early_gate.wait_for(1)
    queued = api.submit(SMALL)

    cluster.store_process.kill()
    early_gate.open()
    assert_unavailable(api.post("/v1/jobs", json=SMALL))
    for path in ("/v1/jobs", f"/v1/jobs/{queued}", f"/v1/jobs/{queued}/result", "/readyz"):
        assert_unavailable(api.get(path))
    assert api.status_of("/healthz") == 200
    assert api.post("/v1/validate", json=SMALL).status_code == 200
    time.sleep(seconds)
    cluster.restart_dead()

    for job_id in (ends_during, queued, api.submit(SMALL)):
        assert api.succeeded(job_id)["attempts"] == 1
    assert api.job(ends_after)["status"] == "running"
    gate.open()
    assert api.succeeded(ends_after)["attempts"] == 1
    assert len(gate.arrivals) == len(early_gate.arrivals) == 1
    assert_solves(SMALL, api.fields(ends_during))


def test_both_slots_take_work_after_an_idle_outage(cluster, gate):
    cluster.store_process.kill()
    cluster.restart_dead()
    jobs = [cluster.api.submit(gate.spec) for _ in range(2)]
    assert len(set(gate.wait_for(2))) == 2
    gate.open()
    assert [cluster.api.succeeded(job_id)["attempts"] for job_id in jobs] == [1, 1]


def test_a_store_that_hangs_is_an_outage_too(cluster, gate):
    api = cluster.api
    running = api.submit(gate.spec)
    gate.wait_for(1)
    cluster.store_process.handle.suspend()
    try:
        assert_unavailable(api.get(f"/v1/jobs/{running}"))
        assert_unavailable(api.get("/readyz"))
    finally:
        cluster.store_process.handle.resume()
    wait_until(lambda: api.status_of("/readyz") == 200, "readiness")
    api.solve(SMALL)
    gate.open()
    assert api.succeeded(running)["attempts"] == 1
