"""Brief or narrow events in coefficients and reactions of both position and time."""

from collections.abc import Callable
from functools import partial

import numpy as np
from scipy.special import erfc

from benchmarks.survey.hiding.column import EARLIEST, Column
from benchmarks.survey.hiding.parts import Dice, Hidden, Spec, around, gaussian
from benchmarks.survey.hiding.switching import Switching
from solver.core.arrays import Array


def switched(dice: Dice, field: str, daily: bool = False, drifting: bool = False) -> Hidden:
    """A zone that decays or clogs for a while. A drifting one moves with the water."""
    length = dice.length
    if daily:
        dice.time = float(dice.choice([5, 30, 100]))
    period = 1 if daily else dice.time
    # A clog has no more effect than a full stop, so it must last.
    span = period * (dice.log(0.02, 0.3) if field == "kappa" else dice.share(0.3))
    on = dice.uniform(0.05, 0.6) * period
    kappa = dice.kappa(0.015, 0.03) if drifting else dice.kappa(0.05, 0.4)
    width, low = dice.share() * length, dice.uniform(0.3, 0.45) * length
    velocity = drifting * dice.uniform(0.02, 0.2) * length / dice.time
    place = f"x - {velocity}*t" if drifting else "x"
    event = f"({on} < {'mod(t, 1)' if daily else 't'} < {on + span})"
    event += f"*({low} < {place} < {low + width})"
    reach = np.sqrt(kappa * span)
    if field == "kappa":
        value = kappa / (1 + dice.log(0.3, 10) * reach / width)
        name, formula = "kappa", f"where({event}, {value}, {kappa})"
    else:
        value = dice.log(0.1, 3) * (1 + reach / width) / span
        name, formula = "decay", f"{value}*{event}" if field == "decay" else f"-{value}*{event}*u"
    slope = 0 if drifting else dice.uniform(0.5, 1)
    switches = np.add.outer(np.arange(0, dice.time, period), [on, on + span]).ravel()
    still = Switching(length, kappa, slope, (low, low + width), {name: float(value)}, switches)

    def u(times: Array, x: Array) -> Array:
        if not drifting:
            return still(times, x)
        return np.vstack([still(np.array([t]), np.maximum(x - velocity * t, 0)) for t in times])

    problem = dice.column(
        **{"kappa": kappa, field: formula},
        velocity=velocity,
        initial=f"1 - {slope / length}*x",
        boundary={"x_min": {"value": 1}, "x_max": {"value": 1 - slope}},
    )
    places = low + velocity * dice.time / 2 + np.sqrt(kappa * period) * dice.several(2, -0.7, 0.7)
    return Hidden(problem, dice.readings(places), u, peak=1, samples=100)


def surge(dice: Dice, daily: bool = False) -> Hidden:
    """Surges that quicken all transport through a thin reactive seam, by a change of time."""
    if daily:
        dice.time = float(dice.choice([5, 30, 100]))
    length, end, kappa = dice.length, dice.time, dice.kappa(0.3, 0.7)
    period, phase = (1, "mod(t, 1)") if daily else (end, "t")
    at, width = dice.uniform(0.2, 0.8) * length, dice.share(0.02) * length
    rate = dice.log(0.3, 10) * kappa / (width * length)
    velocity = dice.uniform(0, 3) * kappa / length
    # Each is its time, its duration, and the time that it adds.
    surges = [
        period * np.array([dice.uniform(0.15, 0.85), dice.share(0.02), dice.log(0.03, 0.3)])
        for _ in range(1 if daily else dice.randint(1, 3))
    ]
    pace = " + ".join(
        f"{gain / (span * np.sqrt(np.pi))}*exp(-(({phase} - {when})/{span})^2)"
        for when, span, gain in surges
    )

    def clock(t: Array) -> Array:
        cycles, rest = np.divmod(t, period)
        gains = (gain * (cycles + erfc((when - rest) / span) / 2) for when, span, gain in surges)
        return np.asarray(t + sum(gains))

    column = Column(
        np.union1d([0, length], at + width * np.linspace(-6, 6, 121)),
        clock(np.array(end)).item(),
        lambda x: np.full_like(x, kappa),
        decay=lambda x: rate * np.exp(-(((x - at) / width) ** 2)),
        velocity=velocity,
        inlet=dice.level,
    )
    problem = dice.column(
        kappa=f"{kappa}*(1 + {pace})",
        velocity=f"{velocity}*(1 + {pace})",
        decay=f"{rate}*exp(-((x - {at})/{width})^2)*(1 + {pace})",
        boundary={"x_min": {"value": dice.level}, "x_max": {"derivative": 0}},
    )
    output = dice.readings(length * dice.several(2, 0.05, 0.7), 2 * EARLIEST * end)
    return Hidden(problem, output, lambda times, x: column(clock(times), x))


def dose(dice: Dice, field: str) -> Hidden:
    """A smooth event that is no product, and leaves a lasting dent or hump in water at 1.

    u = 1 + H(t)·G(x, t), where H rises from 0 to 1 and G is a drifting heat kernel. What the
    equation then lacks, H′·G, is written as a decay, a reaction, or a source.
    """
    length, end, kappa = dice.length, dice.time, dice.kappa(0.01, 0.03)
    at, width = dice.uniform(0.35, 0.5) * length, dice.share(0.02) * length
    on, span = dice.uniform(0.1, 0.7) * end, dice.share(0.2) * end
    velocity = dice.choice([0, dice.uniform(0, 0.15) * length / end])

    def unit(times: Array, x: Array) -> Array:
        age = np.maximum(times - on, 0)
        rise = np.sin(np.pi / 2 * np.minimum(age / span, 1)) ** 2
        return gaussian(x, at + velocity * age, width**2 + 2 * kappa * age, rise)

    during = on + span * np.linspace(0, 1, 200)
    height = unit(during, at + velocity * (during - on)).max()
    size = -dice.uniform(0.3, 0.9) if field == "decay" else dice.log(0.5, 20)
    mass = size / height
    age = f"max(t - {on}, 0)"
    variance, phase = f"({width**2} + {2 * kappa}*{age})", f"pi*min({age}/{span}, 1)"
    kernel = f"exp(-(x - {at} - {velocity}*{age})^2/(2*{variance}))/sqrt(2*pi*{variance})"
    gain = f"{abs(mass) * np.pi / (2 * span)}*sin({phase})*(t < {on + span})*{kernel}"
    whole = f"(1 + {mass}*sin({phase}/2)^2*{kernel})"
    formulas: Spec = {
        "decay": f"{gain}/{whole}",
        "reaction": f"{gain}*sqrt(u/{whole})",
        "source": gain,
    }
    problem = dice.column(
        **{field: formulas[field]},
        kappa=kappa,
        velocity=velocity,
        initial=1,
        boundary={"x_min": {"value": 1}, "x_max": {"value": 1}},
    )
    output = dice.readings(
        [at + np.sqrt(kappa * end) * dice.choice([-1, 1]) * dice.uniform(0.3, 1)]
    )
    ages = np.maximum(np.array(output["times"]) - on, 0)
    marks = around(at + velocity * ages, np.sqrt(width**2 + 2 * kappa * ages))
    return Hidden(problem, output, lambda t, x: 1 + mass * unit(t, x), marks=[marks], samples=4000)


VARIANTS: dict[str, Callable[[Dice], Hidden]] = {
    "decay": partial(switched, field="decay"),
    "clog": partial(switched, field="kappa"),
    "daily-decay": partial(switched, field="decay", daily=True),
    "daily-reaction": partial(switched, field="reaction", daily=True),
    "drifting": partial(switched, field="decay", drifting=True),
    "daily-drifting": partial(switched, field="decay", daily=True, drifting=True),
    "surge": surge,
    "daily-surge": partial(surge, daily=True),
    **{f"dose-{field}": partial(dose, field=field) for field in ("decay", "reaction", "source")},
}
