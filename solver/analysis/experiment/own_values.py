"""The values that one series or scenario gives to parameters, as formulas of the shared ones."""

import math
import re
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from difflib import get_close_matches
from graphlib import CycleError, TopologicalSorter
from typing import NamedTuple

from solver import formula
from solver.core.errors import Fault, Faults, SpecError, refusal
from solver.core.limits import Limits
from solver.formula import Node
from solver.problem.parametric import value_of

Values = dict[str, float]


class OwnValues(NamedTuple):
    """The `trees` hold only shared names. `helpers` are own names that other own formulas use."""

    field: str
    trees: dict[str, Node]
    helpers: frozenset[str]

    def sources(self, names: Collection[str]) -> set[str]:
        """Return the shared names on which these depend."""
        return {s for n in names for s in (self.trees[n].symbols if n in self.trees else [n])}

    def at(self, shared: Mapping[str, float]) -> Values:
        """Raises `SpecError` if a value is not finite."""
        values = {name: float(value_of(tree, shared)) for name, tree in self.trees.items()}
        for name, value in values.items():
            if not math.isfinite(value):
                raise refusal(f"{self.field}.{name}", "it is not finite; check it and the bounds")
        return values

    def require_used(self, used: Collection[str]) -> None:
        faults = Faults()
        for name in self.trees:
            if name not in used and name not in self.helpers:
                nearest = get_close_matches(name, used, n=1)
                hint = f"did you mean {nearest[0]!r}? Or" if nearest else "use it in one, or"
                faults.add(
                    f"{self.field}.{name}", f"no formula uses this parameter; {hint} remove it"
                )
        faults.raise_any()


def read_formula(field: str, given: float | str, names: Collection[str], limits: Limits) -> Node:
    """Read a formula of parameters alone. Raises `SpecError`."""
    if not isinstance(given, str):
        return formula.Number(given)
    try:
        return formula.parse(
            given,
            frozenset(names),
            max_length=limits.formula_length,
            max_depth=limits.formula_depth,
        )
    except formula.FormulaError as error:
        raise refusal(field, str(error)) from None


def read_own_values(
    field: str, given: Mapping[str, float | str] | None, shared: Collection[str], limits: Limits
) -> OwnValues:
    """A name in a formula is the own value, if there is one; in its own formula, the shared one."""
    given, faults, trees = given or {}, Faults(), {}
    for name, each in given.items():
        if fault := formula.parameter_name_fault(name):
            faults.add(f"{field}.{name[:80]}", fault)
            continue
        with faults.catching():
            names = {*shared, *given.keys() - {name}}
            trees[name] = read_formula(f"{field}.{name}", each, names, limits)
    faults.raise_any()
    needs = {name: tree.symbols & trees.keys() - {name} for name, tree in trees.items()}
    try:
        for name in TopologicalSorter(needs).static_order():
            trees[name] = formula.bind(trees[name], {other: trees[other] for other in needs[name]})
    except CycleError as error:
        circle = " and ".join(sorted(set(error.args[1])))
        raise refusal(field, f"{circle} are formulas of each other; give one a number") from None
    return OwnValues(field, trees, frozenset().union(*needs.values()))


def names_in(value: object) -> set[str]:
    """Return the words in all texts of some plain data, which need not be formulas that parse."""
    if isinstance(value, dict | list | tuple):
        items = value.values() if isinstance(value, dict) else value
        return {name for each in items if not isinstance(each, float) for name in names_in(each)}
    return set(re.findall(r"[^\W\d]\w*", value)) if isinstance(value, str) else set()


@contextmanager
def blaming(field: str, circumstance: str) -> Iterator[None]:
    """Put the faults of the problem down to a field that changed it."""
    try:
        yield
    except SpecError as error:
        faults = [
            each
            if each.field.startswith(field)
            else Fault(field=field, message=f"{circumstance}, {each.field}: {each.message}")
            for each in error.faults
        ]
        raise SpecError(faults) from None
