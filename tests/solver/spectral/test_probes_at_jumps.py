"""Probes on a jump, where the node that two elements share belongs to neither side."""

import math

import pytest

from solver import Limits, solve

CLOSED = {
    "beta": 0,
    "domain": {"x": [0, 1]},
    "boundary": {side: {"derivative": 0} for side in ("x_min", "x_max")},
}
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


@pytest.mark.parametrize("at", [[0, 0], [1e-8, 1e-8]])
def test_a_probe_that_there_is_no_time_to_part_from_the_rim_is_not_met(at):
    spec = {"problem": PATCH, "output": {"probes": [at]}, "tolerance": 1e-2}
    estimate = solve(spec, limits=Limits(refinement_seconds=0.5)).summary.estimate
    assert (estimate.met, estimate.relative_l2) == (False, None)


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


@pytest.mark.parametrize(("first", "is_met"), [(1e-8, False), (0.01, True)])
def test_a_probe_beside_an_oblique_jump_is_read_once_that_has_spread(first, is_met):
    sides = {f"{axis}_{end}": {"derivative": 0} for axis in "xy" for end in ("min", "max")}
    problem = {"beta": 0, "initial": "x > y", "boundary": sides}
    output = {"probes": [[0.5001, 0.5]], "probe_times": [first, 1]}
    summary = solve({"problem": problem, "output": output, "tolerance": 0.01}).summary
    true = (1 + math.erf(1e-4 / math.sqrt(8 * first))) / 2
    assert summary.estimate.met == is_met
    assert (abs(summary.probes.u[0][0] - true) < 0.005) == is_met
