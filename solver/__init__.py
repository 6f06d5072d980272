"""Solve mobile/immobile transport with a memory, adaptively or by the QSC-L1⁺ schemes.

The names below are the public interface; the modules behind them may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from solver.core.errors import SolveError, SolverError, SpecError
from solver.core.limits import Limits
from solver.core.version import __version__
from solver.spec.parts import Spec

if TYPE_CHECKING:
    from solver.api import Result, solve, validate
    from solver.methods import warm_up
else:
    # These load SciPy, which takes a second that a process that only reads results can spare.
    _HOMES = {"Result": "api", "solve": "api", "validate": "api", "warm_up": "methods"}

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module 'solver' has no attribute {name!r}")
        return getattr(import_module(f"solver.{_HOMES[name]}"), name)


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
