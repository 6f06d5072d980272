"""The cures for a mesh, a scheme or a limit that does not suit, and for a solve that fails."""

from math import e, erfc, exp, pi, sqrt

import pytest
from scipy.special import i0

from tests.support.cures import (
    COLUMN,
    FADED,
    HALF_ORDER,
    LINE,
    RAMP,
    SLOWLY_FADED,
    VESSEL,
    Cure,
    advice_on,
    answer_of,
    check,
    each_of,
    sides,
    solved,
)

PAPER = {"scheme": "qsc-l1+"}
AUTO = {"scheme": "auto"}
TANK = VESSEL | {"initial": 0}


def mesh(**fields):
    return {"mesh": fields}


def options(**fields):
    return {"options": fields}


def limit(**limits):
    return {"limits": limits}


# The seams lie alike on both sides of the probe.
SEAMS = {
    "x": [n / 200 for n in range(201)],
    "values": [0.1 if n % 20 == 10 else 1 for n in range(201)],
}


def beside_clay(border):
    """The clay takes up √(κ·decay)·u = u, so that u falls from 1 to 1/2 at its border."""
    clay = {"kappa": f"where(x < {border}, 1, 1e-8)", "decay": f"1e8*(x > {border})"}
    return clay | {"domain": {"x": [border - 1, border + 1]}, "probes": [[border - 0.5]]}


# The flux at t = 0.99 is Duhamel's integral of that after a step, by mpmath.
CUSPED_INLET = {"beta": 0, "velocity": 1, "domain": {"x": [0, "inf"]}}
CUSPED_INLET |= {"boundary": {"x_min": {"value": "1 - (1 - t)^0.75"}}}
CUSPED_INLET |= {"probes": [{"at": [0], "quantity": "flux"}]}
# Talbot's inversion gives u at the probe, with the symbol s + √s, or s + (s^0.2 + s^0.9)/2.
SPILL = LINE | {"beta": 1, "alpha": 0.5, "kappa": 0.1, "T": 2, "domain": {"x": [-5, 5]}}
SEEP = LINE | {"beta": 1, "kappa": 0.01, "T": 100} | sides({"value": 1})
ADAPTIVE = [
    Cure(
        "Give the release its true width",
        {"releases": [{"at": [0], "mass": 1}], "reaction": "-1e-9*u^4"},
        {"releases": None, "source": "exp(-(x/0.005)^2)/(0.005*sqrt(pi))*(t < 1e-4)/1e-4"},
        0.1552,
        SPILL,
    ),
    Cure(
        "each value keeps its share",
        {"alpha": "where(mod(x, 1e-4) < 5e-5, 0.2, 0.9)"} | limit(refinement_seconds=0.2),
        {"alpha": "where(mod(x, 0.01) < 0.005, 0.2, 0.9)"} | limit(),
        0.115681,
        SEEP,
    ),
    Cure("misses a thin layer", beside_clay(5e6), beside_clay(0), 0.75, RAMP | {"T": 10}),
    Cure(
        "Read the output a little earlier",
        {"probe_times": [1]},
        {"probe_times": [0.99], "T": 0.99},
        1.934274,
        CUSPED_INLET,
    ),
    Cure(
        "misses a feature of problem.kappa",
        {"kappa": "k(x)", "tables": {"k": SEAMS}, "tolerance": 1e-4} | mesh(nx=8) | limit(cells=40),
        limit(),
        0.5,
        RAMP | {"T": 20},
    ),
    Cure(
        "a coarser mesh for the fields",
        {"times": [n / 1000 for n in range(1, 1001)], "tolerance": 1e-4}
        | mesh(nx=4000)
        | limit(memory_bytes=2**24),
        {"times": [1]},
    ),
    Cure(
        "not one of the paper's schemes; remove it",
        {"tolerance": 1e-4} | mesh(nt=9),
        {"mesh": None},
    ),
    Cure(
        "leave it out, or take at most 1e-06",
        HALF_ORDER | {"tolerance": 1e-4} | options(history_tolerance=0.01),
        options(history_tolerance=1e-6),
        SLOWLY_FADED,
    ),
    Cure("end problem.T before that", {"reaction": "u^2", "T": 2}, {"T": 0.9}, 10, VESSEL),
    Cure(
        "a term that limits its growth",
        {"reaction": "u^2", "T": 9},
        {"reaction": "u^2*(1 - u/5)"},
        5,
        VESSEL,
    ),
    Cure(
        "make it finite and continuous in u",
        {"reaction": "sqrt(1 - u)", "T": 3},
        {"reaction": "sqrt(max(1 - u, 0))"},
        1,
        TANK,
    ),
    Cure(
        "u overflowed by t",
        {"source": "1e308*t", "T": 1, "storage": 1e-3},
        {"source": "t"},
        500,
        TANK,
    ),
    Cure(
        "or take a shorter problem.T",
        {"reaction": "1 + cos(1e5*t + 0*u)*(1 + 1e-9*u)", "tolerance": 1e-4}
        | limit(refinement_seconds=0.02),
        {"T": pi / 1e5},
        pi / 1e5,
        TANK,
    ),
    Cure(
        "take a larger tolerance",
        {"source": "1 + cos(100*pi*t)", "probe_times": [1], "tolerance": 1e-9}
        | limit(refinement_seconds=2e-3),
        {"tolerance": 0.01},
        1,
        TANK,
        0.01,
    ),
    Cure(
        "or write their mean in their place",
        {"source": "0.4 < mod(3e4*t, 1) < 0.401"},
        {"source": 0.001},
        0.001,
        TANK,
    ),
    Cure(
        "lies on a cusp or a pole of problem.storage",
        {"storage": "0.3 + x^0.25", "probes": [{"at": [0], "quantity": "total"}]},
        {"probes": [{"at": [1e-4], "quantity": "total"}]},
        0.4,
        VESSEL,
    ),
    Cure(
        "problem.exact: it is nan",
        {"exact": "sqrt(0.5 - t)"},
        {"exact": "exp(-0.1*pi^2*t)*sin(pi*x)"},
    ),
    Cure(
        "a lower options.degree",
        {"scheme": "spectral"} | mesh(nx=5000, nt=16) | limit(memory_bytes=2**23),
        mesh(nx=8, nt=16),
    ),
]
LIMITS = [
    Cure("take a smaller nx or ny", mesh(nx=200) | limit(cells=100), mesh(nx=64)),
    Cure("take fewer", mesh(nt=500) | limit(steps=300), mesh(nt=128)),
    Cure(
        "or use output.probes",
        {"times": [0.25, 0.5, 1]} | limit(snapshots=2),
        {"times": None, "probe_times": [0.25, 0.5, 1]},
    ),
    Cure("ask for fewer", {"probes": [[0.5], [0.2]]} | limit(probes=1), {"probes": [[0.5]]}),
    Cure("or take a coarser mesh", mesh(nx=9000) | limit(result_bytes=50_000), mesh(nx=64)),
    Cure(
        "take auto or a scheme with fl1+",
        HALF_ORDER
        | PAPER
        | mesh(nx=2000, nt=4000)
        | options(engine="lines")
        | limit(memory_bytes=2**25),
        AUTO | options(engine="lines", estimate=False),
        SLOWLY_FADED,
    ),
]
PLANE = (
    LINE
    | {
        "domain": {"x": [0, 1], "y": [0, 1]},
        "probes": [[0.5, 0.5]],
        "scheme": "adi-qsc-l1+",
        "source": "auto",
        "exact": "t*(1 + x*y)",
    }
    | mesh(nx=8, nt=32)
)
DAMPED = mesh(grading=2, damping=True)
PULSE = "exp(-((t - 0.3)/0.001)^2)/(0.001*sqrt(pi))"
SPIKE = "exp(-((x - 0.5)/0.004)^2)/(0.004*sqrt(pi))"
# On a mesh of one's own, a warning comes only of an error above 1%. Some cases are held to that.
SCHEMES = [
    Cure(
        "check the units of κ and v",
        sides({"inflow": 1}) | {"kappa": 1e-7} | mesh(nx=64),
        {"kappa": 0.1},
        1,
        COLUMN,
    ),
    Cure(
        "take more cells or steps",
        {"initial": "0.45 < x < 0.55", "kappa": 1e-4, "probe_times": [1]} | mesh(nx=32),
        mesh(nx=512),
        1 - erfc(2.5),
        TANK,
    ),
    Cure(
        "or take a larger tolerance",
        PAPER | {"tolerance": 1e-9} | limit(cells=100),
        {"tolerance": 1e-3},
        within=1e-3,
    ),
    Cure("take the scheme spectral", PAPER | options(degree=6), {"scheme": "spectral"}),
    Cure("a reaction; take the scheme auto", PAPER | {"reaction": "-u"}, AUTO, FADED / e),
    Cure(
        "remove options.adaptive",
        {"reaction": "-u"} | options(adaptive=False),
        {"options": None},
        FADED / e,
    ),
    Cure(
        "or take a scheme with fl1+",
        PAPER | options(history_tolerance=1e-8),
        {"scheme": "adi-qsc-fl1+"},
    ),
    Cure("needs at least 6 cells", mesh(nx=3), mesh(nx=6), within=0.01),
    Cure("the problem is 1-D; remove this", mesh(nx=32, ny=8), mesh(nx=32)),
    Cure(
        "take auto or lines",
        sides({"inflow": 1}) | mesh(nx=32) | options(engine="modes"),
        options(engine="lines"),
        1,
        COLUMN,
    ),
    Cure(
        "set options.engine to auto",
        {"alpha": 1, "beta": "1", "kappa": 6, "initial": 0, "source": "sin(pi*x)*exp(-200*t)"}
        | PAPER
        | mesh(nx=64, nt=1000)
        | options(engine="response"),
        options(engine="auto"),
        exp(-3 * pi**2) / (400 - 6 * pi**2),
        within=0.01,
    ),
    Cure("take 96 or more", {"source": "0.2 < t < 0.7"} | mesh(nt=4), mesh(nt=96), 0.5, TANK),
    Cure("Undamped steps ring after a jump", PAPER | {"source": "t > 0.3"}, DAMPED, 0.7, TANK),
    Cure("too rough for undamped steps", PAPER, DAMPED, 0.5, RAMP),
    Cure("by up to 1; take the scheme auto", PAPER, AUTO, 0.5, RAMP),
    Cure(
        "take mesh.nx of 50 or more, and for a free outlet give x_max",
        {"kappa": 0.01, "boundary": {"x_min": {"inflow": 1}}} | mesh(nx=16),
        mesh(nx=200, nt=256) | sides({"inflow": 1}),
        1,
        COLUMN,
    ),
    Cure(
        "thinner than a cell; at an outlet use",
        sides({"inflow": 1}, {"inflow": 0}) | mesh(nx=8),
        sides({"inflow": 1}),
        1,
        COLUMN,
    ),
    Cure("take a larger mesh.nt", {"source": PULSE} | mesh(nt=64), mesh(nt=4000), 1, TANK),
    Cure(
        "start of a brief event in mesh.breaks",
        {"source": PULSE} | mesh(nt=64),
        mesh(nt=256, breaks=[0.296]),
        1,
        TANK,
        0.01,
    ),
    Cure(
        "widen it at the same mass",
        {"initial": SPIKE, "probe_times": [1]} | mesh(nx=64),
        {"initial": SPIKE.replace("0.004", "0.1")},
        1,
        TANK,
    ),
    Cure(
        "take mesh.nx of 512 or more",
        {"initial": SPIKE, "probe_times": [1]} | mesh(nx=64),
        mesh(nx=512),
        1,
        TANK,
    ),
    Cure(
        "is 0 on every cell",
        {"initial": "2 < x < 2.5"} | mesh(nx=64),
        {"initial": "0.2 < x < 0.7"},
        0.5,
        TANK,
    ),
    Cure(
        "shrink the domain",
        {"domain": {"x": [0, 1000]}, "kappa": 1} | mesh(nx=64),
        {"domain": {"x": [0, 8]}},
        erfc(0.25),
        RAMP,
        0.01,
    ),
    Cure(
        "ends in a zigzag",
        PAPER | {"alpha": 0.5, "beta": 1e-3, "kappa": 1e4},
        AUTO,
        1e-3 / sqrt(pi) / (1e4 * pi**2),
        within=0.01,
    ),
    Cure(
        "at least that large; take the scheme auto",
        PAPER | {"initial": "1 - x + 9*sin(pi*x)", "probe_times": [1]} | mesh(nt=32),
        AUTO,
        0.5,
        RAMP,
    ),
    Cure(
        "take a smaller mesh.nx",
        {"kappa": 1e10, "decay": 1} | mesh(nx=64),
        mesh(nx=6),
        1 / e,
        VESSEL,
    ),
    Cure(
        "u overflowed",
        {"source": "1e308*t", "storage": 1e-3} | mesh(nx=8),
        {"source": "t"},
        500,
        TANK,
    ),
    Cure("the scheme auto needs no guess", {"velocity": 1}, AUTO, 1.25, PLANE, 0.01),
    Cure(
        "set mesh.damping to true to keep it",
        mesh(nx=8, grading=2),
        mesh(nx=8, grading=2, damping=True),
        1.25,
        PLANE,
        0.01,
    ),
    Cure(
        "The scheme auto needs no guess",
        HALF_ORDER | {"velocity": {"x": 1, "y": 1}},
        AUTO,
        1.25,
        PLANE,
        0.01,
    ),
]


@each_of(ADAPTIVE + LIMITS + SCHEMES)
def test_the_cure_gives_the_right_answer(case):
    check(case)


def test_more_steps_keep_the_adi_step():
    """With flow, that step always says that it does without its guess."""
    spec = PLANE | {"alpha": 0.5, "beta": 1, "velocity": {"x": 8, "y": 8}}
    assert "Raise mesh.nt to keep the ADI step" in advice_on(spec | mesh(nx=8, nt=2))
    summary = solved(spec | mesh(nx=8, nt=256))
    assert (summary.method.step, len(summary.warnings)) == ("adi", 1)
    assert answer_of(summary) == pytest.approx(1.25, rel=1e-3)


def test_stripes_of_decay_are_widened_and_not_replaced_by_their_mean():
    """With no mixing, the mean of exp(-2 - 2·sin) is e⁻²·I₀(2), and over twice e⁻²."""
    striped = VESSEL | {"kappa": 1e-16, "decay": "2*(1 + sin(1e7*x))"}
    advice = advice_on(striped | limit(refinement_seconds=0.1))
    assert "Make them fewer and wider" in advice
    assert "write their mean" not in advice
    wider = solved(striped | {"decay": "2*(1 + sin(20*pi*x))"})
    assert wider.estimate.met
    assert wider.snapshots[-1].mass == pytest.approx(exp(-2) * i0(2), rel=1e-4)


def test_cycles_of_decay_are_not_replaced_by_their_mean():
    advice = advice_on(VESSEL | {"decay": "10*(mod(t, 1) < 0.5)", "T": 73000})
    assert "Make them fewer and wider" in advice
    assert "write their mean" not in advice


def test_the_check_of_a_wall_shows_that_a_thin_one_leaks():
    """The water that passes is the fall over the resistances in series, and brings u = 1."""

    def mass_behind(wall):
        heads = {"x_min": {"head": 12}, "x_max": {"head": 10}}
        flow = {"conductivity": f"where(abs(x - 50) < 0.005, {wall}, 10)", "boundary": heads}
        problem = {"beta": 0, "storage": "1", "kappa": 0.01, "T": 3650, "domain": {"x": [0, 100]}}
        return problem | sides({"open": 1}) | {"flow": flow}

    assert "see that a tenth of that gives the same answer" in advice_on(mass_behind(0))
    for wall in (1e-5, 1e-6):
        passed = 3650 * 2 / (9.999 + 0.01 / wall)
        assert solved(mass_behind(wall)).snapshots[-1].mass == pytest.approx(passed, rel=1e-3)


def test_the_check_of_a_trace_shows_what_it_adds_to_a_power_near_1():
    assert "the square of that trace" in advice_on(TANK | {"reaction": "30*u^0.9"})
    for trace in (1e-12, 1e-24):
        summary = solved(TANK | {"reaction": f"30*(u + {trace})^0.9"})
        assert answer_of(summary) == pytest.approx((3 + trace**0.1) ** 10, rel=3e-4)
