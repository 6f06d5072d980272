"""Growth that levels off, from a seed that may be fainter than the solves' errors."""

import mpmath
import numpy as np
import pytest
from scipy.integrate import solve_ivp

from solver import Limits, solve

WALLS = {"x_min": {"derivative": 0}, "x_max": {"derivative": 0}}
CLOSED = {"beta": 0, "domain": {"x": [0, 1]}, "boundary": WALLS}
BRIEFLY = Limits(refinement_seconds=0.3)


def behind_a_barrier(width, decay, end):
    """Return u at the far end while it is small, from the residue at the fastest rate of growth."""

    def denominator(s):
        steep, wave = (mpmath.sqrt(each / 0.001) for each in (s + decay, 1 - s))
        slope = wave / steep * mpmath.tanh(width * steep)
        return mpmath.cos(0.4 * wave) - slope * mpmath.sin(0.4 * wave)

    rate = mpmath.findroot(denominator, (0.98, 0.99))
    barrier = mpmath.cosh(width * mpmath.sqrt((rate + decay) / 0.001))
    return float(mpmath.exp(rate * end) / (rate * barrier * mpmath.diff(denominator, rate)))


@pytest.mark.parametrize(
    ("width", "decay", "end", "tolerance", "must_meet"),
    [
        (0.6, 3, 55, 1e-4, True),
        (0.6, 10, 55, 1e-3, True),
        (0.6, 20, 75, 1e-2, True),
        (0.1, 2500, 117, 1e-2, False),
        (0.01, 3e6, 91, 0.1, False),
    ],
)
def test_a_zone_that_is_seeded_through_a_barrier(width, decay, end, tolerance, must_meet):
    problem = {"beta": 0, "domain": {"x": [-width, 0.4]}, "kappa": 0.001, "T": end}
    problem |= {"decay": f"{decay}*(x < 0)", "reaction": "(x > 0)*u*(1 - u)"}
    problem["boundary"] = {"x_min": {"value": 1}, "x_max": {"derivative": 0}}
    result = solve({"problem": problem, "tolerance": tolerance}, limits=BRIEFLY)
    seed, estimate = behind_a_barrier(width, decay, end), result.summary.estimate
    if estimate.met:
        assert result.fields.u[-1][-1] == pytest.approx(seed / (1 + seed), abs=tolerance)
    else:
        assert not must_meet
        assert estimate.relative_l2 is None
        assert "larger tolerance" not in result.summary.warnings[0].message


@pytest.mark.parametrize(("depth", "tolerance"), [(30, 0.1), (50, 1e-4)])
def test_regrowth_after_a_deep_die_off(depth, tolerance):
    problem = CLOSED | {"T": 1 + depth, "initial": 1}
    problem["reaction"] = f"where(t < 1, -{depth}*u, u*(1 - u))"
    summary = solve({"problem": problem, "tolerance": tolerance}).summary
    assert summary.estimate.met
    assert summary.snapshots[-1].mass == pytest.approx(0.5, rel=tolerance)


def test_a_die_off_beside_a_zone_that_stays_full_is_right_or_not_met():
    """The steps follow the whole field's norm, in which the trough does not show."""
    problem = CLOSED | {"T": 46, "initial": 1, "kappa": 1e-7}
    problem["reaction"] = "where((t < 1)*(x > 0.5), -45*u, u*(1 - u))"
    result = solve({"problem": problem, "tolerance": 0.1}, limits=BRIEFLY)
    if result.summary.estimate.met:
        assert result.fields.u[-1][-1] == pytest.approx(0.5, abs=0.1)
    else:
        assert result.summary.estimate.relative_l2 is None


def fed_late(feed, death, end):
    rate = "X*S/(1 + S)"
    substrate = {"source": f"10*(t > {feed})", "decay": 1, "reaction": f"-4*{rate}"}
    biomass = {"initial": 1, "kappa": 0, "velocity": 0, "decay": death, "reaction": f"2*{rate}"}
    problem = CLOSED | {"T": end, "species": {"S": substrate, "X": biomass}}

    def change(_, y):
        share = y[0] / (1 + y[0])
        return [10 - y[0] - 4 * np.exp(y[1]) * share, 2 * share - death]

    true = solve_ivp(change, (feed, end), [0, -death * feed], "Radau", rtol=1e-10, atol=1e-12)
    return problem, np.exp(true.y[1, -1])


@pytest.mark.parametrize(("death", "end"), [(0.1, 107), (0.6, 145)], ids=["hungry", "starved"])
def test_biomass_waits_for_a_substrate_that_is_exactly_0(death, end):
    problem, true = fed_late(100, death, end)
    summary = solve({"problem": problem, "tolerance": 1e-3}).summary
    assert summary.estimate.met
    assert summary.species["X"].snapshots[-1].mass == pytest.approx(true, rel=1e-3)


def test_an_equilibrium_that_u_is_rounded_onto_may_turn_unstable():
    """The second half undoes the first, so u returns to 0.5."""
    problem = CLOSED | {"T": 80, "initial": 0.5, "reaction": "where(t < 40, 1, -1)*u*(1 - u)"}
    summary = solve({"problem": problem, "tolerance": 0.1}, limits=BRIEFLY).summary
    if summary.estimate.met:
        assert summary.snapshots[-1].mass == pytest.approx(0.5, rel=0.1)
    else:
        assert summary.estimate.relative_l2 is None


def test_water_that_is_lost_concentrates_what_a_gain_had_diluted():
    problem = CLOSED | {"initial": 1, "conservative": True, "storage": "exp(40*sin(pi*t))"}
    problem["source"] = "1000*(t > 0.999)"
    result = solve({"problem": problem, "tolerance": 0.01})
    assert result.summary.estimate.met
    assert result.fields.u[-1] == pytest.approx(2, rel=0.01)
