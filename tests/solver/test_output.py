"""Snapshots, probes, errors, progress, and the defaults."""

import subprocess
import sys

import numpy as np
import pytest

from solver import solve, validate
from solver.examples import EXAMPLES
from solver.examples.paper import GROWING_SINE
from tests.solver.manufactured import FLOW, WALLS, manufactured
from tests.solver.support import UNIT_INTERVAL, fitted_order, run

GROWING = {"alpha": "0.3 + 0.5*t", **GROWING_SINE}


def test_only_alpha_is_required():
    checked = validate({"problem": {"alpha": 0.5}})
    assert (checked.spec.scheme, checked.spec.output.times) == ("auto", [1])
    assert checked.spec.mesh.ny == checked.spec.mesh.nx
    assert (checked.method.space, checked.spec.options.adaptive) == ("spectral", True)
    checked = validate({"problem": {"alpha": 0.5}, "mesh": {}})
    assert (checked.method.space, checked.method.history) == ("optimal", "fast")
    assert (checked.mesh.grading, checked.mesh.damping) == (2, True)


def test_a_named_scheme_is_the_paper_s():
    summary = run(GROWING, scheme="ADI-QSC-FL1⁺", output={"probes": [[0, 0]]}).summary
    assert summary.scheme == "adi-qsc-fl1+"
    assert (summary.mesh.grading, summary.mesh.damping) == (1, False)
    np.testing.assert_allclose(summary.probes.t, np.arange(129) / 128)
    assert summary.timings.total == pytest.approx(summary.timings.setup + summary.timings.solve)


def test_snapshots_between_mesh_points_with_their_errors_and_mass():
    result = run(GROWING, {"nx": 20, "ny": 30, "nt": 400}, output={"times": [0.777, 0, 0.31, 0]})
    fields, summary = result.fields, result.summary
    assert fields.t.tolist() == [0, 0.31, 0.777]
    np.testing.assert_allclose(fields.x, [0, *(np.arange(20) + 0.5) / 20, 1])
    shape = np.outer(np.sin(np.pi * fields.x), np.sin(np.pi * fields.y))
    for u, snapshot in zip(fields.u, summary.snapshots, strict=True):
        error = u - (1 + snapshot.t**3) * shape
        assert np.abs(error).max() < 2e-5
        assert snapshot.errors.max == pytest.approx(np.abs(error).max(), abs=1e-14)
        assert snapshot.errors.l2 == pytest.approx(np.sqrt((error**2).sum() / 600), abs=1e-14)
        assert snapshot.mass == pytest.approx((1 + snapshot.t**3) * 4 / np.pi**2, rel=2e-5)
        assert (snapshot.min, snapshot.max) == (u.min(), u.max())
    at_the_end = run(GROWING, {"nx": 20, "ny": 30, "nt": 400}).summary.errors
    assert summary.errors.l2 == pytest.approx(at_the_end.l2)


@pytest.mark.slow
@pytest.mark.parametrize(("scheme", "order"), [("auto", 4), ("adi-qsc-fl1+", 2)])
def test_probes_anywhere_keep_the_order_in_space(scheme, order):
    points = [[-0.5, 0.2], [1, 0.2], [-0.5, 0.93], [1, 1.2], [0.99, 0.51]]
    points += np.random.default_rng(0).uniform([-0.5, 0.2], [1, 1.2], (30, 2)).tolist()
    x, y = np.transpose(points)[:, :, None]

    def error(nx):
        problem, mesh = manufactured(WALLS["mixed"], FLOW), {"nx": nx, "nt": 300 * nx}
        probes = run(problem, mesh, scheme=scheme, output={"probes": points}).summary.probes
        t = np.array(probes.t)
        exact = (1 + t**2) * np.exp(0.5 * x - 0.3 * y) + t**3 * np.sin(2 * x + y + 0.3)
        return np.abs(probes.u - exact).max()

    errors = [error(20), error(40)]
    assert errors[-1] < (3 / 40) ** order / 5
    assert fitted_order([20, 40], errors) > order - 0.1


def test_tables_and_parameters_mean_what_formulas_do():
    by_formula = {
        "alpha": "min(0.2 + t, 0.7)",
        "kappa": 0.06,
        "domain": UNIT_INTERVAL,
        "boundary": {"x_min": {"value": "where(t < 0.4, 5*t, 0.5)"}},
    }
    by_table = by_formula | {
        "parameters": {"D": 0.03},
        "kappa": "2*D",
        "alpha": {"t": [0, 0.5, 1], "values": [0.2, 0.7, 0.7]},
        "boundary": {"x_min": {"value": {"t": [0, 0.4, 0.4, 1], "values": [0, 2, 0.5, 0.5]}}},
    }
    first, second = run(by_formula), run(by_table)
    assert first.summary.mesh.breaks == pytest.approx([0.4]) == second.summary.mesh.breaks
    assert first.fields.y is None
    np.testing.assert_allclose(second.fields.u, first.fields.u, rtol=1e-10)


def test_a_jump_in_the_order_restarts_the_mesh_and_keeps_second_order():
    problem = {"alpha": "where(t < 0.37, 0.2, 0.9)", **GROWING_SINE}
    counts = [256, 512, 1024]
    summaries = [run(problem, {"nx": 200, "nt": nt}).summary for nt in counts]
    assert summaries[0].mesh.breaks == pytest.approx([0.37])
    errors = [summary.errors.l2 for summary in summaries]
    assert errors[-1] < 1e-5
    assert fitted_order(counts, errors) == pytest.approx(2, abs=0.1)


@pytest.mark.parametrize("engine", ["lines", "modes", "response"])
def test_progress_rises_to_one_and_can_stop_the_solve(engine):
    spec = {"problem": GROWING, "mesh": {"nx": 8, "nt": 3000}, "options": {"engine": engine}}
    seen = []
    solve(spec, progress=seen.append)
    assert len(seen) > 3
    assert seen == sorted(seen)
    assert seen[-1] == 1

    def stop(_):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        solve(spec, progress=stop)


@pytest.mark.slow
@pytest.mark.parametrize("scheme", ["auto", "optimal-adi-qsc-fl1+"])
def test_threads_change_no_number(scheme):
    problem = {"alpha": 0.5, "velocity": {"x": 1, "y": 2}, "initial": "sin(99*x*y)"}
    spec = {"problem": problem, "mesh": {"nx": 460, "nt": 20}, "scheme": scheme}
    spec["output"] = {"probes": [[0.5, 0.5], [1 / 3, 2 / 3]]}
    one, three = solve(spec, threads=1), solve(spec, threads=3)
    np.testing.assert_allclose(three.fields.u, one.fields.u, rtol=0, atol=1e-13)
    np.testing.assert_allclose(three.summary.probes.u, one.summary.probes.u, rtol=0, atol=1e-13)


@pytest.mark.parametrize("name", EXAMPLES)
def test_examples_are_valid(name):
    assert validate(EXAMPLES[name].spec).spec.name == name


def test_validating_does_not_load_numba():
    code = (
        "import sys, solver; solver.validate({'problem': {'alpha': 0.5, 'initial': 'x < y'}}); "
        "sys.exit('numba' in sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code], check=True)


@pytest.mark.parametrize("kind", ["value", "inflow"])
def test_at_the_start_the_inlet_has_not_acted(kind):
    problem = {"alpha": 0.5, "velocity": 1, "kappa": 0.05, "domain": UNIT_INTERVAL, "initial": "x"}
    output = {"times": [0], "probes": [[0], [0.01]]}
    result = run(problem | {"boundary": {"x_min": {kind: 1}}}, output=output)
    np.testing.assert_allclose(result.fields.u[0], result.fields.x, atol=1e-14)
    assert result.summary.snapshots[0].mass == pytest.approx(0.5)
    assert [curve[0] for curve in result.summary.probes.u] == [0, 0.01]
