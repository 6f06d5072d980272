"""What the checks that compare no solves add to the adaptive method's time.

The stack is sampled, and the time counts as a check's while any of their modules is on it. The
further elements and steps that a check asks for are not counted.
"""

import signal
from collections.abc import Iterator, Sequence
from time import perf_counter
from traceback import walk_stack
from types import FrameType

from benchmarks import column, media, species
from benchmarks.peers import typical_cases
from benchmarks.timing import Row, Spec
from solver import solve

_CHECKS = (
    "solver.problem.outline",
    "solver.problem.sign",
    "solver.spectral.adaptivity.checks",
    "solver.spectral.adaptivity.seeds",
    "solver.spectral.balance",
    "solver.spectral.conservation",
    "solver.spectral.growth",
    "solver.spectral.inlets",
    "solver.spectral.lasting",
    "solver.spectral.omissions",
    "solver.spectral.young_peak",
)
_BETWEEN_SAMPLES, _LEAST_SECONDS = 5e-4, 3
_DEFAULT = {"tolerance": 1e-4}


def _added(specs: Sequence[Spec]) -> float:
    seconds, last = {True: 0.0, False: 0.0}, perf_counter()

    def sample(_: int, frame: FrameType | None) -> None:
        nonlocal last
        modules = (each.f_globals.get("__name__", "") for each, _ in walk_stack(frame))
        seconds[any(name.startswith(_CHECKS) for name in modules)] += perf_counter() - last
        last = perf_counter()

    before = signal.signal(signal.SIGALRM, sample)
    signal.setitimer(signal.ITIMER_REAL, _BETWEEN_SAMPLES, _BETWEEN_SAMPLES)
    try:
        while sum(seconds.values()) < _LEAST_SECONDS:
            for spec in specs:
                solve(spec)
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, before)
    return seconds[True] / seconds[False]


def share() -> Iterator[Row]:
    """What the checks add to the time, which may be at most a fifth"""
    yield "case", "added"
    for name, specs in (
        ("the column", [column.SPEC]),
        ("the typical 1-D problems", [each.spec | _DEFAULT for each in typical_cases(1)]),
        ("the typical 2-D problems", [each.spec | _DEFAULT for each in typical_cases(2)]),
        ("three layers", [media.LAYERED]),
        ("a lens", [media.WITH_A_LENS]),
        ("a chain of four species", [species.CHAIN]),
        ("a Freundlich column", [species.FREUNDLICH]),
    ):
        yield name, f"{_added(specs):.0%}"
