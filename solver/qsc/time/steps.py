"""The numbers of a run of steps.

With d = Uⁿ − Uⁿ⁻¹, H the history sum, b = storage + β·τ·a(n,n) and g = θ·τ/b, a step is

    coupled:  (I − g·L) d = R,        R = (τ/b)·(L·Uⁿ⁻¹ + f − β·H)
    ADI:      (I − g·Lx)(I − g·Ly) d = R + g²·Lx·Ly·p,        p a guess at d.

With several power laws, β·a and β·H are sums over them.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import rgamma

from solver.core.arrays import Array
from solver.problem.jumps import just_after, just_before
from solver.problem.model import Model
from solver.qsc.time.laws import orders_at, power_laws
from solver.qsc.time.mesh import TimeMesh

# The most that a spline's slope can be, in units of its value over the cell size.
_STEEPEST = 1.6
_STEPS_AT_ONCE = 2**14


@dataclass(frozen=True)
class StepTable:
    """The steps first … last − 1. The guess is p = guess_change·dₙ₋₁ + guess_state·Uⁿ⁻¹.

    `starts` and `ends` begin one step early, with a step of no length before the very first.
    `orders[law, step]` are those of the power laws.
    """

    first: int
    last: int
    starts: Array
    ends: Array
    middles: Array
    tau: Array
    orders: Array
    theta: Array
    scale: Array
    guess_change: Array
    guess_state: Array

    def part(self, start: int, stop: int) -> "StepTable":
        """Return the steps start … stop − 1 of these."""
        each = (self.middles, self.tau, self.orders, self.theta, self.scale)
        return StepTable(
            self.first + start,
            self.first + stop,
            self.starts[start : stop + 1],
            self.ends[start : stop + 1],
            *(values[..., start:stop] for values in (*each, self.guess_change, self.guess_state)),
        )


def take_steps(model: Model, mesh: TimeMesh, first: int, last: int, extrapolate: bool) -> StepTable:
    """`extrapolate` takes the paper's guess, that the last step's rate of change goes on."""
    times = mesh.between(first - 1, last) if first else np.append(0.0, mesh.between(0, last))
    lengths = np.diff(times)
    tau, middles = lengths[1:], (times[1:-1] + times[2:]) / 2
    laws = power_laws(model)
    orders = orders_at(laws, middles)
    held = sum(
        law.beta * tau ** (1 - alpha) * rgamma(3 - alpha)
        for law, alpha in zip(laws, orders, strict=True)
    )
    theta = mesh.theta(first, last)
    # This blend makes a damped ADI step the product of two damped 1-D steps.
    undamped = ((1 - theta) / theta) ** 2
    # The damping that lasts stays out of the state's part, where it would drain a steady state.
    at_start = mesh.theta(first, last, for_tails=False) if mesh.grading > 2 else theta
    ratio = np.divide(tau, lengths[:-1], out=np.zeros_like(tau), where=lengths[:-1] > 0)
    return StepTable(
        first=first,
        last=last,
        starts=just_after(times[:-1]),
        ends=just_before(times[1:]),
        middles=middles,
        tau=tau,
        orders=orders,
        theta=theta,
        scale=tau / (model.storage + held),
        guess_change=undamped * ratio if extrapolate else np.zeros_like(tau),
        guess_state=((1 - at_start) / at_start) ** 2 - 1,
    )


def splits_stably(model: Model, cells: tuple[int, ...], mesh: TimeMesh) -> bool:
    """Say whether ADI with p = 0 is stable.

    Its term b·g²·Lx·Ly adds to the storage, and with flow along both axes it is negative
    for some modes. Once it outweighs the storage, the memory makes them grow.
    """
    speeds = math.prod(abs(direction.velocity) for direction in model.directions)
    if len(cells) == 1 or not speeds or not model.medium.memory:
        return True
    cell = math.prod(d.length / count for d, count in zip(model.directions, cells, strict=True))
    kappas = math.prod(direction.kappa for direction in model.directions)
    # The most that −Re(λx·λy) can be: the cells limit it, and so does dispersion.
    worst = speeds * min(_STEEPEST**2 / cell, speeds / (4 * kappas))
    for first in range(0, mesh.steps, _STEPS_AT_ONCE):
        steps = take_steps(model, mesh, first, min(first + _STEPS_AT_ONCE, mesh.steps), False)
        if (steps.tau * steps.scale).max() * worst > 4 * model.storage:
            return False
    return True
