"""From a seed to a spec that hides something."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

from benchmarks.survey import cases
from benchmarks.survey.hiding import events, flows, logs, profiles, reactions, shapes
from benchmarks.survey.hiding.parts import Dice, Hidden, Spec

FAMILIES: dict[str, Mapping[str, Callable[[Dice], Hidden]]] = {
    "shapes": shapes.VARIANTS,
    "profiles": profiles.VARIANTS,
    "logs": logs.VARIANTS,
    "events": events.VARIANTS,
    "reactions": reactions.VARIANTS,
    "flows": flows.VARIANTS,
}
SEEDS = range(cases.SEEDS.stop, cases.MATRIX_SEEDS.start)
DEFAULT_TOLERANCE = 1e-4
# Planes are slow, so the shapes have one turn to the others' three.
_TURNS = [*FAMILIES, *2 * list(FAMILIES)[1:]]


class Case(NamedTuple):
    seed: int
    family: str
    variant: str
    spec: Spec
    known: Hidden

    @property
    def tolerance(self) -> float:
        return float(self.spec.get("tolerance", DEFAULT_TOLERANCE))


def place(seed: int) -> tuple[str, str]:
    """The family and the variant. The families take turns, and so do the variants of each."""
    rounds, turn = divmod(seed - SEEDS.start, len(_TURNS))
    family = _TURNS[turn]
    earlier = rounds * _TURNS.count(family) + _TURNS[:turn].count(family)
    variants = list(FAMILIES[family])
    return family, variants[earlier % len(variants)]


def case(seed: int, finest: float = 1e-4) -> Case:
    """A larger `finest` gives a like problem with wider features."""
    dice, (family, variant) = Dice(seed, finest), place(seed)
    known = FAMILIES[family][variant](dice)
    spec: Spec = {"problem": known.problem, "output": known.output}
    if "y" not in known.problem["domain"] and dice.chance(0.2):
        spec["tolerance"] = dice.choice([1e-3, 1e-6])
    return Case(seed, family, variant, spec, known)
