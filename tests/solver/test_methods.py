"""Which method a spec gets, and what it then returns."""

import numpy as np
import pytest

from solver import Limits, SpecError, solve, validate
from solver.examples import EXAMPLES
from tests.solver import laplace
from tests.solver.support import UNIT_INTERVAL, codes, relative_error

MODE = {"alpha": 0.5, "T": 0.2, "domain": UNIT_INTERVAL, "initial": "sin(pi*x)"}
ADAPTIVE = {"options": {"adaptive": True}}


@pytest.mark.parametrize(
    ("given", "space", "tolerance"),
    [
        ({}, "spectral", 1e-4),
        ({"tolerance": 1e-6}, "spectral", 1e-6),
        ({"tolerance": 1e-6, "mesh": {"nx": 8}}, "spectral", 1e-6),
        ({"mesh": {"nx": 8}, **ADAPTIVE}, "spectral", 1e-4),
        ({"mesh": {"nx": 32}}, "optimal", 0.01),
        ({"options": {"engine": "lines"}}, "optimal", 0.01),
        ({"mesh": {"nx": 32}, "options": {"estimate": False}}, "optimal", None),
        ({"tolerance": 1e-3, "options": {"adaptive": False}}, "optimal", 1e-3),
        ({"study": {"levels": 2}, **ADAPTIVE}, "optimal", None),
        ({"scheme": "qsc-l1+", **ADAPTIVE}, "standard", None),
        ({"scheme": "qsc-l1+", "options": {"estimate": True}}, "standard", 0.01),
        ({"scheme": "qsc-l1+", "tolerance": 1e-3}, "standard", 1e-3),
        ({"scheme": "spectral", "mesh": {"nx": 4, "nt": 8}}, "spectral", None),
        (
            {"scheme": "spectral", "mesh": {"nx": 4, "nt": 8}, "options": {"estimate": True}},
            "spectral",
            0.01,
        ),
        ({"scheme": "spectral", "tolerance": 1e-5}, "spectral", 1e-5),
    ],
)
def test_the_method_and_the_same_answer_from_the_returned_spec(given, space, tolerance):
    spec = {"problem": MODE, **given}
    result, checked = solve(spec), validate(spec)
    estimate = result.summary.estimate
    assert (result.summary.method.space, checked.method.space) == (space, space)
    assert (estimate and estimate.tolerance) == tolerance
    true = laplace.mode(np.pi**2, 0.2, 0.5) * np.sin(np.pi * result.fields.x)
    assert relative_error(result.fields.u[0], true) < (tolerance or 1e-3)
    again = solve(checked.spec.model_dump(mode="json", exclude_none=True))
    np.testing.assert_array_equal(again.fields.u, result.fields.u)
    assert again.summary.warnings == result.summary.warnings == []


def test_the_grid_stays_unless_a_tolerance_doubles_it_to_show_the_solution():
    narrow = {"problem": MODE | {"T": 1e-5, "initial": "0.49 < x < 0.51"}}
    assert len(solve(narrow).fields.x) == 66
    fields = solve(narrow | {"tolerance": 1e-4}).fields
    x = np.linspace(0.45, 0.55, 999)
    true = laplace.box([(0.49, 0.51)], [x], 1e-5, 0.5)
    assert len(fields.x) - 2 in 64 << np.arange(1, 7)
    assert relative_error(np.interp(x, fields.x, fields.u[0]), true) < 2e-3


@pytest.mark.parametrize("given", [{}, {"mesh": {}}, {"scheme": "spectral", "mesh": {"nx": 4}}])
def test_curves_at_their_own_times_or_at_given_ones(given):
    summary = solve({"problem": MODE, "output": {"probes": [[0.5]]}, **given}).summary
    assert len(summary.probes.t) == summary.mesh.nt + 1
    output = {"probes": [[0.5]], "probe_times": [0.11, 0, 0.0123]}
    probes = solve({"problem": MODE, "output": output, **given}).summary.probes
    assert probes.t == [0, 0.0123, 0.11]
    true = [1, *(laplace.mode(np.pi**2, t, 0.5) for t in probes.t[1:])]
    np.testing.assert_allclose(probes.u[0], true, rtol=1e-3 if "mesh" in given else 1e-5)


@pytest.mark.parametrize(
    ("given", "field"),
    [
        ({"mesh": {"nt": 50}}, "mesh.nt"),
        ({"mesh": {"grading": 3}}, "mesh.grading"),
        ({"options": {"engine": "modes"}}, "options.engine"),
        ({"options": {"estimate": False}}, "options.estimate"),
    ],
)
def test_what_the_adaptive_method_does_not_use_is_named(given, field):
    (warning,) = solve({"problem": MODE, "tolerance": 1e-3, **given}).summary.warnings
    assert (warning.code, warning.message.split()[0]) == ("no_effect", field)


@pytest.mark.parametrize(
    ("given", "field"),
    [
        ({"mesh": {}, "options": {"degree": 5}}, "options.degree"),
        ({"output": {"probe_times": [0.1]}}, "output.probe_times"),
        ({"output": {"probes": [[0.5]], "probe_times": [0.3]}}, "output.probe_times"),
        ({"mesh": {"breaks": [1]}, **ADAPTIVE}, "mesh.breaks"),
        ({"scheme": "spectral", "mesh": {"nx": 10**7}, "options": {"degree": 16}}, "mesh"),
    ],
)
def test_refused(given, field):
    with pytest.raises(SpecError) as caught:
        validate({"problem": MODE, **given})
    assert [fault.field for fault in caught.value.faults] == [field]


def test_a_step_ends_on_a_given_break():
    spec = {"problem": MODE, "mesh": {"breaks": [0.0777]}, "output": {"probes": [[0.5]]}}
    summary = solve(spec | ADAPTIVE).summary
    assert summary.mesh.breaks == [0.0777]
    assert 0.0777 in summary.probes.t


def test_progress_rises_to_one_and_can_stop_the_solve():
    shares = []
    solve({"problem": MODE}, progress=shares.append)
    assert shares == sorted(shares) and shares[-1] == 1 and len(shares) > 3

    def stop(share):
        if share:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        solve({"problem": MODE}, progress=stop)


@pytest.mark.parametrize(("limit", "value"), [("cells", 100), ("steps", 30)])
def test_a_limit_ends_the_adaptive_method_with_an_honest_estimate(limit, value):
    problem = MODE | {"T": 1e-4, "initial": "0.3 < x < 0.6"}
    spec = {"problem": problem, "output": {"probes": [[0.301]]}, "tolerance": 1e-9}
    result = solve(spec, limits=Limits(**{limit: value}))
    warning, estimate = result.summary.warnings[0], result.summary.estimate
    assert (warning.code, estimate.met) == ("tolerance_not_met", False)
    assert f"TFMID_MAX_{limit.upper()}" in warning.message
    true = laplace.box([(0.3, 0.6)], [result.fields.x], 1e-4, 0.5)
    assert relative_error(result.fields.u[0], true) < 3 * estimate.relative_l2


@pytest.mark.slow
def test_a_sweep_and_a_fit_need_no_mesh():
    swept = solve({"problem": MODE | {"alpha": "order"}, "sweep": {"order": [0.1, 0.9]}})
    for row in swept.summary.sweep.rows:
        true = laplace.mode(np.pi**2, 0.2, row.parameters["order"])
        assert row.estimate.met
        assert row.snapshots[0].max == pytest.approx(true, rel=1e-5)

    times = np.linspace(0.6, 4, 18)
    setting = {"alpha": 0.7, "beta": 0.4, "velocity": 1.3, "kappa": 0.02}
    u = laplace.column(1, times, **setting, length=2, inlet="inflow", pulse=0.9)
    example = EXAMPLES["tracer-fit"].spec
    problem = example["problem"] | {
        "parameters": {"order": 0.5, "capacity": 0.2, "D": 0.5, "pulse": 1.2},
        "boundary": {"x_min": {"inflow": "t < pulse"}, "x_max": {"derivative": 0}},
    }
    bounds = example["fit"]["parameters"] | {"pulse": [0.5, 2]}
    data = [{"at": [1], "t": times.tolist(), "u": u.tolist()}]
    summary = solve({"problem": problem, "fit": {"parameters": bounds, "data": data}}).summary
    found = [each.value for each in summary.fit.parameters.values()]
    np.testing.assert_allclose(found, [0.7, 0.4, 0.02, 0.9], rtol=1e-4)
    assert summary.estimate.met
    assert len(summary.fit.curves[0].model_t) > 128
    assert codes(summary) <= {"fit_mesh_error"}
