"""Dispersion, flow and decay of a tree, wherever it and the coefficients are smooth."""

from solver.formula import Node, Number, Symbol, bind
from solver.formula.derivatives import derivative, negative, product, total
from solver.formula.tree import ZERO, call
from solver.problem.model import Model


def flux(u: Node, model: Model, dim: int) -> Node:
    """Return the component of κ∇u along an axis."""
    along = product(model.medium.kappa[dim].tree, derivative(u, model.directions[dim].name))
    return total(along, cross_flux(u, model, dim))


def cross_flux(u: Node, model: Model, dim: int) -> Node:
    cross = model.medium.cross
    return product(cross.tree, derivative(u, model.directions[1 - dim].name)) if cross else ZERO


def losses(u: Node, model: Model) -> Node:
    """Return decay·u + v·∇u − ∇·(κ∇u), and u·∇·v too in the conservative form."""
    medium = model.medium
    terms = [product(medium.decay.tree, u)]
    for dim, direction in enumerate(model.directions):
        name, against = direction.name, bind(negative(medium.kappa[dim].tree), {})
        gradient = derivative(u, name)
        terms += [
            product(medium.velocity[dim].tree, gradient),
            product(against, derivative(gradient, name)),
            product(derivative(against, name), gradient),
            negative(derivative(cross_flux(u, model, dim), name)),
        ]
    if medium.curvature and (radial := flux(u, model, 0)) != ZERO:
        terms.append(product(Number(-medium.curvature), _over_radius(radial, model)))
    if medium.conservative:
        terms.append(product(_divergence(model), u))
    return total(*terms)


def _divergence(model: Model) -> Node:
    medium = model.medium
    pairs = zip(medium.velocity, model.directions, strict=True)
    terms = [derivative(velocity.tree, direction.name) for velocity, direction in pairs]
    if medium.curvature and (radial := medium.velocity[0].tree) != ZERO:
        terms.append(product(Number(medium.curvature), _over_radius(radial, model)))
    return total(*terms)


def _over_radius(radial: Node, model: Model) -> Node:
    """Divide the radial flux by the radius. At the centre, where both are 0, take the limit."""
    radius = Symbol("x")
    quotient = call("/", radial, radius)
    if model.directions[0].low > 0:
        return quotient
    return call("where", call(">", radius, ZERO), quotient, derivative(radial, "x"))
