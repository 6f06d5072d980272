"""Reads the fields of a problem into numbers and formula trees."""

import math
from collections import defaultdict
from collections.abc import Callable, Mapping

from solver import formula
from solver.core.errors import Faults
from solver.core.limits import Limits
from solver.formula import Node, Number, Symbol
from solver.formula.tables import called_tables, with_tables
from solver.problem.model import Datum
from solver.problem.species import own_fields, problem_of, stays_in_place
from solver.problem.tables import read_tables
from solver.spec.advice import AND_LESS, FOR_GROWTH, for_infinity, for_unknown_name, spells_infinity
from solver.spec.derivation import asks_to_derive
from solver.spec.parts import Problem
from solver.spec.values import Table

# Products of a few constants must neither overflow nor vanish.
_LARGEST = 1e60
_WITHOUT_DISPERSION = (
    "without dispersion, u cannot meet a condition at both ends of an axis. For nearly pure "
    f"advection take a small one, such as velocity × length / 1000, {AND_LESS}"
)


class Reader:
    """Reads one field after another. A faulty one is noted, and stands as NaN.

    With a `species`, its `problem` is that one's, and `names` are those of all species.
    """

    def __init__(self, problem: Problem, limits: Limits, species: str | None = None) -> None:
        self.problem, self.species = problem_of(problem, species), species
        self.names = list(problem.species or ())
        self._own = own_fields(problem, species)
        self.stays_in_place = stays_in_place(problem, species)
        self.limits = limits
        self.faults = Faults()
        self.known: dict[str, Node | float] = dict(problem.parameters)
        self.used: defaultdict[str, set[str]] = defaultdict(set)
        self.to_derive: list[str] = []
        self.axes = problem.domain.axes
        self.variables = (*self.axes, "t")
        for name in problem.parameters:
            if fault := formula.parameter_name_fault(name):
                self.faults.add(f"problem.parameters.{name[:80]}", fault)
        self.tables = read_tables(problem, limits, self.faults)
        self._signatures = tuple((name, each.arguments) for name, each in problem.tables.items())
        self.faults.raise_any()

    def path(self, name: str) -> str:
        """Return where a field such as `kappa` or `boundary.x_min` stands in the spec."""
        return f"problem.species.{self.species}.{name}" if name in self._own else f"problem.{name}"

    def datum(
        self,
        field: str,
        given: float | str | Table,
        free: tuple[str, ...],
        fixed: Mapping[str, float] | None = None,
    ) -> Datum:
        if isinstance(given, Table):
            return Datum(field, formula.Tabulated(tuple(given.t), tuple(given.values), Symbol("t")))
        if not isinstance(given, str):
            return Datum(field, Number(given))
        try:
            tree = formula.parse(
                given,
                frozenset((*free, *self.known)),
                tables=self._signatures,
                max_length=self.limits.formula_length,
                max_depth=self.limits.formula_depth,
            )
        except formula.FormulaError as error:
            infinite = spells_infinity(given)
            fault = for_unknown_name(field, str(error), self.names)
            self.faults.add(field, f"got {given!r}: {for_infinity(field)}" if infinite else fault)
            return Datum(field, Number(math.nan))
        self.used[field] |= tree.symbols
        if self.tables:
            self.used[field] |= called_tables(tree)
            tree = with_tables(tree, self.tables)
        tree = formula.bind(tree, self.known)
        return Datum(field, formula.bind(tree, fixed) if fixed else tree)

    def of_the_solution(self, field: str, given: float | str, free: tuple[str, ...]) -> Datum:
        """Read a formula that may hold u as well."""
        if "u" in self.problem.parameters:
            self.faults.add(field, "here u is the solution; give the parameter u another name")
            return Datum(field, Number(math.nan))
        return self.datum(field, given, ("u", *free))

    def derivable(
        self,
        field: str,
        given: float | str | Table,
        free: tuple[str, ...],
        fixed: Mapping[str, float] | None = None,
    ) -> Datum:
        """Read a datum that may be left to `auto`, and then is NaN until the model is whole."""
        if not asks_to_derive(given):
            return self.datum(field, given, free, fixed)
        if self.problem.exact is None and not self.to_derive:
            self.faults.add(
                self.path("exact"),
                'it is missing, and "auto" derives data from it; give the solution as a formula',
            )
        self.to_derive.append(field)
        return Datum(field, Number(math.nan))

    def order(self) -> Datum:
        """Read the problem's own α, which formulas may name. Without one it stands as 0."""
        if self.problem.alpha is None:
            return Datum("problem.alpha", Number(0))
        alpha = self.datum(self.path("alpha"), self.problem.alpha, self.variables)
        if "alpha" in self.known and alpha.tree != formula.bind(Symbol("alpha"), self.known):
            self.faults.add(
                "problem.parameters.alpha",
                "in formulas alpha means the order, which differs from this parameter; "
                'set problem.alpha to "alpha", or give the parameter another name',
            )
        self.known["alpha"] = alpha.tree
        return alpha

    def coefficient(
        self, field: str, given: float | str, constant: Callable[[str, float], float]
    ) -> Datum:
        """Read a formula of position and time. If it is a mere number, `constant` checks it."""
        faults_before = len(self.faults.found)
        datum = self.datum(field, given, self.variables)
        if isinstance(datum.tree, Number) and len(self.faults.found) == faults_before:
            return Datum(field, Number(constant(field, datum.tree.value)))
        return datum

    def constant(self, field: str, given: float | str) -> float:
        faults_before = len(self.faults.found)
        tree = self.datum(field, given, ()).tree
        if isinstance(tree, Number) and _usable(tree.value):
            return tree.value
        if not isinstance(tree, Number):
            self.faults.add(field, f"{given!r} varies with alpha(t); give a constant")
        elif math.isinf(tree.value):
            self.faults.add(field, f"got {tree.value:g}: {for_infinity(field)}")
        elif len(self.faults.found) == faults_before:
            self.faults.add(
                field,
                f"got {tree.value:g}; give a finite number, in units that put its size "
                f"between {1 / _LARGEST:g} and {_LARGEST:g}",
            )
        return math.nan

    def positive(self, field: str, given: float | str) -> float:
        value = self.constant(field, given)
        if value <= 0:
            self.faults.add(field, f"got {value:g}; give a number above 0")
        return value

    def dispersion(self, field: str, given: float | str) -> float:
        value = self.constant(field, given)
        if value <= 0:
            reason = _WITHOUT_DISPERSION if value == 0 else "dispersion cannot run backwards"
            if value == 0 and self.species:
                reason += '. For a species that stays in place, give it "kappa": 0, "velocity": 0'
            self.faults.add(field, f"got {value:g}; give a number above 0: {reason}")
        return value

    def decay(self, field: str, given: float | str) -> float:
        value = self.constant(field, given)
        if value < 0:
            self.faults.add(field, f"got {value:g}; {FOR_GROWTH}")
        return value

    def not_negative(self, field: str, given: float | str) -> float:
        value = self.constant(field, given)
        if value < 0:
            self.faults.add(field, f"got {value:g}; give 0 or more")
        return value


def _usable(value: float) -> bool:
    return value == 0 or 1 / _LARGEST <= abs(value) <= _LARGEST
