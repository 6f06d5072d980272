"""What is decided for one species before a field is touched."""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import product
from typing import NamedTuple

import numpy as np

from solver.core.arrays import Array, Indices
from solver.core.errors import refusal
from solver.core.polynomials import spaced
from solver.formula import bind
from solver.formula.derivatives import derivative, negative, total
from solver.problem.model import Datum, Model
from solver.problem.outline import outline_of
from solver.problem.typical import seen
from solver.spec.media import Quantity
from solver.spectral.closing import closing_stops
from solver.spectral.data.checks import check_data
from solver.spectral.data.coefficients import Profile
from solver.spectral.data.interpolant import Interpolant
from solver.spectral.data.rectified import rectified
from solver.spectral.data.terms import Data, read_data
from solver.spectral.schedule import Schedule
from solver.spectral.structure import Lines, Variation, lines_of, shares_one_line, variation_of
from solver.spectral.travel import Travel, travel_along
from solver.spectral.waves import FlowTimes, times_of_the_flow

_E_FOLDS = 5
_MOST_PRODUCTS = 24
# Without a tolerance in the spec, a solve stays within 1 GiB.
_KEPT_ENTRIES, _KEPT_BY_DEFAULT = 5e7, 2.2e7
# This u stands for a trace. At a smaller one, u·log(u) would seem to need a far finer mesh.
_TRACE = 1e-30
_FAINTEST, _IN_A_TROUGH = 1e-12, 1e-60


class Probing(NamedTuple):
    """Says what is read at some `points[probe, axis]`."""

    points: Array
    quantities: list[Quantity]


@dataclass(frozen=True)
class SpeciesPlan(Schedule):
    """Of all the curves that are `asked` for, those of the numbers `curves` are this species'.

    `parents` are the numbers of the species that yield it, each with its yield. It is solved
    together with so many species, in its `group`.
    """

    model: Model
    asked: Probing
    curves: Indices
    parents: list[tuple[int, float]]
    group: int

    @cached_property
    def probes(self) -> Array:
        return self.asked.points[self.curves]

    @cached_property
    def watched_points(self) -> Array:
        """These are all species' probes, with their images beyond the ends of a periodic axis."""
        shifts = ((-d.length, 0, d.length) if d.periodic else (0,) for d in self.model.directions)
        return np.concatenate([self.asked.points + each for each in product(*shifts)])

    @cached_property
    def quantities(self) -> list[Quantity]:
        return [self.asked.quantities[number] for number in self.curves]

    @cached_property
    def onsets(self) -> Array:
        """Each curve is passed over for this long after a jump, since it may read infinity there.

        It does so on a release at once, and as the flux through a side whose value jumps.
        """
        at_once = [each.at for each in self.model.medium.releases if each.rate is None]
        is_infinite = np.array([tuple(at) in at_once for at in self.probes.tolist()], bool)
        is_flux = np.array([each == "flux" for each in self.quantities], bool)
        for axis, at in zip(self.model.directions, self.probes.T, strict=True):
            for end, side in zip(axis.ends, axis.sides, strict=True):
                is_infinite |= is_flux & (at == end) & (side.b == 0)
        return np.where(is_infinite, self.young, 0.0)

    def reads_the_medium(self, quantity: Quantity) -> bool:
        """Say whether a probe follows the medium at its very point, unspread by dispersion."""
        return quantity != "u" or self.model.medium.stays_in_place

    @cached_property
    def moving_at_probes(self) -> list[Interpolant]:
        """List the courses of the moving coefficients, at each probe that reads them."""
        region, names = self.model.region, [each.name for each in self.model.directions]
        points = self.asked.points[[*map(self.reads_the_medium, self.asked.quantities)]].tolist()
        fields = {
            bind(datum.tree, dict(zip(names, point, strict=True))): datum.field
            for datum, factors in self.data.coefficients.items()
            if factors.rest
            for point in points
        }
        courses = (Profile(field, tree, outline_of(tree, region)) for tree, field in fields.items())
        return [each.in_time for each in courses if len(each.panels.get("t", ())) > 2]

    @cached_property
    def data(self) -> Data:
        """Reading the data raises `SpecError` where they are not finite."""
        check_data(self.model, self.outputs)
        data = read_data(self.model, self.tolerance, float(self.outputs[0]))
        if self.is_box and data.reaction and data.reaction.levels:
            raise refusal(
                data.reaction.field,
                "a box takes no jump in a concentration, whose steps would need the factors of its "
                "whole matrix; make it smooth, as with u/(u + K) for u > 0, or solve a plane",
            )
        return data

    def lines(self, shape: tuple[int, ...]) -> Lines | None:
        """Choose the axis to solve along: one with flow, or the longer. None means sparse LU.

        A box keeps to one axis on all meshes: that with flow, or with data on its sides.
        """
        directions = self.model.directions
        if len(self._lines) < 2:
            return self._lines[0] if self._lines else None
        if self.is_box:
            shape = tuple(sum(len(self.data.sides[s.name]) for s in d.sides) for d in directions)
        return max(
            self._lines,
            key=lambda each: (bool(directions[each.dim].velocity), shape[each.dim]),
        )

    @cached_property
    def bundled_products(self) -> int | None:
        """Count the products of a factor along the lines and one across that make up the data.

        It is None if a bundle cannot stand in for the box, or would be too large.
        """
        lines, data = self.lines(self.cells), self.data
        if not (lines and shares_one_line(self.model, lines.dim)):
            return None
        if any(set(term.signal.panels) - {"t"} for term in data.terms):
            return None
        name = self.model.directions[lines.dim].name
        count = len(self.model.medium.releases) + sum(t.shape.rank(name) for t in data.terms)
        return count if count <= _MOST_PRODUCTS else None

    @cached_property
    def instability(self) -> float:
        """A reaction makes a trace of u grow at this rate. It is 0 if too slow to matter."""
        model = self.model
        jacobians = [bind(derivative(each, "u"), {"u": _TRACE}) for each in model.reactions_alone]
        if not jacobians:
            return 0.0
        net = [total(each, negative(model.medium.decay.tree)) for each in jacobians]
        rate = max(float(seen(each, model.region).max(initial=0)) for each in net)
        slowest = model.symbol(np.array(_E_FOLDS / self.horizon)) - model.decay
        return rate if rate > slowest else 0.0

    @cached_property
    def follows_troughs(self) -> bool:
        """What is left after a die-off may grow back, so it keeps its digits, but on no ramp.

        In the conservative form, water that is lost concentrates what an earlier gain had diluted.
        """
        model, medium, reaction = self.model, self.model.medium, self.data.reaction
        diverging = (v for dim, v in enumerate(medium.velocity) if model.flow_diverges(dim))
        changes = any("t" in each.tree.symbols for each in (medium.storage, *diverging))
        regrows = (self.instability and reaction) or (medium.conservative and changes)
        return bool(regrows) and not (reaction and reaction.levels)

    @cached_property
    def closing_stops(self) -> Array:
        return closing_stops(self.data, self.outputs)

    @property
    def faintest(self) -> float:
        """Below this share of its greatest size, u's own digits do not count."""
        return _IN_A_TROUGH if self.follows_troughs else _FAINTEST

    @cached_property
    def travels(self) -> list[Travel]:
        data = self.data
        at_once = (
            len(self.starts) == 1 and not data.rates and len(data.terms) == len(data.at_the_start)
        )
        at_once &= not (self.parents or self.model.partners)
        return [travel_along(self.model, d, self.horizon, at_once) for d in range(len(self.cells))]

    @cached_property
    def flow_times(self) -> FlowTimes:
        return times_of_the_flow(self.model, self.travels, self.horizon)

    @cached_property
    def rectified(self) -> set[Datum]:
        return rectified(self.model, self.data)

    @cached_property
    def loads(self) -> int:
        """Count the shapes in space by which the data drive u. The initial values are one."""
        data = self.data
        terms = [*data.source, *(term for side in data.sides.values() for term in side)]
        signals = (term.signal for term in terms)
        columns = sum(math.prod(s.modes.shape[2 * ("t" in s.panels) :]) for s in signals)
        return columns + len(self.model.medium.releases) + bool(data.at_the_start)

    @cached_property
    def watches_dilation(self) -> bool:
        """A probe sees solute that a flow makes, even if it is gone by the next output."""
        diverges = any(map(self.model.flow_diverges, range(len(self.cells))))
        return diverges and self.has_probes and self.spec.problem.conservative is None

    @property
    def kept_entries(self) -> float:
        """Sparse factors are kept for later steps, up to so many entries."""
        entries = _KEPT_ENTRIES if self.spec.tolerance else _KEPT_BY_DEFAULT
        return entries / len(self.spec.problem.species or [None])

    @property
    def is_factored(self) -> bool:
        """What cannot be solved by lines takes sparse factors."""
        return not self._lines

    @property
    def is_sparse(self) -> bool:
        """Those are costly in a plane."""
        return len(self.cells) > 1 and self.is_factored

    @cached_property
    def variation(self) -> Variation:
        return variation_of(self.model)

    @cached_property
    def _lines(self) -> list[Lines]:
        return list(lines_of(self.model))

    def grid(self, cells: tuple[int, ...]) -> dict[str, Array]:
        """Return the cells' midpoints and both ends of each axis."""
        directions = zip(self.model.directions, cells, strict=True)
        return {d.name: _midpoints(d.low, d.high, count).copy() for d, count in directions}


@lru_cache(maxsize=4)
def _midpoints(low: float, high: float, count: int) -> Array:
    middles = spaced(np.linspace(low, high, count + 1), np.array([0.5]))
    return np.concatenate([[low], middles[:, 0], [high]])
