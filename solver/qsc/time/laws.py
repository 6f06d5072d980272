"""The memory as the paper's schemes take it: power laws, each with a constant β."""

from typing import NamedTuple

import numpy as np

from solver import formula
from solver.core.arrays import Array
from solver.problem.model import Datum, Model


class Law(NamedTuple):
    alpha: Datum
    beta: float

    def order_at(self, t: float) -> float:
        return float(formula.evaluate(self.alpha.tree, t=t))


def power_laws(model: Model) -> list[Law]:
    return [
        Law(term.alpha, term.beta.tree.value)
        for term in model.medium.memory
        if term.alpha and isinstance(term.beta.tree, formula.Number)
    ]


def orders_of(model: Model) -> list[Datum]:
    """The problem's own α counts even where its β is 0, since formulas may name it."""
    return list(dict.fromkeys([model.alpha, *(law.alpha for law in power_laws(model))]))


def orders_at(laws: list[Law], times: Array) -> Array:
    """Evaluate the orders as `[law, time]`."""
    orders = np.empty((len(laws), len(times)))
    for row, law in zip(orders, laws, strict=True):
        row[:] = formula.evaluate(law.alpha.tree, t=times)
    return np.clip(orders, 0, 1)
