import mpmath as mp
import numpy as np
import pytest
from scipy.special import erfcx

from solver import SpecError, validate
from solver.formula import FormulaError, evaluate, jump_times, parse, separate
from solver.formula.derivatives import derivative
from solver.formula.intervals import bounds
from tests.solver.formula.strategies import tree
from tests.solver.support import UNIT_INTERVAL, run

# With x, y and t for a, b and z.
GENERAL = tree("mittag_leffler(x, y, t)")
FADING = "mittag_leffler(alpha, -pi^2*t^alpha)*sin(pi*x)"


def series(a, b, z, terms=None):
    """Sum the definition, with digits to spare for what cancels."""
    a, b, z = map(mp.mpf, (a, b, z))
    radius = float(abs(z) ** (1 / a))
    with mp.extradps(20 + int(radius)):
        terms = terms or int((4 * radius + 45) / a)
        return mp.fsum(z**n * mp.rgamma(a * n + b) for n in range(terms))


def of(a, b, z):
    return evaluate(GENERAL, x=a, y=b, t=z)


@pytest.mark.parametrize("a", [0.1, 0.5, 0.85, 1 - 1e-7, 1, 1.03, 1.3, 1.8, 2])
@pytest.mark.parametrize("b", [1, "a", 0, 2.5, -1.3, 20])
def test_values_are_those_of_the_series(a, b):
    b = a if b == "a" else b
    z = np.outer([-1, 1], np.array([1e-5, 0.8, 3.7, 14 if a < 0.5 else 45]) ** a).ravel()
    np.testing.assert_allclose(of(a, b, z), [float(series(a, b, each)) for each in z], rtol=1e-13)


@pytest.mark.parametrize(
    ("a", "b"), [(0.02, 1), (0.6, 0.6), (0.999, 1), (0.9999, 0.9999), (1.4, 1)]
)
def test_a_long_tail_keeps_its_digits(a, b):
    z = -np.logspace(4, 100, 5)
    with mp.workdps(40):
        terms = [[mp.rgamma(b - mp.mpf(a) * n) / mp.mpf(v) ** n for n in range(1, 12)] for v in z]
        expected = [-float(mp.fsum(each)) for each in terms]
    np.testing.assert_allclose(of(a, b, z), expected, rtol=1e-13)


def test_closed_forms_hold_on_whole_lines():
    x = np.linspace(-25, 25, 5000)
    np.testing.assert_allclose(of(1, 1, 28 * x), np.exp(28 * x), rtol=1e-13)
    np.testing.assert_allclose(of(1, 2, x), np.expm1(x) / x, rtol=1e-13)
    np.testing.assert_allclose(of(0.5, 1, x), erfcx(-x), rtol=1e-13)
    np.testing.assert_allclose(of(2, 1, x**2), np.cosh(x), rtol=1e-13)
    # The poles cross the contour here, between any two of its nodes.
    np.testing.assert_allclose(of(2, 1, -(x**2)), np.cos(x), rtol=0, atol=1e-14)


def test_orders_may_differ_from_point_to_point():
    a, b, z = np.array([0.4, 1, 1.7])[:, None, None], np.array([[1], [3]]), [-4, 0, 0.3, 2]
    expected = np.vectorize(lambda *each: float(series(*each)))(a, b, z)
    np.testing.assert_allclose(of(a, b, z), expected, rtol=1e-13)


def test_what_cannot_be_computed_is_never_a_plausible_number():
    for a, b in [(0, 1), (-1, 1), (2.01, 1), (1, 31), (1, -6), (np.nan, 1)]:
        assert np.isnan(of(a, b, [-3, 0, 3])).all()
    z = [np.nan, 30, 1e300, np.inf, -np.inf]
    np.testing.assert_equal(of(0.5, 1, z), [np.nan, np.inf, np.inf, np.inf, 0])
    # The pole's radius underflows. As a tends to 0, the series is geometric.
    assert of(1e-9, 1, 0.75) == pytest.approx(4)


@pytest.mark.parametrize(
    "orders", [(0, 0, 1), (0, 0, 2), (1, 0, 0), (0, 1, 0), (1, 0, 1), (2, 0, 0)]
)
@pytest.mark.parametrize("point", [(0.6, 1, -3), (1.6, 2, -20), (1, 1, 2), (0.5, 0.5, 0)])
def test_derivatives_in_each_argument(orders, point):
    found = GENERAL
    for name in "x" * orders[0] + "y" * orders[1] + "t" * orders[2]:
        found = derivative(found, name)
    value = evaluate(found, **dict(zip("xyt", point, strict=True)))
    expected = mp.diff(lambda *at: series(*at, terms=100), point, orders)
    assert value == pytest.approx(float(expected), rel=1e-10, abs=1e-14)


@pytest.mark.parametrize("orders", ["0.6", "1.5", "2", "0.9, 0.5", "1.5, -1", "0.6 + x, 1 + x"])
def test_bounds_hold_the_values(orders):
    function = tree(f"mittag_leffler({orders}, t)")
    starts, widths = np.meshgrid([-60, -9, -1, 0.5], [0, 0.1, 3, 12])
    t = starts + widths * np.linspace(0, 1, 41)[:, None, None]
    for each in (function, derivative(function, "t")):
        low, high = bounds(each, {"t": (starts, starts + widths), "x": (0.0, 1.0)})
        for x in (0, 0.2, 1):
            values = evaluate(each, t=t, x=x)
            rounding = 1e-13 * np.abs(values)
            assert ((low <= values + rounding) & (values - rounding <= high)).all()


def test_the_jumps_of_a_wave_are_found():
    found = jump_times(tree("mittag_leffler(2, -t^2) > 0"), 10)
    assert list(found) == pytest.approx(np.pi * np.array([0.5, 1.5, 2.5]))


def test_a_fading_mode_is_one_product():
    pairs, remainder = separate(tree("mittag_leffler(0.5, -t^0.5)*sin(x)"))
    assert (len(pairs), remainder) == (1, None)


def test_a_parameter_or_a_table_keeps_the_name():
    def start(initial, **more):
        problem = {"alpha": 0.5, "domain": UNIT_INTERVAL, "initial": initial, **more}
        fields = run(problem, {"nx": 8, "nt": 2}, scheme="qsc-l1+", output={"times": [0]}).fields
        return fields.x[1:-1], fields.u[0, 1:-1]

    text = "mittag_leffler(1 - x) + np.mittag_leffler + mittag_leffler(1, x)"
    x, u = start(text, parameters={"mittag_leffler": 3})
    np.testing.assert_allclose(u, 3 * (1 - x) + 3 + np.exp(x))
    x, u = start("mittag_leffler(x)", tables={"mittag_leffler": {"x": [0, 1], "values": [0, 2]}})
    np.testing.assert_allclose(u, 2 * x)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("mittag_lefler(0.5, t)", "did you mean mittag_leffler"),
        ("MittagLefflerE[0.5, t]", "with z last"),
        ("Mittag-Leffler(0.5, t)", "with z last"),
        ("ml(t, 0.5)", "with z last"),
        ("mittag_leffler(t)", "mittag_leffler(a, z) or"),
        ("mittag_leffler t", "mittag_leffler(a, z) or"),
        ("mittag_leffler(0,5, t)", "write 0.5"),
        ("mittag_leffler(2.5, t)", "0 < a ≤ 2"),
        ("mittag_leffler(x, 40, t)", "b ≤ 30"),
    ],
)
def test_a_slip_gets_its_cure(text, words):
    with pytest.raises(FormulaError) as caught:
        parse(text, frozenset("xt"))
    assert words in str(caught.value)


@pytest.mark.parametrize("field", ["initial", "source", "exact", "kappa"])
@pytest.mark.parametrize("mesh", [{}, {"mesh": {"nx": 8}}])
def test_an_order_out_of_range_is_refused_by_its_field(field, mesh):
    problem = {"alpha": 0.5, "parameters": {"a": 3}, field: "mittag_leffler(a, -x)"}
    with pytest.raises(SpecError) as caught:
        validate({"problem": problem, **mesh})
    assert caught.value.faults[0].field == f"problem.{field}"


@pytest.mark.parametrize(
    "problem",
    [
        {"storage": 0, "exact": FADING, "initial": "sin(pi*x)"},
        {"storage": 0, "exact": FADING, "source": "auto"},
        {"exact": FADING, "source": "auto"},
        {"exact": "t*mittag_leffler(1.5, 2, -9*t^1.5)*mittag_leffler(0.7, -x)", "source": "auto"},
        {"alpha": "0.6 + t/5", "exact": "mittag_leffler(alpha, -t)*sin(pi*x)", "source": "auto"},
    ],
    ids=["no source", "a source that cancels", "storage", "quadrature", "an order that varies"],
)
def test_as_the_exact_solution(problem):
    problem = {"alpha": 0.6, "domain": UNIT_INTERVAL, **problem}
    summary = run(problem, {"nx": 16}, tolerance=1e-6).summary
    assert summary.estimate.met
    assert summary.errors.max < 1e-6 * summary.snapshots[0].max


def test_its_start_sets_the_expected_order():
    problem = {"alpha": 0.6, "domain": UNIT_INTERVAL, "exact": FADING, "source": "auto"}
    study = {"refine": "time", "levels": 3}
    result = run(problem, {"nx": 64, "nt": 1024}, scheme="optimal-adi-qsc-fl1+", study=study)
    last = result.summary.study.rows[-1]
    # The source starts as u_t does, like t^(α − 1).
    assert last.expected_order == pytest.approx(0.6)
    assert last.order == pytest.approx(0.6, abs=0.1)
