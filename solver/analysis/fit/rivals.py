"""Another optimum that fits about as well, beyond a barrier at which the profiles stop."""

from collections.abc import Iterator

import numpy as np

from solver.analysis.experiment.own_values import Values
from solver.analysis.fit.intervals import Profiles
from solver.analysis.fit.objective import Objective
from solver.analysis.fit.scales import Scales
from solver.analysis.fit.search import MOST_STEPS
from solver.analysis.fit.trials import Trials
from solver.core.errors import ResultWarning, SolverError

# A rival lies over so many units from the optimum, and so many times as far as an interval's end.
_APART, _BEYOND = 0.1, 1.5
# Its descent stops once a step gains less than this share of one reading's part of the sum.
_GAIN = 0.01
# With data that have no noise, sums of squares below this are alike.
_EXACT = 1e-12


def rival_warnings(
    trials: Trials, profiles: Profiles, others: list[Values]
) -> Iterator[ResultWarning]:
    """`others` are where the descents from other starts ended."""
    least = float(np.sum(profiles.visited[0][1] ** 2))
    rises = dict(zip(profiles.scales.names, profiles.rises, strict=True))
    for start in (each for each in others if _outside(profiles, each)):
        try:
            squares, rival = _refined(trials.on_other_problems(trials.setting.experiments), start)
        except SolverError:
            yield _warning(start, "could not be solved, and may fit", _outside(profiles, start)[0])
            return
        if names := [n for n in _outside(profiles, rival) if squares - least < rises[n] + _EXACT]:
            yield _warning(rival, "fit", names[0])
            return


def _warning(rival: Values, finding: str, name: str) -> ResultWarning:
    values = ", ".join(f"{each} = {value:.4g}" for each, value in rival.items())
    return ResultWarning(
        code="fit_not_identifiable",
        message=f"Far outside the intervals, {values} {finding} as well, which no interval or band "
        f"includes. Narrow the bounds of {name} so that they hold only the value that is meant, or "
        "add data of another place or species.",
    )


def _refined(trials: Trials, start: Values) -> tuple[float, Values]:
    scales = Scales(trials.setting.bounds, start)
    trials.adapt_to(start)
    objective = Objective(trials, scales)
    found = objective.descend(scales.start, _GAIN / len(trials.observations.u), MOST_STEPS)
    return found.squares, scales.named(objective.made_valid(found.point))


def _outside(profiles: Profiles, values: Values) -> list[str]:
    """List the parameters whose values lie well outside their intervals."""
    scales, found = profiles.scales, []
    best = scales.named(scales.start)
    offsets = scales.coordinates(np.array([values[name] for name in scales.names])) - scales.start
    for name, offset in zip(scales.names, offsets.tolist(), strict=True):
        end = profiles.ends[name][offset > 0].value
        if end is not None and abs(offset) > _APART:
            reach = scales.coordinates(np.array([*(best | {name: end}).values()])) - scales.start
            found += [name] * bool(abs(offset) > _BEYOND * np.abs(reach).max())
    return found
