"""A datum's course in time, as a step sees it."""

import numpy as np

from solver.core.arrays import Array
from solver.core.polynomials import gauss
from solver.spectral.data.interpolant import Interpolant
from solver.spectral.kernels.time import project_signal
from solver.spectral.radau import PROJECTED, STAGES


class Signal:
    """Projecting, unlike sampling, keeps the mass of a brief pulse and averages a log's noise."""

    def __init__(self, interpolant: Interpolant) -> None:
        self._edges = interpolant.panels.get("t")
        self.steady = self._edges is None
        modes = interpolant.modes if self._edges is not None else interpolant.modes[None, None]
        self._modes = np.ascontiguousarray(modes.reshape(*modes.shape[:2], -1))
        self._values = np.repeat(self._modes[0, :1], STAGES + 1, axis=0)
        count = modes.shape[1]
        self._rule = gauss((count + STAGES) // 2)[:2]
        self._work = np.empty((2 + STAGES, max(count, STAGES)))

    def on_panels(self, end: float) -> tuple[Array, Array]:
        """Return the edges of the signal's panels, and `modes[panel, mode, column]`."""
        return np.array([0, end]) if self._edges is None else self._edges, self._modes

    def over(self, start: float, stop: float) -> Array:
        """Return `[time, column]` at the step's start and stages. The next call overwrites it."""
        if self._edges is not None:
            project_signal(
                self._edges,
                self._modes,
                (start, stop),
                self._rule,
                PROJECTED,
                self._work,
                self._values,
            )
        return self._values
