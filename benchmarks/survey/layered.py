"""Families with layers, any memory, releases, and curved or periodic axes."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from itertools import accumulate
from statistics import mean
from typing import Any

import numpy as np

from benchmarks.survey import rough
from benchmarks.survey.draw import Draw
from benchmarks.survey.equation import Problem
from benchmarks.survey.ground import SHAPES, Ground, Memory
from benchmarks.survey.line import DERIVATIVE, VALUE, Side
from benchmarks.survey.separable import Change
from benchmarks.survey.transfer import Datum, solution
from solver.core.arrays import Array

_SIDES = ("x_min", "x_max")


def layers(draw: Draw) -> Problem:
    ground = _ground(draw, contrast=100, mixed=draw.chance(0.3))
    return _problem(draw, _with_sides(draw, ground), ["side"])


def memories(draw: Draw) -> Problem:
    ground = _with_sides(draw, _ground(draw, contrast=1))
    return _problem(draw, ground, draw.choice([["side"], ["initial"], ["initial", "source"]]))


def matrix(draw: Draw) -> Problem:
    """Matrix diffusion and lognormal rates, alone or beside the other memories."""
    ground = _with_sides(draw, _with_spreads(draw, _ground(draw, contrast=draw.choice([1, 10]))))
    return _problem(draw, ground, draw.choice([["side"], ["initial"], ["release"], ["source"]]))


def _with_spreads(draw: Draw, ground: Ground) -> Ground:
    terms = []
    for kind in draw.sample([*SHAPES, "lognormal"], draw.randint(1, 2)):
        capacity = [draw.log(0.1, 3) * (1 + draw.capacity) for _ in ground.kappa]
        term = Memory(capacity, None, draw.log(1e-3, 100) / draw.time)
        terms.append(
            term._replace(shape=kind)
            if kind in SHAPES
            else term._replace(spread=draw.uniform(0, 4))
        )
    is_alone = all(ground.storage) and draw.chance(0.6)
    return replace(ground, memory=terms if is_alone else [*ground.memory, *terms])


def releases(draw: Draw) -> Problem:
    ground = _with_sides(draw, _ground(draw, contrast=draw.choice([1, 10])))
    return _problem(draw, ground, ["release"] * draw.randint(1, 3))


def periodic(draw: Draw) -> Problem:
    ground = _ground(draw, contrast=draw.choice([1, 30]))
    ground = replace(ground, flow=draw.choice([0, 1, -1]) * _speed(draw, ground, 100))
    return _problem(draw, ground, draw.sample(["initial", "source", "release"], draw.randint(1, 2)))


def radial(draw: Draw) -> Problem:
    """A well, which may inject, or a sphere; either around its centre or around a hole."""
    ground = _ground(draw, contrast=draw.choice([1, 30]))
    hole = draw.log(1e-3, 1) * ground.length if draw.chance(0.5) else 0.0
    ground = replace(
        ground,
        edges=[edge - ground.edges[0] + hole for edge in ground.edges],
        sides=(draw.side(ground.length) if hole else DERIVATIVE, draw.side(ground.length)),
        curvature=draw.randint(1, 2),
    )
    if hole and ground.curvature == 1 and draw.chance(0.7):
        flow = draw.log(0.5, 20) * min(ground.kappa)
        inlet = draw.choice([VALUE, Side("inflow", 1, ground.kappa[0] * hole / flow)])
        ground = replace(ground, flow=flow, sides=(inlet, DERIVATIVE))
    return _problem(draw, ground, draw.sample(["side", "side", "initial", "release"], 1))


def strata(draw: Draw, spreads: bool = False) -> Problem:
    """Layers in 2-D, with data in proportion to 1 + cos(k·y): the wave only adds κ·k² to decay."""
    ground = _with_sides(draw, _ground(draw, contrast=30))
    ground = _with_spreads(draw, ground) if spreads else ground
    width, joined = ground.length * draw.log(0.5, 2), draw.chance(0.5)
    k, phase = (1 + joined) * math.pi / width, draw.uniform(0, 6) * joined
    spec, data = _data(
        draw, ground, [draw.choice(["side", "initial"])], f"(1 + cos({k}*y + {phase}))"
    )
    spec["domain"]["y"] = [0, width]
    if joined:
        spec["periodic"] = ["y"]
    else:
        spec["boundary"] |= {"y_min": DERIVATIVE.spec(0), "y_max": DERIVATIVE.spec(0)}
    waved = replace(ground, decay=(ground.decay + k**2 * np.array(ground.kappa)).tolist())

    def u(times: Array, x: Array, y: Array, quantity: str = "u") -> Array:
        flat, wave = (solution(each, data, times, x, quantity) for each in (ground, waved))
        return np.asarray(flat[..., None] + wave[..., None] * np.cos(k * y + phase))

    readings = {name: partial(u, quantity=name) for name in _quantities(ground, data)}
    return Problem(spec, u, [_singular(ground, data), []], readings, width * _amount(draw, ground))


def _ground(draw: Draw, contrast: float, mixed: bool = True) -> Ground:
    """Periodic, and with no flow. With a contrast of 1 the edges only say where data lie."""
    count, (low, high), time = draw.randint(2, 4), draw.extent(), draw.time
    ends = list(accumulate(draw.uniform(1, 4) for _ in range(count)))
    edges = [low, *(low + (high - low) * end / ends[-1] for end in ends)]

    def varied(most: float) -> list[float]:
        return [most / draw.log(1, contrast) for _ in range(count)]

    kinds = ["power", "tempered", "first-order"]
    kinds = draw.choices(kinds, k=draw.randint(1, 3)) if mixed else kinds[:1]
    memory, capacities = [], []
    for kind in kinds:
        capacity, rate = varied(draw.log(0.03, 10)), draw.log(0.3, 100) / time
        capacities.append(mean(capacity))
        if kind == "first-order":
            memory.append(Memory(capacity, None, rate))
            continue
        alpha = [draw.uniform(0.1, 0.95) for _ in range(count)]
        alpha = alpha if contrast > 1 else alpha[:1] * count
        beta = [each * time ** (order - 1) for each, order in zip(capacity, alpha, strict=True)]
        memory.append(Memory(beta, alpha, rate if kind == "tempered" else 0.0))
    none = draw.chance(0.25) and any(term.alpha for term in memory)
    storage = varied(0 if none else draw.log(0.2, 3))
    draw.capacity = mean(storage) + sum(capacities) - 1
    return Ground(
        edges,
        storage,
        kappa=varied(draw.log(0.01, 1) * (high - low) ** 2 * draw.rate),
        decay=varied(draw.log(0.03, 5) * draw.rate * draw.chance(0.4)),
        memory=memory,
        immobile_decay=draw.log(0.1, 5) / time * draw.chance(0.4 * mixed),
        # With no storage, a clean start would hold nothing at all.
        clean=not none and draw.chance(0.5),
        end=time,
    )


def _speed(draw: Draw, ground: Ground, peclet: float) -> float:
    return min(
        draw.log(0.5, 4) * ground.length * draw.rate, peclet * min(ground.kappa) / ground.length
    )


def _with_sides(draw: Draw, ground: Ground) -> Ground:
    if draw.chance(0.35):
        return replace(ground, sides=(draw.side(ground.length), draw.side(ground.length)))
    speed, back = _speed(draw, ground, 500), draw.chance(0.3)
    inlet = draw.choice([VALUE, Side("inflow", 1, ground.kappa[-back] / speed)])
    if back:
        return replace(ground, flow=-speed, sides=(DERIVATIVE, inlet))
    return replace(ground, flow=speed, sides=(inlet, DERIVATIVE))


def _problem(draw: Draw, ground: Ground, kinds: Sequence[str]) -> Problem:
    spec, data = _data(draw, ground, kinds)
    u = partial(solution, ground, data)
    readings = {name: partial(u, quantity=name) for name in _quantities(ground, data)}
    return Problem(spec, u, [_singular(ground, data)], readings, _amount(draw, ground))


def _data(
    draw: Draw, ground: Ground, kinds: Sequence[str], *factors: str
) -> tuple[dict[str, Any], list[Datum]]:
    """The spec, with a datum of each kind, times the factors."""
    spec, data, count, sides = ground.spec(), [], len(ground.kappa), {}
    for kind in kinds:
        size, rows, layer = draw.level * draw.log(0.3, 3), draw.pulse(), draw.randrange(count)
        within = [ground.formula([float(each == layer) for each in range(count)]), *factors]
        if kind == "side":
            assert ground.sides
            end = int(ground.flow < 0) if ground.flow else draw.choice(ground.open_ends)
            size *= ground.sides[end].a or 1 / ground.length
            sides[end] = rough.datum(rows, size, list(factors))
            data.append(Datum("side", end, rough.changes_of(rows, size)))
        elif kind == "initial":
            spec["initial"] = "*".join(map(str, [size, *within]))
            data.append(Datum("initial", layer, [Change(0, start=size)]))
        elif kind == "source":
            spec["source"] = rough.datum(rows, size * draw.rate, list(map(str, within)))
            data.append(Datum("source", layer, rough.changes_of(rows, size * draw.rate)))
        else:
            edge, size = max(layer, 1), size * ground.length ** (1 + ground.curvature)
            if draw.chance(0.5):
                release, changes = {"mass": size, "t": rows[0][0]}, [Change(rows[0][0], start=size)]
            else:
                rows, size = draw.choice([rows, draw.table()]), size / draw.time
                release, changes = (
                    {"rate": rough.datum(rows, size, [])},
                    rough.changes_of(rows, size),
                )
            spec.setdefault("releases", []).append({"at": [ground.edges[edge]], **release})
            data.append(Datum("release", edge, changes))
    spec["boundary"] = {
        _SIDES[end]: side.spec(sides.get(end, 0))
        for end, side in enumerate(ground.sides or ())
        if end in ground.open_ends
    }
    return spec, data


def _amount(draw: Draw, ground: Ground) -> float:
    return draw.level * (1 + draw.capacity) * ground.length ** (1 + ground.curvature)


def _quantities(ground: Ground, data: Sequence[Datum]) -> list[str]:
    # What decays of a power law's first content is infinite, so no gain can be counted from it.
    fades = ground.immobile_decay and not ground.clean and any(d.kind == "initial" for d in data)
    return ["flux"] * bool(ground.flow) + ["immobile", "total"] * (not fades)


def _singular(ground: Ground, data: Sequence[Datum]) -> list[float]:
    loaded = [datum.where for datum in data if datum.kind == "side"]
    ends = [end for end in (0, 1) if not ground.sides or not ground.sides[end].b or end in loaded]
    return [*ground.edges[1:-1], *(ground.edges[-end] for end in ends)]
