"""One solve. This is the only place that knows which methods exist."""

import math
from contextlib import suppress
from dataclasses import replace
from time import perf_counter
from typing import Protocol, runtime_checkable

import numpy as np

from solver.core.arrays import Array, Mask
from solver.core.errors import SpecError
from solver.core.limits import Limits
from solver.core.progress import Progress, part_of
from solver.problem.model import Model
from solver.problem.reading import read_model
from solver.qsc.method import QscSolve
from solver.qsc.scope import beyond_reach
from solver.results.accuracy import AT_ANY_TIME, curve_name
from solver.results.breakthrough import crossings_of, finite_or_none
from solver.results.records import (
    Crossings,
    MeshUsed,
    Preview,
    Solution,
    Summary,
    Timings,
    Validation,
    cells_of,
    curves_of,
    total,
)
from solver.results.thresholds import threshold_warnings
from solver.spec.faults import parse_spec
from solver.spec.media import as_probe
from solver.spec.parts import Spec, Study, changed, curves_asked
from solver.spec.schemes import AUTO, SPECTRAL
from solver.spectral.given import DEFAULT_DEGREE
from solver.spectral.method import SpectralSolve, reference

_OF_THE_PAPER = {"source_rule", "history_tolerance", "engine"}
_INACCURATE = {"tolerance_not_met", "mesh_error"}


class Prepared(Protocol):
    """A problem and what to record of it, in the hands of a method. No field exists yet.

    `spec` has its defaults filled in, `times` are the snapshots', and `probes[probe, axis]` the
    probes' coordinates. Each of `preview`, `validate` and `solve` may raise `SpecError`.
    """

    spec: Spec
    model: Model
    times: list[float]
    probes: Array
    adaptive: bool

    @property
    def mesh(self) -> MeshUsed: ...

    def step_ends(self, count: int) -> list[float]:
        """Return the times at which so many of the mesh's first steps end."""

    def expected_order(self, study: Study) -> float | None:
        """Return the order that theory promises for the study's halvings, or None."""

    def preview(self) -> Preview:
        """Take a look that is quick enough for each of a thousand members."""

    def validate(self) -> Validation: ...

    def solve(self, progress: Progress | None, threads: int | None) -> Solution: ...


@runtime_checkable
class Continuous(Protocol):
    """An answer of the adaptive method, whose probes can be read at any time."""

    @property
    def peaks(self) -> Array:
        """These are, by probe, the largest u of its species anywhere and at any time."""

    def curves_at(self, times: Array) -> Array:
        """Return `[probe, time]`, for rising times."""

    def ages(self, times: Array) -> Array:
        """Return how long before each time the data last jumped."""

    def are_held(self, times: Array) -> Mask:
        """The tolerance does not hold in the first instants after a jump."""


def settled(spec: Spec, limits: Limits) -> Spec:
    """A spec that is adaptive by default says so, and stays so once its mesh is filled in."""
    options = spec.options
    if spec.scheme != AUTO or spec.study or spec.tolerance or options.adaptive is not None:
        return spec
    own_mesh = "mesh" in spec.model_fields_set or options.model_fields_set & _OF_THE_PAPER
    if own_mesh and within_the_paper(spec, limits):
        return spec
    return changed(spec, options={"adaptive": True})


def within_the_paper(spec: Spec, limits: Limits) -> bool:
    """Say whether the paper's schemes can take it, for every value of a sweep or a fit."""
    ranges = {**(spec.sweep or {}), **(spec.fit.parameters if spec.fit else {})}
    for pick in (min, max) if ranges else (min,):
        values = spec.problem.parameters | {name: pick(each) for name, each in ranges.items()}
        # A problem that cannot be read is refused by either method, in the same words.
        with suppress(SpecError):
            problem = spec.problem.model_copy(update={"parameters": values})
            if any(beyond_reach(spec, read_model(problem, limits))):
                return False
    return True


def _is_adaptive(spec: Spec) -> bool:
    if spec.scheme != AUTO:
        return spec.scheme == SPECTRAL and spec.tolerance is not None
    wanted = spec.options.adaptive
    return not spec.study and (spec.tolerance is not None if wanted is None else wanted)


def prepare(spec: Spec, limits: Limits, like: Solution | None = None) -> Prepared:
    """`like` is the answer to a like problem, whose mesh an adaptive solve then keeps to."""
    spec = settled(spec, limits)
    if _is_adaptive(spec) or spec.scheme == SPECTRAL:
        return SpectralSolve(spec, limits, _is_adaptive(spec), like)
    return QscSolve(spec, limits, reference)


def snapshot_size(spec: Spec) -> int:
    """Count the numbers in one snapshot on the spec's own mesh, whose cells are filled in."""
    cells = cells_of(spec.mesh)
    degree = spec.options.degree or DEFAULT_DEGREE
    nodes = math.prod(count * degree + 1 for count in cells) if spec.scheme == SPECTRAL else 0
    return (math.prod(count + 2 for count in cells) + nodes) * (
        len(spec.problem.species or [None]) + bool(spec.problem.flow)
    )


def validate(spec: Spec, limits: Limits) -> Validation:
    return prepare(spec, limits).validate()


def solve(
    spec: Spec,
    *,
    progress: Progress | None,
    limits: Limits,
    threads: int | None,
    like: Solution | None = None,
) -> Solution:
    started = perf_counter()
    prepared = prepare(spec, limits, like)
    seconds = perf_counter() - started
    has_thresholds = any(as_probe(each).threshold is not None for each in spec.output.probes)
    # Between times of the user's choice a curve may do anything, so crossings need the whole one.
    twice = has_thresholds and spec.output.probe_times is not None
    solution = prepared.solve(part_of(progress, 0, 0.5) if twice else progress, threads)
    summary = whole = solution.summary
    timings = [Timings(setup=seconds, solve=0, total=seconds), summary.timings]
    if twice:
        again = prepare(changed(spec, output={"probe_times": None}), limits)
        whole = again.solve(part_of(progress, 0.5, 0.5), threads).summary
        timings.append(whole.timings)
    if has_thresholds:
        summary = _with_crossings(spec, summary, whole)
    return replace(solution, summary=summary.model_copy(update={"timings": total(timings)}))


def _with_crossings(spec: Spec, summary: Summary, whole: Summary) -> Summary:
    thresholds = [each.threshold for each in curves_asked(spec)]
    assert summary.probes and whole.probes
    t, estimate = np.array(whole.probes.t), whole.estimate
    error = (estimate and estimate.relative_l2) or 0.0
    crossings: list[Crossings | None] = [None] * len(thresholds)
    warnings = list(summary.warnings) + [
        each.model_copy(update={"message": f"For the crossings: {each.message}"})
        for each in whole.warnings
        if each.code in _INACCURATE and each.code not in {w.code for w in summary.warnings}
    ]
    for number, (u, threshold) in enumerate(zip(curves_of(whole.probes), thresholds, strict=True)):
        if threshold is not None:
            first, last = map(finite_or_none, crossings_of(t, u[None], threshold)[0])
            crossings[number] = Crossings(threshold=threshold, first=first, last=last)
            known = np.nan_to_num(u)
            name = f"output.probes[{number}]"
            if species := summary.probes.species:
                name = curve_name(summary.probes.points[number], species[number])
            size = float(np.abs(known).max())
            bound = AT_ANY_TIME * size * max(error, (estimate and estimate.tolerance) or 0.0)
            warnings += threshold_warnings(name, known, threshold, error * size, bound)
    probes = summary.probes.model_copy(update={"crossings": crossings})
    return summary.model_copy(update={"probes": probes, "warnings": warnings})


def curves(
    spec: Spec,
    like: Solution,
    limits: Limits,
    progress: Progress | None = None,
    threads: int | None = None,
) -> Array:
    """Solve on an adaptive answer's mesh and steps, for `[probe, time]` at the probe times."""
    return SpectralSolve(spec, limits, True, like).curves(progress, threads)


def warm_up() -> None:
    """Compile every kernel, or load it from numba's cache, so that no job has to."""
    for sample in QscSolve.samples() + SpectralSolve.samples():
        solve(parse_spec(sample), progress=None, limits=Limits(), threads=None)
