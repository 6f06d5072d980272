"""Requests that are safe to repeat, and the one place where failures become our errors."""

import logging
import re
import time
import weakref
from collections.abc import Callable
from contextlib import closing
from functools import cached_property
from typing import IO, Any, TypeVar

import httpx

from tfmid.errors import Fault, Invalid, NotFound, Refused, TfmidError, Unavailable
from tfmid.records import Record

Reply = TypeVar("Reply")

_log = logging.getLogger("tfmid")

PATIENCE = 120
_PASSING_STATUSES = {429, 502, 503, 504}
_LOOPBACK = {"localhost", "127.0.0.1", "::1"}
_FIRST_PAUSE_SECONDS = 0.1
_LONGEST_PAUSE_SECONDS = 2.0
# What has never answered is more likely a wrong address than a server in trouble.
_PATIENCE_WITH_STRANGERS = 10.0


class _Setback(Exception):
    """A failure that may pass. `pause` is the server's `Retry-After`."""

    def __init__(self, message: str, pause: float = 0, was_sent: bool = True) -> None:
        super().__init__(message)
        self.pause = pause
        self.was_sent = was_sent


def route(*names: str) -> str:
    """The path below /v1. No id or name can lead to another route, or out of a folder."""
    for name in names:
        if not re.fullmatch(r"\w[\w.+-]*", name):
            raise NotFound(f"There is no job, example or file called {name[:80]!r}.")
    return "/".join(["/v1", *names])


class Connection:
    def __init__(self, url: str, api_key: str | None, patience: float) -> None:
        api_key = (api_key or "").strip()
        if not (api_key.isascii() and api_key.isprintable()):
            raise TfmidError("The API key may hold only ASCII letters, digits and punctuation.")
        self._url = _parsed(url)
        self._headers = {"Authorization": f"Bearer {api_key}"} if api_key else {}
        self._patience = patience
        self._has_answered = False
        self.address = str(self._url.copy_with(userinfo=b"")).rstrip("/")

    @cached_property
    def _http(self) -> httpx.Client:
        http = httpx.Client(
            base_url=self._url,
            headers=self._headers,
            timeout=httpx.Timeout(120, connect=10),
            # An office's HTTP_PROXY cannot reach a server on this machine.
            trust_env=not (self._url.scheme == "http" and self._url.host in _LOOPBACK),
        )
        self._close_http = weakref.finalize(self, http.close)
        return http

    def close(self) -> None:
        """The next request connects again, since a result fetches its arrays only when asked."""
        if vars(self).pop("_http", None):
            self._close_http()

    def json(self, method: str, path: str, **options: Any) -> Any:
        return self._repeated(method, path, self._read_json, **options)

    def download(self, path: str, file: IO[bytes], **options: Any) -> None:
        """Stream into `file`, from its start again if the transfer breaks off."""

        def copy(response: httpx.Response) -> None:
            file.seek(0)
            file.truncate()
            for piece in response.iter_bytes():
                file.write(piece)

        self._repeated("GET", path, copy, **options)

    def delete(self, path: str) -> None:
        self._repeated("DELETE", path, httpx.Response.read)

    def _repeated(
        self,
        method: str,
        path: str,
        read: Callable[[httpx.Response], Reply],
        patience: float | None = None,
        **options: Any,
    ) -> Reply | None:
        request = self._http.build_request(method, path, **options)
        patience = self._patience if patience is None else patience
        pause, failing_since = _FIRST_PAUSE_SECONDS, None
        while True:
            try:
                return self._once(request, read)
            except NotFound:
                if method == "DELETE" and failing_since is not None:
                    return None  # The request whose reply was lost did the work.
                raise
            except _Setback as setback:
                is_first = failing_since is None
                if failing_since is None:
                    failing_since = time.monotonic()
                left = self._allowed(patience) - (time.monotonic() - failing_since)
                if left <= 0 or (is_first and not (setback.was_sent or self._has_answered)):
                    raise Unavailable(str(setback)) from setback.__cause__
                if is_first:
                    _log.warning("Trying again for up to %.0f s: %r", left, str(setback))
                time.sleep(min(max(pause, setback.pause), left))
                pause = min(2 * pause, _LONGEST_PAUSE_SECONDS)

    def _allowed(self, patience: float) -> float:
        return patience if self._has_answered else min(patience, _PATIENCE_WITH_STRANGERS)

    def _once(self, request: httpx.Request, read: Callable[[httpx.Response], Reply]) -> Reply:
        try:
            with closing(self._http.send(request, stream=True)) as response:
                self._has_answered = True
                if response.is_success:
                    return read(response)
                raise self._failure(response)
        except httpx.RequestError as error:
            raise _Setback(
                f"Cannot reach {self.address}: {str(error).rstrip('.') or 'no answer in time'}. "
                "Is `tfmid serve` running there?",
                was_sent=not isinstance(error, httpx.ConnectError | httpx.ConnectTimeout),
            ) from error

    def _read_json(self, response: httpx.Response) -> Any:
        reply = _decoded(response)
        if reply is None:
            raise TfmidError(self._not_tfmid(response))
        return reply

    def _failure(self, response: httpx.Response) -> Exception:
        status, problem = response.status_code, _decoded(response)
        is_ours = isinstance(problem, dict) and {"status", "detail"} <= problem.keys()
        message = problem["detail"] if is_ours else self._not_tfmid(response)
        if status in _PASSING_STATUSES:
            pause = response.headers.get("retry-after", "")
            return _Setback(message, float(pause) if pause.isdecimal() else 0)
        if not is_ours:
            return Refused(message, status)
        if problem.get("errors"):
            return Invalid(Fault(fault["field"], fault["message"]) for fault in problem["errors"])
        if status == 404:
            return NotFound(message)
        if status == 401:
            message += " This client takes it from TFMID_API_KEY, or in Python from `api_key`."
        return Refused(message, status)

    def _not_tfmid(self, response: httpx.Response) -> str:
        location = response.headers.get("location")
        moved = f" It points to {location}." if location else ""
        return (
            f"{self.address} answered {response.status_code} {response.reason_phrase}, "
            f"but not as tfmid does.{moved} Check the URL, and any proxy on the way."
        )


def _parsed(url: str) -> httpx.URL:
    url = url.strip()
    try:
        parsed = httpx.URL(url if "://" in url else f"http://{url}")
    except httpx.InvalidURL as error:
        raise TfmidError(f"{error}. Write the URL as http://HOST:PORT.") from None
    if parsed.scheme not in ("http", "https") or not parsed.host or (parsed.port or 0) > 65535:
        raise TfmidError("This is no server's URL. Write it as http://HOST:PORT.")
    # The address bar of the web page may end in a job's id.
    return parsed.copy_with(query=None, fragment=None)


def _decoded(response: httpx.Response) -> Any:
    """None if the body is not JSON."""
    response.read()
    try:
        return response.json(object_hook=Record)
    except ValueError:
        return None
