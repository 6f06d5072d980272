"""From u to what an instrument reads: scale·u + background."""

import math
from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from solver import formula
from solver.analysis.experiment.own_values import OwnValues, Values, read_formula
from solver.core.arrays import Array
from solver.core.errors import Faults, refusal
from solver.core.limits import Limits
from solver.problem.parametric import value_of
from solver.spec.prediction import Scenario
from solver.spec.series import Series


class Calibration(NamedTuple):
    """The trees hold only shared names. `written` are the names as the user wrote them."""

    field: str
    scale: formula.Node
    background: formula.Node
    written: frozenset[str]

    @property
    def names(self) -> frozenset[str]:
        return self.scale.symbols | self.background.symbols

    def at(self, values: Mapping[str, float]) -> tuple[float, float]:
        """Return the scale and the background. Raises `SpecError` if either is not finite."""
        found = []
        for key, tree in (("scale", self.scale), ("background", self.background)):
            found.append(float(value_of(tree, values)))
            if not math.isfinite(found[-1]):
                raise refusal(f"{self.field}.{key}", "it is not finite; check it and the bounds")
        return found[0], found[1]

    def applied(self, u: Array, sets: Sequence[Values], constants: Values) -> Array:
        """Take `u[set, reading]` to what is read, or to NaN where that is not finite."""
        numbers = {
            name: np.array([[each[name] if name in each else constants[name]] for each in sets])
            for name in self.names
        }
        with np.errstate(all="ignore"):
            read = value_of(self.scale, numbers) * u + value_of(self.background, numbers)
        return np.where(np.isfinite(read), read, np.nan)


def read_calibration(
    field: str, part: Series | Scenario, shared: Collection[str], own: OwnValues, limits: Limits
) -> Calibration:
    faults, trees = Faults(), []
    if part.scale == 0:
        faults.add(f"{field}.scale", "0 would hide the model; give the reading for u = 1")
    for key in ("scale", "background"):
        with faults.catching():
            names = {*shared, *own.trees}
            trees.append(read_formula(f"{field}.{key}", getattr(part, key), names, limits))
    faults.raise_any()
    scale, background = (formula.bind(tree, own.trees) for tree in trees)
    return Calibration(field, scale, background, trees[0].symbols | trees[1].symbols)
