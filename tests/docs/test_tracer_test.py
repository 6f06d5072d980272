"""What docs/tracer-test.md says of the models of other texts."""

import numpy as np
import pytest
from scipy.special import erfc

from solver import solve


def curve(problem, quantity, times):
    output = {"probes": [{"at": [1], "quantity": quantity}], "probe_times": times.tolist()}
    return solve({"problem": problem | {"T": times[-1]}, "output": output}).summary.probes.u[0]


def test_matrix_diffusion_is_the_order_one_half():
    porosity, retardation, diffusion, half_aperture = 0.1, 2, 0.01, 0.05
    fracture = {
        "alpha": 0.5,
        "beta": porosity * np.sqrt(retardation * diffusion) / half_aperture,
        "velocity": 1,
        "kappa": 1e-3,
        "domain": {"x": [0, 1.2]},
        "boundary": {"x_min": {"value": 1}, "x_max": {"derivative": 0}},
    }
    # Tang, Frind and Sudicky (1981), for no dispersion. The little that is here moves u by 3e-4.
    times = np.array([2.0, 4.0])
    true = erfc(porosity / (2 * half_aperture) * np.sqrt(retardation * diffusion / (times - 1)))
    assert curve(fracture, "u", times) == pytest.approx(true, abs=1e-3)


def test_u_from_equilibrium_is_the_total_from_a_clean_start():
    plume = {
        "alpha": 0.6,
        "beta": 0.5,
        "velocity": 0.5,
        "kappa": 0.1,
        "domain": {"x": [-5, 8]},
        "initial": "exp(-4*x^2)",
    }
    times = np.array([0.5, 2.0])
    total = curve(plume | {"immobile_start": "clean"}, "total", times)
    assert curve(plume, "u", times) == pytest.approx(total, rel=1e-3)
