"""The weights of the L1⁺ formula."""

import math

from solver.core.arrays import Array
from solver.qsc.blocks import BLOCK
from solver.qsc.kernels.jit import kernel
from solver.qsc.kernels.layout import Weights


@kernel
def mean_kernel(gap: float, one: float, other: float, alpha: float) -> float:
    """Return Γ(3 − α)·a(n,k), for two steps of the lengths `one` and `other` that lie `gap` apart.

    a(n,k) is the mean of (t − s)^(−α)/Γ(1 − α) over both steps. Its closed form, a second
    difference of z^(2−α), cancels when a step is short or α is near 1; these forms do not.
    """
    short, long = min(one, other), max(one, other)
    centre = gap + (short + long) / 2
    wide = ((long + short) / (2 * centre)) ** 2
    if wide > 0.25:
        near, width = gap / long, short / long
        difference = _rise(near + 1, width, 1 - alpha) - _rise(near, width, 1 - alpha)
        return difference / width * math.pow(long, -alpha)
    narrow = ((long - short) / (2 * centre)) ** 2
    total = factor = moment = narrow_power = 1.0
    for k in range(2, 60, 2):
        factor *= (alpha + k - 2) * (alpha + k - 1) / ((k + 1) * (k + 2))
        narrow_power *= narrow
        moment = wide * moment + narrow_power
        total += factor * moment
        if factor * moment < 1e-16:
            break
    return (2 - alpha) * (1 - alpha) * total * math.pow(centre, -alpha)


@kernel
def _rise(z: float, width: float, power: float) -> float:
    """Return Q(z + width) − Q(z) for Q(z) = z^(1 + power) − z."""
    rise = width * math.expm1(power * math.log(z + width))
    if z > 0:
        rise += math.pow(z, 1 + power) * math.expm1(power * math.log1p(width / z))
    return rise


@kernel
def fill_direct(table: Weights, times: Array, first: int, alpha: Array, factor: float) -> None:
    for step in range(len(alpha)):
        block, slot = divmod(step, BLOCK)
        n = first + step
        before = n - slot
        table.base[block] = table.reads[block] = before + 1
        older = table.older[block, slot]
        older[0] = 0
        scale = factor / math.gamma(3 - alpha[step])
        for k in range(n):
            weight = scale * mean_kernel(
                times[n] - times[k + 1],
                times[n + 1] - times[n],
                times[k + 1] - times[k],
                alpha[step],
            )
            if k < before:
                older[k + 1] = weight
            else:
                table.recent[step, k - before] = weight


@kernel
def fill_fast(
    table: Weights,
    tau: Array,
    alpha: Array,
    factor: float,
    weight: Array,
    fade: Array,
    mean: Array,
    lost: float,
) -> None:
    """`fade` is exp(−rate·τ) and `mean` its mean over the step. `weight` is used up.

    They and `tau` start early enough to hold the previous block and the step before it. A term that
    has faded to the share `lost` becomes a zero, which the history's products skip.
    """
    lead, terms = len(tau) - len(alpha), fade.shape[1]
    for step in range(len(alpha)):
        block, slot = divmod(step, BLOCK)
        n = lead + step
        if slot == 0:
            _fill_absorption(table, block, n, lead - 1 if block == 0 else BLOCK, fade, mean, lost)
        live = table.reads[block] - 1
        older = table.older[block, slot]
        reach = weight[step]
        for j in range(terms):
            reach[j] *= factor * mean[n, j]
        # Walk back from the last step to the one before the block.
        for k in range(slot - 1, -2, -1):
            past = n - slot + k
            total = 0.0
            if k < slot - 1:
                for j in range(terms):
                    total += reach[j] * mean[past, j]
            elif tau[past] > 0:
                total = factor * mean_kernel(0.0, tau[n], tau[past], alpha[step])
                total /= math.gamma(3 - alpha[step])
            for j in range(terms):
                reach[j] *= fade[past, j]
            if k < 0:
                older[live] = total
            else:
                table.recent[step, k] = total
        for j in range(live):
            found = reach[terms - live + j]
            older[j] = found * (abs(found) >= lost * abs(older[live]))


@kernel
def _fill_absorption(
    table: Weights, block: int, n: int, count: int, fade: Array, mean: Array, lost: float
) -> None:
    """Bring the exponentials up to the start of step n − 1, over `count` steps."""
    terms = fade.shape[1]
    # A term that step n − 1 wipes out is never read again, whatever comes later.
    dead = 0
    while dead < terms and fade[n - 1, dead] == 0:
        dead += 1
    table.base[block] = terms + 1
    table.reads[block] = terms - dead + 1
    table.absorbs[block] = count
    for j in range(terms - dead):
        # Whatever reads a term has faded it over step n − 1 too.
        left, later = 1.0, fade[n - 1, dead + j]
        for k in range(count - 1, -1, -1):
            past = n - 1 - count + k
            table.gain[block, j, k] = left * (left * later >= lost) * mean[past, dead + j]
            left *= fade[past, dead + j]
        table.fading[block, j] = left
