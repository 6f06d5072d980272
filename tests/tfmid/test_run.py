"""`tfmid run`, here and on a server."""

import json
import sys

import numpy as np
import pytest

from tests.support.processes import free_port, run_tfmid
from tests.support.spec_texts import CLEAN, REFUSED, SAME_AS_CLEAN
from tests.support.specs import SMALL, assert_solves, named
from tfmid.cli import main


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """In this process, which saves loading the solver each time. Gives (status, output)."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("TFMID_URL", raising=False)
    monkeypatch.setenv("NO_PROXY", "127.0.0.1")

    def run(spec, *options, name="spec.json"):
        if not isinstance(spec, str):
            content = spec if isinstance(spec, bytes) else json.dumps(spec).encode()
            (tmp_path / name).write_bytes(content)
            spec = name
        monkeypatch.setattr(sys, "argv", ["tfmid", "run", spec, *options])
        with pytest.raises(SystemExit) as ending:
            main()
        return ending.value.code, capsys.readouterr().out

    return run


def snapshots(outcome):
    status, output = outcome
    assert status == 0
    return json.loads(output)["snapshots"]


def test_as_a_process_among_the_users_modules_with_a_spec_on_standard_input(tmp_path):
    for name in ("app", "solver", "worker"):
        (tmp_path / f"{name}.py").write_text("raise SystemExit('a module of the user was run')\n")
    run = run_tfmid("run", "-", "--json", cwd=tmp_path, input=CLEAN)
    assert (run.returncode, run.stderr) == (0, "")
    assert json.loads(run.stdout)["mesh"]["nx"] == 8


def test_a_named_example_prints_the_papers_error(run):
    status, output = run("example-6.2")
    assert status == 0
    assert float(output.partition("L2 ")[2].partition(",")[0]) == pytest.approx(8.84e-5, rel=0.01)


CURVE = {"at": [0.5, 0.5], "t": [0.1, 0.2, 0.4], "u": [0.06, 0.03, 0.015]}


@pytest.mark.parametrize(
    ("question", "words"),
    [
        ({"study": {"refine": "time", "levels": 2}}, "expected_order"),
        ({"sweep": {"a": [0.25, 0.75]}}, " 0.75 "),
        ({"tolerance": 0.05}, "Estimated relative L2 error"),
        ({"fit": {"parameters": {"a": [0.1, 0.9]}, "data": [CURVE]}}, "stderr"),
    ],
    ids=["study", "sweep", "tolerance", "fit"],
)
def test_each_kind_of_question_prints_its_answer(run, question, words):
    problem = {"alpha": "a", "parameters": {"a": 0.5}, "initial": "sin(pi*x)*sin(pi*y)"}
    status, output = run(
        {"problem": problem, "mesh": {"nx": 8, "nt": 16}, **question}, "--out", "o"
    )
    assert status == 0
    assert words in output


def assert_saved(folder):
    assert {path.relative_to(folder).as_posix() for path in folder.rglob("*.*")} == {
        "result.json",
        "probes.csv",
        *(f"fields.{suffix}" for suffix in ("npz", "json", "nc", "mat", "csv")),
        *(f"plots/{n}.{suffix}" for n in ("field", "probes", "alpha") for suffix in ("png", "svg")),
    }
    assert (folder / "plots/field.png").read_bytes().startswith(b"\x89PNG")
    with np.load(folder / "fields.npz") as fields:
        assert_solves(SMALL, fields)


def test_out_saves_the_files(run, tmp_path):
    status, output = run(SMALL, "--out", "a/b", "--json")
    assert status == 0
    assert (tmp_path / "a/b/result.json").read_text() == output
    assert_saved(tmp_path / "a/b")


def test_on_a_server(run, api, tmp_path):
    assert run(named("from the command line"), "--url", api.url, "--out", "out")[0] == 0
    assert api.get("/v1/jobs?limit=1").json()["jobs"][0]["name"] == "from the command line"
    assert_saved(tmp_path / "out")


def test_a_servers_refusal_and_a_failed_job_give_their_reasons(run, api):
    refusal, _ = run({"problem": {"alpha": 2}}, "--url", api.url)
    assert refusal.startswith("error: problem.alpha: ")
    assert "ran out of memory" in run(named("no-memory"), "--url", api.url)[0]


@pytest.mark.parametrize("case", SAME_AS_CLEAN)
def test_a_file_as_people_save_it_gives_the_clean_result(run, case):
    assert snapshots(run(SAME_AS_CLEAN[case], "--json")) == snapshots(run(CLEAN.encode(), "--json"))


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("spec.toml", '[problem]\nalpha = 0.5\ninitial = "x*y"\n[mesh]\nnx = 8\nnt = 4\n'),
        ("spec.yml", "problem:\n  alpha: 5e-1\n  initial: x*y\nmesh: {nx: 8, nt: 4}\n"),
    ],
)
def test_toml_and_yaml_from_powershell(run, name, text):
    saved = text.replace("\n", "\r\n").encode("utf-16")
    assert snapshots(run(saved, "--json", name=name)) == snapshots(run(CLEAN.encode(), "--json"))


@pytest.mark.parametrize("case", REFUSED)
def test_a_file_that_cannot_be_read_names_the_cause(run, case):
    content, field, cause = REFUSED[case]
    error, output = run(content)
    assert error.startswith(f"error: {field}: ")
    assert cause in error
    assert output == ""


def test_mistakes_on_the_command_line(run):
    assert "example-6.2" in run("missing.json")[0]
    assert "Check --out" in run(SMALL, "--out", "spec.json/out")[0]
    assert "Is `tfmid serve` running" in run(SMALL, "--url", f"127.0.0.1:{free_port()}")[0]


def test_a_name_is_shown_as_text(run):
    assert run(named("[bold]a[/b] :smile: \x1b[2J"))[1].startswith("[bold]a[/b] :smile: \\x1b[2J\n")
