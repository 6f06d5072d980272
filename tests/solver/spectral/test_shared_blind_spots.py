"""Problems in which two solves agree with each other and not with the truth, unless checked."""

import math
from itertools import pairwise

import mpmath
import numpy as np
import pytest
from scipy.integrate import quad, solve_ivp
from scipy.special import erfc

from solver import Limits, SolveError, solve
from tests.solver.support import UNIT_INTERVAL, codes

CLOSED = {"x_min": {"derivative": 0}, "x_max": {"derivative": 0}}
AT_0 = {"at": [0], "rate": 1}
HAT = "(max({0} - 0.42, 0) - 2*max({0} - 0.43, 0) + max({0} - 0.44, 0))/0.01^2"


def in_a_box(**problem):
    return solve({"problem": {"beta": 0, "domain": UNIT_INTERVAL, "boundary": CLOSED, **problem}})


def assert_honest(result, found, true):
    estimate, error = result.summary.estimate, abs(found / true - 1)
    if estimate.met:
        assert error < 1e-4
    elif estimate.relative_l2 is not None:
        assert error < 3 * estimate.relative_l2


def integrated(rate, start, longest):
    return solve_ivp(rate, (0, 1), [start], max_step=longest, rtol=1e-9, atol=1e-12).y[0, -1]


MASSES = {
    "a hat of ramps in time": ({"initial": 1, "source": HAT.format("t")}, 2),
    "a hat of ramps that moves": ({"initial": 1, "source": HAT.format("x - t/2")}, 2),
    "a ramp beside a side": ({"initial": "1 + (abs(x - 0.9913) + x - 0.9913)/0.0087^2"}, 2),
    "a bump whose bounds overflow": (
        {"domain": {"x": [-1000, 1000]}, "initial": "exp(-x*x)"},
        np.sqrt(np.pi),
    ),
    # The mean of 1/storage over a cycle is 1/√(1 − 0.2²).
    "a daily cycle of the storage": (
        {"T": 365, "initial": 1, "storage": "1 + 0.2*sin(2*pi*t)", "decay": "1/365"},
        np.exp(-1 / np.sqrt(0.96)),
    ),
    "a brief dip of β": (
        {
            "storage": 0,
            "alpha": 1,
            "source": 1,
            "beta": "1/(1 + exp(-((t - 0.43)/1e-5)^2)/(1e-5*sqrt(pi)))",
        },
        2,
    ),
    # Crossing the band takes ten times as long.
    "a band of u with less decay": (
        {"initial": 1, "reaction": "-u*(1 - 0.9*(0.6 < u < 0.61))"},
        np.exp(-1 + 9 * np.log(0.61 / 0.6)),
    ),
    # The window is open for 0.004/(1 + 0.1).
    "a window in time that moves with u": (
        {"initial": 1e-3, "reaction": "-0.01*(abs(t - 0.43 - 10*u) < 0.002)"},
        1e-3 - 0.01 * 0.004 / 1.1,
    ),
    "growth from next to nothing": (
        {"initial": 1, "T": 2, "reaction": "where(t < 1, -40*u, -4*u*log(u))"},
        np.exp(-40 * np.exp(-4)),
    ),
}


@pytest.mark.parametrize("name", MASSES)
def test_it_is_found_and_solved(name):
    problem, mass = MASSES[name]
    summary = in_a_box(**problem).summary
    assert summary.estimate.met
    assert summary.snapshots[-1].mass == pytest.approx(mass, rel=1e-4)


def test_ripples_that_dispersion_leaves():
    summary = in_a_box(kappa=1e-9, initial="1 + 0.01*cos(399*pi*x)").summary
    assert summary.estimate.met
    assert summary.snapshots[-1].max - 1 == pytest.approx(
        0.01 * np.exp(-((399e-4 * np.pi) ** 2) / 10), 1e-2
    )


def test_a_cycle_that_a_reaction_rectifies():
    result = in_a_box(initial=1, reaction="-u/(1 + 0.5*sin(400*pi*t) + u)")
    true = integrated(lambda t, u: -u / (1 + 0.5 * np.sin(400 * np.pi * t) + u), 1, 1e-3)
    assert_honest(result, result.summary.snapshots[-1].mass, true)


def test_a_wave_that_the_flow_carries_round_a_thousand_times():
    problem = {"beta": 0, "domain": UNIT_INTERVAL, "periodic": ["x"], "kappa": 1e-3}
    result = solve({"problem": problem | {"velocity": 1000, "initial": "1 + sin(2*pi*x)"}})
    assert_honest(result, result.summary.snapshots[-1].max, 1 + np.exp(-4e-3 * np.pi**2))


def test_a_pole_that_holds_mass_within_rounding_of_itself():
    result = in_a_box(source="0.1*abs(t - 0.43)^(-0.9)")
    true = sum(quad(lambda _: 0.1, 0, end, weight="alg", wvar=(-0.9, 0))[0] for end in (0.43, 0.57))
    assert_honest(result, result.summary.snapshots[-1].mass, true)


def test_a_root_that_runs_out_is_no_blow_up_and_its_cure_works():
    with pytest.raises(SolveError, match=r"cannot be followed.*sqrt\(max\(1 - u, 0\)\)"):
        in_a_box(T=3, reaction="sqrt(1 - u)")
    cured = in_a_box(T=3, reaction="sqrt(max(1 - u, 0))").summary
    assert cured.snapshots[-1].mass == pytest.approx(1, rel=1e-4)


@pytest.mark.parametrize("power", [0.2, 0.9])
def test_growth_as_a_root_from_nothing_is_refused_and_its_cure_works(power):
    with pytest.raises(SolveError, match=r"infinitely fast from 0.*sqrt\(u \+ 1e-12\)"):
        in_a_box(source=1, reaction=f"u^{power}")
    cured = in_a_box(source=1, reaction=f"(u + 1e-12)^{power}").summary
    time_to_that_value = quad(lambda u: 1 / (1 + u**power), 0, cured.snapshots[-1].mass)[0]
    assert cured.estimate.met
    assert time_to_that_value == pytest.approx(1, rel=1e-4)


def test_the_drift_of_a_travelling_wave_in_the_flow():
    """Stokes's drift is A²k/2ω, which here moves the sine by 4.5e-6 in each unit of time."""
    problem = {"beta": 0, "domain": UNIT_INTERVAL, "periodic": ["x"], "kappa": 1e-5, "T": 1000}
    problem |= {"velocity": "0.003*sin(2*pi*(x - t))", "initial": "1 + sin(2*pi*x)"}
    result = solve({"problem": problem, "tolerance": 1e-3}, limits=Limits(refinement_seconds=0.5))
    true = 1 - np.exp(-4e-2 * np.pi**2) * np.sin(2 * np.pi * 4.5e-3)
    estimate, error = result.summary.estimate, abs(result.fields.u[-1][0] / true - 1)
    assert estimate.relative_l2 is None or error < 3 * estimate.relative_l2


def test_a_conserved_amount_starts_from_the_storage_at_zero():
    summary = in_a_box(conservative=True, storage="0.1 + 0.1*t^0.25", initial=1).summary
    assert summary.estimate.met
    assert summary.snapshots[-1].mass == pytest.approx(0.5, rel=1e-4)


def test_flows_that_meet_keep_their_solute():
    """The steady peak is mass·v/2κ."""
    sides = {"x_min": {"open": 0}, "x_max": {"open": 0}}
    problem = {"conservative": True, "velocity": "where(x < 0.43, 1, -1)", "kappa": 1e-4}
    summary = in_a_box(initial=1, T=5, boundary=sides, **problem).summary
    assert summary.estimate.met
    assert summary.snapshots[-1].max == pytest.approx(5000, rel=1e-4)


def test_solute_that_is_made_and_lost_again_between_outputs_is_reported():
    sides = {"x_min": {"open": "t < 0.1"}, "x_max": {"open": 0}}
    problem = {"beta": 0, "domain": UNIT_INTERVAL, "kappa": 0.001, "T": 5, "boundary": sides}
    problem["velocity"] = "where(abs(x - 0.5) < 0.2, 2, 1)"
    summary = solve({"problem": problem, "output": {"probes": [[0.5]]}}).summary
    assert "mass_not_conserved" in codes(summary)


BUMP = "max(0, 1 - abs(t - 37))"
# u = x is steady, whatever the storage and κ do, so only the reading shows an event.
STEADY = {
    "alpha": 0.5,
    "T": 100,
    "domain": {"x": [0, 1]},
    "initial": "x",
    "velocity": 1,
    "kappa": 0.1,
    "source": 1,
    "conservative": False,
    "boundary": {"x_max": {"value": 1}},
}


@pytest.mark.parametrize(
    ("changes", "probe", "usual", "at_the_event"),
    [
        ({"kappa": f"0.1 + 0.1*{BUMP}"}, {"at": [0.5], "quantity": "flux"}, 0.4, 0.3),
        ({"storage": f"1 + {BUMP}"}, {"at": [0.5], "quantity": "total"}, 0.5, 1),
        (
            {"velocity": f"1 - {BUMP}/2", "source": f"1 - {BUMP}/2"},
            {"at": [0.5], "quantity": "flux"},
            0.4,
            0.3,
        ),
        (
            {"initial": 0, "source": 0, "boundary": {"x_min": {"inflow": f"10*{BUMP}"}}},
            {"at": [0], "quantity": "flux"},
            0,
            10,
        ),
    ],
    ids=["kappa", "storage", "velocity", "inlet"],
)
@pytest.mark.parametrize("times", [[20, 37, 100], None], ids=["given", "traced"])
def test_a_probe_shows_a_brief_event_in_what_it_reads(changes, probe, usual, at_the_event, times):
    output = {"probes": [probe], "probe_times": times}
    summary = solve({"problem": STEADY | changes, "output": output}).summary
    assert summary.estimate.met
    found = np.interp([20, 37, 100], summary.probes.t, summary.probes.u[0])
    np.testing.assert_allclose(found, [usual, at_the_event, usual], rtol=1e-3, atol=1e-4)


def after_a_late_jump(age, **changes):
    closed = {side: {"derivative": 0} for side in ("x_min", "x_max")}
    problem = {"alpha": 0.3, "storage": 0, "T": 100, "domain": {"x": [0, 1]}, "boundary": closed}
    output = {"probes": [[0.5]], "probe_times": [50 + age, 100]}
    return solve({"problem": problem | {"source": "t > 50"} | changes, "output": output}).summary


def test_a_reading_very_soon_after_a_late_jump_is_right_or_not_met():
    summary = after_a_late_jump(1e-8)
    assert summary.estimate.met
    assert summary.probes.u[0][0] == pytest.approx(1e-8**0.3 / math.gamma(1.3), abs=1e-5)
    summary = after_a_late_jump(1e-10)
    assert not summary.estimate.met
    assert "too soon after a jump" in summary.warnings[0].message
    assert after_a_late_jump(1e-10, storage=1, beta=0).estimate.met


def test_a_column_that_zero_order_decay_has_emptied_is_negligible():
    problem = {
        "kappa": 0.011,
        "velocity": 1,
        "domain": {"x": [0, 1]},
        "reaction": "-2.1*(u > 0)",
        "memory": [{"rate": 4.8, "beta": 0.42}],
        "boundary": {"x_min": {"inflow": "t < 0.4"}, "x_max": {"derivative": 0}},
    }
    summary = solve({"problem": problem}).summary
    assert summary.estimate.met
    assert [each.code for each in summary.warnings] == ["negligible_output"]


def load_in_a_year(t):
    return 0.05 + 30 * max(0, 1 - abs(t - 100) / 0.3)


@pytest.mark.parametrize(
    ("reaction", "initial", "source", "end"),
    [
        ("u*(1 - u)*(u - 0.3)", 10, None, 365),
        ("-(u - 1)*(u - 2)*(u - 3)", 0, None, 3650),
        ("-u**2", 1000, None, 100),
        ("u**8/(1 + u**8) - 0.5*u", 0.1, load_in_a_year, 365),
        ("-50*(95 < t < 125)*u**8/(5**8 + u**8)", 0.1, load_in_a_year, 365),
        ("-2*u/(0.5 + u + u**2) - 0.1*u", 0.1, load_in_a_year, 365),
    ],
)
def test_a_reaction_remembers_what_happened_long_before_a_snapshot(reaction, initial, source, end):
    """In a closed batch u obeys an ordinary equation."""

    def slope(t, state):
        return [eval(reaction, {"u": state[0], "t": t}) + (source(t) if source else 0)]

    state = [initial]
    for span in pairwise([0, 95, 99.7, 100, 100.3, 125, end] if source else [0, end]):
        state = solve_ivp(slope, span, state, "LSODA", rtol=1e-10, atol=1e-12).y[:, -1]
    closed = {side: {"derivative": 0} for side in ("x_min", "x_max")}
    problem = {"beta": 0, "domain": {"x": [0, 1]}, "boundary": closed, "T": end}
    problem |= {"reaction": reaction, "initial": initial}
    problem["source"] = "0.05 + 30*max(0, 1 - abs(t - 100)/0.3)" if source else 0
    summary = solve({"problem": problem}).summary
    assert summary.estimate.met
    assert summary.snapshots[0].mass == pytest.approx(state[0], rel=1e-4)


def test_the_balance_splits_a_fast_start_rightly_between_decay_and_reaction():
    """For u′ = −u − 5u², the integral of u is ln(1 + 5·u₀·(1 − exp(−t)))/5."""
    closed = {side: {"derivative": 0} for side in ("x_min", "x_max")}
    problem = {"beta": 0, "domain": {"x": [0, 1]}, "boundary": closed, "T": 5, "decay": 1}
    summary = solve({"problem": problem | {"reaction": "-5*u^2", "initial": 100}}).summary
    decayed = math.log(1 + 500 * -math.expm1(-5)) / 5
    assert summary.snapshots[0].balance.decayed == pytest.approx(decayed, rel=1e-4)


def test_a_second_order_reaction_in_the_thin_layer_of_a_brief_spill():
    """The mass is from finite volumes on stretched grids, extrapolated."""
    spike = {"t": [0, 100.28, 100.3, 100.32, 365], "values": [0.1, 0.1, 5000.1, 0.1, 0.1]}
    problem = {"beta": 0, "T": 365, "velocity": 0.2, "initial": 0.1, "domain": {"x": [0, 100]}}
    problem["boundary"] = {"x_min": {"inflow": spike}, "x_max": {"derivative": 0}}
    summary = solve({"problem": problem | {"reaction": "-0.05*u^2*(95 < t < 125)"}}).summary
    assert summary.estimate.met
    assert summary.snapshots[0].mass == pytest.approx(13.36644, rel=1e-4)


def test_the_edge_of_a_reacting_zone_is_no_misplaced_front():
    """Far inside the zone u is 1 − exp(−0.2·t)."""
    problem = {"beta": 0, "kappa": 0.01, "T": 10, "domain": {"x": [0, 40]}}
    problem["reaction"] = "0.2*(20 < x < 25)*(1 - u)"
    summary = solve({"problem": problem, "output": {"probes": [[22.5]]}}).summary
    assert summary.estimate.met
    assert summary.probes.u[0][-1] == pytest.approx(-math.expm1(-2), rel=1e-4)


@pytest.mark.parametrize(
    "changes", [{"storage": "1 + (x > 0.504)"}, {"reaction": "-8*(u > 0)*(x < 0.503)"}]
)
def test_a_front_is_not_pinned_to_a_nearby_border(changes):
    """The steady state is max(1 − 2x, 0)², whatever lies beyond the front."""
    problem = {"beta": 0, "T": 5, "reaction": "-8*(u > 0)"} | changes
    problem["boundary"] = {"x_min": {"value": 1}, "x_max": {"derivative": 0}}
    problem["domain"] = {"x": [0, 1]}
    result = solve({"problem": problem, "tolerance": 1e-6})
    assert result.summary.estimate.met
    true = (1 - 2 * result.fields.x).clip(0) ** 2
    assert np.linalg.norm(result.fields.u[0] - true) < 1e-6 * np.linalg.norm(true)


def test_a_flux_probe_within_rounding_of_a_border():
    """The flux is continuous, so a probe a little way off reads the same."""
    problem = {"beta": 0, "velocity": 1, "T": 2, "domain": {"x": [0, 3]}}
    problem["kappa"] = "where(x < 0.3, 0.5, 0.05)"
    problem["boundary"] = {"x_min": {"inflow": 1}, "x_max": {"derivative": 0}}
    places = [0.3 - 1e-5, math.nextafter(0.3, 0), 0.3, math.nextafter(0.3, 1)]
    output = {"probes": [{"at": [x], "quantity": "flux"} for x in places]}
    off, *near = solve({"problem": problem, "output": output}).summary.probes.u
    np.testing.assert_allclose(near, [off] * 3, atol=3e-4)


@pytest.mark.parametrize("h", [0.5, 0.9, 0.95])
def test_a_rate_of_decay_with_a_pole_at_the_start(h):
    """With fractal kinetics u = exp(−t^(1 − h))."""
    problem = {"beta": 0, "decay": f"(1 - {h})*t^(-{h})", "initial": 1, "domain": {"x": [0, 1]}}
    problem["boundary"] = {side: {"derivative": 0} for side in ("x_min", "x_max")}
    summary = solve({"problem": problem}).summary
    error = abs(summary.snapshots[0].mass * math.e - 1)
    assert summary.estimate.met or h > 0.5
    assert error <= (1e-4 if summary.estimate.met else 3 * (summary.estimate.relative_l2 or 1))


def test_a_very_early_reading_very_near_a_side():
    problem = {"beta": 0, "domain": {"x": [0, 1]}, "boundary": {"x_min": {"value": 1}}}
    output = {"probes": [[1e-6]], "probe_times": [1e-12, 1]}
    summary = solve({"problem": problem, "output": output}).summary
    assert summary.probes.u[0][0] == pytest.approx(math.erfc(0.5), abs=1e-4)


def test_cycles_of_kappa_and_of_a_given_value_that_are_in_step():
    """In the time τ = ∫κ dt it is the heat equation, so the mass is Duhamel's integral."""
    cycle = "(1 + 0.5*sin(2*pi*t)*(t < 40))"
    sides = {"x_min": {"value": cycle}, "x_max": {"derivative": 0}}
    result = in_a_box(domain={"x": [0, 60]}, T=400, kappa=f"0.1*{cycle}", boundary=sides)
    t = np.linspace(0, 40, 40_001)
    factor, tau = (
        1 + np.sin(2 * np.pi * t) / 2,
        0.1 * (t + (1 - np.cos(2 * np.pi * t)) / (4 * np.pi)),
    )
    true = (np.trapezoid(0.1 * factor**2 / np.sqrt(40 - tau), t) + 2 * 6) / np.sqrt(np.pi)
    assert_honest(result, result.summary.snapshots[-1].mass, true)


@pytest.mark.parametrize(
    "spill",
    [
        {"releases": [{"at": [0], "mass": 1}]},
        {"initial": "10*exp(-(x/0.05)^2)"},
        {"releases": [{"at": [0], "mass": 1, "t": 0.01}], "geometry": "cylindrical"},
    ],
    ids=str,
)
def test_a_limit_of_solubility_acts_on_a_young_peak_however_long_the_run(spill):
    """All precipitates early on, so a short run, whose mesh suits that time, loses the same."""
    low = 0 if "geometry" in spill else -100
    problem = {"beta": 0, "kappa": 0.1, "reaction": "-10*max(u - 2, 0)", **spill}
    problem |= {"domain": {"x": [low, 100]}}
    short, long = (
        solve({"problem": problem | {"T": T}, "tolerance": 1e-3}).summary for T in (1, 1000)
    )
    assert short.snapshots[-1].mass < 0.8
    assert long.estimate.met
    assert long.snapshots[-1].mass == pytest.approx(short.snapshots[-1].mass, rel=2e-3)


SPIKE = "0.1*exp(-((t - 500.3)/0.01)^2)"
ON_A_BACKGROUND = {
    "a spot": ({"initial": "1 + 0.1*exp(-((x - 7)/0.01)^2)"}, 7, 1e-3, 0.1 / np.sqrt(5)),
    "a release": ({"releases": [{"at": [7], "mass": 1e-4}]}, 7, 1e-3, 1e-4 / np.sqrt(4e-4 * np.pi)),
    "a spike on a side": (
        {"boundary": CLOSED | {"x_min": {"derivative": SPIKE}}},
        0,
        500.3,
        0.1 * np.sqrt(0.1 * 0.01 / np.pi) * math.gamma(1 / 4) / 2,
    ),
}


@pytest.mark.parametrize("name", ON_A_BACKGROUND)
def test_a_probe_reads_a_faint_thin_feature_on_a_background(name):
    change, x, t, excess = ON_A_BACKGROUND[name]
    problem = {"beta": 0, "kappa": 0.1, "T": 3650, "domain": {"x": [0, 1000]}, "initial": 1}
    output = {"probes": [[x]], "probe_times": [t, 3650]}
    result = solve({"problem": problem | {"boundary": CLOSED} | change, "output": output})
    assert result.summary.estimate.met
    assert result.summary.probes.u[0][0] == pytest.approx(1 + excess, abs=1e-4)


def test_a_brief_flush_of_clean_water_is_the_complement_of_a_brief_spill():
    rain = {"t": [0, 200, 200.1, 200.2, 3650], "values": [0, 0, 0.02, 0, 0]}
    problem = {
        "beta": 0,
        "kappa": 0.1,
        "T": 3650,
        "domain": {"x": [0, 1000]},
        "velocity": "rain(t)",
    }
    problem["tables"] = {"rain": rain}
    curves = []
    for start in (0, 1):
        sides = CLOSED | {"x_min": {"open": 1 - start}}
        spec = {
            "problem": problem | {"initial": start, "boundary": sides},
            "output": {"probes": [[0]]},
        }
        probes = solve(spec).summary.probes
        curves.append(np.interp(200.1, probes.t, probes.u[0]))
    # To first order, a flux that rises as a ramp makes (4/3)·flux·√(t/(πκ)).
    assert curves[0] == pytest.approx(4 / 3 * 0.02 / np.sqrt(np.pi), rel=0.02)
    assert sum(curves) == pytest.approx(1, abs=4e-4)


def test_a_probe_feels_a_release_across_a_periodic_seam():
    problem = {"beta": 0, "kappa": 0.1, "T": 3650, "domain": {"x": [0, 1000]}, "periodic": ["x"]}
    problem |= {"initial": 1, "releases": [{"at": [0.05], "mass": 1e-3}]}
    output = {"probes": [[999.95]], "probe_times": [0.1, 3650]}
    found = solve({"problem": problem, "output": output}).summary.probes.u[0][0]
    assert found == pytest.approx(1 + 1e-3 * np.exp(-0.25) / np.sqrt(0.04 * np.pi), abs=1e-4)


@pytest.mark.parametrize("way", ["source", "side", "release"])
def test_growth_starts_from_the_true_early_tail_of_a_pulse(way):
    pulse = "exp(-(t - 10)^2)"
    feeds = {
        "source": {"source": pulse},
        "side": {"boundary": CLOSED | {"x_min": {"derivative": pulse}}},
        "release": {"releases": [{"at": [0.5], "rate": pulse}]},
    }
    result = in_a_box(reaction="7*u", T=12, **feeds[way])
    true = quad(lambda t: np.exp(7 * (12 - t) - (t - 10) ** 2), 0, 12, epsrel=1e-10)[0]
    assert result.summary.estimate.met
    assert result.summary.snapshots[-1].mass == pytest.approx(true, rel=1e-4)


def test_a_flow_that_has_all_but_died_away_divides_nothing_by_zero():
    result = in_a_box(velocity="x*(1 - x)*exp(-t/0.45)", T=3650, initial=2)
    assert result.summary.snapshots[-1].mass == pytest.approx(2)


@pytest.mark.parametrize(
    "core",
    [
        {"domain": {"x": [1e-4, 1]}, "boundary": CLOSED | {"x_min": {"value": 1}}},
        {"boundary": {"x_max": {"derivative": 0}}, "reaction": "1e16*(1 - u)*(x < 1e-4)"},
    ],
    ids=["a side", "a reaction"],
)
def test_a_tiny_core_fills_a_sphere_as_its_capacity_allows(core):
    result = in_a_box(geometry="spherical", T=1000, **core)
    filled = 4 / 3 * np.pi * -np.expm1(-3e-4 * 1000)
    assert result.summary.snapshots[-1].mass == pytest.approx(filled, rel=1e-3)


def test_a_kappa_that_vanishes_at_a_point_is_right_or_not_met():
    sides = {"x_min": {"value": 1}, "x_max": {"value": 0}}
    result = in_a_box(kappa="abs(x - 0.5)^0.9", T=100, boundary=sides)
    gaps = result.fields.x - 0.5
    true = (1 - np.sign(gaps) * np.abs(2 * gaps) ** 0.1) / 2
    error, estimate = (
        np.linalg.norm(result.fields.u[-1] - true) / np.linalg.norm(true),
        result.summary.estimate,
    )
    assert estimate.relative_l2 is None or error < 3 * estimate.relative_l2


@pytest.mark.parametrize(
    ("reaction", "start", "seconds"),
    [("-floor(u)", 2.6, 120), ("-floor(u)", 2.85, 120), ("-1 - (u > 2)", 2.4, 0.3)],
)
def test_a_switch_that_falls_before_a_steps_first_stage(reaction, start, seconds):
    problem = {"beta": 0, "kappa": 0.01, "domain": UNIT_INTERVAL, "boundary": CLOSED}
    spec = {"problem": problem | {"initial": start, "reaction": reaction}, "tolerance": 1e-6}
    result = solve(spec, limits=Limits(refinement_seconds=seconds))
    assert result.summary.estimate.met or seconds < 1
    assert_honest(result, result.summary.snapshots[-1].mass, start / 2)


@pytest.mark.parametrize(("power", "start", "tolerance"), [(0.05, 60, 1e-2), (0.02, 700, 3e-3)])
def test_a_low_power_of_a_species_that_fades(power, start, tolerance):
    species = {"A": {"initial": 1, "decay": 2}, "B": {"initial": start, "reaction": f"A^{power}"}}
    problem = {"beta": 0, "T": 60, "domain": UNIT_INTERVAL, "boundary": CLOSED, "species": species}
    summary = solve({"problem": problem, "tolerance": tolerance}).summary
    true = start - math.expm1(-120 * power) / (2 * power)
    error = abs(summary.species["B"].snapshots[-1].mass / true - 1)
    assert error < 1.5 * (summary.estimate.relative_l2 or math.inf)


def test_an_error_that_leaves_an_equilibrium_is_no_blow_up():
    """u comes within 2e-9 of 1, which then repels it, and returns to where it began."""
    problem = {"beta": 0, "kappa": 0.1, "T": 2, "initial": 0.5, "domain": {"x": [0, 1]}}
    problem["reaction"] = "10*pi*sin(pi*t)*u*(1 - u)"
    problem["boundary"] = {side: {"derivative": 0} for side in ("x_min", "x_max")}
    result = solve({"problem": problem})
    assert result.summary.estimate.met
    assert result.fields.u[-1] == pytest.approx(0.5, rel=1e-4)


AT_ONCE = {"storage": 0, "kappa": "1/pi^2", "initial": "sin(pi*x)", "domain": UNIT_INTERVAL}


@pytest.mark.parametrize(
    "change",
    [
        {"alpha": "0.8*(1 - t)^0.2"},
        {"alpha": 0, "decay": "(1 - t)^0.2"},
        {"alpha": 0, "source": "(1 - t)^0.2*sin(pi*x)"},
    ],
    ids=str,
)
def test_a_cusp_at_a_snapshot_that_follows_it_at_once(change):
    """At the order 0, the equation is u − u₀ = κ·u_xx."""
    result = solve({"problem": AT_ONCE | change})
    assert_honest(result, result.summary.snapshots[-1].max, 0.5)


def test_an_output_beside_a_cusp_is_met():
    problem = AT_ONCE | {"alpha": 0, "decay": "abs(1 - t)^0.2", "T": 2}
    summary = solve({"problem": problem, "output": {"times": [0.999, 1.001]}}).summary
    assert summary.estimate.met
    assert [e.max for e in summary.snapshots] == pytest.approx([1 / (2 + 0.001**0.2)] * 2, rel=1e-4)


def test_a_cusp_of_the_value_on_a_side_whose_flux_is_read():
    def after_a_step(root):
        """It is multiplied by the root of the time."""
        return root * (1 - math.erfc(root / 2) / 2) + math.exp(-(root**2) / 4) / math.sqrt(math.pi)

    problem = {"beta": 0, "velocity": 1, "domain": {"x": [0, "inf"]}}
    problem["boundary"] = {"x_min": {"value": "1 - (1 - t)^0.75"}}
    output = {"probes": [{"at": [0], "quantity": "flux"}], "probe_times": [1]}
    result = solve({"problem": problem, "output": output})
    true = 0.75 * quad(lambda s: after_a_step(math.sqrt(s)), 0, 1, weight="alg", wvar=(-0.75, 0))[0]
    assert_honest(result, result.summary.probes.u[0][0], true)


@pytest.mark.parametrize(
    "entry",
    [
        {"releases": [AT_0], "domain": {"x": ["-inf", "inf"]}},
        {"source": "(abs(x) < 1e-4)/2e-4"},
        {"source": "exp(-(x/1e-4)^2)/(1e-4*sqrt(pi))"},
        {"reaction": "(1 - 1e-9*u)*(abs(x) < 1e-4)/2e-4"},
        {
            "species": {
                "daughter": {},
                "parent": {"decay": 1e8, "yields": {"daughter": 1}, "releases": [AT_0]},
            }
        },
    ],
    ids=["a release", "a thin strip", "a thin bump", "a thin reaction", "a brief parent"],
)
def test_the_first_instants_of_a_probe_right_beside_where_solute_enters(entry):
    problem = {"beta": 0, "T": 4.96, "domain": {"x": [-40, 40]}} | entry
    output = {"times": [1, 4.96], "probes": [[0.0395]]}
    summary = solve({"problem": problem, "output": output}).summary
    t, u = np.array(summary.probes.t[1:]), np.array(summary.probes.u[0][1:])
    depths = 0.0395 / 2 / np.sqrt(t)
    true = np.sqrt(t / np.pi) * np.exp(-(depths**2)) - 0.0395 / 2 * erfc(depths)
    assert summary.estimate.met
    assert np.abs(u - true)[t > 1e-4].max() < 4e-4 * true.max()


def test_two_rules_that_cut_at_one_place_leave_no_sliver():
    """Beside a reaction in a thin strip, a check and the refinement both cut off an eighth."""
    problem = {"beta": 0, "domain": {"x": [-40, 40]}, "T": 4.96}
    problem["reaction"] = "(1 - 1e-9*u)*(abs(x) < 0.01)/0.02"
    summary = solve({"problem": problem, "output": {"times": [1, 4.96]}}).summary
    true = quad(lambda t: math.erf(0.005 / math.sqrt(t)) / 0.02, 0, 1, points=[1e-4, 1e-2])[0]
    assert summary.estimate.met
    assert summary.snapshots[-2].max == pytest.approx(true, rel=1e-4)


def behind_a_ditch(ripple, end):
    """Return a problem and its peak: a Gaussian's, spread by the mean speed of 2·ripple/π."""
    ditch = {"at": [10], "rate": f"-1 - {ripple}*sin(2*pi*t)"}
    sides = {"x_min": {"flux": 1}, "x_max": {"head": 0}}
    problem = {"beta": 0, "kappa": 1e-4, "T": end, "domain": {"x": [0, 100]}}
    problem |= {"initial": "exp(-(x - 55)^2)", "dispersivity": {"longitudinal": 3}}
    problem["flow"] = {"conductivity": 10, "wells": [ditch], "boundary": sides}
    return problem, (1 + 4 * end * (1e-4 + 3 * 2 * ripple / math.pi)) ** -0.5


@pytest.mark.parametrize(("ripple", "tolerance"), [(3e-3, 1e-2), (9e-6, 1e-4)])
def test_a_faint_cycle_of_a_ditch_stirs_the_still_water_behind_it(ripple, tolerance):
    problem, true = behind_a_ditch(ripple, 60)
    summary = solve({"problem": problem, "tolerance": tolerance}).summary
    assert summary.estimate.met
    assert summary.snapshots[-1].max == pytest.approx(true, rel=tolerance)


@pytest.mark.slow
def test_more_cycles_than_the_limit_allows_are_named_and_a_higher_limit_cures():
    problem, true = behind_a_ditch(3e-4, 365)
    spec = {"problem": problem, "tolerance": 0.01}
    short = solve(spec, limits=Limits(refinement_seconds=1)).summary
    assert short.estimate.relative_l2 is None
    assert "more detail in time" in short.warnings[0].message
    assert "(TFMID_MAX_REFINEMENT_SECONDS). Raise that limit" in short.warnings[0].message
    cured = solve(spec).summary
    assert cured.estimate.met
    assert cured.snapshots[-1].max == pytest.approx(true, rel=0.01)


def test_a_faint_cycle_of_the_order_when_time_is_in_seconds():
    """Over many cycles, the memory's symbol is the mean of s^α, which is √s·I₀(0.01·log s)."""
    end = 365 * 86400

    def transform(s):
        symbol = s + mpmath.sqrt(s / end) * mpmath.besseli(0, 0.01 * mpmath.log(s))
        return symbol / s / (symbol + 0.2 * mpmath.pi**2 / end)

    problem = {"alpha": "0.5 + 0.01*sin(2*pi*t/86400)", "beta": end**-0.5, "kappa": 0.2 / end}
    problem |= {"T": end, "domain": UNIT_INTERVAL, "initial": "sin(pi*x)"}
    summary = solve({"problem": problem, "tolerance": 1e-3}).summary
    assert summary.estimate.met
    true = float(mpmath.invertlaplace(transform, end))
    assert summary.snapshots[-1].max == pytest.approx(true, rel=1e-3)
