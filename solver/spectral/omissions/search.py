"""The first omission of an answer, and those that lie in its data or at its ends."""

from collections.abc import Iterator
from itertools import compress

import numpy as np

from solver.core.arrays import Array
from solver.problem.extent import clean_species, grows_unforeseen
from solver.spec.advice import AND_LESS
from solver.spectral.adaptivity.checks.nodes import oversights
from solver.spectral.adaptivity.rounds import Answer
from solver.spectral.adaptivity.supplies import missed_supplies
from solver.spectral.inlets import OPEN_INSTEAD, loose_inlets
from solver.spectral.march import SpeciesRun
from solver.spectral.omissions import cusps, readings
from solver.spectral.omissions.omission import Omission, since
from solver.spectral.plan import Plan
from solver.spectral.space.grid import product_of
from solver.spectral.space.norms import norms
from solver.spectral.young_peak import TRUE_WIDTH, UNBOUNDED

# Where there is no end, the stretch is too short if u there is this many tolerances of a
# snapshot's norm.
_AT_NO_END = 3
_IN_SERIES = (
    "but across a wall or layers of kappa or a conductivity, keep the integral of its reciprocal"
)
_WIDEN_ALIKE = (
    "Make them fewer and wider, so that each value keeps its share of the place and the time, and "
    "see that half that width gives the same answer. Their mean may be another problem"
)
_AS_A_MEAN = (
    f"Widen them at the same integral, or write their mean in their place ({_IN_SERIES}). Either "
    "keeps the trend of u, but not its ripple; for that, take a problem.T or a domain with fewer"
)


def omission_in(plan: Plan, answer: Answer) -> Omission | None:
    searches = (
        _unbounded_reactions,
        _unfound_features,
        readings.unresolved_readings,
        readings.probes_at_singularities,
        readings.probes_on_trickling_wells,
        readings.probes_beside_fronts,
        readings.sorbed_traces,
        cusps.of_storage,
        cusps.before_outputs,
        cusps.at_probes,
        _rounded_inlets,
        _outgrown_axes,
        _overlooked_features,
        _overlooked_supplies,
    )
    return next((found for search in searches for found in search(plan, answer)), None)


def _unbounded_reactions(plan: Plan, _: Answer) -> Iterator[Omission]:
    for peak in (each for each in plan.young_peaks if each.is_unbounded):
        yield since(f"{peak.field} {UNBOUNDED}", "The finer the mesh, the more reacts", TRUE_WIDTH)


def _unfound_features(plan: Plan, _: Answer) -> Iterator[Omission]:
    for field in (name for each in plan.species for name in each.data.incomplete):
        yield since(
            f"{field} may have features that were not found",
            "They are too many or too narrow to search for",
            _AS_A_MEAN if _takes_a_mean(plan, field) else _WIDEN_ALIKE,
        )


def _takes_a_mean(plan: Plan, field: str) -> bool:
    """A mean will do for one field on which the equation depends linearly.

    Of the coefficients, that is only a steady κ in still water, or a column's conductivity. Any
    other may act on u faster than its features pass, or than dispersion mixes across them.
    """
    for own in plan.species:
        medium, data = own.model.medium, own.data
        steady = {e for e in medium.kappa if "t" not in e.tree.symbols and not own.model.has_flow}
        steady |= {*medium.flow.conductivity} if medium.flow and len(own.cells) == 1 else set()
        others = [*({*medium.coefficients} - steady | own.rectified)]
        others += filter(None, [medium.reaction])
        is_bent = medium.isotherms or not all(each.is_linear for each in data.forms)
        if field in {each.field for each in others} or is_bent or len(data.incomplete) > 1:
            return False
    return True


def _overlooked_features(plan: Plan, answer: Answer) -> Iterator[Omission]:
    more_time = _more_time(plan)
    for field, dim, cuts in oversights(plan, answer.mesh, answer.run.reached):
        place = f"{plan.first.model.directions[dim].name} = {cuts[0]:.6g}"
        if field:
            smooth = f"smooth it at the same integral over a small width ({_IN_SERIES}), {AND_LESS}"
            yield since(
                f"the mesh misses a feature of {field} near {place}",
                "It has more detail than could be resolved in the time allowed",
                f"{more_time}, or, unless it is a gap in a wall, {smooth}"
                if _takes_a_mean(plan, field)
                else more_time,
            )
        else:
            yield since(
                f"the mesh misses a thin layer near {place}, at a side or a tight zone's border",
                "Solute reaches less deep there than could be resolved",
                f"{more_time}, and put the origin at that place",
            )


def _overlooked_supplies(plan: Plan, answer: Answer) -> Iterator[Omission]:
    for dim, at in (found for each in plan.species for found in missed_supplies(each, answer.mesh)):
        name = plan.first.model.directions[dim].name
        yield since(
            f"the mesh misses a small source or patch of flux near {name} = {at:.6g}",
            "It is far narrower than the elements that fit the limits",
            _more_time(plan),
        )


def _more_time(plan: Plan) -> str:
    if plan.spec.tolerance:
        return "Raise TFMID_MAX_REFINEMENT_SECONDS to allow more time"
    return "Write the tolerance in the spec to allow more time"


def _rounded_inlets(plan: Plan, _: Answer) -> Iterator[Omission]:
    for own in plan.species:
        for inlet in (each for each in loose_inlets(own) if each.is_rounded(own)):
            yield since(
                f"rounding decides what the water brings in through {inlet.side.name}",
                "Its condition leaves that to a layer which holds next to nothing",
                f"Give that side {OPEN_INSTEAD}",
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
                yield since(
                    f"solute may reach {axis.name} = {at:.6g}, which stands for no end",
                    "It spreads faster than was foreseen",
                    f"Give problem.domain.{axis.name} a finite end, far beyond the plume",
                )


def _norms_at(run: SpeciesRun, dim: int, end: int) -> Array:
    """Return each snapshot's root mean square over one side."""
    weights = product_of([each.mass for d, each in enumerate(run.grid.axes) if d != dim])
    return norms(np.moveaxis(run.fields[1:], 1 + dim, 0)[end], weights.reshape(-1), run.peak or 1.0)
