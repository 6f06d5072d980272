import numpy as np
import pytest
from scipy.optimize import curve_fit

from solver import SpecError, solve
from solver.examples import EXAMPLES
from solver.results.records import Summary
from tests.solver import laplace
from tests.solver.analysis.fit import slab
from tests.solver.analysis.fit.slab import TIMES, curve, fitted, noisy, readings, values, warnings

COLUMN = {
    "velocity": 1,
    "T": 6,
    "domain": {"x": [0, 2]},
    "initial": 0,
    "boundary": {"x_min": {"inflow": "t < 1"}, "x_max": {"derivative": 0}},
}
ALL_THREE = {"alpha": "order", "beta": "capacity", "kappa": "D"}


@pytest.fixture(scope="module")
def breakthrough():
    times = np.geomspace(0.5, 6, 20)
    truth = {"alpha": 0.6, "beta": 0.5, "kappa": 0.04, "velocity": 1}
    u = laplace.column(1, times, **truth, length=2, inlet="inflow", pulse=1)
    return readings(u, times, at=[1])


@pytest.mark.parametrize("residuals", ["linear", "log"])
def test_order_capacity_and_dispersion_from_a_laplace_inversion(breakthrough, residuals):
    unknowns = {"order": (0.3, 0, 1), "capacity": (0.1, 0, 5), "D": (0.2, 1e-4, 1)}
    mesh = {"nx": 100, "nt": 400}
    summary = fitted(unknowns, breakthrough, mesh=mesh, residuals=residuals, **COLUMN, **ALL_THREE)
    assert values(summary) == pytest.approx({"order": 0.6, "capacity": 0.5, "D": 0.04}, rel=0.02)
    assert summary.fit.rmse < 1e-3


def test_the_end_of_a_pulse(breakthrough):
    problem = {**COLUMN, "boundary": {**COLUMN["boundary"], "x_min": {"inflow": "c*(t < end)"}}}
    unknowns = {"end": (1.8, 0.1, 3), "c": (0.5, 0, 2)}
    mesh = {"nx": 60, "nt": 300}
    summary = fitted(unknowns, breakthrough, mesh=mesh, **problem, beta=0.5, kappa=0.04)
    assert values(summary) == pytest.approx({"end": 1, "c": 1}, rel=0.002)
    assert summary.mesh.breaks == [values(summary)["end"]]


def by_finer_run(alpha):
    problem = {**slab.spec({})["problem"], "alpha": alpha}
    run = {"problem": problem, "mesh": {"nx": 48, "nt": 4096}, "output": {"probes": [[0.5]]}}
    probes = solve(run).summary.probes
    return readings(np.interp(TIMES, probes.t, probes.u[0]))


@pytest.mark.parametrize(
    ("a", "b", "start"), [(0.4, 0.2, (0.7, 0)), (0.9, -0.3, (0.1, 0.44)), (0.1, 0.44, (0.99, 0))]
)
def test_both_parameters_of_a_varying_order(a, b, start):
    unknowns = {"a": (start[0], 0, 1), "b": (start[1], -1, 1)}
    summary = fitted(unknowns, by_finer_run(f"{a} + {b}*t"), alpha="a + b*t")
    assert values(summary) == pytest.approx({"a": a, "b": b}, rel=0.02)


@pytest.mark.slow
def test_a_fit_slides_along_the_edge_of_valid_orders_and_says_so():
    data = by_finer_run("min(0.3 + 0.8*t, 1)")
    free = fitted({"a": (0.9, 0, 1), "b": (0, -1, 1)}, data, alpha="a + b*t")
    on_edge = fitted({"a": (0.5, 0, 1)}, data, alpha="a + (1 - a)*t/2")
    a = values(on_edge)["a"]
    assert values(free) == pytest.approx({"a": a, "b": (1 - a) / 2}, rel=0.01)
    assert "problem.alpha" in warnings(free)["fit_at_bound"]


@pytest.mark.parametrize("lowest", [0, 1e-14])
def test_parameters_of_very_different_scales(lowest):
    """The slab in SI units: 1 cm thick, for 2e5 s, with readings of nanograms."""
    unknowns = {"D": (2e-9, lowest, 1e-6), "c": (1e-9, lowest, 1), "shift": (1e6, 9e5, 2e6)}
    summary = fitted(
        unknowns,
        readings(4e-9 * curve(), TIMES * 1e5, at=[0.005]),
        alpha="shift/2e6",
        beta=0.8 * 1e5**-0.4,
        kappa="D",
        T=2e5,
        domain={"x": [0, 0.01]},
        initial="c*sin(100*pi*x)",
    )
    assert values(summary) == pytest.approx({"D": 3e-10, "c": 4e-9, "shift": 1.2e6}, 0.005, abs=0)


@pytest.mark.slow
@pytest.mark.parametrize(("start", "truth"), [(1, 4e-12), (0, 4e-12), (1e-15, 3), (1, 4e8)])
def test_a_start_that_is_off_by_many_decades(start, truth):
    unknowns = {"c": (start, 0, 1e10), "D": (0.5, 0, 1)}
    data = readings(truth * curve())
    summary = fitted(unknowns, data, kappa="D", initial="c*sin(pi*x)")
    assert values(summary) == pytest.approx({"c": truth, "D": 0.3}, rel=1e-3, abs=0)
    assert set(warnings(summary)) <= {"fit_mesh_error"}


def test_values_errors_and_correlations_agree_with_a_fit_of_the_exact_solution():
    sigma = np.linspace(0.004, 0.001, len(TIMES))
    u = curve() + np.random.default_rng(3).normal(0, sigma)
    best, covariance = curve_fit(
        lambda t, order, d: curve(t, alpha=order, kappa=d),
        TIMES,
        u,
        [0.6, 0.3],
        sigma,
        method="trf",
    )
    stderr = np.sqrt(np.diag(covariance))
    unknowns = {"order": (0.3, 0, 1), "D": (1, 0.01, 10)}
    summary = fitted(unknowns, readings(u, weights=list(sigma**-2)), alpha="order", kappa="D")
    fit = summary.fit
    assert (np.abs(list(values(summary).values()) - best) < 0.1 * stderr).all()
    assert [each.stderr for each in fit.parameters.values()] == pytest.approx(stderr, rel=0.01)
    correlation = covariance[0, 1] / stderr.prod()
    assert fit.correlations["order"] == pytest.approx({"order": 1, "D": correlation}, abs=0.005)
    assert fit.rmse == pytest.approx(np.sqrt(np.mean((u - fit.curves[0].fitted) ** 2)))
    assert summary.warnings == []


@pytest.mark.slow
def test_standard_errors_agree_with_the_scatter_of_noisy_repeats():
    unknowns, mesh = {"order": (0.6, 0, 1), "D": (0.3, 0, 1)}, {"nx": 8, "nt": 64}
    fits = [
        fitted(unknowns, noisy(seed, 0.005), mesh=mesh, alpha="order", kappa="D").fit
        for seed in range(50)
    ]
    for name in unknowns:
        scatter = np.std([fit.parameters[name].value for fit in fits], ddof=1)
        stderr = np.mean([fit.parameters[name].stderr for fit in fits])
        # The scatter of 50 repeats is itself uncertain by 10%.
        assert stderr == pytest.approx(scatter, rel=0.25)


@pytest.mark.parametrize(("residuals", "power"), [("linear", 1), ("log", 0)])
def test_standard_errors_allow_for_noise_that_the_residuals_do_not_even_out(residuals, power):
    """For u = c·g + noise, the variance of the least-squares c has a closed form."""
    times = np.linspace(0.01, 2, 400)
    g = np.exp(-0.2 * np.pi**2 * times)
    sigma = 0.002 * g**power
    data = readings(g + np.random.default_rng(0).normal(0, sigma), times)
    problem = {"beta": 0, "kappa": 0.2, "initial": "c*sin(pi*x)", "mesh": {"nx": 32, "nt": 1024}}
    found = fitted({"c": (2, 0, 5)}, data, residuals=residuals, **problem).fit.parameters["c"]
    expected = np.linalg.norm(g * sigma) / (g @ g) if power else np.linalg.norm(sigma / g) / len(g)
    assert found.stderr == pytest.approx(expected, rel=0.15)


def test_a_script_may_give_a_file_by_its_path(tmp_path):
    rows = "".join(f"{t};{u}\n".replace(".", ",") for t, u in zip(TIMES, curve(), strict=True))
    (tmp_path / "a.csv").write_text("Zeit;Bromür\n" + rows, "cp1252")
    summary = fitted({"D": (1, 0, 2)}, {"at": [0.5], "csv": tmp_path / "a.csv"}, kappa="D")
    assert values(summary)["D"] == pytest.approx(0.3, rel=1e-3)
    assert summary.fit.curves[0].columns == ["Zeit", "Bromür"]
    with pytest.raises(SpecError, match=r"fit.data\[0\].csv: .*cannot read"):
        fitted({"D": (1, 0, 2)}, {"at": [0.5], "csv": tmp_path / "b.csv"}, kappa="D")


def test_readings_at_an_outlet_that_is_left_out_get_a_warning():
    data = readings(curve(), at=[0.99])
    assert "outlet_left_out" in warnings(fitted({"v": (1, 0.5, 2)}, data, velocity="v"))


def test_weights_balance_two_curves_that_disagree():
    high, low = readings(2 * curve(), weights=3), readings(curve() / 2, at=[1 / 6], weights=4)
    summary = fitted({"c": (1, 0, 5)}, high, low, initial="c*sin(pi*x)")
    assert values(summary)["c"] == pytest.approx((3 * 2 + 4 / 4) / (3 + 4 / 4), rel=1e-3)
    assert [each.at for each in summary.fit.curves] == [[0.5], [1 / 6]]


def test_logarithmic_residuals_find_the_geometric_mean():
    factors = np.resize([4, 1], len(TIMES))
    data = readings(factors * curve())
    summary = fitted({"c": (1, 0, 9)}, data, residuals="log", initial="c*sin(pi*x)")
    assert values(summary)["c"] == pytest.approx(2, rel=1e-3)
    assert summary.fit.curves[0].residuals == pytest.approx(np.log(factors / 2), abs=2e-3)


def test_a_fit_in_two_dimensions_returns_the_best_solve_with_its_outputs():
    square = {"domain": {"x": [0, 1], "y": [0, 1]}, "initial": "sin(pi*x)*sin(pi*y)"}
    data = readings(curve(), at=[0.5, 0.5])
    spec = slab.spec({"k": (1, 0.01, 2)}, data, kappa={"x": 0.1, "y": "k"}, **square)
    shares = []
    result = solve({**spec, "output": {"times": [1, 2]}}, progress=shares.append)
    summary = result.summary
    assert values(summary)["k"] == pytest.approx(0.2, rel=1e-3)
    assert summary.probes is None
    mass = curve([1, 2]) * 4 / np.pi**2
    assert [each.mass for each in summary.snapshots] == pytest.approx(mass, rel=1e-3)
    drawn = summary.fit.curves[0]
    assert np.interp(TIMES, drawn.model_t, drawn.model_u) == pytest.approx(curve(), abs=1e-4)
    assert shares == sorted(shares)
    assert shares[0] < 0.1 < shares[-2] < shares[-1] == 1
    assert Summary.model_validate_json(summary.model_dump_json()) == summary


def test_an_exception_from_progress_stops_the_search():
    def stop(share):
        if share > 0.3:
            raise KeyError

    with pytest.raises(KeyError):
        solve(slab.spec({"D": (1, 0, 2)}, kappa="D"), progress=stop)


def test_the_example_finds_the_values_that_made_its_data():
    summary = solve(EXAMPLES["tracer-fit"].spec).summary
    for name, truth in {"order": 0.7, "capacity": 0.4, "D": 0.02}.items():
        parameter = summary.fit.parameters[name]
        assert abs(parameter.value - truth) < 3 * parameter.stderr < 0.2 * truth
    assert summary.warnings == []
