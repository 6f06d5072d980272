"""What layers and lenses cost, beside a uniform medium."""

from collections.abc import Iterator
from functools import partial

from benchmarks.timing import Row, Spec, medians_in_turn, solve_seconds

_COLUMN: Spec = {
    "problem": {
        "alpha": 0.6,
        "beta": 0.2,
        "storage": 0.3,
        "kappa": 0.006,
        "velocity": 0.3,
        "T": 6,
        "domain": {"x": [0, 1]},
        "boundary": {"x_min": {"inflow": "t < 1"}, "x_max": {"derivative": 0}},
    },
    "output": {"times": [1, 2, 6], "probes": [[1]]},
}
_LAYERS = {
    "alpha": "where(x < 0.3, 0.7, where(x < 0.7, 0.5, 0.6))",
    "beta": "where(x < 0.3, 0.05, where(x < 0.7, 0.6, 0.2))",
    "storage": "where(x < 0.3, 0.4, where(x < 0.7, 0.2, 0.3))",
    "kappa": "where(x < 0.3, 0.02, where(x < 0.7, 0.002, 0.006))",
}
_AQUIFER: Spec = {
    "problem": {
        "alpha": 0.6,
        "beta": 0.05,
        "velocity": 0.5,
        "kappa": 1,
        "T": 120,
        "domain": {"x": [0, 150], "y": [-30, 30]},
        "initial": "exp(-((x - 30)^2 + y^2)/18)",
        "boundary": {side: {"derivative": 0} for side in ("x_max", "y_min", "y_max")},
    },
    "output": {"times": [60, 120], "probes": [[80, 0]]},
}
_INSIDE = "(50 < x < 70)*(-4 < y < 10)"
_LENS = {"beta": f"0.05 + 0.45*{_INSIDE}", "kappa": f"1 - 0.8*{_INSIDE}"}
LAYERED = _COLUMN | {"problem": _COLUMN["problem"] | _LAYERS}
WITH_A_LENS = _AQUIFER | {"problem": _AQUIFER["problem"] | _LENS}


def against_uniform() -> Iterator[Row]:
    """Media that vary, beside uniform ones, at the default tolerance"""
    yield "case", "uniform, ms", "varying, ms", "ratio", "at most"
    for name, specs, rounds, most in (
        ("a column of three layers", (_COLUMN, LAYERED), 9, 3),
        ("a 2-D aquifer with a rectangular lens", (_AQUIFER, WITH_A_LENS), 3, 30),
    ):
        plain, varying = medians_in_turn([partial(solve_seconds, s, 1) for s in specs], rounds)
        times = (f"{1e3 * seconds:,.0f}" for seconds in (plain, varying))
        yield name, *times, f"{varying / plain:.1f}×", f"{most}×"
