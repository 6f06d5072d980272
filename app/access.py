"""Who may use the API: holders of the key, or with no key only those who address us directly."""

import hmac
from collections.abc import Awaitable, Callable
from typing import Annotated
from urllib.parse import urlsplit

from fastapi import Depends, HTTPException, Request
from fastapi.security import HTTPAuthorizationCredentials, HTTPBearer

from app.listener import is_loopback
from worker.settings import Settings

_BEARER = HTTPBearer(auto_error=False, description="The value of TFMID_API_KEY on the server.")


def guard(settings: Settings) -> Callable[..., Awaitable[None]]:
    """The dependency that stands before every route with jobs or figures behind it."""
    if settings.api_key:
        return _key_guard(settings.api_key.get_secret_value().encode())
    names = [settings.host, *settings.allowed_hosts.split(",")]
    return _browser_guard({_host_name(name.strip()) or name for name in names if name.strip()})


def _key_guard(key: bytes) -> Callable[..., Awaitable[None]]:
    async def require_key(
        given: Annotated[HTTPAuthorizationCredentials | None, Depends(_BEARER)],
    ) -> None:
        if given is None:
            detail = "This server needs its API key. Send it as `Authorization: Bearer KEY`."
        elif not hmac.compare_digest(given.credentials.encode(), key):
            detail = "The API key is wrong."
        else:
            return
        raise HTTPException(401, detail, {"WWW-Authenticate": "Bearer"})

    return require_key


def _browser_guard(allowed_hosts: set[str]) -> Callable[..., Awaitable[None]]:
    """Any web page can make its visitor's browser call loopback, by address or by DNS rebinding."""

    async def refuse_other_sites(request: Request) -> None:
        host = request.headers.get("host", "").lower()
        name = _host_name(host)
        our_address = (request.scope.get("server") or [None])[0]
        if not (is_loopback(name) or name == our_address or name in allowed_hosts):
            raise HTTPException(
                403,
                "The Host header does not name this server. To use another name for it, "
                "add that to TFMID_ALLOWED_HOSTS, or set TFMID_API_KEY.",
            )
        if _is_from_another_origin(request, host):
            raise HTTPException(403, "A page from another origin may not use this server.")

    return refuse_other_sites


def _is_from_another_origin(request: Request, host: str) -> bool:
    origin = request.headers.get("origin")
    if origin is not None:
        return origin.lower() not in (f"http://{host}", f"https://{host}")
    # Images and scripts are fetched with no Origin. A link shows the linking page nothing.
    site = request.headers.get("sec-fetch-site", "none")
    is_link = request.method == "GET" and request.headers.get("sec-fetch-dest") == "document"
    return site not in ("none", "same-origin") and not is_link


def _host_name(authority: str) -> str:
    try:
        return "" if "@" in authority else urlsplit(f"//{authority}").hostname or ""
    except ValueError:
        return ""
