"""The tables that kernels read."""

from typing import NamedTuple

from solver.core.arrays import Array, Indices


class Weights(NamedTuple):
    """The history of a span of steps. All but `recent` have one row for each block.

    A block's steps use the memory's rows from `base` on. It starts by taking `absorbs` changes
    into the exponentials (state = fading·state + gain·changes), then multiplies `older` with the
    `reads` rows before `base`. `gain` and `older` have room for the largest.
    """

    base: Indices
    reads: Indices
    absorbs: Indices
    fading: Array
    gain: Array
    older: Array
    recent: Array


class Span(NamedTuple):
    """The steps of one call, as in `time/steps.py`. `amplitudes[step, term]` scale the shapes."""

    scale: Array
    theta: Array
    guess_change: Array
    guess_state: Array
    amplitudes: Array
    weights: Weights


class Bands(NamedTuple):
    """Θ and A along one axis, and how far their inner rows reach from the diagonal."""

    mass: Array
    operator: Array
    reach: int


class LineState(NamedTuple):
    """The state of the lines engine. Each array is indexed by line first.

    `shapes` are in the state's coordinates, so that they join the history's sum once in a block.
    """

    state: Array
    memory: Array
    shapes: Array
    across_readers: Array
    along_readers: Array
    along_windows: Indices
