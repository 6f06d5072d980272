"""Divides of a solved flow, where the water stands still and so hardly disperses.

Beside one, κ = floor + slope·|x − x₀|. Its resistance ∫dx/κ is infinite if the floor is 0, but
that of an element which reads κ at its nodes is finite, and grows only as the logarithm of the
degree. So two degrees let solute through alike. A *sealed* element takes the harmonic mean of κ,
which has the true resistance.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from solver.core.arrays import Array, Mask
from solver.problem.model import Flow
from solver.spectral.space.axis import Axis

# Where there is a divide, the velocity falls to the first share of its most, and κ to the second.
_STILL, _DEEP = 0.02, 0.1
# A velocity below this share of the greatest is rounding.
_ROUNDING = 1e-9
# Within this share of its element, a divide is only the standstill at a closed side.
_AT_A_SIDE = 0.05
# In a narrower share of an axis, the differences of the head at a divide are lost in rounding.
_NARROWEST = 1e-6
# A velocity below this share of its element's greatest may be the error of a 0.
_NOISE = 1e-3
# Elements grow by this factor away from a divide.
_GROWTH = 4.0


class Divides(NamedTuple):
    """The arrays are by element along one axis, and by the stages and places of the others.

    A divide lies `at` that position, and κ is twice its floor at the distance `dip` from it.
    `speed` is the greatest in the element. A velocity that `swings` about 0 there is rounding.
    """

    is_one: Mask
    at: Array
    dip: Array
    harmonic_mean: Array
    speed: Array
    swings: Mask


class _Standstill:
    """The place in each element, on each line along an axis, where the velocity comes nearest to 0.

    A secant from the slowest node finds it. `left` is the speed there, and `most` the greatest.
    """

    def __init__(self, dim: int, axis: Axis, velocity: Array) -> None:
        self._dim, self._shape = dim, velocity.shape
        speeds = np.abs(_on_lines(velocity, dim))
        nearest, self.most = speeds.argmin(axis=-1)[..., None], speeds.max(axis=-1)
        self._nodes = nearest, np.where(nearest < axis.degree, nearest + 1, nearest - 1)
        speed, rise = self._pair(_on_lines(velocity, dim))
        place, step = self._pair(np.broadcast_to(axis.places, speeds.shape))
        secant = np.divide(-speed, rise, out=np.zeros(rise.shape), where=rise != 0)
        self.at = (place + secant * step).clip(axis.edges[:-1], axis.edges[1:])
        self._share, self.slope = (self.at - place) / step, np.abs(rise / step)
        self.left = self.size_of(velocity)

    def beside(self, values: Array) -> Array:
        """Return a coefficient at the slowest node."""
        return self._pair(_on_lines(np.broadcast_to(values, self._shape), self._dim))[0]

    def size_of(self, values: Array) -> Array:
        """Return the size of a velocity at the place itself."""
        first, change = self._pair(_on_lines(np.broadcast_to(values, self._shape), self._dim))
        return np.asarray(np.abs(first + self._share * change))

    def _pair(self, lines: Array) -> tuple[Array, Array]:
        first, second = (np.take_along_axis(lines, each, axis=-1)[..., 0] for each in self._nodes)
        return first, second - first


def divides_along(
    dim: int,
    axes: Sequence[Axis],
    flow: Flow,
    velocity: list[Array],
    kappa: Array,
    given: Array,
    lengths: list[Array],
) -> Divides | None:
    """`kappa` is the whole along this axis, and `given` its part that the flow does not make."""
    axis = axes[dim]
    still = _Standstill(dim, axis, np.broadcast_to(velocity[dim], kappa.shape))
    at, left, most = still.at, still.left, still.most
    greatest = max(np.abs(each).max() for each in velocity)
    is_one = (left <= _STILL * most) & (most > _ROUNDING * greatest) & _is_inside(at, axis, flow)
    if not is_one.any():
        return None
    floor = still.beside(given) + still.beside(lengths[0]) * left * (left > _NOISE * most)
    top = _on_lines(kappa, dim).max(axis=-1)
    if len(velocity) > 1:
        across = still.size_of(velocity[1 - dim])
        floor = floor + still.beside(lengths[1]) * across
        is_one &= floor < _DEEP * top
        # Solute goes around a mere point of standstill. A divide crosses several of the lines.
        beside_a_point = np.minimum(most, still.slope * axes[1 - dim].widths[..., None])
        is_slanted = (is_one & (across <= _STILL * beside_a_point)).sum(axis=2, keepdims=True) > 1
        is_one &= is_one.all(axis=2, keepdims=True) | is_slanted
    is_one &= floor < _DEEP * top
    if not is_one.any():
        return None
    ratio = np.where(is_one, floor / np.where(is_one, top, 1), _DEEP)
    harmonic_mean = top * (ratio - 1) / np.log(ratio.clip(1e-300)) * (ratio > _ROUNDING)
    turns = np.diff(_on_lines(np.broadcast_to(velocity[dim] > 0, kappa.shape), dim)).sum(axis=-1)
    return Divides(is_one, at, ratio * axis.widths[:, 0], harmonic_mean, most, turns > 1)


def _is_inside(at: Array, axis: Axis, flow: Flow) -> Mask:
    """Water stands still at a closed side too, which is no divide."""
    is_closed = [each.name not in (*flow.heads, *flow.fluxes) for each in axis.direction.sides]
    first, last = axis.widths[[0, -1], 0] * _AT_A_SIDE * is_closed
    is_inside: Mask = (axis.edges[0] + first < at) & (at < axis.edges[-1] - last)
    # Around a well at a centre, the polynomials of the first element swing about the true velocity.
    is_inside[..., 0] &= axis.areas[0] > 0
    return is_inside


def sealed(kappa: Array, dim: int, axis: Axis, divides: Divides, wholly: bool) -> Array:
    """Return κ with its harmonic mean in each element that holds a divide.

    Unless `wholly`, only the narrowest are sealed, and they keep enough κ for u not to ring.
    So do those in which rounding alone moves the water, as behind a well at a dead end.
    """
    found, widths = kappa.copy(), axis.widths[:, 0]
    is_narrow = widths <= _GROWTH * _NARROWEST * axis.direction.length
    chosen, may_ring = divides.is_one & (is_narrow | wholly), divides.swings | (not wholly)
    mean = np.maximum(divides.harmonic_mean, divides.speed * widths * (is_narrow & may_ring))
    _on_lines(found, dim)[chosen] = mean[chosen][:, None]
    return found


def cuts_towards(divides: Divides, axis: Axis) -> Iterator[float]:
    """Yield edges that close in on each divide, until they show its dip or can be sealed."""
    least = _NARROWEST * axis.direction.length
    for element, width in enumerate(axis.widths[:, 0].tolist()):
        if width > _GROWTH * least and (own := divides.is_one[..., element]).any():
            places = divides.at[..., element][own]
            dip, at = float(divides.dip[..., element][own].min()), float(places.mean())
            start, stop = axis.edges[element : element + 2]
            # A divide that moves, or that crosses the axis at a slant, has no one place.
            offset = max(dip, least, float(np.ptp(places)))
            cuts = [at] if dip > least else []
            while offset < width / 2:
                cuts += [at - offset, at + offset]
                offset *= _GROWTH
            yield from (each for each in cuts if start + least / 2 < each < stop - least / 2)


def _on_lines(values: Array, dim: int) -> Array:
    """View `[stage, *place]` with the elements and nodes of one axis last."""
    return np.moveaxis(values, (1 + 2 * dim, 2 + 2 * dim), (-2, -1))
