"""The source and the boundary data, as Σ amplitude(t)·shape(x, y) + remainder.

Shapes are sampled once. Only the remainder, which few formulas have, is evaluated at every step.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from solver import formula
from solver.core.arrays import Array
from solver.formula import Node
from solver.problem.model import Datum
from solver.problem.values import not_finite, require_finite, spread
from solver.qsc.boundaries import GridBoundary, boundaries
from solver.qsc.plan import QscPlan
from solver.qsc.space.grid import SplineGrid
from solver.qsc.time.steps import StepTable

# Values at the given times, with time as the first dimension.
OfTime = Callable[[Array], Array]


@dataclass(frozen=True)
class ForcingTerm:
    amplitude: Callable[[StepTable], Array]
    shape: Array


class SeparatedForcing:
    def __init__(self, plan: QscPlan, grid: SplineGrid) -> None:
        self._plan, self._grid = plan, grid
        self._source = source = plan.model.source
        self._midpoint = plan.spec.options.source_rule == "midpoint"
        rule = _middle if self._midpoint else _mean
        self.terms: list[ForcingTerm] = []
        for of_time, of_space in plan.parts[source.field].products:
            shape = grid.sample(Datum(source.field, of_space))
            values = partial(self._source_amplitudes, of_time, shape)
            self.terms.append(ForcingTerm(partial(rule, values), shape))
        self._remainder = remainder = plan.parts[source.field].remainder
        self._smooth_remainder = None
        if remainder and not formula.has_jumps(remainder, grid.midpoints):
            self._smooth_remainder = formula.GridFormula(remainder, **spread(grid.midpoints))

        self._boundary_remainders: list[tuple[GridBoundary, OfTime]] = []
        for boundary in boundaries(grid):
            parts = plan.parts[boundary.side.g.field]
            for of_time, of_space in parts.products:
                self._add_boundary_terms(boundary, of_time, of_space)
            if parts.remainder:
                traces = partial(boundary.traces, tree=parts.remainder)
                self._boundary_remainders.append((boundary, traces))

    def _source_amplitudes(self, tree: Node, shape: Array, times: Array) -> Array:
        values = _over_time(tree, times)
        if not np.isfinite(values).all():
            peak = np.unravel_index(np.abs(shape).argmax(), shape.shape)
            along = self._grid.midpoints.items()
            place = {name: points[i] for (name, points), i in zip(along, peak, strict=False)}
            raise not_finite(self._source.field, values, {"t": times}, **place)
        return values

    def _add_boundary_terms(self, boundary: GridBoundary, of_time: Node, of_space: Node) -> None:
        def amplitudes(times: Array) -> Array:
            values = _over_time(of_time, times)
            require_finite(boundary.side.g.field, values, {"t": times})
            return values

        def lifted(values: Array) -> Array:
            shape = np.zeros((1, *self._grid.shape))
            boundary.add_lift(shape, values)
            return np.asarray(shape[0])

        trace = boundary.traces(np.zeros(1), of_space)
        mean = partial(_mean, amplitudes, evenly=self._plan.mesh.weighs_evenly(boundary.side))
        self.terms.append(ForcingTerm(mean, lifted(trace[:, boundary.inner])))
        if self._plan.splits:
            shape = lifted(boundary.curvature(trace))
            self.terms.append(ForcingTerm(partial(_splitting_term, amplitudes), shape))

    def amplitudes(self, steps: StepTable) -> Array:
        """Return the amplitudes as `[step, term]`."""
        table = np.empty((len(steps.tau), len(self.terms)))
        for column, term in zip(table.T, self.terms, strict=True):
            column[:] = term.amplitude(steps)
        return table

    def fill_remainder(self, out: Array, steps: StepTable) -> None:
        """Write the remainder into `out[step]`, as fields."""
        if self._remainder is None:
            out[:] = 0
        elif self._midpoint:
            self.source_remainder(steps.middles, out)
        else:
            out[:] = _mean(self.source_remainder, steps)
        for boundary, traces in self._boundary_remainders:
            evenly = self._plan.mesh.weighs_evenly(boundary.side)
            values = _mean(traces, steps, evenly)[:, boundary.inner]
            if self._plan.splits:
                values += boundary.curvature(_splitting_term(traces, steps))
            boundary.add_lift(out, values)

    def source_remainder(self, times: Array, out: Array | None = None) -> Array:
        """Return the fields, at `times`, of the source's part that is no sum of products."""
        assert self._remainder
        grid = self._grid
        out = np.empty((len(times), *grid.shape)) if out is None else out
        if self._smooth_remainder:
            self._smooth_remainder.fill(out if len(grid.axes) == 2 else out[:, :, 0], times)
            require_finite(self._source.field, out, {"t": times, **grid.midpoints})
        else:
            for field, t in zip(out, times, strict=True):
                field[:] = grid.sample(Datum(self._source.field, self._remainder), t=t)
        return out


def _over_time(tree: Node, times: Array) -> Array:
    return formula.evaluate(tree, t=times) + np.zeros(times.shape)


def _middle(values: OfTime, steps: StepTable) -> Array:
    return values(steps.middles)


def _mean(values: OfTime, steps: StepTable, evenly: bool = False) -> Array:
    """Return the mean of both ends, as a rule weighted as L·U is."""
    late = 0.5 if evenly else steps.theta
    starts, ends = values(steps.starts[1:]).T, values(steps.ends[1:]).T
    return np.asarray((1 - late) * starts + late * ends).T


def _splitting_term(values: OfTime, steps: StepTable) -> Array:
    """Return −θ·g times the boundary data of d − p, on which ADI's g²·Lx·Ly·(d − p) acts too."""
    starts, ends = values(steps.starts).T, values(steps.ends).T
    changes = ends - starts
    guess = steps.guess_change * changes[..., :-1] + steps.guess_state * starts[..., 1:]
    return np.asarray(steps.theta**2 * steps.scale * (guess - changes[..., 1:])).T
