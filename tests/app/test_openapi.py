"""/docs, and replies that keep to what it says."""

import re
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from solver.examples import EXAMPLES
from solver.spec.schemes import SCHEMES
from tests.support.api import faults
from tests.support.cluster import Cluster
from tests.support.processes import environment
from tests.support.specs import PLUME, SMALL
from tests.tfmid.questions import QUESTIONS


def test_docs_load_nothing_from_another_host(api):
    page = api.get("/docs")
    addresses = re.findall(r'(?:src|href)="([^"]+)"', page.text)
    assert len(addresses) >= 2
    for address in addresses:
        assert re.match("/[^/]", address)
        assert api.status_of(address) == 200


def test_every_field_is_described_and_every_reference_resolves(api):
    response = api.get("/openapi.json")
    schemas = response.json()["components"]["schemas"]
    assert set(re.findall(r'"#/components/schemas/([^"]+)"', response.text)) <= set(schemas)
    for name in ("Spec", "Problem", "Mesh", "Options", "Output", "Failure"):
        assert all(
            {"description", "$ref"} & set(f) for f in schemas[name]["properties"].values()
        ), name


def test_the_examples_in_docs_are_ready_to_execute(api):
    submit = api.get("/openapi.json").json()["paths"]["/v1/jobs"]["post"]
    examples = submit["requestBody"]["content"]["application/json"]["examples"]
    assert list(examples) == [each["name"] for each in api.get("/v1/examples").json()]
    assert list(examples) == list(EXAMPLES)
    for name, example in examples.items():
        assert example["value"] == api.get(f"/v1/examples/{name}").json()
        assert api.post("/v1/validate", json=example["value"]).status_code == 200


def test_schemes(api):
    assert [scheme["name"] for scheme in api.get("/v1/schemes").json()] == list(SCHEMES)


PIECES = """
    x y t T pi alpha sin gamma where min e 0 1 2.5 1e308 1e-320
    + - * / ^ ** ( ) , < <= == . π ² − np. __ [ ] ; '
"""


def test_any_formula_is_accepted_or_cleanly_refused(api):
    pieces = st.lists(st.sampled_from([*PIECES.split(), " "]), max_size=12).map("".join)

    @settings(max_examples=100, derandomize=True, database=None, deadline=None)
    @given(pieces | st.text(max_size=20))
    def check(text):
        spec = {"problem": {"alpha": 0.5, "source": text}, "mesh": SMALL["mesh"]}
        response = api.post("/v1/validate", json=spec)
        assert response.status_code == 200 or list(faults(response)) == ["problem.source"]

    check()


@pytest.mark.slow
def test_schemathesis_finds_no_server_error_and_no_reply_off_the_schema(store_kind, tmp_path, gate):
    with Cluster(store_kind, max_cells=128**2, max_steps=2048, max_seconds=2) as cluster:
        api = cluster.start_all(max_seconds=900).api
        # Some requests name a job that has a result, and none waits for long.
        jobs = {
            "(?!.*(fit|parameters|probes|balance))": SMALL,
            ".*(probes|balance)": PLUME,
            ".*(fit|parameters)": QUESTIONS["fit"],
        }
        Path(tmp_path, "schemathesis.toml").write_text(
            '[parameters]\n"query.wait" = 0\n'
            + "".join(
                f'[[operations]]\ninclude-path-regex = "^/v1/jobs/[{{]id[}}]/{files}"\n'
                f'parameters = {{ "path.id" = "{api.solve(spec)}" }}\n'
                for files, spec in jobs.items()
            )
        )
        # No request reads the random jobs' results, so they may as well stay in the queue.
        api.submit(gate.spec)
        checks = (
            "not_a_server_error,status_code_conformance,content_type_conformance,"
            "response_headers_conformance,response_schema_conformance"
        )
        run = subprocess.run(
            [
                Path(sys.executable).with_name("schemathesis"),
                *("run", f"{api.url}/openapi.json", "--checks", checks, "--no-color"),
                *("--seed", "1", "--max-examples", "30", "--generation-database", "none"),
                *("--phases", "examples,coverage,fuzzing", "--suppress-health-check", "all"),
            ],
            cwd=tmp_path,
            env=environment() | {"NO_PROXY": "127.0.0.1"},
            capture_output=True,
            text=True,
            timeout=900,
        )
        assert run.returncode == 0, run.stdout + run.stderr
        assert api.metrics()["tfmid_jobs_submitted_total"] > 5
