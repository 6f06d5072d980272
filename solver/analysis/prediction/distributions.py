"""Values of the parameters of `uncertain`, by the share of their distribution that lies below."""

from collections.abc import Mapping

import numpy as np
from scipy.special import ndtri

from solver.analysis.experiment.own_values import Values
from solver.core.arrays import Array
from solver.core.errors import Faults
from solver.formula import parameter_name_fault
from solver.spec.parts import Spec, with_values
from solver.spec.prediction import Distribution

# No draw lies beyond this share from either end, which is 3.7 deviations of a normal. So a
# distribution can be checked before any solve.
FARTHEST = 1e-4


def quantiles(given: Distribution, shares: Array) -> Array:
    shares = shares.clip(FARTHEST, 1 - FARTHEST)
    if given.normal:
        return np.asarray(given.normal[0] + given.normal[1] * ndtri(shares))
    if given.lognormal:
        return np.asarray(given.lognormal[0] * np.exp(given.lognormal[1] * ndtri(shares)))
    if given.uniform:
        return given.uniform[0] + shares * (given.uniform[1] - given.uniform[0])
    assert given.log_uniform
    return np.asarray(
        given.log_uniform[0] * (given.log_uniform[1] / given.log_uniform[0]) ** shares
    )


def sets_at(uncertain: Mapping[str, Distribution], shares: Array) -> list[Values]:
    """Take `shares[draw, parameter]` to values."""
    columns = {
        n: quantiles(each, shares[:, k]).tolist() for k, (n, each) in enumerate(uncertain.items())
    }
    return [{name: each[draw] for name, each in columns.items()} for draw in range(len(shares))]


def with_medians(spec: Spec) -> Spec:
    """An uncertain parameter that has no value gets its median. Raises `SpecError`."""
    faults, medians = Faults(), {}
    for name, given in (spec.uncertain or {}).items():
        field, value = f"uncertain.{name[:80]}", spec.problem.parameters.get(name)
        low, median, high = quantiles(given, np.array([0.025, 0.5, 0.975])).tolist()
        if fault := parameter_name_fault(name):
            faults.add(field, fault)
        elif spec.fit and name in spec.fit.parameters:
            faults.add(field, "it is fitted too; remove it here, or from fit.parameters")
        elif value is None:
            medians[name] = median
        elif not low <= value <= high:
            faults.add(
                field,
                f"its best value {value:g} from problem.parameters is outside its 95% range "
                f"[{low:.3g}, {high:.3g}]; move that, or remove it to take the median",
            )
    faults.raise_any()
    return with_values(spec, medians)
