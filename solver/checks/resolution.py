"""Warnings about features of the data that are narrower than the cells, or briefer than steps."""

import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from solver import formula
from solver.arrays import Array
from solver.checks.data import spots_among, values_on
from solver.derived.defaults import asks_to_derive
from solver.discrete import Discrete
from solver.formula import Number
from solver.model import Datum
from solver.result import Caution
from solver.space.axis import Axis
from solver.space.grid import describe
from solver.time.mesh import just_after, just_before

# A feature needs this many cells across, at half its height.
_FEWEST_CELLS = 2
# Small meshes are looked at with this many points or times, to see what falls between theirs.
_CLOSER_POINTS = 2**14
_CLOSER_TIMES = 2**12
# The share of a datum's integral over time that the steps may miss.
_MISSED = 0.05


def resolution_cautions(discrete: Discrete) -> list[Caution]:
    """At most one for each field of the spec in space, and one in time."""
    plan = discrete.plan
    # The terms of a derived source may cancel, and what is left of them says nothing.
    exact = plan.model.exact if asks_to_derive(plan.spec.problem.source) else None
    if exact:
        late = Datum(exact.field, formula.bind(exact.tree, {"t": 0.7 * plan.model.end}))
        in_space = [_narrow(late, discrete.grid.axes, None)]
    else:
        in_space = [_narrow(*each) for each in _shapes(discrete)]
    drivers = [plan.model.alpha, exact] if exact else plan.model.drivers
    in_time = [_brief(discrete, datum) for datum in drivers]
    return [
        caution
        for found in (in_space, in_time)
        for caution in dict(each for each in found if each).values()
    ]


def _shapes(discrete: Discrete) -> Iterator[tuple[Datum, list[Axis], Array | None]]:
    """The data's functions of position, with their axes, and their samples if there are some."""
    plan, axes = discrete.plan, discrete.grid.axes
    yield plan.model.initial, axes, discrete.initial
    source = plan.model.source.field
    for (_, tree), term in zip(plan.parts[source].products, discrete.forcing.terms, strict=False):
        yield Datum(source, tree), axes, term.shape
    if rest := plan.parts[source].rest:
        yield Datum(source, formula.bind(rest, {"t": plan.model.end / 2})), axes, None
    if len(axes) == 2:
        for direction, along in zip(plan.model.directions, axes[::-1], strict=True):
            for side in direction.sides:
                for _, tree in plan.parts[side.g.field].products:
                    yield Datum(side.g.field, tree), [along], None


def _narrow(datum: Datum, axes: list[Axis], samples: Array | None) -> tuple[str, Caution] | None:
    if isinstance(datum.tree, Number):
        return None
    names = [axis.direction.name for axis in axes]
    closer = int((_CLOSER_POINTS / math.prod(axis.cells for axis in axes)) ** (1 / len(axes)))
    # Cell averages already hold whatever lies between jumps.
    closer = 1 if formula.has_jumps(datum.tree, names) else min(max(closer, 1), 8)
    points = {
        name: axis.direction.low + axis.h / closer * (np.arange(axis.cells * closer) + 0.5)
        for name, axis in zip(names, axes, strict=True)
    }
    if samples is None or closer > 1:
        widths = {name: axis.h for name, axis in zip(names, axes, strict=True)}
        samples = formula.sample(datum.tree, points, widths)
    samples = samples.reshape([len(along) for along in points.values()])
    peak, background = _peak(samples)
    if samples[peak] == background == 0:
        return datum.field, Caution(
            code="narrow_feature",
            message=f"{datum.field}, or a term of it, is 0 on every cell; check that it lies "
            "inside the domain, and take more cells if it is narrower than one.",
        )
    for dim, (name, axis) in enumerate(zip(names, axes, strict=True)):
        line = np.moveaxis(samples, dim, -1)[peak[:dim] + peak[dim + 1 :]] - background
        width = _width(np.abs(line) >= np.abs(line[peak[dim]]) / 2, peak[dim]) / closer
        if width < _FEWEST_CELLS < axis.cells / 2:
            place = describe({each: points[each][i] for each, i in zip(names, peak, strict=True)})
            return datum.field, Caution(
                code="narrow_feature",
                message=f"{datum.field} has a feature near {place} that is under {_FEWEST_CELLS} "
                f"cells wide along {name}, so its shape and perhaps its mass are off; take "
                f"mesh.n{name} of {math.ceil(4 * axis.cells / width):,} or more, or widen it.",
            )
    return None


def _peak(samples: Array) -> tuple[tuple[int, ...], float]:
    """Where the values stand out most, and from what. A low at an end is no feature."""
    background = float(np.median(samples[tuple(slice(0, n, 1 + n // 32) for n in samples.shape)]))
    extremes = [np.unravel_index(i, samples.shape) for i in (samples.argmax(), samples.argmin())]
    peak = max(extremes, key=lambda index: abs(samples[index] - background))
    if any(i in (0, n - 1) for i, n in zip(peak, samples.shape, strict=True)):
        peak = max(extremes, key=lambda index: abs(samples[index]))
    return tuple(map(int, peak)), background


def _width(high: NDArray[np.bool_], peak: int) -> int:
    """The length of the run of `high` around `peak`; about twice that where an end mirrors it."""
    low = np.flatnonzero(~high)
    start, stop = low[low < peak].max(initial=-1) + 1, low[low > peak].min(initial=len(high))
    # The last of the run may hold only a sliver, so it does not count twice.
    return int(stop - start + (stop - start - 1) * (start == 0 or stop == len(high)))


def _brief(discrete: Discrete, datum: Datum) -> tuple[str, Caution] | None:
    plan, times = discrete.plan, discrete.plan.mesh.times
    closer = min(_CLOSER_TIMES // plan.mesh.steps, 32)
    if closer < 2 or "t" not in formula.variables(datum.tree):
        return None
    tau = np.diff(times)
    inside = times[:-1, None] + tau[:, None] * (np.arange(closer) + 0.5) / closer
    shares = np.ones((len(tau), 1))
    if datum in (plan.model.alpha, plan.model.exact) or (
        datum is plan.model.source and plan.spec.options.source_rule == "midpoint"
    ):
        read = (times[:-1] + tau / 2)[:, None]
    else:
        read = np.stack([just_after(times[:-1]), just_before(times[1:])], axis=1)
        evenly = any(side.g is datum and plan.mesh.weighs_evenly(side) for side in plan.model.sides)
        late = np.full(len(tau), 0.5) if evenly else plan.mesh.theta(0, len(tau))
        shares = np.stack([1 - late, late], axis=1)

    def integrals(part: Datum, at: Array, weights: Array) -> Array:
        free = formula.variables(part.tree)
        spots = {n: spots_among(p, 7) for n, p in discrete.grid.midpoints.items() if n in free}
        values = values_on(part, {"t": at.reshape(-1), **spots})
        return np.asarray(
            (values.reshape(*at.shape, -1) * (weights * tau[:, None])[..., None]).sum(1)
        )

    products, rest = plan.parts.get(datum.field, ([], datum.tree))
    for tree in [*(of_time for of_time, _ in products), rest]:
        if tree and "t" in formula.variables(tree):
            part = Datum(datum.field, tree)
            truth = integrals(part, inside, np.full(closer, 1 / closer))
            taken = integrals(part, read, shares)
            missed = np.abs(truth - taken).sum(axis=1)
            if missed.sum() > _MISSED * np.abs(truth).sum():
                return datum.field, Caution(
                    code="brief_feature",
                    message=f"{datum.field} changes too fast for the steps near "
                    f"t = {times[missed.argmax()]:.6g}; take a larger mesh.nt, or list the start "
                    "of a brief event in mesh.breaks.",
                )
    return None
