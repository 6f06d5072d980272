"""A problem on one mesh: all that its solves share, whatever their steps."""

from functools import cached_property

import numpy as np

from solver.core.arrays import Array, Indices
from solver.core.threads import ThreadPool
from solver.problem.values import values_on
from solver.spectral.data.terms import Data
from solver.spectral.plan import Plan
from solver.spectral.space.coupled import CoupledSystem
from solver.spectral.space.grid import Grid
from solver.spectral.space.lines import LineSystems
from solver.spectral.space.mesh import HpMesh
from solver.spectral.space.sparse import SparseSystems
from solver.spectral.space.transport import Transport
from solver.spectral.time.forcing import Forcing, Nodal
from solver.spectral.time.reaction import Reaction


class Discrete:
    """`rounding`, over a system's shift, is about the relative error of its elimination."""

    def __init__(
        self, plan: Plan, mesh: HpMesh, pool: ThreadPool, data: Data | None = None
    ) -> None:
        self.plan, self.mesh, self.pool, model = plan, mesh, pool, plan.model
        self.data = data = data or plan.data
        self.grid = grid = Grid(model, mesh)
        self.transport = transport = Transport(model, data, grid)
        self.forcing = Forcing(plan, data, grid)
        self.reaction = Reaction(data, grid, plan.is_never_negative) if data.reaction else None

        lines = plan.lines(mesh.shape)
        self.systems: LineSystems | SparseSystems = (
            LineSystems(grid, transport, lines, 1 / model.end, pool)
            if lines
            else SparseSystems(grid, transport, pool, plan.kept_entries)
        )
        # Sparse factors are kept for later steps, and made afresh if they no longer serve.
        self.takes_any_shifts = lines is not None
        self.tries = (False,) if lines else (False, True)
        self.rounding = max(
            1e-16 * mesh.degree**2 * each.kappa / (each.length * axis.widths.min())
            for each, axis in zip(model.directions, grid.axes, strict=True)
        )

        initial = Nodal(data.initial, grid.axes).over(0, 1)[0].copy()
        if plan.instability:
            # A far tail will grow, so it needs digits of its own, which only the formula has.
            exact = values_on(model.initial, {a.direction.name: a.nodes for a in grid.axes})
            near = np.abs(exact - initial) < 1e-3 * plan.tolerance * np.abs(initial).max()
            initial = np.where(near, exact, initial)
        self.initial = initial.reshape(-1)

    @cached_property
    def coupled(self) -> CoupledSystem:
        return CoupledSystem(self.grid, self.transport)

    @cached_property
    def readers(self) -> tuple[Indices, Array]:
        """The probes are read from these nodes with these weights, as in `Grid.readers`."""
        return self.grid.readers(self.plan.probes)
