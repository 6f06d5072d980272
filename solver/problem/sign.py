"""Whether u can be negative.

By the comparison principle it cannot, if the start, the sides, the sources and the releases are at
least 0, and the reaction takes nothing from u = 0.
"""

import numpy as np

from solver.core.polynomials import gauss, spaced
from solver.formula import Node, Number, bind
from solver.formula.intervals import bounds
from solver.problem import features
from solver.problem.model import Model
from solver.problem.outline import outline_of
from solver.problem.side_data import side_datum
from solver.problem.typical import Region

_WITHIN = np.array([1e-9, *gauss(7).points, 1 - 1e-9])
_FEWEST_VALUES, _MOST_VALUES = 2**12, 2**21
_ROUNDING = 1e-13
# At u = 0 a reaction may be undefined, as u·log(u) is, so it is also read this far to each side.
_NEXT_TO_ZERO = 1e-300


def is_never_negative(model: Model) -> bool:
    """In doubt the answer is no."""
    medium, region = model.medium, model.region
    sides = [side_datum(model, dim, end) for dim in range(len(model.directions)) for end in (0, 1)]
    rates = [each.rate.tree if each.rate else Number(each.mass) for each in medium.releases]
    data = [model.initial.tree, model.source.tree, *(each.tree for each in sides), *rates]
    if not all(_is_at_least(0, tree, region) for tree in data):
        return False
    if medium.reaction is None:
        return True
    near = (bind(medium.reaction.tree, {"u": u}) for u in (0, _NEXT_TO_ZERO, -_NEXT_TO_ZERO))
    return any(_is_at_least(-np.sqrt(_NEXT_TO_ZERO), tree, region) for tree in near)


def _is_at_least(floor: float, tree: Node, region: Region) -> bool:
    if isinstance(tree, Number):
        return tree.value >= floor
    if bounds(tree, region)[0] >= floor:
        return True
    if not features.is_bounded(tree):
        return False
    panels, complete = outline_of(tree, region)
    while features.size_of(panels, len(_WITHIN)) < _FEWEST_VALUES:
        panels = {n: features.halved(e, np.ones(len(e) - 1, bool)) for n, e in panels.items()}
    within = _WITHIN if features.size_of(panels, len(_WITHIN)) < _MOST_VALUES else _WITHIN[::8]
    if not complete or features.size_of(panels, len(within)) > _MOST_VALUES:
        return False
    values = features.on_points(tree, {name: spaced(e, within) for name, e in panels.items()})
    return bool(values.min() >= floor - _ROUNDING * np.abs(values).max())
