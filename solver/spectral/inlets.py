"""Sides through which water enters, although their condition hardly says what it brings.

Through a derivative or a weak robin, the water takes on the u of a layer of the width κ/v. A wider
element is unstable there, and so thin a layer may hold less than rounding takes from the flow.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from solver.problem.model import Side
from solver.problem.typical import typical
from solver.spectral.species_plan import SpeciesPlan

OPEN_INSTEAD = '{"open": c}, with the concentration c of that water'


class LooseInlet(NamedTuple):
    """The side lies `at` that place on the axis `dim`, and has this typical `speed` and `kappa`."""

    side: Side
    dim: int
    at: float
    speed: float
    kappa: float

    def is_rounded(self, plan: SpeciesPlan) -> bool:
        """Say whether rounding may change u there by more than the tolerance."""
        layer = float(plan.model.symbol(np.array(1 / plan.horizon))) * self.kappa / self.speed
        hold = layer + self.kappa * abs(self.side.a / self.side.b)
        return bool(np.finfo(float).eps * self.speed > plan.tolerance * hold)


def loose_inlets(plan: SpeciesPlan) -> Iterator[LooseInlet]:
    model, medium = plan.model, plan.model.medium
    for dim, axis in enumerate(model.directions):
        for side, at, inwards in zip(axis.sides, axis.ends, (1, -1), strict=True):
            if not (side.real and side.b) or side.endless or side.kind in ("open", "inflow"):
                continue
            there = model.region | {axis.name: (at, at)}
            velocity, kappa = (typical(e[dim].tree, there) for e in (medium.velocity, medium.kappa))
            # A robin that takes up half of what the water brings keeps the energy from growing.
            if kappa > 0 and inwards * velocity > max(2 * kappa * side.a / side.b, 0):
                yield LooseInlet(side, dim, at, abs(velocity), kappa)
