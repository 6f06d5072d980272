"""The store's URL, which redis-py and Celery spell differently."""

import os
from typing import Any
from urllib.parse import parse_qsl, quote, urlencode, urlsplit


def url_parts(store_url: str) -> dict[str, Any]:
    """Raises `ValueError` for what is not a Redis URL."""
    from redis.connection import parse_url  # a local solve reads the settings too, and needs none

    parts: dict[str, Any] = parse_url(store_url)  # type: ignore[no-untyped-call]
    return parts


def unusable_options(store_url: str) -> list[str]:
    """Those after the `?` that a client refuses, or that would change what it returns."""
    import redis.asyncio

    address, _, query = store_url.partition("?")
    found = []
    for name, value in parse_qsl(query):
        try:
            for pool in (redis.ConnectionPool, redis.asyncio.ConnectionPool):
                pool.from_url(f"{address}?{urlencode({name: value})}").make_connection()
        except (TypeError, ValueError, redis.RedisError):
            found.append(name[:40])
        else:
            is_file = name in ("ssl_ca_certs", "ssl_certfile", "ssl_keyfile")
            wrong = name == "decode_responses" or (name, value) == ("protocol", "3")
            found += [name] * (wrong or (is_file and not os.access(value, os.R_OK)))
    return found


def broker_url(store_url: str) -> str:
    """The store's URL as kombu spells it."""
    scheme = urlsplit(store_url).scheme
    parts = url_parts(store_url)
    user, password = (quote(parts.get(name, ""), safe="") for name in ("username", "password"))
    login = f"{user}:{password}@" if password else ""
    database = parts.get("db", 0)
    if scheme == "unix":
        return f"redis+socket://{login}{quote(parts['path'])}?virtual_host={database}"
    address = urlsplit(store_url).netloc.rpartition("@")[2]
    url = f"{scheme}://{login}{address}/{database}"
    if scheme == "redis":
        return url
    # Unlike redis-py, kombu checks no certificate unless it is told to.
    tls = {"ssl_cert_reqs": "required"} | {k: v for k, v in parts.items() if k.startswith("ssl_")}
    return url + "?" + "&".join(f"{name}={quote(str(value))}" for name, value in tls.items())
