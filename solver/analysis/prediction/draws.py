"""Draws values in rounds that double their number, until the bands are known well enough."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import islice
from typing import NamedTuple

import numpy as np

from solver.analysis.experiment.own_values import Values
from solver.analysis.fit.refits import Refits
from solver.analysis.members import Outcome
from solver.analysis.prediction.distributions import sets_at
from solver.analysis.prediction.forecast import Forecast, shown_numbers
from solver.analysis.prediction.report import Drawn
from solver.analysis.prediction.scenarios import Case
from solver.core.limits import Limits
from solver.spec.prediction import Distribution


class Effort(NamedTuple):
    """There are from `first` to `most` draws, and no more once their error is within `goal`."""

    first: int
    most: int
    goal: float


# Each draw costs one closed form; a refit in closed form; or at least one march.
_PLAIN, _REFITTED, _MARCHED = (
    Effort(1024, 8192, 0.02),
    Effort(256, 1024, 0.06),
    Effort(128, 512, 0.1),
)
# With fewer draws, a 95% range would be little more than their least and greatest.
_FEWEST = 64
# The draws' curves are held, sorted and centred, so each number takes about this much.
_BYTES_OF_A_NUMBER = 48
_JSON_NUMBER_BYTES = 24


def effort_for(
    cases: Sequence[Case], models: int, refits: bool, marches: bool, limits: Limits
) -> Effort:
    """Raises `SpecError` if the limits allow too few draws."""
    first, most, goal = _MARCHED if marches else _REFITTED if refits else _PLAIN
    numbers, cure = sum(map(shown_numbers, cases)), "ask for fewer scenarios, probes or times"
    limits.enforce("result_bytes", _JSON_NUMBER_BYTES * (4 + models) * numbers, "predict", cure)
    limits.enforce("memory_bytes", _BYTES_OF_A_NUMBER * _FEWEST * numbers, "predict", cure)
    most = min(most, limits.memory_bytes // (_BYTES_OF_A_NUMBER * numbers))
    if marches:
        cure = f"each scenario takes {_FEWEST} solves or more, so ask for fewer scenarios"
        limits.enforce("members", _FEWEST * len(cases), "predict", cure)
        most = min(most, limits.members // len(cases))
    most = 2 ** int(math.log2(most))
    return Effort(min(first, most), most, goal)


def rounds(
    uncertain: Mapping[str, Distribution], weights: Sequence[float], effort: Effort
) -> Iterator[Drawn]:
    """Yield the same draws every time: Sobol's points, one of whose axes picks the model."""
    from scipy.stats import qmc  # It is slow to import.

    points, count = qmc.Sobol(1 + len(uncertain), rng=0), 0
    while count < effort.most:
        shares = points.random(count or effort.first)
        count += len(shares)
        models = np.searchsorted(np.cumsum(weights)[:-1], shares[:, -1])
        yield Drawn(models, sets_at(uncertain, shares))


def draw(
    forecasts: Sequence[Forecast],
    planned: Iterable[Drawn],
    refits: Sequence[Refits],
    effort: Effort,
    solved: Iterator[Outcome] | None = None,
) -> Drawn:
    """Add draws to the forecasts, and return all of them.

    `solved` has the first round's marches, scenario by scenario, if they were made elsewhere.
    """
    held: list[Values] = []
    models, marches = [], _MARCHED.most * len(forecasts)
    for drawn in planned:
        sets: list[Values | None] = list(drawn.held)
        for model, of_model in enumerate(refits):
            rows = np.flatnonzero(drawn.models == model).tolist()
            for row, values in zip(rows, of_model.draw([drawn.held[n] for n in rows]), strict=True):
                sets[row] = values
        for forecast in forecasts:
            is_elsewhere = solved and not held and not forecast.cases[0].experiment.column
            forecast.add(
                drawn.models, sets, islice(solved, len(sets)) if solved and is_elsewhere else None
            )
        models.append(drawn.models)
        held += drawn.held
        # A closed form may prove out of reach for many draws, which are then slow after all.
        is_slow = sum(len(runs.marches) for each in forecasts for runs in each.runs) > marches
        if is_slow or all(each.sampling_error() <= effort.goal for each in forecasts):
            break
    return Drawn(np.concatenate(models), held)
