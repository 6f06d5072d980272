"""The rules of members and their parents, on a real store with no worker."""

import json

import pytest

from solver import Limits, Spec, solve, validate
from solver.analysis import batch
from tests.support.processes import wait_until
from tests.support.questions import STUDY, SWEEP, member_keys, split, sweep_of, write
from tests.support.specs import SMALL
from worker.errors import LeaseLost, NoSuchJob, QueueFull, StoreFull
from worker.settings import Settings
from worker.store.census import take_census
from worker.store.jobs import Jobs
from worker.store.leases import claim_next
from worker.store.members import read_outcomes
from worker.store.room import room_needed

PAIR = sweep_of([0.3, 0.6])


@pytest.fixture(scope="module")
def result():
    return solve(SMALL)


def claim(store):
    return claim_next(store, 60)


def parked(store, jobs, spec):
    job_id = jobs.submit(spec).job.id
    split(claim(store))
    return job_id


def leave_room(store, mebibytes):
    used = take_census(store).used_bytes
    store.redis.config_set("maxmemory", used + round(mebibytes * 2**20))


@pytest.mark.parametrize(
    "spec",
    [
        {**sweep_of([1 / 3, 0.1 + 0.2]), "tolerance": 1e-3},
        {**STUDY, "study": {"at": "first-step", "schemes": ["qsc-l1+", "adi-qsc-fl1+"]}}
        | {"options": {"history_tolerance": 1e-9}},
    ],
    ids=["sweep", "study"],
)
def test_a_member_gets_its_whole_spec_and_stores_only_what_differs(store, jobs, spec):
    parked(store, jobs, spec)
    for member in batch.split(Spec.model_validate(spec), Limits()):
        lease = claim(store)
        assert Spec.model_validate_json(lease.spec).model_dump() == member.spec.model_dump()
        assert lease.keeps_fields == ("study" in spec)
        assert b"initial" not in store.redis.hget(f"tfmid:job:{lease.job_id}", "spec")
    assert claim(store) is None


def test_jobs_and_sweeps_take_turns(store, jobs):
    a, b = (jobs.submit(SWEEP).job.id for _ in range(2))
    split(claim(store))
    split(claim(store))
    x, y = (jobs.submit(SMALL).job.id for _ in range(2))
    order = [claim(store).job_id for _ in range(6)]
    assert order == [f"{a}.1", x, f"{b}.1", y, f"{a}.2", f"{b}.2"]


def test_members_are_neither_reached_nor_counted_as_jobs(store, jobs, result):
    job_id = parked(store, jobs, SWEEP)
    done, running = claim(store), claim(store)
    write(done, result)
    for act in (jobs.get, jobs.cancel, jobs.delete):
        for member in (done, running):
            with pytest.raises(NoSuchJob):
                act(member.job_id)
    assert [job.id for job in jobs.page(None, 50, None)[0]] == [job_id]
    census = take_census(store)
    assert {status: count for status, count in census.jobs.items() if count} == {"running": 1}
    assert (census.members, census.counters) == (5, {"submitted": 1})
    assert {store.redis.ttl(key) for key in member_keys(store)} == {-1}


def test_a_sweep_counts_as_one_queued_job_and_only_if_no_slot_is_there_for_it(store):
    jobs = Jobs(store, Settings(max_queue=1))
    store.run("upkeep", duration=60_000, slot="the only one", state="ready")
    parked(store, jobs, SWEEP)
    parked(store, jobs, SWEEP)
    with pytest.raises(QueueFull):
        jobs.submit(SMALL)


def test_progress_is_weighted_never_falls_and_is_whole_only_at_the_end(store, jobs, result):
    job_id = parked(store, jobs, STUDY)
    weights = [member.weight for member in batch.split(Spec.model_validate(STUDY), Limits())]
    first, second, third = (claim(store) for _ in weights)
    write(first, result)
    third.renew(0.5)
    third.release("crashed", "it died.")
    third = claim(store)
    third.renew(0.1)
    assert jobs.get(job_id).progress == pytest.approx(weights[0] + weights[2] / 2, abs=1e-6)
    second.release("failed", "No.")
    write(third, result)
    gather = claim(store)
    gather.renew(0)
    assert jobs.get(job_id).progress == 0.99
    write(gather, result)
    assert jobs.get(job_id).progress == 1


def test_only_deaths_use_up_a_parents_attempts(store, jobs, result):
    job_id = parked(store, jobs, PAIR)
    started = jobs.get(job_id).started
    for attempt in (1, 2, 3):
        lease = claim(store)
        assert (lease.job_id, lease.attempt) == (f"{job_id}.1", attempt)
        lease.release("crashed", "it died.")
    write(claim(store), result)
    failure, outcome = read_outcomes(store, job_id, PAIR)
    assert failure == "Gave up after 3 attempts. In the last, it died."
    assert (outcome.summary, outcome.spec.problem.parameters) == (result.summary, {"order": 0.6})

    claim(store).release("handed_back")
    for attempt in (1, 2, 3):
        gather = claim(store)
        job = jobs.get(job_id)
        assert gather.task == "gather"
        assert (job.status, job.attempts, job.started) == ("running", attempt, started)
        gather.release("crashed", "it died.")
    assert jobs.get(job_id).status == "failed"
    assert member_keys(store) == []


def test_a_parked_job_outlives_its_lease_and_its_lost_tickets_are_missed(store, jobs):
    job_id = jobs.submit(PAIR).job.id
    store.run("upkeep", duration=3_600_000)
    split(claim_next(store, seconds=0.001))
    claim_next(store, seconds=0.001)
    lapsed = wait_until(lambda: store.run("upkeep", duration=3_600_000)[0], "a lease to lapse")
    assert lapsed == [[f"{job_id}.1".encode(), b"queued"]]
    assert store.run("upkeep", duration=3_600_000) == [[], 2]


def test_a_split_and_a_members_last_write_can_be_repeated(store, jobs, result):
    jobs.submit(PAIR)
    lease = claim(store)
    split(lease)
    split(lease)
    member = claim(store)
    write(member, result)
    write(member, result)
    assert take_census(store).members == 1
    assert [claim(store).task, claim(store)] == ["member", None]


@pytest.mark.parametrize("stage", ["splitting", "solving", "waiting to gather", "gathering"])
@pytest.mark.parametrize("end", [Jobs.cancel, Jobs.delete])
def test_ending_a_parent_leaves_nothing_of_its_members(store, jobs, result, stage, end):
    job_id = jobs.submit(SWEEP if stage == "solving" else PAIR).job.id
    lease = claim(store)
    if stage != "splitting":
        split(lease)
        for _ in range(2):
            write(lease := claim(store), result)
    if stage in ("solving", "gathering"):
        lease = claim(store)
        lease.write_result({"u:0": b"half"})
    end(jobs, job_id)
    with pytest.raises(LeaseLost):
        lease.split([{"changes": "{}", "weight": 1}])
    assert claim(store) is None
    assert member_keys(store) == store.redis.keys("tfmid:leases") == []
    kept = [key.decode() for key in store.redis.keys(f"*{job_id}*")]
    assert kept == ([f"tfmid:job:{job_id}"] if end is Jobs.cancel else [])


def test_a_member_that_outweighs_the_rest_shares_no_cores_with_them(store, jobs):
    jobs.submit(STUDY)
    claim(store).split([{"changes": "{}", "weight": weight} for weight in (0.1, 0.1, 0.7, 0.1)])
    leases = [claim(store) for _ in range(3)]
    assert [(each.running_on_host, each.waiting) for each in leases] == [(1, 3), (2, 2), (1, 0)]


def test_a_full_store_refuses_a_split(store, jobs):
    jobs.submit(PAIR)
    lease = claim(store)
    leave_room(store, -0.25)
    with pytest.raises(StoreFull, match="no room"):
        split(lease)
    assert member_keys(store) == []


def test_members_leave_room_for_their_parents_result(store, jobs):
    def write_in_pieces(lease):
        for number in range(8):
            lease.write_result({f"u:{number}": bytes(2**19 - 64)})
        lease.write_result({}, json.dumps({"sizes": {"summary": 0, "u": 4 * 2**20}}))

    job_id = parked(store, jobs, PAIR)
    leave_room(store, 12)
    write_in_pieces(claim(store))
    second = claim(store)
    with pytest.raises(StoreFull):
        write_in_pieces(second)
    second.release("failed", "No room.")
    write_in_pieces(claim(store))
    assert jobs.get(job_id).status == "succeeded"


@pytest.mark.parametrize(
    ("nx", "study"),
    [
        (64, {"refine": "time"}),
        (64, {"refine": "both"}),
        (64, {"refine": "both", "at": "worst"}),
        (64, {"refine": "space", "at": "worst"}),
        (12, {"refine": "time", "at": "worst", "schemes": ["auto", "spectral"]}),
        (12, {"refine": "time", "schemes": ["spectral", "auto"]}),
        (12, {"refine": "time", "schemes": ["auto", "spectral"]}),
    ],
)
def test_the_room_asked_for_a_study_is_that_of_all_its_fields(nx, study):
    # With this grading no step ends on the first output time, which would then be counted twice.
    spec = {**SMALL, "mesh": {"nx": nx, "nt": 4, "grading": 2}, "study": {**study, "levels": 2}}
    members = batch.split(Spec.model_validate(spec), Limits())
    results = [solve(each) for each in (spec, *(m.spec for m in members))]
    kept = [each.fields for each in results]
    stored = sum(part.u.nbytes for fields in kept for part in (fields, fields.elements) if part)
    stored += sum(len(each.summary.model_dump_json()) for each in results)
    assert room_needed(validate(spec)) == pytest.approx(stored, rel=0.05)
