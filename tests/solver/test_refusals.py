"""Bad input is refused before any step, with the field, the value and the cure."""

import re

import numpy as np
import pytest

from solver import Limits, SolveError, SpecError, solve, validate
from solver.spec.decoding import decode_spec

LINE = {"domain": {"x": [0, 1]}}
ROBIN = "problem.boundary.x_min.robin"
TABLE = {"t": [0, 1], "values": [1, 2]}
TABLES_GO = "name a table in problem.tables"
FAR_END = '"-inf" as the lower one or "inf" as the upper one, in quotes'


def spec(problem=None, **rest):
    return {"problem": {"alpha": 0.5} | (problem or {}), **rest}


def side(**condition):
    return {"boundary": {"x_min": condition}}


REFUSED = [
    ({}, "problem", "required"),
    (spec({"alpha": 1.1}), "problem.alpha", r"= 1.1 is outside \[0, 1\]"),
    (spec({"alpha": "0.3 + t"}), "problem.alpha", r"alpha\(1\) = 1.3 .*from about t = 0.7"),
    (spec({"alpha": "0.3 + t", "T": 5}), "problem.alpha", r"from about t = 0.7\)"),
    (spec({"alpha": "0.5 - exp(-((t - 0.333)/0.001)^2)"}), "problem.alpha", r"alpha\(0.333\)"),
    (spec({"alpha": "sqrt(0.5 - t)"}), "problem.alpha", "nan is outside"),
    (spec({"alpha": {"t": [0, 0.5, 1], "values": [0, 2, 0]}}), "problem.alpha", r"\(0.5\) = 2"),
    (spec({"alpha": {"t": [1, 0], "values": [0, 0]}}), "problem.alpha", "sort the rows"),
    (spec({"alpha": "0.5*z"}), "problem.alpha", r"\bz\b"),
    (spec({"beta": 10**400}), "problem.beta", "finite number"),
    (spec({"beta": np.float32("inf")}), "problem.beta", "finite number"),
    (spec({"alpha": np.float32(1.5)}), "problem.alpha", "1.5 is outside"),
    (spec({"dispersion": 1}), "problem.dispersion", "did you mean 'kappa'"),
    (spec(output={"probes": [[1]]}), "output.probes[0]", "for 1-D set problem.domain"),
    (spec({"alpha": True}), "problem.alpha", "give a number"),
    (spec({"initial": "sin(pi*x"}), "problem.initial", r"\d"),
    (spec({"initial": "sinn(x)"}), "problem.initial", "sinn.*sin"),
    (spec({"initial": "1/x"}), "problem.initial", "inf at x = 0"),
    (spec({"initial": "log(x - 0.5)"}), "problem.initial", "nan at x = "),
    (spec({"source": "1/(t - 0.5)"}, scheme="qsc-l1+"), "problem.source", "inf at t = 0.5"),
    (spec({"source": "sqrt(0.7 - t)*x"}), "problem.source", "nan at t = 0.7"),
    (spec({"exact": "log(y - 2)"}), "problem.exact", "nan at"),
    (spec({"kapa": 1}), "problem.kapa", "did you mean 'kappa'"),
    (spec(nx=8), "nx", "did you mean mesh.nx"),
    (spec({"kappa": 0}), "problem.kappa", "got 0; give a number above 0: without dispersion"),
    (spec({"kappa": {"x": 1, "y": "1 - 1"}}), "problem.kappa.y", "above 0: without dispersion"),
    (spec({"kappa": -1}), "problem.kappa", "above 0: .*backwards"),
    (spec({"kappa": [1, 0.1]}), "problem.kappa", 'each axis as {"x": 1, "y": 0.1}'),
    (spec({"velocity": np.array([1, 0])}), "problem.velocity", "each axis"),
    (spec({"kappa": {"x": [1, 2], "y": 1}}), "problem.kappa.x", "in quotes; .*sweep"),
    (spec({"beta": [1, 2]}), "problem.beta", "in quotes; .*sweep"),
    (spec({"decay": None}), "problem.decay", "a formula in quotes$"),
    (spec({"alpha": [0.3, 0.8]}), "problem.alpha", 'a table, such as {"t"'),
    (spec(side(value=[[0, 1], [1, 2]])), "problem.boundary.x_min.value", 'such as {"t"'),
    (spec({"initial": [0, 1, 0]}), "problem.initial", rf"where\(x.*{TABLES_GO}"),
    (spec({"initial": {"x": [0, 1], "values": [1, 2]}}), "problem.initial", TABLES_GO),
    *(
        (spec({name: TABLE}), f"problem.{name}", TABLES_GO)
        for name in ("initial", "source", "exact", "beta", "kappa", "velocity", "decay", "T")
    ),
    (spec(side(robin={"a": TABLE, "b": 1})), f"{ROBIN}.a", TABLES_GO),
    (spec({"parameters": {"k": TABLE}}), "problem.parameters.k", TABLES_GO),
    (spec({"parameters": {"k": [1, 2]}}), "problem.parameters.k", "sweep.*fit.parameters"),
    (spec({"parameters": {"k": "oo"}}), "problem.parameters.k", "give a finite number"),
    (spec(mesh={"nx": [8, 16]}), "mesh.nx", "one number each for nx, ny"),
    *(
        (spec({"domain": {"x": [0, end]}}), "problem.domain.x[1]", FAR_END)
        for end in ("-inf", "1/0")
    ),
    (spec({"domain": {"x": [0, 1], "y": ["inf", 0]}}), "problem.domain.y[0]", FAR_END),
    (spec({"domain": {"x": [-np.inf, 0]}}), "problem.domain.x[0]", FAR_END),
    (spec({"domain": {"x": [0, None]}}), "problem.domain.x[1]", FAR_END),
    (spec({"T": "inf"}), "problem.T", "steady state"),
    (spec({"initial": "0.5 < x < inf"}), "problem.initial", "no infinity"),
    (spec({"initial": "0.5 < x < ∞"}), "problem.initial", "no infinity"),
    *(
        (spec({"initial": f"2*{name}(x - 0.5)"}), "problem.initial", "Gaussian or box of the same")
        for name in ("DiracDelta", "dirac", "delta", "δ", "dirac_delta")
    ),
    (spec({"initial": "delta*x"}), "problem.initial", "defined in problem.parameters"),
    (spec({"kappa": {"x": 1}}), "problem.kappa.y", "missing"),
    (spec({"kappa": "1 + x"}, scheme="qsc-l1+"), "problem.kappa", "take the scheme auto"),
    (spec({"beta": -1}), "problem.beta", "got -1; give 0 or more"),
    (spec({"decay": "-2"}), "problem.decay", "got -2"),
    (spec({"T": 0}), "problem.T", "above 0"),
    (spec({"T": float("inf")}), "problem.T", "finite"),
    (spec({"domain": {"x": [1, 0]}}), "problem.domain.x", r"got \[1, 0\]"),
    (spec({"parameters": {"x": 1}}), "problem.parameters.x", "name"),
    (spec(side(robin={"a": 0, "b": 0})), ROBIN, "a = b = 0"),
    (spec(side(robin={"a": 1, "b": -1e-4})), ROBIN, "outwards"),
    (spec(side(value=1, derivative=0)), "problem.boundary.x_min", "exactly one"),
    (spec(side(inflow=1)), "problem.boundary.x_min.inflow", "set problem.velocity"),
    (spec(side(value="1/t")), "problem.boundary.x_min.value", "inf at t = 0"),
    (spec(LINE | {"velocity": {"y": 1}}), "problem.velocity.y", "1-D"),
    (spec(LINE | {"initial": "y"}), "problem.initial", r"\by\b"),
    (spec(LINE, mesh={"ny": 8}), "mesh.ny", "1-D"),
    (spec(mesh={"nx": 5}), "mesh.nx", "got 5; auto needs at least 6"),
    (spec(mesh={"nx": 8, "ny": 1}, scheme="qsc-l1+"), "mesh.ny", "at least 2"),
    (spec(mesh={"nt": 0}), "mesh.nt", "got 0"),
    (spec(mesh={"nt": 2.5}), "mesh.nt", "got 2.5"),
    (spec(mesh={"breaks": [2]}), "mesh.breaks", "2 is outside"),
    (spec({"source": "sin(99*t) > 0"}, mesh={"nt": 20}), "mesh.nt", "too few for the 31 jumps"),
    (spec({"source": "0.5 < t < 0.5 + 1e-12"}), "problem", "no step can tell apart"),
    (spec(mesh={"nx": 10**6}), "mesh", "TFMID_MAX_CELLS"),
    (
        spec({"velocity": 1}, mesh={"nx": 4096, "nt": 2**20}, scheme="adi-qsc-l1+"),
        "mesh",
        "of memory is over the limit.*keeps every step",
    ),
    (spec(scheme="adi-qsc-fl1"), "scheme", r"did you mean 'adi-qsc-fl1\+'"),
    (spec(scheme="qsc-l1+", options={"history_tolerance": 1e-6}), "options.history_tolerance", ""),
    (spec(output={"times": [2]}), "output.times", r"2 is outside \[0, 1\]"),
    (spec(output={"probes": [[0.5, 1.5]]}), "output.probes[0]", "outside the domain"),
    (spec(output={"probes": [[0.5]]}), "output.probes[0]", r"\[x, y\]"),
]


@pytest.mark.parametrize("call", [validate, solve])
@pytest.mark.parametrize(("given", "field", "pattern"), REFUSED)
def test_refused(given, field, pattern, call):
    with pytest.raises(SpecError) as caught:
        call(given)
    (fault,) = caught.value.faults
    assert fault.field == field
    assert re.search(pattern, fault.message)


@pytest.mark.parametrize(
    ("syntax", "text"),
    [
        ("json", '{"problem": {"domain": {"x": [0, Infinity]}}}'),
        ("yaml", "problem: {domain: {x: [-.inf, 0]}}"),
        ("toml", "problem.domain.x = [0, inf]"),
    ],
)
def test_an_endless_domain_in_a_file_gets_the_same_cure(syntax, text):
    with pytest.raises(SpecError, match=FAR_END):
        decode_spec(text.encode(), syntax)


@pytest.mark.parametrize("end", ["+Inf", "Infinity", "oo", "∞", ".inf", "np.inf", r"\infty"])
def test_infinity_may_be_spelt_in_other_ways(end):
    assert validate(spec({"domain": {"x": [0, end]}})).method.space == "spectral"


def test_a_parameter_may_be_called_inf_or_delta():
    problem = {"parameters": {"inf": 9, "delta": 2}, "initial": "delta(9 - x)*x"}
    result = solve(spec(problem | {"domain": {"x": [0, "inf"]}}, output={"times": [0]}))
    assert result.summary.snapshots[0].mass == pytest.approx(9**3 / 3, rel=1e-3)


def test_a_table_in_place_of_a_condition_is_told_where_it_goes():
    with pytest.raises(SpecError, match=r'inside the condition, as in {"value": {"t"'):
        validate(spec(side(**TABLE)))


def test_independent_faults_come_together():
    with pytest.raises(SpecError) as caught:
        validate(spec({"kappa": -1, "initial": "sin(", "source": "q"}))
    fields = {fault.field for fault in caught.value.faults}
    assert fields == {"problem.kappa", "problem.initial", "problem.source"}


@pytest.mark.parametrize(
    ("limit", "given"),
    [
        ({"cells": 63}, spec(mesh={"nx": 8})),
        ({"steps": 9}, spec(mesh={"nt": 10})),
        ({"snapshots": 1}, spec(output={"times": [0, 1]})),
        ({"probes": 1}, spec(output={"probes": [[0, 0], [1, 1]]})),
        ({"result_bytes": 10_000}, spec()),
        ({"memory_bytes": 10_000}, spec()),
    ],
)
def test_a_limit_names_its_setting(limit, given):
    validate(given)
    with pytest.raises(SpecError, match=f"TFMID_MAX_{next(iter(limit)).upper()}"):
        validate(given, Limits(**limit))


@pytest.mark.parametrize("engine", ["lines", "modes"])
def test_a_source_that_turns_non_finite_unseen_stops_the_run_with_time_and_place(engine):
    hole = "sqrt((x - 0.4)^2 + (y - 0.6)^2 + (t - 0.5)^2 - 0.002)"
    given = spec({"source": hole}, mesh={"nx": 300, "nt": 32}, options={"engine": engine})
    validate(given)
    with pytest.raises(SpecError, match=r"source: it is nan at t = 0.4\d+, x = 0.3\d+, y = 0.5"):
        solve(given)


@pytest.mark.parametrize("engine", ["lines", "modes", "response"])
def test_an_overflow_is_never_a_result(engine):
    given = spec({"source": 1e308, "kappa": 1e-9, "T": 1e6}, options={"engine": engine})
    with pytest.raises(SolveError, match=r"u overflowed.*t = "):
        solve(given)
