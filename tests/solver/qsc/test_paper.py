"""The paper's nine tables, through the examples that regenerate them."""

import copy

import pytest

from benchmarks.printed import COLUMNS, cells
from solver import solve, validate
from solver.examples import EXAMPLES

# What is cut to fit a test run, by table. `make paper` runs them all at full size.
# In Tables 1 and 2 the error in space cancels between the levels, so few cells will do.
CUTS = {
    1: {"nx": 128},
    2: {"nx": 256},
    4: {"levels": 2},
    5: {"nx": 512, "levels": 2},
    6: {"levels": 2},
    8: {"levels": 2},
}
# Each table is checked with one order in every run, and with the others among the slow tests.
QUICK = set({name.split("-")[1]: name for name in reversed(COLUMNS)}.values())


def cut(name):
    spec = copy.deepcopy(EXAMPLES[name].spec)
    for key, value in CUTS.get(int(name.split("-")[1]), {}).items():
        spec["study" if key == "levels" else "mesh"][key] = value
    return spec


@pytest.mark.parametrize(
    "name",
    [pytest.param(name, marks=() if name in QUICK else pytest.mark.slow) for name in COLUMNS],
)
def test_table_is_reproduced_within_one_percent(name):
    summary = solve(cut(name)).summary
    found = list(cells(name, summary.study))
    assert len(found) == len(summary.study.rows)
    assert [cell.found for cell in found] == pytest.approx(
        [cell.expected for cell in found], rel=0.01, abs=0
    )
    assert "order_not_reached" not in {warning.code for warning in summary.warnings}


def test_every_table_is_an_example_with_a_row_for_each_printed_figure():
    assert {name for name in EXAMPLES if name.startswith("table-")} == set(COLUMNS)
    assert {int(name.split("-")[1]) for name in COLUMNS} == set(range(1, 10))
    for name, columns in COLUMNS.items():
        study = EXAMPLES[name].spec["study"]
        assert [c.get("solved_by", scheme) for scheme, c in columns.items()] == study["schemes"]
        assert {len(column["errors"]) for column in columns.values()} == {study["levels"]}


@pytest.mark.parametrize(("alpha", "printed"), [(0, 2.1), (1, 1.2), (3, 1.3)])
def test_theory_after_the_first_step_is_the_papers(alpha, printed):
    spec = cut(f"table-1-alpha{alpha}")
    spec["mesh"] = {"nx": 8, "nt": 8}
    assert {row.expected_order for row in solve(spec).summary.study.rows} == {printed}


@pytest.mark.parametrize(("name", "nx", "nt"), [("1-alpha0", 4096, 4096), ("8-alpha1", 2048, 2048)])
def test_the_largest_tables_pass_the_default_limits(name, nx, nt):
    mesh = validate(EXAMPLES[f"table-{name}"].spec).mesh
    assert (mesh.nx, mesh.ny, mesh.nt) == (nx, nx, nt)
