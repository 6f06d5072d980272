"""A reaction that another species switches, or that has a narrow band, between two nodes.

The quadrature moves such a switch by up to half their distance, and misses such a band. Two degrees
may do so alike. That is a load of the reaction's jump times that distance, or of the band's whole
reaction. Along a line, a lasting load q changes u by at most q/√(v² + 4κσ), where σ is the symbol
at the rate 1/t.
"""

from collections.abc import Iterator

import numpy as np

from solver.core.arrays import Array, finite_or_zero
from solver.core.polynomials import lobatto
from solver.formula import bind, evaluate
from solver.formula.switches import exposed, switches
from solver.problem.model import PARTNER
from solver.problem.typical import typical
from solver.problem.values import spread
from solver.spectral.adaptivity.distance import Distance, joined
from solver.spectral.adaptivity.goals import Goals
from solver.spectral.data.between_samples import BetweenSamples
from solver.spectral.data.reaction import WIDTH
from solver.spectral.march import Run, SpeciesRun
from solver.spectral.plan import Plan
from solver.spectral.species_plan import SpeciesPlan

# Below this share of its peak a species is used up, and then finds the switch's place by itself.
_USED_UP = 1e-6
# Where the bound is over this share of the tolerance, the two nodes and their middle become edges,
# or a band's ends. It is small, since the measured distance is raised for a jump that moves.
_WORTH_CUTTING = 0.05
# A band that could make no more than this share of the tolerance is not looked for.
_NEGLIGIBLE = 0.01
# In a species that stays in place, a load is taken to spread over this share of the axis.
_LEAST_REACH = 0.01

# These are the errors of the snapshots, and the edges along one axis that would lower them.
_Found = tuple[Array, Array]


def misplaced_switches(plan: Plan, goals: list[Goals], run: Run) -> tuple[Distance, list[Array]]:
    """Bound that error, and list for each axis the further edges that would lower it."""
    others = {f"{PARTNER}{m.name}": each for m, each in zip(plan.models, run.species, strict=True)}
    species = zip(plan.species, goals, run.species, strict=True)
    distances, cuts = zip(*(_misplaced(*each, others) for each in species), strict=True)
    return joined(distances), [np.concatenate(each) for each in zip(*cuts, strict=True)]


def _misplaced(
    plan: SpeciesPlan, goals: Goals, run: SpeciesRun, others: dict[str, SpeciesRun]
) -> tuple[Distance, list[Array]]:
    cuts, errors = [np.zeros(0) for _ in plan.cells], np.zeros(len(plan.outputs))
    solutes = {"u": run} | {name: others[name] for name in plan.model.partners}
    for dim in range(len(plan.cells)) if plan.data.reaction else ():
        weights = _response(plan, dim, run.peak) / goals.snapshots
        found = [*_switches(plan, solutes, dim, weights), *_bands(plan, solutes, dim, weights)]
        for own, edges in found:
            errors, cuts[dim] = np.maximum(errors, own), np.append(cuts[dim], edges)
    return Distance.in_norm(plan, errors, errors.max(initial=0)), cuts


def _response(plan: SpeciesPlan, dim: int, peak: float) -> Array:
    """Return the norm of the change that a unit load at a point makes, by each output's time."""
    direction, symbols = plan.model.directions[dim], plan.model.symbol(1 / plan.outputs)
    if (sorption := plan.model.medium.sorption) and peak:
        held = typical(bind(sorption.tree, {"u": peak}), plan.model.region)
        symbols = symbols + max(held, 0) / peak / plan.outputs
    in_place = symbols * (_LEAST_REACH * direction.length) ** 2
    kappa = in_place if plan.model.medium.stays_in_place else direction.kappa
    response = 1 / np.sqrt(direction.velocity**2 + 4 * kappa * symbols)
    # The change reaches only so far along the axis, of which the norm is a mean.
    reach = abs(direction.velocity) / symbols + np.sqrt(kappa / symbols)
    found = np.asarray(response * np.sqrt(np.minimum(reach / direction.length, 1)))
    if not direction.periodic and (direction.velocity or not all(s.b for s in direction.sides)):
        return found
    # Where little can leave, all of the load adds to the mean.
    return np.asarray(np.maximum(found, 1 / (symbols * direction.length)))


def _switches(
    plan: SpeciesPlan, solutes: dict[str, SpeciesRun], dim: int, weights: Array
) -> Iterator[_Found]:
    reaction, axes = plan.model.medium.reaction, solutes["u"].grid.axes
    assert reaction
    known = spread({"t": plan.outputs, **{each.direction.name: each.nodes for each in axes}})
    known |= {name: each.fields[1:] for name, each in solutes.items()}
    at = axes[dim].nodes
    for switch in switches(exposed(reaction.tree)):
        if not (names := switch.symbols & plan.model.partners.keys()):
            continue
        sides, rates = (finite_or_zero(evaluate(e, **known)) for e in (switch, reaction.tree))
        is_left = np.all([known[name] > _USED_UP * solutes[name].peak for name in names], axis=0)
        flips, jumps, ends = (
            np.moveaxis(each, 1 + dim, -1).reshape(len(weights), -1, len(at))
            for each in (sides, rates, is_left)
        )
        is_cut = (np.diff(flips) != 0) & ends[..., 1:] & ends[..., :-1]
        loads = (is_cut * np.abs(np.diff(jumps)) * np.diff(at) / 2).mean(axis=1)
        shares = loads * weights[:, None]
        gaps = np.flatnonzero(shares.max(axis=0) > _WORTH_CUTTING * plan.tolerance)
        middles = (at[gaps] + at[gaps + 1]) / 2
        yield shares.sum(axis=1), np.concatenate([at[gaps], at[gaps + 1], middles])


def _bands(
    plan: SpeciesPlan, solutes: dict[str, SpeciesRun], dim: int, weights: Array
) -> Iterator[_Found]:
    form, grid = plan.data.reaction, solutes["u"].grid
    assert form
    if not (between := BetweenSamples(form, lobatto(grid.mesh.degree))).may_hide:
        return
    axis = grid.axes[dim]
    # The ways are `[element, *node across]`.
    across = {each.direction.name: each.nodes for each in grid.axes if each is not axis}
    known = spread({"#node": axis.places[0], "#element": axis.edges[1:], **across})
    known[axis.direction.name] = axis.places.T.reshape(*axis.places.T.shape, *(1,) * len(across))
    known |= {WIDTH + name: np.array(_USED_UP * e.peak or 1.0) for name, e in solutes.items()}
    for slot, (t, weight) in enumerate(zip(plan.outputs, weights, strict=True)):
        known["t"] = np.array(t)
        known |= {name: evaluate(each.tree, **known) for name, each in form.coefficients.items()}
        for name, each in solutes.items():
            known[name] = np.moveaxis(each.fields[1 + slot], dim, 0)[axis.members.T]
        missed = between.missed(known, _NEGLIGIBLE * plan.tolerance / weight / axis.widths.max())
        by_line = missed.means.reshape(len(axis.widths), -1) * axis.widths
        shares, elements = weight * by_line.mean(axis=1), missed.ways // by_line.shape[1]
        edges = []
        for element in np.flatnonzero(shares > _WORTH_CUTTING * plan.tolerance):
            spans = missed.spans[:, elements == element] * axis.widths[element]
            edges += [axis.edges[element] + spans.min(), axis.edges[element] + spans.max()]
        yield shares.sum() * (np.arange(len(weights)) == slot), np.array(edges)
