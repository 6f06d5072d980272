"""What a prediction's draws need to know, and what they give back.

These records are all that passes between the stages of a prediction. So its draws can be solved in
any process, and give the same numbers there.
"""

from typing import NamedTuple

from pydantic import BaseModel

from solver.analysis.experiment.own_values import Values
from solver.analysis.fit.neighbourhood import Surroundings
from solver.analysis.fit.run import Findings
from solver.analysis.packed import Packed
from solver.analysis.prediction.outline import Outline
from solver.results.records import Timings


class Effort(NamedTuple):
    """There are from `first` to `most` draws, and no more once their error is within `goal`."""

    first: int
    most: int
    goal: float


class Weighed(BaseModel, frozen=True):
    """A model's part in a band. The data cannot rule out one that `is_alike`.

    A fitted one has its best `values`, and the number of its `setting` among those of the fit.
    """

    name: str | None = None
    weight: float = 1.0
    is_alike: bool = True
    setting: int = 0
    values: Values = {}
    surroundings: Surroundings | None = None


class Plan(BaseModel, frozen=True):
    """It has an outline for each scenario. Draws that need a march are slow."""

    findings: Findings | None
    models: list[Weighed]
    outlines: list[Outline]
    effort: Effort
    is_slow: bool


class Portion(BaseModel, frozen=True):
    """These `rows` of one `round` of draws, all under one model.

    With no round they are points that the model's profiles visited.
    """

    model: int
    round: int | None
    rows: list[int]


class DrawnCurves(BaseModel, frozen=True):
    """One scenario's part of a portion. `unmet` counts the solves that missed the tolerance.

    In those that are `doubtful`, the error may decide a crossing.
    """

    curves: Packed
    crossings: Packed
    failures: list[str]
    unmet: int
    doubtful: int


class SolvedPortion(BaseModel, frozen=True):
    """`contradicted` counts the draws whose uncertain values no refit could make up for."""

    scenarios: list[DrawnCurves]
    contradicted: int
    marches: int
    timings: Timings


class Round(NamedTuple):
    """Portions that wait. Each adds its weight to the share of the job that is `done`."""

    plan: Plan
    portions: list[Portion]
    weights: list[float]
    done: float
