"""From a seed to a spec with its true answer."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from benchmarks.survey import layered, manufactured, rough, smooth
from benchmarks.survey.draw import Draw
from benchmarks.survey.equation import Problem
from solver.core.arrays import Array

FAMILIES: dict[str, Callable[[Draw], Problem]] = {
    "column": rough.column,
    "table": rough.table,
    "box-1d": partial(rough.box, dimensions=1),
    "box-2d": partial(rough.box, dimensions=2),
    "strip": rough.strip,
    "bank": rough.bank,
    "patch": rough.patch,
    "manufactured": manufactured.constant,
    "varying": manufactured.varying,
    "derived": manufactured.derived,
}
TOLERANCES = (1e-3, 1e-4, 1e-5, 1e-6, 1e-7, 1e-8)
MEDIA: dict[str, Callable[[Draw], Problem]] = {
    "layers": layered.layers,
    "memories": layered.memories,
    "radial": layered.radial,
    "releases": layered.releases,
    "periodic": layered.periodic,
    "fields-1d": partial(smooth.fields, dimensions=1),
    "strata": layered.strata,
    "fields-2d": partial(smooth.fields, dimensions=2),
}
# Their systems are sparse, and too slow for the tighter half of the tolerances.
_SPARSE = {"strata", "fields-2d"}
FIRST_OF_MEDIA = 4 * len(TOLERANCES) * len(FAMILIES)
SEEDS = range(FIRST_OF_MEDIA + 2 * len(TOLERANCES) * len(MEDIA))
# These come after the seeds of the cases that hide something.
MATRIX: dict[str, Callable[[Draw], Problem]] = {
    "matrix": layered.matrix,
    "matrix-strata": partial(layered.strata, spreads=True),
}
MATRIX_SEEDS = range(SEEDS.stop + 500, SEEDS.stop + 500 + 4 * len(TOLERANCES) * len(MATRIX))

# A bound on the rounding errors of an inversion, as a share of the run's peak.
_NOISE = 1e-13


@dataclass(frozen=True)
class Case:
    """`u(times, x[, y])` is the answer, and `accuracy` its relative error on any output.

    A balance whose terms are all below `rounding` is one of zeros.
    """

    seed: int
    family: str
    spec: dict[str, Any]
    u: Callable[..., Array]
    accuracy: float
    readings: Mapping[str, Callable[..., Array]]
    rounding: float

    def field(self, t: float, *axes: Array) -> Array:
        return np.asarray(self.u(np.array([t]), *axes)[0])

    def curves(self, times: Array) -> Array:
        """u[probe, time]."""
        probes = [
            (each["at"], each["quantity"]) if isinstance(each, dict) else (each, "u")
            for each in self.spec["output"]["probes"]
        ]
        axes, answers = np.array([at for at, _ in probes]).T, {"u": self.u, **self.readings}
        found = {
            name: _diagonal(answers[name](times, *axes), range(len(probes)))
            for name in {name for _, name in probes}
        }
        return np.array([found[name][index] for index, (_, name) in enumerate(probes)])


def family(seed: int) -> str:
    return _place(seed)[0]


def _place(seed: int) -> tuple[str, float]:
    """The family and the tolerance. The families take turns, and each round has one tolerance."""
    names, first = (list(FAMILIES), 0) if seed < FIRST_OF_MEDIA else (list(MEDIA), FIRST_OF_MEDIA)
    if seed in MATRIX_SEEDS:
        names, first = list(MATRIX), MATRIX_SEEDS.start
    rounds, turn = divmod(seed - first, len(names))
    tolerances = TOLERANCES[:3] if names[turn] in _SPARSE else TOLERANCES
    return names[turn], tolerances[rounds % len(tolerances)]


def case(seed: int) -> Case:
    draw, (name, tolerance) = Draw(seed), _place(seed)
    problem = (FAMILIES | MEDIA | MATRIX)[name](draw)
    output, least = _output(draw, problem, max(1e-6, 100 * _NOISE / tolerance))
    spec = {"problem": problem.spec, "output": output, "tolerance": tolerance}
    accuracy = max(1e-10, _NOISE / least)
    return Case(seed, name, spec, problem.u, accuracy, problem.readings, 1e-11 * problem.amount)


def _output(draw: Draw, problem: Problem, floor: float) -> tuple[dict[str, Any], float]:
    """Outputs that are not negligible, and the least one's share of the peak."""
    end, domain = problem.spec["T"], problem.spec["domain"].values()
    wished = [draw.uniform(0.05, 1) if draw.chance(0.6) else draw.log(1e-3, 1) for _ in range(8)]
    times = end * np.array([1.0] * draw.chance(0.7) + wished)
    evenly = end * np.linspace(0, 1, 41)
    points = np.array(
        [
            [_coordinate(draw, low, high, singular) for _ in range(8)]
            for (low, high), singular in zip(domain, problem.singular, strict=True)
        ]
    )
    grid = (np.linspace(low, high, 49)[1::2] for low, high in domain)
    u = problem.u(np.append(times, evenly), *map(np.append, points, grid))
    u /= abs(u).max()
    fields = np.sqrt((u[: len(times)] ** 2).reshape(len(times), -1).mean(axis=1))
    curves = np.sqrt((_diagonal(u[len(times) :], range(8)) ** 2).mean(axis=1))
    snapshots = np.flatnonzero(fields > floor)[: draw.randint(1, 3)]
    probes = np.flatnonzero(curves > max(floor, 3e-4))[: draw.randint(0, 3)]
    if not snapshots.size:
        return _output(draw, problem, floor)
    output = {"times": sorted(times[snapshots].tolist()), "probes": points.T[probes].tolist()}
    shares = [*fields[snapshots], *curves[probes]]
    for index, (quantity, answer) in enumerate(problem.readings.items()):
        read = _diagonal(answer(evenly, *points), range(8))
        share = np.sqrt(np.mean(read[-1 - index] ** 2)) / abs(read).max()
        if min(share, curves[-1 - index]) > max(floor, 3e-4) and draw.chance(0.6):
            output["probes"].append({"at": points[:, -1 - index].tolist(), "quantity": quantity})
            shares.append(min(share, curves[-1 - index]))
    return output, float(min(shares))


def _coordinate(draw: Draw, low: float, high: float, singular: list[float]) -> float:
    while True:
        at = draw.choice([low, high]) if draw.chance(0.25) else draw.uniform(low, high)
        if all(abs(at - other) > 0.02 * (high - low) for other in singular):
            return at


def _diagonal(u: Array, indices: Sequence[int]) -> Array:
    """The curves at the points that have the same index along every axis."""
    return np.array([u.T[(index,) * (u.ndim - 1)] for index in indices])
