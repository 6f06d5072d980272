"""Warnings about data that change faster than the steps can follow."""

import numpy as np

from solver.core.arrays import Array
from solver.core.errors import ResultWarning
from solver.formula import Node
from solver.formula.intervals import bounds
from solver.problem.jumps import just_after, just_before
from solver.problem.model import Datum
from solver.problem.values import values_on
from solver.qsc.checks.data import STEPS_AT_ONCE, spots_among
from solver.qsc.discrete import QscDiscrete
from solver.qsc.plan import QscPlan
from solver.qsc.time.laws import orders_of

# Short runs are looked at with about this many times, to see what falls between theirs.
_CLOSER_TIMES = 2**12
# Longer runs are looked at in fewer places, so that validating stays quick.
_LONG_RUN = 2**14
# The share of a datum's integral over time that the steps may miss.
_MISSED = 0.05


def time_resolution_warnings(discrete: QscDiscrete) -> list[ResultWarning]:
    """Return at most one warning for each field of the spec."""
    model, exact = discrete.plan.model, discrete.plan.manufactured_from
    data = [*orders_of(model), exact] if exact else model.drivers
    found = (_brief(discrete, datum) for datum in data)
    return [warning for warning in found if warning]


def _brief(discrete: QscDiscrete, datum: Datum) -> ResultWarning | None:
    plan = discrete.plan
    products, remainder = plan.parts.get(datum.field, ([], datum.tree))
    for tree in [*(of_time for of_time, _ in products), remainder]:
        if tree and "t" in tree.symbols:
            missed, whole = _missed(discrete, datum, tree)
            if whole == 0 and tree.symbols == {"t"}:
                missed += _unseen(tree, plan.mesh.times)
            if missed.sum() > _MISSED * whole:
                return ResultWarning(
                    code="brief_feature",
                    message=f"{datum.field} changes too fast for the steps near "
                    f"t = {plan.mesh.times[missed.argmax()]:.6g}; take a larger mesh.nt, or list "
                    "the start of a brief event in mesh.breaks.",
                )
    return None


def _missed(discrete: QscDiscrete, datum: Datum, part: Node) -> tuple[Array, float]:
    """Return each step's error in the integral of this part of the datum, and that integral."""
    mesh, free = discrete.plan.mesh, part.symbols
    closer = min(max(_CLOSER_TIMES // mesh.steps, 2), 32)
    count = 7 if mesh.steps <= _LONG_RUN else 3
    spots = {n: spots_among(p, count) for n, p in discrete.grid.midpoints.items() if n in free}

    def integrals(at: Array, weights: Array) -> Array:
        values = values_on(Datum(datum.field, part), {"t": at.reshape(-1), **spots})
        return np.asarray((values.reshape(*at.shape, -1) * weights[..., None]).sum(0))

    missed, whole = np.empty(mesh.steps), 0.0
    for first in range(0, mesh.steps, STEPS_AT_ONCE):
        last = min(first + STEPS_AT_ONCE, mesh.steps)
        tau = np.diff(mesh.times[first : last + 1])
        inside = mesh.times[first:last] + tau * (np.arange(closer)[:, None] + 0.5) / closer
        truth = integrals(inside, tau / closer)
        read, shares = _readings(discrete.plan, datum, first, last)
        missed[first:last] = np.abs(truth - integrals(read, shares * tau)).sum(axis=1)
        whole += np.abs(truth).sum()
    return missed, whole


def _readings(plan: QscPlan, datum: Datum, first: int, last: int) -> tuple[Array, Array]:
    """Return when the steps read the datum, and with what shares, both as `[reading, step]`."""
    mesh, model = plan.mesh, plan.model
    starts, ends = mesh.times[first:last], mesh.times[first + 1 : last + 1]
    if datum in (*orders_of(model), model.exact) or (
        datum is model.source and plan.spec.options.source_rule == "midpoint"
    ):
        return (starts + ends)[None] / 2, np.ones((1, 1))
    evenly = any(side.g is datum and mesh.weighs_evenly(side) for side in model.sides)
    late = np.full(1, 0.5) if evenly else mesh.theta(first, last)
    return np.stack([just_after(starts), just_before(ends)]), np.stack([1 - late, late])


def _unseen(of_time: Node, times: Array) -> Array:
    """Bound a function in each step, since a pulse may be 0 at every time that was tried."""
    low, high = bounds(of_time, {"t": (just_after(times[:-1]), just_before(times[1:]))})
    return np.asarray(np.maximum(-low, high))
