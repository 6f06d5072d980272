"""Warnings about data that change faster than the steps can follow."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from solver.core.arrays import Array
from solver.core.errors import ResultWarning
from solver.formula import Node
from solver.formula.intervals import bounds
from solver.problem.jumps import just_after, just_before
from solver.problem.model import Datum
from solver.problem.values import values_on
from solver.qsc.checks.data import spots_among
from solver.qsc.discrete import QscDiscrete
from solver.qsc.plan import QscPlan
from solver.qsc.time.laws import orders_of

# Short runs are looked at with about this many times, to see what falls between theirs.
_CLOSER_TIMES = 2**12
# Longer runs are looked at in fewer places, so that validating stays quick.
_LONG_RUN = 2**14
# The share of a datum's integral over time that the steps may miss.
_MISSED = 0.05


class _Stretch(NamedTuple):
    """Some steps, each one's error in the integral of a part of a datum, and that integral."""

    times: Array
    missed: Array
    whole: float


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
            missed, whole, worst_time = _totals(_missed(discrete, datum, tree))
            if whole == 0 and tree.symbols == {"t"}:
                missed, whole, worst_time = _totals(_with_unseen(discrete, datum, tree))
            if missed > _MISSED * whole:
                return ResultWarning(
                    code="brief_feature",
                    message=f"{datum.field} changes too fast for the steps near "
                    f"t = {worst_time:.6g}; take a larger mesh.nt, or list "
                    "the start of a brief event in mesh.breaks.",
                )
    return None


def _totals(stretches: Iterator[_Stretch]) -> tuple[float, float, float]:
    """Return all that is missed, the whole integral, and the start of the step that misses most."""
    sums = np.array(
        [
            (missed.sum(), whole, missed.max(), times[missed.argmax()])
            for times, missed, whole in stretches
        ]
    )
    return sums[:, 0].sum(), sums[:, 1].sum(), sums[sums[:, 2].argmax(), 3]


def _missed(discrete: QscDiscrete, datum: Datum, part: Node) -> Iterator[_Stretch]:
    mesh, free = discrete.plan.mesh, part.symbols
    closer = min(max(_CLOSER_TIMES // mesh.steps, 2), 32)
    count = 7 if mesh.steps <= _LONG_RUN else 3
    spots = {n: spots_among(p, count) for n, p in discrete.grid.midpoints.items() if n in free}

    def integrals(at: Array, weights: Array) -> Array:
        values = values_on(Datum(datum.field, part), {"t": at.reshape(-1), **spots})
        return np.asarray((values.reshape(*at.shape, -1) * weights[..., None]).sum(0))

    for first, times in mesh.stretches():
        tau = np.diff(times)
        inside = times[:-1] + tau * (np.arange(closer)[:, None] + 0.5) / closer
        truth = integrals(inside, tau / closer)
        read, shares = _readings(discrete.plan, datum, first, times)
        missed = np.abs(truth - integrals(read, shares * tau)).sum(axis=1)
        yield _Stretch(times, missed, np.abs(truth).sum())


def _readings(plan: QscPlan, datum: Datum, first: int, times: Array) -> tuple[Array, Array]:
    """Return when the steps read the datum, and with what shares, both as `[reading, step]`."""
    mesh, model = plan.mesh, plan.model
    starts, ends = times[:-1], times[1:]
    if datum in (*orders_of(model), model.exact) or (
        datum is model.source and plan.spec.options.source_rule == "midpoint"
    ):
        return (starts + ends)[None] / 2, np.ones((1, 1))
    evenly = any(side.g is datum and mesh.weighs_evenly(side) for side in model.sides)
    late = np.full(1, 0.5) if evenly else mesh.theta(first, first + len(starts))
    return np.stack([just_after(starts), just_before(ends)]), np.stack([1 - late, late])


def _with_unseen(discrete: QscDiscrete, datum: Datum, of_time: Node) -> Iterator[_Stretch]:
    """Add a bound on the function in each step, since a pulse may be 0 at every time tried."""
    for times, missed, whole in _missed(discrete, datum, of_time):
        low, high = bounds(of_time, {"t": (just_after(times[:-1]), just_before(times[1:]))})
        yield _Stretch(times, missed + np.maximum(-low, high), whole)
