"""Solve random problems to a tolerance, and compare the results with their true answers."""

import argparse
import math
import signal
import sys
from collections.abc import Callable, Iterable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from statistics import median
from time import perf_counter
from typing import NamedTuple

import solver
from benchmarks.survey import cases, judge
from benchmarks.survey.hiding import cases as hiding
from benchmarks.survey.hiding import judge as hiding_judge
from solver.results.records import Source

# The share of the cases that hide something which must meet their tolerance.
_MUST_MEET = 0.9


class Outcome(NamedTuple):
    """What could not be measured is NaN. `accuracy` is that of the true answer."""

    seed: int
    tolerance: float
    accuracy: float
    faults: list[str]
    seconds: float
    met: bool = False
    error: float = math.nan
    estimate: float = math.nan
    steps: float = math.nan

    def __str__(self) -> str:
        verdict = "; ".join(self.faults) or ("right" if self.met else "not met, and says so")
        return (
            f"seed {self.seed}, {_names(self.seed)[-1]} to {self.tolerance:.0e}: {verdict} "
            f"(error {self.error:.1e}, estimate {self.estimate:.1e}, {self.seconds:.1f} s)"
        )


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.survey", description=__doc__)
    parser.add_argument("--seeds", type=_seeds, default=":", metavar="A:B", help="B is left out")
    families = ", ".join(cases.FAMILIES | cases.MEDIA)
    parser.add_argument(
        "--family",
        help=f"one of {families}; or hiding, for all of {', '.join(hiding.FAMILIES)}; "
        "or one of those, or one of its variants, such as logs/side",
    )
    parser.add_argument("--jobs", type=int, default=1, metavar="N", help="processes")
    parser.add_argument("--timeout", type=int, default=0, metavar="S", help="fail a longer solve")
    parser.add_argument("--verbose", action="store_true", help="print the right cases too")
    asked = parser.parse_args()
    seeds = [seed for seed in asked.seeds if asked.family in (None, *_names(seed))]
    if not seeds:
        parser.error("no case has such a seed and family")
    if asked.jobs < 1 or asked.timeout < 0:
        parser.error("--jobs must be at least 1, and --timeout at least 0")

    outcomes = []
    with ProcessPoolExecutor(asked.jobs, get_context("spawn"), solver.warm_up) as pool:
        for found in pool.map(partial(_run, timeout=asked.timeout), seeds):
            outcomes.append(found)
            if found.faults or not found.met or asked.verbose:
                print(found, flush=True)
    _table("tolerance", outcomes, lambda each: f"{each.tolerance:.0e}")
    _table("family", outcomes, lambda each: _names(each.seed)[-1].partition("/")[0])
    failed = sum(bool(each.faults) for each in outcomes)
    print(f"\n{failed} of {len(outcomes)} cases failed.")
    met = [each.met for each in outcomes if each.seed >= hiding.SEEDS.start]
    if met:
        print(f"{sum(met)} of {len(met)} hiding cases met the tolerance; {_MUST_MEET:.0%} must.")
    return 1 if failed or sum(met) < _MUST_MEET * len(met) else 0


def _seeds(text: str) -> range:
    first, colon, last = text.partition(":")
    return range(int(first or 0), int(last or hiding.SEEDS.stop) if colon else int(first) + 1)


def _names(seed: int) -> list[str]:
    """Those that select a case, from the widest to the narrowest."""
    if seed < hiding.SEEDS.start:
        return [cases.family(seed)]
    family, variant = hiding.place(seed)
    return ["hiding", family, f"{family}/{variant}"]


def _run(seed: int, timeout: int) -> Outcome:
    given = cases.case(seed) if seed < hiding.SEEDS.start else hiding.case(seed)
    accuracy = given.accuracy if isinstance(given, cases.Case) else hiding_judge.ACCURACY
    outcome = partial(
        Outcome, seed, given.spec.get("tolerance", hiding.DEFAULT_TOLERANCE), accuracy
    )
    signal.signal(signal.SIGALRM, _give_up)
    signal.alarm(timeout)
    started = perf_counter()
    try:
        result = solver.solve(given.spec)
    except Exception as error:
        return outcome([f"{type(error).__name__}: {error}"], perf_counter() - started)
    finally:
        signal.alarm(0)
    seconds, estimate = perf_counter() - started, result.summary.estimate
    true, faults = _verdict(given, result)
    size = math.nan if estimate is None or estimate.relative_l2 is None else estimate.relative_l2
    steps = result.summary.method.steps or math.nan
    return outcome(faults, seconds, bool(estimate and estimate.met), true, size, steps)


def _give_up(*_: object) -> None:
    raise TimeoutError("still running")


def _verdict(given: cases.Case | hiding.Case, result: Source) -> tuple[float, list[str]]:
    if isinstance(given, cases.Case):
        error = judge.judge(given, result)
        return error, judge.faults(given, result, error)
    error = hiding_judge.judge(given, result)
    return error, hiding_judge.faults(given, result, error)


def _table(title: str, outcomes: list[Outcome], key: Callable[[Outcome], str]) -> None:
    print(
        f"\n| {title} | cases | failed | met | worst error / tolerance | estimate / error: least "
        f"| median | seconds: median | worst | median steps |\n|---{'|--:' * 9}|"
    )
    for name in sorted({key(each) for each in outcomes}):
        group = [each for each in outcomes if key(each) == name]
        # An error below the answer's own says nothing about the estimate.
        margins = [each.estimate / each.error for each in group if each.error > each.accuracy]
        seconds = [each.seconds for each in group]
        cells = [
            str(sum(bool(each.faults) for each in group)),
            f"{sum(each.met for each in group) / len(group):.0%}",
            _cell(max, (each.error / each.tolerance for each in group), ".2g"),
            *(_cell(pick, margins, ".1f") for pick in (min, median)),
            *(_cell(pick, seconds, ".2f") for pick in (median, max)),
            _cell(median, (each.steps for each in group), ".0f"),
        ]
        print(f"| {name} | {len(group)} | {' | '.join(cells)} |")


def _cell(pick: Callable[[list[float]], float], values: Iterable[float], style: str) -> str:
    known = [value for value in values if not math.isnan(value)]
    return format(pick(known), style) if known else ""


if __name__ == "__main__":
    sys.exit(main())
