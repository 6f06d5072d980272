"""From u to what an instrument reads: scale·u + background."""

import math
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from solver import formula
from solver.core.errors import Faults, refusal
from solver.core.limits import Limits
from solver.problem.parametric import value_of
from solver.spec.fit import Fit


class Calibration(NamedTuple):
    field: str
    scale: formula.Node
    background: formula.Node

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


def read_calibrations(fit: Fit, names: Iterable[str], limits: Limits) -> list[Calibration]:
    """Parse the scale and the background of each series."""
    faults, known = Faults(), frozenset(names)

    def tree(field: str, given: float | str) -> formula.Node:
        if not isinstance(given, str):
            return formula.Number(given)
        try:
            return formula.parse(
                given, known, max_length=limits.formula_length, max_depth=limits.formula_depth
            )
        except formula.FormulaError as error:
            faults.add(field, str(error))
            return formula.Number(math.nan)

    calibrations = []
    for index, series in enumerate(fit.data):
        field = f"fit.data[{index}]"
        if series.scale == 0:
            faults.add(f"{field}.scale", "0 would hide the model; give the reading for u = 1")
        trees = (tree(f"{field}.{key}", getattr(series, key)) for key in ("scale", "background"))
        calibrations.append(Calibration(field, *trees))
    faults.raise_any()
    return calibrations
