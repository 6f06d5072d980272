"""A request's work is bounded, whatever it holds."""

import pytest
from pydantic import ValidationError

from solver import solve, validate
from solver.analysis import batch
from solver.spec import values
from solver.spec.faults import parse_spec
from tests.support.api import faults
from tests.support.specs import SMALL
from worker.settings import Settings
from worker.store.jobs import Jobs
from worker.store.room import room_needed

LONG = 900_000
PROBLEM = {"alpha": 0.5}


@pytest.mark.parametrize(
    ("spec", "field"),
    [
        ({"problem": PROBLEM, "output": {"times": ["a"] * LONG}}, "output.times[0]"),
        ({"problem": PROBLEM, "output": {"times": [1] * 99 + ["a"] * LONG}}, "output.times[99]"),
        ({"problem": PROBLEM, "mesh": {"breaks": ["a"] * LONG}}, "mesh.breaks"),
        ({"problem": PROBLEM, "sweep": {"a": ["a"] * LONG}}, "sweep.a[0]"),
        ({"problem": {"tables": {"k": {"t": ["a"] * LONG}}}}, "problem.tables.k.t[0]"),
        ({"problem": PROBLEM, "fit": {"data": [{"u": ["a"] * LONG}]}}, "fit.data[0].u[0]"),
        ({"problem": PROBLEM, "output": {"probes": [[]] * LONG}}, "spec"),
    ],
)
def test_a_long_list_of_bad_values_is_refused_after_a_few(api, spec, field):
    found = faults(api.post("/v1/jobs", json=spec))
    assert next(iter(found)) == field
    assert len(found) <= 50


def test_no_item_is_read_beyond_the_first_faults():
    with pytest.raises(ValidationError) as caught:
        values.Table(t=["a"] * 1000, values=[1, 2])
    assert caught.value.error_count() < 50


def late_fault(members):
    """Its last member alone is wrong."""
    orders = [n / members for n in range(members - 1)] + [2]
    return {"problem": {"alpha": "a"}, "mesh": SMALL["mesh"], "sweep": {"a": orders}}


def test_members_that_the_time_left_unchecked_are_counted(monkeypatch):
    monkeypatch.setattr(batch, "_CHECKING_SECONDS", 0)
    accepted = validate(late_fault(4))
    assert "3 of 4 solves were not checked" in accepted.warnings[-1].message


def test_a_member_that_was_left_unchecked_fails_in_its_own_row(service):
    spec = parse_spec(late_fault(3)).model_dump(mode="json", exclude_none=True)
    job = Jobs(service.store, Settings()).submit(spec).job
    rows = service.api.get(service.api.succeeded(job.id)["links"]["result"]).json()["sweep"]["rows"]
    assert [row["failure"] is None for row in rows] == [True, True, False]
    assert "outside [0, 1]" in rows[2]["failure"]


def test_the_room_for_a_solve_covers_its_curves():
    spec = {
        "problem": {"alpha": 0.5, "domain": {"x": [0, 1]}, "initial": "sin(pi*x)"},
        "mesh": {"nx": 8, "nt": 2000},
        "output": {"probes": [[n / 21] for n in range(1, 21)]},
    }
    stored = len(solve(spec).summary.model_dump_json())
    assert room_needed(validate(spec)) == pytest.approx(stored, rel=0.1)
