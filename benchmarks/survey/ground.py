"""Ground in layers, each with its own coefficients, and how a spec says it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy.special import ive

from benchmarks.survey.inversion import Complex
from benchmarks.survey.line import Side

SHAPES = ("slab", "cylinder", "sphere")
_DEVIATES = np.linspace(-9, 12, 421)
_BELL = np.exp(-(_DEVIATES**2) / 2)


class Memory(NamedTuple):
    """A power law, tempered by `rate`; or without `alpha`, exchange at that rate.

    That is of the first order, unless it has a `shape` or a `spread`.
    """

    beta: Sequence[float]
    alpha: Sequence[float] | None
    rate: float
    shape: str | None = None
    spread: float | None = None

    def symbol(self, layer: int, s: Complex) -> Complex:
        if self.shape:
            # In d dimensions the share that is filled is d·I(d/2, z)/(z·I(d/2 − 1, z)).
            order, z = (1 + SHAPES.index(self.shape)) / 2, np.sqrt(s / self.rate)
            return np.asarray(
                self.beta[layer] * s * 2 * order * ive(order, z) / ive(order - 1, z) / z
            )
        if self.spread is not None:
            rates = self.rate * np.exp(self.spread * _DEVIATES)
            mean = (rates / (s[..., None] + rates)) @ (_BELL / _BELL.sum())
            return np.asarray(self.beta[layer] * s * mean)
        if self.alpha is None:
            return self.beta[layer] * s * self.rate / (s + self.rate)
        alpha = self.alpha[layer]
        return np.asarray(self.beta[layer] * ((s + self.rate) ** alpha - self.rate**alpha))


@dataclass(frozen=True)
class Ground:
    """Each sequence has a value for each layer. In a cylinder the velocity is `flow`/r.

    Without `sides` it is periodic. At r = 0 its side is a closed one, which the spec leaves out.
    """

    edges: Sequence[float]
    storage: Sequence[float]
    kappa: Sequence[float]
    decay: Sequence[float]
    memory: Sequence[Memory]
    immobile_decay: float
    clean: bool
    end: float
    sides: tuple[Side, Side] | None = None
    flow: float = 0.0
    curvature: int = 0

    @property
    def length(self) -> float:
        return self.edges[-1] - self.edges[0]

    @property
    def open_ends(self) -> list[int]:
        return [
            end for end in (0, 1) if self.sides and (end or self.edges[0] or not self.curvature)
        ]

    def held(self, layer: int, s: Complex) -> Complex:
        """The transform of what the immobile water holds, over that of u."""
        s = s + self.immobile_decay
        return sum((term.symbol(layer, s) for term in self.memory), 0 * s) / s

    def symbol(self, layer: int, s: Complex) -> Complex:
        memory = (s + self.immobile_decay) * self.held(layer, s)
        return self.storage[layer] * s + memory + self.decay[layer]

    def velocity(self, x: Any) -> Any:
        return self.flow / x if self.curvature and self.flow else self.flow

    def formula(self, values: Sequence[float]) -> float | str:
        text: float | str = values[-1]
        for layer in reversed(range(len(values) - 1)):
            if values[layer] != values[layer + 1]:
                text = f"where(x < {self.edges[layer + 1]}, {values[layer]}, {text})"
        return text

    def spec(self) -> dict[str, Any]:
        terms = [
            {"beta": self.formula(beta)}
            | ({"alpha": self.formula(alpha), "tempering": rate} if alpha else {"rate": rate})
            | ({"shape": shape} if shape else {} if spread is None else {"spread": spread})
            for beta, alpha, rate, shape, spread in self.memory
        ]
        own = terms.pop(0) if terms and "alpha" in terms[0] else {"beta": 0}
        return own | {
            "memory": terms,
            "storage": self.formula(self.storage),
            "kappa": self.formula(self.kappa),
            "decay": self.formula(self.decay),
            "velocity": f"{self.flow}/x" if self.curvature and self.flow else self.flow,
            "immobile_decay": self.immobile_decay,
            "immobile_start": "clean" if self.clean else "equilibrium",
            "geometry": ("cartesian", "cylindrical", "spherical")[self.curvature],
            "periodic": [] if self.sides else ["x"],
            "T": self.end,
            "domain": {"x": [self.edges[0], self.edges[-1]]},
        }
