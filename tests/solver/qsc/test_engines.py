"""An engine is a way to carry out a scheme: all give the same numbers."""

import numpy as np
import pytest
from scipy import linalg

from solver import SpecError, solve, validate
from solver.core.threads import thread_pool
from solver.qsc.engines import modes as modes_engine
from solver.qsc.engines.cascade import bundles_of, cascade
from solver.qsc.space import bases
from tests.solver.support import PAPER_SCHEMES, UNIT_INTERVAL, run
from tests.support.pairwise import pairwise

ROUGH = {
    "alpha": "0.2 + 0.7*abs(sin(3*t))",
    "beta": 0.8,
    "decay": 0.3,
    "kappa": {"x": 0.5, "y": 0.05},
    "domain": {"x": [0, 1.5], "y": [-0.5, 0.5]},
    "initial": "(0.2 < x < 0.93)*(y > x - 0.7) + sin(400*x*y^2)",
    "source": "(t < 0.4)*(x + y > 0.61) + cos(5*t)*sin(300*x^2*y)",
}
WALLS = {
    "x_min": {"value": "(t < 0.6)*(y > 0.1)"},
    "x_max": {"robin": {"a": 3, "b": 0.2, "g": {"t": [0, 0.3, 1], "values": [0, 2, 1]}}},
    "y_min": {"derivative": "t*x"},
}
CLOSED = {side: {"derivative": 0} for side in ("x_min", "x_max", "y_min", "y_max")}
PROBLEMS = {
    "rough": ROUGH,
    "boundary data": ROUGH | {"boundary": WALLS},
    "closed": ROUGH | {"boundary": CLOSED, "decay": 0},
    "classical": ROUGH | {"beta": 0},
    "one mode": {"alpha": 0.5, "initial": "sin(pi*x)*sin(pi*y)"},
}
NOT_SEPARABLE = ROUGH | {
    "source": "exp(-30*((x - t)^2 + (y - 0.3*t)^2)) + (x < t)",
    "boundary": {"x_min": {"value": "sin(5*t*y)"}},
}
OUTPUT = {"times": [0, 0.013, 0.4, 0.55, 1], "probes": [[0.3, 0.2], [0, 0.41], [0.999, 0.5]]}
MESH = {"nx": 45, "ny": 31, "nt": 70}


def assert_agree(problem, scheme, engines, mesh=MESH, output=OUTPUT):
    first, *others = (
        run(
            problem,
            mesh,
            scheme=scheme,
            output=output,
            options={"engine": engine, "estimate": False},
        )
        for engine in engines
    )
    for engine, other in zip(engines[1:], others, strict=True):
        assert other.summary.method.engine == engine
        assert_same(first, other)


def on_threads(threads, problem, scheme, mesh):
    spec = {"problem": problem, "scheme": scheme, "mesh": mesh, "output": OUTPUT}
    return solve(spec | {"options": {"estimate": False}}, threads=threads)


def assert_same(first, other):
    for expected, found in zip(first.fields.u, other.fields.u, strict=True):
        assert np.abs(found - expected).max() <= 1e-10 * np.abs(expected).max()
    difference = np.subtract(other.summary.probes.u, first.summary.probes.u)
    assert np.abs(difference).max() <= 1e-10 * np.abs(first.fields.u).max()


def engines_of(scheme):
    return ["lines", "modes"] + ["response"] * ("adi" not in scheme)


@pytest.mark.parametrize("scheme", ["auto", *PAPER_SCHEMES])
@pytest.mark.parametrize("name", PROBLEMS)
def test_engines_agree(name, scheme):
    assert_agree(PROBLEMS[name], scheme, engines_of(scheme))


@pytest.mark.parametrize("scheme", ["auto", *PAPER_SCHEMES])
def test_engines_agree_on_a_source_that_is_no_sum_of_products(scheme):
    assert_agree(NOT_SEPARABLE, scheme, ["lines", "modes"], MESH | {"nt": 20})


@pytest.mark.parametrize("scheme", ["auto", "qsc-l1+", "optimal-adi-qsc-fl1+"])
def test_engines_agree_on_a_large_mesh(scheme):
    mesh = {"nx": 400, "ny": 340, "nt": 40, "damping": True}
    assert_agree(ROUGH, scheme, engines_of(scheme), mesh)


@pytest.mark.parametrize("scheme", ["auto", "adi-qsc-fl1+"])
def test_engines_agree_over_many_steps(scheme):
    assert_agree(ROUGH, scheme, engines_of(scheme), {"nx": 12, "ny": 10, "nt": 3000})


@pytest.mark.parametrize("scheme", ["auto", *PAPER_SCHEMES])
def test_engines_agree_in_one_dimension(scheme):
    problem = {
        "alpha": "0.9 - 0.8*t",
        "domain": UNIT_INTERVAL,
        "initial": "sin(900*x^2)",
        "boundary": {"x_min": {"value": "t < 0.3"}, "x_max": {"derivative": 1}},
    }
    output = OUTPUT | {"probes": [[0], [0.37], [1]]}
    assert_agree(problem, scheme, ["lines", "modes", "response"], {"nx": 150, "nt": 90}, output)


def test_batches_of_modes_add_up(monkeypatch):
    monkeypatch.setattr(modes_engine, "batch_size", lambda plan: 100)
    assert_agree(PROBLEMS["boundary data"], "auto", ["lines", "modes"])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("scheme", "speed", "boundary"),
    pairwise(["auto", "qsc-l1+"], [1e-13, 0.3, -0.75], [{}, WALLS, CLOSED]),
)
def test_the_schur_form_agrees_with_eigenvectors_in_a_gentle_flow(
    scheme, speed, boundary, monkeypatch
):
    problem = ROUGH | {"velocity": {"x": 9, "y": speed}, "boundary": boundary}
    gentle = on_threads(None, problem, scheme, MESH)
    monkeypatch.setattr(bases, "_GENTLE_PECLET", 0)
    assert_same(gentle, on_threads(None, problem, scheme, MESH))


@pytest.mark.parametrize("threads", [1, 2, 3])
def test_the_skeleton_of_a_schur_form_hands_on_all_that_counts(threads, monkeypatch):
    problem = ROUGH | {"velocity": {"x": 9, "y": 0.9}, "boundary": WALLS}
    mesh = {"nx": 170, "ny": 165, "nt": 70}
    gentle = on_threads(1, problem, "auto", mesh)
    monkeypatch.setattr(bases, "_GENTLE_PECLET", 0)
    assert_same(gentle, on_threads(threads, problem, "auto", mesh))


def upwinded(count):
    """The Schur form of a strong flow, which has both real eigenvalues and complex pairs."""
    operator = 1.2 * np.eye(count, k=-1) - 2 * np.eye(count) + 0.8 * np.eye(count, k=1)
    return linalg.schur(operator)[0]


@pytest.mark.parametrize("count", [1, 7, 9, 300])
@pytest.mark.parametrize("threads", [1, 2, 3, 5])
def test_the_cascade_drives_each_bundle_as_the_whole_form_would(count, threads):
    form, steps, length = upwinded(count), 53, 5
    means = np.random.default_rng(0).normal(size=(count, steps * length))
    drives, taken = np.full_like(means, np.nan), np.zeros(count, int)

    def record(block, rows, lines):
        own, when = slice(*lines), slice(block[0] * length, block[1] * length)
        assert (taken[own] == block[0]).all()
        rows = rows[: own.stop - own.start, : when.stop - when.start]
        drives[own, when], rows[:], taken[own] = rows, means[own, when], block[1]

    bundles = bundles_of(form)
    with thread_pool(threads) as pool:
        cascade(bundles, steps, length, [record] * threads, pool)
    for low, high in (bundle.lines for bundle in bundles):
        assert not form[high:, :high].any()
        expected = form[low:high, high:] @ means[high:]
        np.testing.assert_allclose(drives[low:high], expected, rtol=0, atol=1e-12)
    assert (taken == steps).all()
    assert max(len(bundle.fold) for bundle in bundles) < 70


@pytest.mark.parametrize("failing", [0, 1, 2])
def test_a_thread_of_the_cascade_that_fails_leaves_none_waiting(failing):
    def fail(*_):
        raise KeyboardInterrupt

    solvers = [fail if part == failing else lambda *_: None for part in range(3)]
    with pytest.raises(KeyboardInterrupt), thread_pool(3) as pool:
        cascade(bundles_of(upwinded(40)), 200, 5, solvers, pool)


@pytest.mark.parametrize("scheme", ["adi-qsc-l1+", "optimal-adi-qsc-fl1+"])
@pytest.mark.parametrize(("kappa", "speed"), [(0.5, -3), (1e-7, 0)])
def test_split_lines_do_not_depend_on_where_threads_meet(scheme, kappa, speed, monkeypatch):
    """What one thread's lines hand on reaches all the others', or fades within a few."""
    monkeypatch.setattr("solver.core.threads._WORTH_A_THREAD", 1)
    flow = {"kappa": {"x": kappa, "y": 0.05}, "velocity": {"x": speed, "y": 0.1}}
    problem = ROUGH | flow | {"boundary": WALLS}
    mesh = {"nx": 131, "ny": 83, "nt": 37, "damping": True}
    alone = on_threads(1, problem, scheme, mesh)
    assert alone.summary.method.engine == "lines"
    for threads in (2, 5):
        assert_same(alone, on_threads(threads, problem, scheme, mesh))


@pytest.mark.parametrize("scheme", ["auto", "qsc-l1+"])
@pytest.mark.parametrize(("kappa", "cells"), [(0.02, 50), (0.002, 141)])
def test_with_flow_along_both_axes_either_may_be_the_triangular_one(scheme, kappa, cells):
    def flowing(x, y, nx, ny):
        problem = {
            "alpha": 0.6,
            "kappa": kappa,
            "velocity": {x: 1.5, y: -0.9},
            "initial": f"sin(50*{x}^2*{y})",
        }
        mesh = {f"n{x}": nx, f"n{y}": ny, "nt": 40}
        return run(problem, mesh, scheme=scheme, options={"estimate": False}).fields.u[0]

    # With as many cells each way x is the triangular axis, whichever flow it carries.
    expected = flowing("x", "y", cells, cells)
    assert (
        np.abs(flowing("y", "x", cells, cells).T - expected).max() < 1e-10 * np.abs(expected).max()
    )


@pytest.mark.parametrize("engine", ["lines", "modes", "response"])
def test_no_data_give_no_solute(engine):
    result = run({"alpha": 0.5}, MESH, output=OUTPUT, options={"engine": engine})
    assert not result.fields.u.any()
    assert not np.any(result.summary.probes.u)


@pytest.mark.parametrize(
    ("changes", "scheme", "engine", "reason"),
    [
        ({"velocity": 1}, "auto", "modes", "flow"),
        ({"velocity": 1}, "auto", "response", "flow"),
        ({}, "adi-qsc-fl1+", "response", "coupled step"),
        ({"source": "sin(x*t)"}, "auto", "response", "sum of products"),
    ],
)
def test_a_forced_engine_explains_why_it_cannot(changes, scheme, engine, reason):
    with pytest.raises(SpecError, match=f"options.engine: {engine} cannot.*{reason}.*take auto"):
        run({"alpha": 0.5} | changes, scheme=scheme, options={"engine": engine})


@pytest.mark.parametrize(
    ("changes", "scheme", "engine"),
    [
        ({}, "qsc-l1+", "response"),
        ({}, "auto", "response"),
        ({}, "adi-qsc-fl1+", "modes"),
        ({"velocity": 1}, "adi-qsc-fl1+", "lines"),
    ],
)
def test_large_problems_get_the_fastest_engine_that_applies(changes, scheme, engine):
    problem = {"alpha": 0.5, "initial": "x < y"} | changes
    spec = {"problem": problem, "mesh": {"nx": 512, "nt": 1024}, "scheme": scheme}
    assert validate(spec).method.engine == engine


def test_an_answer_does_not_depend_on_what_was_solved_before():
    def field(kappa, cells):
        problem = {"alpha": 0.5, "kappa": kappa, "initial": "sin(pi*x)*sin(pi*y)"}
        spec = {"problem": problem, "mesh": {"nx": cells, "nt": 4}, "options": {"estimate": False}}
        return solve(spec).fields.u

    found = []
    for earlier in (1, 0.37):
        # Two other meshes push this one's eigenvectors out of the cache.
        field(1, 9), field(1, 10), field(earlier, 16)
        found.append(field(1, 16))
    np.testing.assert_array_equal(*found)
