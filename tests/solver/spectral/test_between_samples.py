"""Features of a reaction that lie between all the stages of a step, or the nodes of an element."""

import math

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.special import erf

from solver import solve

LINE = {"beta": 0, "domain": {"x": [0, 1]}}
BATCH = LINE | {"boundary": {side: {"derivative": 0} for side in ("x_min", "x_max")}}
REDOX = {"O2": {"initial": 8, "decay": 0.5}, "NO3": {"initial": 5, "decay": 0.1}}
CHAIN = {"A": {"initial": 1, "decay": 2, "yields": {"B": 0.5}}, "B": {"decay": 1}}
USED_UP = {"A": {"initial": 1, "reaction": "-(u > 0)"}}
# A is x and B is 1 − x at all times.
GRADIENTS = {
    "A": {"initial": "x", "boundary": {"x_max": {"value": 1}}},
    "B": {"initial": "1 - x", "boundary": {"x_min": {"value": 1}}},
}


def last_field(problem, species=None):
    result = solve({"problem": problem})
    assert result.summary.estimate.met
    return result.fields.x, (result.fields.species[species] if species else result.fields.u)[-1]


@pytest.mark.parametrize(
    ("others", "end", "rate", "integral"),
    [
        (REDOX, 10, "(O2 < 1)*(NO3 > 3.27)", 10 * math.log(5 / 3.27) - 2 * math.log(8)),
        (REDOX, 10, "(1 < O2/NO3 < 1.03)", 2.5 * math.log(1.03)),
        (
            {"B": {"source": 1}, "C": {"initial": 0.437}},
            1,
            "100*exp(-((B - C)/0.003)^2)",
            0.3 * math.sqrt(math.pi),
        ),
        ({"A": {"source": "t > 0.3"}}, 1, "500*(0 < A < 1e-3)", 0.5),
        (CHAIN, 5, "(B > 0.2499)", math.log(1.02 / 0.98)),
        (USED_UP, 1.5, "heaviside(A, 0)", 1),
        (USED_UP, 1.5, "(A == 0)", 0.5),
        (USED_UP, 1.5, "where(A, 1, 0)", 1),
        ({"A": {}}, 1, "heaviside(A, 0.25)", 0.25),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_other_species_set_how_long_a_decay_lasts(others, end, rate, integral):
    species = others | {"S": {"initial": 1, "reaction": f"-u*{rate}"}}
    _, u = last_field(BATCH | {"T": end, "species": species}, "S")
    assert u == pytest.approx(math.exp(-integral), rel=1e-4)


@pytest.mark.parametrize(
    ("reaction", "rate"),
    [
        (
            "1 - 2*exp(-((u - 0.43 - 0.01*t)/0.001)^2)",
            lambda t, u: 1 - 2 * np.exp(-(((u - 0.43 - 0.01 * t) / 0.001) ** 2)),
        ),
        (
            "-1 + 0.9*exp(-((u + 0.437)/0.002)^2)",
            lambda t, u: -1 + 0.9 * np.exp(-(((u + 0.437) / 0.002) ** 2)),
        ),
        (
            "min(1 + u, 1 + 100*abs(u - 0.9))",
            lambda t, u: np.minimum(1 + u, 1 + 100 * np.abs(u - 0.9)),
        ),
    ],
    ids=["that moves", "below 0", "a notch in a slope"],
)
def test_u_passes_through_a_band(reaction, rate):
    true = solve_ivp(rate, (0, 1), [0], rtol=1e-10, atol=1e-12, max_step=5e-4).y[0, -1]
    assert last_field(BATCH | {"reaction": reaction})[1] == pytest.approx(true, rel=1e-4)


def test_u_passes_a_bump_of_a_kinetic_isotherm():
    def rates(_, y):
        taken = 1e-3 * (500 * max(0, 1 - abs(y[0] - 0.437) / 0.01) - y[1])
        return [1 - taken, taken]

    true = solve_ivp(rates, (0, 1), [0, 0], rtol=1e-10, atol=1e-12, max_step=5e-4).y[0, -1]
    memory = [{"rate": 1e-3, "beta": 1, "isotherm": "500*max(0, 1 - abs(u - 0.437)/0.01)"}]
    problem = {name: BATCH[name] for name in ("domain", "boundary")}
    assert last_field(problem | {"source": 1, "memory": memory})[1] == pytest.approx(true, rel=1e-4)


@pytest.mark.parametrize(
    "band", ["1e3*(A > 0.4365)*(B > 0.5625)", "1e3/sqrt(pi)*exp(-((A - 0.437)/1e-3)^2)"]
)
def test_a_band_that_stands_between_two_nodes_acts_as_a_point_source(band):
    species = GRADIENTS | {"S": {"source": 1, "reaction": band}}
    x, u = last_field(LINE | {"T": 5, "species": species}, "S")
    true = x * (1 - x) / 2 + x * (1 - 0.437) - (x - 0.437) / 2 * (1 + erf((x - 0.437) / 1e-4))
    assert np.linalg.norm(u - true) < 1e-4 * np.linalg.norm(true)


def test_a_species_that_stays_in_place_gathers_in_such_a_band():
    own = {"kappa": 0, "velocity": 0, "initial": 1, "reaction": "exp(-((A - 0.437)/1e-3)^2)"}
    output = {"probes": [{"at": [0.437], "species": "S"}], "probe_times": [1]}
    problem = LINE | {"species": GRADIENTS | {"S": own}}
    summary = solve({"problem": problem, "output": output}).summary
    assert summary.estimate.met
    assert summary.probes.u[0] == pytest.approx([2], rel=1e-4)


def test_a_band_beside_a_side_on_which_its_species_is_0():
    own = {"initial": 1, "kappa": 1e4, "boundary": BATCH["boundary"]}
    species = GRADIENTS | {"S": own | {"reaction": "100*(0 < A < 2e-3)"}}
    _, u = last_field(LINE | {"species": species}, "S")
    assert u == pytest.approx(1.2, rel=1e-4)


def test_a_band_is_found_where_only_an_isotherm_holds_the_solute():
    """The amount u + u² rises at the rate 1, but at a tenth of that from u = 0.4 to 0.405."""
    problem = {"storage": 0, "sorption": "u + u^2", "reaction": "1 - 0.9*(0.4 < u < 0.405)"}
    _, u = last_field(BATCH | problem)
    assert u + u**2 == pytest.approx(1 - 9 * 0.005 * 1.805, rel=2e-4)


@pytest.mark.parametrize("width", [1e-4, 1e-3])
def test_a_smooth_switch_just_after_a_step_begins_acts_at_its_own_time(width):
    species = {"B": {"reaction": f"(1 + tanh((A - 0.63)/{width}))/2"}, "A": {"source": 1}}
    assert last_field(BATCH | {"species": species}, "B")[1] == pytest.approx(0.37, rel=1e-4)


@pytest.mark.parametrize(
    "switch", ["(1 + tanh((u - 0.4)/1e-4))/2", "min(max((u - 0.4)/1e-4 + 0.5, 0), 1)"]
)
def test_so_does_one_of_a_kinetic_isotherm(switch):
    """From t = 0.4 on, the sites fill towards 100 at the rate 1e-3."""
    problem = {name: BATCH[name] for name in ("domain", "boundary")} | {"source": 1}
    problem["memory"] = [{"rate": 1e-3, "beta": 1, "isotherm": f"100*{switch}"}]
    output = {"probes": [[0.1]], "probe_times": [0.5, 1]}
    summary = solve({"problem": problem, "output": output}).summary
    assert summary.estimate.met
    assert summary.probes.u[0][-1] == pytest.approx(1 + 100 * math.expm1(-6e-4), rel=1e-4)


@pytest.mark.parametrize(
    ("reaction", "end", "tolerance", "true"),
    [
        ("2*u*(1e-4 < u < 1.0001e-4)", 12, 1e-4, 1.0001e-4),
        ("0.99*u*(1e-5 < u < 1.001e-5)", 13, 1e-4, np.exp(-13) * 1.001**99),
        ("0.9*u*(1e-3 < u < 1.01e-3)", 9, 1e-2, np.exp(-9) * 1.01**9),
    ],
)
def test_a_narrow_band_holds_a_decaying_u_back(reaction, end, tolerance, true):
    """It stops u, or slows its fall by the ratio of the two net rates."""
    problem = {"beta": 0, "domain": {"x": [0, 1]}, "periodic": ["x"], "initial": 1, "decay": 1}
    problem |= {"T": end, "reaction": reaction}
    output = {"probes": [[0.5]], "probe_times": [0.01, end]}
    summary = solve({"problem": problem, "output": output, "tolerance": tolerance}).summary
    assert summary.estimate.met
    assert summary.snapshots[-1].max == pytest.approx(true, rel=tolerance)
