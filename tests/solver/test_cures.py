"""Advice is safe to follow: each cure is applied, and the answer is checked."""

import json
import math
from typing import NamedTuple

import pytest

from solver import SpecError, solve, validate
from solver.examples import EXAMPLES, spec_named
from tests.docs.pages import PAGES, blocks
from tests.support.cures import WALL, sides

LINE = {"beta": 0, "domain": {"x": [0, 1]}}


class Case(NamedTuple):
    """The `problem` gets advice with these `words`. With the `cure`, u at `x` is `expected`."""

    problem: dict
    words: str
    cure: dict
    x: float
    expected: dict[float, float]
    within: float = 2e-4


VESSEL = LINE | sides(WALL) | {"initial": 1}
SLUG = {"beta": 0, "storage": 0.3, "velocity": 0.05, "kappa": 0.12, "T": 600}
SLUG |= {"domain": {"x": [0, 400]}, "releases": [{"at": [0], "mass": 1000}]}
WELL = {"beta": 0, "geometry": "cylindrical", "storage": 0.3, "T": 2, "domain": {"x": [0, 10]}}
SCREEN = {"domain": {"x": [1e-3, 10]}}
DRYING = LINE | sides({"inflow": 1}) | {"kappa": 0.002, "velocity": "1 - 0.8*x", "T": 8}
CASES = {
    "slug at a derivative": Case(
        SLUG | sides(WALL), '{"open": 0}', sides({"open": 0}), 100, {600: 61.4007}
    ),
    "slug at a value": Case(
        SLUG | sides({"value": 0}), '{"open": 0}', sides({"open": 0}), 100, {600: 61.4007}
    ),
    "evaporation": Case(DRYING, "conservative to true", {"conservative": True}, 1, {8: 5}),
    "drainage": Case(DRYING, "to false", {"conservative": False}, 1, {8: 1}),
    "push-pull": Case(
        LINE
        | sides({"inflow": "t < 0.2"})
        | {"kappa": 0.01, "velocity": "where(t < 0.6, 1, -1)", "T": 1.6},
        '"open" for "inflow"',
        sides({"open": "t < 0.2"}),
        0,
        {0.8: 0.0374, 1: 0.4450, 1.2: 0.4077, 1.6: 0.0103},
        5e-4,
    ),
    "injecting well": Case(
        WELL | {"velocity": "10/(2*pi*x)", "kappa": 0.1, "releases": [{"at": [0], "rate": 10}]},
        "radius of the well",
        SCREEN | sides({"open": 1}) | {"releases": []},
        4,
        {2: 0.7388},
    ),
    "pumped well": Case(
        WELL
        | {"velocity": "-10/(2*pi*x)", "kappa": "2/(2*pi*x)", "initial": "exp(-((x-5)/0.3)^2)"},
        "radius of the well",
        SCREEN | sides({"open": 0}, {"inflow": 0}),
        0.1,
        {2: 0.25761},
    ),
    "impulse at the start": Case(
        {"storage": 0, "alpha": 0.5, "velocity": "-x", "reaction": "u", "T": 2}
        | {"domain": {"x": [-8, 8]}, "initial": "DiracDelta(x - 1)"},
        "write in its place a narrow",
        {"initial": "(abs(x - 1) < 0.005)/0.01", "conservative": False},
        0,
        {0.2: 0.300478, 2: 0.365975},
    ),
    "growth": Case(
        VESSEL | {"decay": -1}, '"k*u"', {"decay": 0, "reaction": "1*u"}, 0, {1: math.e}
    ),
    "decay of u": Case(
        VESSEL | {"decay": "u"}, '"-k(u)*u"', {"decay": 0, "reaction": "-u*u"}, 0, {1: 0.5}
    ),
    "derivative of u": Case(
        LINE | sides({"value": 0}, {"derivative": "2*(3 - u)"}) | {"T": 9},
        '{"robin": {"a": "h", "b": 1, "g": "h*c"}}',
        sides({"value": 0}, {"robin": {"a": 2, "b": 1, "g": "2*3"}}),
        1,
        {9: 2},
    ),
    "steady state": Case(
        LINE | {"storage": 0, "source": 8}, "doubling it", {"storage": 1, "T": 4}, 0.5, {4: 1}
    ),
    "outlet left out": Case(
        LINE | {"velocity": 1, "kappa": 0.1, "T": 5, "boundary": {"x_min": {"inflow": 1}}},
        '{"derivative": 0} for a free outlet',
        sides({"inflow": 1}),
        0.9,
        {5: 1},
    ),
}


def spec_of(problem, x, times):
    return {"problem": problem, "output": {"probes": [[x]], "probe_times": list(times)}}


def advice_on(spec):
    try:
        return " ".join(warning.message for warning in solve(spec).summary.warnings)
    except SpecError as error:
        return str(error)


@pytest.mark.parametrize("case", CASES.values(), ids=CASES)
def test_the_cure_gives_the_right_answer(case):
    times = [t for t in case.expected if t <= case.problem.get("T", 1)] or [1]
    assert case.words in advice_on(spec_of(case.problem, case.x, times))
    summary = solve(spec_of(case.problem | case.cure, case.x, case.expected)).summary
    expected = list(case.expected.values())
    assert summary.probes.u[0] == pytest.approx(expected, abs=case.within * max(expected))
    assert not summary.warnings


MEANT = {
    "put option": {"storage": 0, "alpha": 0.7, "kappa": "0.045*x^2", "velocity": "0.04*x"}
    | {"decay": 0.05, "domain": {"x": [0, 600]}, "initial": "max(50 - x, 0)"}
    | {"boundary": {"x_min": WALL}, "conservative": False},
    "closed box": {"beta": 0, "kappa": 0.1, "velocity": "0.1*exp(-t/500)", "T": 1500}
    | {"domain": {"x": [0, 100]}, "initial": "exp(-((x-70)/5)^2)"}
    | sides({"inflow": 0}, {"inflow": 0}),
}


@pytest.mark.parametrize("problem", MEANT.values(), ids=MEANT)
def test_what_is_meant_gets_no_advice(problem):
    assert advice_on(spec_of(problem, 70, [1])) == ""


SPECS = {name: spec_named(name) for name in EXAMPLES} | {
    block.place: json.loads(block.code)
    for page in PAGES
    for block in blocks(page)
    if block.kind == "json" and '"problem": {' in block.code and not block.marker
}


@pytest.mark.parametrize("spec", SPECS.values(), ids=SPECS)
def test_the_manual_and_the_examples_get_no_advice(spec):
    # Only a solve shows what a flow does to the mass. A fit's other warnings are about its data.
    is_one_solve = not {"fit", "study", "sweep"} & set(spec)
    checked = solve(spec).summary if is_one_solve and "velocity" in spec["problem"] else None
    assert (checked or validate(spec)).warnings == []
