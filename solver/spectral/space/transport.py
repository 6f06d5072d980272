"""K, the weak form of −∇·(κ∇u) + v·∇u, with what the sides take up.

The conservative form adds u·∇·v, which is diagonal. A node's share of ∇·v is taken weakly, as
∮ φ·v·n − ∫ v·∇φ by the same quadrature as v·∇u. So the columns of K sum to the flow through the
sides exactly, and a jump of v counts as the sink or source of water that it is.
"""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from solver.core.arrays import Array
from solver.core.polynomials import differentiation_matrix
from solver.problem.model import Model
from solver.spectral.data.terms import Data
from solver.spectral.kernels.space import add_transport
from solver.spectral.radau import mean_of_stages
from solver.spectral.space.coefficient import Coefficient
from solver.spectral.space.grid import Grid


class Along(NamedTuple):
    """Holds K's part along one axis, masses included. Other axes' nodes come before and after.

    The first two are `[stage, before, element, node, after]`, and `uptake` has `end` in the middle.
    """

    diffusion: Array
    advection: Array
    uptake: Array

    def frozen(self) -> "Along":
        return Along(*(mean_of_stages(each) for each in self))


def _only(end: int, areas: Array) -> Array:
    """Return the area of one end and 0 for the other, shaped like the last two axes of `uptake`."""
    kept = np.zeros((2, 1))
    kept[end] = areas[end]
    return kept


class Transport:
    """`prepare` reads the coefficients for a step. `inflows[dim]` is v·n inwards, like `uptake`."""

    def __init__(self, model: Model, data: Data, grid: Grid) -> None:
        self._grid, medium = grid, model.medium
        self._kappa, self._velocity = (
            [Coefficient(datum, data, grid) for datum in each]
            for each in (medium.kappa, medium.velocity)
        )
        self._cross = Coefficient(medium.cross, data, grid) if medium.cross else None
        self._entering = {
            name: Coefficient(datum, data, grid) for name, datum in medium.entering.items()
        }
        self._diverging = [
            dim for dim in range(len(grid.axes)) if medium.conservative and model.flow_diverges(dim)
        ]
        self.steady = not any("t" in datum.tree.symbols for datum in medium.of_transport)
        self._differentiation = differentiation_matrix(grid.mesh.degree)
        self._work = np.empty((grid.mesh.degree + 1, math.prod(grid.shape[1:])))
        # The mean over the whole run serves only to lay out the systems.
        self._read(0.0, model.end, roughly=True)

    def prepare(self, start: float, stop: float) -> None:
        if not self.steady:
            self._read(start, stop)

    def _read(self, start: float, stop: float, roughly: bool = False) -> None:
        grid = self._grid
        self.parts: list[Along] = []
        self.inflows: list[Array] = []
        self._divergences: dict[int, Array] = {}
        for dim, axis in enumerate(grid.axes):
            kappa, velocity = (
                self._on_lines(each[dim].over(start, stop, roughly), dim)
                for each in (self._kappa, self._velocity)
            )
            at_ends = [
                each[:, :, [0, -1], [0, -1]] * axis.areas[:, None] for each in (kappa, velocity)
            ]
            inflow = at_ends[1] * [[1], [-1]]
            sides = axis.direction.sides
            of_kappa = [[s.a / s.b if s.b and s.kind != "inflow" else 0.0] for s in sides]
            uptake = at_ends[0] * of_kappa + inflow * [[s.kind == "inflow"] for s in sides]
            for end, side in zip((0, -1), sides, strict=True):
                if side.kind == "open":
                    speed = self._on_lines(self._entering[side.name].over(start, stop), dim)
                    uptake = uptake + speed[:, :, [end], end] * _only(end, axis.areas)
            weights = (axis.masses / axis.widths)[..., None]
            part = (kappa * (weights / axis.widths[..., None]), velocity * weights, uptake)
            self.parts.append(Along(*map(np.ascontiguousarray, part)))
            self.inflows.append(inflow)
            if dim in self._diverging:
                divergence = -self._differentiation.T @ self.parts[dim].advection
                for end, side in zip((0, -1), sides, strict=True):
                    divergence[:, :, end, end] -= side.real * inflow[:, :, end]
                self._divergences[dim] = divergence
        self._diagonal = self._assembled_divergence() if self._divergences else None
        self._across = None
        if self._cross:
            masses = math.prod(grid.spread(axis.masses, dim) for dim, axis in enumerate(grid.axes))
            across = self._cross.over(start, stop) * masses
            self._across = across.reshape(len(across), -1)

    @property
    def has_divergence(self) -> bool:
        return bool(self._diverging)

    def _assembled_divergence(self) -> Array:
        """Return the masses times ∇·v, as `[stage, node]`."""
        whole = np.zeros((1, len(self._grid.mass)))
        for dim, local in self._divergences.items():
            nodal = self._grid.axes[dim].assembled(np.moveaxis(local, (2, 3), (0, 1)))
            whole = whole + np.moveaxis(nodal, 0, 2).reshape(len(local), -1)
        return whole

    def _on_lines(self, values: Array, dim: int) -> Array:
        """Reshape `[stage, *place]` like a part, and multiply by the masses of the other axes."""
        grid = self._grid
        for other, axis in reversed(list(enumerate(grid.axes))):
            if other != dim:
                local = np.moveaxis(values, (1 + 2 * other, 2 + 2 * other), (0, 1))
                local = local * axis.masses[(..., *(None,) * (local.ndim - 2))]
                values = np.moveaxis(axis.assembled(local), 0, 1 + 2 * other)
        before, after = math.prod(grid.shape[:dim]), math.prod(grid.shape[dim + 1 :])
        own = values.shape[1 + dim : 3 + dim]
        values = values.reshape(len(values), before, *own, after)
        return values * np.ones((*grid.axes[dim].members.shape, 1))

    def __call__(self, states: Array) -> Array:
        """Return K·u for `states[stage, node]`. If K is steady, one state serves all stages."""
        out = np.zeros(states.shape)
        for part in self.parts:
            shape = (len(states), part.uptake.shape[1], -1, part.uptake.shape[3])
            u = states.reshape(shape)
            add_transport(self._differentiation, *part, u, out.reshape(shape), self._work)
        if self._diagonal is not None:
            out += self._diagonal * states
        if self._across is not None:
            first, second = self._gradients
            for test, trial in ((first, second), (second, first)):
                out += (test.T @ (self._across.T * (trial @ states.T))).T
        return out

    def marginal(self, dim: int) -> tuple[Array, Array]:
        """Return an axis's `stiffness[element, row, column]` and uptake, as means over all else."""
        diffusion, advection, uptake = (each.sum(axis=(0, -1)) for each in self.parts[dim].frozen())
        stiffness = self._stiffness(diffusion, advection)
        if dim in self._divergences:
            divergence = mean_of_stages(self._divergences[dim]).sum(axis=(0, -1))
            stiffness += divergence[..., None] * np.eye(divergence.shape[-1])
        return stiffness, uptake

    @cached_property
    def along_the_line(self) -> tuple[tuple[Array, Array, Array, Array], Array, Array]:
        """`add_transport` and `solve_lines` take these, for a steady medium with one axis."""
        return (self._differentiation, *self.parts[0]), *self.marginal(0)

    def _stiffness(self, diffusion: Array, advection: Array) -> Array:
        d = self._differentiation
        return np.asarray(d.T @ (diffusion[..., None] * d) + advection[..., None] * d)

    def matrix(self) -> sparse.csr_array:
        """Assemble K, averaged over the step."""
        grid, size = self._grid, len(self._grid.mass)
        entries, rows, columns = [], [], []
        for axis, part in zip(grid.axes, self.parts, strict=True):
            diffusion, advection, uptake = part.frozen()
            numbers = np.arange(size).reshape(len(uptake), -1, uptake.shape[-1])
            local = self._stiffness(*(np.moveaxis(each, 3, 1) for each in (diffusion, advection)))
            members = np.moveaxis(numbers[:, axis.members], 3, 1)
            entries += [local, uptake]
            rows += [np.broadcast_to(members[..., None], local.shape), numbers[:, [0, -1]]]
            columns += [np.broadcast_to(members[..., None, :], local.shape), numbers[:, [0, -1]]]
        flat = [np.concatenate([e.reshape(-1) for e in each]) for each in (entries, rows, columns)]
        whole: sparse.csr_array = sparse.csr_array(
            (flat[0].astype(float), (flat[1], flat[2])), (size, size)
        )
        if self._diagonal is not None:
            whole = sparse.csr_array(whole + sparse.diags_array(mean_of_stages(self._diagonal)))
        if self._across is not None:
            first, second = self._gradients
            across = first.T @ sparse.diags_array(mean_of_stages(self._across)) @ second
            whole = sparse.csr_array(whole + across + across.T)
        return whole

    @cached_property
    def _gradients(self) -> list[sparse.csr_array]:
        """These matrices take nodal values to the derivative along each axis, at all places."""
        values, derivatives = [], []
        for axis in self._grid.axes:
            gather = sparse.eye_array(len(axis.nodes), format="csr")[axis.members.reshape(-1)]
            values.append(gather)
            per_width = sparse.diags_array(1 / axis.widths[:, 0])
            derivatives.append(sparse.kron(per_width, self._differentiation) @ gather)
        pairs = ((derivatives[0], values[1]), (values[0], derivatives[1]))
        return [sparse.csr_array(sparse.kron(*pair)) for pair in pairs]
