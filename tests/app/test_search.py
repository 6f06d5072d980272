"""Every job can be found, by its kind and by its name."""

import uuid

import pytest

import tfmid
from tests.support.api import faults
from tests.support.questions import QUESTIONS
from tests.support.specs import SMALL, named
from worker.settings import Settings
from worker.store import jobs as store_jobs
from worker.store.jobs import Jobs


@pytest.fixture
def site():
    """A word that no other test's job has in its name."""
    return f"site{uuid.uuid4().hex}"


def pages(api, **query):
    found, cursor = [], {}
    while True:
        page = api.get("/v1/jobs", params=query | cursor).raise_for_status().json()
        found.append([job["id"] for job in page["jobs"]])
        if page["next"] is None:
            return found
        cursor = {"cursor": page["next"]}


def test_jobs_are_found_by_kind(api, site):
    specs = {kind: QUESTIONS[kind] for kind in ("study", "sweep", "fit")} | {"solve": SMALL}
    ids = {kind: api.solve(spec | {"name": site}) for kind, spec in specs.items()}
    for kind, job_id in ids.items():
        assert api.job(job_id)["kind"] == kind
        assert pages(api, search=site, kind=kind) == [[job_id]]
    with tfmid.Client(api.url) as client:
        (found,) = client.jobs(kind="fit", search=site)
    assert (found.id, found.spec["name"]) == (ids["fit"], site)


def test_jobs_are_found_by_words_and_by_id_in_pages(api, site):
    names = ["Brunnen Süd 2", "Brunnen Nord", "süd, brunnen 3", "50% (.*)", "BRUNNEN SÜD"]
    ids = [api.solve(named(f"{name} {site}")) for name in names]
    api.submit(named(f"Brunnen Süd {site}"), transient=True)
    assert pages(api, search=f"{site} SÜD brunnen", limit=2) == [[ids[4], ids[2]], [ids[0]]]
    assert pages(api, search=f"{site} % (.*") == [[ids[3]]]
    assert pages(api, search=ids[1][:12]) == [[ids[1]]]
    assert pages(api, search=site, status="failed") == [[]]
    assert set(faults(api.get("/v1/jobs?kind=plot&search=" + "a" * 201))) == {"kind", "search"}


def test_a_search_whose_time_is_up_says_where_to_go_on(service, site, monkeypatch):
    oldest = service.api.solve(named(site))
    for _ in range(2):
        service.api.solve(SMALL)
    monkeypatch.setattr(store_jobs, "_SEARCH_SECONDS", 0)
    monkeypatch.setattr(store_jobs, "_SEARCHED_AT_ONCE", 2)
    jobs = Jobs(service.store, Settings())
    found, cursor = jobs.search(None, 50, None, kind=None, words=site)
    assert found == []
    found, _ = jobs.search(None, 50, cursor, kind=None, words=site)
    assert [job.id for job in found] == [oldest]
