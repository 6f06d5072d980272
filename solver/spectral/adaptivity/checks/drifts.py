"""How fast a coefficient's quick changes can make u drift, beside what their mean does.

Let the steps leave out w(t) of a coefficient, whose integral is W, and let a unit of it change u at
the rate b. Unless that commutes with all else that happens, the ripple b·W is partly kept, as by
immobile water or by dispersion across a profile. The second term of the method of averaging
(Sanders, Verhulst and Murdock, 2007) then adds up to about b²·∫|w·W| dt to u, as a share of it.
"""

import math
from collections.abc import Mapping

import numpy as np

from solver.formula import Node, bind
from solver.formula.derivatives import derivative
from solver.formula.intervals import bounds
from solver.problem.model import Datum
from solver.problem.typical import Region
from solver.spectral.species_plan import SpeciesPlan

# Dispersion takes at most about so many e-folds from an output that still counts.
_FOLDS = 20


def drift_rates(plan: SpeciesPlan, sizes: Mapping[str, float]) -> dict[int, float]:
    """Return b for the courses of the coefficients, by their identities, at these sizes of u."""
    region = plan.model.region | {name: (0.0, size or 1.0) for name, size in sizes.items()}
    return {
        id(course): rate * _largest(shape, region)
        for datum, rate in _unit_rates(plan, region).items()
        if (factors := plan.data.coefficients.get(datum))
        for course, shape in zip(factors.courses, factors.shapes, strict=True)
    }


def _unit_rates(plan: SpeciesPlan, region: Region) -> dict[Datum, float]:
    model, form, medium = plan.model, plan.data.reaction, plan.model.medium
    if not any(each.courses for each in plan.data.coefficients.values()) or _all_commute(plan):
        return {}
    # With no storage, the memory alone holds what a quick change moves.
    capacity = max(model.storage, 1e-100)
    found = {medium.decay: 1 / capacity}
    for axis, kappa, velocity in zip(model.directions, medium.kappa, medium.velocity, strict=True):
        squared_wavenumber = _FOLDS * capacity / (axis.kappa * plan.horizon)
        found[kappa] = squared_wavenumber / capacity
        found[velocity] = math.sqrt(squared_wavenumber) / capacity
    for name, datum in form.coefficients.items() if form else ():
        assert form
        trees = {other: each.tree for other, each in form.coefficients.items()}
        reacting = _largest(bind(derivative(form.tree, name), trees), region)
        found[datum] = reacting / region["u"][1] / capacity
    return found


def _all_commute(plan: SpeciesPlan) -> bool:
    model, medium = plan.model, plan.model.medium
    is_uniform = not any(each.tree.symbols - {"t"} for each in plan.data.coefficients)
    is_linear = not medium.isotherms and all(each.is_linear for each in plan.data.forms)
    return is_uniform and is_linear and not (medium.memory or medium.curvature or model.name)


def _largest(tree: Node, region: Region) -> float:
    return float(np.nan_to_num(np.abs(bounds(tree, region)).max(), nan=math.inf))
