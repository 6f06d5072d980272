"""The problem as mathematics: numbers and formula trees, with the parameters put in."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Literal

import numpy as np

from solver.core.errors import ResultWarning
from solver.formula import Node, Number, bind
from solver.problem.typical import Region, seen, typical

# The kinds load SciPy, which the client does without.
if TYPE_CHECKING:
    from solver.problem.memory import MemoryKind, Transform

Kind = Literal["value", "derivative", "robin", "inflow", "open"]
# In a reaction's tree, u is the species itself, and another one has this in front of its name.
PARTNER = "u:"
_A_TRACE = 1e-6


def solutes_in(tree: Node) -> list[str]:
    """List the symbols of a formula that stand for a solution."""
    return sorted(name for name in tree.symbols if name == "u" or name.startswith(PARTNER))


@dataclass(frozen=True)
class Datum:
    """Pairs a formula with the field of the spec that it came from."""

    field: str
    tree: Node


@dataclass(frozen=True)
class Side:
    """Every kind of boundary condition takes the form a·u + b·∂u/∂n = g.

    For `inflow`, b is κ/v as it is typically. An `open` side has the a and b of an outlet, and is
    an inflow wherever water enters. The end of a periodic axis, or a centre of symmetry, stands as
    a closed side that is not `real`. One that is `endless` ends the stretch that stands for a
    domain with no end, where u is uniform along the axis.
    """

    name: str
    kind: Kind
    a: float
    b: float
    g: Datum
    given: bool
    real: bool = True
    endless: bool = False

    @property
    def is_only_a_derivative(self) -> bool:
        """Such a side says nothing of the water that enters, which takes on the u inside."""
        return self.a == 0 and self.kind != "open" and not self.endless


@dataclass(frozen=True)
class Direction:
    """Describes one axis, and its part κ·∂xx − v·∂x of the operator, with typical values."""

    name: str
    low: float
    high: float
    kappa: float
    velocity: float
    sides: tuple[Side, Side]
    periodic: bool = False

    @property
    def length(self) -> float:
        return self.high - self.low

    @property
    def ends(self) -> tuple[float, float]:
        """These are the domain's own, which may be infinite. `low` and `high` never are."""
        first, last = (side.endless for side in self.sides)
        return -math.inf if first else self.low, math.inf if last else self.high

    @property
    def outlet(self) -> Side:
        return self.sides[1 if self.velocity > 0 else 0]


@dataclass(frozen=True)
class MemoryTerm:
    """A term is `beta` times its `kind`. Only a power law has an order, `alpha`.

    Its zones tend to the `isotherm`, or else to u. If they exchange yields with another species'
    zones, both are laid out as those of the kind `paired`.
    """

    field: str
    kind: "MemoryKind"
    beta: Datum
    alpha: Datum | None = None
    isotherm: Datum | None = None
    paired: "MemoryKind | None" = None


@dataclass(frozen=True)
class PointSource:
    """A release adds, at a point, `mass` at the time `t` or `rate` over time.

    What a well injects is one too. It comes with water, so u stays finite there.
    """

    field: str
    at: tuple[float, ...]
    mass: float
    t: float
    rate: Datum | None
    is_well: bool = False


@dataclass(frozen=True)
class Well:
    """`rate` is the water that it injects into a unit of thickness."""

    field: str
    at: tuple[float, ...]
    rate: Datum


@dataclass(frozen=True)
class Flow:
    """∇·(conductivity·∇h) + recharge + wells = 0, for a unit of thickness.

    `heads` and `fluxes` are by side. `dispersivity` is the longitudinal, the transverse and the
    vertical one. As far as a rough solve shows, water enters through the `inlets`, and the heads
    differ by `fall`. If it comes in floods, they are `surge` times as fast as is typical.
    """

    conductivity: tuple[Datum, ...]
    recharge: Datum
    heads: Mapping[str, Datum]
    fluxes: Mapping[str, Datum]
    wells: tuple[Well, ...]
    dispersivity: tuple[Datum, ...]
    inlets: frozenset[str] = frozenset()
    fall: float = 0.0
    surge: float = 0.0

    @property
    def stresses(self) -> list[Datum]:
        """These drive the flow, and may change with time."""
        sides = [*self.heads.values(), *self.fluxes.values()]
        return [self.recharge, *sides, *(each.rate for each in self.wells)]

    @property
    def is_steady(self) -> bool:
        return not any("t" in each.tree.symbols for each in self.stresses)


@dataclass(frozen=True)
class Medium:
    """storage·u_t + sorption_t + Σ memory = ∇·(κ∇u) − v·∇u − decay·u + reaction + releases.

    `kappa` and `velocity` are by axis, and `cross` is κ's term xy. `memory` has no term whose β is
    plainly 0. Volumes grow as x to the power `curvature`: 1 in a cylinder, and 2 in a sphere.
    If it is `conservative`, the equation has ∂(storage·u)/∂t and ∇·(v·u). `entering` is the speed
    of the water that comes in through each open side, by name; it is 0 where water leaves. The
    immobile water starts at `immobile_start`, or without that at the initial values.
    """

    storage: Datum
    decay: Datum
    kappa: tuple[Datum, ...]
    cross: Datum | None
    velocity: tuple[Datum, ...]
    memory: tuple[MemoryTerm, ...]
    immobile_decay: float
    immobile_start: Datum | None
    sorption: Datum | None
    reaction: Datum | None
    releases: tuple[PointSource, ...]
    curvature: int
    conservative: bool
    entering: Mapping[str, Datum]
    # With a flow that is solved, `velocity` is 0, and κ is without the dispersivities.
    flow: Flow | None

    @property
    def clean_start(self) -> bool:
        return self.immobile_start is not None and self.immobile_start.tree == Number(0)

    @property
    def stays_in_place(self) -> bool:
        return not self.flow and all(each.tree == Number(0) for each in self.kappa)

    @property
    def has_releases(self) -> bool:
        """What wells inject does not count."""
        return not all(each.is_well for each in self.releases)

    @property
    def isotherms(self) -> list[Datum]:
        """None of these is linear in u, as a rule, since such a one joins the storage or β."""
        return list(filter(None, [self.sorption, *(term.isotherm for term in self.memory)]))

    @property
    def local(self) -> list[Datum]:
        """These coefficients act point by point."""
        of_memory = [each for term in self.memory for each in (term.alpha, term.beta) if each]
        return [self.storage, self.decay, *of_memory]

    @property
    def of_transport(self) -> list[Datum]:
        given = [*self.kappa, *self.velocity, *filter(None, [self.cross]), *self.entering.values()]
        flow = self.flow
        return [*given, *flow.conductivity, *flow.dispersivity, *flow.stresses] if flow else given

    @property
    def conductances(self) -> list[Datum]:
        """Across a thin layer, it is the reciprocal of these that counts."""
        flow = self.flow
        return [*self.kappa, *((*flow.conductivity, *flow.dispersivity) if flow else ())]

    @property
    def coefficients(self) -> list[Datum]:
        return self.local + self.of_transport


@dataclass(frozen=True)
class Namesake:
    """Records a parameter that has the name of a field, which still holds its default."""

    name: str
    value: float
    field: str
    default: float


@dataclass(frozen=True)
class Model:
    """A model is one species' equation of `medium`, with the source, for 0 < t ≤ end.

    `alpha` and `beta` are those of the problem's own power law. The plain numbers, here and in
    `directions`, are the coefficients where those are constant, and else typical of them. One
    solute has no `name`. What decays makes `yields[daughter]` of each unit.
    """

    name: str | None
    yields: Mapping[str, float]
    medium: Medium
    alpha: Datum
    beta: float
    storage: float
    decay: float
    end: float
    directions: tuple[Direction, ...]
    initial: Datum
    source: Datum
    exact: Datum | None
    unused_parameters: tuple[str, ...]
    unused_tables: tuple[str, ...]
    unlinked_parameters: tuple[Namesake, ...]
    # The names that each field's formula holds.
    used: Mapping[str, set[str]]
    file_warnings: tuple[ResultWarning, ...]
    # The fields that hold their default number. A stored spec cannot tell if they were given.
    at_default: frozenset[str]
    alpha_has_parameters: bool
    # A likely size of each other species in the reaction, by its symbol.
    partners: Mapping[str, float]

    @cached_property
    def reactions_alone(self) -> list[Node]:
        """These are the reaction with the other species at their likely sizes, or at traces.

        Growth may need one of them and be held back by another, so each is a trace in turn.
        """
        if not (reaction := self.medium.reaction):
            return []
        traces = {name: _A_TRACE * size for name, size in self.partners.items()}
        choices = [{}, traces, *({name: trace} for name, trace in traces.items())]
        return list(dict.fromkeys(bind(reaction.tree, {**self.partners, **e}) for e in choices))

    @property
    def sides(self) -> list[Side]:
        return [side for direction in self.directions for side in direction.sides]

    @property
    def fixed_ends(self) -> list[list[bool]]:
        """These say, for each axis and end, whether the value of u is given there."""
        return [[side.b == 0 for side in direction.sides] for direction in self.directions]

    @property
    def drivers(self) -> list[Datum]:
        """These are the data that may vary in time."""
        medium = self.medium
        others = [*medium.coefficients, medium.reaction, *(each.rate for each in medium.releases)]
        timed = [d for d in others if d and d is not self.alpha and "t" in d.tree.symbols]
        return [self.alpha, self.source, *(side.g for side in self.sides), *timed]

    @property
    def region(self) -> Region:
        return {"t": (0.0, self.end)} | {d.name: (d.low, d.high) for d in self.directions}

    @property
    def volume(self) -> float:
        """The volume is the whole body's, with the 2π of a cylinder or the 4π of a sphere."""
        first, *others = self.directions
        power = self.medium.curvature + 1
        along = (1, 2 * math.pi, 4 * math.pi)[power - 1] * (first.high**power - first.low**power)
        return along / power * math.prod(each.length for each in others)

    @cached_property
    def greatest_order(self) -> float:
        """This is roughly the largest α of all power laws."""
        orders = [term.alpha.tree for term in self.medium.memory if term.alpha]
        found = (t.value if isinstance(t, Number) else seen(t, self.region).max() for t in orders)
        return float(min(max(found, default=0.0), 1.0))

    @cached_property
    def _typical_memory(self) -> list[tuple[float, float, "MemoryKind"]]:
        region = self.region
        return [
            (typical(m.beta.tree, region), typical(m.alpha.tree, region) if m.alpha else 0, m.kind)
            for m in self.medium.memory
        ]

    def symbol(self, s: "Transform") -> "Transform":
        """Return the Laplace symbol of storage, memory and decay, with typical coefficients."""
        whole, shifted = self.storage * s + self.decay, np.asarray(s + self.medium.immobile_decay)
        for beta, alpha, kind in self._typical_memory:
            whole = whole + beta * kind.symbol(shifted, alpha)
        return np.asarray(whole)

    def flow_diverges(self, dim: int) -> bool:
        """Tell whether the flow along an axis may add to ∇·v."""
        velocity = self.medium.velocity[dim].tree
        radial = dim == 0 and self.medium.curvature > 0
        return self.directions[dim].name in velocity.symbols or (radial and velocity != Number(0))

    @property
    def has_flow(self) -> bool:
        return any(direction.velocity for direction in self.directions)
