"""Each coefficient as the nodes saw it.

Two solves on the same elements show the error of both only if they differ in what they see. So a
coefficient's polynomials through either set of nodes are compared with samples that show all its
features. Where both are much further from those than from each other, they overlook something.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse

from solver.core.arrays import Array, Indices, Mask, finite_or_zero, widths
from solver.core.polynomials import located
from solver.formula import evaluate
from solver.problem import features
from solver.results.elements import basis_at
from solver.spectral.adaptivity.checks.layers import cuts_at_layers
from solver.spectral.adaptivity.checks.windows import cuts_beside_windows
from solver.spectral.data.coefficients import Profile
from solver.spectral.plan import Plan
from solver.spectral.space.axis import places_in
from solver.spectral.space.mesh import HpMesh
from solver.spectral.species_plan import SpeciesPlan
from solver.spectral.travel import depth_of

# Noise, a kink or a jump that the nodes do see leaves a ratio of the two distances below this.
_OVERLOOKED = 3
# On a line, what is off by this many tolerances, or by the second share, is worth resolving at
# once, even if it is seen: rounds of refinement would take long to find every row of a noisy table.
_ROUGH, _ALWAYS_ROUGH = 100, 1e-2
# Where a coefficient is below this share of its largest value, its own size no longer counts.
_FAINTEST = 1e-6
# At a kink of u the power is 3/2, for which this factor is enough.
_WITH_DETAIL = 2.0
_VALUES_AT_ONCE = 2**20
_MOST_PASSES = 40


class Oversight(NamedTuple):
    """The mesh would show this field if it had these further edges along the axis `dim`.

    With no `field`, it would show a thin layer of u.
    """

    field: str | None
    dim: int
    cuts: Array


def oversights(
    plan: Plan, mesh: HpMesh, reached: Sequence[float], rough: float = np.inf
) -> list[Oversight]:
    """List what both solves on `mesh` miss, or get wrong by more than the share `rough`.

    An earlier solve, if any, `reached` these sizes of the species.
    """
    # No mesh will do for these, and their millions of samples take long to compare.
    unfound = {field for each in plan.species for field in each.data.incomplete}
    found = [
        Oversight(profile.field, dim, _cuts(profile, each.name, mesh, dim, plan.tolerance, rough))
        for profile in _profiles(plan)
        for dim, each in enumerate(plan.first.model.directions)
        if each.name in profile.tree.symbols and profile.field not in unfound
    ]
    found += [
        Oversight(each.field, dim, cuts_beside_windows(each.tree, plan.first.model, dim, edges))
        for each in {e.tree: e for m in plan.models for e in m.medium.conductances}.values()
        for dim, edges in enumerate(mesh.edges)
    ]
    return [each for each in found if len(each.cuts)] + missed_layers(plan, mesh, reached)


def missed_layers(plan: Plan, mesh: HpMesh, reached: Sequence[float]) -> list[Oversight]:
    cuts = (
        cuts_at_layers(*e, mesh.degree) for e in zip(plan.layers(reached), mesh.edges, strict=True)
    )
    return [Oversight(None, dim, each) for dim, each in enumerate(cuts) if len(each)]


def _profiles(plan: Plan) -> list[Profile]:
    """Species often share their coefficients."""
    return list({p.tree: p for each in plan.species for p in each.data.profiles}.values())


def resolving(
    plan: Plan, mesh: HpMesh, most_nodes: int, lowest_degree: int, reached: Sequence[float] = ()
) -> HpMesh:
    """Divide elements until they overlook nothing, as far as `most_nodes` allow."""
    is_line = len(mesh.edges) == 1
    rough = min(_ROUGH * plan.tolerance, _ALWAYS_ROUGH) if is_line else np.inf
    for _ in range(_MOST_PASSES):
        if not (found := oversights(plan, mesh, reached, rough)):
            break
        edges = list(mesh.edges)
        for dim in {each.dim for each in found}:
            # Two fields may ask for one place but for rounding.
            cuts = np.concatenate([each.cuts for each in found if each.dim == dim])
            edges[dim] = np.union1d(edges[dim], features.inner_edges(cuts, *edges[dim][[0, -1]]))
        finer = HpMesh(tuple(edges), mesh.degree)
        if finer.nodes == mesh.nodes:
            break
        # So many elements need no high degree.
        while finer.nodes > most_nodes / 2 and finer.degree > lowest_degree:
            finer = HpMesh(finer.edges, finer.degree - 1)
        if finer.nodes <= most_nodes:
            mesh = finer
        elif rough < np.inf:
            rough = np.inf
        else:
            break
    return mesh


def across_moving_jumps(plan: Plan, mesh: HpMesh) -> list[Array]:
    """Return, by axis, the middles of the elements that a coefficient's jump moves through.

    Such an element errs in the amount that it takes, which no top mode shows.
    """
    found = [np.zeros(0)] * len(mesh.edges)
    for profile in _profiles(plan):
        if "t" in profile.tree.symbols and features.has_curved_jumps(profile.tree):
            for dim, (direction, edges) in enumerate(
                zip(plan.first.model.directions, mesh.edges, strict=True)
            ):
                if (points := profile.points.get(direction.name)) is not None:
                    lines = np.moveaxis(
                        profile.values, list(profile.points).index(direction.name), 0
                    )
                    changes = (
                        np.abs(np.diff(lines, axis=0)).reshape(len(points) - 1, -1).max(axis=1)
                    )
                    crossed = located(edges, points[1:][changes > changes.max() / 2])[0]
                    found[dim] = np.union1d(found[dim], (edges[crossed] + edges[crossed + 1]) / 2)
    return found


def understatement(plan: Plan, mesh: HpMesh) -> float:
    """Return how many times the distance between two degrees may be below the error that is left.

    With detail inside an element, the error falls only as a power of the degree. What one
    species lacks, it passes on to the others.
    """
    return max(_understatement(each, mesh) for each in plan.species)


def _understatement(plan: SpeciesPlan, mesh: HpMesh) -> float:
    data = plan.data
    levels = data.reaction.levels if data.reaction else []
    if any(each.symbols & plan.model.partners.keys() for each in levels):
        # Another species' switch is a jump of the source, and moves.
        return mesh.degree / 2
    moving = [each.tree for each in data.profiles if "t" in each.tree.symbols]
    of_transport = [each.tree for each in plan.model.medium.of_transport]
    if any(map(features.has_curved_jumps, [*of_transport, *moving])):
        # Averages over cells make up for no jump that moves or bends the flux. That power is 1.
        return mesh.degree / 2
    lasting = [plan.model.source.tree, *(each.tree for each in data.profiles)]
    outlines = [each.outline.panels for each in data.profiles]
    outlines += [each.outline for term in data.source for each in (term.signal, term.shape)]
    counts = [
        np.histogram(panels[direction.name], edges)[0].max()
        for panels in outlines
        for direction, edges in zip(plan.model.directions, mesh.edges, strict=True)
        if direction.name in panels
    ]
    is_detailed = max(counts, default=0) > mesh.degree or bool(data.isotherms)
    is_detailed |= any(map(features.has_curved_jumps, lasting))
    return max(_WITH_DETAIL if is_detailed else 1.0, _lasting_ripples(plan, mesh) / mesh.degree)


def _lasting_ripples(plan: SpeciesPlan, mesh: HpMesh) -> int:
    """Count the most panels in an element, of those of the data that dispersion does not even out.

    Two more degrees catch a share of such ripples that falls as their number rises.
    """
    terms, most = [*plan.data.at_the_start, *plan.data.source], 0
    for direction, edges in zip(plan.model.directions, mesh.edges, strict=True):
        depth = depth_of(plan.model, direction, np.array(plan.briefest))
        for each in (part for term in terms for part in (term.signal, term.shape)):
            if len(panels := each.outline.get(direction.name, np.zeros(0))) > mesh.degree:
                lasting = panels[1:][widths(panels) > depth]
                most = max(most, int(np.histogram(lasting, edges)[0].max()))
    return most


def _cuts(profile: Profile, name: str, mesh: HpMesh, dim: int, faint: float, rough: float) -> Array:
    """Return the panels' edges around the worst sample of each element that is to be divided."""
    edges, panels, points = mesh.edges[dim], profile.panels[name], profile.points[name]
    owner, within = located(edges, panels)
    # An element within one panel sees all that there is, as the panel's own samples did.
    margin = 1e-9 + 10 * features.NARROWEST * np.abs(panels) / widths(edges)[owner]
    is_inner = np.minimum(within, 1 - within) > margin
    if not is_inner.any():
        return np.zeros(0)
    element = located(edges, points)[0]
    holding, firsts, group = np.unique(element, return_index=True, return_inverse=True)
    rough = rough if len(profile.tree.symbols) == 1 else np.inf
    misfit, is_rough = _misfits(profile, name, mesh, dim, firsts, group, faint, rough)
    worst = np.lexsort((-misfit, group))[firsts]
    panel = worst[misfit[worst] > 0] // profile.count
    chosen = np.zeros(len(panels), bool)
    chosen[panel] = chosen[panel + 1] = True
    # The cut beside a panel that straddles an edge may be no inner one, so a middle one is added.
    stuck = ~np.isin(holding, owner[chosen & is_inner]) & (misfit[worst] > 0)
    inner = np.flatnonzero(is_inner)
    halved = holding[is_rough | stuck]
    low, high = (np.searchsorted(owner[inner], halved, side) for side in ("left", "right"))
    chosen[inner[(low + high)[high > low] // 2]] = True
    return np.asarray(panels[chosen & is_inner])


def _misfits(
    profile: Profile,
    name: str,
    mesh: HpMesh,
    dim: int,
    firsts: Indices,
    group: Indices,
    faint: float,
    rough: float,
) -> tuple[Array, Mask]:
    """Return by how much each sample along an axis is overlooked, and which elements are rough.

    Every line of samples along that axis is judged by itself. `group` numbers each sample's element
    among those that hold any, and `firsts` are where those begin.
    """
    along = list(profile.points).index(name)
    true = np.moveaxis(profile.values, along, 0).reshape(len(group), -1)
    others = {n: p for n, p in profile.points.items() if n != name}
    lines = dict(zip(others, np.meshgrid(*others.values(), indexing="ij"), strict=True))
    readers = [
        _reader(mesh.edges[dim], n, profile.points[name]) for n in (mesh.degree, mesh.degree + 2)
    ]
    floor = _FAINTEST * np.abs(true).max() + 1e-300
    misfit, is_rough = np.zeros(len(group)), np.zeros(len(firsts), bool)
    at_once = 1 + _VALUES_AT_ONCE // max(len(group), len(readers[1][0]))
    for first in range(0, true.shape[1], at_once):
        some = slice(first, first + at_once)
        where = {n: each.reshape(-1)[some] for n, each in lines.items()}
        coarse, fine = (
            matrix @ finite_or_zero(evaluate(profile.tree, **where, **{name: places[:, None]}))
            for places, matrix in readers
        )
        size = np.maximum.reduceat(np.abs(true[:, some]), firsts).clip(floor)[group]
        off = np.abs(true[:, some] - fine) / size
        apart = np.maximum.reduceat(np.abs(coarse - fine) / size, firsts)
        # On one of many noisy lines, the two may be close by chance.
        apart = np.maximum(apart, np.median(apart, axis=1, keepdims=True))
        hidden = off > np.maximum(_OVERLOOKED * apart[group], faint)
        misfit = np.maximum(misfit, (off * (hidden | (off > rough))).max(axis=1))
        is_rough |= np.add.reduceat(((off > rough) & ~hidden).any(axis=1), firsts) > 0
    return misfit, is_rough


def _reader(edges: Array, degree: int, points: Array) -> tuple[Array, sparse.csr_array]:
    """Return where a coefficient is read, and the matrix from there to its values at `points`."""
    element, weights = basis_at(edges, degree, points)
    columns = (degree + 1) * element[:, None] + np.arange(degree + 1)
    places, starts = places_in(edges, degree).reshape(-1), (degree + 1) * np.arange(len(points) + 1)
    shape = (len(points), len(places))
    return places, sparse.csr_array((weights.reshape(-1), columns.reshape(-1), starts), shape)
