"""The L1⁺ weights, and the sum of exponentials behind the fast history."""

import math

import mpmath
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.special import exprel

from solver.problem.exponentials import Exponentials
from solver.qsc.kernels.weights import mean_kernel
from tests.solver.support import UNIT_INTERVAL, run

seeded = settings(derandomize=True, database=None, deadline=None, max_examples=200)
orders = st.sampled_from([0.0, 1e-9, 1 - 1e-9, 1.0]) | st.floats(0, 1, allow_subnormal=False)


def powers_of_ten(low, high):
    return st.floats(low, high).map(lambda exponent: 10.0**exponent)


@seeded
@given(st.just(0.0) | powers_of_ten(-12, 3), powers_of_ten(-12, 1), powers_of_ten(-12, 1), orders)
def test_weights_match_mpmath(gap, one, other, alpha):
    with mpmath.workdps(120):
        z, a, b, power = mpmath.mpf(gap), mpmath.mpf(one), mpmath.mpf(other), 2 - mpmath.mpf(alpha)
        expected = ((z + a + b) ** power - (z + a) ** power - (z + b) ** power + z**power) / (a * b)
    found = mean_kernel(gap, one, other, alpha)
    assert found == pytest.approx(float(expected), rel=1e-12, abs=1e-80)


@seeded
@given(powers_of_ten(-6, 8), powers_of_ten(-24, 0), powers_of_ten(-13, -2), orders)
def test_exponentials_keep_their_tolerance(end, shortest, tolerance, alpha):
    kernel = Exponentials(end, shortest * end, tolerance)
    t = end * np.geomspace(shortest, 1, 1500)
    found = np.exp(-np.outer(t, kernel.rates)) @ kernel.weights(np.array([alpha]))[0]
    assert np.abs(found * t**alpha - 1).max() <= tolerance


@seeded
@given(
    powers_of_ten(-20, -0.5),
    st.lists(st.just(0.0) | st.floats(0, 1), min_size=3, max_size=3),
    powers_of_ten(-13, -2),
    orders,
)
def test_the_weights_of_steps_keep_the_tolerance(shortest, stretches, tolerance, alpha):
    gap, one, other = (shortest * (3 * shortest) ** -each for each in stretches)
    kernel = Exponentials.for_steps(1.0, shortest, tolerance)
    means = (
        np.exp(-kernel.rates * gap) * exprel(-kernel.rates * one) * exprel(-kernel.rates * other)
    )
    with mpmath.workdps(120):
        # The kernel's second integral, with the order a hair below 1 where that has a logarithm.
        z, a, b = map(mpmath.mpf, (gap, one, other))
        power = 2 - mpmath.mpf(alpha) + mpmath.mpf(10) ** -30
        rise = (z + a + b) ** power - (z + a) ** power - (z + b) ** power + z**power
        expected = float(rise / (a * b * power * (power - 1)))
    assert abs(means @ kernel.weights(np.array([alpha]))[0] / expected - 1) <= tolerance


def test_the_number_of_exponentials_grows_as_the_logarithm_of_the_steps():
    counts = [len(Exponentials(1.0, 2.0**-power, 1e-8).rates) for power in (8, 16, 24)]
    per_doubling = math.log(2) * (math.log(1e8) + 4) / math.pi**2
    assert np.diff(counts) == pytest.approx(8 * per_doubling, abs=1.5)
    assert counts[0] <= 30


@pytest.mark.parametrize("grading", [1, 2, 5])
@pytest.mark.parametrize("alpha", ["0.05 + 0.9*t", "where(t < 0.4, 1, 0)"])
def test_fast_and_direct_histories_agree_on_any_mesh(alpha, grading):
    problem = {"alpha": alpha, "domain": UNIT_INTERVAL, "initial": "x < 0.3", "source": "t < 0.01"}
    mesh = {"nx": 20, "nt": 700, "grading": grading, "damping": True, "breaks": [0.77]}
    direct = run(problem, mesh, scheme="adi-qsc-l1+")
    fast = run(problem, mesh, scheme="adi-qsc-fl1+", options={"history_tolerance": 1e-12})
    np.testing.assert_allclose(fast.fields.u, direct.fields.u, rtol=0, atol=1e-11)
