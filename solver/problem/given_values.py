"""Puts the values that a problem gives into a field that is shown."""

import numpy as np

from solver.core.arrays import Array
from solver.problem.jumps import just_before
from solver.problem.model import Model
from solver.problem.values import values_on


def impose_given(model: Model, t: float, along: dict[str, Array], u: Array) -> None:
    """Write into `u`, whose points reach from side to side, the values that the problem gives.

    Where two sides meet, the later axis has the say.
    """
    if t == 0:
        known = [(u, values_on(model.initial, along))]
    else:
        at, known = {"t": just_before(np.array([t])), **along}, []
        for dim, direction in enumerate(model.directions):
            for side, end in zip(direction.sides, (slice(1), slice(-1, None)), strict=True):
                if side.b == 0:
                    on_side = u[(slice(None),) * dim + (end,)]
                    known.append((on_side, values_on(side.g, at)[0] / side.a))
    for target, values in known:
        np.copyto(target, values, where=np.isfinite(values))
