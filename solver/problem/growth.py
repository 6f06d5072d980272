"""What lets u grow: a reaction, or a side with a·b < 0, which takes in more the more there is."""

import numpy as np

from solver.core.arrays import Array, finite_or_zero
from solver.core.errors import refusal
from solver.formula import evaluate
from solver.problem.model import Model, Side
from solver.problem.typical import Region
from solver.spec.advice import LET_IT_OUT

# Growth by e to this power leaves the range of floating point.
_OVERFLOW = 1500
_LATTICE = 9


def layer_width(side: Side) -> float | None:
    return -side.b / side.a if side.a * side.b < 0 else None


def growth_rate(model: Model) -> float:
    """Estimate the largest s for which u may hold exp(s·t). Raise `SpecError` if u overflows."""
    whole = 0.0
    for direction in model.directions:
        for side, inwards in zip(direction.sides, (1, -1), strict=True):
            if not (width := layer_width(side)):
                continue
            uptake = max(direction.kappa / width + inwards * direction.velocity, 0)
            whole += uptake * (1 / width + 2 / direction.length)
            if _slowed(model, uptake / width / 2) * model.end > _OVERFLOW:
                cure = 'at an outlet use {"derivative": 0}, and mind that ∂u/∂n points outwards'
                if side.kind == "inflow":
                    cure = LET_IT_OUT
                raise refusal(
                    f"problem.boundary.{side.name}.{side.kind}",
                    f"this condition piles u up in a layer {width:.3g} wide, where it grows until "
                    f"it overflows; {cure}",
                )
    return _slowed(model, whole) if whole else 0.0


def _slowed(model: Model, rate: float) -> float:
    """Estimate the s at which storage, memory and decay take up this rate of growth."""
    rates = np.geomspace(1e-3, 1e9, 200) / model.end
    taken = model.symbol(rates)
    return float(rates[:-1][taken[:-1] < rate].max(initial=0.0))


def secants_in_u(model: Model, region: Region, u: Array) -> Array:
    """Return the reaction's slopes between these values of u, last, at a lattice of places."""
    assert model.medium.reaction
    *lattice, _ = np.ix_(*(np.linspace(*each, _LATTICE) for each in region.values()), u)
    values = evaluate(model.medium.reaction.tree, u=u, **dict(zip(region, lattice, strict=True)))
    return finite_or_zero(np.diff(values + 0 * u) / np.diff(u))
