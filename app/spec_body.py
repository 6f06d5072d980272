"""A request's spec, read within the size limit, whatever its content type."""

from typing import Annotated, Any

from fastapi import Depends, HTTPException, Request
from starlette.requests import ClientDisconnect

from app.service import TheService
from solver.core.limits import size
from solver.examples import EXAMPLES

# FastAPI does not parse the body, so it has to be told what the body is.
SPEC_BODY: dict[str, Any] = {
    "requestBody": {
        "required": True,
        "content": {
            "application/json": {
                "schema": {"$ref": "#/components/schemas/Spec"},
                "examples": {
                    name: {"summary": name, "description": each.description, "value": each.spec}
                    for name, each in EXAMPLES.items()
                },
            }
        },
    }
}


async def _read(request: Request, service: TheService) -> bytes:
    limit = service.settings.max_body_bytes
    too_large = HTTPException(
        413,
        f"The body is over the limit of {size(limit)} (TFMID_MAX_BODY_BYTES). "
        "Shorten its tables, or raise the limit.",
    )
    if int(request.headers.get("content-length", 0)) > limit:
        raise too_large
    body = bytearray()
    try:
        async for piece in request.stream():
            body += piece
            if len(body) > limit:
                raise too_large
    except ClientDisconnect:
        raise HTTPException(400, "The body broke off before its end.") from None
    return bytes(body)


Body = Annotated[bytes, Depends(_read)]
