"""A client of the HTTP API. Every request that it makes is safe to repeat."""

import time
import uuid
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from typing import Any, Self

import httpx

from tfmid.errors import JobFailed, Refused, TfmidError, Unreachable

Json = dict[str, Any]

_PASSING_STATUSES = {429, 502, 503, 504}
_PAUSE_SECONDS = 0.5


class Client:
    """Once the server has answered, an outage of up to `patience` seconds is waited out."""

    def __init__(self, url: str, api_key: str | None = None, patience: float = 120) -> None:
        if api_key and not (api_key.isascii() and api_key.isprintable()):
            raise TfmidError("The API key may hold only ASCII letters, digits and punctuation.")
        try:
            self._http = httpx.Client(
                base_url=url if "://" in url else f"http://{url}",
                headers={"Authorization": f"Bearer {api_key.strip()}"} if api_key else {},
                timeout=httpx.Timeout(120, connect=10),
            )
        except httpx.InvalidURL as error:
            raise TfmidError(f"{error}. Write the URL as http://HOST:PORT.") from None
        self._patience = patience
        self._has_answered = False

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._http.close()

    def submit(self, spec: object) -> Json:
        headers = {"Idempotency-Key": str(uuid.uuid4())}
        return self._json("POST", "/v1/jobs", json=spec, headers=headers)

    def wait(self, job_id: str, progress: Callable[[float], None] = lambda _: None) -> Json:
        """The job once it has succeeded. Raises `JobFailed` if it ends in another way."""
        while True:
            job = self._json("GET", f"/v1/jobs/{job_id}", params={"wait": _PAUSE_SECONDS})
            progress(job["progress"])
            if job["status"] == "succeeded":
                return job
            if job["finished"]:
                raise JobFailed(job["error"] or "The job was cancelled.")

    def result(self, job_id: str) -> Json:
        return self._json("GET", f"/v1/jobs/{job_id}/result")

    def download(self, job_id: str, name: str) -> Iterator[bytes]:
        """The bytes of one of a job's files, such as `fields.npz`."""
        response = self._send("GET", f"/v1/jobs/{job_id}/{name}", stream=True)
        with closing(response), self._translated_errors():
            yield from response.iter_bytes()

    def _json(self, method: str, path: str, **options: Any) -> Json:
        response = self._send(method, path, **options)
        if response.headers.get("content-type") != "application/json":
            raise self._not_tfmid(response)
        reply: Json = response.json()
        return reply

    def _send(self, method: str, path: str, stream: bool = False, **options: Any) -> httpx.Response:
        deadline = time.monotonic() + self._patience
        while True:
            try:
                return self._send_once(self._http.build_request(method, path, **options), stream)
            except Unreachable:
                if not self._has_answered or time.monotonic() > deadline:
                    raise
            time.sleep(_PAUSE_SECONDS)

    def _send_once(self, request: httpx.Request, stream: bool) -> httpx.Response:
        with self._translated_errors():
            response = self._http.send(request, stream=stream)
            self._has_answered = True
            if response.is_success:
                return response
            response.read()
        is_ours = response.headers.get("content-type") == "application/problem+json"
        problem: Json = response.json() if is_ours else {"detail": str(self._not_tfmid(response))}
        if response.status_code in _PASSING_STATUSES:
            raise Unreachable(problem["detail"])
        faults = [(fault["field"], fault["message"]) for fault in problem.get("errors", [])]
        raise Refused(response.status_code, problem["detail"], faults)

    @property
    def _address(self) -> str:
        return str(self._http.base_url.copy_with(userinfo=b""))

    def _not_tfmid(self, response: httpx.Response) -> TfmidError:
        return TfmidError(
            f"{self._address} answered {response.status_code}, but not as tfmid does. "
            "Check the URL."
        )

    @contextmanager
    def _translated_errors(self) -> Iterator[None]:
        try:
            yield
        except httpx.TransportError as error:
            raise Unreachable(
                f"Cannot reach {self._address}: {str(error) or 'no answer in time'}. "
                "Is `tfmid serve` running there?"
            ) from error
