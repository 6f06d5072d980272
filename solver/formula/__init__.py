"""Formulas typed by users: parsing, evaluation on grids, and what their structure shows."""

from solver.formula.binding import bind
from solver.formula.crossings import jump_times
from solver.formula.errors import FormulaError
from solver.formula.grid import GridFormula
from solver.formula.names import parameter_name_fault
from solver.formula.parser import parse
from solver.formula.program import evaluate
from solver.formula.sampling import sample
from solver.formula.separation import separate
from solver.formula.switches import has_jumps
from solver.formula.tree import Call, Node, Number, Symbol, Tabulated

__all__ = [
    "Call",
    "FormulaError",
    "GridFormula",
    "Node",
    "Number",
    "Symbol",
    "Tabulated",
    "bind",
    "evaluate",
    "has_jumps",
    "jump_times",
    "parameter_name_fault",
    "parse",
    "sample",
    "separate",
]
