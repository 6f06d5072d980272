"""When and where the solution is recorded."""

import math
from collections.abc import Sequence
from itertools import zip_longest
from typing import Any

import numpy as np

from solver.core.arrays import Array
from solver.core.errors import Faults, refusal
from solver.core.limits import Limits
from solver.formula.intervals import bounds
from solver.problem.content import first_immobile_amount
from solver.problem.model import Model, PointSource
from solver.problem.pauses import Pauses
from solver.spec.advice import WITHOUT_AXIS
from solver.spec.media import Probe, as_probe
from solver.spec.parts import Spec, changed, curves_asked
from solver.spec.values import AXES

# A coefficient that jumps within this share of an axis from a point does so at that point.
_BESIDE = 1e-9


def output_times(spec: Spec, end: float, faults: Faults) -> list[float]:
    return list(_within(spec.output.times or [end], end, "output.times", faults).tolist())


def probe_times(spec: Spec, end: float, faults: Faults) -> Array | None:
    if (times := spec.output.probe_times) is None:
        return None
    if not spec.output.probes:
        faults.add("output.probe_times", "there are no probes; add output.probes, or remove this")
    return _within(times, end, "output.probe_times", faults)


def _within(times: list[float], end: float, field: str, faults: Faults) -> Array:
    given = np.array(times, dtype=float)
    if (outside := given[(given < 0) | (given > end * (1 + 1e-12))]).size:
        cure = "remove it, or change problem.T"
        faults.add(field, f"{outside[0]:g} is outside [0, {end:g}]; {cure}")
    return np.unique(np.minimum(given, end))


def grid_cells(spec: Spec, model: Model, faults: Faults) -> tuple[int, ...]:
    """Return the cells along each axis. One that is left out has those of the axis before it."""
    cells: list[int] = []
    for dim, axis in enumerate(AXES):
        given = getattr(spec.mesh, f"n{axis}")
        if dim < len(model.directions):
            cells.append(given or cells[-1])
        elif given is not None:
            faults.add(f"mesh.n{axis}", WITHOUT_AXIS[axis])
    return tuple(cells)


def named_cells(cells: Sequence[int]) -> dict[str, Any]:
    """Return `nx`, `ny` and `nz`, with None for an axis that the problem lacks."""
    return {f"n{axis}": count for axis, count in zip_longest(AXES, cells)}


def result_bytes(spec: Spec, cells: tuple[int, ...], snapshots: int, steps: int) -> tuple[int, int]:
    """Return the bytes of the fields, and those of the curves, which are stored as text."""
    probes, times = curve_count(spec), len(spec.output.probe_times or ()) or steps + 1
    curves = 24 * (probes + 1) * times if probes else 0
    fields = snapshots * (len(spec.problem.species or [None]) + bool(spec.problem.flow))
    return 8 * fields * math.prod(n + 2 for n in cells), curves


def curve_count(spec: Spec) -> int:
    return len(curves_asked(spec) if spec.problem.species else spec.output.probes)


def enforce_sizes(
    spec: Spec, cells: tuple[int, ...], snapshots: int, steps: int, limits: Limits
) -> None:
    limits.enforce(
        "cells", math.prod(cells), "mesh", "take a smaller nx or ny, which needs less memory"
    )
    limits.enforce("steps", steps, "mesh.nt", "take fewer")
    limits.enforce("snapshots", snapshots, "output.times", "ask for fewer, or use output.probes")
    limits.enforce("probes", curve_count(spec), "output.probes", "ask for fewer")
    fields, curves = result_bytes(spec, cells, snapshots, steps)
    limits.enforce(
        "result_bytes",
        fields + curves,
        "output.times" if fields > curves else "output.probes",
        "ask for fewer, or take a coarser mesh",
    )


def filled(spec: Spec, cells: tuple[int, ...], times: list[float]) -> Spec:
    return changed(spec, mesh=named_cells(cells), output={"times": times})


def probe_points(spec: Spec) -> list[list[float]]:
    return [as_probe(each).at for each in spec.output.probes]


def check_probes(spec: Spec, models: Sequence[Model], faults: Faults) -> None:
    names = [model.name for model in models if model.name]
    for index, probe in enumerate(map(as_probe, spec.output.probes[:1000])):
        field = f"output.probes[{index}]"
        if probe.species is not None and probe.species not in names:
            cure = f"give one of {', '.join(names)}" if names else "add problem.species"
            faults.add(f"{field}.species", f"there is no such species; {cure}, or remove this")
        for model in (each for each in models if probe.species in (None, each.name)):
            with faults.catching():
                check_probe(probe, model, field)
                if probe.quantity == "content":
                    _require_finite_content(probe.at, model, models, field)


def _require_finite_content(
    point: list[float], model: Model, models: Sequence[Model], field: str
) -> None:
    places = {d.name: np.array(at) for d, at in zip(model.directions, point, strict=True)}
    if np.isinf(first_immobile_amount(model, places)):
        whose = f"of {model.name} " if model.name else ""
        raise refusal(
            field,
            f"the content is infinite, since the power law {whose}has no end to its capacity and "
            'starts filled; read "total", give the law a tempering, or set immobile_start to '
            '"clean"',
        )
    for parent in models:
        if model.name in parent.yields and parent.medium.immobile_decay:
            _require_finite_content(point, parent, models, field)


def check_probe(probe: Probe, model: Model, field: str) -> None:
    check_point(probe.at, model, field)
    for release in model.medium.releases:
        is_on_it = list(release.at) == probe.at and not release.is_well
        if is_on_it and (len(probe.at) > 1 or is_singular(release, model)):
            raise refusal(
                field,
                f"it lies on {release.field}, where u is infinite; move it a little, as to the "
                "radius of the well",
            )
    if flow := model.medium.flow:
        wells = [each for each in flow.wells if list(each.at) == probe.at]
        is_a_point = len(probe.at) > 1 or (model.medium.curvature > 0 and probe.at[0] == 0)
        for well in wells if is_a_point and not dispersivity_at(probe.at, model) else ():
            if bounds(well.rate.tree, model.region)[1] > 0:
                raise refusal(
                    field,
                    f"it lies on {well.field}, which injects, and with kappa alone u has a cusp "
                    "there that no mesh follows; give problem.dispersivity above 0 there, or move "
                    "it a little, as to the radius of the well",
                )
        if probe.quantity == "flux" and not (flow.is_steady or wells):
            raise refusal(
                field,
                "the flux concentration of a solved flow is read only while that stays the same; "
                "read u, which on a pumped well is that of its water",
            )
    elif probe.quantity == "flux":
        place = {d.name: np.array([at]) for d, at in zip(model.directions, probe.at, strict=True)}
        if not Pauses(model, place).fastest.any():
            raise refusal(
                field,
                "the flux concentration is the flux over the velocity, which here is 0 at all "
                "times; give a velocity, or read u",
            )


def is_singular(release: PointSource, model: Model) -> bool:
    """Tell whether u stays infinite at a continuous release, as in 2-D or at a centre.

    At a well that injects with no dispersivity it has a cusp, which no mesh follows either.
    """
    at_centre = model.medium.curvature > 0 and release.at[0] == 0
    is_smooth = release.is_well and dispersivity_at(release.at, model)
    return release.rate is not None and not is_smooth and (len(release.at) > 1 or at_centre)


def dispersivity_at(point: Sequence[float], model: Model) -> float:
    """Return the least longitudinal dispersivity of a solved flow at a point, on any side of it."""
    if not (flow := model.medium.flow) or not flow.dispersivity:
        return 0.0
    around = {
        d.name: (max(at - _BESIDE * d.length, d.low), min(at + _BESIDE * d.length, d.high))
        for d, at in zip(model.directions, point, strict=True)
    }
    return max(float(bounds(flow.dispersivity[0].tree, model.region | around)[0]), 0.0)


def check_point(point: list[float], model: Model, field: str) -> None:
    axes = model.directions
    domain = " × ".join("[{:g}, {:g}]".format(*d.ends) for d in axes)
    if len(point) != len(axes):
        names = ", ".join(d.name for d in axes)
        in_1d = ', or for 1-D set problem.domain to {"x": [low, high]}' if len(point) == 1 else ""
        cure = f"give a point [{names}] of the domain {domain}{in_1d}"
        raise refusal(field, f"got {point}; {cure}")
    if not all(d.ends[0] <= at <= d.ends[1] for d, at in zip(axes, point, strict=True)):
        raise refusal(field, f"{point} is outside the domain {domain}; move it inside")
