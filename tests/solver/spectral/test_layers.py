"""Layers that are so thin that the node of a wide element would stand for them at both degrees."""

from math import exp, pi, sqrt

import numpy as np
import pytest
from scipy.special import erfcx

from solver import Limits, solve

WALL = {"derivative": 0}
TWO_ZONES = {"beta": 0, "T": 10, "domain": {"x": [0, 2]}, "kappa": "where(x < 1, 1, 1e-6)"}
TWO_ZONES["boundary"] = {"x_min": {"value": 1}, "x_max": WALL}
PLANE = {"beta": 0, "T": 10, "domain": {"x": [0, 2], "y": [-1, 1]}}
PLANE["boundary"] = dict.fromkeys(("x_min", "x_max", "y_min", "y_max"), WALL)
FILLED = {"beta": 0, "initial": 1, "domain": {"x": [0, 1e5]}}


def at(x, problem, tolerance=0.01):
    """Read u from the fields, since a probe would refine the mesh by itself."""
    result = solve({"problem": problem, "tolerance": tolerance})
    assert result.summary.estimate.met
    u = result.fields.u[-1]
    return np.interp(x, result.fields.x, u if u.ndim == 1 else u[:, 0])


def with_a_tight_part(where):
    """The rest is mixed at once, and loses 0.1·u through each unit of the border."""
    tight = {"kappa": f"where({where}, 1e-6, 1e3)", "decay": f"1e4*({where})"}
    return tight | {"initial": f"1 - ({where})"}


@pytest.mark.parametrize(
    "sink",
    [
        {"decay": "1e6*(x > 1)"},
        {"reaction": "-1e6*u*(x > 1)"},
        {"memory": [{"beta": "1e12*(x > 1)", "rate": 1e-6}]},
        {
            "species": {
                "A": {"reaction": "-1e6*u*B"},
                "B": {"kappa": 0, "velocity": 0, "initial": "x > 1"},
            }
        },
    ],
    ids=lambda sink: next(iter(sink)),
)
def test_a_tight_zone_is_no_perfect_sink(sink):
    """It acts as a robin side with the coefficient √(κ·rate) = 1, so that u = 1 − x/2."""
    assert at(0.9, TWO_ZONES | sink) == pytest.approx(0.55, rel=2e-3)


def test_a_tight_zone_that_holds_much():
    """With κ·storage alike, u is at first as in one medium: erfc(x/2√t)."""
    found = at(0.9, TWO_ZONES | {"storage": "where(x < 1, 1, 1e6)", "T": 1})
    assert found == pytest.approx(exp(-(0.45**2)) * erfcx(0.45), rel=2e-3)


def test_a_tight_zone_at_the_seam_of_a_ring():
    ring = {"beta": 0, "T": 10, "domain": {"x": [0, 2]}, "periodic": ["x"]}
    assert at(0.5, ring | with_a_tight_part("x > 1")) == pytest.approx(exp(-2), rel=2e-3)


def test_a_tight_block_in_a_plane():
    found = at(0.1, PLANE | with_a_tight_part("(x > 1)*(y > 0)"))
    assert found == pytest.approx(exp(-2 / 3), rel=2e-3)


def test_a_round_tight_lens_is_right_or_not_met():
    spec = {"problem": PLANE | with_a_tight_part("(x - 1)^2 + y^2 < 0.25"), "tolerance": 0.01}
    result = solve(spec, limits=Limits(refinement_seconds=0.3))
    is_right = result.fields.u[-1, 0, 0] == pytest.approx(exp(-pi / (4 - pi / 4)), rel=0.03)
    assert is_right or result.summary.estimate.relative_l2 is None


def test_a_flux_into_a_tight_zone():
    problem = TWO_ZONES | {"kappa": "where(x < 1.9, 1, 1e-10)", "T": 1, "initial": 1}
    problem["boundary"] = {"x_min": WALL, "x_max": {"derivative": 1e5}}
    assert at(2, problem) == pytest.approx(1 + 2 / sqrt(pi), rel=2e-3)


def test_a_robin_with_no_data_drains_its_layer():
    sides = {"x_min": {"robin": {"a": 300, "b": 1, "g": 0}}, "x_max": WALL}
    found = at(0, FILLED | {"kappa": 1e-6, "boundary": sides})
    assert found == pytest.approx(erfcx(0.3), rel=2e-3)


@pytest.mark.parametrize(
    "flow",
    [
        {"velocity": 1, "boundary": {"x_min": {"open": 0}, "x_max": {"open": 0}}},
        {"velocity": 1, "boundary": {"x_min": {"inflow": 0}, "x_max": WALL}},
        {"flow": {"conductivity": 1e3, "boundary": {"x_min": {"head": 100}, "x_max": {"head": 0}}}},
    ],
    ids=["open", "inflow", "solved"],
)
def test_clean_water_flushes_the_start_of_a_long_aquifer(flow):
    """The front passes the probe at t = 0.7, and is about 0.04 wide."""
    output = {"probes": [[0.7]], "probe_times": [0.4, 1]}
    spec = {"problem": FILLED | {"kappa": 1e-3} | flow, "output": output, "tolerance": 0.01}
    summary = solve(spec).summary
    assert summary.estimate.met
    assert summary.probes.u[0] == pytest.approx([1, 0], abs=0.01)


TIGHTER = TWO_ZONES | {"domain": {"x": [0, 100]}, "kappa": "where(x < 1, 1, 1e-8)"}


@pytest.mark.parametrize(
    "change",
    [
        {"decay": "1e4*(x > 1)*exp(-5*(x - 1))"},
        {"decay": "1e4*(x > 1)*(t > 95)", "T": 100},
        {"reaction": "-1e4*(x > 1)*(t > 95)*u", "T": 100},
    ],
    ids=["that fades", "that starts late", "that is a reaction"],
)
def test_a_decay_in_a_tight_zone(change):
    """The zone is a robin side with the coefficient 0.01."""
    assert at(0.5, TIGHTER | change) == pytest.approx(1 - 0.5 * 0.01 / 1.01, abs=2e-3)


def test_a_tight_zone_that_dissolves_up_to_the_likely_size_of_u():
    problem = TIGHTER | {"reaction": "1e4*(x > 1)*(1 - u)", "boundary": {"x_max": WALL}}
    assert at(0.5, problem) == pytest.approx(0.5 * 0.01 / 1.01, abs=2e-4)


def test_clean_water_that_enters_a_quickly_dissolving_zone():
    problem = {"beta": 0, "kappa": 1e-4, "velocity": 0.1, "reaction": "1e3*(1 - u)", "T": 10}
    problem |= {"domain": {"x": [0, 10]}, "boundary": {"x_min": {"inflow": 0}, "x_max": WALL}}
    uptake = (sqrt(0.1**2 + 4 * 1e-4 * 1e3) - 0.1) / 2
    assert at(0, problem) == pytest.approx(uptake / (0.1 + uptake), rel=2e-3)


def test_a_zone_that_tightens_in_many_thin_steps():
    """The steady state's admittance passes from layer to layer, as along a cable."""
    level = " + ".join(f"(x > {1 + 1e-5 * n!r})" for n in range(8))
    admittance = sqrt(0.1**8 * 0.1 * 4**8)
    for n, width in zip(range(7, -1, -1), [1e-5] * 7 + [0.5], strict=True):
        own, passed = sqrt(0.1**n * 0.1 * 4**n), np.tanh(width * sqrt(0.1 * 40**n))
        admittance = own * (admittance + own * passed) / (own + admittance * passed)
    half = 0.5 * sqrt(0.1)
    expected = 1 / (np.cosh(half) + admittance / sqrt(0.1) * np.sinh(half))
    problem = TIGHTER | {"kappa": f"0.1^({level})", "decay": f"0.1*4^({level})"}
    assert at(0.5, problem) == pytest.approx(expected, rel=2e-3)


def test_an_order_that_differs_by_zone_or_time():
    """With the order 0 the memory is a decay, and the zone a robin side of the coefficient 0.01."""
    problem = TIGHTER | {"kappa": "where(x < 1, 1e-7, 1e-18)", "T": 1e9, "beta": "1*(x > 1)"}
    for order in ("where(t < 8e8, 1, 0)", "where(x < 1, 1, 0)"):
        found = at(0.5, problem | {"alpha": order, "domain": {"x": [0, 1.2]}})
        assert found == pytest.approx(1 - 0.5 * 0.01 / 1.01, abs=2e-3)


def test_a_zone_that_is_drained_along_its_border():
    """Above y = 1/2, the wave fades as exp(−y·2π·√(κ_x/κ_y)), and so takes 2π·√(κ_x·κ_y)·u."""
    kappa = {"x": "where(y < 0.5, 1e-12, 1e6)", "y": "where(y < 0.5, 1, 1e-8)"}
    problem = {"beta": 0, "T": 10, "periodic": ["x"], "kappa": kappa}
    problem["boundary"] = {"y_min": {"value": "sin(2*pi*x)"}, "y_max": WALL}
    result = solve({"problem": problem, "tolerance": 0.01})
    x, y, taken = result.fields.x, result.fields.y, 2 * pi * 0.1
    expected = np.outer(np.sin(2 * pi * x), 1 - y * taken / (1 + taken / 2))
    assert result.summary.estimate.met
    assert result.fields.u[-1][:, y < 0.5] == pytest.approx(expected[:, y < 0.5], abs=0.01)


STRIP = "(0.6 < x < 0.601)"
VESSEL = {"beta": 0, "domain": {"x": [0, 1]}, "boundary": {"x_min": WALL, "x_max": WALL}}


@pytest.mark.parametrize(
    ("rise", "true"),
    [
        ({"source": 3, "reaction": f"-1e7*max(u - 1.5, 0)*{STRIP}"}, 3),
        ({"source": -3, "reaction": f"-1e7*min(u + 1.5, 0)*{STRIP}"}, -3),
        ({"initial": 1, "reaction": f"2*u - 1e7*max(u - 3, 0)*{STRIP}"}, exp(2)),
        (
            {
                "species": {
                    "A": {"initial": 1, "reaction": f"-1e7*u*max(B - 20, 0)*{STRIP}"},
                    "B": {"initial": 1, "reaction": "4*u"},
                }
            },
            1,
        ),
    ],
    ids=["a source", "a sink", "growth", "another species"],
)
def test_a_zone_that_is_tight_only_beyond_the_size_of_the_data(rise, true):
    """The strip takes up next to nothing, so u is as without it."""
    problem = VESSEL | {"kappa": f"where({STRIP}, 1e-16, 1)"} | rise
    assert at(0.1, problem) == pytest.approx(true, rel=5e-3)


@pytest.mark.parametrize(
    ("way", "kappa", "decay"),
    [("1e-8*t", 1e-12, 1e6), ("1e-6*t", 1e-8, 1e4), ("1e-5*t*(1 - t)", 1e-8, 1e4)],
)
def test_a_tight_strip_whose_border_moves(way, kappa, decay):
    """Each face takes up about √(κ·decay) in a unit of time, and the strip holds 1e-3."""
    strip = f"(0.6 + {way} < x < 0.601)"
    tight = {"initial": 1, "kappa": f"where({strip}, {kappa}, 1)", "decay": f"{decay}*{strip}"}
    summary = solve({"problem": VESSEL | tight, "tolerance": 0.03}).summary
    assert summary.estimate.met
    assert summary.snapshots[-1].mass == pytest.approx(0.999 - 2 * sqrt(kappa * decay), rel=3e-3)
