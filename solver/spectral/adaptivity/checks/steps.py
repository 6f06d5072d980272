"""Each input's course in time, as the steps saw it.

A step takes a polynomial with the input's own integral and moments, and halving it shows what the
next level of detail does to the outputs. A brief spike or a log's noise may have far more in finer
levels still. Dispersion damps a finer level no less than a coarser one, so the error is at most the
distance between the two solves, times the ratio of what is left out to what halving added.

That holds where u follows the input linearly. Elsewhere, as for a memory's β or the K of u/(K + u),
a cycle about the mean has an effect of its own, of about the square of its relative size. And a
probe may read an input itself, as `total` does the storage, so that nothing damps what is left out.
A reaction that is bent in u turns a brief swing of any input into a lasting change.
"""

import math
from collections.abc import Callable, Iterable
from functools import partial
from typing import NamedTuple

import numpy as np

from solver.core.arrays import Array, Indices, widths
from solver.core.polynomials import gauss, located, modes_at, spaced
from solver.formula import Symbol, bind
from solver.problem.growth import secants_in_u
from solver.problem.model import PARTNER, Datum, solutes_in
from solver.spectral.adaptivity.checks.drifts import drift_rates
from solver.spectral.adaptivity.checks.drying import unfollowed_drying
from solver.spectral.data.interpolant import Interpolant
from solver.spectral.data.rectified import has_cycles
from solver.spectral.march import Run
from solver.spectral.plan import Plan
from solver.spectral.probes import read_by_probes
from solver.spectral.radau import STAGES
from solver.spectral.species_plan import SpeciesPlan

# Detail below this share of the tolerance, beside the input's size in that step, is passed over.
_FAINT, _NO_DIGITS = 0.1, 1e-11
# Where a reaction takes nearly all that an input brings, u is up to so many times as sensitive.
_OF_A_BALANCE = 100
# What lasts less than this share of `Plan.young` counts only by its integral, as near a pole.
_FLEETING = 0.01
# An event stands out if it is this many times what halving added anywhere.
_STANDING_OUT = 4
# Each level of a noisy log adds about as much as the last, so they sum to more than one of them.
_MARGIN = 2
# There u jumps within a step, and halving gains only √2. With the margin, this allows for that.
_AROUND_A_SPIKE = 2
# Where flows cancel, a stress's cycle alone moves the water. It then stirs u by up to so many times
# its own share, as the dispersion and the exchange at a side follow the speed, whichever its sign.
_IN_STILL_WATER = 1e3
# Where an input that a probe reads is below this share of its largest value, it counts as that.
_SLIGHT = 1e-3
_MOST_COLUMNS = 64
# A reaction's slope is taken between so many values of u, up to at most this many times its peak.
_LEVELS, _MOST_UNSEEN, _ROUNDING = 33, 1e3, 1e-9
# A wave of the period p lasts for p²·v²/κ over this number, which is about (2π)².
_WAVES = 40
# The mean effect of noise is f″/2 times its variance, a third of the square of its extremes.
_OF_NOISE = 6
# An event is this many times the root mean square of all that the steps leave out.
_AN_EVENT = 5

# It takes how many times larger an input is than the steps saw it.
_Bend = Callable[[float], float]


class _Effect(NamedTuple):
    """With a `power`, an output errs by that power of the share of an input that is left out.

    That is a share of `largest_size` at most, and counts `leverage` times. `drifts.py` explains the
    `drift_rate`. An input that `stirs` drives a flow.
    """

    power: int | None
    bend: _Bend | None
    largest_size: float = math.inf
    drift_rate: float = 0.0
    leverage: float = 1.0
    stirs: bool = False


class Detail(NamedTuple):
    """What the steps leave out is up to `ratio` times what halving added, and `share` of an input.

    The error is also at least `undamped`. Steps that ended at `cuts` would show much of it.
    """

    ratio: float
    share: float
    undamped: float
    cuts: Array


def details(plan: Plan, coarse: Array, run: Run) -> list[Detail]:
    """List the inputs of which the steps of `run`, the halves of the `coarse`, leave out much."""
    fine, peaks = run.times, [each.peak for each in run.species]
    resonates = any(each.resonates for each in run.species)
    is_nonlinear = any(each.data.forms for each in plan.species)
    bend = partial(_bend, plan, peaks) if is_nonlinear else None
    found = [
        detail
        for each, sizes in zip(plan.species, plan.sizes(run.reached), strict=True)
        for detail in _details(each, sizes, coarse, fine, bend, resonates)
    ]
    drying = (unfollowed_drying(each, fine) for each in plan.species)
    return found + [
        Detail(0, 0, share, cuts) for share, cuts in drying if share > _FAINT * plan.tolerance
    ]


def _details(
    plan: SpeciesPlan,
    reached: dict[str, float],
    coarse: Array,
    fine: Array,
    bend: _Bend | None,
    resonates: bool,
) -> list[Detail]:
    """If a cycle among species `resonates`, any input may drive it, and nothing damps that."""
    data, rates = plan.data, drift_rates(plan, reached)
    moving = {each.tree: each for each in data.profiles if len(each.panels.get("t", ())) > 2}
    signals = [*data.signals_in_time, *(each.in_time for each in moving.values())]
    signals += plan.moving_at_probes

    def of(coefficients: Iterable[Datum]) -> list[Interpolant]:
        return [
            signal
            for factors in filter(None, map(data.coefficients.get, coefficients))
            for signal in (
                *factors.courses,
                *(moving[p.tree].in_time for p in factors.profiles if p.tree in moving),
            )
        ]

    coefficients, sides = read_by_probes(plan)
    read = of(coefficients) + [term.signal for name in sides for term in data.sides[name]]
    read += signals if resonates else [*plan.moving_at_probes, *_carried_along(plan)]
    powers = {id(each): 2 for each in of(plan.rectified)} | {id(each): 1 for each in read}
    # A head acts by how much it differs from the others, however high its level is.
    flow = plan.model.medium.flow
    sizes = {id(each): flow.fall for each in of(flow.heads.values())} if flow else {}
    stirring = {id(each) for each in of(flow.stresses)} if flow else set()
    # An order acts as the power of a time, and so by that time's logarithm in the user's unit.
    orders = {id(each) for each in of(t.alpha for t in plan.model.medium.memory if t.alpha)}
    of_an_order = max(1, abs(math.log(plan.horizon)), abs(math.log(plan.briefest)))

    def effect(key: int) -> _Effect:
        size, leverage = sizes.get(key, math.inf), of_an_order if key in orders else 1
        return _Effect(powers.get(key), bend, size, rates.get(key, 0.0), leverage, key in stirring)

    found = {id(each): _detail(plan, each, effect(id(each)), coarse, fine) for each in signals}

    def most_left_out(inputs: list[Interpolant]) -> float:
        return max((each.share for own in inputs if (each := found.get(id(own)))), default=0.0)

    # u follows a datum at once on a side, and soon in a quick medium. So what a coefficient does to
    # it has the mean of their product, as a flood's high concentration counts more.
    changing = {each.field for each in plan.model.drivers if "t" in each.tree.symbols}
    driving = [each.signal for each in data.terms if each.field in changing]
    driving += [each.signal for each in data.rates.values()]
    acting = of(
        each for each in data.coefficients if each not in plan.model.medium.entering.values()
    )
    if (together := most_left_out(driving) * most_left_out(acting)) > _FAINT * plan.tolerance:
        for signal in (*driving, *acting):
            if (own := found.get(id(signal))) and (
                cut := _detail(plan, signal, _Effect(2, bend), coarse, fine)
            ):
                found[id(signal)] = cut._replace(undamped=max(own.undamped, together))
    return [each for each in found.values() if each and (each.ratio > 1 or each.undamped)]


def _carried_along(plan: SpeciesPlan) -> list[Interpolant]:
    """A source's cycle may meet the same water again and add up.

    It does where the water goes round, and where the source has waves that move with the water.
    """
    model, (mixing_time, crossing_time) = plan.model, plan.flow_times
    if crossing_time < _WAVES * mixing_time or math.isinf(crossing_time):
        return []
    along = [each.tree.symbols for each in model.medium.velocity]
    circles = len(along) > 1 and "y" in along[0] and "x" in along[1]
    circles |= any(each.periodic and each.velocity for each in model.directions)
    if circles and crossing_time <= plan.horizon:
        return [e.signal for e in plan.data.source] + [e.signal for e in plan.data.rates.values()]
    flowing = [each.name for each in model.directions if each.velocity]
    is_wavy = has_cycles(model.source.tree) and any(
        has_cycles(model.source.tree, n) for n in flowing
    )
    return [each.signal for each in plan.data.source if is_wavy]


def _detail(
    plan: SpeciesPlan,
    signal: Interpolant,
    effect: _Effect,
    coarse: Array,
    fine: Array,
) -> Detail | None:
    power, bend_at, largest_size, drift_rate, leverage, stirs = effect
    gain = _OF_A_BALANCE if plan.data.reaction else 1
    panels, outline = signal.panels["t"], signal.outline["t"]
    step, within = located(fine, outline[outline < fine[-1]])
    eventful = step[np.minimum(within, 1 - within) > 1e-9]
    if not len(eventful):
        return None
    # The pieces lie within one panel and one step, and fill the coarse steps that hold an event.
    edges = np.union1d(fine, panels[panels < fine[-1]])
    parents = located(coarse, fine[eventful + 1])[0]
    kept = np.isin(located(coarse, edges[1:])[0], parents)
    modes = signal.modes.reshape(*signal.modes.shape[:2], -1)
    if modes.shape[2] > _MOST_COLUMNS:
        # Places that change much are enough to show when things happen.
        modes = modes[..., np.argsort(-np.ptp(modes[:, 0], axis=0))[:_MOST_COLUMNS]]
    rule = gauss((modes.shape[1] + STAGES) // 2)
    times, stops, spans = spaced(edges, rule.points)[kept], edges[1:][kept], widths(edges)[kept]
    panel = located(panels, stops)[0]
    true = _basis(panels, panel, times, modes.shape[1]) @ modes[panel]

    def projected(borders: Array) -> tuple[Array, Indices, Indices]:
        own = located(borders, stops)[0]
        _, firsts, group = np.unique(own, return_index=True, return_inverse=True)
        basis = _basis(borders, own, times, STAGES)
        weights = np.outer(spans / widths(borders)[own], rule.weights)[..., None]
        moments = np.add.reduceat(basis.swapaxes(1, 2) @ (weights * true), firsts)
        return (basis * (2 * np.arange(STAGES) + 1)) @ moments[group], firsts, group

    (rough, _, _), (seen, firsts, group) = projected(coarse), projected(fine)
    lasting = np.minimum(widths(panels)[panel] / (_FLEETING * plan.young), 1)
    sizes = np.maximum.reduceat(np.abs(true).max(axis=(1, 2)) * lasting, firsts)[group]
    sizes = np.minimum(sizes, largest_size + _ROUNDING * sizes)
    left_out = np.abs(true - seen).max(axis=(1, 2)) * lasting
    faint = _FAINT * plan.tolerance / (_IN_STILL_WATER if stirs else gain)
    left_out[left_out <= max(faint, _NO_DIGITS) * sizes] = 0
    if not left_out.any():
        return None
    by_step = np.maximum.reduceat(np.abs(seen - rough).max(axis=(1, 2)), firsts)[group] + 1e-300
    added = float(by_step.max())
    # Halving may have added much in short steps, and next to nothing around a spike in a long one.
    ratio = max(left_out.max() / added, min((left_out / by_step).max(), _AROUND_A_SPIKE))
    # Or it may have added much only in a few short ones, while long ones take a cycle's mean.
    ratio = max(ratio, left_out @ spans / (by_step @ spans))
    events = panel[left_out > max(_STANDING_OUT * added, left_out.max() / _STANDING_OUT)]
    shares, undamped = left_out / (sizes + 1e-300), np.zeros(1)
    if power:
        least = _SLIGHT * np.abs(modes[:, 0]).max() if power == 1 else 1e-300
        undamped = (leverage * left_out / np.maximum(sizes, least)) ** power
        if stirs:
            # Halving shows the effect of all but what it passes over.
            undamped = np.maximum(undamped, _IN_STILL_WATER * shares * (left_out > by_step))
        events = np.append(events, panel[undamped > _FAINT * plan.tolerance])
    if drift_rate:
        amounts = ((true - seen) * np.outer(spans, rule.weights)[..., None])[left_out > 0]
        amounts = amounts.reshape(-1, amounts.shape[2])
        swings = np.abs(amounts * (amounts.cumsum(axis=0) - amounts / 2)).sum(axis=0).max()
        drift = min(drift_rate * math.sqrt(swings), float(shares.max())) ** 2
        undamped = np.append(undamped, drift)
        events = np.append(events, panel[(left_out > 0) & (drift > plan.tolerance / 2)])
    if bend_at:
        largest = np.abs(true).max() + 1e-300
        bend = bend_at(largest / (np.abs(seen).max() + 1e-300))
        squares, steps = (left_out / largest) ** 2, widths(fine)[located(fine, stops)[0]]
        # Noise acts by its mean square, for as long as dispersion takes to even it out.
        lives = spans * np.maximum(spans / (_WAVES * plan.flow_times.mixing_time), 1)
        of_noise = float(np.minimum(bend * lives, 1) * squares @ spans) / (_OF_NOISE * fine[-1])
        # What one event leaves behind may last all through its step.
        is_event = squares > _AN_EVENT**2 * (squares @ spans) / fine[-1]
        of_events = is_event * np.minimum(bend * steps, 1) * squares
        undamped = np.append(undamped, [of_noise, of_events.max()])
        is_due = squares if of_noise > plan.tolerance / 2 else of_events > _FAINT * plan.tolerance
        events = np.append(events, panel[is_due > 0])
    around = np.unique(np.add.outer(events, np.arange(-1, 3)).clip(0, len(panels) - 1))
    return Detail(
        _MARGIN * float(ratio), gain * float(shares.max()), float(undamped.max()), panels[around]
    )


def _bend(plan: Plan, peaks: list[float], unseen: float) -> float:
    """Return the most by which a reaction's slope varies with the species, over the storage.

    An input is `unseen` times as large as the steps saw it, and u may swing as far beyond its peak.
    An isotherm bends the storage itself, however brief the swing.
    """
    beyond = np.geomspace(1, np.clip(unseen, 1, _MOST_UNSEEN), _LEVELS)
    shares, found = np.union1d(np.linspace(0, 1, _LEVELS), beyond.round(2)), 0.0
    numbers = {f"{PARTNER}{each.name}": number for number, each in enumerate(plan.models)}
    for number, model in enumerate(plan.models):
        if model.medium.isotherms:
            return math.inf
        if not (reaction := model.medium.reaction):
            continue
        which = {name: numbers.get(name, number) for name in solutes_in(reaction.tree)}
        for name, other in which.items():
            u = (peaks[other] or 1.0) * shares
            u = u if plan.never_negative[other] else np.union1d(-u, u)
            slopes = []
            for share in (1, _SLIGHT) if len(which) > 1 else (1,):
                rest = {each: share * peaks[n] for each, n in which.items()}
                tree = bind(reaction.tree, {**rest, name: Symbol("u")})
                slopes.append(secants_in_u(tree, model.region, u))
            both = np.concatenate(np.broadcast_arrays(*slopes), axis=-1)
            if (bend := float(np.ptp(both, axis=-1).max())) > _ROUNDING * np.abs(both).max():
                bend *= (peaks[other] or 1.0) / (peaks[number] or 1.0)
                found = max(found, bend / model.storage if model.storage else math.inf)
    return found


def _basis(edges: Array, interval: Indices, times: Array, count: int) -> Array:
    """Return `[piece, point, mode]`: the Legendre polynomials of each piece's interval."""
    return modes_at((times - edges[interval, None]) / widths(edges)[interval, None], count)
