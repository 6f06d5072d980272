"""Keeps a trial's orders within [0, 1], which bounds on single parameters cannot do."""

from collections.abc import Mapping
from typing import TypeVar

import numpy as np

from solver.analysis.experiment.definition import Experiment
from solver.core.errors import SolverError
from solver.core.limits import Limits
from solver.formula import Number, Symbol
from solver.problem.reader import Reader
from solver.problem.values import values_on
from solver.spec.media import Memory
from solver.spec.parts import Problem

# Along each variable, by how many an order has.
_SAMPLES = (1, 2001, 201, 41)
_Part = TypeVar("_Part", Problem, Memory)


def may_leave(experiment: Experiment, shared: Mapping[str, list[float]]) -> bool:
    """Say whether any values within the `shared` bounds could take an order out of [0, 1]."""
    problem, own = experiment.spec.problem, experiment.own.trees
    bounds = {name: each for name, each in shared.items() if name not in own}
    for name, tree in own.items():
        if isinstance(tree, Number):
            bounds[name] = [tree.value, tree.value]
        elif isinstance(tree, Symbol) and tree.name in shared:
            bounds[name] = shared[tree.name]
    orders = [problem.alpha, *(term.alpha for term in problem.memory)]
    ranges = [bounds.get(each.strip(), [-1, 2]) for each in orders if isinstance(each, str)]
    return any(low < 0 or high > 1 for low, high in ranges)


def excesses(problem: Problem, limits: Limits) -> dict[str, float]:
    """Return how far each order leaves [0, 1]. No model is read, as it would refuse them."""
    try:
        reader = Reader(problem, limits)
        reader.known["T"] = end = reader.positive("problem.T", problem.T)
        orders = [reader.order()] + [
            reader.datum(f"problem.memory[{index}].alpha", term.alpha, reader.variables)
            for index, term in enumerate(problem.memory)
            if term.alpha is not None
        ]
        region = {"t": [0.0, end]} | {
            axis: [reader.constant(f"problem.domain.{axis}", each) for each in ends]
            for axis, ends in problem.domain
            if ends
        }
        reader.faults.raise_any()
    except SolverError:
        return {}
    found = {}
    for order in orders:
        used = {name: ends for name, ends in region.items() if name in order.tree.symbols}
        along = {name: np.linspace(a, b, _SAMPLES[len(used)]) for name, (a, b) in used.items()}
        if (excess := float(np.abs(values_on(order, along) - 0.5).max() - 0.5)) > 0:
            found[order.field] = excess
    return found


def clipped(problem: Problem) -> Problem:
    return _clipped(problem).model_copy(update={"memory": list(map(_clipped, problem.memory))})


def _clipped(part: _Part) -> _Part:
    """Hold an order within [0, 1] if it is a formula, since only that can hold a parameter."""
    if not isinstance(part.alpha, str):
        return part
    return part.model_copy(update={"alpha": f"min(max({part.alpha}, 0), 1)"})
