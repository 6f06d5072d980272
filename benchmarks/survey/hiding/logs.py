"""Spikes in long tables of t."""

from collections.abc import Callable
from functools import partial

import numpy as np
from scipy.special import erfc, erfcx

from benchmarks.survey.hiding.parts import CLOSED, Dice, Hidden, Table, gaussian
from solver.core.arrays import Array


def plume(dice: Dice, field: str) -> Hidden:
    """A Gaussian far from the sides, whose moments are integrals of the coefficients.

    With `discharge`, κ is a dispersivity times the velocity.
    """
    log, length = _daily(dice, dips=field == "storage"), dice.length
    end, start, width = dice.time, 0.3 * length, dice.log(0.005, 0.025) * length

    def clock(name: str, times: Array) -> Array:
        if field == "storage":
            return log.integral(times, reciprocal=True)
        return log.integral(times) if name in logged else times

    logged = {"discharge": ["velocity", "kappa"], "reaction": ["decay"]}.get(field, [field])
    totals = {
        "velocity": dice.uniform(0.1, 0.35) * length,
        "kappa": (dice.log(0.01, 0.025) * length) ** 2,
        "decay": dice.log(0.3, 3) if "decay" in logged else 0,
    }
    rates = {name: total / clock(name, np.array(end)).item() for name, total in totals.items()}

    def u(times: Array, x: Array) -> Array:
        shift, spread, loss = (rate * clock(name, times) for name, rate in rates.items())
        mass = dice.level * np.sqrt(2 * np.pi) * width * np.exp(-loss)
        return gaussian(x, start + shift, width**2 + 2 * spread, mass)

    problem = dice.column(
        **rates | {name: f"{rates.get(name, 1)}*logged(t)" for name in logged},
        tables={"logged": log.spec("t")},
        initial=f"{dice.level}*exp(-((x - {start})/{width})^2/2)",
    )
    if field == "reaction":
        problem["reaction"] = f"-{problem.pop('decay')}*u"
    output = dice.readings(start + totals["velocity"] * dice.several(2, 0.1, 1))
    return Hidden(problem, output, u, peak=dice.level, samples=20_000)


def batch(dice: Dice) -> Hidden:
    """Decay of the second order, whose factor is logged."""
    log = _daily(dice)
    rate = dice.log(0.5, 20) / log.integral(np.array(dice.time)).item()

    def u(times: Array, x: Array) -> Array:
        return np.outer(dice.level / (1 + rate * log.integral(times)), np.ones_like(x))

    problem = dice.column(
        tables={"logged": log.spec("t")},
        reaction=f"-{rate / dice.level}*logged(t)*u^2",
        initial=dice.level,
        boundary=CLOSED,
    )
    return Hidden(problem, dice.readings([dice.length / 2]), u, samples=2)


def side(dice: Dice) -> Hidden:
    """A logged inlet, by Ogata and Banks's solution and its integral over time."""
    log, length = _daily(dice), dice.length
    v = length / (dice.log(0.1, 1) * dice.time)
    kappa = v * length / dice.log(40, 150)

    def responses(lags: Array, x: float) -> tuple[Array, Array]:
        ahead, behind = ((x + sign * v * lags) / np.sqrt(4 * kappa * lags) for sign in (-1, 1))
        front, image = erfc(ahead) / 2, erfcx(behind) * np.exp(-(ahead**2)) / 2
        return front + image, (lags - x / v) * front + (lags + x / v) * image

    def u(times: Array, x: Array) -> Array:
        return np.transpose([_convolve(log, times, partial(responses, x=at)) for at in x])

    problem = dice.column(
        tables={"logged": log.spec("t")},
        velocity=v,
        kappa=kappa,
        boundary={"x_min": {"value": "logged(t)"}, "x_max": {"derivative": 0}},
    )
    # The outlet's effect falls as exp(−v·distance/κ), so these probes do not feel it.
    output = dice.readings([dice.uniform(0.2, 0.5) * length])
    return Hidden(problem, output, u, peak=log.values.max(), samples=400, whole=False)


def source(dice: Dice) -> Hidden:
    """A logged recharge in two modes of a closed column."""
    log, k = _daily(dice), dice.randint(1, 3) * np.pi / dice.length
    kappa, decay = dice.kappa(0.1, 1), dice.log(0.5, 30) / dice.time

    def responses(lags: Array, rate: float) -> tuple[Array, Array]:
        step = -np.expm1(-rate * lags) / rate
        return step, (lags - step) / rate

    def u(times: Array, x: Array) -> Array:
        mean, wave = (
            _convolve(log, times, partial(responses, rate=rate))[:, None]
            for rate in (decay, decay + kappa * k**2)
        )
        return np.asarray(mean + wave * np.cos(k * x))

    problem = dice.column(
        tables={"logged": log.spec("t")},
        kappa=kappa,
        decay=decay,
        source=f"logged(t)*(1 + cos({k}*x))",
        boundary=CLOSED,
    )
    return Hidden(problem, dice.readings([dice.random() * dice.length]), u, samples=400)


def _daily(dice: Dice, dips: bool = False) -> Table:
    """A log with a row for each day. It sets the length of the run."""
    days = dice.choice([365, 1000, 1826, 3652])
    dice.time = float(days)
    return dice.spiked(days, days + 1, dips)


def _convolve(log: Table, times: Array, responses: Callable[[Array], tuple[Array, Array]]) -> Array:
    """From the responses to a step and a ramp: the log is one step, and a ramp from each row."""
    bends = np.diff(np.diff(log.values) / np.diff(log.rows), prepend=0)
    found = np.zeros(len(times))
    for index in np.flatnonzero(times > 0):
        lags = times[index] - log.rows[log.rows < times[index]]
        step, ramp = responses(lags)
        found[index] = log.values[0] * step[0] + bends[: len(lags)] @ ramp
    return found


VARIANTS: dict[str, Callable[[Dice], Hidden]] = {
    field: partial(plume, field=field)
    for field in ("discharge", "velocity", "kappa", "decay", "storage", "reaction")
} | {each.__name__: each for each in (batch, side, source)}
