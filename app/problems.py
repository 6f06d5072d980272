"""Every failure, as `application/problem+json` (RFC 9457)."""

import reprlib
from collections.abc import Mapping
from http import HTTPStatus
from typing import Any

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from pydantic import BaseModel, Field
from starlette.exceptions import HTTPException
from starlette.routing import Match

from solver.core.errors import Fault, SpecError
from solver.core.spool import NoRoomToSpool
from solver.output.needs import NotInResult
from worker import errors

MEDIA_TYPE = "application/problem+json"

_STATUSES: dict[type[Exception], int] = {
    errors.NoSuchJob: 404,
    NotInResult: 404,
    errors.NoResult: 409,
    errors.QueueFull: 429,
    errors.StoreUnavailable: 503,
    errors.TooBusy: 503,
    errors.SetupError: 503,
    errors.StoreFull: 507,
    NoRoomToSpool: 507,
}
_RETRY_AFTER_SECONDS = {429: "5", 503: "2"}
_MEANINGS = {
    400: "The request broke off.",
    401: "The API key is missing or wrong.",
    403: "With no API key set: the request came from another origin, or for another host.",
    404: "There is no such thing.",
    409: "The job has no result.",
    413: "The body is too large.",
    422: "The request is refused; `errors` says where and why.",
    429: "The queue is full. Try again after `Retry-After` seconds.",
    503: "The service is not ready. Try again after `Retry-After` seconds.",
    507: "The store, its disk or the temporary folder is full.",
}


class Failure(BaseModel):
    """Why a request failed."""

    type: str = Field("about:blank", description="Always `about:blank`: go by `status`.")
    title: str = Field(description="The name of the status.")
    status: int = Field(description="The HTTP status.")
    detail: str = Field(description="The cause, and the cure.")
    errors: list[Fault] | None = Field(None, description="In a 422: each fault.")


def documented(*statuses: int) -> dict[int | str, dict[str, Any]]:
    """The OpenAPI entries of these failures."""
    content = {MEDIA_TYPE: {"schema": {"$ref": "#/components/schemas/Failure"}}}
    return {status: {"description": _MEANINGS[status], "content": content} for status in statuses}


def handle_errors(app: FastAPI) -> None:
    for kind in (*_STATUSES, SpecError, errors.KeyReused, RequestValidationError, HTTPException):
        app.add_exception_handler(kind, _explain)
    app.add_exception_handler(Exception, _hide)


async def _explain(request: Request, error: Exception) -> Response:
    match error:
        case SpecError():
            return _refusal(error.faults)
        case errors.KeyReused():
            return _refusal([Fault(field="Idempotency-Key", message=str(error))])
        case RequestValidationError():
            return _refusal([_parameter_fault(fault) for fault in error.errors()])
        case HTTPException(status_code=404, detail="Not Found"):
            return _problem(404, "There is no such route. /docs lists them.")
        case HTTPException(status_code=405):
            allowed = ", ".join(_allowed_methods(request)) or "GET"
            return _problem(405, f"This route takes {allowed}.", headers={"Allow": allowed})
        case HTTPException():
            return _problem(error.status_code, error.detail, headers=error.headers)
    return _problem(next(s for k, s in _STATUSES.items() if isinstance(error, k)), str(error))


async def _hide(_request: Request, _error: Exception) -> Response:
    return _problem(500, "The server met a bug. Its log has the details.")


def _allowed_methods(request: Request) -> list[str]:
    """Starlette names only those of the first route with this path."""
    return [
        method
        for method in ("GET", "POST", "DELETE")
        if any(
            route.matches({**request.scope, "method": method})[0] is Match.FULL
            for route in request.app.routes
        )
    ]


def _parameter_fault(fault: Mapping[str, Any]) -> Fault:
    complaint = fault["msg"].replace("Input should", "it should")
    message = f"got {reprlib.repr(fault['input'])}: {complaint}"
    return Fault(field=str(fault["loc"][-1]), message=message)


def _refusal(faults: list[Fault]) -> Response:
    return _problem(422, "; ".join(f"{f.field}: {f.message}" for f in faults[:3]), faults)


def _problem(
    status: int,
    detail: str,
    faults: list[Fault] | None = None,
    headers: Mapping[str, str] | None = None,
) -> Response:
    problem = Failure(title=HTTPStatus(status).phrase, status=status, detail=detail, errors=faults)
    if status in _RETRY_AFTER_SECONDS:
        headers = {"Retry-After": _RETRY_AFTER_SECONDS[status]}
    return Response(problem.model_dump_json(exclude_none=True), status, headers, MEDIA_TYPE)
