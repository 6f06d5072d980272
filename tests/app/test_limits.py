"""An API with low limits and a small store. It has no worker, so jobs stay queued."""

import json
import time

import pytest

from solver import solve
from tests.support.api import faults, problem
from tests.support.cluster import Cluster
from tests.support.processes import run_tfmid, wait_until
from tests.support.specs import SMALL, assert_solves, with_field_of
from worker.errors import StoreFull
from worker.store.leases import claim_next
from worker.store.results import pack

LIMITS = {
    "max_body_bytes": 2000,
    "max_queue": 3,
    "max_formula_length": 50,
    "max_formula_depth": 8,
    "max_cells": 100_000,
    "max_steps": 100,
    "max_snapshots": 40,
    "max_probes": 2,
    "max_result_bytes": 20 * 2**20,
}
RETENTION_SECONDS = 1


@pytest.fixture(scope="module")
def cluster(store_kind):
    with Cluster(store_kind, capacity=2**24, **LIMITS) as cluster:
        cluster.api = cluster.start_store().start_api()
        yield cluster


@pytest.fixture
def api(cluster):
    yield cluster.api
    for job in cluster.api.get("/v1/jobs").json()["jobs"]:
        cluster.api.delete(job["links"]["self"])


def work_off_next_job(cluster):
    lease = claim_next(cluster.store, 600)
    layout, chunks = pack(solve(json.loads(lease.spec)))
    for name, chunk in chunks:
        lease.write_result({name: bytes(chunk)})
    lease.write_result({}, layout)
    return lease.job_id


@pytest.mark.slow
def test_with_no_worker_the_service_is_alive_but_not_ready(cluster, api):
    assert api.get("/healthz").json() == {"status": "ok"}
    assert "tfmid worker" in problem(api.get("/readyz"), 503)["detail"]
    check = run_tfmid("worker", "--check", redis_url=cluster.url)
    assert check.returncode == 1
    assert "No worker on this machine is ready" in check.stderr


@pytest.mark.parametrize("chunked", [False, True])
def test_body_size(api, chunked):
    def post(size):
        body = json.dumps(SMALL).encode().ljust(size)
        return api.post("/v1/jobs", content=iter([body[:999], body[999:]]) if chunked else body)

    assert post(2000).status_code == 202
    for size in (2001, 2**23):
        assert "TFMID_MAX_BODY_BYTES" in problem(post(size), 413)["detail"]


@pytest.mark.parametrize(
    ("change", "field", "words"),
    [
        ({"problem": {"alpha": "0.5" + " + 0" * 20}}, "problem.alpha", "at most 50"),
        ({"problem": {"alpha": "abs(" * 9 + "t" + ")" * 9}}, "problem.alpha", "at most 8"),
        ({"mesh": {"nx": 400}}, "mesh", "MAX_CELLS"),
        ({"mesh": {"nt": 101}}, "mesh.nt", "MAX_STEPS"),
        ({"output": {"times": [n / 50 for n in range(41)]}}, "output.times", "MAX_SNAPSHOTS"),
        ({"output": {"probes": [[0.5, 0.5]] * 3}}, "output.probes", "MAX_PROBES"),
        (with_field_of(20) | {"mesh": {"nx": 300, "nt": 4}}, "output.times", "MAX_RESULT_BYTES"),
    ],
)
def test_each_limit_on_a_spec_is_settable(api, change, field, words):
    assert words in faults(api.post("/v1/jobs", json=SMALL | change))[field]


def test_queue_length(api):
    keyed = {"json": SMALL, "headers": {"Idempotency-Key": "first"}}
    first = api.post("/v1/jobs", **keyed).json()["id"]
    api.submit(SMALL)
    api.submit(SMALL)
    response = api.post("/v1/jobs", json=SMALL)
    assert "TFMID_MAX_QUEUE" in problem(response, 429)["detail"]
    assert int(response.headers["retry-after"]) > 0
    assert api.post("/v1/jobs", **keyed).json()["id"] == first
    api.post(f"/v1/jobs/{first}/cancel")
    api.submit(SMALL)


@pytest.mark.slow
def test_a_full_store_refuses_jobs_and_keeps_what_it_has(cluster, api):
    spec, stored = with_field_of(mebibytes=2), []
    while (response := api.post("/v1/jobs", json=spec)).status_code == 202:
        stored.append(work_off_next_job(cluster))
        assert len(stored) < 8
    assert "Delete jobs" in problem(response, 507)["detail"]
    queued = api.submit(SMALL)

    # Even over its capacity, where Redis itself refuses to write.
    cluster.store.redis.config_set("maxmemory", 2**22)
    try:
        problem(api.post("/v1/jobs", json=SMALL), 507)
        with pytest.raises(StoreFull, match="no room for the result"):
            work_off_next_job(cluster)
        assert api.post(f"/v1/jobs/{queued}/cancel").json()["status"] == "cancelled"
        assert len(stored) > 2
        for job_id in stored:
            assert_solves(spec, api.fields(job_id))
            assert api.delete(f"/v1/jobs/{job_id}").status_code == 204
    finally:
        cluster.store.redis.config_set("maxmemory", 2**24)
    assert cluster.store.redis.info()["evicted_keys"] == 0
    wait_until(lambda: api.post("/v1/jobs", json=spec).status_code == 202, "room")


@pytest.mark.slow
def test_results_expire_and_unfinished_jobs_never_do(cluster, api):
    brief = cluster.start_api(retention_days=RETENTION_SECONDS / 86_400)
    finished, running, queued = (brief.submit(SMALL) for _ in range(3))
    work_off_next_job(cluster)
    claim_next(cluster.store, 600)
    time.sleep(RETENTION_SECONDS)
    wait_until(lambda: api.status_of(f"/v1/jobs/{finished}/result") == 404, "the expiry")
    assert cluster.store.redis.keys(f"*{finished}*") == []
    listed = api.get("/v1/jobs").json()["jobs"]
    assert [(job["id"], job["expires"]) for job in listed] == [(queued, None), (running, None)]
    wait_until(lambda: cluster.store.redis.zcard("tfmid:jobs:all") == 2, "the index to follow")
