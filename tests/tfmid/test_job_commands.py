"""The commands for jobs on a server."""

import json

import numpy as np
import pytest

from tests.support.specs import SMALL, named

TRICKY = "[bold]a[/b] :smile: \x1b[2J\n\u202e"
AS_TEXT = r"[bold]a[/b] :smile: \x1b[2J\n\u202e"


@pytest.fixture(autouse=True)
def server(api, monkeypatch, no_settings):
    monkeypatch.setenv("TFMID_URL", api.url)


def test_from_submitting_to_deleting(tfmid, api, tmp_path):
    (tmp_path / "spec.json").write_text(json.dumps(named("a life")))
    job_id = tfmid("submit", "spec.json").out.strip()

    shown = tfmid("show", job_id, "--wait")
    assert shown.out.startswith(f"Job {job_id}: succeeded\n")
    assert "a life\nauto, 8 × 6 cells" in shown.out
    job = json.loads(tfmid("show", job_id, "--json").out)
    assert job.pop("result") == api.get(job["links"]["result"]).json()
    assert job == api.job(job_id)

    assert "fields.{npz," in tfmid("download", job_id, "--out", "all").err
    assert (tmp_path / "all/plots/field.png").read_bytes().startswith(b"\x89PNG")
    assert (
        tfmid("download", job_id, "fields.npz", "--set", "t=1", "--set", "x_points=3").status == 0
    )
    with np.load(tmp_path / "fields.npz") as fields:
        assert fields["u"].shape == (1, 3, 3)

    assert tfmid("cancel", job_id).out == f"{job_id} had already succeeded\n"
    assert tfmid("delete", job_id).out == f"{job_id} deleted\n"
    assert "no such job" in tfmid("show", job_id).status


def test_a_running_job_is_shown_and_cancelled(tfmid, api, gate):
    job_id = api.submit(gate.spec)
    gate.wait_for(1)
    assert tfmid("show", job_id).out.startswith(f"Job {job_id}: running 0%\n")
    assert json.loads(tfmid("show", job_id, "--json").out)["result"] is None
    assert job_id in tfmid("jobs", "--status", "running").out
    assert f"tfmid show {job_id} --wait" in tfmid("download", job_id).status

    outcome = tfmid("cancel", "gone", job_id)
    assert outcome.status.startswith("error: gone: There is no such job")
    assert outcome.out == f"{job_id} cancelled\n"
    assert "was cancelled" in tfmid("show", job_id, "--wait").status
    assert "was cancelled" in tfmid("download", job_id).status


def test_a_failed_job_shows_why(tfmid, api):
    job_id = api.ended(api.submit(named("no-memory")))["id"]
    shown = tfmid("show", job_id)
    assert shown.status == 0
    assert "ran out of memory" in shown.out


def test_the_list_is_newest_first_and_says_when_it_is_cut(tfmid, api):
    ids = [api.solve(SMALL) for _ in range(3)]
    listed = tfmid("jobs", "--limit", 2)
    assert [line.split()[:2] for line in listed.out.splitlines()[2:]] == [
        [ids[2], "succeeded"],
        [ids[1], "succeeded"],
    ]
    assert "--limit" in listed.err
    assert json.loads(tfmid("jobs", "--limit", 1, "--json").out) == [api.job(ids[2])]
    assert tfmid("jobs", "--status", "queued") == (0, "", "There are no queued jobs.\n")


def test_a_name_stays_text(tfmid, api):
    job_id = api.solve(named(TRICKY))
    for command in (["jobs", "--limit", 1], ["show", job_id]):
        assert f"{AS_TEXT}\n" in tfmid(*command).out
        assert tfmid(*command, "--json").out.replace("\n", "").isprintable()
    assert tfmid("delete", TRICKY).status.replace("\n", "").isprintable()


@pytest.mark.parametrize(
    "arguments",
    [["jobs", "--status", "done"], ["jobs", "--limit", 0], ["download", "id", "--set", "t"]],
)
def test_a_wrong_option_has_status_2(tfmid, arguments):
    outcome = tfmid(*arguments)
    assert outcome.status == 2
    assert "Invalid value" in outcome.err
