"""A limit on the size of a process's files stands in for a full disk, which needs privileges."""

import resource

import pytest

from tests.support.api import problem
from tests.support.processes import wait_until
from tests.support.serve import serve
from tests.support.specs import SMALL, assert_solves, with_field_of

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(not hasattr(resource, "prlimit"), reason="needs prlimit"),
]


@pytest.fixture(scope="module")
def served(tmp_path_factory):
    folder = tmp_path_factory.mktemp("full")
    with serve(folder, "--data-dir", folder / "data") as served:
        yield served


def limit(process, size):
    resource.prlimit(process.pid, resource.RLIMIT_FSIZE, (size, resource.RLIM_INFINITY))


def test_jobs_are_refused_before_the_disk_fills_and_taken_again_when_there_is_room(served):
    api, store = served.api, served.part("store")
    limit(store, 24 * 2**20)
    wait_until(lambda: api.metrics()["tfmid_store_capacity_bytes"] < 2**25, "the guard")
    kept, large = api.solve(SMALL), []
    while (reply := api.post("/v1/jobs?wait=200", json=with_field_of(2))).status_code == 202:
        assert reply.json()["status"] == "succeeded"
        large.append(reply.json()["id"])
    assert "disk" in problem(reply, 507)["detail"]
    assert 2 <= len(large) < 12

    # Something else now takes nearly all that was left.
    limit(store, (2 * len(large) + 1) * 2**20)
    wait_until(lambda: "nearly full" in served.log, "the warning")
    problem(api.post("/v1/jobs", json=SMALL), 507)
    assert_solves(SMALL, api.fields(kept))
    for job in large:
        assert api.delete(f"/v1/jobs/{job}").status_code == 204
    wait_until(lambda: "has room again" in served.log, "the rewrite")
    # The guard's first look may come while the store is still freeing memory.
    wait_until(lambda: api.post("/v1/jobs?wait=200", json=SMALL).status_code == 202, "room")
    api.solve(SMALL)
    limit(store, resource.RLIM_INFINITY)
    wait_until(lambda: api.metrics()["tfmid_store_capacity_bytes"] > 2**25, "the guard")
    api.solve(with_field_of(8))
    assert "died" not in served.log


@pytest.mark.parametrize("name", ["fields.npz", "fields.nc"])
def test_a_download_with_no_room_in_the_temporary_folder(served, name):
    api = served.api
    path = f"/v1/jobs/{api.solve(with_field_of(3 if name == 'fields.nc' else 8))}/{name}"
    limit(served.part("api"), 2**20)
    assert "TMPDIR" in problem(api.get(path), 507)["detail"]
    limit(served.part("api"), resource.RLIM_INFINITY)
    assert api.status_of(path) == 200
    assert "died" not in served.log
