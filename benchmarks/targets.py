"""How many times faster tfmid is than plain NumPy and SciPy, and than pycaputo."""

import subprocess
import sys
from collections.abc import Callable, Iterator
from functools import cache, partial

import numpy as np

from benchmarks import latency, plain
from benchmarks.timing import (
    EVERY_MODE,
    FLOWING,
    ONE_WAY,
    Row,
    Spec,
    median_seconds,
    medians_in_turn,
    nanoseconds_a_point,
    solve_seconds,
    square,
    warm_seconds,
)
from solver import Limits, solve
from solver.examples import EXAMPLES
from solver.examples.paper import GROWING_SINE
from solver.qsc.plan import make_plan
from solver.spec.faults import parse_spec


def same_algorithm() -> Iterator[Row]:
    """Example 6.2 by adi-qsc-fl1+ with nx = ny = nt, beside plain NumPy and SciPy"""
    yield "size", "L2 error", "plain L2 error", "seconds", "lines engine", "plain", "ratio to lines"
    problem = {"alpha": "0.3 + 0.5*t", **GROWING_SINE}
    for size in (256, 512):
        # The sine is a single mode, which flatters every engine but lines.
        chosen, lines = (square(problem, "adi-qsc-fl1+", size, size, e) for e in ("auto", "lines"))
        summary = solve(chosen).summary
        assert summary.errors and summary.method.history_tolerance
        reference = partial(plain.example_6_2_error, size, summary.method.history_tolerance)
        error, theirs, ours = reference(), median_seconds(reference, 1), solve_seconds(lines)
        yield (
            str(size),
            f"{summary.errors.l2:.4e}",
            f"{error:.4e}",
            *(f"{seconds:.3g}" for seconds in (solve_seconds(chosen), ours, theirs)),
            f"{theirs / ours:.0f}×",
        )


_ENGINE_CASES: dict[str, tuple[Spec, str, int, int]] = {
    "lines": (FLOWING, "adi-qsc-fl1+", 1024, 1024),
    "modes": (EVERY_MODE, "adi-qsc-fl1+", 1024, 1024),
    "response": (EVERY_MODE, "qsc-l1+", 2048, 2048),
}


@cache
def _step_nanoseconds(engine: str) -> list[float]:
    """The baseline's and the engine's."""
    ours = partial(nanoseconds_a_point, square(*_ENGINE_CASES[engine], engine), 1)
    return medians_in_turn([plain.baseline_nanoseconds, ours], 3)


def against_numpy(engine: str) -> float:
    baseline, each = _step_nanoseconds(engine)
    return baseline / each


def engines() -> Iterator[Row]:
    """The engines, on data that excite every mode"""
    yield "case", "ns a point and step", "baseline, ns", "ratio"
    for engine, (_, scheme, cells, steps) in _ENGINE_CASES.items():
        baseline, each = _step_nanoseconds(engine)
        name = f"{engine}: {scheme}, {cells}² cells, {steps} steps"
        yield name, f"{each:.3g}", f"{baseline:.3g}", f"{baseline / each:,.0f}×"


def two_ways(kappa: float) -> float:
    specs = [square(each | {"kappa": kappa}, "auto", 512, 512) for each in (FLOWING, ONE_WAY)]
    both, one = medians_in_turn([partial(solve_seconds, each, 1) for each in specs], 3)
    return both / one


def small_jobs() -> Iterator[Row]:
    """Small jobs"""
    yield "case", "tfmid, ms", "the other, ms", "ratio", "must reach"
    ours, theirs = _column()
    name = "column, 400 cells, 800 steps, against a NumPy loop"
    yield name, f"{1e3 * ours:.3g}", f"{1e3 * theirs:,.0f}", f"{theirs / ours:,.0f}×", "10×"
    job, check = latency.measure()
    name = "submit to result, against /healthz"
    yield (
        name,
        f"{1e3 * job:.3g}",
        f"{1e3 * check:.3g}",
        f"{job / check:.0f}× as long",
        "at most 60×",
    )
    ours, theirs = medians_in_turn([partial(_in_a_process, *each) for each in _STARTS], 7)
    name = "`tfmid run column`, against importing the libraries that it uses"
    yield name, f"{1e3 * ours:,.0f}", f"{1e3 * theirs:,.0f}", f"{ours / theirs:.2f}× as long", ""


_STARTS = [
    ("-m", "tfmid", "run", "column"),
    ("-c", "import numba, pydantic_settings, rich.progress, scipy.fft, scipy.linalg, typer"),
]


def _in_a_process(*arguments: str) -> float:
    run = partial(subprocess.run, [sys.executable, *arguments], capture_output=True, check=True)
    return median_seconds(run, 1)


def _column() -> list[float]:
    example = EXAMPLES["column"].spec
    inlet = {"x_min": {"value": "t < pulse"}, "x_max": {"derivative": 0}}
    spec = {
        "problem": example["problem"] | {"boundary": inlet},
        "mesh": example["mesh"] | {"grading": 2, "damping": True},
        "scheme": "adi-qsc-fl1+",
        "options": {"estimate": False},
        "output": {"probes": [[1]]},
    }
    plan = make_plan(parse_spec(spec), Limits())
    assert plan.history_tolerance
    theta = plan.mesh.theta(0, plan.mesh.steps)
    loop = partial(plain.column_curve, plan.mesh.times, theta, 400, plan.history_tolerance)
    probes = solve(spec).summary.probes
    assert probes
    np.testing.assert_allclose(np.array(probes.u[0], float), loop(), rtol=0, atol=1e-7)
    return _against(spec, loop, 3)


def against_pycaputo() -> float:
    """Each takes about the cheapest mesh on which it reaches the error."""
    from benchmarks import rival  # only `make bench` installs pycaputo

    spec = square({"alpha": 0.5, **GROWING_SINE}, "optimal-adi-qsc-fl1+", 12, 48)
    spec["options"] = {"source_rule": "endpoints"}
    errors = solve(spec).summary.errors
    assert errors and errors.l2 <= 2e-5

    def theirs() -> None:
        assert rival.l2_error(256, 65) <= 2e-5

    ours, other = _against(spec, theirs, 3)
    return other / ours


def _against(spec: Spec, other: Callable[[], object], rounds: int) -> list[float]:
    return medians_in_turn(
        [partial(warm_seconds, partial(solve, spec)), partial(warm_seconds, other)], rounds
    )
