"""What the service adds to a small job: `python -m benchmarks.latency`."""

import statistics
import time
from collections.abc import Callable

import httpx

from benchmarks.service import SMALL_JOB, running_service

# The two take turns, so that a change in the machine's load falls on both.
_TURNS = 10
_REPEATS = 20


def measure() -> tuple[float, float]:
    """Median seconds of a small job, from submit to result, and of a bare `/healthz`."""
    with (
        running_service(workers=2) as service,
        httpx.Client(base_url=service.url, timeout=70, trust_env=False) as http,
    ):

        def solve() -> None:
            job = http.post("/v1/jobs?wait=60", json=SMALL_JOB).raise_for_status().json()
            http.get(job["links"]["result"]).raise_for_status()

        jobs, checks = [], []
        for _ in range(_TURNS):
            jobs += _timed(solve)
            checks += _timed(lambda: http.get("/healthz").raise_for_status())
    return statistics.median(jobs), statistics.median(checks)


def _timed(action: Callable[[], object]) -> list[float]:
    seconds = []
    for _ in range(_REPEATS):
        start = time.perf_counter()
        action()
        seconds.append(time.perf_counter() - start)
    return seconds


if __name__ == "__main__":
    job, health = measure()
    print(f"small job {1e3 * job:.1f} ms, /healthz {1e3 * health:.2f} ms: {job / health:.0f}×")
