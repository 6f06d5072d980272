"""Cores and memory under cgroups, on a made-up host of 64 cores and 256 GiB."""

import os
from types import SimpleNamespace

import psutil
import pytest

import solver
from solver.core import resources
from solver.core.threads import thread_pool
from tests.support.cgroups import container, made_up_process

GIB = 2**30
V1_UNLIMITED = 9223372036854771712
V2 = [("/", "c group", "cgroup2", "rw,nsdelegate")]


def v1(root):
    return [
        (root, "cpuset", "cgroup", "rw,cpuset"),
        (root, "cpu", "cgroup", "rw,cpu,cpuacct"),
        (root, "memory", "cgroup", "rw,memory"),
        ("/", "unified", "cgroup2", "rw"),
    ]


def v1_quota(folder, quota):
    return {f"{folder}/cpu.cfs_quota_us": quota, f"{folder}/cpu.cfs_period_us": 50_000}


CASES = {
    "no cgroups": ("", [], {}, 64, 256),
    "v2, no limits": (
        "0::/",
        V2,
        {"c group/cpu.max": "max 100000", "c group/memory.max": "max"},
        64,
        256,
    ),
    "v2, more than the host has": (
        "0::/",
        V2,
        {"c group/cpu.max": "9900000 100000", "c group/memory.max": 999 * GIB},
        64,
        256,
    ),
    "v2, nested, the least of the ancestors and not of the siblings": (
        "0::/pods/pod:1/app",
        V2,
        {
            "c group/pods/cpu.max": "250000 100000",
            "c group/pods/pod:1/memory.max": 2 * GIB,
            "c group/pods/pod:1/app/cpu.max": "800000 100000",
            "c group/pods/pod:1/app/memory.max": "max",
            "c group/pods/other/memory.max": GIB,
        },
        3,
        2,
    ),
    "v2, throttled before it is killed": (
        "0::/unit",
        V2,
        {"c group/unit/memory.high": 3 * GIB, "c group/unit/memory.max": 4 * GIB},
        64,
        3,
    ),
    "v2, outside its namespace": (
        "0::/../other",
        V2,
        {"c group/memory.max": 5 * GIB, "other/memory.max": GIB},
        64,
        5,
    ),
    "v1, no limits": (
        "3:cpu,cpuacct:/\n2:memory:/\n0::/",
        v1("/"),
        v1_quota("cpu", -1) | {"memory/memory.limit_in_bytes": V1_UNLIMITED},
        64,
        256,
    ),
    "v1, nested": (
        "4:cpuset:/\n3:cpu,cpuacct:/a/b\n2:memory:/job/step\n0::/",
        v1("/"),
        v1_quota("cpu/a", 200_000)
        | v1_quota("cpu/a/b", -1)
        | {"memory/job/step/memory.limit_in_bytes": 6 * GIB},
        4,
        6,
    ),
    "v1, a container that sees only its own part": (
        "3:cpu,cpuacct:/task/abc\n2:memory:/task/abc",
        v1("/task/abc"),
        v1_quota("cpu", 5_000)
        | {
            "memory/memory.limit_in_bytes": V1_UNLIMITED,
            "memory/memory.stat": f"cache 0\nhierarchical_memory_limit {7 * GIB}\nrss 1",
        },
        1,
        7,
    ),
}


@pytest.fixture(autouse=True)
def large_host(monkeypatch):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: set(range(64)), raising=False)
    monkeypatch.setattr(psutil, "virtual_memory", lambda: SimpleNamespace(total=256 * GIB))


@pytest.mark.parametrize("name", CASES)
def test_the_least_limit_holds(name, tmp_path, monkeypatch):
    *layout, cores, gibibytes = CASES[name]
    monkeypatch.setattr(resources, "PROCESS", made_up_process(tmp_path, *layout))
    assert (resources.usable_cores(), resources.usable_memory()) == (cores, gibibytes * GIB)


def test_a_system_without_proc_has_the_whole_machine(tmp_path, monkeypatch):
    monkeypatch.setattr(resources, "PROCESS", tmp_path / "absent")
    assert (resources.usable_cores(), resources.usable_memory()) == (64, 256 * GIB)


def test_a_cpuset_below_the_quota_holds(tmp_path, monkeypatch):
    monkeypatch.setattr(resources, "PROCESS", container(tmp_path, 8, GIB))
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: {4, 5})
    assert resources.usable_cores() == 2


def test_a_container_sets_the_threads_and_the_memory_limit(tmp_path, monkeypatch):
    monkeypatch.setattr(resources, "PROCESS", container(tmp_path, 2.5, 200 * 2**20))
    with thread_pool(None) as pool:
        assert pool.size == 3
    with pytest.raises(solver.SpecError, match="over the limit of 200 MiB"):
        solver.validate({"problem": {"alpha": 0.5}, "mesh": {"nx": 2048}})
