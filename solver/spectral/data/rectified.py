"""The coefficients whose mean over a cycle will not do, as the cycle has its own effect."""

import numpy as np

from solver.formula import Call, Node
from solver.formula.switches import exposed
from solver.formula.tree import postorder
from solver.problem.model import Datum, Model
from solver.spectral.data.interpolant import Interpolant
from solver.spectral.data.terms import Data

# Courses that differ by less than this, but for a factor, are in step.
_ALIKE = 1e-6


def rectified(model: Model, data: Data) -> set[Datum]:
    medium = model.medium
    # u does not follow these linearly.
    found = {each for term in medium.memory for each in (term.alpha, term.beta) if each}
    if medium.flow:
        # The water's path, and its dispersion, follow what drives it in no linear way.
        found |= set(medium.flow.stresses)
    if form := data.reaction:
        found |= {each for name, each in form.coefficients.items() if form.rectifies(name)}
    if storage := data.coefficients.get(medium.storage):
        others = [each for each in medium.coefficients if each is not medium.storage]
        is_alone = not (medium.memory or data.forms or medium.conservative or model.name)
        is_alone &= not any("t" in each.tree.symbols for each in others)
        if not (
            storage.inverted and is_alone and len(data.signals_in_time) <= len(storage.courses)
        ):
            found.add(medium.storage)
    # Cycles that are out of step make a drift together, as a travelling wave's Stokes drift is.
    cycling = {datum: each for datum, each in data.coefficients.items() if has_cycles(datum.tree)}
    courses = [course for each in cycling.values() for course in each.courses]
    driven = {each.field for each in model.drivers if has_cycles(each.tree)}
    courses += [t.signal for t in data.terms if t.field in driven and "t" in t.signal.panels]
    if any(each.rest for each in cycling.values()) or not all(
        _are_in_step(courses[0], each) for each in courses[1:]
    ):
        found |= cycling.keys()
    return found


def has_cycles(tree: Node, along: str = "t") -> bool:
    waves = (part for part in postorder(exposed(tree)) if isinstance(part, Call))
    return any(each.function in ("sin", "cos", "floor") and along in each.symbols for each in waves)


def _are_in_step(first: Interpolant, second: Interpolant) -> bool:
    if first.modes.shape != second.modes.shape or first.modes.ndim > 2:
        return False
    # Their means play no part.
    a, b = (np.append(np.diff(each.modes[:, 0]), each.modes[:, 1:]) for each in (first, second))
    return bool(abs(a @ b) >= (1 - _ALIKE) * np.linalg.norm(a) * np.linalg.norm(b))
