"""How kernels are compiled."""

import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

from solver.core.kernel_cache import Cache

Function = TypeVar("Function", bound=Callable[..., Any])


# Kernels allocate nothing, and so count no references (`_nrt`): threads that slice the same array
# would queue at its counter. Of fast-math only fused multiply-add is on, so NaN stays NaN.
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "fastmath": {"contract"}, "_nrt": False}
_PACKS = Path(__file__).with_name("packs.py")


def compiler(place: Path, *constants: object) -> Callable[[Function], Function]:
    """The decorator for a file's or folder's kernels. They hold no GIL, so threads share work."""
    # numba renews a cached kernel when its own file changes, but not when a kernel or constant
    # that it uses does. The cache's file name holds the function's, so all sources go into that.
    files = sorted(place.glob("*.py")) if place.is_dir() else [place]
    sources = [path.read_bytes() for path in [Path(__file__), _PACKS, *files]]
    digest = hashlib.sha256(repr((sources, constants)).encode()).hexdigest()[:8]

    def kernel(function: Function) -> Function:
        function.__qualname__ += f"_{digest}"
        compiled = numba.njit(nogil=True, **_OPTIONS)(function)
        compiled._cache = Cache(function)
        return cast(Function, compiled)

    return kernel


def inlined(function: Function) -> Function:
    """Compile into each kernel that calls it, where a call would cost as much as its work."""
    return cast(Function, numba.njit(inline="always", **_OPTIONS)(function))
