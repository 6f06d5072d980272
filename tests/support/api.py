"""HTTP calls that many tests make."""

import io

import httpx
import numpy as np
from prometheus_client.parser import text_string_to_metric_families

from tests.support.processes import DEADLINE_SECONDS, wait_until


class Api(httpx.Client):
    def __init__(self, url, **options):
        super().__init__(
            base_url=url,
            timeout=DEADLINE_SECONDS + 10,
            trust_env=False,
            # A kept connection would be stale after a test has killed the server.
            limits=httpx.Limits(max_keepalive_connections=0),
            **options,
        )
        self.url = url

    def status_of(self, path):
        """None if nothing answers."""
        try:
            return self.get(path).status_code
        except httpx.TransportError:
            return None

    def submit(self, spec, **query):
        response = self.post("/v1/jobs", json=spec, params=query)
        assert response.status_code == 202, response.text
        return response.json()["id"]

    def job(self, job_id, wait=0):
        response = self.get(f"/v1/jobs/{job_id}", params={"wait": wait})
        assert response.status_code == 200, response.text
        return response.json()

    def ended(self, job_id):
        job = self.job(job_id, wait=DEADLINE_SECONDS)
        assert job["finished"], job
        return job

    def succeeded(self, job_id):
        job = self.ended(job_id)
        assert job["status"] == "succeeded", job
        return job

    def solve(self, spec):
        return self.succeeded(self.submit(spec))["id"]

    def wait_for_progress(self, job_id):
        wait_until(lambda: self.job(job_id)["progress"] > 0, "the job's first progress")

    def fields(self, job_id, **options):
        response = self.get(f"/v1/jobs/{job_id}/fields.npz", params=options).raise_for_status()
        return dict(np.load(io.BytesIO(response.content), allow_pickle=False))

    def metrics(self):
        """Values by name, or by `name:label`."""
        text = self.get("/metrics").raise_for_status().text
        return {
            ":".join([sample.name, *sample.labels.values()]): sample.value
            for family in text_string_to_metric_families(text)
            for sample in family.samples
        }


def problem(response, status):
    """The body of a failure, which must be in the form of RFC 9457."""
    assert response.status_code == status, response.text
    assert response.headers["content-type"] == "application/problem+json"
    assert "Traceback" not in response.text
    body = response.json()
    assert body["status"] == status
    assert body["title"]
    assert body["detail"]
    return body


def faults(response):
    return {fault["field"]: fault["message"] for fault in problem(response, 422)["errors"]}
