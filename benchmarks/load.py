"""Many small jobs from many clients, while workers are killed: `python -m benchmarks.load`.

It starts a service of its own on loopback, kills only that service's processes, and fails if
any job is lost, ends twice or gives another job's result.
"""

import argparse
import itertools
import math
import statistics
import sys
import time
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import suppress
from dataclasses import dataclass

import httpx
import psutil

from benchmarks.service import SMALL_JOB, Service, running_service

_MOST_SECONDS = 1200


@dataclass(frozen=True)
class Outcome:
    seconds: float
    attempts: int
    # Proportional to the job's number, since the equation is linear in its initial data.
    mass: float | None


def _run_job(http: httpx.Client, number: int, deadline: float) -> Outcome:
    start = time.monotonic()
    if start > deadline:
        return Outcome(0, 0, None)
    problem = SMALL_JOB["problem"]
    spec = SMALL_JOB | {"problem": problem | {"initial": f"{number}*{problem['initial']}"}}
    # One job in ten is adaptive, and one in fifty a fit, whose result is that of its best values.
    if number % 10 == 0:
        spec = {"problem": spec["problem"], "tolerance": 1e-3}
    elif number % 50 == 5:
        readings = {"at": [0.5, 0.5], "t": [0.1, 0.2, 0.4], "u": [3, 2, 1.2], "scale": "a"}
        spec["fit"] = {"parameters": {"a": [0, 1e3]}, "data": [readings]}
    job = http.post("/v1/jobs?wait=30", json=spec).raise_for_status().json()
    while not job["finished"] and time.monotonic() < deadline:
        job = http.get(job["links"]["self"], params={"wait": 30}).raise_for_status().json()
    mass = None
    if job["status"] == "succeeded":
        mass = http.get(job["links"]["result"]).raise_for_status().json()["snapshots"][0]["mass"]
    return Outcome(time.monotonic() - start, job["attempts"], mass)


def _kill_in_worker(service: Service, depth: int) -> bool:
    """Kill the whole worker (depth 0), one of its pool processes (1), or a solver process (2)."""
    with suppress(psutil.Error, StopIteration, IndexError):
        victim = next(p for p in psutil.Process(service.pid).children() if "worker" in p.cmdline())
        for _ in range(depth):
            victim = victim.children()[0]
        victim.kill()
        return True
    return False


def _total(http: httpx.Client, metric: str) -> float:
    lines = http.get("/metrics").text.splitlines()
    return sum(float(line.split()[-1]) for line in lines if line.startswith(metric))


def run(jobs: int, clients: int, kill_seconds: float) -> bool:
    with (
        running_service(workers=2) as service,
        httpx.Client(
            base_url=service.url,
            timeout=90,
            trust_env=False,
            limits=httpx.Limits(max_connections=None),
        ) as http,
        ThreadPoolExecutor(clients) as pool,
    ):
        start = time.monotonic()
        futures = [pool.submit(_run_job, http, n + 1, start + _MOST_SECONDS) for n in range(jobs)]
        kills, depths, left = 0, itertools.cycle((2, 1, 0)), jobs
        while waiting := len(wait(futures, timeout=kill_seconds or None).not_done):
            # Only once work has resumed: a busy machine would otherwise do nothing but restart.
            if waiting < left - clients:
                kills += _kill_in_worker(service, next(depths))
            left = waiting
        seconds = time.monotonic() - start
        outcomes = [future.result() for future in futures]
        endings = _total(http, "tfmid_jobs_finished_total")

    units = [(each.mass or math.nan) / n for n, each in enumerate(outcomes, start=1)]
    right = sum(
        math.isclose(unit, units[0 if n % 10 else 9], rel_tol=1e-6)
        for n, unit in enumerate(units, start=1)
    )
    cuts = statistics.quantiles([each.seconds for each in outcomes], n=100, method="inclusive")
    print(f"{jobs:,} jobs from {clients} clients in {seconds:.0f} s: {jobs / seconds:.1f} a second")
    print(f"latency: median {cuts[49]:.2f} s, 95% {cuts[94]:.2f} s, 99% {cuts[98]:.2f} s")
    print(f"{kills} kills, {sum(each.attempts > 1 for each in outcomes)} jobs started again")
    print(f"{right:,} right results, {jobs - right} lost or wrong, {endings:,.0f} endings")
    return right == endings == jobs


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--jobs", type=int, default=2000)
    parser.add_argument("--clients", type=int, default=32)
    parser.add_argument("--kill-seconds", type=float, default=5, help="0 kills nothing")
    options = parser.parse_args()
    if options.jobs < 2 or options.clients < 1 or options.kill_seconds < 0:
        parser.error("give at least 2 jobs and 1 client, and no negative time")
    sys.exit(not run(options.jobs, options.clients, options.kill_seconds))
