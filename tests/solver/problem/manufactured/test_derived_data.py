import mpmath as mp
import numpy as np
import pytest

from solver import Limits, Spec, SpecError, solve, validate
from solver.formula import Number, evaluate, separate
from solver.problem.reading import read_model

INTERVAL = {"x": [0, 1]}
SINE = "(1 + t^3)*sin(pi*x)*sin(pi*y)"
TRANSPORT = {
    "beta": 0.7,
    "decay": 0.3,
    "kappa": {"x": 0.5, "y": 2},
    "velocity": {"x": 1.5, "y": -0.8},
    "domain": {"x": [-0.2, 1], "y": [0.1, 0.9]},
    "boundary": {
        "x_min": {"inflow": "auto"},
        "x_max": {"derivative": "auto"},
        "y_min": {"robin": {"a": 2, "b": 0.5}},
    },
}


def spec_of(exact, **problem):
    return {"problem": {"alpha": 0.5, "source": "auto", "exact": exact, **problem}}


def model_of(exact, **problem):
    return read_model(Spec.model_validate(spec_of(exact, **problem)).problem, Limits())


def faults(exact, **problem):
    with pytest.raises(SpecError) as caught:
        validate(spec_of(exact, **problem))
    return {fault.field: fault.message for fault in caught.value.faults}


def test_the_papers_source_is_recovered():
    model = model_of(SINE, alpha="0.8 - 0.5*(1 - t)")
    t, x, y = 0.6, 0.3, 0.8
    in_time = 3 * t**2 + 6 * t**2.4 / mp.gamma(3.4) + 2 * np.pi**2 * (1 + t**3)
    shape = np.sin(np.pi * x) * np.sin(np.pi * y)
    assert evaluate(model.source.tree, t=t, x=x, y=y) == pytest.approx(
        float(in_time) * shape, 1e-13
    )
    assert evaluate(model.initial.tree, x=x, y=y) == pytest.approx(shape)
    assert [side.g.tree for side in model.sides] == [Number(0)] * 4


@pytest.mark.parametrize(
    ("exact", "u"),
    [
        ("cos(3*x - 2*t)*e^(y - t)", lambda t, x, y: mp.cos(3 * x - 2 * t) * mp.exp(y - t)),
        ("t^1.5*x + y^2*sin(x*t + y)", lambda t, x, y: t**1.5 * x + y**2 * mp.sin(x * t + y)),
        ("sin(2*(x + t) + 1)/(2 + y)", lambda t, x, y: mp.sin(2 * (x + t) + 1) / (2 + y)),
    ],
)
def test_all_data_agree_with_mpmath(exact, u):
    model = model_of(exact, alpha={"t": [0, 1], "values": [0.2, 0.7]}, **TRANSPORT)
    t, x, y, alpha = 0.6, 0.3, 0.8, 0.5

    def slope(orders, t=t, x=x, y=y):
        return mp.diff(u, (t, x, y), orders)

    memory = mp.quad(lambda w: slope((1, 0, 0), t=t - w * w), [0, mp.sqrt(t)]) / mp.gamma(2 - alpha)
    source = slope((1, 0, 0)) + 0.7 * memory + 0.3 * u(t, x, y)
    source += 1.5 * slope((0, 1, 0)) - 0.8 * slope((0, 0, 1))
    source -= 0.5 * slope((0, 2, 0)) + 2 * slope((0, 0, 2))
    expected = [
        source,
        u(0, x, y),
        u(t, -0.2, y) - 0.5 / 1.5 * slope((0, 1, 0), x=-0.2),
        slope((0, 1, 0), x=1),
        2 * u(t, x, 0.1) - 0.5 * slope((0, 0, 1), y=0.1),
        u(t, x, 0.9),
    ]
    data = [model.source, model.initial, *(side.g for side in model.sides)]
    found = [float(evaluate(datum.tree, t=t, x=x, y=y)) for datum in data]
    assert found == pytest.approx([float(mp.re(value)) for value in expected], rel=1e-10)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("exact", "problem"),
    [
        ("exp(x + y - t) + t^2*cos(x*y)", {"alpha": "0.5 + 0.5*cos(2*pi*t)", **TRANSPORT}),
        ("sin(3*x*t + x)", {"alpha": "t", "domain": INTERVAL}),
        ("tanh((x - t)/0.5)", {"alpha": 0.8, "domain": INTERVAL}),
        ("exp(-t^1.5)*cos(x)", {"alpha": 1, "domain": INTERVAL}),
        ("t^(2 + alpha)*exp(x)", {"alpha": {"t": [0, 0.5, 1], "values": [0, 1, 0.4]}}),
        ("abs(t - 0.5)*sin(x) + t^2", {"alpha": "0.3 + 0.4*(t > 0.25)", "domain": INTERVAL}),
        ("abs(mod(t, 0.5) - 0.25)*sin(x)", {"domain": INTERVAL}),
        ("where(t < 0.5, t*x*(1 - x), (t^2 + 0.25)*(x - x^2))", {"domain": INTERVAL}),
    ],
)
def test_the_solver_converges_to_the_solution_at_second_order(exact, problem):
    coarse, fine = (
        solve({**spec_of(exact, **problem), "mesh": {"nx": cells, "nt": steps}}).summary.errors.max
        for cells, steps in ((12, 64), (24, 256))
    )
    assert fine < 1e-4
    assert np.log(coarse / fine) / np.log(4) > 1.7


@pytest.mark.parametrize(
    "exact",
    [
        SINE,
        "exp(-t)*x*y + sin(5*t)*cos(x) + y^2",
        "exp(x + y - t)",
        "sin(pi*(x - 2*t))*y",
        "(x + t)^2",
    ],
)
def test_products_stay_products(exact):
    model = model_of(exact, alpha="0.2 + 0.5*t", **TRANSPORT)
    for datum in (model.source, *(side.g for side in model.sides)):
        assert separate(datum.tree)[1] is None


def test_the_engines_agree_on_a_source_by_quadrature():
    spec = {**spec_of("cos(3*t)*exp(x*y)", alpha="0.2 + 0.5*t"), "mesh": {"nx": 10, "nt": 16}}
    lines, response = (solve({**spec, "options": {"engine": e}}) for e in ("lines", "response"))
    np.testing.assert_allclose(lines.fields.u, response.fields.u, atol=1e-9)


@pytest.mark.parametrize(
    ("exact", "complaint"),
    [
        ("(t > 0.5)*x", "jumps or has a pole at t = 0.5"),
        ("(t > 0)*x", "jumps or has a pole at t = 0"),
        ("t*(x < 0.25)", "x = 0.25"),
        ("t*(0.3 < x < 0.3001)", "jumps"),
        ("x < t", "jumps"),
        ("t*((x - 0.4)^2 + (y - 0.7)^2 < 1e-6)", "jumps"),
        ("t*atan(1/(x - 0.3))", "jumps"),
        ("x/(t - 0.7)", "pole at t = 0.7"),
        ("t*tan(2*x)", "pole"),
        ("t/(x - 0.5)^2", "pole"),
        ("x*t*log(t)", "no finite value at t = 0"),
        ("t*abs(y - 0.3)", "kink along y"),
        ("t*sqrt((x - 0.3)^2)", "kink along x"),
        ("min(x, 1 - x)", "kink along x at x = 0.5"),
        ("max(x - t, 0)", "kink along x"),
        ("x*floor(t + 0.3)", "jumps or has a pole at t = 0.7"),
        ("x*ceil(t)", "jumps or has a pole at t = 0"),
        ("t*mod(x, 0.6)", "x = 0.6"),
        ("x*mod(t, 0.001)", "jumps"),
        ("t*sign(y - 0.3)", "y = 0.3"),
        ("t*heaviside(x - t, 1)", "jumps"),
        ("t*abs(mod(x + 0.7, 1) - 0.5)", "kink along x"),
    ],
)
def test_a_solution_that_no_source_gives_is_refused(exact, complaint):
    assert complaint in faults(exact)["problem.exact"]


@pytest.mark.parametrize(
    "exact",
    [
        "t*abs(x - 0.3)^3",
        "max(x - t, 0)^2",
        "(t > 0.5)*(t - 0.5)*y",
        "t^0.1*x^1.5",
        "x*sqrt(abs(t - 0.5))",
        "t*((x < 0.5)*x^2 + (x > 0.5)*(x - 0.25))",
        "tanh((x - t)/0.01) + 1/(1 + exp((y - t)/0.01))",
        "t*abs(x + 1)*abs(y)",
        "t*max(0.1 - (x - 0.5)^2 - (y - 0.5)^2, 0)^4",
        "tanh(500*(x - 0.5))*t",
        "t*sin(2*pi*mod(3*x, 1))",
        "t*sign(x - 0.3)*(x - 0.3)^2",
        "x*(floor(3*t) + mod(3*t, 1))",
    ],
)
def test_switches_that_leave_the_solution_smooth_enough_are_accepted(exact):
    assert np.isfinite(evaluate(model_of(exact).source.tree, t=0.7, x=0.4, y=0.6))


def test_the_slope_at_a_side_is_the_one_inside():
    sides = {name: {"derivative": "auto"} for name in ("x_min", "x_max")}
    model = model_of("t*abs(x)*abs(x - 1)", domain=INTERVAL, boundary=sides)
    assert [float(evaluate(side.g.tree, t=2)) for side in model.sides] == pytest.approx([-2, -2])


def test_given_data_must_agree_with_the_solution():
    boundary = {"x_min": {"derivative": 0}, "x_max": {"value": "-1 - t"}}
    agreeing = {"initial": "cos(pi*x)", "boundary": boundary, "domain": INTERVAL}
    assert solve(spec_of("(1 + t)*cos(pi*x)", **agreeing)).summary.errors.max < 1e-4
    found = faults("(1 + t)*cos(pi*x) + x", **agreeing)
    assert "problem.exact makes it -1;" in found["problem.boundary.x_min.derivative"]
    assert '"auto"' in found["problem.boundary.x_max.value"]
    assert "remove it" in found["problem.initial"]
    assert "problem.initial" in faults(SINE, initial=0)


def test_auto_needs_a_solution():
    assert "missing" in faults(None)["problem.exact"]
    assert "missing" in faults(None, source=0, initial="auto")["problem.exact"]


def test_single_data_can_be_derived_beside_a_given_source():
    sides = {"x_max": {"value": "Auto"}}
    model = model_of("x + 2*t", source=5, initial="auto", boundary=sides, domain=INTERVAL)
    data = [model.source, model.initial, *(side.g for side in model.sides)]
    assert [float(evaluate(datum.tree, t=1, x=0.25)) for datum in data] == [5, 0.25, 0, 3]


def test_a_stored_spec_means_the_same():
    spec = spec_of("exp(x + y - t)", **TRANSPORT)
    stored = Spec.model_validate_json(validate(spec).spec.model_dump_json())
    assert read_model(stored.problem, Limits()) == model_of("exp(x + y - t)", **TRANSPORT)


@pytest.mark.parametrize("exact", ["t^1.5*exp(x)", "sin(x*t)"])
def test_a_solution_that_starts_from_nothing_raises_no_doubt(exact):
    assert validate(spec_of(exact)).warnings == []
