"""What a user sees at a terminal: the progress bar, and the end after Ctrl-C."""

import json
import os
import pty
import select
import signal
import subprocess
import sys
from contextlib import contextmanager, suppress

import pytest

from tests.support.processes import TFMID, environment, wait_until
from tests.support.specs import ENDLESS
from tests.tfmid.questions import QUESTIONS

HIDE_CURSOR, SHOW_CURSOR = "\x1b[?25l", "\x1b[?25h"


class Terminal:
    def __init__(self, process, screen):
        self.process, self._screen, self._shown = process, screen, b""

    @property
    def shown(self):
        # Linux gives an error at the end of the output.
        with suppress(OSError):
            while select.select([self._screen], [], [], 0)[0]:
                if not (more := os.read(self._screen, 2**16)):
                    break
                self._shown += more
        return self._shown.decode(errors="replace")

    def wait_for(self, words):
        wait_until(lambda: words in self.shown or self.process.poll() is not None, words)
        assert words in self.shown

    def wait(self):
        wait_until(lambda: self.shown and self.process.poll() is not None, "the command to end")
        assert "Traceback" not in self.shown
        assert self.shown.rfind(SHOW_CURSOR) > self.shown.rfind(HIDE_CURSOR)
        return self.process.returncode


@contextmanager
def terminal(*command):
    screen, device = pty.openpty()
    process = subprocess.Popen(
        command,
        env=environment() | {"TERM": "xterm"},
        stdin=subprocess.DEVNULL,
        stdout=device,
        stderr=device,
        # Tests that were started in the background inherit an order to ignore Ctrl-C.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    os.close(device)
    try:
        yield Terminal(process, screen)
    finally:
        process.kill()
        process.wait()
        os.close(screen)


@pytest.mark.slow
@pytest.mark.parametrize("stage", ["Loading", "Solving"])
def test_ctrl_c_ends_a_local_run_cleanly(tmp_path, stage):
    spec, out = tmp_path / "spec.json", tmp_path / "out"
    spec.write_text(json.dumps(ENDLESS))
    with terminal(*TFMID, "run", spec, "--out", out) as user:
        user.wait_for(stage)
        # Some frames on, the work is under way. A quick machine may be past loading by then.
        wait_until(lambda: user.shown.partition(stage)[2].count("\r") > 8, "more frames")
        user.process.send_signal(signal.SIGINT)
        assert user.wait() == 130
        assert "Stopped." in user.shown
    assert list(out.iterdir()) == []


def test_ctrl_c_leaves_a_job_on_a_server_and_says_how_to_stop_it(api, gate, tmp_path):
    spec = tmp_path / "spec.json"
    spec.write_text(json.dumps(gate.spec))
    with terminal(*TFMID, "run", spec, "--url", api.url) as user:
        user.wait_for("Solving")
        user.process.send_signal(signal.SIGINT)
        assert user.wait() == 130
        job_id = user.shown.partition("tfmid cancel ")[2].split()[0]
    gate.open()
    assert api.succeeded(job_id)["name"] == gate.spec["name"]


def test_the_client_draws_a_bar_unless_told_not_to(api):
    script = f"""
from tfmid import Client
for shown in (False, True):
    Client({api.url!r}).solve("example-6.1", progress=shown)
    print("between", flush=True)
"""
    with terminal(sys.executable, "-c", script) as user:
        assert user.wait() == 0
        quiet, drawn, _ = user.shown.split("between")
    assert quiet == ""
    assert "Solving" in drawn


@pytest.mark.parametrize("kind", QUESTIONS)
def test_every_kind_of_question_moves_the_bar(tfmid, tmp_path, monkeypatch, kind):
    monkeypatch.setenv("TTY_COMPATIBLE", "1")
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr("tfmid.progress._UPDATE_SECONDS", 0)
    (tmp_path / "spec.json").write_text(json.dumps(QUESTIONS[kind]))
    outcome = tfmid("run", "spec.json", "--json")
    assert "100%" in outcome.err
    assert json.loads(outcome.out)["scheme"] == "auto"
