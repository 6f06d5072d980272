"""Continuous elements on Gauss–Lobatto nodes along one axis, with that quadrature."""

import numpy as np

from solver.core.arrays import Array, Indices, widths
from solver.core.polynomials import gauss, lobatto, located, modes_at, spaced
from solver.problem.model import Direction
from solver.results.elements import nodes


def places_in(edges: Array, degree: int) -> Array:
    """Return `[element, node]`, with each element's ends moved just inside it."""
    places, spans = spaced(edges, lobatto(degree).points), widths(edges)[:, None]
    offset = np.maximum(1e-12 * spans, 2e-13 * np.abs(places[:, ::degree]))
    places[:, ::degree] += np.minimum(offset, 1e-2 * spans) * [1, -1]
    return places


class Axis:
    """Volumes, which grow as the position to the power `curvature`, are shares of the whole.

    `places[element, node]` lie just inside each element, so that a coefficient which jumps at an
    edge is read on both sides, and a centre keeps a trace of mass. `masses` are their weights, and
    `areas` those of the two ends. `unknowns` numbers the nodes that are solved for, and is −1 where
    u is given; the ends of a periodic axis share a number.
    """

    def __init__(self, direction: Direction, edges: Array, degree: int, curvature: int) -> None:
        self.direction, self.edges, self.degree = direction, edges, degree
        self.nodes, rule = nodes(edges, degree), lobatto(degree)
        self.widths = widths(edges)[:, None]
        self.members = degree * np.arange(len(edges) - 1)[:, None] + np.arange(degree + 1)
        self.places = places_in(edges, degree)

        self._lengths = self.widths / direction.length * rule.weights
        self._length = self.assembled(self._lengths)
        self.masses, self.mass, growth = self._lengths, self._length, np.ones(2)
        if curvature:
            radii, power = edges[[0, -1]] / edges[-1], curvature + 1
            mean = np.diff(radii**power)[0] / (power * np.diff(radii)[0])
            self.masses = self._lengths * (self.places / edges[-1]) ** curvature / mean
            self.mass, growth = self.assembled(self.masses), radii**curvature / mean
        self.areas = growth / direction.length

        self.fixed = (direction.sides[0].b == 0, direction.sides[1].b == 0)
        self.free = slice(int(self.fixed[0]), len(self.nodes) - self.fixed[1])
        self.unknowns = np.arange(len(self.nodes)) - self.fixed[0]
        if direction.periodic or self.fixed[1]:
            self.unknowns[-1] = 0 if direction.periodic else -1

    def assembled(self, local: Array) -> Array:
        """Sum `local[element, node, …]` at the nodes that elements share."""
        whole = np.zeros((self.degree * len(local) + 1, *local.shape[2:]))
        whole[:-1] = local[:, :-1].reshape(whole[:-1].shape)
        whole[self.degree :: self.degree] += local[:, -1]
        return whole

    def mean_at_shared_nodes(self, local: Array) -> Array:
        """Average `local[element, node, …]` to `[node, …]`, weighing each side by its mass."""
        rest = (..., *(None,) * (local.ndim - 2))
        return np.asarray(self.assembled(self._lengths[rest] * local) / self._length[rest])


class Projection:
    """Gives the nodal values of a piecewise polynomial's L2 projection on each element.

    The integrals are exact, so data keep their mass and moments however wide the elements are.
    """

    def __init__(self, axis: Axis, panels: Array, count: int) -> None:
        self._axis = axis
        edges, degree = axis.edges, axis.degree
        cuts = np.union1d(edges, panels)
        self._panel, element = (located(each, cuts[1:])[0] for each in (panels, edges))
        self._firsts = np.searchsorted(element, np.arange(len(edges) - 1))
        rule = gauss((degree + count) // 2 + 1)

        def within(borders: Array, index: Indices) -> tuple[Array, Array]:
            width = widths(borders)[index, None]
            share = widths(cuts)[:, None] / width
            return (cuts[:-1] - borders[index])[:, None] / width + share * rule.points, share

        in_element, share = within(edges, element)
        tests = modes_at(in_element, degree + 1) * (share * rule.weights)[:, :, None]
        to_nodes = modes_at(lobatto(degree).points, degree + 1) * (2 * np.arange(degree + 1) + 1)
        self._pieces = (
            to_nodes @ tests.swapaxes(1, 2) @ modes_at(within(panels, self._panel)[0], count)
        )

    def __call__(self, modes: Array) -> Array:
        """Project `modes[panel, mode, line]`, and return `[node, line]`."""
        local = np.add.reduceat(self._pieces @ modes[self._panel], self._firsts)
        return self._axis.mean_at_shared_nodes(local)
