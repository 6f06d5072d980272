"""Chooses each step by what its error will have left in the outputs.

A step's error is orthogonal to polynomials of degree 4 in time. So an output that is smooth on
the time θ, looking back at the step, feels only the share (τ/θ)^5 of it: a rough start or a
noisy log needs no short steps unless an output is near.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from solver.core.arrays import Array
from solver.core.compiling import inlined
from solver.spectral.kernels.jit import kernel

# A tail is promised to 1% of itself.
OF_A_TAIL = 0.005
_MOST_GROWTH = 6.0
# The top mode overstates the error that is left at a step's end, and that between its stages.
_OF_THE_FIELD, _OF_A_CURVE = 0.3, 0.12
# The top Legendre coefficient of exp(z·s) on [0, 1] is z^5 times this.
_TOP_MODE = 1 / 30_240
_SHORTEST = 1e-12
# When the steps are rationed, this share of them may be spent at once.
_ADVANCE = 0.3

_SETTINGS = "given tolerance strictness most on_a_ladder mixing crossing longest young onset"
STATE = np.dtype(
    [(name, float) for name in f"{_SETTINGS} step first started size taken floor solvable".split()]
    + [("rationed", bool)],
    align=True,
)
# The rows of `Control.curves`. The last four are `Goals.of_a_step`.
_HIGHEST, ALLOWED, _PEAK, _OVERALL, _POINTWISE, _DEEPEST = range(6)


class Control(NamedTuple):
    """`state` is one `STATE`. If it says `given`, the steps are those between the `stops`.

    `units[output]` are the sizes that errors are relative to, and `curves[row, probe]` has what
    the last step could err by at each probe in its row `ALLOWED`.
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
    own, stops = control.state[0], control.stops
    index = count_up_to(stops, t)
    stop, horizon = float(stops[index]), stops[len(stops) - 1]
    if own.given:
        return stop if t + 1.1 * own.solvable >= stop else float(t + own.solvable)
    own.floor = _SHORTEST * max(t, own.young)
    if own.taken > own.most * (_ADVANCE + (1 - _ADVANCE) * t / horizon):
        own.floor, own.rationed = horizon / (own.most * (1 - _ADVANCE)), True
    # A long step would damp a growing mode, and so hide it.
    step = own.step = min(max(min(own.step, own.longest), own.floor), own.solvable)
    if own.on_a_ladder:
        # Steps of a few lengths can share their sparse factors.
        span = stop - stops[index - 1]
        step = span * 2.0 ** math.floor(math.log2(min(1.3 * step, 1.001 * (stop - t)) / span))
        return stop if t + 1.01 * step >= stop else float(t + step)
    if t + 1.1 * step >= stop:
        return stop
    end = t + min(step, (stop - t) / 2)
    # Ending on a table's row spares the next step a kink near its start.
    row = count_up_to(control.kinks, end) - 1
    if row >= 0 and control.kinks[row] > t + max(step / 8, own.floor):
        return float(control.kinks[row])
    return float(end)


def shorten(control: Control, start: float, stop: float) -> None:
    """That step's equations could not be solved."""
    control.state["solvable"] = (0.5 if control.state["given"][0] else 0.4) * (stop - start)


@kernel
def accepts(
    control: Control, span: tuple[float, float], measures: tuple[float, float, float], modes: Array
) -> bool:
    """`measures` are the norms of u's top mode in time and of u at the end, and a reaction's rate.

    `modes[mode, probe]` are the curves' Legendre coefficients.
    """
    own, (start, stop), (top, size, growth) = control.state[0], span, measures
    if own.given:
        own.solvable = math.inf if is_among(control.stops, stop) else 2 * own.solvable
        return True
    own.solvable = min(1.5 * own.solvable, 1 / growth if growth else math.inf)
    step, own.taken = stop - start, own.taken + 1
    unit = max(own.size, size, control.units[count_up_to(control.outputs, start)])
    of_field = _OF_THE_FIELD * top / (own.tolerance * (unit if unit else 1.0))
    of_curves = _of_curves(control, step, stop - own.started, modes) if own.strictness else 0.0
    # An error in a mode that decays as fast as the field never fades.
    decay = math.log(own.size / size) / step if own.size > size > 0 else 0.0
    decay = max(decay, 10 * growth)
    lasting = max(of_field * _felt(control, start, step, decay), of_curves)
    if lasting > 1 and own.step > own.floor:
        own.step = step * min(max(0.8 * lasting**-0.2, 0.1), 0.7)
        return False

    own.size = size
    if start == own.started:
        own.first = step * min(2.0, 0.9 * max(lasting, 1e-9) ** -0.2)
    if is_among(control.starts, stop):
        own.started, own.step = stop, own.first
        return True
    factor = _MOST_GROWTH * max(1.0, own.step / step / 2)
    factor = max(min(factor, (0.5 / (of_curves if of_curves else 1e-9)) ** 0.2), 0.3)
    while factor > 0.3 and of_field * _felt(control, stop, factor * step, decay) * factor**5 > 0.5:
        factor *= 0.8
    own.step = factor * step
    return True


@kernel
def _felt(control: Control, start: float, step: float, decay: float) -> float:
    """The share of a step's error that the outputs feel."""
    own, smooth, output = control.state[0], math.inf, count_up_to(control.outputs, start)
    if output < len(control.outputs):
        lag = control.outputs[output] - start - step
        if lag <= 0:
            return 1.0
        # A front that passes is as brief as dispersion has left it.
        smooth = min(lag, math.sqrt(lag * own.mixing))
    if control.curves.shape[1]:
        travel = min(start + step - own.started, own.crossing)
        smooth = min(smooth, math.sqrt(travel * own.mixing))
    return min(1.0, min(step / smooth, 1.0) ** 5 + 10 * _TOP_MODE * min(decay * step, 10.0) ** 5)


@inlined
def _of_curves(control: Control, step: float, age: float, modes: Array) -> float:
    own, worst = control.state[0], 0.0
    for probe in range(modes.shape[1]):
        rows, level = control.curves[:, probe], abs(modes[0, probe]) + abs(modes[1, probe])
        rows[_HIGHEST], allowed = max(rows[_HIGHEST], level), rows[_POINTWISE]
        # Only what follows the peak is a tail.
        if rows[_HIGHEST] > rows[_PEAK] / 2:
            allowed = min(allowed, OF_A_TAIL * max(level, rows[_DEEPEST]))
        allowed = min(allowed * max(1.0, own.young / age), rows[_OVERALL] / math.sqrt(step))
        rows[ALLOWED] = math.inf if age <= own.onset else allowed
        worst = max(worst, abs(modes[len(modes) - 1, probe]) / rows[ALLOWED])
    return float(_OF_A_CURVE * own.strictness * worst)
