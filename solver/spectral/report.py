"""From a run to what the user gets."""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from solver.core.arrays import Array, Mask
from solver.core.errors import SolveError
from solver.problem.given_values import impose_given
from solver.problem.jumps import just_after
from solver.problem.model import Datum
from solver.problem.values import values_on
from solver.results.elements import on_grid, quadrature
from solver.results.records import Elements, Errors, Fields, Probes, Snapshot
from solver.results.worst import Worst
from solver.spec.parts import curves_asked
from solver.spectral.curves import Curves
from solver.spectral.extremes import extremes
from solver.spectral.march import Run, SpeciesRun
from solver.spectral.plan import Plan
from solver.spectral.probes import at_the_start, stillness
from solver.spectral.space.mesh import HpMesh
from solver.spectral.space.norms import norms
from solver.spectral.species_plan import SpeciesPlan
from solver.spectral.step import Stretch

_MOST_CURVE_VALUES, _MOST_CURVE_TIMES = 2**22, 2**17
_SHORTEST_INTERVAL = 1e-9
# Straight lines may miss a curve by this share of its peak.
_NOTICEABLE = 1e-3


def together(plan: Plan, species: list[Fields]) -> Fields:
    """Put the species' fields into one record, which else is the first one's."""
    first, names = species[0], [str(each.name) for each in plan.models]
    if not plan.spec.problem.species:
        return first
    assert first.elements
    nodal = {n: each.elements.u for n, each in zip(names, species, strict=True) if each.elements}
    shown = {name: each.u for name, each in zip(names, species, strict=True)}
    head = next((each.head for each in species if each.head is not None), None)
    return replace(first, head=head, species=shown, elements=replace(first.elements, species=nodal))


def fields_of(plan: SpeciesPlan, run: SpeciesRun, cells: tuple[int, ...]) -> Fields:
    kept = np.searchsorted([0, *plan.outputs], plan.times)
    grid = plan.grid(cells)
    u = np.empty((len(kept), *map(len, grid.values())))
    for slot, t, out in zip(kept, plan.times, u, strict=True):
        out[:] = _shown(plan, run, run.fields[slot], t, grid)
    elements = Elements(run.mesh.edges, run.fields[kept])
    fields = Fields.on(list(grid.values()), np.array(plan.times), u, elements)
    if run.head is None:
        return fields
    return replace(fields, head=on_grid(run.mesh.edges, run.head[kept], fields.axes))


def _shown(
    plan: SpeciesPlan, run: SpeciesRun, nodal: Array, t: float, grid: dict[str, Array]
) -> Array:
    u = np.array(on_grid(run.mesh.edges, nodal, list(grid.values())))
    impose_given(plan.model, t, grid, u)
    return u


def snapshots_of(plan: SpeciesPlan, run: SpeciesRun, fields: Fields) -> list[Snapshot]:
    assert fields.elements
    balances = dict(zip([0.0, *plan.outputs.tolist()], run.balances, strict=True))
    cells = tuple(len(axis) - 2 for axis in fields.axes)
    snapshots = []
    for t, u, nodal in zip(plan.times, fields.u, fields.elements.u, strict=True):
        low, high = extremes(plan, run, nodal, t)
        mass = plan.model.volume * float(nodal.reshape(-1) @ run.grid.mass)
        if not math.isfinite(low + high + mass + balances[t].residual):
            raise SolveError(f"u overflowed by t = {t:.6g}; scale the data down")
        errors = errors_of(plan, run, nodal, t, cells)
        low, high = min(low, u.min()), max(high, u.max())
        snapshots.append(
            Snapshot(t=t, min=low, max=high, mass=mass, errors=errors, balance=balances[t])
        )
    return snapshots


def errors_of(
    plan: SpeciesPlan, run: SpeciesRun, nodal: Array, t: float, cells: tuple[int, ...]
) -> Errors | None:
    """Measure the errors over the whole of each element, or on the grid as the paper does."""
    if plan.model.exact is None:
        return None
    whole = _over_elements(plan, run.mesh, nodal, t)
    if not plan.adaptive:
        return whole
    points = plan.grid(cells)
    u = _shown(plan, run, nodal, t, points)
    volume = math.prod(d.length / n for d, n in zip(plan.model.directions, cells, strict=True))
    shown = _errors(plan.model.exact, t, points, u, np.full(u.size, volume))
    # A grid can miss a plume, and its error with it.
    return whole if t and whole.l2 > 2 * shown.l2 else shown


def _over_elements(plan: SpeciesPlan, mesh: HpMesh, nodal: Array, t: float) -> Errors:
    assert plan.model.exact
    grid, weights = quadrature(mesh.edges, mesh.degree + 3)
    points = {d.name: each for d, each in zip(plan.model.directions, grid, strict=True)}
    return _errors(plan.model.exact, t, points, on_grid(mesh.edges, nodal, grid), weights)


class StepErrors:
    """Watches a march, and keeps only the largest errors of its steps, of any species."""

    def __init__(self, plan: Plan, mesh: HpMesh) -> None:
        self._mesh, self.worst = mesh, Worst()
        self.watches = [partial(self._watch, each) for each in plan.species]

    def _watch(self, plan: SpeciesPlan, stretch: Stretch) -> None:
        steps = zip(stretch.times.tolist(), stretch.fields, strict=True)
        for t, u in steps if plan.model.exact else ():
            errors = _over_elements(plan, self._mesh, u.reshape(self._mesh.shape), t)
            self.worst = self.worst.including(t, errors)


def _errors(exact: Datum, t: float, points: dict[str, Array], u: Array, weights: Array) -> Errors:
    # A solution such as the heat kernel has a limit at t = 0, but no value.
    gaps = u - values_on(exact, {"t": np.array([max(t, 1e-300)]), **points})[0]
    if not math.isfinite(worst := float(np.abs(gaps).max())):
        raise SolveError(f"problem.exact is not finite everywhere at t = {t:.6g}; make it so")
    return Errors(l2=norms(gaps[None], weights.reshape(-1), worst or 1.0)[0], max=worst)


def probes_of(plan: Plan, run: Run, times: Array) -> Probes | None:
    """Return the probes' curves. On a given mesh they are read at `times` by default."""
    if not plan.has_probes:
        return None
    if plan.probe_times is not None:
        times = plan.probe_times
    elif plan.adaptive:
        species = list(zip(plan.species, run.curves, strict=True))
        first = np.concatenate([_followed(*each, np.zeros(1))[0] for each in species])
        curves = Curves(run.times, np.concatenate([each.modes for each in run.curves], axis=2))
        most = min(_MOST_CURVE_VALUES, plan.limits.result_bytes // 48) // (1 + len(first))
        most = min(most, max(_MOST_CURVE_TIMES, 4 * run.steps))
        times = curves.traced(first, plan.tolerance, _SHORTEST_INTERVAL * plan.briefest, most)
        is_infinite = _in_onsets(plan, times)
        times = times[~is_infinite.any(axis=1) | _others_need(plan, run, times, is_infinite)]
        passed_over = np.array(np.hstack([stillness(e, times).slow for e in plan.species]).all(1))
        passed_over[[0, -1]] = False
        times = times[~passed_over]
    values, (points, quantities) = curves_at(plan, run.curves, times).T, plan.first.asked
    if plan.adaptive and plan.probe_times is None:
        values[_in_onsets(plan, times).T] = np.nan
    return Probes(
        t=times.tolist(),
        points=points.tolist(),
        u=np.where(np.isnan(values), np.array(None), values).tolist(),
        quantities=None if set(quantities) == {"u"} else quantities,
        species=[each.species for each in curves_asked(plan.spec) if each.species] or None,
    )


def _in_onsets(plan: Plan, times: Array) -> Mask:
    """Say where a curve may be infinite, as `[time, curve]`."""
    onsets = np.zeros(len(plan.first.asked.points))
    for each in plan.species:
        onsets[each.curves] = each.onsets
    return np.asarray((plan.ages(times)[:, None] < onsets) & (times > 0)[:, None])


def _others_need(plan: Plan, run: Run, times: Array, is_infinite: Mask) -> bool:
    """Say whether the finite curves would lose something without the times of those onsets."""
    if not is_infinite.any():
        return False
    kept, finite = ~is_infinite.any(axis=1), ~is_infinite.any(axis=0)
    curves = np.nan_to_num(curves_at(plan, run.curves, times)).T[finite]
    lost = (np.abs(u - np.interp(times, times[kept], u[kept])).max() for u in curves)
    return any(a > _NOTICEABLE * np.abs(u).max() for a, u in zip(lost, curves, strict=True))


def curves_at(plan: Plan, curves: list[Curves], times: Array) -> Array:
    """Return `[time, curve]` for rising times. A flux concentration with no flow is NaN."""
    found = np.empty((len(times), len(plan.first.asked.points)))
    for each, own in zip(plan.species, curves, strict=True):
        found[:, each.curves] = _curves_at(each, own, times)
    return found


def _curves_at(plan: SpeciesPlan, curves: Curves, times: Array) -> Array:
    u, (still, slow, restarts) = _followed(plan, curves, times), stillness(plan, times)
    if restarts.any():
        u = np.where(restarts, curves.at(just_after(times)), u)
    return np.where(still | slow, np.nan, u)


def _followed(plan: SpeciesPlan, curves: Curves, times: Array) -> Array:
    """Return the curves as the steps followed them. At t = 0 a probe reads the initial data."""
    u = curves.at(times)
    if times[0] == 0:
        given = at_the_start(plan)
        u[0] = np.where(np.isfinite(given), given, u[0])
    if not np.isfinite(u).all():
        raise SolveError("a probe's curve overflowed; scale the data down")
    return u
