"""The product of the axes' nodes."""

import math
from collections.abc import Sequence
from functools import cached_property, partial, reduce
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from solver.core.arrays import Array, Indices
from solver.core.polynomials import differentiation_matrix, lobatto, modes_at, rule_on
from solver.formula import Node, evaluate
from solver.problem.features import averaged_where_cut, has_curved_jumps
from solver.problem.model import Model
from solver.results.elements import basis_at
from solver.spectral.space.axis import Axis
from solver.spectral.space.mesh import HpMesh

_FEWEST_POINTS_IN_TIME = 4


class Grid:
    """Fields are flat arrays. `weights` are the masses, but 0 at the `fixed` nodes of given u.

    `places` broadcast to `[element, node, element, node, …]`, where coefficients are read.
    """

    def __init__(self, model: Model, mesh: HpMesh) -> None:
        self.mesh = mesh
        self.axes = [
            Axis(direction, edges, mesh.degree, model.medium.curvature if dim == 0 else 0)
            for dim, (direction, edges) in enumerate(zip(model.directions, mesh.edges, strict=True))
        ]
        self.shape = tuple(len(axis.nodes) for axis in self.axes)
        self.mass = product_of([axis.mass for axis in self.axes]).reshape(-1)
        free = np.zeros(self.shape, bool)
        free[tuple(axis.free for axis in self.axes)] = True
        self.weights, self.fixed = self.mass * free.reshape(-1), np.flatnonzero(~free)
        self.places = {
            axis.direction.name: self.spread(axis.places, dim) for dim, axis in enumerate(self.axes)
        }
        self.points_in_time = _FEWEST_POINTS_IN_TIME + mesh.degree // 2
        self.samples = 0

    def read(self, tree: Node) -> Array:
        """Return a formula of position at the places. Where a curve cuts a cell, it is averaged."""
        values = evaluate(tree, **self.places)
        if not has_curved_jumps(tree):
            return values
        edges = {a.direction.name: a.edges for a in self.axes if a.direction.name in tree.symbols}
        return averaged_where_cut(tree, edges, lobatto(self.mesh.degree), values)

    @cached_property
    def members(self) -> Indices:
        """Each place belongs to the node of this number."""
        numbers = np.arange(len(self.mass)).reshape(self.shape)
        indices = tuple(self.spread(axis.members, dim) for dim, axis in enumerate(self.axes))
        return np.asarray(numbers[indices])

    def expansion(self) -> sparse.csr_array:
        """Return the matrix `[node, unknown]` that takes the values solved for to all nodes."""
        counts = [int(axis.unknowns.max()) + 1 for axis in self.axes]
        places, free = np.ix_(*(axis.unknowns for axis in self.axes)), np.flatnonzero(self.weights)
        unknowns = np.ravel_multi_index(places, counts, mode="clip").reshape(-1)[free]
        shape = (len(self.mass), math.prod(counts))
        return sparse.csr_array((np.ones(len(free)), (free, unknowns)), shape)

    @cached_property
    def masses(self) -> Array:
        """These are the weights of the places."""
        return np.asarray(math.prod(self.spread(a.masses, dim) for dim, a in enumerate(self.axes)))

    @cached_property
    def gradients(self) -> list[sparse.csr_array]:
        """These matrices take nodal values to the derivative along each axis, at all places."""
        values, derivatives = [], []
        for axis in self.axes:
            gather = sparse.eye_array(len(axis.nodes), format="csr")[axis.members.reshape(-1)]
            values.append(gather)
            per_width = sparse.diags_array(1 / axis.widths[:, 0])
            derivatives.append(sparse.kron(per_width, differentiation_matrix(axis.degree)) @ gather)
        factors = ([*values[:d], own, *values[d + 1 :]] for d, own in enumerate(derivatives))
        return [sparse.csr_array(reduce(partial(sparse.kron, format="csr"), e)) for e in factors]

    def joining(self) -> sparse.csr_array:
        """Return the matrix `[node, point]` that makes the ends of a periodic axis one point."""
        counts = [len(axis.nodes) - axis.direction.periodic for axis in self.axes]
        points = np.ravel_multi_index(np.indices(self.shape), counts, mode="wrap").reshape(-1)
        return sparse.csr_array((np.ones(len(points)), (np.arange(len(points)), points)))

    def spread(self, local: NDArray[Any], dim: int) -> NDArray[Any]:
        """Shape one axis's `[element, node]` to broadcast with those of the others."""
        return local.reshape((1, 1) * dim + local.shape + (1, 1) * (len(self.axes) - 1 - dim))

    def at_nodes(self, values: Array) -> Array:
        """Average `[stage, *place, …]` to `[stage, node, …]`, with one node if all are alike."""
        count = 2 * len(self.axes)
        stages, rest = values.shape[:1], values.shape[1 + count :]
        if math.prod(values.shape[1 : 1 + count]) == 1:
            return values.reshape(*stages, 1, *rest)
        for dim, axis in enumerate(self.axes, start=1):
            local = np.moveaxis(values, (dim, dim + 1), (0, 1))
            own = local[0] if local.shape[1] == 1 else axis.mean_at_shared_nodes(local)
            values = np.moveaxis(own, 0, dim)
        whole = np.broadcast_to(values, (*stages, *self.shape, *rest))
        return whole.reshape(*stages, len(self.mass), *rest)

    def at_places(self, values: Array) -> Array:
        """Repeat `[stage, node]` as `[stage, *place]`."""
        return values[:, self.members]

    def joined(self, values: NDArray[Any]) -> NDArray[Any]:
        """Set both ends of each periodic axis in `[…, node]` to their mean: they are one node."""
        field = values.reshape(-1, *self.shape).copy()
        for dim, axis in enumerate(self.axes, start=1):
            if axis.direction.periodic:
                ends = field.swapaxes(0, dim)
                ends[[0, -1]] = np.average(ends[[0, -1]], axis=0, weights=axis.mass[[0, -1]])
        return field.reshape(values.shape)

    def side(self, dim: int, end: int) -> tuple[slice | int, ...]:
        """Return the index that picks a side's nodes from `[time, *node]`."""
        return (*(slice(None),) * (1 + dim), end)

    def areas(self, dim: int, end: int) -> Array:
        """Return the area that belongs to each node of a side."""
        others = [axis.mass for axis in self.axes[:dim] + self.axes[dim + 1 :]]
        return np.asarray(self.axes[dim].areas[end] * product_of(others))

    def readers(
        self, points: Array, along: int | None = None, jumps: Sequence[Array] = ()
    ) -> tuple[Indices, Array]:
        """Return the nodes of each point's element, and their weights in u, as `[point, node]`.

        With `along`, the weights give the derivative along that axis. An element that ends on one
        of the `jumps`, which are by axis, is read from its inner nodes alone.
        """
        degree, count = self.mesh.degree, len(points)
        near, weights = np.zeros((count, 1), np.int64), np.ones((count, 1))
        for dim, (axis, places) in enumerate(zip(self.axes, points.T, strict=True)):
            element, basis = basis_at(axis.edges, degree, places)
            # On a side whose value is 0, rounding must not make a curve of its own.
            basis[np.abs(basis) < 1e-14] = 0
            if jumps:
                ends = np.stack([axis.edges[element], axis.edges[element + 1]], axis=1)[..., None]
                is_beside = np.isclose(ends, jumps[dim], rtol=1e-12, atol=0).any(axis=(1, 2))
                basis[is_beside] = basis[is_beside] @ _from_inner_nodes(degree)
            if dim == along:
                basis = basis @ differentiation_matrix(degree) / axis.widths[element]
            near = len(axis.nodes) * near[:, :, None] + axis.members[element, None]
            near = near.reshape(count, (degree + 1) ** (dim + 1))
            weights = (weights[:, :, None] * basis[:, None]).reshape(near.shape)
        return near, weights


def _from_inner_nodes(degree: int) -> Array:
    """Return the matrix that replaces an element's values by the polynomial through the inner."""
    points = lobatto(degree).points
    return np.pad(modes_at(points, degree - 1) @ rule_on(points[1:-1]).to_modes, ((0, 0), (1, 1)))


def product_of(factors: list[Array]) -> Array:
    return reduce(np.multiply.outer, factors, np.ones(()))
