"""How the engines cut up their work. The cost estimates use the same numbers."""

import math

from solver.qsc.blocks import BLOCK, LONGEST_SPAN
from solver.qsc.plan import QscPlan
from solver.qsc.space.bases import has_gentle_flow, has_modes

# The most modes in a tile: its history fits the second-level cache, and its rows are `padded`.
TILE = 656
# Terms of the response's series on each octave: the first try, and the second.
SERIES_TERMS = (20, 40)
# The most that a series' last terms may add, relative to the field.
SERIES_TAIL = 1e-11
# Nodes along each side of a patch of modes.
PATCH_NODES = 80


def memory_rows(plan: QscPlan) -> int:
    if plan.sums_directly:
        return plan.mesh.steps + 1
    return (len(plan.exponentials.rates) if plan.exponentials else 0) + 1 + BLOCK


def padded(length: int) -> int:
    """Return a line's length in the history: whole packs, and no multiple of the cache's own
    stride.
    """
    packs = -(-length // 16)
    return 16 * (packs + 1 if length > 64 and packs % 2 == 0 else packs)


def span_length(plan: QscPlan, points: int) -> int:
    """Return the steps of one kernel call: many, but a report every few tenths of a second."""
    # Enough for the largest batch of modes, in whole tiles, to take the longest span.
    steps = min(LONGEST_SPAN, 68_000_000 // points)
    if plan.has_remainder:
        steps = min(steps, 2**20 // points)
    if plan.sums_directly:
        steps = min(steps, 2**19 // plan.mesh.steps, 2**33 // (plan.mesh.steps * points))
    return max(BLOCK, steps // BLOCK * BLOCK)


def batch_size(plan: QscPlan) -> int:
    """Return how many modes run through all steps together. With a remainder, all must."""
    if plan.has_remainder:
        return plan.points
    return max(2**12, min(2**17, 2**25 // (memory_rows(plan) + len(plan.probes))))


def is_worth_interpolating(
    plan: QscPlan, data: int, shape: tuple[int, ...], excited: int, in_all: int
) -> bool:
    """Judge a patch of this `shape`, which holds `excited` of the `in_all` modes that count."""
    # On a narrow mesh, the interpolating matrices would be larger than a field.
    if plan.has_remainder or len(plan.cells) == 1 or min(plan.cells) < PATCH_NODES:
        return False
    nodes = math.prod(min(count, PATCH_NODES) for count in shape)
    if data * nodes > batch_size(plan):
        return False
    # Spreading a response over a mode takes about as long as two steps.
    spreading = 2 * math.prod(shape) * (len(plan.times) + len(plan.probes)) / plan.mesh.steps
    # A try may fail, as the first two mostly do.
    return data * (nodes + spreading) < min(excited / 3, in_all / 8)


def across_axis(plan: QscPlan) -> int:
    """Return the axis that the coupled lines diagonalise: that with less flow, else the shorter."""
    if len(plan.cells) == 1:
        return 1

    def effort(dim: int) -> tuple[bool, bool, int]:
        direction, cells = plan.model.directions[dim], plan.cells[dim]
        return not has_modes(direction), not has_gentle_flow(direction, cells), cells

    return min((0, 1), key=effort)
