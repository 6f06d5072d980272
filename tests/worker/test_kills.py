"""`kill -9` of each part, with one job running and others queued."""

import psutil
import pytest

from tests.support.cluster import SHORT_LEASE_SECONDS, Cluster
from tests.support.processes import is_gone, is_solver, kill_all, wait_until
from tests.support.specs import SMALL, assert_solves


@pytest.fixture(scope="module")
def cluster(store_kind):
    with Cluster(store_kind, lease_seconds=SHORT_LEASE_SECONDS) as cluster:
        yield cluster.start_all()


def kill_solver(_cluster, solver):
    solver.kill()


def kill_pool_child(_cluster, solver):
    solver.parent().kill()


def kill_worker(cluster, _solver):
    family = cluster.worker.family()
    cluster.worker.kill()
    wait_until(lambda: all(map(is_gone, family)), "the worker's children to follow it")


def kill_api(cluster, _solver):
    cluster.api.process.kill()


def kill_store(cluster, _solver):
    cluster.store_process.kill()


def kill_everything(cluster, _solver):
    parts = (cluster.store_process, cluster.api.process, cluster.worker)
    kill_all([process for part in parts for process in part.family()])
    for part in parts:
        part.wait()


@pytest.mark.parametrize(
    ("kill", "attempts"),
    [
        (kill_solver, 2),
        pytest.param(kill_pool_child, 2, marks=pytest.mark.slow),
        pytest.param(kill_worker, 2, marks=pytest.mark.slow),
        pytest.param(kill_api, 1, marks=pytest.mark.slow),
        pytest.param(kill_store, 1, marks=pytest.mark.slow),
        (kill_everything, 2),
    ],
)
def test_every_job_succeeds_once_with_the_same_result(cluster, gate, kill, attempts):
    api = cluster.api
    done = api.solve(SMALL)
    before = api.metrics()
    running = api.submit(gate.spec)
    solver = psutil.Process(gate.wait_for(1)[0])
    queued = [api.submit(SMALL) for _ in range(3)]
    assert [api.job(job_id)["status"] for job_id in queued] == ["queued"] * 3

    kill(cluster, solver)
    cluster.restart_dead()
    gate.wait_for(attempts)
    gate.open()

    assert api.succeeded(running)["attempts"] == attempts
    assert [api.succeeded(job_id)["attempts"] for job_id in queued] == [1] * 3
    assert len(gate.arrivals) == attempts
    assert is_gone(solver) == (attempts == 2)
    for job_id in (done, running, *queued):
        assert_solves(SMALL, api.fields(job_id))
    growth = {name: value - before[name] for name, value in api.metrics().items()}
    assert growth["tfmid_jobs_finished_total:succeeded"] == 4
    assert growth["tfmid_job_retries_total"] == attempts - 1


@pytest.mark.slow
def test_a_solver_that_dies_while_it_starts_costs_no_attempt(cluster):
    (slot,) = cluster.worker.handle.children()
    kill_all(slot.children())
    starting = wait_until(lambda: list(filter(is_solver, slot.children())), "a new solver")
    starting[0].suspend()
    job_id = cluster.api.submit(SMALL)
    assert cluster.api.job(job_id, wait=0.5)["status"] == "queued"
    kill_all(starting)
    assert cluster.api.succeeded(job_id)["attempts"] == 1
