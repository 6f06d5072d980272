"""Submit, wait, list, cancel and delete."""

import re
import uuid
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime, timedelta

import pytest

from tests.support.api import faults, problem
from tests.support.processes import wait_until
from tests.support.specs import SMALL, named


def test_a_job_from_submit_to_result(api):
    response = api.post("/v1/jobs?wait=240", json=named("<b>première</b>"))
    job = response.json()
    assert response.status_code == 202
    assert response.headers["location"] == job["links"]["self"] == f"/v1/jobs/{job['id']}"
    assert api.job(job["id"]) == job
    assert (job["status"], job["progress"], job["attempts"]) == ("succeeded", 1, 1)
    assert (job["name"], job["error"]) == ("<b>première</b>", None)
    assert job["spec"]["problem"]["kappa"] == 1
    created, started, finished, expires = (
        datetime.fromisoformat(job[name]) for name in ("created", "started", "finished", "expires")
    )
    assert created <= started <= finished
    assert expires - finished == timedelta(days=30)
    for name, path in job["links"].items():
        assert api.request("POST" if name == "cancel" else "GET", path).status_code == 200


def test_the_papers_example_gives_the_papers_error(api):
    job_id = api.solve(api.get("/v1/examples/example-6.2").json())
    result = api.get(f"/v1/jobs/{job_id}/result").json()
    assert result["errors"]["l2"] == pytest.approx(8.84e-05, rel=0.01)
    assert result["timings"]["total"] > 0
    assert api.fields(job_id)["u"].shape == (1, 66, 66)


def test_a_wait_that_runs_out_gives_the_job_as_it_is(api, gate):
    job = api.post("/v1/jobs?wait=0.2", json=gate.spec).json()
    assert job["status"] in ("queued", "running")
    assert job["finished"] is job["expires"] is None
    for name in ("result", "fields.npz"):
        assert "still" in problem(api.get(f"/v1/jobs/{job['id']}/{name}"), 409)["detail"]


def test_many_waiting_requests_hold_up_nothing_and_all_wake(api, gate):
    job_id = api.submit(gate.spec)
    with ThreadPoolExecutor(60) as pool:
        waiting = [pool.submit(api.ended, job_id) for _ in range(60)]
        wait_until(lambda: len(api.process.handle.net_connections("tcp")) > 60, "the requests")
        api.solve(SMALL)
        assert not any(each.done() for each in waiting)
        gate.open()
        assert {each.result()["status"] for each in waiting} == {"succeeded"}


def test_a_cancelled_job_in_the_queue_never_starts(api, gate):
    running = [api.submit(gate.spec) for _ in range(2)]
    gate.wait_for(2)
    queued = api.submit(SMALL)
    assert [job["id"] for job in api.get("/v1/jobs?status=queued").json()["jobs"]] == [queued]
    assert api.post(f"/v1/jobs/{queued}/cancel").json()["status"] == "cancelled"
    gate.open()
    for job_id in running:
        api.succeeded(job_id)
    assert (api.job(queued)["status"], api.job(queued)["attempts"]) == ("cancelled", 0)
    assert "cancelled" in problem(api.get(f"/v1/jobs/{queued}/result"), 409)["detail"]


def test_cancel_leaves_a_job_that_has_ended(api):
    job = api.job(api.solve(SMALL))
    assert api.post(job["links"]["cancel"]).json() == job


def test_delete_stops_a_job_and_leaves_nothing(service, api, gate):
    done, running = api.solve(SMALL), api.submit(gate.spec)
    gate.wait_for(1)
    for job_id in (done, running):
        assert api.delete(f"/v1/jobs/{job_id}").status_code == 204
        for path in ("", "/result", "/fields.npz"):
            problem(api.get(f"/v1/jobs/{job_id}{path}"), 404)
        problem(api.delete(f"/v1/jobs/{job_id}"), 404)
        problem(api.post(f"/v1/jobs/{job_id}/cancel"), 404)
    wait_until(lambda: f"job={running} stopped" in service.worker.log, "the worker to stop it")
    assert service.store.redis.keys(f"*{done}*") == service.store.redis.keys(f"*{running}*") == []


def test_pages_run_from_the_newest_job_to_the_oldest(api):
    newest = [api.solve(SMALL) for _ in range(5)][::-1]
    listed, query = [], {"limit": 2}
    while query.get("cursor", "first"):
        page = api.get("/v1/jobs", params=query).json()
        assert len(page["jobs"]) <= 2
        listed += [job["id"] for job in page["jobs"]]
        query["cursor"] = page["next"]
    assert listed[:5] == newest
    assert listed == [job["id"] for job in api.get("/v1/jobs?limit=1000").json()["jobs"]]


def test_spec_false_leaves_out_the_spec_and_nothing_else(api):
    times = [n / 2000 for n in range(2001)]
    problem = {
        "domain": {"x": [0, 1]},
        "memory": [{"rate": 1, "beta": 1}, {"alpha": 0.5, "beta": 1}],
        "tables": {"up": {"t": times, "values": times}},
        "initial": "x*(1 - x)",
    }
    long = {"name": "é" * 200, "problem": problem, "output": {"probes": [[0.5]]}}
    for spec in (SMALL, long):
        brief = api.post("/v1/jobs?wait=240&spec=false", json=spec).json()
        whole = api.job(brief["id"])
        assert {"probes.csv", "plots/alpha.png"} <= set(brief["links"])
        assert brief == {name: value for name, value in whole.items() if name != "spec"}
        assert api.get(brief["links"]["self"], params={"spec": False}).json() == brief
        assert api.post(brief["links"]["cancel"], params={"spec": False}).json() == brief
        assert api.get("/v1/jobs?spec=false&limit=1").json()["jobs"] == [brief]
    assert whole["spec"]["problem"]["tables"]["up"]["t"] == times


def test_a_transient_job_is_unlisted_and_kept_for_a_minute(api):
    listed, key = [api.solve(SMALL) for _ in range(2)], {"Idempotency-Key": str(uuid.uuid4())}
    job = api.post("/v1/jobs?wait=240&transient=true", json=SMALL, headers=key).json()
    assert job["transient"]
    finished, expires = (datetime.fromisoformat(job[name]) for name in ("finished", "expires"))
    assert expires - finished == timedelta(minutes=1)
    assert api.status_of(job["links"]["result"]) == 200
    for query in ("limit=2", "limit=2&status=succeeded"):
        assert [each["id"] for each in api.get(f"/v1/jobs?{query}").json()["jobs"]] == listed[::-1]
    kept = api.post("/v1/jobs", json=SMALL, headers=key)
    assert "transient=true" in faults(kept)["Idempotency-Key"]


def test_ids_are_128_random_bits(api):
    ids = [api.solve(SMALL) for _ in range(8)]
    assert all(re.fullmatch("[0-9a-f]{32}", each) for each in ids)
    assert all(len({each[place] for each in ids}) > 1 for place in range(32))


def test_an_idempotency_key_makes_one_job_however_often_it_comes(api):
    headers = {"Idempotency-Key": str(uuid.uuid4())}

    def post(spec=SMALL):
        return api.post("/v1/jobs", json=spec, headers=headers)

    with ThreadPoolExecutor(8) as pool:
        (job_id,) = {response.json()["id"] for response in pool.map(post, [SMALL] * 8)}
    api.succeeded(job_id)
    assert post().json()["status"] == "succeeded"
    assert "another spec" in faults(post(named("other")))["Idempotency-Key"]
    api.delete(f"/v1/jobs/{job_id}")
    assert api.succeeded(post().json()["id"])["id"] != job_id


@pytest.mark.parametrize(
    "query", ["status=done", "limit=0", "limit=1001", "limit=many", "cursor=abc", "spec=perhaps"]
)
def test_a_bad_query_names_its_parameter(api, query):
    assert list(faults(api.get(f"/v1/jobs?{query}"))) == [query.partition("=")[0]]


@pytest.mark.parametrize("wait", ["-1", "nan", "inf", "soon"])
def test_a_bad_wait_queues_nothing(api, wait):
    before = api.metrics()["tfmid_jobs_submitted_total"]
    assert list(faults(api.post(f"/v1/jobs?wait={wait}", json=SMALL))) == ["wait"]
    assert api.metrics()["tfmid_jobs_submitted_total"] == before


def test_metrics_count_jobs_and_their_durations(api):
    wait_until(lambda: api.metrics()["tfmid_jobs_running"] == 0, "earlier jobs to end")
    before = api.metrics()
    api.solve(SMALL)
    api.ended(api.submit(named("bug")))
    growth = {name: value - before[name] for name, value in api.metrics().items()}
    assert growth["tfmid_jobs_submitted_total"] == 2
    assert growth["tfmid_jobs_finished_total:succeeded"] == 1
    assert growth["tfmid_jobs_finished_total:failed"] == 1
    assert growth["tfmid_job_duration_seconds_count"] == 1
    assert growth["tfmid_job_duration_seconds_bucket:3600"] == 1
    assert growth["tfmid_job_duration_seconds_sum"] > 0
    assert before["tfmid_workers"] == 2


def test_logs_carry_the_job_id(service, api):
    job_id = api.solve(SMALL)
    wait_until(lambda: f"job={job_id} succeeded" in service.worker.log, "the worker's log")
    assert f"job={job_id} started: attempt 1" in service.worker.log
    assert f"job={job_id} queued" in api.process.log
