"""One species' equations in a step, as `step.py` sets them up and `newton.py` solves them:

    M·(symbol·Z + Σ symbol_f·(f(U) − f(u)) − reaction(U) − gains) + K·U = known.

Each f is an isotherm. So a step advances the amount, and conserves it. Newton's correction is made
in the amount too, in which Freundlich's infinite slope at 0 is a harmless du/dS = 0. A node's own
share of K counts as storage in that, as in Brenner's Jacobi–Newton method (Adv. Water Resour. 178,
2023), so that the correction is in u where dispersion rules.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from solver.core.arrays import Array, Complexes
from solver.spectral.discrete import Discrete
from solver.spectral.radau import RADAU, STAGES, TIMES, applied, mean_of_stages
from solver.spectral.time.isotherm import Isotherm, concentrations

# The iteration may err by this share of the memory kernel's tolerance, but rounding sets a floor.
_OF_THE_KERNEL, _ROUNDING = 0.01, 3e-14
# A reaction's width is the kernel's tolerance to this power, as a share of u: 1e-8 by default, and
# 40 times less in the checking solve. Narrower ramps than the second would drown in rounding.
_WIDTH_POWER, _NARROWEST = 1.6, 1e-13
# A correction of the amount is turned into one of u to this share of itself.
_OF_A_CORRECTION = 0.05
# An amount whose slope is below this share of the storage has stopped rising.
_STALLED = 0.01


class Sorbing(NamedTuple):
    """An isotherm, its symbol in the step, and its amount at the step's start."""

    isotherm: Isotherm
    symbol: Complexes
    level: Array


class Equations:
    """`stages` are iterated in place. The reaction is read `around` them, or near them.

    `partners` are the other species in the reaction, by symbol. Each of the `parents` comes with
    its yield. A solved step leaves its `increments`, and the values `reacted` of the reaction.
    """

    def __init__(self, discrete: Discrete, tolerance: float, has_ramps: bool) -> None:
        self.discrete, self.reaction, self._mass = discrete, discrete.reaction, discrete.grid.mass
        self.accuracy = max(_OF_THE_KERNEL * tolerance, _ROUNDING)
        self._of_u = max(tolerance**_WIDTH_POWER, _NARROWEST if has_ramps else 0)
        self.partners: dict[str, Equations] = {}
        self.parents: list[tuple[float, Equations]] = []
        self._greatest_norm = self.width = 0.0
        self.reacted: Array | None = None
        self.decay: Array = np.zeros(0)
        self._each_amount: Sequence[Array] = ()
        self._each_slope: Sequence[Array] = ()

    def begin(
        self,
        symbol: Complexes,
        known: Array,
        u: Array,
        states: Array,
        sorbing: Sequence[Sorbing],
        gains: Callable[[], Array] | None,
    ) -> None:
        """`states` are u and its given values, at the start and the stages.

        `gains` are those that change with the other species of its group.

        `symbol[stage, node, system]` has one stage or node for all, where they are alike.
        """
        self.symbol, self._known, self.u, self.sorbing = symbol, known, u, sorbing
        self.states, self.stages = states, states[1:]
        self._gains = gains
        if self.discrete.plan.spec.problem.species or self.reaction or sorbing:
            self._greatest_norm = max(self._greatest_norm, float(self._mass @ np.abs(u)))
        self.restart()

    def restart(self) -> None:
        """Note that the `stages` are again at their first values."""
        self.increments: Array = np.zeros(self.stages.shape)
        self.around = self.stages
        if self.sorbing:
            self._weights = [mean_of_stages(each.symbol)[:, -1].real for each in self.sorbing]
            self._linear = self.rate.min(axis=0) + self.discrete.stiffness
            self._curve(self.stages)

    @property
    def rate(self) -> Array:
        """It is the symbol of the real system, which is about storage over the step's length."""
        return np.abs(self.symbol[..., -1])

    @property
    def least_rate(self) -> Array:
        """It is by node, over all stages. Where there is no storage, the isotherms stand in."""
        rate: Array = self.rate.min(axis=0)
        return np.where(rate > 0, rate, self._slopes.min(axis=0)) if self.sorbing else rate

    @property
    def size(self) -> float:
        faintest = self.discrete.plan.faintest * self._greatest_norm
        return max(float(np.abs(self.stages).max()), faintest)

    @property
    def top_mode(self) -> Array:
        """It is the size of u's top Legendre mode in time, by node."""
        return np.asarray(np.abs(TIMES.to_modes[-1] @ self.states))

    def read_around(self) -> None:
        """Have the reaction take the widths and the other species' values as they are now."""
        if reaction := self.reaction:
            for name, other in self.partners.items():
                reaction.set_partner(name, other.around, other.present_width())
            reaction.set_width(self.present_width())

    def present_width(self) -> float:
        """A width is a share of u's largest value now, or as a rule of its largest mean so far."""
        size = self.size
        if not self.discrete.plan.follows_troughs:
            size = max(size, self._greatest_norm)
        if not self.width / 4 <= (width := max(self._of_u * size, 1e-200)) <= 2 * self.width:
            self.width = width
        return self.width

    def slopes_of_reaction(self, other: "Equations") -> Array | float:
        """Return its derivative by a species, around the present values."""
        names = [name for name, each in {"u": self, **self.partners}.items() if each is other]
        return self.reaction.jacobian(self.around, names[0]) if self.reaction and names else 0.0

    def slopes_of_gains(self, other: "Equations") -> Array | float:
        """Return their derivative by a species. What passes through its zones is left out."""
        return sum(share * other.decay for share, each in self.parents if each is other)

    def residual(self, is_first: bool = False) -> Array:
        """Return what the equations leave over, but for the reaction."""
        stages, transport = self.stages, self.discrete.transport
        if is_first:
            given = stages[:, self.discrete.grid.fixed]
            alike = transport.is_steady_in_the_step and (given == given[0]).all()
            left = self._known - transport(stages[:1] if alike else stages)
        else:
            taken = applied(self.symbol, self.increments)
            left = self._known - transport(stages) - self._mass * taken
        for each, amounts in zip(self.sorbing, self._each_amount, strict=True):
            left -= self._mass * applied(each.symbol, amounts - each.level)
        return np.asarray(left + self._mass * self._gains() if self._gains else left)

    def blocks(self, floor: float) -> tuple[Array, Array | None]:
        """Return the derivatives of all but K and the reaction, as `[node, stage, stage]`.

        They hold the `_eased` slopes, which are returned too, weighed as `move` takes them.
        """
        found, eased = _as_matrices(self.symbol), self._eased(floor)
        for each, slopes in zip(self.sorbing, eased, strict=True):
            found = found + _as_matrices(each.symbol) * slopes.T[:, None]
        return found, self._weighed(eased) if eased else None

    def frozen_sorption(self, floor: float) -> tuple[Complexes, Array]:
        """Return the isotherms' shifts `[node, system]` with their least slopes, and its real one.

        With too steep a slope the iteration would diverge, and with too flat a one it only slows.
        """
        pairs = zip(self.sorbing, self._eased(floor), strict=True)
        shifts = sum(mean_of_stages(e.symbol) * slopes.min(axis=0)[:, None] for e, slopes in pairs)
        return np.asarray(shifts), np.asarray(shifts)[:, -1].real

    def _eased(self, floor: float) -> list[Array]:
        """Return each isotherm's slopes, but at a u of no less than the share `floor` of its size.

        An infinite slope would let a front advance by only one element in each iteration.
        """
        if not self.sorbing:
            return []
        least = np.full((1, len(self.u)), floor * self.size)
        is_low, pairs = (
            np.abs(self.stages) < least,
            zip(self.sorbing, self._each_slope, strict=True),
        )
        return [np.where(is_low, each.isotherm.at(least)[1], slopes) for each, slopes in pairs]

    def _weighed(self, each: Sequence[Array]) -> Array:
        return sum(map(np.multiply, self._weights, each), np.zeros(()))

    def move(self, change: Array, slopes: Array | None = None) -> float:
        """Add a correction, found with these `slopes` or the true ones, and return its size."""
        if not self.sorbing:
            self.increments = self.increments + change
            self.stages += change
            return float(np.abs(change).max())
        linear, stages, before = self._linear, self.stages, self._amounts
        taken = (self._slopes if slopes is None else slopes) * change
        step = linear * change + taken
        start, slack = (stages, before, self._slopes), _OF_A_CORRECTION * np.abs(step)
        after = concentrations(linear * stages + before + step, linear, self._curve, start, slack)
        self.increments = self.increments + (change := after - stages)
        stages[:] = after
        # Beside a tiny element, a correction that is nothing in u may still be much of the amount.
        held = (self.rate[-1] * np.abs(stages) + np.abs(self._amounts)) @ self._mass
        share = float((np.abs(taken) @ self._mass).max() / (held.max() or 1.0))
        return float(np.maximum(np.abs(change).max(), share * self.size))

    def _curve(self, u: Array) -> tuple[Array, Array]:
        """Read the isotherms, and return their sum and its slope, weighed as in the real system."""
        self._each_amount, self._each_slope = zip(
            *(e.isotherm.at(u) for e in self.sorbing), strict=True
        )
        self._amounts, self._slopes = (
            self._weighed(self._each_amount),
            self._weighed(self._each_slope),
        )
        return self._amounts, self._slopes

    def bend_of_sorption(self) -> Array:
        """Return, by node, the share by which the slope of the amount changed in the step."""
        slopes = self.rate.min(axis=0) + self._slopes
        return np.asarray(1 - slopes.min(axis=0) / slopes.max(axis=0))

    def amount_stalls(self) -> bool:
        """Say whether the amount has all but stopped rising with u, at the step's start."""
        self._curve(np.broadcast_to(self.u, (STAGES, len(self.u))))
        return bool((self.rate.min(axis=0) + self._slopes <= _STALLED * self.rate.max()).any())


def _as_matrices(symbol: Complexes) -> Array:
    return np.asarray(((RADAU.vectors[:, None] * symbol) @ RADAU.inverse).real.swapaxes(0, 1))
