"""The Python client's jobs, specs and errors, against a real service."""

import pickle
import uuid
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta
from decimal import Decimal
from itertools import islice

import numpy as np
import pytest
import xarray

from solver import Spec, validate
from tests.support.processes import free_port
from tests.support.specs import SMALL, named
from tfmid import (
    Client,
    Invalid,
    JobFailed,
    JobUnfinished,
    NotFound,
    Refused,
    TfmidError,
    Unavailable,
)


def test_an_example_by_name_gives_the_papers_error(client):
    assert client.solve("example-6.2").summary.errors.l2 == pytest.approx(8.84e-5, rel=0.01)


def test_examples_can_be_listed_and_changed(client):
    assert "tracer" in client.examples()["column"]
    spec = client.example("column")
    spec["mesh"]["nx"] = 300
    assert client.validate(spec).mesh.nx == 300
    with pytest.raises(NotFound, match="column"):
        client.solve("colum")


def test_numpy_in_a_spec_means_what_plain_numbers_do(client):
    def spec(number, count, array, yes):
        return {
            "problem": {
                "alpha": {"t": array([0, 1]), "values": array([0.5, 0.25])},
                "kappa": number(0.5),
                "parameters": {"a": number(2)},
            },
            "mesh": {"nx": count(8), "damping": yes},
            "output": {"times": array([0.5, 1]), "probes": array([[0.5, 0.25]])},
        }

    plain = client.validate(spec(float, int, list, True)).spec
    assert client.validate(spec(np.float32, np.int64, np.array, np.True_)).spec == plain
    assert client.validate(spec(np.longdouble, np.array, xarray.DataArray, True)).spec == plain
    assert client.validate(spec(Decimal, np.uint8, tuple, True)).spec == plain
    assert client.validate(Spec.model_validate(plain)).spec == plain
    here = validate(spec(np.float64, np.int64, np.array, np.True_)).spec
    assert here.model_dump(mode="json") == plain


def test_a_data_file_may_be_given_by_its_path(client, tmp_path):
    spec, path = client.example("tracer-fit"), tmp_path / "curve.csv"
    spec["fit"]["data"] = [{"at": [1], "csv": path}]
    with pytest.raises(Invalid, match=r"^fit.data\[0\].csv: .*cannot read"):
        client.validate(spec)
    text = "t,µg\n1,0.4\n2,0.3\n3,0.04\n4,0.01\n"
    path.write_text(text, "utf-16")
    assert client.validate(spec).spec.fit.data[0].csv == text


@pytest.mark.parametrize(
    ("alpha", "words"),
    [(np.nan, "NaN"), (lambda t: t, "Python function"), (1j, "complex"), (2, "outside")],
)
def test_a_refusal_names_the_field(client, alpha, words):
    for call in (client.validate, client.submit):
        with pytest.raises(Invalid, match=f"^problem.alpha: .*{words}") as refusal:
            call({"problem": {"alpha": alpha}})
        (fault,) = refusal.value.faults
        assert (refusal.value.status, fault.field) == (422, "problem.alpha")
        assert words in fault.message


def test_a_job_from_submitting_to_deleting(client, gate):
    job = client.submit(gate.spec)
    assert (job.name, job.finished, job.files) == (gate.spec["name"], None, [])
    gate.wait_for(1)
    with pytest.raises(JobUnfinished, match="still running") as unfinished:
        client.wait(job, timeout=0)
    assert unfinished.value.job.id == job.id
    gate.open()

    shares = []
    result = client.wait(job.id, progress=shares.append)
    assert shares == sorted(shares)
    assert shares[-1] == 1
    assert result.job == client.job(job) == client.cancel(job)
    assert result.job.expires - result.job.created > timedelta(0)

    client.delete(job)
    for call in (client.job, client.wait, client.cancel, client.delete):
        with pytest.raises(NotFound, match="no such job"):
            call(job)


def test_waiting_for_a_cancelled_job_raises(client, gate):
    job = client.submit(gate.spec)
    assert client.cancel(job).status == "cancelled"
    with pytest.raises(JobFailed, match="cancelled") as failure:
        client.wait(job)
    assert failure.value.job.status == "cancelled"


def test_a_failed_job_gives_its_reason_also_to_another_process(client):
    with pytest.raises(JobFailed, match="ran out of memory") as failure:
        client.solve(named("no-memory"))
    copy = pickle.loads(pickle.dumps(failure.value))
    assert (type(copy), str(copy), copy.job) == (JobFailed, str(failure.value), failure.value.job)


def interrupt(_):
    raise KeyboardInterrupt


@pytest.mark.slow
def test_ctrl_c_cancels_a_solve_but_not_a_wait(client, gate):
    with pytest.raises(KeyboardInterrupt):
        client.solve(gate.spec, progress=interrupt)
    newest = next(client.jobs())
    assert (newest.name, newest.status) == (gate.spec["name"], "cancelled")

    job = client.submit(gate.spec)
    with pytest.raises(KeyboardInterrupt):
        client.wait(job, progress=interrupt)
    gate.open()
    assert client.wait(job).job.status == "succeeded"


def test_listing_follows_the_pages(client, gate, monkeypatch):
    monkeypatch.setattr("tfmid.client._PAGE_SIZE", 2)
    solved = [client.solve(SMALL).job.id for _ in range(5)][::-1]
    held = client.submit(gate.spec).id
    assert [job.id for job in islice(client.jobs(), 6)] == [held, *solved]
    succeeded = [job.id for job in client.jobs("succeeded")]
    assert succeeded[:5] == solved
    assert len(set(succeeded)) == len(succeeded)
    with pytest.raises(Invalid, match="succeeded"):
        next(client.jobs("done"))


def test_a_key_of_ones_own_finds_the_job_again(client):
    key = str(uuid.uuid4())
    assert len({client.submit(SMALL, idempotency_key=key).id for _ in range(2)}) == 1
    with pytest.raises(Invalid, match="Idempotency-Key"):
        client.submit(named("another"), idempotency_key=key)
    with pytest.raises(TfmidError, match="ASCII"):
        client.submit(SMALL, idempotency_key="α")


@pytest.mark.parametrize("job_id", ["", "..", "a/cancel", "?status=queued"])
def test_an_id_cannot_lead_to_another_route(proxy, job_id):
    with pytest.raises(NotFound):
        Client(proxy.url).delete(job_id)
    assert proxy.requests == []


def test_the_url_comes_from_the_environment_and_needs_no_scheme_or_proxy(api, monkeypatch):
    monkeypatch.setenv("TFMID_URL", api.url.removeprefix("http://") + "/#job")
    monkeypatch.setenv("HTTP_PROXY", f"http://127.0.0.1:{free_port()}")
    monkeypatch.setenv("NO_PROXY", "")
    monkeypatch.setenv("no_proxy", "")
    assert Client().url == api.url
    assert "column" in Client().examples()


@pytest.mark.parametrize("url", ["ftp://127.0.0.1", "http://", "127.0.0.1:port", "127.0.0.1:99999"])
def test_what_is_no_url_is_refused_at_once(url):
    with pytest.raises(TfmidError, match="HOST:PORT"):
        Client(url)


def test_where_nothing_listens_it_says_so_and_shows_no_password(caplog):
    client = Client(f"http://me:secret@127.0.0.1:{free_port()}", "secret")
    with pytest.raises(Unavailable, match="Is `tfmid serve` running") as failure:
        client.examples()
    assert "secret" not in f"{failure.value} {client!r}"
    assert "Trying again" not in caplog.text


def test_a_key_that_no_header_can_hold_is_refused():
    with pytest.raises(TfmidError, match="ASCII"):
        Client("http://127.0.0.1", api_key="clé")


@pytest.mark.slow
def test_it_sends_its_key_and_waits_out_a_restart_of_the_api(service, gate, monkeypatch):
    api = service.start_api(api_key="key")
    monkeypatch.setenv("TFMID_API_KEY", "key\n")
    with pytest.raises(Refused, match=r"key is wrong.*TFMID_API_KEY") as refusal:
        Client(api.url, api_key="another").submit(SMALL)
    assert refusal.value.status == 401

    with Client(api.url) as client, ThreadPoolExecutor(1) as pool:
        job = client.submit(gate.spec)
        api.process.kill()
        waiting = pool.submit(client.wait, job)
        gate.open()
        api.process.start()
        assert waiting.result().job.status == "succeeded"
    api.process.kill_family()
