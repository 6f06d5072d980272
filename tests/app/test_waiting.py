"""A job says why it waits, and goes on by itself."""

from tests.support.api import problem
from tests.support.cluster import Cluster
from tests.support.processes import wait_until
from tests.support.questions import SWEEP
from tests.support.specs import SMALL, Gate


def test_each_reason_in_turn(store_kind, gate, tmp_path_factory, monkeypatch):
    kernels = Gate(tmp_path_factory.mktemp("kernels"))
    monkeypatch.setenv("GATE_OF_KERNELS", str(kernels.folder))
    with Cluster(store_kind) as cluster:
        api = cluster.start_store().start_api()
        ids = [api.submit(spec) for spec in (SWEEP, gate.spec, SMALL, SMALL)]

        def waiting():
            found = (api.job(each)["waiting"] for each in ids)
            return [each and (each["reason"], each["ahead"]) for each in found]

        assert waiting() == [("no_worker", ahead) for ahead in range(4)]
        assert "run `tfmid worker`" in problem(api.get("/readyz"), 503)["detail"]

        # A preview that is asked for gets its minute anew, and so outlasts the compiling.
        preview = api.submit(SMALL, transient=True)
        cluster.store.redis.zincrby("tfmid:expiries", 10**9, preview)
        marked = cluster.store.redis.zscore("tfmid:expiries", preview)
        api.job(preview)
        seconds, _ = cluster.store.redis.time()
        assert 1000 * seconds < cluster.store.redis.zscore("tfmid:expiries", preview) < marked
        api.delete(f"/v1/jobs/{preview}")

        cluster.start_worker(wait=False)
        wait_until(lambda: waiting()[0] == ("starting", 0), "the worker to report")
        assert "compiles" in api.job(ids[0])["waiting"]["message"]
        assert "compiles" in problem(api.get("/readyz"), 503)["detail"]

        kernels.open()
        gate.wait_for(1)
        wait_until(lambda: api.status_of("/readyz") == 200, "the worker to be ready")
        # The sweep has been split, and the solves that it has left wait too.
        assert waiting() == [("queue", None), None, ("queue", 0), ("queue", 1)]
        assert "behind 1 other job." in api.job(ids[3])["waiting"]["message"]
        gate.open()
        assert [api.succeeded(each)["waiting"] for each in ids] == [None] * 4
