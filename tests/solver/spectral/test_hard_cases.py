"""What sampling would miss, tails, and what is out of reach. No spec here has a mesh."""

from functools import partial

import numpy as np
import pytest
from scipy.interpolate import CubicSpline
from scipy.special import erfc, j0, j1, wofz

from benchmarks.survey.equation import Equation
from benchmarks.survey.line import DERIVATIVE, Line, Side
from benchmarks.survey.separable import Change, Term, solution
from solver import Limits, SpecError, solve
from solver.results.resample import resample
from tests.solver import laplace
from tests.solver.support import UNIT_INTERVAL, codes, relative_error

CLOSED = {"x_min": {"derivative": 0}, "x_max": {"derivative": 0}}


def column(inlet, changes, *, end=5, length=2, beta=0.4, **rest):
    """The result with a probe at x = 1, and the true curve as a function of time."""
    line = Line(0, length, 0.02, 1.3, (Side("inflow", 1, 0.02 / 1.3), DERIVATIVE))
    equation = Equation(0.7, beta, 0, end, (line,))
    spec = {"problem": equation.spec({(0, 0): inlet}), "output": {"probes": [[1]]}, **rest}
    true = partial(solution, equation, [Term((0,), changes)])
    return solve(spec), lambda times: true(times, np.ones(1))[:, 0]


def pulses(*times):
    return [Change(t, jump=(-1) ** number) for number, t in enumerate(times)]


def curve(result):
    return np.array(result.summary.probes.t), np.array(result.summary.probes.u[0])


def assert_right(result, found, expected):
    estimate, error = result.summary.estimate, relative_error(found, expected)
    assert estimate.met
    assert error < min(estimate.tolerance, 3 * estimate.relative_l2)


def assert_right_curve(result, true, count=60):
    times, u = (each[:: 1 + len(each) // count] for each in curve(result))
    assert_right(result, u, true(times))


def test_a_pulse_that_lasts_a_two_thousandth_of_the_run():
    assert_right_curve(*column("1.3 < t < 1.3025", pulses(1.3, 1.3025)))


def test_a_smooth_pulse_that_no_sample_sees():
    """A box of the same mass and variance differs from it by its fourth moment alone."""
    half = 1e-4 * np.sqrt(1.5)
    result, true = column("exp(-((t - 1.234)/1e-4)^2)", pulses(1.234 - half, 1.234 + half))
    assert_right_curve(result, lambda t: true(t) * 1e-4 * np.sqrt(np.pi) / (2 * half))


def test_a_domain_that_stands_for_infinity():
    result, true = column("t < 1", pulses(0, 1), length=3e5)
    assert_right_curve(result, true)
    assert len(result.fields.x) == 66


def test_an_inlet_that_jumps_a_hundred_times():
    assert_right_curve(*column("mod(t, 0.1) < 0.05", pulses(*np.arange(100) / 20)), count=20)


@pytest.mark.parametrize("seed", [1, 5])
def test_a_noisy_log_takes_no_step_for_each_row(seed):
    times = np.linspace(0, 5, 10_000)
    noise = np.random.default_rng(seed).normal(size=10_000)
    values = np.exp(-((times - 1) ** 2) / 0.2) + 0.01 * noise
    result, step = column({"t": times.tolist(), "values": values.tolist()}, pulses(0))
    assert result.summary.method.steps < 400
    # Duhamel's integral of the log's slopes against the response to a step.
    coarse = np.linspace(0, 5, 2001)
    ramp = CubicSpline(coarse, step(coarse)).antiderivative()
    at, u = (each[::15] for each in curve(result))
    since = np.maximum(at[:, None] - times, 0)
    true = values[0] * ramp(at, 1) - np.diff(ramp(since)) @ (np.diff(values) / np.diff(times))
    assert_right(result, u, true)


@pytest.mark.parametrize("background", [0, 1])
def test_a_gaussian_a_thousandth_of_the_domain_wide(background):
    width, end = 5e-4, 1e-5
    initial = f"{background} + 0.1*exp(-((x - 0.4321)/{width})^2)"
    problem = {"alpha": 0.5, "T": end, "domain": UNIT_INTERVAL, "initial": initial}
    result = solve({"problem": problem | {"boundary": CLOSED}})
    x, waves = np.linspace(0.4, 0.46, 61), np.pi * np.arange(1, 8000)
    start = 2 * np.exp(-((waves * width / 2) ** 2)) * np.cos(0.4321 * waves)
    mass = 0.1 * width * np.sqrt(np.pi)
    bump = mass * (1 + np.cos(np.outer(x, waves)) @ (start * laplace.modes(waves**2, end, 0.5)))
    assert_right(result, resample(result.fields, "spectral", x)[0], background + bump)
    (snapshot,) = result.summary.snapshots
    assert snapshot.mass - background == pytest.approx(mass, rel=1e-6)
    assert snapshot.max > 10 * mass + result.fields.u.max()


@pytest.mark.parametrize("domain", [UNIT_INTERVAL, {"x": [0, 1], "y": [0, 1]}])
def test_a_closed_box_with_a_steep_layer_at_its_wall(domain):
    sides = {f"{axis}_{end}": {"derivative": 0} for axis in domain for end in ("min", "max")}
    problem = {"alpha": 0.5, "beta": 0, "T": 100, "domain": domain, "boundary": sides}
    spec = {"problem": problem | {"initial": "exp(-x/1e-6)"}, "output": {"times": [1e-12, 100]}}
    result = solve(spec)
    early, late = result.summary.snapshots
    assert result.summary.estimate.met
    assert early.max == pytest.approx(np.e * erfc(1), rel=1e-4)
    np.testing.assert_allclose([early.mass, late.mass, late.min, late.max], 1e-6, rtol=1e-5)


@pytest.mark.parametrize(("beta", "end"), [(0.4, 1000), (0, 3.5)])
def test_a_tail_six_decades_down_is_right_to_a_hundredth(beta, end):
    result, true = column("t < 1", pulses(0, 1), beta=beta, end=end)
    times, u = curve(result)
    assert u[-1] < 1e-6 * u.max()
    tail = np.flatnonzero((times > 2) & (u > 1e-6 * u.max()))
    some = tail[::-10]
    np.testing.assert_allclose(u[some], true(times[some]), rtol=1e-2)
    # Straight lines between the points, on both kinds of axes.
    middles = np.sqrt(times[some] * times[some - 1])
    np.testing.assert_allclose(np.interp(middles, times, u), true(middles), rtol=1e-3)
    np.testing.assert_allclose(np.sqrt(u[some] * u[some - 1]), true(middles), rtol=1e-3)


@pytest.mark.parametrize("wave", ["sin(pi*t/5) < 0", "mod(t, 10) >= 5"])
def test_a_square_wave(wave):
    sides = {"x_min": {"derivative": 0}, "x_max": {"value": wave}}
    problem = {"alpha": 1, "beta": 0, "kappa": 0.5, "T": 100, "domain": UNIT_INTERVAL}
    output = {"probes": [[0]], "probe_times": [96.25]}
    probes = solve({"problem": problem | {"boundary": sides}, "output": output}).summary.probes
    assert (probes.t, probes.u) == ([96.25], [[pytest.approx(0.72819, abs=1e-5)]])


def test_a_probe_near_the_inlet_of_a_long_column():
    sides = {"x_min": {"value": 0.3}, "x_max": {"derivative": 0}}
    problem = {"alpha": 1, "beta": 0, "kappa": 7e-5, "velocity": 2e-6, "T": 1e5, "initial": 0.1}
    problem |= {"domain": {"x": [0, 150]}, "boundary": sides}
    result = solve({"problem": problem, "output": {"probes": [[0.6]]}})
    assert np.interp(300, *curve(result)) == pytest.approx(0.10069, abs=5e-5)


@pytest.mark.parametrize(("end", "met"), [(3e-3, True), (1e-5, False)])
@pytest.mark.slow
def test_a_disc_gets_an_honest_estimate(end, met):
    problem = {"alpha": 0.5, "beta": 0, "T": end, "domain": {"x": [-1, 1], "y": [-1, 1]}}
    result = solve({"problem": problem | {"initial": "x^2 + y^2 < 0.16"}})
    # The Hankel transform of the disc, decayed.
    k, step = np.linspace(0, 6 / np.sqrt(end), 6001, retstep=True)
    line = result.fields.x[33:], result.fields.y[33:50]
    radii = np.hypot(*np.ix_(*line))[..., None]
    true = (0.4 * j1(0.4 * k) * np.exp(-k * k * end) * j0(radii * k)).sum(axis=-1) * step
    true += 0.4**2 / 24 * step**2
    estimate = result.summary.estimate
    assert relative_error(result.fields.u[0, 33:, 33:50], true) < 3 * estimate.relative_l2 < 0.01
    assert (estimate.met, "tolerance_not_met" not in codes(result.summary)) == (met, met)


def test_a_front_too_sharp_to_follow_gets_an_honest_estimate():
    sides = {"x_min": {"value": 1}, "x_max": {"derivative": 0}}
    problem = {"alpha": 1, "beta": 0, "kappa": 1e-6, "velocity": 1, "T": 0.6, "boundary": sides}
    spec = {"problem": problem | {"domain": UNIT_INTERVAL}, "tolerance": 1e-4}
    result = solve(spec, limits=Limits(refinement_seconds=0.2))
    x, spread = result.fields.x, 2 * np.sqrt(1e-6 * 0.6)
    echo = np.exp(-(((x - 0.6) / spread) ** 2)) * wofz(1j * (x + 0.6) / spread).real
    error = relative_error(result.fields.u[0], (erfc((x - 0.6) / spread) + echo) / 2)
    assert 1e-4 < error < 3 * result.summary.estimate.relative_l2 < 0.3
    assert "TFMID_MAX_REFINEMENT_SECONDS" in result.summary.warnings[0].message
    assert not result.summary.estimate.met


def test_a_jump_that_moves():
    """Each sine of the source `x < t` has a closed form in time."""
    problem = {"alpha": 0.5, "beta": 0, "T": 0.7, "domain": UNIT_INTERVAL, "source": "x < t"}
    result = solve({"problem": problem})
    k = np.pi * np.arange(1, 2000)
    fading = np.exp(-0.7 * k**2)
    wave = (k * (np.cos(0.7 * k) - fading) + np.sin(0.7 * k)) / (k * (1 + k**2))
    true = np.sin(np.outer(result.fields.x, k)) @ (2 / k * ((1 - fading) / k**2 - wave))
    assert_right(result, result.fields.u[0], true)


def test_a_side_that_makes_u_grow_is_followed_or_refused():
    """u = exp(k²·t − k·x) meets ∂u/∂n = k·u at x = 0."""
    sides = {"x_min": {"robin": {"a": "-k", "b": 1}}, "x_max": {"robin": {"a": "k", "b": 1}}}
    problem = {"alpha": 0.5, "beta": 0, "domain": UNIT_INTERVAL, "boundary": sides}
    problem |= {"initial": "exp(-k*x)"}
    result = solve({"problem": problem | {"parameters": {"k": 12}}})
    assert_right(result, result.fields.u[0], np.exp(144 - 12 * result.fields.x))
    with pytest.raises(SpecError, match="overflows"):
        solve({"problem": problem | {"parameters": {"k": 100}}})


def test_errors_ahead_of_an_invading_front_do_not_outrun_it():
    """Ablowitz and Zeppetella's wave, over 40 e-folding times of the state that it invades."""
    problem = {"beta": 0, "reaction": "u*(1 - u)", "initial": "1/(1 + exp(x/sqrt(6)))^2", "T": 40}
    problem |= {"domain": {"x": [-60, 160]}, "boundary": {"x_min": {"value": 1}}}
    result = solve({"problem": problem})
    true = 1 / (1 + np.exp(result.fields.x / np.sqrt(6) - 5 * 40 / 6)) ** 2
    assert_right(result, result.fields.u[0], true)


def test_initial_data_that_jump_where_the_capacity_does_need_few_elements():
    """A closed slab ends at the mean of u, weighed by storage and capacity."""
    problem = {"domain": UNIT_INTERVAL, "initial": "x < 0.4", "boundary": CLOSED, "T": 60}
    problem |= {"storage": "1 + (x < 0.4)", "memory": [{"rate": 1, "beta": "5 - 4*(x > 0.4)"}]}
    summary = solve({"problem": problem, "tolerance": 1e-8}).summary
    assert summary.snapshots[0].min == pytest.approx(2.8 / 4, rel=1e-8)
    assert summary.method.elements[0] < 20


@pytest.mark.parametrize(("left", "beta"), [(0, 1), (0, 0.3), (0.1, 0.3)])
def test_a_start_that_jumps_where_a_changing_order_does(left, beta):
    """With the jump a hair inside one layer, no node is shared by both."""
    problem = {
        "alpha": f"where(x < 0.5, {left}, 0.3) + 0.5*t",
        "beta": f"where(x < 0.5, 1, {beta})",
    }
    problem |= {"kappa": 0.01, "domain": UNIT_INTERVAL}
    on_it, beside = (
        solve({"problem": problem | {"initial": f"x < {at}"}, "tolerance": 1e-5})
        for at in (0.5, 0.5 - 1e-7)
    )
    assert on_it.summary.estimate.met
    assert relative_error(on_it.fields.u, beside.fields.u) < 1e-5


def test_a_tempered_memory_of_order_zero_is_none():
    problem = {"alpha": 0, "tempering": 1e-3, "domain": UNIT_INTERVAL, "initial": "sin(pi*x)"}
    result = solve({"problem": problem, "tolerance": 1e-3})
    true = np.exp(-(np.pi**2)) * np.sin(np.pi * result.fields.x)
    assert relative_error(result.fields.u[0], true) < 1e-6
