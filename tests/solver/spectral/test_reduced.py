"""The reduced basis, against the march on all the nodes of the same mesh."""

import numpy as np
import pytest

from benchmarks.steady import LENS, RELEASE, TENSOR
from solver import Limits, solve
from solver.core.threads import SERIAL
from solver.spec.faults import parse_spec
from solver.spectral.adaptivity.control import given_steps
from solver.spectral.discrete import discretised
from solver.spectral.march import march
from solver.spectral.plan import make_plan
from solver.spectral.reduced.basis import Basis
from solver.spectral.reduced.medium import ProfiledMedium
from solver.spectral.reduced.steps import Projection
from solver.spectral.space.mesh import HpMesh
from solver.spectral.spectrum import spectrum_for
from solver.spectral.step import Stepper

INSIDE = "(x > 0.5)*(y > 0.5)"
MEDIA = {
    "values that meet at a corner": {
        "boundary": {"x_min": {"value": "t < 0.5"}, "y_min": {"value": "x*t"}},
        "initial": "1 + x",
    },
    "a lens that starts with solute, which decays": {
        "beta": f"1 + {INSIDE}",
        "storage": f"1 - {INSIDE}/2",
        "memory": [{"rate": 2, "shape": "slab", "beta": INSIDE}],
        "decay": f"0.3*{INSIDE}",
        "immobile_decay": 0.4,
        "initial": INSIDE,
    },
    "a clean start in a smoothly varying order": {
        "alpha": "0.3 + 0.4*x*y",
        "immobile_start": "clean",
        "immobile_decay": 0.4,
        "initial": "sin(pi*x)*sin(pi*y)",
    },
    "releases, a source and an inlet": {
        "releases": [{"at": [0.3, 0.4], "mass": 1, "t": 0.5}, {"at": [0.2, 0.8], "rate": "t"}],
        "source": "x*exp(-t)",
        "boundary": {"x_min": {"inflow": "y*(t < 0.5)"}, "x_max": {"derivative": 0}},
    },
    "a ring with no memory": {
        "beta": 0,
        "alpha": None,
        "periodic": ["y"],
        "velocity": {"x": 0.3, "y": 1},
        "initial": "y",
    },
}


@pytest.mark.parametrize("name", MEDIA)
def test_a_large_basis_gives_the_fields_curves_and_balance_of_the_march(name):
    problem = {"alpha": 0.6, "kappa": 0.2, "velocity": 0.5, **MEDIA[name]}
    probes = [{"at": [0.7, 0.6], "quantity": each} for each in ("u", "flux", "total")]
    spec = {"problem": problem, "output": {"times": [0.5, 1], "probes": probes}}
    plan = make_plan(parse_spec(spec), Limits(), adaptive=True)
    assert plan.may_reduce
    edges, times = np.linspace(0, 1, 5), np.linspace(0, 1, 9)
    (discrete,) = discretised(plan, HpMesh((edges, edges), 4), SERIAL)
    spectrum = spectrum_for(plan.models, 1e-6, plan.briefest, times[1])
    basis, start = Basis(discrete, 400), Stepper(discrete, spectrum)
    basis.suit(ProfiledMedium(start))
    for _ in range(12):
        basis.grow(times)
    assert basis.count < discrete.mesh.nodes

    def run(projection):
        steps = given_steps(plan, times)
        return march(
            plan, [discrete], spectrum, steps, lambda _: None, (), True, projection=projection
        ).species[0]

    full, reduced = run(None), run(Projection(basis, basis.count, start))
    np.testing.assert_allclose(reduced.fields, full.fields, atol=1e-6 * np.abs(full.fields).max())
    later = times[1:] - 0.01
    np.testing.assert_allclose(reduced.curves.at(later), full.curves.at(later), atol=1e-5)
    for ours, theirs in zip(reduced.balances, full.balances, strict=True):
        assert ours.sides == pytest.approx(theirs.sides, abs=1e-6)
        amounts = [each.model_dump(exclude={"sides"}) for each in (ours, theirs)]
        assert amounts[0] == pytest.approx(amounts[1], abs=1e-6)


@pytest.mark.parametrize(
    ("spec", "true"),
    [(TENSOR, [0.198625, 0.300490, 0.135526]), (LENS, [0.057109, 0.183207, 0.167032])],
    ids=["tensor", "lens"],
)
def test_it_stands_in_for_sparse_factors(spec, true):
    """The values are from Laplace inversion on fine meshes."""
    summary = solve(spec | {"output": spec["output"] | {"probe_times": [65, 85, 105]}}).summary
    assert summary.method.reduced_basis
    assert summary.estimate.met
    np.testing.assert_allclose(summary.probes.u[0], true, atol=1e-4 * max(true))


@pytest.mark.slow
def test_a_point_release_in_an_oblique_flow_is_a_gaussian():
    problem = RELEASE["problem"] | {"beta": 0, "T": 60, "domain": {"x": [-20, 140], "y": [-30, 50]}}
    del problem["alpha"]
    summary = solve({"problem": problem, "output": {"probes": [[50, 10]]}}).summary
    t, kappa = np.array(summary.probes.t[1:]), np.array([[1, 0.09], [0.09, 0.11]])
    offsets = np.array([40, 5]) - np.outer(t, [1, 0.1])
    squares = np.vecdot(offsets @ np.linalg.inv(kappa), offsets)
    true = 100 * np.exp(-squares / (4 * t)) / (4 * np.pi * t * np.sqrt(np.linalg.det(kappa)))
    assert summary.method.reduced_basis
    np.testing.assert_allclose(summary.probes.u[0][1:], true, atol=4e-4 * true.max())


def test_where_the_basis_does_not_converge_all_nodes_are_marched(monkeypatch):
    monkeypatch.setattr("solver.spectral.adaptivity.reduction._ALLOWED", -1.0)
    monkeypatch.setattr("solver.spectral.costs._MOST_VECTORS", 60)
    output = TENSOR["output"] | {"probe_times": [85]}
    summary = solve(TENSOR | {"output": output, "tolerance": 0.01}).summary
    assert summary.method.reduced_basis is None
    assert summary.estimate.met
    assert summary.probes.u[0][0] == pytest.approx(0.300490, abs=3e-3)


def test_data_that_prove_to_be_nothing_need_no_basis():
    problem = {"alpha": 0.5, "kappa": {"x": 1, "y": 1, "xy": 0.3}, "source": "x > 5"}
    result = solve({"problem": problem, "options": {"degree": 14}, "tolerance": 1e-9})
    assert not result.fields.u.any()


@pytest.mark.parametrize("datum", [{"initial": "x == 0"}, {"source": "x <= 0"}], ids=str)
def test_data_that_are_0_at_all_free_nodes_need_no_basis(datum):
    problem = {"alpha": 0.5, "kappa": "1 + x*y + sin(3*x*y)", **datum}
    summary = solve({"problem": problem, "output": {"probes": [[0.5, 0.5]]}}).summary
    assert not np.any(summary.probes.u)
