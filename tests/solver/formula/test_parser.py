import math
import random
import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from solver.formula import FormulaError, evaluate, parameter_name_fault, parse
from tests.solver.formula.strategies import formulas, quick, tree

AT = {"x": 0.3, "y": 0.7, "t": 0.4, "T": 2.0, "alpha": 0.6, "k": 1.5}
AT |= {"beta": 3.0, "gamma": 5.0, "lambda": 7.0, "D": 11.0, "N": 13.0, "k_1": 17.0, "k1": 19.0}
x, y, t = AT["x"], AT["y"], AT["t"]


def value(text):
    return float(evaluate(parse(text, frozenset(AT)), **AT))


def refusal(text, names=frozenset(AT), **limits):
    with pytest.raises(FormulaError) as caught:
        parse(text, names, **limits)
    return caught.value


# fmt: off
CLEAN = {
    "1 + 2*3": 7, "8/4/2": 1, "8/4*2": 4, "1 - 2 - 3": -4, "2^3^2": 512, "2**3**2": 512,
    "-2^2": -4, "(-2)^2": 4, "2^-1": 0.5, "2^-2*3": 0.75, "2*-3": -6, "--3": 3, "+3": 3,
    "1e-3": 0.001, "1E+2": 100, ".5": 0.5, "5.": 5, "pi": math.pi, "e": math.e, "T - t": 1.6,
    "e^t": math.exp(t), "t^0.5": math.sqrt(t), "t^-3": t**-3, "t^1.5": t**1.5, "t^0": 1,
    "alpha": 0.6, "alpha(t)": 0.6, "t^(2 - alpha(t))": t**1.4,
    "beta*gamma*lambda*D*N": 15015, "gamma*gamma(4)": 30,
    "t < 1": 1, "t > 1": 0, "t <= 0.4": 1, "t >= 0.5": 0, "t == 0.4": 1, "t != 0.4": 0,
    "0 < x < 0.5": 1, "0 < y < 0.5": 0, "1 > y >= x": 1, "1 + 1 < 3": 1, "(x < 1) + (y < 1)": 2,
    "min(3, x, 2)": x, "max(x, y)": y, "where(x < y, 2, 3)": 2, "where(0, 2, 3)": 3,
    "heaviside(x)": 1, "heaviside(-x)": 0, "heaviside(0)": 0.5, "abs(-x)": x, "ln(x)": math.log(x),
}
PASTED = {
    "0.45-0.3t": 0.45 - 0.3 * t, "0.5(1-t)": 0.3, "2π": 2 * math.pi, "t²": t * t, "t⁻¹": 1 / t,
    "1 − t": 0.6, "1 – t": 0.6, "2×3": 6, "2·t": 0.8, "6÷3": 2, "1.5·10^2": 150, "2×10⁻³": 0.002,
    "x.*y": x * y, "x.^2": x * x, "x./y": x / y, "2.*x": 0.6, "2.^t": 2**t, "1./x": 1 / x,
    "np.sin(np.pi*x)": math.sin(math.pi * x), "math.exp(t)": math.exp(t), "Sin(x)": math.sin(x),
    "Sin[Pi x]": math.sin(math.pi * x), "Gamma(4)": 6, "Γ(4)": 6, "scipy.special.gamma(4)": 6,
    "np.arctan(x)": math.atan(x), "np.maximum(x, y)": y, "√(x)": math.sqrt(x), "α(t)": 0.6,
    "sin(πx)sin(πy)": math.sin(math.pi * x) * math.sin(math.pi * y), "x(1-x)": x * (1 - x),
    "(1+t)(1-t)": 1 - t * t, "2 x y": 2 * x * y, "3t^2": 3 * t * t, "t^2 x": t * t * x,
    "2[1 + {t}]": 2.8, "t ≤ 0.4": 1, "t ~= 1": 1, "\u00a0t\u200b +\n 1\t": 1.4, "（t＋1）": 1.4,
    "λt": 2.8, "β": 3, "k₁": 19, "k_1": 17, "2exp(t)": 2 * math.exp(t), "t²x": t * t * x,
    "2e^t": 2 * math.exp(t), "e^(-t)x": math.exp(-t) * x, "max(1,2)": 2,
}
# The text, the index of the fault, and a part of the cure.
REFUSED = [
    ("1/2t", 3, "(1/2)*t or 1/(2*t)"), ("1/2 t", 4, "(1/2)*t"), ("x/2π", 3, "x/(2*π)"),
    ("1/2(1-t)", 3, "(1/2)*(1-t)"), ("e^2t", 3, "e^(2*t)"), ("e^-k t", 5, "e^(-k*t)"),
    ("0,5", 1, "0.5"), ("sin(0,5)", 5, "0.5"), ("1,000*t", 1, "1000"), ("max(0,5,t)", 5, "0.5"),
    ("sin 2x", 0, "sin(…)"), ("sin πx", 0, "sin(…)"), ("cos 2*pi*x", 0, "cos(…)"),
    ("sin x", 0, "sin(x)"), ("sin^2(x)", 0, "sin(x)^2"), ("sinx", 0, "sin(x)"),
    ("√x", 0, "sqrt(x)"),
    ("2·5", 1, "2.5"), ("2e -3", 1, "2e-3"), ("2e-t", 1, "2*exp(-t)"), ("1 000", 2, "no spaces"),
    ("1.2.3", 3, "one point"), ("x2", 0, "x"), ("t²^3", 2, "(a^b)^c"), ("xy", 0, "x*y"),
    ("0 < x > 1", 6, "parentheses"), ("k(t)", 0, "k*(…)"), ("alpha(1-t)", 0, "alpha*(…)"),
    ("gamma (1-t)", 0, "gamma*(…)"), ("x\ny", 2, "operator"), ("", 0, "write a number"),
    ("1 +", 3, "put a number"), ("(1 + t", 0, "')'"), ("1 + t)", 5, "remove it"),
    ("(t]", 2, "')'"), ("u = t", 2, "right-hand side"), ("|x|", 0, "abs(z)"), ("3!", 1, "gamma"),
    ("\\sin(x)", 0, "LaTeX"), ("5%", 1, "0.05"), ("1e999", 0, "1e308"), ("z", 0, "the names here"),
    ("sine(x)", 0, "did you mean sin"), ("pow(x, 2)", 0, "a^b"), ("X", 0, "did you mean x"),
    ("sin(x, y)", 0, "sin(z)"), ("max(x)", 0, "max(a, b"), ("where(x, 1)", 0, "condition, a, b"),
    ("2 e-3", 1, "2e-3"), ("2D-3", 1, "2e-3"), ("(t)2", 3, "(…)*2"), ("sin⁻¹(x)", 0, "asin(x)"),
    ("np.inf", 0, "pi and e"), ("__import__('os')", 11, "use numbers"), ("x.real", 1, "point"),
]
# fmt: on


@pytest.mark.parametrize(("text", "expected"), [*CLEAN.items(), *PASTED.items()])
def test_text_means_what_a_reader_takes_it_to_mean(text, expected):
    assert value(text) == pytest.approx(expected, rel=1e-14)


def test_functions_agree_with_the_standard_library():
    names = "sin cos tan asin acos atan sinh cosh tanh exp log log10 sqrt gamma erf erfc"
    for name in names.split():
        assert value(f"{name}(x)") == pytest.approx(getattr(math, name)(x), rel=1e-14), name


@pytest.mark.parametrize(("text", "position", "cure"), REFUSED)
def test_doubtful_text_is_refused_with_its_position_and_a_cure(text, position, cure):
    error = refusal(text)
    assert error.position == position
    assert f"column {position + 1}" in str(error)
    assert cure in str(error)


@pytest.mark.parametrize(
    ("text", "meanings"),
    [
        ("1/2t", [t / 2, 1 / (2 * t)]),
        ("1/2t^2", [t * t / 2, 1 / (2 * t * t)]),
        ("2^3t", [8 * t, 2 ** (3 * t)]),
        ("(1+x)/2t", [1.3 / 2 * t, 1.3 / (2 * t)]),
        ("sin(x)/2t", [math.sin(x) / 2 * t, math.sin(x) / (2 * t)]),
        ("t²/2x", [t * t / 2 * x, t * t / (2 * x)]),
        ("t^2/2x", [t * t / 2 * x, t * t / (2 * x)]),
        ("1/2x y", [x * y / 2, 1 / (2 * x * y)]),
    ],
)
def test_the_offered_rewrites_are_the_two_readings(text, meanings):
    rewrites = re.search(r"write (.*) or (.*)\.$", str(refusal(text))).groups()
    assert [value(rewrite) for rewrite in rewrites] == pytest.approx(meanings)


def test_length_and_depth_are_limited():
    assert "at most 20,000" in str(refusal("1+" * 10_000 + "1"))
    assert "at most 10" in str(refusal("1+1+1+1+1+1", max_length=10))
    assert value("(" * 64 + "t" + ")" * 64) == t
    for deep in ("(" * 65 + "t" + ")" * 65, "sin(" * 4000, "2^" * 9000 + "2"):
        assert "at most 64 levels" in str(refusal(deep))


def test_the_longest_formulas_evaluate():
    assert value("+".join(["t"] * 9999)) == pytest.approx(9999 * t)
    assert value("-" * 19_998 + "t") == t
    assert value("9^9^9^9") == math.inf


def test_a_name_of_another_field_is_told_apart_from_an_unknown_one():
    assert "not available in this field" in str(refusal("x + t", frozenset({"t"})))


def test_parameter_names():
    for name in ("beta", "gamma", "lambda", "D", "N", "k_1", "alpha"):
        assert parameter_name_fault(name) is None
    for name in ("x", "t", "T", "pi", "e", "sin", "Exp"):
        assert "reserved" in parameter_name_fault(name)
    assert "'kappa'" in parameter_name_fault("κ")
    assert "ASCII" in parameter_name_fault("2 k")


@quick
@given(formulas)
def test_random_formulas_agree_with_numpy_however_they_are_spelled(sample):
    at = {"x": np.array([0.1, 0.9]), "y": np.array([[0.2], [0.8]]), "t": 0.6}
    pasted = sample.text.replace("-", "−").replace("^2", "²").replace("*", " .* ")
    pasted = pasted.replace("sin", "np.sin").replace("cos", "Cos")
    assert tree(pasted) == tree(sample.text)
    values = np.broadcast_to(evaluate(tree(sample.text), **at), (2, 2))
    np.testing.assert_allclose(values, sample.on(**at), rtol=1e-12, atol=1e-12)


def is_accepted(text):
    """Anything but a value or a clean refusal fails the test."""
    try:
        node = parse(text, frozenset(AT))
    except FormulaError as error:
        assert 0 <= error.position <= len(text)
        assert str(error).isprintable()
        assert len(str(error).encode()) < 1000
        return False
    assert evaluate(node, **AT).shape == ()
    return True


@quick
@given(st.text(st.characters(), max_size=30))
def test_any_text_is_a_formula_or_cleanly_refused(text):
    assert not is_accepted(text) or is_accepted(f" {text} ")


def test_fuzzing_finds_nothing_but_clean_refusals():
    generator = random.Random(2310)
    seeds = [*CLEAN, *PASTED, *(text for text, _, _ in REFUSED)]
    pieces = [*"()[]{},.+-*/^<>=! \n0123456789eExyt_'πγΓα√²⁻₁−·\0\ud800٣", "np.", "where(", "1e308"]
    pieces += ["⁹" * 400, "9" * 400, "k" * 400]
    accepted = 0
    for _ in range(8000):
        letters = list(
            generator.choice("+*/^ ").join(generator.sample(seeds, generator.randint(1, 2)))
        )
        for _ in range(generator.randint(0, 3)):
            start = generator.randint(0, len(letters))
            letters[start : start + generator.randint(0, 2)] = generator.choice(pieces)
        accepted += is_accepted("".join(letters))
    assert 800 < accepted < 7200
