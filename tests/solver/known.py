"""Problems whose solutions are known from outside the solver, for testing `tolerance`."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.integrate import trapezoid
from scipy.special import erf

from tests.solver import laplace

LINE = {"x": [0, 1]}
PI = np.pi


class Known(NamedTuple):
    """`truth(t, x[, y])` gives u on the tensor grid of the coordinates."""

    spec: dict
    truth: Callable


def true_error(known, result):
    """The worst relative L2 error of all snapshots after t = 0 and all probe curves."""
    fields, probes = result.fields, result.summary.probes
    axes = [axis for axis in (fields.x, fields.y) if axis is not None]
    errors = []
    for t, u in zip(fields.t, fields.u, strict=True):
        if t > 0:
            true = known.truth(t, *axes)
            errors.append(np.linalg.norm(u - true) / np.linalg.norm(true))
    if probes:
        # An odd stride meets steps of every parity, and keeps the inversions few.
        some = slice(1, None, len(probes.t) // 150 | 1)
        times = np.array(probes.t[some])
        for point, u in zip(probes.points, probes.u, strict=True):
            true = np.array([known.truth(t, *np.array(point)[:, None]).item() for t in times])
            squares = trapezoid([(u[some] - true) ** 2, true**2], times)
            errors.append(np.sqrt(squares[0] / squares[1]))
    return max(errors)


def case(problem, tolerance, truth, **rest):
    return Known({"problem": problem, "tolerance": tolerance, **rest}, truth)


def box(edges, alpha, tolerance, *, beta=1.0, kappa=1.0, end=1.0, **rest):
    sides = (f"({low} < {axis} < {high})" for axis, (low, high) in zip("xy", edges, strict=False))
    problem = {"alpha": alpha, "beta": beta, "kappa": kappa, "T": end, "initial": "*".join(sides)}
    if len(edges) == 1:
        problem["domain"] = LINE
    return case(
        problem, tolerance, lambda t, *at: laplace.box(edges, at, t, alpha, beta, kappa), **rest
    )


def series(initial, coefficients, alpha, tolerance, *, end=1.0, **rest):
    """In 1-D, from the sine coefficients of the initial data."""
    waves = PI * np.arange(1, 2500)

    def truth(t, x):
        return np.sin(np.outer(x, waves)) @ (
            coefficients(waves) * laplace.modes(waves**2, t, alpha)
        )

    problem = {"alpha": alpha, "T": end, "domain": LINE, "initial": initial}
    return case(problem, tolerance, truth, **rest)


def spike(centre, width, alpha, tolerance, **rest):
    def coefficients(k):
        return 2 * width * np.sqrt(PI) * np.exp(-((k * width) ** 2) / 4) * np.sin(k * centre)

    return series(f"exp(-((x - {centre})/{width})^2)", coefficients, alpha, tolerance, **rest)


def column(alpha, beta, kappa, inlet, pulse, tolerance, *, decay=0.0, end=2.0, **rest):
    """A pulse enters a unit column at unit speed, and leaves by a free outlet."""

    def step(t, x):
        if t <= 0:
            return 0 * x
        # Talbot's contour, as in `laplace.modes`.
        angle = PI * np.arange(-47, 48, 2)[:, None] / 48
        cot, radius = 1 / np.tan(angle), 48 / (5 * t)
        s = radius * angle * (cot + 1j)
        root = np.sqrt(1 + 4 * kappa * (s + beta * s**alpha + decay))
        falling, rising = (1 - root) / (2 * kappa), (1 + root) / (2 * kappa)
        lag, echo = kappa * (inlet == "inflow"), -falling / rising
        shape = np.exp(falling * x) + echo * np.exp(falling + rising * (x - 1))
        at_inlet = 1 - lag * falling + echo * np.exp(falling - rising) * (1 - lag * rising)
        slope = 1 + 1j * (angle + (angle * cot - 1) * cot)
        return (slope * np.exp(s * t) * shape / (s * at_inlet)).sum(axis=0).real * radius / 48

    problem = {
        **{"alpha": alpha, "beta": beta, "kappa": kappa, "decay": decay, "T": end},
        "velocity": 1,
        "domain": LINE,
        "boundary": {"x_min": {inlet: f"t < {pulse}"}, "x_max": {"derivative": 0}},
    }
    return case(problem, tolerance, lambda t, x: step(t, x) - step(t - pulse, x), **rest)


def manufactured(alpha, power, tolerance, *, velocity=0.0, **rest):
    """u = (1 + t^power)·e^x·cos(2y), which is not zero on any side."""
    shape, rise = "exp(x)*cos(2*y)", f"(1 + t^{power})"
    caputo = f"gamma({power} + 1)/gamma({power} + 1 - alpha)*t^({power} - alpha)"
    sides = ("x_min", "x_max", "y_min", "y_max")
    problem = {
        "alpha": alpha,
        "velocity": velocity,
        "initial": shape,
        "source": f"({power}*t^({power} - 1) + {caputo} + (3 + {velocity})*{rise})*{shape}",
        "boundary": {side: {"value": f"{rise}*{shape}"} for side in sides},
    }
    return case(
        problem,
        tolerance,
        lambda t, x, y: (1 + t**power) * np.outer(np.exp(x), np.cos(2 * y)),
        **rest,
    )


def brief_source(centre, width, tolerance):
    """The classical equation, with one mode fed by a Gaussian pulse in time."""

    def truth(t, x):
        rate = PI**2
        peak = centre + rate * width**2 / 2
        fed = width * np.sqrt(PI) / 2 * (erf((t - peak) / width) + erf(peak / width))
        return fed * np.exp(rate * (centre - t) + (rate * width) ** 2 / 4) * np.sin(PI * x)

    source = f"exp(-((t - {centre})/{width})^2)*sin(pi*x)"
    return case({"alpha": 0.5, "beta": 0, "domain": LINE, "source": source}, tolerance, truth)


def _drifting(t, x, y):
    spread = 0.01 + 0.04 * t
    along = np.exp(-((x - t) ** 2) / spread), np.exp(-((y - 0.5 * t) ** 2) / spread)
    return np.outer(*along) * 0.01 / spread


def _hot_wall(t, x, y):
    """The steady state's sine series has a closed form; the rest decays mode by mode."""
    steady = 2 / PI * np.arctan2(np.sin(PI * y), np.sinh(PI * x)[:, None])
    along, across = PI * np.arange(1, 200, 2), PI * np.arange(1, 200)
    sines = 4 / along[:, None] * np.sin(np.outer(along, y))
    echo = np.exp(np.outer(x - 2, along)) - np.exp(-np.outer(x + 2, along))
    rates = across[:, None] ** 2 + along**2
    rest = 2 * across[:, None] / rates * laplace.modes(rates, t, 0.5)
    u = steady - (echo / (1 - np.exp(-2 * along)) + np.sin(np.outer(x, across)) @ rest) @ sines
    u[:, [0, -1]] = 0
    return u


def _sines(amplitude, waves=1):
    return lambda t, x, y: amplitude(t) * np.outer(np.sin(waves * PI * x), np.sin(PI * y))


SINE = "sin(pi*x)*sin(pi*y)"
COARSE = {"nx": 8, "nt": 8}
KNOWN = {
    "one mode": case(
        {"alpha": 0.5, "initial": SINE}, 1e-6, _sines(lambda t: laplace.mode(2 * PI**2, t, 0.5))
    ),
    "one mode, by ADI on uniform steps": case(
        {"alpha": 0.8, "initial": SINE},
        1e-4,
        _sines(lambda t: laplace.mode(2 * PI**2, t, 0.8)),
        scheme="adi-qsc-fl1+",
        mesh=COARSE,
    ),
    "a wave that the first mesh aliases": case(
        {"alpha": 0.4, "initial": "sin(24*pi*x)*sin(pi*y)"},
        1e-3,
        _sines(lambda t: laplace.mode(577 * PI**2, t, 0.4), waves=24),
        mesh=COARSE,
    ),
    "decayed to 3e-9": case(
        {"alpha": 0.5, "beta": 0, "initial": SINE}, 1e-3, _sines(lambda t: np.exp(-2 * PI**2 * t))
    ),
    "a box on the borders": box([(0.25, 0.75)], 0.3, 1e-5),
    "a box off the borders": box([(0.31, 0.577)], 0.7, 1e-5),
    "a box, soon after the start": box([(0.123, 0.4)], 0.5, 1e-3, output={"times": [0, 1e-3, 1]}),
    "a box narrower than a cell": box([(0.501, 0.504)], 0.6, 1e-3, end=0.1),
    "a box with a probe by its edge": box([(0.3, 0.62)], 0.5, 1e-3, output={"probes": [[0.33]]}),
    "a box that rings": box([(0.3, 0.7)], 0.5, 1e-2, scheme="qsc-l1+", mesh=COARSE),
    "a box, and a tail of decades": box(
        [(0.2, 0.45)], 0.5, 1e-4, end=1e4, output={"times": [0.01, 1, 100, 1e4]}
    ),
    "a square off the borders": box([(0.3, 0.6), (0.17, 0.71)], 0.6, 3e-4, end=0.1),
    "a square, split by axis": box(
        [(0.2, 0.55), (0.4, 0.9)],
        0.4,
        1e-3,
        scheme="adi-qsc-fl1+",
        mesh={**COARSE, "grading": 2, "damping": True},
    ),
    "a full square that drains": box([(0, 1), (0, 1)], 0.8, 1e-3, end=0.05, mesh=COARSE),
    "walls that disagree in the corners": case(
        {"alpha": 0.5, "boundary": {"x_min": {"value": 1}}}, 3e-3, _hot_wall
    ),
    "a tent": series(
        "min(x/0.37, (1 - x)/0.63)",
        lambda k: 2 * np.sin(0.37 * k) / (0.37 * 0.63 * k**2),
        0.9,
        1e-4,
        end=0.2,
    ),
    "a spike that the first meshes miss": spike(0.4321, 0.002, 0.5, 1e-3, mesh=COARSE),
    "a pulse that the first meshes miss": brief_source(0.7137, 0.0005, 1e-3),
    "a column with a flux inlet": column(
        0.7, 0.4, 0.05, "inflow", 0.5, 1e-4, output={"times": [0.3, 2], "probes": [[0.5], [1]]}
    ),
    "a column with a fixed inlet": column(
        0.4, 1.0, 0.1, "value", 0.7, 1e-3, decay=0.5, mesh=COARSE, output={"probes": [[0.21]]}
    ),
    "a column just after its pulse": column(
        0.5, 0.2, 0.04, "inflow", 1.0, 1e-4, output={"times": [1.02]}
    ),
    "a plume that drifts": case(
        {
            "alpha": 0.5,
            "beta": 0,
            "kappa": 0.01,
            "velocity": {"x": 1, "y": 0.5},
            "T": 0.5,
            "domain": {"x": [-0.6, 1.4], "y": [-0.6, 1.1]},
            "initial": "exp(-(x^2 + y^2)/0.01)",
        },
        1e-2,
        _drifting,
        mesh=COARSE,
    ),
    "a rising order": manufactured("0.2 + 0.7*t", 3, 1e-6, output={"times": [0.37, 1]}),
    "a kinked order, with flow": manufactured(
        "abs(3*(t - 0.5)^2 - 0.2) + 0.3", 2, 1e-5, velocity=4.0, mesh=COARSE
    ),
    "a singular source on uniform steps": manufactured(
        "0.9 - 0.5*t", 1.2, 1e-4, scheme="optimal-adi-qsc-fl1+", mesh=COARSE
    ),
    "an order that jumps": manufactured(
        "where(t < 0.43, 0.3, 0.8)", 1.5, 1e-5, mesh=COARSE, output={"probes": [[0.3, 0.8]]}
    ),
}
