"""Small and brief things in the inputs are found, or the answer says that they were not."""

import math

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.sparse import diags_array
from scipy.special import k0e, k1e, rgamma

from benchmarks.survey.hiding.cases import case, place
from benchmarks.survey.hiding.judge import faults, judge
from solver import Limits, solve
from tests.solver.support import UNIT_INTERVAL, codes

CLOSED = {"x_min": {"derivative": 0}, "x_max": {"derivative": 0}}
BOX = CLOSED | {"y_min": {"derivative": 0}, "y_max": {"derivative": 0}}


def met(problem, **output):
    summary = solve({"problem": problem, "output": output}).summary
    assert summary.estimate.met, summary.warnings
    return summary


def table(name, places, base, spikes):
    values = np.full(len(places), base, float)
    values[list(spikes)] = list(spikes.values())
    return {name: list(map(float, places)), "values": values.tolist()}


@pytest.mark.parametrize(
    ("shape", "area"),
    [
        ("(x - 0.25)^2 + (y - 0.62)^2 < 0.05^2", np.pi * 0.05**2),
        ("abs(x - 0.71) + abs(y - 0.13) < 0.02", 2 * 0.02**2),
        # One comparison holds a large disc and a small one.
        (
            "((x - 0.3)^2 + (y - 0.3)^2 - 0.04)*((x - 0.83)^2 + (y - 0.77)^2 - 1e-4) < 0",
            np.pi * 0.0401,
        ),
    ],
)
def test_a_spill_keeps_its_mass(shape, area):
    problem = {"beta": 0, "kappa": 0.1, "boundary": BOX, "initial": f"where({shape}, 1, 0.01)"}
    assert met(problem).snapshots[-1].mass == pytest.approx(0.01 + 0.99 * area, rel=1e-4)


def test_a_hat_within_the_range_of_its_background():
    """It is a triangle of height 0.2 over u = x, with slopes 1e3 ∓ 1."""
    problem = {"beta": 0, "domain": UNIT_INTERVAL, "boundary": CLOSED}
    summary = met(problem | {"initial": "max(x, 0.5 - 1e3*abs(x - 0.3))"})
    hat = 0.2**2 / 2 * (1 / 1001 + 1 / 999)
    assert summary.snapshots[-1].mass - 0.5 == pytest.approx(hat, rel=1e-3)


def test_three_floods_in_a_discharge_log():
    """κ and v both follow Q, so only ∫Q dt counts. The reference is central finite volumes."""
    log = table("t", range(731), 1e-4, dict.fromkeys((100, 300, 575), 0.1))
    problem = {
        "beta": 0,
        "domain": {"x": [0, 3]},
        "T": 730,
        "tables": {"Q": log},
        "velocity": "Q(t)/(1 + x)",
        "kappa": "0.01*Q(t)/(1 + x)",
        "initial": "exp(-((x - 0.5)/0.1)^2)",
        "boundary": {"x_min": {"inflow": 0}, "x_max": {"derivative": 0}},
    }
    found = np.ravel(met(problem, probes=[[0.7], [0.9]], probe_times=[730]).probes.u)

    x, h = np.linspace(0, 1.6, 3201, retstep=True)
    left, right = (0.01 / (1 + x + side * h / 2) / h**2 for side in (-1, 1))
    drift = 1 / (1 + x) / (2 * h)
    diagonals = [(left + drift)[1:], -left - right, (right - drift)[:-1]]
    matrix = diags_array(diagonals, offsets=[-1, 0, 1]).tocsc()
    span, start = (0, np.trapezoid(log["values"], log["t"])), np.exp(-(((x - 0.5) / 0.1) ** 2))
    u = solve_ivp(lambda _, u: matrix @ u, span, start, "BDF", jac=matrix, rtol=1e-8, atol=1e-10).y
    assert found == pytest.approx(np.interp([0.7, 0.9], x, u[:, -1]), abs=3e-5)


def resistance(profile):
    """∫ dx/κ, for a κ that is linear between its rows."""
    x, kappa = np.array(profile["x"]), np.array(profile["values"])
    ratio = np.log(kappa[1:] / kappa[:-1])
    return np.sum(np.diff(x) / kappa[:-1] * (ratio + 1e-300) / np.expm1(ratio + 1e-300))


NOISY = {
    "x": np.linspace(0, 1, 5000).tolist(),
    "values": np.random.default_rng(1).lognormal(0, 0.3, 5000).tolist(),
}
SEAM = table("x", np.linspace(0, 1, 1001), 1, dict.fromkeys((371, 372, 373), 1e-4))


def column_through(profile):
    sides = {"x_min": {"value": 1}, "x_max": {"robin": {"a": 1, "b": 1}}}
    problem = {"beta": 0, "kappa": "k(x)", "tables": {"k": profile}, "T": 1e4, "boundary": sides}
    return problem | {"domain": UNIT_INTERVAL}


@pytest.mark.parametrize("profile", [SEAM, NOISY], ids=["a clay seam", "5,000 noisy rows"])
def test_the_steady_flux_through_a_profile(profile):
    summary = met(column_through(profile), probes=[[1]], probe_times=[1e4])
    expected = 1 / (1 + profile["values"][-1] * resistance(profile))
    assert summary.probes.u[0][0] == pytest.approx(expected, rel=1e-4)


def test_a_seam_that_the_limits_leave_no_nodes_for_is_named():
    seams = table("x", np.linspace(0, 1, 5001), 1, dict.fromkeys(range(7, 5000, 97), 1e-4))
    spec = {"problem": column_through(seams), "mesh": {"nx": 8}, "tolerance": 1e-4}
    summary = solve(spec, limits=Limits(cells=150)).summary
    assert (summary.estimate.met, summary.estimate.relative_l2) == (False, None)
    assert "misses a feature of problem.kappa near x = " in summary.warnings[0].message


def test_a_small_spike_in_a_ten_year_log_reaches_a_probe_at_once():
    """The column mixes in a thousandth of a day, so u follows its side."""
    log = table("t", range(3651), 1, {2222: 1.02})
    sides = {"x_min": {"value": log}, "x_max": {"derivative": 0}}
    problem = {"beta": 0, "kappa": 1e4, "T": 3650, "initial": 1, "boundary": sides}
    summary = met(problem | {"domain": UNIT_INTERVAL}, probes=[[0.5]], probe_times=[2222, 3650])
    assert summary.probes.u[0] == pytest.approx([1.02, 1], abs=1e-4)


def test_a_brief_dip_of_the_storage():
    """u = exp(−∫ decay/storage dt), and the dip holds half of that integral."""
    storage = "1/(1 + 1e5*exp(-((t - 0.437)/1e-5)^2)/sqrt(pi))"
    problem = {"beta": 0, "storage": storage, "decay": 1, "initial": 1, "boundary": CLOSED}
    summary = met(problem | {"domain": UNIT_INTERVAL})
    assert summary.snapshots[-1].mass == pytest.approx(np.exp(-2), rel=1e-4)


def test_more_pulses_than_can_be_searched_for_leave_the_error_unknown():
    problem = {"beta": 0, "T": 3e4, "source": "0.4 < mod(t, 1) < 0.401", "boundary": CLOSED}
    summary = solve({"problem": problem | {"domain": UNIT_INTERVAL}}).summary
    assert (summary.estimate.met, summary.estimate.relative_l2) == (False, None)
    assert "tolerance_not_met" in codes(summary)
    assert "problem.source may have features" in summary.warnings[0].message


def test_a_probe_time_long_before_the_others():
    """u = E_α(−t^α) at the middle, whose series converges at once for such a t."""
    times, terms = np.array([1e-12, 1e-6, 0.01]), np.arange(400)
    problem = {"storage": 0, "alpha": 0.1, "domain": {"x": [0, "pi"]}, "initial": "sin(x)"}
    found = met(problem, probes=[[np.pi / 2]], probe_times=times.tolist()).probes.u[0]
    assert found == pytest.approx(
        (-(times[:, None] ** 0.1)) ** terms @ rgamma(1 + terms / 10), 1e-4
    )


@pytest.mark.slow
def test_the_mesh_follows_a_plume_that_tides_carry_about():
    problem = {"beta": 0, "kappa": 0.01, "velocity": "3*pi*cos(pi*t)", "T": 10}
    problem |= {"domain": {"x": [-50, 50]}, "releases": [{"at": [0], "mass": 1}]}
    t, x = np.linspace(0.1028, 9.973, 97), np.array([[1], [2.9]])
    found = met(problem, probes=x.tolist(), probe_times=t.tolist()).probes.u
    true = np.exp(-((x - 3 * np.sin(np.pi * t)) ** 2) / (0.04 * t)) / np.sqrt(0.04 * np.pi * t)
    assert (np.abs(found - true).max(axis=1) < 1e-4 * true.max(axis=1)).all()


# A seed for each kind of thing that the survey hides, but for those that it seldom resolves.
QUICK = [
    336,
    432,
    449,
    379,
    347,
    427,
    358,
    363,
    396,
    354,
    359,
    364,
    418,
    375,
    380,
]
QUICK += [371, 440, 392, 388, 345, 350, 398, 356, 361, 366, 382, 341, 357, 362, 399]
LONGER = [595, 612, 472, 403, 339, 368, 464, 400, 443, 338, 343, 349, 435, 387, 372, 425, 442, 383]


@pytest.mark.parametrize(
    "seed",
    [*QUICK, *(pytest.param(seed, marks=pytest.mark.slow) for seed in LONGER)],
    ids=lambda seed: "-".join([*place(seed), str(seed)]),
)
def test_what_the_survey_hides_is_found(seed):
    given = case(seed)
    result = solve(given.spec)
    assert result.summary.estimate.met, result.summary.warnings
    assert not faults(given, result, judge(given, result))


@pytest.mark.parametrize(
    ("width", "is_met"), [(4e-7, False), (1e-3, True)], ids=["within rounding", "widened"]
)
def test_a_strip_far_from_the_origin_is_solved_or_said_to_be_too_narrow(width, is_met):
    source = f"1 + (abs(x - 5400001) < {width / 2})/{width}"
    problem = {"beta": 0, "source": source, "domain": {"x": [5400000, 5400002]}, "T": 50}
    output = {"probes": [[5400000.5]], "probe_times": [50]}
    summary = solve({"problem": problem, "output": output}).summary
    assert summary.estimate.met == is_met
    if is_met:
        assert summary.probes.u[0][0] == pytest.approx(0.375 + 0.25, rel=1e-4)
    else:
        assert "Widen them at the same integral" in summary.warnings[0].message


SPECK = "1000*exp(-((x - 371.3)^2 + (y - 612.9)^2)/1e-6)"


@pytest.mark.parametrize(
    ("changes", "peak"),
    [
        ({"initial": f"1 + {SPECK}"}, 1000 / 1.04),
        ({"initial": f"1 + {SPECK}", "kappa": "where(300 < x < 400, 1e-8, 100)"}, 1000 / 1.04),
        ({"initial": "1 + 1000*(371 < x < 371.002)*(612 < y < 612.002)"}, 1000),
        ({"source": SPECK}, 1000 * np.log(1.04) / 0.04),
        ({"releases": [{"at": [371.3, 612.9], "mass": 1e-3}], "kappa": 1e-7}, 1e4 / (4 * np.pi)),
        (
            {"immobile_start": f"1 + {SPECK}", "memory": [{"beta": 1, "rate": 10}]},
            1000 / 2 / 1.02,
        ),
    ],
    ids=["at the start", "in clay", "a square", "a source", "a release", "in the immobile water"],
)
def test_a_speck_on_a_background_that_the_first_mesh_smears(changes, peak):
    problem = {"beta": 0, "kappa": 1e-8, "initial": 1, "domain": dict.fromkeys("xy", (0, 1000))}
    problem["boundary"] = {f"{a}_{end}": {"value": 1} for a in "xy" for end in ("min", "max")}
    summary = solve({"problem": problem | changes}).summary
    assert summary.estimate.met
    assert summary.snapshots[0].max == pytest.approx(1 + peak, rel=0.03)


RIVER = {
    "beta": 0,
    "T": 100,
    "velocity": 0.5,
    "kappa": 1e-4,
    "domain": {"x": [0, 100]},
    "initial": 1,
}
RIVER["boundary"] = {"x_min": {"value": 1}, "x_max": {"derivative": 0}}


@pytest.mark.parametrize(
    ("changes", "t"),
    [
        ({"boundary": RIVER["boundary"] | {"x_min": {"value": "1 + (abs(t - 10) < 0.02)"}}}, 90),
        ({"initial": "1 + (abs(x - 5) < 0.01)"}, 70),
    ],
    ids=["a brief pulse", "a small spill"],
)
def test_a_far_probe_reads_what_the_flow_carries_on_a_background(changes, t):
    output = {"probes": [[40]], "probe_times": [t, 100]}
    summary = solve({"problem": RIVER | changes, "tolerance": 0.01, "output": output}).summary
    assert summary.estimate.met
    true = 1 + math.erf(0.01 / math.sqrt(4e-4 * min(t, 80)))
    assert summary.probes.u[0][0] == pytest.approx(true, abs=0.01)


def test_a_speck_that_is_too_costly_to_carry_to_a_probe_is_not_met():
    problem = RIVER | {"kappa": 1e-5, "domain": {"x": [0, 100], "y": [0, 40]}}
    problem["boundary"] = RIVER["boundary"] | {n: {"derivative": 0} for n in ("y_min", "y_max")}
    problem["initial"] = "1 + 0.05*(abs(x - 30) < 0.05)*(abs(y - 17) < 0.05)"
    spec = {"problem": problem, "tolerance": 1e-3, "output": {"probes": [[70, 17]]}}
    assert not solve(spec, limits=Limits(refinement_seconds=0.3)).summary.estimate.met


def test_the_flux_behind_a_tiny_source():
    """It is steady by then, and on the axis it is a sum of Bessel's K₀ and K₁."""
    problem = {"beta": 0, "T": 300, "velocity": 1, "kappa": {"x": 3.7, "y": 0.12}}
    problem["domain"] = {"x": [0, 150], "y": [0, 100]}
    problem["source"] = "250000*(abs(x - 40.1) < 0.001)*(abs(y - 53.7) < 0.001)"
    output = {"probes": [{"at": [42.7, 53.7], "quantity": "flux"}], "probe_times": [300]}
    summary = solve({"problem": problem, "tolerance": 0.01, "output": output}).summary
    z = 2.6 / (2 * 3.7)
    true = (k0e(z) + k1e(z)) / (4 * math.pi * math.sqrt(3.7 * 0.12))
    assert summary.estimate.met
    assert summary.probes.u[0][0] == pytest.approx(true, rel=0.01)


def test_a_near_probe_reads_a_small_release_on_a_low_background_beside_a_plume():
    problem = RIVER | {"velocity": 1, "T": 4, "initial": "0.01 + exp(-((x - 80)/4)^2)"}
    problem["boundary"] = RIVER["boundary"] | {"x_min": {"value": 0.01}}
    problem["releases"] = [{"at": [40], "mass": 3.54e-5}]
    spec = {"problem": problem, "tolerance": 0.01, "output": {"probes": [[41]], "probe_times": [1]}}
    summary = solve(spec, limits=Limits(refinement_seconds=0.5)).summary
    assert summary.estimate.met
    assert summary.probes.u[0][0] == pytest.approx(
        0.01 + 3.54e-5 / math.sqrt(4e-4 * math.pi), rel=0.01
    )


def test_a_probe_beside_the_inlet_has_the_peak_of_a_brief_pulse_on_a_background():
    problem = RIVER | {"velocity": 1, "kappa": 5e-5, "T": 7, "domain": {"x": [0, 195]}}
    problem["boundary"] = RIVER["boundary"] | {"x_min": {"value": "1 + 20*(2.32 < t < 2.320005)"}}
    summary = solve({"problem": problem, "tolerance": 1e-3, "output": {"probes": [[0.02]]}}).summary
    assert summary.estimate.met
    assert max(summary.probes.u[0]) == pytest.approx(1 + 1e-4 / math.sqrt(4e-6 * math.pi), abs=2e-3)


@pytest.mark.parametrize("spike", [0, 1e6], ids=["beside a brief spill", "with a spike of its own"])
def test_with_no_end_a_faint_table_far_upstream_is_within_the_stretch(spike):
    leak = {"x": [-1e5, -3000, -2000, -1000, -1e-9, 0, 1e-9, 1e5]}
    leak["values"] = [0, 0, 1e-5, 0, 0, spike, 0, 0]
    problem = {"beta": 0, "velocity": 1, "T": 4000, "domain": {"x": ["-inf", "inf"]}}
    problem |= {"tables": {"leak": leak}, "source": "1e6*(t < 1e-6)*exp(-x^2/4) + leak(x)"}
    summary = met(problem, probes=[[100]], probe_times=[4000])
    assert summary.probes.u[0][0] == pytest.approx(0.01 + 1e-9 * spike, rel=1e-3)


@pytest.mark.parametrize(
    "pulse",
    [
        "where(t > 0.5, exp(-(t - 0.5)/1e-4), 0)",
        "where(t > 0.5, 0, exp((t - 0.5)/1e-4))",
        "(t > 0.01)*exp(-(t - 0.01)/1e-4)",
        "max(t - 0.01, 0)/1e-4*exp(-(t - 0.01)/1e-4)",
        "where(x > 0.5, exp(-(x - 0.5)/1e-4), 0)",
        "(t > 0.5003)*erfc((t - 0.5)/1e-4)/(exp(-9)/sqrt(pi) - 3*erfc(3))",
        "where((t > 0.5)*(x < 0.5), 2*exp(-(t - 0.5)/1e-4), 0)",
    ],
)
def test_a_pulse_that_would_be_huge_where_it_is_switched_off(pulse):
    walls = {"x_min": {"derivative": 0}, "x_max": {"derivative": 0}}
    problem = {"beta": 0, "domain": {"x": [0, 1]}, "boundary": walls, "source": f"1e-3 + {pulse}"}
    summary = solve({"problem": problem}).summary
    assert summary.estimate.met
    assert summary.snapshots[-1].mass == pytest.approx(1e-3 + 1e-4, rel=1e-4)


def test_a_plume_that_rides_a_wave_of_the_flow_stays_within_a_domain_with_no_end():
    problem = {"beta": 0, "kappa": 0.05, "T": 60, "conservative": True}
    problem |= {"velocity": "2*exp(-((x - t)/2)^2)", "domain": {"x": ["-inf", "inf"]}}
    problem["initial"] = "exp(-x^2) + exp(-(x + 10)^2)"
    summary = solve({"problem": problem, "tolerance": 0.01}).summary
    assert summary.snapshots[-1].mass == pytest.approx(2 * np.sqrt(np.pi), rel=1e-3)


@pytest.mark.parametrize(
    ("source", "mass"),
    [
        ("min(t/0.2, 1)*exp(-t/0.1)", 0.05 * (1 - np.exp(-2))),
        ("exp(-t/0.1) + (t < 0.2)", 0.3),
        ("exp(-((t - 100)/0.1)^2) + (abs(t - 100) < 0.125)", 0.25 + 0.1 * np.sqrt(np.pi)),
        ("1e-4 + exp(-((t - 1824.87)/0.1)^2)", 0.365 + 0.1 * np.sqrt(np.pi)),
        ("exp(-t/0.1)*(1 + (t > 0.2)*2*x)", 0.1 * (1 + np.exp(-2))),
    ],
    ids=["a kink", "a jump", "two jumps", "the middle of the run", "two variables"],
)
def test_the_rest_of_a_pulse_beyond_an_edge_on_its_flank(source, mass):
    walls = {"x_min": {"derivative": 0}, "x_max": {"derivative": 0}}
    problem = {"beta": 0, "T": 3650, "domain": {"x": [0, 1]}, "boundary": walls, "source": source}
    summary = solve({"problem": problem}).summary
    assert summary.estimate.met
    assert summary.snapshots[-1].mass == pytest.approx(mass, rel=1e-4)


@pytest.mark.parametrize(
    ("initial", "mass"),
    [
        ("(x < 10) + (x > 900)*exp(-(x - 900)/2)", 12),
        ("(x < 10) + min(exp((x - 238)/0.2), exp(-(x - 238)/0.8))", 11),
        ("where(x > 900, ((x - 900)/5)^8*exp(-(x - 900)/5)/40320, 0)", 5),
    ],
)
def test_a_domain_with_no_end_takes_in_a_far_pulse_that_starts_abruptly(initial, mass):
    problem = {"beta": 0, "domain": {"x": [0, "inf"]}, "boundary": {"x_min": {"derivative": 0}}}
    summary = solve({"problem": problem | {"initial": initial}}).summary
    assert summary.estimate.met
    assert summary.snapshots[-1].mass == pytest.approx(mass, rel=1e-4)


@pytest.mark.parametrize(
    ("source", "mass", "tolerance"),
    [
        ("4e4*where(t > 0.14 + x/300, exp(-(t - 0.14 - x/300)*4e4), 0)", 1, 1e-4),
        ("1e4*(t > 0.28 + 0.1*x)*exp(-((t - 0.28 - 0.1*x)/1e-4)^2)", np.sqrt(np.pi) / 2, 0.01),
        ("1 + 1000*(t > 0.27 + 0.06*x)*max(0, 1 - (t - 0.27 - 0.06*x)/1e-4)", 1.05, 1e-3),
        ("(x - 0.38 - 0.06*t)^2 + (y - 0.68)^2 < 1e-4", np.pi * 1e-4, 5e-4),
    ],
    ids=["fading", "half a bell", "a ramp", "a moving disc"],
)
def test_a_source_behind_a_moving_edge_is_right_or_says_how_wrong(source, mass, tolerance):
    axes = "xy" if "y" in source else "x"
    walls = {f"{axis}_{end}": {"derivative": 0} for axis in axes for end in ("min", "max")}
    problem = {"beta": 0, "domain": {e: [0, 1] for e in axes}, "boundary": walls, "source": source}
    summary = solve({"problem": problem, "tolerance": tolerance}).summary
    error, estimate = abs(summary.snapshots[-1].mass / mass - 1), summary.estimate.relative_l2
    assert error < 0.2
    assert estimate is None or error < 2 * estimate


@pytest.mark.parametrize(
    "tide",
    [
        {"velocity": "0.002*sign(sin(2e5*t))"},
        {
            "flow": {
                "conductivity": 1,
                "boundary": {"x_min": {"head": "0.002*sign(sin(2e5*t))"}, "x_max": {"head": 0}},
            }
        },
    ],
    ids=["a velocity", "a head"],
)
def test_no_mean_is_advised_for_a_tide_which_disperses(tide):
    problem = {"beta": 0, "kappa": 1e-4, "domain": {"x": [0, 1]}, "initial": "sin(pi*x)"} | tide
    spec = {"problem": problem | {"dispersivity": {"longitudinal": 0.1}}}
    message = solve(spec, limits=Limits(refinement_seconds=0.3)).summary.warnings[0].message
    assert "each value keeps its share" in message
