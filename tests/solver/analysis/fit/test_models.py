"""Fits with no starts, on curves from Laplace inversion with seeded noise."""

import numpy as np
import pytest
from scipy.special import erfc

from benchmarks.fits import TIMES, TRUTHS, covered, noisy_spec, true_curve
from solver import SpecError, solve
from solver.spec.fit import MODELS


def codes(warnings):
    return [each.code for each in warnings]


def assert_near(fit, truth, rel):
    assert {name: fit.parameters[name].value for name in truth} == pytest.approx(truth, rel=rel)


@pytest.mark.slow
@pytest.mark.parametrize("model", MODELS[:3])
def test_the_model_that_made_the_data_is_ranked_first(model):
    shares = []
    summary = solve(noisy_spec(model, 1, 0.0, list(MODELS[:3])), progress=shares.append).summary
    fit = summary.fit
    assert fit.models[0].name == model
    assert [each.aicc for each in fit.models] == sorted(each.aicc for each in fit.models)
    assert_near(fit, TRUTHS[model], 0.1)
    assert fit.rmse == pytest.approx(0.003, rel=0.25)
    assert fit.mesh_error < fit.rmse / 10
    assert shares == sorted(shares)


@pytest.mark.slow
def test_a_model_and_one_that_holds_it_cannot_be_told_apart():
    summary = solve(noisy_spec("power-law", 1, 0.0, ["power-law", "tempered"])).summary
    assert "fit_models_alike" in codes(summary.warnings)
    assert summary.fit.models[1].parameters["tempering"].interval[0] is None


@pytest.mark.slow
def test_intervals_hold_the_truth_when_the_noise_is_correlated():
    held = np.concatenate([covered("classical", seed, 0.7) for seed in range(30)])
    # For independent noise they would be 2.4 times as narrow, and hold it about 60% of the time.
    assert held.mean() >= 0.85


@pytest.mark.slow
def test_an_instrument_has_a_scale_and_a_background():
    spec = noisy_spec("classical", 2, 0.0, ["classical"])
    series = spec["fit"]["data"][0]
    series |= {"u": [410 + 250 * u for u in series["u"]], "scale": "A", "background": "B"}
    spec["fit"]["parameters"] |= {"A": [0.1, 1e4], "B": [0, 1000]}
    fit = solve(spec).summary.fit
    truth = TRUTHS["classical"] | {"A": 250, "B": 410}
    assert_near(fit, truth, 0.03)
    for name, value in truth.items():
        low, high = fit.parameters[name].interval
        assert value - 0.1 * value < low < fit.parameters[name].value < high < value + 0.1 * value


@pytest.mark.slow
def test_readings_below_a_limit_do_not_pull_the_curve_to_it():
    spec = noisy_spec("classical", 3, 0.0, ["classical"])
    cells = [f"{u}" if u > 0.2 else "<0.2" for u in spec["fit"]["data"][0]["u"]]
    rows = "".join(f"{t},{cell}\n" for t, cell in zip(TIMES, cells, strict=True))
    spec["fit"]["data"] = [{"at": [1], "csv": "t,c\n" + rows}]
    fit = solve(spec).summary.fit
    assert len(fit.curves[0].censored) == cells.count("<0.2") > 30
    assert_near(fit, TRUTHS["classical"], 0.03)


@pytest.mark.slow
def test_a_profile_in_depth_and_stations_keep_their_places():
    problem = {"beta": 0, "kappa": "D", "T": 2, "domain": {"x": [0, 1]}}
    problem["boundary"] = {"x_min": {"value": 1}}
    x = np.linspace(0.02, 0.3, 8)
    for t in (np.full(8, 2.0), np.tile([1.0, 2.0], 4)):
        data = {"x": x, "t": t, "u": erfc(x / np.sqrt(4 * 0.002 * t))}
        spec = {"problem": problem, "fit": {"parameters": {"D": [1e-5, 1]}, "data": [data]}}
        assert_near(solve(spec).summary.fit, {"D": 0.002}, 1e-3)


@pytest.mark.slow
def test_a_ridge_is_named_with_its_cure():
    """With α = 1 the memory is a retardation, so that only v/(1 + β) and D/(1 + β) matter."""
    spec = noisy_spec("classical", 4, 0.0, ["classical"])
    del spec["fit"]["models"]
    spec["problem"] |= {"alpha": 1, "beta": "b"}
    spec["fit"]["parameters"]["b"] = [0.01, 100]
    summary = solve(spec).summary
    (ridge,) = [each.message for each in summary.warnings if each.code == "fit_not_identifiable"]
    assert all(word in ridge for word in ("b", "v", "D", "Fix the velocity"))
    assert [each.interval for each in summary.fit.parameters.values()] == [[None, None]] * 3
    np.testing.assert_allclose(summary.fit.curves[0].fitted, true_curve("classical"), atol=0.004)


def test_models_beside_a_memory_of_ones_own_are_refused():
    spec = noisy_spec("classical", 0, 0.0, ["classical"])
    spec["problem"]["alpha"] = 0.5
    with pytest.raises(SpecError, match=r"problem\.alpha.*brings its own"):
        solve(spec)
