"""A sine mode that decays in a slab: quick to solve, and known by Laplace inversion."""

import numpy as np

from solver import solve
from tests.solver import laplace

TIMES = np.linspace(0.05, 2, 24)


def curve(times=TIMES, *, alpha=0.6, beta=0.8, kappa=0.3):
    return np.array([laplace.modes(np.array(kappa * np.pi**2), t, alpha, beta) for t in times])


def spec(unknowns, *series, mesh=None, residuals="linear", starts=1, **problem):
    """`unknowns` holds (start, low, high) by name. By default that is the only start."""
    slab = {"alpha": 0.6, "beta": 0.8, "kappa": 0.3, "T": 2, "initial": "sin(pi*x)"}
    given = {name: start for name, (start, _, _) in unknowns.items()}
    return {
        "problem": {**slab, "domain": {"x": [0, 1]}, "parameters": given, **problem},
        "mesh": mesh or {"nx": 12, "nt": 256},
        "fit": {
            "parameters": {name: bounds for name, (_, *bounds) in unknowns.items()},
            "data": list(series) or [readings(curve())],
            "residuals": residuals,
            "starts": starts,
        },
    }


def readings(u, times=TIMES, **rest):
    return {"at": [0.5], "t": list(times), "u": list(u), **rest}


def noisy(seed=1, sigma=0.003):
    return readings(curve() + np.random.default_rng(seed).normal(0, sigma, len(TIMES)))


def fitted(*args, **problem):
    return solve(spec(*args, **problem)).summary


def values(summary):
    return {name: parameter.value for name, parameter in summary.fit.parameters.items()}


def warnings(summary):
    return {each.code: each.message for each in summary.warnings}
