"""Members on one worker that has one slot, and on two such workers."""

import signal

import psutil
import pytest

from tests.support.api import problem
from tests.support.cluster import SHORT_LEASE_SECONDS, Cluster
from tests.support.processes import is_gone, wait_until
from tests.support.questions import STUDY, SWEEP, assert_answers, member_keys, sweep_of
from tests.support.specs import ENDLESS, Gate, assert_solves, with_field_of

pytestmark = pytest.mark.slow

# For each stage, the name of a sweep that waits at a gate there.
STAGES = {"split": "split-gate:{}", "member": "gate:{}@0.4", "gather": "gather-gate:{}"}


@pytest.fixture(scope="module")
def cluster(store_kind):
    with Cluster(store_kind, lease_seconds=SHORT_LEASE_SECONDS) as cluster:
        yield cluster.start_all()


@pytest.fixture
def api(cluster):
    cluster.restart_dead()
    yield cluster.api
    assert member_keys(cluster.store) == []


def submit_held(api, gate, stage):
    """The sweep's id, and the solver process that waits."""
    job_id = api.submit({**SWEEP, "name": STAGES[stage].format(gate.folder)})
    return job_id, psutil.Process(gate.wait_for(1)[0])


def failures(api, job_id):
    result = api.get(api.succeeded(job_id)["links"]["result"]).json()
    assert "member_failed" in [warning["code"] for warning in result["warnings"]]
    assert all(bool(row["snapshots"]) != bool(row["failure"]) for row in result["sweep"]["rows"])
    return [row["failure"] for row in result["sweep"]["rows"]]


def test_one_slot_finishes_sweeps_and_a_study_which_count_as_one_job_each(api):
    before = api.metrics()
    for job_id, spec in [(api.submit(spec), spec) for spec in (SWEEP, STUDY, SWEEP)]:
        assert assert_answers(api, job_id, spec)["attempts"] == 1
    growth = {name: value - before[name] for name, value in api.metrics().items()}
    for name in ("jobs_submitted_total", "jobs_finished_total:succeeded"):
        assert growth[f"tfmid_{name}"] == 3
    assert growth["tfmid_job_duration_seconds_bucket:3600"] == 3


def test_a_sweep_under_way_is_one_running_job_and_stores_no_fields(cluster, api, gate):
    job_id, _ = submit_held(api, gate, "member")
    (job,) = api.get("/v1/jobs", params={"status": "running"}).json()["jobs"]
    assert (job["id"], job["attempts"]) == (job_id, 1)
    assert job["progress"] == pytest.approx(2 / 6, abs=0.1)
    gauges = ("jobs_running", "queue_depth", "members_unfinished")
    assert [api.metrics()[f"tfmid_{name}"] for name in gauges] == [1, 0, 4]
    assert cluster.store.redis.hkeys(f"tfmid:result:{job_id}.1") == [b"summary:0"]
    for path in (f"{job_id}.1", f"{job_id}.1/result"):
        problem(api.get(f"/v1/jobs/{path}"), 404)
    gate.open()
    assert api.succeeded(job_id)["progress"] == 1


def test_a_short_job_overtakes_a_large_sweep(cluster, api, gate, tmp_path_factory):
    sweep = api.submit(sweep_of((n / 201 for n in range(1, 201)), f"gate:{gate.folder}"))
    gate.wait_for(1)
    its_gate = Gate(tmp_path_factory.mktemp("short"))
    short = api.submit(its_gate.spec)
    gate.open()
    try:
        its_gate.wait_for(1)
        assert len(gate.arrivals) == 1
        assert api.metrics()["tfmid_members_unfinished"] == 199
        api.delete(f"/v1/jobs/{sweep}").raise_for_status()
    finally:
        its_gate.open()
    api.succeeded(short)
    assert cluster.store.redis.keys(f"*{sweep}*") == []


def test_progress_rises_within_a_member_and_cancel_stops_it(cluster, api):
    job_id = api.submit({**ENDLESS, "mesh": {"nx": 256, "nt": 100_000}, "study": {"levels": 2}})
    api.wait_for_progress(job_id)
    earlier = api.job(job_id)["progress"]
    wait_until(lambda: api.job(job_id)["progress"] > earlier, "more progress")
    (solver,) = cluster.worker.handle.children()[0].children()
    assert api.post(f"/v1/jobs/{job_id}/cancel").json()["status"] == "cancelled"
    wait_until(lambda: is_gone(solver), "the solver process to be killed")
    assert cluster.store.redis.keys(f"*{job_id}*") == [f"tfmid:job:{job_id}".encode()]


@pytest.mark.parametrize(
    ("fault", "reason", "retries"),
    [("no-memory", "ran out of memory", 0), ("segfault", "Gave up after 3 attempts", 2)],
)
def test_a_failed_member_leaves_the_other_rows(api, fault, reason, retries):
    before = api.metrics()
    job_id = api.submit(sweep_of([0.3, 0.5, 0.7], f"{fault}@0.5"))
    first, second, third = failures(api, job_id)
    assert first is third is None
    assert reason in second
    assert api.job(job_id)["attempts"] == 1
    growth = {name: value - before[name] for name, value in api.metrics().items()}
    assert growth["tfmid_member_retries_total"] == retries
    assert growth["tfmid_job_retries_total"] == growth["tfmid_jobs_finished_total:failed"] == 0


def test_the_job_fails_if_every_member_does(api):
    job = api.ended(api.submit({**STUDY, "name": "no-memory"}))
    assert (job["status"], job["attempts"]) == ("failed", 1)
    assert "every solve failed" in job["error"]


@pytest.mark.parametrize("stage", STAGES)
def test_a_killed_worker_loses_nothing(cluster, api, gate, stage):
    job_id, _ = submit_held(api, gate, stage)
    cluster.worker.kill_family()
    gate.open()
    cluster.restart_dead()
    assert assert_answers(api, job_id, SWEEP)["attempts"] == (1 if stage == "member" else 2)
    assert cluster.worker.log.count(f"job={job_id}.1 started") == 1


@pytest.mark.parametrize("stage", STAGES)
def test_a_stopped_worker_hands_back_at_no_cost(cluster, api, gate, stage):
    before = api.metrics()
    job_id, _ = submit_held(api, gate, stage)
    cluster.worker.handle.send_signal(signal.SIGTERM)
    assert cluster.worker.wait() == 0
    gate.open()
    cluster.restart_dead()
    assert assert_answers(api, job_id, SWEEP)["attempts"] == 1
    for name in ("tfmid_job_retries_total", "tfmid_member_retries_total"):
        assert api.metrics()[name] == before[name]


@pytest.mark.parametrize("stage", STAGES)
def test_an_outage_of_the_store_costs_no_attempt(cluster, api, gate, stage):
    job_id, solver = submit_held(api, gate, stage)
    cluster.store_process.kill()
    gate.open()
    # Long enough for the work to meet the outage, and for its lease to pass.
    assert psutil.wait_procs([solver], timeout=SHORT_LEASE_SECONDS + 1) == ([], [solver])
    cluster.restart_dead()
    assert assert_answers(api, job_id, SWEEP)["attempts"] == 1


def test_the_time_limit_is_for_each_member(store_kind, gate):
    with Cluster(store_kind) as cluster:
        api = cluster.start_all(max_seconds=5).api
        job_id = api.submit(sweep_of([0.3, 0.5, 0.7], f"gate:{gate.folder}@0.5"))
        first, second, third = failures(api, job_id)
    assert first is third is None
    assert "The solve went over the time limit of 5 s" in second


def test_a_store_that_fills_up_costs_a_study_only_the_rows_that_do_not_fit(store_kind, gate):
    # Fields of 0.5, 2 and 8 MiB.
    study = {**with_field_of(1), "output": {}, "study": {"refine": "space", "levels": 2}}
    with Cluster(store_kind) as cluster:
        api = cluster.start_all().api
        job_id = api.submit({**study, "name": f"gate:{gate.folder}"})
        gate.wait_for(1)
        used = int(api.metrics()["tfmid_store_used_bytes"])
        cluster.store.redis.config_set("maxmemory", used + 9 * 2**20)
        problem(api.post("/v1/jobs", json=study), 507)
        gate.open()
        coarse, fine = api.get(api.succeeded(job_id)["links"]["result"]).json()["study"]["rows"]
        assert member_keys(cluster.store) == []
    assert coarse["error"] > 0
    assert "no room" in fine["failure"]


def test_members_spread_over_two_workers(cluster, api, gate):
    other = cluster.start_worker()
    try:
        job_id = api.submit({**STUDY, "name": f"gate:{gate.folder}"})
        workers = {psutil.Process(pid).parent().ppid() for pid in gate.wait_for(2)}
        assert workers == {cluster.worker.pid, other.pid}
        gate.open()
        assert_answers(api, job_id, STUDY)
        assert_solves(STUDY, api.fields(job_id))
        assert len(gate.arrivals) == 3
    finally:
        other.kill_family()
