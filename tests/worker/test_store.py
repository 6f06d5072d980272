"""The rules of the job record, on a real store with no worker."""

import json
import time
from dataclasses import replace

import numpy as np
import pytest

from solver import solve
from solver.results.records import Elements
from tests.support.cluster import Cluster
from tests.support.processes import wait_until
from tests.support.questions import write as write_whole
from tests.support.specs import SMALL
from worker.errors import LeaseLost, NoResult, NoSuchJob, SetupError
from worker.settings import Settings
from worker.store.connection import FORMAT, TICKETS, Store
from worker.store.jobs import Jobs
from worker.store.leases import claim_next
from worker.store.results import StoredResult, pack
from worker.store_address import broker_url
from worker.tickets import Tickets


@pytest.fixture(scope="module")
def packed():
    layout, chunks = pack(solve(SMALL))
    return {name: bytes(chunk) for name, chunk in chunks}, layout


def upkeep(store, lease_seconds=3600):
    return store.run("upkeep", duration=round(1000 * lease_seconds))


def claim_and_let_lapse(store):
    upkeep(store)
    lease = claim_next(store, seconds=0.001)
    wait_until(lambda: upkeep(store)[0], "the lease to lapse")
    return lease


def test_a_job_is_claimed_once_and_in_order(store, jobs):
    ids = [jobs.submit(SMALL).job.id for _ in range(3)]
    assert [claim_next(store, 60).job_id for _ in ids] == ids
    assert claim_next(store, 60) is None


def test_no_half_written_result_can_be_read(store, jobs, packed):
    chunks, layout = packed
    job_id = jobs.submit(SMALL).job.id
    lease = claim_next(store, 60)
    lease.write_result(chunks | {"u:1": b"left over"})
    with pytest.raises(NoResult):
        StoredResult(store, jobs.get(job_id))

    lease.release("crashed", "it died.")
    assert store.read_chunk(job_id, "u:1") is None
    claim_next(store, 60).write_result(chunks, layout)
    result = StoredResult(store, jobs.get(job_id))
    assert result.summary.mesh.nx == 8
    jobs.delete(job_id)
    with pytest.raises(NoSuchJob):
        _ = result.fields


@pytest.mark.parametrize("loss", ["lapsed", "handed back", "cancelled"])
def test_a_lost_lease_cannot_write(store, jobs, packed, loss):
    job_id = jobs.submit(SMALL).job.id
    lost = claim_and_let_lapse(store) if loss == "lapsed" else claim_next(store, 60)
    if loss == "handed back":
        lost.release("handed_back")
    if loss == "cancelled":
        jobs.cancel(job_id)
    claim_next(store, 60)
    before = jobs.get(job_id)
    for write in (
        lambda: lost.renew(0.5),
        lambda: lost.write_result(*packed),
        lambda: lost.release("failed", "too late"),
    ):
        with pytest.raises(LeaseLost):
            write()
    assert jobs.get(job_id) == before
    assert store.read_chunk(job_id, "u:0") is None


def test_a_last_write_can_be_repeated_when_its_reply_was_lost(store, jobs, packed):
    job_id = jobs.submit(SMALL).job.id
    lease = claim_next(store, 60)
    lease.write_result(*packed)
    before = jobs.get(job_id)
    lease.write_result(*packed)
    assert jobs.get(job_id) == before
    assert store.redis.hget("tfmid:counters", "succeeded") == b"1"


def test_three_lapsed_leases_fail_the_job(store, jobs):
    job_id = jobs.submit(SMALL).job.id
    assert [claim_and_let_lapse(store).attempt for _ in range(3)] == [1, 2, 3]
    job = jobs.get(job_id)
    assert job.status == "failed"
    assert "its worker died" in job.error


def test_leases_get_grace_after_an_outage(store, jobs):
    job_id = jobs.submit(SMALL).job.id
    upkeep(store)
    claim_next(store, seconds=0.001)
    time.sleep(0.1)
    assert upkeep(store, lease_seconds=0.1)[0] == []
    assert jobs.get(job_id).status == "running"


def test_a_job_that_only_waits_is_not_sent_again_and_its_message_is_json(cluster, store, jobs):
    assert jobs.submit(SMALL).needs_ticket
    assert upkeep(store)[1] == 1
    tickets = Tickets(cluster.url)
    tickets.send()
    assert upkeep(store)[1] == 0
    assert json.loads(store.redis.lindex(TICKETS, 0))["content-type"] == "application/json"
    assert tickets.celery.conf.accept_content == ["json"]
    tickets.close()


def test_a_long_spec_is_not_read_for_its_outline(jobs):
    long = {**SMALL, "output": {"times": [n / 2000 for n in range(2000)]}}
    job_id = jobs.submit(long).job.id
    assert jobs.get(job_id).spec == long
    assert jobs.get(job_id, outline=True).spec == {**SMALL, "output": {"times": [0]}}


def test_a_transient_job_is_dropped_unless_it_has_started(store):
    jobs = Jobs(store, Settings(retention_days=0.2 / 86_400))
    started, dropped = (jobs.submit(SMALL, transient=True).job.id for _ in range(2))
    kept = jobs.submit(SMALL).job.id
    claim_next(store, 60).release("handed_back")
    assert [job.id for job in jobs.page("queued", 1, None)[0]] == [kept]
    time.sleep(0.25)
    upkeep(store)
    assert store.redis.hget("tfmid:counters", "failed") == b"1"
    assert [claim_next(store, 60).job_id for _ in range(2)] == [started, kept]
    time.sleep(0.25)
    upkeep(store)
    assert store.redis.keys(f"*{dropped}*") == []
    assert store.redis.zcard("tfmid:jobs:all") == 2


def test_a_snapshot_takes_only_its_own_chunks(store, jobs):
    # Three snapshots of a chunk and a quarter each.
    nodal = np.random.default_rng(0).random((3, 401, 409))
    elements = Elements((np.linspace(0, 1, 101), np.linspace(0, 1, 103)), nodal)
    result = solve({**SMALL, "output": {"times": [0, 0.5, 1]}})
    job_id = jobs.submit(SMALL).job.id
    write_whole(
        claim_next(store, 60), replace(result, fields=replace(result.fields, elements=elements))
    )
    stored = StoredResult(store, jobs.get(job_id))
    np.testing.assert_array_equal(stored.fields.elements.u, nodal)

    assert store.redis.hdel(f"tfmid:result:{job_id}", "nodal:0", "nodal:3") == 2
    middle = stored.snapshot(1)
    np.testing.assert_array_equal(middle.u, result.fields.u[1:2])
    np.testing.assert_array_equal(middle.elements.u, nodal[1:2])
    np.testing.assert_equal(middle.elements.edges, elements.edges)


def test_an_older_store_is_upgraded_by_the_first_write(store, jobs):
    job_id = jobs.submit(SMALL).job.id
    store.redis.set("tfmid:format", 1)
    assert jobs.get(job_id).status == "queued"
    assert store.redis.get("tfmid:format") == b"1"
    upkeep(store)
    assert store.redis.get("tfmid:format") == b"%d" % FORMAT


def test_a_store_of_a_later_format_is_left_alone(store, jobs):
    store.redis.set("tfmid:format", 99)
    with pytest.raises(SetupError, match="format 99"):
        jobs.submit(SMALL)
    assert store.redis.keys() == [b"tfmid:format"]


def test_a_store_that_would_evict_is_refused(store):
    store.redis.config_set("maxmemory-policy", "allkeys-lru")
    try:
        with pytest.raises(SetupError, match="noeviction"):
            store.check_setup()
    finally:
        store.redis.config_set("maxmemory-policy", "noeviction")


def test_a_store_that_saves_nothing_gets_a_warning(store_kind):
    with Cluster(store_kind) as forgetful:
        forgetful.store_command += ["--appendonly", "no"]
        (trouble,) = forgetful.start_store().store.check_setup()
    assert "--appendonly yes" in trouble


def test_a_wrong_password_is_named_and_not_shown(cluster, store):
    store.redis.acl_setuser("tfmid", enabled=True, passwords=["+right"])
    wrong = Store(f"unix://tfmid:mistaken@{cluster.folder}/store.sock")
    with pytest.raises(SetupError, match="refused the user or the password") as refusal:
        wrong.check_setup()
    wrong.close()
    assert "mistaken" not in str(refusal.value)


@pytest.mark.parametrize(
    ("url", "for_celery"),
    [
        ("redis://localhost", "redis://localhost/0"),
        ("redis://me:p%40ss@localhost:7000/3", "redis://me:p%40ss@localhost:7000/3"),
        ("rediss://localhost?db=1", "rediss://localhost/1?ssl_cert_reqs=required"),
        ("unix:///run/a%20b.sock?db=2", "redis+socket:///run/a%20b.sock?virtual_host=2"),
    ],
)
def test_celery_is_given_the_same_store(url, for_celery):
    assert broker_url(url) == for_celery
