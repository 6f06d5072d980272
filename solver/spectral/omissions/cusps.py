"""Inputs that change as a small power of the way to where or when an output is read."""

import math
from collections.abc import Iterator

import numpy as np

from solver.core.arrays import Array, Mask, finite_or_zero
from solver.formula import Call, Node, Number, bind, evaluate
from solver.formula.intervals import bounds
from solver.formula.tree import postorder
from solver.problem.features import on_points
from solver.problem.jumps import SHORTEST
from solver.problem.model import Datum
from solver.problem.typical import seen
from solver.spectral.adaptivity.rounds import Answer
from solver.spectral.omissions.omission import Omission, since
from solver.spectral.plan import Plan
from solver.spectral.probes import just_inside
from solver.spectral.space.mesh import HpMesh
from solver.spectral.species_plan import SpeciesPlan

# The storage is read at these shares of the briefest stage from an instant. It has a cusp if it
# has made the following share of its change by the second, as a power below 1/2 does.
_BESIDE_AN_INSTANT, _CUSPED = np.array([1e-100, 1e-8, 1e-6]), 0.11
# An input is read so long before an output, as shares of its time. It has a cusp if it changes as
# a power between the next two, and by more than the last share of its size.
_BEFORE, _POWERS, _ROUNDING = np.array([1e-11, 1e-9, 1e-7]), (0.01, 0.98), 1e-12
# These functions are steep where their argument has this size.
_STEEP = {"^": 0, "sqrt": 0, "log": 0, "log10": 0, "asin": 1, "acos": 1}
_PLACES = np.array([0.13, 0.38, 0.61, 0.89])
# A formula is read at these multiples of a probe's own offset. Where it is smooth, it changes 15
# times as much to the last as to the second, and at a cusp by less than the other number.
_OFFSETS, _SUBLINEAR = np.array([1, 2, 16]), 12


def of_storage(plan: Plan, _: Answer) -> Iterator[Omission]:
    """A release, or in the conservative form a snapshot, takes the storage of a single instant."""
    for model in (each for each in plan.models if "t" in each.medium.storage.tree.symbols):
        storage, at_once = model.medium.storage, (r for r in model.medium.releases if not r.rate)
        instants = [(t, -1) for t in plan.outputs.tolist()]
        for t, way in instants if model.medium.conservative else ((r.t, 1) for r in at_once):
            times = t + way * (SHORTEST * t + plan.briefest * _BESIDE_AN_INSTANT)
            at, near, further = (seen(bind(storage.tree, {"t": e}), model.region) for e in times)
            if not at.shape == near.shape == further.shape:
                continue
            allowed = np.maximum(plan.tolerance * np.abs(at), _CUSPED * np.abs(further - at))
            if (np.abs(near - at) > allowed).any():
                yield since(
                    f"{storage.field} has a cusp at t = {t:.6g}",
                    "Its value at that very instant decides u, and no step can tell that",
                    "Keep it constant for a brief time there, at its value of that instant",
                )


def before_outputs(plan: Plan, answer: Answer) -> Iterator[Omission]:
    """The last step errs as a power of its length. Below 1, halving it shows too little of that."""
    times, edges = plan.outputs, answer.run.times
    if plan.probe_times is not None:
        times = np.union1d(times, plan.probe_times[plan.probe_times > 0])
    steps = times - edges[np.searchsorted(edges, times * (1 - _BEFORE[0])) - 1]
    for own in plan.species:
        for datum in (each for each in own.model.drivers if _may_be_steep(each.tree, times)):
            gains, of_halves = (_gains(own, datum, each) for each in (steps, steps / 2))
            if not (is_slow := (slowness := 1 - np.log2(gains / of_halves)) > _POWERS[0]).any():
                continue
            powers, shares = _cusps(own, datum.tree, times[is_slow], steps[is_slow])
            is_lost = (powers < slowness[is_slow]) & (shares * gains[is_slow] > plan.tolerance)
            for t in times[is_slow][is_lost].tolist():
                yield since(
                    f"{datum.field} has a cusp at t = {t:.6g}",
                    "An output at that very instant follows it, and no step can",
                    "Read the output a little earlier or later",
                )


def at_probes(plan: Plan, answer: Answer) -> Iterator[Omission]:
    """A formula is read a hair's breadth beside a probe, so as to be on one side of any jump."""
    for own in plan.species:
        model, medium = own.model, own.model.medium
        points = own.probes[[*map(own.reads_the_medium, own.quantities)]]
        read = [*medium.coefficients, *medium.isotherms, medium.immobile_start]
        read += [model.source, medium.reaction] if medium.stays_in_place else []
        names = {each.name for each in model.directions}
        for datum in (each for each in read if each and len(points) and each.tree.symbols & names):
            for point in points[_are_on_cusps(own, datum.tree, points, answer.mesh)].tolist():
                yield since(
                    f"the probe at {point} lies on a cusp or a pole of {datum.field}",
                    "It reads the value at that very point, which no mesh can tell",
                    "Move it away from there",
                )


def _are_on_cusps(plan: SpeciesPlan, tree: Node, points: Array, mesh: HpMesh) -> Mask:
    places = {
        axis.name: at + np.outer(_OFFSETS, just_inside(edges, at) - at)[:, None]
        for axis, edges, at in zip(plan.model.directions, mesh.edges, points.T, strict=True)
    }
    values = evaluate(tree, t=plan.horizon * _PLACES[:, None], **plan.data.sizes, **places)
    size = np.abs(values[0]).clip(np.abs(seen(tree, plan.data.region)).max(initial=0))
    near, further = np.abs(values[1:] - values[0])
    return np.asarray(((further > plan.tolerance * size) & (further < _SUBLINEAR * near)).any(0))


def _may_be_steep(tree: Node, times: Array) -> bool:
    """Say whether the argument of a root or the like may be singular at one of these times."""
    for part in postorder(tree):
        if not (isinstance(part, Call) and part.function in _STEEP):
            continue
        base, power = part.args[0], part.args[-1]
        if "t" not in base.symbols or (isinstance(power, Number) and power.value >= 1):
            continue
        if base.symbols != {"t"}:
            return True
        near, further = (np.abs(evaluate(base, t=times * (1 - each))) for each in _BEFORE[::2])
        if (np.abs(near - _STEEP[part.function]) < np.abs(further - near)).any():
            return True
    return False


def _gains(plan: SpeciesPlan, datum: Datum, ages: Array) -> Array:
    """Bound how much an output follows an input's last moments, beside its whole course."""
    model, rates = plan.model, 1 / np.append(ages, plan.horizon)
    symbols = model.symbol(rates)
    if "flux" in plan.quantities and any(datum is e.g and not e.b for e in model.sides):
        return np.asarray(np.sqrt(symbols[:-1] / symbols[-1]))
    if any(term.alpha and term.alpha.tree.symbols for term in model.medium.memory):
        # An order may fall so far that the memory holds nothing back.
        symbols = model.storage * rates + model.decay
    least_storage = float(np.clip(bounds(model.medium.storage.tree, model.region)[0], 0, None))
    symbols = (symbols - (model.storage - least_storage) * rates).clip(0)
    symbols += sum(each.kappa * (math.pi / each.length) ** 2 for each in model.directions)
    return np.asarray(symbols[-1] / symbols[:-1])


def _cusps(plan: SpeciesPlan, tree: Node, times: Array, steps: Array) -> tuple[Array, Array]:
    """Return the power before each time, and by what share a cusp changes in the last step."""
    points = {"t": np.outer(times, 1 - _BEFORE).reshape(-1)}
    points |= {each.name: each.low + each.length * _PLACES for each in plan.model.directions}
    if tree.symbols - points.keys():
        tree = bind(
            tree, {name: plan.data.region[name][1] for name in tree.symbols - points.keys()}
        )
    values = finite_or_zero(on_points(tree, points)).reshape(len(times), len(_BEFORE), -1)
    size = np.abs(seen(tree, plan.model.region)).max(initial=np.abs(values).max()) or 1.0
    near, further = np.abs(np.diff(values, axis=1)).max(axis=2).T / size + 1e-300
    powers = np.log(further / near) / np.log(_BEFORE[1] / _BEFORE[0])
    is_cusp = (near > _ROUNDING) & (_POWERS[0] < powers) & (powers < _POWERS[1])
    return powers, is_cusp * further * (steps / (times * _BEFORE[-1])) ** powers.clip(*_POWERS)
