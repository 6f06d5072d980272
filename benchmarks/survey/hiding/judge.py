"""A result's true error, or a lower bound on it, and whether the result was honest about it."""

from collections.abc import Iterator
from functools import reduce

import numpy as np

from benchmarks.survey.hiding.cases import Case
from benchmarks.survey.hiding.elements import interpolation, quadrature
from benchmarks.survey.judge import LEEWAY, thin
from solver.core.arrays import Array
from solver.results.records import Source, largest

# Every answer is at least this good.
ACCURACY = 1e-7
# Below these shares of the run's peak an output is negligible, and is measured against that peak.
_NEGLIGIBLE_SNAPSHOT, _NEGLIGIBLE_CURVE = 1e-9, 1e-5
# Values at `probe_times` below this share of their curve's peak are in its tail.
_TAIL = 1e-2


def judge(case: Case, result: Source) -> float:
    """The worst error of the snapshots, their masses, the curves, and each of `probe_times`."""
    return float(np.max([*_snapshots(case, result), *_curves(case, result)]))


def faults(case: Case, result: Source, error: float) -> list[str]:
    """Missing the tolerance is no fault, if the result says so."""
    summary, estimate = result.summary, result.summary.estimate
    if estimate is None:
        return ["no estimate"]
    if not estimate.met:
        honest = estimate.relative_l2 is None or error <= max(
            LEEWAY * estimate.relative_l2, ACCURACY
        )
        return [] if honest else ["estimate too low"]
    values = np.array(summary.probes.u if summary.probes else [0], float).ravel()
    least = min(values.min(), *(each.min for each in summary.snapshots))
    peak = max(case.known.peak, values.max(), largest(summary.snapshots))
    kept = {"silently wrong": error <= case.tolerance, "negative": least >= -case.tolerance * peak}
    return [fault for fault, held in kept.items() if not held]


def _snapshots(case: Case, result: Source) -> Iterator[float]:
    known, fields, degree = case.known, result.fields, result.summary.method.degree
    assert fields and fields.elements and degree
    values, axes, shares = fields.elements.u, [], []
    for axis, edges in enumerate(fields.elements.edges):
        # The solver's own elements may pass over a feature, so they are not the only borders.
        even = np.linspace(edges[0], edges[-1], 200 if fields.y is None else 25)
        marks = np.clip(known.marks[axis], edges[0], edges[-1])
        x, share = quadrature(np.unique([*edges, *even, *marks]), degree + 1)
        values = np.apply_along_axis(interpolation(edges, degree, x).dot, axis + 1, values)
        axes.append(x)
        shares.append(share)
    weights = reduce(np.multiply.outer, shares)
    volume = np.prod([np.ptp(edges) for edges in fields.elements.edges])
    for snapshot, u, shown in zip(result.summary.snapshots, values, fields.u, strict=True):
        if known.mass:
            # By Cauchy and Schwarz, the error's norm is at least that of its mean.
            low, high = known.mass(snapshot.t)
            gap = max(low - snapshot.mass, snapshot.mass - high, 0) / volume
            yield gap / (_norm(u, weights) + gap)
        if known.u and known.whole:
            true, gridded = (known.u(np.array([snapshot.t]), *at)[0] for at in (axes, fields.axes))
            negligible = true.max() < _NEGLIGIBLE_SNAPSHOT * known.peak
            norm = known.peak if negligible else _norm(true, weights)
            yield _norm(u - true, weights) / norm
            # A grid that passes over the plume has no norm to speak of.
            yield _norm(shown - gridded) / max(norm, _norm(gridded))


def _curves(case: Case, result: Source) -> Iterator[float]:
    known, probes = case.known, result.summary.probes
    if not known.output.get("probes"):
        return
    assert probes and known.u
    times, curves, x = np.array(probes.t), np.array(probes.u), np.ravel(probes.points)
    asked, weights = "probe_times" in known.output, np.ones(len(times))
    if not asked:
        some, weights = thin(np.convolve(np.diff(times), [0.5, 0.5]), 1000)
        times, curves = times[some], curves[:, some]
    truths = known.u(np.append(times, np.linspace(0, known.problem["T"], known.samples)), x).T
    for u, longer in zip(curves, truths, strict=True):
        true, peak = longer[: len(times)], longer.max()
        if peak < _NEGLIGIBLE_CURVE * known.peak:
            yield abs(u - true).max() / known.peak
            continue
        if asked:
            yield abs(u - true).max() / peak
        if not asked or true.max() > _TAIL * peak:
            yield _norm(u - true, weights) / _norm(true, weights)


def _norm(u: Array, weights: Array | None = None) -> float:
    return float(np.sqrt(np.average(u**2, weights=weights)))
