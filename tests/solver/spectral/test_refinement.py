"""Which elements are divided, and when the loop gives up."""

import numpy as np
import pytest

from solver.spectral.adaptivity.layout import first_mesh
from solver.spectral.adaptivity.loop import stagnant_rounds
from solver.spectral.adaptivity.refinement import refined
from tests.solver.spectral.parts import even_mesh, plan_of


def new_edges(element, top, lower, excess=100.0):
    """Of four elements, where one has these indicators of its top modes and of the next."""
    plan = plan_of({"beta": 0, "initial": "x < 0.5"}, output={"times": [1]})
    indicators, mesh = np.full((2, 2, 4), 1e-9), even_mesh(4)
    indicators[:, :, element] = top, lower
    (edges,) = refined(plan, mesh, [[indicators]], np.array([excess]), [np.zeros(0)]).edges
    assert np.isin(mesh.edges[0], edges).all()
    return np.setdiff1d(edges, mesh.edges[0])


def test_a_smooth_element_is_divided_evenly_and_no_other():
    added = new_edges(1, top=100, lower=1e5)
    assert added == pytest.approx(np.linspace(0.25, 0.5, len(added) + 2)[1:-1])
    assert len(added)


def test_an_element_whose_modes_hardly_fall_is_graded_towards_the_jump():
    gaps = new_edges(2, top=100, lower=120) - 0.5
    assert len(gaps) > 1
    assert gaps[1:] / gaps[:-1] == pytest.approx(4)


def test_a_larger_excess_divides_further():
    assert len(new_edges(1, 1e3, 1e6, excess=1e3)) > len(new_edges(1, 1e3, 1e6, excess=2))


def test_an_output_well_within_its_tolerance_divides_nothing():
    assert not len(new_edges(1, top=100, lower=1e5, excess=0.1))


@pytest.mark.parametrize(
    ("excesses", "count"),
    [([90], 0), ([90, 30, 10], 0), ([90, 60, 50], 2), ([90, 60, 20], 0), ([9, 90, 30, 10], 3)],
)
def test_rounds_are_stagnant_until_one_halves_the_least_excess(excesses, count):
    assert stagnant_rounds(excesses) == count


def test_a_plane_has_its_elements_in_the_thin_layers_of_opposite_sides():
    """The flow carries solute a distance of 1, and its front is then 0.06 wide."""
    problem = {"beta": 0, "kappa": 0.1, "T": 0.01, "velocity": {"x": 100, "y": 0}}
    problem["domain"] = {"x": [0, 100], "y": [0, 100]}
    problem["boundary"] = {"x_min": {"value": 1}, "x_max": {"value": 0.5}}
    edges = first_mesh(plan_of(problem), most_nodes=20_000).edges[0]
    assert np.diff(edges[edges < 1.2]).max() < 0.2
    assert np.count_nonzero((edges > 10) & (edges < 90)) < 5
