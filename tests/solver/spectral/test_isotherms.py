"""Sorption that is not linear, in equilibrium and at a rate."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.optimize import brentq
from scipy.special import beta

from solver import SolveError, SpecError, solve, validate
from tests.solver.spectral.test_species import BATCH, OUTLET, TIMES, assert_curves, solved


@pytest.mark.parametrize("power", [0.4, 0.7, 1.3])
def test_a_batch_that_is_fed_holds_all_that_it_got(power):
    problem = BATCH | {"sorption": f"3*u^{power}", "source": 2}
    result = solved(problem, [[0.5], {"at": [0.5], "quantity": "total"}])
    u = [brentq(lambda u, t=t: u + 3 * u**power - 2 * t, 0, 2, xtol=1e-15) for t in TIMES]
    assert_curves(result, [u, 2 * np.array(TIMES)])
    assert result.summary.snapshots[-1].balance.mobile == pytest.approx(2)


@pytest.mark.parametrize("power", [0.5, 0.75])
def test_a_release_spreads_as_barenblatts_solution(power):
    """With no storage, the amount S = u^n obeys the porous medium equation S_t = (S^m)_xx."""
    m = 1 / power
    k, exponent = (m - 1) / (2 * m * (m + 1)), 1 / (m - 1)
    level = (np.sqrt(k) / beta(0.5, 1 + exponent)) ** (1 / (exponent + 0.5))
    problem = {"beta": 0, "storage": 0, "sorption": f"u^{power}", "domain": {"x": [-6, 6]}}
    result = solve({"problem": problem | {"releases": [{"at": [0], "mass": 1}]}, "tolerance": 1e-3})
    assert result.summary.estimate.met
    true = np.maximum(level - k * result.fields.x**2, 0) ** (exponent * m)
    assert np.linalg.norm(result.fields.u[-1] - true) < 1e-3 * np.linalg.norm(true)


def test_a_langmuir_front_settles_into_its_travelling_wave():
    problem = {"beta": 0, "sorption": "2*u/(1 + u)", "velocity": 1, "kappa": 0.004, "T": 4}
    problem |= {"domain": {"x": [0, 3]}, "boundary": OUTLET | {"x_min": {"inflow": 1}}}
    result = solved(problem, [[2]], [4])
    # The wave moves at 1/2, and κ·u′ = u − (u + sorption)/2. Its mass fixes its place.
    x = np.linspace(0, 1, 20_001)
    halves = [
        solve_ivp(
            lambda _, u, w=way: w * (u / 2 - u / (1 + u)) / 0.004,
            (0, 1),
            [0.5],
            t_eval=x,
            rtol=1e-10,
            atol=1e-13,
        ).y[0]
        for way in (1, -1)
    ]
    ahead, behind = (u + 2 * u / (1 + u) for u in halves)
    shift = np.trapezoid(ahead - (2 - behind), x) / 2
    assert_curves(result, [[np.interp(abs(shift), x, halves[0 if shift > 0 else 1])]], 3e-4)


def test_the_amount_of_a_spill_is_kept_across_layers():
    sorption = "where(x < 0.5, 2*u^0.5, u/(0.1 + u))"
    result = solved(
        BATCH | {"sorption": sorption, "initial": "4*(0.4 < x < 0.5)", "T": 30}, times=[30]
    )
    amount = 0.1 * (4 + 2 * 2)
    true = brentq(lambda u: u + np.sqrt(u) + u / (0.1 + u) / 2 - amount, 0, 4)
    assert_curves(result, [[true]])


@pytest.mark.parametrize("start", ["equilibrium", "clean", 3])
def test_kinetic_sorption_beside_a_plain_zone_and_an_equilibrium(start):
    memory = [{"beta": 2, "rate": 3, "isotherm": "u^0.6"}, {"beta": 0.5, "rate": 1}]
    problem = BATCH | {"memory": memory, "sorption": "u/(1 + u)", "initial": 2, "decay": 1}
    probes = [[0.5], {"at": [0.5], "quantity": "content"}]
    result = solved(problem | {"immobile_start": start}, probes, [0, *TIMES])

    def rates(_, y):
        u, sorbed, immobile = y
        changes = 3 * (u**0.6 - sorbed), u - immobile
        return [(-u - 2 * changes[0] - changes[1] / 2) / (1 + 1 / (1 + u) ** 2), *changes]

    held = {"equilibrium": 2, "clean": 0}.get(start, start)
    found = solve_ivp(rates, (0, 1), [2, held**0.6, held], t_eval=[0, *TIMES], rtol=1e-10)
    u, sorbed, immobile = found.y
    assert_curves(result, [u, u + u / (1 + u) + 2 * sorbed + immobile / 2])


def test_a_memory_of_order_one_with_an_isotherm_is_an_equilibrium():
    memory = [{"alpha": 1, "beta": 3, "isotherm": "sqrt(u)"}]
    result = solved(BATCH | {"memory": memory, "initial": 4, "immobile_start": "clean"})
    assert_curves(result, [[1, 1, 1]])


def test_a_linear_isotherm_is_a_storage_or_a_capacity():
    memory = [{"beta": 2, "rate": 1, "isotherm": "0.5*u"}]
    result = solved(BATCH | {"sorption": "2*u", "memory": memory, "source": 1})
    t = np.array(TIMES)
    assert_curves(result, [t / 4 + (1 - np.exp(-4 * t / 3)) / 16])


def test_an_isotherm_in_a_plane_is_that_of_the_line():
    problem = {"beta": 0, "sorption": "u^0.7", "velocity": 1, "kappa": 0.1}
    problem |= {"domain": {"x": [0, 1]}, "boundary": OUTLET | {"x_min": {"inflow": 1}}}
    line = solved(problem, tolerance=1e-5)
    closed = {"y_min": {"derivative": 0}, "y_max": {"derivative": 0}}
    problem |= {"domain": {"x": [0, 1], "y": [0, 1]}, "boundary": problem["boundary"] | closed}
    assert_curves(solved(problem, [[0.5, 0.3]], tolerance=1e-2), line.summary.probes.u, 1e-2)


@pytest.mark.parametrize(
    ("isotherm", "words"),
    [
        ("-2*u", "falls as u rises"),
        ("5*u*(1 - u)", "falls as u rises"),
        ("1 + u", "not 0 at u = 0"),
        ("u*(u > 0.5)", "continuous"),
        ("u*sqrt(0.5 - u)", "not finite"),
        ("u*t", "not available"),
    ],
)
def test_what_is_no_isotherm_is_refused(isotherm, words):
    problem = BATCH | {"boundary": {"x_min": {"value": "0.3 < t < 0.3001"}}}
    changes = {"sorption": isotherm}, {"memory": [{"rate": 1, "isotherm": isotherm}]}
    for change, field in zip(changes, ("sorption", "memory[0].isotherm"), strict=True):
        with pytest.raises(SpecError, match=words) as caught:
            validate({"problem": problem | change})
        assert caught.value.faults[0].field == f"problem.{field}"


def test_an_amount_that_falls_only_where_a_source_takes_u_fails_by_name():
    with pytest.raises(SolveError, match=r"problem\.sorption cannot be followed"):
        solve({"problem": BATCH | {"sorption": "5*u*(1 - u)", "source": 3}})


@pytest.mark.parametrize(("beta", "threshold"), [(1e5, 0.9999), (100, 0.999)])
def test_a_probe_reads_the_uptake_of_a_peak_that_just_passes_a_threshold(beta, threshold):
    problem = {"memory": [{"beta": beta, "rate": 1, "isotherm": f"max(u - {threshold}, 0)"}]}
    sides = {"x_min": {"value": "exp(-((t - 0.507)/0.0634)^2)"}, "x_max": {"derivative": 0}}
    problem |= {"domain": {"x": [0, 1]}, "boundary": sides}
    output = {"probes": [{"at": [0], "quantity": "immobile"}], "probe_times": [0.3, 0.55, 0.7, 1]}
    summary = solve({"problem": problem, "output": output}).summary
    ages = 0.0634 * np.sqrt(-np.log(threshold)) * np.linspace(-1, 1, 2001)
    excess = np.exp(-((ages / 0.0634) ** 2)) - threshold
    assert summary.estimate.met
    true = beta * np.trapezoid(np.exp(0.507 + ages - 0.7) * excess, ages)
    assert summary.probes.u[0][2] == pytest.approx(true, rel=1e-4)
