"""Breakthrough curves and α(t)."""

import numpy as np
import pytest

from solver import Limits, SpecError, solve
from solver.analysis import batch
from solver.api import gather
from solver.spec.faults import parse_spec
from tests.solver.output.plots.made import LINE, TINY, legend, with_curves, words

SWEEP = {
    "problem": {**LINE, "alpha": "a + t/10", "kappa": "k", "initial": "sin(pi*x)"},
    **TINY,
    "output": {"probes": [[0.25], [0.5]]},
    "sweep": {"a": [0.2, 0.7], "k": [0.1, 0.3]},
}


def test_each_probe_is_a_labelled_curve():
    t = np.linspace(0, 2, 9)
    result = with_curves(t, t**2, 1 - t)
    figure = result.plot("probes")
    assert legend(figure) == ["x = 0.01", "x = 0.02"]
    drawn = [line.get_xydata().T for line in figure.axes[0].lines]
    np.testing.assert_array_equal(drawn, [[t, t**2], [t, 1 - t]])
    alone = result.plot("probes", probe=2)
    np.testing.assert_array_equal([line.get_ydata() for line in alone.axes[0].lines], [1 - t])
    assert "x = 0.02" in words(alone)
    with pytest.raises(SpecError, match="numbered from 1 to 2"):
        result.plot("probes", probe=3)


@pytest.mark.parametrize("scale", ["linear", "log"])
def test_a_long_curve_is_thinned_to_its_own_points_and_keeps_its_spikes(scale):
    t = np.linspace(0, 1, 2**17 + 1)
    u = 2 + np.sin(9 * t)
    u[[77_777, 99_999]] = 9, 0.01
    (line,) = with_curves(t, u).plot("probes", scale=scale).axes[0].lines
    kept = np.searchsorted(t, line.get_xdata())
    assert len(kept) < 5000
    np.testing.assert_array_equal(line.get_ydata(), u[kept])
    assert {1 if scale == "log" else 0, 77_777, 99_999, 2**17} <= set(kept)


def test_log_axes_follow_the_tail_and_not_the_noise_before_the_front():
    t = np.geomspace(1e-3, 1e6, 200)
    axes = with_curves(t, np.exp(-0.5 / t) * t**-1.5).plot("probes", scale="log").axes[0]
    assert (axes.get_xscale(), axes.get_yscale()) == ("log", "log")
    assert 1e-10 < axes.get_ylim()[0] < 1e-9
    assert 0.01 < axes.get_xlim()[0] < 0.02


def test_what_has_no_logarithm_is_a_gap_with_a_note_or_is_refused():
    figure = with_curves([0, 1, 2, 3], [0, 1, -0.5, 1]).plot("probes", scale="log")
    np.testing.assert_array_equal(figure.axes[0].lines[0].get_ydata(), [1, np.nan, 1])
    assert "down to -0.5, are not shown" in words(figure)
    with pytest.raises(SpecError, match="take linear"):
        with_curves([0, 1], [0, 0]).plot("probes", scale="log")


def test_many_probes_get_a_bar_whose_labels_match_their_colours():
    figure = with_curves([0, 1], *([0, k] for k in range(30))).plot("probes")
    axes, bar = figure.axes
    bands = bar.collections[-1]
    for tick, label in zip(bar.get_yticks(), bar.get_yticklabels(), strict=True):
        assert label.get_text() == f"x = {(tick + 1) / 100:g}"
        assert bands.to_rgba(tick) == pytest.approx(axes.lines[int(tick)].get_color())


@pytest.mark.parametrize("scale", ["linear", "log"])
def test_a_sweep_has_a_panel_for_each_probe_and_names_what_failed(scale):
    spec = parse_spec(SWEEP)
    outcomes = [solve(member.spec) for member in batch.split(spec, Limits())]
    result = gather(spec, [outcomes[0], "Killed.", *outcomes[2:]], Limits())
    figure, first = result.plot("probes", scale=scale), int(scale == "log")
    assert legend(figure) == ["a = 0.2, k = 0.1", "a = 0.7, k = 0.1", "a = 0.7, k = 0.3"]
    assert "Failed, and not shown: a = 0.2, k = 0.3." in words(figure)
    assert [axes.get_title("right") for axes in figure.axes] == ["x = 0.25", "x = 0.5"]
    for probe, axes in enumerate(figure.axes):
        assert axes.get_xscale() == axes.get_yscale() == scale
        expected = [outcomes[member].summary.probes.u[probe][first:] for member in (0, 2, 3)]
        np.testing.assert_array_equal([line.get_ydata() for line in axes.lines], expected)


def test_two_swept_parameters_are_told_apart_by_colour_and_dashes():
    sweep = {"a": [0.2, 0.4, 0.7], "k": [0.1, 0.3]}
    lines = solve({**SWEEP, "sweep": sweep}).plot("probes").axes[0].lines
    colours = [line.get_color() for line in lines]
    assert [line.get_linestyle() for line in lines] == ["-", "--"] * 3
    assert colours[::2] == colours[1::2] and len(set(colours)) == 3


def test_a_long_label_starts_with_what_tells_the_members_apart():
    constants = {f"a_constant_of_the_site_{n}": [1] for n in range(4)}
    problem = {**SWEEP["problem"], "source": "*".join(constants)}
    sweep = constants | {"a": [0.2, 0.7], "k": [0.1]}
    labels = legend(solve({**SWEEP, "problem": problem, "sweep": sweep}).plot("probes"))
    assert [label[:7] for label in labels] == ["a = 0.2", "a = 0.7"]


def test_a_sweep_with_many_probes_says_which_it_shows():
    result = solve({**SWEEP, "output": {"probes": [[k / 10] for k in range(1, 7)]}})
    assert "The first 4 of 6 probes" in words(result.plot("probes"))
    assert [each.get_title("right") for each in result.plot("probes", probe=6).axes] == ["x = 0.6"]


def test_a_sweep_shows_each_different_order_once():
    figure = solve(SWEEP).plot("alpha")
    assert legend(figure) == ["a = 0.2", "a = 0.7"]
    for line, a in zip(figure.axes[0].lines, (0.2, 0.7), strict=True):
        np.testing.assert_allclose(line.get_ydata(), a + line.get_xdata() / 10)


@pytest.mark.parametrize(
    ("alpha", "expected"),
    [
        (0.3, lambda t: 0.3 + 0 * t),
        ("0.5 + 0.4*sin(t/T)", lambda t: 0.5 + 0.4 * np.sin(t / 2)),
        ({"t": [0, 0.7, 2], "values": [0, 1, 0]}, lambda t: np.minimum(t / 0.7, (2 - t) / 1.3)),
        ("0.2 + 0.5*(0.7 < t < 0.700001)", lambda t: 0.2 + 0.5 * ((t > 0.7) & (t < 0.700001))),
    ],
    ids=["number", "formula", "table", "narrow pulse"],
)
def test_the_order(alpha, expected):
    result = solve({"problem": {**LINE, "alpha": alpha, "T": 2}, "mesh": {"nx": 8, "nt": 16}})
    t, drawn = result.plot("alpha").axes[0].lines[0].get_data()
    assert (t[0], t[-1]) == (0, 2)
    np.testing.assert_allclose(drawn, expected(t), atol=1e-14)
    assert drawn.max() == pytest.approx(expected(np.array([0.7, 0.7000005, 2])).max())
