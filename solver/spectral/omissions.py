"""What all solves may have left out alike, so that the distances between them mean nothing."""

from collections.abc import Iterator
from itertools import compress
from typing import NamedTuple

import numpy as np

from solver.core.arrays import Array
from solver.formula import evaluate
from solver.problem.extent import clean_species, grows_unforeseen
from solver.results.accuracy import Obstacle
from solver.spectral.adaptivity.checks.nodes import oversights
from solver.spectral.adaptivity.rounds import Answer
from solver.spectral.plan import Plan

# A first step is singular if, at this share of it, halving moves a curve by so many tolerances.
_INTO_A_STEP, _APART = 0.02, 0.1
# Where there is no end, the stretch is too short if u there is this many tolerances of its peak,
# or the second share of it.
_AT_NO_END, _PLAINLY_AT_NO_END = 30, 0.1
# Data have no digits below the first share of their peak, and a curve is held down to the second.
_ROUNDING, _OF_A_TAIL = 1e-15, 1e-8
_SHARES_OF_THE_RUN = np.union1d(np.geomspace(1e-9, 1, 200), np.linspace(0.005, 1, 200))
_IN_SERIES = (
    "but across a wall or layers of kappa or a conductivity, keep the integral of its reciprocal"
)


class Omission(NamedTuple):
    state: str
    obstacle: Obstacle


def omission_in(plan: Plan, answer: Answer) -> Omission | None:
    searches = (
        _unbounded_reactions,
        _unfound_features,
        _unresolved_readings,
        _sorbed_traces,
        _outgrown_axes,
        _overlooked_features,
    )
    return next((found for search in searches for found in search(plan, answer)), None)


def _since(cause: str, reason: str, cure: str) -> Omission:
    obstacle = Obstacle(reason, cure, tolerance_helps=False)
    return Omission(f"the error is unknown, since {cause}", obstacle)


def _unbounded_reactions(plan: Plan, _: Answer) -> Iterator[Omission]:
    for peak in (each for each in plan.young_peaks if each.is_unbounded):
        yield _since(
            f"{peak.field} grows so fast that it is infinite in the peak of a release at a point",
            "The finer the mesh, the more reacts",
            "Give the release its true width, as a Gaussian in initial or in source",
        )


def _unfound_features(plan: Plan, _: Answer) -> Iterator[Omission]:
    for field in (name for each in plan.species for name in each.data.incomplete):
        yield _since(
            f"{field} may have features that were not found",
            "They are too many or too narrow to search for",
            f"Widen them at the same integral, or write their mean in their place ({_IN_SERIES})",
        )


def _overlooked_features(plan: Plan, answer: Answer) -> Iterator[Omission]:
    for field, dim, cuts in oversights(plan, answer.mesh):
        place = f"{plan.first.model.directions[dim].name} = {cuts[0]:.6g}"
        yield _since(
            f"the mesh misses a feature of {field} near {place}",
            "It has more detail than could be resolved in the time allowed",
            "Write the tolerance in the spec to allow more time, or, unless it is a gap in a wall, "
            f"smooth it at the same integral ({_IN_SERIES})",
        )


def _unresolved_readings(plan: Plan, answer: Answer) -> Iterator[Omission]:
    """No polynomial follows a curve that starts as a small power of time, as halving shows."""
    if not len(times := plan.unresolved_readings):
        return
    run, jumps = answer.run, times - plan.ages(times)
    soon = jumps + _INTO_A_STEP * (run.times[np.searchsorted(run.times, times)] - jumps)
    is_singular = np.zeros(len(times), bool)
    for fine, coarse, goals in zip(run.species, answer.checked.species, answer.goals, strict=True):
        apart = np.abs(fine.curves.at(soon) - coarse.curves.at(soon))
        is_singular |= (apart > _APART * plan.tolerance * goals.curve_peaks).any(axis=1)
    for t in times[is_singular].tolist():
        yield _since(
            f"t = {t!r} is too soon after a jump to be told from it",
            "The curve changes at once there",
            "Take the time of the jump itself in output.probe_times, or a later one, or count "
            "time from that jump",
        )


def _sorbed_traces(plan: Plan, _: Answer) -> Iterator[Omission]:
    """A given value that has faded is lost in rounding, of which a steep isotherm holds much."""
    times = plan.horizon * _SHARES_OF_THE_RUN
    for own in (each for each in plan.species if each.model.medium.isotherms):
        model = own.model
        for point in own.probes[[each not in ("u", "flux") for each in own.quantities]].tolist():
            there = {axis.name: at for axis, at in zip(model.directions, point, strict=True)}
            given = (
                side.g
                for axis in model.directions
                for side, at in zip(axis.sides, (axis.low, axis.high), strict=True)
                if side.b == 0 and there[axis.name] == at
            )
            for datum in given:
                u = np.abs(evaluate(datum.tree, t=times, **there))
                ends = u.max() * np.array([_ROUNDING, 1])
                held = (evaluate(each.tree, u=ends, **there) for each in model.medium.isotherms)
                if ((u > 0) & (u < ends[0])).any() and any(a > _OF_A_TAIL * b for a, b in held):
                    yield _since(
                        f"{datum.field} fades into rounding at the probe {point}",
                        "An isotherm holds much even of so little",
                        "Move the probe off that side, into the domain",
                    )


def _outgrown_axes(plan: Plan, answer: Answer) -> Iterator[Omission]:
    models, runs = plan.models, answer.run.species
    allowed = min(_AT_NO_END * plan.tolerance, _PLAINLY_AT_NO_END)
    for dim, axis in enumerate(models[0].directions):
        for end, side, at in zip((0, -1), axis.sides, (axis.low, axis.high), strict=True):
            if not side.endless:
                continue
            are_clean = clean_species(models, dim, at)
            shares = (_share_at(each.fields, dim, end) for each in compress(runs, are_clean))
            is_outgrown = max(shares, default=0.0) > allowed
            if not (is_outgrown or all(are_clean)):
                # Against a background, a front that has passed the end would leave no sign.
                is_outgrown = grows_unforeseen(models, [each.peak for each in runs])
            if is_outgrown:
                yield _since(
                    f"solute may reach {axis.name} = {at:.6g}, which stands for no end",
                    "It spreads faster than was foreseen",
                    f"Give problem.domain.{axis.name} a finite end, far beyond the plume",
                )


def _share_at(fields: Array, dim: int, end: int) -> float:
    return float(np.abs(fields.take(end, axis=1 + dim)).max() / (np.abs(fields).max() or 1.0))
