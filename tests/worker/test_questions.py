"""Studies, sweeps, tolerances and fits over HTTP, on a service where nothing breaks."""

import re

import pytest

from solver import solve
from solver.output.formats import FORMATS
from tests.support.api import faults, problem
from tests.support.processes import wait_until
from tests.support.questions import (
    FIT,
    QUESTIONS,
    STUDY,
    SWEEP,
    assert_answers,
    assert_same,
    sweep_of,
)
from tests.support.specs import ENDLESS, PLUME, assert_solves

EXACT_STUDY = {
    "problem": {"alpha": 0.4, "exact": "(1 + t^2)*sin(pi*x)*sin(pi*y)", "source": "auto"},
    "mesh": {"nx": 6, "nt": 4},
    "study": {"levels": 2, "at": "first-step", "schemes": ["qsc-l1+", "adi-qsc-fl1+"]},
}
CASES = QUESTIONS | {
    "exact study": EXACT_STUDY,
    "worst, exact": EXACT_STUDY
    | {"study": {"levels": 2, "at": "worst", "schemes": ["qsc-l1+", "spectral"]}},
    "worst, finer": {**STUDY, "study": {"levels": 2, "at": "worst"}},
    "refined sweep": sweep_of([0.4]) | {"tolerance": 0.1},
    "spectral study": {**STUDY, "scheme": "spectral", "mesh": {"nx": 2, "nt": 2}},
}
ADAPTIVE = {
    "solve": PLUME,
    "sweep": {"problem": {**FIT["problem"], "parameters": {}}, "sweep": {"D": [1, 2]}},
    "fit": {"problem": FIT["problem"], "fit": FIT["fit"]},
}
# Far more than the tests wait for, as no step can span a jump.
RESTLESS = {
    "alpha": "order",
    "parameters": {"order": 0.5},
    "initial": "x < 0.4",
    "boundary": {"x_min": {"value": "mod(floor(500*t), 2)"}},
}


@pytest.mark.parametrize("spec", CASES.values(), ids=CASES)
def test_the_answer_is_that_of_a_solve_in_process(api, spec):
    job = assert_answers(api, api.submit(spec), spec)
    assert (job["progress"], job["attempts"]) == (1, 1)
    if "sweep" not in spec:
        assert_solves(spec, api.fields(job["id"]))


@pytest.mark.parametrize("spec", ADAPTIVE.values(), ids=ADAPTIVE)
def test_a_job_with_no_mesh_is_adaptive_and_so_is_its_spec_when_sent_again(api, spec):
    first = assert_answers(api, api.submit(spec), spec)
    job = assert_answers(api, api.submit(first["spec"]), spec)
    assert job["spec"]["options"]["adaptive"]
    assert api.get(job["links"]["result"]).json()["method"]["space"] == "spectral"


@pytest.mark.parametrize("spec", [STUDY, SWEEP], ids=["study", "sweep"])
def test_the_tables_download(api, spec):
    links = api.job(api.solve(spec))["links"]
    expected = solve(spec)
    for name in ("table.csv", "table.tex"):
        lines = api.get(links[name]).raise_for_status().content.splitlines()
        wanted = b"".join(FORMATS[name].write(expected)).splitlines()
        # The seconds differ, and come last.
        assert [line[:10] for line in lines] == [line[:10] for line in wanted]
        assert len(lines) >= 3


@pytest.mark.parametrize(
    "spec",
    [
        {**ENDLESS, "mesh": {"nx": 256, "nt": 40_000}, "tolerance": 1e-10},
        {**FIT, "mesh": {"nx": 4096, "nt": 400_000}, "options": {"engine": "lines"}},
        *(
            pytest.param({"problem": RESTLESS, **question}, marks=pytest.mark.slow)
            for question in (
                {"tolerance": 1e-8},
                {"sweep": {"order": [0.2, 0.4, 0.6, 0.8]}},
                {"scheme": "spectral", "mesh": {"nx": 16, "nt": 4000}, "study": {"levels": 2}},
            )
        ),
    ],
    ids=["tolerance", "fit", "adaptive", "adaptive sweep", "spectral study"],
)
def test_a_long_question_shows_progress_and_can_be_cancelled(service, api, spec):
    job_id = api.submit(spec)
    api.wait_for_progress(job_id)
    job = api.post(f"/v1/jobs/{job_id}/cancel").json()
    assert job["status"] == "cancelled"
    assert 0 < job["progress"] < 1
    wait_until(
        lambda: re.search(rf"job={job_id}\S* stopped", service.worker.log), "the worker to stop"
    )
    problem(api.get(job["links"]["result"]), 409)


@pytest.mark.parametrize("route", ["/v1/validate", "/v1/jobs"])
def test_too_many_members_are_refused_without_being_made(api, route):
    spec = {**SWEEP, "sweep": {f"p{n}": list(range(100)) for n in range(5)}}
    assert "TFMID_MAX_MEMBERS" in faults(api.post(route, json=spec))["sweep"]


@pytest.mark.slow
def test_a_sweep_of_a_thousand(api):
    orders, options = [n / 1001 for n in range(1, 1001)], {"options": {"estimate": False}}
    spec = sweep_of(orders) | options
    assert api.post("/v1/validate", json=spec).status_code == 200
    rows = api.get(f"/v1/jobs/{api.solve(spec)}/result").json()["sweep"]["rows"]
    assert [(row["parameters"]["order"], row["failure"]) for row in rows] == [
        (order, None) for order in orders
    ]
    sample = solve(sweep_of(orders[::37]) | options).summary.model_dump(mode="json")
    assert_same(rows[::37], sample["sweep"]["rows"])
