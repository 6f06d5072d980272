"""Functions of a mode's rate ρ = across[i] + along[j] ≥ 1, as Chebyshev series on each octave.

`along` ascends, so each row of modes falls into runs that share an octave, and so a series.
"""

import math

from solver.core.arrays import Array
from solver.qsc.kernels.jit import kernel
from solver.qsc.kernels.memory import add_multiple

RUN = 256


@kernel
def _next_run(rate: float, along: Array, start: int, octaves: int, z: Array) -> tuple[int, int]:
    """Return the octave and length of the run from `start`. Its places in [−1, 1] go into `z`."""
    octave = min(max(math.frexp(rate + along[start])[1] - 1, 0), octaves - 1)
    stretch = math.ldexp(2.0, -octave)
    count = 0
    for j in range(start, min(start + RUN, len(along))):
        z[count] = (rate + along[j]) * stretch - 3
        if count and z[count] > 1:
            break
        count += 1
    return octave, count


@kernel
def add_series(
    out: Array, series: Array, factors: Array, across: Array, along: Array, scratch: Array
) -> None:
    """Add factors·f(ρ) to `out`. `series[octave]` is that of f, with an even number of terms."""
    z, even, odd = scratch[0], scratch[1], scratch[2]
    for i in range(len(across)):
        start = 0
        while start < len(along):
            octave, count = _next_run(across[i], along, start, len(series), z)
            terms = series[octave]
            for j in range(count):
                even[j], odd[j] = 0.0, terms[-1]
            for k in range(len(terms) - 2, 0, -2):
                upper, lower = terms[k], terms[k - 1]
                for j in range(count):
                    even[j] = 2 * z[j] * odd[j] + (upper - even[j])
                    odd[j] = 2 * z[j] * even[j] + (lower - odd[j])
            target, factor, constant = out[i, start:], factors[i, start:], terms[0]
            for j in range(count):
                target[j] += factor[j] * (z[j] * odd[j] + (constant - even[j]))
            start += count


@kernel
def add_moments(out: Array, weights: Array, across: Array, along: Array, scratch: Array) -> None:
    """Add weights·T_k(ρ) to out[octave, k], as partial sums. This transposes `add_series`."""
    z, older, old = scratch[0], scratch[1], scratch[2]
    for i in range(len(across)):
        start = 0
        while start < len(along):
            octave, count = _next_run(across[i], along, start, len(out), z)
            weight = weights[i, start:]
            for j in range(count):
                older[j], old[j] = z[j] * weight[j], weight[j]
            for k in range(out.shape[1]):
                add_multiple(out[octave, k, :count], 1.0, old)
                for j in range(count):
                    older[j], old[j] = old[j], 2 * z[j] * old[j] - older[j]
            start += count
