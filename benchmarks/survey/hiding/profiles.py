"""Spikes in long tables of x."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from benchmarks.survey.hiding.column import EARLIEST, Column, constant
from benchmarks.survey.hiding.parts import CLOSED_PLANE, Dice, Hidden, Table
from solver.core.arrays import Array


def profile(dice: Dice, field: str) -> Hidden:
    """A column with a borehole's log as one of its fields."""
    length, end, kappa = dice.length, dice.time, dice.kappa(0.3, 1)
    log = dice.spiked(length, dice.choice([201, 1001, 2500, 5000]), field == "kappa")
    beta = dice.log(0.1, 1) * end ** (dice.alpha - 1)
    units = {"kappa": kappa, "storage": 0.3, "decay": 1 / end, "beta": beta}
    units |= {"source": dice.level / end, "initial": dice.level}
    table = Table(log.rows, units[field] * log.values)
    numbers = {"kappa": kappa, "beta": dice.choice([0, beta])}
    inlet, drained = dice.level * (field not in ("source", "initial")), dice.chance(0.5)
    velocity = dice.choice([0, dice.uniform(0, 2) * kappa / length])
    fields: dict[str, Any] = {name: constant(value) for name, value in numbers.items()}
    fields |= {field: table, "alpha": dice.alpha, "velocity": velocity}
    u = Column(log.rows, end, inlet=inlet, drained=drained, **fields)
    problem = dice.column(
        **numbers | {field: "logged(x)"},
        alpha=dice.alpha,
        velocity=velocity,
        tables={"logged": table.spec("x")},
        boundary={"x_min": {"value": inlet}, "x_max": {"value" if drained else "derivative": 0}},
    )
    output = dice.readings(length * dice.several(2, 0.05, 0.7), EARLIEST * end)
    if field == "initial":
        # Its curves peak before the answer holds. The others only rise.
        return Hidden(problem, {"times": output["times"]}, u, peak=table.values.max())
    return Hidden(problem, output, u)


def barrier(dice: Dice) -> Hidden:
    """A wall across strata. Storage and κ vary alike from one to the next, so u does not."""
    length, count = dice.length, dice.choice([51, 101, 201])
    log = dice.spiked(length, count, dips=True)
    rows = log.rows
    kappa = Table(rows, dice.kappa(0.3, 1) * log.values)
    strata = Table(rows, 1 + dice.uniform(0.1, 0.5) * np.sin(dice.uniform(2, 9) * rows / length))
    along, across = dice.sample("xy", 2)
    grid = np.outer(kappa.values, strata.values)
    values = (grid if along == "x" else grid.T).tolist()
    column = Column(rows, dice.time, kappa, inlet=1, drained=True)

    def u(times: Array, x: Array, y: Array) -> Array:
        found = column(times, x)[:, :, None] if along == "x" else column(times, y)[:, None]
        return np.broadcast_to(found, (len(times), len(x), len(y)))

    problem = dice.column(
        domain={"x": [0, length], "y": [0, length]},
        tables={
            "K": {"x": rows.tolist(), "y": rows.tolist(), "values": values},
            "porosity": strata.spec(across),
        },
        kappa="K(x, y)",
        storage=f"porosity({across})",
        boundary=CLOSED_PLANE | {f"{along}_min": {"value": 1}, f"{along}_max": {"value": 0}},
    )
    return Hidden(problem, {}, u)


VARIANTS: dict[str, Callable[[Dice], Hidden]] = {
    field: partial(profile, field=field)
    for field in ("kappa", "storage", "decay", "beta", "source", "initial")
} | {"barrier": barrier}
