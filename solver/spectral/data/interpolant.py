"""A formula as a polynomial on each box of a product of panels."""

import math
from dataclasses import dataclass, replace
from functools import cached_property, reduce

import numpy as np

from solver.core.arrays import Array, Mask, finite_or_zero, widths
from solver.core.polynomials import gauss, modes_at, spaced
from solver.formula import Call, Node, Symbol, Tabulated
from solver.formula.switches import switches
from solver.formula.tree import Computed, postorder
from solver.problem import features
from solver.problem.doubts import may_be_narrow
from solver.problem.features import Panels
from solver.problem.model import Datum
from solver.problem.outline import outline_of
from solver.problem.typical import Region
from solver.problem.values import not_finite
from solver.spectral.data.flanks import Flanks

# Points in a panel, by the number of variables.
_POINTS = (1, 12, 10, 8, 6)
_MOST_VALUES, _MOST_IN_MEMORY = 2**22, 2**24
# For formulas whose values take a quadrature each, or an average over a cut cell.
_MOST_COMPUTED, _MOST_AVERAGED = 2**18, 2**20
# An output this many times before T gets panels of its own; and the least share of the peak at
# which a formula is held to its own size.
_EARLY, _FAINTEST = 4, 1e-7
_MOST_ROUNDS, _ROUNDS_FOR_FLANKS = 200, 6
_MOST_FOR_FLANKS = 2**21
_MOST_NEW_PANELS = 2**14
# Panels this narrow come closer to a singular point than a formula need be finite.
_CLOSE = 1e-5
# Panels lie at a pole if they are this narrow: at 0 beside the range, and else beside their place.
_AT_A_POLE, _LAST_PANELS = 1e-12, 2 * features.NARROWEST
# The rest of a pole is taken as so many times what those panels hold.
_BESIDE_THE_LAST = 10
# More points may make up as little as a third of what is lost.
_OF_FINER_POINTS = 3
# A jump inside a box leaves top modes of at least about this share of its height.
_OF_A_JUMP = 0.05
# A smaller share of a function's size may be the error of its polynomials.
_NO_SIGN, _ROUNDING = 1e-7, 1e-13


@dataclass(frozen=True)
class Interpolant:
    """`modes[panel, mode, panel, mode, …]` are Legendre coefficients, variable by variable.

    `outline` is the coarsest panels that show all its features. If the accuracy was out of reach,
    `rougher` goes through fewer points, so that solving with both shows what that costs. Unless
    it is `complete`, the formula may have features that neither has. Both may lack the share
    `lost` of its integral: nearer to a pole than floating point can tell, or right beside a jump.
    """

    panels: Panels
    modes: Array
    jumps: Panels
    outline: Panels
    complete: bool = True
    lost: float = 0.0
    rougher: "Interpolant | None" = None

    @cached_property
    def range(self) -> tuple[float, float]:
        """These are the least and the greatest value of a function of one variable."""
        values = self.modes @ modes_at(np.linspace(0, 1, 33), self.modes.shape[1]).T
        # Between these points it may bulge out a little, but not so as to take another sign.
        bulge = np.abs(np.diff(values, 2)).max(axis=1, keepdims=True)
        noise, low, high = _NO_SIGN * np.abs(values).max(), values.min(), values.max()
        least, greatest = float((values - bulge).min()), float((values + bulge).max())
        if low > -noise:
            return max(least, 0), greatest
        return least, min(greatest, 0) if high < noise else greatest

    def rank(self, name: str) -> int:
        """Count the products of a function of this variable and one of the others that it needs."""
        if name not in self.panels:
            return 1
        dim = 2 * list(self.panels).index(name)
        table = np.moveaxis(self.modes, (dim, dim + 1), (0, 1))
        table = table.reshape(math.prod(table.shape[:2]), -1)
        return int(np.linalg.matrix_rank(table, rtol=_ROUNDING))

    @property
    def is_linear(self) -> bool:
        """A table in time is linear between its rows."""
        return list(self.panels) == ["t"] and self.modes.shape[1] == 2


def interpolate(
    datum: Datum, region: Region, accuracy: float, flanks: Flanks, soonest: float
) -> Interpolant:
    """Approximate a datum, or raise `SpecError` where it is not finite.

    `soonest` is the time of the first output.
    """
    tree = datum.tree
    region = {name: ends for name, ends in region.items() if name in tree.symbols}
    jumps = {name: features.jumps_along(tree, name, *ends) for name, ends in region.items()}
    outline, complete = outline_of(tree, region)
    if (isinstance(tree, Tabulated) and isinstance(tree.arg, Symbol)) or not region:
        values = _Samples(datum, outline, 2).values
        return Interpolant(outline, features.to_modes(values), jumps, outline)

    averaged = len(region) in (2, 3) and features.has_curved_jumps(tree)
    computed = any(isinstance(part, Computed) for part in postorder(tree))
    count = _POINTS[len(region)]
    most = _MOST_COMPUTED if computed else _MOST_AVERAGED if averaged else _MOST_VALUES
    while count > 4 and features.size_of(outline, count) > _MOST_VALUES:
        count -= 2
    if features.size_of(outline, count) > _MOST_IN_MEMORY:
        outline, complete = features.thinned(outline, count, _MOST_VALUES), False
    panels = dict(outline)
    if "t" in region and soonest < region["t"][1] / _EARLY:
        early = soonest * _EARLY ** np.arange(-1.0, math.log(region["t"][1] / soonest, _EARLY) - 1)
        inner = features.inner_edges(np.append(panels["t"], early), *region["t"])
        panels["t"] = np.union1d(inner, region["t"])
    samples = _Samples(datum, panels, count)
    settled = samples.refine(accuracy, most, soonest)
    if settled and not computed:
        settled = samples.refine_flanks(flanks)

    def modes_of(values: Array) -> Array:
        if averaged:
            values = features.averaged_where_cut(tree, panels, gauss(values.shape[1]), values)
        return features.to_modes(values)

    if settled and not samples.jumps_inside():
        return Interpolant(panels, features.to_modes(samples.values), jumps, outline, complete)
    modes, lost = modes_of(samples.values), samples.share_at_poles()
    if features.has_curved_jumps(tree) and (not averaged or _may_be_steep(tree, panels)):
        # Beside a jump, a pulse as thin as a cell loses alike with these points and with fewer.
        # Where cut cells are not averaged, two sets of points may also agree by chance.
        more = math.ceil(count * 4 ** (1 / len(region))) if averaged else count + 1
        if complete := complete and features.size_of(panels, more) <= _MOST_IN_MEMORY / 2:
            finer = modes_of(_Samples(datum, panels, more).values)
            lost += _OF_FINER_POINTS * _share_apart(modes, finer, panels)
    rougher = modes_of(_Samples(datum, panels, count * 3 // 4).values)
    found = Interpolant(panels, modes, jumps, outline, complete, lost)
    return replace(found, rougher=replace(found, modes=rougher))


def _may_be_steep(tree: Node, panels: Panels) -> bool:
    """Say whether a part of several variables may change quickly between the jumps."""
    parts = (e for e in postorder(tree) if isinstance(e, Call) and len(e.symbols) > 1)
    return any(not switches(each) and may_be_narrow(each, panels) for each in parts)


def _share_apart(modes: Array, others: Array, panels: Panels) -> float:
    """Return the share of the integral by which two sets of polynomials differ."""
    own, other = (e[(slice(None), 0) * len(panels)] * _shares(panels) for e in (modes, others))
    return float(abs((own - other).sum()) / (np.abs(other).sum() or 1.0))


class _Samples:
    def __init__(self, datum: Datum, panels: Panels, count: int) -> None:
        self._datum, self.panels, self._count = datum, panels, count
        self.values = self._at(self._points())
        self._curved = features.curved_switches(datum.tree)

    def jumps_inside(self) -> bool:
        """Say whether the samples of a box lie on both sides of a jump."""
        if not self._curved:
            return False
        within, size = tuple(range(1, self.values.ndim, 2)), np.abs(self.values).max()
        spreads = np.ptp(self.values, axis=within)
        return any(
            (top > np.maximum(_OF_A_JUMP * spreads, 1e-9 * size)).any()
            for top in features.top_modes(features.to_modes(self.values))
        )

    def share_at_poles(self) -> float:
        """Estimate the share of the integral that is lost inside the narrowest panels."""
        shares = _shares(self.panels)
        amounts = np.abs(self.values).mean(axis=tuple(range(1, self.values.ndim, 2))) * shares
        wide = []
        for edges in self.panels.values():
            spans = widths(edges)
            at_zero = (edges[:-1] * edges[1:] == 0) & (spans < _AT_A_POLE * np.ptp(edges))
            wide.append(~at_zero & (spans > _LAST_PANELS * np.abs(edges[1:])))
        narrow = amounts.sum(where=~reduce(np.logical_and.outer, wide))
        return float(_BESIDE_THE_LAST * narrow / (amounts.sum() or 1.0))

    def _unseen_jumps(self) -> Array | float:
        """Return, by box, the error of a jump that may pass between the samples."""
        if not self._curved:
            return 0.0
        may_flip = [np.not_equal(*features.bounds_on(each, self.panels)) for each in self._curved]
        beyond = finite_or_zero(features.unsampled(self._datum.tree, self.panels, self.values))
        # Samples stop short of a box's edges, so the bounds of a smooth part exceed them a little.
        spreads = np.ptp(self.values, axis=tuple(range(1, self.values.ndim, 2)))
        return np.asarray(_OF_A_JUMP * (beyond - spreads).clip(0) * np.any(may_flip, axis=0))

    def refine(self, accuracy: float, most: int, soonest: float) -> bool:
        """Halve panels, up to `most` values. Return whether the integral reaches `accuracy`."""
        most = min(most, self.values.size + _MOST_NEW_PANELS * self._count ** len(self.panels) * 8)
        for _ in range(_MOST_ROUNDS):
            modes, shares = features.to_modes(self.values), _shares(self.panels)
            within = tuple(range(1, modes.ndim, 2))
            amounts = np.abs(modes).max(axis=within) * shares
            whole = amounts.sum() or 1e-100
            if "t" in self.panels:
                whole = _reference_integrals(self.panels["t"], amounts, soonest, accuracy) + 1e-300
            unseen = self._unseen_jumps()
            errors = [(tail + unseen) * shares / whole for tail in features.top_modes(modes)]
            error = float(sum(each.sum() for each in errors))
            least = max(accuracy / shares.size / len(errors), 1e-3 * max([e.max() for e in errors]))
            marks = {
                name: features.marks_along(each > least, dim, edges)
                for dim, ((name, edges), each) in enumerate(
                    zip(self.panels.items(), errors, strict=True)
                )
            }
            finer = {name: features.halved(self.panels[name], marks[name]) for name in marks}
            if (
                error <= accuracy
                or not self.values.size < features.size_of(finer, self._count) <= most
            ):
                break
            for dim, name in enumerate(finer):
                self._divide(dim, name, finer[name], marks[name])
        return error <= accuracy

    def refine_flanks(self, flanks: Flanks) -> bool:
        """Return whether there was room to. What is still rough then is a singular point."""
        for _ in range(_ROUNDS_FOR_FLANKS):
            boxes = flanks.too_rough(
                self.values, features.top_modes(features.to_modes(self.values))
            )
            if not np.any(boxes):
                break
            # No polynomial follows a kink or a jump along a curve, however small its box.
            kinks = (e for e in features.bends(self._datum.tree) if len(e.symbols) > 1)
            cut = [
                np.not_equal(*features.bounds_on(e, self.panels)) for e in (*self._curved, *kinks)
            ]
            marks = {
                name: features.marks_along(each & ~np.any(cut, axis=0), dim, edges)
                for dim, ((name, edges), each) in enumerate(
                    zip(self.panels.items(), boxes, strict=True)
                )
            }
            finer = {name: features.halved(self.panels[name], marks[name]) for name in marks}
            if (size := features.size_of(finer, self._count)) == self.values.size:
                break
            if size > _MOST_FOR_FLANKS:
                return False
            for dim, name in enumerate(finer):
                self._divide(dim, name, finer[name], marks[name])
        return True

    def _divide(self, dim: int, name: str, edges: Array, marks: Mask) -> None:
        if not marks.any():
            return
        self.panels[name] = edges
        points, new = self._points(), np.repeat(marks, 1 + marks)
        self.values = np.repeat(self.values, 1 + marks, axis=2 * dim)
        self.values[(slice(None),) * 2 * dim + (new,)] = self._at(
            points | {name: points[name][new]}
        )

    def _points(self) -> dict[str, Array]:
        return {name: spaced(e, gauss(self._count).points) for name, e in self.panels.items()}

    def _at(self, points: dict[str, Array]) -> Array:
        values = features.on_points(self._datum.tree, points)
        if np.isfinite(values).all():
            return values
        flat = {name: each.reshape(-1) for name, each in points.items()}
        lines = values.reshape([len(each) for each in flat.values()]).copy()
        for dim, (name, each) in enumerate(points.items()):
            close = np.ptp(each, axis=1) < _CLOSE * np.ptp(self.panels[name])
            lines.swapaxes(0, dim)[np.repeat(close, self._count)] = 0
        if not np.isfinite(lines).all():
            raise not_finite(self._datum.field, lines, flat)
        return finite_or_zero(values)


def _reference_integrals(edges: Array, amounts: Array, soonest: float, accuracy: float) -> Array:
    """Return the integral up to each panel of time, had the formula always been as large as there.

    An early output, or one in a tail, may be as small beside the peak as the formula is there.
    """
    spans = np.maximum(edges[1:], soonest)
    own = amounts.reshape(len(spans), -1).sum(axis=1) * spans / widths(edges)
    least = max(_FAINTEST, 1e-15 / accuracy) * amounts.sum() * spans / edges[-1]
    # Towards a pole the formula is ever larger, and its integral is what counts.
    own = np.minimum(np.maximum(own, least), amounts.sum())
    return np.asarray(own.reshape(-1, *(1,) * (amounts.ndim - 1)))


def _shares(panels: Panels) -> Array:
    """Return each box's share of the region."""
    return np.asarray(
        reduce(np.multiply.outer, [widths(e) / (e[-1] - e[0]) for e in panels.values()])
    )
