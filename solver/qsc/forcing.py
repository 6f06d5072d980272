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
from solver.qsc.boundaries import Boundary, boundaries
from solver.qsc.plan import Plan
from solver.qsc.space.grid import Grid
from solver.qsc.time.steps import Steps

# Values at the given times, with time as the first dimension.
OfTime = Callable[[Array], Array]


@dataclass(frozen=True)
class Term:
    amplitude: Callable[[Steps], Array]
    shape: Array


class Forcing:
    def __init__(self, plan: Plan, grid: Grid) -> None:
        self._plan, self._grid = plan, grid
        self._source = source = plan.model.source
        self._midpoint = plan.spec.options.source_rule == "midpoint"
        rule = _middle if self._midpoint else _mean
        self.terms: list[Term] = []
        for of_time, of_space in plan.parts[source.field].products:
            shape = grid.sample(Datum(source.field, of_space))
            values = partial(self._source_amplitudes, of_time, shape)
            self.terms.append(Term(partial(rule, values), shape))
        self._remainder = remainder = plan.parts[source.field].remainder
        self._smooth_remainder = None
        if remainder and not formula.has_jumps(remainder, grid.midpoints):
            self._smooth_remainder = formula.GridFormula(remainder, **spread(grid.midpoints))

        self._boundary_remainders: list[tuple[Boundary, OfTime]] = []
        for boundary in boundaries(grid):
            parts = plan.parts[boundary.side.g.field]
            for of_time, of_space in parts.products:
                self._add_boundary_terms(boundary, of_time, of_space)
            if parts.remainder:
                self._boundary_remainders.append(
                    (boundary, partial(boundary.traces, tree=parts.remainder))
                )

    def _source_amplitudes(self, tree: Node, shape: Array, times: Array) -> Array:
        values = _over_time(tree, times)
        if not np.isfinite(values).all():
            peak = np.unravel_index(np.abs(shape).argmax(), shape.shape)
            place = {
                name: points[i]
                for (name, points), i in zip(self._grid.midpoints.items(), peak, strict=False)
            }
            raise not_finite(self._source.field, values, {"t": times}, **place)
        return values

    def _add_boundary_terms(self, boundary: Boundary, of_time: Node, of_space: Node) -> None:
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
        self.terms.append(Term(mean, lifted(trace[:, boundary.inner])))
        if self._plan.splits:
            self.terms.append(
                Term(partial(_unguessed, amplitudes), lifted(boundary.curvature(trace)))
            )

    def amplitudes(self, steps: Steps) -> Array:
        """`[step, term]`."""
        table = np.empty((len(steps.tau), len(self.terms)))
        for column, term in zip(table.T, self.terms, strict=True):
            column[:] = term.amplitude(steps)
        return table

    def fill_remainder(self, out: Array, steps: Steps) -> None:
        """Write the remainder into `out[step]`, as fields."""
        if self._remainder is None:
            out[:] = 0
        elif self._midpoint:
            self.source_remainder(steps.middles, out)
        else:
            out[:] = _mean(self.source_remainder, steps)
        for boundary, traces in self._boundary_remainders:
            values = _mean(traces, steps, self._plan.mesh.weighs_evenly(boundary.side))[
                :, boundary.inner
            ]
            if self._plan.splits:
                values += boundary.curvature(_unguessed(traces, steps))
            boundary.add_lift(out, values)

    def source_remainder(self, times: Array, out: Array | None = None) -> Array:
        """The fields, at `times`, of the source's part that is no sum of products."""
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


def _middle(values: OfTime, steps: Steps) -> Array:
    return values(steps.middles)


def _mean(values: OfTime, steps: Steps, evenly: bool = False) -> Array:
    """The mean of both ends, as a rule weighted as L·U is."""
    late = 0.5 if evenly else steps.theta
    starts, ends = values(steps.starts[1:]).T, values(steps.ends[1:]).T
    return np.asarray((1 - late) * starts + late * ends).T


def _unguessed(values: OfTime, steps: Steps) -> Array:
    """−θ·g times the boundary data of d − p, which ADI's term g²·Lx·Ly·(d − p) acts on too."""
    starts, ends = values(steps.starts).T, values(steps.ends).T
    changes = ends - starts
    guess = steps.guess_change * changes[..., :-1] + steps.guess_state * starts[..., 1:]
    return np.asarray(steps.theta**2 * steps.scale * (guess - changes[..., 1:])).T
