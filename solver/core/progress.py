"""How a solve tells how far it is."""

from collections.abc import Callable

# It gets the share of the work that is done. An exception from it stops the solve.
Progress = Callable[[float], None]


def part_of(progress: Progress | None, start: float, length: float) -> Progress:
    """Return the progress of a part of the work, which takes up this stretch of the whole."""
    return lambda share: progress(start + length * share) if progress else None
