"""A thin source or a coefficient's front that moves past a probe."""

import math

import numpy as np
import pytest
from scipy.integrate import quad

from solver import solve

WALL = {"derivative": 0}
COLUMN = {"beta": 0, "T": 5, "domain": {"x": [0, 100]}, "initial": 1}
COLUMN["boundary"] = {"x_min": WALL, "x_max": WALL}


def passed(at, times, strength, width, kappa, tolerance):
    """Return the estimate, and the largest error beside a quadrature of the heat kernel."""
    source = f"{strength}*exp(-(x - 20 - 10*t)^2/{width}^2)"
    problem = COLUMN | {"kappa": kappa, "source": source}
    output = {"probes": [[at]], "probe_times": times}
    summary = solve({"problem": problem, "output": output, "tolerance": tolerance}).summary

    def true(t):
        def kernel(s):
            square = width**2 + 4 * kappa * (t - s)
            return width / math.sqrt(square) * math.exp(-((at - 20 - 10 * s) ** 2) / square)

        marks = (at - 20) / 10 + np.array([-0.3, -0.03, -0.003, 0, 0.003, 0.03, 0.3])
        return 1 + strength * quad(kernel, 0, t, points=marks[marks < t], limit=300)[0]

    return summary.estimate, np.abs(np.subtract(summary.probes.u[0], [*map(true, times)])).max()


@pytest.mark.parametrize(("strength", "tolerance"), [(3.1, 1e-3), (18.8, 1e-2)])
def test_its_front_is_resolved_at_the_probe(strength, tolerance):
    estimate, error = passed(45, [2.495, 2.5, 2.504, 5], strength, 0.03, 0.1, tolerance)
    assert estimate.met
    assert error < tolerance


def test_the_error_of_its_polynomials_counts_at_single_times():
    estimate, error = passed(38.9257, [1.8887, 1.8959, 5], 0.7, 0.023, 0.178, 1e-4)
    assert error < 1e-4 or not estimate.met


@pytest.mark.parametrize("quantity", ["immobile", "total"])
@pytest.mark.parametrize(
    ("rise", "gain"),
    [
        ("9*(x < t)", lambda t: 9 * (math.exp(-0.4) - math.exp(-t))),
        ("1e3*exp(-((x - t)/1e-3)^2)", lambda t: math.sqrt(math.pi) * math.exp(-0.4)),
    ],
)
def test_a_probe_of_the_immobile_water_reads_a_capacity_that_moves(rise, gain, quantity):
    """Dispersion holds u at 1, so the zone gains ∫ β·exp(−t) dt."""
    problem = {"domain": {"x": [0, 1]}, "kappa": 1e5, "initial": 1, "immobile_start": "clean"}
    problem["boundary"] = {"x_min": {"value": 1}, "x_max": {"value": 1}}
    problem["memory"] = [{"rate": 1, "beta": f"0.1*(1 + {rise})"}]
    output = {"probes": [{"at": [0.4], "quantity": quantity}], "probe_times": [0.5, 1]}
    summary = solve({"problem": problem, "output": output}).summary
    true = [(quantity == "total") + 0.1 * (1 - math.exp(-t) + gain(t)) for t in (0.5, 1)]
    assert summary.estimate.met
    assert summary.probes.u[0] == pytest.approx(true, abs=1e-4 * true[-1])


@pytest.mark.parametrize(
    ("field", "factor", "effect"),
    [("decay", "", math.exp), ("reaction", "-u*", math.exp), ("source", "-", lambda a: 1 + a)],
)
def test_a_thin_band_passes_a_species_that_stays_in_place(field, factor, effect):
    band = {"kappa": 0, "velocity": 0, field: f"{factor}(t > 0.2)*50*exp(-((x - t)/1e-4)^2)"}
    problem = COLUMN | {"T": 1, "domain": {"x": [0, 1]}, "species": {"A": band, "B": {}}}
    output = {"probes": [{"at": [0.37], "species": "A"}], "probe_times": [1], "times": [0.1]}
    summary = solve({"problem": problem, "output": output}).summary
    error = abs(summary.probes.u[0][0] - effect(-50 * 1e-4 * math.sqrt(math.pi)))
    assert error < (1e-4 if summary.estimate.met else 3 * (summary.estimate.relative_l2 or 1))
