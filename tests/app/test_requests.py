"""Requests as people send them, and specs that are refused before anything is queued."""

import numpy as np
import pytest

from tests.support.api import faults, problem
from tests.support.spec_texts import CLEAN, REFUSED, SAME_AS_CLEAN
from tests.support.specs import named


def field_from(api, body, headers=None):
    response = api.post("/v1/jobs", content=body, headers=headers)
    assert response.status_code == 202, response.text
    job = api.succeeded(response.json()["id"])
    assert job["name"] == "é"
    return api.fields(job["id"])["u"]


@pytest.fixture(scope="module")
def clean_field(service):
    return field_from(service.api, CLEAN.encode(), {"Content-Type": "application/json"})


@pytest.mark.parametrize("case", SAME_AS_CLEAN)
def test_a_body_as_people_send_it_gives_the_clean_result(api, clean_field, case):
    np.testing.assert_array_equal(field_from(api, SAME_AS_CLEAN[case]), clean_field)


@pytest.mark.parametrize("content_type", ["application/x-www-form-urlencoded", "text/plain"])
def test_the_content_type_does_not_matter(api, clean_field, content_type):
    field = field_from(api, CLEAN.encode(), {"Content-Type": content_type})
    np.testing.assert_array_equal(field, clean_field)


@pytest.mark.parametrize("case", REFUSED)
def test_a_body_that_cannot_be_read_names_the_cause(api, case):
    body, field, cause = REFUSED[case]
    assert cause in faults(api.post("/v1/jobs", content=body))[field]


def with_problem(**fields):
    return {"problem": {"alpha": 0.5, **fields}}


@pytest.mark.parametrize(
    ("spec", "field", "words"),
    [
        (with_problem(alpha="0.3 + t"), "problem.alpha", "alpha(1) = 1.3 is outside [0, 1]"),
        (with_problem(source="sin(x"), "problem.source", "("),
        (with_problem(initial="sinn(x)"), "problem.initial", "sinn"),
        (with_problem(kapa=2), "problem.kapa", "did you mean 'kappa'"),
        (with_problem(initial="1/x"), "problem.initial", "x = 0"),
        ({**with_problem(), "mesh": {"nx": 3}}, "mesh.nx", "at least 6"),
        ({"mesh": {}}, "problem", "required"),
        (with_problem(initial="x+" * 20_000 + "x"), "problem.initial", "at most 20,000"),
        (with_problem(initial="sin(" * 500 + "x" + ")" * 500), "problem.initial", "at most 64"),
        ({**with_problem(), "mesh": {"nx": 10**6}}, "mesh", "TFMID_MAX_CELLS"),
        ({**with_problem(), "mesh": {"nt": 10**12}}, "mesh.nt", "TFMID_MAX_STEPS"),
        (
            {**with_problem(velocity=1), "mesh": {"nx": 4096, "nt": 10**5}, "scheme": "qsc-l1+"},
            "mesh",
            "TFMID_MAX_MEMORY_BYTES",
        ),
    ],
)
def test_a_bad_spec_is_refused_before_it_is_queued(api, spec, field, words):
    before = api.metrics()["tfmid_jobs_submitted_total"]
    for path in ("/v1/jobs", "/v1/validate"):
        assert words in faults(api.post(path, json=spec))[field]
    assert api.metrics()["tfmid_jobs_submitted_total"] == before


def test_validate_fills_in_the_defaults_and_runs_nothing(api):
    before = api.metrics()["tfmid_jobs_submitted_total"]
    validation = api.post("/v1/validate", json=with_problem()).json()
    assert validation["spec"]["output"]["times"] == [1]
    assert validation["estimate"]["seconds"] > 0
    assert api.metrics()["tfmid_jobs_submitted_total"] == before


def test_a_bug_gives_a_reply_with_no_traceback(api):
    response = api.post("/v1/jobs", json=named("api-bug"))
    assert "secret" not in problem(response, 500)["detail"]


def test_a_wrong_route_or_method_says_what_there_is(api):
    assert "/docs" in problem(api.get("/jobs"), 404)["detail"]
    assert "example-6.2" in problem(api.get("/v1/examples/nope"), 404)["detail"]
    response = api.put("/v1/jobs")
    problem(response, 405)
    assert response.headers["allow"] == "GET, POST"
