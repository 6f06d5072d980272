"""One scenario under all models: the curves of its draws so far."""

import numpy as np

from solver.analysis.prediction.bands import band_of, relative_error
from solver.analysis.prediction.outline import Outline
from solver.analysis.prediction.plan import DrawnCurves
from solver.analysis.prediction.scenarios import Case
from solver.core.arrays import Indices, Mask
from solver.core.errors import SolveError


class Forecast:
    """Curves are `[draw, probe, time]`, and crossings `[draw, probe, first or last]`.

    A draw that failed is NaN in both. The band also holds the curves that are `held`, however its
    draws may fall. `case` is under the best model.
    """

    def __init__(self, case: Case, outline: Outline) -> None:
        self.case, self.outline = case, outline
        self.curves, self.crossings = outline.best[:0], outline.crossings[:0]
        self.held, self.held_crossings = outline.best[:1], outline.crossings[:1]
        self.failures: list[str] = []
        self.unmet = self.doubtful = 0

    @property
    def is_solved(self) -> Mask:
        return np.asarray(~np.isnan(self.crossings[:, 0, 0]))

    def hold(self, found: DrawnCurves) -> None:
        """These are no draws, so one that failed only holds nothing."""
        self.held = np.concatenate([self.held, found.curves])
        self.held_crossings = np.concatenate([self.held_crossings, found.crossings])
        self.unmet += found.unmet

    def extend(self, count: int) -> None:
        """Make room for more draws, which count as failed until they are filled in."""
        self.curves, self.crossings = (
            np.concatenate([each, np.full((count, *each.shape[1:]), np.nan)])
            for each in (self.curves, self.crossings)
        )

    def fill(self, rows: Indices, found: DrawnCurves) -> None:
        self.curves[rows], self.crossings[rows] = found.curves, found.crossings
        self.failures += found.failures
        self.doubtful += found.doubtful
        self.unmet += found.unmet

    def require_draws(self) -> None:
        if not self.is_solved.any():
            reason = self.failures[0] if self.failures else "their curves are not finite"
            raise SolveError(f"no draw for {self.case.field} could be solved: {reason}")

    def sampling_error(self) -> float:
        """Return the largest error of a band or of a crossing's interval, over its width."""
        tolerance = self.outline.grid.tolerance
        of_curves = relative_error(band_of(self.curves), tolerance * self.outline.peaks)
        # The time at which a tail falls is spread by factors.
        with np.errstate(divide="ignore", invalid="ignore"):
            logarithms = np.log(self.crossings.clip(0))[..., None]
        return max(of_curves, relative_error(band_of(logarithms), tolerance))
