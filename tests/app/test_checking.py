"""No spec keeps its request open: the API checks for a time, and a worker checks the rest."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import psutil
import pytest

from solver import solve, validate
from tests.support.api import faults, problem
from tests.support.processes import is_gone, kill_all, run_tfmid, wait_until
from tests.support.questions import SWEEP, assert_same
from tests.support.specs import PLUME, SMALL, assert_solves


@pytest.fixture(scope="module")
def hasty(service):
    """A second API of the same store. A check that is held at a gate always runs out of time."""
    api = service.start_api(max_check_seconds=2)
    yield api
    api.process.kill_family()


def held(spec, gate):
    return spec | {"name": f"api-gate:{gate.folder}"}


def post_all(api, requests):
    with ThreadPoolExecutor(len(requests)) as pool:
        return list(pool.map(lambda request: api.post(request[0], **request[1]), requests))


def test_a_worker_checks_what_the_api_had_no_time_for(api, hasty, gate):
    plume, sweep = held(PLUME, gate), held(SWEEP, gate)
    wrong = held({"problem": {"alpha": "0.3 + t"}}, gate)
    keyed = {"json": plume, "headers": {"Idempotency-Key": str(gate.folder)}}
    requests = [keyed, {"json": sweep}, {"json": wrong}]
    *replies, validation = post_all(
        hasty, [*(("/v1/jobs", each) for each in requests), ("/v1/validate", {"json": sweep})]
    )
    assert [each.status_code for each in (*replies, validation)] == [202] * 4
    assert (validation.json()["spec"], validation.json()["estimate"]) == (sweep, None)
    assert [each["code"] for each in validation.json()["warnings"]] == ["unchecked"]
    for pid in gate.arrivals:
        with suppress(psutil.NoSuchProcess):
            checker = psutil.Process(pid)
            wait_until(lambda checker=checker: is_gone(checker), "the checker to be stopped")

    solved, swept, failed = (api.ended(each.json()["id"]) for each in replies)
    assert solved["spec"] == validate(plume).spec.model_dump(mode="json", exclude_none=True)
    assert_solves(plume, api.fields(solved["id"]))
    rows = api.get(swept["links"]["result"]).json()["sweep"]
    assert_same(rows, solve(sweep).summary.model_dump(mode="json")["sweep"])
    assert failed["status"] == "failed"
    assert failed["error"].startswith("problem.alpha: ")

    # The same request is the same job, however far its check comes this time.
    assert hasty.post("/v1/jobs", **keyed).json()["id"] == solved["id"]
    gate.open()
    assert api.post("/v1/jobs", **keyed).json()["id"] == solved["id"]
    assert "Idempotency-Key" in faults(api.post("/v1/jobs", **keyed | {"json": SMALL}))


@pytest.mark.slow
def test_a_really_heavy_spec_is_answered(hasty):
    """Its whole check would take an hour."""
    source = "+".join(f"sin({k}*a*x+{k}*t*y)" for k in range(1, 601))
    spec = {"problem": {"alpha": 0.5, "source": source}, "sweep": {"a": list(range(1, 99))}}
    assert hasty.post("/v1/validate", json=spec).status_code == 202


@pytest.mark.slow
def test_the_command_line_does_not_call_an_unchecked_spec_valid(hasty, gate):
    spec = f'{{"name": "api-gate:{gate.folder}", "problem": {{"alpha": 0.5}}}}'
    run = run_tfmid("validate", "-", "--url", hasty.url, input=spec)
    assert run.returncode == 1
    assert "could not be checked further" in run.stderr


@pytest.mark.slow
def test_a_file_that_is_not_read_in_time_is_a_fault(hasty, gate):
    test = {"data": {"at": [1], "csv": f"api-gate:{gate.folder}"}}
    found = hasty.post("/v1/tracer-test", json=test).raise_for_status().json()
    assert found["spec"] is None
    assert "TFMID_MAX_CHECK_SECONDS" in found["faults"][0]["message"]


def test_lengthy_checks_hold_up_no_other_request(api, gate):
    with ThreadPoolExecutor(1) as pool:
        try:
            replies = pool.submit(
                post_all, api, [("/v1/validate", {"json": held(SMALL, gate)})] * 7
            )
            gate.wait_for(7)
            api.solve(SMALL)
            assert not replies.done()
        finally:
            gate.open()
    assert [reply.status_code for reply in replies.result()] == [200] * 7


@pytest.mark.slow
def test_checkers_are_replaced_and_never_outlive_the_api(service):
    api = service.start_api(max_check_seconds=60)
    api.post("/v1/validate", json=SMALL).raise_for_status()
    kill_all(api.process.family()[1:])
    assert api.post("/v1/validate", json=SMALL).status_code == 200
    family = api.process.family()
    api.process.kill()
    wait_until(lambda: all(map(is_gone, family)), "the checkers to end")


@pytest.mark.slow
def test_a_request_that_no_checker_could_read_is_to_be_sent_again(service):
    api = service.start_api(max_check_seconds=0.2)
    (parent,) = api.process.handle.children()
    parent.suspend()
    response = api.post("/v1/jobs", json=SMALL)
    api.process.kill_family()
    assert "too busy" in problem(response, 503)["detail"]
    assert response.headers["retry-after"]
