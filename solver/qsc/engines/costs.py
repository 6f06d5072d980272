"""The time and memory that an engine will take.

The constants are nanoseconds, fitted on two cores of an AMD EPYC (Zen 3); `make bench` checks them.
"""

import math

import numpy as np

from solver import formula
from solver.formula.grid import kept_points
from solver.formula.tables import lookups
from solver.formula.tree import Call, Computed, postorder
from solver.qsc.blocks import BLOCK
from solver.qsc.engines import sizes
from solver.qsc.plan import QscPlan
from solver.qsc.space.bases import has_gentle_flow, has_modes, has_waves, is_mirrored
from solver.results.records import Cost
from solver.spec.schemes import Engine

_MULTIPLY_ADD = 0.05
_MULTIPLY_ADD_IN_BLAS = 0.06
_FORMULA = 15.0
_OPERATION = 0.7
_QUADRATURE = 3000.0
_MITTAG_LEFFLER = 500.0
_CELL_AVERAGES = 1e6
_SECOND_THREAD = 1.8
# A count, for each datum and root of the steps, with the tries that fail.
_NODES_MARCHED = 4000
_SPREADING = 20.0
# What a thread of the cascade holds: a bundle of lines and their skeleton.
_CASCADE_ROWS = 50
# Fields that two threads hold while they make a remainder: as a rule, and for cell averages.
_MAKING, _AVERAGING = 8, 24
# Numbers' worth of memory for each value of a curve, as Python floats and as JSON.
_OF_A_CURVE = 12


def cost(plan: QscPlan, engine: Engine, excited: int | None = None) -> Cost:
    """`excited` is the number of modes that the data hold, where that is known to be small."""
    if engine == "lines":
        nanoseconds, numbers = _lines(plan)
    else:
        nanoseconds, numbers = _modes(plan, excited) if engine == "modes" else _response(plan)
    data, snapshots, probes = _data(plan), len(plan.times), len(plan.probes)
    values, steps = plan.points * (data + snapshots), plan.mesh.steps
    nanoseconds += 8e6 + values * _FORMULA + 100 * probes * steps
    numbers += values + 2 * steps + curve_numbers(plan)
    numbers += (40 * len(plan.cells) + 5 * probes) * max(plan.cells)
    return Cost(memory_bytes=int(8 * numbers) + 6 * 2**20, seconds=nanoseconds / 1e9)


def curve_numbers(plan: QscPlan) -> int:
    """Count the memory of the probes' curves and their times, in doubles."""
    return _OF_A_CURVE * (len(plan.probes) + 1) * plan.mesh.steps if len(plan.probes) else 0


def _data(plan: QscPlan) -> int:
    """Count the fields that are sampled once: the initial data, and each shape of the forcing."""
    source = plan.model.source.field
    return 1 + sum(
        len(parts.products) * (2 if plan.splits and field != source else 1)
        for field, parts in plan.parts.items()
    )


def _remainder(plan: QscPlan) -> float:
    """Estimate the nanoseconds for each point and step of data that are no sums of products."""
    axes = {direction.name for direction in plan.model.directions}
    each = 2.0
    for field, (_, remainder) in plan.parts.items():
        if remainder:
            nodes = [node for node in postorder(remainder) if {"t"} < node.symbols]
            share = 1 if field == plan.model.source.field else 1 / min(plan.cells)
            each += share * _OPERATION * sum(isinstance(node, Call) for node in nodes)
            slow = sum(isinstance(n, Call) and n.function == "mittag_leffler" for n in nodes)
            each += share * _MITTAG_LEFFLER * slow
            computed = [node for node in nodes if isinstance(node, Computed)]
            each += share * sum(_FORMULA if lookups(node) else _QUADRATURE for node in computed)
            each += _CELL_AVERAGES / plan.points if formula.has_jumps(remainder, axes) else 0
    return each


def _remainder_numbers(plan: QscPlan) -> int:
    """Count what is held for data that are no sums of products: a span of them, and their parts."""
    points, axes = plan.points, {direction.name for direction in plan.model.directions}
    numbers = points * min(plan.mesh.steps, sizes.span_length(plan, points))
    source = plan.parts[plan.model.source.field].remainder
    if source and formula.has_jumps(source, axes):
        return numbers + _AVERAGING * points
    return numbers + _MAKING * points + (kept_points(source, axes, points) if source else 0)


def _lines(plan: QscPlan) -> tuple[float, float]:
    points, steps, data = plan.points, plan.mesh.steps, _data(plan)
    dim = 0 if plan.splits else sizes.across_axis(plan)
    count = plan.cells[dim] if plan.cells[1:] else 1
    numbers = count * sizes.padded(points // count) * sizes.memory_rows(plan) + points * (
        data + 5.0
    )
    each = 10 + _history(plan) + 0.3 * data + (4 if points > 2**16 else 0)
    nanoseconds = 30.0 * points * (data + len(plan.times))
    threads = _SECOND_THREAD if points > 2**17 else 1.0
    if not plan.splits and count > 1:
        setup, transform, dense = _basis(plan, dim)
        nanoseconds += setup + transform * points * (data + len(plan.times))
        numbers = max(numbers + 2 * dense, 6 * dense)
        each += transform if plan.has_remainder else 0
        threads = _SECOND_THREAD
        across = plan.model.directions[dim]
        if not (has_modes(across) or has_gentle_flow(across, count)):
            each += 8 + 2 * min(count / 2, _CASCADE_ROWS) * _MULTIPLY_ADD
            numbers += 2 * min(count, _CASCADE_ROWS) * BLOCK * points / count
    if plan.has_remainder:
        each += _remainder(plan)
        numbers += _remainder_numbers(plan)
    return nanoseconds + _weights(plan) + points * steps * each / threads, numbers


def _modes(plan: QscPlan, excited: int | None) -> tuple[float, float]:
    points, steps, data = plan.points, plan.mesh.steps, _data(plan)
    nanoseconds, transform, numbers = _eigenbases(plan)
    modes = points if excited is None else excited
    batches = max(1, math.ceil(modes / sizes.batch_size(plan)))
    each = 2 + _history(plan) + 0.1 * (data + len(plan.probes))
    numbers += modes * (1 + (sizes.memory_rows(plan) + 2 * (data + len(plan.probes)) + 8) / batches)
    if plan.has_remainder:
        each += _remainder(plan) + transform + 4
        numbers += _remainder_numbers(plan)
    if sizes.is_worth_interpolating(plan, data, plan.cells, modes, modes):
        # Damping limits how often a response can turn, to about the root of the steps.
        modes = min(modes, round(_NODES_MARCHED * data * math.sqrt(steps)))
        batches = math.ceil(modes / sizes.PATCH_NODES**2 / data)
        nanoseconds += _SPREADING * points * data * (len(plan.times) + len(plan.probes))
    work = max(modes, 64) * steps * each / _SECOND_THREAD
    return nanoseconds + batches * _weights(plan) + work, numbers


def _response(plan: QscPlan) -> tuple[float, float]:
    nanoseconds, _, numbers = _eigenbases(plan)
    data, probes = _data(plan), len(plan.probes)
    nodes = data * sizes.SERIES_TERMS[0] * 2 * (1 + math.log2(max(plan.cells)))
    marching = nodes * plan.mesh.steps * (2 + _history(plan) + 0.1 * (data + probes))
    series = 1e6 + 8 * plan.points * data * (1 + len(plan.times) + 2 * probes)
    numbers += nodes * sizes.memory_rows(plan) + 2 * probes * plan.mesh.steps
    return nanoseconds + _weights(plan) + marching + series, numbers


def _eigenbases(plan: QscPlan) -> tuple[float, float, float]:
    """Estimate the nanoseconds of all transforms and of one point's, and the numbers held."""
    of_axes = [_basis(plan, dim) for dim in range(len(plan.cells))]
    setups, transforms, dense = zip(*of_axes, strict=True)
    ends = [[(side.a, side.b) for side in each.sides] for each in plan.model.directions]
    bases = 1 if plan.cells[0] == plan.cells[-1] and ends[0] == ends[-1] else 2
    fields = _data(plan) + len(plan.times)
    numbers = max(plan.points * (_data(plan) + 2) + 2 * sum(dense[:bases]), 6 * max(dense))
    return sum(setups[:bases]) + sum(transforms) * plan.points * fields, sum(transforms), numbers


def _basis(plan: QscPlan, dim: int) -> tuple[float, float, int]:
    """Estimate the nanoseconds to find a basis and to transform a point, and its matrix's size."""
    direction, cells = plan.model.directions[dim], plan.cells[dim]
    if has_waves(direction, plan.scheme.space):
        return 0.0, 5.0, 0
    halves = 2 if has_modes(direction) and is_mirrored(direction, cells) else 1
    size = cells / halves
    return halves * (0.6 * size**3 + 300 * size**2), cells * _MULTIPLY_ADD_IN_BLAS, cells**2


def _live_terms(plan: QscPlan) -> int:
    """Count the exponentials that a typical step has not outgrown."""
    if not plan.exponentials:
        return 0
    typical = plan.model.end / plan.mesh.steps
    return int(np.count_nonzero(plan.exponentials.rates * typical < 40))


def _history(plan: QscPlan) -> float:
    """Estimate the nanoseconds of the history sum, for one point and step."""
    if plan.sums_directly:
        return 2 * _MULTIPLY_ADD * plan.mesh.steps / 2
    return 2 * _MULTIPLY_ADD * _live_terms(plan)


def _weights(plan: QscPlan) -> float:
    """Estimate the nanoseconds for the weights of all steps, which every batch needs again."""
    each = 15 * plan.mesh.steps if plan.sums_directly else 40 * sizes.memory_rows(plan)
    each *= max(len(plan.model.medium.memory), 1)
    return plan.mesh.steps * (500.0 + each) + 3e5 * len(plan.times)
