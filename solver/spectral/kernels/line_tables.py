"""What the kernel of one line reads and writes."""

from typing import NamedTuple

from solver.core.arrays import Array, Complexes, Indices

# The kinds of term in `Forcing.terms`.
LOAD, VALUE = range(2)


class Zones(NamedTuple):
    """At some places: `weights[zone, place]` may have one place for all, like `fast` and `decay`.

    A step leaves `symbol[place, system]` and `drive[stage, place]`, as `Memory.prepare` does.
    """

    weights: Array
    fast: Array
    decay: Array
    lags: Array
    symbol: Complexes
    drive: Array
    rows: Array
    weighed: Array


class Medium(NamedTuple):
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


class Forcing(NamedTuple):
    """Signals, end to end in `edges` and `modes`, each with its rows of `shapes[row, node]`.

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


class Probes(NamedTuple):
    """A probe reads `shares[0]`·u + `shares[1]`·gained, less `fluxes` times its `near` nodes."""

    near: Indices
    weights: Array
    fluxes: Array
    shares: Array
    zones: Zones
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
    slopes: Array
    scratch: Array


class Taken(NamedTuple):
    """By step. `fields` and `sums`, which are `Ledger.sums`, have no rows if not wanted."""

    times: Array
    sizes: Array
    modes: Array
    allowed: Array
    fields: Array
    sums: Array
    supplied: Array
