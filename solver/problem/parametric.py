"""A medium whose formulas are read once, with some parameters left open.

A fit tries thousands of values, and reading the problem anew for each would cost more than its
curve. Nothing is checked here: `reading.py` has accepted the problem at one set of values.
"""

from collections.abc import Collection, Mapping
from typing import NamedTuple

import numpy as np

from solver.core.arrays import Array
from solver.core.limits import Limits
from solver.formula import Node, Number, Symbol, evaluate
from solver.problem.memory import WIDEST_SPREAD, MemoryKind, Transform, kind_of
from solver.problem.reader import Reader
from solver.spec.media import Memory
from solver.spec.parts import Problem
from solver.spec.values import PerAxis, Table

Numbers = Mapping[str, Array | float]

_OF_A_TERM = ("beta", "alpha", "tempering", "rate", "spread")
_GREATEST = {"alpha": 1.0, "spread": WIDEST_SPREAD}


def value_of(tree: Node, numbers: Numbers) -> Array:
    """Most fields are a number or a name, for which `evaluate` would be the larger cost."""
    return np.asarray(numbers[tree.name]) if isinstance(tree, Symbol) else evaluate(tree, **numbers)


class Coefficients(NamedTuple):
    """These arrays broadcast against each other. `kappa` and `velocity` are those along x.

    Each memory term is its β, its α and its kind. Unless `are_valid`, a solve would refuse them.
    """

    storage: Array
    decay: Array
    immobile_decay: Array
    kappa: Array
    velocity: Array
    memory: list[tuple[Array, Array, MemoryKind]]
    are_valid: bool

    def uptake(self, s: Transform) -> Transform:
        """Return the Laplace symbol of all memory terms."""
        shifted = s + self.immobile_decay if self.immobile_decay.any() else s
        terms = [beta * kind.symbol(shifted, alpha) for beta, alpha, kind in self.memory]
        return sum(terms[1:], terms[0]) if terms else np.zeros(())


class ParametricMedium:
    def __init__(self, problem: Problem, names: Collection[str], limits: Limits) -> None:
        self._reader = reader = Reader(problem, limits)
        reader.known |= {name: Symbol(name) for name in names}
        reader.known["T"] = self.end = self.read(problem.T)
        reader.order()
        own = []
        if problem.alpha is not None:
            own = [Memory(alpha=problem.alpha, beta=problem.beta, tempering=problem.tempering)]
        self._terms = [
            (
                term,
                {
                    n: self.read(given)
                    for n in _OF_A_TERM
                    if (given := getattr(term, n)) is not None
                },
            )
            for term in own + problem.memory
        ]
        along_x = [
            e.x or 0.0 if isinstance(e, PerAxis) else e for e in (problem.kappa, problem.velocity)
        ]
        given = [problem.storage, problem.decay, problem.immobile_decay, *along_x]
        self._plain = [self.read(each) for each in given]
        self.trees = self._plain + [tree for _, trees in self._terms for tree in trees.values()]

    def read(self, given: float | str | Table) -> Node:
        """Read any field of the problem, as a formula of position, time and the open names."""
        return self._reader.datum("", given, self._reader.variables).tree

    def at(self, numbers: Numbers) -> Coefficients:
        storage, decay, immobile_decay, kappa, velocity = (
            value_of(t, numbers) for t in self._plain
        )
        is_valid = min(storage.min(), decay.min(), immobile_decay.min()) >= 0 < kappa.min()
        memory = []
        for term, trees in self._terms:
            fields = {name: value_of(tree, numbers) for name, tree in trees.items()}
            for name, values in fields.items():
                if not isinstance(trees[name], Number):
                    is_valid &= values.min() >= 0 and values.max() <= _GREATEST.get(name, np.inf)
            kind = kind_of(term, fields.__getitem__)
            memory.append((fields["beta"], fields.get("alpha", np.zeros(())), kind))
        return Coefficients(storage, decay, immobile_decay, kappa, velocity, memory, bool(is_valid))
