"""The data g that a solution gives a side."""

import numpy as np

from solver.core.errors import refusal
from solver.formula import Node, Number, bind, evaluate, has_jumps
from solver.formula.derivatives import derivative, negative, product, total
from solver.formula.tables import lookups
from solver.formula.tree import ZERO, call, postorder
from solver.problem.manufactured.region import size_of
from solver.problem.manufactured.transport import cross_flux, flux
from solver.problem.model import Model
from solver.problem.values import spread


def side_data(u: Node, model: Model, dim: int, end: int) -> tuple[Node, float]:
    """Return a side's datum g, and the size of its part with ∂u/∂n."""
    direction, medium = model.directions[dim], model.medium
    side, name = direction.sides[end], direction.name
    at, outwards = ((direction.low, -1), (direction.high, 1))[end]

    def on_side(tree: Node) -> Node:
        # At a kink or a layer's edge on the side itself, the value that counts is the one inside.
        may_jump = has_jumps(tree, [name]) or any(map(lookups, postorder(tree)))
        return bind(tree, {name: at - outwards * 1e-12 * direction.length if may_jump else at})

    is_open = side.kind == "open"
    value = product(Number(1 if is_open else side.a), bind(u, {name: at}))
    kappa, velocity = medium.kappa[dim].tree, medium.velocity[dim].tree
    gradient = derivative(u, name)
    if (across := cross_flux(u, model, dim)) != ZERO:
        gradient = total(gradient, call("/", across, kappa))
    size = abs(side.b) * size_of(gradient, model.region)
    if not is_open and (side.kind != "inflow" or not (kappa.symbols or velocity.symbols)):
        return total(value, product(Number(side.b * outwards), on_side(gradient))), size
    whole = flux(u, model, dim)
    dispersed, speed = on_side(whole), on_side(velocity)
    if is_open:
        size = size_of(u, model.region)
    if size_of(dispersed, model.region) <= 1e-10 * size_of(whole, model.region):
        return value, size
    if is_open:
        entering = medium.entering[side.name].tree
        _require_flow(side.g.field, dispersed, entering, model)
        brought = product(Number(outwards), call("/", dispersed, entering))
        return total(value, call("where", call(">", entering, ZERO), brought, ZERO)), size
    _require_flow(side.g.field, dispersed, speed, model)
    return total(value, negative(call("/", dispersed, speed))), size


def _require_flow(field: str, dispersed: Node, speed: Node, model: Model) -> None:
    points = spread({name: np.linspace(*ends, 33) for name, ends in model.region.items()})
    fluxes, speeds = np.abs(evaluate(dispersed, **points)), evaluate(speed, **points)
    least = 1e-9 * np.abs(speeds).max()
    stops = (np.abs(speeds) <= least) & (fluxes > 1e-8 * fluxes.max())
    if stops.any() or (speeds.min() < -least and speeds.max() > least):
        raise refusal(
            field,
            "the flow across this side stops somewhere or leaves, and no inflow can give the flux "
            'that problem.exact has there; take {"value": "auto"} or {"derivative": "auto"}',
        )
