"""What a side gives, whatever u is."""

from solver import formula
from solver.formula import Node
from solver.formula.derivatives import product
from solver.formula.tree import ZERO
from solver.problem.model import Datum, Model


def side_datum(model: Model, dim: int, end: int) -> Datum:
    """Return u where that is given, and else the flux inwards that does not depend on u."""
    direction, inwards = model.directions[dim], 1 - 2 * end
    side, medium = direction.sides[end], model.medium
    if side.g.tree == ZERO:
        return side.g
    if side.b == 0:
        factor: Node = formula.Number(1 / side.a)
    elif side.kind == "inflow":
        factor = product(formula.Number(inwards), medium.velocity[dim].tree)
    else:
        factor = product(formula.Number(1 / side.b), medium.kappa[dim].tree)
    at = (direction.low, direction.high)[end]
    inside = at + inwards * max(1e-12 * abs(at), 1e-18 * direction.length)
    tree = product(formula.bind(factor, {direction.name: inside}), side.g.tree)
    return Datum(side.g.field, formula.bind(tree, {}))
