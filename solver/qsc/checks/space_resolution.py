"""Warnings about features of the data that are narrower than the cells."""

import math
from collections.abc import Iterator

import numpy as np

from solver import formula
from solver.core.arrays import Array, Mask
from solver.core.errors import ResultWarning
from solver.formula import Number
from solver.problem.model import Datum
from solver.problem.values import describe
from solver.qsc.discrete import QscDiscrete
from solver.qsc.space.axis import SplineAxis

# A feature needs this many cells across, at half its height.
_FEWEST_CELLS = 2
# Small meshes are looked at with this many points, to see what falls between theirs.
_CLOSER_POINTS = 2**14


def space_resolution_warnings(discrete: QscDiscrete) -> list[ResultWarning]:
    """Return at most one warning for each field of the spec."""
    if exact := discrete.plan.manufactured_from:
        late = Datum(exact.field, formula.bind(exact.tree, {"t": 0.7 * discrete.plan.model.end}))
        found = [_narrow(late, discrete.grid.axes, None)]
    else:
        found = [_narrow(*each) for each in _shapes(discrete)]
    return list(dict(each for each in found if each).values())


def _shapes(discrete: QscDiscrete) -> Iterator[tuple[Datum, list[SplineAxis], Array | None]]:
    """Yield the data's functions of position, with their axes, and any samples of them."""
    plan, axes = discrete.plan, discrete.grid.axes
    yield plan.model.initial, axes, discrete.initial
    source = plan.model.source.field
    for (_, tree), term in zip(plan.parts[source].products, discrete.forcing.terms, strict=False):
        yield Datum(source, tree), axes, term.shape
    if remainder := plan.parts[source].remainder:
        yield Datum(source, formula.bind(remainder, {"t": plan.model.end / 2})), axes, None
    if len(axes) == 2:
        for direction, along in zip(plan.model.directions, axes[::-1], strict=True):
            for side in direction.sides:
                for _, tree in plan.parts[side.g.field].products:
                    yield Datum(side.g.field, tree), [along], None


def _narrow(
    datum: Datum, axes: list[SplineAxis], samples: Array | None
) -> tuple[str, ResultWarning] | None:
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
        return datum.field, ResultWarning(
            code="narrow_feature",
            message=f"{datum.field}, or a term of it, is 0 on every cell; check that it lies "
            "inside the domain, and take more cells if it is narrower than one.",
        )
    for dim, (name, axis) in enumerate(zip(names, axes, strict=True)):
        line = (samples.swapaxes(dim, -1)[peak[1 - dim]] if axes[1:] else samples) - background
        width = _width(np.abs(line) >= np.abs(line[peak[dim]]) / 2, peak[dim]) / closer
        if width < _FEWEST_CELLS < axis.cells / 2:
            place = describe({each: points[each][i] for each, i in zip(names, peak, strict=True)})
            return datum.field, ResultWarning(
                code="narrow_feature",
                message=f"{datum.field} has a feature near {place} that is under {_FEWEST_CELLS} "
                f"cells wide along {name}, so its shape and perhaps its mass are off; take "
                f"mesh.n{name} of {math.ceil(4 * axis.cells / width):,} or more, or widen it "
                "at the same mass.",
            )
    return None


def _peak(samples: Array) -> tuple[tuple[int, ...], float]:
    """Find where the values stand out most, and from what. A low at an end is no feature."""
    some = np.sort(samples[tuple(slice(0, n, 1 + n // 32) for n in samples.shape)], axis=None)
    background = float(some[len(some) // 2] / 2 + some[(len(some) - 1) // 2] / 2)
    extremes = [np.unravel_index(i, samples.shape) for i in (samples.argmax(), samples.argmin())]
    peak = max(extremes, key=lambda index: abs(samples[index] - background))
    if any(i in (0, n - 1) for i, n in zip(peak, samples.shape, strict=True)):
        peak = max(extremes, key=lambda index: abs(samples[index]))
    return tuple(map(int, peak)), background


def _width(high: Mask, peak: int) -> int:
    """Return the length of the run of `high` around `peak`; about twice that where an end mirrors
    it.
    """
    low = np.flatnonzero(~high)
    start, stop = low[low < peak].max(initial=-1) + 1, low[low > peak].min(initial=len(high))
    # The last of the run may hold only a sliver, so it does not count twice.
    return int(2 * (stop - start) - 1 if start == 0 or stop == len(high) else stop - start)
