"""Looks for jumps in a formula, and for kinks along space: they would need a source on a line."""

from collections.abc import Iterable, Iterator
from itertools import product

import numpy as np

from solver.core.arrays import Array
from solver.core.errors import refusal
from solver.formula import Call, Node, Number, Tabulated, evaluate
from solver.formula.derivatives import derivative, negative, total
from solver.formula.intervals import bounds
from solver.formula.switches import exposed, is_switch, level, switches, table_jumps
from solver.formula.tables import lookups
from solver.formula.tree import ONE, Computed, call, postorder
from solver.problem.manufactured.region import size_of, spots
from solver.problem.typical import Region

Place = dict[str, float]

_MOST_LEVELS = 200
_MOST_BOXES = 256
_HALVINGS = 34
# A jump is the same over both these distances, as shares of the region; a slope is not.
_NEAR, _FAR = 1e-9, 1e-5


class Discontinuities:
    """Holds the interfaces where a formula may not be smooth, each as a few points."""

    def __init__(self, tree: Node, region: Region, beside: Iterable[Node] = ()) -> None:
        """The jumps of the formulas `beside` it count too."""
        self._region = region
        levels = dict.fromkeys(z for node in postorder(exposed(tree)) for z in _levels(node))
        levels |= dict.fromkeys(level(s) for other in beside for s in switches(exposed(other)))
        suspects = [z for z in levels if z.symbols and _may_vanish(z, region)]
        if len(suspects) > _MOST_LEVELS:
            raise refusal(
                "problem.exact",
                f"it has over {_MOST_LEVELS} switches, roots and divisions, too many to check for "
                "jumps; simplify it, or give problem.source as a formula",
            )
        self._found = {z: _zeros(z, region) for z in suspects}
        self._points = np.concatenate([np.empty((len(region), 0)), *self._found.values()], axis=1)

    def jump(self, tree: Node, *, in_space: bool = False) -> Place | None:
        """Find a jump or pole of `tree`. `in_space` looks at fixed times, inside the domain."""
        points, region = self._points, self._region
        if in_space:
            points = _inside(points)
        if not points.size:
            return None
        near, far = (self._spread(tree, points, reach, in_space) for reach in (_NEAR, _FAR))
        jumps = (near > 1e-6 * size_of(tree, region)) & (near > 0.9 * far)
        if not jumps.any():
            return None
        worst = points[:, np.argmax(np.where(jumps, near, 0))].round(8)
        return {k: float(v) for k, v in _placed(region, worst).items() if k in tree.symbols}

    def flux_jump(self, flux: dict[str, Node]) -> Place | None:
        """Find where the part of `flux`, given by axis, that crosses an interface jumps."""
        region = self._region
        size = max(size_of(each, region) for each in flux.values())
        for z, found in self._found.items():
            if z.symbols.isdisjoint(flux) or not (points := _inside(found)).size:
                continue
            normal = _normal(z, region, points)
            near, far = (_change(flux, region, points, normal, reach) for reach in (_NEAR, _FAR))
            if (jumps := (near > 1e-6 * size) & (near > 0.9 * far)).any():
                worst = points[:, np.argmax(np.where(jumps, near, 0))].round(8)
                return {k: float(v) for k, v in _placed(region, worst).items() if k in z.symbols}
        return None

    def _spread(self, tree: Node, points: Array, reach: float, in_space: bool) -> Array:
        # Unequal reaches, so that no straight interface runs through opposite corners.
        reaches = [0 if in_space and n == "t" else 1 - k / 7 for k, n in enumerate(self._region)]
        corners = np.array(list(product(*((-each, each) for each in reaches)))).T
        # One point near the middle, or a symmetric cusp would show no spread.
        offsets = np.concatenate([reach * corners, 0.3 * _NEAR * corners[:, :1]], axis=1)
        shares = np.clip(points[:, None] + offsets[:, :, None], 0, 1)
        values = np.broadcast_to(evaluate(tree, **_placed(self._region, shares)), shares.shape[1:])
        with np.errstate(invalid="ignore"):
            return np.asarray(values.max(axis=0) - values.min(axis=0))


def _inside(points: Array) -> Array:
    return points[:, (np.abs(points - 0.5) < 0.5 - _FAR).all(axis=0)]


def _normal(z: Node, region: Region, points: Array) -> Array:
    """Return the unit normal in space of the interface z = 0, as `[variable, point]`."""
    normal, axes = np.zeros(points.shape), z.symbols - {"t"}
    for row, name in zip(normal, region, strict=True):
        if name in axes:
            gradient = derivative(z, name) if len(axes) > 1 else ONE
            row[:] = evaluate(gradient, **_placed(region, points))
    return np.asarray(normal / np.maximum(np.linalg.norm(normal, axis=0), 1e-300))


def _change(
    flux: dict[str, Node], region: Region, points: Array, normal: Array, reach: float
) -> Array:
    """Return how much the normal flux changes from one side of the interface to the other."""
    step = normal * np.array([[high - low] for low, high in region.values()])
    step *= reach / np.maximum(np.linalg.norm(step, axis=0), 1e-300)
    change = np.zeros(points.shape[1])
    for share, name in zip(normal, region, strict=True):
        if name in flux:
            ahead, behind = (
                evaluate(flux[name], **_placed(region, points + s)) for s in (step, -step)
            )
            change += share * (ahead - behind)
    return np.abs(change)


def _levels(node: Node) -> Iterator[Node]:
    """Yield functions that are zero wherever `node` itself is not smooth."""
    match node:
        case Call() if is_switch(node):
            yield level(node)
        case Call("abs" | "sqrt" | "log" | "log10", (z,)) | Call("/", (_, z)):
            yield z
        case Call("^", (_, Number(n))) if n.is_integer() and n >= 0:
            pass
        case Call("^", (z, _)):
            yield z
        case Call("tan", (z,)):
            yield call("cos", z)
        case Call("asin" | "acos", (z,)):
            yield total(ONE, negative(call("abs", z)))
        case Call("gamma", (z,)):
            poles = call("sin", call("*", Number(np.pi), z))
            yield call("where", call("<", z, Number(0.5)), poles, ONE)
        case Call("min" | "max", args):
            for count in range(1, len(args)):
                earlier = Call(node.function, args[:count]) if count > 1 else args[0]
                yield total(args[count], negative(earlier))
        case Tabulated() | Computed() if node.symbols - {"t"}:
            for lookup in lookups(node):
                yield from (total(lookup.arg, Number(-row)) for row in lookup.rows)
        case Tabulated():
            yield from (total(node.arg, Number(-time)) for time in table_jumps(node))


def _may_vanish(z: Node, region: Region) -> bool:
    low, high = bounds(z, region)
    return bool(low <= 0 <= high)


def _placed(region: Region, shares: Array) -> dict[str, Array]:
    return {
        name: low * (1 - share) + high * share
        for (name, (low, high)), share in zip(region.items(), shares, strict=True)
    }


def _zeros(z: Node, region: Region) -> Array:
    """Find zeros of z by halving boxes. Return `[variable, point]`, as shares of the region."""
    used = [name in z.symbols for name in region]
    corners = np.array(list(product(*([0, 1] if each else [0] for each in used)))).T
    starts = np.zeros((len(region), 1))
    for width in 0.5 ** np.arange(1, _HALVINGS + 1):
        starts = (starts[:, :, None] + width * corners[:, None]).reshape(len(region), -1)
        lows, highs = _placed(region, starts), _placed(region, starts + width)
        low, high = bounds(z, {name: (lows[name], highs[name]) for name in region})
        starts = starts[:, np.broadcast_to((low <= 0) & (high >= 0), starts.shape[1:])]
        if not starts.size:
            return np.empty((len(region), 0))
        if starts.shape[1] > _MOST_BOXES:
            starts = starts[:, spots((0, starts.shape[1]), _MOST_BOXES).astype(int)]
    others = np.array(list(product(*([0] if each else spots((0, 1), 7) for each in used)))).T
    return np.asarray(starts[:, :, None] + others[:, None]).reshape(len(region), -1)
