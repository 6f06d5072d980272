"""The command itself: what it loads, and how it refuses."""

import subprocess
import sys

import pytest

from solver import __version__
from tests.support.processes import run_tfmid

HEAVY = {"numba", "scipy", "numpy", "solver", "app", "fastapi", "uvicorn", "celery", "redis"}


def packages_loaded_by(*arguments):
    run = subprocess.run(
        [sys.executable, "-P", "-X", "importtime", *arguments], capture_output=True, text=True
    )
    assert run.returncode == 0, run.stderr
    return {line.rpartition("|")[2].strip().split(".")[0] for line in run.stderr.splitlines()}


@pytest.mark.parametrize(
    "arguments", [("-m", "tfmid", "--help"), ("-c", "from tfmid import *")], ids=["help", "client"]
)
def test_neither_the_server_nor_numba_is_loaded(arguments):
    loaded = packages_loaded_by(*arguments)
    assert "tfmid" in loaded
    assert loaded & HEAVY == set()


def test_help_does_not_wait_for_httpx():
    assert "httpx" not in packages_loaded_by("-m", "tfmid", "--help")


def test_the_client_works_beside_the_users_own_modules(api, tmp_path):
    for name in ("app", "solver", "worker"):
        (tmp_path / f"{name}.py").write_text("raise SystemExit('a module of the user was run')\n")
    script = f"from tfmid import Client; print(Client({api.url!r}).solve('column').fields.u.shape)"
    run = subprocess.run(
        [sys.executable, "-W", "error", "-c", script], cwd=tmp_path, capture_output=True, text=True
    )
    assert (run.stdout, run.stderr) == ("(5, 402)\n", "")


def test_version():
    assert run_tfmid("--version").stdout == f"tfmid {__version__}\n"


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["worker"], "Set TFMID_REDIS_URL"),
        (["serve", "--host", "0.0.0.0", "--port", "0"], "Set TFMID_API_KEY"),
    ],
)
def test_an_unusable_setup_gets_one_clear_line(arguments, words, tmp_path):
    run = run_tfmid(*arguments, data_dir=tmp_path)
    assert run.returncode == 1
    (line,) = run.stderr.splitlines()
    assert words in line


@pytest.mark.parametrize("command", ["serve", "worker"])
def test_on_windows_the_service_says_what_to_do(command):
    as_on_windows = "sys.platform = 'win32'; sys.modules['fcntl'] = None"
    # sysconfig finds its files by the platform's name, so it must read them before the change.
    prepared = "import sys, sysconfig; sysconfig.get_config_vars(); from tfmid.cli import main"
    script = f"{prepared}; {as_on_windows}; main()"
    run = subprocess.run([sys.executable, "-c", script, command], capture_output=True, text=True)
    assert run.returncode == 1
    (line,) = run.stderr.splitlines()
    assert line.startswith(f"error: `tfmid {command}` needs Linux or macOS.")
    assert "WSL" in line and "`tfmid run`" in line
