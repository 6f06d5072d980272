"""Summaries and downloads."""

import io
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest

from solver import solve
from solver.results.records import Summary
from tests.support.api import problem
from tests.support.specs import SMALL, assert_solves, with_field_of

COLUMN = {"problem": {"alpha": 0.5, "domain": {"x": [0, 2]}, "initial": "x*(2 - x)"}}


@pytest.mark.parametrize("spec", [SMALL, COLUMN], ids=["2-D", "1-D"])
def test_fields_are_the_solvers(api, spec):
    job_id = api.solve(spec)
    assert_solves(spec, api.fields(job_id))
    as_json = api.get(f"/v1/jobs/{job_id}/fields.json").json()
    assert as_json == {name: array.tolist() for name, array in api.fields(job_id).items()}


def test_the_summary_is_the_solvers(api):
    served = Summary.model_validate_json(api.get(f"/v1/jobs/{api.solve(SMALL)}/result").content)
    local = solve(SMALL).summary
    assert (served.method, served.mesh, served.version) == (local.method, local.mesh, local.version)
    np.testing.assert_allclose(served.probes.u, local.probes.u, rtol=0, atol=1e-13)


def test_a_long_probe_curve_comes_whole(api):
    spec = {**COLUMN, "mesh": {"nx": 8, "nt": 40_000}, "output": {"probes": [[0.5], [1]]}}
    job_id = api.solve(spec)
    response = api.get(f"/v1/jobs/{job_id}/result")
    assert len(response.content) > 2**21
    probes = response.json()["probes"]
    table = np.loadtxt(
        io.StringIO(api.get(f"/v1/jobs/{job_id}/probes.csv").text), delimiter=",", skiprows=1
    )
    np.testing.assert_array_equal(table.T, [probes["t"], *probes["u"]])


def test_a_file_that_the_result_lacks_is_not_linked_and_says_why(api):
    job = api.job(api.solve(COLUMN))
    assert "probes.csv" not in job["links"]
    missing = problem(api.get(f"/v1/jobs/{job['id']}/probes.csv"), 404)
    assert "output.probes" in missing["detail"]


def test_a_result_with_no_field_is_stored_and_served(api):
    swept = {"problem": {"alpha": "a", "parameters": {"a": 0.5}}, "sweep": {"a": [0.2, 0.7]}}
    job = api.job(api.solve({**swept, "mesh": {"nx": 8, "nt": 4}}))
    assert len(api.get(job["links"]["result"]).json()["sweep"]["rows"]) == 2
    assert len(api.get(job["links"]["table.csv"]).text.splitlines()) == 3
    problem(api.get(f"/v1/jobs/{job['id']}/fields.npz"), 404)


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
def test_downloads_of_a_large_field_hold_no_copy_of_it(api):
    def private_bytes():
        status = Path(f"/proc/{api.process.pid}/status").read_text()
        return 1024 * int(status.partition("RssAnon:")[2].split()[0])

    def download():
        with api.stream("GET", f"/v1/jobs/{job_id}/fields.npz") as response:
            return sum(map(len, response.iter_bytes()))

    spec = with_field_of(mebibytes=64)
    job_id = api.solve(spec)
    idle = peak = private_bytes()
    with ThreadPoolExecutor(4) as pool:
        downloads = [pool.submit(download) for _ in range(4)]
        while not all(each.done() for each in downloads):
            peak = max(peak, private_bytes())
            time.sleep(0.005)
    assert all(each.result() > 2**26 for each in downloads)
    assert peak - idle < 2**26

    # A download that has begun is whole, even if it stalls and its job is deleted meanwhile.
    with api.stream("GET", f"/v1/jobs/{job_id}/fields.npz") as stalled:
        assert api.delete(f"/v1/jobs/{job_id}").status_code == 204
        assert_solves(spec, dict(np.load(io.BytesIO(stalled.read()))))
