"""`spectral` on a given mesh: its orders, and its agreement with the paper's schemes."""

import numpy as np
import pytest
from scipy.special import erfc

from solver import solve
from solver.examples import EXAMPLES
from solver.results.resample import resample
from tests.solver import laplace
from tests.solver.support import UNIT_INTERVAL, codes, relative_error

FLOWING = {
    "alpha": "0.3 + 0.5*t",
    "velocity": {"x": 1, "y": -0.5},
    "decay": 0.3,
    "exact": "(1 + t^2)*exp(x)*cos(2*y + x)",
    "source": "auto",
    "boundary": {"x_min": {"inflow": "auto"}, "y_max": {"derivative": "auto"}},
}


def rows_of(problem, refine, mesh, degree, levels=3):
    spec = {"problem": problem, "scheme": "spectral", "mesh": mesh, "options": {"degree": degree}}
    summary = solve(spec | {"study": {"refine": refine, "levels": levels}}).summary
    assert not summary.warnings
    return summary.study.rows


@pytest.mark.parametrize("degree", [1, 2, 3, 4, 5])
def test_the_order_in_space_is_one_above_the_degree(degree):
    last = rows_of(FLOWING, "space", {"nx": 2, "nt": 16}, degree)[-1]
    assert last.expected_order == degree + 1
    assert last.order == pytest.approx(degree + 1, abs=0.2)


@pytest.mark.parametrize("alpha", [0.5, "0.3 + 0.5*t"])
def test_the_order_in_time_where_data_drive_stiff_modes(alpha):
    problem = {"alpha": alpha, "domain": UNIT_INTERVAL, "source": "auto"}
    last = rows_of(problem | {"exact": "t^7*exp(x)"}, "time", {"nx": 4, "nt": 4}, 10)[-1]
    assert last.expected_order == 5
    assert last.order == pytest.approx(5, abs=0.5)


def test_the_order_in_time_of_a_free_mode_is_nine():
    problem = {"alpha": 0.5, "beta": 0, "domain": UNIT_INTERVAL, "initial": "sin(pi*x)"}
    problem |= {"exact": "exp(-pi^2*t)*sin(pi*x)"}
    last = rows_of(problem, "time", {"nx": 4, "nt": 4}, 12)[-1]
    assert last.order == pytest.approx(9, abs=0.3)


def test_a_study_needs_no_exact_solution():
    problem = {"alpha": 0.5, "domain": UNIT_INTERVAL, "initial": "sin(pi*x)"}
    assert rows_of(problem, "space", {"nx": 2, "nt": 8}, 3)[-1].order == pytest.approx(4, abs=0.1)


@pytest.mark.parametrize("alpha", [0, 1e-3, 0.999, 1])
def test_the_ends_of_the_range_of_orders(alpha):
    problem = {"alpha": alpha, "beta": 3, "domain": UNIT_INTERVAL, "initial": "sin(pi*x)"}
    (snapshot,) = solve({"problem": problem, "tolerance": 1e-8}).summary.snapshots
    assert snapshot.max == pytest.approx(laplace.mode(np.pi**2, 1, alpha, 3), rel=1e-8)


@pytest.mark.parametrize(("name", "printed"), [("6.1", 2e-4), ("6.2", 8.84e-5), ("6.3", 2.88e-7)])
def test_it_agrees_with_the_paper_s_schemes_to_within_their_error(name, printed):
    """Example 6.1 has no exact solution; its bound is π²h²/24 on 64 cells, and twice the time's."""
    spec = EXAMPLES[f"example-{name}"].spec
    theirs = solve(spec).fields
    ours = solve({"problem": spec["problem"], "tolerance": 1e-9}).fields
    u = resample(ours, "spectral", theirs.x, theirs.y)[-1]
    if name == "6.1":
        assert relative_error(theirs.u[-1], u) < printed
    else:
        distance = np.linalg.norm(theirs.u[-1] - u) / (len(theirs.x) - 2)
        assert distance == pytest.approx(printed, rel=0.01)


def ierfc(z):
    return np.exp(-(z**2)) / np.sqrt(np.pi) - z * erfc(z)


@pytest.mark.parametrize("cells", [4, 8, 16, 64])
@pytest.mark.parametrize(
    ("side", "layer"),
    [({"value": 1}, erfc), ({"derivative": 50}, ierfc)],
    ids=["a value", "a flux"],
)
def test_the_error_counts_a_layer_within_the_first_element(side, layer, cells):
    """The layer's depth 2·√(κT) is 1/50."""
    problem = {"beta": 0, "kappa": 1e-4, "domain": UNIT_INTERVAL, "boundary": {"x_min": side}}
    spec = {"problem": problem, "scheme": "spectral", "mesh": {"nx": cells, "nt": 128}}
    result = solve(spec | {"options": {"estimate": True}})
    x = np.linspace(0, 1, 20001)
    error = relative_error(resample(result.fields, None, x)[-1], layer(50 * x))
    assert result.summary.estimate.relative_l2 > error / 2
    assert result.summary.estimate.met == (error < 0.01)


def test_a_faint_snapshot_that_is_far_off_is_called_negligible():
    """By Talbot's inversion in mpmath, 2.79275e-10 is left at the outlet."""
    problem = {"beta": 0, "kappa": 0.0035, "velocity": 1, "T": 1.19, "domain": UNIT_INTERVAL}
    problem |= {"initial": "exp(-((x - 0.37)/0.0073)^2)", "boundary": {"x_max": {"derivative": 0}}}
    result = solve({"problem": problem, "mesh": {"nx": 1368, "nt": 256}})
    assert result.fields.u[-1, -1] != pytest.approx(2.79275e-10, rel=0.03)
    assert "negligible_output" in codes(result.summary)
