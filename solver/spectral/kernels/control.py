"""The step control: it accepts or rejects each step, and chooses the length of the next.

Over a step of length τ, u is a polynomial of degree 5 in time. Its top Legendre mode, which falls
as τ⁵, stands for the step's error. With `error` in units of what is allowed, a step is accepted
if error ≤ 1, and lengths follow the elementary controller

    τ_next = τ · safety · error^(−1/5), kept between a least and a greatest factor

(Hairer, Nørsett and Wanner, Solving Ordinary Differential Equations I, section II.4).

Unlike there, only what reaches an output counts: a snapshot of the field, or a probe's curve. The
error is orthogonal to polynomials of degree 4 in time. So an output that is smooth on the time θ,
looking back at the step, feels only the share (τ/θ)⁵ of it, and a rough start or a noisy log needs
no short steps unless an output is near. `adaptivity/loop.py` measures what error is really left.

A march calls `next_stop`, tries that step, and then calls `accepts`, or `shorten` if the step's
equations could not be solved. `adaptivity/control.py` sets the control up.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from solver.core.arrays import Array
from solver.core.compiling import inlined
from solver.spectral.kernels.jit import kernel

# A curve's tail is promised to 1% of itself, and the steps may take half of that.
OF_A_TAIL = 0.005
_ORDER = 5
# The top mode overstates the error that is left at a step's end, and that between its stages.
# These shares of it are tuned, so that the check by halved steps seldom fails.
_OF_THE_FIELD, _OF_A_CURVE = 0.3, 0.12
# After an accepted step the next aims at this error, which leaves room for u to get rougher.
_AIM = 0.5
_LEAST_FACTOR, _GREATEST_FACTOR, _SAFETY = 0.3, 6.0, 0.8
# A rejected step shrinks by a factor between these, so that it is seldom rejected twice.
_LEAST_RETRY, _GREATEST_RETRY = 0.1, 0.7
# Jumps are often alike, so the first step after one follows the first step after the last.
_FIRST_SAFETY, _FIRST_GREATEST_FACTOR = 0.9, 2.0
# A step that could not be solved shrinks by the first factor, and recovers by the second.
_UNSOLVED_FACTOR, _SOLVED_FACTOR = 0.4, 1.5
# A step is stretched by up to this factor to reach a stop, which would else leave a sliver.
_STRETCH = 1.1
# On the ladder of lengths, a step may be this much longer than was asked for.
_LADDER_STRETCH = 1.3
# A step gives up no more than this share of its length in order to end on a table's row.
_FOR_A_ROW = 7 / 8
# The top Legendre coefficient of exp(z·s) on [0, 1] is z⁵ times this, for small z.
_TOP_MODE = 1 / 30_240
# Errors in a mode that lasts add up over about this many steps; and z counts up to this value.
_LASTING_STEPS, _GREATEST_EXPONENT = 10, 10.0
# An error in a growing mode is amplified, so its rate counts this many times.
_OF_GROWTH = 10
# A step that is a smaller share of t would drown in rounding.
_SHORTEST = 1e-12
# When the steps are rationed, this share of them may be spent at once.
_ADVANCE = 0.3
# A wave that is far too quick for a step vanishes in it, and leaves a top mode this much smaller.
_OF_A_WAVE = 6
# The error that a reaction keeps is stated with a margin, which this takes out.
_OF_THE_KEPT = 0.1
# Below this share of u's greatest norm, a switch acts as one at 0.
_FAINTEST_KEPT = 1e-8
# An error of 0 is taken as this, so that it has a negative power.
_NO_ERROR = 1e-9

# The control's record. It is a NumPy record, since compiled code must change it in place.
_SETTINGS = (
    "given",  # If true, the steps are those between the stops, whatever their error.
    "tolerance",  # It bounds the field's relative error.
    "curve_weight",  # The curves' errors are multiplied by it. At 0 they are not watched.
    "most_steps",  # Steps are lengthened, whatever their error, to keep within about this many.
    "on_a_ladder",  # If true, lengths are a span between stops over a power of 2.
    "mixing_time",  # It is dispersion over the square of the velocity, κ/v².
    "crossing_time",  # The flow crosses the domain in this time.
    "longest",  # A longer step would damp, and so hide, a mode that a side lets grow.
    "faintest",  # Below this share of its greatest norm, the field is not followed further down.
    "young",  # Until this long after a jump, u may be singular and a curve may err more.
)
_VARIABLES = (
    "step",  # The errors ask for this length next.
    "first_step",  # This length is tried after a jump.
    "last_jump",  # The data last jumped at this time.
    "norm",  # It is u's norm at the end of the last accepted step.
    "greatest_norm",  # It is the largest so far.
    "attempts",  # So many steps have been judged.
    "shortest",  # A step of this length is accepted whatever its error.
    "solvable",  # `step.py` is expected to refuse a longer step, as unsolved or too damping.
    "unseen",  # Given steps may have this relative error from damped waves or misplaced switches.
    "rationed",  # If true, `most_steps` has lengthened some steps.
)
STATE = np.dtype([(name, float) for name in _SETTINGS + _VARIABLES], align=True)
# The rows of `Control.curves` are by probe. `Goals.of_a_step` gives all but the first.
ALLOWED = 0  # The last step could have this error.
_TAIL_START = 1  # From this time on the curve only falls, and is held to a share of itself.
_OVERALL = 2  # It bounds error·√τ, which is the step's part of the curve's L2 error over time.
_POINTWISE = 3  # It bounds the error at any one time.
_DEEPEST = 4  # Below this level the tail is not followed.
_ONSET = 5  # Until this long after a jump, the curve is infinite and is passed over.


class Control(NamedTuple):
    """All that the control knows. `state` holds one `STATE`, and the times are in rising order.

    Steps must end on `stops`, and prefer to end on `kinks`, the rows of tables. Snapshots are
    taken at `outputs`, with errors relative to `units[output]`. The data jump at `starts`.
    """

    state: Any
    stops: Array
    outputs: Array
    starts: Array
    kinks: Array
    units: Array
    curves: Array


@inlined
def count_up_to(rising: Array, value: float) -> int:
    low, high = 0, len(rising)
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if rising[middle] <= value else (low, middle)
    return low


@inlined
def is_among(rising: Array, value: float) -> bool:
    count = count_up_to(rising, value)
    return bool(count > 0 and rising[count - 1] == value)


@kernel
def next_stop(control: Control, t: float) -> float:
    """Choose the time at which the step from t ends."""
    state, stops = control.state[0], control.stops
    index = count_up_to(stops, t)
    stop, horizon = float(stops[index]), stops[len(stops) - 1]
    if state.given:
        return stop if t + _STRETCH * state.solvable >= stop else float(t + state.solvable)
    state.shortest = _SHORTEST * max(t, state.young)
    if state.attempts > state.most_steps * (_ADVANCE + (1 - _ADVANCE) * t / horizon):
        state.shortest, state.rationed = horizon / (state.most_steps * (1 - _ADVANCE)), True
    step = state.step = min(max(min(state.step, state.longest), state.shortest), state.solvable)
    if state.on_a_ladder:
        # Steps of a few lengths can share their sparse factors. The 1.001 and 1.01 allow rounding.
        span, wanted = stop - stops[index - 1], min(_LADDER_STRETCH * step, 1.001 * (stop - t))
        step = span * 2.0 ** math.floor(math.log2(wanted / span))
        return stop if t + 1.01 * step >= stop else float(t + step)
    if t + _STRETCH * step >= stop:
        return stop
    # The last two steps before a stop share what is left.
    end = t + min(step, (stop - t) / 2)
    # Ending on a table's row spares the next step a kink near its start.
    row = count_up_to(control.kinks, end) - 1
    if row >= 0 and control.kinks[row] > t + max(step * (1 - _FOR_A_ROW), state.shortest):
        return float(control.kinks[row])
    return float(end)


def shorten(control: Control, start: float, stop: float) -> None:
    """Note that this step's equations could not be solved. A given step is taken in halves."""
    factor = 1 / 2 if control.state["given"][0] else _UNSOLVED_FACTOR
    control.state["solvable"] = factor * (stop - start)


@kernel
def accepts(
    control: Control, span: tuple[float, float], measures: tuple[float, ...], modes: Array
) -> bool:
    """Judge the step over `span`, and set the length that the next attempt should have.

    `measures` are the norms of u's top mode in time and of u at the end, the two `Modes` of
    `growth.py`, and the error in u's mean that a bent reaction keeps, which never fades.
    `modes[mode, probe]` are the curves' Legendre coefficients.
    """
    state, (start, stop), (top, norm, growth, ringing, kept) = control.state[0], span, measures
    of_cycles = _surviving_cycles(control, start, stop - start, ringing)
    if state.given:
        state.solvable = math.inf if is_among(control.stops, stop) else 2 * state.solvable
        state.greatest_norm = max(norm, state.greatest_norm)
        of_the_output = control.units[count_up_to(control.outputs, start)]
        unit, surviving = max(state.greatest_norm, of_the_output), of_cycles
        if stop - start > state.mixing_time:
            surviving = max(surviving, _surviving_share(control, start, stop - start))
        if unit:
            # What a reaction keeps counts by u's present size, however far that has fallen.
            present = max(state.norm, norm, of_the_output, _FAINTEST_KEPT * unit)
            unseen = max(_OF_A_WAVE * top * surviving / unit, _OF_THE_KEPT * kept / present)
            state.unseen = max(state.unseen, unseen)
        state.norm = norm
        return True
    state.solvable = min(_SOLVED_FACTOR * state.solvable, 1 / growth if growth else math.inf)
    step, state.attempts = stop - start, state.attempts + 1
    unit = max(state.norm, norm, control.units[count_up_to(control.outputs, start)])
    unit = max(unit, state.faintest * state.greatest_norm)
    of_field = _OF_THE_FIELD * top / (state.tolerance * (unit if unit else 1.0))
    of_curves = _error_of_curves(control, start, stop, modes) if state.curve_weight else 0.0
    decay = math.log(state.norm / norm) / step if state.norm > norm > 0 else 0.0
    rate = max(decay, _OF_GROWTH * growth)
    felt = max(_felt_share(control, start, step, rate), _OF_A_WAVE / _OF_THE_FIELD * of_cycles)
    error = max(of_field * felt, of_curves)
    # At a kink, the error that is kept falls only as the step's length does.
    error = max(error, min(kept / (state.tolerance * (unit if unit else 1.0)), 1e3) ** _ORDER)
    # The length that was asked for decides, since the step itself may be stretched to a stop.
    if error > 1 and state.step > state.shortest:
        factor = _SAFETY * error ** (-1 / _ORDER)
        state.step = step * min(max(factor, _LEAST_RETRY), _GREATEST_RETRY)
        return False

    state.norm, state.greatest_norm = norm, max(norm, state.greatest_norm)
    if start == state.last_jump:
        factor = _FIRST_SAFETY * max(error, _NO_ERROR) ** (-1 / _ORDER)
        state.first_step = step * min(factor, _FIRST_GREATEST_FACTOR)
    if is_among(control.starts, stop):
        state.last_jump, state.step = stop, state.first_step
        return True
    # A step that a stop cut to less than half does not hold the next one back.
    factor = _GREATEST_FACTOR * max(1.0, state.step / step / 2)
    factor = min(factor, (_AIM / (of_curves if of_curves else _NO_ERROR)) ** (1 / _ORDER))
    factor = max(factor, _LEAST_FACTOR)
    # The felt share depends on the length too, so the field's factor is found by trial.
    while (
        factor > _LEAST_FACTOR
        and of_field * _felt_share(control, stop, factor * step, rate) * factor**_ORDER > _AIM
    ):
        factor *= _SAFETY
    state.step = factor * step
    return True


@kernel
def _felt_share(control: Control, start: float, step: float, rate: float) -> float:
    """Find the share of a step's error in the field that the outputs feel.

    It is (τ/θ)⁵, where θ is the least time over which an output blurs what happens in the step. A
    snapshot blurs it over the wait until then. With flow it is less: in a time t dispersion spreads
    a point over √(κt), which passes in √(κt)/v. A probe sees, with that blur, all that the flow
    brings from upstream. To that comes the error in a mode like exp(−rate·t), which changes no
    faster than the field itself, and so never fades beside it.
    """
    state, theta, output = control.state[0], math.inf, count_up_to(control.outputs, start)
    if output < len(control.outputs):
        wait = control.outputs[output] - start - step
        if wait <= 0:
            return 1.0
        theta = min(wait, math.sqrt(wait * state.mixing_time))
    if control.curves.shape[1]:
        travel = min(start + step - state.last_jump, state.crossing_time)
        theta = min(theta, math.sqrt(travel * state.mixing_time))
    lasting = _LASTING_STEPS * _TOP_MODE * min(rate * step, _GREATEST_EXPONENT) ** _ORDER
    return min(1.0, min(step / theta, 1.0) ** _ORDER + lasting)


@inlined
def _surviving_share(control: Control, start: float, step: float) -> float:
    """Find the share of a wave that the flow would carry to an output, if it is as quick as a step.

    Halving cannot show its loss, since steps of either length wipe it out. A wave of the frequency
    ω fades as exp(−ω²·t·κ/v²), and a step follows it up to about ω = 2π/τ.
    """
    state, output = control.state[0], count_up_to(control.outputs, start)
    wait = control.outputs[output] - start if output < len(control.outputs) else math.inf
    if control.curves.shape[1]:
        wait = min(wait, state.crossing_time)
    return math.exp(-((2 * math.pi / step) ** 2) * wait * state.mixing_time)


@inlined
def _surviving_cycles(control: Control, start: float, step: float, ringing: float) -> float:
    """Find the share of the species' quick cycles that lasts until an output sees it."""
    output, steps = count_up_to(control.outputs, start), 1.0
    if output < len(control.outputs) and not control.curves.shape[1]:
        steps = max((control.outputs[output] - start) / step, steps)
    return float(ringing**steps)


@inlined
def _error_of_curves(control: Control, start: float, stop: float, modes: Array) -> float:
    """Find the worst curve's error over a step, in units of what it may have."""
    state, worst = control.state[0], 0.0
    step, age = stop - start, stop - state.last_jump
    for probe in range(modes.shape[1]):
        rows = control.curves[:, probe]
        allowed = rows[_POINTWISE]
        if stop > rows[_TAIL_START]:
            # The mean and the slope give the curve's value at the higher end of the step.
            level = abs(modes[0, probe]) + abs(modes[1, probe])
            allowed = min(allowed, OF_A_TAIL * max(level, rows[_DEEPEST]))
        # No polynomial follows u just after a jump, so the bound is looser the younger the step.
        allowed = min(allowed * max(1.0, state.young / age), rows[_OVERALL] / math.sqrt(step))
        rows[ALLOWED] = math.inf if age <= rows[_ONSET] else allowed
        worst = max(worst, abs(modes[len(modes) - 1, probe]) / rows[ALLOWED])
    return float(_OF_A_CURVE * state.curve_weight * worst)
