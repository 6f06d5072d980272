"""Domains with no end, against closed forms."""

import numpy as np
import pytest
from scipy.special import erfc, erfcx, exp1

from solver import SpecError, solve, validate

LINE, HALF = {"x": ["-inf", "inf"]}, {"x": [0, "inf"]}


def gaussian(x, t, centre, width=0.5):
    variance = width**2 + 2 * t
    return width / np.sqrt(variance) * np.exp(-((x - centre) ** 2) / (2 * variance))


def ogata_banks(x, t, v=3.0):
    ahead, behind = (x - v * t) / np.sqrt(4 * t), (x + v * t) / np.sqrt(4 * t)
    return (erfc(ahead) + np.exp(-(ahead**2)) * erfcx(behind)) / 2


CASES = {
    "an inlet": ({"domain": HALF, "velocity": 3, "boundary": {"x_min": {"value": 1}}}, ogata_banks),
    "the other way": (
        {"domain": {"x": ["-inf", 0]}, "velocity": -3, "boundary": {"x_max": {"value": 1}}},
        lambda x, t: ogata_banks(-x, t),
    ),
    "a spill in map coordinates": (
        {"domain": LINE, "velocity": -2, "initial": "exp(-2*(x - 500000)^2)"},
        lambda x, t: gaussian(x, t, 500000 - 2 * t),
    ),
    "a step on a background, which enters with the water": (
        {"domain": LINE, "velocity": 1, "initial": "1 + (x < 7)", "decay": 0.1},
        lambda x, t: np.exp(-0.1 * t) * (1 + erfc((x - 7 - t) / np.sqrt(4 * t)) / 2),
    ),
    "a flood": (
        {"domain": LINE, "velocity": "200*(1 < t < 1.1)", "initial": "exp(-2*x^2)"},
        lambda x, t: gaussian(x, t, 20),
    ),
    "growth": (
        {"domain": LINE, "reaction": "2*u", "initial": "exp(-2*x^2)"},
        lambda x, t: np.exp(2 * t) * gaussian(x, t, 0),
    ),
    "a flow that stretches": (
        {"domain": LINE, "velocity": "x", "initial": "exp(-2*x^2)", "conservative": False},
        lambda x, t: gaussian(x * np.exp(-t), (1 - np.exp(-2 * t)) / 2, 0),
    ),
}


@pytest.mark.parametrize("name", CASES)
def test_the_fields_reach_as_far_as_u_matters(name):
    problem, u = CASES[name]
    result = solve({"problem": {"beta": 0, "T": 4, **problem}})
    assert result.summary.estimate.met
    assert not result.summary.warnings
    x, true = result.fields.x, u(result.fields.x, 4.0)
    np.testing.assert_allclose(result.fields.u[0], true, atol=1e-4 * true.max())
    for end, given, way in zip(x[[0, -1]], problem["domain"]["x"], (-1, 1), strict=True):
        if isinstance(given, str):
            assert abs(u(end, 4.0) - u(end + way * np.ptp(x), 4.0)) < 1e-9 * true.max()
    assert (np.abs(np.diff(true)) > 1e-6 * true.max()).mean() > 0.15


def test_a_well_and_a_probe_that_nothing_reaches():
    problem = {"beta": 0, "geometry": "cylindrical", "domain": HALF}
    problem["releases"] = [{"at": [0], "rate": 1}]
    output = {"probes": [[0.5], [500]], "probe_times": [1]}
    (near,), (far,) = solve({"problem": problem, "output": output}).summary.probes.u
    assert near == pytest.approx(exp1(0.25 / 4) / (4 * np.pi), rel=1e-4)
    assert abs(far) < 1e-8


@pytest.mark.parametrize(
    "changes",
    [
        {"reaction": "0.2*(-40 < x < -30)*(1 - u)"},
        {"source": "12 < t < 12.1", "decay": "0.2*(-40 < x < -30)"},
        {"initial": "exp(-x^2)", "reaction": "3*u*(1 - u)*(x > 20)", "velocity": 0, "T": 25},
        {"initial": 10, "reaction": "-0.2*max(u - 5, 0)*(-30 < x < -20)"},
        {"source": "1000*(t < 1)", "reaction": "-0.2*max(u - 500, 0)*(-30 < x < -20)"},
    ],
    ids=[
        "a zone that dissolves",
        "a brief recharge upon a zone of decay",
        "growth further on",
        "a zone that precipitates",
        "the same, at a level that only a source reaches",
    ],
)
def test_what_lies_far_off_is_found_as_on_a_long_finite_domain(changes):
    problem = {"beta": 0, "velocity": 1, "T": 50} | changes
    sides = {side: {"derivative": 0} for side in ("x_min", "x_max")}
    output = {"probes": [[10], [60]], "probe_times": [problem["T"]]}
    endless, finite = (
        solve({"problem": problem | each, "output": output}).summary
        for each in ({"domain": LINE}, {"domain": {"x": [-150, 200]}, "boundary": sides})
    )
    assert endless.estimate.met
    np.testing.assert_allclose(
        endless.probes.u, finite.probes.u, atol=3e-4 * np.max(finite.probes.u)
    )


@pytest.mark.parametrize(("geometry", "power"), [("cylindrical", 1), ("spherical", 2)])
def test_a_uniform_flow_to_a_centre_gathers_the_background(geometry, power):
    """With little dispersion, the water at r came from a shell that was wider by v·t."""
    problem = {"beta": 0, "geometry": geometry, "conservative": True, "T": 50, "initial": 1}
    problem |= {"kappa": 1e-3, "velocity": -0.5, "domain": {"x": [1, "inf"]}}
    problem["boundary"] = {"x_min": {"open": 0}}
    summary = solve({"problem": problem, "output": {"probes": [[2]], "probe_times": [50]}}).summary
    assert summary.probes.u[0][0] == pytest.approx((27 / 2) ** power, rel=3e-3)


def test_water_that_comes_from_afar_does_not_unsettle_a_sharp_slug():
    problem = {"beta": 0, "velocity": 1, "kappa": 0.007, "T": 45, "domain": LINE}
    problem["releases"] = [{"at": [0], "mass": 1}]
    summary = solve({"problem": problem, "output": {"probes": [[0.02]]}}).summary
    assert summary.estimate.met
    assert summary.snapshots[0].max == pytest.approx((4 * np.pi * 0.007 * 45) ** -0.5, rel=1e-4)


def test_a_plane_with_no_sides():
    problem = {"beta": 0, "domain": LINE | {"y": LINE["x"]}, "velocity": 2, "T": 3}
    fields = solve({"problem": problem | {"releases": [{"at": [5, -9], "mass": 1}]}}).fields
    true = np.exp(-np.add.outer((fields.x - 11) ** 2, (fields.y + 9) ** 2) / 12) / (12 * np.pi)
    np.testing.assert_allclose(fields.u[0], true, atol=1e-4 * true.max())


def test_a_parameter_may_still_be_called_inf():
    problem = {"alpha": 0.5, "domain": LINE, "parameters": {"inf": 3}, "initial": 1}
    assert solve({"problem": problem}).fields.x[[0, -1]].tolist() == [-3, 3]


@pytest.mark.parametrize(
    ("changes", "field", "words"),
    [
        ({"initial": "sin(x)"}, "initial", "give a finite end"),
        ({"initial": 1, "decay": "1 + sin(x)"}, "decay", "give a finite end"),
        ({"boundary": {"x_max": {"derivative": 0}}}, "boundary.x_max", "no condition"),
        ({"velocity": "1 + x^2", "T": 9}, "domain.x", "give a finite end"),
        (
            {"domain": HALF | {"y": [0, 1]}, "kappa": {"x": 1, "y": 1, "xy": 0.4}, "source": 1},
            "kappa.xy",
            "give a finite end",
        ),
        ({"periodic": ["x"]}, "domain.x", "give two ends"),
        ({"domain": {"x": ["inf", 0]}}, "domain.x[0]", '"-inf" as the lower one'),
        ({"domain": LINE, "geometry": "spherical"}, "domain.x", "starts at -inf"),
    ],
)
def test_refusals(changes, field, words):
    with pytest.raises(SpecError, match=words) as refused:
        validate({"problem": {"alpha": 0.5, "domain": HALF, **changes}})
    assert refused.value.faults[0].field == f"problem.{field}"


def test_the_papers_schemes_refuse_it():
    with pytest.raises(SpecError, match=r"problem\.domain\.x.*a domain with no end"):
        validate({"problem": {"alpha": 0.5, "domain": HALF}, "scheme": "qsc-l1+"})


def test_a_stretch_that_proves_too_short_is_not_met(monkeypatch):
    monkeypatch.setattr("solver.problem.extent._reach", lambda *_: 3.0)
    summary = solve({"problem": {"beta": 0, "T": 4, **CASES["an inlet"][0]}}).summary
    assert (summary.estimate.met, summary.estimate.relative_l2) == (False, None)
    assert "stands for no end" in summary.warnings[0].message


def test_water_that_enters_where_there_is_no_end_makes_no_solute():
    problem = {"beta": 0, "domain": {"x": [0, "inf"]}, "velocity": -1, "kappa": 0.01, "T": 365_000}
    result = solve({"problem": problem | {"boundary": {"x_min": {"value": 35}}}})
    assert result.summary.estimate.met
    assert result.summary.snapshots[-1].mass == pytest.approx(0.35, rel=1e-4)


def test_solute_that_gathers_where_flows_meet_is_what_they_brought():
    problem = {"beta": 0, "domain": {"x": ["-inf", "inf"]}, "conservative": True, "initial": 1}
    result = solve({"problem": problem | {"velocity": "-sign(x)", "kappa": 0.01, "T": 1e4}})
    assert result.summary.estimate.met
    assert result.summary.snapshots[-1].max == pytest.approx(2 + 1e6, rel=1e-4)


@pytest.mark.parametrize(
    "feed", [{"source": "5*(abs(x) < 1)"}, {"releases": [{"at": [0], "rate": 10}]}], ids=str
)
def test_a_front_that_a_source_starts_in_a_background_is_held_or_not_met(feed):
    problem = {"beta": 0, "T": 100, "initial": 0.1, "reaction": "u*(u - 2)*(20 - u)/100", **feed}
    result = solve({"problem": problem | {"domain": {"x": ["-inf", "inf"]}}, "tolerance": 0.1})
    assert result.summary.estimate.met == ("source" in feed)
    # The front moves at 16·√(1/200), and far ahead of it the background has died away.
    if result.summary.estimate.met:
        assert result.fields.x[-1] > 113
        assert abs(result.fields.u[-1, -1]) < 1e-3


def test_the_stretch_holds_a_plume_that_exclusion_speeds_up():
    problem = {"beta": 0, "kappa": 0.1, "velocity": 1, "T": 60, "sorption": "-0.5*u"}
    problem |= {"initial": "1 + 10*exp(-x^2)", "domain": {"x": ["-inf", "inf"]}}
    result = solve({"problem": problem, "tolerance": 1e-2})
    assert result.summary.snapshots[-1].max == pytest.approx(1 + 10 / 7, rel=1e-2)


def test_a_tail_is_carried_in_after_the_rest_has_been_flushed_out():
    problem = {"beta": 0, "domain": {"x": [0, "inf"]}, "initial": "exp(-x)", "T": 18}
    problem |= {"velocity": -1, "kappa": 0.01, "boundary": {"x_min": {"derivative": 0}}}
    result = solve({"problem": problem})
    x = result.fields.x
    true = (np.exp(-x) - np.exp(-99 * x) / 99) * np.exp(-0.99 * 18)
    assert result.summary.estimate.met
    assert np.linalg.norm(result.fields.u[-1] - true) < 1e-4 * np.linalg.norm(true)


def test_a_plume_that_decay_has_let_fade_is_held_whole():
    problem = {"beta": 0, "domain": {"x": ["-inf", "inf"]}, "initial": "abs(x) < 1", "decay": 1}
    result = solve({"problem": problem | {"T": 14}, "tolerance": 1e-6})
    x, spread = result.fields.x, 2 * np.sqrt(14)
    true = (erfc((x - 1) / spread) - erfc((x + 1) / spread)) / 2 * np.exp(-14)
    assert result.summary.estimate.met
    assert np.linalg.norm(result.fields.u[-1] - true) < 1e-6 * np.linalg.norm(true)


def test_a_faint_term_that_lasts_is_held_beside_a_tall_one():
    source = "(t < 60)*(abs(x) < 0.5) + 1e-10*(2000 < x < 2200)"
    problem = {"beta": 0, "kappa": 1e-6, "T": 3e9, "domain": LINE, "source": source}
    summary = solve({"problem": problem}).summary
    assert summary.estimate.met
    assert summary.snapshots[-1].mass == pytest.approx(60 + 1e-10 * 200 * 3e9, rel=1e-4)


def test_another_species_background_hides_no_front_that_outruns_the_stretch():
    species = {
        "A": {"initial": "exp(-x)", "reaction": "A*(1 - A)"},
        "chloride": {"initial": 1},
    }
    problem = {"beta": 0, "kappa": 0.01, "T": 70, "domain": HALF, "species": species}
    problem["boundary"] = {"x_min": {"derivative": 0}}
    summary = solve({"problem": problem, "tolerance": 1e-2}).summary
    assert not summary.estimate.met
    assert "stands for no end" in summary.warnings[0].message


def test_the_stretch_holds_a_front_that_two_species_drive_into_a_background():
    """Each has the other's excess over 1 as its seed, so A = B = 1 + Fisher's front."""
    species = {
        own: {"initial": "1 + (x < 1)", "reaction": f"max({other} - 1, 0)*(2 - {own})"}
        for own, other in ("AB", "BA")
    }
    problem = {"beta": 0, "kappa": 0.01, "T": 20, "domain": HALF, "species": species}
    problem["boundary"] = {"x_min": {"derivative": 0}}
    result = solve({"problem": problem, "tolerance": 1e-3})
    assert result.summary.estimate.met
    # The front moves at no more than 2·√κ, and Bramson's lag is 0.45.
    assert 4 < np.trapezoid(result.fields.species["A"][-1] - 1, result.fields.x) < 5


def test_a_front_that_has_left_the_stretch_is_not_met_at_the_loosest_tolerance():
    problem = {"beta": 0, "kappa": 0.01, "T": 70, "domain": HALF, "initial": "exp(-x)"}
    problem |= {"reaction": "u*(1 - u)", "boundary": {"x_min": {"derivative": 0}}}
    summary = solve({"problem": problem, "tolerance": 0.1}).summary
    assert "stands for no end" in summary.warnings[0].message


@pytest.mark.parametrize(
    "flow",
    [
        {"velocity": -3, "T": 60, "boundary": {"x_min": {"derivative": 0}}},
        {"velocity": "-x", "T": 10, "geometry": "spherical", "conservative": True},
    ],
    ids=["flushed", "gathered"],
)
def test_a_tail_that_fades_as_a_power_and_is_brought_in_from_beyond_the_stretch_is_not_met(flow):
    summary = solve(
        {"problem": {"beta": 0, "domain": HALF, "initial": "1/(1 + x^2)^2"} | flow}
    ).summary
    assert not summary.estimate.met
    assert "stands for no end" in summary.warnings[0].message


@pytest.mark.slow
def test_a_cross_term_slides_solute_along_a_wall_and_back():
    """It drifts at κxy·vy/κyy, and spreads by κxx − κxy²/κyy, in a layer of the shape exp(−5y)."""
    walls = {"y_min": {"inflow": 0}, "y_max": {"inflow": 0}}
    problem = {"beta": 0, "T": 400, "domain": LINE | {"y": [0, 1]}, "boundary": walls}
    problem |= {"velocity": {"x": 0, "y": "where(t < 200, 1, -1)"}, "initial": "exp(-x^2/100)"}
    problem["kappa"] = {"x": 0.2, "y": 0.2, "xy": 0.16}
    summary = solve({"problem": problem, "tolerance": 0.01}).summary
    true = 5 / (1 - np.exp(-5)) * np.sqrt(100 / (100 + 4 * 0.072 * 400))
    assert summary.estimate.met
    assert summary.snapshots[-1].max == pytest.approx(true, rel=0.01)
