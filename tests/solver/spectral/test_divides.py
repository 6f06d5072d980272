"""Where recharge parts the flow, a dispersivity lets nothing across but by molecular diffusion."""

import numpy as np
import pytest
from scipy import sparse
from scipy.integrate import solve_ivp

from solver import Limits, solve, validate

END, POROSITY, LENGTH, SLOPE = 3650, 0.25, 10, 1e-4


def mound(divide, **more):
    """The flux is `SLOPE` times the distance from the divide."""
    sides = {"x_min": {"flux": -SLOPE * divide}, "x_max": {"head": 20}}
    return {
        "beta": 0,
        "storage": POROSITY,
        "dispersivity": {"longitudinal": LENGTH},
        "domain": {"x": [0, 1000]},
        "T": END,
        "initial": f"exp(-((x - {divide} - 50)/20)^2)",
        "flow": {"conductivity": 10, "recharge": SLOPE, "boundary": sides},
    } | more


def by_volumes(diffusion, offset):
    """Return u at `END`. Each face has the exact resistance between its two centres."""
    half = np.append(np.geomspace(1e-3 * diffusion / (LENGTH * SLOPE), 1, 200), np.r_[1.1:300:0.1])
    faces = np.concatenate([-half[::-1], [0], half])
    x, inner = (faces[1:] + faces[:-1]) / 2, faces[1:-1]
    resistance = np.diff(np.sign(x) * np.log1p(LENGTH * SLOPE * abs(x) / diffusion))
    conductance, carried = LENGTH * SLOPE / resistance, SLOPE * inner / 2
    shape = len(inner), len(x)
    fluxes = sparse.diags_array(
        [carried + conductance, carried - conductance], offsets=[0, 1], shape=shape
    )
    gains = sparse.diags_array([-1.0, 1.0], offsets=[0, 1], shape=shape).T @ fluxes
    matrix = sparse.csc_array(sparse.diags_array(1 / (POROSITY * np.diff(faces))) @ gains)
    start = np.exp(-(((x - 50) / 20) ** 2))
    found = solve_ivp(
        lambda _, u: matrix @ u, (0, END), start, "BDF", jac=matrix, rtol=1e-7, atol=1e-11
    )
    return np.interp(offset, x, found.y[:, -1])


@pytest.mark.parametrize("divide", [500, 431.7])
@pytest.mark.parametrize("diffusion", [1e-7, 1e-4])
def test_only_molecular_diffusion_carries_solute_across(divide, diffusion):
    output = {"probes": [[divide - 30]], "probe_times": [END]}
    spec = {"problem": mound(divide, kappa=diffusion), "output": output, "tolerance": 1e-3}
    summary = solve(spec).summary
    assert summary.estimate.met
    assert summary.probes.u[0][0] == pytest.approx(by_volumes(diffusion, -30), rel=1e-3)


@pytest.mark.parametrize(
    "change",
    [
        {},
        {"domain": {"x": [0, 1000], "y": [0, 500]}}
        | {"dispersivity": {"longitudinal": LENGTH, "transverse": 1}},
    ],
    ids=["line", "plane"],
)
def test_without_it_the_other_side_stays_clean(change):
    result = solve({"problem": mound(500, initial="505 < x < 525", **change), "tolerance": 0.01})
    u = result.fields.u[-1]
    assert result.summary.estimate.met
    assert abs(u[result.fields.x < 499]).max() < 1e-3 * u.max()


def test_a_strip_that_a_divide_cuts_off_at_a_side_is_only_diluted():
    problem = mound(0.1, initial="exp(-((x - 100)/100)^2)")
    spec = {"problem": problem, "output": {"probes": [[0]], "probe_times": [END]}}
    summary = solve(spec | {"tolerance": 1e-3}).summary
    assert summary.estimate.met
    assert summary.probes.u[0][0] == pytest.approx(np.exp(-1 - SLOPE * END / POROSITY), rel=3e-3)


def test_a_divide_on_the_diagonal_is_right_or_says_that_it_is_not():
    across = "((x + y)/sqrt(2))"
    head = {"head": f"20 - {SLOPE / 20}*{across}^2"}
    sides = dict.fromkeys(("x_min", "x_max", "y_min", "y_max"), head)
    problem = mound(0, domain=dict.fromkeys("xy", (-300, 300)), kappa=1e-7)
    problem["flow"]["boundary"], problem["initial"] = sides, f"exp(-(({across} - 50)/20)^2)"
    problem["dispersivity"] = {"longitudinal": LENGTH, "transverse": 1}
    output = {"probes": [[-30 / np.sqrt(2)] * 2], "probe_times": [END]}
    spec = {"problem": problem, "output": output, "tolerance": 0.02}
    summary = solve(spec, limits=Limits(refinement_seconds=0.5)).summary
    error = abs(summary.probes.u[0][0] / by_volumes(1e-7, -30) - 1)
    assert error < 0.02 if summary.estimate.met else error < 3 * (summary.estimate.relative_l2 or 1)


def test_a_narrow_pond_does_not_hide_that_water_enters():
    flow = {"conductivity": 10, "boundary": {"x_min": {"head": 24}, "x_max": {"head": 20}}}
    flow["recharge"] = "20/(pi*0.25)*exp(-((x - 133)^2 + (y - 91)^2)/0.25)"
    problem = mound(0, flow=flow, domain={"x": [0, 400], "y": [0, 200]})
    problem["dispersivity"] = {"longitudinal": 10, "transverse": 2}
    assert not validate({"problem": problem | {"boundary": {"x_min": {"open": 1}}}}).warnings


@pytest.mark.parametrize(("well", "rate", "end"), [(150, 1, 100), (123, 1, 200), (123, 2, 200)])
def test_the_still_water_behind_a_well_at_a_dead_end_stays_clean(well, rate, end):
    """Several pore volumes have flushed all before the well, or nearly so."""
    flow = {"conductivity": 10, "boundary": {"x_min": {"head": 20}}}
    problem = {"beta": 0, "storage": 0.25, "dispersivity": {"longitudinal": 5}, "T": end}
    problem |= {"domain": {"x": [0, 200]}, "boundary": {"x_min": {"open": 1}}}
    problem["flow"] = flow | {"wells": [{"at": [well], "rate": -rate}]}
    output = {"probes": [[100]], "probe_times": [end]}
    summary = solve({"problem": problem, "output": output}).summary
    assert summary.estimate.met
    assert summary.snapshots[-1].mass == pytest.approx(well, rel=1e-4)
