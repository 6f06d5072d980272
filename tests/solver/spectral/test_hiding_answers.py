"""The answers of the survey's families that hide something, each against a second calculation."""

import json
import re
from types import SimpleNamespace

import mpmath
import numpy as np
import pytest
from scipy.integrate import quad
from scipy.linalg import eigh_tridiagonal
from scipy.sparse import diags_array, eye_array, kron
from scipy.sparse.linalg import expm_multiply

from benchmarks.survey import transfer
from benchmarks.survey.ground import Ground, Memory
from benchmarks.survey.hiding.cases import FAMILIES, SEEDS, case, place
from benchmarks.survey.hiding.column import Column
from benchmarks.survey.hiding.judge import ACCURACY, faults, judge
from benchmarks.survey.hiding.parts import Dice, Table
from benchmarks.survey.hiding.shapes import Shape
from benchmarks.survey.hiding.switching import Switching
from benchmarks.survey.line import DERIVATIVE, VALUE
from benchmarks.survey.separable import Change
from solver import solve

FUNCTIONS = {name: getattr(np, name) for name in ("exp", "log", "sqrt", "sin", "cos", "sign", "pi")}
FUNCTIONS |= {"where": np.where, "mod": np.mod, "max": np.maximum, "min": np.minimum}


def wide(name, seed=0):
    family, variant = name.split("/")
    return FAMILIES[family][variant](Dice(seed, finest=1))


def read(problem, field, default=0, **at):
    """A field as NumPy reads its text."""
    text = str(problem.get(field, default)).replace("^", "**")
    text = re.sub(r"\(([\d.]+) < (mod\(t, [\d.]+\)) < ", r"(\1 < \2)*(\2 < ", text)
    tables = {
        name: Table(np.array(table["t"]), np.array(table["values"]))
        for name, table in problem.get("tables", {}).items()
    }
    return 1.0 * eval(text, FUNCTIONS | tables | at)


def test_a_seed_gives_one_spec_and_every_variant_has_several():
    for family, variants in FAMILIES.items():
        for variant in variants:
            first, *others = (seed for seed in SEEDS if place(seed) == (family, variant))
            assert len(others) >= 5
            assert json.dumps(case(first).spec) == json.dumps(case(first).spec)


CLOSED_FORMS = [
    *(f"{family}/{variant}" for family in ("logs", "reactions") for variant in FAMILIES[family]),
    *(f"events/dose-{field}" for field in ("decay", "reaction", "source")),
    *(f"flows/{variant}" for variant in ("tides", "pumping", "gauged")),
]


@pytest.mark.parametrize("seed", [0, 1])
@pytest.mark.parametrize("name", CLOSED_FORMS)
def test_a_closed_form_solves_the_equation_that_its_spec_says(name, seed):
    known, random = wide(name, seed), np.random.default_rng(0)
    problem, end = known.problem, known.problem["T"]
    low, high = problem["domain"]["x"]
    t, x = end * random.uniform(0.01, 1, 30), random.uniform(low, high, 200)
    x = np.append(x[:4], known.marks[0]) if name.startswith("flows") else x
    x = x[:4] if not known.whole else x
    dt, dx = 1e-6 * end, (3e-4 * np.diff(known.marks[0])[0] if len(known.marks[0]) else 3e-5 * high)
    dx = dx if known.whole else 10 * dx
    u, left, right = (known.u(t, x + step) for step in (0, -dx, dx))
    at = {"t": t[:, None], "x": x, "u": np.maximum(u, 1e-300) if "log" in name else u}
    terms = [
        -read(problem, "storage", 1, **at) * (known.u(t + dt, x) - known.u(t - dt, x)) / (2 * dt),
        read(problem, "kappa", 1, **at) * (left - 2 * u + right) / dx**2,
        -read(problem, "velocity", **at) * (right - left) / (2 * dx),
        -read(problem, "decay", **at) * u,
        read(problem, "source", **at) + read(problem, "reaction", **at),
    ]
    assert abs(sum(terms)).max() < 2e-4 * max(np.max(abs(term)) for term in terms)
    if not name.endswith("core") and "releases" not in problem:
        assert known.u(np.zeros(1), x)[0] == pytest.approx(read(problem, "initial", x=x) + 0 * x)


def test_a_logged_inlet_is_the_convolution_of_its_log():
    known = wide("logs/side")
    v, kappa, end = (known.problem[name] for name in ("velocity", "kappa", "T"))
    log, (x,) = known.problem["tables"]["logged"], known.output["probes"][0]
    nodes, weights = np.polynomial.legendre.leggauss(8)
    lags = np.arange(end)[:, None] + (nodes + 1) / 2
    kernel = x / np.sqrt(4 * np.pi * kappa * lags**3)
    kernel *= np.exp(-((x - v * lags) ** 2) / (4 * kappa * lags))
    true = np.sum(kernel * np.interp(end - lags, log["t"], log["values"]) * weights / 2)
    assert known.u(np.array([end]), np.array([x]))[0, 0] == pytest.approx(true, rel=ACCURACY)


def test_the_integral_of_a_reciprocal_table():
    table = Table(np.arange(5.0), np.array([1, 1, 1e-3, 2, 1]))
    true, _ = quad(lambda t: 1 / table(t), 0, 3.4, points=[1, 2, 3], limit=200, epsabs=1e-12)
    assert table.integral(np.array(3.4), reciprocal=True) == pytest.approx(true, rel=1e-9)


def test_a_steady_column_with_seams_has_the_drop_of_its_resistance():
    rows = np.linspace(0, 1, 1001)
    kappa = Table(rows, np.where(np.isin(np.arange(1001), [300, 301, 777]), 1e-3, 1 + rows))
    x = np.array([0.1, 0.2999, 0.3004, 0.5, 0.77701, 0.9])
    found = Column(rows, 100, kappa, inlet=1, drained=True)(np.array([100.0]), x)[0]
    resistance = kappa.integral(np.append(x, 1), reciprocal=True)
    assert found == pytest.approx(1 - resistance[:-1] / resistance[-1], abs=ACCURACY)


@pytest.mark.parametrize("kind", ["side", "source", "initial"])
def test_a_column_with_a_thin_layer_agrees_with_transfer_matrices(kind):
    edges, times, x = np.array([0, 0.4, 0.4002, 1]), np.array([0.25, 1]), np.linspace(0, 1, 14)
    layers = {"storage": [1, 900, 0.5], "decay": [0, 2000, 1], "beta": [0.3, 500, 0]}
    memory = [Memory(layers["beta"], [0.6] * 3, 0)]
    sides = VALUE, DERIVATIVE
    ground = Ground(
        edges, layers["storage"], [0.4] * 3, layers["decay"], memory, 0, False, 1, sides, 0.7
    )
    change = Change(0, start=1) if kind == "initial" else Change(0, jump=1)
    true = transfer.solution(
        ground, [transfer.Datum(kind, int(kind != "side"), [change])], times, x
    )
    layers |= {"kappa": [0.4] * 3} | ({} if kind == "side" else {kind: [0, 1, 0]})
    fields = {
        name: lambda x, values=values: np.take(values, np.searchsorted(edges[1:-1], x)) * 1.0
        for name, values in layers.items()
    }
    column = Column(edges, 1, alpha=0.6, velocity=0.7, inlet=kind == "side", **fields)
    assert column(times, x) == pytest.approx(true, abs=ACCURACY * true.max())


@pytest.mark.parametrize("event", [{"decay": 40.0}, {"kappa": 0.004}])
def test_a_switching_zone_agrees_with_finite_differences(event):
    switches, x = np.array([0.1, 0.3, 0.5, 0.6]), np.linspace(0, 1, 21)

    def differences(count):
        middles = (np.arange(count) + 0.5) / count
        zone, u = (middles > 0.4) * (middles < 0.45), 1 - np.arange(1, count) / count
        for phase, span in enumerate(np.diff([0, *switches, 0.7])):
            own = event if phase % 2 else {}
            link = np.where(zone, own.get("kappa", 0.05), 0.05) * count**2
            both = link + zone * own.get("decay", 0) / 2
            rates, modes = eigh_tridiagonal(both[:-1] + both[1:], -link[1:-1])
            steady = link[0] * modes[0] / rates
            u = modes @ (steady + np.exp(-rates * span) * (u @ modes - steady))
        return np.array([1, *u, 0])[:: count // 20]

    true = (4 * differences(800) - differences(400)) / 3
    found = Switching(1, 0.05, 1, (0.4, 0.45), event, switches)(np.array([0.7]), x)[0]
    assert found == pytest.approx(true, abs=ACCURACY)


@pytest.mark.parametrize("variant", ["early-mode", "early-inlet", "early-slug"])
def test_early_values_agree_with_mpmath(variant):
    known = wide(f"flows/{variant}", seed=2)
    problem, (x,), times = known.problem, known.output["probes"][0], known.output["probe_times"]
    length = problem["domain"]["x"][1]

    def transform(s):
        p = mpmath.sqrt(
            (problem["storage"] * s + problem["beta"] * s ** problem["alpha"]) / problem["kappa"]
        )
        if variant == "early-mode":
            return np.sin(np.pi * x / length) / (1 + (np.pi / length / p) ** 2) / s
        if variant == "early-inlet":
            return mpmath.cosh(p * (length - x)) / mpmath.cosh(p * length) / s
        low, high = map(float, problem["initial"].split(" < x < "))
        lower = mpmath.cosh(p * low) * mpmath.cosh(p * (length - x))
        upper = mpmath.sinh(p * (length - high)) * mpmath.sinh(p * x)
        return (1 - (lower + upper) / mpmath.cosh(p * length)) / s

    true = [float(mpmath.invertlaplace(transform, t)) for t in times]
    assert known.u(np.array(times), np.array([x]))[:, 0] == pytest.approx(true, abs=1e-9)


@pytest.mark.parametrize("kind", ["disc", "diamond", "cone", "dome", "bell"])
def test_the_cosines_of_a_shape_are_those_of_its_formula(kind):
    shape, k = Shape(kind, 0.3, 0.6, 0.1, 0.04), np.array([0, 7, 60.0])
    # Rays from the centre end on the border, so the rule meets no jump.
    nodes, weights = np.polynomial.legendre.leggauss(40)
    angles = np.ravel(np.pi / 4 * (nodes + 1 + 2 * np.arange(4)[:, None]))
    ends = 1 / (abs(np.cos(angles)) + abs(np.sin(angles))) ** (kind == "diamond")
    r = np.outer((nodes + 1) / 2, ends)
    x, y = 0.3 + 0.1 * r * np.cos(angles), 0.6 + 0.04 * r * np.sin(angles)
    f = read({"f": shape.formula()}, "f", x=x, y=y) * r * 0.1 * 0.04
    f *= np.outer(weights / 2, ends * np.tile(weights, 4) * np.pi / 4)
    true = [[np.sum(f * np.cos(p * x) * np.cos(q * y)) for q in k] for p in k]
    assert shape.cosines(k) == pytest.approx(np.array(true), abs=1e-9 * shape.area)


@pytest.mark.parametrize("variant", ["initial", "source", "stopped source", "decay"])
def test_a_plane_agrees_with_finite_volumes(variant):
    drawn, count = (wide(f"shapes/{variant.split()[-1]}", seed) for seed in range(4, 20)), 80
    known = next(each for each in drawn if ("(t <" in str(each.problem)) == ("stopped" in variant))
    problem, end = known.problem, known.problem["T"]
    h = problem["domain"]["x"][1] / count
    fine = (np.arange(8 * count) + 0.5) * h / 8

    def cells(field):
        values = read(problem, field, x=fine[:, None], y=fine, t=0) + 0 * np.outer(fine, fine)
        return values.reshape(count, 8, count, 8).mean(axis=(1, 3)).ravel()

    slopes = diags_array([-1 / h, 1 / h], offsets=[0, 1], shape=(count - 1, count))
    bend, same, kappa = slopes.T @ slopes, eye_array(count), problem["kappa"]
    system = -kappa * (kron(bend, same) + kron(same, bend)) - diags_array(cells("decay"))
    if variant == "source":
        assert known.mass(end) == pytest.approx([end * cells("source").sum() * h**2] * 2, rel=2e-3)
        return
    if variant == "stopped source":
        stop = float(re.match(r"\(t < (.*?)\)", problem["source"])[1])
        aged = expm_multiply(system * (end - stop), cells("source"))
        u = stop * expm_multiply(system, aged, 0, stop, 41)[1::2].mean(axis=0)
    else:
        u = expm_multiply(system * end, cells("initial"))
    if known.mass:
        low, high = known.mass(end)
        assert low < u.sum() * h**2 < high < 1.02 * low
    else:
        true = known.u(np.array([end]), *[(np.arange(count) + 0.5) * h] * 2).ravel()
        assert abs(u - true).max() < 0.03 * np.ptp(true)


def test_an_elliptic_sink_agrees_with_transfer_matrices_in_a_cylinder():
    known = wide("shapes/sink", seed=4)
    end, kappa = known.problem["T"], known.problem["kappa"]
    rate, x, a, y, b, *_ = map(float, re.findall(r"\d+\.[\de-]+", known.problem["decay"]))
    assert (b / a) ** 2 == pytest.approx(kappa["y"] / kappa["x"])
    sides = DERIVATIVE, DERIVATIVE
    ground = Ground(
        [0, a, 20 * a], [1, 1], [kappa["x"]] * 2, [rate, 0], [], 0, False, end, sides, 0, 1
    )
    data = [transfer.Datum("initial", layer, [Change(0, start=1)]) for layer in (0, 1)]
    r, times = np.array([0.1, 0.9, 1.02, 2]), np.array([end])
    found = np.diag(known.u(times, x + 0.6 * a * r, y + 0.8 * b * r)[0])
    assert found == pytest.approx(transfer.solution(ground, data, times, a * r)[0], abs=ACCURACY)


def test_the_judge_passes_a_right_answer_and_fails_each_kind_of_wrong_one():
    seed = next(seed for seed in SEEDS if place(seed) == ("flows", "early-mode"))
    given = case(seed)
    output = {"probes": given.known.output["probes"], "probe_times": [given.known.problem["T"]]}
    given = given._replace(spec={"problem": given.known.problem, "output": output})
    result = solve(given.spec)
    assert not faults(given, result, judge(given, result))

    other = given.known._replace(u=lambda *at: 1.001 * given.known.u(*at))
    error = judge(given._replace(known=other), result)
    assert error == pytest.approx(1e-3, rel=0.1)
    assert faults(given, result, error) == ["silently wrong"]

    def verdict(snapshot=None, **claims):
        summary = result.summary
        changes = {"estimate": summary.estimate.model_copy(update=claims)}
        changes["snapshots"] = [summary.snapshots[0].model_copy(update=snapshot)]
        claimed = SimpleNamespace(summary=summary.model_copy(update=changes))
        return faults(given, claimed, 0 if snapshot else error)

    assert verdict(met=False, relative_l2=2e-4) == ["estimate too low"]
    assert verdict(met=False, relative_l2=5e-4) == verdict(met=False, relative_l2=None) == []
    assert verdict({"min": -1e-3}) == ["negative"]
