"""The estimate of memory covers the true peak, and checking a spec takes little itself."""

import json
import subprocess
import sys
import tracemalloc

import pytest

from solver import validate
from tests.support.processes import DEADLINE_SECONDS, ROOT

LINE = {"domain": {"x": [0, 1]}, "initial": "sin(pi*x)"}
WAVES = "+".join(f"sin({k}*x*y + {k}*t*y)" for k in range(1, 12))


def spec(cells, steps, snapshots, probes=(), engine="auto", **problem):
    return {
        "problem": {"alpha": 0.4, "initial": "sin(pi*x)*sin(2*pi*y)"} | problem,
        "mesh": {"nx": cells, "nt": steps},
        "output": {"times": [(n + 1) / snapshots for n in range(snapshots)], "probes": probes},
        "options": {"engine": engine},
    }


def slow(*values, id):
    return pytest.param(*values, id=id, marks=pytest.mark.slow)


@pytest.mark.skipif(sys.platform != "linux", reason="reads the peak from /proc")
@pytest.mark.parametrize(
    "case",
    [
        pytest.param(spec(512, 16, 16, engine="lines"), id="a snapshot at each step"),
        slow(spec(512, 32, 4, engine="response", initial="x*y"), id="measured by another engine"),
        slow(spec(512, 16, 1, source=WAVES), id="a source with many fixed parts"),
        slow(spec(512, 32, 2, source="x + y < t"), id="a source with a moving edge"),
        slow(spec(8, 2**18, 1, [[0.2], [0.5]], **LINE), id="long curves"),
        slow(spec(2**18, 16, 16, **LINE) | {"tolerance": 1e-4}, id="adaptive, on a fine grid"),
    ],
)
def test_the_estimate_is_near_the_peak_of_a_real_process(case):
    command = [sys.executable, "-m", "benchmarks.peak", json.dumps(case)]
    run = subprocess.run(
        command, cwd=ROOT, capture_output=True, check=True, timeout=DEADLINE_SECONDS
    )
    _, peak = json.loads(run.stdout)
    assert 0.6 < peak / validate(case).estimate.memory_bytes < 1.15


@pytest.mark.parametrize(
    "problem",
    [{}, slow({"alpha": "t/2", "source": "exp(-1e30*(t - 0.3)^2)*x"}, id="an unseen pulse")],
)
def test_checking_millions_of_steps_holds_no_array_of_them(problem):
    steps = 2**24
    tracemalloc.start()
    try:
        validate(spec(16, steps, 1, **problem))
        _, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert peak < steps  # A double for each would take eight times as much.
