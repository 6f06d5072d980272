"""The client, behind a proxy that loses and spoils the real service's replies."""

import uuid
from types import SimpleNamespace

import numpy as np
import pytest

from tests.support.specs import SMALL, assert_solves, named
from tests.tfmid.proxy import answer, break_off, lose
from tfmid import Client, NotFound, Refused, TfmidError, Unavailable

QUEUE_FULL = answer(429, b'{"status": 429, "detail": "The queue is full."}', retry_after=5)


@pytest.fixture(autouse=True)
def pauses(monkeypatch):
    """Between tries, the client's clock moves on with no waiting."""
    pauses = []
    clock = SimpleNamespace(sleep=pauses.append, monotonic=lambda: sum(pauses))
    monkeypatch.setattr("tfmid.connection.time", clock)
    return pauses


@pytest.mark.parametrize("mishap", [lose, break_off])
def test_a_lost_reply_makes_no_second_job(proxy, client, mishap):
    name = str(uuid.uuid4())
    proxy.mishaps = [mishap, mishap]
    job = Client(proxy.url).submit(named(name))
    assert [method for method, _, _ in proxy.requests] == ["POST"] * 3
    assert [each.id for each in client.jobs() if each.name == name] == [job.id]


def test_the_same_spec_twice_is_two_jobs(client):
    assert client.submit(SMALL).id != client.submit(SMALL).id


def test_a_delete_whose_reply_is_lost_has_worked(proxy, client):
    job = client.submit(SMALL)
    proxy.mishaps = [lose]
    Client(proxy.url).delete(job)
    assert len(proxy.requests) == 2
    with pytest.raises(NotFound):
        client.job(job)


def test_a_download_that_breaks_off_starts_again(proxy, client, tmp_path):
    job = client.solve(SMALL).job
    proxy.mishaps = [break_off]
    path = Client(proxy.url).download(job, "fields.npz", tmp_path)
    assert path.read_bytes() == proxy.api.get(job.links["fields.npz"]).content
    with np.load(path) as fields:
        assert_solves(SMALL, fields)


def test_a_download_that_fails_leaves_the_old_file(proxy, client, tmp_path):
    job = client.solve(SMALL).job
    path = tmp_path / "fields.npz"
    path.write_text("old")
    proxy.usual = break_off
    with pytest.raises(Unavailable):
        Client(proxy.url, patience=1).download(job, "fields.npz", path)
    assert list(tmp_path.iterdir()) == [path]
    assert path.read_text() == "old"


def test_it_pauses_as_long_as_it_is_asked_to(proxy, pauses, caplog):
    proxy.mishaps = [QUEUE_FULL, answer(502), answer(504, retry_after="tomorrow")]
    assert Client(proxy.url).solve(SMALL).job.status == "succeeded"
    assert pauses == [5, 0.2, 0.4]
    (record,) = caplog.records
    assert "The queue is full." in record.message


@pytest.mark.parametrize(("patience", "expected"), [(0, []), (12, [5, 5, 2])])
def test_its_patience_ends_with_the_servers_message(proxy, pauses, patience, expected):
    proxy.usual = QUEUE_FULL
    with pytest.raises(Unavailable, match=r"^The queue is full\.$"):
        Client(proxy.url, patience=patience).submit(SMALL)
    assert pauses == expected


def test_it_has_little_patience_with_what_never_answered(proxy, pauses):
    proxy.usual = lambda _: None
    with pytest.raises(Unavailable, match="Cannot reach"):
        Client(proxy.url).examples()
    assert sum(pauses) == pytest.approx(10)


def test_a_solve_that_loses_the_server_names_its_job(proxy, client):
    proxy.mishaps, proxy.usual = [proxy.usual], answer(503)
    with pytest.raises(Unavailable) as failure:
        Client(proxy.url).solve(SMALL)
    assert next(client.jobs()).id in failure.value.__notes__[0]


@pytest.mark.parametrize(
    ("reply", "kind", "words"),
    [
        (answer(200), TfmidError, "answered 200 OK, but not as tfmid does"),
        (answer(404, b'{"detail": "Not Found"}'), Refused, "not as tfmid does"),
        (answer(308, location="/elsewhere"), Refused, "It points to /elsewhere"),
        (answer(500, b'{"status": 500, "detail": "A bug."}'), Refused, "A bug."),
    ],
)
def test_what_a_repeat_would_not_cure_is_not_repeated(proxy, reply, kind, words):
    proxy.usual = reply
    with pytest.raises(TfmidError, match=words) as failure:
        Client(proxy.url).submit(SMALL)
    assert type(failure.value) is kind
    assert len(proxy.requests) == 1
