"""Typical values that no formula gives, to choose meshes and steps by. A flow is solved roughly."""

from dataclasses import replace
from typing import Any

import numpy as np

from solver import formula
from solver.core.arrays import Array
from solver.core.errors import refusal
from solver.problem.features import inner_edges, jumps_along
from solver.problem.model import Flow, Model
from solver.problem.typical import typical
from solver.spectral.space.aquifer import Aquifer, FlowField, dispersion
from solver.spectral.space.grid import Grid
from solver.spectral.space.mesh import HpMesh
from solver.spectral.travel import at_times, times_of

_ELEMENTS, _MOST_JUMPS, _DEGREE = 12, 40, 2
_TIMES, _MOST_TIMES = 9, 32
# A flow below this share of the greatest is rounding.
_ROUNDING = 1e-9
# A flood is at least this many times as fast as the typical flow.
_A_FLOOD = 3


def with_typical_flow(models: list[Model]) -> list[Model]:
    """Give each axis the velocity and the dispersion that the flow has in most places."""
    first = next((each for each in models if each.medium.flow), models[0])
    if not (flow := first.medium.flow):
        return models
    grid = Grid(
        first, HpMesh(tuple(_edges(first, dim) for dim in range(len(first.directions))), _DEGREE)
    )
    aquifer, times = Aquifer(first, grid), np.array([first.end / 2])
    if not flow.is_steady:
        jumps = [t for each in flow.stresses for t in formula.jump_times(each.tree, first.end)]
        edges = np.union1d(np.linspace(0, first.end, _TIMES), jumps)
        times = ((edges[1:] + edges[:-1]) / 2)[:: 1 + len(edges) // _MOST_TIMES]
    fields = [aquifer.flow_at(t) for t in times.tolist()]
    velocity = [np.concatenate(each) for each in zip(*(e.velocity for e in fields), strict=True)]
    inlets = _inlets(fields) if _is_plain(flow, first) else frozenset([*flow.heads, *flow.fluxes])
    found = {"inlets": inlets, "fall": float(np.median([np.ptp(each.head) for each in fields]))}
    found["surge"] = _surge(first, aquifer, velocity, grid.masses)
    return [_with_typical(each, velocity, grid.masses, found) for each in models]


def with_borrowed_dispersion(models: list[Model]) -> list[Model]:
    """A species that stays in place takes its shapes from those that move, and so its mesh too."""
    kappas = np.max(
        [[each.kappa for each in model.directions] for model in models], axis=0
    ).tolist()

    def borrowing(model: Model) -> Model:
        pairs = zip(model.directions, kappas, strict=True)
        return replace(model, directions=tuple(replace(each, kappa=k) for each, k in pairs))

    return [borrowing(each) if each.medium.stays_in_place else each for each in models]


def _edges(model: Model, dim: int) -> Array:
    direction, flow = model.directions[dim], model.medium.flow
    assert flow
    ends = direction.low, direction.high
    trees = {each.tree for each in (*flow.conductivity, *flow.stresses)}
    jumps = np.concatenate([jumps_along(each, direction.name, *ends) for each in trees])
    inner = np.append(np.linspace(*ends, _ELEMENTS + 1), jumps[:: 1 + len(jumps) // _MOST_JUMPS])
    return np.concatenate([ends[:1], inner_edges(inner, *ends), ends[1:]])


def _is_plain(flow: Flow, model: Model) -> bool:
    """Only then does so rough a grid show every side through which water enters.

    It may miss a narrow pond, a wall or a spring. In a plane, what takes water out may also draw
    some in through a short stretch of a side nearby, as a well does beside a river.
    """
    if any(each.tree.symbols for each in (*flow.conductivity, *flow.stresses)):
        return False
    gains = [flow.recharge, *flow.fluxes.values(), *(each.rate for each in flow.wells)]
    return len(model.directions) == 1 or all(formula.evaluate(each.tree) >= 0 for each in gains)


def _surge(model: Model, aquifer: Aquifer, typical_velocity: list[Array], masses: Array) -> float:
    """Compare the flow at its stresses' extremes with the typical one. It is 0 if that is near."""
    assert model.medium.flow
    extremes = set()
    for tree in (each.tree for each in model.medium.flow.stresses if "t" in each.tree.symbols):
        times = times_of([tree], model, model.end)
        means = at_times(tree, model, times).mean(axis=1)
        extremes |= {float(times[n : n + 2].mean()) for n in (means.argmin(), means.argmax())}
    if not extremes:
        return 0.0
    flows = (aquifer.flow_at(t).velocity for t in sorted(extremes)[:_MOST_TIMES])
    usual, *at_extremes = (
        _median(np.linalg.norm(each, axis=0), masses) for each in (typical_velocity, *flows)
    )
    ratio = max(at_extremes) / usual if usual else 0.0
    return ratio if ratio > _A_FLOOD else 0.0


def _inlets(fields: list[FlowField]) -> frozenset[str]:
    inflows = fields[0].inflows
    least = _ROUNDING * max(np.abs(each).max() for each in inflows.values())
    return frozenset(name for name, each in inflows.items() if each.max() > least)


def _with_typical(
    model: Model, velocity: list[Array], masses: Array, found: dict[str, Any]
) -> Model:
    if not (flow := model.medium.flow):
        return model
    least = _ROUNDING * max(np.abs(each).max() for each in velocity)
    added: list[Array] = [0 * each for each in velocity]
    if flow.dispersivity:
        lengths = [np.array(typical(each.tree, model.region)) for each in flow.dispersivity]
        added = dispersion(velocity, lengths)[0]
    directions = []
    for direction, along, own in zip(model.directions, velocity, added, strict=True):
        speed = _median(np.abs(along) * (np.abs(along) > least), masses)
        if not (kappa := direction.kappa + _median(own, masses)):
            raise refusal(
                flow.dispersivity[0].field.rpartition(".")[0],
                f"nothing disperses the solute along {direction.name}, since no water flows or a "
                "dispersivity is 0; give problem.kappa its molecular diffusion, or change those",
            )
        sign = -1.0 if (along * masses).sum() < 0 else 1.0
        directions.append(replace(direction, kappa=kappa, velocity=sign * speed))
    medium = replace(model.medium, flow=replace(flow, **found))
    return replace(model, medium=medium, directions=tuple(directions))


def _median(values: Array, masses: Array) -> float:
    """Return the median over the volume of the values above 0, or 0 if there are none."""
    weights = masses * (values > 0)
    if not weights.any():
        return 0.0
    return float(np.quantile(values.ravel(), 0.5, weights=weights.ravel(), method="inverted_cdf"))
