"""A job that cannot succeed ends with its reason, and the worker lives on."""

import pytest

from tests.support.api import problem
from tests.support.cluster import Cluster
from tests.support.specs import ENDLESS, SMALL, named

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def cluster(store_kind):
    with Cluster(store_kind) as cluster:
        yield cluster.start_all(max_memory_bytes=2**28, max_seconds=5)


def failure(cluster, spec):
    api = cluster.api
    job = api.ended(api.submit(spec))
    assert job["status"] == "failed"
    assert job["error"] in problem(api.get(job["links"]["result"]), 409)["detail"]
    assert api.succeeded(api.submit(SMALL))["attempts"] == 1
    assert cluster.worker.alive
    return job["attempts"], job["error"]


def test_a_job_that_kills_its_process_fails_after_three_attempts(cluster):
    assert failure(cluster, named("segfault")) == (
        3,
        "Gave up after 3 attempts. In the last, the solver process was killed by signal 11.",
    )


@pytest.mark.parametrize(
    ("spec", "reason"),
    [
        (named("hog:320"), "went over the memory limit of 256 MiB (TFMID_MAX_MEMORY_BYTES)"),
        ({**ENDLESS, "mesh": {"nx": 2048}}, "over the limit of 256 MiB (TFMID_MAX_MEMORY_BYTES)"),
        (named("no-memory"), "ran out of memory"),
        ({**ENDLESS, "mesh": {"nx": 256, "nt": 10**6}}, "time limit of 5 s (TFMID_MAX_SECONDS)"),
    ],
    ids=["measured memory", "estimated memory", "MemoryError", "time"],
)
def test_a_job_over_a_limit_fails_at_its_first_attempt(cluster, spec, reason):
    attempts, error = failure(cluster, spec)
    assert attempts == 1
    assert reason in error


def test_data_that_turn_non_finite_fail_the_job_with_the_time_and_place(cluster):
    # Infinite in one cell at one step. The checks before a run look at only a few cells.
    source = "1/(abs(t - 19.5/64) + abs(x - 2.5/64) + abs(y - 3.5/64))"
    spec = {"problem": {"alpha": 0.5, "source": source}, "mesh": {"nx": 64, "nt": 64}}
    attempts, error = failure(cluster, {**spec, "scheme": "adi-qsc-fl1+"})
    assert attempts == 1
    assert "problem.source" in error
    assert "t = 0.304688, x = 0.0390625, y = 0.0546875" in error


def test_a_bug_goes_to_the_log_and_not_to_the_user(cluster):
    attempts, error = failure(cluster, named("bug"))
    assert attempts == 1
    assert "RuntimeError" in error
    assert "secret" not in error
    assert "a secret of the server" in cluster.worker.log
