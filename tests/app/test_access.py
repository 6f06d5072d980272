"""Who gets in, with a key and without."""

import re

import pytest

from tests.support.api import Api, problem
from tests.support.specs import SMALL

KEY = "correct-horse-battery"


@pytest.fixture(scope="module")
def locked(service):
    api = service.start_api(api_key=KEY, log_level="debug")
    yield api
    api.process.kill_family()


def guarded_routes(api):
    job_id = "0" * 32
    routes = [
        (method, re.sub(r"\{\w+\}", job_id, path))
        for path, methods in api.get("/openapi.json").json()["paths"].items()
        for method in methods
        if path not in ("/healthz", "/readyz")
    ]
    assert {("post", "/v1/jobs"), ("get", "/metrics"), ("get", "/v1/schemes")} < set(routes)
    return routes


@pytest.mark.parametrize(
    "authorization",
    [None, "Bearer wrong", f"Bearer {KEY}x", f"Bearer {KEY[:-1]}", f"Basic {KEY}", b"Bearer \xe9"],
)
def test_every_route_needs_the_key(locked, authorization):
    headers = {"Authorization": authorization} if authorization else {}
    for method, path in guarded_routes(locked):
        response = locked.request(method, path, headers=headers)
        problem(response, 401)
        assert response.headers["www-authenticate"] == "Bearer"


def test_the_key_opens_it_under_any_name_and_is_never_logged(locked):
    headers = {"Authorization": f"Bearer {KEY}", "Host": "lab.example"}
    with Api(locked.url, headers=headers) as holder:
        job_id = holder.solve(SMALL)
        assert holder.metrics()["tfmid_jobs_submitted_total"] > 0
    problem(locked.get(f"/v1/jobs?key={KEY}"), 401)
    assert job_id in locked.process.log
    assert KEY not in locked.process.log


def test_health_and_docs_need_no_key_and_docs_can_authorize(locked):
    assert [locked.status_of(path) for path in ("/healthz", "/readyz", "/docs")] == [200] * 3
    document = locked.get("/openapi.json").json()
    (name, scheme), *_ = document["components"]["securitySchemes"].items()
    assert scheme["scheme"] == "bearer"
    assert document["paths"]["/v1/jobs"]["post"]["security"] == [{name: []}]


@pytest.mark.parametrize(
    "headers",
    [
        {"Origin": "https://other.example"},
        {"Origin": "null"},
        {"Origin": "http://127.0.0.1:1"},
        {"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Dest": "script"},
        {"Sec-Fetch-Site": "same-site", "Sec-Fetch-Dest": "iframe"},
        {"Host": "other.example"},
        {"Host": "other.example", "Origin": "http://other.example"},
        {"Host": "localhost.other.example"},
        {"Host": "other.example@localhost"},
    ],
    ids=str,
)
def test_with_no_key_another_site_can_neither_submit_nor_read(api, headers):
    for method, path in guarded_routes(api):
        response = api.request(method, path, headers=headers, json=SMALL)
        problem(response, 403)
        assert "access-control-allow-origin" not in response.headers


def test_with_no_key_our_own_pages_and_names_get_in(api):
    for headers in (
        {"Origin": api.url, "Sec-Fetch-Site": "same-origin"},
        {"Host": "localhost:9000", "Origin": "http://localhost:9000"},
        {"Host": "[::1]:8000"},
        {"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Dest": "document"},
    ):
        assert api.get("/v1/jobs", headers=headers).status_code == 200


def test_a_host_can_be_allowed(service):
    api = service.start_api(allowed_hosts="Lab.example, second.example:8443")
    for host, status in (("lab.example:80", 200), ("second.example", 200), ("third.example", 403)):
        assert api.get("/v1/jobs", headers={"Host": host}).status_code == status
    api.process.kill_family()


def test_the_default_is_loopback(api):
    listening = [c for c in api.process.handle.net_connections("tcp") if c.status == "LISTEN"]
    assert [connection.laddr.ip for connection in listening] == ["127.0.0.1"]
