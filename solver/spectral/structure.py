"""Which linear algebra a medium needs."""

from collections.abc import Iterator
from functools import reduce
from typing import NamedTuple

import numpy as np

from solver.core.arrays import widths
from solver.core.errors import refusal
from solver.core.polynomials import gauss
from solver.formula.tree import ZERO, call
from solver.problem import features
from solver.problem.doubts import POINTS
from solver.problem.model import Model
from solver.problem.outline import outline_of
from solver.problem.typical import seen
from solver.spec.values import AXES

_WHY_LINES = "A box is solved axis by axis, since the factors of its whole matrix would not fit"
# An iteration may leave this share of the error, in a step with the second number over T as its s.
_LEFT_OVER, _SLOWEST = 0.25, 6
_MOST_SAMPLES = 2**20


class Lines(NamedTuple):
    """The medium varies along this axis alone. Unless `sure`, its solves must be iterated."""

    dim: int
    sure: bool


def lines_of(model: Model) -> Iterator[Lines]:
    medium = model.medium
    for dim in range(len(model.directions)):
        if not any(_obstacles(model, dim)):
            across = ((medium.velocity[d], medium.kappa[d]) for d in _flows_across(model, dim))
            yield Lines(dim, sure=not any(each.tree.symbols for pair in across for each in pair))


def shares_one_line(model: Model, dim: int) -> bool:
    """Say whether all modes across these lines solve one line's equation, but for a decay."""
    medium = model.medium
    across = {each.tree for d, each in enumerate(medium.kappa) if d != dim}
    if _flows_across(model, dim) or (len(across) > 1 and any(each.symbols for each in across)):
        return False
    if not medium.memory or medium.clean_start:
        return True
    # Zones that start off u need data of their own, as they do where u jumps at a shared node.
    shares_nodes = variation_of(model).locally or any(d.periodic for d in model.directions)
    return not (medium.immobile_start or (shares_nodes and model.initial.tree != ZERO))


def require_lines_in_a_box(model: Model) -> None:
    """Refuse a box that cannot be solved by lines, since its sparse factors would not fit.

    The reason given is that of the axis which the user most likely meant the layers to follow.
    """
    if len(model.directions) < len(AXES) or any(lines_of(model)):
        return

    def likelihood(dim: int) -> tuple[int, bool, bool]:
        direction = model.directions[dim]
        varying = sum(direction.name in each.tree.symbols for each in {*model.medium.coefficients})
        return varying, not direction.periodic, bool(direction.velocity)

    field, fault = next(_obstacles(model, max(range(len(AXES)), key=likelihood)))
    raise refusal(field, f"{fault}, or solve a plane without problem.domain.z. {_WHY_LINES}")


def _obstacles(model: Model, dim: int) -> Iterator[tuple[str, str]]:
    """Yield each field that forbids lines along this axis, with what a box would need of it."""
    medium, name = model.medium, model.directions[dim].name
    if medium.cross:
        yield medium.cross.field, "a box takes no cross term; turn the axes so that x is the flow's"
    if medium.flow and len(model.directions) > 1:
        yield "problem.flow", "give problem.velocity in its place"
    # An isotherm's slope is a storage that varies with u, and so along every axis.
    for each in medium.isotherms if len(model.directions) > 1 else ():
        yield each.field, "a box takes only an isotherm that is linear in u; give such a one"
    for each in medium.coefficients:
        if others := sorted(each.tree.symbols - {name, "t"}):
            fault = f"it varies along {' and '.join(others)}, and the medium along {name} too"
            yield each.field, f"{fault}; give a box layers that follow each other along one axis"
    if model.directions[dim].periodic:
        cure = "leave one axis of a box out of it, and with layers the one that crosses them"
        yield "problem.periodic", cure
    if medium.curvature and dim:
        yield "problem.geometry", "lines must follow the radius"
    flows = _flows_across(model, dim)
    for other in flows[1:]:
        fault = "in a box, water may flow along only one axis besides that which crosses any layers"
        yield medium.velocity[other].field, f"{fault}; turn the axes so that x is the flow's"
    for other in flows:
        if not _in_proportion(model, other):
            yield (
                medium.velocity[other].field,
                f"along the layers of a box it must be nearly in proportion to "
                f"{medium.kappa[other].field}; make that a dispersivity times the velocity",
            )


def _flows_across(model: Model, dim: int) -> list[int]:
    return [d for d, each in enumerate(model.medium.velocity) if d != dim and each.tree != ZERO]


def _in_proportion(model: Model, dim: int) -> bool:
    """Layers along the flow separate if κ is a dispersivity times the velocity.

    A box has no other way, and iterates on the velocity that is left over. For a wave of the number
    k, an iteration leaves the share |left·k| / |σ + i·v·k + κ·k²| of the error. So molecular
    diffusion may be added, and a layer that has no more than that may stand still.
    """
    velocity, kappa = model.medium.velocity[dim].tree, model.medium.kappa[dim].tree
    if not (velocity.symbols or kappa.symbols):
        return True
    ratio = call("/", velocity, kappa)
    if len(model.directions) < len(AXES):
        ratios = seen(ratio, model.region)
        return bool(np.ptp(ratios) <= 1e-12 * np.abs(ratios).max())
    panels = features.thinned(outline_of(ratio, model.region).panels, POINTS, _MOST_SAMPLES)
    speeds, kappas = (features.sampled(each, panels, POINTS) for each in (velocity, kappa))
    shares = (np.outer(widths(edges), gauss(POINTS).weights) for edges in panels.values())
    weights = reduce(np.multiply.outer, shares)
    taken = kappas * (weights * speeds).sum() / (weights * kappas).sum()
    damping = 2 * np.sqrt(kappas * model.symbol(np.array(_SLOWEST / model.end)))
    return bool((np.abs(speeds - taken) <= _LEFT_OVER * np.maximum(np.abs(taken), damping)).all())


class Variation(NamedTuple):
    """Says how the coefficients vary, which decides what a step costs.

    `timed` counts those that vary in time, and `mixed` those that vary in space too. `locally` and
    `locally_in_time` say whether any that acts point by point varies in space, and in time.
    """

    timed: int
    mixed: int
    iterates: bool
    locally: bool
    locally_in_time: bool


def variation_of(model: Model) -> Variation:
    medium = model.medium
    timed = [datum for datum in medium.coefficients if "t" in datum.tree.symbols]
    mixed = [datum for datum in timed if len(datum.tree.symbols) > 1]
    is_nonlinear = medium.reaction or medium.isotherms
    is_inexact = len(model.directions) == len(AXES) and not any(e.sure for e in lines_of(model))
    return Variation(
        len(timed),
        len(mixed),
        bool(
            is_nonlinear
            or is_inexact
            or mixed
            or any(datum in medium.of_transport for datum in timed)
        ),
        any(datum.tree.symbols - {"t"} for datum in medium.local),
        any("t" in datum.tree.symbols for datum in medium.local),
    )
