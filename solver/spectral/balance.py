"""Where the solute is, and where it has come from and gone."""

from collections.abc import Iterator

import numpy as np

from solver.core.arrays import Array
from solver.core.polynomials import lobatto
from solver.formula.tree import ZERO
from solver.results.records import Balance
from solver.spectral.conservation import Audit
from solver.spectral.radau import DERIVATIVE, WEIGHTS
from solver.spectral.step import Stepper
from solver.spectral.time.storage import storage_until

# Shares of an axis: a thin element, and how far from a side its rounding is gathered.
_THIN, _REACH = 1e-3, 1e-2


class Ledger:
    """Integrates each term of the equation over time, by the steps' own rule.

    Where u is given, a side's dispersive flux is what the equations of its nodes leave over.
    `sums` are the integrals of the loads, of u and of the uptake, and what the zones have gained.
    If it is `steady`, those are all that it needs of each step. Each of the `parents` comes with
    its yield, and must add a step first.
    """

    def __init__(self, stepper: Stepper) -> None:
        self._discrete = discrete = stepper.discrete
        self._stepper, self._grid = stepper, discrete.grid
        self.parents: list[tuple[float, Ledger]] = []
        model, size = discrete.plan.model, len(stepper.u)
        medium = model.medium
        diverges = any(map(model.flow_diverges, range(len(model.directions))))
        self.steady = not discrete.plan.watches_dilation and not any(
            "t" in each.tree.symbols
            for each in (medium.storage, medium.decay, *medium.of_transport)
        )
        dilates = diverges or "t" in medium.storage.tree.symbols
        self._conserves = medium.conservative or not dilates
        self._has_sources = bool(discrete.data.source or medium.has_releases or medium.reaction)
        self._has_sources |= bool(discrete.plan.parents)
        self._may_decay = medium.decay.tree != ZERO or bool(medium.immobile_decay)
        self._yielded = self._made_in_zones = 0.0
        self._gained_by_stage, self._sorbed = np.zeros(()), stepper.sorbed
        self._sides = {side.name: 0.0 for side in model.sides if side.real}
        self._wells = [each.field for each in medium.flow.wells] if medium.flow else []
        self.supplied = dict.fromkeys([*self._sides, *self._wells], 0.0)
        self._pumped = np.zeros(len(self._wells))
        self._drawn_in = {s.name: 0.0 for s in model.sides if s.real and s.is_only_a_derivative}
        self._greatest_dilation = self._greatest_supply = 0.0
        self._stored, self._decayed, self._moved = np.zeros((3, size))
        self.sums = np.zeros((4, size))
        self._loads, self._u, self._taken_up, self._gained = self.sums
        at_once = stepper.first_mobile - stepper.storage[0] * stepper.u - stepper.sorbed
        self.sums[2:] = at_once
        self._carried = self._taken_by_sides = 0.0
        self._stored -= at_once
        self._before = stepper.u.copy()
        self._first = float(self._grid.mass @ stepper.first_mobile)
        self._closed_at = 0.0
        first = np.abs(stepper.first_mobile)
        if not medium.clean_start:
            # The immobile water counts with the capacity that it shows over the whole run.
            rate = 1 / discrete.plan.horizon
            capacity = (model.symbol(np.array(rate)) - model.decay) / rate - model.storage
            first = first + capacity * np.abs(discrete.held(None))
        self._first_amount = float(self._grid.mass @ first)
        self.balances = [self._balance(self._first, 0.0, dict(self._sides), 0.0, 0.0, 0.0)]

    def add(self, tau: float) -> None:
        """Integrate over the step that was just accepted."""
        stepper, weights = self._stepper, tau * WEIGHTS
        self._loads += weights @ stepper.loads
        for name, supplied in self._discrete.forcing.supplied.items():
            self.supplied[name] += float((weights @ supplied.reshape(len(weights), -1)).sum())
        if (reacted := stepper.equations.reacted) is not None:
            self._loads += self._grid.mass * (weights @ reacted)
        if self.parents:
            self._loads += (yielded := self._grid.mass * (weights @ stepper.gains))
            self._yielded += float(yielded.sum())
        if stepper.immobile.zone_count:
            self._add_to_the_zones(weights)
        self._stored += stepper.sorbed - self._sorbed
        self._sorbed = stepper.sorbed
        if self.steady:
            self._u += weights @ stepper.states[1:]
        else:
            stored = stepper.stored
            if stored is None:
                stored = WEIGHTS @ (stepper.storage * (DERIVATIVE @ stepper.increments))
            self._stored += stored
            self._settle(stepper.states[1:], weights)
            # What a tide gives, it may take back before the next output.
            self._dilation(
                float(self._grid.mass @ (stepper.storage[-1] * stepper.u + stepper.sorbed))
            )

    def _add_to_the_zones(self, weights: Array) -> None:
        immobile = self._stepper.immobile
        uptake = immobile.uptake()
        self._taken_up += weights @ uptake
        if not (immobile.decay or self.parents):
            self._gained[:] = self._taken_up
            return
        made = np.zeros(uptake.shape)
        for share, parent in self.parents:
            made += share * parent._stepper.immobile.decay * parent._gained_by_stage
        self._made_in_zones += float(weights @ made @ self._grid.mass)
        self._gained_by_stage = immobile.zones.gained(self._gained, uptake + made)
        self._gained[:] = self._gained_by_stage[-1]

    def _dilation(self, mobile: float) -> float:
        """Return what has appeared with the water so far, and keep the greatest amounts."""
        dilation = 0.0
        if not self._conserves:
            # ∫ v·∇u differs from the flow through the sides by −∫ u·∇·v.
            dilation = self._taken_by_sides - self._moved.sum() - self._carried
            dilation += self._pumped.sum()
            dilation += mobile - self._first - self._grid.mass @ self._stored
        self._greatest_dilation = max(self._greatest_dilation, float(dilation), key=abs)
        own = abs(mobile) - abs(dilation) - sum(map(abs, self._drawn_in.values()))
        self._greatest_supply = max(self._greatest_supply, float(own))
        return float(dilation)

    def _settle(self, states: Array, weights: Array) -> None:
        """Integrate the terms that are linear in u. Steady ones need only the integral of u."""
        grid, transport = self._grid, self._discrete.transport
        self._decayed += weights @ (self._stepper.decay * states)
        self._moved += weights @ transport(states)
        if transport.flow and transport.field:
            self._pumped += weights @ (
                transport.field.pumped * np.asarray(states @ transport.flow.aquifer.wells.T)
            )
        for axis, part, inflow in zip(grid.axes, transport.parts, transport.inflows, strict=True):
            ends = states.reshape(len(states), inflow.shape[1], -1, inflow.shape[3])[:, :, [0, -1]]
            carried, taken = (
                weights @ (each * ends).sum(axis=(1, 3)) for each in (inflow, part.uptake)
            )
            for end, side in enumerate(axis.direction.sides):
                if side.name in self._drawn_in:
                    drawn = inflow[:, :, end].clip(0) * ends[:, :, end]
                    self._drawn_in[side.name] += weights @ drawn.sum(axis=(1, 2))
            for side, brought, lost in zip(axis.direction.sides, carried, taken, strict=True):
                if side.real:
                    self._sides[side.name] += brought - lost
                    self._carried += brought
                    self._taken_by_sides += lost

    def close(self, t: float) -> None:
        """Add the balance at the end of the last step."""
        self.balances.append(self._balance_at(t))
        self._closed_at = t

    def audit(self, t: float) -> Audit:
        """Sum up the whole run, which has ended at `t`, perhaps after its last output."""
        last = self.balances[-1] if t == self._closed_at else self._balance_at(t)
        volume = self._discrete.plan.model.volume
        drawn_in = {name: float(volume * amount) for name, amount in self._drawn_in.items()}
        given = [amount for name, amount in last.sides.items() if name not in drawn_in]
        given += [volume * self.supplied[name] for name in self._wells]
        given += [last.sides[name] for name, amount in drawn_in.items() if not amount]
        supplied = volume * self._first_amount + abs(last.sources) + sum(max(e, 0) for e in given)
        # Solute may have come and gone through one side, which then shows no net amount.
        solute = max(supplied, volume * self._greatest_supply)
        return Audit(solute, volume * self._greatest_dilation, drawn_in, last.sides)

    def _balance_at(self, t: float) -> Balance:
        grid, u, mass = self._grid, self._stepper.u, self._grid.mass
        if self.steady:
            self._stored += self._stepper.storage[0] * (u - self._before)
            self._settle(self._u[None], np.ones(1))
            self._u[:], self._before = 0, u.copy()
        left = mass * (self._stored + self._taken_up + self._decayed) + self._moved - self._loads
        left = left.reshape(1, *grid.shape)
        sides = {name: amount + self.supplied[name] for name, amount in self._sides.items()}
        for name, amount in self._beside_thin_sides(left[0]):
            sides[name] += amount
        for dim, axis in enumerate(grid.axes):
            for end, side in zip((0, -1), axis.direction.sides, strict=True):
                if side.b == 0:
                    own = self._without_the_other_sides(left[grid.side(dim, end)][0], dim)
                    sides[side.name] += float(own.sum())
                    left[grid.side(dim, end)] -= own

        storage = storage_until(self._discrete.plan, grid, t)
        mobile = float(mass @ (storage * u + self._stepper.sorbed))
        dilation = self._dilation(mobile)
        sources = self._loads.sum() - sum(self.supplied.values()) if self._has_sources else 0.0
        decayed = float(mass @ (self._decayed + self._taken_up - self._gained))
        # Without decay, the two sums of the zones' uptake differ only by rounding.
        decayed = decayed + self._made_in_zones if self._may_decay else 0.0
        sources += self._made_in_zones
        return self._balance(mobile, float(mass @ self._gained), sides, sources, decayed, dilation)

    def _beside_thin_sides(self, left: Array) -> Iterator[tuple[str, float]]:
        """Yield the part of the free nodes' residuals that belongs to a side with a given value.

        Across a thin element, the last digits of u are a large flux. It shows at the side's nodes
        and, with the other sign, at those just inside, so the two are taken together.
        """
        grid, near = self._grid, {}
        for dim, axis in enumerate(grid.axes):
            length = axis.direction.length
            for end, side in zip((0, -1), axis.direction.sides, strict=True):
                if side.b == 0 and axis.widths[end, 0] < _THIN * length:
                    shares = 1 - np.abs(axis.nodes - axis.nodes[end]) / (_REACH * length)
                    near[side.name] = shares.clip(0).reshape(-1, *(1,) * (left.ndim - 1 - dim))
        for number, (name, shares) in enumerate(near.items()):
            is_own = grid.weights.reshape(grid.shape) > 0
            # A node belongs to the nearest side, or to the first of those that are equally near.
            for other, theirs in enumerate(near.values()):
                is_own &= shares > theirs if other < number else shares >= theirs
            yield name, float((left * shares).sum(where=is_own))

    def _without_the_other_sides(self, fluxes: Array, dim: int) -> Array:
        """Where given values meet, each side has a flux. The first one's is smooth up to there."""
        own = np.array(fluxes)
        for along, axis in enumerate(self._grid.axes[dim + 1 :], start=dim):
            top, lines = lobatto(axis.degree).to_modes[-1], np.moveaxis(own, along, -1)
            for inwards, fixed in zip((1, -1), axis.fixed, strict=True):
                if fixed:
                    near = (lines / axis.mass)[..., ::inwards][..., 1 : axis.degree + 1]
                    at_end = -near @ top[1:] / top[0] * axis.mass[::inwards][0]
                    lines[..., ::inwards][..., 0] = at_end
        return own

    def _balance(
        self,
        mobile: float,
        immobile: float,
        sides: dict[str, float],
        sources: float,
        decayed: float,
        dilation: float,
    ) -> Balance:
        volume = self._discrete.plan.model.volume
        yielded = float(volume * (self._yielded + self._made_in_zones))
        by_well = np.array([self.supplied[name] for name in self._wells]) - self._pumped
        has_flow = self._discrete.transport.flow is not None
        income = sum(sides.values()) + by_well.sum() + sources - decayed + dilation
        return Balance.model_construct(
            mobile=float(volume * mobile),
            immobile=float(volume * immobile),
            sides={name: float(volume * amount) for name, amount in sides.items()},
            sources=float(volume * sources),
            yielded=yielded if self._discrete.plan.parents else None,
            wells=float(volume * by_well.sum()) if has_flow else None,
            by_well=(volume * by_well).tolist() if has_flow else None,
            decayed=float(volume * decayed),
            dilation=float(volume * dilation),
            residual=float(volume * (mobile - self._first + immobile - income)),
        )
