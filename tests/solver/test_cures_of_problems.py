"""The cures for a problem that is ill-posed, or may not be what was meant."""

from math import e, exp, log, pi, sin, sqrt

from tests.support.cures import (
    COLUMN,
    FADED,
    HALF_ORDER,
    LINE,
    RAMP,
    REMOVE,
    SINE,
    VESSEL,
    WALL,
    Cure,
    check,
    each_of,
    sides,
)

ZERO, ONE = {"value": 0}, {"value": 1}
SQUARE = {"domain": {"x": [0, 1], "y": [0, 1]}, "probes": [[0.5, 0.5]]}
STRIP = SQUARE | {"boundary": {"y_min": WALL, "y_max": WALL}}
# It is mixed at once, and so holds what was put in.
TANK = VESSEL | {"initial": 0, "kappa": 1e5}
BALL = LINE | {"geometry": "spherical", "kappa": 0.1, "initial": "sin(pi*x)/(pi*x + 1e-300)"}
WAVE = LINE | {"kappa": 0.025, "initial": "-cos(2*pi*x)", "periodic": ["x"]}


def fed(table):
    return sides({"value": table}, {"value": table})


def released(**release):
    return {"releases": [{"at": [0.25], **release}]}


def table(**parts):
    return {"decay": "k(t)", "tables": {"k": parts}}


COEFFICIENTS = [
    Cure(
        "velocity × length / 1000",
        {"kappa": 0},
        {"kappa": 0.001},
        1,
        COLUMN | sides({"inflow": 1}) | {"T": 1},
    ),
    Cure("cannot run backwards", {"kappa": -0.1}, {"kappa": 0.1}),
    Cure("give κ for each axis", STRIP | {"kappa": {"x": 0.1}}, {"kappa": 0.1}),
    Cure(
        "small molecular diffusion",
        {"kappa": "0.1*(t > 0.5)"},
        {"kappa": "0.1*(t > 0.5) + 1e-9"},
        sqrt(FADED),
    ),
    Cure(
        "keep xy² below x·y",
        {"kappa": {"x": 0.1, "y": 0.1, "xy": 0.2}},
        {"kappa": {"x": 0.1, "y": 0.1, "xy": 0.05}},
        FADED,
        SINE | SQUARE | {"periodic": ["y"]},
    ),
    Cure("give a number above 0", {"T": -1}, {"T": 1}),
    Cure("give 0 or more", {"storage": -2}, {"storage": 2}, sqrt(FADED)),
    Cure("in units that put its size", {"kappa": 1e-71, "T": 1e70}, {"kappa": 0.1, "T": 1}),
    Cure(
        "give a constant",
        {"alpha": "1 - t/2", "domain": {"x": [0, "alpha"]}},
        {"domain": {"x": [0, 1]}},
    ),
    Cure(
        "keep the order within [0, 1] everywhere",
        HALF_ORDER | {"alpha": "-x", "storage": 1},
        {"alpha": "max(-x, 0)", "decay": 1, "kappa": 1},
        (1 + e**-2) / 2,
        VESSEL | {"decay": 1},
    ),
    Cure(
        "as with max(…, 0)",
        {"alpha": 1, "beta": "2*t - 1", "decay": 1},
        {"beta": "max(2*t - 1, 0)"},
        exp(-0.5 - log(2) / 2),
        VESSEL,
    ),
    Cure(
        'write growth at the rate k as "reaction"',
        {"decay": "1 - 4*t"},
        {"decay": "max(1 - 4*t, 0)", "reaction": "max(4*t - 1, 0)*u"},
        e,
        VESSEL,
    ),
    Cure(
        "added to any other reaction",
        {"decay": -1, "reaction": "-u^2/2"},
        {"decay": 0, "reaction": "-u^2/2 + 1*u"},
        2 / (1 + 1 / e),
        VESSEL,
    ),
    Cure(
        "keep the order between 0 and 1",
        HALF_ORDER | {"alpha": "1 + t"},
        {"alpha": "min(1 + t, 1)"},
    ),
    Cure(
        "keep the order within [0, 1]", HALF_ORDER | {"alpha": "1 + x"}, {"alpha": "min(1 + x, 1)"}
    ),
    Cure(
        "guard it with where",
        {"source": "sqrt(t - 0.75)"},
        {"source": "where(t > 0.75, sqrt(t - 0.75), 0)"},
        1 / 12,
        TANK,
    ),
    Cure(
        "check that it lies inside the domain",
        {"initial": "2 < x < 2.5"},
        {"initial": "0.2 < x < 0.7"},
        0.5,
        TANK,
    ),
    Cure(
        "lower it to keep its mass",
        {"source": "1e12*(0.5 < t < 0.5 + 1e-12)"},
        {"source": "1e10*(0.5 < t < 0.5 + 1e-10)"},
        1,
        TANK,
    ),
]
ROD = LINE | {"geometry": "cylindrical", "T": 9}
SIDES = [
    Cure(
        "remove this if nothing crosses it",
        sides(WALL, ZERO),
        {"boundary": {"x_max": ZERO}},
        FADED * 2 / pi,
        BALL,
    ),
    Cure("at its radius", sides(ONE, ZERO), {"domain": {"x": [0.1, 1]}}, log(0.5) / log(0.1), ROD),
    Cure(
        "x is the radius; start at 0",
        {"domain": {"x": [-1, 1]}},
        {"domain": {"x": [0, 1]}},
        FADED * 2 / pi,
        BALL,
    ),
    Cure(
        "with a condition for x_min",
        {"domain": {"x": [-1, 1]}},
        {"domain": {"x": [0.1, 1]}} | sides(WALL, ONE),
        1,
        ROD,
    ),
    Cure(
        "a radius cannot be periodic", {"periodic": ["x"]}, {"periodic": []}, FADED * 2 / pi, BALL
    ),
    Cure(
        "a sphere has only its radius",
        {"domain": None},
        {"domain": {"x": [0, 1]}},
        FADED * 2 / pi,
        BALL,
    ),
    Cure("so it has no sides; remove this", sides(WALL), REMOVE, FADED, WAVE),
    Cure("the problem is 1-D; remove this", {"boundary": {"y_min": WALL}}),
    Cure(
        "conditions for y_min and y_max",
        {"kappa": {"x": 10, "y": 10}},
        SQUARE | {"boundary": {"x_min": ONE, "y_min": WALL, "y_max": WALL}},
        0.5,
        RAMP,
    ),
    Cure("give the lower end, then", {"domain": {"x": [1, 0]}}, {"domain": {"x": [0, 1]}}),
    Cure("move the origin", {"domain": {"x": [1e10, 1e10 + 1]}}, {"domain": {"x": [0, 1]}}),
    Cure(
        "make one of them non-zero",
        sides({"robin": {"a": 0, "b": 0, "g": 1}}, ZERO),
        sides({"robin": {"a": 1, "b": 0, "g": 1}}, ZERO),
        0.5,
        RAMP,
    ),
    Cure(
        "set problem.velocity", sides({"inflow": 1}) | {"velocity": 0}, {"velocity": 1}, 1, COLUMN
    ),
    Cure("for a closed wall", sides({"inflow": 0}), sides(WALL), 1, VESSEL),
    Cure("set it, if you meant else", {"boundary": None}, sides(WALL), 1, VESSEL),
    Cure("for an outlet use", sides({"inflow": 1}, {"inflow": 0}), sides({"inflow": 1}), 1, COLUMN),
    Cure(
        "change the velocity's sign",
        sides({"inflow": 1}) | {"velocity": -1, "T": 0.5},
        {"velocity": 1, "T": 8},
        1,
        COLUMN,
    ),
    Cure(
        'overflows; write "open" for "inflow"',
        sides({"inflow": 1}, {"inflow": 0})
        | {"kappa": 1e-3, "velocity": "1 + x", "conservative": False},
        sides({"inflow": 1}, {"open": 0}),
        1,
        COLUMN,
    ),
    Cure(
        "write 0 for it",
        sides({"open": 1}, {"open": 2}),
        sides({"open": 1}, {"open": 0}),
        1,
        COLUMN,
    ),
    Cure(
        '{"value": 0} if that is meant',
        {"boundary": {"x_min": ONE}, "kappa": 1},
        sides(ONE, ZERO),
        (e - sqrt(e)) / (e - 1),
        COLUMN,
    ),
    Cure(
        "mind that ∂u/∂n points outwards",
        sides({"robin": {"a": 100, "b": -1, "g": 100}}, ZERO),
        sides({"robin": {"a": 100, "b": 1, "g": 100}}, ZERO),
        50 / 101,
        RAMP,
    ),
]
POINTS = [
    Cure("lower it, or raise problem.T", released(mass=2, t=1), {"T": 2}, 2, TANK),
    Cure(
        "give a formula of t",
        {"alpha": "x"} | released(rate="alpha"),
        released(rate=0.25),
        0.25,
        TANK,
    ),
    Cure(
        "start it later",
        released(rate="1/t"),
        released(rate="where(t > 0.1, 1/t, 0)"),
        log(10),
        TANK,
    ),
    Cure(
        "any mass that came before as a release of its own",
        released(rate="t^-0.995"),
        {
            "releases": [
                {"at": [0.25], "rate": "where(t > 1e-6, t^-0.995, 0)"},
                {"at": [0.25], "mass": "1e-6^0.005/0.005"},
            ]
        },
        200,
        TANK,
    ),
    Cure(
        "move it a little",
        released(at=[0], rate="4*pi") | {"probes": [[0]]},
        {"probes": [[0.1]]},
        9,
        ROD | {"geometry": "spherical"},
    ),
    Cure(
        "give a velocity, or read u",
        {"probes": [{"at": [0.5], "quantity": "flux"}]},
        {"probes": [{"at": [0.5], "quantity": "u"}]},
    ),
    Cure("for 1-D set problem.domain", {"domain": None}, {"domain": {"x": [0, 1]}}),
    Cure("move it inside", {"probes": [[2]]}, {"probes": [[0.25]]}, FADED * sin(pi / 4)),
    Cure("add output.probes", {"probes": None, "probe_times": [1]}, {"probes": [[0.5]]}),
    Cure("or change problem.T", {"times": [2]}, {"T": 2}, FADED**2),
    Cure("remove it from the list", {"mesh": {"breaks": [0.5, 2]}}, {"mesh": {"breaks": [0.5]}}),
]
# The source is derived, so the probe reads the exact solution at x = 1/2 and t = 1.
MADE = LINE | {"source": "auto", "exact": "t*(1 + x^2)"}
CONSERVED = {"conservative": True}
DERIVED = [
    Cure(words, fault, cure, expected, MADE)
    for words, fault, cure, expected in [
        ("give the solution as a formula", {"exact": None}, {"exact": "t*x"}, 0.5),
        ("no point sources; remove them", released(mass=1), REMOVE, 1.25),
        (
            "it jumps or has a pole",
            {"exact": "t*(x > 0.3)"},
            {"exact": "t*(1 + tanh(20*(x - 0.3)))/2"},
            1 / (1 + exp(-8)),
        ),
        (
            "it has a kink",
            {"exact": "t*abs(x - 0.3)"},
            {"exact": "t*(x - 0.3)*tanh(30*(x - 0.3))"},
            0.2,
        ),
        (
            "slopes in the inverse ratio",
            {"kappa": "1 + (x > 0.4)"},
            {"exact": "t*where(x > 0.4, 0.2 + x/2, x)"},
            0.45,
        ),
        (
            "along t in the conservative form",
            CONSERVED | {"storage": "2 + sign(t - 0.5)"},
            {"storage": "2 + tanh(9*(t - 0.5))"},
            1.25,
        ),
        (
            "where the ends of x join",
            CONSERVED | {"periodic": ["x"], "velocity": "x", "exact": "t"},
            {"velocity": "x*tanh(9*(1 - x))"},
            1,
        ),
        ("give a solution with the period 1", {"periodic": ["x"]}, {"exact": "-t*cos(2*pi*x)"}, 1),
        (
            "write it in x^2",
            {"geometry": "cylindrical", "exact": "t*exp(-x)"},
            {"exact": "t*exp(-x^2)"},
            exp(-0.25),
        ),
        (
            "give a solution that starts at 0",
            {"alpha": 1, "beta": 2, "immobile_start": "clean", "exact": "1 + t"},
            {"exact": "t"},
            1,
        ),
        (
            "or give its limit",
            {"exact": "1 + t*log(t)"},
            {"exact": "1 + where(t > 0, t*log(t), 0)"},
            1,
        ),
        (
            "take a smoother solution",
            {"alpha": 0.5, "beta": 1, "exact": "sin(1e7*t)"},
            {"exact": "sin(t)"},
            sin(1),
        ),
        ("shift the time", {"exact": "x/t"}, {"exact": "x/(t + 0.1)"}, 0.5 / 1.1),
        ("remove it, so that it is derived", {"initial": 1}, REMOVE, 1.25),
        ('write "auto" here', sides(ONE, ONE), fed("auto"), 1.25),
        (
            "no inflow can give the flux",
            {"velocity": "t > 0.3", "exact": "t*x"} | sides({"inflow": "auto"}, {"value": "auto"}),
            fed("auto"),
            0.5,
        ),
        ('Set that to "auto"', {"source": 5, "exact": "t*sin(pi*x)"}, {"source": "auto"}, 1),
    ]
]


@each_of(COEFFICIENTS + SIDES + POINTS + DERIVED)
def test_the_cure_gives_the_right_answer(case):
    check(case)
