"""Boxes, against closed forms, and the bundle of lines against a march of all the nodes."""

import tracemalloc

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.special import erf, erfc

from benchmarks.survey.boxes import cases, judge
from solver import Limits, SpecError, solve, validate
from solver.spectral.plan import Plan
from solver.spectral.space.coupled import CoupledSystem

CUBE = {axis: [0, 1] for axis in "xyz"}
SIDES = [f"{axis}_{end}" for axis in "xyz" for end in ("min", "max")]
CLOSED = {side: {"derivative": 0} for side in SIDES}
PATCH = {
    "beta": 0,
    "velocity": 0.5,
    "dispersivity": {"longitudinal": 4, "transverse": 0.5, "vertical": 0.1},
    "decay": 0.002,
    "T": 400,
    "domain": {"x": [0, "inf"], "y": [-120, 120], "z": [-60, 60]},
    "boundary": {"x_min": {"value": "(abs(y) < 8)*(-1 < z < 3)"}},
}


def in_a_cube(**problem):
    return {"problem": {"beta": 0, "domain": CUBE} | problem}


def on_a_given_mesh(spec, cells=(3, 2, 2), steps=4, degree=4):
    mesh = dict(zip(("nx", "ny", "nz"), cells, strict=True)) | {"nt": steps}
    options = {"degree": degree, "estimate": False}
    return solve(spec | {"scheme": "spectral", "mesh": mesh, "options": options})


def behind_the_patch(x, y, z):
    """Wexler's solution for a patch in an aquifer of infinite width and height."""

    def arriving(t):
        along = x / np.sqrt(8 * np.pi * t**3) * np.exp(-((x - t / 2) ** 2) / (8 * t) - 0.002 * t)
        wide = erf((y + 8) / np.sqrt(t)) - erf((y - 8) / np.sqrt(t))
        return along * wide * (erf((z + 1) / np.sqrt(t / 5)) - erf((z - 3) / np.sqrt(t / 5))) / 4

    return quad(arriving, 0, 400, points=[x, 2 * x], epsabs=1e-12)[0]


@pytest.mark.parametrize("tolerance", [1e-2, pytest.param(None, marks=pytest.mark.slow)])
def test_a_patch_gives_wexlers_plume(tolerance):
    points = [[50, 0, 0], [120, 10, -4]]
    output = {"probes": points, "probe_times": [400]}
    result = solve({"problem": PATCH, "output": output, "tolerance": tolerance})
    summary, fields, accuracy = result.summary, result.fields, tolerance or 1e-4
    assert summary.estimate.met
    assert not summary.warnings
    true = [behind_the_patch(*each) for each in points]
    assert np.ravel(summary.probes.u) == pytest.approx(true, rel=accuracy)
    assert (summary.mesh.nx, summary.mesh.ny, summary.mesh.nz) == (64, 64, 64)
    assert fields.u.shape == (1, 66, 66, 66)
    shown = behind_the_patch(fields.x[8], fields.y[35], fields.z[31])
    assert fields.u[0, 8, 35, 31] == pytest.approx(shown, rel=accuracy)


def test_a_continuous_release_gives_hunts_plume():
    problem = {"beta": 0, "velocity": 2, "kappa": {"x": 1, "y": 0.25, "z": 0.04}}
    problem |= {"domain": {axis: ["-inf", "inf"] for axis in "xyz"}}
    problem |= {"releases": [{"at": [0, 1, 2], "rate": 3}]}
    output = {"probes": [[1, 1.2, 2.1]], "probe_times": [1]}
    summary = solve({"problem": problem, "output": output, "tolerance": 1e-2}).summary
    r = np.sqrt(1 + 0.2**2 / 0.25 + 0.1**2 / 0.04)
    both = np.exp(-r) * erfc(r / 2 - 1) + np.exp(r) * erfc(r / 2 + 1)
    assert summary.estimate.met
    assert summary.probes.u[0][0] == pytest.approx(3 * np.e * both / (0.8 * np.pi * r), rel=1e-3)
    assert summary.snapshots[0].mass == pytest.approx(3, rel=1e-6)


_SAMPLE = [3, 4, *(pytest.param(n, marks=pytest.mark.slow) for n in (1, 5, 7, 8))]


@pytest.mark.parametrize("number", _SAMPLE, ids=lambda n: "-".join(cases.place(cases.SEEDS[n])))
def test_a_sample_of_the_survey(number):
    given = cases.case(cases.SEEDS[number])
    result = solve(given.spec)
    assert result.summary.estimate.met
    assert not judge.faults(given, result, judge.judge(given, result))


_PLAIN = {
    "every kind of side": {
        "alpha": 0.4,
        "beta": 0.5,
        "velocity": 1,
        "decay": 0.3,
        "source": "t*exp(x*y - z)",
        "boundary": {
            "x_min": {"inflow": "(t < 0.5)*(z < 0.5)"},
            "x_max": {"open": 0},
            "y_min": {"value": "1 + x*z"},
            "y_max": {"robin": {"a": 2, "b": 1, "g": "z"}},
            "z_max": {"value": "t*x"},
        },
    },
    "layers across the flow": {
        "memory": [{"rate": 2, "shape": "sphere", "beta": "1 + (x > 1/3)"}],
        "immobile_start": "clean",
        "immobile_decay": 0.7,
        "storage": "2 - x",
        "kappa": "where(x < 1/3, 0.1, 0.02)",
        "velocity": "1 + x",
        "conservative": True,
        "initial": "1 + x*y + (z < 0.5)",
        "boundary": {"x_min": {"value": "y"}},
    },
    "releases in a periodic box": {
        "memory": [{"rate": 1, "spread": 1}],
        "velocity": {"y": -1},
        "periodic": ["x", "z"],
        "releases": [{"at": [0.2, 0.7, 0], "mass": 1, "t": 0.5}, {"at": [0.9] * 3, "rate": "t"}],
    },
    "a start in equilibrium": {
        "alpha": 0.7,
        "beta": 1,
        "tempering": 2,
        "immobile_decay": 0.5,
        "velocity": {"z": 0.5},
        "initial": "x*y + z",
        "boundary": CLOSED | {"z_min": {"value": 0}},
    },
}


@pytest.mark.parametrize("name", _PLAIN)
def test_a_bundle_of_lines_gives_what_all_the_nodes_do(name, monkeypatch):
    probes = [{"at": [0.4, 0.1, 0.95], "quantity": each} for each in ("u", "flux", "total")]
    spec = in_a_cube(**{"kappa": {"x": 0.1, "y": 0.2, "z": 0.05}} | _PLAIN[name])
    spec["output"] = {"times": [0.25, 1], "probes": probes}
    taken, is_bundled = [], Plan.is_bundled.func
    monkeypatch.setattr(Plan, "is_bundled", property(lambda p: not taken.append(is_bundled(p))))
    bundled = on_a_given_mesh(spec)
    assert set(taken) == {True}
    monkeypatch.setattr(Plan, "is_bundled", False)
    marched = on_a_given_mesh(spec)
    np.testing.assert_allclose(bundled.fields.elements.u, marched.fields.elements.u, atol=1e-7)
    np.testing.assert_allclose(bundled.summary.probes.u, marched.summary.probes.u, atol=1e-7)
    for ours, theirs in zip(bundled.summary.snapshots, marched.summary.snapshots, strict=True):
        ours, theirs = (e.balance.model_dump() | e.balance.sides for e in (ours, theirs))
        assert ours | {"sides": 0} == pytest.approx(theirs | {"sides": 0}, abs=1e-7)
        assert abs(ours["residual"]) < 1e-7


_MEDIA = {
    "a power law": {"alpha": "0.3 + 0.4*t", "beta": 1, "kappa": {"x": 1, "y": 0.3, "z": 0.1}},
    "layers with anisotropies of their own": {
        "kappa": {"x": "1 + y", "y": 1, "z": "2 - y^2"},
        "storage": "1 + y",
    },
    "layers along the flow": {
        "velocity": "1 + z",
        "dispersivity": {"longitudinal": 0.5, "transverse": "0.1*(1 + z)", "vertical": 0.1},
        "kappa": 0.05,
    },
    "flow along two axes": {"velocity": {"x": 1, "z": -2}},
    "a flow that changes": {"velocity": "1 - 2*t", "kappa": {"x": 1, "y": "1 + t", "z": 1}},
    "a reaction in a lens": {"reaction": "-u^2*(1 + x*y*z)"},
}


@pytest.mark.parametrize("name", _MEDIA)
def test_a_polynomial_is_solved_exactly(name):
    exact = "(1 + t^2)*(1 + x*y^2 - z^2 + x*z)"
    result = on_a_given_mesh(in_a_cube(**_MEDIA[name], exact=exact, source="auto"), degree=6)
    # The power law gives the source a root of t, which four steps follow only roughly.
    assert result.summary.errors.max < (1e-5 if "alpha" in _MEDIA[name] else 1e-8)


def test_a_wave_goes_round_a_periodic_z():
    exact = "exp(-0.05*pi^2*t)*sin(pi*x)*cos(2*pi*(z - 0.7*t))"
    spec = in_a_cube(kappa=0.01, velocity={"z": 0.7}, periodic=["y", "z"], exact=exact)
    spec["problem"]["initial"] = "sin(pi*x)*cos(2*pi*z)"
    summary = solve(spec | {"mesh": {"nx": 8, "nz": 10}, "tolerance": 1e-3}).summary
    assert summary.estimate.met
    assert summary.errors.max < 1e-3


def test_each_side_has_its_own_flux_where_given_values_meet():
    steady = "x*y + 2*y*z + 4*x*z"
    sides = {side: {"value": steady} for side in SIDES}
    result = on_a_given_mesh(in_a_cube(initial=steady, boundary=sides, T=2))
    # Each is 2 times the mean of the inward flux, −∂u/∂x = −y − 4z at x = 0 and so on.
    through = dict(zip(SIDES, [-5, 5, -3, 3, -6, 6], strict=True))
    assert result.summary.snapshots[0].balance.sides == pytest.approx(through, abs=1e-8)


def test_a_reaction_in_a_ball_or_a_column_has_its_volume():
    shapes = {
        "(x - 0.5)^2 + (y - 0.4)^2 + (z - 0.6)^2 < 0.09": 4 / 3 * np.pi * 0.3**3,
        "(x - 0.5)^2 + (z - 0.6)^2 < 0.09": np.pi * 0.3**2,
    }
    for shape, volume in shapes.items():
        spec = in_a_cube(initial=1, reaction=f"-1e-6*u*({shape})", boundary=CLOSED)
        (snapshot,) = on_a_given_mesh(spec, (2, 2, 2), 1).summary.snapshots
        assert 1e6 * (1 - snapshot.mass) == pytest.approx(volume, rel=2e-3)


def test_species_that_exchange_quickly_take_no_coupled_factors(monkeypatch):
    monkeypatch.delattr(CoupledSystem, "__init__")
    species = {"A": {"initial": 1, "reaction": "20*(B - A)"}, "B": {"reaction": "20*(A - B)"}}
    spec = in_a_cube(species=species, boundary=CLOSED, T=0.5)
    spec |= {"output": {"probes": [[0.5] * 3], "probe_times": [0.05]}, "mesh": {"nx": 2}}
    summary = solve(spec | {"tolerance": 1e-2, "options": {"degree": 2}}).summary
    assert np.ravel(summary.probes.u) == pytest.approx((1 + np.array([1, -1]) / np.e**2) / 2, 1e-3)


@pytest.mark.parametrize("as_a_file", [False, True])
def test_a_table_has_three_axes(as_a_file):
    axes = {"x": [0, 1], "y": [0, 0.5, 1], "z": [0, 0.2, 0.7, 1]}
    x, y, z = np.meshgrid(*axes.values(), indexing="ij")
    table = axes | {"values": (values := x + 2 * y * z).tolist()}
    if as_a_file:
        rows = np.reshape([z, y, x, values], (4, -1)).T
        text = "\n".join(["z,y,x,c", *(",".join(map(str, row)) for row in rows)])
        table = {"csv": text, "columns": {"x": "x", "y": "y", "z": "z", "u": "c"}}
    spec = in_a_cube(tables={"c": table}, initial="c(x, y, z)", boundary=CLOSED)
    result = on_a_given_mesh(spec | {"output": {"times": [0, 1]}})
    x, y, z = np.ix_(*result.fields.axes)
    np.testing.assert_allclose(result.fields.u[0], x + 2 * y * z, atol=1e-14)
    assert result.summary.snapshots[1].mass == pytest.approx(1, rel=1e-8)


_PLANE = {"x": [0, 1], "y": [0, 1]}
_REFUSED = [
    ({"kappa": {"x": 1, "y": 1, "z": 1, "xy": 0.1}}, "kappa.xy", "no cross term"),
    ({"kappa": {"x": 1, "y": 1}}, "kappa.z", "it is missing"),
    ({"storage": "1 + x*z"}, "storage", "one axis"),
    ({"storage": "1 + z", "decay": "z", "kappa": "1 + y"}, "kappa", "varies along y"),
    ({"sorption": "u^0.7"}, "sorption", "linear in u"),
    ({"memory": [{"rate": 1, "isotherm": "u/(1 + u)"}]}, "memory[0].isotherm", "linear in u"),
    ({"reaction": "-(u > 0)"}, "reaction", "smooth"),
    ({"velocity": "1 + 9*z", "kappa": 0.01}, "velocity", "in proportion"),
    ({"velocity": "1 + 99*(abs(z - 0.4) < 1e-4)", "kappa": 0.01}, "velocity", "in proportion"),
    ({"velocity": {"x": 1, "y": 1, "z": 1}}, "velocity.z", "only one axis"),
    ({"periodic": ["x", "y", "z"]}, "periodic", "leave one axis"),
    ({"periodic": ["z"], "storage": "1 + z"}, "periodic", "crosses them"),
    ({"geometry": "cylindrical"}, "geometry", "remove problem.domain.z"),
    ({"releases": [{"at": [0.5, 0.5], "mass": 1}]}, "releases[0].at", "[x, y, z]"),
    ({"domain": {"x": [0, 1], "z": [0, 1]}}, "domain", "add y"),
    ({"domain": _PLANE, "velocity": {"z": 1}}, "velocity.z", "has no z"),
    ({"domain": _PLANE, "periodic": ["z"]}, "periodic", "has no z"),
    ({"domain": _PLANE, "boundary": {"z_max": {"value": 1}}}, "boundary.z_max", "has no z"),
]


@pytest.mark.parametrize(("problem", "field", "words"), _REFUSED)
def test_what_a_box_cannot_take_is_refused_by_field(problem, field, words):
    with pytest.raises(SpecError) as caught:
        validate(in_a_cube(**problem))
    (fault,) = caught.value.faults
    assert fault.field == f"problem.{field}"
    assert words in fault.message


def test_a_layer_may_stand_still_if_it_has_only_molecular_diffusion():
    still = {"velocity": "0.5*(z > -2)", "kappa": 1e-4}
    assert validate({"problem": PATCH | still}).estimate.memory_bytes <= 2**30


def test_a_box_that_would_not_fit_is_refused():
    many = {"times": np.linspace(1, 400, 400).tolist()}
    for spec, limits, field, words in (
        ({}, Limits(memory_bytes=10**8), "problem.domain.z", "TFMID_MAX_MEMORY_BYTES"),
        ({"output": many}, Limits(memory_bytes=2**33), "output.times", "write the tolerance"),
    ):
        with pytest.raises(SpecError) as caught:
            validate({"problem": PATCH} | spec, limits)
        assert [(e.field, words in e.message) for e in caught.value.faults] == [(field, True)]


@pytest.mark.parametrize("more", [{}, {"reaction": "-u"}], ids=["bundled", "marched"])
def test_the_estimate_of_memory_is_near_the_peak(more):
    spec = in_a_cube(alpha=0.5, beta=1, boundary={"x_min": {"value": "y*z"}}, **more)
    cells = {"nx": 8 if more else 20, "nt": 2}
    spec |= {"scheme": "spectral", "mesh": cells, "options": {"estimate": False}}
    spec["options"]["history_tolerance"] = 1e-3
    on_a_given_mesh(spec)
    tracemalloc.start()
    solve(spec)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    # NumPy's count includes arrays of zeros that are never written to, and so take no memory.
    assert 0.3 < validate(spec).estimate.memory_bytes / peak < 2


def test_a_smooth_seam_between_the_nodes_of_z_is_found():
    # Its resistance equals that of all the rest, and so halves the steady flux.
    kappa = {"x": 1, "y": 1, "z": "1/(1 + exp(-((z - 0.37)/1e-4)^2)/(1e-4*sqrt(pi)))"}
    sides = CLOSED | {"z_min": {"value": 1}, "z_max": {"value": 0}}
    spec = in_a_cube(kappa=kappa, boundary=sides, T=30)
    spec |= {"output": {"probes": [[0.5, 0.5, 0.8]], "probe_times": [30]}, "mesh": {"nx": 8}}
    summary = solve(spec | {"tolerance": 1e-2}).summary
    assert summary.estimate.met
    assert summary.probes.u[0][0] == pytest.approx(0.1, rel=1e-2)


@pytest.mark.parametrize("height", [1e-5, 1e-9])
def test_a_thin_sheet_leaks_as_if_it_decayed(height):
    problem = {"beta": 0, "T": 0.5, "initial": "sin(pi*x)*sin(pi*y)"}
    problem |= {"domain": CUBE | {"z": [0, height]}, "kappa": {"x": 0.01, "y": 0.01, "z": 1}}
    sides = {"z_min": {"derivative": 0}, "z_max": {"robin": {"a": height, "b": 1, "g": 0}}}
    output = {"probes": [[0.5, 0.5, 0]], "probe_times": [0.5]}
    summary = solve({"problem": problem | {"boundary": sides}, "output": output}).summary
    assert summary.estimate.met
    assert summary.probes.u[0] == pytest.approx([np.exp(-0.5 - 0.01 * np.pi**2)], rel=1e-4)
