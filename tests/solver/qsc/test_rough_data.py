"""Boxes, pulses and tails against Laplace inversion and closed forms."""

import mpmath
import numpy as np
import pytest
from scipy.special import erfc, erfcx

from solver import solve
from solver.examples import EXAMPLES
from tests.solver import laplace
from tests.solver.qsc import dense
from tests.solver.support import (
    PAPER_SCHEMES,
    UNIT_INTERVAL,
    codes,
    fitted_order,
    relative_error,
    run,
)

pytestmark = pytest.mark.slow

ON_BORDERS, OFF_BORDERS = ((0.25, 0.75), (0.375, 0.625)), ((0.23, 0.61), (0.4, 0.777))


def box(edges, alpha, nt):
    (a, b), (c, d) = edges
    problem = {"alpha": alpha, "initial": f"({a} < x < {b})*({c} < y < {d})"}
    return run(problem, {"nx": 128, "nt": nt})


def test_the_two_inversions_agree():
    rates = np.array([0, 0.1, 20, 1e3, 1e7])
    expected = [laplace.mode(rate, 0.7, 0.3, 2.0) for rate in rates]
    np.testing.assert_allclose(laplace.modes(rates, 0.7, 0.3, 2.0), expected, rtol=1e-9)


@pytest.mark.parametrize("alpha", [0.1, 0.5, 0.9])
@pytest.mark.parametrize("scheme", ["auto", *PAPER_SCHEMES])
def test_a_decaying_mode(scheme, alpha):
    problem = {"alpha": alpha, "kappa": 0.1, "initial": "sin(pi*x)*sin(2*pi*y)"}
    fields = run(problem, {"nx": 200, "nt": 1000}, scheme=scheme).fields
    shape = np.outer(np.sin(np.pi * fields.x), np.sin(2 * np.pi * fields.y))
    expected = laplace.mode(0.5 * np.pi**2, 1, alpha) * shape
    assert relative_error(fields.u[0], expected) < (1e-5 if scheme == "auto" else 1e-4)


@pytest.mark.parametrize("alpha", [0.3, 0.5, 0.8])
@pytest.mark.parametrize(("edges", "most"), [(ON_BORDERS, 1e-3), (OFF_BORDERS, 2e-3)])
def test_a_box_of_solute(edges, most, alpha):
    result = box(edges, alpha, 128)
    fields = result.fields
    expected = laplace.box(edges, (fields.x, fields.y), 1, alpha)
    assert relative_error(fields.u[0], expected) < most
    assert not codes(result.summary)


def errors_in_time(alpha, counts):
    """Against the inversion of the equations that are discrete in space alone."""
    rates, vectors = np.linalg.eig(-dense.second_derivative(128, 1, optimal=True))
    x = (np.arange(128) + 0.5) / 128
    along_x, along_y = (
        vectors * np.linalg.solve(vectors, (a < x) & (x < b)) for a, b in ON_BORDERS
    )
    expected = along_x @ laplace.modes(rates[:, None] + rates, 1, alpha) @ along_y.T
    fields = [box(ON_BORDERS, alpha, int(nt)).fields for nt in counts]
    return np.array([relative_error(each.u[0, 1:-1, 1:-1], expected) for each in fields])


@pytest.mark.parametrize("alpha", [0.3, 0.5, 0.8])
def test_a_box_is_second_order_in_time(alpha):
    # The damped start adds a term of order 2.5, so neighbouring levels show orders from 1.8 to 2.5.
    counts = 2 ** np.arange(5, 14)
    assert (errors_in_time(alpha, counts) < 1 / counts**2).all()


def test_the_fitted_order_on_a_box():
    counts = 2 ** np.arange(9, 14)
    assert fitted_order(counts, errors_in_time(0.5, counts)) == pytest.approx(2, abs=0.1)


COLUMN = {"alpha": 0.7, "beta": 0.4, "velocity": 1.3, "kappa": 0.02}


def column(inlet, metre=1.0, second=1.0, **changes):
    """The curve at x = 1, where the Péclet number is 65, with its times in scaled units."""
    given = COLUMN | changes
    problem = {
        "alpha": given["alpha"],
        "beta": given["beta"] * second ** (given["alpha"] - 1),
        "velocity": given["velocity"] * metre / second,
        "kappa": given["kappa"] * metre**2 / second,
        "decay": given.get("decay", 0) / second,
        "T": 5 * second,
        "domain": {"x": [0, 2 * metre]},
        "boundary": {"x_min": {inlet: f"t < {second}"}, "x_max": {"derivative": 0}},
    }
    # By the end, a column with no memory is empty, and its snapshot would be negligible.
    output = {"probes": [[metre]], "times": [2 * second]}
    summary = run(problem, {"nx": 400, "nt": 800}, output=output).summary
    assert not codes(summary)
    return np.array(summary.probes.t) / second, np.array(summary.probes.u[0])


@pytest.mark.parametrize("changes", [{}, {"alpha": 0.3, "beta": 1, "decay": 0.2}])
@pytest.mark.parametrize("inlet", ["value", "inflow"])
def test_a_pulse_through_a_column(inlet, changes):
    t, u = (values[120::20] for values in column(inlet, **changes))
    expected = laplace.column(1, t, length=2, inlet=inlet, pulse=1, **(COLUMN | changes))
    assert expected.max() > 0.4
    assert np.abs(u - expected).max() < 5e-4


@pytest.mark.parametrize("inlet", ["value", "inflow"])
def test_metres_and_seconds_give_the_curve_of_scaled_units(inlet):
    in_si_units = column(inlet, metre=0.1, second=2e5)  # κ = 1e-9 m²/s, T = 1e6 s
    np.testing.assert_allclose(in_si_units, column(inlet), rtol=0, atol=1e-9)


@pytest.mark.parametrize("inlet", ["value", "inflow"])
def test_without_capacity_it_is_the_advection_dispersion_equation(inlet):
    v, kappa = COLUMN["velocity"], COLUMN["kappa"]

    def step(t):
        """Ogata and Banks's solution, or Lindstrom's for an inflow, at x = 1."""
        t = np.maximum(t, 1e-9)
        ahead, behind = ((1 + sign * v * t) / np.sqrt(4 * kappa * t) for sign in (-1, 1))
        if inlet == "value":
            mirror = erfcx(behind) / 2
        else:
            mirror = v * np.sqrt(t / (np.pi * kappa))
            mirror -= (1 + v / kappa + v**2 * t / kappa) * erfcx(behind) / 2
        return erfc(ahead) / 2 + np.exp(-(ahead**2)) * mirror

    t, u = column(inlet, beta=0)
    assert np.abs(u - step(t) + step(t - 1)).max() < 5e-4


def test_initial_data_that_disagree_with_the_boundary():
    problem = {"alpha": 0.4, "domain": UNIT_INTERVAL, "initial": 1, "T": 0.2}
    fields = run(problem, {"nx": 64, "nt": 128}).fields
    assert relative_error(fields.u[0], laplace.box([(0, 1)], [fields.x], 0.2, 0.4)) < 1e-4


def test_the_heavy_tail_example_holds_over_six_decades():
    result = solve(EXAMPLES["heavy-tail"].spec)
    fields = result.fields
    assert fields.t[-1] / fields.t[0] == 1e6
    for t, u in zip(fields.t, fields.u, strict=True):
        assert relative_error(u, laplace.box([(0.25, 0.75)], [fields.x], t, 0.5)) < 1e-3
    assert not codes(result.summary)


def test_the_column_example():
    summary = solve(EXAMPLES["column"].spec).summary
    t, u = summary.probes.t[200::100], summary.probes.u[0][200::100]
    expected = laplace.column(1, t, length=2, inlet="inflow", pulse=1, **COLUMN)
    np.testing.assert_allclose(u, expected, rtol=0, atol=5e-4)
    assert not codes(summary)


def test_the_plume_example():
    """Far from the sides, each Fourier mode of the spill decays at a complex rate."""
    result = solve(EXAMPLES["plume"].spec)
    kx, ky = 2 * np.pi * np.fft.fftfreq(256, 1.0)[:, None], 2 * np.pi * np.fft.fftfreq(128, 1.0)
    rates = kx**2 + 0.25 * ky**2 + 1j * (0.5 * kx + 0.1 * ky)
    spill = 18 * np.pi * np.exp(-4.5 * (kx**2 + ky**2))
    spectrum = spill * laplace.modes(rates, 30, 0.6, 0.05)
    x, y = result.fields.x - 30, result.fields.y
    expected = (np.exp(1j * np.outer(x, kx)) @ spectrum @ np.exp(1j * np.outer(ky, y))).real
    assert relative_error(result.fields.u[1], expected / spectrum.size) < 1e-3
    assert not codes(result.summary)


@pytest.mark.parametrize("end", [50, 400, 1e4, 1e6])
@pytest.mark.parametrize("alpha", [0.3, 0.9])
def test_the_far_tail_of_a_pulse_on_the_default_mesh(alpha, end):
    inlet = {"x_min": {"value": "t < 1"}, "x_max": {"derivative": 0}}
    problem = {"alpha": alpha, "T": end, "domain": UNIT_INTERVAL, "boundary": inlet}

    def transform(s):
        root = mpmath.sqrt(s + s**alpha)
        return mpmath.cosh(root / 2) / mpmath.cosh(root) * -mpmath.expm1(-s) / s

    expected = laplace.invert(transform, end)
    for nt, most in ((128, 0.04), (512, 0.002)):
        summary = run(problem, {"nt": nt}, output={"probes": [[0.5]]}).summary
        assert summary.probes.u[0][-1] == pytest.approx(expected, rel=most, abs=0)
        faint = {"negligible_output"} if expected < 1e-10 else set()
        assert codes(summary) <= ({"mesh_error"} | faint if most > 0.01 else set())


@pytest.mark.parametrize(("times", "values"), [([0, 0.1], [1, 0]), ([0, 0.05, 0.1], [0, 1, 0])])
def test_a_brief_pulse_of_ramps_alone(times, values):
    """Seen from so late, it is a box of the same mass and mean time."""
    setting = {"alpha": 0.5, "beta": 1, "velocity": 1, "kappa": 0.05}
    inlet = {"inflow": {"t": [*times, 1000], "values": [*values, 0]}}
    boundary = {"x_min": inlet, "x_max": {"derivative": 0}}
    problem = setting | {"T": 1000, "domain": {"x": [0, 2]}, "boundary": boundary}
    probes = run(problem, {"nx": 100, "nt": 512}, output={"probes": [[1]]}).summary.probes
    at, width = np.array([1, 2, 10, 1000]), 0.1 / 3 * (3 - values[0])
    expected = (
        laplace.column(1, at, **setting, length=2, inlet="inflow", pulse=width) * 0.05 / width
    )
    np.testing.assert_allclose(np.interp(at, probes.t, probes.u[0]), expected, rtol=0.02)


def test_a_tolerance_holds_for_a_sliver_of_solute_against_a_wall():
    closed = {"x_min": {"derivative": 0}, "x_max": {"derivative": 0}}
    problem = {"alpha": 0.5, "domain": UNIT_INTERVAL, "initial": "x < 0.003", "boundary": closed}
    result = run(problem, tolerance=1e-3)
    waves = np.pi * np.arange(1, 20_000)
    amplitudes = 2 * np.sin(0.003 * waves) / waves * laplace.modes(waves**2, 1, 0.5)
    expected = 0.003 + np.cos(np.outer(result.fields.x, waves)) @ amplitudes
    assert result.summary.estimate.met
    assert relative_error(result.fields.u[-1], expected) < 1e-3
    assert "narrow_feature" in codes(run(problem).summary)
