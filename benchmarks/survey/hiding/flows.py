"""Flows that reverse or pause and carry a plume about, and very early readings."""

from collections.abc import Callable
from functools import partial

import numpy as np

from benchmarks.survey.hiding.parts import Dice, Hidden, Spec, Table, around, gaussian, invert
from benchmarks.survey.inversion import Complex
from benchmarks.survey.line import DERIVATIVE, VALUE, Line, Load
from solver.core.arrays import Array


def tides(dice: Dice) -> Hidden:
    """With a residual current in some."""
    omega = 2 * np.pi * dice.uniform(1, 8) / dice.time
    speed, drift = dice.length * omega, dice.choice([0, dice.length / dice.time])
    velocity = f"{drift} + {speed}*cos({omega}*t)"
    return _carried(dice, velocity, lambda t: drift * t + dice.length * np.sin(omega * t))


def pumping(dice: Dice) -> Hidden:
    """Cycles of a push, a rest and a pull."""
    period = dice.time / dice.randint(1, 6)
    push, back = dice.share(0.4) * period, dice.uniform(0.5, 0.8) * period
    pull = dice.share(0.2) * period
    gain, loss = dice.length, dice.choice([0, 1, dice.random()]) * dice.length
    phase = f"mod(t, {period})"
    velocity = (
        f"{gain / push}*({phase} < {push}) - {loss / pull}*({back} < {phase} < {back + pull})"
    )

    def path(t: Array) -> Array:
        cycles, rest = np.divmod(t, period)
        pushed, pulled = np.minimum(rest / push, 1), np.clip((rest - back) / pull, 0, 1)
        return np.asarray(gain * (cycles + pushed) - loss * (cycles + pulled))

    return _carried(dice, velocity, path)


def gauged(dice: Dice) -> Hidden:
    """A table of velocities of both signs, with pauses."""
    rows = np.linspace(0, dice.time, dice.randint(8, 60))
    speeds = [dice.choice([0, 1, 1]) * dice.uniform(-1, 1) for _ in rows[1:]]
    table = Table(rows, np.array([1, *speeds]) * 10 * dice.length / dice.time)
    return _carried(dice, "gauge(t)", table.integral, {"gauge": table.spec("t")})


def early_mode(dice: Dice) -> Hidden:
    """One mode, which a memory of low order moves at once."""
    medium, symbol = _memory(dice)
    k = np.pi / dice.length
    rate = medium["kappa"] * k**2

    def u(times: Array, x: Array) -> Array:
        height = invert(lambda s: (symbol(s) / s / (symbol(s) + rate))[:, None], times, np.ones(1))
        return height * np.sin(k * x)

    problem = dice.column(**medium, initial=f"sin({k}*x)")
    return Hidden(problem, _early(dice, dice.uniform(0.2, 0.8) * dice.length), u, samples=2)


def early_jump(dice: Dice, inlet: bool) -> Hidden:
    """A probe close to an inlet that opens, or just within the border of a slug."""
    (medium, symbol), length = _memory(dice), dice.length
    line = Line(0, length, medium["kappa"], 0, (VALUE, DERIVATIVE))
    low, high = dice.uniform(0.2, 0.4) * length, dice.uniform(0.6, 0.8) * length
    load: Load = 0 if inlet else (low, high)

    def u(times: Array, x: Array) -> Array:
        def transform(s: Complex) -> Complex:
            return line.transform(load, symbol(s), x) * ((1 if inlet else symbol(s)) / s)[:, None]

        return invert(transform, times, np.where((low < x) & (x < high), float(not inlet), 0))

    problem = dice.column(
        **medium,
        initial=0 if inlet else f"{low} < x < {high}",
        boundary={"x_min": {"value": int(inlet)}, "x_max": {"derivative": 0}},
    )
    at = (0 if inlet else low) + dice.share() * length
    return Hidden(problem, _early(dice, at), u, peak=1, samples=2)


def _carried(
    dice: Dice, velocity: str, path: Callable[[Array], Array], tables: Spec | None = None
) -> Hidden:
    """A release or a Gaussian in a domain that stands for an infinite one."""
    track = path(np.linspace(0, dice.time, 20_001))
    reach = float(np.ptp(track))
    kappa = (dice.log(0.02, 0.15) * reach) ** 2 / dice.time
    width = dice.choice([0, dice.log(0.01, 0.1) * reach])
    margin = dice.log(2, 30) * reach

    def u(times: Array, x: Array) -> Array:
        variance = np.maximum(width**2 + 2 * kappa * times, 1e-100)
        return gaussian(x, path(times), variance, dice.level)

    problem = dice.column(
        domain={"x": [float(track.min() - margin), float(track.max() + margin)]},
        tables=tables or {},
        kappa=kappa,
        velocity=velocity,
    )
    if width:
        problem["initial"] = f"{dice.level}/sqrt(2*pi)/{width}*exp(-(x/{width})^2/2)"
    else:
        problem["releases"] = [{"at": [0], "mass": dice.level}]
    far = track[abs(track) > 0.2 * reach]
    output = dice.readings([dice.choice(far.tolist()) for _ in range(2)])
    times = np.array(output["times"])
    marks = around(path(times), np.sqrt(width**2 + 2 * kappa * times))
    return Hidden(problem, output, u, marks=[marks], samples=200_000)


def _memory(dice: Dice) -> tuple[Spec, Callable[[Complex], Complex]]:
    alpha, storage = dice.log(0.05, 0.9), dice.choice([0, 1, dice.log(1e-6, 1)])
    beta = dice.time ** (alpha - 1)
    medium = {"alpha": alpha, "beta": beta, "storage": storage, "kappa": dice.kappa(0.2, 0.6)}
    return medium, lambda s: storage * s + beta * s**alpha


def _early(dice: Dice, at: float) -> Spec:
    shares = sorted([dice.log(1e-14, 1e-8), *(dice.log(1e-10, 0.1) for _ in range(4)), 1])
    return {"probes": [[at]], "probe_times": [share * dice.time for share in shares]}


VARIANTS: dict[str, Callable[[Dice], Hidden]] = {
    "tides": tides,
    "pumping": pumping,
    "gauged": gauged,
    "early-mode": early_mode,
    "early-inlet": partial(early_jump, inlet=True),
    "early-slug": partial(early_jump, inlet=False),
}
