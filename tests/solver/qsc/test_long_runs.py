"""Mass between closed walls, and stability with strong flow."""

import numpy as np
import pytest

from tests.solver.support import PAPER_SCHEMES, codes, run
from tests.support.pairwise import pairwise

pytestmark = pytest.mark.slow

SIDES = ("x_min", "x_max", "y_min", "y_max")
CLOSED = {side: {"derivative": 0} for side in SIDES}
BOX = "(0.23 < x < 0.61)*(0.4 < y < 0.777)"
TIMES = {"times": [0, 0.01, 0.3, 1]}


def masses(problem, scheme, nx, nt=64):
    mesh = {"nx": nx, "nt": nt, "grading": 2, "damping": True}
    summary = run({"alpha": "0.3 + 0.5*t"} | problem, mesh, scheme=scheme, output=TIMES).summary
    return np.array([snapshot.mass for snapshot in summary.snapshots])


@pytest.mark.parametrize("scheme", ["auto", *PAPER_SCHEMES])
def test_closed_walls_keep_the_mass_of_a_box(scheme):
    found = masses({"initial": BOX, "boundary": CLOSED}, scheme, 64)
    np.testing.assert_allclose(found, 0.38 * 0.377, rtol=1e-12)


@pytest.mark.parametrize("end", [1, 1000])
@pytest.mark.parametrize("scheme", ["auto", "qsc-l1+", "optimal-adi-qsc-fl1+"])
def test_solute_that_piles_up_against_a_wall_keeps_its_mass(scheme, end):
    problem = {
        "kappa": 1 / 30,
        "velocity": {"x": 1, "y": 0},
        "T": end,
        "initial": "1 + y",
        "boundary": CLOSED | {"x_min": {"inflow": 0}, "x_max": {"inflow": 0}},
    }
    mesh = {"nx": 64, "ny": 8, "nt": 256, "grading": 2, "damping": True}
    summary = run({"alpha": 0.5, "beta": 0.1} | problem, mesh, scheme=scheme).summary
    assert summary.snapshots[-1].mass == pytest.approx(1.5, rel=1e-9)


def test_decay_and_a_source_change_the_mass_as_in_a_stirred_tank():
    problem = {"beta": 0, "decay": 2, "initial": BOX, "source": "6*x*y", "boundary": CLOSED}
    fading = np.exp(-2 * np.array(TIMES["times"]))
    expected = 0.38 * 0.377 * fading + 0.75 * (1 - fading)
    np.testing.assert_allclose(masses(problem, "auto", 32, 512), expected, rtol=2e-5)


def drifting(scheme, courant, peclet, alpha, beta):
    cells, steps = 24, 480
    end = courant * steps / cells
    problem = {
        "alpha": alpha,
        "beta": beta,
        "kappa": 1 / (cells * peclet),
        "velocity": {"x": 1, "y": -1},
        "T": end,
        "initial": BOX,
        "boundary": {"x_max": {"derivative": 0}, "y_min": {"derivative": 0}},
    }
    output = {"times": list(np.linspace(0, end, 9))}
    return run(problem, {"nx": cells, "nt": steps}, scheme=scheme, output=output)


@pytest.mark.parametrize(
    ("scheme", "courant", "medium"),
    pairwise(
        ["auto", "qsc-l1+", "adi-qsc-fl1+", "optimal-adi-qsc-fl1+"],
        [0.1, 1, 2, 5, 50],
        [(2, 0.5, 1), (200, 0.5, 0), (20, 0.1, 30), (200, 0.7, 3)],  # Péclet number, α, β
    ),
)
def test_long_runs_with_flow_along_both_axes_stay_bounded(scheme, courant, medium):
    norms = np.linalg.norm(drifting(scheme, courant, *medium).fields.u, axis=(1, 2))
    assert norms.max() <= 1.05 * norms[0]


def test_adi_gives_way_to_the_coupled_step_where_the_memory_would_make_it_grow():
    split, coupled = (drifting(each, 20, 200, 0.1, 30) for each in ("adi-qsc-l1+", "qsc-l1+"))
    assert split.summary.method.step == "coupled"
    assert "adi_guess" in codes(split.summary)
    np.testing.assert_array_equal(split.fields.u, coupled.fields.u)


@pytest.mark.parametrize("cells", [6, 64])
@pytest.mark.parametrize("width", [0.003, 1 / 64, 0.0234375, 0.04, 0.055, 0.2])
def test_a_jump_beside_a_wall_brings_in_its_true_mass(width, cells):
    strip = f"(y > {1 - width})"
    cases = [
        ({"initial": f"(x < {width})*{strip}"}, width**2),
        ({"initial": f"1 - 3*({width} < x < {2 * width})"}, 1 - 3 * width),
        ({"initial": f"(x < {width})*1e-323"}, 0),
        ({"source": f"(x < {width})*{strip}"}, width**2),
        ({"boundary": CLOSED | {"x_min": {"derivative": strip}}}, width),
    ]
    for data, mass in cases:
        problem = {"alpha": 0.5, "beta": 0, "boundary": CLOSED} | data
        found = run(problem, {"nx": cells, "nt": 16}).summary.snapshots[-1].mass
        assert found == pytest.approx(mass, rel=1e-9)


def test_a_brief_smooth_pulse_through_a_wall_brings_in_its_mass():
    sides = {"x_min": {"derivative": "10*exp(-10*t)"}, "x_max": {"derivative": 0}}
    problem = {"alpha": 0.5, "beta": 0, "T": 100, "domain": {"x": [0, 1]}, "boundary": sides}
    # The trapezoidal rule itself is 2% off on these steps.
    assert run(problem).summary.snapshots[-1].mass == pytest.approx(1, rel=0.025)
    sides["x_min"] = {"value": "10*exp(-10*t)"}
    assert "brief_feature" in codes(run(problem).summary)


@pytest.mark.parametrize("grading", [2, 3, 4])
def test_damped_adi_keeps_a_steady_state(grading):
    mode = "sin(5*pi*x)*sin(5*pi*y)"
    problem = {"alpha": 0.5, "beta": 0, "kappa": 0.01, "T": 100, "source": f"0.5*pi^2*{mode}"}
    mesh = {"grading": grading, "damping": True}
    result = run(problem | {"initial": mode, "exact": mode}, mesh, scheme="optimal-adi-qsc-fl1+")
    assert result.summary.errors.max < 1e-4
