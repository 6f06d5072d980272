"""The HTTP client, against a real service."""

from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.support.specs import SMALL
from tfmid.client import Client
from tfmid.errors import JobFailed, Refused, TfmidError


@pytest.fixture(autouse=True)
def no_proxy(monkeypatch):
    monkeypatch.setenv("NO_PROXY", "127.0.0.1")


def test_a_refusal_carries_the_servers_faults(api):
    with Client(api.url) as client, pytest.raises(Refused) as refusal:
        client.submit({**SMALL, "mesh": {"nx": 0}})
    assert refusal.value.status == 422
    assert [field for field, _ in refusal.value.faults] == ["mesh.nx"]


def test_waiting_for_a_cancelled_job_raises(api, gate):
    with Client(api.url) as client:
        job_id = client.submit(gate.spec)["id"]
        api.post(f"/v1/jobs/{job_id}/cancel")
        with pytest.raises(JobFailed, match="cancelled"):
            client.wait(job_id)


def test_a_key_that_no_header_can_hold_is_refused():
    with pytest.raises(TfmidError, match="ASCII"):
        Client("http://127.0.0.1", api_key="clé")


def test_it_sends_its_key_and_waits_out_a_restart_of_the_api(service, gate):
    api = service.start_api(api_key="key")
    with Client(api.url, api_key="key") as client, ThreadPoolExecutor(1) as pool:
        job_id = client.submit(gate.spec)["id"]
        api.process.kill()
        waiting = pool.submit(client.wait, job_id)
        gate.open()
        api.process.start()
        assert waiting.result()["status"] == "succeeded"
    api.process.kill_family()
