"""The connection to the store: its scripts, and its errors turned into ours."""

import json
import re
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.resources import files
from typing import Any

import redis
from redis.exceptions import NoPermissionError

from worker.errors import ServiceError, SetupError, StoreFull, StoreLoading, StoreUnavailable
from worker.store import fitness

FORMAT = 3
PREFIX = "tfmid:"
TICKETS = "tfmid.tickets"
# A script puts an entry here to wake a slot of the quick lane.
QUICK_CALLS = PREFIX + "quick:calls"
ENDED_CHANNEL = PREFIX + "ended"
DURATION_BUCKETS = (0.01, 0.1, 1, 10, 60, 600, 3600, 86_400)

_TIMEOUT_SECONDS = 5
_READ_ONLY_SCRIPTS = {"read", "read_members", "page", "census", "missing_tickets", "forbidden"}
_PRELUDE = ("common", "members", "quick_lane", "records", "transitions")


class Store:
    """Thread-safe. Connects when it is first used, and again after an outage."""

    def __init__(self, url: str) -> None:
        self.url = url
        self.redis = redis.Redis.from_url(
            url,
            protocol=2,
            socket_timeout=_TIMEOUT_SECONDS,
            socket_connect_timeout=_TIMEOUT_SECONDS,
        )
        self._scripts = {
            name: self.redis.register_script(source) for name, source in _script_sources().items()
        }
        # How often the server has turned out to be a replica, as after a failover.
        self.demotions = 0
        self._is_fit = False

    def run(self, script: str, *payload: str | bytes, **arguments: object) -> Any:
        """Run `lua/<script>.lua`. Arguments that are None are nil there."""
        given = json.dumps({name: value for name, value in arguments.items() if value is not None})
        with self._translated_errors():
            try:
                return self._scripts[script](args=[given, *payload])
            except redis.ReadOnlyError:
                # Nothing was written, and the address may lead to the new primary by now.
                self._reconnect()
                return self._scripts[script](args=[given, *payload])

    def read_chunk(self, job_id: str, name: str) -> bytes | None:
        with self._translated_errors():
            chunk = self.redis.hget(f"{PREFIX}result:{job_id}", name)
        assert not isinstance(chunk, str)
        return chunk

    def wait_for_quick_job(self, seconds: float) -> None:
        with self._translated_errors():
            self.redis.brpop([QUICK_CALLS], seconds)

    def check_setup(self) -> list[str]:
        """Refuse a store that would drop jobs or be misread. Returns lesser troubles."""
        self._is_fit = False
        with self._translated_errors():
            info = self.redis.info()
            if info["role"] != "master":
                self._reconnect()
                info = self.redis.info()
        troubles = fitness.judge(info)
        if forbidden := self.run("forbidden", commands=fitness.NEEDED):
            raise fitness.forbidding(", ".join(each.decode() for each in forbidden))
        self._is_fit = True
        return troubles

    def require_fit(self) -> None:
        """Check it again, unless the last check passed and it has not been away since."""
        if not self._is_fit:
            self.check_setup()

    def _reconnect(self) -> None:
        self.demotions += 1
        self.redis.connection_pool.disconnect(inuse_connections=False)

    @contextmanager
    def _translated_errors(self) -> Iterator[None]:
        try:
            yield
        except redis.RedisError as error:
            self._is_fit = False
            if (ours := _translated(error)) is None:
                raise
            raise ours from error

    def close(self) -> None:
        self.redis.close()


def as_dict(pairs: list[bytes]) -> dict[str, str]:
    """A hash, from the flat list in which a script returns it."""
    return {
        key.decode(): value.decode() for key, value in zip(pairs[::2], pairs[1::2], strict=True)
    }


def _script_sources() -> dict[str, str]:
    sources = {
        path.name.removesuffix(".lua"): path.read_text("utf-8")
        for path in (files("worker.store") / "lua").iterdir()
        if path.name.endswith(".lua")
    }
    common = (
        f"local PREFIX, FORMAT, TICKETS = '{PREFIX}', '{FORMAT}', '{TICKETS}'\n"
        f"local QUICK_CALLS = '{QUICK_CALLS}'\n"
        f"local BUCKETS = {{{', '.join(map(str, DURATION_BUCKETS))}}}\n"
    ) + "\n".join(map(sources.pop, _PRELUDE))
    # A full store must still end, cancel and delete jobs, so the scripts judge the room themselves.
    reading = f"#!lua flags=no-cluster,no-writes\n{common}"
    writing = f"#!lua flags=no-cluster,allow-oom\n{common}\n{sources.pop('upgrade')}"
    return {
        name: f"{reading if name in _READ_ONLY_SCRIPTS else writing}\n{source}"
        for name, source in sources.items()
    }


def _translated(error: redis.RedisError) -> ServiceError | None:
    text = str(error)
    kind, _, detail = text.partition(" ")
    if isinstance(error, redis.AuthenticationError):
        return SetupError("The store refused the user or the password in TFMID_REDIS_URL.")
    if isinstance(error, redis.BusyLoadingError):
        return StoreLoading()
    if isinstance(error, redis.ReadOnlyError) or kind in ("READONLY", "MASTERDOWN", "UNBLOCKED"):
        return StoreUnavailable(fitness.REPLICA)
    if isinstance(error, redis.ConnectionError | redis.TimeoutError):
        return StoreUnavailable("The job store does not answer. Try again shortly.")
    if isinstance(error, NoPermissionError) or re.search(
        "ACL|user executing|unknown command", text
    ):
        return fitness.forbidding(f"all that is needed ({text.partition(' script: ')[0][:160]})")
    if "DB index" in text or "cluster mode" in text:
        return SetupError(f"The store cannot give the database in TFMID_REDIS_URL: {text}.")
    if kind == "FORMAT":
        return SetupError(
            f"The store has format {detail}, and this release reads up to {FORMAT}. "
            "Upgrade tfmid, or give it another store."
        )
    if kind == "MISCONF":
        return StoreFull("The job store cannot write to its disk. Free some space.")
    if kind in ("BUSY", "NOREPLICAS"):
        return StoreUnavailable("The job store is busy. Try again shortly.")
    return None
