"""Reads the domain's axes, and the condition on each of their sides."""

import math
from dataclasses import replace

import numpy as np

from solver.core.arrays import finite_or_zero
from solver.formula.tree import ZERO, Node
from solver.problem import features
from solver.problem.model import Datum, Direction, Medium, Side
from solver.problem.outline import outline_of
from solver.problem.reader import Reader
from solver.problem.typical import Region, typical
from solver.spec.advice import WITHOUT_AXIS
from solver.spec.derivation import DERIVE, asks_to_derive
from solver.spec.parts import is_endless
from solver.spec.sides import Condition, Robin
from solver.spec.values import AXES

_AT_THE_CENTRE = (
    "x = 0 is the centre, which is no side; remove this if nothing crosses it, and for a well or a "
    "source start problem.domain.x at its radius"
)
_MOST_SAMPLES = 2**18
_NO_END = "the domain has no end there, and so no condition; remove this, or give a finite end"


def read_directions(reader: Reader, medium: Medium, region: Region) -> tuple[Direction, ...]:
    for axis in AXES[len(reader.axes) :]:
        _refuse_fields_along(reader, axis)
    directions = []
    for axis, along, flow in zip(reader.axes, medium.kappa, medium.velocity, strict=True):
        low, high = region[axis]
        kappa, velocity = typical(along.tree, region), _typical_velocity(flow.tree, region)
        radial, periodic = axis == "x" and medium.curvature > 0, axis in reader.problem.periodic
        if radial:
            _check_radius(reader, low, periodic)
        sides = []
        for end, (at, inwards) in enumerate([(low, 1), (high, -1)]):
            name = f"{axis}_{('min', 'max')[end]}"
            if is_endless(reader.problem, axis, end):
                sides.append(replace(_no_side(reader, name, _NO_END), real=True, endless=True))
            elif reader.stays_in_place and not periodic and not (radial and at == 0):
                fault = "this species stays in place, so nothing crosses its sides; remove this"
                sides.append(replace(_no_side(reader, name, fault), real=True))
            elif periodic:
                fault = f"{axis} is periodic, so it has no sides; remove this, or problem.periodic"
                sides.append(_no_side(reader, name, fault))
            elif radial and at == 0:
                sides.append(_no_side(reader, name, _AT_THE_CENTRE))
            else:
                near = at + inwards * 1e-9 * (high - low)
                speed = inwards * typical(flow.tree, region | {axis: (near, near)})
                sides.append(_side(reader, name, {axis: at}, kappa, speed))
        directions.append(
            Direction(axis, low, high, kappa, velocity, (sides[0], sides[1]), periodic)
        )
    return tuple(directions)


def _typical_velocity(tree: Node, region: Region) -> float:
    """Much depends on whether there is any flow, so a brief or narrow one is searched for."""
    if (found := typical(tree, region)) or not tree.symbols:
        return found
    panels = features.thinned(outline_of(tree, region).panels, 1, _MOST_SAMPLES)
    values = finite_or_zero(features.sampled(tree, panels, 1)).reshape(-1)
    return float(values[np.abs(values).argmax()])


def _check_radius(reader: Reader, low: float, periodic: bool) -> None:
    geometry = reader.problem.geometry
    if is_endless(reader.problem, "x", 0):
        low = -math.inf
    if low < 0:
        reader.faults.add(
            "problem.domain.x",
            f"it starts at {low:g}, but x is the radius; start at 0, or above it with "
            "a condition for x_min",
        )
    if periodic:
        reader.faults.add("problem.periodic", "a radius cannot be periodic; remove x from it")
    if geometry == "spherical" and "y" in reader.axes:
        reader.faults.add(
            "problem.geometry",
            'a sphere has only its radius; set problem.domain to {"x": [0, radius]}',
        )
    elif "z" in reader.axes:
        reader.faults.add(
            "problem.geometry",
            "a cylinder has only its radius x and its axis y; remove problem.domain.z, or this",
        )


def _no_side(reader: Reader, name: str, fault: str) -> Side:
    field = reader.path(f"boundary.{name}")
    if getattr(reader.problem.boundary, name) is not None:
        reader.faults.add(field, fault)
    return Side(name, "derivative", 0.0, 1.0, Datum(field, ZERO), given=True, real=False)


def _refuse_fields_along(reader: Reader, axis: str) -> None:
    """Refuse each field that belongs to an axis which the domain lacks."""
    problem, fault = reader.problem, WITHOUT_AXIS[axis]
    for part, key in (("kappa", axis), ("kappa", f"x{axis}"), ("velocity", axis)):
        if getattr(getattr(problem, part), key, None) is not None:
            reader.faults.add(f"{reader.path(part)}.{key}", fault)
    if axis in problem.periodic:
        reader.faults.add("problem.periodic", fault)
    for side in (f"{axis}_min", f"{axis}_max"):
        if getattr(problem.boundary, side) is not None:
            reader.faults.add(reader.path(f"boundary.{side}"), fault)


def read_interval(reader: Reader, axis: str) -> tuple[float, float]:
    field = f"problem.domain.{axis}"
    given = getattr(reader.problem.domain, axis)
    endless = [is_endless(reader.problem, axis, end) for end in (0, 1)]
    low, high = (0.0 if endless[n] else reader.constant(f"{field}[{n}]", given[n]) for n in (0, 1))
    if any(endless):
        if axis in reader.problem.periodic:
            reader.faults.add(field, "a periodic axis has the length of its period; give two ends")
        at, span = low + high, max(abs(low + high), 1.0)
        return at - span * endless[0], at + span * endless[1]
    if low >= high:
        reader.faults.add(field, f"got [{low:g}, {high:g}]; give the lower end, then a higher one")
    elif high - low < 1e-9 * abs(high):
        reader.faults.add(field, f"[{low!r}, {high!r}] is too short to resolve; move the origin")
    return low, high


def _side(
    reader: Reader,
    name: str,
    position: dict[str, float],
    kappa: float,
    speed_inwards: float,
) -> Side:
    condition: Condition | None = getattr(reader.problem.boundary, name)
    if condition is None and asks_to_derive(reader.problem.source):
        condition = Condition(value=DERIVE)
    left_out = Condition(open=0.0) if reader.problem.flow else Condition(value=0.0)
    kind, g = next(pair for pair in condition or left_out if pair[1] is not None)
    field = f"{reader.path(f'boundary.{name}')}.{kind}"
    if kind == "inflow" and reader.problem.flow:
        # Where water enters the two are the same, and no one can tell beforehand where it does.
        kind = "open"
    a, b = (0.0, 1.0) if kind in ("derivative", "open") else (1.0, 0.0)
    if isinstance(g, Robin):
        a, b = reader.constant(f"{field}.a", g.a), reader.constant(f"{field}.b", g.b)
        if a == b == 0:
            reader.faults.add(field, "a = b = 0 says nothing about u; make one of them non-zero")
        field, g = f"{field}.g", g.g
    elif kind == "inflow" and speed_inwards:
        b = kappa / speed_inwards
    elif kind == "inflow":
        reader.faults.add(
            field,
            "no water crosses this side, as the velocity across it is 0; set problem.velocity, "
            'write "open" for "inflow" if water crosses only briefly or in a narrow part, or use '
            '{"derivative": 0} '
            "for a closed wall",
        )
    datum = reader.derivable(field, g, reader.variables, position)
    return Side(name, kind, a, b, datum, given=bool(condition or reader.problem.flow))  # type: ignore[arg-type]
