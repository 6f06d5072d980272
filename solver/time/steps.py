"""The numbers of a run of steps.

With d = Uⁿ − Uⁿ⁻¹, H the history sum, b = 1 + β·τ·a(n,n) and g = θ·τ/b, a step is

    coupled:  (I − g·L) d = R,        R = (τ/b)·(L·Uⁿ⁻¹ + f − β·H)
    ADI:      (I − g·Lx)(I − g·Ly) d = R + g²·Lx·Ly·p,        p a guess at d.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import rgamma

from solver import formula
from solver.arrays import Array
from solver.model import Model
from solver.time.mesh import TimeMesh, just_after, just_before


@dataclass(frozen=True)
class Steps:
    """The steps first … last − 1. The guess is p = guess_change·dₙ₋₁ + guess_state·Uⁿ⁻¹.

    `starts` and `ends` begin one step early, with a step of no length before the very first.
    """

    first: int
    last: int
    starts: Array
    ends: Array
    middles: Array
    tau: Array
    alpha: Array
    theta: Array
    scale: Array
    guess_change: Array
    guess_state: Array

    def part(self, start: int, stop: int) -> "Steps":
        """The steps start … stop − 1 of these."""
        each = (self.middles, self.tau, self.alpha, self.theta, self.scale)
        return Steps(
            self.first + start,
            self.first + stop,
            self.starts[start : stop + 1],
            self.ends[start : stop + 1],
            *(values[start:stop] for values in (*each, self.guess_change, self.guess_state)),
        )


def take_steps(model: Model, mesh: TimeMesh, first: int, last: int, extrapolate: bool) -> Steps:
    """`extrapolate` takes the paper's guess, that the last step's rate of change goes on."""
    times = mesh.times[np.maximum(np.arange(first - 1, last + 1), 0)]
    lengths = np.diff(times)
    tau, middles = lengths[1:], (times[1:-1] + times[2:]) / 2
    alpha = np.clip(np.broadcast_to(formula.evaluate(model.alpha.tree, t=middles), tau.shape), 0, 1)
    theta = mesh.theta(first, last)
    # This blend makes a damped ADI step the product of two damped 1-D steps.
    undamped = ((1 - theta) / theta) ** 2
    ratio = np.divide(tau, lengths[:-1], out=np.zeros_like(tau), where=lengths[:-1] > 0)
    return Steps(
        first=first,
        last=last,
        starts=just_after(times[:-1]),
        ends=just_before(times[1:]),
        middles=middles,
        tau=tau,
        alpha=alpha,
        theta=theta,
        scale=tau / (1 + model.beta * tau ** (1 - alpha) * rgamma(3 - alpha)),
        guess_change=undamped * ratio * extrapolate,
        guess_state=undamped - 1,
    )
