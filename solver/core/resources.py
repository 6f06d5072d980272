"""The cores and the memory that this process may use: the machine's, or less in a container."""

import math
import os
import re
from collections.abc import Iterator
from functools import cache
from pathlib import Path, PurePosixPath

import psutil

PROCESS = Path("/proc/self")


def usable_cores() -> int:
    """A CPU quota counts, rounded up. A cpuset shows in the affinity."""
    if hasattr(os, "sched_getaffinity"):
        cores = len(os.sched_getaffinity(0))
    else:
        cores = os.cpu_count() or 1
    return min([cores, *_quotas(PROCESS)])


def usable_memory() -> int:
    """Return the bytes of memory that this process may use."""
    return min(_memory_sizes(PROCESS))


@cache
def _quotas(process: Path) -> list[int]:
    pairs = [
        _numbers(group / "cpu.max")
        or _numbers(group / "cpu.cfs_quota_us") + _numbers(group / "cpu.cfs_period_us")
        for group in _groups(process, "cpu")
    ]
    # With no quota, which is written as "max" or -1, only the period is found.
    return [math.ceil(pair[0] / pair[1]) for pair in pairs if len(pair) == 2]


@cache
def _memory_sizes(process: Path) -> list[int]:
    sizes = [psutil.virtual_memory().total]
    for group in _groups(process, "memory"):
        for name in ("memory.max", "memory.high", "memory.limit_in_bytes"):
            sizes += _numbers(group / name)
        # Version 1 also tells of the ancestors that a container cannot see.
        inherited = re.findall(r"hierarchical_memory_limit (\d+)", _text(group / "memory.stat"))
        sizes += map(int, inherited)
    return sizes


def _groups(process: Path, controller: str) -> Iterator[Path]:
    """Yield the folders of the process's cgroup and of its ancestors, whose limits all hold."""
    own = {
        name: PurePosixPath(path)
        for names, path in re.findall(r"^\d+:([^:\n]*):(.*)", _text(process / "cgroup"), re.M)
        for name in names.split(",")
    }
    mounts = r"^(?:\S+ ){3}(\S+) (\S+) .* - (cgroup2?) \S* (\S+)$"
    for root, point, kind, options in re.findall(mounts, _text(process / "mountinfo"), re.M):
        # Version 2 has one hierarchy, with no name.
        path = own.get("" if kind == "cgroup2" else controller)
        if path is None or (kind == "cgroup" and controller not in options.split(",")):
            continue
        # A container may be shown only its own part of the hierarchy.
        top = _unescaped(root)
        below = path.relative_to(top).parts if path.is_relative_to(top) else ()
        for depth in range(1 if ".." in below else len(below) + 1):
            yield Path(_unescaped(point), *below[:depth])


def _unescaped(path: str) -> str:
    return re.sub(r"\\([0-7]{3})", lambda code: chr(int(code[1], 8)), path)


def _numbers(file: Path) -> list[int]:
    return [int(word) for word in _text(file).split() if word.isdecimal() and int(word)]


def _text(file: Path) -> str:
    try:
        return os.fsdecode(file.read_bytes())
    except OSError:
        return ""
