"""The modes engine interpolates between modes only where that changes nothing."""

import numpy as np
import pytest

from solver import solve
from solver.qsc.engines import modes, sizes
from solver.qsc.engines.recurrences import Recurrences
from solver.qsc.engines.sizes import PATCH_NODES

CHIRP = "sin(400*x*y^2)"
POINT = "exp(-3e4*((x - 0.5)^2 + (y - 0.5)^2))"
CLOSED = {side: {"derivative": 0} for side in ("x_min", "x_max", "y_min", "y_max")}
MESH = {"nx": 190, "ny": 170, "nt": 100}
MODES = MESH["nx"] * MESH["ny"]
PROBED = {"probes": [[0.5, 0.5]]}
CASES = {
    "initial data and a source": ({"initial": CHIRP, "source": f"(1 + t^2)*{CHIRP}"}, {}),
    "a source that resonates": ({"source": f"sin(40*t)*{CHIRP}"}, {}),
    "snapshots between steps": ({"initial": CHIRP, "kappa": 0.01}, {"times": [0, 0.013, 0.555]}),
    "a probe on a point source": ({"source": f"(t < 0.3)*{POINT}", "kappa": 0.01}, PROBED),
    "closed walls": ({"initial": "x < y", "kappa": 0.01, "boundary": CLOSED}, PROBED),
    "tiny numbers": ({"initial": f"1e-200*{CHIRP}"}, {}),
    "eigenvalues that round to one": ({"initial": CHIRP, "kappa": 1e-25, "decay": 2}, PROBED),
}


@pytest.fixture
def marched(monkeypatch):
    """The lengths of all lists of modes or nodes. Fewer nodes let a small mesh have patches."""
    lengths, begin = [], Recurrences.__init__

    def record(self, *arguments, sums, **others):
        lengths.append(len(sums))
        begin(self, *arguments, sums=sums, **others)

    monkeypatch.setattr(sizes, "PATCH_NODES", 24)
    monkeypatch.setattr(Recurrences, "__init__", record)
    return lengths


def by(engine, problem, output, scheme="adi-qsc-fl1+", mesh=MESH, progress=None):
    spec = {"problem": {"alpha": "0.3 + 0.5*t"} | problem, "scheme": scheme, "mesh": mesh}
    options = {"engine": engine, "estimate": False}
    return solve(spec | {"output": output, "options": options}, progress=progress)


def assert_as_by_lines(*arguments):
    expected, found = by("lines", *arguments), by("modes", *arguments)
    for wanted, field in zip(expected.fields.u, found.fields.u, strict=True):
        assert np.abs(field - wanted).max() <= 1e-10 * np.abs(wanted).max()
    if expected.summary.probes:
        wanted, curves = np.array(expected.summary.probes.u), found.summary.probes.u
        assert np.abs(curves - wanted).max() <= 1e-10 * np.abs(wanted).max()


def assert_interpolated(marched):
    assert 0 < sum(marched) < MODES


@pytest.mark.parametrize("name", CASES)
def test_patches_give_what_the_lines_engine_does(name, marched):
    assert_as_by_lines(*CASES[name])
    assert_interpolated(marched)


def test_a_probe_is_right_while_modes_ring_that_are_quiet_by_the_snapshot(marched):
    problem = {"initial": POINT, "source": "x*y", "kappa": 0.05}
    assert_as_by_lines(problem, PROBED, "adi-qsc-fl1+", MESH | {"nt": 400})
    # Only tries that were turned down can add to the modes themselves.
    assert sum(marched) > MODES


@pytest.mark.parametrize("scheme", ["auto", "adi-qsc-l1+", "optimal-adi-qsc-fl1+"])
def test_patches_serve_each_kind_of_scheme(scheme, marched):
    problem = {"initial": CHIRP, "kappa": {"x": 0.1, "y": 0.003}}
    assert_as_by_lines(problem, PROBED, scheme, MESH | {"grading": 2, "damping": True})
    assert_interpolated(marched)


@pytest.mark.slow
def test_a_fine_mesh_marches_a_small_share_of_its_modes(marched, monkeypatch):
    monkeypatch.setattr(sizes, "PATCH_NODES", PATCH_NODES)
    problem, _ = CASES["initial data and a source"]
    assert_as_by_lines(problem, PROBED, "adi-qsc-fl1+", {"nx": 800, "nt": 128})
    assert sum(marched) < 800**2 / 4


def test_the_patches_do_not_depend_on_the_unit_of_storage(marched):
    problem = {"initial": CHIRP, "storage": 1, "beta": 1, "kappa": 1}
    by("modes", problem, {})
    usual = marched.copy()
    by("modes", problem | dict.fromkeys(("storage", "beta", "kappa"), 2.0**-40), {})
    assert marched == 2 * usual


@pytest.mark.parametrize("most", [500, 1000, 4000])
def test_nodes_take_no_more_memory_than_a_batch_of_modes(most, marched, monkeypatch):
    for module in (sizes, modes):
        monkeypatch.setattr(module, "batch_size", lambda plan: most)
    by("modes", *CASES["initial data and a source"])
    assert max(marched) <= most


def test_progress_rises_to_the_end_through_failed_tries(marched):
    shares = []
    by("modes", {"initial": CHIRP}, {}, progress=shares.append)
    assert len(marched) > 3
    assert shares == sorted(shares)
    assert shares[-2:] == [1, 1]
