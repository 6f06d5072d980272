"""The container files, as far as they can be tested with no Docker engine."""

import os
import re
import shutil
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

import pytest

from app.listener import check_exposure
from tests.support.api import Api
from tests.support.containers import COMPOSE, SERVICES, copied_sources, instructions
from tests.support.processes import ROOT, Process, environment, free_port, wait_until
from tests.support.specs import SMALL, assert_solves
from worker.settings import known_variables, load_settings

BIN = Path(sys.executable).parent


@pytest.mark.parametrize(
    "command",
    [
        ["hadolint", "Dockerfile"],
        ["check-jsonschema", "--builtin-schema", "vendor.compose-spec", "docker-compose.yml"],
    ],
    ids=lambda command: command[0],
)
def test_linters(command):
    run = subprocess.run([BIN / command[0], *command[1:]], cwd=ROOT, capture_output=True, text=True)
    assert run.returncode == 0, run.stdout + run.stderr


def test_what_is_copied_exists_and_is_not_ignored():
    kept = re.findall("^!(.+)", (ROOT / ".dockerignore").read_text(), re.MULTILINE)
    assert sorted(copied_sources()) == sorted(kept)
    assert all((ROOT / source).exists() for source in kept)


def test_the_image_is_locked_compiled_and_not_root():
    runs = [" ".join(words) for words in instructions("RUN")]
    assert [run for run in runs if "uv sync" in run] == [run for run in runs if "--frozen" in run]
    assert re.search(r"uv==\S+", runs[0])[0] in (ROOT / "Makefile").read_text()
    assert "solver.warm_up()" in runs[-1]
    assert int(instructions("USER")[-1][0]) > 0


def test_only_the_api_is_published_and_on_loopback():
    published = {name: each["ports"] for name, each in SERVICES.items() if "ports" in each}
    assert published == {"api": ["127.0.0.1:8000:8000"]}


def test_every_name_in_the_compose_file_is_defined():
    for service in SERVICES.values():
        assert service["healthcheck"]["test"]
        assert set(service.get("depends_on", [])) <= set(SERVICES)
        assert set(service.get("environment", [])) <= known_variables()
        assert {v.split(":")[0] for v in service.get("volumes", [])} <= set(COMPOSE["volumes"])
    assert SERVICES["redis"]["volumes"] == ["jobs:/data"]
    assert "container_name" not in SERVICES["worker"], "a named container cannot be scaled"


def with_defaults(text):
    return re.sub(r"\$\{\w+:-([^}]*)\}", r"\1", text)


def test_the_api_may_listen_as_the_compose_file_tells_it(monkeypatch):
    for name, value in SERVICES["api"]["environment"].items():
        monkeypatch.setenv(name, with_defaults(value))
    settings = load_settings()
    check_exposure(settings)
    assert (settings.host, settings.port) == ("0.0.0.0", 8000)


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("redis-server"), reason="needs redis-server")
def test_the_compose_services_run_as_local_processes(tmp_path):
    """Only addresses are changed: every container is loopback here, with a free port."""
    api_port, redis_port = str(free_port()), str(free_port())
    addresses = {"redis:6379": f"127.0.0.1:{redis_port}", "6379": redis_port}
    addresses |= {"0.0.0.0": "127.0.0.1", "8000": api_port}
    pattern = "|".join(rf"\b{re.escape(address)}\b" for address in addresses)

    def local(text):
        return re.sub(pattern, lambda found: addresses[found[0]], with_defaults(text))

    def env(name):
        given = {key: local(value) for key, value in SERVICES[name].get("environment", {}).items()}
        return environment() | given | {"PATH": f"{BIN}{os.pathsep}{os.environ['PATH']}"}

    def is_healthy(name):
        kind, *words = map(local, SERVICES[name]["healthcheck"]["test"])
        command = ["sh", "-c", *words] if kind == "CMD-SHELL" else words
        run = subprocess.run(command, env=env(name), cwd=tmp_path, capture_output=True)
        return run.returncode == 0

    with ExitStack() as stack:

        def up(name, *extra):
            command = [*map(local, SERVICES[name]["command"]), *extra]
            process = Process(command, tmp_path / f"{name}.out", env(name), tmp_path)
            stack.callback(process.kill_family)
            process.wait_for(lambda: is_healthy(name), f"{name} to be healthy")
            return process

        assert not any(map(is_healthy, SERVICES))
        redis = up("redis", "--bind", "127.0.0.1", "--port", redis_port)
        up("api")
        up("worker")
        up("worker")
        api = stack.enter_context(Api(f"http://127.0.0.1:{api_port}"))
        wait_until(lambda: api.metrics()["tfmid_quick_workers"] == 2, "a quick lane in each")
        job_id = api.solve(SMALL)
        redis.kill()
        redis.start()
        redis.wait_for(lambda: is_healthy("redis"), "Redis to be back")
        assert_solves(SMALL, api.fields(job_id))
