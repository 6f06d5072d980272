"""A finite stretch that stands for a domain with no end.

It covers all places at which the data vary, and as far again as solute can travel from there. That
distance is a Chernoff bound. With the Laplace symbol σ, a disturbance fades outwards at the rate

    r(s) = 2σ(s) / (v + √(v² + 4κσ(s))),

so that for every s it is at most exp(s·T − ∫ r dx) of its size. Each coefficient takes the worst
value that interval arithmetic allows in each shell of distances.
"""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from solver.core.arrays import Array
from solver.core.errors import SpecError, refusal
from solver.formula import Symbol, bind
from solver.formula.intervals import bounds
from solver.formula.tree import ZERO, call
from solver.problem.chains import parents_of
from solver.problem.growth import growth_among_species, secants_in_u
from solver.problem.model import PARTNER, Datum, Model, solutes_in
from solver.problem.sizes import likely_sizes, size_of_data
from solver.problem.typical import Region, seen
from solver.problem.varying import FADED, NEGLIGIBLE, terms_of, varying_part, without_u

# Shells of distances grow by a fifth each, through all sizes that lengths have in any unit.
_DISTANCES = np.append(0, np.geomspace(1e-20, 1e20, 506))
# These are the values of s·T among which the bound's best is sought.
_RATES = np.geomspace(1, 3e6, 28)
_SLICES_OF_TIME = 64
# A reaction's zones and growth are sought for u up to this many times the largest datum.
# The stretch is found again while that growth rises by the second factor.
_OVERSHOOT, _FASTER = 10, 1.05
_SHARES_OF_U = np.append(0, np.geomspace(1e-9, _OVERSHOOT, 128))
_TRACE = 1e-300
# Water that enters at the stretch's end is taken to renew it at most so many times.
_MOST_RENEWALS = 1e15
# The stretch passes the farthest probe by this share of its length.
_BEYOND_A_PROBE = 0.05


def stretches(drafts: Sequence[Model], points: Array) -> Region:
    """Return each axis's ends. In the species' `drafts`, those that stand for none are made up.

    `points[point, axis]` must lie inside. Raises `SpecError` if no stretch will do.
    """
    region, directions = drafts[0].region, drafts[0].directions
    growth = -1.0
    # Each axis needs the other's range, and a longer stretch may take in a zone of faster growth.
    while (found := _foreseen_growth(drafts, region)) > _FASTER * growth:
        growth = found
        for _ in directions:
            for dim, direction in enumerate(directions):
                if any(side.endless for side in direction.sides):
                    region[direction.name] = _stretch(drafts, dim, region, points[:, dim], growth)
    return region


def _stretch(
    drafts: Sequence[Model], dim: int, region: Region, probes: Array, growth: float
) -> tuple[float, float]:
    direction = drafts[0].directions[dim]
    endless, given = [side.endless for side in direction.sides], (direction.low, direction.high)
    fixed = [at for at, is_endless in zip(given, endless, strict=True) if not is_endless]
    edges = np.union1d(-_DISTANCES * endless[0], _DISTANCES * endless[1]) + sum(fixed)
    ends = edges[[0, -1]][endless]
    is_clean = all(is_clean_at(draft, dim, region, at) for draft in drafts for at in ends)
    active = list(fixed)
    for draft in drafts:
        active += [release.at[dim] for release in draft.medium.releases]
        sizes = {"u": _size(draft, region), **draft.partners}
        box = region | {name: (0.0, _OVERSHOOT * size) for name, size in sizes.items()}
        for datum in (*data_of(draft, dim), *([] if is_clean else _shaping(draft, dim))):
            active += varying_part(datum, direction.name, box, edges, endless)
            for part in (*without_u(datum), *terms_of(datum)):
                # A part such as x itself never becomes uniform, and then the whole formula decides.
                with suppress(SpecError):
                    active += varying_part(part, direction.name, box, edges, endless)
    low, high = min(active, default=0.0), max(active, default=0.0)
    low = low - _reach(drafts, dim, region, low, -1, growth) if endless[0] else given[0]
    high = high + _reach(drafts, dim, region, high, 1, growth) if endless[1] else given[1]
    margin = _BEYOND_A_PROBE * (high - low)
    return (
        float((probes - margin).min(initial=low)) if endless[0] else low,
        float((probes + margin).max(initial=high)) if endless[1] else high,
    )


def data_of(model: Model, dim: int) -> list[Datum]:
    """List the data that reach all along an axis. What is derived varies where `exact` does."""
    across = [s.g for d, each in enumerate(model.directions) if d != dim for s in each.sides]
    found = [model.initial, model.source, *across]
    found += filter(None, [model.exact, model.medium.immobile_start])
    if reaction := model.medium.reaction:
        # At 0 itself, a reaction such as u·log(u) is undefined.
        at_zero, near = (
            bind(reaction.tree, dict.fromkeys(solutes_in(reaction.tree), u)) for u in (0.0, _TRACE)
        )
        found.append(Datum(reaction.field, at_zero if seen(at_zero, model.region).size else near))
    return found


def is_clean_at(model: Model, dim: int, region: Region, at: float) -> bool:
    """Say whether nothing puts solute in at this place, which is far out along an axis."""
    trees = [each.tree for each in data_of(model, dim)]
    there = region | {model.directions[dim].name: (at, at)}
    far = max(float(np.abs(bounds(tree, there)).max()) for tree in trees)
    size = max(np.abs(seen(tree, region)).max(initial=0) for tree in trees)
    return bool(far <= NEGLIGIBLE * size + math.sqrt(_TRACE))


def clean_species(models: Sequence[Model], dim: int, end: int) -> list[bool]:
    """Say which species stay 0 far out: neither their data nor another's background feed them."""
    at = float(_DISTANCES[-1] if end else -_DISTANCES[-1])
    symbols = [f"{PARTNER}{each.name}" for each in models]
    is_clean = {
        symbol: is_clean_at(each, dim, each.region, at)
        for symbol, each in zip(symbols, models, strict=True)
    }

    def is_fed(model: Model) -> bool:
        if any(not is_clean[symbols[number]] for number, _ in parents_of(models, model)):
            return True
        reaction = model.medium.reaction
        if not reaction or all(is_clean[name] for name in model.partners):
            return False
        box = model.region | {model.directions[dim].name: (at, at), "u": (_TRACE, _TRACE)}
        for name, size in model.partners.items():
            box[name] = (_TRACE, _TRACE if is_clean[name] else _OVERSHOOT * size)
        return not np.abs(bounds(reaction.tree, box)).max() <= math.sqrt(_TRACE)

    for _ in models:
        for symbol, each in zip(symbols, models, strict=True):
            is_clean[symbol] = is_clean[symbol] and not is_fed(each)
    return list(is_clean.values())


def _shaping(draft: Model, dim: int) -> Iterator[Datum]:
    """Where there is solute far out, the medium shapes u there as well as the data do."""
    medium = draft.medium
    if medium.cross:
        # The stretch's closed end would stop the flux that the cross term drives along it.
        raise refusal(
            medium.cross.field,
            f"it needs u to be 0 towards the end of problem.domain.{draft.directions[dim].name}"
            " that is infinite, but the data are not; give a finite end, far beyond the probes",
        )
    idle = [medium.kappa[dim], *([] if medium.conservative else [medium.velocity[dim]])]
    shaping = [*medium.coefficients, *medium.isotherms, *filter(None, [medium.reaction])]
    for each in idle:
        shaping.remove(each)
    yield from shaping
    if medium.conservative and medium.curvature:
        # Even a uniform flow to or from a centre gathers or thins the water, by v/r.
        radial = medium.velocity[0]
        yield Datum(radial.field, call("/", radial.tree, Symbol(draft.directions[0].name)))


def _reach(
    drafts: Sequence[Model], dim: int, region: Region, start: float, way: int, growth: float
) -> float:
    """Find how far beyond `start` u matters, up the axis or, if `way` is −1, down it.

    Solute may travel as any species, so in each shell the one that fades least counts.
    """
    moving = [each for each in drafts if not each.medium.stays_in_place] or drafts

    def down_to(share: float, decays: bool) -> float:
        found = [_fading(each, dim, region, start, way, growth, decays) for each in moving]
        gains = np.min([own for own, _ in found], axis=0)
        depths = np.cumsum(np.pad(gains, ((0, 0), (1, 0))), axis=1)
        # Entering water brings the u of the stretch's end back in, so that a trace there adds up,
        # once in each time κ/v². Where the solute gathers, so does the size that it is a trace of.
        renewals = min(max(own for _, own in found), _MOST_RENEWALS)
        needed = _RATES - np.log(share) + 2 * np.log1p(renewals)
        return float(min(np.interp(n, d, _DISTANCES) for n, d in zip(needed, depths, strict=True)))

    reach = down_to(NEGLIGIBLE, decays=False)
    # Decay shortens the reach, but lets the whole plume fade too. Among species, it may feed one.
    if len(drafts) == 1 and drafts[0].medium.decay.tree != ZERO:
        reach = min(reach, down_to(NEGLIGIBLE * FADED, decays=True))
    if reach >= _DISTANCES[-1]:
        raise refusal(
            f"problem.domain.{drafts[0].directions[dim].name}",
            "no distance can be shown to hold the solute until problem.T, since the velocity, "
            "kappa or the reaction grow too much; give a finite end",
        )
    return reach


def _fading(
    draft: Model, dim: int, region: Region, start: float, way: int, growth: float, decays: bool
) -> tuple[Array, float]:
    """Return ∫ r dx as `[s, shell]`, and the greatest v²·T/κ of a flow inwards."""
    medium, name, edges = draft.medium, draft.directions[dim].name, start + way * _DISTANCES
    times = np.linspace(0, draft.end, _SLICES_OF_TIME + 1)[:, None]
    shells = np.minimum(edges[:-1], edges[1:]), np.maximum(edges[:-1], edges[1:])
    box = {**region, name: shells, "t": (times[:-1], times[1:])}

    def ends(datum: Datum) -> list[Array]:
        """Return the least and the greatest values, as `[time, shell]`."""
        return [np.atleast_2d(each) for each in bounds(datum.tree, box)]

    kappa = _in_the_long_run(ends(medium.kappa[dim])[1])
    speeds = way * ends(medium.velocity[dim])[way > 0]
    if sliding := _sliding(draft, dim):
        speeds = speeds + np.abs(ends(sliding)).max(axis=0)
    is_steady = not any("t" in each.tree.symbols for each in medium.coefficients)
    outwards = speeds.max(axis=0) if is_steady else _in_the_long_run(speeds.clip(0))
    s = _RATES[:, None] / draft.end
    storage, decay = (ends(each)[0].min(axis=0).clip(0) for each in (medium.storage, medium.decay))
    if medium.sorption:
        # A sorption may be negative, as for the exclusion of anions, and then speeds the solute up.
        slopes = secants_in_u(
            medium.sorption.tree, region, _size(draft, region) * _SHARES_OF_U / _OVERSHOOT
        )
        storage = (storage + slopes.min(initial=0)).clip(0)
    symbol = storage * s + decay * decays - growth
    # A brief flood leaves little time for exchange, so in a changing medium storage counts alone.
    linear = [term for term in medium.memory if not term.isotherm]
    for term in linear if is_steady or not storage.all() else ():
        orders = [each.clip(0, 1) for each in ends(term.alpha)] if term.alpha else [np.zeros(1)]
        extremes = [pick(each, axis=0) for each in orders for pick in (np.min, np.max)]
        least = np.min([term.kind.symbol(s, alpha) for alpha in extremes], axis=0)
        symbol = symbol + ends(term.beta)[0].min(axis=0).clip(0) * least
    with np.errstate(all="ignore"):
        root = np.sqrt(outwards**2 + 4 * kappa * symbol)
        fading = np.where(
            outwards > 0, 2 * symbol / (outwards + root), (root - outwards) / 2 / kappa
        )
        gains = np.nan_to_num(np.where(symbol > 0, fading, 0) * np.diff(_DISTANCES))
        # The symbol at the least s is the capacity over T, and the decay.
        renewals = np.minimum(outwards, 0) ** 2 / kappa / (symbol[0] + growth)
    return gains, float(np.nan_to_num(renewals).max())


def _sliding(draft: Model, dim: int) -> Datum | None:
    """Where a flow presses solute against a wall, a cross term moves it along at κxy·vy/κyy."""
    medium, other = draft.medium, 1 - dim
    if not medium.cross or (across := medium.velocity[other].tree) == ZERO:
        return None
    is_uniform = medium.cross.tree.symbols | across.symbols <= {"t"}
    axis = draft.directions[other]
    if is_uniform and (axis.periodic or all(side.endless for side in axis.sides)):
        return None
    pressed = call("/", across, medium.kappa[other].tree)
    return Datum(medium.cross.field, call("*", medium.cross.tree, pressed))


def _in_the_long_run(greatest: Array) -> Array:
    """Bound what κ or a speed, given as `[time, shell]`, does in each shell.

    The bound's exponent is linear in a factor of time that all shells share, so its mean counts.
    A shell's own mean would not do, since solute may ride a wave that passes each one but briefly.
    """
    peaks = greatest.max(axis=0)
    with np.errstate(all="ignore"):
        shares = np.nan_to_num(greatest / peaks, nan=0.0)
    return np.asarray(peaks * (shares.max(axis=1).mean() or 1.0))


def grows_unforeseen(models: Sequence[Model], peaks: Sequence[float]) -> bool:
    """Say whether species with these peaks have met faster growth than their stretch allows for."""
    region, likely = models[0].region, likely_sizes(models)
    by_symbol = dict(zip(likely, peaks, strict=True))
    sizes = np.maximum(list(likely.values()), np.divide(peaks, _OVERSHOOT))
    found = growth_among_species(models, region, sizes, _SHARES_OF_U)
    for model, peak in zip(models, peaks, strict=True):
        reached = replace(model, partners={name: by_symbol[name] for name in model.partners})
        found = max(found, _growth(reached, region, peak / _OVERSHOOT))
    return found > _FASTER * _foreseen_growth(models, region) + 1 / models[0].end


def _foreseen_growth(drafts: Sequence[Model], region: Region) -> float:
    sizes = np.array([*likely_sizes(drafts).values()])
    together = growth_among_species(drafts, region, sizes, _SHARES_OF_U)
    return max(together, *(_growth(each, region) for each in drafts))


def _growth(draft: Model, region: Region, size: float | None = None) -> float:
    """Estimate the greatest rate at which the reaction lets a difference in u grow."""
    u = (size or _size(draft, region)) * _SHARES_OF_U if draft.reactions_alone else _SHARES_OF_U
    rates = (secants_in_u(each, region, u).max(initial=0) for each in draft.reactions_alone)
    return float(max(rates, default=0.0))


def _size(draft: Model, region: Region) -> float:
    return size_of_data(draft, region) or 1.0
