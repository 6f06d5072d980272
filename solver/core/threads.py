"""Threads that share a kernel's work.

numba's own parallel layer is not used: under GNU OpenMP it kills forked children, and its
fallback aborts when two threads solve at once.
"""

from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import copy_context
from functools import cache

from scipy import fft
from threadpoolctl import LibController, ThreadpoolController

from solver.core.resources import usable_cores

# Nanoseconds of work that are worth waking a thread for.
_WORTH_A_THREAD = 200_000


class ThreadPool:
    def __init__(self, executor: ThreadPoolExecutor, size: int) -> None:
        self._executor, self.size = executor, size

    def parts(self, nanoseconds: float, most: int) -> int:
        """Return how many threads work of this length deserves."""
        return max(1, min(self.size, most, int(nanoseconds / _WORTH_A_THREAD)))

    def run(self, task: Callable[[int], None], parts: int) -> None:
        """Call task(0) … task(parts − 1) side by side."""
        if parts == 1:
            return task(0)
        # The context holds NumPy's error state.
        others = [self._executor.submit(copy_context().run, task, part) for part in range(1, parts)]
        task(0)
        for other in others:
            other.result()
        return None

    def deal(self, task: Callable[[int], None], pieces: int, parts: int) -> None:
        """Call task(0) … task(pieces − 1) on `parts` threads. A slowed thread then takes fewer."""
        queue = iter(range(pieces))

        def take(_: int) -> None:
            for piece in queue:
                task(piece)

        self.run(take, parts)


SERIAL = ThreadPool(ThreadPoolExecutor(1), 1)


def share(count: int, part: int, parts: int) -> tuple[int, int]:
    return count * part // parts, count * (part + 1) // parts


@contextmanager
def thread_pool(threads: int | None) -> Iterator[ThreadPool]:
    """BLAS is held to one thread meanwhile: its idle threads spin, and would starve ours."""
    size = threads or usable_cores()
    executor = ThreadPoolExecutor(max(1, size - 1))
    before = [(each, count) for each in _libraries() if (count := each.num_threads) != 1]
    try:
        for library, _ in before:
            library.set_num_threads(1)
        with executor, fft.set_workers(size):
            yield ThreadPool(executor, size)
    finally:
        for library, count in before:
            library.set_num_threads(count)


@cache
def _libraries() -> list[LibController]:
    """threadpoolctl's own `limit` describes each anew, which a small solve would feel."""
    return list(ThreadpoolController().lib_controllers)
