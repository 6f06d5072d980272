"""`tfmid.solve("column")` solves in this process, and `Client().solve("column")` on a server.

The names below are the public interface; the modules behind them may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from tfmid.errors import (
    Invalid,
    JobFailed,
    JobUnfinished,
    NotFound,
    Refused,
    TfmidError,
    Unavailable,
)
from tfmid.records import Job

if TYPE_CHECKING:
    from solver import solve as solve
    from solver import validate as validate
    from tfmid.client import Client
    from tfmid.result import Result

    __version__: str
else:
    # Every command imports this package, and few of them need httpx.
    def __getattr__(name: str) -> object:
        if name == "__version__":
            return import_module("importlib.metadata").version("tfmid")
        if name in ("Client", "Result"):
            return getattr(import_module(f"tfmid.{name.lower()}"), name)
        if name in ("solve", "validate"):
            return getattr(import_module("solver"), name)
        raise AttributeError(f"module 'tfmid' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return [*__all__, "solve", "validate"]


# Without solve and validate, so that `import *` neither loads the solver nor hides a user's names.
__all__ = [
    "Client",
    "Invalid",
    "Job",
    "JobFailed",
    "JobUnfinished",
    "NotFound",
    "Refused",
    "Result",
    "TfmidError",
    "Unavailable",
    "__version__",
]
