import numpy as np
import pytest
from hypothesis import given

from solver.formula import evaluate, separate
from tests.solver.formula.strategies import formulas, quick, tree

t, x, y = np.ix_(np.linspace(0, 1, 5), np.linspace(0, 1, 6), np.linspace(0, 1, 7))


def reassembled(text):
    products, rest = separate(tree(text))
    total = np.zeros((5, 6, 7))
    for g, h in products:
        assert g.symbols <= {"t"}
        assert "t" not in h.symbols
        total += evaluate(g, t=t) * evaluate(h, x=x, y=y)
    return total + (evaluate(rest, t=t, x=x, y=y) if rest else 0)


@pytest.mark.parametrize(
    ("text", "count", "has_rest"),
    [
        ("0", 0, False),
        ("3", 1, False),
        ("(3*t^2 + 2*pi^2*(1 + t^3))*sin(pi*x)*sin(pi*y)", 1, False),
        ("t*sin(x)*cos(y) - 2*cos(y)*t^2*sin(x)", 1, False),
        ("t*x + t*y", 1, False),
        ("t*x + exp(t)*y", 2, False),
        ("(x + t)^2", 3, False),
        ("x*t/((1 + t)*(1 + y))", 1, False),
        ("where(t < 0.5, x*t, 0)", 1, False),
        ("(t < 0.5)*(0.2 < x < 0.4)", 1, False),
        ("sin(x*t)", 0, True),
        ("t*x - 2*y*(t + sin(x*t))", 1, True),
        ("(x - t)^8", 0, True),
    ],
)
def test_products_are_recognised(text, count, has_rest):
    products, rest = separate(tree(text))
    assert (len(products), rest is not None) == (count, has_rest)
    expected = np.broadcast_to(evaluate(tree(text), t=t, x=x, y=y), (5, 6, 7))
    np.testing.assert_allclose(reassembled(text), expected, atol=1e-13)


@pytest.mark.parametrize(
    "text",
    [
        "where(x > 0.5, sqrt(x - 0.5)*t, 0)",
        "where(t > 2, log(x - 3)*t, x)",
        "(exp(400*t)*exp(-400*(1 + x)))*(exp(400*t)*exp(-400*(1 + y)))",
    ],
)
def test_regrouping_brings_out_no_overflow_and_no_undefined_value(text):
    assert np.isfinite(reassembled(text)).all()


def test_too_many_products_stay_in_the_rest():
    node = tree(" + ".join(f"sin({k}*t)*sin({k}*x)" for k in range(2, 19)))
    assert separate(node)[0] == []
    assert len(separate(node, max_terms=17)[0]) == 17


@quick
@given(formulas, formulas, formulas)
def test_the_parts_add_up_to_the_formula(a, b, c):
    at = {"t": t, "x": x, "y": y}
    expected = a.on(**at) * b.on(**at) - c.on(**at)
    np.testing.assert_allclose(
        reassembled(f"{a.text}*{b.text} - {c.text}"), expected, rtol=1e-10, atol=1e-10
    )
