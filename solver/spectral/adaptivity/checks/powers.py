"""Low powers of time or of a species, for which halving the steps gains little."""

import math

import numpy as np

from solver.formula import Symbol, bind
from solver.formula.derivatives import derivative, product
from solver.problem import typical
from solver.spectral.plan import Plan

# A root's power is read at this trace. The checking solve's widths are so many times narrower.
_TRACE, _NARROWER = 1e-60, 40
# A pole shows at this share of `Plan.young`. Half a step holds at most the second share of it.
_AT_THE_START, _MOST_IN_A_HALF = 1e-9, 0.999


def understatement_at_a_pole(plan: Plan) -> float:
    """Return how many times the error in time may be the distance that halving shows.

    Of a coefficient like t^(−h), half of the first step holds the share ρ = 2^(h − 1). So the gains
    of further halvings are a geometric series, which sums to ρ/(1 − ρ) times the first.
    """
    share, soon = 0.5, _AT_THE_START * plan.young
    trees = {each.tree for own in plan.species for each in own.data.coefficients}
    for tree in (each for each in trees if "t" in each.symbols):
        earlier, later = (
            np.abs(typical.seen(bind(tree, {"t": t}), plan.first.model.region)).max(initial=0)
            for t in (soon / 2, soon)
        )
        if later:
            share = max(share, min(earlier / later / 2, _MOST_IN_A_HALF))
    return float(share / (1 - share))


def understatement_at_a_root(plan: Plan) -> float:
    """Return how many times the error of a reaction's width may be what a narrower one shows.

    Of another species to the power n, a width w leaves out a part that goes as wⁿ.
    """
    share = 0.5
    for model in plan.models:
        if not (reaction := model.medium.reaction):
            continue
        for name, size in model.partners.items():
            others = {n: each for n, each in model.partners.items() if n != name}
            part = product(Symbol(name), derivative(reaction.tree, name))
            part = bind(part, others | {"u": size / math.pi})
            lower, higher = (
                np.abs(typical.seen(bind(part, {name: trace}), model.region)).max(initial=0)
                for trace in (_TRACE, _NARROWER * _TRACE)
            )
            if lower < higher:
                share = max(share, min(lower / higher, _MOST_IN_A_HALF))
    return float(share / (1 - share))
