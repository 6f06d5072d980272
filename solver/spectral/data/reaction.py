"""A reaction or an isotherm, as a continuous formula of the species and of some coefficients.

Each largest part that varies, but not with any u, becomes a coefficient, and is then followed in
time and space like any other. A switch in u becomes a ramp, since a step's equations need have no
solution at a jump: zero-order decay would have to be both on and off where u stays at 0.
"""

from collections.abc import Callable, Collection
from typing import NamedTuple

import numpy as np

from solver.core.arrays import Array
from solver.formula import Call, Node, Number, Symbol, bind, has_jumps
from solver.formula.derivatives import derivative, negative, product, total
from solver.formula.operations import COMPARISONS
from solver.formula.switches import exposed, level
from solver.formula.tree import ONE, ZERO, call, joined, postorder, rewrite
from solver.problem.model import Datum, solutes_in
from solver.problem.outline import outline_of
from solver.problem.typical import Region

# With a species' symbol after it, this stands for the width of the ramps in that one's units.
WIDTH = "#width "
# A ramp's value where the two sides are equal, and whether it rises with their difference.
_RAMPS = {">": (0, 1), ">=": (1, 1), "<": (0, -1), "<=": (1, -1), "heaviside": (0.5, 1)}
# As a rule, any share of its size will do for u, to show the features in time and space.
_SOME_U = 0.37
# A smaller weight of a branch is rounding, and the branch need not be finite there.
_NO_WEIGHT = 1e-12


class ReactionForm(NamedTuple):
    """`tree` holds the names of `coefficients`, and `ramped` is the same with ramps for jumps.

    `levels` run from 0 to 1 along each ramp. `sample` shows the features in time and space, and
    `events` are the times of those that no coefficient shows. Steps must end on them.
    It `has_kinks` if it or its slope jumps at some u.
    """

    field: str
    tree: Node
    ramped: Node
    levels: list[Node]
    coefficients: dict[str, Datum]
    sample: Node
    events: Array
    has_kinks: bool

    @property
    def timed(self) -> set[str]:
        """These symbols change with time."""
        return {"t"} | {name for name, c in self.coefficients.items() if "t" in c.tree.symbols}

    @property
    def is_linear(self) -> bool:
        slopes = (derivative(self.ramped, name) for name in solutes_in(self.ramped))
        return not (self.has_kinks or any(map(solutes_in, slopes)))

    @property
    def moving_levels(self) -> list[Node]:
        return [each for each in self.levels if each.symbols & self.timed]

    def rectifies(self, name: str) -> bool:
        """Say whether the reaction is other than linear in this coefficient and the like."""
        # A weight's guard against rounding holds the weight, but changes nothing.
        plain = rewrite(self.ramped, _unguarded)
        return bool(derivative(plain, name).symbols & self.timed)


def form_of(reaction: Datum, region: Region, is_finite: Callable[[Datum], bool]) -> ReactionForm:
    """A part stays in the formula if it is not finite everywhere, as inside a `where`.

    `region` has a range for each species too.
    """
    whole = rewrite(exposed(reaction.tree), _grouped, _has_u)
    whole = rewrite(rewrite(whole, _as_a_step), _as_inequalities)
    parts = [p for p in postorder(whole, _has_u) if p.symbols and not _has_u(p)]
    data = [Datum(reaction.field, part) for part in parts]
    coefficients = {f"#{number}": each for number, each in enumerate(data) if is_finite(each)}
    names = {each.tree: Symbol(name) for name, each in coefficients.items()}
    tree = rewrite(whole, lambda part: names.get(part, part), _has_u)
    conditions = {name for part, name in names.items() if _is_zero_or_one(part, ())}
    tree = rewrite(tree, lambda part: _blended(part, conditions))
    levels: list[Node] = []

    def ramp(part: Node) -> Node:
        if not (isinstance(part, Call) and part.function in _RAMPS and _has_u(part)):
            return part
        at_zero, sign = _RAMPS[part.function]
        widths = (
            product(
                Symbol(WIDTH + name),
                total(call("abs", derivative(level(part), name)), Number(1e-200)),
            )
            for name in solutes_in(part)
        )
        along = call("/", product(Number(sign), level(part)), total(*widths))
        levels.append(total(Number(at_zero), along))
        return call("min", call("max", levels[-1], ZERO), ONE)

    ramped, sample, solutes = bind(rewrite(tree, ramp), {}), reaction.tree, solutes_in(tree)
    if not any(map(_moves_with_u, postorder(sample))):
        sample = bind(sample, {name: _SOME_U * region[name][1] for name in solutes})
    known = [
        outline_of(each.tree, region).panels.get("t", np.zeros(0)) for each in coefficients.values()
    ]
    times = outline_of(sample, region).panels.get("t", np.zeros(0))
    events = np.setdiff1d(times[1:-1], np.concatenate([[], *known]))
    # A staircase has no ramps, and its slope no jumps.
    and_slopes = (ramped, *(derivative(ramped, name) for name in solutes))
    has_kinks = bool(levels) or any(has_jumps(each, solutes) for each in and_slopes)
    return ReactionForm(
        reaction.field, tree, ramped, levels, coefficients, sample, events, has_kinks
    )


def _has_u(part: Node) -> bool:
    return bool(solutes_in(part))


def _moves_with_u(part: Node) -> bool:
    """Such a part may have a narrow feature at a time or a place that depends on u."""
    is_sharp = isinstance(part, Call) and part.function not in ("+", "*", "/", "neg", "where")
    return is_sharp and 0 < len(solutes_in(part)) < len(part.symbols)


def _grouped(part: Node) -> Node:
    """Gather the factors or the terms without u, which then make one coefficient."""
    match part:
        case Call("where", (condition, a, b)) if _has_u(part) and not _is_zero_or_one(
            condition, ()
        ):
            # A sum of comparisons stands for "or".
            return call("where", call(">", call("abs", condition), ZERO), a, b)
        case Call("+" | "*" as operator, args) if _has_u(part):
            others = [each for each in args if not _has_u(each)]
            if len(others) > 1:
                return joined(operator, [joined(operator, others), *filter(_has_u, args)])
    return part


def _as_a_step(part: Node) -> Node:
    """Write `heaviside(z, at_zero)` with comparisons, whose ramps end at 0."""
    match part:
        case Call("where", (Call("==", (z, _)) as test, at_zero, Call("heaviside", (same,)))) if (
            _has_u(z) and test == call("==", same, ZERO)
        ):
            above, from_zero = call(">", z, ZERO), call(">=", z, ZERO)
            return total(product(at_zero, from_zero), product(total(ONE, negative(at_zero)), above))
    return part


def _as_inequalities(part: Node) -> Node:
    """A ramp holds a species only near a level, so a test of equality needs ramps too.

    But u itself should pass through a level other than 0, at which they might hold it.
    """
    match part:
        case Call("==" | "!=" as operator, (a, b)) if _has_u(part) and (
            "u" not in part.symbols or ZERO in (a, b)
        ):
            if operator == "==":
                return call("min", call("<=", a, b), call(">=", a, b))
            return call("max", call("<", a, b), call(">", a, b))
    return part


def _blended(part: Node, conditions: Collection[Node]) -> Node:
    """Write a `where` as a weighted sum, since a ramp or an average lies between 0 and 1."""
    match part:
        case Call("where", (condition, a, b)) if _is_zero_or_one(condition, conditions):
            return total(_weighted(condition, a), _weighted(total(ONE, negative(condition)), b))
    return part


def _is_zero_or_one(condition: Node, known: Collection[Node]) -> bool:
    match condition:
        case Call("*" | "min" | "max", args):
            return all(_is_zero_or_one(each, known) for each in args)
        case Call(function):
            return function in COMPARISONS
    return condition in known


def _weighted(weight: Node, branch: Node) -> Node:
    if isinstance(branch, Number):
        return product(weight, branch)
    # Unlike `<`, a test of equality takes no ramp.
    unused = call("==", call("floor", call("/", call("abs", weight), Number(_NO_WEIGHT))), ZERO)
    return call("where", unused, ZERO, product(weight, branch))


def _unguarded(part: Node) -> Node:
    match part:
        case Call("where", (Call("==", (Call("floor"), _)), zero, branch)) if zero == ZERO:
            return branch
    return part
