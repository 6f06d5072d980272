"""Long steps wipe out a quick wave or cycle, and so do their halves."""

import mpmath
import numpy as np
import pytest
from scipy.integrate import solve_bvp, solve_ivp

from solver import solve
from tests.solver.spectral.test_seeds import CLOSED

RING = {"domain": {"x": [0, 1]}, "periodic": ["x"], "kappa": 1e-3}
LOOSE = 1e-2


def assert_right(problem, true, species=None):
    result = solve({"problem": problem, "tolerance": LOOSE})
    fields = result.fields
    assert result.summary.estimate.met
    assert not result.summary.warnings
    u = fields.species[species] if species else fields.u
    assert u[-1] == pytest.approx(true(fields.x), abs=LOOSE * np.abs(u[-1]).max())


@pytest.mark.parametrize(
    ("held", "alpha"),
    [
        ({"alpha": 1}, 1),
        ({"alpha": 0.999}, 0.999),
        ({"beta": 0, "memory": [{"beta": 1, "rate": 1e12}]}, 1),
        ({"beta": 0, "sorption": "u + 1e-9*u^2"}, 1),
    ],
)
def test_a_wave_that_only_a_memory_or_sorption_holds(held, alpha):
    problem = RING | held | {"storage": 0, "velocity": 30.25, "initial": "1 + 0.3*cos(2*pi*x)"}
    with mpmath.workdps(120):
        z = -2j * mpmath.pi * 30.25 - 4e-3 * mpmath.pi**2
        wave = complex(sum(z**k / mpmath.gamma(mpmath.mpf(alpha) * k + 1) for k in range(700)))
    assert_right(problem, lambda x: 1 + 0.3 * (wave * np.exp(2j * np.pi * x)).real)


def test_a_faint_wave_that_grows_as_it_is_carried():
    problem = RING | {"beta": 0, "velocity": 40.25, "reaction": "12*(u - 1)"}
    problem["initial"] = "1 + 1e-6*cos(2*pi*x)"
    assert_right(problem, lambda x: 1 + 1e-6 * np.exp(12 - 4e-3 * np.pi**2) * np.sin(2 * np.pi * x))


@pytest.mark.parametrize(
    "written",
    [
        ({"reaction": "1 - 3.06*A + A^2*B"}, {"reaction": "2.06*A - A^2*B"}),
        (
            {"reaction": "1 + A^2*B", "decay": 3.06, "yields": {"B": 2.06 / 3.06}},
            {"reaction": "-A^2*B"},
        ),
    ],
    ids=["as reactions", "as a decay with a yield"],
)
def test_a_cycle_that_grows_out_of_a_steady_state(written):
    """This is the Brusselator, just past its Hopf point."""

    def rates(_, y):
        made = y[0] ** 2 * y[1]
        return [1 - 3.06 * y[0] + made, 2.06 * y[0] - made]

    true = solve_ivp(rates, (0, 321.5), [1.00001, 2.06], "DOP853", rtol=1e-12, atol=0).y[0, -1]
    assert abs(true - 1) > 5 * LOOSE
    species = {"A": written[0] | {"initial": 1.00001}, "B": written[1] | {"initial": 2.06}}
    assert_right(CLOSED | {"T": 321.5, "species": species}, lambda x: true + 0 * x, "A")


def turning(rate, fading):
    species = {
        "A": {"initial": 1, "reaction": f"{rate}*(B - 1) - {fading}*(A - 1)"},
        "B": {"initial": 1.3, "reaction": f"-{rate}*(A - 1) - {fading}*(B - 1)"},
    }
    return CLOSED | {"T": 1, "species": species}


def test_a_cycle_that_lasts():
    assert_right(turning(700, 0), lambda x: 1 + 0.3 * np.sin(700) + 0 * x, "A")


def test_a_cycle_that_has_died_down_costs_no_steps():
    summary = solve({"problem": turning(1e5, 100)}).summary
    assert summary.estimate.met
    assert summary.species["A"].snapshots[-1].mass == pytest.approx(1, rel=1e-4)


def test_a_pattern_that_outruns_its_inhibitor():
    """Well mixed, the pair is stable. The pattern is found as a steady state on half a wave."""

    def slopes(_, y):
        a, b, *gradients = y
        return [*gradients, (a**3 - a / 2 + b) / 0.1, (1.5 * b - a) / 20]

    phase = np.linspace(0, np.pi, 50)
    guess = np.outer([0.7, 0.03], np.cos(phase))
    steady = solve_bvp(
        slopes, lambda *ends: np.ravel(ends)[[2, 3, 6, 7]], phase, [*guess, *0 * guess]
    )
    assert steady.y[0, 0] > 0.5
    first, second = np.array([0.1, 20]) / np.pi**2
    species = {
        "A": {
            "kappa": first,
            "initial": "1 + 1e-6*cos(pi*x)",
            "reaction": "(A + 1)/2 - B - (A - 1)^3",
        },
        "B": {"kappa": second, "initial": 1, "reaction": "A + 0.5 - 1.5*B"},
    }
    problem = CLOSED | {"T": 1000, "species": species}
    assert_right(problem, lambda x: 1 + steady.sol(np.pi * x)[0], "A")


@pytest.mark.parametrize("cycles", [210, 480, 2000])
def test_cycles_whose_samples_look_smooth_by_chance(cycles):
    problem = CLOSED | {"T": cycles, "source": 1, "conservative": False}
    problem["storage"] = "1 + 0.5*sin(2*pi*t)"
    assert_right(problem, lambda x: cycles / np.sqrt(0.75) + 0 * x)


def test_a_faint_source_that_keeps_pace_with_the_water():
    problem = RING | {"beta": 0, "velocity": 1, "kappa": 1e-5, "T": 300, "initial": 1}
    problem["source"] = "1e-3*sin(2*pi*(x - t))"
    fading = 4e-5 * np.pi**2
    wave = -1e-3 * np.expm1(-300 * fading) / fading
    assert_right(problem, lambda x: 1 + wave * np.sin(2 * np.pi * x))


def test_a_small_cycle_of_the_storage_beside_one_of_the_source():
    wave = "sin(2*pi*365*t)"
    problem = {"beta": 0, "domain": {"x": [0, 1]}, "conservative": False}
    problem |= {"storage": f"1 + 0.02*{wave}", "source": f"1 + {wave}"}
    problem["boundary"] = {side: {"derivative": 0} for side in ("x_min", "x_max")}
    result = solve({"problem": problem, "tolerance": 1e-3})
    assert result.summary.estimate.met
    assert result.fields.u[-1] == pytest.approx(50 - 49 / (1 - 0.02**2) ** 0.5, rel=1e-3)


ROUND = {"beta": 0, "domain": {"x": [0, 1]}, "periodic": ["x"]}
FLOOD = "0.1 + 600*(0.3 < t < 0.4)"


@pytest.mark.parametrize(
    ("medium", "way", "spread"),
    [
        (
            {"kappa": 1e-3, "velocity": "1 + 50*(t < 0.4)", "dispersivity": {"longitudinal": 1e-3}},
            21,
            0.022,
        ),
        (
            {"kappa": 1e-3, "velocity": 1, "storage": "where(t < 0.4, 0.02, 100)"}
            | {"conservative": False},
            20.006,
            0.020006,
        ),
    ],
    ids=["of the velocity", "through a small storage"],
)
def test_a_brief_flood_carries_a_wave_round_and_round(medium, way, spread):
    result = solve({"problem": ROUND | medium | {"initial": "2 + 0.1*sin(2*pi*x)"}})
    true = 2 + 0.1 * np.sin(2 * np.pi * (result.fields.x - way)) * np.exp(-4 * np.pi**2 * spread)
    assert result.summary.estimate.met
    assert result.fields.u[-1] == pytest.approx(true, rel=2e-4)


def test_a_flood_of_a_solved_flow_keeps_the_ripples_of_a_plume():
    flow = {"conductivity": 100, "boundary": {"x_min": {"head": FLOOD}, "x_max": {"head": 0}}}
    problem = {"beta": 0, "domain": {"x": [0, 100]}, "kappa": 0.012, "flow": flow}
    problem["initial"] = "1 + exp(-(x - 15)^2/9)*cos(2*pi*(x - 15))"
    problem["boundary"] = {"x_min": {"open": 1}, "x_max": {"derivative": 0}}
    summary = solve({"problem": problem, "tolerance": 1e-2}).summary
    widening = 1 + 4 * 0.012 / 9
    true = 1 + np.exp(-4 * np.pi**2 * 0.012 / widening) / np.sqrt(widening)
    assert summary.estimate.met
    assert summary.snapshots[-1].max == pytest.approx(true, rel=1e-2)


def test_a_source_resonates_in_a_flow_that_falls_between_all_samples():
    problem = ROUND | {"kappa": 1e-3, "initial": 2, "velocity": "2500*(0.25 < t < 0.33)"}
    problem["source"] = "(0.25 < t < 0.33)*sin(2*pi*x)*cos(5000*pi*t)"
    summary = solve({"problem": problem}).summary
    rate = 4e-3 * np.pi**2
    true = 2 + (np.exp(-0.67 * rate) - np.exp(-0.75 * rate)) / (2 * rate)
    assert not summary.estimate.met or summary.snapshots[-1].max == pytest.approx(true, rel=2e-4)


@pytest.mark.parametrize(
    "cycling",
    [
        {"reaction": "0.1*cos(2*pi*t)*u"},
        {"decay": "0.1*(1 - cos(2*pi*t))", "reaction": "0.1*u"},
        {"kappa": "0.11*(1 - 0.909*cos(2*pi*t))/pi^2", "reaction": "0.11*u"},
    ],
    ids=["of a reaction", "of the decay", "of kappa"],
)
def test_immobile_water_keeps_a_part_of_each_ripple(cycling):
    """One day's matrix for both waters, raised to the number of days, gives the answer."""

    def rates(t, both):
        return (
            np.array([[0.1 * np.cos(2 * np.pi * t) - 3, 3], [3, -3]]) @ both.reshape(2, 2)
        ).ravel()

    day = solve_ivp(rates, (0, 1), np.eye(2).ravel(), rtol=1e-11, atol=1e-13).y[:, -1]
    true = np.linalg.matrix_power(day.reshape(2, 2), 500)[0].sum()
    problem = CLOSED | {"T": 500, "memory": [{"beta": 1, "rate": 3}]} | cycling
    waves = "kappa" in cycling
    problem["initial"] = "cos(pi*x)" if waves else 1
    assert true > 1 + 4 * LOOSE
    assert_right(problem, lambda x: true * np.cos(waves * np.pi * x))


def test_a_faint_source_that_resonates_with_a_cycle_among_species():
    driven = {"initial": 1, "reaction": "-2*pi*(B - 1)", "source": "1e-3*cos(2*pi*t)"}
    species = {"A": driven, "B": {"initial": 1, "reaction": "2*pi*(A - 1)"}}
    assert_right(CLOSED | {"T": 100, "species": species}, lambda x: 1.05 + 0 * x, "A")


def test_a_wavy_source_that_moves_with_the_water_of_a_column():
    problem = CLOSED | {"T": 0.5, "velocity": 1, "kappa": 1e-6, "initial": 1}
    problem["boundary"] = CLOSED["boundary"] | {"x_min": {"inflow": 1}}
    problem["source"] = "0.3*sin(240*pi*(x - t))"
    fading = 1e-6 * (240 * np.pi) ** 2

    def true(x):
        return 1 - 0.3 * np.expm1(-fading * x.clip(max=0.5)) / fading * np.sin(240 * np.pi * x)

    assert_right(problem, true)


DAILY = "20*(1 + {}*cos(2*pi*t))"
# A vessel whose rate is 20 follows this share of a daily cycle at its top.
FOLLOWED = 400 / (400 + 4 * np.pi**2)


@pytest.mark.parametrize(
    ("changes", "true"),
    [
        ({"source": DAILY.format(0.5)}, 1 + 0.5 * FOLLOWED),
        ({"source": DAILY.format(8e-4), "reaction": "-19.8*(u > 0)"}, 0.01 + 8e-4 * FOLLOWED),
    ],
    ids=["alone", "beside a sink that takes nearly all"],
)
@pytest.mark.parametrize("days", [365, 1095])
def test_a_snapshot_follows_the_last_of_many_cycles(changes, true, days):
    assert_right(CLOSED | {"T": days, "decay": 20} | changes, lambda x: true + 0 * x)


def test_a_snapshot_has_the_wave_that_a_daily_inlet_sends_into_a_column():
    problem = {"beta": 0, "T": 3650, "velocity": 0.3, "decay": 0.1, "domain": {"x": [0, 3]}}
    problem["boundary"] = CLOSED["boundary"] | {"x_min": {"value": "1 + cos(2*pi*t)"}}

    def response(x, s):
        up, down = np.roots([1, -0.3, -0.1 - s]) + 0j
        shape = up * np.exp(down * (x - 3)) - down * np.exp(up * (x - 3))
        return (shape / (up * np.exp(-3 * down) - down * np.exp(-3 * up))).real

    assert_right(problem, lambda x: response(x, 0) + response(x, 2j * np.pi))


def test_a_snapshot_just_after_a_cycle_has_stopped():
    problem = CLOSED | {"T": 3650, "decay": 20, "source": DAILY.format(0.5) + "*(t < 3649.9)"}
    result = solve({"problem": problem, "tolerance": 1e-3, "output": {"times": [1825, 3650]}})
    at_the_stop = 1 + 0.5 * (20 / (20 + 2j * np.pi) * np.exp(-0.2j * np.pi)).real
    assert result.summary.estimate.met
    assert result.fields.u[-1] == pytest.approx(at_the_stop * np.exp(-2), rel=1e-3)


def test_a_probe_reads_a_cycle_that_is_faint_by_the_last_snapshot():
    problem = CLOSED | {"T": 730, "decay": 20, "initial": 1, "conservative": False}
    problem |= {"storage": "where(t < 600, 1, 1000)", "source": DAILY.format(0.1)}
    output = {"probes": [[0.5]], "probe_times": [300, 300.5]}
    summary = solve({"problem": problem, "tolerance": LOOSE, "output": output}).summary
    assert summary.estimate.met
    assert summary.probes.u[0] == pytest.approx(1 + FOLLOWED * np.array([0.1, -0.1]), abs=LOOSE)


def test_logs_of_a_source_and_of_the_decay_that_rise_together():
    days = np.arange(401.0)
    tables = {"w": {"t": days.tolist(), "values": ((-1) ** days).tolist()}}
    made = {"source": "1 + w(t)", "decay": "10*(1 + 0.2*w(t))"}
    problem = CLOSED | {"T": 400, "tables": tables, "species": {"A": made, "B": {"reaction": "A"}}}

    def rates(t, both):
        w = np.interp(t, days, (-1) ** days)
        return [1 + w - 10 * (1 + 0.2 * w) * both[0], both[0]]

    early, late = solve_ivp(rates, (0, 6), [0, 0], t_eval=[4, 6], rtol=1e-9, atol=1e-12).y[1]
    assert_right(problem, lambda x: early + 198 * (late - early) + 0 * x, "B")


def test_a_vessel_keeps_the_state_at_the_last_of_many_seasons():
    is_open = "(mod(t, 110.25) < 55)"
    problem = CLOSED | {"T": 1102.5, "initial": 1, "decay": f"20*{is_open}"}
    problem["source"] = f"20*{is_open}*(1 + 0.06*sin(2*pi*t))"
    assert_right(problem, lambda x: 1 + 0.06 * FOLLOWED + 0 * x)
