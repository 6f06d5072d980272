"""Each draw's crossings come from its own whole curve, and its times are held to the tolerance."""

import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.special import erfc, erfcx

from solver import Limits, solve

RIVER = {"beta": 0, "velocity": 20, "kappa": 100, "T": 365}
LINE = {"x": ["-inf", "inf"]}
DATES = {"t0": {"uniform": [20, 300]}}
# These are the 2.5% and the 97.5% points of those dates.
ENDS = np.array([27, 293])
FEW_DRAWS = Limits(members=64)


def slug(x, t, v, kappa):
    return np.exp(-((x - v * t) ** 2) / (4 * kappa * t)) / np.sqrt(4 * np.pi * kappa * t)


def after_a_step(x, t, v, kappa):
    ahead, behind = ((x + way * v * t) / np.sqrt(4 * kappa * t) for way in (-1, 1))
    return (erfc(ahead) + np.exp(-(ahead**2)) * erfcx(behind)) / 2


def predicted(problem, uncertain, probe, limits=None, tolerance=None, **scenario):
    spec = {"problem": problem, "uncertain": uncertain, "tolerance": tolerance}
    summary = solve(spec | {"predict": [{"probes": [probe], **scenario}]}, limits=limits).summary
    return summary.predictions[0], {each.code: each.message for each in summary.warnings}


@pytest.mark.parametrize(
    ("inlet", "curve", "threshold", "days"),
    [
        (
            "t0 < t < t0 + 0.5",
            lambda t: after_a_step(50, t, 20, 100) - after_a_step(50, t - 0.5, 20, 100),
            0.17,
            1,
        ),
        (
            "where(t > t0, exp(t0 - t), 0)",
            lambda t: np.exp(5 - t) * erfc(2.5 / np.sqrt(t)),
            0.28,
            5,
        ),
    ],
    ids=["in closed form", "by a march"],
)
def test_a_brief_pulse_of_an_uncertain_date_crosses_in_every_draw(inlet, curve, threshold, days):
    problem = RIVER | {"domain": {"x": [0, "inf"]}, "boundary": {"x_min": {"value": inlet}}}
    probe = {"at": [50], "threshold": threshold}
    found, _ = predicted(problem, DATES, probe, FEW_DRAWS, times=[365])
    (crossings,) = found.crossings
    assert crossings.chance == 1
    for own, span in ((crossings.first, (0.6, 2.5)), (crossings.last, (2.5, 9))):
        delay = brentq(lambda t: curve(t) - threshold, *span)
        assert own.value == pytest.approx(160 + delay, abs=2e-3)
        assert own.interval == pytest.approx(ENDS + delay, abs=days)


def test_a_narrow_pulse_of_an_uncertain_speed_just_passes_and_that_speed_explains_all():
    problem = {"beta": 0, "velocity": "v", "kappa": "0.05*v", "domain": LINE}
    problem["releases"] = [{"at": [0], "mass": 1}]
    speeds, probe = {"v": {"uniform": [0.5, 2.5]}}, {"at": [100], "threshold": 0.125}
    found, _ = predicted(problem, speeds, probe, until=300)
    (crossings,) = found.crossings
    way = brentq(lambda t: slug(100, t, 1, 0.05) - 0.125, 100, 110)
    assert crossings.chance == 1
    assert crossings.last.interval == pytest.approx(way / np.array([2.45, 0.55]), rel=5e-3)
    assert found.sensitivity["v"] == pytest.approx(1, abs=0.01)


def test_a_threshold_at_the_very_peak_is_doubted_until_it_is_lowered():
    problem = RIVER | {"T": 9, "domain": LINE, "releases": [{"at": [0], "mass": 1}]}
    peak = slug(50, np.linspace(1, 4, 30001), 20, 100).max()

    def summary(share):
        probes = [{"at": [50], "threshold": share * peak}]
        return solve({"problem": problem, "output": {"probes": probes}}).summary

    assert "lower the threshold a little" in summary(0.9999).warnings[0].message
    lowered = summary(0.99)
    first = brentq(lambda t: slug(50, t, 20, 100) - 0.99 * peak, 1, 2.25)
    assert lowered.warnings == []
    assert lowered.probes.crossings[0].first == pytest.approx(first, rel=3e-3)


@pytest.mark.parametrize(
    ("x", "times", "tolerance"), [(5, [6.3, 15], 1e-7), (0.01, [1e-5, 50], 1e-3)]
)
def test_the_times_of_a_marched_scenario_are_held_to_the_tolerance(x, times, tolerance):
    problem = {"beta": 0, "velocity": 1, "kappa": 0.5, "domain": {"x": [0, "inf"]}}
    problem["boundary"] = {"x_min": {"value": "exp(-0.05*t)"}}
    scales = {"c": {"uniform": [0.9, 1.1]}}
    found, _ = predicted(problem, scales, [x], FEW_DRAWS, tolerance, times=times, scale="c")
    speed, t = np.sqrt(0.9), np.array(times)
    true = np.exp(-0.05 * t + x * (1 - speed)) * after_a_step(x, t, speed, 0.5)
    assert found.best[0] == pytest.approx(true, abs=tolerance)
    assert found.high[0] == pytest.approx(1.095 * true, rel=0.02)


def test_a_late_band_keeps_the_cycle_that_only_some_draws_have():
    """The errors of a train of pulses cancel, while its cycle lies above the series' last node."""
    problem = {"beta": 0, "velocity": 1, "kappa": "D", "domain": {"x": [0, "inf"]}}
    problem["boundary"] = {"x_min": {"value": "mod(t, 1) < 0.5"}}
    found, _ = predicted(problem, {"D": {"lognormal": [0.01, 1]}}, [30], times=[150.25])
    ages = 150.25 - np.arange(301) / 2
    steps = after_a_step(30, ages, 1, 0.01 * np.exp(-1.96))
    assert found.high[0][0] == pytest.approx(steps[::2].sum() - steps[1::2].sum(), abs=3e-3)


def test_a_draw_in_which_nothing_happens_before_the_end():
    problem = RIVER | {"domain": {"x": [0, "inf"]}, "boundary": {"x_min": {"value": "t > t0"}}}
    found, _ = predicted(problem, DATES, {"at": [50], "threshold": 0.5}, times=[230])
    delay = brentq(lambda t: after_a_step(50, t, 20, 100) - 0.5, 1, 4)
    assert found.crossings[0].chance == pytest.approx((210 - delay) / 280, abs=2e-3)


def test_a_probe_on_a_release_takes_no_early_peak_from_another():
    problem = {"beta": 0, "T": 1000, "domain": LINE, "releases": [{"at": [0], "mass": 1}]}
    probes = [{"at": [0.1], "threshold": 1}, [0]]
    found = solve({"problem": problem, "output": {"probes": probes}}).summary.probes
    true = [brentq(lambda t: slug(0.1, t, 0, 1) - 1, *span) for span in ((1e-4, 5e-3), (5e-3, 1))]
    assert [found.crossings[0].first, found.crossings[0].last] == pytest.approx(true, rel=0.03)
    t, u = np.array([found.t, found.u[1]], float)[:, 1:]
    assert (np.isnan(u) == (t < 0.1)).all()
    assert u[t >= 0.1] == pytest.approx(slug(0, t[t >= 0.1], 0, 1), rel=1e-2)


def test_a_wiggle_ahead_of_a_front_is_doubted_until_the_tolerance_is_smaller():
    problem = {"beta": 0, "kappa": 5, "velocity": 1, "T": 365, "domain": {"x": [0, "inf"]}}
    problem["boundary"] = {"x_min": {"value": 1}}
    spec = {"problem": problem, "output": {"probes": [{"at": [5], "threshold": 1e-4}]}}
    rough, fine = (solve(spec | {"tolerance": each}).summary for each in (1e-3, 1e-6))
    assert [each.code for each in rough.warnings] == ["threshold_within_error"]
    assert fine.warnings == []
    true = brentq(lambda t: after_a_step(5, t, 1, 5) - 1e-4, 0.05, 1)
    assert fine.probes.crossings[0].first == pytest.approx(true, rel=0.01)


def test_a_second_peak_that_grazes_the_threshold_is_doubted():
    problem = {"beta": 0, "velocity": 1, "kappa": 0.02, "T": 8, "domain": {"x": [0, "inf"]}}
    problem["boundary"] = {"x_min": {"value": "(t < 0.3) + 0.5*(4 < t < 4.3)"}}
    t = np.linspace(0.9, 1.3, 4001)
    peak = (after_a_step(1, t, 1, 0.02) - after_a_step(1, t - 0.3, 1, 0.02)).max() / 2
    output = {"probes": [{"at": [1], "threshold": 0.9999 * peak}]}
    (doubt,) = solve({"problem": problem, "output": output}).summary.warnings
    assert "may or may not pass it" in doubt.message


def test_draws_that_are_too_faint_for_a_threshold_need_a_smaller_tolerance():
    problem = {"beta": 0, "velocity": 1, "kappa": 0.02, "decay": "k", "domain": {"x": [0, "inf"]}}
    problem["boundary"] = {"x_min": {"value": "exp(-t)"}}
    rates, probe = {"k": {"uniform": [10, 30]}}, {"at": [1], "threshold": 1e-7}
    (_, said), (found, then_said) = (
        predicted(problem, rates, probe, FEW_DRAWS, tolerance, times=[3])
        for tolerance in (None, 1e-10)
    )
    assert "of the band's solves, the curve's own error" in said["threshold_within_error"]
    assert "threshold_within_error" not in then_said

    def peak(k):
        speed, t = np.sqrt(1 + 0.08 * (k - 1)), np.linspace(0.3, 2, 2000)
        return (np.exp((1 - speed) / 0.04 - t) * after_a_step(1, t, speed, 0.02)).max()

    fastest = brentq(lambda k: peak(k) - 1e-7, 10, 30)
    assert found.crossings[0].chance == pytest.approx((fastest - 10) / 20, abs=0.02)
