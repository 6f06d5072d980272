"""A species on one mesh: all that its solves share, whatever their steps."""

from collections.abc import Collection
from functools import cached_property
from itertools import compress

import numpy as np

from solver.core.arrays import Array, Indices
from solver.core.threads import ThreadPool
from solver.problem.isotherms import held_at_the_start
from solver.problem.model import PARTNER, Datum
from solver.spectral.data.terms import Data, Term
from solver.spectral.plan import Plan
from solver.spectral.space.flow import SolvedFlow
from solver.spectral.space.grid import Grid
from solver.spectral.space.lines import LineSystems
from solver.spectral.space.mesh import HpMesh
from solver.spectral.space.sparse import SparseSystems
from solver.spectral.space.transport import Transport
from solver.spectral.species_plan import SpeciesPlan
from solver.spectral.time.forcing import Forcing, Nodal
from solver.spectral.time.reaction import Reaction
from solver.spectral.time.tails import Tails


class Discrete:
    """`rounding`, over a system's shift, is about the relative error of its elimination."""

    def __init__(
        self,
        plan: SpeciesPlan,
        mesh: HpMesh,
        pool: ThreadPool,
        data: Data,
        signed: Collection[str],
        flow: SolvedFlow | None,
        whole: Plan,
        is_lower: bool,
    ) -> None:
        """It shares the `flow` of an earlier species, if there is one."""
        self.plan, self.mesh, self.pool, model = plan, mesh, pool, plan.model
        self.data, self.is_lower, self._anchors = data, is_lower, whole.anchors
        self.grid = grid = Grid(model, mesh)
        flow = (flow or SolvedFlow(model, data, grid)) if model.medium.flow else None
        self.transport = transport = Transport(model, data, grid, flow, is_lower)
        self.forcing = Forcing(plan, data, grid, transport.factors, whole.may_grow)
        self.reaction = Reaction(data, grid, signed, is_lower) if data.reaction else None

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

        self._may_grow = whole.may_grow
        initial = np.zeros(grid.shape)
        if data.initial:
            initial[:] = self._at_the_start(model.initial, data.initial)
        self.initial: Array = initial.reshape(-1)

    def _at_the_start(self, datum: Datum, terms: list[Term]) -> Array:
        tails = Tails(self.plan, datum, self.grid.axes) if self._may_grow else None
        return np.asarray(Nodal(terms, self.grid.axes, tails).over(0, 1)[0])

    def held(self, isotherm: Datum | None) -> Array:
        """Return an isotherm's amount at the start, or with None the immobile water's u."""
        if isotherm not in self.data.held:
            return self.initial
        datum = held_at_the_start(self.plan.model)[isotherm]
        return np.ravel(self._at_the_start(datum, self.data.held[isotherm]))

    @cached_property
    def stiffness(self) -> Array:
        """By K alone, a node's u would relax towards its neighbours' at about this rate."""
        return np.asarray(np.abs(self.transport.matrix().diagonal()) / self.grid.mass)

    @cached_property
    def readers(self) -> tuple[Indices, Array]:
        """The probes are read from these nodes with these weights, as in `Grid.readers`."""
        return self.readers_at(self.plan.probes)

    def readers_at(self, points: Array) -> tuple[Indices, Array]:
        """A species that stays in place keeps its jumps, and a node on one is of neither side."""
        if not self.plan.model.medium.stays_in_place:
            return self.grid.readers(points)
        return self.grid.readers(points, jumps=[each[1:-1] for each in self._anchors])


def discretised(
    plan: Plan, mesh: HpMesh, pool: ThreadPool, rougher: bool = False, is_lower: bool = False
) -> list[Discrete]:
    """Put every species on the mesh, with its `rougher` data if that is asked and it has any.

    The solve of a pair that `is_lower` in degree errs the other way where both could err alike: at
    the divides of a flow, and in growth from below 0 or from an equilibrium.
    """
    found: list[Discrete] = []
    for each in plan.species:
        signed = []
        if each.data.reaction:
            names = ("u" if m is each.model else f"{PARTNER}{m.name}" for m in plan.models)
            signed = list(compress(names, plan.never_negative))
        data = (each.data.rougher if rougher else None) or each.data
        flow = next((own.transport.flow for own in found if own.transport.flow), None)
        found.append(Discrete(each, mesh, pool, data, signed, flow, plan, is_lower))
    return found
