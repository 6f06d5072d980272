"""What lets u grow: a reaction, or a side with a·b < 0, which takes in more the more there is."""

import math
from collections.abc import Sequence

import numpy as np

from solver.core.arrays import Array, finite_or_zero
from solver.core.errors import refusal
from solver.formula import Node, bind, evaluate
from solver.problem.chains import parents_of
from solver.problem.model import PARTNER, Model, Side
from solver.problem.outline import outline_of
from solver.problem.typical import Region
from solver.spec.advice import LET_IT_OUT

# Growth by e to this power leaves the range of floating point.
_OVERFLOW = 1500
_LATTICE, _MOST_PLACES = 9, 2**14
# Species are tried in so many states, and each is moved from there by this share of its size.
_STATES, _CHANGE = 512, 1e-3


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


def growth_among_species(
    models: Sequence[Model], region: Region, sizes: Array, shares: Array
) -> float:
    """Estimate how fast species can let each other grow, at these `shares` of their `sizes`.

    That is the greatest real part of an eigenvalue of the Jacobian of their reactions and yields.
    """
    if not any(each.partners for each in models):
        return 0.0
    random, count = np.random.default_rng(0), len(models)
    there = {name: random.uniform(*ends, (_STATES, 1)) for name, ends in region.items()}
    # Half of the values lie evenly up to twice a size, where a background and its front are.
    pool = np.append(shares, np.linspace(0, 2, len(shares)))
    # The states are `[species, state, change]`. The last change is none.
    states = random.choice(pool, (count, _STATES, 1)) + _CHANGE * np.eye(count, count + 1)[:, None]
    states *= sizes[:, None, None]
    there |= {f"{PARTNER}{each.name}": own for each, own in zip(models, states, strict=True)}
    decayed = states * [evaluate(e.medium.decay.tree, **there) + 0 * states[0] for e in models]
    rates = -decayed
    for rate, own, model in zip(rates, states, models, strict=True):
        rate += sum(share * decayed[parent] for parent, share in parents_of(models, model))
        if model.medium.reaction:
            rate += evaluate(model.medium.reaction.tree, u=own, **there)
    slopes = finite_or_zero((rates[..., :-1] - rates[..., -1:]) / (_CHANGE * sizes))
    return float(np.linalg.eigvals(slopes.swapaxes(0, 1)).real.max(initial=0))


def secants_in_u(tree: Node, region: Region, u: Array) -> Array:
    """Return a formula's slopes between these values of u, laid out as by `over_u`."""
    return finite_or_zero(np.diff(over_u(tree, region, u)) / np.diff(u))


def over_u(tree: Node, region: Region, u: Array) -> Array:
    """Return a formula at these values of u, which is the last axis.

    The other axes are times and places, among them those of its own seasons and zones.
    """
    region = {name: ends for name, ends in region.items() if name in tree.symbols}
    panels = outline_of(bind(tree, {"u": float(u[len(u) // 2])}), region).panels
    most, points = _MOST_PLACES ** (1 / max(len(region), 1)), []
    for name, ends in region.items():
        edges = panels.get(name, np.array(ends))
        middles = (edges[:-1] + edges[1:])[:: math.ceil(len(edges) / most)] / 2
        points.append(np.union1d(np.linspace(*ends, _LATTICE), middles))
    *lattice, _ = np.ix_(*points, u)
    values = evaluate(tree, u=u, **dict(zip(region, lattice, strict=True)))
    return np.asarray(values + 0 * u)
