"""Real media, against closed forms, Laplace inversion and an ODE solver."""

import re

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.special import erfcx, exp1, gamma

from solver import SolveError, solve
from solver.examples import EXAMPLES

LINE = {"domain": {"x": [0, 1]}}
CLOSED = LINE | {"boundary": {"x_min": {"derivative": 0}, "x_max": {"derivative": 0}}}
TIMES = np.array([0.1, 0.4, 1])


def curves(problem, probes, times=TIMES, tolerance=1e-6):
    output = {"probes": probes, "probe_times": list(times)}
    summary = solve({"problem": problem, "output": output, "tolerance": tolerance}).summary
    assert summary.estimate.met
    return np.array(summary.probes.u)


def near(true, tolerance=1e-6):
    """The tolerance bounds a curve's norm, which leaves one of its points a little more."""
    return pytest.approx(true, abs=2 * tolerance * np.abs(true).max())


@pytest.mark.parametrize("alpha", [0.25, 0.5, 0.9])
def test_subdiffusion_follows_mittag_leffler(alpha):
    problem = {"alpha": alpha, "storage": 0, "initial": "sin(x)", "domain": {"x": [0, "pi"]}}
    k = np.arange(150)[:, None]
    true = ((-(TIMES**alpha)) ** k / gamma(alpha * k + 1)).sum(axis=0)
    assert curves(problem, [[np.pi / 2]])[0] == near(true)


def test_fishers_equation_carries_the_wave_of_ablowitz_and_zeppetella():
    wave = "(1 + exp(x/sqrt(6) - 5*t/6))^(-2)"
    problem = {"beta": 0, "reaction": "u*(1 - u)", "initial": wave, "T": 6}
    sides = {"x_min": {"value": wave}, "x_max": {"value": wave}}
    found = curves(problem | {"domain": {"x": [-20, 30]}, "boundary": sides}, [[5]], 6 * TIMES)
    assert found[0] == near((1 + np.exp(5 / np.sqrt(6) - 5 * TIMES)) ** -2)


def test_monod_uptake_beside_an_immobile_zone():
    def rates(_, state):
        u, held = state
        return [-3 * u / (0.05 + u) - 0.5 * 4 * (u - held), 4 * (u - held)]

    true = solve_ivp(rates, (0, 1), [1, 1], "DOP853", TIMES, rtol=1e-11, atol=1e-13).y
    problem = {"memory": [{"rate": 4, "beta": 0.5}], "reaction": "-3*u/(0.05 + u)", "initial": 1}
    u, gained = curves(problem | CLOSED, [[0.5], {"at": [0.5], "quantity": "immobile"}])
    assert u == near(true[0])
    assert gained == near(0.5 * (true[1] - 1))


def test_a_blow_up_fails_with_its_time():
    # u = 1/(0.4 − t)
    with pytest.raises(SolveError) as failed:
        solve({"problem": {"beta": 0, "reaction": "u^2", "initial": 2.5} | CLOSED})
    when = re.search(r"t [=≈] (\d[\d.e-]*\d)", str(failed.value))
    assert float(when[1]) == pytest.approx(0.4, rel=1e-3)


def test_the_drawdown_of_theis():
    well = {"geometry": "cylindrical", "releases": [{"at": [0], "rate": 500}]}
    aquifer = {"beta": 0, "storage": 2e-4, "kappa": 100, "domain": {"x": [0, 10_000]}}
    true = 500 / (4 * np.pi * 100) * exp1(30**2 * 2e-4 / (4 * 100 * TIMES))
    assert curves(well | aquifer, [[30]], tolerance=1e-4)[0] == near(true, 1e-4)


def test_a_release_at_the_centre_of_a_sphere():
    problem = {"beta": 0, "geometry": "spherical", "releases": [{"at": [0], "mass": 3}]}
    true = 3 * np.exp(-1 / (4 * TIMES)) / (4 * np.pi * TIMES) ** 1.5
    assert curves(problem | {"domain": {"x": [0, 10]}}, [[1]])[0] == near(true)


def test_a_late_release_at_a_point_of_a_plane():
    problem = {
        "beta": 0,
        "storage": 0.5,
        "kappa": {"x": 0.5, "y": 0.125},
        "velocity": 1,
        "releases": [{"at": [0, 0], "mass": 7, "t": 0.5}],
        "T": 1.5,
        "domain": {"x": [-6, 10], "y": [-4, 4]},
    }
    true = 7 / 0.5 * np.exp(-((1 - 2 * TIMES) ** 2 / 4 + 0.5**2) / TIMES) / (2 * np.pi * TIMES)
    assert curves(problem, [[1, 0.5]], 0.5 + TIMES, 1e-4)[0] == near(true, 1e-4)


def test_the_slab_of_the_subdiffusion_example():
    problem = EXAMPLES["subdiffusion"].spec["problem"]
    assert curves(problem, [[0.5]])[0] == near(erfcx(np.pi**2 * np.sqrt(TIMES)))


TWO_SOILS = LINE | {
    "alpha": 0.5,
    "beta": "where(x < 0.4, 0.05, 0.6)",
    "storage": "where(x < 0.4, 0.4, 0.2)",
    "kappa": "where(x < 0.4, 0.02, 0.002)",
    "velocity": 0.3,
    "T": 6,
    "boundary": {"x_min": {"inflow": "t < 1"}, "x_max": {"derivative": 0}},
}
DECAY_IN_MATRIX = {
    "alpha": 0.5,
    "beta": 0.3,
    "kappa": 2,
    "velocity": 1,
    "decay": 0.01,
    "immobile_decay": 0.01,
    "T": 2000,
    "domain": {"x": [0, 200]},
    "boundary": {"x_min": {"value": 1}, "x_max": {"derivative": 0}},
}
SUBDIFFUSION = LINE | {"alpha": 0.5, "storage": 0, "T": 0.2, "initial": "sin(pi*x)"}
OBLIQUE_PLUME = {
    "beta": 0,
    "kappa": {"x": 0.55, "y": 0.55, "xy": 0.45},
    "velocity": {"x": "0.1/sqrt(2)", "y": "0.1/sqrt(2)"},
    "T": 1000,
    "domain": {"x": [0, 300], "y": [0, 300]},
    "initial": "exp(-((x-80)^2 + (y-80)^2)/50)",
}


@pytest.mark.parametrize(
    ("problem", "point", "true"),
    [
        pytest.param(SUBDIFFUSION, [0.5], {0.2: 0.1247677}, id="subdiffusion"),
        pytest.param(TWO_SOILS, [1], {2: 0.320402, 6: 0.0339685}, id="two-soils"),
        pytest.param(DECAY_IN_MATRIX, [50], {2000: 0.155454}, id="decay-in-matrix"),
        pytest.param(
            OBLIQUE_PLUME,
            [150.71, 150.71],
            {1000: 1 / 27},
            id="oblique-plume",
            marks=pytest.mark.slow,
        ),
    ],
)
def test_known_values_at_the_default_tolerance(problem, point, true):
    found = curves(problem, [point], true, tolerance=None)[0]
    assert found == pytest.approx(list(true.values()), rel=2e-4)


FADED = 1 - np.exp(-1)
HELD = 1 / gamma(2.5)
BALANCES = {
    # u = 1 + x + t
    "sides": (
        LINE
        | {"beta": 0, "kappa": 3, "velocity": 2, "initial": "1 + x", "source": 3}
        | {"boundary": {"x_min": {"value": "1 + t"}, "x_max": {"derivative": 1}}},
        {"mobile": 2.5, "x_min": 2 * 1.5 - 3, "x_max": 3 - 2 * 2.5, "sources": 3},
    ),
    # u = x + 2·y, at rest
    "four-sides": (
        {"beta": 0, "initial": "x + 2*y", "domain": {"x": [0, 1], "y": [0, 3]}}
        | {
            "boundary": {f"{a}_{end}": {"value": "x + 2*y"} for a in "xy" for end in ("min", "max")}
        },
        {"mobile": 10.5, "x_min": -3, "x_max": 3, "y_min": -2, "y_max": 2},
    ),
    # u = r² + 6·t
    "sphere": (
        LINE
        | {"beta": 0, "geometry": "spherical", "initial": "x^2"}
        | {"boundary": {"x_max": {"derivative": 2}}},
        {"mobile": 4 * np.pi * (1 / 5 + 2), "x_max": 8 * np.pi},
    ),
    "releases": (
        CLOSED | {"beta": 0, "releases": [{"at": [0.3], "mass": 2}, {"at": [0.6], "rate": "6*t"}]},
        {"mobile": 5, "sources": 5},
    ),
    "reaction": (
        CLOSED | {"beta": 0, "initial": 1, "reaction": "-u^2"},
        {"mobile": 0.5, "sources": -0.5},
    ),
    "decay": (
        CLOSED | {"beta": 0, "storage": 2, "decay": 2, "initial": 1},
        {"mobile": 2 - 2 * FADED, "decayed": 2 * FADED},
    ),
    # u = t
    "power-law": (
        CLOSED | {"alpha": 0.5, "source": "1 + sqrt(t)/gamma(1.5)"},
        {"mobile": 1, "immobile": HELD, "sources": 1 + HELD},
    ),
    # Both waters decay alike, and their difference fades at twice the rate of exchange.
    "immobile-decay": (
        CLOSED
        | {"memory": [{"rate": 0.5}], "decay": 1, "immobile_decay": 1}
        | {"initial": 2, "immobile_start": "clean"},
        {
            "mobile": (1 - FADED) * (2 - FADED),
            "immobile": (1 - FADED) * FADED,
            "decayed": 2 * FADED,
        },
    ),
    # u = 1 in both
    "spreading-flow": (
        CLOSED | {"alpha": 0.5, "velocity": "1 + 2*x", "initial": 1},
        {"mobile": 1, "x_min": 1, "x_max": -3, "dilation": 2},
    ),
    "swelling": (
        CLOSED | {"alpha": 0.5, "storage": "1 + x*t^2", "initial": 1},
        {"mobile": 1.5, "dilation": 0.5},
    ),
}


@pytest.mark.parametrize(("problem", "true"), BALANCES.values(), ids=BALANCES)
def test_each_term_of_the_balance(problem, true):
    balance = solve({"problem": problem, "tolerance": 1e-6}).summary.snapshots[-1].balance
    found = balance.model_dump(exclude={"sides"}) | balance.sides
    expected = dict.fromkeys(found, 0) | true
    assert found == pytest.approx(expected, abs=1e-6 * max(map(abs, true.values())))
