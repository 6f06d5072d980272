"""Matrix diffusion and lognormal rates, against mpmath."""

import mpmath
import numpy as np
import pytest

from solver import SpecError, solve, validate
from solver.problem.memory import Lognormal, MatrixDiffusion, Spectrum
from tests.solver.laplace import SHAPES, invert, lognormal

KINDS = [
    *(
        (MatrixDiffusion(shape, 0.7), lambda s, f=f: s * f(mpmath.sqrt(s / 0.7)))
        for shape, f in SHAPES.items()
    ),
    *((Lognormal(0.7, each), lambda s, d=each: lognormal(s, 0.7, d)) for each in (0, 0.3, 4)),
]
NAMES = [*SHAPES, "no spread", "narrow", "wide"]
# Near 0, beside the imaginary axis, and far out.
S = np.array([1e-9, 0.05 + 0.01j, 0.07, 0.01 + 3j, 40 + 900j, 1e7, 2e11 + 1e11j])


def exact(symbol):
    with mpmath.workdps(40):
        return np.array([complex(symbol(mpmath.mpc(s))) for s in S])


@pytest.mark.parametrize(("kind", "symbol"), KINDS, ids=NAMES)
def test_the_symbol_and_the_zones(kind, symbol):
    true = exact(symbol)
    np.testing.assert_allclose(kind.symbol(S), true, rtol=1e-10)
    for tolerance in (1e-4, 1e-10):
        rates, weights = kind.zones(1.0, Spectrum(tolerance, abs(S).max() / tolerance))
        (of_zones,), (fast,) = weights(np.zeros(1))
        found = S * (fast + (of_zones / (S[:, None] + rates)).sum(axis=1))
        # The fastest zones' share is what the others leave of 1, and so is only known to rounding.
        assert (abs(found - true) <= tolerance * abs(true) + 1e-15 * abs(S)).all()


def test_back_diffusion_from_clay_keeps_its_tail():
    """A source runs for ten years, and the clay still bleeds ninety years later."""
    term = {"shape": "slab", "beta": 0.9, "rate": 1e-4}
    problem = {"velocity": 0.3, "kappa": 0.3, "T": 36525, "memory": [term]}
    problem |= {"domain": {"x": [0, "inf"]}, "boundary": {"x_min": {"value": "t < 3652"}}}
    times = [5000, 11000, 36525]

    def step(s):
        symbol = s + 0.9 * s * SHAPES["slab"](mpmath.sqrt(s / 1e-4))
        return mpmath.exp(100 * (0.3 - mpmath.sqrt(0.09 + 1.2 * symbol)) / 0.6) / s

    with mpmath.workdps(60):
        true = [
            float(
                sum(
                    k * mpmath.invertlaplace(step, t - lag, method="dehoog")
                    for k, lag in ((1, 0), (-1, 3652))
                )
            )
            for t in times
        ]
    summary = solve(
        {"problem": problem, "output": {"probes": [[100]], "probe_times": times}}
    ).summary
    assert summary.estimate.met
    np.testing.assert_allclose(summary.probes.u[0], true, rtol=1e-3)


@pytest.mark.parametrize("term", [{"shape": "sphere"}, {"spread": 2}], ids=["sphere", "lognormal"])
def test_clean_grains_take_up_solute_from_a_batch(term):
    closed = {side: {"derivative": 0} for side in ("x_min", "x_max")}
    problem = {"memory": [term | {"beta": 2, "rate": 0.7}], "immobile_start": "clean", "initial": 1}
    problem |= {"domain": {"x": [0, 1]}, "boundary": closed}
    output = {"probes": [[0.5]], "probe_times": [1e-3, 0.1, 1]}
    found = solve({"problem": problem, "output": output, "tolerance": 1e-7}).summary.probes.u[0]
    symbol = KINDS[2][1] if "shape" in term else lambda s: lognormal(s, 0.7, 2)
    true = [invert(lambda s: 1 / (s + 2 * symbol(s)), t) for t in output["probe_times"]]
    np.testing.assert_allclose(found, true, rtol=1e-7)


@pytest.mark.parametrize(
    ("term", "field", "words"),
    [
        ({"shape": "slab"}, "", "shape goes with a rate"),
        ({"spread": 1, "alpha": 0.5}, "", "spread goes with a rate"),
        ({"shape": "slab", "spread": 1, "rate": 1}, "", "not both"),
        ({"shape": "cube", "rate": 1}, ".shape", "slab"),
        ({"spread": -1, "rate": 1}, ".spread", "0 or more"),
        ({"spread": 100, "rate": 1}, ".spread", "deviation of ln"),
        ({"shape": "slab", "rate": 1, "tempering": 1}, ".tempering", "only a power law"),
    ],
)
def test_refusals(term, field, words):
    with pytest.raises(SpecError, match=words) as refused:
        validate({"problem": {"memory": [term]}})
    assert refused.value.faults[0].field == f"problem.memory[0]{field}"
