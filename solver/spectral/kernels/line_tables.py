"""What the kernel of one line reads and writes."""

from typing import NamedTuple

from solver.core.arrays import Array, Complexes, Indices

# The kinds of term in `LineForcing.terms`.
LOAD, VALUE = range(2)


class LineZones(NamedTuple):
    """Holds the immobile zones, with their memory variables `variables[zone, place]`.

    `weights[zone, place]`, `fast` and `decay` may have one place for all. A step leaves
    `symbol[place, system]` and `drive[stage, place]`, as `MemoryZones.prepare` does.
    """

    weights: Array
    fast: Array
    decay: Array
    variables: Array
    symbol: Complexes
    drive: Array
    rows: Array
    weighted: Array


class LineMedium(NamedTuple):
    """`transport` is for `add_transport`, and `stiffness` and `uptake` for `solve_lines`."""

    transport: tuple[Array, Array, Array, Array]
    stiffness: Array
    uptake: Array
    fixed: tuple[bool, bool]
    mass: Array
    weights: Array
    storage: Array
    decay: Array
    rates: Array
    immobile_decay: float
    rounding: float
    accuracy: float


class LineForcing(NamedTuple):
    """The signals lie end to end in `edges` and `modes`. Each has rows of `shapes[row, node]`.

    The last rows are the releases at once, at the times `instants`.
    """

    terms: Indices
    edges: Array
    modes: Array
    shapes: Array
    instants: Array
    rule: tuple[Array, Array]
    moments: Array
    values: Array


class LineProbes(NamedTuple):
    """A probe reads `shares[0]`·u + `shares[1]`·gained, less `fluxes` times its `near` nodes."""

    near: Indices
    weights: Array
    fluxes: Array
    shares: Array
    zones: LineZones
    u: Array
    gained: Array
    increments: Array


class Work(NamedTuple):
    """`stages[part, stage, node]` has the loads, what is known, a residual and the increments."""

    u: Array
    states: Array
    stages: Array
    shifts: Complexes
    systems: Complexes
    resolvents: Complexes
    rows: Array
    renewal: Array
    elimination: Array
    gradients: Array
    scratch: Array


class StepLog(NamedTuple):
    """Holds a row for each step. `fields`, and the ledger's `sums`, are empty if not wanted."""

    times: Array
    sizes: Array
    modes: Array
    allowed: Array
    fields: Array
    sums: Array
    supplied: Array
