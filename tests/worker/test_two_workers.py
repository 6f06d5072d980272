"""Two `tfmid worker` processes, of one slot each, share one store."""

import os
import signal
import time

import psutil
import pytest

from tests.support.cluster import SHORT_LEASE_SECONDS, Cluster
from tests.support.processes import is_gone, is_solver, run_tfmid, wait_until
from tests.support.specs import ENDLESS, SMALL, assert_solves
from worker.store.connection import TICKETS
from worker.tickets import Tickets

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def cluster(store_kind):
    with Cluster(store_kind, lease_seconds=SHORT_LEASE_SECONDS) as cluster:
        # Before the store: a role must wait for it.
        other = cluster.start_worker(wait=False)
        cluster.start_all()
        cluster.workers = [cluster.worker, other]
        yield cluster


@pytest.fixture
def api(cluster):
    for worker in cluster.workers:
        if not worker.alive:
            worker.start()
        cluster.wait_for_worker(worker)
    return cluster.api


def worker_of(cluster, pid):
    (worker,) = (each for each in cluster.workers if pid in [p.pid for p in each.family()])
    return worker


def test_each_worker_takes_a_job(cluster, api, gate):
    jobs = [api.submit(gate.spec) for _ in range(3)]
    assert {worker_of(cluster, pid) for pid in gate.wait_for(2)} == set(cluster.workers)
    metrics = api.metrics()
    assert (metrics["tfmid_jobs_running"], metrics["tfmid_queue_depth"]) == (2, 1)
    gate.open()
    assert [api.succeeded(job_id)["attempts"] for job_id in jobs] == [1, 1, 1]


def test_a_long_job_runs_once_and_short_ones_pass_it(cluster, api, gate):
    long = api.submit(gate.spec)
    gate.wait_for(1)
    until = time.monotonic() + 1.5 * SHORT_LEASE_SECONDS
    while time.monotonic() < until:
        api.solve(SMALL)
        time.sleep(0.3)
    assert api.job(long)["status"] == "running"
    gate.open()
    assert api.succeeded(long)["attempts"] == len(gate.arrivals) == 1


def test_duplicate_messages_are_dropped(cluster, api, gate):
    job_id = api.submit(gate.spec)
    gate.wait_for(1)
    tickets = Tickets(cluster.url)
    tickets.send(5)
    tickets.close()
    wait_until(lambda: cluster.store.redis.llen(TICKETS) == 0, "the messages to be taken")
    api.solve(SMALL)
    gate.open()
    assert api.succeeded(job_id)["attempts"] == len(gate.arrivals) == 1


def test_a_lost_message_is_replaced(cluster, api, gate):
    for _ in range(2):
        api.submit(gate.spec)
    gate.wait_for(2)
    job_id = api.submit(SMALL)
    cluster.store.redis.delete(TICKETS)
    gate.open()
    assert api.succeeded(job_id)["attempts"] == 1


def test_a_worker_that_lost_its_lease_writes_nothing(cluster, api, gate):
    job_id = api.submit(gate.spec)
    (solver,) = gate.wait_for(1)
    late, slot = worker_of(cluster, solver), psutil.Process(solver).parent()
    slot.suspend()
    try:
        gate.wait_for(2)
        gate.open()
        job, result = api.succeeded(job_id), api.get(f"/v1/jobs/{job_id}/result").content
    finally:
        slot.resume()
    wait_until(lambda: f"job={job_id} stopped" in late.log, "the late worker to give up")
    assert job["attempts"] == 2
    assert api.job(job_id) == job
    assert api.get(f"/v1/jobs/{job_id}/result").content == result


@pytest.mark.parametrize(
    "stop",
    [
        lambda pid: os.kill(pid, signal.SIGTERM),
        lambda pid: os.killpg(pid, signal.SIGTERM),
        lambda pid: os.killpg(pid, signal.SIGINT),
    ],
    ids=["SIGTERM", "SIGTERM to the group", "Ctrl-C"],
)
def test_a_stopped_worker_hands_its_job_back_at_no_cost(cluster, api, gate, stop):
    retries = api.metrics()["tfmid_job_retries_total"]
    job_id = api.submit(gate.spec)
    leaving = worker_of(cluster, gate.wait_for(1)[0])
    family = leaving.family()
    stop(leaving.pid)
    gate.wait_for(2)
    gate.open()
    assert api.succeeded(job_id)["attempts"] == 1
    assert api.metrics()["tfmid_job_retries_total"] == retries
    assert_solves(SMALL, api.fields(job_id))
    assert leaving.wait() == 0
    wait_until(lambda: all(map(is_gone, family)), "the worker's children to follow it")


def test_cancel_stops_compiled_code(cluster, api):
    job_id = api.submit(ENDLESS)
    api.wait_for_progress(job_id)
    (busy,) = (worker for worker in cluster.workers if f"job={job_id} started" in worker.log)
    (solver,) = filter(is_solver, busy.family())

    assert api.post(f"/v1/jobs/{job_id}/cancel").json()["status"] == "cancelled"
    wait_until(lambda: is_gone(solver), "the solver process to be killed")
    wait_until(lambda: f"job={job_id} stopped" in busy.log, "the worker to say so")
    assert api.job(job_id)["status"] == "cancelled"
    api.solve(SMALL)


def test_the_health_check_finds_the_workers(cluster, api):
    assert api.get("/readyz").json()["workers"] >= 2
    assert run_tfmid("worker", "--check", redis_url=cluster.url).returncode == 0
