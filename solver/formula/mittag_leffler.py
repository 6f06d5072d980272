"""The Mittag-Leffler function E_{a,b}(z) = Σ zⁿ/Γ(a·n + b) of a real z, and its derivatives in z.

Near 0 the series is summed. Elsewhere the Laplace transform is inverted,

    E_{a,b}(z) = 1/(2πi)·∫ exp(s)·s^(a−b)/(s^a − z) ds,

by the trapezoidal rule on the parabola s = μ·v², v = 1 + i·u (Weideman and Trefethen, Math. Comp.
76, 2007; for this function Garrappa, SIAM J. Numer. Anal. 53, 2015). Garrappa fits a parabola
between the poles of each z. Here one serves every z, so that a field is a few array operations, and
the rule's error from each pole is known in closed form and added.

SciPy has no such function. pymittagleffler takes one a and b for each call, and its error is
absolute, so that the small values of a long tail lose their digits.
"""

from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.typing import ArrayLike, NDArray

from solver.core.arrays import Array, Mask

GREATEST_A, LEAST_B, GREATEST_B = 2, -5, 30
RANGE = f"0 < a ≤ {GREATEST_A} and {LEAST_B} ≤ b ≤ {GREATEST_B}"

# The series is summed where its terms fall by this ratio. So many of them then reach rounding.
_RATIO, _TERMS, _TERMS_PER_DERIVATIVE = 0.5, 58, 8
# The nodes are this far apart in √μ·u. The rule errs by exp(−45), and exp(s) ends below that.
_SPACING, _NODES = 0.17, 48
# Within this of a = 1 and of a whole b ≤ 1, the function is nearly an exponential.
_NEARLY = 0.1
# The rounding of an exponent changes no power by more than this share.
_ROUNDED = 1e-12
# The arrays of [node, point] stay in the cache.
_POINTS_AT_ONCE = 1024

Complex = NDArray[np.complex128]
# It maps a, b and z to values. Each is a row of points, but an a or b for all points has length 1.
_Rule = Callable[[Array, Array, Array], Array]


def mittag_leffler(a: ArrayLike, b: ArrayLike, z: ArrayLike, derivative: int = 0) -> Array:
    """Return the function or a derivative in z. It is NaN where a or b is out of range."""
    operands = [np.asarray(each, dtype=np.float64) for each in (a, b, z)]
    shape = np.broadcast_shapes(*(each.shape for each in operands))
    a, b = (
        each.ravel() if each.size == 1 else np.broadcast_to(each, shape).ravel()
        for each in operands[:2]
    )
    z = np.broadcast_to(operands[2], shape).ravel()
    with np.errstate(all="ignore"):
        defined = in_range(a, b) & ~np.isnan(z)
        near = np.abs(z) <= _RATIO * np.maximum(b, 1) ** a
        rules = (
            (defined & near, partial(_series, derivative)),
            (defined & ~near & np.isfinite(z), partial(_far, derivative)),
        )
        values = _by_cases(a, b, z, *rules)
    # For a huge z the terms overflow one by one, and their sum may be NaN.
    values[defined & (z > 0) & ~np.isfinite(values)] = np.inf
    values[defined & (z == -np.inf) & (a < GREATEST_A)] = 0
    return values.reshape(shape)


def in_range(a: Array | float, b: Array | float) -> Mask:
    return np.asarray((a > 0) & (a <= GREATEST_A) & (b >= LEAST_B) & (b <= GREATEST_B))


def _by_cases(a: Array, b: Array, z: Array, *cases: tuple[Mask, _Rule]) -> Array:
    """Apply each rule to its own points, some at a time. Any other point is NaN."""
    values = np.full(len(z), np.nan)
    for holds, rule in cases:
        points = np.flatnonzero(holds)
        for first in range(0, len(points), _POINTS_AT_ONCE):
            some = points[first : first + _POINTS_AT_ONCE]
            values[some] = rule(*(each if len(each) == 1 else each[some] for each in (a, b, z)))
    return values


def _reciprocal_gamma(z: Array) -> Array:
    from scipy.special import rgamma  # Slow to import, and most formulas do without it.

    return np.asarray(rgamma(z))


def _series(derivative: int, a: Array, b: Array, z: Array) -> Array:
    # A negative b delays the fall of the terms.
    count = _TERMS - 4 * LEAST_B + _TERMS_PER_DERIVATIVE * derivative
    n = derivative + np.arange(count, dtype=np.float64)[:, None]
    coefficients = _reciprocal_gamma(a * n + b)
    for lowered in range(derivative):
        coefficients *= n - lowered
    return np.asarray(np.polynomial.polynomial.polyval(z, coefficients, tensor=False))


def _far(derivative: int, a: Array, b: Array, z: Array) -> Array:
    if derivative:
        # Differentiate a·z·E′_{a,b} = E_{a,b−1} − (b − 1)·E_{a,b}, which the series shows.
        lower, same = (_far(derivative - 1, a, each, z) for each in (b - 1, b))
        return (lower - (b - 1 + a * (derivative - 1)) * same) / (a * z)
    in_the_tail = -z > (2 * _vertex(b)) ** a
    return _by_cases(a, b, z, (in_the_tail, _tail), (~in_the_tail, _inverted))


def _tail(a: Array, b: Array, z: Array) -> Array:
    """Take the term in 1/z out. It vanishes for b = a, and its rounding would drown the rest."""
    return (_inverted(a, b - a, z) - _reciprocal_gamma(b - a)) / z


def _vertex(b: Array) -> Array:
    """Return μ. It is near the saddle of exp(s)·s^(−b), where the terms cancel least."""
    return np.maximum(b, 1) + 0.5


def _inverted(a: Array, b: Array, z: Array) -> Array:
    """Sum the rule on whole or on half steps, whichever keeps its nodes away from the poles."""
    from_poles, is_whole = _poles(a, b, z)
    whole_b = np.round(b)
    fades = (z < 0) & (np.abs(a - 1) < _NEARLY) & (np.abs(b - whole_b) < _NEARLY) & (whole_b <= 1)
    cases = [
        (on_these & of_this_kind, partial(rule, offset))
        for on_these, offset in ((is_whole, 0.0), (~is_whole, 0.5))
        for of_this_kind, rule in ((fades, _beside_an_exponential), (~fades, _trapezoidal))
    ]
    return _by_cases(a, b, z, *cases) + from_poles


def _poles(a: Array, b: Array, z: Array) -> tuple[Array, Mask]:
    """Return what the rule misses of the poles s^a = z, and where it must take whole steps.

    A positive z has one real pole. A negative z has a conjugate pair if a > 1, and else none.
    """
    has_poles = (z > 0) | (a > 1)
    if not has_poles.any():
        return np.zeros(len(z)), has_poles
    radius = np.maximum(np.abs(z) ** (1 / a), np.finfo(float).tiny)
    # A step of Newton's method removes the rounding of 1/a, which exp(s) would magnify.
    radius += radius * np.clip((np.abs(z) / radius**a - 1) / a, -_ROUNDED, _ROUNDED)
    # The angle π/a is measured from the imaginary axis, so that a = 2 lies exactly on it.
    turn = np.where(z > 0, 1, 1j * np.exp(1j * np.pi * (2 - a) / (2 * a)))
    residue = np.exp(radius * turn) * (radius ** (1 - b) * turn ** (1 - b) / a)

    vertex = _vertex(b)
    step, v = _SPACING / np.sqrt(vertex), np.sqrt(radius * turn / vertex)
    is_whole = has_poles & (np.cos(2 * np.pi * v.imag / step) < 0)
    # This share tends to 1 to the right of the parabola, and to 0 to its left.
    share = 1 / (1 - np.where(is_whole, 1, -1) * np.exp(2 * np.pi * (1 - v) / step))
    # So close to the branch point, a pole's residue is huge, and the cut cancels it.
    counts = has_poles & ~(v.real <= b * step / np.pi)
    return np.where(counts, np.where(z > 0, 1, 2) * (share * residue).real, 0), is_whole


def _nodes(offset: float, b: Array) -> tuple[Complex, Complex, Complex]:
    """Return s, log s and the weights with exp(s), as [node, point], on the upper half."""
    vertex = _vertex(b)
    step = _SPACING / np.sqrt(vertex)
    v = 1 + 1j * step * (offset + np.arange(_NODES)[:, None])
    s = vertex * v**2
    weights = 2 * vertex * step / np.pi * v * np.exp(s)
    if not offset:
        weights[0] /= 2  # The node on the real axis has no mirror image.
    return s, np.log(s), weights


def _trapezoidal(offset: float, a: Array, b: Array, z: Array) -> Array:
    _, log, weights = _nodes(offset, b)
    power = np.exp(a * log)
    return np.asarray((weights * np.exp(-b * log) * power / (power - z)).real.sum(axis=0))


def _beside_an_exponential(offset: float, a: Array, b: Array, z: Array) -> Array:
    """Integrate only the difference from E_{1,m}(z) = z^(1−m)·exp(z), for the whole m nearest b.

    The function is far smaller than the rule's terms here, but the difference's terms are not.
    """
    s, log, weights = _nodes(offset, b)
    m = np.round(b)
    above, below = np.expm1(((a - 1) - (b - m)) * log), np.expm1((a - 1) * log)
    difference = (s * (above - below) - z * above) / (s - z) / (s * (1 + below) - z)
    integral = (weights * np.exp((1 - m) * log) * difference).real.sum(axis=0)
    fading = np.exp(z)
    return np.asarray(integral + np.where(fading > 0, z ** (1 - m) * fading, 0))
