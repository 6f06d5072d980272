"""Files and plots of real media: other quantities, the balance, other orders, and radii."""

import csv

import pytest

from solver import solve
from solver.output.formats import FORMATS, names_for
from solver.output.needs import NotInResult
from tests.solver.output.plots.made import legend, words

WELL = {
    "memory": [{"rate": "k"}],
    "parameters": {"k": 2},
    "geometry": "cylindrical",
    "velocity": "0.1/x",
    "domain": {"x": [0.5, 2]},
    "boundary": {"x_min": {"inflow": 0}},
    "releases": [{"at": [0.5], "rate": 3}],
}
PROBES = {"probes": [[1], {"at": [1], "quantity": "flux"}], "times": [0.5, 1]}
SPEC = {"problem": WELL, "output": PROBES, "tolerance": 0.01}


def rows(result, name):
    return list(csv.DictReader(b"".join(FORMATS[name].write(result)).decode().splitlines()))


@pytest.mark.slow
def test_a_well_is_labelled_and_balanced(tmp_path):
    result = solve(SPEC)
    saved = {path.name for path in result.save(tmp_path)}
    assert {"balance.csv", "balance.png", "alpha.png"} - saved == {"alpha.png"}
    assert list(rows(result, "probes.csv")[0]) == ["t", "u(x=1)", "flux(x=1)"]
    assert legend(result.plot("probes")) == ["u at x = 1", "flux at x = 1"]
    sources = [float(row["sources"]) for row in rows(result, "balance.csv")]
    assert sources == pytest.approx([1.5, 3])
    assert "in through x_max" in legend(result.plot("balance"))
    assert result.plot("field").axes[0].get_xlabel() == "radius $x$"


def test_a_sweep_names_its_quantities_and_has_each_balance():
    result = solve({**SPEC, "sweep": {"k": [1, 2]}})
    assert {"peak(x=1)", "peak_flux(x=1)", "flux(x=1)"} <= set(rows(result, "table.csv")[0])
    assert [row["k"] for row in rows(result, "balance.csv")] == ["1.0", "1.0", "2.0", "2.0"]


@pytest.mark.parametrize(
    ("how", "kept"),
    [
        ({}, True),
        ({"mesh": {"nx": 8}}, False),
        ({"scheme": "spectral", "mesh": {"nx": 4, "nt": 4}}, True),
        ({"scheme": "qsc-l1+", "tolerance": 0.01}, False),
        ({"tolerance": 0.01, "options": {"adaptive": False}}, False),
    ],
)
def test_a_balance_is_offered_just_where_there_is_one(how, kept):
    result = solve({"problem": {"alpha": 0.5, "source": 1, "domain": {"x": [0, 1]}}, **how})
    assert ("balance.csv" in names_for(result.spec.model_dump())) == kept
    assert (result.summary.snapshots[0].balance is not None) == kept
    if kept:
        assert "from sources" in words(result.plot("balance"))
    else:
        with pytest.raises(NotInResult):
            result.plot("balance")


@pytest.mark.parametrize(
    ("orders", "shown"),
    [
        ({"alpha": "0.3 + x/2"}, r"\alpha(x)"),
        ({"alpha": "0.3 + x*t/2"}, r"\alpha(x, t)"),
        ({"memory": [{"rate": 1}, {"alpha": 0.2}, {"alpha": "x*t/2"}]}, "memory[2].alpha"),
    ],
)
def test_the_plot_of_other_orders(orders, shown):
    problem = {**orders, "domain": {"x": [0, 1]}}
    result = solve({"problem": problem, "scheme": "spectral", "mesh": {"nx": 2, "nt": 2}})
    assert shown in words(result.plot("alpha"))
