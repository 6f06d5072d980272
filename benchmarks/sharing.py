"""How soon a server answers while long jobs hold its solvers: `python -m benchmarks.sharing`."""

import statistics
import time
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import httpx
import psutil

from benchmarks.service import running_service

_PREVIEW = "/v1/jobs?transient=true&spec=false"
_LONG = {
    "problem": {"alpha": 0.5, "initial": "sin(pi*x)*sin(pi*y)", "source": "x*y"},
    "mesh": {"nx": 512, "nt": 500_000},
    "scheme": "adi-qsc-fl1+",
    "options": {"engine": "lines"},
}
_COLUMN = {
    "alpha": 0.6,
    "kappa": 0.02,
    "velocity": 1,
    "domain": {"x": [0, 1]},
    "boundary": {"x_min": {"inflow": "t < 0.2"}, "x_max": {"derivative": 0}},
}
_SLIDER = {"problem": _COLUMN, "output": {"probes": [[0.5]]}}
# Its estimate is that of the first round of refinement, and many more follow.
_SEEMS_QUICK = {
    "problem": {"alpha": 0.5, "initial": "x*y"},
    "mesh": {"nx": 16, "nt": 16},
    "scheme": "adi-qsc-fl1+",
    "tolerance": 1e-7,
}
_WAVES = "+".join(f"sin({k}*a*x+{k}*t*y)" for k in range(1, 601))
_HARD_TO_CHECK = {"problem": {"alpha": 0.5, "source": _WAVES}, "sweep": {"a": [1, 2, 3]}}
_MANY_STEPS = {"problem": {"alpha": 0.5, "initial": "x*y"}, "mesh": {"nx": 64, "nt": 2**24}}


def _timed(http: httpx.Client, path: str, spec: dict[str, Any]) -> tuple[float, httpx.Response]:
    start = time.perf_counter()
    response = http.post(path, json=spec)
    return time.perf_counter() - start, response


def _slide(http: httpx.Client) -> float:
    seconds, response = _timed(http, f"{_PREVIEW}&wait=30", _SLIDER)
    if response.raise_for_status().json()["status"] != "succeeded":
        raise RuntimeError(f"A preview got no answer: {response.text}")
    return seconds


def _slide_behind_a_slow_one(http: httpx.Client) -> float:
    slow = http.post(f"{_PREVIEW}&wait=0.1", json=_SEEMS_QUICK).raise_for_status().json()
    seconds = _slide(http)
    if (http.get(slow["links"]["self"]).json()["waiting"] or {}).get("reason") != "slow":
        raise RuntimeError("The slow preview did not move to the ordinary queue.")
    return seconds


def _report(case: str, seconds: list[float]) -> None:
    print(f"{case}: median {statistics.median(seconds):.2f} s, worst {max(seconds):.2f} s")


def _memory_for_many_steps(http: httpx.Client, launcher: int) -> int:
    """Return the most bytes that the API and its checkers gain together."""
    api = next(each for each in psutil.Process(launcher).children() if "api" in each.cmdline())
    http.post("/v1/validate", json=_SLIDER).raise_for_status()
    family = [api, *api.children(recursive=True)]
    peak = before = sum(each.memory_info().rss for each in family)
    with ThreadPoolExecutor(1) as pool:
        reply = pool.submit(http.post, "/v1/validate", json=_MANY_STEPS)
        while not reply.done():
            peak = max(peak, sum(each.memory_info().rss for each in family))
            time.sleep(0.005)
    reply.result().raise_for_status()
    return int(peak - before)


def main() -> None:
    with (
        running_service(workers=2) as service,
        httpx.Client(base_url=service.url, timeout=70, trust_env=False) as http,
    ):
        print(f"validating 2^24 steps: {_memory_for_many_steps(http, service.pid) / 2**20:.0f} MiB")
        _report("a preview, on an idle server", [_slide(http) for _ in range(10)])
        for _ in range(2):
            http.post("/v1/jobs?wait=1", json=_LONG).raise_for_status()
        _report("a preview, beside two long jobs", [_slide(http) for _ in range(20)])
        _report("and behind a slow preview", [_slide_behind_a_slow_one(http) for _ in range(5)])
        with ThreadPoolExecutor(6) as pool:
            paths = ["/v1/validate", "/v1/jobs"] * 3
            checks = [pool.submit(_timed, http, path, _HARD_TO_CHECK) for path in paths]
            beside = [_slide(http)]
            while not all(each.done() for each in checks):
                beside.append(_slide(http))
        _report("and beside six checks of 600 terms", beside)
        statuses = sorted({each.result()[1].status_code for each in checks})
        _report(f"those checks, answered with {statuses}", [each.result()[0] for each in checks])


if __name__ == "__main__":
    main()
