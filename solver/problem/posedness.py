"""Refuses a medium that is ill-posed anywhere, and names the place."""

import math
from typing import NamedTuple

import numpy as np

from solver.core.errors import Faults
from solver.core.polynomials import gauss, spaced
from solver.formula import Node, Number, bind
from solver.formula.derivatives import negative, product, total
from solver.formula.intervals import bounds
from solver.formula.tree import call
from solver.problem import features
from solver.problem.model import Model
from solver.problem.outline import outline_of
from solver.problem.typical import Region
from solver.problem.values import describe, not_finite
from solver.spec.advice import AND_LESS, FOR_A_WALL, FOR_GROWTH, UNTIL_STEADY

_ROUNDING = 1e-12
# Nearly the ends of each panel, and points between.
_WITHIN = np.array([1e-9, *gauss(7).points, 1 - 1e-9])
_MOST_VALUES = 2**21
_ZOOMS = 3
# An isotherm holds something at so small a u, if it does at all, and is not yet near a pole.
_SOME_U = 1e-12
_WHERE_WATER_STANDS = (
    "keep the dispersivities above 0, and for water that stands still give problem.kappa its "
    "molecular diffusion"
)
_WELL_AT_THE_CENTRE = (
    "water flows into or out of the centre, which is no side; start problem.domain.x at the radius "
    'of the well, and give x_min {{"open": c}}, where c is the concentration of the water that it '
    "injects, or 0 if it only pumps. In place of a release at the centre, let c be its rate over "
    "the well's discharge"
)


class _Minimum(NamedTuple):
    """`zero_at` is a place where the formula is 0 over a stretch, and not at a point alone."""

    value: float
    place: str
    zero_at: str | None


def require_posed(model: Model) -> None:
    medium, region, faults = model.medium, model.region, Faults()

    def require(field: str, tree: Node, fault: str, above_zero: bool = False) -> None:
        if isinstance(tree, Number) and tree.value > 0:
            return
        with faults.catching():
            least = _minimum(field, tree, region)
            if least and least.value < (-_ROUNDING if field.endswith(".alpha") else 0):
                faults.add(field, fault.format(value=f"{least.value:.6g}", at=least.place))
            elif least and above_zero and least.zero_at is not None:
                faults.add(field, fault.format(value=0, at=least.zero_at))

    at_least_zero = "it is {value}{at}; keep it at 0 or more everywhere, as with max(…, 0)"
    for datum in (medium.storage, *(term.beta for term in medium.memory)):
        require(datum.field, datum.tree, at_least_zero)
    require(medium.decay.field, medium.decay.tree, "it is {value}{at}; " + FOR_GROWTH)
    flow = medium.flow
    is_still = (
        medium.stays_in_place and model.name and not medium.kappa[0].field.endswith("dispersivity")
    )
    for datum in () if is_still else dict.fromkeys(medium.kappa):
        fault = "it is {value}{at}; keep it above 0 everywhere, as by adding a small molecular "
        fault += f"diffusion, {AND_LESS}"
        if datum.field.endswith(".dispersivity"):
            fault = "the dispersion is {value}{at}; " + _WHERE_WATER_STANDS
        require(datum.field, datum.tree, fault, above_zero=not (flow and flow.dispersivity))
    if flow:
        for datum in dict.fromkeys(flow.conductivity):
            require(datum.field, datum.tree, "it is {value}{at}; " + FOR_A_WALL, above_zero=True)
        for datum in dict.fromkeys(flow.dispersivity):
            require(datum.field, datum.tree, at_least_zero)
        for datum in flow.stresses:
            require(datum.field, product(datum.tree, datum.tree), "")
    for alpha in (term.alpha for term in medium.memory):
        if alpha and (alpha is not model.alpha or alpha.tree.symbols - {"t"}):
            cure = "{at}; keep the order within [0, 1] everywhere"
            require(alpha.field, alpha.tree, "it is below 0" + cure)
            require(alpha.field, total(Number(1), negative(alpha.tree)), "it is above 1" + cure)
    for datum in (*medium.velocity, *filter(None, [medium.cross])):
        require(datum.field, product(datum.tree, datum.tree), "")
    faults.raise_any()
    if medium.curvature and model.directions[0].low == 0:
        require(medium.velocity[0].field, _fall_towards_the_centre(model), _WELL_AT_THE_CENTRE)
    if cross := medium.cross:
        along = product(*(each.tree for each in medium.kappa))
        require(
            cross.field,
            total(product(Number(1 - _ROUNDING), along), negative(product(cross.tree, cross.tree))),
            "the tensor is not positive definite{at}; keep xy² below x·y, as a transverse "
            "dispersivity above 0 does",
        )
    sorbed = [bind(medium.sorption.tree, {"u": _SOME_U})] if medium.sorption else []
    require(
        medium.storage.field,
        total(
            medium.storage.tree,
            *(call("abs", each) for each in sorbed),
            *(term.beta.tree for term in medium.memory),
        ),
        "there is neither storage nor memory{at}, so nothing ties u to its past; give storage or "
        f"beta above 0 there. For a steady state, leave storage at 1, and {UNTIL_STEADY}",
        above_zero=True,
    )
    faults.raise_any()


def _fall_towards_the_centre(model: Model) -> Node:
    """This is negative if the discharge through a small circle or sphere does not tend to 0."""
    speed, length = call("abs", model.medium.velocity[0].tree), model.directions[0].length
    far, near = (
        product(Number(share**model.medium.curvature), bind(speed, {"x": share * length}))
        for share in (1e-6, 1e-12)
    )
    return total(product(Number(0.5), far), negative(near))


def least_value(field: str, tree: Node, region: Region) -> float:
    """Find a formula's minimum, however brief or narrow. It is infinite if surely above 0."""
    least = _minimum(field, tree, region)
    return least.value if least else math.inf


def _minimum(field: str, tree: Node, region: Region) -> _Minimum | None:
    """Find a formula's minimum, or None if it is surely finite and above 0.

    Raises `SpecError` where it is not finite.
    """
    if isinstance(tree := bind(tree, {}), Number):
        return _Minimum(tree.value, "", "" if tree.value == 0 else None)
    region = {name: ends for name, ends in region.items() if name in tree.symbols}
    panels = outline_of(tree, region).panels
    while math.prod(2 * len(_WITHIN) * len(each) for each in panels.values()) < 2**12:
        panels = {n: features.halved(e, np.ones(len(e) - 1, bool)) for n, e in panels.items()}
    count = math.prod(len(each) for each in panels.values())
    within = _WITHIN if count * len(_WITHIN) ** len(panels) < _MOST_VALUES else _WITHIN[::4]
    points = {name: spaced(edges, within).reshape(-1) for name, edges in panels.items()}
    zero_at, value, place = None, math.inf, ""
    for zoom in range(_ZOOMS):
        values = features.on_points(tree, points)
        if not np.isfinite(values).all():
            raise not_finite(field, values, points)
        if not zoom and bounds(tree, region)[0] > 0:
            return None
        if not zoom and (zeros := np.argwhere(values == 0)).size > 2 * values.ndim:
            zero_at = _at(points, tuple(zeros[len(zeros) // 2]))
        index = tuple(map(int, np.unravel_index(values.argmin(), values.shape)))
        if values[index] < value:
            value, place = float(values[index]), _at(points, index)
        points = {
            name: np.linspace(each[max(i - 1, 0)], each[min(i + 1, len(each) - 1)], 17)
            for (name, each), i in zip(points.items(), index, strict=True)
        }
    return _Minimum(value, place, zero_at)


def _at(points: features.Panels, index: tuple[int, ...]) -> str:
    # The points lie just inside the ends, which should read as the ends.
    place = {
        name: round(each[i] / scale, 7) * scale if (scale := np.abs(each).max()) else 0.0
        for (name, each), i in zip(points.items(), index, strict=True)
    }
    return " at " + describe(place)
