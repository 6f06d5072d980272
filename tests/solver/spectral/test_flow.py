"""A flow that is solved, its wells, and dispersivities."""

import re

import mpmath
import numpy as np
import pytest
from scipy.special import erfc, gammaincc

from solver import Limits, SpecError, solve, validate
from solver.spectral.space.sparse import SparseSystems
from tests.solver.spectral.test_species import assert_curves, inverted, solved
from tests.solver.support import codes

HEADS = {"x_min": {"head": 12}, "x_max": {"head": 10}}
LINE = {"beta": 0, "storage": 0.25, "domain": {"x": [0, 100]}, "dispersivity": {"longitudinal": 2}}
PLANE = LINE | {
    "domain": {"x": [0, 100], "y": [0, 40]},
    "dispersivity": {"longitudinal": 5, "transverse": 1},
}
INLET = {"boundary": {"x_min": {"open": 1}}}


def step_response(x, t, speed, dispersivity):
    """This is Ogata and Banks's solution, which is also the flux concentration behind an inflow."""
    spread = 2 * np.sqrt(dispersivity * speed * np.array(t))
    ahead, behind = (x - speed * np.array(t)) / spread, (x + speed * np.array(t)) / spread
    return (erfc(ahead) + np.exp(x / dispersivity) * erfc(behind)) / 2


@pytest.mark.parametrize(
    ("conductivity", "resistance"),
    [(5, 20), ("where(x < 37, 2, 8)", 37 / 2 + 63 / 8), ("where(71 < x < 71.0001, 1e-5, 5)", 30)],
    ids=["uniform", "zones", "a thin wall"],
)
def test_zones_in_a_row_pass_the_flux_of_their_harmonic_mean(conductivity, resistance):
    problem = LINE | INLET | {"T": 100, "flow": {"conductivity": conductivity, "boundary": HEADS}}
    result = solved(problem, [{"at": [20], "quantity": "flux"}], [40, 70, 100])
    assert_curves(result, [step_response(20, [40, 70, 100], 2 / resistance / 0.25, 2)])
    assert result.fields.head[0, [0, -1]] == pytest.approx([12, 10])
    assert result.summary.snapshots[-1].balance.sides["x_min"] == pytest.approx(
        200 / resistance, rel=1e-5
    )


def test_recharge_makes_a_mound_and_dilutes():
    flow = {
        "conductivity": 4,
        "thickness": 10,
        "recharge": 0.01,
        "boundary": {"x_max": {"head": 3}},
    }
    result = solved(LINE | {"flow": flow, "initial": 1, "T": 500}, [[30]], [100, 500])
    assert_curves(result, [np.exp(-0.001 / 0.25 * np.array([100, 500]))])
    x = result.fields.x
    np.testing.assert_allclose(result.fields.head[-1], 3 + 0.001 * (100**2 - x**2) / 8, atol=1e-9)


def test_a_well_on_a_line_mixes_with_the_water_that_passes():
    sides = {"x_min": {"flux": 0.3}, "x_max": {"head": 0}}
    wells = [{"at": [40], "rate": 0.2, "concentration": {"B": 8}}, {"at": [80], "rate": -0.5}]
    species = {"A": INLET, "B": {}}
    flow = {"conductivity": 1, "thickness": 2, "boundary": sides, "wells": wells}
    result = solved(LINE | {"flow": flow, "species": species, "T": 2000}, [[80]], [2000])
    assert_curves(result, [[0.75], [2]])
    balance = result.summary.species["B"].snapshots[-1].balance
    assert balance.by_well[0] == pytest.approx(0.1 * 8 * 2000)
    assert balance.wells == pytest.approx(sum(balance.by_well))
    assert balance.mobile == pytest.approx(balance.wells + sum(balance.sides.values()))


def test_a_head_that_changes_is_a_change_of_time():
    heads = HEADS | {"x_min": {"head": "10 + t/25"}}
    problem = LINE | {"T": 100, "flow": {"conductivity": 5, "boundary": heads}}
    problem |= {"boundary": {"x_min": {"value": 1}}}
    result = solved(problem, [[20]], [60, 100])
    assert_curves(result, [step_response(20, np.array([60, 100]) ** 2 / 100, 0.4, 2)])
    assert result.fields.head[-1, 0] == pytest.approx(14)


def radial_response(radius, times):
    """Water of the concentration 1 is injected at a point (Moench and Ogata's Airy function)."""

    def transform(s):
        # With v = A/r and a dispersivity of 1, û″ − û′ = s·r·û/A.
        scale = mpmath.cbrt(s / 4)

        def shape(r):
            return mpmath.exp(r / 2) * mpmath.airyai(scale * r + 1 / (4 * scale**2))

        return shape(radius) / (shape(0) - mpmath.diff(shape, 0)) / s

    return inverted(transform, times)


@pytest.mark.parametrize("is_plane", [False, True], ids=["a cylinder", "a quarter of a plane"])
def test_a_well_injects_a_circle(is_plane):
    well = {"at": [0], "rate": 2 * np.pi, "concentration": 1}
    problem = {"beta": 0, "storage": 0.25, "T": 4, "dispersivity": {"longitudinal": 1}}
    problem |= {"domain": {"x": [0, 20]}, "geometry": "cylindrical"}
    sides, probes = {"x_max": {"head": 0}}, [[5]]
    if is_plane:
        well |= {"at": [0, 0], "rate": np.pi / 2}
        problem |= {"domain": {"x": [0, 20], "y": [0, 20]}, "geometry": "cartesian"}
        problem |= {"dispersivity": {"longitudinal": 1, "transverse": 0.3}}
        sides = {side: {"head": "-log(x^2 + y^2)/2"} for side in ("x_max", "y_max")}
        probes = [[5, 0], [3, 4]]
    problem["flow"] = {"conductivity": 1, "boundary": sides, "wells": [well]}
    result = solved(problem, probes, [2, 4], tolerance=1e-3)
    assert_curves(result, [radial_response(5, [2, 4])] * len(probes), 1e-3)


def test_a_uniform_flow_along_y_with_a_conductivity_for_each_axis():
    heads = {"y_min": {"head": 0}, "y_max": {"head": 4}}
    flow = {"conductivity": {"x": 50, "y": 1}, "boundary": heads}
    problem = PLANE | {"flow": flow, "T": 10, "boundary": {"y_max": {"open": 1}}}
    result = solved(problem, [{"at": [33, 35], "quantity": "flux"}], [5, 10], tolerance=1e-3)
    assert_curves(result, [step_response(5, [5, 10], 0.4, 5)], 1e-3)


def test_water_of_one_concentration_stays_so_whatever_the_flow_does():
    wells = [
        {"at": [30, 20], "rate": "where(t < 500, 3, -2)", "concentration": 2},
        {"at": [70, 10], "rate": -1},
    ]
    flow = {
        "conductivity": "where((40 < x < 60)*(y > 20), 0.1, 5)",
        "boundary": HEADS,
        "wells": wells,
    }
    sides = {"x_min": {"open": 2}, "x_max": {"open": 2}}
    problem = PLANE | {"flow": flow, "initial": 2, "boundary": sides, "T": 1000}
    result = solved(problem, [[70, 10]], [1000], tolerance=1e-2)
    np.testing.assert_allclose(result.fields.u, 2, atol=1e-7)
    assert result.summary.snapshots[-1].balance.by_well == pytest.approx([2 * (1500 - 1000), -2000])


def test_a_checkerboard_is_right_or_says_that_it_is_not():
    """By Keller's duality, its conductivity as a whole is the geometric mean."""
    flow = {"conductivity": "1 + 99*abs((x < 0.5) - (y < 0.5))", "boundary": HEADS}
    problem = {"beta": 0, "T": 0.01, "flow": flow, **INLET}
    result = solve({"problem": problem, "tolerance": 1e-2}, limits=Limits(refinement_seconds=0.3))
    error = abs(result.summary.snapshots[-1].balance.sides["x_min"] / 0.2 - 1)
    estimate = result.summary.estimate
    assert estimate.relative_l2 is None or error < 3 * estimate.relative_l2
    assert error < 2e-2 or not estimate.met


def test_dispersivities_turn_with_a_given_velocity():
    problem = {"beta": 0, "velocity": {"x": 0.6, "y": 0.8}, "T": 4, "kappa": 0.1}
    problem |= {"dispersivity": {"longitudinal": 1.9, "transverse": 0.4}}
    problem |= {"domain": {"x": [-20, 25], "y": [-20, 25]}, "initial": "exp(-(x^2 + y^2)/4)"}
    result = solve({"problem": problem, "tolerance": 1e-3})
    x, y = np.meshgrid(result.fields.x, result.fields.y, indexing="ij")
    along, across = 0.6 * x + 0.8 * y - 4, 0.8 * x - 0.6 * y
    true = np.exp(-(along**2) / 36 - across**2 / 12) / np.sqrt(27)
    np.testing.assert_allclose(result.fields.u[-1], true, atol=1e-3 * true.max())


def test_the_vertical_dispersivity_acts_along_z():
    problem = {"beta": 0, "velocity": 2, "initial": "exp(-(x^2 + y^2 + z^2))"}
    problem |= {"dispersivity": {"longitudinal": 1, "transverse": 0.375, "vertical": 0.1}}
    problem |= {"domain": {"x": [-12, 16], "y": [-8, 8], "z": [-6, 6]}}
    result = solved(problem, [[2, 0, 1]], [1], tolerance=1e-2)
    assert result.summary.probes.u[0] == pytest.approx(
        [np.exp(-1 / 1.8) / np.sqrt(9 * 4 * 1.8)], rel=1e-2
    )


def test_kappa_is_0_beside_a_dispersivity_and_stays_so_when_stored():
    spec = validate({"problem": LINE | {"velocity": 1}}).spec
    assert spec.problem.kappa == 0
    assert validate(spec.model_dump()).spec.problem.kappa == 0


FLOW = {"conductivity": 5, "boundary": HEADS}
REFUSALS = [
    ({"velocity": 1}, {}, "flow", "remove one of them"),
    ({}, {"boundary": {"x_min": {"flux": 1}}}, "flow.boundary", "no side has a head"),
    ({}, {"conductivity": 0}, "flow.conductivity", "above 0"),
    ({}, {"conductivity": "5 - 6*(50 < x < 50.01)"}, "flow.conductivity", "it is -1 at x = 50"),
    ({}, {"conductivity": "5*(x < 50)"}, "flow.conductivity", "for a wall"),
    ({}, {"conductivity": "1 + t"}, "flow.conductivity", "not available"),
    ({}, {"thickness": 0}, "flow.thickness", "give a number above 0"),
    ({}, {"wells": [{"at": [101], "rate": 1}]}, "flow.wells[0].at", "outside the domain"),
    ({}, {"wells": [{"at": [0], "rate": -1}]}, "flow.wells[0].at", "move it inside"),
    (
        {},
        {"wells": [{"at": [5], "rate": 1, "concentration": {"A": 1}}]},
        "flow.wells[0].concentration.A",
        "no such species",
    ),
    ({}, {"boundary": HEADS | {"y_min": {"head": 1}}}, "flow.boundary.y_min", "1-D"),
    ({}, {"boundary": {"x_min": {"head": 1}}}, "dispersivity", "no water flows"),
    ({"domain": {"x": [0, "inf"]}}, {}, "domain.x", "finite ones"),
    ({"domain": PLANE["domain"]}, {}, "dispersivity.transverse", "missing"),
    ({"exact": "x", "source": "auto"}, {}, "flow", "as a formula"),
    ({"wells": []}, {}, "wells", "did you mean problem.flow.wells"),
]


@pytest.mark.parametrize(
    ("change", "of_flow", "field", "words"), REFUSALS, ids=[e[3] for e in REFUSALS]
)
def test_refusals_name_their_field(change, of_flow, field, words):
    with pytest.raises(SpecError) as caught:
        validate({"problem": LINE | {"flow": FLOW | of_flow} | change})
    (fault,) = caught.value.faults
    assert fault.field == f"problem.{field}"
    assert words in fault.message


def test_water_that_stands_still_needs_its_molecular_diffusion():
    problem = LINE | {"velocity": "t < 1", "T": 2, "initial": "exp(-(x - 40)^2)"}
    with pytest.raises(SpecError, match=r"problem\.dispersivity: .* molecular diffusion"):
        validate({"problem": problem})
    result = solved(problem | {"kappa": 0.125}, [[44]], [2])
    assert result.summary.probes.u[0] == pytest.approx([1 / np.sqrt(1 + 16 * 2.25)], rel=1e-4)


def test_a_concentration_that_no_water_brings_is_named():
    flow = FLOW | {"wells": [{"at": [50], "rate": -0.01, "concentration": 1}]}
    found = validate({"problem": LINE | {"flow": flow, "boundary": {"x_max": {"open": 1}}}})
    assert codes(found) == {"no_effect"}
    fields = {each.message.split()[0] for each in found.warnings}
    assert fields == {"problem.boundary.x_max.open", "problem.flow.wells[0].concentration"}


def test_a_tide_disperses_the_same_however_high_its_level_is():
    heads = {"x_min": {"head": "300.2 + sin(4*pi*t)"}, "x_max": {"head": 300}}
    problem = LINE | {
        "dispersivity": {"longitudinal": 1},
        "initial": "exp(-(x - 40)^2/50)",
        "T": 20,
    }
    problem["flow"] = {"conductivity": 20, "boundary": heads}
    result = solve({"problem": problem, "tolerance": 1e-2})
    path = 0.8 * 20 * 2 / np.pi * (np.sqrt(1 - 0.2**2) + 0.2 * np.arcsin(0.2))
    assert result.summary.estimate.met
    assert result.summary.snapshots[-1].max == pytest.approx(5 / np.sqrt(25 + 2 * path), rel=1e-2)


def test_a_seam_of_low_dispersivity_is_found_as_it_is_with_a_given_velocity():
    seam = {"longitudinal": "0.001 + 20*(1 - exp(-((x - 33)/0.05)^2))"}
    problem = LINE | INLET | {"dispersivity": seam, "T": 100}
    sides = {"x_min": {"open": 1}, "x_max": {"open": 0}}
    given = solved(
        problem | {"velocity": 0.1, "boundary": sides}, [[30]], [50, 100], tolerance=1e-3
    )
    found = solved(problem | {"flow": FLOW}, [[30]], [50, 100], tolerance=1e-2)
    assert_curves(found, given.summary.probes.u, 1e-2)


def test_a_probe_on_a_well_that_injects_needs_a_dispersivity_or_a_radius():
    flow = {"conductivity": 1, "boundary": {"x_max": {"head": 0}}}
    flow["wells"] = [{"at": [0], "rate": 0.7, "concentration": 1}]
    problem = {"beta": 0, "geometry": "cylindrical", "domain": {"x": [0, 20]}, "flow": flow}
    problem |= {"kappa": "1", "storage": "1"}
    with pytest.raises(SpecError, match="radius of the well"):
        validate({"problem": problem, "output": {"probes": [[0]]}})
    result = solved(problem, [[0.1]], [1], tolerance=1e-3)
    assert_curves(result, [[gammaincc(0.7 / (4 * np.pi), 0.01 / 4)]], 1e-3)


def test_a_flux_probe_on_a_divide_reads_u():
    heads = {"x_min": {"head": 0}, "x_max": {"head": 0}}
    flow = {"conductivity": 4, "recharge": 0.001, "boundary": heads}
    problem = LINE | {"flow": flow, "kappa": 0.1, "initial": "x/100", "T": 100}
    u, flux = solved(problem, [[50], {"at": [50], "quantity": "flux"}], [100]).summary.probes.u
    assert flux == u == pytest.approx([0.5 * np.exp(-0.4)], rel=1e-4)


@pytest.mark.parametrize(
    ("jumping", "gradual"),
    [
        ({"y_min": {"head": 10}}, {"y_min": {"head": "12 - x/50"}}),
        ({"x_min": {"head": "12 + (y > 9)"}}, {"x_min": {"head": "12 + tanh(y - 9)"}}),
    ],
)
def test_a_head_that_jumps_is_named(jumping, gradual):
    def warnings(heads):
        return codes(validate({"problem": PLANE | {"flow": FLOW | {"boundary": HEADS | heads}}}))

    assert warnings(jumping) == {"boundary_mismatch"}
    assert not warnings(gradual)


def test_a_dispersivity_in_still_water_is_named():
    (warning,) = validate({"problem": LINE | {"kappa": 1}}).warnings
    assert warning.message.startswith("problem.dispersivity has no effect")


def test_factors_from_before_a_jump_of_the_flow_are_not_taken_as_exact():
    """Both halves of the run take steps of the same lengths."""
    heads = HEADS | {"x_min": {"head": "where(t < 50, 12, 14)"}}
    problem = PLANE | {"T": 100, "flow": {"conductivity": 5, "boundary": heads}}
    problem |= {"boundary": {"x_min": {"value": 1}}}
    output = {"probes": [[20, 10]], "probe_times": [40, 60, 100]}
    result = solve({"problem": problem, "output": output, "tolerance": 1e-3})
    assert result.summary.estimate.met
    assert result.summary.probes.u[0] == pytest.approx(
        step_response(20, [40, 70, 150], 0.4, 5), abs=1e-3
    )


def test_each_factoring_counts_towards_the_limit(monkeypatch):
    priced, factored = [], SparseSystems._factored

    def counted(systems, shifts):
        factors = factored(systems, shifts)
        priced.append(sum(each.nnz for each in factors))
        return factors

    monkeypatch.setattr(SparseSystems, "_factored", counted)
    well = {"at": [50, 20], "rate": "where(t < 30, 5, -3)", "concentration": "t < 10"}
    flow = {"conductivity": 5, "boundary": HEADS, "wells": [well]}
    spec = {"problem": PLANE | {"T": 100, "flow": flow}, "output": {"probes": [[50, 20]]}}
    result = solve(spec | {"tolerance": 1e-6}, limits=Limits(refinement_seconds=0.3))
    assert codes(result.summary) == {"tolerance_not_met"}
    # All solves have 1.8 s, and up to twice that. A solve makes about 3e7 entries a second.
    assert sum(priced) < 3.6 * 3e7


@pytest.mark.parametrize(("left_out", "field"), [("dispersivity", "kappa"), ("storage", "storage")])
def test_a_default_of_1_in_an_aquifer_is_named_unless_it_is_meant(left_out, field):
    problem = {name: each for name, each in LINE.items() if name != left_out} | {"flow": FLOW}
    (warning,) = validate({"problem": problem}).warnings
    assert (warning.code, f"problem.{field}" in warning.message) == ("aquifer_default", True)
    assert not validate({"problem": problem | {field: "1"}}).warnings


def test_a_conductivity_is_fitted_and_its_domain_s_end_is_taken_as_meant():
    t = np.linspace(20, 100, 12)
    u = step_response(20, t, 0.4, 2) + 1e-4 * np.cos(7 * t)
    flow = {"conductivity": "K", "boundary": HEADS}
    problem = LINE | {"flow": flow, "T": 100, "boundary": {"x_min": {"value": 1}}}
    data = [{"at": [20], "t": t.tolist(), "u": u.tolist()}]
    fit = {"parameters": {"K": [2, 10]}, "data": data}
    summary = solve({"problem": problem | {"parameters": {"K": 4}}, "fit": fit}).summary
    assert summary.fit.parameters["K"].value == pytest.approx(5, rel=1e-3)
    assert "fit_far_end" not in codes(summary)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"flow": FLOW | {"wells": [{"at": [5], "rate": -1, "name": "A"}]}}, "'name'; the fields"),
        ({"flow": FLOW | {"K": 1}}, "did you mean 'conductivity'?"),
        ({"flow": FLOW | {"transmissivity": 1}}, "thickness here, and the transmissivity over"),
        ({"flow": FLOW | {"porosity": 1}}, "the porosity is problem.storage"),
        ({"boundary": {"x_min": {"head": 1}}}, "goes in problem.flow.boundary"),
        ({"half_life": 3}, "write decay as k*storage"),
        ({"Kd": 3}, "the bulk density times Kd to storage"),
        ({"sorption": 0.5}, "as in 0.5*u"),
        ({"sorption": "0.5*C^0.8"}, "the concentration is u"),
    ],
)
def test_the_words_of_other_codes_are_put_in_ours(change, words):
    with pytest.raises(SpecError) as caught:
        validate({"problem": LINE | {"flow": FLOW} | change})
    assert words in str(caught.value)


def test_a_sweep_of_a_rate_shows_when_each_passes_the_threshold():
    flow = {"conductivity": 5, "boundary": {"x_min": {"flux": "q"}, "x_max": {"head": 0}}}
    problem = LINE | {"flow": flow, "T": 100, "boundary": {"x_min": {"value": 1}}}
    output = {"probes": [{"at": [20], "threshold": float(step_response(20, 50, 0.4, 2))}]}
    spec = {"problem": problem | {"parameters": {"q": 1}}, "output": output}
    shown = solve(spec | {"sweep": {"q": [0.1, 0.2]}})._repr_html_().partition("Thresholds")[2]
    firsts = re.findall(r">([\d.]+)</td><td[^>]*>beyond T", shown)
    assert list(map(float, firsts)) == pytest.approx([50, 25], rel=1e-3)


@pytest.mark.parametrize("tolerance", [1e-2, 1e-4])
def test_the_head_at_the_face_of_a_small_well_is_thiem_s(tolerance):
    sides = {"x_min": {"flux": "-5/(2*pi*0.05)"}, "x_max": {"head": 20}}
    problem = LINE | {"geometry": "cylindrical", "domain": {"x": [0.05, 5000]}, "T": 30}
    problem |= {"initial": "exp(-((x - 200)/30)^2)"}
    problem |= {"flow": {"conductivity": 1, "boundary": sides}}
    result = solve({"problem": problem, "tolerance": tolerance})
    true = 20 + 5 / (2 * np.pi) * np.log(result.fields.x / 5000)
    assert result.summary.estimate.met
    assert np.sqrt(np.mean((result.fields.head[-1] - true) ** 2)) < tolerance * true.std()


def test_the_head_is_held_at_a_point_of_the_grid_just_beside_a_well():
    x, y = 100 * 32.5 / 64 + 0.003, 40 * 32.5 / 64
    head = f"log((x - {x})^2 + (y - {y})^2)/(4*pi)"
    sides = {side: {"head": head} for side in ("x_min", "x_max", "y_min", "y_max")}
    flow = {"conductivity": 1, "boundary": sides, "wells": [{"at": [x, y], "rate": -1}]}
    problem = PLANE | {"flow": flow, "T": 200, "initial": "exp(-((x - 20)^2 + (y - 20)^2)/200)"}
    result = solve({"problem": problem, "tolerance": 3e-3})
    squares = np.add.outer((result.fields.x - x) ** 2, (result.fields.y - y) ** 2)
    true = np.log(squares) / (4 * np.pi)
    assert result.summary.estimate.met
    assert np.sqrt(np.mean((result.fields.head[-1] - true) ** 2)) < 3e-3 * true.std()


def test_a_probe_on_a_well_reads_the_cusp_that_a_tiny_dispersivity_rounds_off():
    """With the share 0.3 of Q/(2πκ), the transform is Tricomi's U, shifted by the dispersivity."""
    flow = {"conductivity": 1, "boundary": {"x_max": {"head": 0}}}
    flow["wells"] = [{"at": [0], "rate": 0.6 * np.pi, "concentration": 1}]
    problem = {"beta": 0, "storage": "1", "kappa": 1, "dispersivity": {"longitudinal": 1e-3}}
    problem |= {"geometry": "cylindrical", "domain": {"x": [0, 10]}, "flow": flow}

    def transform(s):
        # In ρ = r + 3e-4 the equation is ρ·u″ + 0.7·u′ = s·(ρ − 3e-4)·u.
        root, b = mpmath.sqrt(s), 0.7
        a, z = b / 2 - 1.5e-4 * root, 6e-4 * root
        slope = -root * (1 + 2 * a * mpmath.hyperu(a + 1, b + 1, z) / mpmath.hyperu(a, b, z))
        return 1 / s / (1 - 1e-3 * slope)

    result = solved(problem, [[0]], [0.1, 1], tolerance=4e-4)
    assert_curves(result, [inverted(transform, [0.1, 1])], 4e-4)


@pytest.mark.parametrize(
    "flow",
    [
        {"wells": [{"at": [0.1, 17.3], "rate": -0.1}]},
        {"boundary": {"x_min": {"flux": "100*exp(-((y - 7.3)/0.003)^2)"}, "x_max": {"head": 2}}},
        {"boundary": {"x_min": {"head": "3*exp(-((y - 7.3)/0.01)^2)"}, "x_max": {"head": 2}}},
    ],
    ids=["a well beside a river", "a spring", "a mound"],
)
def test_a_side_that_lets_water_in_along_a_short_stretch_has_an_effect(flow):
    """A well at the distance d draws on a gaining river once its rate is above π·d·flux."""
    gaining = {"conductivity": 10, "boundary": {"x_min": {"head": 0}, "x_max": {"head": 2}}}
    assert not codes(validate({"problem": PLANE | INLET | {"kappa": 1e-4, "flow": gaining | flow}}))
