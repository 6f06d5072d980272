"""Reactions that stop, switch or have no slope at 0, and solves that must end."""

import numpy as np
import pytest
from scipy.special import wrightomega

from solver import Limits, SolveError, solve
from tests.solver.support import UNIT_INTERVAL

CLOSED = {"x_min": {"derivative": 0}, "x_max": {"derivative": 0}}
FED = {"x_min": {"value": 1}, "x_max": {"derivative": 0}}


def spec_of(reaction, boundary, places, times, **rest):
    problem = {"beta": 0, "reaction": reaction, "T": times[-1], "boundary": boundary, **rest}
    output = {"probes": [[x] for x in places], "probe_times": times}
    return {"problem": problem | {"domain": UNIT_INTERVAL}, "output": output}


def read(spec):
    summary = solve(spec).summary
    assert summary.estimate.met, summary.warnings
    return np.ravel(summary.probes.u), summary


@pytest.mark.parametrize(
    ("reaction", "start", "times", "true"),
    [
        # Monod's K·ln(u) + u falls at the greatest rate, until u is gone.
        (
            "-5*u/(0.01 + u)",
            100,
            [10, 60],
            lambda t: 0.01 * wrightomega(np.log(1e4) + 1e4 - 500 * t),
        ),
        ("-u^0.5", 1, [1, 3, 10], lambda t: (1 - t / 2).clip(0) ** 2),
        ("-0.4*(u > 0)", 1, [1, 3], lambda t: (1 - 0.4 * t).clip(0)),
        ("-0.4*heaviside(u)", 1, [1, 3], lambda t: (1 - 0.4 * t).clip(0)),
        ("where(u >= 0.3, -u, 0)", 1, [1, 5], lambda t: np.exp(-t).clip(0.3)),
        ("-u*log(u)", 0.01, [1, 3], lambda t: 0.01 ** np.exp(-t)),
        # Its factor is not finite before it is used.
        ("where(t > 1, -u*sqrt(t - 1), 0)", 1, [2, 3], lambda t: np.exp(-((t - 1) ** 1.5) / 1.5)),
        # The brief event is in no factor of its own.
        ("-exp(-((t - 0.43)/1e-4)^2 + log(1e4*u))", 1, [1], lambda t: np.exp(-np.sqrt(np.pi * t))),
    ],
)
def test_a_batch(reaction, start, times, true):
    found, _ = read(spec_of(reaction, CLOSED, [0.5], times, initial=start))
    assert found == pytest.approx(true(np.array(times, float)), abs=1e-4 * max(start, found.max()))


def test_zero_order_decay_leaves_a_dead_core_in_a_clean_column():
    """The steady state is (1 − 2x)² up to x = ½."""
    found, summary = read(spec_of("-8*(u > 0)", FED, [0.25, 0.75], [2]))
    assert found == pytest.approx([0.25, 0], abs=2.5e-5)
    snapshot = summary.snapshots[-1]
    assert snapshot.min > -1e-4
    assert snapshot.mass == pytest.approx(1 / 6, rel=1e-4)
    assert abs(snapshot.balance.residual) < 1e-6


def test_a_logarithm_in_a_clean_column():
    """u = 1 is its steady state."""
    found, _ = read(spec_of("-u*log(u)", FED, [0.5, 1], [10]))
    assert found == pytest.approx([1, 1], abs=1e-4)


def test_a_sink_may_still_take_u_below_zero():
    found, _ = read(spec_of("-1 - u", CLOSED, [0.5], [2], initial=1))
    assert found == pytest.approx([2 * np.exp(-2) - 1], rel=1e-4)


def test_a_solve_that_outlasts_its_time_is_stopped_with_the_cure():
    spec = spec_of("-8*(u > 0) + 1e3*sin(1e5*u)", FED, [0.25], [2])
    with pytest.raises(SolveError, match=r"problem\.reaction needs so much work.*t = .*tolerance"):
        solve(spec, limits=Limits(refinement_seconds=0.01))


@pytest.mark.parametrize("tolerance", [None, 1e-4])
def test_decay_stops_at_a_low_threshold_or_says_that_its_steps_were_too_long(tolerance):
    """With no tolerance, the steps are rationed, and one passes the threshold just as it begins."""
    problem = {"beta": 0, "domain": UNIT_INTERVAL, "periodic": ["x"], "initial": 1, "T": 1000}
    spec = {"problem": problem | {"reaction": "-u*(u > 1e-6)"}, "tolerance": tolerance}
    summary = solve(spec).summary
    error, estimate = abs(summary.snapshots[-1].max / 1e-6 - 1), summary.estimate
    assert estimate.met or not tolerance
    assert error < (1e-4 if estimate.met else 3 * (estimate.relative_l2 or 1))
