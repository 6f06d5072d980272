"""Installed outside the checkout, and run from a folder of the user's own modules."""

import os
import re
import shutil
import subprocess
import sys

import pytest

from tests.support.containers import copied_sources
from tests.support.processes import ROOT
from tests.support.serve import serve
from tests.support.specs import SMALL, assert_solves

UV = ROOT / ".uv/bin/uv"
CLEAN = {k: v for k, v in os.environ.items() if not k.startswith(("TFMID_", "PYTHON", "VIRTUAL"))}


def uv(*arguments, cwd):
    run = subprocess.run([UV, *arguments], cwd=cwd, env=CLEAN, capture_output=True, text=True)
    assert run.returncode == 0, run.stderr
    return run.stdout


def wheel(folder):
    """Built from what the Dockerfile copies, which shows that to be enough."""
    source = folder / "source"
    source.mkdir()
    for name in copied_sources():
        if (ROOT / name).is_dir():
            shutil.copytree(
                ROOT / name, source / name, ignore=shutil.ignore_patterns("__pycache__")
            )
        else:
            shutil.copy(ROOT / name, source)
    uv("build", "--wheel", "--python", sys.executable, "--out-dir", folder, cwd=source)
    shutil.rmtree(source)
    return next(folder.glob("*.whl"))


def install(package, tmp_path):
    locked = tmp_path / "locked.txt"
    locked.write_text(uv("export", "--frozen", "--no-emit-project", "--no-hashes", cwd=ROOT))
    uv("venv", "--python", sys.executable, cwd=tmp_path)
    uv("pip", "install", "--constraints", locked, package, cwd=tmp_path)
    for name in ("app", "solver", "worker"):
        (tmp_path / f"{name}.py").write_text("raise SystemExit('a module of the user was run')\n")
    return [tmp_path / ".venv/bin/tfmid"]


def lend_kernels(installed, but):
    """All of them take minutes to compile, and `make kernels` has just done that."""
    for cached in ROOT.glob("solver/**/__pycache__/*.nb[ic]"):
        module = cached.name.split(".")[0]
        source = (cached.parents[1] / f"{module}.py").relative_to(ROOT)
        if module != but and (installed / source).exists():
            # numba knows a source by its size and time.
            shutil.copystat(ROOT / source, installed / source)
            (folder := installed / source.parent / "__pycache__").mkdir(exist_ok=True)
            shutil.copy(cached, folder)


@pytest.mark.slow
def test_a_git_url_installs_the_command_with_its_page_and_scripts(tmp_path):
    tfmid = install(f"git+{ROOT.as_uri()}", tmp_path)
    run = subprocess.run([*tfmid, "validate", "column"], cwd=tmp_path, env=CLEAN)
    assert run.returncode == 0
    for name in ("app/web/index.html", "worker/store/**/forbidden.lua"):
        assert list(tmp_path.glob(f".venv/lib/*/site-packages/{name}"))


@pytest.mark.slow
def test_an_installed_wheel_serves_a_job(tmp_path):
    tfmid = install(wheel(tmp_path), tmp_path)
    (installed,) = tmp_path.glob(".venv/lib/*/site-packages")
    lend_kernels(installed, but="octaves")
    with serve(tmp_path, "--data-dir", "data", tfmid=tfmid, env=CLEAN) as served:
        assert "The first start compiles" in served.log
        assert list(installed.glob("solver/qsc/kernels/__pycache__/octaves.*.nbi"))
        assert_solves(SMALL, served.api.fields(served.api.solve(SMALL)))
        assert served.api.status_of("/docs") == 200
        assert "a module of the user" not in served.log


def test_the_lock_file_names_only_the_public_index():
    hosts = set(re.findall(r'https?://([^/"]+)', (ROOT / "uv.lock").read_text()))
    assert hosts == {"pypi.org", "files.pythonhosted.org"}
