"""What a step costs, how time and memory grow, and how good the estimates are."""

import json
import subprocess
import sys
from collections.abc import Iterator
from functools import partial

import numpy as np

from benchmarks.timing import (
    EVERY_MODE,
    FLOWING,
    ONE_WAY,
    Row,
    Spec,
    median_seconds,
    medians_in_turn,
    nanoseconds_a_point,
    square,
)
from solver import validate

MOVING_SOURCE = {"source": "exp(-((x - 0.2 - 0.6*t)^2 + (y - 0.3 - 0.4*t)^2)/0.005)"}
SMOOTH = {"alpha": 0.5, "initial": "x*(1 - x)*y*(1 - y)"}
ADI = "adi-qsc-fl1+"


def steps() -> Iterator[Row]:
    """The cost of a step at 1024² cells"""
    yield "case", "ns a point", "copies of the field", "two threads against one"
    copy = _copy_nanoseconds()
    yield "np.copyto", f"{copy:.2g}", "1", ""
    for name, problem, scheme, engine in (
        ("flow", FLOWING, ADI, "lines"),
        ("flow", FLOWING, "optimal-adi-qsc-fl1+", "lines"),
        ("flow, moving source", FLOWING | MOVING_SOURCE, ADI, "lines"),
        ("flow along x", ONE_WAY, "auto", "lines"),
        ("flow along both axes", FLOWING, "auto", "lines"),
        ("no flow", EVERY_MODE, ADI, "modes"),
        ("no flow", EVERY_MODE, "optimal-adi-qsc-fl1+", "modes"),
        ("no flow, moving source", EVERY_MODE | MOVING_SOURCE, ADI, "modes"),
    ):
        spec = square(problem, scheme, 1024, 256, engine)
        two, one = medians_in_turn([partial(nanoseconds_a_point, spec, 1, n) for n in (2, 1)], 3)
        yield f"{engine}: {scheme}, {name}", f"{two:.3g}", f"{two / copy:.1f}", f"{one / two:.2f}×"


def _copy_nanoseconds() -> float:
    # As many fields as the history holds, so that they come from memory as its rows do.
    target, source = np.ones((2, 24, 1024, 1024))
    return float(1e9 * median_seconds(lambda: np.copyto(target, source), 9) / source.size)


def growth() -> Iterator[Row]:
    """Time and peak memory, each in a new process, beside the estimates of validate"""
    yield "case", "engine", "seconds", "estimate", "MiB", "estimate"
    for name, problem, scheme, sizes in (
        ("flow", FLOWING, ADI, [(256, 256), (810, 256), (256, 2560), (2048, 256), (64, 2**17)]),
        ("no flow", EVERY_MODE, ADI, [(512, 256), (1620, 256), (512, 2560), (64, 2**17)]),
        ("no flow", EVERY_MODE, "auto", [(512, 256), (1620, 256), (512, 2560), (64, 2**17)]),
        ("no flow", EVERY_MODE, "qsc-l1+", [(2048, 2048)]),
        ("flow", FLOWING, "adi-qsc-l1+", [(256, 1024)]),
        ("flow along x", ONE_WAY, "auto", [(512, 512)]),
        ("flow along both axes", FLOWING, "auto", [(512, 512)]),
        ("Péclet 50 and 100", FLOWING | {"kappa": 0.01}, "auto", [(256, 256), (810, 256)]),
        ("smooth", SMOOTH, "spectral", [(32, 64), (101, 64), (32, 640)]),
        ("moving source", EVERY_MODE | MOVING_SOURCE, "auto", [(512, 256)]),
    ):
        for cells, count in sizes:
            spec = square(problem, scheme, cells, count)
            checked, (seconds, memory) = validate(spec), measured(spec)
            yield (
                f"{scheme}, {name}, {cells}² cells, {count} steps",
                checked.method.engine,
                *(f"{each:.2f}" for each in (seconds, checked.estimate.seconds)),
                *(f"{each / 2**20:,.0f}" for each in (memory, checked.estimate.memory_bytes)),
            )


def snapshots() -> Iterator[Row]:
    """Peak memory with 16 snapshots of 1024² cells, beside the estimate of validate"""
    yield "engine", "MiB", "estimate"
    for spec in (
        square(EVERY_MODE, "auto", 1024, 32, "response"),
        *(square(EVERY_MODE, ADI, 1024, 32, each) for each in ("modes", "lines")),
        square(EVERY_MODE, "auto", 1024, 16, "lines"),
        {"problem": SMOOTH, "mesh": {"nx": 1024}, "tolerance": 1e-4},
    ):
        spec["output"] = {"times": [n / 16 for n in range(1, 17)]}
        checked, (_, memory) = validate(spec), measured(spec)
        sizes = (f"{each / 2**20:,.0f}" for each in (memory, checked.estimate.memory_bytes))
        yield "adaptive" if "tolerance" in spec else checked.method.engine, *sizes


def measured(spec: Spec) -> tuple[float, float]:
    """Seconds, and the bytes that a solve adds to a warm process at its peak."""
    command = [sys.executable, "-m", "benchmarks.peak", json.dumps(spec)]
    seconds, memory = json.loads(subprocess.run(command, capture_output=True, check=True).stdout)
    return seconds, memory
