"""Results in a notebook, a process pool and a terminal, from here and from a server alike."""

import json
import multiprocessing
import pickle
from concurrent.futures import ProcessPoolExecutor

import nbformat
import numpy as np
import pytest
from matplotlib.figure import Figure
from nbclient import NotebookClient

import tfmid as package
from solver.results.breakthrough import features_of
from tests.support.processes import ROOT
from tests.support.specs import PLUME, plume

MARKUP = "<script>1</script>"
SPEC = PLUME | {"name": MARKUP, "output": {"times": [0.5, 1], "probes": [[0.5]]}}


@pytest.fixture(params=["here", "on a server"])
def result(request, client):
    return (package if request.param == "here" else client).solve(SPEC)


def test_it_shows_itself_briefly_with_text_as_text(result):
    assert len(repr(result).splitlines()) <= 12
    assert f"{result.summary.estimate.relative_l2:.2e}" in repr(result)
    assert "<table" in result._repr_html_()
    assert MARKUP not in result._repr_html_()


def test_it_becomes_labelled_arrays_and_tables_also_after_pickling(result):
    for each in (result, pickle.loads(pickle.dumps(result))):
        u = each.to_xarray().u.sel(t=1)
        np.testing.assert_allclose(u, plume(1, u.x.values), atol=1e-4)
        t, curve = each.to_dataframe("probes").to_numpy().T
        np.testing.assert_allclose(curve, plume(t, 0.5), atol=1e-4)
        assert list(each.to_dataframe("snapshots").t) == [0.5, 1]


def test_it_draws_into_given_axes(result):
    figure = Figure()
    left, right = figure.subplots(1, 2)
    right.set_yscale("log")
    assert result.plot("probes", ax=right) is figure
    assert not left.lines
    t, curve = right.lines[0].get_xydata().T
    np.testing.assert_allclose(curve, plume(t, 0.5), atol=1e-4)


@pytest.mark.slow
def test_it_comes_back_from_a_process_pool():
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        (result,) = pool.map(package.solve, [SPEC])
    np.testing.assert_allclose(result.fields.u[1], plume(1, result.fields.x), atol=1e-4)


@pytest.mark.slow
def test_the_example_notebook_runs(tmp_path):
    notebook = nbformat.read(ROOT / "docs/tour.ipynb", as_version=4)
    NotebookClient(notebook, timeout=240, resources={"metadata": {"path": tmp_path}}).execute()
    shown = [each.get("data", {}) for cell in notebook.cells for each in cell.get("outputs", [])]
    assert any("image/png" in each for each in shown)
    assert any("first-order" in each.get("text/html", "") for each in shown)


def test_the_features_of_a_gamma_density():
    t = np.linspace(0, 40, 801)
    assert features_of(t, t**2 * np.exp(-t)) == pytest.approx([4 / np.e**2, 2, 2, 3, 3], rel=1e-3)


def test_a_run_prints_them_and_takes_other_values(tfmid):
    """With no memory, a pulse of 1 at v = 1.3 has its mean at 1/2 + 1/v + D/v²."""
    status, out, _ = tfmid("run", "column", "--set", "capacity=0")
    assert status == 0
    assert all(word in out.lower() for word in ("peak", "area", "mean", "variance"))
    assert f"{0.5 + 1 / 1.3 + 0.02 / 1.3**2:.3f}" in out


def test_validate_checks_without_solving(tfmid):
    status, out, _ = tfmid("validate", "column", "--set", "mesh.nx=50", "--json")
    assert (status, json.loads(out)["spec"]["mesh"]["nx"]) == (0, 50)
    assert "problem.alpha" in tfmid("validate", "column", "--set", "order=2").status
    assert "order" in tfmid("run", "column", "--set", "ordre=0.5").status
    assert package.validate("column").spec.mesh.nx == 400
