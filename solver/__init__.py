"""Solve u_t + β·D^α(t) u = κΔu − v·∇u − decay·u + f by the QSC-L1⁺ schemes.

The names below are the public interface; the modules behind them may change.
"""

from solver.errors import SolveError, SolverError, SpecError
from solver.limits import Limits
from solver.questions.dispatch import solve, validate
from solver.result import Result
from solver.run import warm_up
from solver.spec import Spec
from solver.version import __version__

__all__ = [
    "Limits",
    "Result",
    "SolveError",
    "SolverError",
    "Spec",
    "SpecError",
    "__version__",
    "solve",
    "validate",
    "warm_up",
]
