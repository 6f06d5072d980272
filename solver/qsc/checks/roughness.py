"""Warnings about initial data that disagree with the boundary, or that set the steps ringing."""

import numpy as np
from scipy.linalg import norm

from solver import formula
from solver.core.arrays import Array
from solver.core.errors import ResultWarning
from solver.problem.jumps import just_after
from solver.problem.mismatches import boundary_mismatch, forgotten_sides
from solver.problem.values import values_on
from solver.qsc.boundaries import GridBoundary, boundaries
from solver.qsc.checks.data import spots_among
from solver.qsc.discrete import QscDiscrete
from solver.qsc.space.bases import Waves

_DAMP = "take the scheme auto, or set mesh.grading to 2 and mesh.damping to true"
_VISIBLE = 1e-3
# Grid lines along each axis whose ringing is estimated, and steps that are looked at.
_LINES = 17
_STEPS = 256


def roughness_warnings(discrete: QscDiscrete) -> list[ResultWarning]:
    """Damped steps bear a mismatch, so it is told only where the side may have been forgotten."""
    if discrete.plan.mesh.damped:
        return forgotten_sides(discrete.plan.model)
    sides = list(boundaries(discrete.grid))
    warnings = _mismatches(discrete, sides)
    if warnings or _rings(discrete, sides):
        warnings.append(
            ResultWarning(
                code="rough_data",
                message="The data at t = 0 are too rough for undamped steps, which ring: the "
                f"error can exceed the solution itself; {_DAMP}.",
            )
        )
    return warnings


def _mismatches(discrete: QscDiscrete, sides: list[GridBoundary]) -> list[ResultWarning]:
    plan, grid = discrete.plan, discrete.grid
    size = max(discrete.initial.max(), -discrete.initial.min())
    found = {}
    for boundary in sides:
        if boundary.side.b == 0:
            name = grid.axes[boundary.dim].direction.name
            # A hair inside, so that a box that ends on the side counts with its inner value.
            inwards = grid.midpoints[name][boundary.end] - grid.points[name][boundary.end]
            at = {**grid.midpoints, name: grid.points[name][[boundary.end]] + 1e-9 * inwards}
            wanted = _data_at_start(discrete, boundary) / boundary.side.a
            gap = np.abs(values_on(plan.model.initial, at).reshape(-1) - wanted).max()
            if gap > _VISIBLE * max(size, np.abs(wanted).max()):
                found[boundary.side.name] = gap
    return boundary_mismatch(found, _DAMP)


def _data_at_start(discrete: QscDiscrete, boundary: GridBoundary) -> Array:
    """Read a side's data just after t = 0. What is nothing beside their later size counts as 0."""
    if boundary.is_homogeneous:
        return boundary.traces(np.zeros(1))[0, boundary.inner]
    traces = boundary.traces(just_after(np.linspace(0, discrete.plan.model.end, 4) * 0.99))
    start = traces[0, boundary.inner]
    return np.where(np.abs(start) > 1e-9 * np.abs(traces).max(), start, 0.0)


def _rings(discrete: QscDiscrete, sides: list[GridBoundary]) -> bool:
    """Say whether the stiff modes, which should be gone, exceed the scheme's error."""
    plan = discrete.plan
    if formula.has_jumps(plan.model.initial.tree, discrete.grid.midpoints) and _is_steep(discrete):
        return True
    count = max(1, plan.mesh.locate(next((t for t in plan.times if t), plan.model.end)).step)
    steps = plan.steps(max(0, count - _STEPS), count)
    longest, visible = spots_among(steps.scale, 9).max(), min(_VISIBLE, 1 / count**2)
    for dim, axis in enumerate(discrete.grid.axes):
        waves = Waves(axis)
        stiffness = -longest / 2 * waves.form
        lasting = np.maximum((stiffness - 1) / (stiffness + 1), 0) ** count
        lasting /= np.maximum(-waves.form, 1e-300)
        if (lasting * (1 / plan.model.end - waves.form)).max() <= visible:
            continue  # whatever the data
        field = discrete.initial.swapaxes(0, dim)
        chosen = np.arange(field.shape[1])
        if len(chosen) > _LINES:
            peak = np.maximum(field.max(axis=0), -field.min(axis=0)).argmax()
            chosen = np.unique([*spots_among(chosen, _LINES), peak])
        lines = field[:, chosen]
        data = np.array([_data_at_start(discrete, w)[chosen] for w in sides if w.dim == dim])
        # A stiff mode starts this far from its equilibrium.
        rates = waves.state(axis.apply(lines) + (axis.lifts.T @ data if data.any() else 0), 0)
        left = rates * lasting[:, None]
        size = _size(lines, waves, rates, plan.model.end)
        if np.linalg.norm(left / size) > visible:
            return True
    return False


def _is_steep(discrete: QscDiscrete) -> bool:
    """Say whether neighbouring cells differ far more than a smooth function's would."""
    field = discrete.initial
    rise = max(np.abs(np.diff(field, 2, axis=dim)).max(initial=0) for dim in (0, 1))
    return bool(rise > np.ptp(field) / 10)


def _size(lines: Array, waves: Waves, rates: Array, end: float) -> float:
    """Return the norm of the lines, or of what the boundary data will soon put into them."""
    driven = rates / (1 / end - waves.form)[:, None]
    return float(max(*(norm(each.ravel(), check_finite=False) for each in (lines, driven)), 1e-300))
