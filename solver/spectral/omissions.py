"""What all solves may have left out alike, so that the distances between them mean nothing."""

from collections.abc import Iterator
from itertools import compress
from typing import NamedTuple

import numpy as np

from solver.core.arrays import Array, widths
from solver.core.polynomials import located
from solver.formula import evaluate
from solver.formula.intervals import bounds
from solver.problem.extent import clean_species, grows_unforeseen
from solver.problem.features import curved_switches
from solver.results.accuracy import Obstacle
from solver.spectral.adaptivity.checks.nodes import oversights
from solver.spectral.adaptivity.rounds import Answer
from solver.spectral.march import SpeciesRun
from solver.spectral.plan import Plan
from solver.spectral.singular import depths_of, unfollowed_places
from solver.spectral.space.grid import product_of
from solver.spectral.space.norms import norms
from solver.spectral.travel import depth_of

# A first step is singular if, at this share of it, halving moves a curve by so many tolerances.
_INTO_A_STEP, _APART = 0.02, 0.1
# Where there is no end, the stretch is too short if u there is this many tolerances of a
# snapshot's norm.
_AT_NO_END = 3
# Data have no digits below the first share of their peak, and a curve is held down to the second.
_ROUNDING, _OF_A_TAIL = 1e-15, 1e-8
# Two degrees can agree by chance within these shares of a probe's element and of the depth of
# dispersion from a singular place.
_OF_AN_ELEMENT, _OF_A_DEPTH = 0.2, 0.03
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
        _probes_at_singularities,
        _probes_beside_curved_jumps,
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


def _probes_at_singularities(plan: Plan, answer: Answer) -> Iterator[Omission]:
    """The node there holds a mean of its surroundings, which may be the same at every degree."""
    for own in (each for each in plan.species if len(each.probes)):
        depths, by_axis = (
            np.array(depths_of(own)),
            zip(answer.mesh.edges, own.probes.T, strict=True),
        )
        spans = np.array([widths(edges)[located(edges, at)[0]] for edges, at in by_axis]).T / depths
        for place in unfollowed_places(own):
            dims = list(place)
            distances = (np.abs(own.probes[:, dims] - [*place.values()]) / depths[dims]).max(axis=1)
            is_near = distances < (_OF_AN_ELEMENT * spans[:, dims].max(axis=1)).clip(
                max=_OF_A_DEPTH
            )
            for point in own.probes[is_near].tolist():
                yield _since(
                    f"the probe at {point} lies where u jumps or is infinite, or right beside that",
                    "No mesh follows u there",
                    "Move it away from that release, or from the edge of that given value",
                )


def _probes_beside_curved_jumps(plan: Plan, answer: Answer) -> Iterator[Omission]:
    """Until dispersion has spread a jump over some nodes, they hold the mean of both its sides."""
    for own in (each for each in plan.species if len(each.probes)):
        model, asked = own.model, own.probe_times
        soonest = np.array(
            own.horizon if asked is None else asked[asked > 0].min(initial=own.horizon)
        )
        around, is_sharp = {"t": (np.zeros(1), np.zeros(1))}, np.zeros(len(own.probes), bool)
        for axis, edges, at in zip(model.directions, answer.mesh.edges, own.probes.T, strict=True):
            # The polynomials of the data blur a jump too, however fine the mesh is.
            panels = (term.shape.panels.get(axis.name, edges) for term in own.data.initial)
            spans = [widths(each)[located(each, at)[0]] for each in (edges, *panels)]
            reach = np.max(spans, axis=0) / (2 * answer.run.mesh.degree)
            around[axis.name] = at - reach, at + reach
            is_sharp |= model.medium.stays_in_place or depth_of(model, axis, soonest) < reach / 2
        for switch in curved_switches(model.initial.tree):
            for point in own.probes[is_sharp & np.not_equal(*bounds(switch, around))].tolist():
                yield _since(
                    f"the probe at {point} lies right beside a jump of {model.initial.field}",
                    "It is read before dispersion has spread that jump over the mesh's nodes",
                    "Move it away from the jump, or read it only later",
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
    for dim, axis in enumerate(models[0].directions):
        for end, side, at in zip((0, -1), axis.sides, (axis.low, axis.high), strict=True):
            if not side.endless:
                continue
            are_clean = clean_species(models, dim, end)
            clean = compress(zip(runs, answer.goals, strict=True), are_clean)
            shares = ((_norms_at(run, dim, end) / goals.snapshots).max() for run, goals in clean)
            is_outgrown = max(shares, default=0.0) > _AT_NO_END * plan.tolerance
            if not (is_outgrown or all(are_clean)):
                # Against a background, a front that has passed the end would leave no sign.
                is_outgrown = grows_unforeseen(models, [each.peak for each in runs])
            if is_outgrown:
                yield _since(
                    f"solute may reach {axis.name} = {at:.6g}, which stands for no end",
                    "It spreads faster than was foreseen",
                    f"Give problem.domain.{axis.name} a finite end, far beyond the plume",
                )


def _norms_at(run: SpeciesRun, dim: int, end: int) -> Array:
    """Return each snapshot's root mean square over one side."""
    weights = product_of([each.mass for d, each in enumerate(run.grid.axes) if d != dim])
    return norms(np.moveaxis(run.fields[1:], 1 + dim, 0)[end], weights.reshape(-1), run.peak or 1.0)
