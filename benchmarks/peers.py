"""The time to a right answer, beside other tools, and the goals that are set for it."""

import math
import statistics
from collections.abc import Callable, Iterator
from functools import cache, partial
from typing import NamedTuple

from benchmarks import column, targets
from benchmarks.survey.cases import Case, case
from benchmarks.survey.judge import judge
from benchmarks.timing import Row, median_seconds, medians_in_turn, solve_seconds, warm_seconds
from solver import solve

# Every family of uniform media, at each of the survey's settings.
_SEEDS = range(40)
# Just above the error of adepy, which has no setting.
_EQUAL_ERROR = 1.5e-4


class Point(NamedTuple):
    error: float
    seconds: float


@cache
def column_points() -> dict[str, list[Point]]:
    """Each tool's error and time on the column, over a range of its settings."""
    settings = [(100, 1e-4), (200, 1e-5), (300, 1e-5), (400, 1e-6), (800, 1e-7), (1600, 1e-8)]
    tolerances = [1e-1, 1e-2, 1e-4, 1e-6, 1e-8]
    solvers: dict[str, list[column.Solver]] = {
        "tfmid": [partial(column.by_tfmid, column.SPEC | {"tolerance": e}) for e in tolerances],
        "SciPy": [partial(column.by_scipy, *each) for each in settings],
        "adepy": [column.by_adepy],
        "py-pde": [column.py_pde_solver(*each) for each in settings[1:4:2]],
    }
    every = [each for some in solvers.values() for each in some]
    errors = {each: column.error_of(each()) for each in every}
    timers = [partial(warm_seconds, each) for each in every]
    seconds = dict(zip(every, medians_in_turn(timers, 5), strict=True))
    return {n: [Point(errors[e], seconds[e]) for e in some] for n, some in solvers.items()}


def _soonest() -> dict[str, Point]:
    def rank(point: Point) -> tuple[float, float]:
        return max(point.error, _EQUAL_ERROR), point.seconds

    return {name: min(points, key=rank) for name, points in column_points().items()}


def beside_peers() -> Iterator[Row]:
    """The two-region column, each tool at its quickest setting with an error below 1.5e-4"""
    yield "tool", "error", "ms", "times tfmid's"
    found = _soonest()
    for name, (error, seconds) in found.items():
        ratio = seconds / found["tfmid"].seconds
        yield name, f"{error:.1e}", f"{1e3 * seconds:.3g}", f"{ratio:.3g}"


def _against_the_fastest() -> float:
    found = _soonest()
    ours = found.pop("tfmid")
    return min(each.seconds for each in found.values()) / ours.seconds


def _in_units(axes: int, tolerance: float) -> float:
    """The geometric mean. The unit is timed between the cases, to meet the same machine."""
    logs, units = [], []
    for index, each in enumerate(typical_cases(axes)):
        spec = each.spec | {"tolerance": tolerance}
        assert judge(each, solve(spec)) <= tolerance, each.seed
        logs.append(math.log(solve_seconds(spec, 3 if axes == 1 else 1)))
        if index % 3 == 0:
            units.append(median_seconds(column.by_scipy, 1))
    return math.exp(statistics.mean(logs)) / statistics.median(units)


@cache
def typical_cases(axes: int) -> list[Case]:
    return [each for each in map(case, _SEEDS) if len(each.spec["problem"]["domain"]) == axes]


def goals() -> Iterator[Row]:
    """The goals for speed. A unit is SciPy's time for the column on 400 cells"""
    yield "case", "measured", "must", "aim", "met"
    rows: list[tuple[str, Callable[[], float], float, float]] = [
        ("the column: times as fast as the fastest peer", _against_the_fastest, 10, 50),
        ("the survey's 1-D problems to 1e-4, in units", partial(_in_units, 1, 1e-4), 0.2, 0.05),
        ("the same to 1e-6", partial(_in_units, 1, 1e-6), 0.5, 0.15),
        ("its 2-D problems to 1e-4", partial(_in_units, 2, 1e-4), 2, 0.5),
        ("Example 6.2 to 2e-5: times as fast as pycaputo", targets.against_pycaputo, 1500, 5000),
        ("lines engine: times as fast as NumPy", partial(targets.against_numpy, "lines"), 16, 25),
        ("modes engine, likewise", partial(targets.against_numpy, "modes"), 60, 100),
        ("`auto`, flow along both axes against one", partial(targets.two_ways, 1), 3, 1.5),
        ("the same, at Péclet 50 and 100", partial(targets.two_ways, 0.01), 3, 1.5),
    ]
    for name, measure, must, aim in rows:
        found = measure()
        is_met = found >= must if aim > must else found <= must
        yield (
            name,
            f"{found:,.{max(0, 2 - int(math.log10(found)))}f}",
            f"{must:,g}",
            f"{aim:,g}",
            "yes" if is_met else "no",
        )
