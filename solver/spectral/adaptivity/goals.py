"""How much error each output may have, judged from a solve that shows their sizes."""

import math

import numpy as np

from solver.core.arrays import Array, widths
from solver.results.accuracy import AT_ANY_TIME, NO_CURVE, NO_FIELD, unit_of
from solver.spectral.curves import DEEPEST_TAIL
from solver.spectral.kernels.control import OF_A_TAIL
from solver.spectral.march import Run, SpeciesRun
from solver.spectral.plan import Plan
from solver.spectral.space.norms import norms
from solver.spectral.species_plan import SpeciesPlan

# A tail begins where its own bound is the stricter, but between these shares of the peak.
_TAIL_BELOW = (0.03, 0.5)
# About as many steps share a curve's error.
_STEPS = 20
# Errors below this share of the peak are rounding.
_ROUNDING = 1e-14
# A reaction's jumps are ramps, and what it leaves on one is below this share of the peak.
_ON_A_RAMP = 1e-8


class Goals:
    """`snapshots[output]` and `curves[probe]` are the sizes that errors are relative to.

    `cells` are those of the grid that the fields will be shown on.
    """

    def __init__(self, plan: SpeciesPlan, run: SpeciesRun, cells: tuple[int, ...]) -> None:
        self._plan, self.tolerance = plan, plan.tolerance
        self.cells = cells
        self.peak = peak = run.peak or 1.0
        self.least_norm = _ROUNDING / self.tolerance * run.greatest_norm
        self.snapshot_sizes = norms(run.fields[1:], run.grid.mass, peak)
        nothing = _ON_A_RAMP if plan.data.reaction and plan.data.reaction.levels else NO_FIELD
        self.snapshots = np.array(
            [self._unit(size, nothing, run.greatest_norm) for size in self.snapshot_sizes]
        )

        modes = run.curves.modes
        if plan.onsets.any():
            modes = modes * (plan.ages(run.times[1:])[:, None, None] > 2 * plan.onsets)
        shares = widths(run.times)[:, None] / (plan.horizon * np.arange(1, 2 * modes.shape[1], 2))
        self.curve_sizes = norms(modes.transpose(2, 0, 1), shares.reshape(-1), peak)
        highest = np.abs(np.concatenate([modes[:, 0], modes.sum(axis=1)])).max(axis=0)
        self.curve_peaks = np.array([self._unit(each, NO_CURVE, peak) for each in highest])
        faint = self.curve_peaks != highest
        self.curves = np.where(faint, self.curve_peaks, self.curve_sizes)
        self._deepest = np.where(faint, 1, DEEPEST_TAIL) * self.curve_peaks
        self._deepest = np.maximum(self._deepest, _ROUNDING / OF_A_TAIL * peak)
        self._pointwise = AT_ANY_TIME * self.tolerance * self.curve_peaks
        # A curve may rise again, so its tail begins in the last step in which it is high.
        high = np.abs(modes[:, :2]).sum(axis=1) > self.curve_peaks * np.clip(
            AT_ANY_TIME * self.tolerance / OF_A_TAIL, *_TAIL_BELOW
        )
        last = len(high) - 1 - high[::-1].argmax(axis=0)
        self._tail_starts = np.where(high.any(axis=0), run.times[last], np.inf)

    def _unit(self, size: float, nothing: float, peak: float) -> float:
        return max(unit_of(size, nothing, peak, self.tolerance), _ROUNDING / self.tolerance * peak)

    def at_a_time(self, ages: Array | float, levels: Array | float) -> Array:
        """Return the error that a curve may have where its tail is at `levels`."""
        allowed = np.minimum(self._pointwise, self.in_a_tail(levels))
        return np.asarray(allowed * np.maximum(1, self._plan.young / ages))

    def in_a_tail(self, levels: Array | float) -> Array:
        return np.asarray(OF_A_TAIL * np.maximum(levels, self._deepest))

    @property
    def of_a_step(self) -> list[Array]:
        """The step control needs these, by probe, to follow `at_a_time` and the L2 error."""
        overall = self.tolerance * math.sqrt(self._plan.horizon / _STEPS) * self.curves
        return [self._tail_starts, overall, self._pointwise, self._deepest, self._plan.onsets]


def goals_of(plan: Plan, run: Run, cells: tuple[int, ...]) -> list[Goals]:
    """Each species is held to its own size."""
    return [Goals(*each, cells) for each in zip(plan.species, run.species, strict=True)]
