"""numba's cache of compiled kernels, for a process that may be unable to write to it.

numba's own refuses to load anything then, as under another user id or on a read-only root.
"""

import os
from contextlib import suppress
from pathlib import Path
from typing import Any

from numba.core import caching


class _Filled(caching.UserProvidedCacheLocator):  # type: ignore[misc]
    """NUMBA_CACHE_DIR, if it holds kernels, as that of the Docker image does."""

    def ensure_cache_path(self) -> None:
        if not os.access(self.get_cache_path(), os.R_OK | os.X_OK):
            raise PermissionError
        if not any(Path(self.get_cache_path()).iterdir()):
            raise FileNotFoundError


class _BesideTheSource(caching.InTreeCacheLocator):  # type: ignore[misc]
    def ensure_cache_path(self) -> None:
        """Accept the last resort, which need not even exist."""


class _Locations(caching.CompileResultCacheImpl):  # type: ignore[misc]
    _locator_classes = (
        caching.UserProvidedCacheLocator,
        _Filled,
        caching.InTreeCacheLocator,
        caching.UserWideCacheLocator,
        _BesideTheSource,
    )


class Cache(caching.FunctionCache):  # type: ignore[misc]
    _impl_class = _Locations

    def load_overload(self, *arguments: Any) -> Any:
        # numba's own first imports all that it can compile, which takes longer than the loading.
        with suppress(OSError):
            return self._load_overload(*arguments)

    def save_overload(self, *arguments: Any) -> None:
        with suppress(OSError):
            super().save_overload(*arguments)
