"""The highest node need not belong to the highest peak."""

import numpy as np
import pytest

from solver import solve


@pytest.mark.parametrize("sign", [1, -1])
def test_of_many_peaks_that_are_nearly_alike_the_highest_counts(sign):
    problem = {"beta": 0, "kappa": 1e-3, "T": 0.1, "domain": {"x": [0, 1]}}
    problem["initial"] = f"{sign}*(sin(9*pi*x) + 0.005*sin(2*pi*x))"
    (found,) = solve({"problem": problem, "tolerance": 1e-6}).summary.snapshots
    x = np.pi * np.linspace(0, 1, 200_001)
    u = np.sin(9 * x) * np.exp(-81e-4 * np.pi**2) + 0.005 * np.sin(2 * x) * np.exp(-4e-4 * np.pi**2)
    assert [found.min, found.max] == pytest.approx([(sign * u).min(), (sign * u).max()], rel=3e-6)


def test_the_higher_of_two_spills_at_the_start():
    problem = {"beta": 0, "domain": dict.fromkeys("xy", (0, 100))}
    problem["initial"] = "exp(-((x-26)^2 + (y-76)^2)/4) + 1.02*exp(-((x-76)^2 + (y-33)^2)/4)"
    summary = solve({"problem": problem, "output": {"times": [0, 1]}}).summary
    assert summary.snapshots[0].max == pytest.approx(1.02, rel=1e-6)
