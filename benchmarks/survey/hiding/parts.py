"""What the families make, and the random parts that they share."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from benchmarks.survey.draw import Draw
from benchmarks.survey.inversion import Complex, parabola, spans
from solver.core.arrays import Array

Spec = dict[str, Any]
Answer = Callable[..., Array]

CLOSED = {"x_min": {"derivative": 0}, "x_max": {"derivative": 0}}
CLOSED_PLANE = CLOSED | {"y_min": {"derivative": 0}, "y_max": {"derivative": 0}}


class Hidden(NamedTuple):
    """A problem whose u is never negative, with what is known of it.

    `u(times, x[, y])` is the answer on their tensor grid; unless `whole`, only at the probes.
    `mass(t)` gives a lower and an upper bound. `peak` is the greatest u of the run, if the outputs
    may not show it. A curve's peak is sought at its own times and at `samples` even ones.
    `marks[axis]` holds the places that a quadrature of u needs as borders.
    """

    problem: Spec
    output: Spec
    u: Answer | None = None
    mass: Callable[[float], tuple[float, float]] | None = None
    peak: float = 0.0
    marks: Sequence[Sequence[float] | Array] = ((), ())
    samples: int = 0
    whole: bool = True


@dataclass(frozen=True)
class Table:
    """Linear between its rows."""

    rows: Array
    values: Array

    def __call__(self, at: Array) -> Array:
        return np.asarray(np.interp(at, self.rows, self.values))

    def spec(self, axis: str) -> Spec:
        return {axis: self.rows.tolist(), "values": self.values.tolist()}

    def integral(self, upto: Array, reciprocal: bool = False) -> Array:
        """Of the table or of its reciprocal, from the first row."""
        mean = mean_reciprocal if reciprocal else lambda a, b: (a + b) / 2
        sums = np.cumsum([0, *np.diff(self.rows) * mean(self.values[:-1], self.values[1:])])
        row = np.searchsorted(self.rows, upto, side="right") - 1
        return np.asarray(sums[row] + (upto - self.rows[row]) * mean(self.values[row], self(upto)))


class Dice(Draw):
    """With a hydrologist's units: metres, and days. No feature is a smaller share than `finest`."""

    def __init__(self, seed: int, finest: float) -> None:
        super().__init__(seed)
        self.finest = finest
        self.length = self.choice([1.0, 10.0, float(self.randint(20, 500))])
        self.time = self.choice([1.0, 30.0, 365.0, float(self.randint(2, 100))])
        self.level = self.choice([1.0, self.log(1e-3, 1e3)])
        self.alpha = self.uniform(0.2, 0.9)

    def share(self, widest: float = 0.05) -> float:
        """A feature's size, as a share of the domain or the run."""
        return self.log(min(self.finest, widest), widest)

    def several(self, count: int, low: float, high: float) -> Array:
        return np.sort([self.uniform(low, high) for _ in range(count)])

    def kappa(self, least: float, most: float) -> float:
        """One with which √(κ·T) is such a share of the length."""
        return (self.log(least, most) * self.length) ** 2 / self.time

    def column(self, **fields: Any) -> Spec:
        return {"beta": 0, "T": self.time, "domain": {"x": [0, self.length]}} | fields

    def spiked(self, end: float, count: int, dips: bool = False) -> Table:
        """Near 1, flat, smooth or noisy, but for some spikes in it or, with `dips`, in 1 over it.

        Each spike adds from a fiftieth of the whole integral to as much again.
        """
        rows = np.linspace(0, end, count)
        waves = np.sin(2 * np.pi * (self.randint(1, 10) * rows / end + self.random()))
        noise = np.array([self.uniform(-1, 1) for _ in rows])
        values = 1 + self.choice([0 * rows, 0.5 * waves, 0.2 * waves + self.log(0.01, 0.3) * noise])
        for _ in range(self.randint(1, 4)):
            width = max(1, round(self.share() * count))
            first = self.randint(1, count - width - 1)
            height = 1 + self.log(0.02, 1) * count / width
            values[first : first + width] = 1 / height if dips else height
        return Table(rows, values)

    def readings(self, places: Sequence[float] | Array, first: float = 0.0) -> Spec:
        """Snapshots and probes from `first` on. From 0, some leave the curves' times open."""
        output: Spec = {
            "times": [
                *self.several(self.randint(0, 2), max(first, self.time / 20), self.time).tolist(),
                self.time,
            ],
            "probes": [[float(at)] for at in places],
        }
        if first or self.chance(0.7):
            times = self.several(self.randint(3, 40), first, self.time)
            output["probe_times"] = [*times.tolist(), self.time]
        return output


def mean_reciprocal(a: Array, b: Array) -> Array:
    """The mean of 1/f, where f goes straight from a to b."""
    rise = np.where(a == b, 1e-300, (b - a) / a)
    return np.asarray(np.log1p(rise) / rise / a)


def invert(transform: Callable[[Complex], Complex], times: Array, start: Array) -> Array:
    """f[time, place] from F[s, place], whose singularities are all on the negative real axis."""
    found = np.tile(start, (len(times), 1))
    for group in spans(times):
        s, weights = parabola(times[group], 0)
        found[group] = (weights @ transform(s)).real
    return found


def gaussian(x: Array, centre: Array, variance: Array, mass: Array | float) -> Array:
    """u[time, x], for a plume with these moments at each time."""
    shape = np.exp(-((x - centre[:, None]) ** 2) / (2 * variance[:, None]))
    return np.asarray((mass / np.sqrt(2 * np.pi * variance))[:, None] * shape)


def around(centres: Array, widths: Array) -> Array:
    """Marks for features that reach some widths from their centres."""
    return np.ravel(centres[:, None] + widths[:, None] * np.arange(-6, 7))
