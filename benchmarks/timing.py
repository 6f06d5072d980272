"""Medians of repeats, and the problems that are timed."""

import statistics
from collections.abc import Callable, Sequence
from time import perf_counter
from typing import Any

from solver import solve

Spec = dict[str, Any]
Row = tuple[str, ...]

# A chirp has every wavelength, and its source keeps them all alive.
CHIRP = "sin(4000*x*y^2)*sin(pi*x)*sin(pi*y)"
EVERY_MODE = {"alpha": "0.3 + 0.5*t", "initial": CHIRP, "source": f"(1 + t^2)*{CHIRP}"}
ONE_WAY = EVERY_MODE | {"velocity": 1}
FLOWING = EVERY_MODE | {"velocity": {"x": 1, "y": 0.5}}


def median_seconds(task: Callable[[], object], repeats: int = 5) -> float:
    seconds = []
    for _ in range(repeats):
        started = perf_counter()
        task()
        seconds.append(perf_counter() - started)
    return statistics.median(seconds)


def warm_seconds(task: Callable[[], object]) -> float:
    """The median of as many calls as fill half a second, or the time of one."""
    seconds: list[float] = []
    while sum(seconds) < 0.5:
        seconds.append(median_seconds(task, 1))
    return statistics.median(seconds)


def medians_in_turn(tasks: Sequence[Callable[[], float]], rounds: int) -> list[float]:
    """Of what each task measures. Taking turns, they meet the same spells of a busy machine."""
    found = [[task() for task in tasks] for _ in range(rounds)]
    return [statistics.median(each) for each in zip(*found, strict=True)]


def square(problem: Spec, scheme: str, cells: int, steps: int, engine: str = "auto") -> Spec:
    mesh = {"nx": cells, "nt": steps}
    options = {"engine": engine, "estimate": False}
    return {"problem": problem, "scheme": scheme, "mesh": mesh, "options": options}


def solve_seconds(spec: Spec, repeats: int = 3, threads: int | None = None) -> float:
    """The whole call: parsing, checks, setup, steps and snapshot."""
    return median_seconds(lambda: solve(spec, threads=threads), repeats)


def nanoseconds_a_point(spec: Spec, repeats: int = 3, threads: int | None = None) -> float:
    points = spec["mesh"]["nx"] ** 2 * spec["mesh"]["nt"]
    return float(1e9 * solve_seconds(spec, repeats, threads) / points)
