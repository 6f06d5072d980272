import math

import numpy as np
import pytest
from hypothesis import given

from solver.formula import GridFormula, Number, Symbol, Tabulated, bind, evaluate
from solver.formula.derivatives import derivative
from solver.formula.factoring import factored
from solver.formula.intervals import bounds
from tests.solver.formula.strategies import formulas, quick, tree


def test_binding_folds_constants_and_substitutes_all_at_once():
    assert bind(tree("2*x + sin(y)"), {"x": 3, "y": 0}) == Number(6)
    swapped = bind(tree("x - 2*y"), {"x": Symbol("y"), "y": Symbol("x")})
    assert evaluate(swapped, x=1, y=10) == 8
    assert bind(tree("where(x < 1, t, y)"), {"x": 0}).symbols == {"t"}


@pytest.mark.parametrize(
    "text",
    ["0*log(x)", "sqrt(x) < 1", "where(sqrt(x), 1, 2)", "max(log(x), 0)", "heaviside(x^0.3)"],
)
def test_an_undefined_part_is_never_hidden(text):
    assert math.isnan(evaluate(tree(text), x=-1))
    assert math.isnan(bind(tree(text), {"x": -1}).value)


def test_where_guards_the_branch_that_is_not_taken():
    assert evaluate(tree("where(x > 0, sqrt(x), 0)"), x=[-1, 4]).tolist() == [0, 2]


def test_the_result_is_never_the_callers_array():
    x = np.array([1.0, 2.0])
    assert not np.shares_memory(evaluate(tree("x"), x=x), x)


def test_exponentials_that_underflow():
    x = np.linspace(-2000, 5, 3000)
    np.testing.assert_array_equal(evaluate(tree("exp(x)"), x=x), np.exp(x))


def test_a_table_is_linear_inside_constant_outside_and_takes_the_later_row_at_a_jump():
    table = Tabulated((0, 1, 1, 2), (0, 2, 5, 7), Symbol("t"))
    assert evaluate(table, t=[-1, 0.5, 1, 1.5, 3]).tolist() == [0, 1, 5, 6, 7]


def filled(text, times, **space):
    on_grid = GridFormula(tree(text), **space)
    out = np.full((len(times), *on_grid.shape), np.nan)
    on_grid.fill(out, times)
    return out


@quick
@given(formulas)
def test_a_grid_formula_agrees_with_numpy(sample):
    t, x, y = np.linspace(0, 1, 3), np.linspace(0, 1, 4)[:, None], np.linspace(0, 1, 5)
    expected = sample.on(t=t[:, None, None], x=x, y=y)
    np.testing.assert_allclose(filled(sample.text, t, x=x, y=y), expected, rtol=1e-12, atol=1e-12)


@pytest.mark.parametrize(("times", "nx", "ny"), [(2, 301, 257), (70, 33, 31), (3, 1, 40_000)])
def test_a_grid_formula_is_right_across_its_pieces(times, nx, ny):
    t, x, y = np.linspace(0, 1, times), np.linspace(0.1, 1, nx)[:, None], np.linspace(0, 1, ny)
    values = filled("sin(x*y*t)*cos(x + y) + where(x*t < y, exp(-x*t), y*t)^3", t, x=x, y=y)
    t = t[:, None, None]
    expected = np.sin(x * y * t) * np.cos(x + y) + np.where(x * t < y, np.exp(-x * t), y * t) ** 3
    np.testing.assert_allclose(values, expected, atol=1e-14)


@pytest.mark.parametrize(
    ("text", "splits"),
    [
        ("3*exp(-((x - 0.6*t)^2 + (y - t)^2)/0.005)", True),
        ("exp(-(x - t)^2/(0.1 + t) - 50*y^2 - t)", True),
        ("exp(-(1 + t)*(x^2 + y^2))", True),
        ("exp(-(x - y - t)^2)", False),
        ("exp(-t/(1 + x^2 + y^2))", False),
        ("exp(900*t*(1 + x/9) - 900*(t + y/9))", False),
    ],
)
def test_an_exponential_is_split_by_axis_where_that_is_safe(text, splits):
    assert (factored(tree(text)) != tree(text)) == splits
    t, x, y = np.linspace(0, 1, 3), np.linspace(0, 1, 9)[:, None], np.linspace(0, 1, 7)
    expected = eval(text.replace("^", "**"), {"exp": np.exp, "t": t[:, None, None], "x": x, "y": y})
    np.testing.assert_allclose(filled(text, t, x=x, y=y), expected, rtol=1e-12)


def test_a_grid_formula_with_no_space_and_with_a_wrong_buffer():
    assert filled("2*t", [1, 2]).tolist() == [2, 4]
    with pytest.raises(ValueError, match="shape"):
        GridFormula(tree("x*t"), x=[1, 2]).fill(np.empty((1, 3)), [0])


@quick
@given(formulas)
def test_bounds_hold_every_value(sample):
    box = {"t": (0.0, 0.6), "x": (-1.0, 2.0), "y": (0.5, 0.7)}
    axes = np.ix_(*(np.linspace(*ends, 9) for ends in box.values()))
    values = sample.on(**dict(zip(box, axes, strict=True)))
    low, high = bounds(tree(sample.text), box)
    assert low - 1e-9 <= values.min() <= values.max() <= high + 1e-9
    slope = derivative(tree(sample.text), "x")
    values, (low, high) = evaluate(slope, **dict(zip(box, axes, strict=True))), bounds(slope, box)
    assert low - 1e-9 <= values.min() <= values.max() <= high + 1e-9


@pytest.mark.parametrize(
    "text", ["tan(x)", "gamma(x)", "1/x", "x^x", "x^-2", "x^3", "acos(x)", "erfc(x)", "cosh(x)"]
)
def test_bounds_hold_across_poles_and_turning_points(text):
    ends = np.sort(np.random.default_rng(1).uniform(-3, 4, (2, 200)), axis=0)
    low, high = bounds(tree(text), {"x": tuple(ends)})
    values = evaluate(tree(text), x=np.linspace(*ends, 50))
    slack = 1e-12 * np.abs(values)
    assert not ((values < low - slack) | (values > high + slack)).any()
