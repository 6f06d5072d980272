"""A study's largest error over all steps."""

import tracemalloc

import numpy as np
import pytest

from solver import Limits, Spec, SpecError, validate
from solver.analysis import batch
from solver.api import solve_member
from solver.qsc import worst
from tests.solver.qsc import dense
from tests.solver.support import PAPER_SCHEMES, UNIT_INTERVAL, codes, run

WORST = {"at": "worst", "levels": 2}
UNIFORM = "optimal-adi-qsc-fl1+"
MODE = {"alpha": 0.7, "domain": UNIT_INTERVAL, "initial": "sin(pi*x)"}
# The classical equation, in which the error grows for a while and then fades with u.
HEAT = {"beta": 0, "kappa": 0.2, "initial": "sin(pi*x)*sin(pi*y)"}
FADING = HEAT | {"exact": "exp(-0.4*pi^2*t)*sin(pi*x)*sin(pi*y)"}


def sines(x, y):
    return np.sin(np.pi * x) * np.sin(np.pi * y)


def every_step(scheme, nt, source=lambda x, y, t: 0 * x):
    ends = (0, 1)
    return dense.solve(
        scheme, lambda t: 0.4, 0.2, 1, ends, ends, sines, source, 8, 8, nt, every_step=True
    )


def assert_is_the_largest(row, gaps):
    norms = np.sqrt((gaps**2).mean(axis=(1, 2)))
    assert row.t == pytest.approx((norms.argmax() + 1) / len(norms))
    assert (row.error, row.max_error) == pytest.approx((norms.max(), np.abs(gaps).max()), rel=1e-6)


ENGINES = [
    (scheme, engine)
    for scheme in PAPER_SCHEMES
    for engine in ["auto", "lines", "modes"] + ["response"] * ("adi" not in scheme)
]


@pytest.mark.parametrize(("scheme", "engine"), ENGINES)
def test_against_exact_it_is_the_largest_error_of_the_dense_scheme(scheme, engine, monkeypatch):
    monkeypatch.setattr(worst, "_BYTES_HELD", 4000)  # five steps for each march
    caputo = "(-2*t^0.6/gamma(1.6) + 2*t^1.6/gamma(2.6))"
    problem = {
        "alpha": 0.4,
        "kappa": 0.2,
        "initial": "sin(pi*x)*sin(pi*y)",
        "exact": "(1 - t)^2*sin(pi*x)*sin(pi*y)",
        "source": f"(2*t - 2 + {caputo} + 0.4*pi^2*(1 - t)^2)*sin(pi*x)*sin(pi*y)",
    }
    study, output = WORST | {"refine": "time"}, {"times": [0.3], "probes": [[0.5, 0.5]]}
    options = {"engine": engine}
    result = run(
        problem, {"nx": 8, "nt": 6}, scheme=scheme, study=study, options=options, output=output
    )

    def source(x, y, t):
        memory = 2 * t**1.6 * dense.rgamma(2.6) - 2 * t**0.6 * dense.rgamma(1.6)
        return (2 * t - 2 + memory + 0.4 * np.pi**2 * (1 - t) ** 2) * sines(x, y)

    middles = (np.arange(8) + 0.5) / 8
    assert result.fields.t.tolist() == [0.3]
    assert [row.nt for row in result.summary.study.rows] == [6, 12]
    for row in result.summary.study.rows:
        t = np.linspace(0, 1, row.nt + 1)[1:, None, None]
        exact = (1 - t) ** 2 * sines(middles[:, None], middles)
        assert_is_the_largest(row, every_step(scheme, row.nt, source) - exact)
    # The optimal schemes err most at T here, and the others before it.
    assert (row.t == 1) == scheme.startswith("optimal")


@pytest.mark.parametrize(("scheme", "engine"), ENGINES[1::3])
def test_without_exact_it_is_the_largest_distance_from_the_next_mesh(scheme, engine):
    problem = {"alpha": 0.4, "kappa": 0.2, "initial": "sin(pi*x)*sin(pi*y)"}
    study, options = WORST | {"refine": "time"}, {"engine": engine}
    result = run(problem, {"nx": 8, "nt": 6}, scheme=scheme, study=study, options=options)
    assert result.fields.t.tolist() == [each.t for each in result.summary.snapshots] == [1]
    for row in result.summary.study.rows:
        gaps = every_step(scheme, row.nt) - every_step(scheme, 2 * row.nt)[1::2]
        assert_is_the_largest(row, gaps)


def radau(z):
    """The growth of a mode in one step of Radau IIA with five stages: the (4, 5) Padé form."""
    above = np.polyval([1 / 3024, 1 / 126, 1 / 12, 4 / 9, 1], z)
    return above / np.polyval([-1 / 15120, 5 / 3024, -5 / 252, 5 / 36, -5 / 9, 1], z)


@pytest.mark.parametrize("exact", [True, False])
@pytest.mark.parametrize("plane", [False, True])
def test_spectral_errs_as_its_rule_does_on_one_mode(exact, plane):
    shape = "sin(pi*x)*sin(pi*y)" if plane else "sin(pi*x)"
    problem = {"beta": 0, "kappa": "16/pi^2" if plane else "32/pi^2", "initial": shape}
    problem |= {} if plane else {"domain": UNIT_INTERVAL}
    problem |= {"exact": f"exp(-32*t)*{shape}"} if exact else {}
    study, options = WORST | {"refine": "time"}, {"degree": 12}
    result = run(problem, {"nx": 2, "nt": 4}, scheme="spectral", study=study, options=options)
    for row in result.summary.study.rows:
        n, z = np.arange(1, row.nt + 1), -32 / row.nt
        gaps = np.abs(radau(z) ** n - (np.exp(z * n) if exact else radau(z / 2) ** (2 * n)))
        assert row.t == pytest.approx(n[gaps.argmax()] / row.nt)
        assert row.error == pytest.approx(gaps.max() * (0.5 if plane else 0.5**0.5), rel=1e-4)


def derived(exact, beta=1):
    return {"alpha": 0.6, "beta": beta, "domain": UNIT_INTERVAL, "exact": exact, "source": "auto"}


ORDERS = {
    "the start rules": (MODE | {"kappa": 0.1}, {"nx": 8, "nt": 256}, UNIFORM, "time", 3 - 2 * 0.7),
    "grading cures it": (MODE, {"nx": 8, "nt": 128, "grading": 2}, UNIFORM, "time", 2),
    "a mild start": (MODE | {"alpha": 0.2}, {"nx": 8, "nt": 128}, UNIFORM, "time", 2),
    "damped": (derived("(1 + t^2)*exp(x)"), {"nx": 32, "nt": 128}, "auto", "time", 2),
    "a root": (derived("(1 + t^0.5)*sin(pi*x)"), {"nx": 32, "nt": 256}, UNIFORM, "time", 0.5),
    "space": (MODE, {"nx": 64, "nt": 16}, UNIFORM, "space", 4),
    "both": (FADING, {"nx": 8, "nt": 16}, "adi-qsc-l1+", "both", 2),
    "elements": (derived("(1 + t)*sin(pi*x)", beta=0), {"nx": 2, "nt": 2}, "spectral", "space", 5),
}


@pytest.mark.parametrize("name", ORDERS)
def test_the_expected_order_is_the_one_that_is_seen(name):
    problem, mesh, scheme, refine, order = ORDERS[name]
    summary = run(problem, mesh, scheme=scheme, study=WORST | {"refine": refine}).summary
    last = summary.study.rows[-1]
    assert last.expected_order == pytest.approx(order)
    assert last.order == pytest.approx(order, abs=0.15)
    assert "order_not_reached" not in codes(summary)


def test_spectral_reaches_its_least_order_in_time():
    study = WORST | {"refine": "time"}
    problem = derived("cos(5*t)*x*(1 - x)", beta=0)
    result = run(problem, {"nx": 1, "nt": 4}, scheme="spectral", study=study)
    last = result.summary.study.rows[-1]
    assert last.order > last.expected_order == 5


@pytest.mark.parametrize(
    ("problem", "scheme", "refine"),
    [
        (MODE | {"initial": 1}, "auto", "time"),
        (MODE | {"initial": "0.25 < x < 0.5"}, "auto", "space"),
        (MODE | {"source": "(t < 0.5)*sin(pi*x)"}, "auto", "time"),
        (derived("(t^3 + t^3.5)*sin(pi*x)", beta=0), "spectral", "time"),
        (derived("cos(t)*sin(pi*x)"), "spectral", "time"),
    ],
    ids=["a layer", "a box", "a second start", "a high power", "a memory"],
)
def test_what_heals_by_the_end_has_no_order_at_the_worst_step(problem, scheme, refine):
    for at in ("final", "worst"):
        study = {"levels": 2, "refine": refine, "at": at}
        rows = run(problem, {"nx": 8, "nt": 8}, scheme=scheme, study=study).summary.study.rows
        assert (rows[0].expected_order is None) == (at == "worst")


@pytest.mark.parametrize(
    ("scheme", "engine", "nx"),
    [("adi-qsc-fl1+", "lines", 48), ("qsc-l1+", "response", 48), ("spectral", "auto", 12)],
)
def test_with_exact_no_field_is_kept_for_each_step(scheme, engine, nx, monkeypatch):
    monkeypatch.setattr(worst, "_BYTES_HELD", 2**19)
    spec = {"problem": FADING, "scheme": scheme, "options": {"engine": engine}}
    peaks = []
    for at in ("final", "final", "worst"):  # The first solve loads the kernels.
        mesh, study = {"nx": nx, "nt": 256 if peaks else 2}, WORST | {"at": at}
        whole = Spec.model_validate(spec | {"mesh": mesh, "study": study})
        member = batch.split(whole, Limits(snapshots=1))[0]
        if peaks:
            tracemalloc.start()
        solve_member(member.spec, progress=lambda _: None, limits=Limits(), threads=1)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] - peaks[1] < 8 * 48**2 * 256 / 4


@pytest.mark.parametrize(
    ("limits", "variable"),
    [
        ({"snapshots": 100}, "SNAPSHOTS"),
        ({"result_bytes": 2**22}, "RESULT_BYTES"),
        ({"memory_bytes": 2**25}, "MEMORY_BYTES"),
    ],
)
def test_without_exact_fields_that_do_not_fit_are_refused_and_exact_cures_it(limits, variable):
    spec = {"mesh": {"nx": 32, "nt": 128}, "scheme": "adi-qsc-fl1+", "study": WORST}
    with pytest.raises(SpecError) as caught:
        validate(spec | {"problem": HEAT}, Limits(**limits))
    (fault,) = caught.value.faults
    assert fault.field == "study.at"
    assert f"TFMID_MAX_{variable}" in fault.message
    assert "give problem.exact" in fault.message
    assert validate(spec | {"problem": FADING}, Limits(**limits)).mesh.nt == 256


def test_tables_the_digest_and_the_plot_say_what_was_measured(tmp_path):
    result = run(FADING, {"nx": 8, "nt": 8}, study=WORST)
    result.save(tmp_path, "table.csv", "table.tex")
    assert result.to_dataframe()["t"].tolist() == [row.t for row in result.summary.study.rows]
    assert "t" in (tmp_path / "table.csv").read_text().splitlines()[0].split(",")
    assert "$t$" in (tmp_path / "table.tex").read_text()
    assert "at the worst step" in repr(result)
    assert "at the worst step" in result.plot("convergence").axes[0].get_ylabel()
