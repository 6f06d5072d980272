"""How long a fit takes, how often its intervals hold the truth, and whether it finds the model."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from itertools import accumulate

import numpy as np

from benchmarks import column
from benchmarks.survey.equation import Equation
from benchmarks.survey.inversion import Complex
from benchmarks.survey.line import DERIVATIVE, Line, Side
from benchmarks.survey.separable import Change, Term, solution
from benchmarks.timing import Row, Spec, median_seconds, medians_in_turn
from solver import solve
from solver.core.arrays import Array
from solver.results.fit import FitReport
from solver.spec.fit import MODELS

TIMES = np.linspace(0.1, 5, 50)
TRUTHS: dict[str, dict[str, float]] = {
    "classical": {"v": 1.3, "D": 0.03},
    "first-order": {"v": 1.3, "D": 0.02, "beta": 0.4, "rate": 2.0},
    "power-law": {"v": 1.3, "D": 0.02, "alpha": 0.5, "beta": 0.4},
    "tempered": {"v": 1.3, "D": 0.02, "alpha": 0.5, "beta": 1.5, "tempering": 0.7},
}
_NOISE = 0.003
_CORRELATIONS = (0.0, 0.7)


@dataclass(frozen=True)
class _Medium(Equation):
    rate: float = 0.0
    tempering: float = 0.0

    def symbol(self, s: Complex) -> Complex:
        if self.rate:
            return s + self.beta * s * self.rate / (s + self.rate)
        tempered: Complex = (s + self.tempering) ** self.alpha - self.tempering**self.alpha
        return s + self.beta * tempered


def true_curve(model: str) -> Array:
    """By Laplace inversion."""
    of = {"alpha": 1.0, "beta": 0.0, "rate": 0.0, "tempering": 0.0} | TRUTHS[model]
    line = Line(0, 2, of["D"], of["v"], (Side("inflow", 1, of["D"] / of["v"]), DERIVATIVE))
    medium = _Medium(of["alpha"], of["beta"], 0, 5, (line,), of["rate"], of["tempering"])
    pulse = Term((0,), [Change(0, jump=1), Change(1, jump=-1)])
    return solution(medium, [pulse], TIMES, np.array([1.0]))[:, 0]


def noisy_spec(model: str, seed: int, correlation: float, models: list[str]) -> Spec:
    """It has no starts, and its bounds span five decades."""
    fresh = np.random.default_rng(seed).normal(0, _NOISE, len(TIMES))
    fresh[1:] *= np.sqrt(1 - correlation**2)
    noise = accumulate(fresh, lambda before, new: correlation * before + new)
    u = true_curve(model) + list(noise)
    sides = {"x_min": {"inflow": "t < 1"}, "x_max": {"derivative": 0}}
    return {
        "problem": {"velocity": "v", "kappa": "D", "domain": {"x": [0, 2]}, "boundary": sides},
        "fit": {
            "models": models,
            "parameters": {"v": [0.01, 1000], "D": [1e-4, 10]},
            "data": [{"at": [1], "t": TIMES.tolist(), "u": u.tolist()}],
        },
    }


def fitted(spec: Spec) -> FitReport:
    fit = solve(spec).summary.fit
    assert fit
    return fit


def covered(model: str, seed: int, correlation: float) -> list[bool]:
    """For each parameter, whether its interval holds the truth."""
    spec = noisy_spec(model, seed, correlation, [model])
    if model == "tempered":  # with the velocity free, most ends would be open, and hold anything
        spec["problem"]["velocity"] = TRUTHS[model]["v"]
        del spec["fit"]["parameters"]["v"]
    found = fitted(spec).parameters
    ends = [(each.interval or [], TRUTHS[model][name]) for name, each in found.items()]
    return [(low or 0) <= truth <= (high or np.inf) for (low, high), truth in ends]


def speed() -> Iterator[Row]:
    """A fit of 50 readings with no starts, intervals included"""
    yield "model", "solves", "seconds", "units", "at most"
    for model in MODELS:
        task = partial(fitted, noisy_spec(model, 0, 0.0, [model]))
        solves = task().solves
        timers = [partial(median_seconds, task, 1), partial(median_seconds, column.by_scipy, 3)]
        ours, unit = medians_in_turn(timers, 3)
        yield model, str(solves), f"{ours:.2g}", f"{ours / unit:.0f}", "100"


def coverage() -> Iterator[Row]:
    """How often the 95% intervals hold the truth, on 100 curves with each kind of noise"""
    yield "correlation", *MODELS, "all"
    for correlation, seeds in zip(_CORRELATIONS, (range(100), range(100, 200)), strict=True):
        held = [
            np.concatenate([covered(model, seed, correlation) for seed in seeds[first::4]])
            for first, model in enumerate(MODELS)
        ]
        yield f"{correlation:g}", *(f"{e.mean():.1%}" for e in [*held, np.concatenate(held)])
