"""Keeps the embedded store from filling its disk, and alive when something else does.

It lowers the store's capacity to what the disk can take, so that jobs are refused in good time.
"""

import logging
import os
import resource
import shutil
import time
from contextlib import suppress
from typing import Any

import redis

from tfmid.launcher.embedded_store import EmbeddedStore
from tfmid.launcher.part import Part
from worker.store.connection import Store

# Kept free for deletions and leases. A file of this size is given up when the disk fills anyway.
_RESERVE = 2**21
_LOOK_SECONDS, _REWRITE_SECONDS = 0.3, 2
# Above the memory in use, so that the queue still works when no job is accepted.
_LEEWAY = 2**16
_USUAL = {"appendfsync": "always", "auto-aof-rewrite-percentage": 100}
# A store that syncs every write exits when one fails. This one refuses writes, and recovers.
_SHORT_OF_ROOM = {"appendfsync": "everysec", "auto-aof-rewrite-percentage": 0}

_log = logging.getLogger("tfmid")


class DiskGuard:
    def __init__(self, embedded: EmbeddedStore) -> None:
        self._embedded, self._folder = embedded, embedded.log.parent
        self._ballast = self._folder / "reserve"
        self._is_short = False
        self._looked = self._rewritten = 0.0
        self._applied: tuple[int, dict[str, Any]] = (0, {})

    def command(self) -> list[str]:
        """For a start of the store, which must not die of its first write."""
        self._keep_ballast(short := self._free(os.getpid()) < _RESERVE)
        options = _SHORT_OF_ROOM if short else {}
        return [
            *self._embedded.command,
            *(w for k, v in options.items() for w in (f"--{k}", f"{v}")),
        ]

    def look(self, part: Part, store: Store) -> None:
        if time.monotonic() - self._looked > _LOOK_SECONDS:
            self._looked = time.monotonic()
            with suppress(redis.RedisError, OSError):  # It is starting, or will be restarted.
                self._adjust(part.pid, store.redis)

    def _adjust(self, pid: int, store: redis.Redis) -> None:
        info = store.info()
        used, free = info["used_memory"], self._free(pid)
        data = max(used - info["used_memory_startup"], 0)
        # What is added goes to the disk once, and with all else a second time in a rewrite.
        growth = (free - data - _RESERVE) // 2
        capacity = min(self._embedded.capacity, used + max(growth, _LEEWAY))
        short = growth < used / 9
        self._keep_ballast(free < _RESERVE)
        options = {"maxmemory": capacity, **(_SHORT_OF_ROOM if short else _USUAL)}
        if (pid, options) != self._applied:
            store.config_set(*(str(word) for pair in options.items() for word in pair))
            self._applied = pid, options
        # The store must act so by the time that the log says it.
        if short != self._is_short:
            self._is_short = short
            full = (
                f"The disk of {self._folder} is nearly full, so new jobs are refused. Free space."
            )
            _log.warning(full if short else "The store's disk has room again.")
        # Deleted jobs leave the disk only in a rewrite.
        stale = info.get("aof_current_size", 0) > data + _RESERVE / 2
        fits = min(shutil.disk_usage(self._folder).free, _largest_file(pid)) > data + _RESERVE / 2
        due = time.monotonic() - self._rewritten > _REWRITE_SECONDS
        if short and stale and fits and due and not info["aof_rewrite_in_progress"]:
            self._rewritten = time.monotonic()
            store.bgrewriteaof()

    def _free(self, pid: int) -> int:
        """On the disk, or under a limit on the size of the file that the store appends to."""
        logs = [path.stat().st_size for path in self._folder.glob("appendonlydir/*.incr.aof")]
        return min(shutil.disk_usage(self._folder).free, _largest_file(pid) - max(logs, default=0))

    def _keep_ballast(self, give_up: bool) -> None:
        with suppress(OSError):
            if give_up:
                self._ballast.unlink()
            elif not self._ballast.exists() and shutil.disk_usage(self._folder).free > 8 * _RESERVE:
                self._ballast.write_bytes(os.urandom(_RESERVE))


def _largest_file(pid: int) -> int:
    limit = resource.getrlimit(resource.RLIMIT_FSIZE)[0]
    if hasattr(resource, "prlimit"):
        limit = resource.prlimit(pid, resource.RLIMIT_FSIZE)[0]
    return 2**62 if limit == resource.RLIM_INFINITY else limit
