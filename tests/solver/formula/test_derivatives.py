import mpmath
import pytest

from solver.formula import Symbol, Tabulated, evaluate
from solver.formula.derivatives import derivative
from solver.formula.tree import postorder
from tests.solver.formula.strategies import tree

NAMES = "sin cos tan asin acos atan sinh cosh tanh exp log log10 sqrt gamma erf erfc"
CASES = {
    f"{name}(x^2 + 0.3)": lambda x, name=name: getattr(mpmath, name)(x**2 + 0.3)
    for name in NAMES.split()
} | {
    "-x*sin(x)*exp(x)*3*(1 - x)": lambda x: -x * mpmath.sin(x) * mpmath.exp(x) * 3 * (1 - x),
    "sin(x)/(1 + x^2) - 2/x": lambda x: mpmath.sin(x) / (1 + x**2) - 2 / x,
    "x^x + 2^x + e^x + x^1.5": lambda x: x**x + 2**x + mpmath.exp(x) + x**1.5,
    "abs(x - 0.5)^3": lambda x: abs(x - 0.5) ** 3,
    "max(x^2, 0.1, sin(x)/3) + min(x, 1 - x)": lambda x: (
        max(x**2, 0.1, mpmath.sin(x) / 3) + min(x, 1 - x)
    ),
    "sqrt(max(x - 0.5, 0))": lambda x: mpmath.sqrt(max(x - 0.5, 0)),
    "where(x < 0.5, x^3, cos(x)) + (x > 0.2)*x^2": lambda x: (
        (x**3 if x < 0.5 else mpmath.cos(x)) + (x > 0.2) * x**2
    ),
}


@pytest.mark.parametrize(("text", "function"), CASES.items(), ids=CASES)
def test_two_derivatives_agree_with_mpmath(text, function):
    node = tree(text)
    for order in (1, 2):
        node = derivative(node, "x")
        for x in (0.1, 0.32, 0.7):
            expected = float(mpmath.diff(function, x, order))
            assert evaluate(node, x=x) == pytest.approx(expected, rel=1e-11, abs=1e-13)


def test_powers_have_their_derivatives_at_zero():
    assert evaluate(derivative(derivative(tree("x^2 + abs(x)^2 + x"), "x"), "x"), x=0) == 4


def test_a_table_has_the_slope_of_its_rows():
    slope = derivative(Tabulated((0, 1, 3), (0, 2, 1), Symbol("t")), "t")
    assert evaluate(slope, t=[-1, 0.5, 2, 4]).tolist() == [0, 2, -0.5, 0]


def test_the_derivative_of_a_long_product_stays_short():
    node = tree("*".join(f"(x + {k})" for k in range(500)))
    assert len(postorder(derivative(derivative(node, "x"), "x"))) < 20 * len(postorder(node))
