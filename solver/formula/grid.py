"""A formula of time, evaluated again and again on one grid."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from solver.formula.factoring import factored
from solver.formula.program import Step, compiled, releasing, run
from solver.formula.tree import Array, Call, Node, postorder

# A few pieces of this many points fit in a core's own cache.
_PIECE = 32_768
# Full-size arrays that do not depend on t are kept up to this many, or this many points in all.
_KEPT_ARRAYS = 8
_KEPT_POINTS = 2**24


class GridFormula:
    """Evaluates a formula of `t` on the grid that the `space` arrays broadcast to.

    Its steps fall in three groups: those without t, run once; those with t that do not span the
    grid, run once for each time; and those that span it, run piece by piece in reused buffers.
    """

    def __init__(self, node: Node, **space: ArrayLike) -> None:
        arrays = {name: np.asarray(array, dtype=np.float64) for name, array in space.items()}
        self.shape = np.broadcast_shapes(*(array.shape for array in arrays.values()))
        self._shape = self.shape or (1,)
        rank = 1 + len(self._shape)
        arrays = {name: np.array(array, ndmin=rank) for name, array in arrays.items()}
        program = compiled(factored(node))
        self._time_slot = program.inputs.get("t")
        self._slots = program.load({**arrays, "t": None})
        result = len(self._slots) - 1

        spanning_symbols = {
            symbols
            for symbols in {step.node.symbols for step in program.steps}
            if np.broadcast_shapes((1,) * rank, *(arrays[name].shape for name in symbols - {"t"}))
            == (1, *self._shape)
        }
        spanning = {s.slot for s in program.steps if s.node.symbols in spanning_symbols}
        repeated = {s.slot for s in program.steps if "t" in s.node.symbols}
        kept = _read_by([s for s in program.steps if s.slot in repeated]) & (spanning - repeated)
        if len(kept) > _KEPT_ARRAYS and len(kept) * math.prod(self._shape) > _KEPT_POINTS:
            repeated |= spanning

        once = [s for s in program.steps if s.slot not in repeated]
        narrow = [s for s in program.steps if s.slot in repeated and s.slot not in spanning]
        wide = [s for s in program.steps if s.slot in repeated and s.slot in spanning]
        with np.errstate(all="ignore"):
            run(releasing(once, keep=_read_by(narrow + wide) | {result}), self._slots)
        self._narrow = releasing(narrow, keep=_read_by(wide) | {result})
        self._wide = releasing(wide, keep=set())
        self._wide_inputs = _read_by(wide) - {step.slot for step in wide}
        self._buffer_of = _assign_buffers(self._wide)

    def fill(self, out: Array, times: ArrayLike) -> None:
        """Write the values at `times` into `out[len(times), *shape]`. Safe across threads."""
        instants = np.asarray(times, dtype=np.float64)
        if out.shape != (len(instants), *self.shape):
            raise ValueError(f"out has shape {out.shape}, not {(len(instants), *self.shape)}")
        if out.size == 0:
            return
        if not self.shape:
            out = out[:, None]
        instants = instants.reshape(-1, *[1] * len(self._shape))
        batch = min(max(_PIECE // out[0].size, 1), len(instants))
        rows = min(max(_PIECE // out[0, 0].size, 1), self._shape[0])
        count = max(self._buffer_of.values(), default=0)
        scratch = np.empty((count, batch, rows, *self._shape[1:]))
        with np.errstate(all="ignore"):
            for first in range(0, len(instants), batch):
                slots = self._slots.copy()
                if self._time_slot is not None:
                    slots[self._time_slot] = instants[first : first + batch]
                run(self._narrow, slots)
                if self._wide:
                    self._fill_pieces(out[first : first + batch], slots, scratch, rows)
                else:
                    out[first : first + batch] = slots[-1]

    def _fill_pieces(self, out: Array, slots: list[Any], scratch: Array, rows: int) -> None:
        sliced = [
            (slot, slots[slot])
            for slot in self._wide_inputs
            if slots[slot].ndim and slots[slot].shape[1] > 1
        ]
        for first in range(0, out.shape[1], rows):
            piece = out[:, first : first + rows]
            buffers = [piece, *scratch[:, : piece.shape[0], : piece.shape[1]]]
            for slot, whole in sliced:
                slots[slot] = whole[:, first : first + rows]
            for slot, _, operation, operands, _ in self._wide:
                target = buffers[self._buffer_of[slot]]
                slots[slot] = operation(*[slots[operand] for operand in operands], out=target)


def kept_points(node: Node, axes: set[str], points: int) -> int:
    """Bound the values that a `GridFormula` on so many points of these axes keeps."""
    in_time = (each for each in postorder(node) if isinstance(each, Call) and "t" in each.symbols)
    kept = {arg for each in in_time for arg in each.args if arg.symbols == axes}
    return min(len(kept) * points, max(_KEPT_ARRAYS * points, _KEPT_POINTS))


def _read_by(steps: list[Step]) -> set[int]:
    return {operand for step in steps for operand in step.operands}


def _assign_buffers(steps: list[Step]) -> dict[int, int]:
    """Give each step's result a buffer, reusing those that are spent. Buffer 0 is the output."""
    buffer_of: dict[int, int] = {}
    free: set[int] = set()
    count = 0
    for step in steps:
        free.update(buffer_of[slot] for slot in step.spent if slot in buffer_of)
        if not free:
            free.add(count)
            count += 1
        # Every buffer is free at the last step, so the lowest is the output.
        buffer_of[step.slot] = min(free)
        free.remove(buffer_of[step.slot])
    return buffer_of
