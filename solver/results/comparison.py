"""The difference between two solves of one problem."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.linalg import norm
from scipy.sparse import csr_array

from solver.core.arrays import Array, along
from solver.core.errors import ResultWarning
from solver.results import accuracy
from solver.results.elements import on_grid, quadrature
from solver.results.records import Elements, Errors, Fields, Solution, curves_of, largest
from solver.results.resample import resample
from solver.spec.schemes import Space

_NEIGHBOURS = 6
# An error over the whole domain of more than this counts, whatever a mesh's own points show.
_GROSS = 0.01
# Points that see less than this share of a snapshot's norm are held to that share.
_LEAST_SEEN = 1 / 4


class Reference(NamedTuple):
    """A better solve: its field at a snapshot's time on any grid, and `[time, probe]` at any times.

    `peak` is the largest |u| that is known, and `error` its own relative error. If it was solved on
    `elements`, those show what lies between the points of another mesh.
    `mass_warnings` are those of its balance, if it keeps one.
    """

    field: Callable[[float, list[Array]], Array]
    curves: Callable[[Array], Array]
    peak: float
    error: float
    elements: Elements | None = None
    mass_warnings: tuple[ResultWarning, ...] = ()


class Gap(NamedTuple):
    """An output's relative distance, in L2 and `at_worst` in any one value.

    `of_peak` is the L2 distance beside the solution's peak. If `faint`, the output is too small
    to be held to its own size.
    """

    name: str
    error: float
    at_worst: float
    of_peak: float
    faint: bool


class _Sampled(NamedTuple):
    """An output's `gap` from its `true` values, at points whose `weights` have squares of sum 1."""

    gap: Array
    true: Array
    weights: Array | float

    @property
    def size(self) -> float:
        return float(norm((self.weights * self.true).ravel(), check_finite=False))

    def as_gap(
        self, name: str, nothing: float, peak: float, tolerance: float, least_size: float = 0.0
    ) -> Gap:
        off = float(norm((self.weights * self.gap).ravel(), check_finite=False))
        unit = accuracy.unit_of(size := max(self.size, least_size), nothing, peak, tolerance)
        at_worst = np.abs(self.gap * (self.weights > 0)).max() / max(np.abs(self.true).max(), unit)
        faint = bool(unit > size and off > tolerance * size)
        return Gap(name, off / unit, float(at_worst), off / (peak or 1.0), faint)


def difference(coarse: Fields, fine: Fields, space: Space, fixed: list[list[bool]]) -> Fields:
    """Subtract at the coarse points, so that only the more accurate solve is interpolated.

    `fixed[axis][end]` says whether the value on that side is given.
    """
    return replace(coarse, u=_unless_given(coarse.u - resample(fine, space, *coarse.axes), fixed))


def between_elements(coarse: Elements, fine: Elements) -> Errors:
    """Measure the distance of two first snapshots, over the whole of each element."""
    grid, weights = _inside(fine)
    rough, better = (on_grid(each.edges, each.u[0], grid) for each in (coarse, fine))
    gap = rough - better
    return Errors(l2=norm((np.sqrt(weights) * gap).ravel()), max=np.abs(gap).max())


def _inside(elements: Elements) -> tuple[list[Array], Array]:
    """Return the points and weights of a quadrature that sees all of their polynomials."""
    degree = (elements.u.shape[1] - 1) // (len(elements.edges[0]) - 1)
    return quadrature(elements.edges, degree + 3)


def _unless_given(gap: Array, fixed: list[list[bool]]) -> Array:
    """Given values have no error, but interpolating them past a jump would make one up."""
    for dim, ends in enumerate(fixed, start=-len(fixed)):
        for end, given in zip((0, -1), ends, strict=True):
            if given:
                gap.swapaxes(0, dim)[end] = 0
    return gap


def as_reference(solution: Solution, peak: float) -> Reference:
    fields, probes = solution.fields, solution.summary.probes
    assert fields
    readers: dict[tuple[int, int], csr_array] = {}

    def field(t: float, grid: list[Array]) -> Array:
        u = fields.u[np.searchsorted(fields.t, t)]
        for dim, (points, places) in enumerate(zip(fields.axes, grid, strict=True)):
            if (key := (dim, len(places))) not in readers:
                readers[key] = _through_neighbours(points, places)
            u = along(readers[key], u, dim)
        return np.asarray(u)

    def curves(times: Array) -> Array:
        assert probes
        return np.transpose([np.interp(times, probes.t, u) for u in curves_of(probes)])

    return Reference(field, curves, max(peak, largest(solution.summary.snapshots)), 0.0)


def _through_neighbours(points: Array, places: Array) -> csr_array:
    """Interpolate by Lagrange polynomials, which on a large field are quicker than a spline."""
    count = min(_NEIGHBOURS, len(points))
    first = (np.searchsorted(points, places) - count // 2).clip(0, len(points) - count)
    columns = first[:, None] + np.arange(count)
    near, same = points[columns], np.eye(count, dtype=bool)
    spans = near[:, :, None] - near[:, None, :] + same
    weights = np.where(same, 1.0, (places[:, None] - near)[:, None, :] / spans).prod(axis=2)
    starts = count * np.arange(len(places) + 1)
    return csr_array((weights.ravel(), columns.ravel(), starts), (len(places), len(points)))


def gaps(
    solution: Solution,
    times: list[float],
    reference: Reference,
    fixed: list[list[bool]],
    tolerance: float,
) -> list[Gap]:
    """Measure each snapshot at `times` but 0, and each curve, on the points of `solution`."""
    fields, probes, peak = solution.fields, solution.summary.probes, reference.peak
    assert fields
    found = [_of_a_snapshot(solution, t, reference, fixed, tolerance) for t in filter(None, times)]
    if probes:
        at = np.array(solution.spec.output.probe_times or probes.t)
        weights = np.full(len(at), 1 / len(at))
        if not solution.spec.output.probe_times:
            weights = np.gradient(np.pad(at, 1, "edge"))[1:-1] / at[-1]
        weights = np.sqrt(weights * (at > 0))
        curves = zip(probes.points, curves_of(probes), reference.curves(at).T, strict=True)
        for point, u, true in curves:
            gap = np.interp(at, probes.t, u) - true
            # A flux concentration has no value, and so no error, while no water flows.
            gap, true = (np.where(np.isnan(gap), 0, each) for each in (gap, true))
            sampled, name = _Sampled(gap, true, weights), accuracy.curve_name(point)
            found.append(sampled.as_gap(name, accuracy.NO_CURVE, peak, tolerance))
    return found


def _of_a_snapshot(
    solution: Solution, t: float, reference: Reference, fixed: list[list[bool]], tolerance: float
) -> Gap:
    assert solution.fields
    slot = int(np.searchsorted(solution.fields.t, t))
    fields, name = solution.fields.at(slice(slot, slot + 1)), accuracy.snapshot_name(t)

    def within(elements: Elements) -> _Sampled:
        grid, weights = _inside(elements)
        true = reference.field(t, grid)
        gap = resample(fields, solution.summary.method.space, *grid)[0] - true
        return _Sampled(gap, true, np.sqrt(weights / weights.sum()))

    # A given value would outweigh a thin layer beside it, in the size of u.
    true = _unless_given(reference.field(t, fields.axes).copy(), fixed)
    samples = [_Sampled(_unless_given(fields.u[0] - true, fixed), true, true.size**-0.5)]
    if fields.elements:
        # An element holds far more than the one point of the grid that lies in it.
        samples.append(within(fields.elements))
    judged, least_size, found = (name, accuracy.NO_FIELD, reference.peak, tolerance), 0.0, []
    if reference.elements:
        # Points that all miss a spike or a layer agree with it.
        whole = within(reference.elements)
        least_size, gap = _LEAST_SEEN * whole.size, whole.as_gap(*judged)
        found = [gap] if gap.error > _GROSS else []
    return worst(found + [each.as_gap(*judged, least_size) for each in samples])


def worst(found: list[Gap]) -> Gap:
    return max(found, key=lambda gap: gap.error, default=Gap("the solution", 0.0, 0.0, 0.0, False))
