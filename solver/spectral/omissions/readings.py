"""Probes that read what no mesh or step follows."""

import math
from collections.abc import Iterator

import numpy as np

from solver.core.arrays import Array, widths
from solver.core.polynomials import located
from solver.formula import evaluate
from solver.formula.intervals import bounds
from solver.problem.features import NARROWEST, curved_switches
from solver.problem.typical import seen
from solver.spectral.adaptivity.rounds import Answer
from solver.spectral.march import SpeciesRun
from solver.spectral.omissions.omission import Omission, since
from solver.spectral.plan import Plan
from solver.spectral.singular import depths_of, unfollowed_places
from solver.spectral.species_plan import SpeciesPlan
from solver.spectral.travel import depth_of

# A first step is singular if, at this share of it, halving moves a curve by so many tolerances.
_INTO_A_STEP, _APART = 0.02, 0.1
# Data have no digits below the first share of their peak, and a curve is held down to the second.
_ROUNDING, _OF_A_TAIL = 1e-15, 1e-8
# Two degrees can agree by chance within these shares of a probe's element and of the depth of
# dispersion from a singular place.
_OF_AN_ELEMENT, _OF_A_DEPTH = 0.2, 0.03
# The start is blurred at a probe if it is off there by this many tolerances of the curve's peak.
_OFF = 3
# The element at a well may be up to this many times as wide as the reach of its water.
_STAGNATION_RADII = 300
_SHARES_OF_THE_RUN = np.union1d(np.geomspace(1e-9, 1, 200), np.linspace(0.005, 1, 200))


def unresolved_readings(plan: Plan, answer: Answer) -> Iterator[Omission]:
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
        yield since(
            f"t = {t!r} is too soon after a jump to be told from it",
            "The curve changes at once there",
            "Take the time of the jump itself in output.probe_times, or a later one, or count "
            "time from that jump",
        )


def probes_at_singularities(plan: Plan, answer: Answer) -> Iterator[Omission]:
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
                yield since(
                    f"the probe at {point} lies where u jumps or is infinite, or right beside that",
                    "No mesh follows u there",
                    "Move it away from that release, or from the edge of that given value",
                )


def probes_on_trickling_wells(plan: Plan, answer: Answer) -> Iterator[Omission]:
    """u rises as log r towards a well, until within Q/(2π·v) of it its own water takes over."""
    for own in (each for each in plan.species if len(each.cells) > 1):
        model = own.model
        speed = math.hypot(*(each.velocity for each in model.directions))
        for well in model.medium.flow.wells if model.medium.flow else ():
            if not (own.probes == well.at).all(axis=1).any():
                continue
            rate = seen(well.rate.tree, model.region).max(initial=0)
            beside = zip(answer.mesh.edges, well.at, strict=True)
            width = max(float(widths(e)[located(e, np.array([at]))[0][0]]) for e, at in beside)
            if 0 < _STAGNATION_RADII * rate < 2 * math.pi * speed * width:
                yield since(
                    f"the probe at {list(well.at)} lies on a well that injects next to no water",
                    "No mesh follows u so near it",
                    "Move it away from that well, as to its radius",
                )


def probes_beside_fronts(plan: Plan, answer: Answer) -> Iterator[Omission]:
    """Until dispersion has spread a front over some nodes, they hold the mean of both its sides."""
    for own, run, goals in zip(plan.species, answer.run.species, answer.goals, strict=True):
        if not (len(own.probes) and (initial := own.model.initial).tree.symbols):
            continue
        reaches, depths = _blur_at_probes(own, run)
        is_sharp = (depths < reaches / 2).any(axis=1)
        if not is_sharp.any():
            continue
        low, high = bounds(initial.tree, _around_probes(own, depths))
        # A curve of another quantity has other units, and so is judged by the start alone.
        peaks = np.where(np.array(own.quantities) == "u", goals.curve_peaks, run.peak)
        is_blurred = np.maximum(low - run.starts, run.starts - high) > _OFF * plan.tolerance * peaks
        for switch in curved_switches(initial.tree):
            is_blurred |= np.not_equal(*bounds(switch, _around_probes(own, reaches)))
        for point in own.probes[is_sharp & is_blurred].tolist():
            yield since(
                f"the probe at {point} lies right beside a jump or a front of {initial.field}",
                "It is read before dispersion has spread that over the mesh's nodes",
                "Move it away from there" + ", or read it only later" * bool(depths.any()),
            )


def _blur_at_probes(own: SpeciesPlan, run: SpeciesRun) -> tuple[Array, Array]:
    """Return how far the mesh blurs u, and dispersion by the first reading, as `[probe, axis]`."""
    model, asked, reaches = own.model, own.probe_times, []
    soonest = np.array(own.horizon if asked is None else asked[asked > 0].min(initial=own.horizon))
    for axis, edges, at in zip(model.directions, run.mesh.edges, own.probes.T, strict=True):
        # The polynomials of the data blur a jump too, however fine the mesh is.
        panels = (term.shape.panels.get(axis.name, edges) for term in own.data.initial)
        spans = [widths(each)[located(each, at)[0]] for each in (edges, *panels)]
        reaches.append(np.max(spans, axis=0) / (2 * run.mesh.degree))
    depths = np.array([depth_of(model, axis, soonest) for axis in model.directions])
    return np.transpose(reaches), depths * (not model.medium.stays_in_place)


def _around_probes(own: SpeciesPlan, radii: Array) -> dict[str, tuple[Array, Array]]:
    """A probe on a jump may read either side, and so rounding widens each range."""
    radii = radii + NARROWEST * np.abs(own.probes)
    ends = zip(own.model.directions, (own.probes - radii).T, (own.probes + radii).T, strict=True)
    return {"t": (np.zeros(1), np.zeros(1))} | {axis.name: (a, b) for axis, a, b in ends}


def sorbed_traces(plan: Plan, _: Answer) -> Iterator[Omission]:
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
                    yield since(
                        f"{datum.field} fades into rounding at the probe {point}",
                        "An isotherm holds much even of so little",
                        "Move the probe off that side, into the domain",
                    )
