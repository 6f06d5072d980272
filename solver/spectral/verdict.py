"""The one place that decides whether an answer has met its tolerance.

The distances between solves are the estimate. To them come checks that do not rest on comparing
solves: the inputs as the mesh saw them, the balance and the sign.
"""

from typing import NamedTuple

import numpy as np

from solver.core.arrays import Array
from solver.core.errors import ResultWarning
from solver.results import accuracy
from solver.results.accuracy import Obstacle
from solver.results.records import Estimate
from solver.spec.advice import AND_LESS
from solver.spectral.adaptivity.checks.balance import imbalances
from solver.spectral.adaptivity.checks.sign import undershoot
from solver.spectral.adaptivity.loop import STAGNATED
from solver.spectral.adaptivity.rounds import Answer
from solver.spectral.omissions.search import omission_in
from solver.spectral.plan import Plan

# Solves that are further apart than this have not begun to converge, and tell nothing of the error.
_FAR_APART = 0.05
# A refinement that was cut short may be converging slowly, and then its solves are closer to each
# other than to the truth: at first order, by this factor.
_SLOW_CONVERGENCE = 3
# A refinement that stagnates above this error has not run into rounding, and may be far off.
_ROUNDING = 1e-6
_ROUGH_DATA = Obstacle(
    "The data have a jump along a curve, a singularity or more detail than can be followed",
    f"Smooth them at the same integral over a small width, {AND_LESS}",
)


class Verdict(NamedTuple):
    """`errors` are by output. If `blind`, the solves missed an input and those mean nothing."""

    errors: Array
    blind: bool
    estimate: Estimate
    warnings: list[ResultWarning]


def verdict_on(plan: Plan, answer: Answer) -> Verdict:
    goals, tolerance, outputs = answer.goals, plan.tolerance, plan.snapshot_count
    names = [
        *(accuracy.snapshot_name(t, each.name) for each in plan.models for t in plan.outputs),
        *(accuracy.curve_name(p, e.model.name) for e in plan.species for p in e.probes.tolist()),
    ]
    measured = answer.space.errors + answer.time.errors
    unbalanced = np.zeros(len(names))
    unbalanced[:outputs] = imbalances(plan, answer.run)
    negative = undershoot(plan, goals, answer.run).errors
    errors = np.max([measured, unbalanced, negative], axis=0)
    tails = np.maximum(answer.space.pointwise, answer.time.pointwise)
    omission = omission_in(plan, answer)
    met = bool(not omission and errors.max() <= tolerance and tails.max(initial=0) <= 1)

    factor, warnings = 1.0, []
    if not met:
        worst, obstacle = int(errors.argmax()), answer.obstacle or _ROUGH_DATA
        name, error = names[worst], errors[worst]
        stagnated = obstacle.reason == STAGNATED.reason and error > _ROUNDING
        # If another check shows more than the solves did, they share an error of unknown size.
        # The error of a curve that overflowed is NaN, and so is not within any bound.
        within = error <= min(_FAR_APART, max(2 * measured.max(), _ROUNDING))
        unknown = omission or stagnated or not within
        factor = np.nan if unknown else _SLOW_CONVERGENCE
        if omission:
            state, obstacle = omission
        elif error <= tolerance:
            name = names[outputs + tails.argmax()]
            state = f"{name} is right as a whole, but less accurate at some times, as in its tail"
        elif not unknown:
            state = f"{name} has a relative error of about {factor * error:.2g}"
        elif error == unbalanced[worst]:
            state = f"the balance of {name} is open by {error:.2g} of its largest term"
        elif error == negative[worst]:
            state = f"{name} is negative by {error:.2g} of its size, which it cannot be"
        else:
            state = f"the error of {name} could not be measured, and may be over {error:.2g}"
        if unknown and error > _FAR_APART:
            # With a larger tolerance, a wrong answer might pass.
            cure = obstacle.cure or "Look for a place where an input is infinite or very steep"
            obstacle = Obstacle(obstacle.reason, cure, tolerance_helps=False)
        warnings.append(accuracy.not_met(tolerance, state, obstacle))

    def reported(each: Array) -> float | None:
        return None if np.isnan(factor) else float(factor * each.max())

    estimate = Estimate(
        relative_l2=reported(errors),
        space=reported(answer.space.errors),
        time=reported(answer.time.errors),
        tolerance=tolerance,
        met=met,
        solves=answer.solves,
    )
    units = np.concatenate([*(each.snapshots for each in goals), *(each.curves for each in goals)])
    sizes = np.concatenate([*(e.snapshot_sizes for e in goals), *(e.curve_sizes for e in goals)])
    lost = (units > sizes) & (errors * units > tolerance * sizes)
    # The peak of solves that have run wild is no measure of what is faint.
    lost &= errors.max() < 1
    warnings += accuracy.negligible([names[i] for i in np.flatnonzero(lost)])
    return Verdict(errors, omission is not None, estimate, warnings)
