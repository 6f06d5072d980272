"""Open sides, the conservative form, and flux probes in a flow that stops."""

import numpy as np
import pytest

from solver import SolverError, solve
from solver.results.breakthrough import features_of
from tests.solver.support import codes

LINE = {"beta": 0, "domain": {"x": [0, 1]}}
OPEN = {"x_min": {"open": 1}, "x_max": {"open": 0}}
WALLS = {"x_min": {"derivative": 0}, "x_max": {"derivative": 0}}
LOOSE = [{"derivative": 0}, {"robin": {"a": 1, "b": 0.2, "g": 1}}]
FLUX = {"at": [1], "quantity": "flux"}
STOPPED = {
    "memory": [{"beta": 0.5, "rate": 1}],
    "velocity": "1 - (2 < t < 3)",
    "kappa": "0.02*(1 - (2 < t < 3)) + 1e-4",
    "T": 5,
    "domain": {"x": [0, 1]},
    "boundary": {"x_min": {"inflow": "t < 0.5"}, "x_max": {"derivative": 0}},
}


def solved(problem, probes=(), times=None, **rest):
    output = {"probes": list(probes), "probe_times": times}
    summary = solve({"problem": problem, "output": output, **rest}).summary
    assert summary.estimate.met and not summary.warnings
    return summary


def test_a_jump_of_the_velocity_concentrates_the_solute():
    problem = LINE | {"velocity": "where(x < 0.5, 1, 0.25)", "kappa": 0.01, "T": 12}
    summary = solved(problem | {"conservative": True, "boundary": OPEN}, [[0.75]], [12])
    assert summary.probes.u[0] == pytest.approx([4], rel=1e-4)
    assert summary.snapshots[0].balance.dilation == 0


@pytest.mark.parametrize(
    ("storage", "expected"),
    [
        ("1 + t", [1 / 1.3, 1 / 2]),
        ("where(t < 0.5, 1, 0.25)", [1, 4]),
        ("1 - 0.5*exp(-((t - 0.3)/1e-4)^2)", [2, 1]),
    ],
)
def test_a_closed_vessel_keeps_storage_times_u(storage, expected):
    problem = LINE | {"storage": storage, "initial": 1, "conservative": True, "boundary": WALLS}
    summary = solved(problem, [[0.5]], [0.3, 1])
    assert summary.probes.u[0] == pytest.approx(expected, rel=2e-4)
    assert summary.snapshots[0].balance.mobile == pytest.approx(1, rel=1e-8)


@pytest.mark.parametrize(
    "shape",
    [
        {"geometry": "spherical", "domain": {"x": [0.5, 1]}},
        {"domain": {"x": [0, 1], "y": [0, 1]}, "velocity": {"x": "1 + x*y", "y": "y"}},
    ],
)
def test_auto_derives_the_conservative_form_and_an_open_inlet(shape):
    problem = {"beta": 0, "velocity": "1 + x", "storage": "1 + t*x", "conservative": True}
    problem |= {"exact": "(1 + t)*cos(x)", "source": "auto"}
    summary = solved(problem | shape | {"boundary": {"x_min": {"open": "auto"}}})
    assert summary.errors.max < 1e-4


def test_each_point_of_an_open_side_decides_for_itself():
    # Water of concentration 1 enters where y > 0.5. The 7 is only ever met by water that leaves.
    sides = {"x_min": {"open": "where(y > 0.5, 1, 7)"}, "x_max": {"open": "where(y < 0.5, 1, 7)"}}
    sides |= {"y_min": {"open": 0}, "y_max": {"open": 0}}
    problem = {"beta": 0, "velocity": "y - 0.5", "initial": 1, "boundary": sides}
    snapshot = solved(problem).snapshots[0]
    assert (snapshot.min, snapshot.max) == pytest.approx((1, 1), abs=1e-4)


def test_only_the_pause_lacks_a_flux_concentration():
    curve = solved(STOPPED, [FLUX], [1, 1.5, 2.5, 3.1, 3.5, 5]).probes.u[0]
    assert curve.pop(2) is None
    assert curve == pytest.approx([0.37105, 0.34876, 0.10875, 0.07392, 0.01364], abs=4e-5)


@pytest.mark.parametrize("times", [[0.25, 0.5, 0.75], None])
def test_a_flux_concentration_is_right_on_both_sides_of_its_pole(times):
    problem = LINE | {"velocity": "cos(pi*t)", "kappa": 0.1, "exact": "exp(x - t)"}
    probe = {"at": [0.5], "quantity": "flux"}
    probes = solved(problem | {"source": "auto"}, [probe], times).probes
    t, found = np.array(probes.t), np.array(probes.u[0], float)
    flows = np.abs(t - 0.5) > 1e-12
    assert (np.isnan(found) == ~flows).all()
    expected = np.exp(0.5 - t) * (1 - 0.1 / np.cos(np.pi * t))
    assert found[flows] == pytest.approx(expected[flows], rel=1e-3, abs=1e-3)


def test_a_pause_adds_nothing_to_the_moments():
    assert features_of([0, 1, 2, 3, 4], [1, 1, None, 1, 1])[:4] == pytest.approx((1, 0, 2, 2))


def test_a_fit_passes_over_a_pause_but_refuses_a_reading_in_it():
    problem = STOPPED | {"memory": [{"beta": "b", "rate": 1}], "parameters": {"b": 0.45}}
    series = FLUX | {"t": [1, 1.5, 3.1, 3.5], "u": [0.37105, 0.34876, 0.10875, 0.07392]}
    fit = {"parameters": {"b": [0.4, 0.6]}, "data": [series], "starts": 1}
    summary = solve({"problem": problem, "fit": fit}).summary
    assert summary.fit.parameters["b"].value == pytest.approx(0.5, abs=1e-3)
    series["t"][2] = 2.5
    with pytest.raises(SolverError, match=r"no water flows at t = 2\.5"):
        solve({"problem": problem, "fit": fit})


def test_mass_that_appears_after_the_last_snapshot_is_noticed():
    problem = LINE | {"storage": "1 + max(t - 0.5, 0)", "initial": 1, "boundary": WALLS}
    summary = solve({"problem": problem, "output": {"times": [0.1], "probes": [[0]]}}).summary
    assert codes(summary) == {"mass_not_conserved"}
    assert "0.5 appeared" in summary.warnings[0].message


def test_a_well_in_a_plane_holds_what_it_injected():
    flow = "10/(2*pi*(x^2 + y^2 + 0.25))"
    problem = {"beta": 0, "storage": 0.3, "velocity": {"x": f"{flow}*x", "y": f"{flow}*y"}}
    problem |= {"T": 0.2, "domain": {"x": [0, 6], "y": [0, 6]}, "conservative": True}
    # This quarter of the plane gets a quarter of the source, whose integral is 40.
    problem |= {"source": "40/pi*exp(-x^2 - y^2)"}
    problem |= {"boundary": {side: {"open": 0} for side in ("x_min", "x_max", "y_min", "y_max")}}
    balance = solved(problem, tolerance=0.05).snapshots[0].balance
    assert balance.mobile == pytest.approx(2, rel=1e-3) and balance.dilation == 0


def test_the_immobile_water_takes_its_share_after_a_jump_of_storage():
    # The vessel holds 2. After the jump u is 2, and it relaxes to 4/3 at the rate 1 + 1/0.5.
    problem = LINE | {"storage": "where(t < 0.5, 1, 0.5)", "memory": [{"rate": 1}], "beta": 1}
    problem |= {"initial": 1, "conservative": True, "boundary": WALLS}
    expected = 4 / 3 + 2 / 3 * np.exp(-3 * 0.5)
    assert solved(problem, [[0.5]], [1]).probes.u[0] == pytest.approx([expected], rel=1e-4)


def test_a_pause_is_empty_in_a_file_and_a_gap_in_a_plot(tmp_path):
    output = {"probes": [FLUX], "probe_times": [1, 2.5, 5]}
    result = solve({"problem": STOPPED, "output": output})
    result.save(tmp_path)
    assert (tmp_path / "probes.csv").read_text().splitlines()[2] == "2.5,"
    drawn = result.plot("probes", scale="log").axes[0].lines[0].get_ydata()
    assert np.isnan(drawn).tolist() == [False, True, False]


def test_a_sweep_varies_an_open_side_and_finds_its_peaks_beside_a_pause():
    sides = {"x_min": {"open": "c*(t < 0.5)"}, "x_max": {"open": 0}}
    problem = STOPPED | {"boundary": sides, "parameters": {"c": 1}}
    output = {"probes": [FLUX], "probe_times": [1, 2.5], "times": [2.5]}
    table = solve({"problem": problem, "output": output, "sweep": {"c": [1, 2]}}).to_dataframe()
    assert table["flux(x=1)"].isna().all()
    peaks = table[next(name for name in table if name.startswith("peak"))]
    assert peaks.tolist() == pytest.approx([0.37105, 0.7421], rel=1e-4)


def at_a_small_well(side, radius, velocity):
    problem = {"beta": 0, "geometry": "spherical", "velocity": f"{velocity}/x^2", "decay": 1}
    problem |= {"domain": {"x": [radius, 1]}, "boundary": {"x_min": side, "x_max": {"open": 0}}}
    return solve({"problem": problem | {"source": 1, "T": 20}, "tolerance": 1e-3}).summary


@pytest.mark.parametrize("side", LOOSE, ids=str)
def test_water_may_enter_a_small_well_through_a_derivative_or_a_robin(side):
    """The source and the decay balance at u = 1, which suits the side too."""
    summary = at_a_small_well(side, 0.003, 0.9)
    assert summary.estimate.met
    assert summary.snapshots[-1].min == pytest.approx(1, abs=1e-3)


@pytest.mark.parametrize("side", LOOSE, ids=str)
def test_an_inlet_that_is_too_loose_to_solve_is_named_and_its_cure_works(side):
    """Rounding decides whether it overflows, or ends at a plausible 0."""
    try:
        advice = at_a_small_well(side, 1e-5, 10).warnings[0].message
    except SolverError as error:
        advice = str(error)
    assert "through x_min" in advice and '{"open": c}' in advice
    assert at_a_small_well({"open": 1}, 1e-5, 10).snapshots[-1].min == pytest.approx(1, abs=1e-3)
