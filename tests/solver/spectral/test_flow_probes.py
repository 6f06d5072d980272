"""Probes in a solved flow, where the water is very slow or a well is near."""

import numpy as np
import pytest
from scipy.special import gammaincc, k0e

from solver import Limits, SpecError, solve, validate
from tests.solver.spectral.test_flow import INLET, LINE, step_response


def flux_behind_a_wall(level, fall, wall):
    heads = {"x_min": {"head": level + fall}, "x_max": {"head": level}}
    flow = {"conductivity": f"where(80 < x < 81, {wall}, 1e-2)", "boundary": heads}
    output = {"probes": [{"at": [3], "quantity": "flux"}], "probe_times": [1.5 / wall]}
    problem = LINE | INLET | {"kappa": wall / 8, "T": 3 / wall, "flow": flow}
    return solve({"problem": problem, "output": output}).summary


@pytest.mark.parametrize("level", [0, 1000])
@pytest.mark.parametrize("wall", [1e-9, 1e-11])
def test_slow_water_has_its_flux_whatever_the_heads_are_measured_from(level, wall):
    summary, speed = flux_behind_a_wall(level, 0.5, wall), 0.5 / (1 / wall + 99 / 1e-2) / 0.25
    assert summary.estimate.met
    true = step_response(3, 1.5 / wall, speed, 2 + wall / 8 / 0.25 / speed)
    assert summary.probes.u[0][0] == pytest.approx(true, rel=1e-4)


def test_heads_that_differ_by_rounding_move_no_water():
    heads = {"x_min": {"head": 1000 + 1e-13}, "x_max": {"head": 1000}}
    problem = LINE | {"kappa": 1, "initial": "x", "flow": {"conductivity": 1, "boundary": heads}}
    output = {"probes": [{"at": [50], "quantity": "flux"}], "probe_times": [1]}
    summary = solve({"problem": problem, "output": output}).summary
    assert summary.estimate.met
    assert summary.probes.u[0][0] == pytest.approx(50, rel=1e-4)


@pytest.mark.parametrize(
    ("kappa", "radius", "quantity"), [(50, 0.009, "u"), (5, 0.03, "flux")], ids=["u", "flux"]
)
def test_a_probe_beside_an_injecting_well_reads_the_similarity_solution(kappa, radius, quantity):
    sides = {name: {"head": "-log(x^2 + y^2)/2"} for name in ("x_min", "x_max", "y_min", "y_max")}
    well = {"at": [0, 0], "rate": "2*pi", "concentration": 1}
    problem = {
        "beta": 0,
        "kappa": kappa,
        "T": 0.5 / kappa,
        "domain": dict.fromkeys("xy", (-10, 10)),
    }
    problem["flow"] = {"conductivity": 1, "wells": [well], "boundary": sides}
    output = {"probes": [{"at": [radius, 0], "quantity": quantity}], "probe_times": [problem["T"]]}
    spec = {"problem": problem, "output": output, "tolerance": 0.01}
    summary = solve(spec, limits=Limits(refinement_seconds=3)).summary
    true = gammaincc((quantity == "flux") + 1 / (2 * kappa), np.square(radius) / 2)
    assert summary.estimate.met
    assert summary.probes.u[0][0] == pytest.approx(true, rel=0.01)


def injection_in_a_corner(dispersivity, at):
    flow = {"conductivity": 1, "boundary": {"x_max": {"head": 0}}}
    flow["wells"] = [{"at": [0, 0], "rate": 0.1, "concentration": 1}]
    problem = {"beta": 0, "storage": 0.3, "kappa": 0.2, "flow": flow}
    problem["domain"] = {"x": [0, 8], "y": [0, 8]}
    problem["dispersivity"] = {"longitudinal": dispersivity, "transverse": dispersivity}
    return {"problem": problem, "output": {"probes": [at], "probe_times": [1]}, "tolerance": 1e-2}


@pytest.mark.parametrize("dispersivity", ["where(x < 3, 0, 1)", "0.5*sqrt(x^2 + y^2)"])
def test_a_dispersivity_that_is_0_at_a_well_rounds_off_no_cusp(dispersivity):
    with pytest.raises(SpecError, match=r"u has a cusp.*above 0 there, or move it a little"):
        validate(injection_in_a_corner(dispersivity, [0, 0]))


def test_a_probe_on_a_well_is_read_once_it_has_a_dispersivity_there():
    """One this small leaves the similarity solution, but for its tip, which is flat."""
    spec = injection_in_a_corner(1e-4, [0, 0])
    spec["problem"]["kappa"] = 0.01
    summary = solve(spec).summary
    assert summary.estimate.met
    assert summary.probes.u[0][0] == pytest.approx(1, rel=1e-2)


def test_a_dispersivity_that_grows_with_the_distance_from_a_well():
    """Times the speed it is constant, and so only adds to κ in the similarity solution."""
    summary = solve(injection_in_a_corner("0.5*sqrt(x^2 + y^2)", [0.3, 0.1])).summary
    strength = 0.1 / (np.pi / 2)
    kappa = 0.2 + 0.5 * strength
    assert summary.estimate.met
    true = gammaincc(strength / (2 * kappa), 0.3 * 0.1 / (4 * kappa))
    assert summary.probes.u[0][0] == pytest.approx(true, rel=1e-2)


def test_the_head_at_a_point_of_the_grid_right_beside_a_well():
    """In a strip between two rivers, the well has an image in each closed side, without end."""
    well, rivers = [32.03126, 16.015625], {side: {"head": 0} for side in ("x_min", "x_max")}
    flow = {"conductivity": 1, "boundary": rivers, "wells": [{"at": well, "rate": -1}]}
    problem = {"beta": 0, "storage": 0.3, "kappa": 0.2, "initial": 1, "flow": flow}
    problem |= {"domain": {"x": [0, 100], "y": [0, 50]}}
    problem["boundary"] = {side: {"open": 1} for side in rivers}
    result = solve({"problem": problem, "tolerance": 0.02})
    x, y = result.fields.x[:, None, None], result.fields.y[:, None]
    images = np.add.outer(100 * np.arange(-10, 11), [well[1], -well[1]]).ravel()
    across = np.sinh(np.pi * (y - images) / 200) ** 2
    far, near = (across + np.sin(np.pi * (x + at) / 200) ** 2 for at in (well[0], -well[0]))
    true = np.log(near / far).sum(axis=-1) / (4 * np.pi)
    assert result.summary.estimate.met
    assert np.linalg.norm(result.fields.head[-1] - true) < 0.02 * np.linalg.norm(true - true.mean())


def test_a_probe_on_a_trickling_well_is_not_met_until_it_is_moved():
    """Nearby the plume is steady, and on its axis Bessel's K₀ gives it."""
    flow = {"conductivity": 10, "boundary": {"x_min": {"head": 2}, "x_max": {"head": 0}}}
    flow["wells"] = [{"at": [0, 0], "rate": 1e-12, "concentration": 1e12}]
    problem = {"beta": 0, "storage": 0.25, "T": 300, "flow": flow}
    problem |= {"domain": {"x": [-80, 120], "y": [-30, 30]}}
    problem["dispersivity"] = {"longitudinal": 5, "transverse": 0.5}

    def read_at(x):
        output = {"probes": [[x, 0]], "probe_times": [300]}
        spec = {"problem": problem, "tolerance": 0.1, "output": output}
        return solve(spec, limits=Limits(refinement_seconds=1)).summary

    on_it, moved = read_at(0), read_at(0.5)
    assert on_it.estimate.relative_l2 is None
    assert "Move it away from that well" in on_it.warnings[0].message
    assert moved.estimate.met
    assert moved.probes.u[0][0] == pytest.approx(k0e(0.05) / (0.2 * np.pi * 2.5**0.5), rel=0.05)
