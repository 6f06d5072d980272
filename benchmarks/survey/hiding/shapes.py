"""Shapes of any size and place in a closed plane."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.integrate import trapezoid
from scipy.interpolate import CubicSpline
from scipy.special import ive, j0, kve

from benchmarks.survey.hiding.parts import CLOSED_PLANE, Answer, Dice, Hidden, Spec, invert
from benchmarks.survey.inversion import Complex
from solver.core.arrays import Array

# The formula of r², and the same as a function of r up to 1. The bell is 1e-11 there.
_ROUND: dict[str, tuple[str, Callable[[Array], Array]]] = {
    "disc": ("({} < 1)", np.ones_like),
    "cone": ("max(0, 1 - sqrt({}))", lambda r: 1 - r),
    "dome": ("max(0, 1 - ({}))^2", lambda r: (1 - r**2) ** 2),
    "bell": ("exp(-25*({}))", lambda r: np.exp(-25 * r**2)),
}
_MODES = 64


class Shape(NamedTuple):
    """Its height is 1, and its half axes are a and b."""

    kind: str
    x: float
    y: float
    a: float
    b: float

    def formula(self) -> str:
        x, y = f"(x - {self.x})/{self.a}", f"(y - {self.y})/{self.b}"
        if self.kind == "diamond":
            return f"(abs({x}) + abs({y}) < 1)"
        return _ROUND[self.kind][0].format(f"({x})^2 + ({y})^2")

    def cosines(self, k: Array) -> Array:
        """Its integrals against cos(k[i]·x)·cos(k[j]·y), from its Fourier transform."""
        p, q = self.a * k[:, None], self.b * k
        if self.kind == "diamond":
            transform = 2 * np.sinc((p + q) / (2 * np.pi)) * np.sinc((p - q) / (2 * np.pi))
        else:
            nodes, weights = np.polynomial.legendre.leggauss(40)
            r = (nodes + 1) / 2
            transform = j0(np.hypot(p, q)[..., None] * r) @ (
                np.pi * weights * r * _ROUND[self.kind][1](r)
            )
        phases = np.outer(np.cos(k * self.x), np.cos(k * self.y))
        return np.asarray(self.a * self.b * transform * phases)

    @property
    def area(self) -> float:
        return float(self.cosines(np.zeros(1))[0, 0])


def initial(dice: Dice) -> Hidden:
    """Spills, by a cosine series."""
    kappa, ground, shapes = dice.kappa(0.04, 0.15), _ground(dice), _shapes(dice)
    problem = _plane(dice, kappa=kappa, initial=_formula(ground, shapes))
    u = _series(dice.length, kappa, ground, shapes, lambda rate, t: np.exp(-rate * t))
    return Hidden(problem, {}, u, peak=max(shapes.values()))


def memory(dice: Dice) -> Hidden:
    """Spills in equilibrium with immobile water, which keep their mass."""
    ground, shapes = _ground(dice), _shapes(dice)
    problem = _plane(dice, kappa=dice.kappa(0.02, 0.15), initial=_formula(ground, shapes))
    problem |= {"alpha": dice.alpha, "beta": dice.log(0.1, 3) * dice.time ** (dice.alpha - 1)}
    mass = ground * dice.length**2 + _amount(shapes)
    return Hidden(problem, {}, mass=lambda t: (mass, mass), peak=max(shapes.values()))


def source(dice: Dice) -> Hidden:
    """Leaks that stop, by a cosine series; or that go on, by their mass."""
    kappa, ground, shapes = dice.kappa(0.05, 0.15), _ground(dice), _shapes(dice)
    formula = _formula(ground, shapes)
    if dice.chance(0.4):
        gain = ground * dice.length**2 + _amount(shapes)
        return Hidden(_plane(dice, kappa=kappa, source=formula), {}, mass=lambda t: (gain * t,) * 2)
    stop = dice.uniform(0.1, 0.5) * dice.time

    def response(rate: Array, t: float) -> Array:
        rate = np.maximum(rate, 1e-100)
        return np.asarray(-np.expm1(-rate * stop) / rate * np.exp(-rate * (t - stop)))

    problem = _plane(dice, kappa=kappa, source=f"(t < {stop})*({formula})")
    return Hidden(problem, {}, _series(dice.length, kappa, ground, shapes, response))


def decay(dice: Dice) -> Hidden:
    """Zones of decay in water at 1, by bounds on the mass.

    By the Feynman–Kac formula the mean of u is that of exp(−X), where X is the decay along a
    random path. It is at least exp(−⟨X⟩), and at most 1 − ⟨X⟩ + ⟨X²⟩/2. Kac's moment formula
    gives ⟨X²⟩ ≤ 2·⟨X⟩·`exposure`, the most that a path from any one place can expect.
    """
    kappa, length, end = dice.kappa(0.05, 0.3), dice.length, dice.time
    ground = dice.choice([0, dice.log(0.1, 2) / end])
    times = end * np.geomspace(1e-14, 1, 2000)
    kernel = (1 / length + 1 / np.sqrt(np.pi * kappa * times)) ** 2
    shapes, exposure = _shapes(dice), dice.log(0.03, 0.3)
    for shape in shapes:
        stay = times[0] + trapezoid(np.minimum(1, shape.area * kernel), times)
        shapes[shape] = float(exposure / len(shapes) / stay)

    def mass(t: float) -> tuple[float, float]:
        mean, rest = _amount(shapes) * t / length**2, length**2 * np.exp(-ground * t)
        return rest * np.exp(-mean), rest * (1 - mean * (1 - exposure))

    problem = _plane(dice, kappa=kappa, initial=1, decay=_formula(ground, shapes))
    return Hidden(problem, {}, mass=mass, peak=1)


def sink(dice: Dice) -> Hidden:
    """An ellipse of decay, far from the sides, which the anisotropy makes a disc."""
    length, stretch = dice.length, dice.choice([1, dice.uniform(0.4, 1)])
    radius, kappa = dice.share() * length, dice.kappa(0.015, 0.03)
    rate = dice.log(0.1, 3) * (kappa / radius**2 + 1 / dice.time)
    x0, y0 = (dice.uniform(0.3, 0.7) * length for _ in "xy")
    r = np.append(radius * np.linspace(0, 1, 100)[:-1], np.geomspace(radius, 3 * length, 1200))

    def deficit(s: Complex) -> Complex:
        s = s[:, None]
        p, q, level = np.sqrt((s + rate) / kappa), np.sqrt(s / kappa), rate / (s * (s + rate))
        inner = p * ive(1, p * radius) / ive(0, p * radius)
        outer = q * kve(1, q * radius) / kve(0, q * radius)
        near, far = r[r < radius], r[r >= radius]
        rise = ive(0, p * near) / ive(0, p * radius) * np.exp(p.real * (near - radius))
        fall = kve(0, q * far) / kve(0, q * radius) * np.exp(q * (radius - far))
        return np.asarray(
            level * np.hstack([inner + outer - outer * rise, inner * fall]) / (inner + outer)
        )

    def u(times: Array, x: Array, y: Array) -> Array:
        profile = CubicSpline(r, invert(deficit, times, 0 * r), axis=1)
        return np.asarray(1 - profile(np.hypot(x[:, None] - x0, (y - y0) / stretch)))

    zone = Shape("disc", x0, y0, radius, stretch * radius)
    problem = _plane(dice, initial=1, decay=_formula(0, {zone: rate}))
    problem["kappa"] = {"x": kappa, "y": kappa * stretch**2}
    return Hidden(problem, {}, u, peak=1)


def _plane(dice: Dice, **fields: object) -> Spec:
    domain = {axis: [0, dice.length] for axis in "xy"}
    return dice.column(domain=domain, boundary=CLOSED_PLANE, **fields)


def _ground(dice: Dice) -> float:
    return dice.choice([0, dice.level * dice.log(0.1, 10)])


def _shapes(dice: Dice) -> dict[Shape, float]:
    """Each with a height at which it matters, however small it is."""
    shapes = {}
    for _ in range(dice.choice([1, 1, 2, 4])):
        a = dice.share(0.1) * dice.length
        b = a * dice.choice([1, dice.uniform(0.3, 1)])
        x, y = (dice.uniform(1.1 * a, dice.length - 1.1 * a) for _ in "xy")
        kind = dice.choice(["disc", "disc", "diamond", dice.choice(["cone", "dome", "bell"])])
        shape = Shape(kind, x, y, *dice.sample([a, b], 2))
        shapes[shape] = dice.level * dice.log(0.1, 1) * dice.length**2 / shape.area
    return shapes


def _formula(ground: float, shapes: dict[Shape, float]) -> str:
    terms = [f"{height}*{shape.formula()}" for shape, height in shapes.items()]
    return " + ".join([str(ground)] * bool(ground) + terms)


def _amount(shapes: dict[Shape, float]) -> float:
    return sum(height * shape.area for shape, height in shapes.items())


def _series(
    length: float,
    kappa: float,
    ground: float,
    shapes: dict[Shape, float],
    response: Callable[[Array, float], Array],
) -> Answer:
    k = np.arange(_MODES) * np.pi / length
    norms = np.where(k > 0, 2, 1) / length
    modes = np.outer(norms, norms) * sum(
        height * each.cosines(k) for each, height in shapes.items()
    )
    modes[0, 0] += ground
    rates = kappa * (k[:, None] ** 2 + k**2)

    def u(times: Array, x: Array, y: Array) -> Array:
        along, across = np.cos(np.outer(x, k)), np.cos(np.outer(k, y))
        return np.array([along @ (modes * response(rates, t)) @ across for t in times])

    return u


VARIANTS = {each.__name__: each for each in (initial, source, decay, memory, sink)}
