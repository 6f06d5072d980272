"""Quick jobs pass long ones, and one that proves slow is not lost."""

import time

import psutil
import pytest

from solver import solve
from tests.support.cluster import SHORT_LEASE_SECONDS, Cluster
from tests.support.processes import wait_until
from tests.support.questions import QUESTIONS, assert_same
from tests.support.specs import LONGER, SMALL, Gate, assert_solves, named
from worker.settings import Settings
from worker.store.jobs import Jobs
from worker.store.leases import claim_next


@pytest.fixture(scope="module")
def served(store_kind):
    with Cluster(store_kind) as cluster:
        yield cluster.start_all(workers=1, quick_workers=1)


@pytest.fixture
def blocker(served, tmp_path_factory):
    """A gate at which a long job holds the only ordinary solver."""
    gate = Gate(tmp_path_factory.mktemp("blocker"))
    # Put into the store with no estimate, it is not quick and yet takes no time.
    job_id = Jobs(served.store, Settings()).submit(gate.spec).job.id
    gate.wait_for(1)
    yield gate
    gate.open()
    served.api.succeeded(job_id)


def test_quick_jobs_pass_long_ones(served, blocker):
    api = served.api
    long = api.submit(SMALL | LONGER)
    for transient in (True, False):
        job = api.succeeded(api.submit(SMALL, transient=transient))
        assert_solves(SMALL, api.fields(job["id"]))
    for kind in ("study", "sweep"):
        job = api.succeeded(api.submit(QUESTIONS[kind], transient=True))
        expected = solve(QUESTIONS[kind]).summary.model_dump(mode="json")[kind]
        assert_same(api.get(job["links"]["result"]).json()[kind], expected)
    assert api.job(long)["waiting"]["reason"] == "queue"
    api.delete(f"/v1/jobs/{long}")


@pytest.mark.parametrize(
    ("fault", "stays_warm"),
    [("reporting-gate", True), pytest.param("gate", False, marks=pytest.mark.slow)],
)
def test_one_that_proves_slow_gives_way_and_is_not_lost(served, blocker, gate, fault, stays_warm):
    api = served.api
    slow = api.submit(named(f"{fault}:{gate.folder}"), transient=True)
    solver = psutil.Process(gate.wait_for(1)[0])
    api.succeeded(api.submit(SMALL, transient=True))
    moved = api.job(slow)
    assert (moved["status"], moved["waiting"]["reason"]) == ("queued", "slow")
    assert solver.is_running() == stays_warm

    gate.open()
    blocker.open()
    assert api.succeeded(slow)["attempts"] == 1
    assert gate.arrivals == [solver.pid, *blocker.arrivals]
    assert_solves(SMALL, api.fields(slow))


def test_deleting_a_running_preview_leaves_the_lane_warm(served, blocker, gate):
    preview = served.api.submit(named(f"reporting-gate:{gate.folder}"), transient=True)
    gate.wait_for(1)
    served.api.delete(f"/v1/jobs/{preview}")
    following = served.api.submit(gate.spec, transient=True)
    first, second = gate.wait_for(2)
    gate.open()
    served.api.succeeded(following)
    assert first == second


@pytest.mark.slow
def test_a_slow_one_leaves_the_lane_though_no_other_waits(served, blocker, gate):
    slow = served.api.submit(named(f"reporting-gate:{gate.folder}"))
    gate.wait_for(1)
    assert wait_until(lambda: served.api.job(slow)["waiting"], "the move")["reason"] == "slow"
    assert served.api.metrics()["tfmid_jobs_proved_slow_total"] >= 1


@pytest.mark.slow
def test_the_lane_and_its_job_outlive_a_kill_and_a_stop(store_kind, gate):
    with Cluster(store_kind, lease_seconds=SHORT_LEASE_SECONDS) as cluster:
        api = cluster.start_all(workers=1, quick_workers=1).api
        api.submit(gate.long_spec)
        gate.wait_for(1)
        quick = api.submit(gate.spec, transient=True)
        gate.wait_for(2)
        (pool_process,) = cluster.worker.handle.children()
        pool_process.kill()
        gate.wait_for(4)
        cluster.worker.popen.terminate()
        assert cluster.worker.wait() == 0
        assert (api.job(quick)["status"], api.job(quick)["attempts"]) == ("queued", 1)
        assert "met a bug" not in cluster.worker.log


def test_previews_go_first_and_the_shortest_of_them(store, jobs):
    def submit(seconds, transient=False):
        return jobs.submit(SMALL, quick_seconds=seconds, transient=transient).job.id

    long = submit(None)
    kept = [submit(0.2), submit(0.1)]
    previews = [submit(2, transient=True), submit(1, transient=True)]
    jobs.cancel(submit(0, transient=True))
    leases = [claim_next(store, 60, quick=True) for _ in range(3)]
    assert [lease.job_id for lease in leases] == [*reversed(previews), kept[0]]
    # Only the kept job has to give way to the kept one that still waits.
    assert [lease.renew(0) for lease in leases] == [False, False, True]
    assert [claim_next(store, 60).job_id for _ in range(2)] == [long, kept[1]]
    assert claim_next(store, 60, quick=True) is None
    assert store.redis.keys("tfmid:quick*") == []


def test_a_preview_that_moved_waits_for_as_long_as_it_takes(store):
    jobs = Jobs(store, Settings(retention_days=0.001 / 86_400))
    job_id = jobs.submit(SMALL, quick_seconds=0.1, transient=True).job.id
    claim_next(store, 60, quick=True).release("slow")
    time.sleep(0.01)
    store.run("upkeep", duration=60_000)
    assert claim_next(store, 60, quick=True) is None
    assert claim_next(store, 60).job_id == job_id
