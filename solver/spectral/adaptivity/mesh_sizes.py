"""How wide the first mesh's elements may be, from what the data and the coefficients show."""

import math
from collections.abc import Iterator
from itertools import product

import numpy as np

from solver.core.arrays import Array, widths
from solver.problem.features import jumps_along
from solver.problem.growth import layer_width
from solver.problem.outputs import dispersivity_at
from solver.problem.typical import seen, typical
from solver.spectral.adaptivity.fleeting import briefest_event, felt_widths
from solver.spectral.adaptivity.supplies import OF_A_RADIUS, around_small_supplies, reaches_of
from solver.spectral.inlets import loose_inlets
from solver.spectral.plan import Plan
from solver.spectral.singular import ON_A_POLE, rims_of
from solver.spectral.species_plan import SpeciesPlan
from solver.spectral.travel import depth_of, mobile_time

# The mesh reaches this many times as far as the flow is thought to carry solute.
_AHEAD = 1.5
# So many depths of dispersion from its centre, a plume is at a millionth of its peak.
_FLANK = 7
# Beside a well, an element has between these shares of the width that dispersion would give it.
_BESIDE_A_WELL = (0.01, 0.2)
# A jump that is spread over so many squared tolerances of its surroundings errs by less than one.
_OF_A_JUMP = 100
# At a well or a release, an element spans the first share of the way to the nearest probe. One that
# is within the second share of dispersion's reach is on it.
_OF_A_DISTANCE, _ON_A_POINT = 0.5, 1e-6
# So it does at the rim of a patch of given value, if a probe is within this share of the reach.
_BESIDE_A_RIM = 0.01
# The fields' grid may double so often. Its points count as probes within this share of an axis.
_DOUBLINGS, _RIGHT_BESIDE = 3, 1e-4
# An element at a source spans this share of the way to a probe of the flux.
_BEFORE_A_FLUX = 0.2
_YOUNG_PLUMES = (1, 1 / 2, 1 / 4, 1 / 16)

# Between the first two numbers, no element is wider than the third.
Size = tuple[float, float, float]


def mesh_sizes(plan: Plan, dim: int, degree: int, jumps: Array) -> Array:
    """Return the rows of starts, ends and widths that all species need along an axis."""
    sizes = [size for each in plan.species for size in _of_a_species(each, dim, degree, jumps)]
    for peak, age in plan.bends:
        at = peak.release.at[dim]
        sizes.append((at, at, degree / 2 * peak.depth_at(dim, age)))
    direction = plan.first.model.directions[dim]
    shifts = (-direction.length, 0, direction.length) if direction.periodic else (0,)
    return np.hstack([np.array(sizes).T + np.array([[each], [each], [0]]) for each in shifts])


def _of_a_species(plan: SpeciesPlan, dim: int, degree: int, jumps: Array) -> Iterator[Size]:
    model, data, direction = plan.model, plan.data, plan.model.directions[dim]
    name, low, high = direction.name, direction.low, direction.high
    reaches = reaches_of(plan, degree)
    layer, borders = reaches[dim], np.concatenate([[], *(each[name] for each in data.jumps)])
    yield low, high, direction.length / 2
    sources = _places_of_sources(plan, dim, jumps, borders)
    yield from _at_sources(plan, dim, degree, {*sources}, layer)
    for each in data.interpolants:
        if len(edges := each.outline.get(name, np.zeros(0))) > len(each.jumps.get(name, [])) + 2:
            spans = widths(edges)
            yield from zip(edges, edges[1:], felt_widths(plan, each, dim, reaches), strict=False)
            sources += [*edges[:-1][spans < 2 * spans.min()]]
    for at, side in zip((low, high), direction.sides, strict=True):
        yield at, at, degree / 2 * (layer_width(side) or math.inf)
    yield from ((at[dim], at[dim], width) for at, width in _widths_at_wells(plan, degree))
    yield from _sizes_around_wells(plan, dim, degree)
    yield from _between_points_and_probes(plan, dim, reaches)
    yield from _around_small_cores(plan, dim, borders)
    yield from around_small_supplies(plan, dim, reaches)
    if model.medium.stays_in_place:
        # Nothing smooths its jumps, which the elements can only make steep.
        yield from ((at, at, _OF_A_JUMP * plan.tolerance**2 * layer) for at in jumps)
    if plan.parents or model.partners:
        # What other species make of this one meets its sides in a layer of its own.
        yield from ((at, at, layer) for at in (low, high, *borders))
    if plan.instability:
        # Ahead of a front, a wider element's error would outrun it.
        yield low, high, degree / 2 * math.sqrt(direction.kappa / plan.instability)
    yield from _against_the_flow(plan, dim, degree)
    # A plane cannot afford fine elements all the way between the data of two sides.
    apart = {low, high} if len(plan.cells) > 1 else set()
    for group in (*({at} for at in apart & {*sources}), {*sources} - apart):
        if group and plan.travels[dim].speed:
            yield from _along_the_path(plan, dim, degree, min(group), max(group))


def _places_of_sources(plan: SpeciesPlan, dim: int, jumps: Array, borders: Array) -> list[float]:
    """Return where a layer starts: at the data's jumps, at releases and at sides with data."""
    data, direction = plan.data, plan.model.directions[dim]
    ends = zip((direction.low, direction.high), direction.sides, strict=True)
    return [
        *jumps[~np.isin(jumps, borders)],
        *(each.at[dim] for each in plan.model.medium.releases),
        *(borders if data.at_the_start or data.source else ()),
        *(at for at, side in ends if data.sides[side.name]),
    ]


def _at_sources(
    plan: SpeciesPlan, dim: int, degree: int, sources: set[float], layer: float
) -> Iterator[Size]:
    """`layer` is the width that dispersion alone would allow."""
    model, data, direction = plan.model, plan.data, plan.model.directions[dim]
    nearest = 1e-6 * degree / 2 * float(depth_of(model, direction, np.array(plan.freshest)))
    event = briefest_event(plan)
    # Beside a small patch, two degrees can agree on a wrong slope at the far end of its element.
    reads_slopes = len(plan.cells) > 1 and "flux" in plan.asked.quantities
    points = {each.at[dim] for each in model.medium.releases}
    # A side that gives 0, or a periodic axis's seam, makes a layer of the solute that is there.
    is_filled = data.at_the_start or data.source or model.medium.releases or plan.parents
    ends = zip((direction.low, direction.high), direction.sides, strict=True)
    quiet = [at for at, s in ends if is_filled and (direction.periodic or s.a or s.kind == "open")]
    for at in {*sources, *quiet}:
        distances = np.abs(plan.watched_points[:, dim] - at)
        if at not in sources and not (distances < layer).any():
            continue
        share = _BEFORE_A_FLUX if reads_slopes and at in sources and at not in points else 1.0
        yield at, at, (share * distances).min(initial=layer, where=distances > nearest)
        yield at - layer, at + layer, layer
        ahead = (plan.watched_points[:, dim] - at) * np.sign(direction.velocity)
        way = ahead.min(initial=math.inf, where=ahead > nearest)
        if (
            len(plan.cells) == 1
            and at in sources
            and abs(direction.velocity) * event < way < math.inf
        ):
            # A brief pulse is still narrow when it passes the first probe.
            passing = degree * math.sqrt(way * direction.kappa / abs(direction.velocity))
            end = at + math.copysign(way, direction.velocity)
            yield min(at, end), max(at, end), passing
        # A bent reaction keeps a trace of the thin layer that a brief event makes, and a probe
        # on that layer reads it.
        is_read = bool((distances <= nearest).any())
        age = np.minimum(event, plan.soonest_reading) if is_read else event
        if is_read or not all(each.is_linear for each in data.forms):
            yield at, at, degree / 2 * float(depth_of(model, direction, age))


def _between_points_and_probes(plan: SpeciesPlan, dim: int, reaches: list[float]) -> Iterator[Size]:
    """Keep each probe out of the elements at a well, a continuous release or a patch's rim.

    No polynomial follows u or the head in those, and two degrees can agree there by chance.
    """
    medium = plan.model.medium
    if len(reaches) + medium.curvature < 2:
        return
    points = [each.at for each in medium.releases if each.rate]
    for at in points + [each.at for each in (medium.flow.wells if medium.flow else ())]:
        # In units of the reaches, dispersion is alike along all axes.
        distances = (np.abs(plan.watched_points - at) / reaches).max(axis=1)
        nearest = distances.min(initial=math.inf, where=distances > _ON_A_POINT)
        for offsets in _offsets_of_shown_points(plan, at):
            nearest = min(nearest, float((offsets / reaches).max()))
        yield at[dim], at[dim], _OF_A_DISTANCE * nearest * reaches[dim]
    for rim in (each.at for each in rims_of(plan) if dim in each.at) if len(plan.probes) else ():
        distances = np.max([np.abs(plan.probes[:, d] - rim[d]) / reaches[d] for d in rim], axis=0)
        if (nearest := distances.min(initial=math.inf, where=distances > 0)) < _BESIDE_A_RIM:
            yield rim[dim], rim[dim], _OF_A_DISTANCE * nearest * reaches[dim]


def _offsets_of_shown_points(plan: SpeciesPlan, at: tuple[float, ...]) -> Iterator[Array]:
    """Yield how far off the fields' grid may have points that lie right beside, but not on, it."""
    lengths = np.array([each.length for each in plan.model.directions])
    grids = [plan.grid(tuple(2**n * each for each in plan.cells)) for n in range(_DOUBLINGS + 1)]
    by_axis = [
        [np.abs(grid[axis.name] - place).min() for grid in grids]
        for axis, place in zip(plan.model.directions, at, strict=True)
    ]
    for offsets in map(np.array, product(*by_axis)):
        if ON_A_POLE < (offsets / lengths).max() < _RIGHT_BESIDE:
            yield offsets


def _around_small_cores(plan: SpeciesPlan, dim: int, borders: Array) -> Iterator[Size]:
    """Around a small well, core or sink, u goes as 1/r or log r, which a wide element misses."""
    medium, direction = plan.model.medium, plan.model.directions[dim]
    if medium.curvature and not dim:
        side = direction.sides[0]
        inner = [direction.low] if side.a or medium.flow or plan.data.sides[side.name] else []
        yield from ((at, at, OF_A_RADIUS * at) for at in (*inner, *borders) if at > 0)
    for tree in {each.tree for each in (medium.decay, medium.reaction) if each}:
        if len(tree.symbols & {each.name for each in plan.model.directions}) > 1:
            rims = jumps_along(tree, direction.name, direction.low, direction.high)
            yield from zip(rims, rims[1:], OF_A_RADIUS * widths(rims), strict=False)


def _against_the_flow(plan: SpeciesPlan, dim: int, degree: int) -> Iterator[Size]:
    """Yield sizes for the layers of the width κ/v, at sides and at jumps of the velocity."""
    medium, direction, travel = plan.model.medium, plan.model.directions[dim], plan.travels[dim]
    low, high = direction.low, direction.high
    # Where water enters through a side with only a derivative, a wide element is unstable.
    ends = zip((low, high), direction.sides, (travel.forth, travel.back), strict=True)
    for at, side, inwards in ends:
        if travel.speed and inwards and side.real and not side.a and side.kind != "open":
            yield at, at, degree * direction.kappa / travel.surge
    for inlet in (each for each in loose_inlets(plan) if each.dim == dim):
        yield inlet.at, inlet.at, degree * inlet.kappa / inlet.speed
    # In a plane such a layer is costly, and solute may never reach an outlet.
    if len(plan.cells) > 1 or not direction.velocity:
        return
    thickness = degree * direction.kappa / abs(direction.velocity)
    if travel.speed and not direction.outlet.endless:
        outlet = high if direction.velocity > 0 else low
        yield outlet, outlet, thickness
    if medium.conservative:
        # Solute piles up at a jump of the velocity.
        jumps = jumps_along(medium.velocity[dim].tree, direction.name, low, high)
        yield from ((at, at, thickness) for at in jumps)


def _along_the_path(
    plan: SpeciesPlan, dim: int, degree: int, first: float, last: float
) -> Iterator[Size]:
    """Yield sizes for the plumes that the flow carries from sources between these places."""
    model, direction, travel = plan.model, plan.model.directions[dim], plan.travels[dim]
    back, forth = _AHEAD * travel.back, _AHEAD * travel.forth
    spread = math.sqrt(max(travel.back, travel.forth) * direction.kappa / travel.speed)
    # Where the flow changes, a round is costly. So it is foreseen that a young plume is narrow.
    for share in _YOUNG_PLUMES if "t" in model.medium.velocity[dim].tree.symbols else (1,):
        yield first - share * back, last + share * forth, degree / 2 * math.sqrt(share) * spread
    # A solved flow may go either way, which does not mean that it turns.
    if travel.back and travel.forth and not (model.medium.flow and len(plan.cells) > 1):
        # A flow that turns brings the plume's flanks back to where they are read.
        depth = float(depth_of(model, direction, np.array(plan.horizon)))
        flank = _FLANK * depth
        yield first - travel.back - flank, last + travel.forth + flank, degree / 5 * depth


def _widths_at_wells(plan: SpeciesPlan, degree: int) -> Iterator[tuple[tuple[float, ...], float]]:
    """Yield each well's place, and the width of the elements beside it, alike along both axes.

    A well turns the flow within Q/(2π·v) of it. Two degrees can miss that alike in a wider element.
    """
    model, flow = plan.model, plan.model.medium.flow
    if not flow or len(plan.cells) + model.medium.curvature < 2:
        return
    depths = (
        min(float(depth_of(model, d, np.array(plan.briefest))), d.length / 4)
        for d in model.directions
    )
    layer, speed = degree / 2 * min(depths), math.hypot(*(d.velocity for d in model.directions))
    for well in flow.wells:
        rate = np.abs(seen(well.rate.tree, model.region)).max(initial=0)
        radius = rate / (2 * math.pi * speed) if speed else layer
        yield well.at, float(np.clip(radius / 2, *np.multiply(_BESIDE_A_WELL, layer)))
        kappa = typical(model.medium.kappa[0].tree, model.region)
        if flow.dispersivity and kappa and (plan.watched_points == well.at).all(axis=1).any():
            # A probe there reads a cusp of u, which a dispersivity rounds off only this far.
            length = dispersivity_at(well.at, model)
            yield well.at, length * rate / (2 * math.pi * kappa) or math.inf


def _sizes_around_wells(plan: SpeciesPlan, dim: int, degree: int) -> Iterator[Size]:
    """Yield sizes for the circle of water that each well moves, far faster than the typical flow.

    At the radius r, a front is about √(r·dispersivity) wide.
    """
    model, flow = plan.model, plan.model.medium.flow
    direction = model.directions[dim]
    if not flow or len(plan.cells) < 2 or not direction.velocity:
        return
    mobile = float(mobile_time(model, np.array(plan.horizon)))
    for well in flow.wells:
        if rate := float(np.abs(seen(well.rate.tree, model.region)).mean()):
            radius = math.sqrt(rate * mobile / math.pi)
            front = math.sqrt(radius * direction.kappa / abs(direction.velocity))
            reach = _AHEAD * radius
            yield well.at[dim] - reach, well.at[dim] + reach, degree / 2 * front
