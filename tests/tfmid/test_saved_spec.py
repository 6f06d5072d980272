"""A saved folder is enough to repeat the work."""

import json

import pytest

import solver
from tests.support.specs import SMALL


@pytest.fixture(params=["here", "on a server"])
def solve(request):
    return solver.solve if request.param == "here" else request.getfixturevalue("client").solve


def test_a_fit_is_repeated_without_its_data_file(solve, tmp_path):
    (data := tmp_path / "readings.csv").write_text("t,u\n0.1,0.48\n0.3,0.2\n1,0.07\n")
    problem = {"alpha": "a", "domain": {"x": [0, 1]}, "initial": "sin(pi*x)"}
    fit = {"parameters": {"a": [0.1, 0.9]}, "data": [{"at": [0.5], "csv": data}]}
    first = solve({"problem": problem, "mesh": {"nx": 8, "nt": 8}, "fit": fit})
    (saved,) = first.save(tmp_path / "out", "spec.json")
    data.unlink()
    again = solve(json.loads(saved.read_text("utf-8")))
    found, expected = (each.summary.fit.parameters["a"].value for each in (again, first))
    assert found == pytest.approx(expected, rel=1e-9)


def test_a_spec_that_was_written_by_hand_is_not_replaced(solve, tmp_path):
    sweep = {**SMALL, "problem": {"alpha": "a"}, "sweep": {"a": [0.25]}}
    result = solve(sweep)
    (own := tmp_path / "spec.json").write_text(json.dumps(sweep, indent=2))
    assert result.save(tmp_path)[-1].name == "spec-as-run.json"
    assert json.loads(own.read_text()) == sweep
    (tmp_path / "spec-as-run.json").replace(own)
    assert result.save(tmp_path)[-1] == own
