import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from solver.formula import Symbol, Tabulated, has_jumps, jump_times, sample
from tests.solver.formula.strategies import quick, tree


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("t < 3", [3]),
        ("x*(1 < t <= 2.5)", [1, 2.5]),
        ("heaviside(2*t - 1)", [0.5]),
        ("where(abs(t - 4) < 1, 1, x)", [3, 5]),
        ("t^2 < 2", [math.sqrt(2)]),
        ("sin(t) > 0", [math.pi, 2 * math.pi, 3 * math.pi]),
        ("abs(t - 2)/(t - 2)", [2]),
        ("(t - 7)^2 < 1e-12", [7 - 1e-6, 7 + 1e-6]),
        ("where(max(t - 6, 0), 1, 0)", [6]),
        ("min(t, 9 - t) > 2", [2, 7]),
        ("(t > 0) + (t < 10) + (t < 11) + (t == 5)", []),
        ("abs(t - 1) + max(t, 2) + (x < 0.5) + (x < t)", []),
    ],
)
def test_jumps_in_time_are_found(text, expected):
    assert jump_times(tree(text), 10) == pytest.approx(expected, rel=1e-13)


def test_a_table_jumps_where_a_time_is_repeated_with_another_value():
    table = Tabulated((0, 1, 1, 2, 2, 3), (0, 1, 4, 5, 5, 0), Symbol("t"))
    assert jump_times(table, 3) == [1]
    assert has_jumps(table, ["t"])
    assert not has_jumps(table, ["x"])


def test_a_long_train_of_pulses_is_found_whole_and_an_endless_one_is_cut_short():
    expected = np.arange(1, 1000) / 100
    assert jump_times(tree("sin(100*pi*t) > 0"), 9.995) == pytest.approx(expected, rel=1e-13)
    assert len(jump_times(tree("sin(1e7*t) > 0"), 10)) == 10_001


def cells(count):
    return (np.arange(count) + 0.5) / count


def averages(text, count, axes="xy", **fixed):
    points = dict.fromkeys(axes, cells(count))
    return sample(tree(text), points, dict.fromkeys(axes, 1 / count), **fixed)


def test_smooth_data_and_uncut_cells_keep_their_midpoint_values():
    np.testing.assert_array_equal(averages("x^2", 4, "x"), cells(4) ** 2)
    cut = (0.6**3 - 0.5**3) / 3 / 0.25
    assert averages("x^2*(x < 0.6)", 4, "x") == pytest.approx([0.125**2, 0.375**2, cut, 0])


@quick
@given(st.floats(0, 1), st.floats(1e-6, 1), st.integers(1, 40))
def test_a_box_gives_each_cell_its_share(start, width, count):
    borders = np.arange(count + 1) / count
    expected = np.diff(np.clip(borders, start, start + width)) * count
    values = averages(f"{start!r} < x < {start + width!r}", count, "x")
    np.testing.assert_allclose(values, expected, atol=2e-9)


@pytest.mark.parametrize(
    ("text", "mass", "tolerance"),
    [
        ("(0.21 < x < 0.47)*(0.33 < y < 0.9)", 0.26 * 0.57, 1e-13),
        ("max(abs(x - 0.5), abs(y - 0.5)) < 0.123", 0.246**2, 1e-13),
        ("(abs(x - 0.52) < 1e-4)*(abs(y - 0.31) < 1e-4)", 4e-8, 1e-11),
        ("(x - 0.5)^2 + (y - 0.45)^2 < 0.09", 0.09 * math.pi, 2e-5),
        ("(x - 0.52)^2 + (y - 0.31)^2 < 1e-8", 1e-8 * math.pi, 2e-5),
        ("x + y < t", 0.77**2 / 2, 2e-5),
    ],
)
def test_shapes_keep_their_mass_on_a_coarse_grid(text, mass, tolerance):
    assert averages(text, 16, t=0.77).mean() == pytest.approx(mass, rel=tolerance, abs=0)


def test_a_point_of_no_width_is_not_averaged():
    values = sample(tree("x < 0.4"), {"x": [0, 0.25, 0.75, 1]}, {"x": [0, 0.5, 0.5, 0]})
    assert values == pytest.approx([1, 0.8, 0, 0])
