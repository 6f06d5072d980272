"""Holds a datum's polynomials to its own size where it is small, since an output may rest there."""

from typing import NamedTuple

import numpy as np

from solver.core.arrays import Array, Mask
from solver.formula.intervals import bounds
from solver.problem.model import Model
from solver.results.accuracy import NO_FIELD

# Polynomials keep no digits below this share of their largest value, and nor do many formulas.
_ROUNDING = 1e-15
# A box in which a formula changes its sign is held to this share of its largest value.
_BESIDE_A_ROOT = 0.1
_GREATEST_CONTRAST = 1e30


class Flanks(NamedTuple):
    """A flank may err by the share `accuracy` of itself, down to where it can make no output.

    The medium may turn a datum into `contrast` times as much u at one place or time as at another.
    """

    accuracy: float
    contrast: float

    def too_rough(self, values: Array, tails: list[Array]) -> list[Mask]:
        """Mark, for each variable, the boxes whose top modes `tails` are too large along it."""
        within, sizes = tuple(range(1, values.ndim, 2)), np.abs(values)
        most, least, peak = sizes.max(axis=within), sizes.min(axis=within), sizes.max()
        has_a_root = (values.min(axis=within) < 0) & (values.max(axis=within) > 0)
        levels = np.where(has_a_root, _BESIDE_A_ROOT * most, least)
        floor = max(self.accuracy * NO_FIELD, _ROUNDING) * peak / self.contrast
        allowed = np.maximum(self.accuracy * levels, floor)
        return [np.maximum(tail, _ROUNDING * most) > allowed for tail in tails]


def contrast_in(model: Model) -> float:
    """Bound the ratio of the greatest to the least rate at which the medium takes a source up."""
    medium, region = model.medium, model.region
    rates = [(medium.storage, 1 / model.end), (medium.decay, 1.0)]
    rates += [(term.beta, model.end**-0.5) for term in medium.memory]
    rates += [(e, d.length**-2) for e, d in zip(medium.kappa, model.directions, strict=True)]
    if not any(each.tree.symbols for each, _ in rates):
        return 1.0
    ranges = np.array([np.multiply(bounds(each.tree, region), unit) for each, unit in rates])
    least, most = ranges[: -len(medium.kappa), 0].clip(0).sum(), ranges[:, 1].sum()
    return float(np.fmin(most / least, _GREATEST_CONTRAST)) if least else _GREATEST_CONTRAST
