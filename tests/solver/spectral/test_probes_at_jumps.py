"""Probes on a jump, where the node that two elements share belongs to neither side."""

import math

import pytest

from solver import Limits, solve


def closed(axes):
    return {f"{axis}_{end}": {"derivative": 0} for axis in axes for end in ("min", "max")}


CLOSED = {"beta": 0, "domain": {"x": [0, 1]}, "boundary": closed("x")}
PATCH = {
    "beta": 0,
    "domain": {"x": [0, 9], "y": [-9, 9]},
    "boundary": {"x_min": {"value": "y <= 0"}},
}


def read(problem, probe, tolerance=None):
    output = {"probes": [probe], "probe_times": [1]}
    summary = solve({"problem": problem, "output": output, "tolerance": tolerance}).summary
    return summary.estimate, summary.probes.u[0][0]


def test_the_immobile_water_on_a_border_starts_as_its_own_layer_did():
    """The second layer has twice the capacity and four times the κ, so u stays at 1/(1 + √8)."""
    problem = CLOSED | {"initial": "x < 0.5", "kappa": "where(x < 0.5, 0.001, 0.004)"}
    problem["storage"] = "where(x < 0.5, 1, 2)"
    problem["memory"] = [{"rate": 1, "beta": problem["storage"]}]
    estimate, found = read(problem, {"at": [0.5], "quantity": "immobile"})
    assert estimate.met
    assert found == pytest.approx((1 / (1 + math.sqrt(8)) - 1) * -math.expm1(-1), rel=1e-4)


@pytest.mark.parametrize(
    "own",
    [
        {"initial": "x < 0.5", "decay": 1},
        {"initial": 1, "decay": "where(x < 0.5, 1, 3)"},
        {"initial": 1, "reaction": "-u*C"},
    ],
    ids=["of its start", "of a coefficient", "of another species"],
)
def test_a_species_that_stays_in_place_is_read_on_the_near_side_of_a_jump(own):
    still = {"kappa": 0, "velocity": 0}
    species = {"A": {"initial": 1}, "B": still | own, "C": still | {"initial": "1 + (x > 0.5)"}}
    estimate, found = read(CLOSED | {"species": species}, {"at": [0.5], "species": "B"})
    assert estimate.met
    assert found == pytest.approx(math.exp(-1), rel=1e-4)


@pytest.mark.parametrize(("at", "true"), [([1e-6, 1e-6], 0.25), ([0, -1e-4], 1)])
def test_beside_the_rim_of_a_patch_u_is_the_share_of_the_angle(at, true):
    estimate, found = read(PATCH, at, 1e-2)
    assert estimate.met
    assert found == pytest.approx(true, rel=1e-2)


def in_a_hurry(problem, probe, times, seconds=0.5):
    output = {"probes": [probe], "probe_times": times}
    spec = {"problem": problem, "output": output, "tolerance": 1e-2}
    return solve(spec, limits=Limits(refinement_seconds=seconds)).summary


def cure_of(summary):
    assert (summary.estimate.met, summary.estimate.relative_l2) == (False, None)
    return next(each.message for each in summary.warnings if each.code == "tolerance_not_met")


@pytest.mark.parametrize("at", [[0, 0], [1e-8, 1e-8]])
def test_a_probe_that_there_is_no_time_to_part_from_the_rim_is_not_met(at):
    assert "Move it away" in cure_of(in_a_hurry(PATCH, at, [1]))


def test_a_probe_that_is_moved_away_from_the_rim_is_met_in_the_same_time():
    """In line with the rim, u is half of what the whole side would give."""
    summary = in_a_hurry(PATCH, [0.5, 0], [1])
    assert summary.estimate.met
    assert summary.probes.u[0][0] == pytest.approx(math.erfc(0.25) / 2, rel=1e-2)


@pytest.mark.parametrize(("across", "y"), [("t > 0.96", 0.5), ("0.25 < y < 0.33", 0.29)])
def test_the_flux_on_an_inflow_side_where_the_flow_turns_oblique(across, y):
    """With v = (1, 1) there, it is u less the half of the sum of its slopes."""
    problem = {
        "beta": 0,
        "velocity": {"x": 1, "y": across},
        "exact": "1 + x + 3*y",
        "source": "auto",
    }
    problem["boundary"] = {"x_min": {"inflow": "auto"}}
    estimate, found = read(problem, {"at": [0, y], "quantity": "flux"})
    assert estimate.met
    assert found == pytest.approx(1 + 3 * y - 2, abs=1e-4)


@pytest.mark.parametrize(
    ("initial", "width", "distance", "soon"),
    [("x > y", 0, 1e-4, 1e-8), ("(1 + erf((x - y)/1e-5))/2", 1e-5, 1e-5, 1e-11)],
    ids=["a jump", "a smooth front"],
)
def test_a_probe_beside_an_oblique_front_is_read_later_or_further(initial, width, distance, soon):
    problem = {"beta": 0, "initial": initial, "boundary": closed("xy")}
    too_soon = in_a_hurry(problem, [0.5 + distance, 0.5], [soon, 1], 2)
    assert "Move it away from there, or read it only later" in cure_of(too_soon)
    for away, first in ((distance, 0.01), (0.2, soon)):
        summary = in_a_hurry(problem, [0.5 + away, 0.5], [first, 1], 2)
        true = (1 + math.erf(away / math.sqrt(width**2 + 8 * first))) / 2
        assert summary.estimate.met
        assert summary.probes.u[0][0] == pytest.approx(true, abs=0.005)


def test_a_box_that_is_cut_short_does_not_vouch_for_a_probe_in_a_blurred_corner():
    still = {"kappa": 0, "velocity": 0, "initial": "1 + (x > 0.3)*(y > 0.3)*(z > 0.3)"}
    problem = {"beta": 0, "domain": dict.fromkeys("xyz", (0, 1)), "boundary": closed("xyz")}
    problem["species"] = {"A": {"initial": 1}, "M": still}
    output = {"probes": [{"at": [0.30001] * 3, "species": "M"}], "probe_times": [1]}
    result = solve({"problem": problem, "output": output}, limits=Limits(refinement_seconds=2))
    assert "beside a jump or a front" in cure_of(result.summary)
