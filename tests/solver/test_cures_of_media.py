"""The cures for a domain with no end, a pole, a kind of memory, and a solve that fails."""

from math import e, erfc, gamma, pi, sin, sqrt

import pytest

from solver import SolveError
from tests.support.cures import (
    FADED,
    LINE,
    SINE,
    VESSEL,
    WALL,
    Cure,
    advice_on,
    check,
    each_of,
    sides,
    solved,
)

TANK = VESSEL | {"initial": 0}
PAPER = {"scheme": "qsc-l1+"}


def along(low, high, **y):
    return {"domain": {"x": [low, high], **y}}


ENDLESS = LINE | along("-inf", "inf")
ENDS = [
    Cure(
        "so u may vary without end; give a finite end",
        {"initial": "sin(x)"},
        along(-20, 20) | sides(WALL),
        sin(0.5) / e,
        ENDLESS,
    ),
    Cure(
        "but the data are not; give a finite end",
        along("-inf", "inf", y=[0, 1]) | {"kappa": {"x": 1, "y": 1, "xy": 0.4}, "source": 1},
        along(-12, 12, y=[0, 1]),
        1,
        LINE | {"probes": [[0, 0.5]], "periodic": ["y"]},
    ),
    # The flow sweeps the inlet's water through, however it speeds up.
    Cure(
        "grow too much; give a finite end",
        along(0, "inf") | {"velocity": "1 + x^2", "conservative": False},
        along(0, 20),
        1,
        LINE | {"T": 20, "boundary": {"x_min": {"value": 1}}},
    ),
    Cure(
        "and so no condition; remove this",
        sides({"value": 1}),
        {"boundary": {"x_min": {"value": 1}}},
        erfc(0.25),
        LINE | along(0, "inf"),
    ),
    Cure(
        "give two ends",
        along(0, "inf"),
        along(0, 2),
        FADED,
        SINE | {"periodic": ["x"]},
    ),
]


def averaged(p):
    """This is t^−p as the message writes it."""
    return f"where(t < 1e-6, 1e-6^-{p}/(1 - {p}), t^-{p})"


# A change of time shows that only the integral of each coefficient counts.
WAVE = LINE | {"periodic": ["x"], "initial": "sin(2*pi*x)", "kappa": 0.025}
POLES = [
    Cure(
        "problem.kappa has a pole near t = 0 that",
        {"kappa": "0.005*t^-0.95"},
        {"kappa": f"0.005*{averaged(0.95)}"},
    ),
    Cure(
        "as where(t < 1e-6, 1e-6^-p/(1 - p), t^-p) does",
        {"kappa": "0.001*t^-0.99", "reaction": "-u"},
        {"kappa": f"0.001*{averaged(0.99)}"},
        FADED / e,
    ),
    Cure(
        "problem.velocity has a pole near t = 0 that",
        {"velocity": "t^-0.95/16"},
        {"velocity": f"{averaged(0.95)}/16"},
        FADED,
        WAVE,
    ),
    Cure(
        "has a pole near t = 0.3 that",
        {"kappa": "0.005*where(t > 0.3, (t - 0.3)^-0.95, 1e-9)", "T": 1.3},
        {"kappa": f"0.005*where(t > 0.3, {averaged(0.95).replace('t', '(t - 0.3)')}, 1e-9)"},
    ),
    Cure(
        "Smooth them at the same integral",
        {"decay": "0.01*t^-0.99", "tolerance": 0.01},
        {"decay": f"0.01*{averaged(0.99)}", "tolerance": None},
        1 / e,
        VESSEL,
    ),
]


def memory(*terms):
    return {"memory": [{"rate": 1e7} | term for term in terms]}


# Each term exchanges so fast that it only retards u.
MEMORIES = [
    Cure(
        "each may have a term of its own",
        memory({"shape": "slab", "spread": 1}),
        memory({"shape": "slab"}, {"spread": 1}),
        FADED ** (1 / 3),
    ),
    Cure(
        "goes with a rate; give that, and no alpha",
        {"memory": [{"shape": "slab", "alpha": 0.5}]},
        memory({"shape": "slab"}),
        sqrt(FADED),
    ),
    Cure("the deviation of ln(rate)", memory({"spread": e**3}), memory({"spread": 3}), sqrt(FADED)),
]


LATE = VESSEL | {"storage": 0, "beta": 1, "alpha": 0.3, "initial": 0}
SOLVES = [
    Cure(
        "or count time from that jump",
        {"source": "t > 50", "T": 100, "probe_times": [50 + 1e-10]},
        {"source": 1, "T": 50, "probe_times": [1e-10]},
        1e-10**0.3 / gamma(1.3),
        LATE,
    ),
    Cure(
        "Take the time of the jump itself in output.probe_times, or a later one",
        {"source": "t > 50", "T": 100, "probe_times": [50 + 1e-10]},
        {"probe_times": [51]},
        1 / gamma(1.3),
        LATE,
    ),
    Cure(
        "is not finite everywhere at t = 1; make it so",
        {"exact": "sqrt(abs(x - 0.3) - 0.02)"},
        {"exact": "exp(-0.1*pi^2*t)*sin(pi*x)"},
    ),
    Cure(
        "u overflowed by t = 1; scale the data down",
        {"initial": "1e308", "storage": 10, "probes": [{"at": [0.5], "quantity": "total"}]},
        {"initial": 1},
        10,
        VESSEL,
    ),
    Cure(
        "too many to check for jumps; simplify it",
        {"exact": "t*(" + " + ".join(f"abs(x - {n / 256})^3" for n in range(1, 256)) + ")"},
        {"exact": "t*abs(x - 0.25)^3"},
        1 / 64,
        LINE | {"source": "auto"},
    ),
    Cure(
        "scale the data down, and check",
        {"initial": 1e307, "options": {"engine": "modes"}},
        {"initial": 1e300},
        1e300,
        VESSEL | PAPER | along(0, 1000),
    ),
    Cure("did you mean problem.kappa?", {"mesh": {"kappa": 0.1}}),
    # All solute gathers in a layer exp(−|x − 0.4|/κ).
    Cure(
        "so that the adaptive method finds that layer",
        {"scheme": "spectral", "mesh": {"nx": 16, "nt": 400}},
        {"scheme": None, "mesh": None, "tolerance": 1e-3},
        1 / 2e-4,
        VESSEL
        | sides({"open": 0}, {"open": 0})
        | {"velocity": "where(x < 0.4, 1, -1)", "conservative": True, "kappa": 1e-4, "T": 100}
        | {"probes": [[0.4]], "probe_times": [100]},
        1e-3,
    ),
    Cure(
        "or make the reaction smoother in u",
        {
            "reaction": "-u + 1e3*sin(1e5*u)",
            "tolerance": 1e-4,
            "limits": {"refinement_seconds": 0.01},
        },
        {"reaction": "-u", "limits": {}},
        FADED / e,
    ),
    Cure(
        "an input is infinite or very steep",
        {"decay": "0.01/t", "tolerance": 0.01},
        {"decay": "0.01/(t + 1)"},
        2**-0.01,
        VESSEL,
    ),
    Cure(
        "without problem.exact, worst keeps",
        {"study": {"levels": 2, "at": "worst"}, "limits": {"snapshots": 100}} | PAPER,
        {"study": {"levels": 2, "at": "final"}},
    ),
    Cure(
        "take fewer values, probes or times",
        {"sweep": {"D": [1, 2, 3, 4]}, "limits": {"result_bytes": 60_000}},
        {"sweep": {"D": [1]}},
        1,
        TANK | {"source": "D*(1 + 100*cos(60*pi*t))"},
    ),
]
# A plume lies against the inlet. With clean water there, it keeps the mass that it began with.
AT_THE_INLET = (
    LINE | along(0, 8) | sides(WALL) | {"velocity": 1, "kappa": 0.1, "initial": "exp(-x^2)"}
)


@each_of(ENDS + POLES + MEMORIES + SOLVES)
def test_the_cure_gives_the_right_answer(case):
    check(case)


@pytest.mark.parametrize(
    "method",
    [{"mesh": {"nx": 256}}, PAPER | {"mesh": {"nx": 256}}, PAPER | {"tolerance": 1e-3}],
    ids=["a mesh", "a scheme", "a tolerance"],
)
def test_the_papers_schemes_warn_of_what_a_derivative_draws_in(method):
    advice = advice_on(AT_THE_INLET | method)
    assert "was drawn in through x_min" in advice and 'write "inflow" for "open"' in advice
    cured = solved(
        AT_THE_INLET
        | method
        | sides({"inflow": 0})
        | {"mesh": {"nx": 512, "damping": True, "grading": 2}}
    )
    assert cured.snapshots[-1].mass == pytest.approx(sqrt(pi) / 2, rel=1e-3)
    assert not cured.warnings


def test_what_is_drawn_in_is_the_flow_times_u():
    uniform = VESSEL | PAPER | {"velocity": -2, "T": 3}
    assert "An amount of 6 was drawn in through x_max, beside the 1 that" in advice_on(uniform)


def test_an_amount_that_cannot_be_measured_is_still_warned_of(monkeypatch):
    def failing(*_):
        raise SolveError("it is out of time")

    monkeypatch.setattr("solver.methods.reference", failing)
    assert 'Give x_min {"inflow": 0}' in advice_on(VESSEL | PAPER | {"velocity": 1})


@pytest.mark.parametrize(
    "change",
    [{"initial": "exp(-4*(x - 4)^2)", "probes": [[5]]}, {"initial": 1, "exact": 1}],
    ids=["far from the inlet", "exact"],
)
def test_a_derivative_that_does_no_harm_gets_no_advice(change):
    assert advice_on(AT_THE_INLET | PAPER | {"mesh": {"nx": 256}} | change) == ""


def test_a_finite_end_cures_a_stretch_that_is_too_short(monkeypatch):
    monkeypatch.setattr("solver.problem.extent._reach", lambda *_: 1.0)
    inlet = LINE | along(0, "inf") | {"boundary": {"x_min": {"value": 1}}}
    check(Cure("a finite end, far beyond the plume", {}, along(0, 12), erfc(0.25), inlet))


def test_a_tolerance_allows_more_time(monkeypatch):
    monkeypatch.setattr("solver.spectral.adaptivity.budget.PATIENCE", 0.002)
    waves = {"source": "1 + cos(100*pi*t)", "probe_times": [1]}
    check(Cure("Write the tolerance in the spec", waves, {"tolerance": 1e-4}, 1, TANK))


def test_a_pole_of_beta_that_overflows_is_named():
    advice = advice_on(SINE | {"kappa": 1, "alpha": 0.5, "beta": "0.01*t^-0.99"})
    assert "problem.beta has a pole near t = 0" in advice
