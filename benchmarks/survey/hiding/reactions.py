"""Stiff and non-smooth reactions, in batches and with dead cores in columns."""

import math
from collections.abc import Callable

import numpy as np
from scipy.integrate import solve_ivp
from scipy.special import wrightomega

from benchmarks.survey.hiding.parts import CLOSED, Dice, Hidden, around
from solver.core.arrays import Array


def monod(dice: Dice) -> Hidden:
    start, rate = dice.level, dice.level * dice.log(0.7, 10) / dice.time
    half = start * dice.share(0.3) * dice.choice([1, 0.01])

    def u(t: Array) -> Array:
        return np.asarray(half * wrightomega(np.log(start / half) + (start - rate * t) / half).real)

    return _batch(dice, f"-{rate}*u/({half} + u)", u)


def zero_order(dice: Dice) -> Hidden:
    rate = dice.level * dice.log(0.7, 10) / dice.time
    formula = dice.choice([f"-{rate}*(u > 0)", f"where(u > 0, -{rate}, 0)", f"-{rate}*sign(u)"])
    return _batch(dice, formula, lambda t: np.maximum(dice.level - rate * t, 0))


def threshold(dice: Dice) -> Hidden:
    """First-order decay that stops, slows or quickens at a level."""
    start, limit = dice.level, dice.level * dice.log(0.01, 0.8)
    when = dice.share(0.8) ** 0.5 * dice.time
    above, below = np.log(start / limit) / when, dice.choice([0, dice.log(0.1, 5) / dice.time])

    def u(t: Array) -> Array:
        return np.asarray(
            limit * np.exp(above * np.maximum(when - t, 0) - below * np.maximum(t - when, 0))
        )

    return _batch(dice, f"-where(u > {limit}, {above}, {below})*u", u)


def root(dice: Dice) -> Hidden:
    power, life = dice.choice([0.5, dice.uniform(0.1, 0.9)]), dice.log(0.1, 1.5) * dice.time
    rate = dice.level ** (1 - power) / ((1 - power) * life)
    formula = f"-{rate}*sqrt(u)" if power == 0.5 else f"-{rate}*u^{power}"
    return _batch(
        dice, formula, lambda t: dice.level * np.maximum(1 - t / life, 0) ** (1 / (1 - power))
    )


def gompertz(dice: Dice) -> Hidden:
    """Growth from a trace."""
    rate, room = dice.log(1, 100) / dice.time, dice.level / dice.share(0.5)
    return _batch(
        dice,
        f"-{rate}*u*log(u/{room})",
        lambda t: room * (dice.level / room) ** np.exp(-rate * t),
    )


def logarithm(dice: Dice) -> Hidden:
    """With the reaction k·u·log u, a Gaussian exp(−b·x² + a) stays one, in a clean column."""
    k, kappa = (
        dice.choice([-0.3, 0.5, 1.5]) * dice.uniform(0.5, 1) / dice.time,
        dice.kappa(0.01, 0.025),
    )
    at, width = dice.uniform(0.4, 0.6) * dice.length, dice.log(0.01, 0.04) * dice.length

    def u(times: Array, x: Array) -> Array:
        t = times[:, None]
        # This is 1/b, which solves (1/b)′ = 4κ − k/b; and a′ = k·a − 2κ·b.
        spread = width**2 * np.exp(-k * t) - 4 * kappa * np.expm1(-k * t) / k
        a = 2 * kappa * np.exp(k * t) * np.log(spread / width**2) / (k * width**2 - 4 * kappa)
        return np.asarray(np.exp(a - (x - at) ** 2 / spread))

    problem = dice.column(
        kappa=kappa, reaction=f"{k}*u*log(u)", initial=f"exp(-((x - {at})/{width})^2)"
    )
    output = dice.readings(at + width * dice.several(2, -1.5, 1.5))
    return Hidden(problem, output, u, peak=1, samples=1000)


def zero_order_core(dice: Dice) -> Hidden:
    return _power_core(dice, 0, "(u > 0)")


def root_core(dice: Dice) -> Hidden:
    power = dice.choice([0.5, dice.uniform(0.1, 0.8)])
    return _power_core(dice, power, f"u^{power}")


def monod_core(dice: Dice) -> Hidden:
    """From the first integral κ·u′²/2 = rate·(u − K·log(1 + u/K))."""
    depth, half = _depth(dice), dice.share(1e-3) * dice.choice([1, 0.01])

    def slope(_: float, log_u: Array) -> Array:
        z = np.maximum(np.exp(log_u) / half, 1e-100)
        ratio = np.where(z < 1e-4, 1 / 2 - z / 3 + z**2 / 4, (z - np.log1p(z)) / z**2)
        return np.asarray(-2 * np.sqrt(ratio / half))

    path = solve_ivp(slope, (0, 2), [0.0], "DOP853", rtol=1e-12, atol=1e-12, dense_output=True).sol
    assert path
    formula = f"{2 * dice.level}*u/({half * dice.level} + u)"
    return _core(dice, depth, formula, lambda z: np.exp(path(np.minimum(z, 2))[0]))


def _batch(dice: Dice, reaction: str, u: Callable[[Array], Array]) -> Hidden:
    problem = dice.column(reaction=reaction, initial=dice.level, boundary=CLOSED)
    return Hidden(
        problem,
        dice.readings([dice.length / 2]),
        lambda times, x: np.outer(u(times), np.ones_like(x)),
        peak=float(u(np.array([0, dice.time])).max()),
        samples=2,
    )


def _depth(dice: Dice) -> float:
    return math.sqrt(dice.share(0.25)) * dice.length


def _power_core(dice: Dice, power: float, formula: str) -> Hidden:
    order = 2 / (1 - power)
    rate = order * (order - 1) * dice.level ** (1 - power)
    return _core(dice, _depth(dice), f"{rate}*{formula}", lambda z: np.maximum(1 - z, 0) ** order)


def _core(dice: Dice, depth: float, uptake: str, steady: Callable[[Array], Array]) -> Hidden:
    """A column that fills or empties to its steady state, which is a function of x/depth.

    `uptake` is in units of κ/depth². It grows with u, so what is left of the start falls at least
    as fast as the slowest mode of diffusion: by exp(−10·π²/4).
    """
    kappa, full = 10 * dice.length**2 / dice.time, dice.chance(0.3)
    problem = dice.column(
        kappa=kappa,
        reaction=f"-{kappa / depth**2}*{uptake}",
        initial=dice.level * full,
        boundary={"x_min": {"value": dice.level}, "x_max": {"derivative": 0}},
    )
    # In a column that starts full, the curves peak before the answer holds.
    places = [dice.uniform(0.05, 0.5) * depth, dice.uniform(1.9, 2) * depth]
    output = {} if full else {"probes": [[at] for at in places], "probe_times": [dice.time]}
    return Hidden(
        problem,
        output,
        lambda times, x: np.outer(np.full_like(times, dice.level), steady(x / depth)),
        peak=dice.level,
        marks=[around(np.array([depth]), np.array([depth / 6]))],
    )


VARIANTS = {
    each.__name__.replace("_", "-"): each
    for each in (
        *(monod, zero_order, threshold, root, gompertz, logarithm),
        *(zero_order_core, root_core, monod_core),
    )
}
